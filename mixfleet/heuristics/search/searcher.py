"""One thread's search state, and the steps that drive its kernels within a budget."""

import math
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.evaluation import STRICT, Weights
from mixfleet.heuristics.kernels.journal import new_journal
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import new_rng
from mixfleet.heuristics.kernels.solution import (
    NOWHERE,
    load_tours,
    new_solution,
    read_tours,
    tours_of,
)
from mixfleet.heuristics.kernels.table import drain, fullness, new_table
from mixfleet.heuristics.search.anneal import COURSE, Annealing
from mixfleet.heuristics.search.scales import least_weights, leg_costs, unit_weights
from mixfleet.heuristics.search.state import Settings, new_workspace
from mixfleet.heuristics.search.steps import Step, advance
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job

HOT, WARM, MILD = 3.0, 0.5, 0.2  # enough to forget a plan, to reshape it, and to mend it

_CHUNK_SECONDS = 0.05
_CHUNK_ITERATIONS = 2000
_CHUNKS = 16  # at least, so that the temperature follows the plan's cost
_REPORT_SECONDS = 1.0
_TABLE_ROUTES = 50_000


class Found(NamedTuple):
    """The best feasible routes of one annealing run."""

    cost: float
    tours: list[Tour]


class Cooling(NamedTuple):
    """One annealing run. The refund for empty space fades out over its first half."""

    hot: float  # times the cost of an average leg
    cold: float = 0.03  # times that of an average leg between two customers
    refund: float = 0.0


class Searcher:
    def __init__(self, job: Job, problem: Problem, settings: Settings | None = None) -> None:
        self.job, self.problem, self.settings = job, problem, settings or Settings()
        self.solution = new_solution(problem)
        self.speed = 5_000.0  # iterations a second, as last measured
        self._work = new_workspace(self.solution, new_rng(job.seed))
        self._run = Annealing(
            np.zeros(1, COURSE), new_journal(self.solution), new_table(problem, _TABLE_ROUTES)
        )
        self._weights = self._units = unit_weights(problem)

    def limit_vehicles(self, count: int) -> None:
        self.solution.ledger[0].max_vehicles = min(count, len(self.solution.routes))

    def reset_weights(self, factor: float) -> None:
        """Forget what earlier runs made of the weights, and start at a multiple of their units."""
        self._weights = Weights(factor * self._units.overload, factor * self._units.overtime)

    def start_from(self, tours: Sequence[Tour], *, complete: bool = True) -> None:
        """Load routes and, to complete them, insert all other customers, feasibly or not."""
        self._load(tours, Weights(*(10 * weight for weight in self._weights)))
        if complete:
            self._insert_missing()

    def anneal(self, budget: Budget, cooling: Cooling) -> Found | None:
        """Cool over the whole budget. Customers that are in no route stay out."""
        course, ledger, best = self._run.course[0], self.solution.ledger[0], self._run.best
        course.best_cost = math.inf
        best.routes["noted"], best.slots[:] = True, (len(best.routes), *range(len(best.routes)))
        complete = bool((self.solution.places["route"][1:] != NOWHERE).all())
        found, due = None, time.monotonic() + _REPORT_SECONDS
        self._advance(Step.ANNEAL, 0)  # so that a feasible start counts, however short the run
        ledger.overload_weight, ledger.overtime_weight, _ = self._weights
        for iterations, share in self._chunks(budget):
            self._set_course(cooling, budget.progress, share / iterations)
            course.pool_below = self._pool_threshold() if complete else -math.inf
            budget.spend(self._advance(Step.ANNEAL, iterations))
            if fullness(self._run.table) > 0.7:
                self.job.pool.add_batch(drain(self._run.table))
            if (now := time.monotonic()) > due and not self.job.budget.counted:
                found = self._report(found)
                due = now + max(_REPORT_SECONDS, 50 * (time.monotonic() - now))
        found = self._report(found)
        self.job.pool.add_batch(drain(self._run.table))
        if found and complete:
            self._weights = Weights(float(ledger.overload_weight), float(ledger.overtime_weight))
            self.job.pool.add(found.tours, found.cost)
        return found

    def minimise_fleet(self, budget: Budget, tours: Sequence[Tour]) -> list[Tour]:
        """Add as many customers as will fit to these routes, after dropping infeasible ones."""
        self._load(tours, STRICT)
        feasible = self.solution.routes["cost"] < math.inf
        self._load([tour for tour, keep in zip(tours, feasible, strict=False) if keep], STRICT)
        self._insert_missing()
        work, best = self._work, tours_of(self.solution)
        work.waiting[:], work.absences[:] = work.removed, 0
        fewest = work.absences[0] = work.waiting[0]
        for iterations, _ in self._chunks(budget):
            if fewest == 0:
                break
            budget.spend(self._advance(Step.MINIMISE_FLEET, iterations))
            if work.waiting[0] < fewest:
                fewest, best = work.waiting[0], tours_of(self.solution)
        self.job.board.offer(best, "search")
        return best

    def _set_course(self, cooling: Cooling, progress: float, progress_per_iteration: float) -> None:
        course, (leg, inner_leg) = self._run.course[0], leg_costs(self.problem, self.solution)
        hot, cold = cooling.hot * leg or 1.0, cooling.cold * inner_leg or 1.0
        course.temperature = hot * (cold / hot) ** progress
        course.cooling = (cold / hot) ** progress_per_iteration
        course.overload_floor, course.overtime_floor = least_weights(
            self.problem, self.solution, self._units
        )
        self.solution.ledger[0].refund = cooling.refund * max(1 - 2 * progress, 0.0)

    def _pool_threshold(self) -> float:
        """Routes are worth keeping near the run's best, unless that is far from the best of all."""
        if self.solution.ledger[0].refund:
            return -math.inf
        margin, rival = self.settings.pool_margin, self.job.board.complete
        near_rival = rival.cost * (1 + margin) if rival else math.inf
        return min(self._run.course[0].best_cost, near_rival) * (1 + margin)

    def _advance(self, step: Step, iterations: int) -> int:
        state = self.problem, self.solution, self._work, self.settings, self._run
        return advance(*state, step, iterations)

    def _load(self, tours: Sequence[Tour], weights: Weights) -> None:
        self.solution.ledger[["overload_weight", "overtime_weight", "refund"]] = tuple(weights)
        load_tours(self.problem, self.solution, tours)

    def _insert_missing(self) -> None:
        # Blinking can overlook a customer's only place.
        for _ in range(3):
            missing = np.flatnonzero(self.solution.places["route"] == NOWHERE)[1:]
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
            started, spent = time.monotonic(), budget.spent
            yield size, size / max(total, size)
            measured = (budget.spent - spent) / max(time.monotonic() - started, 1e-6)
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
