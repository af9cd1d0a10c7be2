"""Pair the stops' columns of demands and pickups with the fleet's columns of capacities."""

from collections.abc import Sequence

from mixfleet.formats.tables import shapes
from mixfleet.formats.tables.columns import Column
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.headings import Heading, Tier
from mixfleet.formats.tables.loads.amounts import Amounts, LoadKind, amounts_of
from mixfleet.formats.tables.loads.matching import add_pickup, paired
from mixfleet.formats.tables.table import Table
from mixfleet.formats.tables.units.measures import (
    CUBIC_METRE,
    KILOGRAM,
    VOLUME,
    WEIGHT,
    Measure,
    stated,
)
from mixfleet.formats.tables.words import key
from mixfleet.instances.errors import quoted

_COMMON_UNITS = {WEIGHT: KILOGRAM, VOLUME: CUBIC_METRE}  # for columns that state different ones
_NO_LOADS = ("phone", "tel", "mobile", "zip", "post", "plz", "zone", "region", "day", "year", "no")


def pair_loads(stops: Table, fleet: Table, findings: Findings) -> list[LoadKind]:
    """Also enters the chosen columns in their tables."""
    _add_shared_headings(stops, fleet, findings)
    demands, pickups = amounts_of(stops, "demand"), amounts_of(stops, "pickup")
    wanted = demands or pickups
    loads = paired(wanted, fleet, "demand" if demands else "pickup", stops.header_place)
    for pickup in pickups if demands else ():
        add_pickup(loads, pickup, stops.header_place)
    _settle(loads, {"demand": stops, "pickup": stops, "capacity": fleet})
    _check_unpaired(stops, [*demands, *pickups], loads, findings)
    _check_unpaired(fleet, amounts_of(fleet, "capacity"), loads, findings)
    return loads


def pair_with_names(
    names: Sequence[str], unit: str, fleet: Table, findings: Findings
) -> list[LoadKind]:
    """For stops from another format, whose loads keep their names and units."""
    demands = []
    for name in names:
        measure = stated(name or unit) or Measure()
        heading = Heading("demand", Tier.OWN, measure=measure, label=name)
        units = (measure.unit,) if measure.unit else ()
        demands.append(Amounts(Column(-1, f"demand ({name or unit})", heading), units))
    loads = paired(demands, fleet, "demand", fleet.place)
    _settle(loads, {"capacity": fleet})
    _check_unpaired(fleet, amounts_of(fleet, "capacity"), loads, findings)
    for load in loads:
        if demand := load.amounts.get("demand"):
            load.name = demand.column.heading.label
            load.unit = demand.units[0] if demand.units else load.unit
    return loads


def _add_shared_headings(stops: Table, fleet: Table, findings: Findings) -> None:
    """An unknown heading with numbers in both tables is the load, if the fleet has no other."""

    def unknown(table: Table) -> dict[str, int]:
        return {
            key(title): position
            for position, title in table.others().items()
            if not table.vocabulary(title) and shapes.mostly(shapes.number, table.cells(position))
        }

    ours, theirs, lacking = unknown(stops), unknown(fleet), "capacity" not in fleet.rivals
    for name in (name for name in ours if name in theirs and not name.startswith(_NO_LOADS)):
        title = stops.titles[ours[name]]
        if not lacking:
            findings.warn(
                f"The column {quoted(title)} is in both {stops.place} and {fleet.place}, and is "
                f"ignored. If it is a load, call it 'demand ({title})' and 'capacity ({title})'."
            )
            continue
        for table, role, position in ((stops, "demand", ours), (fleet, "capacity", theirs)):
            column = Column(position[name], title, Heading(role, Tier.USUAL, label=title))
            table.rivals.setdefault(role, []).append(column)


def _settle(loads: list[LoadKind], tables: dict[str, Table]) -> None:
    """Give each load its unit and its name, and enter its columns in the tables."""
    taken: list[str] = []
    for load in loads:
        units = list({u.size: u for a in load.amounts.values() for u in a.units if u.size}.values())
        load.unit = units[0] if units else None
        if len(units) > 1:
            load.unit = _COMMON_UNITS.get(units[0].dimension, units[0])
        labels = {amounts.column.heading.label for amounts in load.amounts.values()}
        dimension = next((a.dimension for a in load.amounts.values() if a.dimension), "load")
        capacity = load.amounts["capacity"]
        shared = capacity.column.heading.label if len(labels) == 1 and len(units) < 2 else ""
        load.name = shared or capacity.label or (load.unit.symbol if load.unit else dimension)
        if load.name in taken:
            load.name = f"{load.name} {len(taken) + 1}"
        taken.append(load.name)
        for role in load.amounts.keys() & tables.keys():
            load.columns[role] = role if len(loads) == 1 else f"{role} ({load.name})"
            tables[role].columns[load.columns[role]] = load.amounts[role].column


def _check_unpaired(
    table: Table, found: list[Amounts], loads: list[LoadKind], findings: Findings
) -> None:
    """Goods that no vehicle has a capacity for are refused, unless the heading was a guess."""
    used = [amounts for load in loads for amounts in load.amounts.values()]
    names = ", ".join(load.name for load in loads)
    for amounts in (a for a in found if a not in used and a.stands_alone):
        column, role = amounts.column, amounts.column.heading.field
        rows = [r for r in table.rows if table.cell(r, column.position) not in (None, 0, "0")]
        chosen = [a for a in used if a.column.heading.field == role]
        if not rows or any(a.column.heading.tier == Tier.GIVEN for a in chosen):
            continue
        if role != "capacity" and amounts.is_named:
            kind = column.heading.label or amounts.dimension
            findings.faults.append(
                f"{table.where(rows[0])}: no vehicle type has a capacity for the load in "
                f"{quoted(column.title)}. "
                + (
                    f"Give the fleet a column 'capacity ({kind})', or remove this one."
                    if kind
                    else f"Say in brackets which of the loads it is: {names}."
                )
            )
        elif role != "demand" or (amounts.dimension and not any(_is_sure(a) for a in chosen)):
            findings.warn(
                f"{table.place}: the column {quoted(column.title)} is ignored, as the other table "
                "has no column for that load. To plan with it, state the same unit in both."
            )


def _is_sure(amounts: Amounts) -> bool:
    return amounts.is_named or amounts.dimension is not None
