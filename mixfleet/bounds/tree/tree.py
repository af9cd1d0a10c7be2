"""The search tree, which always works on the node of least bound."""

import heapq
import itertools
import math
from collections.abc import Iterable

from mixfleet.bounds.enumeration.arc_fixing import ArcFixer
from mixfleet.bounds.limits import TooHardError
from mixfleet.bounds.master.cutoff import Cutoff
from mixfleet.bounds.pricing.pricer import Pricer
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.tree.node import Node, TreeContext
from mixfleet.bounds.tree.node_solver import NodeSolver

MAX_TREE_BYTES = 300e6


class Tree:
    def __init__(self, cutoff: Cutoff, pricer: Pricer, settings: BoundSettings) -> None:
        self.cutoff, self._obstacle = cutoff, ""
        self._tools = TreeContext(cutoff, pricer, ArcFixer(pricer), settings, {})
        self._open: list[tuple[float, int, Node]] = []
        self._order, self._bytes = itertools.count(0, -1), 0
        self._abandoned = math.inf  # the least bound of the nodes that were too hard

    def search(self, roots: Iterable[Node]) -> str:
        """Work until that can raise the bound no more. Returns the limit that it met, if any."""
        for root in roots:
            self._push(root)
        while not self._finished:
            self._step()
            self.cutoff.report(self._bound)
        self.cutoff.report(self._bound)
        return self._obstacle if self._abandoned < self.cutoff.target else ""

    @property
    def _bound(self) -> float:
        """Of all nodes but the one being solved."""
        return min(self._abandoned, self._open[0][0] if self._open else math.inf)

    @property
    def _finished(self) -> bool:
        return not self._open or self._open[0][0] >= min(self.cutoff.target, self._abandoned)

    def _step(self) -> None:
        node = heapq.heappop(self._open)[2]
        self._bytes -= node.nbytes

        def report() -> None:
            self.cutoff.report(min(self._bound, node.bound))

        try:
            if self._bytes > MAX_TREE_BYTES:
                raise TooHardError("its search tree reached the memory cap")
            for successor in NodeSolver(node, self._tools, report).run(self._bound):
                self._push(successor)
        except TooHardError as reason:
            self._abandoned = min(self._abandoned, node.bound)
            self._obstacle = str(reason) or self._obstacle

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, next(self._order), node))
        self._bytes += node.nbytes
