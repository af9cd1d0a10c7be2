"""Which arcs are short, and lower bounds on the others, without a copy of any full matrix.

Most passes try only the *near* arcs. A complete pass tries a wider list, and then looks into a
cluster of customers only if the shortest of its remaining arcs could be of use.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding.arrays import Array
from mixfleet.hybrid.bounding.combinatorial import is_symmetric
from mixfleet.hybrid.bounding.limits import Clock
from mixfleet.hybrid.bounding.network import Network
from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.hybrid.bounding.settings import Settings
from mixfleet.hybrid.bounding.usage import SERVICE, WAITING
from mixfleet.instances.travel import Profile, distinct_matrices, distinct_profiles
from mixfleet.runtime.compilation.jit import inline, kernel

_CELLS_AT_ONCE = 2_000_000
_WEIGHT_OF_WAITING = 1.0, 0.2  # against driving, when it is paid for and when it is not


class Clusters(NamedTuple):
    """Groups of customers, and the shortest unlisted arc from each group to each customer."""

    of: Array  # by node
    first: Array
    members: Array
    distances: Array  # [node, cluster]
    durations: Array


class _Closeness(NamedTuple):
    """An arc's length for ranking: its driving, and the waiting that the windows force."""

    durations: Array
    half_service: Array
    earliest: Array
    latest: Array
    waiting: float
    nearest: Array  # [direction, node, rank]: its tails, and its heads
    lengths: Array


class Proximity:
    def __init__(self, network: Network, settings: Settings, clock: Clock) -> None:
        self._network, size, road = network, network.size, network.roads[0]
        listed = size if size <= 1.5 * settings.wide else settings.wide
        self.nearest = np.zeros((2, size, listed), np.int64)
        weight = _WEIGHT_OF_WAITING[not network.objective[:, WAITING].any()]
        times = network.amounts[:, SERVICE] / 2, network.earliest, network.latest
        lengths = np.full(self.nearest.shape, math.inf)
        closeness = _Closeness(road.durations, *times, weight, self.nearest, lengths)
        for rows in _blocks(size, clock):
            _find_nearest(closeness, rows)

        centres = np.linspace(1, size - 1, math.isqrt(size - 1)).astype(int)
        of = road.distances[centres, :size].argmin(axis=0)
        members = 1 + np.argsort(of[1:], kind="stable")
        self._groups = of, np.searchsorted(of[members], np.arange(len(centres) + 1)), members
        self._gaps, self._quickest = {}, {}
        for profile in distinct_profiles(network.instance.travel):
            gaps = self._gaps[id(profile)] = np.full((2, 2, size, len(centres)), math.inf)
            quickest = self._quickest[id(profile)] = np.full(size, math.inf)
            for rows in _blocks(size, clock):
                _find_gaps(closeness, profile, of, rows, (gaps, quickest))

        near = self.nearest[:, :, : settings.near]
        nodes = np.indices(near.shape)[1]
        self._arcs = np.zeros(0, np.int64)
        self._add(np.append(near[0], nodes[1]), np.append(nodes[0], near[1]))

    def add_arcs_of(self, routes: Routes) -> None:
        flows = routes.flows(routes.costs)
        self._add(flows.tails, flows.heads)

    def arcs(self, backward: bool, complete: bool) -> tuple[Array, Array]:
        """Where each head's arcs begin, and their tails, the nearest first. The depot is one."""
        return (self._wide if complete else self._near)[backward]

    def clusters(self, kind: int, backward: bool) -> Clusters:
        return Clusters(*self._groups, *self._gaps[self._profile(kind)][int(backward)])

    def shortest_legs(self, kind: int) -> Array:
        """At most the time from each customer to any that can follow."""
        half = self._network.amounts[:, SERVICE] / 2
        return self._quickest[self._profile(kind)] + half

    def mutual_neighbours(self, most: int) -> list[list[int]]:
        """For each node, the nearest that can come both before and after it."""
        pairs = zip(*self.nearest[:, :, : 2 * most].tolist(), strict=True)
        return [[tail for tail in tails if tail in heads][:most] for tails, heads in pairs]

    def is_symmetric(self, kind: int) -> bool:
        """Whether the class's routes can be reversed at the same cost, windows aside."""
        road = self._network.roads[kind]
        ends = map(np.array_equal, road[2:4], road[4:6])
        ordered = road.rank.any() or road.not_next.any()
        return not ordered and all(ends) and self.has_symmetric_matrices(kind)

    def has_symmetric_matrices(self, kind: int) -> bool:
        return all(id(matrix) in self._symmetric for matrix in self._network.roads[kind][:2])

    @cached_property
    def _symmetric(self) -> set[int]:
        matrices = distinct_matrices(self._network.instance.travel)
        return {id(matrix) for matrix in matrices if is_symmetric(matrix)}

    @cached_property
    def _wide(self) -> list[tuple[Array, Array]]:
        heads, size = np.indices(self.nearest.shape[1:])[0], self._network.size
        return [_by_head(size, tails[tails > 0], heads[tails > 0]) for tails in self.nearest]

    def _profile(self, kind: int) -> int:
        return id(self._network.instance.travel[self._network.owner[kind]])

    def _add(self, tails: Array, heads: Array) -> None:
        size, inner = self._network.size, (tails > 0) & (heads > 0)
        arcs = np.union1d(self._arcs, (heads * size + tails)[inner])
        if len(arcs) > len(self._arcs) or not len(arcs):
            self._arcs, (heads, tails) = arcs, np.divmod(arcs, size)
            order = np.argsort(self._network.roads[0].durations[tails, heads])
            heads, tails = heads[order], tails[order]
            self._near = [_by_head(size, tails, heads), _by_head(size, heads, tails)]


def _by_head(size: int, tails: Array, heads: Array) -> tuple[Array, Array]:
    tails, heads = np.pad(tails, (0, size - 1)), np.append(heads, np.arange(1, size))
    order = np.argsort(heads, kind="stable")
    return np.searchsorted(heads[order], np.arange(size + 1)), tails[order]


def _blocks(size: int, clock: Clock) -> Iterator[tuple[int, int]]:
    rows = -(-_CELLS_AT_ONCE // size)
    for start in range(1, size, rows):
        clock.check()
        yield start, min(start + rows, size)


@inline
def _length(closeness: _Closeness, tail: int, head: int) -> float:
    driving = closeness.durations[tail, head]
    leg = driving + closeness.half_service[tail] + closeness.half_service[head]
    if head == tail or closeness.earliest[tail] + leg > closeness.latest[head]:
        return math.inf
    wait = closeness.earliest[head] - closeness.latest[tail] - leg
    return driving + closeness.waiting * max(wait, 0.0)


@kernel
def _find_nearest(closeness: _Closeness, rows: tuple[int, int]) -> None:
    nearest, lengths = closeness.nearest, closeness.lengths
    for tail in range(rows[0], rows[1]):
        for head in range(1, nearest.shape[1]):
            length = _length(closeness, tail, head)
            _rank(nearest[0, head], lengths[0, head], tail, length)
            _rank(nearest[1, tail], lengths[1, tail], head, length)


@inline
def _rank(nodes: Array, lengths: Array, node: int, length: float) -> None:
    place = len(nodes) - 1
    if length < lengths[place]:
        while place and lengths[place - 1] > length:
            nodes[place], lengths[place] = nodes[place - 1], lengths[place - 1]
            place -= 1
        nodes[place], lengths[place] = node, length


@kernel
def _find_gaps(
    closeness: _Closeness,
    profile: Profile,
    cluster_of: Array,
    rows: tuple[int, int],
    found: tuple[Array, Array],
) -> None:
    """Fill in gaps[direction, matrix, node, cluster], and the least time to the next service."""
    (gaps, quickest), half, listed = found, closeness.half_service, closeness.lengths
    for tail in range(rows[0], rows[1]):
        for head in range(1, len(cluster_of)):
            driving = profile.durations[tail, head]
            arrival = closeness.earliest[tail] + (driving + half[tail] + half[head])
            if head == tail or arrival > closeness.latest[head]:
                continue
            quickest[tail] = min(quickest[tail], driving + half[head])
            length, distance = _length(closeness, tail, head), profile.distances[tail, head]
            for side in range(2):
                node, other = (tail, head) if side else (head, tail)
                if length >= listed[side, node, -1]:
                    cluster = cluster_of[other]
                    gaps[side, 0, node, cluster] = min(gaps[side, 0, node, cluster], distance)
                    gaps[side, 1, node, cluster] = min(gaps[side, 1, node, cluster], driving)
