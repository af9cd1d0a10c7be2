"""Ways to split a node."""

import dataclasses
import math
import zlib
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.master.fleet_rows import fleet_row
from mixfleet.bounds.master.lp import LpSolution
from mixfleet.bounds.master.rows import Row, count_entries, flags, words
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing.arcs import Arcs
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.tree.node import Node

_FRACTIONAL = 1e-4
_STAKE_OF_SOME_TYPES = 0.3  # of a cluster's, where only the larger vehicles are counted


class Branching(NamedTuple):
    """A row without limits, whose value is whole in every plan and is not whole yet."""

    row: Row
    value: float

    @property
    def key(self) -> int:
        """The same for the same split at another node."""
        members = b"" if self.row.members is None else self.row.members.tobytes()
        return zlib.crc32(members + self.row.weights.tobytes(), math.floor(self.value))

    @property
    def sides(self) -> tuple[Row, Row]:
        down = dataclasses.replace(self.row, upper=math.floor(self.value))
        return down, dataclasses.replace(self.row, lower=math.ceil(self.value))


def fleet_splits(
    network: Network, routes: Routes, values: Array, most: int, trips: bool = True
) -> list[Branching]:
    """On the number of vehicles, or also `trips`, of one type or from some size upwards."""
    counts = np.bincount(routes.kinds, values, network.kinds)
    used = np.flatnonzero(counts)
    groups = [network.capacity >= network.capacity[kind] for kind in used]
    groups += [np.ones(network.kinds, bool)]
    groups += [network.owner == network.owner[kind] for kind in used]
    groups = [group & network.first for group in groups] + groups * trips
    weights = np.unique(groups, axis=0).astype(float)
    totals = weights @ counts
    chosen = _most_fractional(totals, most)
    return [Branching(fleet_row(network, weights[index]), totals[index]) for index in chosen]


def cluster_splits(arcs: Arcs, solution: LpSolution, most: int) -> list[Branching]:
    """On how often a cluster is entered, by any vehicle or by those from some size upwards."""
    network, routes = arcs.network, solution.routes
    if network.size < 4 or not len(routes):
        return []
    clusters, isolation = arcs.clusters
    entries = np.zeros((network.kinds, len(clusters)))
    counts = np.zeros((len(routes), len(clusters)), np.int16)
    count_entries(routes.batch, words(clusters.T), counts)
    np.add.at(entries, routes.kinds, counts * solution.values[:, None])
    sizes = np.unique(network.capacity[routes.kinds])
    weights = (network.capacity >= sizes[:, None]) * 1.0
    weights[0] = 1
    values = np.einsum("gk,kc->gc", weights, entries)
    values[1:][np.isclose(values[1:], values[:-1])] = 0  # the same split again
    stakes = np.outer(np.where(np.arange(len(sizes)), _STAKE_OF_SOME_TYPES, 1), isolation**2)
    chosen = _most_fractional(values.ravel(), most, stakes.ravel())
    return [
        Branching(Row(clusters[cluster], weights[group]), values[group, cluster])
        for group, cluster in (divmod(index, len(clusters)) for index in chosen)
    ]


def type_splits(network: Network, solution: LpSolution, most: int) -> list[Branching]:
    """On whether a class serves a customer, or any class an optional one."""
    groups = np.vstack([np.eye(network.kinds), np.ones((int(network.kinds > 1), network.kinds))])
    shares = groups @ solution.routes.visits_by_class(solution.values, network.kinds, network.size)
    chosen = _most_fractional(shares.ravel(), most, np.tile(network.demand, len(groups)))
    return [
        Branching(Row(flags(network.size, [node]), groups[group]), shares[group, node])
        for group, node in (divmod(index, network.size) for index in chosen)
    ]


def edge_splits(arcs: Arcs, solution: LpSolution, most: int) -> list[Branching]:
    """On how often a pair of customers is entered: once if they follow each other."""
    size, flows = arcs.network.size, solution.routes.flows(solution.values)
    visits = np.bincount(flows.heads, flows.values, size)
    edges = np.bincount(flows.tails * size + flows.heads, flows.values, size**2).reshape(size, -1)
    edges = np.triu(edges + edges.T)
    edges[0] = 0
    entries = np.where(edges > 0, visits[:, None] + visits - edges, 0.0)
    chosen = _most_fractional(entries.ravel(), most, arcs.apart.ravel())
    return [
        Branching(Row(flags(size, edge), np.ones(arcs.network.kinds)), entries[edge])
        for edge in (divmod(index, size) for index in chosen)
    ]


def _most_fractional(values: Array, most: int, stakes: Array | None = None) -> list[int]:
    doubt = np.abs(values - np.rint(values))
    fractional = np.flatnonzero(doubt > _FRACTIONAL)
    score = doubt[fractional]
    if stakes is not None and stakes[fractional].any():
        score *= np.sqrt(stakes[fractional] + 0.1 * stakes[fractional].mean())
    return fractional[np.argsort(-score, kind="stable")[:most]].tolist()


def child(node: Node, row: Row) -> Node:
    """The node with one more row, and without the arcs that the row plainly rules out."""
    usable = node.usable
    if node.route_list is None and row.upper == 0:
        counted = row.weights.reshape(len(usable), -1).max(axis=1)[:, None, None] > 0
        members = np.ones(usable.shape[1], bool) if row.members is None else row.members
        usable = usable & ~(counted & (members[:, None] | members))
    elif node.route_list is None and row.members is not None:
        pair = np.flatnonzero(row.members)
        if row.lower == len(pair) == 2:
            usable = usable.copy()
            usable[:, pair, pair[::-1]] = False
    return dataclasses.replace(node, rows=(*node.rows, row), usable=usable, depth=node.depth + 1)


def route_split(node: Node, network: Network, used: Routes) -> list[Node]:
    """Without one of the used routes, and with it: for a list that no row can split any further."""
    assert node.route_list is not None
    listed, visits = node.route_list, node.route_list.visits(network.size) > 0
    tours = listed.batch.tours()
    for tour in used.batch.tours():
        same = np.array([tour == other for other in tours], bool)
        rivals = visits[:, list(tour.customers)].any(axis=1) & ~same
        served = Row(flags(network.size, tour.customers[:1]), np.ones(network.kinds), lower=1)
        if rivals.any() or not same.any():
            sides = (listed[~same], node.rows), (listed[~rivals], (*node.rows, served))
            return [
                dataclasses.replace(node, route_list=kept, routes=kept[:0], rows=rows, basis=None)
                for kept, rows in sides
            ]
    return []
