"""Q-routes keep to the main load in whole levels. Windows only rule out arcs.

Each customer is charged their share, by load, of the worst reduced cost per level of any q-route
through them. No route's shares add up to more than its reduced cost, so prices and shares together
are feasible duals.
"""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.master.rows import Prices, Rows
from mixfleet.bounds.network import TYPICAL_DUAL
from mixfleet.bounds.pricing.completion import MARGIN, NO_TABLE, CompletionTable
from mixfleet.bounds.pricing.load_pricer import most_levels
from mixfleet.bounds.relaxations.q_paths import (
    FAR,
    MEETING,
    RANGE,
    ArcLists,
    QPaths,
    cost_lists,
    extend_walks,
    meet,
    trace_walks,
)
from mixfleet.bounds.relaxations.relaxation import (
    COMPLETE,
    NEAR,
    ArcCosts,
    Context,
    PricingPass,
    arc_costs,
)
from mixfleet.bounds.routes import Routes, batch_of, distinct_costs
from mixfleet.bounds.scales import common_step, longest
from mixfleet.bounds.usage import DISTANCE, DRIVING
from mixfleet.runtime.compilation.lanes import WIDTH

_LOAD_SHARES = np.array([1, 0.95, 0.85, 0.7, 0.5, 0.3, 0.15, 0.07, 0.03])
"""A route between two of these shares of the capacity is charged as if it had the smaller."""
_CELLS_AT_ONCE = 1_000_000
_WORK = 1, 4, 12  # for each cell, by effort
_MOST_CELLS = 8e6  # of 12 bytes each, for each direction
_LIKELY_ARCS = 24
_ROUNDING = 1e-9


class _Rounded(NamedTuple):
    """Prices for the passes. An arc's cost times `scale`, rounded down, is a whole number."""

    arcs: ArcCosts  # without the visits
    scale: float
    visits: Array


class QRoutes:
    def __init__(self, context: Context, kind: int, levels: int) -> None:
        """With no more than about this many levels."""
        self._context, self._kind, self._asked = context, kind, levels
        network = context.network
        serves = network.roads[kind].serves & (np.arange(network.size) > 0)
        demand, capacity = network.demand[serves], float(network.capacity[kind])
        whole = common_step(demand)
        unit = max(whole, capacity / levels) or 1.0
        self.exact = unit <= whole or not capacity
        self._weights = np.zeros(network.size, np.int64)
        self._weights[serves] = np.maximum(np.floor(demand / unit + _ROUNDING), 1)
        self._unit, self._excess = unit, (self._weights[serves] - demand / unit).clip(0).sum()
        self._top = most_levels(demand, self._weights[serves], capacity)
        self._budgets = np.unique((_LOAD_SHARES * self._top).astype(np.int64))[::-1].copy()
        self._symmetric = not network.windows and context.proximity.is_symmetric(kind)

    def finer(self) -> "QRoutes | None":
        if self.exact or 2 * self._top * self._context.network.size > _MOST_CELLS:
            return None
        return QRoutes(self._context, self._kind, 2 * self._asked)

    def price(self, rows: Rows, duals: Array, limit: float, effort: int) -> PricingPass:
        network, budgets = self._context.network, self._budgets
        rounded = self._rounded(rows.prices(duals, self._kind), limit)
        out, back = self._both_ways(rounded, effort)
        meetings = np.zeros((network.size, len(budgets)), MEETING)
        meetings["cost"][:, 0] = max(limit, 0.0) * rounded.scale
        meet(out, back, rounded.visits, budgets, meetings)
        lightest = np.maximum(np.append(budgets[1:], 0) + 1, self._weights[:, None])
        shares = np.minimum((meetings["cost"] / lightest).min(axis=1), 0) * self._weights
        return PricingPass(self._routes((out, back), meetings), shares / rounded.scale, None)

    def completions(self, prices: Prices, limit: float) -> tuple[CompletionTable, CompletionTable]:
        network, rounded = self._context.network, self._rounded(prices, limit)
        room = network.capacity[self._kind] + network.demand
        offsets = room / self._unit + self._excess + 1e-6
        table = NO_TABLE._replace(limit=limit + MARGIN, offsets=offsets, scale=1 / self._unit)
        shared = 0.5 * (prices.visits - prices.visits[0])[:, None]
        out, back = (
            table._replace(costs=walks.costs[0, :, :-WIDTH] / rounded.scale + shared)
            for walks in self._both_ways(rounded, COMPLETE)
        )
        return back, out

    def _rounded(self, prices: Prices, limit: float) -> _Rounded:
        """On the finest scale at which the limit and all that a walk can earn stay in range."""
        network, weights = self._context.network, self._weights
        arcs = arc_costs(network, self._kind, prices)
        rewards = zip(-prices.rates[[DISTANCE, DRIVING]], arcs.road[:2], strict=True)
        per_arc = arcs.discount + sum(rate * longest(each) for rate, each in rewards if rate > 0)
        earned = (prices.visits + per_arc)[weights > 0] / weights[weights > 0]
        most = self._top * earned.max(initial=0.0) + per_arc + abs(prices.visits[0]) + abs(limit)
        scale = RANGE / (most + TYPICAL_DUAL)
        visits = np.ceil(prices.visits * scale).clip(-RANGE, RANGE).astype(np.int64)
        return _Rounded(arcs._replace(visits=0 * prices.visits), float(scale), visits)

    def _both_ways(self, rounded: _Rounded, effort: int) -> tuple[QPaths, QPaths]:
        arcs = rounded.arcs
        back = self._walks(arcs._replace(backward=True), rounded, effort)  # it reads by row
        if self._symmetric:
            return back, back
        mirrored = self._context.proximity.has_symmetric_matrices(self._kind)
        return self._walks(arcs._replace(symmetric=mirrored), rounded, effort), back

    def _walks(self, costs: ArcCosts, rounded: _Rounded, effort: int) -> QPaths:
        context, size, levels = self._context, self._context.network.size, self._top + 1
        first, tails = context.proximity.arcs(costs.backward, effort > NEAR)
        clusters = context.proximity.clusters(self._kind, costs.backward)
        count, shape = len(clusters.centres) * (effort == COMPLETE), (2, size, levels + WIDTH)
        near, (approaches, rests) = np.empty(len(tails), "i4"), np.empty((2, size, count), "i4")
        far = clusters, approaches, rests, np.empty((2, size), np.int64)
        lists = ArcLists(first, tails, near, *far, *rounded[1:], self._weights.copy(), _LIKELY_ARCS)
        cost_lists(costs, lists)
        floors = np.full((count, count, shape[2]), FAR, "i4")
        walks = QPaths(np.full(shape, FAR, "i4"), np.full(shape, -1, "i2"), self._weights, floors)
        walks.costs[0, 0] = 0
        stride = math.ceil(_CELLS_AT_ONCE / size / _WORK[effort])
        for level in range(1, levels, stride):
            context.clock.check()
            extend_walks(costs, lists, walks, (level, min(level + stride, levels)))
        return walks

    def _routes(self, walks: tuple[QPaths, QPaths], meetings: Array) -> Routes:
        places, parts = np.nonzero(meetings["levels"][:, :, 0])
        chosen = distinct_costs(meetings["cost"][places, parts])[0]
        places, lengths = places[chosen], np.zeros(len(chosen), np.int64)
        lightest = self._weights.min(where=self._weights > 0, initial=self._top + 1)
        stops = np.empty(len(chosen) * (self._top // lightest + 1), np.uint16)
        trace_walks(walks, places, meetings[places, parts[chosen]], stops, lengths)
        batch = batch_of(np.full(len(chosen), self._kind), stops[: lengths.sum()], lengths)
        return self._context.network.untimed(batch, self._kind)
