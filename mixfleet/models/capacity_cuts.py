"""Rounded capacity inequalities for a mixed fleet, and a search for violated ones.

The vehicles that enter a set of customers must hold its demand. Dividing that inequality by one
type's capacity and applying mixed-integer rounding gives a cut. With a single type it is the
familiar one: at least ceil(demand / capacity) vehicles enter.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mixfleet.instances.matrices import Floats

_WHOLE = 1e-4  # a need this little above a whole number is not rounded up
_MIN_VIOLATION = 0.01


class CapacityCut(NamedTuple):
    """The arcs into `nodes`, each weighted by its vehicle type, add up to at least `need`."""

    nodes: frozenset[int]
    weights: tuple[float, ...]
    need: float


def roundings(demands: Floats, capacities: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Valid (weights[set, type], need[set]) for non-empty sets with these total demands."""
    yield np.ones((len(demands), len(capacities))), np.ones(len(demands))
    for divisor in np.unique(capacities[capacities > 0]):
        need = np.ceil(demands / divisor - _WHOLE)
        remainder = np.minimum(demands / divisor - (need - 1), 1.0)[:, None]
        part, whole = np.modf(capacities / divisor)
        yield np.minimum(whole + np.minimum(part / remainder, 1.0), need[:, None]), need


def violated_cuts(
    flows: Floats, demands: Floats, capacities: Floats, limit: int
) -> list[CapacityCut]:
    """Up to `limit` cuts that `flows[type, origin, target]` breaks, the most violated first.

    Node 0 is the depot. The search is a heuristic: it grows a set from each customer.
    """
    found: dict[frozenset[int], tuple[float, CapacityCut]] = {}
    for members, entering in _growing_sets(flows):
        for weights, need in roundings(members @ demands, capacities):
            shortfall = need - (weights * entering).sum(axis=1)
            violation = shortfall / np.maximum(weights.max(axis=1), 1.0)
            for row in np.flatnonzero(violation > _MIN_VIOLATION):
                nodes = frozenset(np.flatnonzero(members[row]).tolist())
                if nodes not in found or violation[row] > found[nodes][0]:
                    cut = CapacityCut(nodes, tuple(weights[row].tolist()), float(need[row]))
                    found[nodes] = violation[row], cut
    return [cut for _, cut in sorted(found.values(), key=lambda pair: -pair[0])[:limit]]


def _growing_sets(flows: Floats) -> Iterator[tuple[np.ndarray, Floats]]:
    """Each customer's set, as it takes in its closest neighbour, and its inflow by type."""
    size = flows.shape[1]
    both_ways, inflow = flows + flows.transpose(0, 2, 1), flows.sum(axis=1)
    rows, newcomers = np.arange(size - 1), np.arange(1, size)
    members = np.zeros((size - 1, size), dtype=bool)
    links = np.zeros((len(flows), size - 1, size))
    entering = np.zeros((len(flows), size - 1))
    for _ in range(size - 1):
        members[rows, newcomers] = True
        entering += inflow[:, newcomers] - links[:, rows, newcomers]
        links += both_ways[:, newcomers]
        yield members, entering.T
        newcomers = 1 + np.where(members, -1.0, links.sum(axis=0))[:, 1:].argmax(axis=1)
