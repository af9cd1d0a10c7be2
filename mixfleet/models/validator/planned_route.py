"""Where a route goes and what it does in time, read from the records and matrices alone."""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Route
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
    tariff: float = 0.0  # what `distance_cost` is paid on


class PlannedRoute(NamedTuple):
    """One vehicle's trips, and the legs from its start, by way of any reloads, to its end.

    A call at a depot before the first stop or after the last makes an empty trip.
    """

    vehicle: VehicleType
    trips: Sequence[Sequence[Customer]]
    calls: Sequence[Depot]  # between the trips
    legs: Sequence[Leg]

    @property
    def stops(self) -> list[Customer]:
        return [stop for trip in self.trips for stop in trip]


def for_type(stop: Customer, field: str, vehicle: VehicleType) -> float:
    """The stop's service, set-up or fee."""
    own = getattr(stop, f"{field}_by_type") or {}
    return float(own.get(vehicle.name, getattr(stop, field)))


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
        self.depots: Mapping[str | None, Depot] = {depot.id: depot for depot in instance.depots}
        self.groups: dict[str, list[tuple[Customer, ...]]] = {}  # the alternatives in each
        for order in dict.fromkeys(self.order(stop) for stop in instance.customers if stop.group):
            self.groups.setdefault(order[0].group or order[-1].group or "", []).append(order)

    def order(self, stop: Customer) -> tuple[Customer, ...]:
        """The stop, or the two ends of its shipment."""
        ends = self.customers.get(stop.pickup_from or ""), stop, self.receivers.get(stop.id)
        return tuple(end for end in ends if end is not None)

    def is_required(self, stop: Customer, visited: Container[str]) -> bool:
        """A shipment is optional only if both of its ends are.

        The first stop of a required group stands for it, as long as no other is visited.
        """
        order = self.order(stop)
        if (group := order[0].group or order[-1].group) is None:
            return any(end.prize is None for end in order)
        stops = [end for alternative in self.groups[group] for end in alternative]
        return stop is stops[0] and all(s.prize is None and s.id not in visited for s in stops)

    def bases(self, vehicle: VehicleType) -> list[Depot]:
        """Where it may call. The first is where it does, unless its route says otherwise."""
        home = self._home(vehicle)
        named = [self.depots[name] for name in vehicle.reload_at] or [home]
        return sorted(named, key=lambda depot: depot is not home)

    def route(self, vehicle: VehicleType, route: Route) -> PlannedRoute | None:
        """Without its unknown customers, or None if no other is left."""
        named, base = dict(route.calls), self.bases(vehicle)[0]
        trips: list[list[Customer]] = []
        calls = []
        for first, trip in zip([0, *route.reloads], route.trips, strict=True):
            if known := [self.customers[name] for name in trip if name in self.customers]:
                if trips or first in named:
                    calls.append(self.depots.get(named.get(first), base))
                    trips = trips or [[]]
                trips.append(known)
        if not trips:
            return None
        if len(route.customers) in named:
            calls.append(self.depots.get(named[len(route.customers)], base))
            trips.append([])
        home = self._home(vehicle)
        start, end = (
            home if x is None else self.depots.get(x) for x in (vehicle.start, vehicle.end)
        )
        places: list[Place] = []
        for origin, stops in zip([start, *calls], trips, strict=True):
            places += [origin, *stops]
        legs = [self._leg(vehicle, *arc) for arc in pairwise([*places, end])]
        return PlannedRoute(vehicle, trips, calls, legs)

    def _home(self, vehicle: VehicleType) -> Depot:
        return (
            self.depots.get(vehicle.depot) or self.depots.get(vehicle.start) or self.instance.depot
        )

    def _leg(self, vehicle: VehicleType, origin: Place, target: Place) -> Leg:
        if origin is None or target is None:
            return Leg(origin, target)
        instance, arc = self.instance, (self.nodes[origin.id], self.nodes[target.id])
        roads = instance if vehicle.profile is None else instance.profiles[vehicle.profile]
        distance = roads.distances.item(arc)
        if distance == math.inf:
            return Leg(origin, target, forbidden=True)
        driving = roads.durations.item(arc) if vehicle.speed is None else distance / vehicle.speed
        prices = roads if vehicle.cost_profile is None else instance.profiles[vehicle.cost_profile]
        return Leg(origin, target, distance, driving, tariff=prices.distances.item(arc))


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
    leg: int = 0  # the number of the one on which the vehicle is just before it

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
    legs = enumerate(route.legs)

    def after(driving: float) -> float:
        return activities[-1].busy + activities[-1].duration + driving

    for number, trip in enumerate(route.trips):
        if number:
            at, leg = next(legs)
            window = _opening(leg.target), _closing(leg.target, "comes to reload", report)
            activities.append(Activity(after(leg.driving), vehicle.reload_time, *window, leg=at))
        last = max(trip, key=lambda stop: stop.release or 0.0, default=None)
        released = last if last and last.release and last.release > opens else None
        if released:
            at = activities[-1].leg + (number > 0)
            activities.append(Activity(after(0.0), 0.0, released.release or 0.0, leg=at))
        for stop in trip:
            at, leg = next(legs)
            service = _service(
                stop, after(leg.driving), _stay(vehicle, stop, leg), released, report
            )
            activities.append(service._replace(leg=at))
    deadlines = _closing(end, "returns", report)
    if vehicle.shift_end is not None:
        deadlines.append(Deadline(vehicle.shift_end, partial(report.shift, vehicle.shift_end)))
    at, leg = next(legs)
    return [*activities, Activity(after(leg.driving), 0.0, _opening(end), deadlines, leg=at)]


def _stay(vehicle: VehicleType, stop: Customer, leg: Leg) -> float:
    """The service, and the set-up unless the leg begins at the same place."""
    is_there = leg.origin is not None and leg.origin.site == stop.site
    if is_there and (stop.site is not None or leg.distance == 0):
        return for_type(stop, "service", vehicle)
    return for_type(stop, "service", vehicle) + for_type(stop, "setup", vehicle)


def time_span(activities: Sequence[Activity], breaks: Sequence[Break] = ()) -> tuple[float, float]:
    """Two times between which lie an earliest and a shortest schedule.

    Ticks count from the first, so a clock that began long ago does not make them coarse.
    """
    paused = sum(pause.duration for pause in breaks)
    openings = [pause.all_windows[-1][0] for pause in breaks]
    last = max([*(each.last_opening for each in activities), *openings])
    in_time = min(last, *_departures_in_time(activities, breaks)) - paused
    missed = [each.closes for each in activities] + [pause.all_windows[0][1] for pause in breaks]
    origin = min(max(activities[0].opens, in_time), *missed)  # a window may end before the start
    return origin * (1 - _ORIGIN_MARGIN), last + activities[-1].busy + paused


def _departures_in_time(activities: Sequence[Activity], breaks: Sequence[Break]) -> Iterator[float]:
    """For each first window, a departure that is early enough for it."""
    for each in activities:
        yield (each.gaps[0][0] if each.gaps else each.closes) - each.busy
    yield from (pause.all_windows[0][1] - activities[-1].busy for pause in breaks)


def _service(
    stop: Customer, busy: float, stay: float, released: Customer | None, report: RouteViolations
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
    return Activity(busy, stay, opens or 0.0, deadlines, gaps, stop)


def _opening(depot: Place) -> float:
    return 0.0 if depot is None else depot.earliest or 0.0


def _closing(depot: Place, action: str, report: RouteViolations) -> list[Deadline]:
    if not isinstance(depot, Depot) or depot.latest is None:
        return []
    return [Deadline(depot.latest, partial(report.depot_window, action, depot, depot.latest))]
