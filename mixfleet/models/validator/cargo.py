"""What a trip carries: its loads against the capacities, its shipments and its backhauls."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import accumulate, pairwise

from mixfleet.instances.columns import LOAD_TOLERANCE
from mixfleet.instances.loads import amounts
from mixfleet.instances.records import Customer
from mixfleet.models.validator.complaints import Complaints
from mixfleet.models.validator.course import Atlas, Course
from mixfleet.models.validator.ledger import Complaint, Ledger, in_ticks, tick_for


def enter_cargo(ledger: Ledger, atlas: Atlas, course: Course, say: Complaints) -> None:
    names = atlas.instance.loads
    capacities = amounts(course.vehicle.capacity, names, math.inf)
    for number, trip in enumerate(course.trips, 1):
        delivered = _enter_shipments(ledger, atlas, trip, say)
        if atlas.instance.backhauls:
            _enter_backhauls(ledger, trip, names, say)
        for load, (name, capacity) in enumerate(zip(names, capacities, strict=True)):
            if capacity < math.inf:
                which = number if len(course.trips) > 1 else None
                complaint = partial(say.capacity, which, load, capacity)
                _enter_load(ledger, *_moves(atlas, trip, name, delivered), capacity, complaint)


def _enter_shipments(
    ledger: Ledger, atlas: Atlas, trip: Sequence[Customer], say: Complaints
) -> set[int]:
    """The positions at which a shipment that is on board is delivered."""
    aboard: dict[str, Customer] = {}
    delivered = set()
    for position, stop in enumerate(trip):
        if stop.id in atlas.receivers:
            aboard[stop.id] = stop
        elif stop.pickup_from is not None:
            if aboard.pop(stop.pickup_from, None):
                delivered.add(position)
            else:
                ledger.count(1, 0, partial(say.not_collected, stop))
    for stop in aboard.values():
        ledger.count(1, 0, partial(say.not_delivered, stop, atlas.receivers[stop.id]))
    return delivered


def _enter_backhauls(
    ledger: Ledger, trip: Sequence[Customer], names: Sequence[str], say: Complaints
) -> None:
    """A stop with anything to pick up counts as a pickup, and any other as a delivery."""

    def collects(stop: Customer) -> bool:
        return any(amounts(stop.pickup, names))

    if collects(trip[0]):
        ledger.count(1, 0, partial(say.backhaul, None, trip[0]))
    for before, stop in pairwise(trip):
        if collects(before) and not collects(stop):
            ledger.count(1, 0, partial(say.backhaul, before, stop))


def _moves(
    atlas: Atlas, trip: Sequence[Customer], name: str, delivered: set[int]
) -> tuple[list[float], list[float]]:
    """Of one load: what is put on board before the trip, and the change at each stop."""
    loaded, changes = [], []
    for position, stop in enumerate(trip):
        (demand,), (change,) = amounts(stop.demand, [name]), amounts(stop.pickup, [name])
        if stop.pickup_from is None:
            loaded.append(demand)
        if stop.pickup_from is None or position in delivered:
            change -= demand
        if receiver := atlas.receivers.get(stop.id):
            change += amounts(receiver.demand, [name])[0]
        changes.append(change)
    return loaded, changes


def _enter_load(
    ledger: Ledger,
    loaded: Sequence[float],
    changes: Sequence[float],
    capacity: float,
    complaint: Complaint,
) -> None:
    rises = [rise for rise in accumulate(changes) if rise > 0]
    tick = tick_for(max(capacity, sum(loaded) + max(rises, default=0.0)))
    most = ledger.sum(in_ticks(loaded, tick))
    if rises:
        most = ledger.max(*(most + round(rise / tick) for rise in rises))
    ledger.forbid(most - round(capacity / tick), complaint, tick, capacity * LOAD_TOLERANCE)
