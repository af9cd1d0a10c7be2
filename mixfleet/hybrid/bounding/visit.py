"""The work at one node: price, narrow, cut, and in the end branch."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mixfleet.hybrid.bounding import branching
from mixfleet.hybrid.bounding.capacity_cuts import capacity_cuts, fleet_cuts
from mixfleet.hybrid.bounding.finishing import partition
from mixfleet.hybrid.bounding.generation import Prices, Relaxation
from mixfleet.hybrid.bounding.goal import Goal
from mixfleet.hybrid.bounding.labelling import EXACT, Labeller
from mixfleet.hybrid.bounding.limits import TooHardError
from mixfleet.hybrid.bounding.master import Solution
from mixfleet.hybrid.bounding.neighbourhoods import SLOTS
from mixfleet.hybrid.bounding.node import Node
from mixfleet.hybrid.bounding.rows import MAX_SUBSET_ROWS, Row
from mixfleet.hybrid.bounding.shortlist import reduced_costs, with_penalties
from mixfleet.hybrid.bounding.subset_cuts import subset_cuts


@dataclass(frozen=True)
class Settings:
    paths: int = 400_000  # how many partial routes enumeration may hold; 0 turns it off
    mip_routes: int = 150  # a shortlist of up to this many goes to the integer programme
    subset_cuts: bool = True
    capacity_cuts: bool = True
    slow_pricing: float = 5e7  # the work of an exact pricing beyond which it gets no harder
    tailing_off: float = 0.02  # the share of the gap that a round of cuts should close


class Visit:
    def __init__(
        self,
        node: Node,
        goal: Goal,
        labeller: Labeller,
        settings: Settings,
        on_bound: Callable[[], None],
    ) -> None:
        self._node, self._goal, self._labeller, self._settings = node, goal, labeller, settings
        self._network, self._budget, self._on_bound = goal.network, goal.job.budget, on_bound
        self._lp = Relaxation(node, goal, labeller, on_bound)
        self._robust_only = node.depth == 0
        self._weak_rounds = 0

    def run(self, rival: float) -> list[Node]:
        """The nodes that replace this one. It yields to a `rival` bound that is well below."""
        node, last, fleet_tried = self._node, -math.inf, False
        while True:
            solution, prices = self._converge()
            if self._lp.closed:
                return []
            gap = self._gap(solution)
            if node.bound - rival > 0.3 * gap:
                return [self._saved()]
            if self._narrow(prices):
                continue
            if self._lp.closed:
                return []
            weak = solution.objective - last < self._settings.tailing_off * gap
            last = solution.objective
            if self._robust_only:
                if not weak and self._tighten(solution):
                    continue
                self._robust_only = weak = False
            if not fleet_tried:
                fleet_tried = True
                if children := self._split_fleet(solution):
                    return children
            self._weak_rounds += weak
            if self._weak_rounds < (3 if node.depth == 0 else 2) and self._tighten(solution):
                continue
            if children := self._branch(solution):
                return children
            if not self._forbid_cycles(solution, SLOTS):
                return self._last_resort(prices)

    def _gap(self, solution: Solution) -> float:
        """What is left to close, or a guess at it while there is no good plan."""
        return max(min(self._goal.target - solution.objective, 0.1 * solution.objective), 1e-9)

    def _converge(self) -> tuple[Solution, Prices]:
        """If pricing cannot cope with the subset rows, go on with half of them."""
        labeller, master = self._labeller, self._lp.master
        while True:
            try:
                return self._lp.converge()
            except TooHardError:
                subsets = np.flatnonzero(master.rows.subsets)
                if not len(subsets):
                    raise
                master.drop_rows(np.isin(np.arange(len(master.rows)), subsets[len(subsets) // 2 :]))
                self._weak_rounds, labeller.work_limit = 99, math.inf

    def _narrow(self, prices: Prices, force: bool = False) -> bool:
        """Drop what no better plan can use. True if the node has just got its shortlist."""
        node, labeller, master = self._node, self._labeller, self._lp.master
        gap = self._goal.target - prices.bound + 1e-7
        if node.shortlist is not None:
            reduced = reduced_costs(node.shortlist, master.rows, prices.duals)
            node.shortlist = node.shortlist[reduced < gap]
            self._finish()
            return False
        overdone = labeller.narrowing_work > 0.25 * labeller.work
        if (gap > 0.85 * node.narrowed_at or overdone) and not force:
            return False
        paths = self._settings.paths // (8 if self._network.soft else 1)
        listing = force or gap < 0.7 * node.unlisted_at
        labeller.work_limit = labeller.work + 10 * self._lp.pricing_work + 2e7
        before = labeller.work
        node.usable, listed = labeller.narrow(
            node.usable, master.rows, prices.duals, gap, paths * listing
        )
        labeller.narrowing_work += labeller.work - before
        labeller.work_limit, node.narrowed_at = math.inf, gap
        if listed is None:
            node.unlisted_at = gap if listing else node.unlisted_at
            return False
        node.shortlist = with_penalties(listed, self._goal) if self._network.soft else listed
        reduced = reduced_costs(node.shortlist, master.rows, prices.duals)
        node.routes = node.shortlist[np.argsort(reduced)[: self._lp.columns_to_keep]]
        everyone = np.arange(self._network.size) > 0
        node.rows = tuple(
            row if row.memory is None else dataclasses.replace(row, memory=everyone)
            for row in master.rows.each
        )
        self._lp = Relaxation(node, self._goal, labeller, self._on_bound)
        self._weak_rounds = 0
        return True

    def _finish(self) -> None:
        node = self._node
        if node.shortlist is not None and len(node.shortlist) <= self._settings.mip_routes:
            node.bound = max(node.bound, partition(node.shortlist, self._goal, seconds=1))

    def _tighten(self, solution: Solution) -> bool:
        """One round of cuts and of larger ng-sets. False if it found nothing."""
        network, settings, master = self._network, self._settings, self._lp.master
        listed, slack = self._node.shortlist is not None, master.slack_cuts()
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
        return (affordable and self._forbid_cycles(solution, 20)) or bool(cuts)

    def _forbid_cycles(self, solution: Solution, largest: int) -> bool:
        sets, master = self._labeller.neighbourhoods, self._lp.master
        grown = any(sets.forbid_cycles(solution.routes, stops, largest) for stops in (6, 9999))
        if grown:
            master.drop_routes(sets.forbidden(master.routes))
        return grown

    def _split_fleet(self, solution: Solution) -> list[Node]:
        """Branch on the fleet mix ahead of the cuts, if that closes much of the gap."""
        if self._network.kinds == 1 and not self._network.fixed_cost.any():
            return []
        splits = branching.fleet_splits(self._network, solution, 8)
        score, children = self._strongest(splits, solution, 2)
        return children if score > 0.03 else []

    def _branch(self, solution: Solution) -> list[Node]:
        network = self._network
        splits = branching.fleet_splits(network, solution, 4)
        splits += branching.type_splits(network, solution, 4)
        splits += branching.edge_splits(network, solution, max(20 - 2 * self._node.depth, 8))
        return self._strongest(splits, solution, 3 if self._node.shortlist is None else 1)[1]

    def _strongest(
        self, splits: list[branching.Split], solution: Solution, finalists: int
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
        lp = Relaxation(child, self._goal, self._labeller, lambda: None)
        solution, _ = lp.converge(0 if child.shortlist is None else EXACT)
        lp.master.drop_stale_routes(lp.columns_to_keep)
        child.routes = lp.master.routes
        return max(solution.objective, child.bound)

    def _last_resort(self, prices: Prices) -> list[Node]:
        """The LP's solution is whole, and yet no plan costs as little: pricing is too lenient."""
        if self._node.shortlist is None and self._narrow(prices, force=True):
            return [self._saved()]
        raise TooHardError("")

    def _saved(self) -> Node:
        node, master = self._node, self._lp.master
        node.rows, node.routes = master.rows.each, master.routes
        return node
