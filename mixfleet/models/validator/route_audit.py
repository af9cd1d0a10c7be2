"""One route's limits as CP-SAT constraints, and its measures as CP-SAT finds them."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from mixfleet.instances.columns import LOAD_TOLERANCE
from mixfleet.instances.records import Customer
from mixfleet.instances.result import Violation
from mixfleet.models.validator.cargo import enter_cargo
from mixfleet.models.validator.chosen_schedule import ChosenSchedule, Pause
from mixfleet.models.validator.complaints import Complaints
from mixfleet.models.validator.course import Atlas, Course
from mixfleet.models.validator.earliest_schedule import EarliestSchedule
from mixfleet.models.validator.ledger import Ledger, Range, in_ticks, tick_for
from mixfleet.models.validator.soft_schedule import Window, cheapest_timing
from mixfleet.models.validator.timeline import Deadline, timeline

_TOLERANCE = 1e-9  # the share by which two computations of a measure may differ


class RouteAudit:
    """Enters a route in the ledger. Once that is solved, `measures` has what the route uses."""

    def __init__(self, ledger: Ledger, atlas: Atlas, number: int, course: Course) -> None:
        self._ledger, self._instance, self._course = ledger, atlas.instance, course
        self._vehicle = vehicle = course.vehicle
        self._say = say = Complaints(atlas.instance, number, vehicle)
        enter_cargo(ledger, atlas, course, say)
        self._enter_counts()
        self._enter_skills()
        self._enter_arcs()
        lengths, times = [leg.distance for leg in course.legs], [x.driving for x in course.legs]
        tolerance = (vehicle.max_distance or 0.0) * LOAD_TOLERANCE
        self._distance = self._enter_total(lengths, vehicle.max_distance, tolerance, say.distance)
        self._driving: Callable[[], float] = float
        if vehicle.driving_cost or vehicle.max_driving is not None:
            tolerance = atlas.instance.time_tolerance
            self._driving = self._enter_total(times, vehicle.max_driving, tolerance, say.driving)
        self._chain = timeline(course, say)
        self._schedule = self._enter_times()

    @property
    def violations(self) -> Sequence[Violation]:
        """Those that the ledger does not report."""
        return self._schedule.violations

    def measures(self) -> dict[str, Range]:
        """Of a route that keeps its limits, to within the effect of rounding."""
        distance, duration = self._distance(), self._schedule.duration()
        found = {"cost": self._cost(distance, duration), "distance": Range(distance, distance)}
        if any(rule.quantity == "duration" for rule in self._instance.rules):
            found["duration"] = duration
        return {name: each.widened(_TOLERANCE * abs(each.low)) for name, each in found.items()}

    def _cost(self, distance: float, duration: Range) -> Range:
        vehicle, stops = self._vehicle, self._course.stops
        unpaid = 0.0 if self._instance.paid_service else sum(stop.service for stop in stops)
        timing = Range(0.0, 0.0)
        soft = any(stop.early_penalty or stop.late_penalty for stop in stops)
        windows = [Window.of(appointment) for appointment in self._chain] if soft else []
        if any(window.early_penalty or window.late_penalty for window in windows):
            timing = self._soft_timing(windows, duration)
        elif vehicle.time_cost:
            timing = Range(*(vehicle.time_cost * each for each in duration))
        rest = vehicle.fixed_cost + vehicle.distance_cost * distance
        rest += vehicle.driving_cost * self._driving() - vehicle.time_cost * unpaid
        return Range(rest + timing.low, rest + timing.high)

    def _soft_timing(self, windows: Sequence[Window], duration: Range) -> Range:
        """The least cost of time and penalties."""
        vehicle, busy, allowance = self._vehicle, self._chain[-1].busy, self._schedule.allowance
        limit = vehicle.max_duration
        wait = math.inf if limit is None else max(limit, duration.high) - busy
        timing = cheapest_timing(windows, vehicle.time_cost, wait, allowance)
        rates = vehicle.time_cost + sum(w.early_penalty + w.late_penalty for w in windows)
        paid = vehicle.time_cost * busy
        return Range(*(paid + each for each in timing)).widened(2 * rates * allowance)

    def _enter_counts(self) -> None:
        course, vehicle, say = self._course, self._vehicle, self._say
        if (most := vehicle.max_stops) is not None:
            self._ledger.count(len(course.stops), most, partial(say.stops, most))
        if (most := vehicle.max_trips) is not None and len(course.trips) > 1:
            self._ledger.count(len(course.trips), most, partial(say.trips, most))

    def _enter_skills(self) -> None:
        owned = set(self._vehicle.skills)
        for stop in self._course.stops:
            if lacking := [skill for skill in stop.skills if skill not in owned]:
                self._ledger.count(len(lacking), 0, partial(self._say.skills, stop, lacking))

    def _enter_arcs(self) -> None:
        for origin, target, _, _, forbidden in self._course.legs:
            if forbidden and origin and target:
                stop = target if isinstance(target, Customer) else origin
                complaint = partial(self._say.forbidden_arc, origin.id, target.id, stop.id)
                self._ledger.count(1, 0, complaint)

    def _enter_total(
        self,
        legs: Sequence[float],
        limit: float | None,
        tolerance: float,
        complain: Callable[[float, float], Violation],
    ) -> Callable[[], float]:
        """The function returned gives the total, once the ledger is solved."""
        ledger, tick = self._ledger, tick_for(sum(legs))
        total = ledger.sum(in_ticks(legs, tick))
        if limit is not None and limit < 2 * sum(legs):  # one beyond reach would overflow
            ledger.forbid(total - round(limit / tick), partial(complain, limit), tick, tolerance)
        return lambda: ledger.value(total) * tick

    def _enter_times(self) -> EarliestSchedule | ChosenSchedule:
        vehicle, say, tolerance = self._vehicle, self._say, self._instance.time_tolerance
        limit = vehicle.max_duration
        longest = None if limit is None else Deadline(limit, partial(say.duration, limit))
        timed = vehicle.time_cost > 0 or any(r.quantity == "duration" for r in self._instance.rules)
        if not vehicle.breaks and not any(appointment.gaps for appointment in self._chain):
            return EarliestSchedule(self._ledger, self._chain, tolerance, longest, timed=timed)
        pauses = []
        for number, pause in enumerate(vehicle.breaks, 1):
            due = [] if pause.latest is None else [pause.latest]
            pauses.append(
                Pause(pause, [Deadline(t, partial(say.late_break, number, t)) for t in due])
            )
        return ChosenSchedule(self._chain, pauses, tolerance, longest, timed=timed)
