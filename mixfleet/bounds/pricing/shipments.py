"""The pairing of shipments in labels, as in Ropke and Cordeau (2009).

A label knows which of them are open: collected and not yet delivered, or the reverse in a backward
label. Only labels with the same open shipments dominate or join one another, which needs no
triangle inequality.
"""

from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.pricing.arcs import Arcs
from mixfleet.bounds.routes import Routes

FAR_AWAY = 1e300  # the time to a node that cannot be reached


class Pairs(NamedTuple):
    """The shipments, as one class sees them in one direction. Each has a slot."""

    slots: Array  # by node, or -1
    opens: Array  # by node: whether a path meets this end first
    ends: Array  # by slot: the other end
    ready: Array  # by slot: the earliest time there
    away: Array  # [node, slot]: at most the time to get there
    due: Array  # [node, slot]: the time after which it is out of reach
    amounts: Array  # [slot, load]
    capacities: Array


class PairedShipments:
    def __init__(self, arcs: Arcs) -> None:
        self._arcs, self._network = arcs, arcs.network
        self._nodes = self._network.instance.rich_nodes
        self.collections = np.flatnonzero(self._nodes.delivered_at)  # by slot
        self._ends = self.collections, self._nodes.delivered_at[self.collections]
        self._slots = np.full(self._network.size, -1)
        self._slots[self._ends[0]] = self._slots[self._ends[1]] = range(len(self.collections))
        self._away: dict[bool, Array] = {}

    def forbidden(self, routes: Routes) -> Array:
        """The routes whose visits to a shipment fail to alternate from collection to delivery."""
        served, nodes = routes.stops()
        served, nodes = served[self._slots[nodes] >= 0], nodes[self._slots[nodes] >= 0]
        order = np.argsort(cells := served * len(self._slots) + self._slots[nodes], kind="stable")
        cells, collects = cells[order], self._nodes.delivered_at[nodes[order]] > 0
        first, end = (np.searchsorted(cells, cells, side) for side in ("left", "right"))
        wrong = (collects == (np.arange(len(cells)) - first) % 2) | ((end - first) % 2 == 1)
        return np.bincount(served[order], wrong, len(routes)) > 0

    def seen_by(self, kind: int, backward: bool, stops: Array) -> Pairs:
        """The stops have this direction's windows."""
        network, (first, ends) = self._network, self._ends[::-1] if backward else self._ends
        if backward not in self._away:
            legs = self._arcs.quickest.T if backward else self._arcs.quickest
            ways = np.array([_quickest_to(node, legs) for node in ends.tolist()])
            self._away[backward] = ways.reshape(len(ends), network.size).T.copy()
        opens, away = np.isin(np.arange(network.size), first), self._away[backward]
        times = stops["earliest"][ends], away, stops["latest"][ends] - away
        capacities = network.instance.rich_fleet.max_loads[network.owner[kind]] * (1 + 1e-13)
        amounts = self._nodes.shipment[self.collections]
        return Pairs(self._slots, opens, ends.astype(np.int64), *times, amounts, capacities)


def _quickest_to(node: int, legs: Array) -> Array:
    """From each customer, by any way round: Bellman's algorithm."""
    times = np.minimum(legs[:, node], FAR_AWAY)
    times[node] = 0.0
    while ((further := (legs[:, 1:] + times[1:]).min(axis=1)) < times).any():
        times = np.minimum(times, further)
    return times
