"""Doubts about loads, costs and times whose unit is not stated."""

import math
import statistics
from collections.abc import Iterator, Mapping
from contextlib import suppress

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables.cells import text_of
from mixfleet.formats.tables.guessing.headings import Tier
from mixfleet.formats.tables.guessing.loads import Pairing
from mixfleet.formats.tables.guessing.mapping import option
from mixfleet.formats.tables.guessing.sheet import Candidate
from mixfleet.formats.tables.strict.scales import Scales
from mixfleet.formats.tables.strict.table import Table
from mixfleet.formats.tables.times import DAY_MINUTES, span_minutes
from mixfleet.formats.tables.units import (
    CUBIC_METRE,
    KILOGRAM,
    KILOMETRE,
    MILE,
    MINUTE,
    TONS,
    VOLUME,
    WEIGHT,
    converted,
    split_measure,
)
from mixfleet.formats.tables.working_units import COST_PER_METRE
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.fields import Dimension, declared
from mixfleet.instances.loads import Load
from mixfleet.instances.records import VehicleType
from mixfleet.instances.wording import amount, clock_time

# What a vehicle carries, from a cargo bike to a road train.
_CAPACITIES = {WEIGHT: (KILOGRAM, 10, 100_000), VOLUME: (CUBIC_METRE, 0.02, 200)}
_MOST_PALLETS = 80
_NEXT_TO_NOTHING = 0.01  # of the smallest vehicle, for all the goods together
_FAR_TOO_MUCH = 5  # times the largest vehicle, for a typical order
_HOURLY_WAGE = 5  # at least; per minute it would be 300 an hour
_WAGE_OVER_DISTANCE = 8  # a minute seldom costs more than three kilometres
_COST_PER_100_KM = 10
_DISTANCE_OVER_WAGE = 25


_LONG_SERVICE = 4 * 60  # minutes at a typical stop
_SHORT_SERVICE = 1
_LONGEST_DRIVE = 2000  # km or miles
_FAR_BEYOND = 20  # times the way to the farthest stop
_SHORT_PAUSE = 1.5
_ENORMOUS = 1e7
_ROUTE_LIMITS = [f.heading for f in declared(VehicleType).values() if f.limit]
_DAY_SECONDS = 86_400
_MORNING = 5 * 3600  # seconds


def load_doubts(draft: Draft, stops: Table, fleet: Table, loads: list[Pairing]) -> Iterator[str]:
    for load in (load for load in loads if "demand" in load.amounts):
        demand, capacity = load.amounts["demand"], load.amounts["capacity"]
        demands = [x for stop in draft.customers if (x := _amount(stop.demand, load))]
        capacities = [x for kind in draft.vehicle_types if (x := _amount(kind.capacity, load))]
        stated = [any(unit.size for unit in side.units) for side in (demand, capacity)]
        if (
            demands
            and capacities
            and not all(stated)
            and _are_out_of_scale(load, demands, capacities)
        ):
            unit = f" {load.unit.symbol}" if load.unit else ""
            yield (
                f"{quoted(demand.title)} in {stops.place} and "
                f"{quoted(capacity.title)} in {fleet.place} are taken to be in one unit, so "
                f"a typical order is {amount(statistics.median(demands))}{unit} and the largest "
                f"vehicle carries {amount(max(capacities))}{unit}. If they are not, state each "
                "unit in its heading, as in 'capacity (kg)'."
            )
        if demand.tier == Tier.WEAK and _look_like_prices(demand):
            yield (
                f"{stops.place}: {quoted(demand.title)} is taken as the load, but looks "
                "like money. Name the right column with --column demand=HEADING."
            )
        units = {unit.symbol for side in (demand, capacity) for unit in side.units}
        if units >= {TONS.symbol, "lb"}:
            yield "Tons are taken as 1,000 kg. If they are tons of 2,000 lb, give them in pounds."
        for role, table in (("demand", stops), ("capacity", fleet)):
            yield from _bare_among_stated(table, load, role)


def _amount(value: Load, load: Pairing) -> float | None:
    return value.get(load.name) if isinstance(value, Mapping) else value


def _are_out_of_scale(load: Pairing, demands: list[float], capacities: list[float]) -> bool:
    if statistics.median_low(demands) > _FAR_TOO_MUCH * max(capacities) and len(demands) > 1:
        return True
    fractions = all(x < 10 for x in demands) and any(x % 1 for x in demands)
    tiny = sum(demands) < _NEXT_TO_NOTHING * min(capacities) and fractions
    tiny &= len(demands) > 2 or load.unit is not None
    if load.unit is None or any(unit.size for unit in load.amounts["capacity"].units):
        return tiny
    if load.unit.dimension not in _CAPACITIES:
        return load.unit.dimension == "pallets" and min(capacities) > _MOST_PALLETS
    common, least, most = _CAPACITIES[load.unit.dimension]
    carried = [converted(capacity, load.unit, common) for capacity in capacities]
    return min(carried) > most or (max(carried) < least and max(demands) > max(capacities))


def _look_like_prices(column: Candidate) -> bool:
    return all(len(text) > 3 and text[-3] in ".," for text in column.texts if text)


def _bare_among_stated(table: Table, load: Pairing, role: str) -> Iterator[str]:
    """A column of "1.2 t" and "600" leaves the unit of the second open."""
    column = load.amounts[role]
    own = column.measure.unit
    cells = [cell for cell in column.filled if cell not in (0, "0")]
    bare = [cell for cell in cells if split_measure(cell)[1].unit is None]
    units = {split_measure(cell)[1].unit for cell in cells} - {None}
    if load.unit and bare and units and units != {KILOGRAM} and not (own and own.size):
        yield (
            f"{table.place}: some cells of {quoted(column.title)} state a unit, and others such as "
            f"{text_of(bare[0])} do not. Those are taken in {load.unit.symbol}. Give each its unit."
        )


def cost_doubts(
    draft: Draft, fleet: Table, scales: Scales, rows: Mapping[object, str]
) -> Iterator[str]:
    """Costs are compared with each other too, as some currencies have large numbers."""
    if not (draft.clock or draft.geographic) or scales.time not in (None, MINUTE):
        return
    bare = {
        name: not any(m.per or m.unit for _, m in fleet.measures(name))
        for name in ("time_cost", "driving_cost", "distance_cost")
    }
    doubts = {}
    for kind in reversed(draft.vehicle_types):
        per_km = converted(kind.distance_cost, KILOMETRE, scales.distance)
        for name in ("time_cost", "driving_cost"):
            rate = getattr(kind, name)
            if bare[name] and rate >= max(_HOURLY_WAGE, _WAGE_OVER_DISTANCE * per_km):
                doubts[name] = (
                    f"{rows[kind]}: {name} {amount(rate)} is per minute, which is "
                    f"{amount(rate * 60)} an hour. If it is an hourly rate, add "
                    f"{_restated(fleet, name, 'per hour')}."
                )
        if bare["distance_cost"] and scales.distance == KILOMETRE:
            dear = per_km >= max(_COST_PER_100_KM, _DISTANCE_OVER_WAGE * kind.time_cost)
            dear &= kind.time_cost > 0 or 0 < kind.fixed_cost < 3 * per_km
            if dear or 0 < per_km < COST_PER_METRE:
                doubts["distance_cost"] = (
                    f"{rows[kind]}: distance_cost {amount(per_km)} is per kilometre. If it is not, "
                    f"add {_restated(fleet, 'distance_cost', 'per 100 km' if dear else 'per m')}."
                )
    yield from doubts.values()


def time_doubts(
    draft: Draft, stops: Table, fleet: Table, scales: Scales, rows: Mapping[object, str]
) -> Iterator[str]:
    if scales.time != MINUTE:
        return
    if draft.clock:
        yield from _afternoons(draft, rows)
    elif not any(
        m.unit for t in (stops, fleet) for _, m in t.measures(Dimension.DEADLINE, Dimension.WINDOWS)
    ):
        yield from _plain_windows(draft)
    if draft.clock or draft.geographic:
        yield from _spans(draft, stops, fleet)


def _plain_windows(draft: Draft) -> Iterator[str]:
    ends = [place.latest for place in draft.places] + [k.shift_end for k in draft.vehicle_types]
    ends += [end for stop in draft.customers for _, end in stop.windows if end < float("inf")]
    last = max(filter(None, ends), default=0)
    times = [time for time in (*ends, *(place.earliest for place in draft.places)) if time]
    if 0 < last <= 24:
        what = "fractions of a day" if last <= 1 else "hours of the day"
    elif last and all(map(_is_like_hhmm, times)) and any(time % 15 for time in times):
        what = "clock times without a colon"
    elif draft.geographic and last and min(times) >= _MORNING:
        what = "seconds after midnight" if last <= 2 * _DAY_SECONDS else "Unix timestamps"
    else:
        return
    yield (
        "The windows are plain numbers, which are read as minutes. "
        f"If they are {what}, write them as 8:00."
    )


def _is_like_hhmm(time: float) -> bool:
    return 400 <= time <= 2400 and time % 100 in (0, 15, 30, 45, 59)


def _afternoons(draft: Draft, rows: Mapping[object, str]) -> Iterator[str]:
    """ "2:00-4:00" on a day that starts at 8:00."""
    opens = min(depot.earliest or 0 for depot in (draft.depot, *draft.other_depots))
    opens = max(opens, min(kind.shift_start or 0 for kind in draft.vehicle_types))
    early = [stop for stop in draft.customers if stop.latest and stop.latest < min(opens, 7 * 60)]
    if early and opens < DAY_MINUTES:
        end = early[0].latest or 0
        more = f", as do {len(early) - 1:,} more" * (len(early) > 1)
        yield (
            f"{rows[early[0]]}: the window ends at {clock_time(end)}, before work starts at "
            f"{clock_time(opens)}{more}. Write {clock_time(end + DAY_MINUTES / 2)} for the "
            f"afternoon, or {clock_time(end + DAY_MINUTES)} for the next night."
        )


def _spans(draft: Draft, stops: Table, fleet: Table) -> Iterator[str]:
    services = [stop.service for stop in draft.customers if stop.service]
    usual = statistics.median(services) if services else _SHORT_SERVICE
    if not _SHORT_SERVICE <= usual <= _LONG_SERVICE and _is_bare(stops, "service"):
        typed = any(":" in str(cell) for cell in stops.cells("service"))
        likely = "mm:ss" if typed else "s" if usual > _LONG_SERVICE else "h"
        yield (
            f"{stops.place}: a typical service takes {amount(usual)} minutes. "
            f"If it is in another unit, state that, as in {_restated(stops, 'service', likely)}."
        )
    horizon = max(place.latest or 0 for place in draft.places)
    for name in (name for name in fleet.names(Dimension.DURATION) if _is_bare(fleet, name)):
        for row, minutes in _plain_numbers(fleet, name):
            if name in _ROUTE_LIMITS:
                short, long = minutes <= 24, minutes > max(2 * DAY_MINUTES, horizon)
            else:
                short, long = minutes <= _SHORT_PAUSE, minutes > max(_LONG_SERVICE, horizon / 4)
            if long and name == "break" and ":" in text_of(fleet.cell(row, name)):
                remedy = option("column", f"break_start={fleet.columns[name].title}")
                yield (
                    f"{fleet.where(row)}: the break lasts {clock_time(minutes)} hours. If that is "
                    f"when it starts, add {remedy}, and give its length in a column break."
                )
                break
            if short or (long and not _is_no_limit(minutes)):
                what, unit = ("hours", "h") if short else ("seconds", "s")
                yield (
                    f"{fleet.where(row)}: {name} is {amount(minutes)} minutes. "
                    f"If it means {what}, add {_restated(fleet, name, unit)}."
                )
                break


def _plain_numbers(fleet: Table, name: str) -> Iterator[tuple[int, float]]:
    for row, cell in enumerate(fleet.columns[name].cells):
        with suppress(InputError):
            if 0 < (value := span_minutes(cell) or fleet.numbers.read(cell, name)) < math.inf:
                yield row, value


def _is_no_limit(value: float) -> bool:
    """Whether it is a number such as 99999, which people write for none."""
    return set(f"{value:.0f}") == {"9"} or value >= _ENORMOUS


def _is_bare(table: Table, name: str) -> bool:
    found = table.measures(Dimension.DURATION, Dimension.DISTANCE)
    return not any(measure.unit for each, measure in found if each == name)


def _restated(table: Table, name: str, unit: str) -> str:
    """The option that gives a column its unit."""
    return option("column", f"{name} ({unit})={table.columns[name].title}")


def range_doubts(draft: Draft, fleet: Table, scales: Scales) -> Iterator[str]:
    """A limit on the distance that is beyond a day's driving, and far beyond the stops."""
    if draft.distances is None or scales.distance not in (KILOMETRE, MILE):
        return
    farthest = draft.distances[0].max(initial=0, where=draft.distances[0] < math.inf)
    for name in (name for name in fleet.names(Dimension.DISTANCE) if _is_bare(fleet, name)):
        for row, limit in _plain_numbers(fleet, name):
            if limit > max(_LONGEST_DRIVE, _FAR_BEYOND * farthest) and not _is_no_limit(limit):
                yield (
                    f"{fleet.where(row)}: {name} is {amount(limit)} {scales.distance.symbol}. "
                    f"If it means metres, add {_restated(fleet, name, 'm')}."
                )
                break
