"""The main load in whole levels. Demands are rounded down, so a route may be a little too full."""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.network import Network
from mixfleet.bounds.scales import common_step

_ROUNDING = 1e-9
_ROUND_UP = 1.3  # a grid that is exact with up to this many times the levels asked for is taken
_HEAVIEST = 2**31  # levels; far more than any class holds, and sums of such weights do not overflow


class Levels(NamedTuple):
    """No elementary route of the class weighs more than `capacity`."""

    weights: Array  # by node; at least 1 for any demand
    capacity: int
    exact: bool  # whether the converse holds too
    unit: float
    excess: float  # by how many levels all customers together were rounded up

    @staticmethod
    def of(network: Network, kind: int, count: float) -> "Levels":
        """With about that many levels, or fewer."""
        demand, capacity = network.demand, float(network.capacity[kind])
        step = common_step(demand)
        whole = capacity <= _ROUND_UP * count * step
        unit = (step if whole else capacity / count) or 1.0
        weights = np.floor(demand / unit + _ROUNDING).clip(demand > 0, _HEAVIEST).astype(np.int64)
        most = most_levels(demand[demand > 0], weights[demand > 0], capacity)
        excess = float((weights - demand / unit).clip(0).sum())
        return Levels(weights, most, whole, unit, excess)


def most_levels(demand: Array, weights: Array, capacity: float) -> int:
    """A fractional knapsack: customers who were rounded up make room for themselves."""
    order = np.argsort(demand / weights)
    loads, totals = np.append(0, demand[order].cumsum()), np.append(0, weights[order].cumsum())
    whole = int(np.searchsorted(loads, capacity * (1 + _ROUNDING), side="right")) - 1
    if whole == len(order):
        return int(totals[whole])
    share = max(capacity - loads[whole], 0) / demand[order[whole]]
    return math.floor(totals[whole] + share * weights[order[whole]] + 1e3 * _ROUNDING)
