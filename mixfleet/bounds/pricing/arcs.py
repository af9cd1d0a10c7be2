"""The network's arcs as full matrices, for instances that are small enough for the tree."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.network import Network
from mixfleet.bounds.usage import DISTANCE, DRIVING, LOADS, SERVICE


class Matrices(NamedTuple):
    """[tail, head], and 0 where an arc is forbidden."""

    allowed: Array
    distances: Array
    driving: Array
    legs: Array  # from the middle of one service to the middle of the next


class Arcs:
    def __init__(self, network: Network) -> None:
        self.network = network
        travel = network.instance.travel
        keys = [(id(travel[c.owner]), c.start, c.end, c.reload) for c in network.classes]
        one_of_each = {key: kind for kind, key in enumerate(keys)}
        self._shared = {key: self._matrices(kind) for key, kind in one_of_each.items()}
        self.of = [self._shared[key] for key in keys]

    def usable(self) -> Array:
        """[kind, tail, head]: the arcs that no limit rules out at sight."""
        return np.array([self.usable_by(kind) for kind in range(self.network.kinds)])

    def costs(self, kind: int, rates: Array, tails: Array | slice, heads: Array | slice) -> Array:
        """What driving the arcs costs, at these rates for each usage."""
        costs = rates[DISTANCE] * self.of[kind].distances[tails, heads]
        if rates[DRIVING]:
            costs += rates[DRIVING] * self.of[kind].driving[tails, heads]
        return costs

    @cached_property
    def symmetric(self) -> list[bool]:
        """For each class, whether its routes can be reversed at the same cost."""
        network = self.network
        ordered = any(road.rank.any() or road.not_next.any() for road in network.roads)
        if network.windows or ordered:
            return [False] * network.kinds
        return [all(np.array_equal(each, each.T) for each in matrices) for matrices in self.of]

    @cached_property
    def apart(self) -> Array:
        """The shortest distance between two nodes, for any class and in either direction."""
        least = self._least("distances")
        return np.minimum(least, least.T)

    @cached_property
    def nearest(self) -> Array:
        """For each node, all nodes in order of distance, and the depot last."""
        apart = self.apart.copy()
        apart[:, 0] = math.inf
        return np.argsort(apart, axis=1, kind="stable")

    @cached_property
    def quickest(self) -> Array:
        """The shortest leg for any class."""
        return self._least("legs")

    @cached_property
    def clusters(self) -> tuple[Array, Array]:
        """The groups that average linkage forms, and how far each is from the next."""
        apart = self.apart[1:, 1:]
        apart = np.minimum(apart, apart.max(where=apart < math.inf, initial=1.0))
        members, isolation = average_linkage(apart)
        return np.pad(members, ((0, 0), (1, 0))), isolation

    def _least(self, name: str) -> Array:
        least = np.full((self.network.size,) * 2, math.inf)
        for matrices in self._shared.values():
            np.minimum(least, getattr(matrices, name), out=least, where=matrices.allowed)
        return least

    def _matrices(self, kind: int) -> Matrices:
        network, route, size = self.network, self.network.classes[kind], self.network.size
        both = []
        for matrix in network.instance.travel[route.owner]:
            own = matrix[:size, :size].copy()
            own[0] = matrix[route.start, :size] if route.start >= 0 else 0.0
            own[:, 0] = matrix[:size, route.end] if route.end >= 0 else 0.0
            both.append(own)
        allowed = np.isfinite(both[0]) & ~np.eye(size, dtype=bool)
        distances, driving = (np.where(allowed, matrix, 0.0) for matrix in both)
        half = network.amounts[:, SERVICE] / 2
        legs = driving + (half[:, None] + half)
        legs[0] += route.reload
        return Matrices(allowed, distances, driving, np.where(allowed, legs, 0.0))

    def usable_by(self, kind: int) -> Array:
        network, road, times = self.network, self.network.roads[kind], self.network.times(kind)
        usable = road.serves[:, None] & road.serves & (road.rank[:, None] <= road.rank)
        usable[np.arange(network.size), road.not_next] = False
        usable[0], usable[:, 0] = road.out_distance < math.inf, road.back_distance < math.inf
        leaving = np.maximum(times.earliest, times.leaves_from)
        leaving[0] = times.leaves_from
        usable &= leaving[:, None] + self.of[kind].legs <= np.minimum(times.latest, times.latest[0])
        loads, limits = network.amounts.T[LOADS:], network.limits[kind, LOADS:]
        for load, limit in zip(loads, limits, strict=True):
            usable &= load[:, None] + load <= limit
        return usable & self.of[kind].allowed & (network.most[kind] > 0)


def average_linkage(distances: Array) -> tuple[Array, Array]:
    """The groups [group, point] of two or more, and how far each is from the one that it joins.

    The distances are finite and symmetric. The last group has all points, and a distance of 0.
    """
    count = len(distances)
    apart = np.where(np.eye(count, dtype=bool), math.inf, distances)
    members = np.eye(max(2 * count - 1, 0), count, dtype=bool)
    isolation, groups, sizes = np.zeros(len(members)), np.arange(count), np.ones(count)
    chain = [0]
    for group in range(count, len(members)):
        while len(chain) < 2 or apart[chain[-1], chain[-2]] > apart[chain[-1]].min():
            chain.append(int(apart[chain[-1]].argmin()))
        gone, kept = chain.pop(), chain.pop()
        pair = [kept, gone]
        members[group] = members[groups[pair]].any(axis=0)
        isolation[groups[pair]] = apart[kept, gone]
        apart[kept] = apart[:, kept] = np.average(apart[pair], axis=0, weights=sizes[pair])
        apart[gone] = apart[:, gone] = math.inf
        groups[kept], sizes[kept] = group, sizes[pair].sum()
        chain = chain or [kept]
    return members[count:], isolation[count:]
