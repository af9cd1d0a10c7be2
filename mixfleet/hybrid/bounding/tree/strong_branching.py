"""The choice among splits: first by a few pivots of the LP, and then with heuristic pricing."""

import math
from collections.abc import Iterable

from mixfleet.hybrid.bounding.limits import TooHardError
from mixfleet.hybrid.bounding.master.column_generation import ColumnGeneration
from mixfleet.hybrid.bounding.master.lp import LpSolution
from mixfleet.hybrid.bounding.pricing.pricer import EXACT
from mixfleet.hybrid.bounding.tree import branching
from mixfleet.hybrid.bounding.tree.branching import Branching
from mixfleet.hybrid.bounding.tree.node import Node
from mixfleet.hybrid.bounding.tree.tools import Tools

_LEAST_GAIN = 1e-4  # of the gap; a side that gains nothing must not hide the other's gain


class StrongBranching:
    """A split's score is the product of both sides' gains, as shares of the gap."""

    def __init__(self, lp: ColumnGeneration, solution: LpSolution, tools: Tools) -> None:
        self._lp, self._solution, self._tools = lp, solution, tools
        self._settings, self._arcs = tools.settings, tools.pricer.arcs

    def early(self) -> list[Node]:
        """The children of a split on the fleet mix or a cluster, if it closes much of the gap."""
        settings, solution, most = self._settings, self._solution, self._settings.candidates
        splits = branching.fleet_splits(self._arcs.network, solution.routes, solution.values, most)
        splits += branching.cluster_splits(self._arcs, solution, 2 * most)
        return self._strongest(splits, settings.finalists - 1, settings.early_split)

    def best(self) -> list[Node]:
        """The children of the best split, if there is any."""
        network, solution, most = self._arcs.network, self._solution, self._settings.candidates
        splits = branching.fleet_splits(network, solution.routes, solution.values, most)
        splits += branching.cluster_splits(self._arcs, solution, most + most // 2)
        splits += branching.type_splits(network, solution, most)
        splits += branching.edge_splits(self._arcs, solution, 2 * most)
        finalists = self._settings.finalists if self._lp.node.route_list is None else 1
        return self._strongest(splits, finalists, 0.0)

    def _strongest(self, splits: list[Branching], finalists: int, least: float) -> list[Node]:
        """Of those that score more than `least`. Pricing seldom raises the score of the LP."""
        parent, master, pivots = self._lp.saved(), self._lp.master, self._settings.trial_pivots
        master.confine(self._solution.duals, self._settings.trial_box)
        master.solve()
        hopes = [
            self._score(master.objective_with(row, pivots) for row in split.sides)
            for split in splits
        ]
        best: list[Node] = []
        for index in sorted(range(len(splits)), key=lambda each: -hopes[each])[:finalists]:
            if hopes[index] > least:
                children = [branching.child(parent, row) for row in splits[index].sides]
                if (score := self._score(map(self._estimate, children))) > least:
                    least, best = score, children
        return best

    def _score(self, objectives: Iterable[float]) -> float:
        gap = self._lp.gap(self._solution)
        gains = ((objective - self._solution.objective) / gap for objective in objectives)
        return math.prod(min(max(gain, _LEAST_GAIN), 1.0) for gain in gains)

    def _estimate(self, child: Node) -> float:
        """The child keeps the columns and duals that this finds."""
        lp = ColumnGeneration(child, self._tools.cutoff, self._tools.pricer, self._settings)
        effort = EXACT - 1 if child.route_list is None else EXACT
        try:
            solution, _ = lp.converge(effort, rounds=self._settings.trial_rounds)
        except TooHardError:  # its duals grew without end, as they do where only absurd arcs remain
            return math.inf
        lp.saved()
        return max(solution.objective, child.bound)
