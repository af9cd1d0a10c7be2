"""Cuts that say the vehicles entering a set of customers must hold its demand.

Dividing that statement by a capacity and rounding gives the usual rounded capacity cut for the
largest type, and for the others cuts that count a larger vehicle twice or more.
"""

import math

import numpy as np

from mixfleet.hybrid.bounding.limits import check
from mixfleet.hybrid.bounding.master.lp import LpSolution
from mixfleet.hybrid.bounding.master.rows import Row
from mixfleet.hybrid.bounding.network import Network
from mixfleet.hybrid.bounding.pricing.labels import Array
from mixfleet.runtime.budget import Budget

_VIOLATION = 0.02
_MOST_CUTS = 30
_MOST_SEEDS = 130
_MOST_DIVISORS = 4
_MOST_WEIGHT = 30


def fleet_cuts(network: Network, solution: LpSolution) -> list[Row]:
    """The most violated mixed-integer roundings of "the fleet holds the demand"."""
    counts = np.bincount(solution.routes.kinds, solution.values, network.kinds)
    capacities = np.unique(network.capacity[counts > 0])[-10:]
    steps = np.abs(capacities[:, None] - capacities).ravel()
    everyone, found = np.arange(network.size) > 0, []
    for divisor in np.unique(np.concatenate([capacities, capacities / 2, steps])):
        if divisor * _MOST_WEIGHT <= network.capacity.max():
            continue
        needed, sizes = network.demand.sum() / divisor - 1e-7, network.capacity / divisor - 1e-12
        if needed % 1 > 1e-3:
            weights = np.floor(sizes) + np.minimum(sizes % 1 / (needed % 1), 1)
            weights = np.maximum(np.ceil(weights * 1024), 0) / 1024  # spares the LP odd numbers
            violation = (math.ceil(needed) - weights @ counts) / max(weights.max(), 1)
            found.append((violation, Row(everyone, weights, math.ceil(needed), cut=True)))
    found.sort(key=lambda each: -each[0])
    return [row for violation, row in found[:2] if violation > _VIOLATION / 4]


def capacity_cuts(network: Network, solution: LpSolution, budget: Budget) -> list[Row]:
    kinds, values = solution.routes.kinds, solution.values
    flows = solution.routes.flows(values, network.size)
    found: dict[bytes, tuple[float, Row]] = {}
    for divisor in np.unique(network.capacity[kinds])[-_MOST_DIVISORS:]:
        if divisor * _MOST_WEIGHT <= network.capacity.max():
            continue
        weights = np.ceil(network.capacity / divisor - 1e-12)
        weighted = solution.routes.flows(values * weights[kinds], network.size)
        sizes = network.demand / divisor
        for violation, members in zip(*_grow_sets(flows, weighted, sizes, budget), strict=True):
            if violation > found.get(members.tobytes(), (_VIOLATION,))[0]:
                needed = math.ceil(sizes[members].sum() - 1e-7)
                found[members.tobytes()] = violation, Row(members, weights, needed, cut=True)
    return [row for _, row in sorted(found.values(), key=lambda each: -each[0])[:_MOST_CUTS]]


def _grow_sets(flows: Array, weighted: Array, sizes: Array, budget: Budget) -> tuple[Array, Array]:
    """From each seed, keep adding the most connected customer. Returns each seed's best set."""
    size = len(sizes)
    chosen = np.arange(1, size, math.ceil(size / _MOST_SEEDS))
    seeds = np.arange(len(chosen))
    pull, inside = np.zeros((2, len(seeds), size))
    pull[:, 0] = -math.inf
    joined = np.full((len(seeds), size), size)
    load, entries, best, best_step = np.zeros((4, len(seeds)))
    degrees = weighted.sum(axis=1) / 2
    for step in range(size - 1):
        check(budget)
        load += sizes[chosen]
        entries += degrees[chosen] - inside[seeds, chosen]
        violation = np.ceil(load - 1e-7) - entries
        best_step[violation > best + 1e-6] = step
        best = np.maximum(best, violation)
        joined[seeds, chosen], pull[seeds, chosen] = step, -math.inf
        pull += flows[chosen]
        inside += weighted[chosen]
        chosen = pull.argmax(axis=1)
    return best, joined <= best_step[:, None]
