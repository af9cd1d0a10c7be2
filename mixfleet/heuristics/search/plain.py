"""The searcher for the plain problem."""

import math
from collections.abc import Sequence

import numpy as np

from mixfleet.heuristics.kernels.evaluation import STRICT
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import load_tours, new_solution, tours_of
from mixfleet.heuristics.search.anneal import COURSE
from mixfleet.heuristics.search.course import Step
from mixfleet.heuristics.search.scales import least_weights, leg_costs, tilt_overload, unit_weights
from mixfleet.heuristics.search.searcher import Searcher
from mixfleet.heuristics.search.steps import advance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job


class PlainSearcher(Searcher):
    """Its weights are those of overload, overtime and forbidden arcs."""

    def __init__(self, job: Job, problem: Problem) -> None:
        super().__init__(job, problem, new_solution(problem), COURSE, unit_weights(problem))

    def minimise_fleet(self, budget: Budget, tours: Sequence[Tour]) -> list[Tour]:
        self._set_weights(None)
        self._load(tours)
        feasible = self.solution.routes["cost"] < math.inf
        self._load([tour for tour, keep in zip(tours, feasible, strict=False) if keep])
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

    def _advance(self, step: Step, iterations: int) -> int:
        state = self.problem, self.solution, self._work, self.settings, self._run
        return advance(*state, step.value, iterations)

    def _load(self, tours: Sequence[Tour]) -> None:
        load_tours(self.problem, self.solution, tours)

    def _set_weights(self, weights: Floats | None, *, swaps: bool = False) -> None:
        ledger, waiting = self.solution.ledger[0], self._waiting()
        prices = STRICT if weights is None else weights
        ledger.overload_weight, ledger.overtime_weight, ledger.forbidden_weight = prices
        self._work.refund[0], self._run.course[0].swaps = 0.0, swaps
        self._work.waiting[: len(waiting) + 1] = (len(waiting), *waiting)

    def _steered_weights(self) -> Floats:
        ledger = self.solution.ledger[0]
        return np.array([ledger.overload_weight, ledger.overtime_weight, ledger.forbidden_weight])

    def _rescale(self) -> tuple[float, float]:
        course = self._run.course[0]
        floors = least_weights(self.problem, self.solution, self._units)
        course.overload_floor, course.overtime_floor, course.forbidden_floor = floors
        tilt_overload(self.problem, self.solution)
        return leg_costs(self.problem, self.solution)
