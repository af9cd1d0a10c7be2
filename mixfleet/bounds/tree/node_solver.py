"""The work at one node: price, fix arcs, cut, and in the end branch."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from mixfleet.bounds.cuts.capacity import capacity_cuts, fleet_cuts
from mixfleet.bounds.cuts.pairing import pairing_cuts
from mixfleet.bounds.cuts.subset_row import subset_cuts
from mixfleet.bounds.enumeration.route_list import evaluated, reduced_costs
from mixfleet.bounds.limits import TooHardError
from mixfleet.bounds.master.fleet_rows import can_be_priced, rule_rows
from mixfleet.bounds.master.lp import LpSolution
from mixfleet.bounds.master.rows import FULL_MEMORY, MAX_SUBSET_ROWS, Row
from mixfleet.bounds.pricing.ng_sets import SHORT_CYCLE, SLOTS
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.tree import branching
from mixfleet.bounds.tree.column_generation import ColumnGeneration, Duals
from mixfleet.bounds.tree.node import Node, TreeContext
from mixfleet.bounds.tree.strong_branching import StrongBranching

_CUTS_PER_ROUND = 30  # capacity cuts; subset rows grow with the instance
_TAILING_OFF = 0.02  # of the gap, that a round of cuts should close
_MOST_NEIGHBOURS = 20  # larger ng-sets make too few labels comparable
_FIXING_GAP = 0.015  # of the bound; with more, arc fixing rules out too little
_SHRUNK = 0.75  # of the gap at the last attempt to fix or list, before the next
_WORK_PER_PATH = 100  # that a listing takes


class NodeSolver:
    def __init__(self, node: Node, tools: TreeContext, on_bound: Callable[[], None]) -> None:
        self._node, self._tools, self._on_bound = node, tools, on_bound
        self._cutoff, self._pricer, self._arc_fixer, self._settings, _ = tools
        self._network = tools.cutoff.network
        self._lp = ColumnGeneration(node, tools.cutoff, tools.pricer, tools.settings, on_bound)
        self._robust_only = node.depth == 0  # no subset rows yet, since they burden pricing
        self._rounds_left, self._last = self._weak_rounds_allowed, -math.inf
        self._split_tried = False
        self._fully = False  # whether column generation must go to its very end

    @property
    def _weak_rounds_allowed(self) -> int:
        return self._settings.few_rounds - (self._node.depth > 0)

    def run(self, rival: float) -> list[Node]:
        """The nodes that replace this one. It yields to a `rival` bound that is well below."""
        while True:
            solution, prices = self._converge()
            if self._lp.closed:
                return []
            self._publish(solution)
            if self._node.bound - rival > self._settings.major * self._lp.gap(solution):
                return [self._lp.saved()]
            if prices.proved and self._fix_arcs(prices):
                continue
            if successors := self._cut_or_branch(solution, prices):
                return successors

    def _cut_or_branch(self, solution: LpSolution, prices: Duals) -> list[Node]:
        """The nodes that replace this one, or none if its LP is to be solved again."""
        gain = (self._lp.rough_objective - self._last) / self._lp.gap(solution)
        weak, self._last = gain < _TAILING_OFF, self._lp.rough_objective
        if self._robust_only:
            if not weak and self._tighten(solution):
                return []
            self._robust_only = weak = False
        elif gain < math.inf:
            self._node.cut_gain = gain
        splits = StrongBranching(self._lp, solution, self._tools)
        if children := self._split_early(splits):
            return children
        self._rounds_left -= weak
        if self._rounds_left > 0 and self._tighten(solution):
            return []
        if (children := splits.best()) or self._refine_pricing(solution, SLOTS):
            return children
        if self._fully:
            return self._last_resort(solution, prices)
        self._fully = True
        return []

    def _split_early(self, splits: StrongBranching) -> list[Node]:
        """A split doubles the work, so each side must gain twice what a round of cuts does."""
        node, settings = self._node, self._settings
        least = settings.major if node.cut_gain is None else 2 * max(node.cut_gain, settings.minor)
        due = not self._split_tried or node.pricing_work > settings.cheap_pricing
        if not due or least > settings.major:
            return []
        self._split_tried = True
        return splits.early(least**2)

    def _publish(self, solution: LpSolution) -> None:
        self._cutoff.share(solution.routes)
        if self._node.depth == 0:
            self._cutoff.guide(self._lp.master.rows, solution.duals)

    def _converge(self) -> tuple[LpSolution, Duals]:
        """If pricing cannot cope with the subset rows, go on with half of them, and add no more."""
        master = self._lp.master
        while True:
            try:
                return self._lp.converge(fully=self._fully)
            except TooHardError:
                subsets = np.flatnonzero(master.rows.subsets)
                if not len(subsets):
                    raise
                master.drop_rows(np.isin(np.arange(len(master.rows)), subsets[len(subsets) // 2 :]))
                self._rounds_left = 0

    def _fix_arcs(self, prices: Duals, force: bool = False) -> bool:
        """Drop what no better plan can use. True if the node has just got its route list."""
        node, settings, rows = self._node, self._settings, self._lp.master.rows
        assert prices.proved
        gap = self._cutoff.reduced_cost_limit(rows.value(prices.values), prices.least)
        if node.route_list is not None:
            self._shorten_list(node.route_list, prices, gap)
            return False
        # Listing is hopeless while the gap is more than a customer costs. The bucket graph is no
        # quicker with fewer arcs, so there only a listing is the aim.
        listable = gap < prices.bound / rows.customers
        fixable = gap < _FIXING_GAP * prices.bound and not self._pricer.by_load.fits.all()
        earned = settings.trial_share * self._pricer.labeller.work + settings.slow_pricing
        work = earned if force else earned - self._arc_fixer.work
        due = gap < node.arcs_fixed_at * _SHRUNK and work > node.pricing_work / settings.trial_share
        if not (force or (due and (listable or fixable))):
            return False
        evaluate = force or self._network.orders_matter
        paths = settings.evaluated_paths if evaluate else self._arc_fixer.most_paths
        paths = min(paths, int(earned / _WORK_PER_PATH))
        # With reloads the columns are trips, which cannot be evaluated.
        if not (settings.route_lists and (force or listable)) or self._network.reloads:
            paths = 0
        node.usable, listed = self._arc_fixer.fix_arcs(
            node.usable, (rows, prices.values), gap, work, paths, evaluate
        )
        node.arcs_fixed_at = gap
        if listed is not None:
            self._adopt(listed, prices, evaluate)
        return listed is not None

    def _shorten_list(self, listed: Routes, prices: Duals, gap: float) -> None:
        node, master, rows = self._node, self._lp.master, self._lp.master.rows
        node.route_list = listed[reduced_costs(listed, rows, prices.values) < gap]
        master.drop_routes(rows.reduced_costs(master.routes, prices.values) >= gap)
        master.solve()

    def _adopt(self, listed: Routes, prices: Duals, evaluate: bool) -> None:
        """Go on over a route list, where subset rows can have full memory at no cost."""
        node, network, master = self._node, self._network, self._lp.master
        node.rows = tuple(
            row if row.memory is None else dataclasses.replace(row, memory=FULL_MEMORY)
            for row in master.rows.each
        )
        if evaluate:
            listed = evaluated(network, listed.batch.tours(), self._cutoff.clock, node.rows)
            node.rows += tuple(row for row in rule_rows(network) if not can_be_priced(network, row))
        node.route_list, node.evaluated, node.basis = listed, evaluate, None
        reduced = reduced_costs(listed, master.rows, prices.values)
        node.routes = listed[np.argsort(reduced)[: self._lp.columns_to_keep]]
        self._lp = ColumnGeneration(
            node, self._cutoff, self._pricer, self._settings, self._on_bound
        )
        self._rounds_left = self._weak_rounds_allowed

    def _tighten(self, solution: LpSolution) -> bool:
        """One round of cuts and of larger ng-sets. False if it found nothing."""
        network, settings, master = self._network, self._settings, self._lp.master
        listed, slack = self._node.route_list is not None, master.slack_cuts()
        used, cuts = (solution.routes, solution.values), list[Row]()
        if settings.capacity_cuts and not (listed and network.reloads):
            cuts += fleet_cuts(network, *used) + pairing_cuts(network, *used)
            turn, clusters = len(master.routes), self._pricer.arcs.clusters[0]
            cuts += capacity_cuts(network, *used, _CUTS_PER_ROUND, turn, clusters)
        affordable = self._node.pricing_work < settings.slow_pricing
        if settings.subset_cuts and affordable and not self._robust_only:
            room = MAX_SUBSET_ROWS - int((master.rows.subsets & ~slack).sum())
            most = min(room, _CUTS_PER_ROUND // 3 + network.size // 2)
            fives = self._rounds_left < self._weak_rounds_allowed  # once triples have tailed off
            cuts += subset_cuts(network, solution, most, listed, self._cutoff.clock, fives)
        if cuts:
            master.drop_stale_routes(self._lp.columns_to_keep)
            master.drop_rows(slack)
            master.add_rows(cuts)
        grown = affordable and self._refine_pricing(solution, _MOST_NEIGHBOURS)
        return grown or bool(cuts)

    def _refine_pricing(self, solution: LpSolution, largest: int) -> bool:
        """Against the solution's overloads and cycles, the short ones first."""
        if self._node.route_list is not None:
            return False
        pricer, master = self._pricer, self._lp.master
        lengths = SHORT_CYCLE, math.inf
        grown = any(pricer.ng_sets.forbid_cycles(solution.routes, n, largest) for n in lengths)
        overloads = self._network.overloads(solution.routes) * solution.routes.costs
        stakes = np.bincount(
            solution.routes.kinds, overloads * solution.values, self._network.kinds
        )
        least = self._settings.minor * self._lp.gap(solution) * (largest < SLOTS)
        coarse = np.flatnonzero((stakes > least) & pricer.by_load.fits).tolist()
        for kind in coarse:
            pricer.by_load.refine(kind)
        if grown or coarse:
            master.drop_routes(pricer.forbidden(master.routes))
        return grown or bool(coarse)

    def _last_resort(self, solution: LpSolution, prices: Duals) -> list[Node]:
        """No row splits the LP's solution, and yet no plan costs as little."""
        node = self._node
        if node.route_list is None and self._fix_arcs(prices, force=True):
            return [self._lp.saved()]
        saved = self._lp.saved()
        sides = node.evaluated and branching.route_split(saved, self._network, solution.routes)
        if sides:
            return sides
        raise TooHardError("")
