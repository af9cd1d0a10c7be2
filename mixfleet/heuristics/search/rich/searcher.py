"""The searcher for the rich problem."""

import math
from collections.abc import Sequence

from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import FIRST_RULE, new_rich_solution, place_tours
from mixfleet.heuristics.kernels.solution import read_tours
from mixfleet.heuristics.search.course import Step
from mixfleet.heuristics.search.rich.anneal import RICH_COURSE
from mixfleet.heuristics.search.rich.scales import least_weights, leg_costs, trip_cost, unit_weights
from mixfleet.heuristics.search.rich.steps import advance
from mixfleet.heuristics.search.searcher import Searcher
from mixfleet.instances.evaluation.costs import feasible_part
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job

# Strict weights, in units, and the dearest change that is not taken for a violation, in trips.
_STRICT, _CEILING = 1e12, 1e5


class RichSearcher(Searcher):
    """Its weights are those of the solution's `limits`."""

    def __init__(self, job: Job, problem: RichProblem) -> None:
        solution = new_rich_solution(problem)
        super().__init__(job, problem, solution, RICH_COURSE, unit_weights(problem))
        self._ceiling = _CEILING * trip_cost(problem)
        for limit, rule in zip(solution.limits[FIRST_RULE:], job.instance.rule_sums, strict=True):
            limit.at_least, limit.at_most = rule.at_least, rule.at_most

    def minimise_fleet(self, budget: Budget, tours: Sequence[Tour]) -> list[Tour]:
        course, best = self._run.course[0], self._run.best
        self._set_weights(None)
        self._load(kept := feasible_part(self.job.instance, tours))
        self._insert_missing()
        self._forget_best()
        self._work.absences[:], course.guided, course.pool_below = 0, True, -math.inf
        self._advance(Step.ANNEAL, 0)
        for iterations, _ in self._chunks(budget):
            if course.best_loss == 0:
                break
            budget.spend(self._advance(Step.ANNEAL, iterations))
        course.guided = False
        found = kept if course.best_cost == math.inf else read_tours(best.visits, best.routes)
        self.job.board.offer(found, "search")
        return found

    def _advance(self, step: Step, iterations: int) -> int:
        state = self.problem, self.solution, self._work, self.settings, self._run
        return advance(*state, step.value, iterations)

    def _load(self, tours: Sequence[Tour]) -> None:
        place_tours(self.solution, tours)
        self._advance(Step.REFRESH, 0)

    def _set_weights(self, weights: Floats | None, *, swaps: bool = False) -> None:
        self.solution.limits["weight"] = _STRICT * self._units if weights is None else weights
        self.solution.ledger[0].refund = self._work.refund[0] = 0.0
        self._run.course[0].ceiling = self._ceiling if weights is None else math.inf

    def _steered_weights(self) -> Floats:
        weights: Floats = self.solution.limits["weight"].copy()
        return weights

    def _rescale(self) -> tuple[float, float]:
        self.solution.ledger[0].refund = self._work.refund[0]
        self.solution.limits["floor"] = least_weights(self.problem, self.solution, self._units)
        return leg_costs(self.problem, self.solution)

    def _missing(self) -> list[int]:
        follows = self.problem.stops["collected_at"]
        return [node for node in super()._missing() if not follows[node]]

    def _forget_best(self) -> None:
        super()._forget_best()
        self._run.course[0].best_loss = math.inf
