"""Pair the stops' columns of demands and pickups with the fleet's columns of capacities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from mixfleet.formats.tables.cells import Numbers, key
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.guessing.headings import Tier
from mixfleet.formats.tables.guessing.sheet import Candidate, Sheet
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
from mixfleet.instances.errors import quoted

_COMMON_UNITS = {WEIGHT: KILOGRAM, VOLUME: CUBIC_METRE}  # for columns that state different ones
_NO_LOADS = ("phone", "tel", "mobile", "zip", "post", "plz", "zone", "region", "day", "year", "no")


class Amounts(Candidate):
    """A column of demands, pickups or capacities."""

    @cached_property
    def units(self) -> list[Unit]:
        """Those that its heading and its cells state."""
        units = [self.measure.unit, *(split_measure(cell)[1].unit for cell in self.filled)]
        return [unit for unit in dict.fromkeys(units) if unit and unit.dimension in LOAD_KINDS]

    @property
    def dimension(self) -> str | None:
        return self.units[0].dimension if self.units else None

    @property
    def load_name(self) -> str:
        """Its load's name, if the heading gives one that is more than a unit."""
        return self.label if stated(self.label) is None else ""

    @property
    def is_named(self) -> bool:
        """Whether it has the field's own name, and so must not be passed over."""
        return self.tier <= Tier.OWN

    @property
    def is_general(self) -> bool:
        return not (self.dimension or self.load_name)

    @property
    def stands_alone(self) -> bool:
        """A heading such as "demand date" is a load only if the fleet has a "capacity date"."""
        return self.tier != Tier.WEAK or not self.load_name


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


def _amounts(sheet: Sheet, field: str) -> list[Amounts]:
    return [Amounts(**vars(column)) for column in sheet.rivals.get(field, [])]


def pair_loads(stops: Sheet, fleet: Sheet, findings: Findings) -> list[Pairing]:
    """Also enters the chosen columns in their tables."""
    if "capacity" not in fleet.rivals:
        _add_shared_headings(stops, fleet)
    demands, pickups = _amounts(stops, "demand"), _amounts(stops, "pickup")
    wanted, offered = demands or pickups, _amounts(fleet, "capacity")
    carried = any(stops.value(c) for a in (*demands, *pickups) if a.stands_alone for c in a.filled)
    if not carried and not any(amounts.filled for amounts in offered):
        return []
    loads = _paired(wanted, offered, "demand" if demands else "pickup", stops, fleet)
    if demands:
        for pickup in pickups:
            _add_pickup(loads, pickup, stops)
    _settle(loads)
    if len(loads) == 1:
        loads[0].name = ""
    for load in loads:
        for role, amounts in load.amounts.items():
            sheet = fleet if role == "capacity" else stops
            sheet.columns[load.load.column(role)] = amounts
    if not wanted and not all(map(Numbers.is_unlimited, fleet.cells("capacity"))):
        findings.warn(
            f"{stops.place} has no column demand, so capacities limit nothing. Add it, or remove "
            "the fleet's column capacity."
        )
    _check_unpaired(stops, [*demands, *pickups], loads)
    return loads


def pair_with_names(names: Sequence[str], unit: str, fleet: Sheet) -> list[Pairing]:
    """For stops from another format, whose loads keep their names and units."""
    demands, offered = [], _amounts(fleet, "capacity")
    for name in names:
        measure = stated(name or unit) or Measure()
        demands.append(Amounts(f"demand ({name or unit})", [], "demand", 1, measure, name))
    if not names and not offered:
        return []
    loads = _paired(demands, offered, "demand", fleet, fleet)
    _settle(loads)
    for load in loads:
        if demand := load.amounts.get("demand"):
            load.name = demand.label
            load.unit = demand.units[0] if demand.units else load.unit
        fleet.columns[load.load.column("capacity")] = load.amounts["capacity"]
    return loads


def _add_shared_headings(stops: Sheet, fleet: Sheet) -> None:
    """An unknown heading with numbers in both tables is the load, if the fleet has no other."""

    def unknown(sheet: Sheet) -> dict[str, Candidate]:
        return {
            key(column.title): column
            for column in sheet.unexplained()
            if not sheet.vocabulary(column.title) and shapes.mostly(shapes.number, column.filled)
        }

    ours, theirs = unknown(stops), unknown(fleet)
    for name in (name for name in ours if name in theirs and not name.startswith(_NO_LOADS)):
        title = ours[name].title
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
        labels = {amounts.label for amounts in load.amounts.values()}
        dimension = load.load.dimension or "load"
        capacity = load.amounts["capacity"]
        shared = capacity.label if len(labels) == 1 and len(units) < 2 else ""
        load.name = shared or capacity.load_name or (load.unit.symbol if load.unit else dimension)
        if load.name in taken:
            load.name = f"{load.name} {len(taken) + 1}"
        taken.append(load.name)


def _check_unpaired(stops: Sheet, found: list[Amounts], loads: list[Pairing]) -> None:
    """Goods that no vehicle has a capacity for are refused, unless the heading was a guess."""
    used = [amounts for load in loads for amounts in load.amounts.values()]
    names = ", ".join(load.name for load in loads)
    for amounts in (a for a in found if a not in used and a.is_named):
        rows = [row for row, cell in enumerate(amounts.cells) if cell not in (None, 0, "0")]
        overruled = any(a.tier == Tier.GIVEN and a.field == amounts.field for a in used)
        if rows and (amounts.tier == Tier.GIVEN or not overruled):
            kind = amounts.label or amounts.dimension
            stops.consulted.add(amounts.position)
            stops.faults.append(
                f"{stops.where(rows[0])}: no vehicle type has a capacity for the load in "
                f"{quoted(amounts.title)}. "
                + (
                    f"Give the fleet a column 'capacity ({kind})', or remove this one."
                    if kind
                    else f"Say in brackets which of the loads it is: {names}."
                )
            )


def _paired(
    wanted: list[Amounts], offered: list[Amounts], role: str, stops: Sheet, fleet: Sheet
) -> list[Pairing]:
    if not any(a.stands_alone for a in offered) and not _by_kind(wanted, offered, stops, fleet):
        remedy = "Add it, or check that this is the table of vehicles."
        fleet.faults.append(fleet.lacks("the fleet has no column capacity", remedy))
        offered = [_no_limit(fleet)]
    pairs = [] if _is_plain(wanted, offered) else _by_kind(wanted, offered, stops, fleet)
    taken = {kind for pair in pairs for side in pair for kind in [side.dimension] if kind}
    left = [
        [a for a in side if all(a not in pair for pair in pairs) and a.dimension not in taken]
        for side in (wanted, offered)
    ]
    demands, capacities = ([a for a in side if a.stands_alone] for side in left)
    if pairs:  # beside loads that match, only a column that says what it is makes one more
        demands = [a for a in demands if a.tier < Tier.WEAK]
        named = any(a.is_general and a.is_named for a in demands)
        capacities = [a for a in capacities if a.is_general or named]
    loads = [Pairing({role: demand, "capacity": capacity}) for demand, capacity in pairs]
    if demands and capacities:
        demand, capacity = stops.surest(demands, role), fleet.surest(capacities, "capacity")
        loads.append(
            Pairing({role: demand, "capacity": _comparable(demand, capacity, stops, fleet)})
        )
    loads.sort(key=lambda load: load.amounts["capacity"].position)
    return loads or [Pairing({"capacity": min(capacities, key=lambda a: a.order)})]


def _is_plain(wanted: list[Amounts], offered: list[Amounts]) -> bool:
    """Whether a plain "demand" or "capacity" is the partner of the other side's only column.

    For "capacity" it is so beside a "max weight", which may be the laden vehicle's.
    """
    demand, capacity = ([a for a in s if a.is_general and a.is_named] for s in (wanted, offered))
    if len(offered) == 1 and demand:
        return True
    alike = (a for a in offered if a.dimension and a.dimension == wanted[0].dimension)
    return len(wanted) == 1 and bool(capacity) and all(a.tier == Tier.USUAL for a in alike)


def _by_kind(
    wanted: list[Amounts], offered: list[Amounts], stops: Sheet, fleet: Sheet
) -> list[tuple[Amounts, Amounts]]:
    """Pairs with the same text in brackets, and of the rest those with the same dimension."""
    pairs: list[tuple[Amounts, Amounts]] = []
    for kind_of in (lambda a: a.label.casefold(), lambda a: a.dimension):
        taken = {side.dimension for pair in pairs for side in pair}
        groups: list[dict[str, list[Amounts]]] = [{}, {}]
        for group, side in zip(groups, (wanted, offered), strict=True):
            for amounts in side:
                free = all(amounts not in pair for pair in pairs)
                if free and (kind := kind_of(amounts)) and kind not in taken:
                    group.setdefault(kind, []).append(amounts)
        pairs += [
            (stops.surest(groups[0][kind], "demand"), fleet.surest(found, "capacity"))
            for kind, found in groups[1].items()
            if kind in groups[0]
        ]
    return pairs


def _no_limit(fleet: Sheet) -> Amounts:
    """Stands in for a capacity after a fault, so that the other faults can be found."""
    return Amounts("capacity", ["unlimited"] * len(fleet), "capacity")


def _comparable(demand: Amounts, capacity: Amounts, stops: Sheet, fleet: Sheet) -> Amounts:
    """The capacity, unless it counts something else than the demand."""
    kinds = [side.dimension or side.load_name.casefold() for side in (demand, capacity)]
    alike = bool(demand.dimension) == bool(capacity.dimension)
    if all(kinds) and alike and kinds[0] != kinds[1]:
        given, limited = (
            a.units[-1].symbol if a.units else a.load_name for a in (demand, capacity)
        )
        stops.faults.append(
            f"{stops.header_place}: {quoted(demand.title)} counts {given}, but "
            f"{quoted(capacity.title)} in {fleet.place} counts {limited}. Give the fleet a column "
            f"'capacity ({given})', or the stops a column 'demand ({limited})'."
        )
        fleet.consulted.add(capacity.position)
        return _no_limit(fleet)
    return capacity


def _add_pickup(loads: list[Pairing], pickup: Amounts, stops: Sheet) -> None:
    label = pickup.label.casefold()

    def same(load: Pairing, by_label: bool) -> bool:
        sides = load.amounts.values()
        if by_label:
            return bool(label) and any(a.label.casefold() == label for a in sides)
        dimensions = {a.dimension for a in sides} - {None}
        vague = not pickup.load_name and len(loads) == 1 and not (pickup.dimension and dimensions)
        return vague or pickup.dimension in dimensions or (pickup.is_general and not dimensions)

    found = [load for by_label in (True, False) for load in loads if same(load, by_label)]
    if found:
        rivals = [pickup, *filter(None, [found[0].amounts.get("pickup")])]
        found[0].amounts["pickup"] = stops.surest(rivals, "pickup")
