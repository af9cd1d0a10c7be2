"""Which arcs are short, and lower bounds on the others, without a copy of any full matrix.

Most passes try only the *near* arcs. A complete pass tries a wider list, and then looks into a
cluster of customers only if the shortest of its remaining arcs could be of use.

A cluster's shortest arc is one such bound, which is loose by the cluster's diameter. A tighter one
splits each arc in two: the tail's *approach*, which is its arc to the centre of the head's cluster,
and the rest. The rest differs little among the tails of a cluster that lies far away.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array, Record
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.network import Network
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.usage import SERVICE, WAITING
from mixfleet.instances.matrices import is_symmetric
from mixfleet.instances.travel import Profile, distinct_matrices, distinct_profiles
from mixfleet.runtime.compilation.jit import inline, kernel

_RADIAL_ARCS = 4  # for each customer; a route to a far place serves stops on its way
_ON_THE_WAY = 0.9  # of an arc's progress to or from the depot, which is not counted as its length
_MATRIX_CELLS_AT_ONCE = 2_000_000
_WEIGHT_OF_WAITING = 1.0, 0.2  # against driving, when it is paid for and when it is not
_BARRIER = np.array([0.0, math.inf])
GAP = np.dtype([(name, "f8") for name in ("distance", "driving", "rest_distance", "rest_driving")])
"""The least among the unlisted arcs from a cluster to a customer."""


class Groups(NamedTuple):
    centres: Array
    of: Array  # by node
    first: Array
    members: Array


class Clusters(NamedTuple):
    """For one profile in one direction."""

    centres: Array
    of: Array
    first: Array
    members: Array
    gaps: Array  # [head, cluster]


class Closeness(NamedTuple):
    """An arc's length for ranking: its driving, and the waiting that the windows force."""

    durations: Array
    half_service: Array
    earliest: Array
    latest: Array
    waiting: float
    nearest: Array  # [direction, node, rank]: its tails, and its heads; 0 where it has too few
    lengths: Array
    longest: Array  # [direction, node]: of those lengths


class Proximity:
    def __init__(self, network: Network, settings: BoundSettings, clock: Clock) -> None:
        self._network, size = network, network.size
        listed = size if size <= 1.5 * settings.wide else settings.wide
        closeness = closeness_of(network, listed, clock)
        self.nearest, groups = closeness.nearest, groups_of(network.roads[0].distances, size)
        self._clusters, self._quickest = {}, {}
        for profile in distinct_profiles(network.instance.travel):
            found = clusters_of(closeness, profile, groups, clock)
            self._clusters[id(profile)], self._quickest[id(profile)] = found

        radial = self._radial(closeness.lengths, settings.near)
        near = np.dstack([self.nearest[:, :, : settings.near], radial])
        nodes = np.indices(near.shape)[1]
        self._arcs = np.zeros(0, np.int64)
        self._add(np.append(near[0], nodes[1]), np.append(nodes[0], near[1]))

    def add_arcs_of(self, routes: Routes) -> None:
        flows = routes.flows(routes.costs)
        self._add(flows.tails, flows.heads)

    def arcs(self, backward: bool, wide: bool) -> tuple[Array, Array]:
        """Where each head's arcs begin, and their tails, the nearest first. The depot is one."""
        return (self._wide if wide else self._near)[backward]

    def clusters(self, kind: int, backward: bool) -> Clusters:
        return self._clusters[self._profile(kind)][backward]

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

    def _radial(self, lengths: Array, skipped: int) -> Array:
        """The further neighbours that lie most nearly on the way to or from the depot."""
        away = np.nan_to_num(self._network.roads[0].out_driving, posinf=0.0)
        further = self.nearest[:, :, skipped:]
        detours = lengths[:, :, skipped:] - _ON_THE_WAY * np.abs(away[further] - away[:, None])
        return np.take_along_axis(further, detours.argsort()[:, :, :_RADIAL_ARCS], axis=2)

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


def closeness_of(network: Network, listed: int, clock: Clock) -> Closeness:
    """With so many tails and heads for each customer, the nearest first."""
    shape = 2, network.size, listed
    weight = _WEIGHT_OF_WAITING[not network.objective[:, WAITING].any()]
    times = network.amounts[:, SERVICE] / 2, network.earliest, network.latest
    lists = np.zeros(shape, np.int64), np.full(shape, math.inf), np.full(shape[:2], math.inf)
    heaps = Closeness(network.roads[0].durations, *times, weight, *lists)
    for rows in blocks(network.size, clock):
        _find_nearest(heaps, rows)
    order = np.lexsort((heaps.nearest, heaps.lengths))
    nearest, lengths = (np.take_along_axis(each, order, axis=2) for each in lists[:2])
    return heaps._replace(nearest=nearest, lengths=lengths)


def blocks(size: int, clock: Clock) -> Iterator[tuple[int, int]]:
    rows = -(-_MATRIX_CELLS_AT_ONCE // size)
    for start in range(1, size, rows):
        clock.check()
        yield start, min(start + rows, size)


@inline
def length_of(closeness: Closeness, tail: int, head: int) -> float:
    """Without a branch, since the windows rule out arcs at random."""
    driving = closeness.durations[tail, head]
    leg = driving + closeness.half_service[tail] + closeness.half_service[head]
    length = driving + closeness.waiting * max(
        closeness.earliest[head] - closeness.latest[tail] - leg, 0.0
    )
    return length + _BARRIER[int(closeness.earliest[tail] + leg > closeness.latest[head])]


@kernel
def _find_nearest(closeness: Closeness, rows: tuple[int, int]) -> None:
    longest = closeness.longest
    for tail in range(rows[0], rows[1]):
        for head in range(1, longest.shape[1]):
            length = length_of(closeness, tail, head)
            if length < longest[0, head] and head != tail:
                _replace_longest(closeness, 0, head, tail, length)
            if length < longest[1, tail] and head != tail:
                _replace_longest(closeness, 1, tail, head, length)


@inline
def _replace_longest(closeness: Closeness, side: int, node: int, other: int, length: float) -> None:
    """Until they are sorted, a node's neighbours form a heap with the longest first."""
    nodes, lengths, place = closeness.nearest[side, node], closeness.lengths[side, node], 0
    while 2 * place + 1 < len(nodes):
        child = 2 * place + 1
        child += lengths[min(child + 1, len(nodes) - 1)] > lengths[child]
        if lengths[child] <= length:
            break
        nodes[place], lengths[place], place = nodes[child], lengths[child], child
    nodes[place], lengths[place] = other, length
    closeness.longest[side, node] = lengths[0]


def groups_of(distances: Array, size: int) -> Groups:
    """As many as each has members, on average."""
    centres = np.linspace(1, size - 1, math.isqrt(size - 1)).astype(int)
    of = distances[centres, :size].argmin(axis=0)
    members = 1 + np.argsort(of[1:], kind="stable")
    return Groups(centres, of, np.searchsorted(of[members], np.arange(len(centres) + 1)), members)


def clusters_of(
    closeness: Closeness, profile: Profile, groups: Groups, clock: Clock
) -> tuple[tuple[Clusters, Clusters], Array]:
    """Forward and backward; and the least time from each customer to the next service's middle."""
    size, count, none = len(groups.of), len(groups.centres), np.array((math.inf,) * 4, GAP)
    into, out_of = np.full((count, size), none), np.full((size, count), none)
    quickest = np.full(size, math.inf)
    for rows in blocks(size, clock):
        _find_gaps(closeness, profile, groups, rows, (into, out_of, quickest))
    return (Clusters(*groups, into.T.copy()), Clusters(*groups, out_of)), quickest


@inline
def approach(matrix: Array, origin: int, target: int) -> float:
    """Any finite number would do."""
    return matrix[origin, target] if matrix[origin, target] < math.inf else 0.0


@kernel
def _find_gaps(
    closeness: Closeness,
    profile: Profile,
    groups: Groups,
    rows: tuple[int, int],
    found: tuple[Array, Array, Array],
) -> None:
    (into, out_of, quickest), half, listed = found, closeness.half_service, closeness.longest
    for tail in range(rows[0], rows[1]):
        own = groups.of[tail]
        for head in range(1, len(groups.of)):
            driving, other = profile.durations[tail, head], groups.of[head]
            arrival = closeness.earliest[tail] + (driving + half[tail] + half[head])
            if head == tail or arrival > closeness.latest[head]:
                continue
            quickest[tail] = min(quickest[tail], driving + half[head])
            length, arc = length_of(closeness, tail, head), (tail, head)
            if length >= listed[0, head]:
                _narrow(into[own, head], profile, arc, (tail, groups.centres[other]))
            if length >= listed[1, tail]:
                _narrow(out_of[tail, other], profile, arc, (groups.centres[own], head))


@inline
def _narrow(gap: Record, profile: Profile, arc: tuple[int, int], part: tuple[int, int]) -> None:
    distance, driving = profile.distances[arc], profile.durations[arc]
    gap["distance"], gap["driving"] = min(gap["distance"], distance), min(gap["driving"], driving)
    gap["rest_distance"] = min(gap["rest_distance"], distance - approach(profile.distances, *part))
    gap["rest_driving"] = min(gap["rest_driving"], driving - approach(profile.durations, *part))
