"""Routes near a plan, cheaper or not, for a model whose preferences the search cannot see."""

import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import replace

from mixfleet.heuristics.kernels.solution import tours_of
from mixfleet.heuristics.search.packing import Packed
from mixfleet.heuristics.search.searcher import HOT, MILD, Cooling, Searcher
from mixfleet.hybrid.recombination.blind_moves import blind_move
from mixfleet.instances.evaluation.costs import plan_cost, tour_cost, unserved
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job, NoExchange

_STEPS = 2, 16  # of a walk; a longer one drifts off to the cheapest plans
_BLINK_RATES = 0.02, 0.5  # far above the search's, so that stops also land in dearer places
_MEAN_REMOVED = 2.0, 8.0
_ANY_COST = 1e6  # as the margins within which a trial's routes are kept
_SHAKING_STEPS = 30
_STRICTNESS = 1e3  # on the weights of violations, since only feasible routes are of use
_ROUTES_A_WALK = 12  # or more, unless the instance has few
_BLIND_SHARE, _BLIND_TRIES = 0.5, 2  # of the routes, and the moves tried for each


class NearbyRoutes:
    """Each step of a short walk changes a few routes, so its routes fit those of the plan."""

    def __init__(self, job: Job, problem: Packed) -> None:
        self._job, self._seen, self._random = job, _Collector(), random.Random(job.seed)
        self._searcher = Searcher(replace(job, pool=self._seen), problem)
        self._searcher.parameters = self._searcher.parameters._replace(
            pool_margin=_ANY_COST, near_miss=_ANY_COST
        )

    def around(self, plan: Sequence[Tour], count: int, budget: Budget) -> list[Tour]:
        """Up to about so many, and others on each call."""
        found = self._seen.tours = {}
        if not plan:
            return []
        instance, blind = self._job.instance, int(_BLIND_SHARE * count)
        for _ in range(_BLIND_TRIES * blind):
            if len(found) >= blind or budget.over:
                break
            move = blind_move(instance, plan, self._random)
            if all(tour in found or tour_cost(instance, tour) < math.inf for tour in move):
                self._seen.add(move)
        for _ in range(count // _ROUTES_A_WALK):
            if len(found) >= count or budget.over:
                break
            self._walk(plan, round(self._between(*_STEPS)))
        return list(found)

    def shaken(self, plan: Sequence[Tour]) -> Sequence[Tour]:
        """Another complete plan, some way off, if a walk ends in one."""
        self._walk(plan, _SHAKING_STEPS)
        tours, instance = tours_of(self._searcher.solution), self._job.instance
        return (
            plan if unserved(instance, tours) or plan_cost(instance, tours) == math.inf else tours
        )

    def _walk(self, plan: Sequence[Tour], steps: int) -> None:
        searcher, heat = self._searcher, self._between(MILD, HOT)
        searcher.parameters = searcher.parameters._replace(
            blink_rate=self._between(*_BLINK_RATES), mean_removed=self._between(*_MEAN_REMOVED)
        )
        searcher.reset_weights(_STRICTNESS)
        searcher.start_from(plan, complete=False)
        searcher.anneal(Budget(iterations=steps), Cooling(heat, heat))

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self._random.random())


class _Collector(NoExchange):
    def __init__(self) -> None:
        self.tours: dict[Tour, None] = {}

    def add(self, tours: Iterable[Tour], merit: float | None = None) -> None:
        self.tours.update(dict.fromkeys(tours))

    def add_batch(self, batch: Batch) -> None:
        self.add(batch.tours())
