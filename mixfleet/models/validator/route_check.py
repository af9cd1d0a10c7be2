"""One route's limits as CP-SAT constraints, and its measures as CP-SAT finds them."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, pairwise

from mixfleet.instances.columns import LOAD_TOLERANCE
from mixfleet.instances.loads import amounts
from mixfleet.instances.records import Customer
from mixfleet.instances.result import Violation
from mixfleet.models.validator.chosen_schedule import ChosenSchedule, DueBreak
from mixfleet.models.validator.earliest_schedule import EarliestSchedule
from mixfleet.models.validator.limit_model import (
    LimitModel,
    Range,
    ViolationMaker,
    in_ticks,
    tick_for,
)
from mixfleet.models.validator.planned_route import (
    Deadline,
    InstanceIndex,
    PlannedRoute,
    activities_of,
)
from mixfleet.models.validator.soft_schedule import Window, cheapest_timing
from mixfleet.models.validator.violations import RouteViolations

_TOLERANCE = 1e-9  # the share by which two computations of a measure may differ


class RouteCheck:
    """Enters a route in the model. Once that is solved, `measures` has what the route uses."""

    def __init__(
        self, model: LimitModel, index: InstanceIndex, number: int, route: PlannedRoute
    ) -> None:
        self._model, self._instance, self._route = model, index.instance, route
        self._vehicle = vehicle = route.vehicle
        self._report = report = RouteViolations(index.instance, number, vehicle)
        _enter_cargo(model, index, route, report)
        self._enter_counts()
        self._enter_skills()
        self._enter_arcs()
        lengths, times = [leg.distance for leg in route.legs], [x.driving for x in route.legs]
        tolerance = (vehicle.max_distance or 0.0) * LOAD_TOLERANCE
        self._distance = self._enter_total(
            lengths, vehicle.max_distance, tolerance, report.distance
        )
        self._driving: Callable[[], float] = float
        if vehicle.driving_cost or vehicle.max_driving is not None:
            tolerance = index.instance.time_tolerance
            self._driving = self._enter_total(times, vehicle.max_driving, tolerance, report.driving)
        self._activities = activities_of(route, report)
        self._schedule = self._enter_times()

    @property
    def violations(self) -> Sequence[Violation]:
        """Those that the model does not report."""
        return self._schedule.violations

    def measures(self) -> dict[str, Range]:
        """Of a route that keeps its limits, to within the effect of rounding."""
        distance, duration = self._distance(), self._schedule.duration()
        found = {"cost": self._cost(distance, duration), "distance": Range(distance, distance)}
        if any(rule.quantity == "duration" for rule in self._instance.rules):
            found["duration"] = duration
        return {name: each.widened(_TOLERANCE * abs(each.low)) for name, each in found.items()}

    def _cost(self, distance: float, duration: Range) -> Range:
        vehicle, stops = self._vehicle, self._route.stops
        unpaid = 0.0 if self._instance.paid_service else sum(stop.service for stop in stops)
        timing = Range(0.0, 0.0)
        soft = any(stop.early_penalty or stop.late_penalty for stop in stops)
        windows = [Window.of(activity) for activity in self._activities] if soft else []
        if any(window.early_penalty or window.late_penalty for window in windows):
            timing = self._soft_timing(windows, duration)
        elif vehicle.time_cost:
            timing = Range(*(vehicle.time_cost * each for each in duration))
        rest = vehicle.fixed_cost + vehicle.distance_cost * distance
        rest += vehicle.driving_cost * self._driving() - vehicle.time_cost * unpaid
        return Range(rest + timing.low, rest + timing.high)

    def _soft_timing(self, windows: Sequence[Window], duration: Range) -> Range:
        """The least cost of time and penalties."""
        vehicle, busy, allowance = (
            self._vehicle,
            self._activities[-1].busy,
            self._schedule.allowance,
        )
        limit = vehicle.max_duration
        wait = math.inf if limit is None else max(limit, duration.high) - busy
        timing = cheapest_timing(windows, vehicle.time_cost, wait, allowance)
        rates = vehicle.time_cost + sum(w.early_penalty + w.late_penalty for w in windows)
        paid = vehicle.time_cost * busy
        return Range(*(paid + each for each in timing)).widened(2 * rates * allowance)

    def _enter_counts(self) -> None:
        route, vehicle, report = self._route, self._vehicle, self._report
        if (most := vehicle.max_stops) is not None:
            self._model.count(len(route.stops), most, partial(report.stops, most))
        if (most := vehicle.max_trips) is not None and len(route.trips) > 1:
            self._model.count(len(route.trips), most, partial(report.trips, most))

    def _enter_skills(self) -> None:
        owned = set(self._vehicle.skills)
        for stop in self._route.stops:
            if lacking := [skill for skill in stop.skills if skill not in owned]:
                self._model.count(len(lacking), 0, partial(self._report.skills, stop, lacking))
            pinned = stop.vehicle and self._instance.roster.pinned_types(stop.vehicle)
            if stop.vehicle and self._vehicle not in (pinned or ()):
                self._model.count(1, 0, partial(self._report.pin, stop))

    def _enter_arcs(self) -> None:
        for origin, target, _, _, forbidden in self._route.legs:
            if forbidden and origin and target:
                stop = target if isinstance(target, Customer) else origin
                violation = partial(self._report.forbidden_arc, origin.id, target.id, stop.id)
                self._model.count(1, 0, violation)

    def _enter_total(
        self,
        legs: Sequence[float],
        limit: float | None,
        tolerance: float,
        violation: Callable[[float, float], Violation],
    ) -> Callable[[], float]:
        """The function returned gives the total, once the model is solved."""
        model, tick = self._model, tick_for(sum(legs))
        total = model.sum(in_ticks(legs, tick))
        if limit is not None and limit < 2 * sum(legs):  # one beyond reach would overflow
            model.forbid(total - round(limit / tick), partial(violation, limit), tick, tolerance)
        return lambda: model.value(total) * tick

    def _enter_times(self) -> EarliestSchedule | ChosenSchedule:
        vehicle, report, tolerance = self._vehicle, self._report, self._instance.time_tolerance
        limit = vehicle.max_duration
        longest = None if limit is None else Deadline(limit, partial(report.duration, limit))
        timed = vehicle.time_cost > 0 or any(r.quantity == "duration" for r in self._instance.rules)
        if not vehicle.breaks and not any(activity.gaps for activity in self._activities):
            return EarliestSchedule(self._model, self._activities, tolerance, longest, timed=timed)
        pauses = []
        for number, pause in enumerate(vehicle.breaks, 1):
            due = [] if pause.latest is None else [pause.latest]
            pauses.append(
                DueBreak(pause, [Deadline(t, partial(report.late_break, number, t)) for t in due])
            )
        return ChosenSchedule(
            self._model.budget, self._activities, pauses, tolerance, longest, timed=timed
        )


def _enter_cargo(
    model: LimitModel, index: InstanceIndex, route: PlannedRoute, report: RouteViolations
) -> None:
    names = index.instance.loads
    capacities = amounts(route.vehicle.capacity, names, math.inf)
    for number, trip in enumerate(route.trips, 1):
        delivered = _enter_shipments(model, index, trip, report)
        if index.instance.backhauls:
            _enter_backhauls(model, trip, names, report)
        for load, (name, capacity) in enumerate(zip(names, capacities, strict=True)):
            if capacity < math.inf:
                which = number if len(route.trips) > 1 else None
                violation = partial(report.capacity, which, load, capacity)
                _enter_load(model, *_moves(index, trip, name, delivered), capacity, violation)


def _enter_shipments(
    model: LimitModel, index: InstanceIndex, trip: Sequence[Customer], report: RouteViolations
) -> set[int]:
    """The positions at which a shipment that is on board is delivered."""
    aboard: dict[str, Customer] = {}
    delivered = set()
    for position, stop in enumerate(trip):
        if stop.id in index.receivers:
            aboard[stop.id] = stop
        elif stop.pickup_from is not None:
            if aboard.pop(stop.pickup_from, None):
                delivered.add(position)
            else:
                model.count(1, 0, partial(report.not_collected, stop))
    for stop in aboard.values():
        model.count(1, 0, partial(report.not_delivered, stop, index.receivers[stop.id]))
    return delivered


def _enter_backhauls(
    model: LimitModel, trip: Sequence[Customer], names: Sequence[str], report: RouteViolations
) -> None:
    """A stop with anything to pick up counts as a pickup, and any other as a delivery."""

    def collects(stop: Customer) -> bool:
        return any(amounts(stop.pickup, names))

    if collects(trip[0]):
        model.count(1, 0, partial(report.backhaul, None, trip[0]))
    for before, stop in pairwise(trip):
        if collects(before) and not collects(stop):
            model.count(1, 0, partial(report.backhaul, before, stop))


def _moves(
    index: InstanceIndex, trip: Sequence[Customer], name: str, delivered: set[int]
) -> tuple[list[float], list[float]]:
    """Of one load: what is put on board before the trip, and the change at each stop."""
    loaded, changes = [], []
    for position, stop in enumerate(trip):
        (demand,), (change,) = amounts(stop.demand, [name]), amounts(stop.pickup, [name])
        if stop.pickup_from is None:
            loaded.append(demand)
        if stop.pickup_from is None or position in delivered:
            change -= demand
        if receiver := index.receivers.get(stop.id):
            change += amounts(receiver.demand, [name])[0]
        changes.append(change)
    return loaded, changes


def _enter_load(
    model: LimitModel,
    loaded: Sequence[float],
    changes: Sequence[float],
    capacity: float,
    violation: ViolationMaker,
) -> None:
    rises = [rise for rise in accumulate(changes) if rise > 0]
    tick = tick_for(max(capacity, sum(loaded) + max(rises, default=0.0)))
    most = model.sum(in_ticks(loaded, tick))
    if rises:
        most = model.max(*(most + round(rise / tick) for rise in rises))
    model.forbid(most - round(capacity / tick), violation, tick, capacity * LOAD_TOLERANCE)
