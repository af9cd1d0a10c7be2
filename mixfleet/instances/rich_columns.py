"""The arrays of the rich problem, which goes beyond one depot, one load and one trip.

Building them resolves the names by which records refer to each other, and refuses what is unknown.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfleet.instances.columns import LOAD_TOLERANCE, column, completed, field_column
from mixfleet.instances.errors import InputError, RecordError, quoted
from mixfleet.instances.limits import MAX_LOADS, MAX_SKILLS
from mixfleet.instances.loads import UNNAMED, amounts
from mixfleet.instances.matrices import Floats, frozen
from mixfleet.instances.records import OPEN_END, Customer, Depot, VehicleType
from mixfleet.instances.roster import Roster

OPEN = -1
"""In place of a depot's node: an open end, at no distance from any stop."""

ANY_DEPOT, NO_DEPOT = -2, -3
"""As the source of a delivery that names no depot, and of a stop that needs nothing from one."""


class RichNodes(NamedTuple):
    """One row per node, as in `NodeColumns`. Amounts have a column for each load.

    A group of alternatives counts as one customer, its `leader`, which serving any of them serves.
    The leader has the group's prize and priority, and the others have a prize of 0. A shipment is
    in a group by the node at which it is collected.
    """

    delivery: Floats  # on board from the start of the trip
    pickup: Floats  # on board until the end of the trip
    shipment: Floats  # positive where a shipment is collected, and negative where it is delivered
    delivered_at: NDArray[np.int64]  # where a shipment is collected: its other node; elsewhere 0
    collected_at: NDArray[np.int64]  # the reverse
    prize: Floats  # infinite for a required stop, which both ends of a shipment are if either is
    priority: Floats  # 0 for an optional stop
    release: Floats
    source: NDArray[np.int64]  # the depot at which its trip must be loaded, ANY_DEPOT or NO_DEPOT
    leader: NDArray[np.int64]  # the node itself, unless it is in a group
    forgone: Floats  # the prizes of its alternatives, which serving it costs


class RichFleet(NamedTuple):
    """One row per vehicle type. A limit that is not given is infinite."""

    start: NDArray[np.int64]  # a node, or OPEN
    end: NDArray[np.int64]
    base: NDArray[np.int64]  # the node at which it reloads, or the first of several
    leaves_from: Floats  # the window on its departure, from its shift and the depot at its start
    leaves_by: Floats
    returns_from: Floats  # and on its return
    returns_by: Floats
    max_loads: Floats  # [kind, load], with their tolerance
    max_distance: Floats  # with its tolerance
    max_driving: Floats
    max_stops: Floats
    max_trips: Floats
    reload_time: Floats
    driving_cost: Floats
    starts_empty: Floats  # 0 or 1
    ends_empty: Floats
    overtime_after: Floats
    overtime_cost: Floats
    task_cost: Floats
    calls_at: NDArray[np.bool_]  # [kind, depot], with depots in the instance's order
    skilled: NDArray[np.bool_]  # [kind, node]: whether the stop's skills and its pin allow it


def load_names(customers: Sequence[Customer], types: Sequence[VehicleType]) -> tuple[str, ...]:
    """The loads for which some vehicle has a capacity."""
    named = (kind.capacity for kind in types if isinstance(kind.capacity, Mapping))
    names = tuple(dict.fromkeys(name for capacity in named for name in capacity)) or (UNNAMED,)
    if len(names) > MAX_LOADS:
        raise InputError(f"{len(names)} kinds of load are past the limit of {MAX_LOADS}.")
    for kind in types:
        if len(names) > 1 and not isinstance(kind.capacity, Mapping):
            raise _unnamed(kind, f"vehicle type {kind.name}: capacity", names)
        for limit in (pause.max_load for pause in kind.breaks if pause.max_load is not None):
            if len(names) > 1 and not isinstance(limit, Mapping):
                raise _unnamed(kind, f"vehicle type {kind.name}: a break's max_load", names)
            if isinstance(limit, Mapping) and (strange := set(limit).difference(names)):
                raise RecordError(
                    f"vehicle type {kind.name}: a break limits the load {quoted(min(strange))}, "
                    "for which no vehicle type has a capacity. Correct its name.",
                    kind,
                )
    for stop in customers:
        for field, load in (("demand", stop.demand), ("pickup", stop.pickup)):
            if not isinstance(load, Mapping):
                if load and len(names) > 1:
                    raise _unnamed(stop, f"customer {stop.id}: {field}", names)
            elif unknown := [name for name in load if load[name] and name not in names]:
                raise RecordError(
                    f"customer {stop.id}: no vehicle type has a capacity for the load "
                    f"{quoted(unknown[0])}. Give the fleet one, or leave that {field} out.",
                    stop,
                )
    return names


def _unnamed(record: object, what: str, names: Sequence[str]) -> RecordError:
    return RecordError(
        f"{what} is one number, but the loads are {', '.join(names)}. Say which it is.", record
    )


def rich_nodes(places: Sequence[Depot | Customer], loads: Sequence[str]) -> RichNodes:
    stops = [p if isinstance(p, Customer) else Customer(p.id) for p in places]
    delivery = np.array([amounts(stop.demand, loads) for stop in stops])
    collected_at = _shipment_origins(places)
    delivered_at, shipment = np.zeros_like(collected_at), np.zeros_like(delivery)
    prize = column((stop.prize for stop in stops), math.inf).copy()
    for target in np.flatnonzero(collected_at):
        origin = collected_at[target]
        delivered_at[origin] = target
        shipment[origin], shipment[target] = delivery[target], -delivery[target]
        delivery[target] = 0.0
        if prize[origin] + prize[target] == math.inf:
            prize[origin] = prize[target] = math.inf
    pickup = np.array([amounts(stop.pickup, loads) for stop in stops])
    priority = np.where(prize == math.inf, column(stop.priority for stop in stops), 0.0)
    leader, forgone = np.arange(len(stops)), np.zeros(len(stops))
    for members in _groups(stops, collected_at):
        orders = [[stops[n] for n in (node, delivered_at[node]) if n] for node in members]
        prizes, ends = _group_prizes(orders), [*members, *filter(None, delivered_at[members])]
        leader[members], prize[ends], priority[ends] = members[0], 0.0, 0.0
        if prizes is None:
            prize[members[0]] = math.inf
            priority[members[0]] = max(sum(stop.priority for stop in order) for order in orders)
        else:
            prize[members[0]], forgone[members] = prizes.sum(), prizes.sum() - prizes
    arrays = delivery, pickup, shipment, delivered_at, collected_at, prize, priority
    computed = dict(zip(RichNodes._fields, map(frozen, arrays), strict=False))
    computed["source"] = frozen(_sources(places, delivery))
    computed |= {"leader": frozen(leader), "forgone": frozen(forgone)}
    return RichNodes(**completed(computed, RichNodes._fields, Customer, stops))


def _groups(stops: Sequence[Customer], collected_at: NDArray[np.int64]) -> list[list[int]]:
    groups: dict[str, list[int]] = {}
    named: dict[int, str] = {}
    for node, stop in enumerate(stops):
        if stop.group is None:
            continue
        member = collected_at.item(node) or node
        if member not in named:
            named[member] = stop.group
            groups.setdefault(stop.group, []).append(member)
        elif named[member] != stop.group:
            raise RecordError(
                f"customer {stop.id}: the other end of its shipment is in the group "
                f"{quoted(named[member])}. Give a shipment one group.",
                stop,
            )
    return list(groups.values())


def _group_prizes(orders: Sequence[Sequence[Customer]]) -> Floats | None:
    """Each alternative is a stop, or the two of a shipment. None if the group is required."""
    if all(stop.prize is None for order in orders for stop in order):
        return None
    for stop, *others in orders:
        if stop.prize is None and all(other.prize is None for other in others):
            raise RecordError(
                f"customer {stop.id} has no prize, but one of its alternatives has. Give a prize "
                "to all stops of a group, or to none.",
                stop,
            )
    return np.array([sum(stop.prize or 0.0 for stop in order) for order in orders])


def _sources(places: Sequence[Depot | Customer], delivery: Floats) -> NDArray[np.int64]:
    depots, sources = _depot_nodes(places), np.where(delivery.any(axis=1), ANY_DEPOT, NO_DEPOT)
    for node, stop in enumerate(places):
        if isinstance(stop, Customer) and stop.from_depot is not None:
            if stop.from_depot not in depots:
                raise _no_depot(stop, f"customer {stop.id}: from_depot", stop.from_depot, depots)
            sources[node] = depots[stop.from_depot]
    return sources


def _depot_nodes(places: Sequence[Depot | Customer]) -> dict[str, int]:
    return {place.id: node for node, place in enumerate(places) if isinstance(place, Depot)}


def _no_depot(record: object, what: str, name: str, depots: Mapping[str, int]) -> RecordError:
    return RecordError(
        f"{what} {quoted(name)} is not a depot. Choose from {quoted(', '.join(depots))}, or mark "
        "that place as a depot.",
        record,
    )


def _shipment_origins(places: Sequence[Depot | Customer]) -> NDArray[np.int64]:
    stops = {place.id: node for node, place in enumerate(places) if isinstance(place, Customer)}
    origins = np.zeros(len(places), np.int64)
    for node, stop in enumerate(places):
        if not isinstance(stop, Customer) or stop.pickup_from is None:
            continue
        if stops.get(stop.pickup_from, node) == node:
            raise RecordError(
                f"customer {stop.id}: pickup_from is {quoted(stop.pickup_from)}, which is no other "
                "stop. Give a stop's id, or leave it out for a delivery from the depot.",
                stop,
            )
        origins[node] = stops[stop.pickup_from]
    return origins


def rich_fleet(
    types: Sequence[VehicleType],
    places: Sequence[Depot | Customer],
    loads: Sequence[str],
    roster: Roster,
) -> RichFleet:
    depots = _depot_nodes(places)
    start, end, base = (
        frozen(np.array(nodes)) for nodes in zip(*(_ends(k, depots) for k in types), strict=True)
    )
    opens = np.append(column(place.earliest for place in places), 0.0)  # OPEN picks the last
    closes = np.append(column((place.latest for place in places), math.inf), math.inf)
    shift_start, shift_end, max_distance = (
        field_column(VehicleType, types, name)
        for name in ("shift_start", "shift_end", "max_distance")
    )
    capacities = np.array([amounts(kind.capacity, loads, math.inf) for kind in types])
    calls_at = base[:, None] == list(depots.values())
    for row, kind in zip(calls_at, types, strict=True):
        if kind.reload_at:
            row[:] = np.isin(list(depots), kind.reload_at)
    computed = {
        "calls_at": frozen(calls_at),
        "start": start,
        "end": end,
        "base": base,
        "leaves_from": frozen(np.maximum(shift_start, opens[start])),
        "leaves_by": frozen(np.minimum(shift_end, closes[start])),
        "returns_from": frozen(opens[end]),
        "returns_by": frozen(np.minimum(shift_end, closes[end])),
        "max_loads": frozen(capacities * (1 + LOAD_TOLERANCE)),
        "max_distance": frozen(max_distance * (1 + LOAD_TOLERANCE)),
        "skilled": frozen(_skilled(types, places) & _unbarred(types, places, roster)),
    }
    return RichFleet(**completed(computed, RichFleet._fields, VehicleType, types))


def _ends(kind: VehicleType, depots: Mapping[str, int]) -> tuple[int, int, int]:
    def node(field: str, default: int) -> int:
        name = getattr(kind, field)
        if name is None or name in depots:
            return depots.get(name, default)
        if field != "depot" and name.lower() == OPEN_END:
            return OPEN
        raise _no_depot(kind, f"vehicle type {kind.name}: its {field}", name, depots)

    for name in (name for name in kind.reload_at if name not in depots):
        raise _no_depot(kind, f"vehicle type {kind.name}: its reload_at", name, depots)
    base = node("depot", max(node("start", 0), 0))
    calls = [depots[name] for name in kind.reload_at] or [base]
    return node("start", base), node("end", base), base if base in calls else calls[0]


def _skilled(types: Sequence[VehicleType], places: Sequence[Depot | Customer]) -> NDArray[np.bool_]:
    needs = [place.skills if isinstance(place, Customer) else () for place in places]
    needed = {skill for skills in needs for skill in skills}
    if len(needed) > MAX_SKILLS:
        raise InputError(f"{len(needed):,} skills are past the limit of {MAX_SKILLS:,}.")
    owned = [set(kind.skills) for kind in types]
    able = {skills: [own.issuperset(skills) for own in owned] for skills in set(needs)}
    return np.array([able[skills] for skills in needs]).T.copy()


def _unbarred(
    types: Sequence[VehicleType], places: Sequence[Depot | Customer], roster: Roster
) -> NDArray[np.bool_]:
    """[kind, node]: false where the stop is pinned to a vehicle of another type."""
    allowed, columns = np.ones((len(types), len(places)), bool), dict[str, list[bool]]()
    for node, place in enumerate(places):
        if isinstance(place, Customer) and (pin := place.vehicle) is not None:
            if pin not in columns:
                names = {kind.name for kind in roster.pinned_types(pin)}
                columns[pin] = [kind.name in names for kind in types]
            allowed[:, node] = columns[pin]
    return allowed
