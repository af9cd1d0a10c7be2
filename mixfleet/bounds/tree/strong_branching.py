"""The choice among splits: first by a few pivots of the LP, and then with heuristic pricing."""

import math
from collections.abc import Iterable
from itertools import zip_longest

from mixfleet.bounds.limits import TooHardError
from mixfleet.bounds.master.lp import LpSolution
from mixfleet.bounds.network import TYPICAL_DUAL
from mixfleet.bounds.pricing.pricer import EXACT
from mixfleet.bounds.tree import branching
from mixfleet.bounds.tree.branching import Branching
from mixfleet.bounds.tree.column_generation import ColumnGeneration
from mixfleet.bounds.tree.node import Node, TreeContext

_PER_KIND = 30  # of split, from which the shortlist is drawn
_FLEET_SPLITS = 4
_FIRST_TRIALS, _RETRIALS = 12, 5  # splits that the LP compares: new ones, and the best old ones
_TRIAL_PIVOTS = 60  # for each side of those
_FINALISTS, _TRIAL_ROUNDS = 3, 6  # splits that pricing compares, and its rounds for each side
_SECOND_CHANCE = 0.2  # of the score that is asked for
_LEAST_GAIN = 1e-4  # of the gap; a side that gains nothing must not hide the other's gain


class StrongBranching:
    """A split's score is the product of both sides' gains, as shares of the gap."""

    def __init__(self, lp: ColumnGeneration, solution: LpSolution, tools: TreeContext) -> None:
        self._lp, self._solution, self._tools = lp, solution, tools
        self._settings, self._arcs = tools.settings, tools.pricer.arcs

    def early(self, least: float) -> list[Node]:
        """The children of a split on the fleet mix or a cluster, if one scores above `least`."""
        return self._strongest(self._coarse_splits(), _FINALISTS - 1, least)

    def best(self) -> list[Node]:
        """The children of the best split, if there is any."""
        solution, most = self._solution, _PER_KIND
        kinds = [*self._coarse_splits(), branching.edge_splits(self._arcs, solution, most)]
        kinds.append(branching.type_splits(self._arcs.network, solution, most))
        return self._strongest(kinds, _FINALISTS if self._lp.node.route_list is None else 1)

    def _coarse_splits(self) -> list[list[Branching]]:
        solution, network = self._solution, self._arcs.network
        fleet = branching.fleet_splits(network, solution.routes, solution.values, _FLEET_SPLITS)
        return [fleet, branching.cluster_splits(self._arcs, solution, _PER_KIND)]

    def _shortlist(self, kinds: list[list[Branching]], least: float) -> list[Branching]:
        """New splits of each kind in turn, and those that have scored best."""
        scores = self._tools.scores
        new = [[split for split in kind if split.key not in scores] for kind in kinds]
        in_turn = [split for rank in zip_longest(*new) for split in rank if split]
        old = [s for kind in kinds for s in kind if scores.get(s.key, -1) >= _SECOND_CHANCE * least]
        old.sort(key=lambda split: -scores[split.key])
        return in_turn[:_FIRST_TRIALS] + old[:_RETRIALS]

    def _strongest(
        self, kinds: list[list[Branching]], finalists: int, least: float = 0
    ) -> list[Node]:
        """Of those that score more than `least`. Pricing seldom raises the score of the LP."""
        if not (splits := self._shortlist(kinds, least)):
            return []
        parent, master, scores = self._lp.saved(), self._lp.master, self._tools.scores
        master.confine(self._solution.duals, TYPICAL_DUAL)  # a narrow box hides the gains
        master.solve()
        for split in splits:
            sides = (master.objective_with(row, _TRIAL_PIVOTS) for row in split.sides)
            scores[split.key] = self._score(sides)
        best: list[Node] = []
        for split in sorted(splits, key=lambda each: -scores[each.key])[:finalists]:
            if scores[split.key] > least:
                children = [branching.child(parent, row) for row in split.sides]
                scores[split.key] = self._score(map(self._estimate, children))
                if scores[split.key] > least:
                    least, best = scores[split.key], children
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
            solution, _ = lp.converge(effort, rounds=_TRIAL_ROUNDS)
        except TooHardError:  # its duals grew without end, as they do where only absurd arcs remain
            return math.inf
        lp.saved()
        return max(solution.objective, child.bound)
