"""The rung of q-routes, which keep to the main load in whole levels. Windows only rule out arcs.

Each customer is charged their share, by load, of the worst reduced cost per level of any q-route
through them. No route's shares add up to more than its reduced cost, so prices and shares together
are feasible duals.
"""

import math

import numpy as np

from mixfleet.hybrid.bounding.arrays import Array
from mixfleet.hybrid.bounding.master.rows import Prices, Rows
from mixfleet.hybrid.bounding.pricing.completion import MARGIN, NO_TABLE, CompletionTable
from mixfleet.hybrid.bounding.relaxations.arc_costs import ArcCosts, arc_costs
from mixfleet.hybrid.bounding.relaxations.q_paths import (
    MEETING,
    Walks,
    Ways,
    cost_ways,
    extend_walks,
    meet,
    trace_walks,
)
from mixfleet.hybrid.bounding.relaxations.rung import Found, Ground, distinct_costs
from mixfleet.hybrid.bounding.routes import Routes, batch_of
from mixfleet.hybrid.bounding.scales import common_step

_LOAD_SHARES = np.array([1, 0.95, 0.85, 0.7, 0.5, 0.3, 0.15, 0.07, 0.03])
"""A route between two of these shares of the capacity is charged as if it had the smaller."""
_CELLS_AT_ONCE = 100_000
_COMPLETE_WORK = 10  # times that of a pass over the near arcs
_MOST_CELLS = 8e6  # of 20 bytes each, for each direction
_ROUNDING = 1e-9


class LoadRung:
    def __init__(self, ground: Ground, kind: int, levels: int) -> None:
        """With no more than about this many levels."""
        self._ground, self._kind, self._asked = ground, kind, levels
        network = ground.network
        serves = network.roads[kind].serves & (np.arange(network.size) > 0)
        demand, capacity = network.demand[serves], float(network.capacity[kind])
        whole = common_step(demand)
        unit = max(whole, capacity / levels) or 1.0
        self.exact = unit <= whole or not capacity
        self._weights = np.zeros(network.size, np.int64)
        self._weights[serves] = np.maximum(np.floor(demand / unit + _ROUNDING), 1)
        self._unit, self._excess = unit, (self._weights[serves] - demand / unit).clip(0).sum()
        self._top = _most_levels(demand, self._weights[serves], capacity)
        self._budgets = np.unique((_LOAD_SHARES * self._top).astype(np.int64))[::-1].copy()
        self._symmetric = not network.windows and ground.proximity.is_symmetric(kind)

    def finer(self) -> "LoadRung | None":
        if self.exact or 2 * self._top * self._ground.network.size > _MOST_CELLS:
            return None
        return LoadRung(self._ground, self._kind, 2 * self._asked)

    def price(self, rows: Rows, duals: Array, limit: float, complete: bool) -> Found:
        network, budgets = self._ground.network, self._budgets
        costs = arc_costs(network, self._kind, rows.prices(duals, self._kind))
        out, back = self._both_ways(costs, complete)
        meetings = np.zeros((network.size, len(budgets)), MEETING)
        meetings["cost"][:, 0] = max(limit, 0.0)
        meet(out, back, costs.visits, budgets, meetings)
        lightest = np.maximum(np.append(budgets[1:], 0) + 1, self._weights[:, None])
        shares = np.minimum((meetings["cost"] / lightest).min(axis=1), 0) * self._weights
        return Found(self._routes((out, back), meetings), shares, None)

    def completions(self, prices: Prices, limit: float) -> tuple[CompletionTable, CompletionTable]:
        network, kind = self._ground.network, self._kind
        out, back = self._both_ways(arc_costs(network, kind, prices), complete=True)
        offsets = (network.capacity[kind] + network.demand) / self._unit + self._excess + 1e-6
        table = NO_TABLE._replace(limit=limit + MARGIN, offsets=offsets, scale=1 / self._unit)
        shared = 0.5 * (prices.visits - prices.visits[0])[:, None]
        return table._replace(costs=back.costs + shared), table._replace(costs=out.costs + shared)

    def _both_ways(self, costs: ArcCosts, complete: bool) -> tuple[Walks, Walks]:
        back = self._walks(costs._replace(backward=True), complete)  # it reads matrices by row
        if self._symmetric:
            return back, back
        mirrored = self._ground.proximity.has_symmetric_matrices(self._kind)
        return self._walks(costs._replace(symmetric=mirrored), complete), back

    def _walks(self, costs: ArcCosts, complete: bool) -> Walks:
        ground, shape = self._ground, (self._ground.network.size, self._top + 1)
        first, tails = ground.proximity.arcs(costs.backward, complete)
        clusters = ground.proximity.clusters(self._kind, costs.backward)
        ways = Ways(first, tails, np.empty(len(tails)), clusters, complete, self._weights.copy())
        cost_ways(costs, ways)
        floors, vias = np.empty((len(clusters.first) - 1, shape[1])), np.full((*shape, 2), -1, "i2")
        walks = Walks(
            np.full(shape, math.inf), np.full(shape, math.inf), vias, self._weights, floors
        )
        walks.costs[0] = 0.0
        stride = math.ceil(_CELLS_AT_ONCE / shape[0] / (_COMPLETE_WORK if complete else 1))
        for level in range(1, shape[1], stride):
            ground.clock.check()
            extend_walks(costs, ways, walks, (level, min(level + stride, shape[1])))
        return walks

    def _routes(self, walks: tuple[Walks, Walks], meetings: Array) -> Routes:
        places, parts = np.nonzero(meetings["levels"][:, :, 0])
        chosen = distinct_costs(meetings["cost"][places, parts])[0]
        places, lengths = places[chosen], np.zeros(len(chosen), np.int64)
        lightest = self._weights.min(where=self._weights > 0, initial=self._top + 1)
        stops = np.empty(len(chosen) * (self._top // lightest + 1), np.uint16)
        trace_walks(walks, places, meetings[places, parts[chosen]], stops, lengths)
        batch = batch_of(np.full(len(chosen), self._kind), stops[: lengths.sum()], lengths)
        return self._ground.network.untimed(batch, self._kind)


def _most_levels(demand: Array, weights: Array, capacity: float) -> int:
    """A fractional knapsack: customers who were rounded up make room for themselves."""
    order = np.argsort(demand / weights)
    loads, totals = np.append(0, demand[order].cumsum()), np.append(0, weights[order].cumsum())
    whole = int(np.searchsorted(loads, capacity * (1 + _ROUNDING), side="right")) - 1
    if whole == len(order):
        return int(totals[whole])
    share = max(capacity - loads[whole], 0) / demand[order[whole]]
    return math.floor(totals[whole] + share * weights[order[whole]] + 1e3 * _ROUNDING)
