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
_SHARES = (0.3, 0.5, 0.7, 0.9)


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


class TypeCut(NamedTuple):
    """At least `need` vehicles of one type enter `nodes`, less `relief[i]` for each customer i
    that another type serves."""

    kind: int
    nodes: frozenset[int]
    relief: Floats
    need: float


def violated_type_cuts(
    flows: Floats, demands: Floats, capacities: Floats, limit: int
) -> list[TypeCut]:
    """The same rounding for a single type, over the customers that it mostly serves."""
    found: dict[tuple[int, frozenset[int]], tuple[float, TypeCut]] = {}
    for kind in np.flatnonzero(capacities > 0).tolist():
        served, capacity = flows[kind].sum(axis=0), capacities[kind]
        for members, entering in _growing_sets(flows[kind : kind + 1]):
            most = np.arange(len(demands)) == (members * served).argmax(axis=1)[:, None]
            fitting = members & (demands <= capacity)
            for counted in (fitting & mask for mask in (most, *(served > s for s in _SHARES))):
                need = np.ceil(counted @ demands / capacity - _WHOLE)
                remainder = counted @ demands - (need - 1) * capacity
                relief = counted * np.minimum(demands / np.minimum(remainder, capacity)[:, None], 1)
                violation = need - relief @ (1 - served) - entering[:, 0]
                for row in np.flatnonzero(violation > 2 * _MIN_VIOLATION):
                    nodes = frozenset(np.flatnonzero(members[row]).tolist())
                    merit = violation[row] - _MIN_VIOLATION * len(nodes)  # short rows are cheaper
                    if (kind, nodes) not in found or merit > found[kind, nodes][0]:
                        cut = TypeCut(kind, nodes, relief[row].copy(), float(need[row]))
                        found[kind, nodes] = merit, cut
    return [cut for _, cut in sorted(found.values(), key=lambda pair: -pair[0])[:limit]]
