"""What the ladder asks of a relaxation."""

from typing import NamedTuple, Protocol

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.rows import Rows
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing.ng_sets import NgSets
from mixfleet.bounds.relaxations.proximity import Proximity
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.settings import Settings

NEAR, WIDE, COMPLETE = range(3)
"""Efforts of a pass: over the near arcs, over a wider list, or over all, which makes it a proof."""

_SAME_COST = 9  # decimals


class Ground(NamedTuple):
    """What all rungs share."""

    network: Network
    proximity: Proximity
    ng_sets: NgSets
    seeds: Routes  # from the search, which every rung allows
    weights: Array  # by node, and positive: how a route's reduced cost is shared among its stops
    settings: Settings
    clock: Clock


class Found(NamedTuple):
    """The arrays are by node, and never positive. They are proved only by a complete pass."""

    routes: Routes  # with the waiting and penalties that the relaxation sees
    shares: Array  # by about this much the prices must fall for no reduced cost to be negative
    through: Array | None  # at most that of any route through the node; None if shares are exact


class Rung(Protocol):
    """The relaxation of one class."""

    def price(self, rows: Rows, duals: Array, limit: float, effort: int) -> Found:
        """Routes of a reduced cost under the limit. Only a complete pass misses none."""

    def finer(self) -> "Rung | None":
        """One that is tighter and takes about twice the work, if there is any."""


def distinct_costs(costs: Array) -> tuple[Array, Array]:
    """One index for each value, and each entry's place among those.

    Routes of the same reduced cost are nearly always the same route, or its reverse.
    """
    return np.unique(costs.round(_SAME_COST), return_index=True, return_inverse=True)[1:]


def weights_of(routes: Routes, weights: Array) -> Array:
    served, nodes = routes.stops()
    return np.bincount(served, weights[nodes], len(routes))
