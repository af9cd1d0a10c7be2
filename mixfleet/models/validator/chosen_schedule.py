"""The times of a route with breaks or several windows a stop, among which CP-SAT chooses.

Once the windows and the legs with breaks are chosen, the shortest schedule lasts from the latest
departure to the earliest return, or has no waiting at all. So the model has two schedules under the
same choices. One schedule with both ends free would have bounds chase each other a tick at a time.

The search for a better schedule has a limit on its effort. If that ends it, a measure may lie
anywhere from CP-SAT's bound to its best schedule. Feasibility is still decided, or else the plan is
unchecked.
"""

import math
from collections.abc import Container, Sequence
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from mixfleet.instances.records import Break
from mixfleet.instances.result import Violation
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.models.validator.cp_sat import Solver
from mixfleet.models.validator.limit_model import (
    ROUNDING_TICKS,
    Quantity,
    Range,
    tick_for,
)
from mixfleet.models.validator.planned_route import Activity, Deadline, time_span
from mixfleet.runtime.budget import Budget

_EFFORT = 0.5  # in CP-SAT's deterministic seconds, to improve on a first schedule
_EFFORT_SECONDS = 1.0  # the same by the clock


class DueBreak(NamedTuple):
    record: Break
    deadlines: Sequence[Deadline]
    barred: Container[int] = ()  # the legs on which too much is on board

    @property
    def gaps(self) -> list[tuple[float, float]]:
        return [(one[1], other[0]) for one, other in pairwise(self.record.windows)]


class ChosenSchedule:
    """Solved at once, apart from the model. It has the same attributes as `EarliestSchedule`."""

    def __init__(
        self,
        budget: Budget,
        activities: Sequence[Activity],
        pauses: Sequence[DueBreak],
        tolerance: float,
        longest: Deadline | None,
        *,
        timed: bool,
        otherwise: Sequence[Violation] = (),
    ) -> None:
        """`otherwise` is to blame if there is no schedule, although every deadline can be met."""
        model = _ScheduleModel(budget, activities, pauses, tolerance)
        self.allowance, self._duration = model.allowance, Range(0.0, math.inf)
        self.violations: list[Violation] = []
        least = model.least_duration(longest, minimised=timed or longest is not None)
        if least is None:
            self.violations = _misses(budget, activities, pauses, tolerance) or [*otherwise]
            least = Range(model.busy, math.inf)
        if longest and least.low > longest.time + self.allowance:
            self.violations.append(longest.violation(least.low - longest.time))
        self._duration = least.widened(2 * self.allowance)

    def duration(self) -> Range:
        return self._duration


def _misses(
    budget: Budget, activities: Sequence[Activity], pauses: Sequence[DueBreak], tolerance: float
) -> list[Violation]:
    """What is missed even without breaks, and then what the breaks miss if they keep the rest."""
    missed = _ScheduleModel(
        budget, activities, (), tolerance, may_miss=range(len(activities))
    ).misses()
    if pauses:
        kept = [
            each._replace(deadlines=[d for d in each.deadlines if d not in missed])
            for each in activities
        ]
        anywhere = [pause._replace(barred=()) for pause in pauses]
        model = _ScheduleModel(budget, kept, anywhere, tolerance, may_miss=[len(activities) - 1])
        missed |= model.misses()
    return [deadline.violation(excess) for deadline, excess in missed.items()]


class _ScheduleModel:
    def __init__(
        self,
        budget: Budget,
        activities: Sequence[Activity],
        pauses: Sequence[DueBreak],
        tolerance: float,
        may_miss: Sequence[int] = (),
    ) -> None:
        """If the activities at any positions `may_miss` their deadlines, so may the breaks."""
        self._activities, self._pauses, self._may_miss = activities, pauses, may_miss
        breaks = [pause.record for pause in pauses]
        self._origin, self._horizon = time_span(activities, breaks)
        self._tick = tick = tick_for(self._horizon - self._origin)
        self._slack = math.ceil(tolerance / tick) + ROUNDING_TICKS + len(pauses)
        self._top = self._ticks(self._horizon) + self._slack
        self.allowance = self._slack * tick
        self.busy = activities[-1].busy + sum(pause.duration for pause in breaks)
        self._lengths = [round(pause.duration / tick) for pause in breaks]
        self._model, self._solver = cp_model.CpModel(), _chronological_solver(budget)
        self._lateness: dict[Deadline, Quantity] = {}
        self._taken, self._passed = self._choices()
        self._passed_by_breaks = self._break_choices()

    def least_duration(self, longest: Deadline | None, *, minimised: bool) -> Range | None:
        """None if no schedule keeps the windows."""
        early = self._schedule(cp_model.SELECT_MIN_VALUE)
        if not minimised:
            return Range(self.busy, math.inf) if self._solve() else None
        late = self._schedule(cp_model.SELECT_MAX_VALUE)
        waiting = self._model.new_int_var(0, self._top, "")
        self._model.add(waiting >= early[-1] - late[0] - round(self.busy / self._tick))
        self._branch_on([waiting], cp_model.SELECT_MIN_VALUE)
        self._model.minimize(waiting)
        if not self._solve():
            return None
        low, high = self._solver.best_objective_bound, self._solver.objective_value
        if (
            longest
            and low <= (most := (longest.time - self.busy) / self._tick + self._slack) < high
        ):
            self._model.add(waiting <= math.floor(most))  # the effort ran out: settle the limit
            low, high = (low, self._solver.objective_value) if self._solve() else (most + 1, high)
        return Range(self.busy + low * self._tick, self.busy + high * self._tick)

    def misses(self) -> dict[Deadline, float]:
        """Without breaks, the first schedule found is the earliest, and so the least late."""
        self._schedule(cp_model.SELECT_MIN_VALUE)
        lateness = list(self._lateness.values())
        self._branch_on(lateness, cp_model.SELECT_MIN_VALUE)
        if self._pauses:
            self._model.minimize(cp_model.LinearExpr.sum(lateness))
        if not self._solve():
            raise SolverError("CP-SAT could not schedule a route, however late.")
        found = zip(self._lateness, map(self._solver.value, lateness), strict=True)
        return {deadline: (late + self._slack) * self._tick for deadline, late in found if late}

    def _choices(self) -> tuple[list[list[Quantity]], list[list[Quantity]]]:
        """For each activity, which breaks and which gaps between its windows lie before it."""
        model = self._model
        taken = [[model.new_bool_var("") for _ in self._pauses] for _ in self._activities]
        passed = [[model.new_bool_var("") for _ in each.gaps] for each in self._activities]
        model.add_bool_and([*(~literal for literal in taken[0]), *taken[-1]])
        over_time = (pair for rows in pairwise(taken) for pair in zip(*rows, strict=True))
        in_order = (pair for row in (*taken, *passed) for pair in pairwise(reversed(row)))
        for premise, consequence in (*over_time, *in_order):
            model.add_implication(premise, consequence)
        # Breaks that may be late are first tried as early as can be, and others as late.
        first_try = [[~x if self._may_miss else x for x in row] for row in taken]
        rows = (row for pair in zip(first_try, passed, strict=True) for row in pair)
        self._branch_on([literal for row in rows for literal in row], cp_model.SELECT_MIN_VALUE)
        return taken, passed

    def _break_choices(self) -> list[list[Quantity]]:
        """For each break, which gaps between its windows lie before it."""
        model = self._model
        for number, pause in enumerate(self._pauses):
            for (before, after), each in zip(
                pairwise(self._taken), self._activities[1:], strict=True
            ):
                if each.leg in pause.barred:
                    model.add_implication(after[number], before[number])
        passed = [[model.new_bool_var("") for _ in pause.gaps] for pause in self._pauses]
        self._branch_on([literal for row in passed for literal in row], cp_model.SELECT_MIN_VALUE)
        return passed

    def _avoid(
        self, time: Quantity, gaps: Sequence[tuple[float, float]], choices: Sequence[Quantity]
    ) -> None:
        for (closes, opens), passed in zip(gaps, choices, strict=True):
            self._model.add(time >= self._ticks(opens)).only_enforce_if(passed)
            self._model.add(time <= self._ticks(closes) + self._slack).only_enforce_if(~passed)

    def _schedule(self, value: Quantity) -> list[Quantity]:
        """When each activity starts, under the choices."""
        model, tick = self._model, self._tick
        starts = [
            self._time(each.opens, each.deadlines, position in self._may_miss)
            for position, each in enumerate(self._activities)
        ]
        rests = [
            self._time(p.record.all_windows[0][0], p.deadlines, bool(self._may_miss))
            for p in self._pauses
        ]
        for rest, pause, choices in zip(rests, self._pauses, self._passed_by_breaks, strict=True):
            self._avoid(rest, pause.gaps, choices)
        for (one, other), length in zip(pairwise(rests), self._lengths, strict=False):
            model.add(other >= one + length)
        marks = [round(each.busy / tick) for each in self._activities]
        # A break may interrupt the driving, so it only takes its length out of its leg's time.
        idle = [
            start - mark - cp_model.LinearExpr.weighted_sum(taken, self._lengths)
            for start, mark, taken in zip(starts, marks, self._taken, strict=True)
        ]
        for before, after in pairwise(idle):
            model.add(before <= after)
        for position, (each, start) in enumerate(zip(self._activities, starts, strict=True)):
            finish = start + (round((each.busy + each.duration) / tick) - marks[position])
            for rest, length, taken in zip(
                rests, self._lengths, self._taken[position], strict=True
            ):
                model.add(start >= rest + length).only_enforce_if(taken)
                model.add(rest >= finish).only_enforce_if(~taken)
            self._avoid(start, each.gaps, self._passed[position])
        self._branch_on([*starts, *rests], value)
        return starts

    def _time(self, opens: float, deadlines: Sequence[Deadline], may_be_late: bool) -> Quantity:
        time = self._model.new_int_var(max(self._ticks(opens), 0), self._top, "")
        for deadline in (each for each in deadlines if each.time < self._horizon):
            if may_be_late:
                self._lateness[deadline] = self._model.new_int_var(0, self._top, "")
            late = self._lateness.get(deadline, 0)
            self._model.add(time - late <= self._ticks(deadline.time) + self._slack)
        return time

    def _ticks(self, time: float) -> int:
        return round(max((time - self._origin) / self._tick, -self._slack - 1))

    def _branch_on(self, variables: Sequence[Quantity], value: Quantity) -> None:
        if variables:
            self._model.add_decision_strategy(variables, cp_model.CHOOSE_FIRST, value)

    def _solve(self) -> bool:
        """Whether there is a schedule. The effort limits only the search for a better one."""
        solver, parameters = self._solver, self._solver.parameters
        parameters.max_deterministic_time, parameters.stop_after_first_solution = _EFFORT, False
        status = solver.run(self._model, _EFFORT_SECONDS)
        if status == cp_model.UNKNOWN:
            parameters.max_deterministic_time, parameters.stop_after_first_solution = math.inf, True
            status = solver.run(self._model)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE, cp_model.INFEASIBLE):
            raise SolverError(f"CP-SAT could not schedule a route: {solver.status_name(status)}.")
        return status != cp_model.INFEASIBLE


def _chronological_solver(budget: Budget) -> Solver:
    """It makes the choices in the route's order. Propagation alone then gives the times."""
    solver = Solver(budget)
    solver.parameters.cp_model_presolve = False
    solver.parameters.linearization_level = 0
    solver.parameters.search_branching = cp_model.FIXED_SEARCH
    return solver
