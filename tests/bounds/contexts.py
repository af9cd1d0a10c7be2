"""Relaxations that stand alone, on coarse and fine grids."""

import math

import numpy as np

from mixfleet.bounds.limits import Clock
from mixfleet.bounds.pricing.ng_sets import NgSets
from mixfleet.bounds.relaxations.proximity import Proximity
from mixfleet.bounds.relaxations.q_routes import QRoutes
from mixfleet.bounds.relaxations.relaxation import Context
from mixfleet.bounds.relaxations.t_routes import TRoutes
from mixfleet.bounds.relaxations.time_grid import horizon
from mixfleet.bounds.settings import BoundSettings
from mixfleet.runtime.budget import Budget

SPARSE = BoundSettings(near=1, wide=1, width=2)  # nearly every arc is found by way of the clusters


def context_of(network, settings, remembered):
    clock, nodes = Clock(Budget()), range(network.size)
    sets = NgSets([[(node + step) % network.size for step in range(remembered)] for node in nodes])
    proximity = Proximity(network, settings, clock)
    return Context(
        network, proximity, sets, network.routes_of([]), np.ones(network.size), settings, clock
    )


def relaxations_of(network, kind):
    for settings, remembered, steps in ((SPARSE, 6, 7), (SPARSE, 3, 60), (BoundSettings(), 6, 400)):
        context = context_of(network, settings, remembered)
        yield QRoutes(context, kind, steps)
        if horizon(network, kind)[1] < math.inf:
            yield TRoutes(context, kind, steps)


def floor_of(found, nodes):
    """What a complete pass says that a route through these customers costs at least."""
    return found.shares[nodes].sum() if found.through is None else found.through[nodes].max()
