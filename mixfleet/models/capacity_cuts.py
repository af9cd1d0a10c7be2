"""Rounded capacity inequalities for a mixed fleet, and a search for violated ones.

The vehicles that enter a set of customers must hold its demand. Dividing that inequality by one
type's capacity and applying mixed-integer rounding gives a cut. With a single type it is the
familiar one: at least ceil(demand / capacity) vehicles enter.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints

_WHOLE = 1e-4  # a need this little above a whole number is not rounded up
_MIN_VIOLATION = 0.01
_TIE = 1e-7  # violations this close count as equal
_SHARES = (0.3, 0.5, 0.7, 0.9)


class CapacityCut(NamedTuple):
    """The arcs into `nodes`, each weighted by its vehicle type, add up to at least `need`."""

    nodes: frozenset[int]
    weights: tuple[float, ...]
    need: float


class ArcFlows(NamedTuple):
    """A solution's flow on arcs into customers, by vehicle type. An arc may be listed again."""

    kinds: Ints
    tails: Ints
    heads: Ints
    values: Floats

    @classmethod
    def of(cls, flows: Floats) -> "ArcFlows":
        """From an array [type, origin, target]."""
        kinds, tails, heads = np.nonzero(flows)
        arcs = kinds, tails, heads, flows[kinds, tails, heads]
        return cls._make(column[heads > 0] for column in arcs)


def roundings(demands: Floats, capacities: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Valid (weights[set, type], need[set]) for non-empty sets with these total demands."""
    yield np.ones((len(demands), len(capacities))), np.ones(len(demands))
    for divisor in np.unique(capacities[capacities > 0]):
        yield rounding(demands, capacities, divisor)


def rounding(demands: Floats, capacities: Floats, divisor: float) -> tuple[Floats, Floats]:
    need = np.ceil(demands / divisor - _WHOLE)
    remainder = np.minimum(demands / divisor - (need - 1), 1.0)[:, None]
    part, whole = np.modf(capacities / divisor)
    return np.minimum(whole + np.minimum(part / remainder, 1.0), need[:, None]), need


def violated_cuts(
    flows: Floats, demands: Floats, capacities: Floats, limit: int
) -> list[CapacityCut]:
    """Up to `limit` cuts that `flows[type, origin, target]` breaks, the most violated first.

    Node 0 is the depot, and every customer must be served.
    """
    sets = GrowingSets(ArcFlows.of(flows), len(demands), len(capacities))
    required = np.minimum(np.arange(len(demands)), 1)
    return sets.violated_cuts(demands, capacities, required, limit)


class GrowingSets:
    """A heuristic search: each seed's set takes in its closest neighbour, step by step."""

    def __init__(
        self, flows: ArcFlows, size: int, kinds: int, seeds: Ints | None = None, most: int = 10**9
    ) -> None:
        """By default, every customer is a seed. No set grows past `most` customers."""
        seeds = np.arange(1, size) if seeds is None else seeds
        self.steps = min(size - 1, most)
        cells, same = np.unique(
            np.ravel_multi_index(flows[:3], (kinds, size, size)), return_inverse=True
        )
        types, tails, heads = np.unravel_index(cells, (kinds, size, size))
        values = np.bincount(same, flows.values, len(cells))
        links = np.bincount(tails * size + heads, values, size * size).reshape(size, size)
        self.order = _greedy_orders(
            np.add(links, links.T, dtype=float), seeds, self.steps
        )  # [seed, step]
        self.joined = np.full((len(seeds), size), self.steps)  # [seed, node]: at which step
        np.put_along_axis(self.joined, self.order, np.arange(self.steps), axis=1)

        # An arc enters a set from the step at which its head joins until its tail does.
        shape, first = (len(seeds), self.steps + 1, kinds), self.joined[:, heads]
        changes = np.zeros(math.prod(shape))
        for sign, steps in ((1, first), (-1, np.maximum(first, self.joined[:, tails]))):
            places = (np.arange(len(seeds))[:, None] * shape[1] + steps) * kinds + types
            changes += sign * np.bincount(places.ravel(), np.tile(values, len(seeds)), len(changes))
        self.entering = changes.reshape(shape).cumsum(axis=1)[:, :-1]  # [seed, step, type]

    def violated_cuts(
        self, demands: Floats, capacities: Floats, required: Floats, limit: int, each: int = 10**9
    ) -> list[CapacityCut]:
        """The most violated, with at most `each` from one seed. Only required demand counts."""
        loads = (demands * required)[self.order].cumsum(axis=1).ravel()
        visited = np.minimum(required[self.order].cumsum(axis=1).ravel(), 1)
        entering = self.entering.reshape(len(loads), -1)
        used = entering.any(axis=0)
        best, chosen = visited - entering.sum(axis=1), np.zeros(len(loads))
        for divisor in np.unique(capacities[used & (capacities > 0)]):
            weights, need = rounding(loads, capacities[used], divisor)
            shortfall = need - np.einsum("sk,sk->s", weights, entering[:, used])
            violation = shortfall / np.maximum(weights.max(axis=1), 1.0)
            chosen[violation > best + _TIE] = divisor
            best = np.maximum(best, violation)

        found: dict[frozenset[int], CapacityCut] = {}
        for index in self._most_violated(best.reshape(self.order.shape), each):
            seed, step = divmod(index, self.steps)
            weights, need = np.ones((1, len(capacities))), np.ones(1)
            if chosen[index]:
                weights, need = rounding(loads[index : index + 1], capacities, chosen[index])
            nodes = frozenset(self.order[seed, : step + 1].tolist())
            found.setdefault(nodes, CapacityCut(nodes, tuple(weights[0].tolist()), float(need[0])))
            if len(found) >= limit:
                break
        return list(found.values())

    def _most_violated(self, violations: Floats, each: int) -> list[int]:
        """Of two that are as violated, the smaller set comes first."""
        merit = violations - _TIE * np.arange(self.steps)
        steps = np.argsort(-merit, axis=1)[:, :each]
        indices = (np.arange(len(merit))[:, None] * self.steps + steps).ravel()
        indices = indices[violations.ravel()[indices] > _MIN_VIOLATION]
        return indices[np.argsort(-merit.ravel()[indices], kind="stable")].tolist()


def _greedy_orders(links: Floats, seeds: Ints, steps: int) -> Ints:
    rows, newcomers = np.arange(len(seeds)), seeds
    order, pull = np.empty((len(seeds), steps), np.int64), np.zeros((len(seeds), len(links)))
    pull[:, 0] = -math.inf
    for step in range(steps):
        order[:, step], pull[rows, newcomers] = newcomers, -math.inf
        pull += links[newcomers]
        newcomers = pull.argmax(axis=1)
    return order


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
        sets = GrowingSets(ArcFlows.of(flows[kind : kind + 1]), len(demands), 1)
        for step in range(sets.steps):
            members, entering = sets.joined <= step, sets.entering[:, step]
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
