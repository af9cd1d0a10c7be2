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


class RichNodes(NamedTuple):
    """One row per node, as in `NodeColumns`. Amounts have a column for each load."""

    delivery: Floats  # on board from the start of the trip
    pickup: Floats  # on board until the end of the trip
    shipment: Floats  # positive where a shipment is collected, and negative where it is delivered
    delivered_at: NDArray[np.int64]  # where a shipment is collected: its other node; elsewhere 0
    collected_at: NDArray[np.int64]  # the reverse
    prize: Floats  # infinite for a required stop, which both ends of a shipment are if either is
    priority: Floats  # 0 for an optional stop
    release: Floats


class RichFleet(NamedTuple):
    """One row per vehicle type. A limit that is not given is infinite."""

    start: NDArray[np.int64]  # a node, or OPEN
    end: NDArray[np.int64]
    base: NDArray[np.int64]  # the node at which it reloads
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
    arrays = delivery, pickup, shipment, delivered_at, collected_at, prize, priority
    computed = dict(zip(RichNodes._fields, map(frozen, arrays), strict=False))
    return RichNodes(**completed(computed, RichNodes._fields, Customer, stops))


def _shipment_origins(places: Sequence[Depot | Customer]) -> NDArray[np.int64]:
    stops = {place.id: node for node, place in enumerate(places) if isinstance(place, Customer)}
    origins = np.zeros(len(places), np.int64)
    paired: set[str] = set()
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
        if busy := paired & {stop.id, stop.pickup_from}:
            raise RecordError(
                f"customer {stop.id}: {min(busy)} is already an end of another shipment. Give each "
                "shipment two stops of its own; several stops may share a place.",
                stop,
            )
        paired |= {stop.id, stop.pickup_from}
    return origins


def rich_fleet(
    types: Sequence[VehicleType],
    places: Sequence[Depot | Customer],
    loads: Sequence[str],
    roster: Roster,
) -> RichFleet:
    depots = {place.id: node for node, place in enumerate(places) if isinstance(place, Depot)}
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
    computed = {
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
        raise RecordError(
            f"vehicle type {kind.name}: its {field} {quoted(name)} is not a depot. Choose from "
            f"{quoted(', '.join(depots))}, or mark that place as a depot.",
            kind,
        )

    base = node("depot", max(node("start", 0), 0))
    return node("start", base), node("end", base), base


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
