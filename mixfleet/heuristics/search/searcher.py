"""One thread's search state, and the steps that drive its kernels within a budget."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.journal import new_journal
from mixfleet.heuristics.kernels.randomness import new_rng
from mixfleet.heuristics.kernels.solution import NOWHERE, read_tours
from mixfleet.heuristics.kernels.table import hand_over, new_table
from mixfleet.heuristics.search.course import Annealing, Step
from mixfleet.heuristics.search.state import Settings, new_workspace
from mixfleet.instances.evaluation.costs import unserved
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job

HOT, WARM, MILD = 3.0, 0.5, 0.2  # enough to forget a plan, to reshape it, and to mend it

_CHUNK_SECONDS = 0.05
_CHUNK_ITERATIONS = 2000
_CHUNKS = 16  # at least, so that the temperature follows the plan's cost
_FIRST_SPEED = 5_000.0  # iterations a second, until they have been measured
_REPORT_SECONDS, _REPORT_PAUSE = 1.0, 50  # at least, and times as long as the last report took
_TABLE_ROUTES = 50_000
_FIRST_INSERTION_MARKUP = 10  # on the weights, so that a first plan is nearly feasible
_FROZEN_AT = 0.75  # a run's progress from which its fleet mix hardly drifts
_INSERTION_TRIES = 3  # blinking can overlook a customer's only place


class Found(NamedTuple):
    """The best feasible routes of one annealing run."""

    cost: float
    tours: list[Tour]


class Cooling(NamedTuple):
    """One annealing run. The refund for empty space fades out over its first half."""

    hot: float  # times the cost of an average leg
    cold: float = 0.03  # times that of an average leg between two customers
    refund: float = 0.0
    lenient: bool = False  # whether some routes may break limits for most of the run


class Searcher(ABC):
    """What the plain and the rich search share. Weights are arrays, by kind of violation."""

    def __init__(
        self, job: Job, problem: Any, solution: Any, course: np.dtype[Any], units: Floats
    ) -> None:
        self.job, self.solution, self.settings = job, solution, Settings()
        self.problem = problem._replace(fleet=problem.fleet.copy())  # its counts are this search's
        self._counts = problem.fleet["count"]
        self.speed = _FIRST_SPEED
        self._slots = int(solution.ledger[0].max_vehicles)
        self._work = new_workspace(solution, new_rng(job.seed))
        self._run = Annealing(
            np.zeros(1, course), new_journal(solution), new_table(problem, _TABLE_ROUTES)
        )
        self._weights = self._units = units

    def limit_vehicles(self, count: int) -> None:
        self.solution.ledger[0].max_vehicles = min(count, self._slots)

    def limit_fleet(self, counts: Floats) -> None:
        """Hold the next run to at most these numbers of each type, until its mix has frozen."""
        self.problem.fleet["count"] = np.minimum(counts, self._counts)

    def reset_weights(self, factor: float) -> None:
        """Forget what earlier runs made of the weights, and start at a multiple of their units."""
        self._weights = factor * self._units

    def start_from(self, tours: Sequence[Tour], *, complete: bool = True) -> None:
        """Load routes and, to complete them, insert the other customers, feasibly or not."""
        self._set_weights(_FIRST_INSERTION_MARKUP * self._weights)
        self._load(tours)
        if complete:
            self._insert_missing()

    def anneal(self, budget: Budget, cooling: Cooling, *, swaps: bool = False) -> Found | None:
        """Cool over the whole budget. Required customers that are in no route stay out.

        With `swaps` they may join, or take the places of others, and nothing may be violated.
        """
        course, pool, table = self._run.course[0], self.job.pool, self._run.table
        self._forget_best()
        complete = not self._waiting()
        found, due = None, time.perf_counter() + _REPORT_SECONDS
        self._set_weights(None if swaps else self._weights, swaps=swaps)
        self._advance(Step.ANNEAL, 0)  # so that a feasible start counts, however short the run
        for iterations, share in self._chunks(budget):
            self._set_course(cooling, budget.progress, share / iterations)
            course.pool_below = self._pool_threshold() if complete or swaps else -math.inf
            budget.spend(self._advance(Step.ANNEAL, iterations))
            hand_over(table, pool, if_filling=True)
            if (now := time.perf_counter()) > due and not self.job.budget.counted:
                found = self._report(found)
                due = now + max(_REPORT_SECONDS, _REPORT_PAUSE * (time.perf_counter() - now))
        self.limit_fleet(self._counts)
        found = self._report(found)
        hand_over(table, pool)
        if found and complete:
            self._weights = self._steered_weights()
        if found and (complete or swaps):
            pool.add(found.tours, course.merit_base + found.cost)
        return found

    @abstractmethod
    def minimise_fleet(self, budget: Budget, tours: Sequence[Tour]) -> list[Tour]:
        """Add as many required customers as will fit to these routes, and offer the result."""

    @abstractmethod
    def _advance(self, step: Step, iterations: int) -> int:
        """Call the kernels, and return the iterations made."""

    @abstractmethod
    def _load(self, tours: Sequence[Tour]) -> None: ...

    @abstractmethod
    def _set_weights(self, weights: Floats | None, *, swaps: bool = False) -> None:
        """None makes them strict."""

    @abstractmethod
    def _steered_weights(self) -> Floats: ...

    @abstractmethod
    def _rescale(self) -> tuple[float, float]:
        """Set the weights' floors, and return the cost of an average leg and of an inner one."""

    def _missing(self) -> list[int]:
        """The customers to queue, so that all are offered a place."""
        missing: list[int] = np.flatnonzero(self.solution.places["route"] == NOWHERE)[1:].tolist()
        return missing

    def _waiting(self) -> list[int]:
        prize = self.job.instance.rich_nodes.prize
        return [node for node in self._missing() if prize[node] == math.inf]

    def _forget_best(self) -> None:
        best = self._run.best
        self._run.course[0].best_cost = math.inf
        best.routes["noted"], best.slots[:] = True, (len(best.routes), *range(len(best.routes)))

    def _set_course(self, cooling: Cooling, progress: float, progress_per_iteration: float) -> None:
        self._work.refund[0] = cooling.refund * max(1 - 2 * progress, 0.0)
        if progress > _FROZEN_AT:
            self.limit_fleet(self._counts)
        course, (leg, inner_leg) = self._run.course[0], self._rescale()
        hot, cold = cooling.hot * leg or 1.0, cooling.cold * inner_leg or 1.0
        course.temperature = hot * (cold / hot) ** progress
        course.cooling = (cold / hot) ** progress_per_iteration
        lenience = cooling.lenient * max(1 - progress / self.settings.repaired_at, 0.0)
        course.tolerated = lenience * self.settings.broken_share * self.solution.ledger[0].vehicles
        best = self.job.board.best
        course.merit_base = (
            best.unserved * best.cost / len(best.tours) if best and best.tours else 0
        )

    def _pool_threshold(self) -> float:
        """Routes are worth keeping near the run's best, unless that is far from the best of all."""
        if self._work.refund[0]:
            return -math.inf
        margin, rival = self.settings.pool_margin, self.job.board.complete
        near_rival = rival.cost * (1 + margin) if rival else math.inf
        return min(self._run.course[0].best_cost, near_rival) * (1 + margin)

    def _insert_missing(self) -> None:
        for attempt in range(_INSERTION_TRIES):
            missing = self._waiting() if attempt else self._missing()
            self._work.removed[: len(missing) + 1] = (len(missing), *missing)
            self._advance(Step.INSERT, 0)

    def _chunks(self, budget: Budget) -> Iterator[tuple[int, float]]:
        """How many iterations to make before the next look at the budget, and their share of it."""
        while not budget.over:
            if budget.counted:  # the sizes must not depend on the clock
                total, most = budget.iterations, min(_CHUNK_ITERATIONS, budget.iterations_left)
            else:
                total = self.speed * budget.seconds
                most = self.speed * min(_CHUNK_SECONDS, budget.seconds_left)
            size = math.ceil(max(min(most, total / _CHUNKS), 1))
            started, spent = time.perf_counter(), budget.spent
            yield size, size / max(total, size)
            took = time.perf_counter() - started
            # A clock that has not ticked would otherwise make the next chunk endless.
            measured = (budget.spent - spent) / took if took > 0 else 2 * self.speed
            self.speed = (self.speed + measured) / 2

    def _report(self, last: Found | None) -> Found | None:
        cost = float(self._run.course[0].best_cost)
        if cost == math.inf or (last and last.cost == cost):
            return last
        found = Found(cost, read_tours(self._run.best.visits, self._run.best.routes))
        best = self.job.board.complete
        if best is None or cost < best.cost or len(found.tours) < len(best.tours):
            self.job.board.offer(found.tours, "search")
        return found

    def serves_all(self, tours: Sequence[Tour]) -> bool:
        return not unserved(self.job.instance, tours)
