"""Rows that say the routes entering a set of customers must hold its demand.

`models/capacity_cuts.py` has the inequalities and their separation.
"""

from itertools import zip_longest

import numpy as np

from mixfleet.hybrid.bounding.arrays import Array
from mixfleet.hybrid.bounding.master.fleet_rows import fleet_row
from mixfleet.hybrid.bounding.master.rows import Row, flags
from mixfleet.hybrid.bounding.network import Network
from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.hybrid.bounding.usage import LOADS, STOPS
from mixfleet.models.capacity_cuts import GrowingSets, rounding

_FLEET_VIOLATION = 0.005
_FLEET_CUTS = 2  # for each load in a round
_MOST_SIZES = 10  # of vehicle, whose differences are tried as divisors
_MOST_WEIGHT = 30  # a smaller divisor than the largest capacity over this rounds next to nothing
_MOST_SEEDS = 130
_LARGEST_SET = 260


def fleet_cuts(network: Network, routes: Routes, values: Array) -> list[Row]:
    """The most violated mixed-integer roundings of "the fleet holds the demand"."""
    counts, rows = np.bincount(routes.kinds, values, network.kinds), []
    for amounts, capacities in _loads(network):
        sizes = np.unique(capacities[counts > 0])[-_MOST_SIZES:]
        steps = np.abs(sizes[:, None] - sizes).ravel()
        total, found = np.array([amounts @ network.required]), []
        for divisor in np.unique(np.concatenate([sizes, sizes / 2, steps])):
            if divisor * _MOST_WEIGHT > capacities.max():
                (weights,), (need,) = rounding(total, capacities, divisor)
                found.append(((need - weights @ counts) / max(weights.max(), 1), weights, need))
        found.sort(key=lambda each: -each[0])
        rows += [
            fleet_row(network, weights, need, cut=True)
            for violation, weights, need in found[:_FLEET_CUTS]
            if violation > _FLEET_VIOLATION
        ]
    return rows


def capacity_cuts(
    network: Network, routes: Routes, values: Array, most: int, turn: int = 0
) -> list[Row]:
    """On a large instance, each `turn` starts from other customers."""
    stride = -(-network.size // _MOST_SEEDS)
    seeds = np.arange(1 + turn % stride, network.size, stride)
    sets = GrowingSets(routes.flows(values), network.size, network.kinds, seeds, _LARGEST_SET)
    required = network.required * 1.0
    by_load = [sets.violated_cuts(*load, required, most, each=1) for load in _loads(network)]
    cuts = [cut for rank in zip_longest(*by_load) for cut in rank if cut][:most]
    return [
        Row(flags(network.size, list(cut.nodes)), np.array(cut.weights), cut.need, cut=True)
        for cut in cuts
    ]


def _loads(network: Network) -> list[tuple[Array, Array]]:
    """The amounts and capacities of each load that can bind, stops included."""
    others = [column for column in network.other_limits if column == STOPS or column >= LOADS]
    columns = [network.main_load, *others]
    return [(network.amounts[:, column], network.capacities[:, column]) for column in columns]
