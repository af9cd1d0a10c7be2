"""The work at one node: price, fix arcs, cut, and in the end branch."""

import dataclasses
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding.cuts.capacity import capacity_cuts, fleet_cuts
from mixfleet.hybrid.bounding.cuts.subset_row import subset_cuts
from mixfleet.hybrid.bounding.enumeration.arc_fixing import ArcFixer
from mixfleet.hybrid.bounding.enumeration.mip import partition
from mixfleet.hybrid.bounding.enumeration.route_list import evaluated, reduced_costs
from mixfleet.hybrid.bounding.limits import TooHardError
from mixfleet.hybrid.bounding.master.column_generation import ColumnGeneration, Duals
from mixfleet.hybrid.bounding.master.fleet_rows import can_be_priced, rule_rows
from mixfleet.hybrid.bounding.master.lp import LpSolution
from mixfleet.hybrid.bounding.master.rows import MAX_SUBSET_ROWS, Row
from mixfleet.hybrid.bounding.pricing.ng_sets import SLOTS
from mixfleet.hybrid.bounding.pricing.pricer import EXACT, Pricer
from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.hybrid.bounding.settings import Settings
from mixfleet.hybrid.bounding.tree import branching
from mixfleet.hybrid.bounding.tree.cutoff import Cutoff
from mixfleet.hybrid.bounding.tree.node import Node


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
        self._network = tools.cutoff.network
        self._lp = ColumnGeneration(node, tools.cutoff, tools.pricer, on_bound)
        self._robust_only = node.depth == 0  # no subset rows yet, since they burden pricing
        self._rounds_left = self._weak_rounds_allowed

    @property
    def _weak_rounds_allowed(self) -> int:
        return self._settings.weak_rounds + (self._node.depth == 0)

    def run(self, rival: float) -> list[Node]:
        """The nodes that replace this one. It yields to a `rival` bound that is well below."""
        node, settings, last, split_tried = self._node, self._settings, -math.inf, False
        while True:
            if last > -math.inf:
                self._tighten_roughly()
            solution, prices = self._converge()
            if self._lp.closed:
                return []
            self._publish(solution)
            gap = self._gap(solution)
            if node.bound - rival > settings.lead_to_yield * gap:
                return [self._saved()]
            if self._fix_arcs(prices):
                continue
            if self._lp.closed:
                return []
            weak = solution.objective - last < settings.tailing_off * gap
            last = solution.objective
            if self._robust_only:
                if not weak and self._tighten(solution):
                    continue
                self._robust_only = weak = False
            if not split_tried:
                split_tried = True
                if children := self._split_early(solution):
                    return children
            self._rounds_left -= weak
            if self._rounds_left > 0 and self._tighten(solution):
                continue
            if children := self._branch(solution):
                return children
            if not self._forbid_cycles(solution, SLOTS):
                return self._last_resort(solution, prices)

    def _publish(self, solution: LpSolution) -> None:
        self._cutoff.share(solution.routes)
        if self._node.depth == 0:
            self._cutoff.guide(self._lp.master.rows, solution.duals)

    def _tighten_roughly(self) -> None:
        """Where exact pricing is dear, fit in rounds that are priced by heuristics alone."""
        settings = self._settings
        if self._node.route_list is None and self._lp.pricing_work > settings.cheap_pricing:
            for _ in range(settings.rough_rounds if self._robust_only else 1):
                solution, _ = self._lp.converge(EXACT - 1)
                if solution.objective >= self._cutoff.target or not self._tighten(solution):
                    break

    def _gap(self, solution: LpSolution) -> float:
        """What is left to close, or a guess at it while there is no good plan."""
        guess = self._settings.gap_without_plan * solution.objective
        return max(min(self._cutoff.target - solution.objective, guess), 1e-9)

    def _converge(self) -> tuple[LpSolution, Duals]:
        """If pricing cannot cope with the subset rows, go on with half of them, and add no more."""
        master = self._lp.master
        while True:
            try:
                return self._lp.converge()
            except TooHardError:
                subsets = np.flatnonzero(master.rows.subsets)
                if not len(subsets):
                    raise
                master.drop_rows(np.isin(np.arange(len(master.rows)), subsets[len(subsets) // 2 :]))
                self._rounds_left = 0

    def _fix_arcs(self, prices: Duals, force: bool = False) -> bool:
        """Drop what no better plan can use. True if the node has just got its route list."""
        node, settings, rows = self._node, self._settings, self._lp.master.rows
        # If the bound is the duals' value divided by a factor, so is a reduced cost's effect on it.
        factor = max(rows.value(prices.values) / prices.bound, 1.0) if prices.bound > 0 else 1.0
        gap = factor * (self._cutoff.target - prices.bound) + 1e-7
        if node.route_list is not None:
            self._shorten_list(node.route_list, prices, gap)
            return False
        work = settings.fixing_per_pricing * self._lp.pricing_work + settings.fixing_work
        earned = settings.fixing_share * self._pricer.labeller.work + 3 * settings.fixing_work
        on_credit = gap < settings.small_gap * prices.bound
        affordable = earned - self._arc_fixer.work >= (0 if on_credit else work)
        if not (force or (affordable and gap < settings.refix_at * node.arcs_fixed_at)):
            return False
        evaluate = force or self._network.orders_matter
        paths = min(settings.paths, settings.evaluated_paths) if evaluate else settings.paths
        paths *= force or gap < settings.relist_at * node.enumeration_failed_at
        paths *= not self._network.reloads  # its columns are trips, which cannot be evaluated
        node.usable, listed = self._arc_fixer.fix_arcs(
            node.usable, (rows, prices.values), gap, work, paths, evaluate
        )
        node.arcs_fixed_at = gap
        if listed is not None:
            self._adopt(listed, prices, evaluate)
        elif paths:
            node.enumeration_failed_at = gap
        return listed is not None

    def _shorten_list(self, listed: Routes, prices: Duals, gap: float) -> None:
        node, rows = self._node, self._lp.master.rows
        node.route_list = listed[reduced_costs(listed, rows, prices.values) < gap]
        if len(node.route_list) <= self._settings.mip_routes:
            bound = partition(node.route_list, self._cutoff, self._settings.mip_seconds)
            node.bound = max(node.bound, bound)

    def _adopt(self, listed: Routes, prices: Duals, evaluate: bool) -> None:
        """Go on over a route list, where subset rows can have full memory at no cost."""
        node, network, master = self._node, self._network, self._lp.master
        everyone = np.arange(network.size) > 0
        node.rows = tuple(
            row if row.memory is None else dataclasses.replace(row, memory=everyone)
            for row in master.rows.each
        )
        if evaluate:
            listed = evaluated(network, listed.batch.tours(), self._cutoff.clock)
            node.rows += tuple(row for row in rule_rows(network) if not can_be_priced(network, row))
        node.route_list, node.evaluated = listed, evaluate
        reduced = reduced_costs(listed, master.rows, prices.values)
        node.routes = listed[np.argsort(reduced)[: self._lp.columns_to_keep]]
        self._lp = ColumnGeneration(node, self._cutoff, self._pricer, self._on_bound)
        self._rounds_left = self._weak_rounds_allowed

    def _tighten(self, solution: LpSolution) -> bool:
        """One round of cuts and of larger ng-sets. False if it found nothing."""
        network, settings, master = self._network, self._settings, self._lp.master
        listed, slack = self._node.route_list is not None, master.slack_cuts()
        used, cuts = (solution.routes, solution.values), list[Row]()
        if settings.capacity_cuts and not (listed and network.reloads):
            cuts += fleet_cuts(network, *used)
            cuts += capacity_cuts(network, *used, settings.cuts_per_round, len(master.routes))
        affordable = self._lp.pricing_work < settings.slow_pricing
        if settings.subset_cuts and affordable and not self._robust_only:
            room = MAX_SUBSET_ROWS - int((master.rows.subsets & ~slack).sum())
            most = min(room, settings.cuts_per_round // 3 + network.size // 2)
            cuts += subset_cuts(network, solution, most, listed, self._cutoff.clock)
        if cuts:
            master.drop_stale_routes(self._lp.columns_to_keep)
            master.drop_rows(slack)
            master.add_rows(cuts)
        grown = affordable and self._forbid_cycles(solution, settings.most_neighbours)
        return grown or bool(cuts)

    def _forbid_cycles(self, solution: LpSolution, largest: int) -> bool:
        """The short cycles first, since they take little memory."""
        sets, master = self._pricer.ng_sets, self._lp.master
        lengths = self._settings.short_cycle, math.inf
        grown = any(sets.forbid_cycles(solution.routes, stops, largest) for stops in lengths)
        if grown:
            master.drop_routes(sets.forbidden(master.routes))
        return grown

    def _split_early(self, solution: LpSolution) -> list[Node]:
        """Branch on the fleet mix or a cluster before cutting, if that closes much of the gap."""
        most = self._settings.candidates
        splits = branching.fleet_splits(self._network, solution.routes, solution.values, 2 * most)
        splits += branching.cluster_splits(self._pricer.arcs, solution, 2 * most)
        score, children = self._strongest(splits, solution, self._settings.finalists - 1)
        return children if score > self._settings.early_split else []

    def _branch(self, solution: LpSolution) -> list[Node]:
        network, arcs, most = self._network, self._pricer.arcs, self._settings.candidates
        splits = branching.fleet_splits(network, solution.routes, solution.values, most)
        splits += branching.cluster_splits(arcs, solution, most + most // 2)
        splits += branching.type_splits(network, solution, most)
        edges = max(5 * most - 2 * self._node.depth, 2 * most)
        splits += branching.edge_splits(arcs, solution, edges)
        finalists = self._settings.finalists if self._node.route_list is None else 1
        return self._strongest(splits, solution, finalists)[1]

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
        try:
            solution, _ = lp.converge(0 if child.route_list is None else EXACT)
        except TooHardError:  # its duals grew without end, as they do where only absurd arcs remain
            return math.inf
        lp.master.drop_stale_routes(lp.columns_to_keep)
        child.routes = lp.master.routes
        return max(solution.objective, child.bound)

    def _last_resort(self, solution: LpSolution, prices: Duals) -> list[Node]:
        """No row splits the LP's solution, and yet no plan costs as little."""
        node = self._node
        if node.route_list is None and self._fix_arcs(prices, force=True):
            return [self._saved()]
        saved = self._saved()
        if node.evaluated and (
            sides := branching.route_split(saved, self._network, solution.routes)
        ):
            return sides
        raise TooHardError("")

    def _saved(self) -> Node:
        node, master = self._node, self._lp.master
        node.rows, node.routes = master.rows.each, master.routes
        return node
