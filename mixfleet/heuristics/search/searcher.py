"""One thread's search state, and the steps that drive its kernels within a budget."""

import math
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.journal import new_journal
from mixfleet.heuristics.kernels.randomness import new_rng
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import new_rich_solution
from mixfleet.heuristics.kernels.solution import (
    FIRST_RULE,
    NOWHERE,
    AnySolution,
    new_solution,
    place_tours,
    read_tours,
    tours_of,
)
from mixfleet.heuristics.kernels.table import hand_over, new_table
from mixfleet.heuristics.search import scales
from mixfleet.heuristics.search.anneal import STATE, Annealing, Step, advance
from mixfleet.heuristics.search.packing import Packed
from mixfleet.heuristics.search.state import RICH_PARAMETERS, Parameters, new_workspace
from mixfleet.instances.evaluation.costs import feasible_part, unserved
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job

HOT, WARM, MILD = 3.0, 0.5, 0.2  # enough to forget a plan, to reshape it, and to mend it

_CALL_SECONDS = 0.05  # for one call of the kernels
_CALL_GROWTH = 4  # the most by which one call's iterations exceed the last's
_CHUNK_ITERATIONS = 2000
_CHUNKS = 16  # at least, so that the temperature follows the plan's cost
_FIRST_SPEED = 5_000.0  # iterations a second, until they have been measured
_REPORT_SECONDS, _REPORT_PAUSE = 1.0, 50  # at least, and times as long as the last report took
_TABLE_ROUTES = 50_000
_FIRST_INSERTION_MARKUP = 10  # on the weights, so that a first plan is nearly feasible
_FROZEN_AT = 0.75  # a run's progress from which its fleet mix hardly drifts
_WEIGHT_RANGE = 1e8  # above its floor
_HALF_REPAIRED = 0.5
_INSERTION_TRIES = 3  # blinking can overlook a customer's only place
# Strict weights, in units, and the dearest change that is not taken for a violation, in trips.
# A route that breaks a limit must never pay as a way to keep a rule.
_STRICT, _STRICT_RULES, _CEILING = 1e12, 1e9, 1e5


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
    leg: float | None = None  # the cost of either leg, if not what the plan pays for them

    def scaled(self, length: float) -> "Cooling":
        """For routes so many times as long as short ones. Reshaping those takes larger steps."""
        return self._replace(hot=self.hot * math.sqrt(length), cold=self.cold * length)


class Searcher:
    """Its weights are arrays by the rows of the solution's `limits`."""

    def __init__(self, job: Job, problem: Packed) -> None:
        rich = isinstance(problem, RichProblem)
        self.job, self.speed = job, _FIRST_SPEED
        self.parameters = RICH_PARAMETERS if rich else Parameters()
        self.problem = problem._replace(fleet=problem.fleet.copy())  # its counts are this search's
        self.solution: AnySolution = (
            new_rich_solution(problem)
            if isinstance(problem, RichProblem)
            else new_solution(problem)
        )
        for limit, rule in zip(
            self.solution.limits[FIRST_RULE:], job.instance.rule_sums, strict=True
        ):
            limit.at_least, limit.at_most = rule.at_least, rule.at_most
        self._counts = problem.fleet["count"]
        self._work = new_workspace(job.instance, problem, self.solution, new_rng(job.seed))
        self._run = Annealing(
            np.zeros(1, STATE), new_journal(self.solution), new_table(problem, _TABLE_ROUTES)
        )
        self._state = self._run.state[0]
        self._trip_cost = scales.trip_cost(problem, self._work.requests["prize"])
        self._weights = self._units = scales.unit_weights(problem, self._trip_cost)
        self._sufficient = np.full_like(self._units, np.inf)  # the least that have ended feasibly
        self._call_size = 1

    def limit_vehicles(self, count: int) -> None:
        ledger = self.solution.ledger[0]
        ledger.max_vehicles = min(count, ledger.slots)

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
        state, pool, table = self._state, self.job.pool, self._run.table
        self._set_weights(None if swaps else self._weights)
        self._begin_run()
        complete = not self._work.waiting[0]
        found, due = None, time.perf_counter() + _REPORT_SECONDS
        for iterations, share in self._chunks(budget):
            self._set_temperature(cooling, budget.progress, share / iterations)
            state.pool_below = self._pool_threshold() if complete or swaps else -math.inf
            self._iterate(budget, iterations)
            hand_over(table, pool, if_filling=True)
            if (now := time.perf_counter()) > due and not self.job.budget.counted:
                found = self._report(found)
                due = now + max(_REPORT_SECONDS, _REPORT_PAUSE * (time.perf_counter() - now))
        self.limit_fleet(self._counts)
        found = self._report(found)
        hand_over(table, pool)
        if found and complete and not swaps:
            self._weights = self.solution.limits["weight"].copy()
            self._sufficient = np.minimum(self._sufficient, self._weights)
        if found and (complete or swaps):
            pool.add(found.tours, state.merit_base + found.cost)
        return found

    def minimise_fleet(self, budget: Budget, tours: Sequence[Tour]) -> list[Tour]:
        """Add as many required customers as will fit to these routes, and offer the result."""
        state, best = self._state, self._run.best
        self._set_weights(None)
        self._load(kept := feasible_part(self.job.instance, tours))
        self._insert_missing()
        self._begin_run()
        self._work.absences[:], state.guided, state.pool_below = 0, True, -math.inf
        for iterations, _ in self._chunks(budget):
            if state.best_loss == 0:
                break
            self._iterate(budget, iterations)
        state.guided = False
        found = kept if state.best_cost == math.inf else read_tours(best.visits, best.routes)
        self.job.board.offer(found, "search")
        return found

    @property
    def has_everyone(self) -> bool:
        """Whether each required customer is in a route, feasible or not."""
        return self.serves_all(tours_of(self.solution))

    def promise(self) -> float:
        """The cost of the routes as they are, with their violations at a lenient run's weights."""
        self._limit_weights(scales.totals_of(self.problem, self.solution), _HALF_REPAIRED)
        self._advance(Step.TAKE_STOCK)
        return float(self._state.cost) if self.has_everyone else math.inf

    def serves_all(self, tours: Sequence[Tour]) -> bool:
        return not unserved(self.job.instance, tours)

    def _advance(self, step: Step, iterations: int = 0) -> int:
        arrays = self.problem, self.solution, self._work, self.parameters, self._run
        return advance(*arrays, step.value, iterations)

    def _load(self, tours: Sequence[Tour]) -> None:
        place_tours(self.solution, tours)
        self._work.accepted[:] = self.solution.limits["broken"] = 0
        self._advance(Step.LOAD)

    def _set_weights(self, weights: Floats | None) -> None:
        """None makes them strict."""
        strict = np.where(np.arange(len(self._units)) < FIRST_RULE, _STRICT, _STRICT_RULES)
        self.solution.limits["weight"] = strict * self._units if weights is None else weights
        self._state.ceiling = _CEILING * self._trip_cost if weights is None else math.inf
        self._work.refund[0] = 0.0

    def _insert_missing(self) -> None:
        requests = self._work.requests
        wanted = requests["sender"] == np.arange(len(requests))
        for _ in range(_INSERTION_TRIES):
            wanted[requests["sender"][self.solution.places["route"] != NOWHERE]] = False
            missing = np.flatnonzero(wanted)[1:]
            self._work.removed[: len(missing) + 1] = (len(missing), *missing)
            self._advance(Step.INSERT)
            wanted &= requests["prize"] == math.inf

    def _begin_run(self) -> None:
        """A feasible start counts as the run's best, however short the run."""
        best = self._run.best
        self._state.best_cost = self._state.best_loss = math.inf
        best.routes["noted"], best.slots[:] = True, (len(best.routes), *range(len(best.routes)))
        self._advance(Step.TAKE_STOCK)

    def _set_temperature(
        self, cooling: Cooling, progress: float, progress_per_iteration: float
    ) -> None:
        """And all else that follows the run's progress, or the plan's cost."""
        state, parameters = self._state, self.parameters
        self._work.refund[0] = cooling.refund * max(1 - 2 * progress, 0.0)
        if progress > _FROZEN_AT:
            self.limit_fleet(self._counts)
        totals = scales.totals_of(self.problem, self.solution)
        repair = progress / parameters.repaired_at if cooling.lenient else 1.0
        self._limit_weights(totals, repair)
        scales.tilt_overload(self.problem.fleet, totals)
        leg, inner_leg = (cooling.leg, cooling.leg) if cooling.leg else scales.leg_costs(totals)
        hot = cooling.hot * (leg or self._trip_cost)
        cold = cooling.cold * (inner_leg or self._trip_cost)
        state.temperature = hot * (cold / hot) ** progress
        state.cooling = (cold / hot) ** progress_per_iteration
        lenience = cooling.lenient * max(1 - progress / parameters.repaired_at, 0.0)
        state.tolerated = lenience * parameters.broken_share * totals.routes
        best = self.job.board.best
        state.merit_base = best.unserved * best.cost / len(best.tours) if best and best.tours else 0
        self._advance(Step.TAKE_STOCK)

    def _limit_weights(self, totals: scales.Totals, repair: float) -> None:
        """Cap them until `repair` reaches 1.

        A hot plan on a tight fleet is seldom feasible. Uncapped weights then rise until they freeze
        it, long before it has become short enough to fit.
        """
        limits, floors = self.solution.limits, scales.least_weights(totals, self._units)
        limits["floor"], limits["cap"] = floors, _WEIGHT_RANGE * floors
        if repair < 1 and self.parameters.weight_rise < math.inf:
            caps = np.maximum(floors, self._sufficient) * self.parameters.weight_rise**repair
            limits["cap"][:FIRST_RULE] = np.minimum(caps, limits["cap"])[:FIRST_RULE]
            limits["weight"] = np.minimum(limits["weight"], limits["cap"])

    def _pool_threshold(self) -> float:
        """Routes are worth keeping near the run's best, unless that is far from the best of all."""
        if self._work.refund[0]:
            return -math.inf
        margin, rival = self.parameters.pool_margin, self.job.board.complete
        near_rival = rival.cost * (1 + margin) if rival else math.inf
        return float(min(self._state.best_cost, near_rival) * (1 + margin))

    def _chunks(self, budget: Budget) -> Iterator[tuple[int, float]]:
        """How many iterations to make at one temperature, and their share of the budget."""
        while not budget.over:
            if budget.counted:  # the sizes must not depend on the clock
                total, most = budget.iterations, min(_CHUNK_ITERATIONS, budget.iterations_left)
            else:
                total = self.speed * budget.seconds
                most = min(self.speed * min(_CALL_SECONDS, budget.seconds_left), self._call_size)
            size = math.ceil(max(min(most, total / _CHUNKS), 1))
            yield size, size / max(total, size)

    def _iterate(self, budget: Budget, iterations: int) -> None:
        """In calls that are sized by the clock. How they are divided does not affect the result."""
        while iterations and not budget.over:
            size, started = min(iterations, self._call_size), time.perf_counter()
            budget.spend(made := self._advance(Step.ANNEAL, size))
            if made < size:
                return
            iterations, took = iterations - size, time.perf_counter() - started
            if took > 0:
                self.speed = (self.speed + size / took) / 2
            in_time = min(self.speed, size / (took or math.ulp(1.0))) * _CALL_SECONDS
            self._call_size = math.ceil(min(_CALL_GROWTH * self._call_size, in_time))

    def _report(self, last: Found | None) -> Found | None:
        cost = float(self._state.best_cost)
        if cost == math.inf or (last and last.cost == cost):
            return last
        found = Found(cost, read_tours(self._run.best.visits, self._run.best.routes))
        best = self.job.board.complete
        if best is None or cost <= best.cost * (1 + 1e-12) or len(found.tours) < len(best.tours):
            self.job.board.offer(found.tours, "search")
        return found
