"""Choose the units that an instance works in, from what its tables and matrices state."""

import statistics
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables.calendar import Calendar
from mixfleet.formats.tables.cells import text_of
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.roads.given import Roads
from mixfleet.formats.tables.roads.values import typical
from mixfleet.formats.tables.sources import Sources
from mixfleet.formats.tables.strict.scales import MOMENTS, Scales
from mixfleet.formats.tables.strict.stops import has_coordinates, is_geographic
from mixfleet.formats.tables.strict.table import Table
from mixfleet.formats.tables.times import ranges, span_minutes
from mixfleet.formats.tables.units import (
    DAY,
    KILOMETRE,
    LENGTH,
    METRE,
    MILE,
    MINUTE,
    TIME,
    Measure,
    Unit,
    converted,
    in_dimension,
    split_measure,
    stated,
)
from mixfleet.instances.errors import InputError
from mixfleet.instances.fields import Dimension
from mixfleet.instances.wording import IN_MILES

# The minutes that a plain number can stand for, if its unit is to be the one stated elsewhere.
_PLAUSIBLE_HORIZON = (48, 7 * 24 * 60)
_PLAUSIBLE_SERVICE = (0.5, 4 * 60)
_PLAUSIBLE_ARC = (0.5, 12 * 60)
COST_PER_METRE = 0.005  # a distance cost below this is hardly one per kilometre
_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "MXN", "SGD", "ARS", "CLP", "COP"),
    "kr": ("SEK", "NOK", "DKK"),
    "¥": ("JPY", "CNY"),
}


def scales_of(
    stops: Table,
    fleet: Table,
    roads: Roads,
    sources: Sources,
    settings: Mapping[str, Any],
    findings: Findings,
) -> Scales:
    tables = [stops, fleet]
    calendar, distance = _calendar(tables, findings), _distance_unit(stops, fleet, roads, sources)
    speeds, timed = set(map(text_of, fleet.cells("speed"))), "durations" in roads.main
    estimated = not timed and (is_geographic(stops) or speeds or sources.speed is not None)
    if calendar.clock or settings.get("clock") or estimated or len(speeds) > 1:
        if settings.get("time_unit", MINUTE) != MINUTE:
            raise InputError(
                f"{fleet.place}: clock times and speeds give minutes, so time_unit cannot be "
                f"{settings['time_unit'].symbol}. State the unit in each heading instead."
            )
        return Scales(MINUTE, distance, calendar)
    if "time_unit" in settings:
        return Scales(settings["time_unit"], distance, calendar)
    time = MINUTE if _has_typed_spans(tables) else _time_unit(tables, roads)
    by_the_minute = time and not timed and distance in (KILOMETRE, MILE)  # nobody takes an hour
    return Scales(MINUTE if by_the_minute else time, distance, calendar)


def _distance_unit(stops: Table, fleet: Table, roads: Roads, sources: Sources) -> Unit | None:
    geographic = is_geographic(stops)
    if "distances" in roads.main:
        own, costs = roads.unit("distances"), _plain([fleet], "distance_cost")
        source = own if costs and max(costs) < COST_PER_METRE else _usual(own)
    elif geographic:
        source = KILOMETRE
    elif has_coordinates(stops):
        axes = (measure.unit for _, measure in stops.measures("x", "y"))
        source = sources.unit("distances") or next(filter(_is_length, axes), None)
    else:
        return None  # travel times stand in for distances
    return source or _fleet_length(fleet, sources) or (KILOMETRE if geographic else None)


def scales_on_top(
    draft: Draft, fleet: Table | None, roads: Roads, sources: Sources, findings: Findings
) -> Scales:
    """For tables beside an instance in another format, whose own units they take."""
    tables = [fleet] if fleet else []
    calendar = _calendar(tables, findings)
    timed = sources.speed is not None or bool(fleet and fleet.cells("speed"))
    time = _own_unit(draft.units.time, TIME)
    time = time or (MINUTE if draft.clock or draft.geographic or timed or calendar.clock else None)
    named = {*_stated_time_units(tables), roads.unit("durations")} - {None}
    if time is None and len(named) == 1:
        (unit,), (least, most) = named, _PLAUSIBLE_HORIZON
        horizon = max(place.latest or 0 for place in draft.places)
        time = unit if unit == MINUTE or least <= converted(horizon, unit, MINUTE) <= most else None
    if time is None and named:
        findings.warn(
            "The instance does not say which unit its times are in, so the tables' times are "
            "converted to minutes. If it has another unit, give them as plain numbers in that."
        )
        time = MINUTE
    own = _own_unit(draft.units.distance, LENGTH)
    distance = own or (KILOMETRE if draft.geographic else _usual(roads.unit("distances")))
    return Scales(time, distance or (_fleet_length(fleet, sources) if fleet else None), calendar)


def choose_miles(
    draft: Draft, fleet: Table | None, sources: Sources, asked: bool | None, findings: Findings
) -> None:
    """Whoever states miles and no kilometres reads miles. The instance's unit stays as it is."""
    named = {unit.symbol for unit in _stated_lengths(fleet, sources)}
    if sources.unit("distances") in (MILE, KILOMETRE):
        asked = sources.unit("distances") == MILE
    if asked is None:
        asked = IN_MILES in draft.notes or ("mi" in named and "km" not in named)
    draft.notes = [note for note in draft.notes if note != IN_MILES]
    if not asked or (unit := draft.units.distance) not in ("km", "m"):
        return
    findings.note(IN_MILES)
    if fleet is None or not ("mi" in named or sources.unit("distances") == MILE):
        return
    for name, example in (("distance_cost", "per mile"), ("max_distance", "mi"), ("speed", "mph")):
        if _plain([fleet], name) and not (name == "speed" and sources.speed is not None):
            findings.warn(
                f"{fleet.place}: {name} has no unit, so it counts in {unit}, though other figures "
                f"are in miles. State the unit in its heading, as in {name} ({example})."
            )


def report(draft: Draft, scales: Scales, findings: Findings) -> None:
    if draft.clock:
        findings.note(
            "Times are clock times. Service, travel and waiting are in minutes, "
            "and time costs and penalties are per minute."
        )
    units = {
        "distances": "" if IN_MILES in findings.notes else draft.units.distance,
        "times": scales.time.symbol if scales.time and not draft.clock else "",
        "loads": " and ".join(load.unit.symbol for load in scales.loads if load.unit),
        "costs": draft.units.money,
    }
    if known := [f"{what} in {unit}" for what, unit in units.items() if unit]:
        findings.note(f"Units: {', '.join(known)}.")


def _calendar(tables: Sequence[Table], findings: Findings) -> Calendar:
    moments, releases, compact = list[Any](), list[Any](), False
    for table in tables:
        for name in table.names(*MOMENTS):
            (releases if name == "release" else moments).extend(_ends(table, name))
            compact |= table.columns[name].label.lower() == "hhmm"
    return Calendar.of(moments, releases, compact, findings)


def _ends(table: Table, name: str) -> list[Any]:
    """A column's cells, with each range as its two ends."""
    if name not in table.names(Dimension.WINDOWS):
        return table.cells(name)
    return [end for cell in table.cells(name) for pair in ranges(cell) or [] for end in pair if end]


def _stated_time_units(tables: Sequence[Table]) -> set[Unit]:
    found = set()
    for table in tables:
        rates = table.names(Dimension.PER_TIME)
        for name, measure in table.measures(*MOMENTS, Dimension.DURATION, Dimension.PER_TIME):
            unit = (measure.per or measure.unit) if name in rates else measure.unit
            found.add(in_dimension(unit, TIME))
    return {unit for unit in found if unit and unit.dimension == TIME}


def _has_typed_spans(tables: Sequence[Table]) -> bool:
    cells = (cell for table in tables for cell in table.cells(*table.names(Dimension.DURATION)))
    return any(span_minutes(cell) is not None for cell in cells)


def _time_unit(tables: Sequence[Table], roads: Roads) -> Unit | None:
    """Without clock times: the one unit that is stated, if the plain numbers fit it, or minutes."""
    own, matrix = _stated_time_units(tables), roads.unit("durations")
    travel = roads.main.get("durations") or roads.main.get("distances")
    arc = typical(travel.values) if travel and not matrix else None
    units = own | ({matrix} if matrix else set())
    if len(units) != 1:
        return MINUTE if units else None
    (unit,) = units
    horizon = max(_plain(tables, *MOMENTS, "max_duration"), default=None)
    services = _plain(tables, "service")
    service = statistics.median(services) if services else None
    evidence = [
        least <= converted(value, unit, MINUTE) <= most
        for value, (least, most) in (
            (horizon, _PLAUSIBLE_HORIZON),
            (service, _PLAUSIBLE_SERVICE),
            (arc, _PLAUSIBLE_ARC),
        )
        if value
    ]
    return unit if all(evidence) and (own or evidence) and unit != DAY else MINUTE


def _plain(tables: Sequence[Table], *fields: str | Dimension) -> list[float]:
    """The numbers above 0 in those columns that state no unit."""
    values = []
    for table in tables:
        for name in table.names(*fields):
            for cell in [] if table.columns[name].measure.kind else _ends(table, name):
                with suppress(InputError):
                    values.append(table.numbers.read(cell, name))
    return [value for value in values if 0 < value < float("inf")]


def _own_unit(symbol: str, dimension: str) -> Unit | None:
    unit = (stated(symbol) or Measure()).unit
    return unit if unit and unit.dimension == dimension else None


def _usual(unit: Unit | None) -> Unit | None:
    """Few price a metre or a foot, so a matrix in those is converted."""
    return unit if unit in (None, MILE) else KILOMETRE


def _is_length(unit: Unit | None) -> bool:
    return unit is not None and unit.dimension == LENGTH


def _fleet_length(fleet: Table, sources: Sources) -> Unit | None:
    """The unit of the fleet's figures, which distances that state none are taken to be in."""
    whole = {unit.symbol: unit for unit in (METRE, KILOMETRE, MILE)}  # "per 100 km" is in km
    return next((whole.get(unit.symbol, unit) for unit in _stated_lengths(fleet, sources)), None)


def _stated_lengths(fleet: Table | None, sources: Sources) -> list[Unit]:
    found = []
    if fleet is not None:
        found += [m.per or m.unit for _, m in fleet.measures("distance_cost")]
        found += [m.unit for field in ("max_distance", "speed") for _, m in fleet.measures(field)]
    found.append(split_measure(sources.speed)[1].unit)
    return [unit for unit in found if unit and _is_length(unit)]


def currency(tables: Sequence[Table], findings: Findings) -> str:
    """The one currency that is stated, if any. There are no exchange rates."""
    found: dict[str, str] = {}
    for table in tables:
        for name, measure in table.measures(
            Dimension.MONEY, Dimension.PER_TIME, Dimension.PER_DISTANCE
        ):
            if measure.money and measure.money.size == 1:
                found.setdefault(measure.money.symbol, f"{name} in {table.place}")
    distinct = [sign for sign in found if not any(code in found for code in _SIGNS.get(sign, ()))]
    if len(distinct) > 1:
        one, other, *_ = distinct
        findings.faults.append(
            f"{found[one]} is in {one}, but {found[other]} is in {other}. "
            "Give all costs in one currency."
        )
    return next(iter(distinct), "")
