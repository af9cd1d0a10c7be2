"""Rungs that stand alone, on coarse and fine grids."""

import math

import numpy as np

from mixfleet.bounds.limits import Clock
from mixfleet.bounds.pricing.ng_sets import NgSets
from mixfleet.bounds.relaxations.load_rung import LoadRung
from mixfleet.bounds.relaxations.proximity import Proximity
from mixfleet.bounds.relaxations.rung import Ground
from mixfleet.bounds.relaxations.time_grid import horizon
from mixfleet.bounds.relaxations.time_rung import TimeRung
from mixfleet.bounds.settings import Settings
from mixfleet.runtime.budget import Budget

SPARSE = Settings(near=1, wide=1, width=2)  # nearly every arc is found by way of the clusters


def ground_of(network, settings, remembered):
    clock, nodes = Clock(Budget()), range(network.size)
    sets = NgSets([[(node + step) % network.size for step in range(remembered)] for node in nodes])
    proximity = Proximity(network, settings, clock)
    return Ground(
        network, proximity, sets, network.routes_of([]), np.ones(network.size), settings, clock
    )


def rungs_of(network, kind):
    for settings, remembered, steps in ((SPARSE, 6, 7), (SPARSE, 3, 60), (Settings(), 6, 400)):
        ground = ground_of(network, settings, remembered)
        yield LoadRung(ground, kind, steps)
        if horizon(network, kind)[1] < math.inf:
            yield TimeRung(ground, kind, steps)


def floor_of(found, nodes):
    """What a complete pass says that a route through these customers costs at least."""
    return found.shares[nodes].sum() if found.through is None else found.through[nodes].max()
