"""Rows that pair the two ends of a shipment, which the grids do not.

One trip serves both ends or neither, so each class visits them equally often.
"""

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.master.rows import Row
from mixfleet.bounds.network import Network
from mixfleet.bounds.routes import Routes

_VIOLATION = 0.1


def pairing_cuts(network: Network, routes: Routes, values: Array) -> list[Row]:
    """For each shipment: the classes that visit one end more often must visit the other too."""
    deliveries = network.instance.rich_nodes.delivered_at[: network.size]
    collections = np.flatnonzero(deliveries)
    served = routes.visits_by_class(values, network.kinds, network.size)
    surplus = served[:, collections] - served[:, deliveries[collections]]
    nobody, cuts = np.zeros(network.size, bool), []
    for node, by_class in zip(collections.tolist(), surplus.T, strict=True):
        sign = 1 if by_class.sum() > 0 else -1
        excess = np.maximum(sign * by_class, 0).sum()
        if network.required[[node, deliveries[node]]].all():  # their own rows make the sums equal
            excess -= abs(by_class.sum())
        if excess > _VIOLATION:
            chosen = sign * by_class > 0
            visits = np.zeros(served.shape)
            visits[chosen, node], visits[chosen, deliveries[node]] = -sign, sign
            cuts.append(Row(nobody, np.zeros(network.kinds), lower=0, cut=True, visits=visits))
    return cuts
