"""Even out the working days: the shortest longest day, among plans that cost little more.

For a limit on every route's duration, the pool's MIP picks the cheapest plan from the routes that
keep it, and a search under that limit feeds it more. The limit falls while such plans are cheap
enough, and by smaller steps after each that is not.
"""

import math
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.pool.routes import PooledRoutes
from mixfleet.hybrid.recombination import matheuristic
from mixfleet.hybrid.request import Request
from mixfleet.hybrid.run.earlier_plan import Reporter
from mixfleet.hybrid.run.final_check import checked_result
from mixfleet.hybrid.run.monitor import Monitor
from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import feasible_part, plan_cost, tour_usage, unserved
from mixfleet.instances.evaluation.enumeration import TooManyRoutesError, list_routes
from mixfleet.instances.evaluation.trimming import trimmed
from mixfleet.instances.fields import checked_number
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour, to_tours
from mixfleet.instances.result import Balance, Phase, Progress, Result
from mixfleet.models.partition_matrix import Partition
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.failures import cause_of
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

_CHEAPEST_SHARE = 0.5  # of the effort, for the cheapest plan and its bound
_ROUNDS = 8
_FIRST_STEP, _LONGEST_STEP = 0.1, 0.4  # shares of the longest day, by which the limit falls
_KEPT_ROUTES = 20_000  # of each round's pool
_LISTED_CUSTOMERS, _LISTED_PATHS = 8, 5000  # up to which all routes are listed instead
_SOURCE = "balancing"


class _Candidate(NamedTuple):
    tours: Sequence[Tour]
    cost: float
    longest: float


def run_balanced(
    percent: float,
    request: Request,
    run: Callable[[Request], Result],
    progress: Reporter | None,
    stop: threading.Event | None,
) -> Result:
    """`run` finds the cheapest plan, which is also the answer if no other is found."""
    percent = checked_number(percent, "balance")
    if request.change_model is not None:
        raise InputError("balance does not go with change_model. Leave one of them out.")
    first, second = request.divided(_CHEAPEST_SHARE)
    cheapest = run(first)
    if not cheapest.routes or cheapest.cost is None:
        return cheapest
    saved = max((first.seconds or 0.0) - cheapest.seconds, 0.0)  # by an early proof
    budget = Budget(None if second.seconds is None else second.seconds + saved, second.iterations)
    balancer, monitor = _Balancer(cheapest, percent, budget, request.seed), Monitor(progress, stop)

    def standing(phase: Phase) -> Progress:
        best, fraction = balancer.best, _CHEAPEST_SHARE + (1 - _CHEAPEST_SHARE) * budget.progress
        figures = best.cost, cheapest.lower_bound, len(best.tours)
        return Progress(phase, cheapest.seconds + budget.elapsed, fraction, *figures, finish)

    def finish() -> Result:
        return balancer.result(monitor.stop_check)

    if not cheapest.interrupted:
        monitor.search(balancer.run, budget, standing)
    budget.cancel()
    result = monitor.check(finish, standing)
    return replace(result, interrupted=cheapest.interrupted or monitor.interrupted)


class _Balancer:
    def __init__(self, cheapest: Result, percent: float, budget: Budget, seed: int) -> None:
        self._first, self._percent, self._budget, self._seed = cheapest, percent, budget, int(seed)
        self._instance, self._warnings = cheapest.instance, list[str]()
        self._plans = [self._measured(to_tours(self._instance, cheapest.plan))]
        self._unserved = unserved(self._instance, self._plans[0].tours)
        pooled = cheapest.pool
        self._routes = [pooled.saved.routes] if isinstance(pooled, PooledRoutes) else list[Batch]()

    @property
    def cheapest(self) -> _Candidate:
        return min(self._rivals(), key=lambda plan: plan.cost)

    @property
    def best(self) -> _Candidate:
        most = self.cheapest.cost * (1 + self._percent / 100) * (1 + 1e-12)
        allowed = (plan for plan in self._rivals() if plan.cost <= most)
        return min(allowed, key=lambda plan: (plan.longest, plan.cost))

    def run(self) -> None:
        try:
            if not self._descend_exactly():
                self._descend()
        except Exception as error:
            self._warnings.append(f"Balancing ended early, after a failure: {cause_of(error)}")

    def result(self, stop: threading.Event) -> Result:
        first, best, cheapest = self._first, self.best, self.cheapest
        result = first
        if best is not self._plans[0]:
            board = Scoreboard(self._instance)
            board.impose(best.tours, _SOURCE)
            board.lower_bound = math.inf if first.status == "infeasible" else first.lower_bound
            board.vehicles_bound = first.vehicles_bound
            checked = checked_result(board, stop)
            kept = ("method", "seed", "obstacles", "history", "pool")
            result = replace(checked, **{name: getattr(first, name) for name in kept})
        return replace(
            result,
            seconds=first.seconds + self._budget.elapsed,
            iterations=first.iterations + self._budget.spent,
            warnings=tuple(dict.fromkeys([*first.warnings, *result.warnings, *self._warnings])),
            balance=Balance(self._percent, cheapest.cost, cheapest.longest, best.longest),
        )

    def _rivals(self) -> list[_Candidate]:
        """Under the objective `vehicles`, only the plans with the fewest."""
        plans = list(self._plans)
        fewest = min(len(plan.tours) for plan in plans)
        return [p for p in plans if self._instance.objective == "cost" or len(p.tours) == fewest]

    def _descend(self) -> None:
        step = _FIRST_STEP
        for number in range(_ROUNDS):
            if self._budget.over:
                return
            longest = self.best.longest
            budget = self._budget.share(1 / (_ROUNDS - number))
            self._search(
                self._within(longest * (1 - step)), budget, self._seed + 1000 * (number + 1)
            )
            step = min(1.25 * step, _LONGEST_STEP) if self.best.longest < longest else step / 2

    def _search(self, limited: Instance, budget: Budget, seed: int) -> None:
        board, pool = Scoreboard(limited), RoutePool.of(limited)
        for plan in (self.best, self._plans[-1]):
            shortened = filter(None, (trimmed(limited, tour) for tour in plan.tours))
            board.offer(feasible_part(limited, list(shortened)), _SOURCE)
        for routes in self._routes:
            pool.add_batch(routes)
        matheuristic.search(Job(board, budget, seed, pool), pool, recombine=True)
        self._routes.append(pool.batch(_KEPT_ROUTES))
        self._consider(board.best.tours if board.best else None)

    def _descend_exactly(self) -> bool:
        """A tiny day's routes can all be listed, for a limit just below the last plan's."""
        instance = self._instance
        if len(instance.customers) > _LISTED_CUSTOMERS or self._unserved:
            return False
        with suppress(TooManyRoutesError):
            self._partition(instance)
            longest = math.inf
            while 0 < self.best.longest < longest and self._budget.seconds_left > 0:
                longest = self.best.longest
                self._partition(self._within(longest * (1 - 1e-7) - 10 * instance.time_tolerance))
            return True
        return False

    def _partition(self, limited: Instance) -> None:
        if routes := list_routes(limited, _LISTED_PATHS):
            most = len(self.best.tours) if limited.objective == "vehicles" else None
            costs = (use.cost for use in routes.values())
            partition = Partition(limited, list(routes), costs, max_vehicles=most)
            self._consider(partition.solve(self._budget.within(), gap=0.0).tours)

    def _within(self, limit: float) -> Instance:
        limit = max(limit, 0.0)
        types = (
            replace(
                kind,
                max_duration=min(
                    limit, math.inf if kind.max_duration is None else kind.max_duration
                ),
            )
            for kind in self._instance.vehicle_types
        )
        return self._instance.replace(vehicle_types=types)

    def _consider(self, tours: Sequence[Tour] | None) -> None:
        if tours is not None and unserved(self._instance, tours) == self._unserved:
            self._plans.append(self._measured(tours))

    def _measured(self, tours: Sequence[Tour]) -> _Candidate:
        durations = (tour_usage(self._instance, tour).duration for tour in tours)
        return _Candidate(tours, plan_cost(self._instance, tours), max(durations, default=0.0))
