"""Column generation at one node."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding.arrays import Array
from mixfleet.hybrid.bounding.enumeration.route_list import price_route_list
from mixfleet.hybrid.bounding.limits import TooHardError
from mixfleet.hybrid.bounding.master.lp import LpSolution, Master
from mixfleet.hybrid.bounding.master.rows import Rows
from mixfleet.hybrid.bounding.network import TYPICAL_DUAL
from mixfleet.hybrid.bounding.pricing.pricer import EXACT, Priced, Pricer
from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.hybrid.bounding.tree.cutoff import Cutoff
from mixfleet.hybrid.bounding.tree.node import Node

_NEGATIVE = -1e-6  # a reduced cost that is worth a column
_FIRST_WIDTH = 0.3 * TYPICAL_DUAL
_SMOOTHING = 0.7
_SMOOTH_ABOVE = 0.003  # the gap between the LP and the best duals
_WIDENING = 3  # of the box, each time that it binds
_WIDEST = 1e9  # a run changes its unit of cost long before the duals get there
_DEAR_FACTOR, _DEAR_WORK = 3, 1e6  # exact pricing above this much is used only as a last step
_SPARE_COLUMNS, _COLUMNS_PER_ROW = 300, 3


class Duals(NamedTuple):
    """Duals and their Lagrangian bound, which is only an estimate after heuristic pricing."""

    values: Array
    bound: float


class ColumnGeneration:
    """A node's LP. Pricing gets more thorough as it fails, and only exact pricing proves a bound.

    The duals are steadied in two ways: a box around good ones, which widens while it binds, and
    Wentges's smoothing towards the best so far.
    """

    def __init__(
        self, node: Node, cutoff: Cutoff, pricer: Pricer, on_bound: Callable[[], None]
    ) -> None:
        self.node, self._cutoff, self._pricer, self._on_bound = node, cutoff, pricer, on_bound
        routes = node.routes[~pricer.ng_sets.forbidden(node.routes)]
        self.master = Master(Rows(cutoff.network, node.rows), routes, cutoff.clock)
        self._work = [0] * (EXACT + 1)  # of the last pricing at each effort

    @property
    def pricing_work(self) -> int:
        return self._work[EXACT]

    @property
    def _exact_is_dear(self) -> bool:
        return self._work[EXACT] > _DEAR_FACTOR * self._work[EXACT - 1] + _DEAR_WORK

    @property
    def closed(self) -> bool:
        return self.node.bound >= self._cutoff.target

    def converge(self, most_effort: int = EXACT) -> tuple[LpSolution, Duals]:
        """Add routes until none is missing, or the node is closed."""
        node, master, width = self.node, self.master, _FIRST_WIDTH
        master.confine(node.duals, width)
        effort = 0 if node.route_list is None else EXACT
        centre: Duals | None = None
        while True:
            solution = self._solve()
            routes, prices, centre = self._improving_routes(solution, centre, effort)
            if self.closed:
                return solution, prices
            if effort < most_effort and (not len(routes) or centre.bound >= self._cutoff.target):
                effort, centre = effort + 1, None
            elif len(routes) and effort == EXACT and self._exact_is_dear:
                effort -= 1
            if len(routes):
                self._add(routes)
            elif centre is None:
                continue
            elif solution.artificial and centre.bound < self._cutoff.target:
                width *= _WIDENING
                if width > _WIDEST:
                    raise TooHardError("its costs span too many orders of magnitude")
                master.confine(solution.duals, width)
                effort, centre = 0 if node.route_list is None else EXACT, None
            else:
                node.duals = solution.duals[: len(node.duals)]
                return solution, prices

    def _solve(self) -> LpSolution:
        self._cutoff.clock.check()
        solution = self.master.solve()
        if solution.is_plan and solution.objective < self._cutoff.best:
            self._cutoff.offer(solution.routes)
        return solution

    def _improving_routes(
        self, solution: LpSolution, centre: Duals | None, effort: int
    ) -> tuple[Routes, Duals, Duals]:
        """Routes that the LP lacks, the duals that they were found with, and the best duals."""
        weight = 0.0
        if centre and solution.objective - centre.bound > _SMOOTH_ABOVE * abs(solution.objective):
            weight = _SMOOTHING
        rows = self.master.rows
        while True:
            duals = solution.duals
            if centre and weight:
                duals = weight * centre.values + (1 - weight) * duals
            routes, least = self._price(duals, effort)
            prices = Duals(duals, self._cutoff.lagrangian(rows.value(duals), least))
            if effort == EXACT and prices.bound > self.node.bound:
                self.node.bound = prices.bound
                self._on_bound()
            if centre is None or prices.bound > centre.bound:
                centre = prices
            reduced = rows.reduced_costs(routes, solution.duals)
            noise = 1e-13 * np.abs(solution.duals).sum()
            routes = routes[reduced < _NEGATIVE - noise]
            if len(routes) or not weight or self.closed:
                return routes, prices, centre
            weight = 0.0

    def _price(self, duals: Array, effort: int) -> Priced:
        node, pricer = self.node, self._pricer
        if node.route_list is not None:
            return price_route_list(node.route_list, self.master.rows, duals)
        before = pricer.labeller.work
        priced = pricer.price(node.usable, self.master.rows, duals, effort)
        self._work[effort] = pricer.labeller.work - before
        return priced

    def _add(self, routes: Routes) -> None:
        if len(self.master.routes) > 2 * self.columns_to_keep:
            self.master.drop_stale_routes(self.columns_to_keep)
        self.master.add_routes(routes)

    @property
    def columns_to_keep(self) -> int:
        return _SPARE_COLUMNS + _COLUMNS_PER_ROW * len(self.master.rows)
