"""Which capacity limits which demand or pickup."""

from mixfleet.formats.tables.columns import surest
from mixfleet.formats.tables.headings import Tier
from mixfleet.formats.tables.loads.amounts import Amounts, LoadKind, amounts_of
from mixfleet.formats.tables.table import Table
from mixfleet.instances.errors import InputError, quoted


def paired(wanted: list[Amounts], fleet: Table, role: str, place: str) -> list[LoadKind]:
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
        demands = [a for a in demands if a.column.heading.tier < Tier.WEAK]
        named = any(a.is_general and a.is_named for a in demands)
        capacities = [a for a in capacities if a.is_general or named]
    loads = [LoadKind({role: demand, "capacity": capacity}) for demand, capacity in pairs]
    if demands and capacities:
        pair = _best(demands, role, place), _best(capacities, "capacity", fleet.header_place)
        _check_comparable(*pair, place, fleet.place)
        loads.append(LoadKind({role: pair[0], "capacity": pair[1]}))
    loads.sort(key=lambda load: load.amounts["capacity"].column.position)
    return loads or [LoadKind({"capacity": min(capacities, key=lambda a: a.column.order)})]


def _is_plain(wanted: list[Amounts], offered: list[Amounts]) -> bool:
    """Whether a plain "demand" or "capacity" is the partner of the other side's only column.

    For "capacity" it is so beside a "max weight", which may be the laden vehicle's.
    """
    demand, capacity = ([a for a in s if a.is_general and a.is_named] for s in (wanted, offered))
    if len(offered) == 1 and demand:
        return True
    alike = (a for a in offered if a.dimension and a.dimension == wanted[0].dimension)
    return (
        len(wanted) == 1
        and bool(capacity)
        and all(a.column.heading.tier == Tier.USUAL for a in alike)
    )


def _by_kind(
    wanted: list[Amounts], offered: list[Amounts], *places: str
) -> list[tuple[Amounts, Amounts]]:
    """Pairs with the same text in brackets, and of the rest those with the same dimension."""
    pairs: list[tuple[Amounts, Amounts]] = []
    for kind_of in (lambda a: a.column.heading.label.casefold(), lambda a: a.dimension):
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


def add_pickup(loads: list[LoadKind], pickup: Amounts, place: str) -> None:
    label = pickup.column.heading.label.casefold()

    def same(load: LoadKind, by_label: bool) -> bool:
        sides = load.amounts.values()
        if by_label:
            return bool(label) and any(a.column.heading.label.casefold() == label for a in sides)
        dimensions = {a.dimension for a in sides} - {None}
        vague = not pickup.label and len(loads) == 1 and not (pickup.dimension and dimensions)
        return vague or pickup.dimension in dimensions or (pickup.is_general and not dimensions)

    found = [load for by_label in (True, False) for load in loads if same(load, by_label)]
    if found:
        rivals = [pickup, *filter(None, [found[0].amounts.get("pickup")])]
        found[0].amounts["pickup"] = _best(rivals, "pickup", place)
