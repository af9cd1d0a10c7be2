"""Choose the cheapest plan that the pool's routes make: LP by sifting, then a small MIP."""

import math
from collections import Counter

import numpy as np

from mixfleet.hybrid.pool import Columns, RoutePool
from mixfleet.hybrid.sifting import Relaxation, sift
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.models import highs
from mixfleet.models.partitioning import chosen_tours, partition_model, set_start
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Incumbent

_POOL_ROUTES = 60_000
_OPTIONS = {
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}


class Recombiner:
    """What it finds is a plan and no more: an optimum over the pool proves nothing."""

    def __init__(self, job: Job, pool: RoutePool) -> None:
        self._board, self._budget, self._pool = job.board, job.budget, pool
        self._size = 1000.0  # of the MIP, in columns; it follows what HiGHS can finish
        self.rounded: list[Tour] = []  # disjoint routes that the last LP favoured

    def recombine(self, share: float) -> bool:
        """Spend up to that share of the job's time, and say whether the plan got better.

        If the job counts iterations, the MIP is limited by its nodes, so that the run repeats.
        """
        best, reproducible = self._board.complete, self._budget.counted
        budget = self._budget.within(
            None if reproducible else min(share * self._budget.seconds, 60)
        )
        self.rounded = []
        if best is None or len(best.tours) < 2 or budget.over:
            return False
        try:
            return self._improve(best, budget, reproducible=reproducible)
        except (highs.SolverError, MemoryError) as error:
            self._board.warn(f"Recombination failed, so the plan is the search's own. {error}")
            return False

    def _improve(self, best: Incumbent, budget: Budget, *, reproducible: bool) -> bool:
        columns = self._pool.columns(best.tours, _POOL_ROUTES)
        relaxation = self._relax(columns, best, budget if reproducible else budget.share(0.5))
        if relaxation is None or relaxation.value > best.cost * (1 - 1e-6):
            return False
        self.rounded = self._round(columns, relaxation)
        useful = np.flatnonzero(relaxation.reduced_costs < best.cost - relaxation.value)
        ranked = useful[np.argsort(relaxation.reduced_costs[useful], kind="stable")]
        chosen = np.union1d(ranked[: int(self._size)], np.arange(len(best.tours)))
        tours = columns.routes.take(chosen).tours()
        model = partition_model(
            self._board.instance,
            tours,
            columns.costs[chosen].tolist(),
            max_vehicles=self._vehicle_limit(best),
        )
        set_start(model, tours[: len(best.tours)])
        options = {**_OPTIONS, "mip_max_nodes": 200} if reproducible else _OPTIONS
        outcome = highs.solve_model(model, budget, warm_start=True, gap=1e-5, options=options)
        if not reproducible:
            quick = outcome.status == "optimal" and budget.progress < 0.5
            self._size *= 1.5 if quick else 1.0 if outcome.status == "optimal" else 0.6
            self._size = min(max(self._size, 200), 20_000)
        if outcome.objective is None:
            return False
        return self._board.offer(chosen_tours(model), "recombination")

    def _vehicle_limit(self, best: Incumbent) -> int | None:
        return len(best.tours) if self._board.instance.objective == "vehicles" else None

    def _relax(self, columns: Columns, best: Incumbent, budget: Budget) -> Relaxation | None:
        instance = self._board.instance
        nodes, counts = len(instance.ids), instance.fleet.count
        incidence = columns.incidence(nodes, len(counts))
        lower = np.concatenate([[0], np.ones(nodes - 1), np.zeros(len(counts))])
        upper = np.concatenate(
            [[self._vehicle_limit(best) or math.inf], np.ones(nodes - 1), counts]
        )
        start: Ints = np.arange(min(len(columns.costs), len(best.tours) + 3 * nodes))
        if (duals := self._pool.duals) is not None:
            reduced: Floats = columns.costs - incidence[:, :nodes] @ duals
            start = np.union1d(start, np.argsort(reduced)[:nodes])
        return sift(incidence, columns.costs, (lower, upper), start, budget)

    def _round(self, columns: Columns, relaxation: Relaxation) -> list[Tour]:
        used = np.flatnonzero(relaxation.amounts > 0.05)
        order = used[np.argsort(-relaxation.amounts[used], kind="stable")]
        tours: list[Tour] = []
        served: set[int] = set()
        driven: Counter[int] = Counter()
        for kind, nodes in columns.routes.take(order).tours():
            rest = tuple(node for node in nodes if node not in served)
            if len(rest) > len(nodes) / 2 and driven[kind] < self._board.instance.fleet.count[kind]:
                tours.append(Tour(kind, rest))
                served.update(rest)
                driven[kind] += 1
        return tours
