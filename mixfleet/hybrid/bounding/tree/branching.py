"""Ways to split a node, and the choice among them by strong branching."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding.master.coefficients import count_entries
from mixfleet.hybrid.bounding.master.lp import LpSolution, Master
from mixfleet.hybrid.bounding.master.rows import Row, flags
from mixfleet.hybrid.bounding.network import Network
from mixfleet.hybrid.bounding.pricing.labels import Array
from mixfleet.hybrid.bounding.tree.node import Node

_FRACTIONAL = 1e-4


class Branching(NamedTuple):
    """The number of times that vehicles of some types enter a set, which is not whole yet."""

    members: Array
    weights: Array
    value: float

    @property
    def sides(self) -> tuple[Row, Row]:
        down = Row(self.members, self.weights, upper=math.floor(self.value))
        return down, Row(self.members, self.weights, lower=math.ceil(self.value))


def fleet_splits(network: Network, solution: LpSolution, most: int) -> list[Branching]:
    """On the number of vehicles of one type, or of those from some size upwards."""
    counts = np.bincount(solution.routes.kinds, solution.values, network.kinds)
    used = np.flatnonzero(counts)
    groups = [network.capacity >= network.capacity[kind] for kind in used]
    groups += [np.ones(network.kinds, bool), *(np.arange(network.kinds) == kind for kind in used)]
    weights = np.unique(groups, axis=0).astype(float)
    values, everyone = weights @ counts, np.arange(network.size) > 0
    return [Branching(everyone, weights[i], values[i]) for i in _most_fractional(values, most)]


def cluster_splits(network: Network, solution: LpSolution, most: int) -> list[Branching]:
    """On how often a cluster is entered, by any vehicle or by those from some size upwards."""
    if network.size < 4:
        return []
    clusters, isolation = network.clusters
    routes, entries = solution.routes, np.zeros((network.kinds, len(clusters)))
    counts = np.zeros((len(routes), len(clusters)), np.int16)
    count_entries(routes.stops, clusters.T.copy(), counts)
    np.add.at(entries, routes.kinds, counts * solution.values[:, None])
    sizes = np.unique(network.capacity[routes.kinds])
    weights = (network.capacity >= sizes[:, None]) * 1.0
    weights[0] = 1
    values = np.einsum("gk,kc->gc", weights, entries)
    values[1:][np.isclose(values[1:], values[:-1])] = 0  # the same split again
    stakes = np.outer(np.where(np.arange(len(sizes)), 0.3, 1), isolation**2)
    chosen = _most_fractional(values.ravel(), most, stakes.ravel())
    return [
        Branching(clusters[cluster], weights[group], values[group, cluster])
        for group, cluster in (divmod(index, len(clusters)) for index in chosen)
    ]


def type_splits(network: Network, solution: LpSolution, most: int) -> list[Branching]:
    """On whether a type serves a customer."""
    shares = np.zeros((network.kinds, network.size))
    routes = solution.routes
    np.add.at(shares, (routes.kinds[:, None], routes.stops), solution.values[:, None])
    shares[:, 0] = 0
    chosen = _most_fractional(shares.ravel(), most, np.tile(network.demand, network.kinds))
    return [
        Branching(
            flags(network.size, [node]), flags(network.kinds, [kind]) * 1.0, shares[kind, node]
        )
        for kind, node in (divmod(index, network.size) for index in chosen)
    ]


def edge_splits(network: Network, solution: LpSolution, most: int) -> list[Branching]:
    """On whether two customers follow each other, in which case their pair is entered once."""
    flows = np.triu(solution.routes.flows(solution.values, network.size))
    flows[0] = 0
    chosen = _most_fractional(flows.ravel(), most, network.distances.ravel())
    return [
        Branching(flags(network.size, edge), np.ones(network.kinds), 2 - flows[edge])
        for edge in (divmod(index, network.size) for index in chosen)
    ]


def _most_fractional(values: Array, most: int, stakes: Array | None = None) -> list[int]:
    doubt = np.abs(values - np.rint(values))
    fractional = np.flatnonzero(doubt > _FRACTIONAL)
    score = doubt[fractional]
    if stakes is not None and stakes[fractional].any():
        score *= np.sqrt(stakes[fractional] + 0.1 * stakes[fractional].mean())
    return fractional[np.argsort(-score, kind="stable")[:most]].tolist()


def ranked(
    splits: list[Branching], master: Master, objective: float, gap: float
) -> list[Branching]:
    """The splits by how much they raise the LP over today's columns, the strongest first."""
    if len(splits) < 2:
        return splits

    def strength(split: Branching) -> float:
        return score([master.objective_with(row) - objective for row in split.sides], gap)

    return sorted(splits, key=strength, reverse=True)


def score(gains: list[float], gap: float) -> float:
    """The product of both sides' gains, as shares of the gap."""
    return math.prod(min(max(gain / gap, 1e-4), 1.0) for gain in gains)


def child(node: Node, row: Row) -> Node:
    """The node with one more row, and without the arcs that the row plainly resources out."""
    usable, members = node.usable, np.flatnonzero(row.members)
    if node.route_list is None and row.upper == 0:
        usable = usable & ~((row.weights > 0)[:, None, None] & (row.members[:, None] | row.members))
    elif node.route_list is None and row.lower == len(members) == 2:
        usable = usable.copy()
        usable[:, members, members[::-1]] = False
    return dataclasses.replace(node, rows=(*node.rows, row), usable=usable, depth=node.depth + 1)
