"""The work at one node: price, fix_arcs, cut, and in the end branch."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding.cuts.capacity import capacity_cuts, fleet_cuts
from mixfleet.hybrid.bounding.cuts.subset_row import subset_cuts
from mixfleet.hybrid.bounding.enumeration.arc_fixing import ArcFixer
from mixfleet.hybrid.bounding.enumeration.mip import partition
from mixfleet.hybrid.bounding.enumeration.route_list import reduced_costs, with_penalties
from mixfleet.hybrid.bounding.limits import TooHardError
from mixfleet.hybrid.bounding.master.column_generation import ColumnGeneration, Prices
from mixfleet.hybrid.bounding.master.lp import LpSolution
from mixfleet.hybrid.bounding.master.rows import MAX_SUBSET_ROWS, Row
from mixfleet.hybrid.bounding.pricing.ng_sets import SLOTS
from mixfleet.hybrid.bounding.pricing.pricer import EXACT, Pricer
from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.hybrid.bounding.settings import Settings
from mixfleet.hybrid.bounding.tree import branching
from mixfleet.hybrid.bounding.tree.cutoff import Cutoff
from mixfleet.hybrid.bounding.tree.node import Node

_CHEAP_PRICING = 4e6
_LARGEST_NG_SET = 20
_EARLY_SPLIT = 0.03  # the score at which a split comes before the cuts


class Tools(NamedTuple):
    """What all nodes of a tree share."""

    cutoff: Cutoff
    pricer: Pricer
    arc_fixer: ArcFixer
    settings: Settings


class NodeSolver:
    def __init__(self, node: Node, tools: Tools, on_bound: Callable[[], None]) -> None:
        self._node, self._on_bound = node, on_bound
        self._cutoff, self._pricer, self._arc_fixer, self._settings = tools
        self._network, self._budget = tools.cutoff.network, tools.cutoff.job.budget
        self._lp = ColumnGeneration(node, tools.cutoff, tools.pricer, on_bound)
        self._robust_only = node.depth == 0  # no subset rows yet, since they burden pricing
        self._weak_rounds = 0

    def run(self, rival: float) -> list[Node]:
        """The nodes that replace this one. It yields to a `rival` bound that is well below."""
        node, last, split_tried = self._node, -math.inf, False
        while True:
            if last > -math.inf:
                self._tighten_roughly()
            solution, prices = self._converge()
            if self._lp.closed:
                return []
            self._cutoff.share(solution.routes, node.duals if node.depth == 0 else None)
            gap = self._gap(solution)
            if node.bound - rival > 0.3 * gap:
                return [self._saved()]
            if self._fix_arcs(prices):
                continue
            if self._lp.closed:
                return []
            weak = solution.objective - last < self._settings.tailing_off * gap
            last = solution.objective
            if self._robust_only:
                if not weak and self._tighten(solution):
                    continue
                self._robust_only = weak = False
            if not split_tried:
                split_tried = True
                if children := self._split_early(solution):
                    return children
            self._weak_rounds += weak
            if self._weak_rounds < (3 if node.depth == 0 else 2) and self._tighten(solution):
                continue
            if children := self._branch(solution):
                return children
            if not self._forbid_cycles(solution, SLOTS):
                return self._last_resort(prices)

    def _tighten_roughly(self) -> None:
        """Where exact pricing is dear, fit in rounds that are priced by heuristics alone."""
        if self._node.route_list is None and self._lp.pricing_work > _CHEAP_PRICING:
            for _ in range(3 if self._robust_only else 1):
                solution, _ = self._lp.converge(EXACT - 1)
                if solution.objective >= self._cutoff.target or not self._tighten(solution):
                    break

    def _gap(self, solution: LpSolution) -> float:
        """What is left to close, or a guess at it while there is no good plan."""
        return max(min(self._cutoff.target - solution.objective, 0.1 * solution.objective), 1e-9)

    def _converge(self) -> tuple[LpSolution, Prices]:
        """If pricing cannot cope with the subset rows, go on with half of them."""
        master = self._lp.master
        while True:
            try:
                return self._lp.converge()
            except TooHardError:
                subsets = np.flatnonzero(master.rows.subsets)
                if not len(subsets):
                    raise
                master.drop_rows(np.isin(np.arange(len(master.rows)), subsets[len(subsets) // 2 :]))
                self._weak_rounds = 99

    def _fix_arcs(self, prices: Prices, force: bool = False) -> bool:
        """Drop what no better plan can use. True if the node has just got its route_list."""
        node, arc_fixer, rows = self._node, self._arc_fixer, self._lp.master.rows
        # If the bound is the duals' value divided by a factor, so is a reduced cost's effect on it.
        factor = max(rows.value(prices.duals) / prices.bound, 1.0) if prices.bound > 0 else 1.0
        gap = factor * (self._cutoff.target - prices.bound) + 1e-7
        if node.route_list is not None:
            node.route_list = node.route_list[
                reduced_costs(node.route_list, rows, prices.duals) < gap
            ]
            if len(node.route_list) <= self._settings.mip_routes:
                node.bound = max(node.bound, partition(node.route_list, self._cutoff, seconds=1))
            return False
        # Narrowing gets a quarter of the work, on credit where the gap is small.
        work = 8 * self._lp.pricing_work + 2e7
        spare = 0.25 * self._pricer.labeller.work + 6e7 - arc_fixer.work
        affordable = spare >= (0 if gap < 0.01 * prices.bound else work)
        if not (force or (affordable and gap < 0.85 * node.arcs_fixed_at)):
            return False
        paths = self._settings.paths // (8 if self._network.soft else 1)
        paths *= force or gap < 0.7 * node.enumeration_failed_at
        node.usable, listed = arc_fixer.fix_arcs(
            node.usable, (rows, prices.duals), gap, work, paths
        )
        node.arcs_fixed_at = gap
        if listed is not None:
            self._adopt(listed, prices)
        elif paths:
            node.enumeration_failed_at = gap
        return listed is not None

    def _adopt(self, listed: Routes, prices: Prices) -> None:
        """Go on over a route_list, where subset rows can have full memory at no cost."""
        node, master = self._node, self._lp.master
        node.route_list = with_penalties(listed, self._cutoff) if self._network.soft else listed
        reduced = reduced_costs(node.route_list, master.rows, prices.duals)
        node.routes = node.route_list[np.argsort(reduced)[: self._lp.columns_to_keep]]
        everyone = np.arange(self._network.size) > 0
        node.rows = tuple(
            row if row.memory is None else dataclasses.replace(row, memory=everyone)
            for row in master.rows.each
        )
        self._lp = ColumnGeneration(node, self._cutoff, self._pricer, self._on_bound)
        self._weak_rounds = 0

    def _tighten(self, solution: LpSolution) -> bool:
        """One round of cuts and of larger ng-sets. False if it found nothing."""
        network, settings, master = self._network, self._settings, self._lp.master
        listed, slack = self._node.route_list is not None, master.slack_cuts()
        cuts: list[Row] = []
        if settings.capacity_cuts:
            cuts += fleet_cuts(network, solution) + capacity_cuts(network, solution, self._budget)
        affordable = self._lp.pricing_work < settings.slow_pricing
        if settings.subset_cuts and affordable and not self._robust_only:
            room = MAX_SUBSET_ROWS - int((master.rows.subsets & ~slack).sum())
            most = min(room, 10 + network.size // 2)
            cuts += subset_cuts(network, solution, most, listed, self._budget)
        if cuts:
            master.drop_stale_routes(self._lp.columns_to_keep)
            master.drop_rows(slack)
            master.add_rows(cuts)
        return (affordable and self._forbid_cycles(solution, _LARGEST_NG_SET)) or bool(cuts)

    def _forbid_cycles(self, solution: LpSolution, largest: int) -> bool:
        sets, master = self._pricer.ng_sets, self._lp.master
        grown = any(sets.forbid_cycles(solution.routes, stops, largest) for stops in (10, 9999))
        if grown:
            master.drop_routes(sets.forbidden(master.routes))
        return grown

    def _split_early(self, solution: LpSolution) -> list[Node]:
        """Branch on the fleet mix or a cluster before cutting, if that closes much of the gap."""
        splits = branching.fleet_splits(self._network, solution, 8)
        splits += branching.cluster_splits(self._network, solution, 8)
        score, children = self._strongest(splits, solution, 2)
        return children if score > _EARLY_SPLIT else []

    def _branch(self, solution: LpSolution) -> list[Node]:
        network = self._network
        splits = branching.fleet_splits(network, solution, 4)
        splits += branching.cluster_splits(network, solution, 6)
        splits += branching.type_splits(network, solution, 4)
        splits += branching.edge_splits(network, solution, max(20 - 2 * self._node.depth, 8))
        return self._strongest(splits, solution, 3 if self._node.route_list is None else 1)[1]

    def _strongest(
        self, splits: list[branching.Branching], solution: LpSolution, finalists: int
    ) -> tuple[float, list[Node]]:
        """The best split's score and children. The finalists are tried with quick pricing."""
        gap, parent = self._gap(solution), self._saved()
        best: tuple[float, list[Node]] = (0.0, [])
        for split in branching.ranked(splits, self._lp.master, solution.objective, gap)[:finalists]:
            children = [branching.child(parent, row) for row in split.sides]
            gains = [self._estimate(child) - solution.objective for child in children]
            best = max(best, (branching.score(gains, gap), children), key=lambda each: each[0])
        return best

    def _estimate(self, child: Node) -> float:
        lp = ColumnGeneration(child, self._cutoff, self._pricer, lambda: None)
        solution, _ = lp.converge(0 if child.route_list is None else EXACT)
        lp.master.drop_stale_routes(lp.columns_to_keep)
        child.routes = lp.master.routes
        return max(solution.objective, child.bound)

    def _last_resort(self, prices: Prices) -> list[Node]:
        """The LP's solution is whole, and yet no plan costs as little: pricing is too lenient."""
        if self._node.route_list is None and self._fix_arcs(prices, force=True):
            return [self._saved()]
        raise TooHardError("")

    def _saved(self) -> Node:
        node, master = self._node, self._lp.master
        node.rows, node.routes = master.rows.each, master.routes
        return node
