"""Recombine the pool's routes: its LP suggests new starts, and a small MIP picks the best plan."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from mixfleet.heuristics.search.mixes import mix_of
from mixfleet.heuristics.search.scales import typical
from mixfleet.hybrid.pool.pool import Columns, RoutePool
from mixfleet.hybrid.recombination.diving import Dive, root_of
from mixfleet.hybrid.recombination.set_partitioning import (
    Candidates,
    most_vehicles,
    select,
    warn_of_failure,
)
from mixfleet.hybrid.recombination.sifting import PoolLp, sift
from mixfleet.instances.evaluation.costs import unserved
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.instances.priorities import losses
from mixfleet.models.master import MasterRows
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Incumbent

_LONGEST_SECONDS = 60.0
_GAP = 1e-5  # of the cost: less is not worth a MIP
_UNSERVED_MARKUP = 4.0  # on the plan and a route more
QUICK_OPTIONS = {
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_find_analytic_centre": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    # Probing and enumeration, which overlapping columns keep busy for seconds past a time limit.
    "presolve_rule_off": 1 << 15 | 1 << 16,
}
_REPRODUCIBLE_NODES, REPRODUCIBLE_PIVOTS = 50, 10_000


class _Survey(NamedTuple):
    """The pool's columns, which start with the plan's routes, and their LP."""

    plan: Incumbent
    target: float  # its cost with that of leaving out its unserved
    omission_costs: Floats
    columns: Columns
    relaxation: PoolLp
    counts: Floats  # the most vehicles of each type that the LP could use


class Recombiner:
    """What it finds is a plan and no more: an optimum over the pool proves nothing.

    The sizes of the LP and the MIP follow what HiGHS finishes in time. If the job counts
    iterations, they are fixed and limited by pivots and nodes, so that the run repeats.
    """

    def __init__(self, job: Job, pool: RoutePool) -> None:
        self._job, self._pool = job, pool
        self._random = np.random.default_rng(job.seed % 2**64)
        self._lp_routes, self._mip_columns = 30_000.0, 2000.0
        self._survey: _Survey | None = None
        self._support: list[Tour] = []

    def recombine(self, share: float) -> None:
        """Solve the LP and the MIP twice: for the best plan's fleet, and then for any."""
        for same_fleet in (True, False):
            if self.relax(share / 2, same_fleet=same_fleet):
                self.partition(share)

    def relax(self, share: float, *, same_fleet: bool = False) -> bool:
        """Solve the LP in that share of the job's time. True if it promises a better plan.

        With the `same_fleet` as the best plan it is far tighter, as no vehicle is then fractional.
        """
        self._survey, best, budget = None, self._job.board.best, allowance(self._job, share)
        if best is None or budget.over or not len(self._pool):
            return False
        limit = min(self._lp_routes, len(self._pool))
        columns = self._pool.columns(best.tours, int(limit), self._support)
        omission_costs = _omission_costs(self._job.instance, best, columns)
        target = best.cost + omission_costs[unserved(self._job.instance, best.tours)].sum()
        try:
            relaxation = self._sift(columns, omission_costs, best, budget, same_fleet=same_fleet)
        except MemoryError as error:
            warn_of_failure(self._job.board, error)
            return False
        if not self._job.budget.counted:
            converged = relaxation is not None and relaxation.converged
            self._lp_routes = max(limit * (2.0 if converged else 0.7), 2000)
        if relaxation is None or relaxation.value > target - _GAP * best.cost:
            return False
        instance = self._job.instance
        counts = mix_of(instance, best.tours) if same_fleet else instance.fleet.count
        self._survey = _Survey(best, target, omission_costs, columns, relaxation, counts)
        self._support = columns.routes.take(np.flatnonzero(relaxation.amounts > 1e-6)).tours()
        return True

    def roundings(self, count: int) -> list[list[Tour]]:
        """Sets of disjoint routes that the last LP favours, by dives that differ at random."""
        assert self._survey is not None
        (best, _, omission_costs, columns, relaxation, counts), job = self._survey, self._job
        root = root_of(job.instance, columns, relaxation, omission_costs, counts, best.cost)
        return [Dive(root, self._random).tours(job.budget.within()) for _ in range(count)]

    def partition(self, share: float) -> bool:
        """Solve the MIP over the last LP's best columns. True if the plan got better."""
        assert self._survey is not None
        best, target, omission_costs, columns, relaxation, _ = self._survey
        budget, counted = allowance(self._job, share), self._job.budget.counted
        useful = np.flatnonzero(relaxation.reduced_costs < target - relaxation.value)
        ranked = useful[np.argsort(relaxation.reduced_costs[useful], kind="stable")]
        chosen = np.union1d(
            ranked[: int(self._mip_columns)], np.arange(min(len(best.tours), len(columns.costs)))
        )
        tours, costs = columns.routes.take(chosen).tours(), columns.costs[chosen].tolist()
        usages = None if columns.usages is None else columns.usages[chosen]
        candidates = Candidates(tours, costs, tours[: len(best.tours)], usages, omission_costs)
        gap = _GAP * best.cost / target if target else _GAP
        options = QUICK_OPTIONS | ({"mip_max_nodes": _REPRODUCIBLE_NODES} if counted else {})
        selection = select(candidates, self._job.board, budget, options, gap)
        if selection is None:
            return False
        if not counted:
            growth = min(0.7 / max(budget.progress, 0.3), 1.8) if selection.finished else 0.6
            self._mip_columns = min(max(self._mip_columns * growth, 200), 20_000)
        return selection.improved

    def _sift(
        self,
        columns: Columns,
        omission_costs: Floats,
        best: Incumbent,
        budget: Budget,
        *,
        same_fleet: bool,
    ) -> PoolLp | None:
        """Set covering, whose duals are steadier. The answer speaks of the routes alone."""
        board, routes = self._job.board, len(columns.costs)
        rows = MasterRows(board.instance, most_vehicles(board))
        rows.upper[rows.customers] = math.inf
        if same_fleet:
            rows.lower[rows.fleet] = rows.upper[rows.fleet] = mix_of(board.instance, best.tours)
        omissions, nodes = rows.omissions(omission_costs), rows.customers.stop
        entries = csr_array(
            vstack([rows.entries(columns.routes, columns.usages), omissions.entries])
        )
        costs = np.concatenate([columns.costs + rows.forgone(columns.routes), omissions.costs])
        start = np.r_[: min(routes, len(best.tours) + 3 * nodes), routes : len(costs)]
        if (duals := self._pool.duals) is not None:
            reduced = costs - entries[:, :nodes] @ duals[:nodes]
            start = np.union1d(start, np.argsort(reduced)[:nodes])
        pivots = REPRODUCIBLE_PIVOTS if self._job.budget.counted else math.inf
        lp = (
            sift(entries, costs, (rows.lower, rows.upper), start, budget, pivots)
            if routes
            else None
        )
        if lp is None:
            return None
        if lp.converged and not (same_fleet or best.unserved):
            names = (rule.name for rule in board.instance.rule_sums)
            board.rule_duals.update(zip(names, lp.duals[rows.rules].tolist(), strict=True))
        return lp._replace(amounts=lp.amounts[:routes], reduced_costs=lp.reduced_costs[:routes])


def allowance(job: Job, share: float) -> Budget:
    """That share of the job's time, or all the time there is if it counts iterations."""
    budget = job.budget
    return budget.within(None if budget.counted else min(share * budget.seconds, _LONGEST_SECONDS))


def _omission_costs(instance: Instance, best: Incumbent, columns: Columns) -> Floats:
    """The prizes and, on an overbooked day, more for a required stop than the plan costs."""
    prizes = instance.rich_nodes.prize
    if not best.unserved:
        return prizes
    unit = _UNSERVED_MARKUP * (best.cost + typical(columns.costs)) or 1.0
    return np.where(prizes < math.inf, prizes, unit * losses(instance, best.unserved))
