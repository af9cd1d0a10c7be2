"""Column generation at one node."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.enumeration.route_list import price_route_list
from mixfleet.bounds.limits import TooHardError
from mixfleet.bounds.master.cutoff import Cutoff
from mixfleet.bounds.master.lp import LpSolution, Master
from mixfleet.bounds.master.rows import Rows
from mixfleet.bounds.network import RESCALE_AT, TYPICAL_DUAL
from mixfleet.bounds.pricing.pricer import EXACT, Pricer
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.tree.node import Node

_NEGATIVE = -1e-6  # a reduced cost that is worth a column
_WIDENING = 3  # of the box, each time that it binds
_WIDEST = 1e9  # a run changes its unit of cost long before the duals get there
_FIRST_BOX = 0.3  # around the duals, of which a typical one is 10
_SMOOTHING = 0.7  # the weight of the best duals so far in those that are priced
_LEEWAYS = 1, 0.15, 0.04  # of the gap, that each effort may leave to gain
_SPARE_COLUMNS, _COLUMNS_PER_ROW = 300, 3


class Duals(NamedTuple):
    """Duals and their Lagrangian bound, which is only an estimate unless it is `proved`."""

    values: Array
    bound: float
    least: Array  # as in `Priced`
    proved: bool = False  # whether every class was priced exactly


class ColumnGeneration:
    """A node's LP. Pricing gets more thorough as it fails, and only exact pricing proves a bound.

    The duals are steadied in two ways: a box around good ones, which widens while it binds, and
    smoothing towards the best so far. An unused class that has had no column sleeps, until the
    others promise a better bound.
    """

    def __init__(
        self,
        node: Node,
        cutoff: Cutoff,
        pricer: Pricer,
        settings: BoundSettings,
        on_bound: Callable[[], None] = lambda: None,
    ) -> None:
        self.node, self._cutoff, self._pricer, self._on_bound = node, cutoff, pricer, on_bound
        self._settings, rows = settings, Rows(cutoff.network, node.rows)
        kept = node.route_list is not None or ~pricer.forbidden(node.routes)
        self.master = Master(rows, node.routes, cutoff.clock, kept, node.basis)
        self._work = [0] * (EXACT + 1)  # of the last pricing at each effort
        self.rough_objective = -math.inf  # the last before exact pricing, to compare like with like
        self._awake = np.ones(cutoff.network.kinds, bool)

    @property
    def _exact_is_dear(self) -> bool:
        settings, work = self._settings, self._work
        return work[EXACT] > work[EXACT - 1] / settings.trial_share + settings.cheap_pricing

    @property
    def closed(self) -> bool:
        return self.node.bound >= self._cutoff.target

    @property
    def columns_to_keep(self) -> int:
        return _SPARE_COLUMNS + _COLUMNS_PER_ROW * len(self.master.rows)

    def gap(self, solution: LpSolution) -> float:
        return self._cutoff.gap(solution.objective)

    def converge(
        self, most_effort: int = EXACT, fully: bool = False, rounds: float = math.inf
    ) -> tuple[LpSolution, Duals]:
        """Add routes until the node is closed or, unless `fully`, little is left to gain.

        Returns the best duals that were proved, if any were.
        """
        listed, width = self.node.route_list is not None, _FIRST_BOX
        self.master.confine(self.node.duals, width)
        effort, lenient = EXACT * listed, not (fully or listed)
        centre, proved, self._awake[:] = self._inherited(), None, True
        while True:
            solution, rounds = self._solve(), rounds - 1
            leeway = lenient * _LEEWAYS[effort] * self.gap(solution)
            enough = solution.objective - leeway
            routes, centre, priced = self._improving_routes(solution, centre, effort, enough)
            if listed or (effort < EXACT and not proved):
                self.rough_objective = solution.objective
            if priced.proved and (proved is None or priced.bound > proved.bound):
                proved = priced
            reached = proved.bound if proved and effort == EXACT else centre.bound
            closing = reached >= self._cutoff.target
            settled = closing or not len(routes) or reached > enough
            if self.closed or not rounds:
                break
            if settled and not closing and self._is_held_by_box(solution, effort):
                width = self._widen(solution, width)
                effort = EXACT if listed else min(effort, EXACT - 1)
            elif settled:
                wanted = proved or not lenient or self._is_worth_proving(solution)
                if effort == most_effort or (effort == EXACT - 1 and not wanted):
                    break
                effort, centre, self._awake[:] = effort + 1, centre._replace(bound=-math.inf), True
            elif effort == EXACT and self._exact_is_dear:
                effort -= 1
            self._add(routes)
        self._bequeath(centre)
        return solution, proved or centre

    def saved(self) -> Node:
        """The node, with what its LP has come to."""
        node, master = self.node, self.master
        master.solve()
        master.drop_stale_routes(self.columns_to_keep)
        node.rows, node.routes, node.basis = master.rows.each, master.routes, master.basis()
        return node

    def _inherited(self) -> Duals | None:
        """The last good duals of this node or its parent, with 0 for each new row."""
        node = self.node
        if node.row_duals is None:
            return None
        others = [node.row_duals.get(row, 0.0) for row in self.master.rows.each]
        return Duals(np.append(node.duals, others), node.estimate, np.zeros(0))

    def _bequeath(self, centre: Duals) -> None:
        node, rows = self.node, self.master.rows
        node.duals, others = np.split(centre.values, [rows.customers])
        node.row_duals, node.estimate = dict(zip(rows.each, others, strict=True)), centre.bound

    def _is_held_by_box(self, solution: LpSolution, effort: int) -> bool:
        """An LP that is past the target needs exact pricing before any wider box.

        So does one that has outgrown the unit of cost, since only a proved bound changes that.
        """
        typical = max(self.node.bound, TYPICAL_DUAL * self.master.rows.customers)
        in_reach = min(self._cutoff.target, RESCALE_AT * typical)
        return solution.artificial and (effort == EXACT or solution.objective < in_reach)

    def _widen(self, solution: LpSolution, width: float) -> float:
        if width > _WIDEST:
            raise TooHardError("its costs span too many orders of magnitude")
        self.master.confine(solution.duals, _WIDENING * width)
        return _WIDENING * width

    def _is_worth_proving(self, solution: LpSolution) -> bool:
        """Dear pricing waits until the LP has risen by enough, or might close the node."""
        gain, settings = solution.objective - self.node.bound, self._settings
        cheap = self.node.pricing_work < settings.cheap_pricing
        closing = solution.objective >= self._cutoff.target
        return cheap or closing or gain > settings.minor * self.gap(solution)

    def _solve(self) -> LpSolution:
        self._cutoff.clock.check()
        solution = self.master.solve()
        if solution.is_plan and solution.objective < self._cutoff.best:
            self._cutoff.offer(solution.routes)
        return solution

    def _improving_routes(
        self, solution: LpSolution, centre: Duals | None, effort: int, enough: float
    ) -> tuple[Routes, Duals, Duals]:
        """Routes that the LP lacks, the best duals so far, and the best of those priced now.

        A centre without a bound is priced first. The LP's own duals come last, if need be.
        """
        rows, tried, weights = self.master.rows, [], [0.0]
        if centre and self.node.route_list is None:
            weights = [1.0] * (centre.bound == -math.inf) + [_SMOOTHING, 0.0]
        worthwhile = min(enough, self.node.bound + self._settings.major * self.gap(solution))
        for weight in weights:
            duals = weight * (centre.values if centre else 0) + (1 - weight) * solution.duals
            routes, priced = self._price(duals, effort, worthwhile if weight else -math.inf)
            tried.append(priced)
            if priced.proved and priced.bound > self.node.bound:
                self.node.bound = priced.bound
                self._on_bound()
            self._awake = priced.least.min(axis=1) < _NEGATIVE
            self._awake[solution.routes.kinds] = True
            reduced = rows.reduced_costs(routes, solution.duals)
            routes = routes[reduced < _NEGATIVE - 1e-13 * np.abs(solution.duals).sum()]
            if len(routes) or self.closed or priced.bound > enough:
                break
        best = max(tried, key=lambda each: (each.proved, each.bound))
        return routes, centre if centre and centre.bound >= best.bound else best, best

    def _price(self, duals: Array, effort: int, worthwhile: float) -> tuple[Routes, Duals]:
        """Exact pricing wakes the sleeping classes if the others' bound passes `worthwhile`."""
        node, pricer, rows = self.node, self._pricer, self.master.rows
        bound_from = partial(self._cutoff.bound_from, rows.value(duals))
        if node.route_list is not None:
            routes, least = price_route_list(node.route_list, rows, duals)
            return routes, Duals(duals, bound_from(least), least, proved=True)
        before = pricer.labeller.work
        price = partial(pricer.price, node.usable, rows, duals, effort)
        routes, least = price(self._awake)
        whole = effort == EXACT and (all(self._awake) or bound_from(least) > worthwhile)
        if whole:
            others = price(~self._awake)
            routes, least = Routes.joined([routes, others.routes]), least + others.least
        self._work[effort] = pricer.labeller.work - before
        if whole:
            node.pricing_work = self._work[EXACT]
        return routes, Duals(duals, bound_from(least), least, whole)

    def _add(self, routes: Routes) -> None:
        if len(self.master.routes) > 2 * self.columns_to_keep:
            self.master.drop_stale_routes(self.columns_to_keep)
        if len(routes):
            self.master.add_routes(routes)
