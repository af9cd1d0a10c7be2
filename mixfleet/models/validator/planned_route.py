"""Where a route goes and what it does in time, read from the records and matrices alone."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Break, Customer, Depot, VehicleType
from mixfleet.models.validator.limit_model import ViolationMaker
from mixfleet.models.validator.violations import RouteViolations

_ORIGIN_MARGIN = 1e-12  # keeps the origin early enough in spite of float error

Place = Customer | Depot | None  # None is an open end


class Leg(NamedTuple):
    """A forbidden arc has neither distance nor driving time."""

    origin: Place
    target: Place
    distance: float = 0.0
    driving: float = 0.0
    forbidden: bool = False


class PlannedRoute(NamedTuple):
    """One vehicle's trips, and the legs from its start, by way of any reloads, to its end."""

    vehicle: VehicleType
    trips: Sequence[Sequence[Customer]]
    legs: Sequence[Leg]

    @property
    def stops(self) -> list[Customer]:
        return [stop for trip in self.trips for stop in trip]


class InstanceIndex:
    """An instance's records by name."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.nodes = {place.id: node for node, place in enumerate(instance.places)}
        self.customers = {stop.id: stop for stop in instance.customers}
        self.kinds = {vehicle.name: kind for kind, vehicle in enumerate(instance.vehicle_types)}
        self.receivers: Mapping[str, Customer] = {
            stop.pickup_from: stop for stop in instance.customers if stop.pickup_from is not None
        }
        self._depots: Mapping[str | None, Depot] = {depot.id: depot for depot in instance.depots}

    def is_required(self, stop: Customer) -> bool:
        """A shipment is optional only if both of its ends are."""
        partner = self.receivers.get(stop.id) or self.customers.get(stop.pickup_from or "", stop)
        return stop.prize is None or partner.prize is None

    def route(self, vehicle: VehicleType, trips: Sequence[Sequence[Customer]]) -> PlannedRoute:
        depots = self._depots
        base = depots.get(vehicle.depot) or depots.get(vehicle.start) or self.instance.depot
        start, end = (base if x is None else depots.get(x) for x in (vehicle.start, vehicle.end))
        places: list[Place] = []
        for trip in trips:
            places += [base if places else start, *trip]
        places.append(end)
        return PlannedRoute(vehicle, trips, [self._leg(vehicle, *arc) for arc in pairwise(places)])

    def _leg(self, vehicle: VehicleType, origin: Place, target: Place) -> Leg:
        if origin is None or target is None:
            return Leg(origin, target)
        instance, arc = self.instance, (self.nodes[origin.id], self.nodes[target.id])
        roads = instance if vehicle.profile is None else instance.profiles[vehicle.profile]
        distance = roads.distances.item(arc)
        if distance == math.inf:
            return Leg(origin, target, forbidden=True)
        driving = roads.durations.item(arc) if vehicle.speed is None else distance / vehicle.speed
        return Leg(origin, target, distance, driving)


class Deadline(NamedTuple):
    time: float
    violation: ViolationMaker


class Activity(NamedTuple):
    """The start, a service, a reload, a released trip's departure, or the end."""

    busy: float  # the driving, service and reloading before it starts
    duration: float
    opens: float
    deadlines: Sequence[Deadline] = ()
    gaps: Sequence[tuple[float, float]] = ()  # between its windows
    stop: Customer | None = None

    @property
    def closes(self) -> float:
        return min([deadline.time for deadline in self.deadlines]) if self.deadlines else math.inf

    @property
    def last_opening(self) -> float:
        return self.gaps[-1][1] if self.gaps else self.opens


def activities_of(route: PlannedRoute, report: RouteViolations) -> list[Activity]:
    vehicle, start, end = route.vehicle, route.legs[0].origin, route.legs[-1].target
    opens = max(_opening(start), vehicle.shift_start or 0.0)
    activities = [Activity(0.0, 0.0, opens, _closing(start, "leaves", report))]
    legs = iter(route.legs)

    def after(driving: float) -> float:
        return activities[-1].busy + activities[-1].duration + driving

    for number, trip in enumerate(route.trips):
        if number:
            leg = next(legs)
            window = _opening(leg.target), _closing(leg.target, "comes to reload", report)
            activities.append(Activity(after(leg.driving), vehicle.reload_time, *window))
        last = max(trip, key=lambda stop: stop.release or 0.0)
        released = last if last.release and last.release > opens else None
        if released:
            activities.append(Activity(after(0.0), 0.0, released.release or 0.0))
        for stop in trip:
            activities.append(_service(stop, after(next(legs).driving), released, report))
    deadlines = _closing(end, "returns", report)
    if vehicle.shift_end is not None:
        deadlines.append(Deadline(vehicle.shift_end, partial(report.shift, vehicle.shift_end)))
    return [*activities, Activity(after(next(legs).driving), 0.0, _opening(end), deadlines)]


def time_span(activities: Sequence[Activity], breaks: Sequence[Break] = ()) -> tuple[float, float]:
    """Two times between which lie an earliest and a shortest schedule.

    Ticks count from the first, so a clock that began long ago does not make them coarse.
    """
    paused = sum(pause.duration for pause in breaks)
    last = max([*(each.last_opening for each in activities), *(pause.earliest for pause in breaks)])
    in_time = min(last, *_departures_in_time(activities, breaks)) - paused
    missed = [each.closes for each in activities] + [
        b.latest for b in breaks if b.latest is not None
    ]
    origin = min(max(activities[0].opens, in_time), *missed)  # a window may end before the start
    return origin * (1 - _ORIGIN_MARGIN), last + activities[-1].busy + paused


def _departures_in_time(activities: Sequence[Activity], breaks: Sequence[Break]) -> Iterator[float]:
    """For each first window, a departure that is early enough for it."""
    for each in activities:
        yield (each.gaps[0][0] if each.gaps else each.closes) - each.busy
    yield from (pause.latest - activities[-1].busy for pause in breaks if pause.latest is not None)


def _service(
    stop: Customer, busy: float, released: Customer | None, report: RouteViolations
) -> Activity:
    opens = stop.earliest if stop.early_penalty is None else None
    closes = stop.latest if stop.late_penalty is None else None
    gaps = []
    if windows := stop.windows:
        opens, closes = windows[0][0], windows[-1][1]
        gaps = [(one[1], other[0]) for one, other in pairwise(windows)]
    deadlines = []
    if closes is not None and closes < math.inf:
        deadlines.append(Deadline(closes, partial(report.window, stop, closes, released)))
    return Activity(busy, stop.service, opens or 0.0, deadlines, gaps, stop)


def _opening(depot: Place) -> float:
    return 0.0 if depot is None else depot.earliest or 0.0


def _closing(depot: Place, action: str, report: RouteViolations) -> list[Deadline]:
    if not isinstance(depot, Depot) or depot.latest is None:
        return []
    return [Deadline(depot.latest, partial(report.depot_window, action, depot, depot.latest))]
