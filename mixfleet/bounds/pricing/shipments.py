"""The shipments that labelling pairs, as in Ropke and Cordeau (2009).

A label knows which of them are open: collected and not yet delivered, or the reverse in a backward
label. Only labels with the same open shipments dominate or join one another, which needs no
triangle inequality. Each further shipment may double the labels, so at first none is paired, and
those that the LP splits are added for as long as pricing copes.
"""

from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.network import Network
from mixfleet.bounds.routes import Routes

OPEN_WORDS = 2  # of 64 bits, one bit for each paired shipment
_FIRST, _GROWTH = 4, 0.5  # shipments that are added at once: at least, and as a share of the paired


class Pairs(NamedTuple):
    """The paired shipments, as one class sees them in one direction. Each has a slot."""

    slots: Array  # by node, or -1
    opens: Array  # by node: whether a path meets this end first
    due: Array  # [node, slot]: the time after which the other end is out of reach
    amounts: Array  # [slot, load]
    capacities: Array


class PairedShipments:
    def __init__(self, network: Network) -> None:
        self._network, self._nodes = network, network.instance.rich_nodes
        self.collections = np.zeros(0, np.int64)  # by slot
        self._most = 64 * OPEN_WORDS

    def pair_more(self, routes: Routes, values: Array) -> bool:
        """Add those that these routes split the most, and over the longest way."""
        others = np.setdiff1d(np.flatnonzero(self._nodes.delivered_at), self.collections)
        if not len(others):
            return False
        durations = self._network.roads[0].durations[others, self._nodes.delivered_at[others]]
        split = values @ self._splits(routes, others)
        chosen = np.argsort(-split * (1 + np.argsort(np.argsort(durations))), kind="stable")
        count = len(self.collections)
        most = min(max(_FIRST, int(_GROWTH * count)), self._most - count)
        chosen = chosen[split[chosen] > 1e-6][:most]
        self.collections = np.append(self.collections, others[chosen])
        return len(chosen) > 0

    def pair_fewer(self) -> bool:
        """Undo the last growth for good. False if none is paired."""
        if count := len(self.collections):
            self._most = int(count / (1 + _GROWTH)) if count > _FIRST else 0
            self.collections = self.collections[: self._most]
        return count > 0

    def forbidden(self, routes: Routes) -> Array:
        return self._splits(routes, self.collections).sum(axis=1) > 0

    def seen_by(self, kind: int, backward: bool, latest: Array, quickest: Array) -> Pairs:
        """`latest` and `quickest` [from, to] are this direction's times."""
        network, ends = (
            self._network,
            (self.collections, self._nodes.delivered_at[self.collections]),
        )
        first, second = ends[::-1] if backward else ends
        slots, opens = np.full(network.size, -1), np.zeros(network.size, bool)
        slots[first] = slots[second] = np.arange(len(first))
        opens[first] = True
        due = np.ascontiguousarray(latest[second] - quickest[:, second])
        capacities = network.instance.rich_fleet.max_loads[network.owner[kind]] * (1 + 1e-13)
        return Pairs(slots, opens, due, self._nodes.shipment[self.collections], capacities)

    def _splits(self, routes: Routes, collections: Array) -> Array:
        """[route, shipment]: whether its visits fail to alternate from collection to delivery."""
        slots = np.full(self._network.size, -1)
        slots[collections] = slots[self._nodes.delivered_at[collections]] = range(len(collections))
        served, nodes = routes.stops()
        served, nodes = served[slots[nodes] >= 0], nodes[slots[nodes] >= 0]
        cells = served * len(collections) + slots[nodes]
        order = np.argsort(cells, kind="stable")
        cells, collects = cells[order], self._nodes.delivered_at[nodes[order]] > 0
        earlier = np.arange(len(cells)) - np.searchsorted(cells, cells)
        found = np.bincount(cells, minlength=len(routes) * len(collections)) % 2 == 1
        found[cells[collects == (earlier % 2 == 1)]] = True
        return found.reshape(len(routes), len(collections))
