"""Which arcs are short, and lower bounds on the others, without a copy of any full matrix.

Most passes try only the *near* arcs. A complete pass tries a wider list, and then looks into a
cluster of customers only if the shortest of its remaining arcs could be of use.
"""

from functools import cached_property

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.combinatorial import is_symmetric
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.network import Network
from mixfleet.bounds.relaxations.clusters import Clusters, clusters_of, groups_of
from mixfleet.bounds.relaxations.nearest import closeness_of
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.settings import Settings
from mixfleet.bounds.usage import SERVICE
from mixfleet.instances.travel import distinct_matrices, distinct_profiles

_RADIAL_ARCS = 4  # for each customer; a route to a far place serves stops on its way
_ON_THE_WAY = 0.9  # of an arc's progress to or from the depot, which is not counted as its length


class Proximity:
    def __init__(self, network: Network, settings: Settings, clock: Clock) -> None:
        self._network, size = network, network.size
        closeness = closeness_of(
            network, size if size <= 1.5 * settings.wide else settings.wide, clock
        )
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
