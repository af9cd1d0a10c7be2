"""A bound from any prices for the customers, by the q-route relaxation.

Charge each customer their share, by load, of the reduced cost of the best q-route through them. No
route's shares add up to more than its reduced cost, so prices and shares together are a bound.
Windows only rule out single arcs here.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding.limits import check
from mixfleet.hybrid.bounding.network import Network, common_step
from mixfleet.hybrid.bounding.pricing.labels import Array
from mixfleet.hybrid.bounding.relaxations.q_paths import (
    THROUGH,
    WALKS,
    Fleet,
    Ways,
    best_through,
    extend_walks,
)
from mixfleet.runtime.budget import Budget

_MOST_LEVELS = 1600
_MOST_CELLS = 2e6
_STEPS_AT_ONCE = 3e7


class Evaluation(NamedTuple):
    value: float  # a bound, if all arcs took part
    duals: Array  # each customer's price and share
    coverage: Array  # how often the routes serve each customer, on balance
    vehicles: Array  # and how many of each type they use
    arcs: tuple[Array, Array]  # the tails and heads that they drive


class ArcSet:
    """Arcs between customers, grouped by head for each direction."""

    def __init__(self, network: Network, chosen: Array, budget: Budget) -> None:
        self._network, self._sides = network, []
        for backward in (False,) if network.symmetric else (False, True):
            first, parts = [0, 0], []
            for head in range(1, network.size):
                check(budget)
                line = np.s_[head, :] if backward else np.s_[:, head]
                tails = np.flatnonzero(chosen[line][1:]) + 1
                tails = tails[np.argsort(network.distances[line][tails])]
                parts.append(
                    (tails, network.distances[line][tails], network.paid_legs[line][tails])
                )
                first.append(first[-1] + len(tails))
            tails, distances, times = map(np.concatenate, zip(*parts, strict=True))
            self._sides.append((np.array(first), tails.astype(np.int32), distances, times))

    def ways(self, kind: int) -> list[Ways]:
        network, result = self._network, []
        by_distance, by_time = network.distance_cost[kind], network.time_cost[kind]
        for backward, (first, tails, distances, times) in enumerate(self._sides):
            line = np.s_[:, 0] if backward else np.s_[0, :]
            direct = by_distance * network.distances[line] + by_time * network.paid_legs[line]
            floors = by_distance * distances
            costs = floors + by_time * times if by_time else floors
            direct[~network.allowed[line]] = math.inf
            result.append(Ways(first, tails, costs, floors, direct))
        return result


class QRoutes:
    def __init__(self, network: Network, budget: Budget) -> None:
        self._network, self._budget = network, budget
        self.weights, self.levels = _in_levels(network)
        shape = (self.levels.max() + 1, network.size)
        self._tables = [np.empty(shape, WALKS) for _ in range(1 if network.symmetric else 2)]
        self._halves = np.zeros((2, network.size, shape[0] // self.weights[1:].min() + 1), np.int16)

    def evaluate(self, arcs: ArcSet, prices: Array, surcharges: Array) -> Evaluation:
        """`surcharges` are the multipliers of the types' counts."""
        network, kinds = self._network, np.flatnonzero(self._network.most)
        through = np.zeros(network.size, THROUGH)
        through["ratio"][1:] = math.inf
        rates = np.column_stack([network.distance_cost[kinds], network.time_cost[kinds]])
        for rate in dict.fromkeys(map(tuple, rates)):
            alike = kinds[(rates == rate).all(axis=1)]
            fleet = Fleet(alike, self.levels[alike], (network.fixed_cost + surcharges)[alike])
            top = int(fleet.levels.max()) + 1
            for ways, table in zip(arcs.ways(alike[0]), self._tables, strict=True):
                least = np.empty(top)
                for levels in self._ranges(0, top, len(ways.tails) + network.size):
                    extend_walks(ways, self.weights, prices, table, least, levels)
            tables, found = (self._tables[0], self._tables[-1]), (through, self._halves)
            for nodes in self._ranges(1, network.size, 10 * top * len(alike)):
                best_through(tables, fleet, (self.weights, prices), nodes, found)
        duals = prices + self.weights * through["ratio"]
        value = float(duals.sum() - surcharges @ network.most - 1e-11 * np.abs(prices).sum())
        return Evaluation(value, duals[1:], *self._usage(through))

    def _usage(self, through: Array) -> tuple[Array, Array, tuple[Array, Array]]:
        network, counts = self._network, through["stops"].T
        shares = self.weights / np.maximum(through["load"], 1) * (through["load"] > 0)
        halves = self._halves[:, :, : counts.max() + 1]
        side, owner, step = np.nonzero(np.arange(1, halves.shape[2]) < counts[:, :, None])
        nearer, farther = halves[side, owner, step], halves[side, owner, step + 1]
        coverage = shares + np.bincount(farther, shares[owner], network.size)
        arcs = np.where(side, nearer, farther), np.where(side, farther, nearer)
        return coverage[1:], np.bincount(through["kind"], shares, network.kinds), arcs

    def _ranges(self, start: int, stop: int, steps_each: int) -> Iterator[tuple[int, int]]:
        stride = math.ceil(_STEPS_AT_ONCE / steps_each)
        for first in range(start, stop, stride):
            check(self._budget)
            yield first, min(first + stride, stop)


def _in_levels(network: Network) -> tuple[Array, Array]:
    """Whole weights of at least 1 for the customers, and the most of them that each type holds."""
    demand = network.demand[1:]
    capacity = np.minimum(network.capacity, demand.sum()) * (network.most > 0)
    finest = capacity.max() / min(_MOST_LEVELS, _MOST_CELLS / network.size)
    unit = max(common_step(demand), finest) or 1.0
    weights = np.maximum(np.floor(demand / unit + 1e-9), 1)
    # A fractional knapsack: customers who were rounded up make room for themselves.
    order = np.argsort(demand / weights)
    loads, totals = np.cumsum(demand[order]), np.cumsum(weights[order])
    whole = np.searchsorted(loads, capacity * (1 + 1e-9), side="right")
    loads, totals = np.append(0, loads), np.append(0, totals)
    density = np.append(weights[order] / np.maximum(demand[order], 1e-300), 0)
    levels = totals[whole] + np.maximum(capacity - loads[whole], 0) * density[whole]
    return np.append(0, weights).astype(np.int64), np.floor(levels + 1e-6).astype(np.int64)
