"""Pair the stops' columns of demands and pickups with the fleet's columns of capacities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from mixfleet.formats.tables.cells import key
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.guessing.headings import Tier
from mixfleet.formats.tables.guessing.sheet import Candidate, Sheet, surest
from mixfleet.formats.tables.strict.scales import Load
from mixfleet.formats.tables.units import (
    CUBIC_METRE,
    KILOGRAM,
    LOAD_KINDS,
    VOLUME,
    WEIGHT,
    Measure,
    Unit,
    split_measure,
    stated,
)
from mixfleet.instances.errors import InputError, quoted

_COMMON_UNITS = {WEIGHT: KILOGRAM, VOLUME: CUBIC_METRE}  # for columns that state different ones
_NO_LOADS = ("phone", "tel", "mobile", "zip", "post", "plz", "zone", "region", "day", "year", "no")


class Amounts(NamedTuple):
    """A column of amounts, with the units that its heading and its cells state."""

    column: Candidate
    units: tuple[Unit, ...]

    @property
    def dimension(self) -> str | None:
        return self.units[0].dimension if self.units else None

    @property
    def label(self) -> str:
        """Its load's name, if the heading gives one that is more than a unit."""
        label = self.column.label
        return label if stated(label) is None else ""

    @property
    def is_named(self) -> bool:
        """Whether it has the field's own name, and so must not be passed over."""
        return self.column.tier <= Tier.OWN

    @property
    def is_general(self) -> bool:
        return not (self.dimension or self.label)

    @property
    def stands_alone(self) -> bool:
        """A heading such as "demand date" is a load only if the fleet has a "capacity date"."""
        return self.column.tier != Tier.WEAK or not self.label


@dataclass
class Pairing:
    """The columns of one load by field: its capacity, and its demand, its pickup or both."""

    amounts: dict[str, Amounts]
    name: str = ""
    unit: Unit | None = None

    @property
    def load(self) -> Load:
        dimension = next((a.dimension for a in self.amounts.values() if a.dimension), None)
        return Load(self.name, self.unit, dimension)


def amounts_of(table: Sheet, name: str) -> list[Amounts]:
    found = []
    for column in table.rivals.get(name, []):
        units = [column.measure.unit, *(split_measure(cell)[1].unit for cell in column.filled)]
        known = (unit for unit in units if unit and unit.dimension in LOAD_KINDS)
        found.append(Amounts(column, tuple(dict.fromkeys(known))))
    return found


def pair_loads(stops: Sheet, fleet: Sheet, findings: Findings) -> list[Pairing]:
    """Also enters the chosen columns in their tables."""
    _add_shared_headings(stops, fleet, findings)
    demands, pickups = amounts_of(stops, "demand"), amounts_of(stops, "pickup")
    wanted = demands or pickups
    loads = paired(wanted, fleet, "demand" if demands else "pickup", stops.header_place)
    for pickup in pickups if demands else ():
        add_pickup(loads, pickup, stops.header_place)
    _settle(loads)
    if len(loads) == 1:
        loads[0].name = ""
    for load in loads:
        for role, amounts in load.amounts.items():
            (fleet if role == "capacity" else stops).columns[load.load.column(role)] = (
                amounts.column
            )
    if not wanted:
        findings.warn(f"{stops.place} has no column demand, so capacities limit nothing.")
    _check_unpaired(stops, [*demands, *pickups], loads, findings)
    _check_unpaired(fleet, amounts_of(fleet, "capacity"), loads, findings)
    return loads


def pair_with_names(
    names: Sequence[str], unit: str, fleet: Sheet, findings: Findings
) -> list[Pairing]:
    """For stops from another format, whose loads keep their names and units."""
    demands = []
    for name in names:
        measure = stated(name or unit) or Measure()
        column = Candidate(f"demand ({name or unit})", [], "demand", measure=measure, label=name)
        demands.append(Amounts(column, (measure.unit,) if measure.unit else ()))
    loads = paired(demands, fleet, "demand", fleet.place)
    _settle(loads)
    _check_unpaired(fleet, amounts_of(fleet, "capacity"), loads, findings)
    for load in loads:
        if demand := load.amounts.get("demand"):
            load.name = demand.column.label
            load.unit = demand.units[0] if demand.units else load.unit
        fleet.columns[load.load.column("capacity")] = load.amounts["capacity"].column
    return loads


def _add_shared_headings(stops: Sheet, fleet: Sheet, findings: Findings) -> None:
    """An unknown heading with numbers in both tables is the load, if the fleet has no other."""

    def unknown(sheet: Sheet) -> dict[str, Candidate]:
        return {
            key(title): column
            for title, column in sheet.others().items()
            if not sheet.vocabulary(title) and shapes.mostly(shapes.number, column.filled)
        }

    ours, theirs, lacking = unknown(stops), unknown(fleet), "capacity" not in fleet.rivals
    for name in (name for name in ours if name in theirs and not name.startswith(_NO_LOADS)):
        title = ours[name].title
        if not lacking:
            findings.warn(
                f"The column {quoted(title)} is in both {stops.place} and {fleet.place}, and is "
                f"ignored. If it is a load, call it 'demand ({title})' and 'capacity ({title})'."
            )
            continue
        for sheet, role, found in ((stops, "demand", ours), (fleet, "capacity", theirs)):
            column = replace(found[name], field=role, tier=Tier.USUAL, label=title)
            sheet.rivals.setdefault(role, []).append(column)


def _settle(loads: list[Pairing]) -> None:
    """Give each load its unit and its name."""
    taken: list[str] = []
    for load in loads:
        units = list({u.size: u for a in load.amounts.values() for u in a.units if u.size}.values())
        load.unit = units[0] if units else None
        if len(units) > 1:
            load.unit = _COMMON_UNITS.get(units[0].dimension, units[0])
        labels = {amounts.column.label for amounts in load.amounts.values()}
        dimension = load.load.dimension or "load"
        capacity = load.amounts["capacity"]
        shared = capacity.column.label if len(labels) == 1 and len(units) < 2 else ""
        load.name = shared or capacity.label or (load.unit.symbol if load.unit else dimension)
        if load.name in taken:
            load.name = f"{load.name} {len(taken) + 1}"
        taken.append(load.name)


def _check_unpaired(
    table: Sheet, found: list[Amounts], loads: list[Pairing], findings: Findings
) -> None:
    """Goods that no vehicle has a capacity for are refused, unless the heading was a guess."""
    used = [amounts for load in loads for amounts in load.amounts.values()]
    names = ", ".join(load.name for load in loads)
    for amounts in (a for a in found if a not in used and a.stands_alone):
        column, role = amounts.column, amounts.column.field
        rows = [row for row, cell in enumerate(column.cells) if cell not in (None, 0, "0")]
        chosen = [a for a in used if a.column.field == role]
        if not rows or any(a.column.tier == Tier.GIVEN for a in chosen):
            continue
        if role != "capacity" and amounts.is_named:
            kind = column.label or amounts.dimension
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


def paired(wanted: list[Amounts], fleet: Sheet, role: str, place: str) -> list[Pairing]:
    offered = amounts_of(fleet, "capacity")
    if not any(a.stands_alone for a in offered) and not _by_kind(wanted, offered, place, place):
        raise fleet.lacks(
            "the fleet has no column capacity",
            "Add it, or check that this is the table of vehicles.",
        )
    pairs = (
        [] if _is_plain(wanted, offered) else _by_kind(wanted, offered, place, fleet.header_place)
    )
    taken = {kind for pair in pairs for side in pair for kind in [side.dimension] if kind}
    left = [
        [a for a in side if all(a not in pair for pair in pairs) and a.dimension not in taken]
        for side in (wanted, offered)
    ]
    demands, capacities = ([a for a in side if a.stands_alone] for side in left)
    if pairs:  # beside loads that match, only a column that says what it is makes one more
        demands = [a for a in demands if a.column.tier < Tier.WEAK]
        named = any(a.is_general and a.is_named for a in demands)
        capacities = [a for a in capacities if a.is_general or named]
    loads = [Pairing({role: demand, "capacity": capacity}) for demand, capacity in pairs]
    if demands and capacities:
        pair = _best(demands, role, place), _best(capacities, "capacity", fleet.header_place)
        _check_comparable(*pair, place, fleet.place)
        loads.append(Pairing({role: pair[0], "capacity": pair[1]}))
    loads.sort(key=lambda load: load.amounts["capacity"].column.position)
    return loads or [Pairing({"capacity": min(capacities, key=lambda a: a.column.order)})]


def _is_plain(wanted: list[Amounts], offered: list[Amounts]) -> bool:
    """Whether a plain "demand" or "capacity" is the partner of the other side's only column.

    For "capacity" it is so beside a "max weight", which may be the laden vehicle's.
    """
    demand, capacity = ([a for a in s if a.is_general and a.is_named] for s in (wanted, offered))
    if len(offered) == 1 and demand:
        return True
    alike = (a for a in offered if a.dimension and a.dimension == wanted[0].dimension)
    return len(wanted) == 1 and bool(capacity) and all(a.column.tier == Tier.USUAL for a in alike)


def _by_kind(
    wanted: list[Amounts], offered: list[Amounts], *places: str
) -> list[tuple[Amounts, Amounts]]:
    """Pairs with the same text in brackets, and of the rest those with the same dimension."""
    pairs: list[tuple[Amounts, Amounts]] = []
    for kind_of in (lambda a: a.column.label.casefold(), lambda a: a.dimension):
        taken = {side.dimension for pair in pairs for side in pair}
        groups: list[dict[str, list[Amounts]]] = [{}, {}]
        for group, side in zip(groups, (wanted, offered), strict=True):
            for amounts in side:
                free = all(amounts not in pair for pair in pairs)
                if free and (kind := kind_of(amounts)) and kind not in taken:
                    group.setdefault(kind, []).append(amounts)
        pairs += [
            (_best(groups[0][kind], "demand", places[0]), _best(found, "capacity", places[1]))
            for kind, found in groups[1].items()
            if kind in groups[0]
        ]
    return pairs


def _best(rivals: list[Amounts], name: str, place: str) -> Amounts:
    column = surest([amounts.column for amounts in rivals], name, place)
    return next(amounts for amounts in rivals if amounts.column is column)


def _check_comparable(demand: Amounts, capacity: Amounts, place: str, fleet: str) -> None:
    kinds = [side.dimension or side.label.casefold() for side in (demand, capacity)]
    alike = bool(demand.dimension) == bool(capacity.dimension)
    if all(kinds) and alike and kinds[0] != kinds[1]:
        given, limited = (a.units[-1].symbol if a.units else a.label for a in (demand, capacity))
        raise InputError(
            f"{place}: {quoted(demand.column.title)} counts {given}, but "
            f"{quoted(capacity.column.title)} in {fleet} counts {limited}. Give the fleet a column "
            f"'capacity ({given})', or the stops a column 'demand ({limited})'."
        )


def add_pickup(loads: list[Pairing], pickup: Amounts, place: str) -> None:
    label = pickup.column.label.casefold()

    def same(load: Pairing, by_label: bool) -> bool:
        sides = load.amounts.values()
        if by_label:
            return bool(label) and any(a.column.label.casefold() == label for a in sides)
        dimensions = {a.dimension for a in sides} - {None}
        vague = not pickup.label and len(loads) == 1 and not (pickup.dimension and dimensions)
        return vague or pickup.dimension in dimensions or (pickup.is_general and not dimensions)

    found = [load for by_label in (True, False) for load in loads if same(load, by_label)]
    if found:
        rivals = [pickup, *filter(None, [found[0].amounts.get("pickup")])]
        found[0].amounts["pickup"] = _best(rivals, "pickup", place)
