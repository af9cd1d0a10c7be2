"""Prove a bound, and improve it until the plan is optimal or the time is up."""

import contextlib
import math
import time
import weakref

from mixfleet.bounds.combinatorial import SOURCE, combinatorial_bound
from mixfleet.bounds.goal import Goal
from mixfleet.bounds.network import Network
from mixfleet.bounds.scales import smallest_cost
from mixfleet.bounds.settings import Settings
from mixfleet.bounds.support import FEATURES
from mixfleet.bounds.warming import warm_up as warm_up
from mixfleet.instances.features import supports
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job

SUPPORTED = FEATURES
_TURN_SECONDS = 0.25  # for which one goal works before the other may
_COUNT, _COST = range(2)


def prove(job: Job, settings: Settings = Settings()) -> None:  # noqa: B008
    """Report ever better bounds to the board, and any plans that turn up on the way."""
    with contextlib.closing(Proof(job, settings)) as proof:
        proof.work(job.budget)


class Proof:
    """A proof that can be put aside and taken up again. The job's own budget plays no part.

    Under the objective `vehicles`, the number of vehicles and the cost at the best plan's number
    share the time. `close` frees the memory at once, and otherwise garbage collection does.
    """

    def __init__(self, job: Job, settings: Settings = Settings()) -> None:  # noqa: B008
        self._job, self._settings = job, settings
        self._goals: dict[int, Goal] = {}
        self._seconds = [0.0, 0.0]
        self.close = weakref.finalize(self, _close, self._goals)

    @property
    def finished(self) -> bool:
        """Whether more work is of no use. A plan with fewer vehicles can make it of use again."""
        return self._job.board.lower_bound is not None and not self._open_goals()

    def work(self, budget: Budget) -> None:
        """Go on from exactly where the last call stopped, until finished or out of time."""
        instance, board = self._job.instance, self._job.board
        if board.lower_bound is None or board.vehicles_bound is None:
            combinatorial_bound(instance, board)
        if not instance.customers:
            board.offer([], SOURCE)
        while (wanted := self._open_goals()) and not budget.over:
            self._take_turn(min(wanted, key=self._seconds.__getitem__), budget)

    def _take_turn(self, which: int, budget: Budget) -> None:
        started, goal = time.perf_counter(), self._goal(which)

        def turn_is_over() -> bool:
            late = time.perf_counter() > started + _TURN_SECONDS
            return late or self._is_closed() or self._is_outdated(goal)

        goal.work(budget, turn_is_over)
        self._seconds[which] += time.perf_counter() - started
        if goal.finished and goal.obstacle and not (self._is_closed() or self._is_outdated(goal)):
            self._job.board.warn(f"The lower bound stopped improving: {goal.obstacle}.")

    def _is_closed(self) -> bool:
        return self._job.board.status in ("optimal", "infeasible")

    def _open_goals(self) -> list[int]:
        instance, board = self._job.instance, self._job.board
        if self._is_closed() or not instance.customers or not supports(instance, SUPPORTED):
            return []
        wanted = [_COST]
        if instance.objective == "vehicles":
            wanted = [_COST] * (board.complete is not None)
            wanted += [_COUNT] * (board.vehicles_bound != self._vehicles())
        goals = self._goals
        ended = {n for n, goal in goals.items() if goal.finished and not self._is_outdated(goal)}
        return [which for which in wanted if which not in ended]

    def _vehicles(self) -> float:
        """The most that an optimal plan can have."""
        plan = self._job.board.complete
        return len(plan.tours) if plan and self._job.instance.objective == "vehicles" else math.inf

    def _is_outdated(self, goal: Goal) -> bool:
        """The unit of cost follows the proved bound, which no absurd arc or plan can move."""
        if goal.network.counting:
            return False
        bound = self._job.board.lower_bound or 0.0
        outgrown = bound > self._settings.rescale_at * goal.network.magnitude
        return outgrown or self._vehicles() < goal.vehicles

    def _goal(self, which: int) -> Goal:
        job, old = self._job, self._goals.get(which)
        if old is not None and not self._is_outdated(old):
            return old
        if old is not None:
            old.close()
        if which == _COUNT:
            network = Network(job.instance, job.board.vehicles_bound or 1, counting=True)
            self._goals[which] = Goal(job, network, self._settings)
        else:
            network = Network(job.instance, job.board.lower_bound or smallest_cost(job.instance))
            self._goals[which] = Goal(job, network, self._settings, self._vehicles())
        return self._goals[which]


def _close(goals: dict[int, Goal]) -> None:
    while goals:
        goals.popitem()[1].close()
