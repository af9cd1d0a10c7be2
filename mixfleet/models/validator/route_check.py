"""One route's limits as CP-SAT constraints, and its measures as CP-SAT finds them.

The definition's cost of a route must agree with CP-SAT's to 1e-9 of it, plus the route's time rates
times twice the sum of the time tolerance and a few ticks. Under soft windows, each stop adds about
2**-24 of those rates times the range of useful delays. The time rates are the vehicle's `time_cost`
and `overtime_cost` and its customers' penalties, added up.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, pairwise

from mixfleet.instances.columns import LOAD_TOLERANCE
from mixfleet.instances.loads import amounts
from mixfleet.instances.records import Break, Customer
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
    for_type,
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
        self._aboard = _enter_cargo(model, index, route, report)
        _enter_calls(model, index, route, report)
        self._enter_counts()
        self._enter_skills()
        self._enter_arcs()
        lengths, times = [leg.distance for leg in route.legs], [x.driving for x in route.legs]
        tolerance = (vehicle.max_distance or 0.0) * LOAD_TOLERANCE
        self._distance = self._enter_total(
            lengths, vehicle.max_distance, tolerance, report.distance
        )
        self._tariff = self._distance
        if vehicle.cost_profile is not None:
            tariffs = [leg.tariff for leg in route.legs]
            self._tariff = self._enter_total(tariffs, None, 0.0, report.distance)
        self._driving: Callable[[], float] = float
        if vehicle.driving_cost or vehicle.max_driving is not None:
            tolerance = index.instance.time_tolerance
            self._driving = self._enter_total(times, vehicle.max_driving, tolerance, report.driving)
        self._activities = activities_of(route, report)
        self._schedule, self._paused = self._enter_times()

    @property
    def violations(self) -> Sequence[Violation]:
        """Those that the model does not report."""
        return self._schedule.violations

    def measures(self) -> dict[str, Range]:
        """Of a route that keeps its limits, to within the effect of rounding."""
        distance, duration = self._distance(), self._schedule.duration()
        found = {"cost": self._cost(duration), "distance": Range(distance, distance)}
        if any(rule.quantity == "duration" for rule in self._instance.rules):
            found["duration"] = duration
        return {name: each.widened(_TOLERANCE * abs(each.low)) for name, each in found.items()}

    def _cost(self, duration: Range) -> Range:
        vehicle, stops = self._vehicle, self._route.stops
        serving = sum(activity.duration for activity in self._activities if activity.stop)
        unpaid = 0.0 if self._instance.paid_service else serving
        soft = any(stop.early_penalty or stop.late_penalty for stop in stops)
        windows = [Window.of(activity) for activity in self._activities] if soft else []
        if any(window.early_penalty or window.late_penalty for window in windows):
            timing = self._soft_timing(windows, duration)
        else:
            timing = Range(*map(self._time_cost, duration))
        rest = vehicle.fixed_cost + vehicle.distance_cost * self._tariff()
        rest += vehicle.task_cost * (serving + self._paused)
        rest += sum(for_type(stop, "fee", vehicle) for stop in stops)
        rest += vehicle.driving_cost * self._driving() - vehicle.time_cost * unpaid
        return Range(rest + timing.low, rest + timing.high)

    def _time_cost(self, duration: float) -> float:
        vehicle = self._vehicle
        cost = vehicle.time_cost * duration if vehicle.time_cost else 0.0
        if vehicle.overtime_cost:
            cost += vehicle.overtime_cost * max(duration - (vehicle.overtime_after or 0.0), 0.0)
        return cost

    def _soft_timing(self, windows: Sequence[Window], duration: Range) -> Range:
        """The least cost of time and penalties."""
        vehicle, busy, allowance = (
            self._vehicle,
            self._activities[-1].busy,
            self._schedule.allowance,
        )
        limit = vehicle.max_duration
        wait = math.inf if limit is None else max(limit, duration.high) - busy
        overtime = max((vehicle.overtime_after or 0.0) - busy, 0.0), vehicle.overtime_cost
        timing = cheapest_timing(windows, vehicle.time_cost, overtime, wait, allowance)
        rates = vehicle.time_cost + vehicle.overtime_cost
        rates += sum(window.early_penalty + window.late_penalty for window in windows)
        paid = self._time_cost(busy)
        return Range(*(paid + each for each in timing)).widened(2 * rates * allowance)

    def _enter_counts(self) -> None:
        route, vehicle, report = self._route, self._vehicle, self._report
        if (most := vehicle.max_stops) is not None:
            self._model.count(len(route.stops), most, partial(report.stops, most))
        if (most := vehicle.max_trips) is not None and len(route.trips) > 1:
            self._model.count(sum(map(bool, route.trips)), most, partial(report.trips, most))

    def _enter_skills(self) -> None:
        owned = set(self._vehicle.skills)
        for stop in self._route.stops:
            if lacking := [skill for skill in stop.skills if skill not in owned]:
                self._model.count(len(lacking), 0, partial(self._report.skills, stop, lacking))
            pinned = stop.vehicle and self._instance.roster.pinned_types(stop.vehicle)
            if stop.vehicle and self._vehicle not in (pinned or ()):
                self._model.count(1, 0, partial(self._report.pin, stop))

    def _enter_arcs(self) -> None:
        for origin, target, _, _, forbidden, _ in self._route.legs:
            if forbidden and origin and target:
                stop = target if isinstance(target, Customer) else origin
                name = stop.id if isinstance(stop, Customer) else None
                violation = partial(self._report.forbidden_arc, origin.id, target.id, name)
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

    def _enter_times(self) -> tuple[EarliestSchedule | ChosenSchedule, float]:
        """With the length of the breaks that it takes: the fewest that its duration allows."""
        vehicle, report, tolerance = self._vehicle, self._report, self._instance.time_tolerance
        timed = vehicle.time_cost > 0 or vehicle.overtime_cost > 0
        timed |= any(rule.quantity == "duration" for rule in self._instance.rules)
        allowed = math.inf if vehicle.max_duration is None else vehicle.max_duration
        activities, thresholds = self._activities, {pause.after for pause in vehicle.breaks}
        for limit in [*sorted(x for x in thresholds if x is not None and x < allowed), allowed]:
            longest = (
                None if limit == math.inf else Deadline(limit, partial(report.duration, limit))
            )
            if not vehicle.breaks and not any(activity.gaps for activity in activities):
                return EarliestSchedule(
                    self._model, activities, tolerance, longest, timed=timed
                ), 0.0
            due = {
                n: x for n, x in enumerate(vehicle.breaks, 1) if x.after is None or x.after < limit
            }
            pauses = [self._due_break(number, pause) for number, pause in due.items()]
            heavy = [number for number, pause in zip(due, pauses, strict=True) if pause.barred]
            blame = [report.heavy_breaks(heavy)] if heavy else []
            schedule = ChosenSchedule(
                self._model.budget,
                activities,
                pauses,
                tolerance,
                longest,
                timed=timed,
                otherwise=blame,
            )
            if not schedule.violations:
                break
        return schedule, sum(pause.duration for pause in due.values())

    def _due_break(self, number: int, pause: Break) -> DueBreak:
        deadlines, barred = [], set()
        if (latest := pause.all_windows[-1][1]) < math.inf:
            deadlines.append(Deadline(latest, partial(self._report.late_break, number, latest)))
        if pause.max_load is not None:
            most = amounts(pause.max_load, self._instance.loads, math.inf)
            for limit, loads in zip(most, self._aboard, strict=True):
                error = LOAD_TOLERANCE * max(limit, *loads)
                barred |= {leg for leg, load in enumerate(loads) if load > limit + error}
        return DueBreak(pause, deadlines, barred)


def _enter_calls(
    model: LimitModel, index: InstanceIndex, route: PlannedRoute, report: RouteViolations
) -> None:
    """The vehicle calls only where it may, loads each order at its depot, and ends as it must."""
    vehicle, trips, names = route.vehicle, route.trips, index.instance.loads
    bases = index.bases(vehicle)
    for depot in (depot for depot in route.calls if depot not in bases):
        model.count(1, 0, partial(report.foreign_call, depot, bases))
    if not (trips[0] or vehicle.starts_empty or any(stop.from_depot for stop in trips[1])):
        model.count(1, 0, partial(report.early_call, route.calls[0]))
    if not (trips[-1] or vehicle.ends_empty):
        model.count(1, 0, partial(report.late_call, route.calls[-1]))
    sources = [None if vehicle.starts_empty else route.legs[0].origin, *route.calls]
    for source, trip in zip(sources, trips, strict=True):
        for stop in trip:
            if stop.from_depot is not None and (source is None or source.id != stop.from_depot):
                model.count(1, 0, partial(report.wrong_source, stop))
    if vehicle.starts_empty:
        for stop in trips[0]:
            sourced = stop.from_depot is not None or stop.pickup_from is not None
            if not sourced and any(amounts(stop.demand, names)):
                model.count(1, 0, partial(report.not_loaded, stop))
    if vehicle.ends_empty:
        for stop in trips[-1]:
            if any(amounts(stop.pickup, names)):
                model.count(1, 0, partial(report.not_unloaded, stop))


def _enter_cargo(
    model: LimitModel, index: InstanceIndex, route: PlannedRoute, report: RouteViolations
) -> list[list[float]]:
    """Returns, for each load, what is on board on each leg."""
    names = index.instance.loads
    capacities = amounts(route.vehicle.capacity, names, math.inf)
    aboard: list[list[float]] = [[] for _ in names]
    first, several = int(bool(route.trips[0])), sum(map(bool, route.trips)) > 1
    for number, trip in enumerate(route.trips, first):
        delivered = _enter_shipments(model, index, trip, report)
        if index.instance.backhauls and trip:
            _enter_backhauls(model, trip, names, report)
        for load, (name, capacity) in enumerate(zip(names, capacities, strict=True)):
            loaded, changes = _moves(index, trip, name, delivered)
            aboard[load] += accumulate(changes, initial=sum(loaded))
            if capacity < math.inf:
                violation = partial(report.capacity, number if several else None, load, capacity)
                _enter_load(model, loaded, changes, capacity, violation)
    return aboard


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
