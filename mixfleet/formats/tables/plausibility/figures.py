"""Doubts about loads and costs whose unit is not stated."""

import statistics
from collections.abc import Iterator, Mapping

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables.cells import text_of
from mixfleet.formats.tables.guessing.headings import Tier
from mixfleet.formats.tables.guessing.loads import LoadKind
from mixfleet.formats.tables.guessing.sheet import Table
from mixfleet.formats.tables.guessing.units import COST_PER_METRE
from mixfleet.formats.tables.strict.scales import Scales, measures
from mixfleet.formats.tables.units import (
    CUBIC_METRE,
    KILOGRAM,
    KILOMETRE,
    MINUTE,
    TONS,
    VOLUME,
    WEIGHT,
    converted,
    split_measure,
)
from mixfleet.instances.errors import quoted
from mixfleet.instances.loads import Load
from mixfleet.instances.wording import amount

# What a vehicle carries, from a cargo bike to a road train.
_CAPACITIES = {WEIGHT: (KILOGRAM, 10, 100_000), VOLUME: (CUBIC_METRE, 0.02, 200)}
_MOST_PALLETS = 80
_NEXT_TO_NOTHING = 0.01  # of the smallest vehicle, for all the goods together
_FAR_TOO_MUCH = 5  # times the largest vehicle, for a typical order
_HOURLY_WAGE = 5  # at least; per minute it would be 300 an hour
_WAGE_OVER_DISTANCE = 8  # a minute seldom costs more than three kilometres
_COST_PER_100_KM = 10
_DISTANCE_OVER_WAGE = 25


def load_doubts(draft: Draft, stops: Table, fleet: Table, loads: list[LoadKind]) -> Iterator[str]:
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
                f"{quoted(demand.column.title)} in {stops.place} and "
                f"{quoted(capacity.column.title)} in {fleet.place} are taken to be in one unit, so "
                f"a typical order is {amount(statistics.median(demands))}{unit} and the largest "
                f"vehicle carries {amount(max(capacities))}{unit}. If they are not, state each "
                "unit in its heading, as in 'capacity (kg)'."
            )
        if demand.column.heading.tier == Tier.WEAK and _look_like_prices(
            stops, demand.column.position
        ):
            yield (
                f"{stops.place}: {quoted(demand.column.title)} is taken as the load, but looks "
                "like money. Name the right column with --column demand=HEADING."
            )
        units = {unit.symbol for side in (demand, capacity) for unit in side.units}
        if units >= {TONS.symbol, "lb"}:
            yield "Tons are taken as 1,000 kg. If they are tons of 2,000 lb, give them in pounds."
        for role, table in (("demand", stops), ("capacity", fleet)):
            yield from _bare_among_stated(table, load, role)


def _amount(value: Load, load: LoadKind) -> float | None:
    return value.get(load.name) if isinstance(value, Mapping) else value


def _are_out_of_scale(load: LoadKind, demands: list[float], capacities: list[float]) -> bool:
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


def _look_like_prices(table: Table, position: int) -> bool:
    texts = map(text_of, table.cells(position))
    return all(len(text) > 3 and text[-3] in ".," for text in texts)


def _bare_among_stated(table: Table, load: LoadKind, role: str) -> Iterator[str]:
    """A column of "1.2 t" and "600" leaves the unit of the second open."""
    column = load.amounts[role].column
    own = column.heading.measure.unit
    cells = [cell for cell in table.cells(column.position) if cell not in (0, "0")]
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
        name: not any(m.per or m.unit for _, m in measures(fleet, name))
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
                    f"{amount(rate * 60)} an hour. If it is an hourly rate, call the column "
                    f"'{name} (per hour)'."
                )
        if bare["distance_cost"] and scales.distance == KILOMETRE:
            dear = per_km >= max(_COST_PER_100_KM, _DISTANCE_OVER_WAGE * kind.time_cost)
            dear &= kind.time_cost > 0 or 0 < kind.fixed_cost < 3 * per_km
            if dear or 0 < per_km < COST_PER_METRE:
                doubts["distance_cost"] = (
                    f"{rows[kind]}: distance_cost {amount(per_km)} is per kilometre. If it is not, "
                    f"call the column 'distance_cost (per {'100 km' if dear else 'm'})'."
                )
    yield from doubts.values()
