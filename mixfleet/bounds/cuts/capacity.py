"""Rows that say the routes entering a set of customers must hold its demand.

A class brings at most its capacity each time that it enters, and also no more than the demand of
the members that it serves. Either may stand for it in the inequality, which is then rounded as in
`models/capacity_cuts.py`. The second is tighter for a class that mostly passes through.
"""

import math
from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.master.fleet_rows import fleet_row
from mixfleet.bounds.master.rows import Row, flags
from mixfleet.bounds.network import Network
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.usage import LOADS, STOPS
from mixfleet.models.capacity_cuts import ArcFlows, GrowingSets, rounding

_VIOLATION = 0.01
_TIE = 1e-7  # violations this close count as equal
_FLEET_VIOLATION = 0.005
_FLEET_CUTS = 2  # for each load in a round
_MOST_SIZES = 10  # of vehicle, whose differences are tried as divisors
_MOST_WEIGHT = 30  # a smaller divisor than the largest capacity over this rounds next to nothing
_SMALLEST_DIVISOR = 1e-12  # of the demand; with less, float error swallows the remainder
_LOADS_PER_SET = 12  # a set grows until it holds this many of the largest vehicle's loads
_SETS = 32_000  # that a round looks at, over all seeds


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


class _Candidates(NamedTuple):
    """Sets of customers: the first customers of each order, and then the clusters."""

    orders: Array  # [seed, step]
    clusters: Array  # [cluster, node]
    entering: Array  # [set, kind]

    def totals(self, amounts: Array) -> Array:
        """[set, column], of amounts [node, column]."""
        grown = amounts[self.orders].cumsum(axis=1).reshape(self.orders.size, -1)
        return np.vstack([grown, self.clusters @ amounts])

    def members(self, index: int) -> Array:
        if index >= self.orders.size:
            return self.clusters[index - self.orders.size]
        seed, step = divmod(index, self.orders.shape[1])
        return flags(self.clusters.shape[1], self.orders[seed, : step + 1])

    def most_violated(self, violations: Array) -> list[int]:
        """One from each seed. Of two that are as violated, the smaller set comes first."""
        seeds, steps = self.orders.shape
        grown = violations[: self.orders.size].reshape(seeds, steps) - _TIE * np.arange(steps)
        clusters = np.arange(self.orders.size, len(violations))
        best = np.append(np.arange(seeds) * steps + grown.argmax(axis=1), clusters)
        best = best[violations[best] > _VIOLATION]
        return best[np.argsort(-violations[best], kind="stable")].tolist()


def capacity_cuts(
    network: Network,
    routes: Routes,
    values: Array,
    most: int,
    turn: int = 0,
    clusters: Array | None = None,
) -> list[Row]:
    """On a large instance, each `turn` starts from other customers.

    Besides the main load, each turn tries one other. Clusters are tried as well.
    """
    served = routes.visits_by_class(values, network.kinds, network.size).T
    sets = _candidates(network, routes.flows(values), turn, clusters)
    main, *others = _loads(network)
    loads = [main, others[turn % len(others)]] if others else [main]
    if not network.demand[network.required].all():  # a set without a demand is entered too
        loads.append((np.ones(network.size), np.full(network.kinds, float(network.size))))
    by_load = [
        islice(_violated(sets, amounts * network.required, capacities, served), most)
        for amounts, capacities in loads
    ]
    return [cut for rank in zip_longest(*by_load) for cut in rank if cut][:most]


def _candidates(
    network: Network, flows: ArcFlows, turn: int, clusters: Array | None
) -> _Candidates:
    loads = max(network.demand.sum() / (network.capacity.max() or 1.0) / _LOADS_PER_SET, 1.0)
    largest = math.ceil(network.size / loads)
    stride = min(math.ceil(network.size * largest / _SETS), network.size - 1)
    seeds = np.arange(1 + turn % stride, network.size, stride)
    grown = GrowingSets(flows, network.size, network.kinds, seeds, largest)
    clusters = np.zeros((0, network.size), bool) if clusters is None else clusters
    by_kind = np.eye(network.kinds)[flows.kinds] * flows.values[:, None]
    entering = (clusters[:, flows.heads] > clusters[:, flows.tails]) @ by_kind
    entering = np.vstack([grown.entering.reshape(-1, network.kinds), entering])
    return _Candidates(grown.order, clusters, entering)


def _violated(sets: _Candidates, amounts: Array, capacities: Array, served: Array) -> Iterator[Row]:
    """The most violated first. `served` has each customer's visits by each class."""
    used = np.flatnonzero(served.any(axis=0))
    totals = sets.totals(
        amounts[:, None] * np.column_stack([np.ones(len(served)), served[:, used]])
    )
    demands, carried, entering = totals[:, 0], totals[:, 1:], sets.entering[:, used]
    best, chosen = np.zeros(len(demands)), np.zeros(len(demands))
    sizes = np.unique(capacities[used])
    for divisor in sizes[sizes > _SMALLEST_DIVISOR * demands.max()]:
        weights, need = rounding(demands, capacities[used], divisor)
        remainder = np.minimum(demands - (need - 1) * divisor, divisor)
        brought = np.minimum(weights * entering, carried / remainder[:, None]).sum(axis=1)
        violation = (need - brought) / np.maximum(weights.max(axis=1), 1.0)
        chosen[violation > best + _TIE] = divisor
        best = np.maximum(best, violation)
    seen = set()
    for index in sets.most_violated(best):
        members = sets.members(index)
        if (key := members.tobytes()) not in seen:
            seen.add(key)
            yield _cut(members, amounts, capacities, chosen[index], (sets.entering[index], served))


def _cut(
    members: Array, amounts: Array, capacities: Array, divisor: float, flows: tuple[Array, Array]
) -> Row:
    """Each class counts by its entries, unless its visits come to less in these flows."""
    (entering, served), demand = flows, np.array([amounts @ members])
    (weights,), (need,) = rounding(demand, capacities, divisor)
    (shares,), _ = rounding(demand, amounts * members, divisor)
    by_visits = shares @ served < weights * entering - _VIOLATION
    visits = np.outer(by_visits, shares) if by_visits.any() else None
    return Row(members, weights * ~by_visits, need, cut=True, visits=visits)


def _loads(network: Network) -> list[tuple[Array, Array]]:
    """The amounts and capacities of each load that can bind, stops included."""
    others = [column for column in network.other_limits if column == STOPS or column >= LOADS]
    columns = [network.main_load, *others]
    return [(network.amounts[:, column], network.capacities[:, column]) for column in columns]
