"""The search tree, which always works on the node of least bound."""

import heapq
import itertools
import math

import numpy as np

from mixfleet.hybrid.bounding.enumeration.arc_fixing import ArcFixer
from mixfleet.hybrid.bounding.enumeration.mip import partition
from mixfleet.hybrid.bounding.limits import TooHardError
from mixfleet.hybrid.bounding.master.rows import fleet_row, partition_rows
from mixfleet.hybrid.bounding.pricing.labels import Array
from mixfleet.hybrid.bounding.pricing.pricer import Pricer
from mixfleet.hybrid.bounding.settings import Settings
from mixfleet.hybrid.bounding.tree.cutoff import Cutoff
from mixfleet.hybrid.bounding.tree.node import Node
from mixfleet.hybrid.bounding.tree.node_solver import NodeSolver, Tools

MAX_TREE_BYTES = 300e6


class Tree:
    """`duals` is a guess at the customers' prices, in the network's unit."""

    def __init__(self, cutoff: Cutoff, duals: Array, settings: Settings) -> None:
        self.cutoff = cutoff
        job, network = cutoff.job, cutoff.network
        pricer = Pricer(network, job.budget, settings)
        self._tools = Tools(cutoff, pricer, ArcFixer(pricer), settings)
        self._next_guess = 0.0  # the time from which to look for a plan again
        self._open: list[tuple[float, int, Node]] = []
        self._order, self._bytes = itertools.count(0, -1), 0
        self._abandoned = math.inf  # the least bound of the nodes that were too hard

        rows, fewest = partition_rows(network), job.board.vehicles_bound or 0
        rows.append(fleet_row(network, np.ones(network.kinds), fewest, cutoff.vehicles))
        plan = job.board.best
        tours = [*(plan.tours if plan else ()), *job.pool.best(5 * network.size)]
        self._push(Node(0.0, tuple(rows), network.routes_of(tours), duals, network.usable_arcs()))

    @property
    def bound(self) -> float:
        """Of all nodes but the one being visited."""
        return min(self._abandoned, self._open[0][0] if self._open else math.inf)

    @property
    def finished(self) -> bool:
        """Whether no more work can raise the bound."""
        return not self._open or self._open[0][0] >= min(self.cutoff.target, self._abandoned)

    def step(self) -> None:
        node = heapq.heappop(self._open)[2]
        self._bytes -= node.nbytes

        def report() -> None:
            self.cutoff.report(min(self.bound, node.bound))

        try:
            if self._bytes > MAX_TREE_BYTES:
                raise TooHardError("its search tree reached the memory cap")
            visit = NodeSolver(node, self._tools, report)
            for successor in visit.run(self.bound):
                self._push(successor)
        except TooHardError as reason:
            self._abandoned = min(self._abandoned, node.bound)
            if str(reason):
                self.cutoff.job.board.warn(f"The lower bound stopped improving: {reason}.")
        self.cutoff.report(self.bound)
        self._guess_plan()

    def _guess_plan(self) -> None:
        """Look for a plan among the best node's columns, for about a twelfth of the time."""
        budget = self.cutoff.job.budget
        started = budget.elapsed
        if self.finished or started < self._next_guess or not self._tools.settings.mip_routes:
            return
        routes = self._open[0][2].routes
        partition(routes[routes.elementary()], self.cutoff, seconds=0.2 + started / 12)
        self._next_guess = started + 12 * (budget.elapsed - started)

    def _push(self, node: Node) -> None:
        heapq.heappush(self._open, (node.bound, next(self._order), node))
        self._bytes += node.nbytes
