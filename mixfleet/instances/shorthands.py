"""What records may state in short, and an instance holds in full.

A vehicle type's own place becomes a depot. A stop that sends several shipments becomes one stop for
each, so that several vehicles may call there.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from mixfleet.instances.errors import RecordError
from mixfleet.instances.records import Customer, Depot, VehicleType


def with_own_depots(
    types: Sequence[VehicleType], places: Sequence[Depot | Customer]
) -> tuple[list[VehicleType], list[Depot]]:
    """The types without coordinates, and the depots that they need beside these places.

    A type's base stays the first depot, unless it names another.
    """
    taken, added, placed = {place.id for place in places}, [], []
    always_open = (p for p in places if isinstance(p, Depot) and not p.earliest and not p.latest)
    depots = {(depot.x, depot.y): depot for depot in always_open}
    for kind in types:
        if kind.x is not None:
            if (kind.x, kind.y) not in depots:
                added.append(Depot(_unused(f"{kind.name}'s place", taken), x=kind.x, y=kind.y))
                depots[kind.x, kind.y] = added[-1]
            own, base = depots[kind.x, kind.y].id, kind.depot or places[0].id
            ends = {"start": kind.start or own, "end": kind.end or own}
            kind = replace(kind, x=None, y=None, depot=base, **ends)  # type: ignore[arg-type]
        placed.append(kind)
    return placed, added


def collection_id(origin: str, receiver: str) -> str:
    return f"{origin} for {receiver}"


def with_own_collections(
    customers: Sequence[Customer], depots: Sequence[Depot]
) -> tuple[list[Customer], dict[str, str]]:
    """Stops of which none is in two shipments, and for each new id that of the stop it copies.

    A shared stop goes on sending its first shipment, unless it receives one itself.
    """
    stops, receivers = {stop.id: stop for stop in customers}, defaultdict(list)
    for stop in customers:
        if stop.pickup_from in stops and stop.pickup_from != stop.id:
            receivers[stop.pickup_from].append(stop.id)
    taken, originals = {*stops, *(depot.id for depot in depots)}, {}
    for origin, names in receivers.items():
        if further := names[stops[origin].pickup_from is None :]:
            stops[origin] = _shared(stops[origin], len(further) + 1)
        for name in further:
            copy = _bare(stops[origin], _unused(collection_id(origin, name), taken))
            stops[copy.id], originals[copy.id] = copy, origin
            stops[name] = replace(stops[name], pickup_from=copy.id)
    return list(stops.values()), originals


def _shared(stop: Customer, parts: int) -> Customer:
    """Its time becomes set-up, which a vehicle spends once for all that it collects there."""
    if stop.group is not None:
        raise RecordError(
            f"customer {stop.id} is in several shipments, so it cannot be in a group. Give the "
            "group to the stops that it sends to.",
            stop,
        )
    services, setups = stop.service_by_type or {}, stop.setup_by_type or {}
    times: Mapping[str, float] = {
        name: services.get(name, stop.service) + setups.get(name, stop.setup)
        for name in (*services, *setups)
    }
    return replace(
        stop,
        service=0.0,
        service_by_type=None,
        setup=stop.setup + stop.service,
        setup_by_type=times,
        site=stop.id if stop.service or services else stop.site,
        prize=None if stop.prize is None else stop.prize / parts,
        priority=stop.priority / parts,
    )


def _bare(stop: Customer, name: str) -> Customer:
    """The same place and hours, without the stop's own goods and fees."""
    goods = {"demand": 0.0, "pickup": 0.0, "pickup_from": None, "from_depot": None}
    return replace(stop, id=name, former_id=None, fee=0.0, fee_by_type=None, **goods)  # type: ignore[arg-type]


def _unused(name: str, taken: set[str]) -> str:
    """The name, with a number if need be. It is then taken."""
    unique, number = name, 1
    while unique in taken:
        number += 1
        unique = f"{name} ({number})"
    taken.add(unique)
    return unique
