"""What dual ascent asks of a relaxation, and the reduced costs of arcs that they share."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.rows import Prices, Rows, words
from mixfleet.bounds.network import Network, Times, drive
from mixfleet.bounds.pricing.completion import CompletionTable
from mixfleet.bounds.pricing.ng_sets import NgSets
from mixfleet.bounds.relaxations.proximity import Proximity
from mixfleet.bounds.route_classes import ClassArcs
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.usage import DISTANCE, DRIVING, SERVICE
from mixfleet.runtime.compilation.bits import lowest_bit
from mixfleet.runtime.compilation.jit import inline

NEAR, WIDE, COMPLETE = range(3)
"""Efforts of a pass: over the near arcs, over a wider list, or over all, which makes it a proof."""
_NO_FLOOR = -1e300


class Context(NamedTuple):
    """What all relaxations share."""

    network: Network
    proximity: Proximity
    ng_sets: NgSets
    seeds: Routes  # from the search, which every relaxation allows
    weights: Array  # by node, and positive: how a route's reduced cost is shared among its stops
    settings: BoundSettings
    clock: Clock


class PricingPass(NamedTuple):
    """The arrays are by node, and never positive. They are proved only by a complete pass."""

    routes: Routes  # with the waiting and penalties that the relaxation sees
    shares: Array  # by about this much the prices must fall for no reduced cost to be negative
    through: Array | None  # at most that of any route through the node; None if shares are exact


class Relaxation(Protocol):
    """The relaxation of one class on a grid."""

    def price(self, rows: Rows, duals: Array, limit: float, effort: int) -> PricingPass:
        """Routes of a reduced cost under the limit. Only a complete pass misses none."""

    def finer(self) -> "Relaxation | None":
        """One that is tighter and takes about twice the work, if there is any."""

    def completions(self, prices: Prices, limit: float) -> tuple[CompletionTable, CompletionTable]:
        """For the forward labels and the backward ones."""


def weights_of(routes: Routes, weights: Array) -> Array:
    served, nodes = routes.stops()
    return np.bincount(served, weights[nodes], len(routes))


class ArcCosts(NamedTuple):
    """For one class. Tails and heads are swapped if it is `backward`."""

    backward: bool
    road: ClassArcs
    times: Times
    half_service: Array
    per_distance: float
    per_driving: float
    visits: Array  # earned at each node; at node 0, once for the route
    sets: Array  # [node, word]: a bit for each set row with a dual that the node is in
    set_duals: Array
    discount: float  # the most that negative ones can take off an arc
    symmetric: bool = False  # whether the matrices may be read by row in either direction


def arc_costs(network: Network, kind: int, prices: Prices) -> ArcCosts:
    return ArcCosts(
        backward=False,
        road=network.roads[kind],
        times=network.times(kind),
        half_service=network.amounts[:, SERVICE] / 2,
        per_distance=float(prices.rates[DISTANCE]),
        per_driving=float(prices.rates[DRIVING]),
        visits=prices.visits,
        sets=words(prices.sets.T),
        set_duals=prices.set_duals,
        discount=float(-prices.set_duals.clip(max=0).sum()),
    )


@inline
def arc_cost(costs: ArcCosts, tail: int, head: int) -> tuple[float, float]:
    """With the visit to its head, or infinite if no route can take it; and its driving time."""
    origin, target = (head, tail) if costs.backward else (tail, head)
    distance, driving = drive(costs.road, origin, target)
    leg = driving + costs.half_service[origin] + costs.half_service[target]
    leaves = costs.times.earliest[origin] if origin else costs.times.leaves_from
    if distance == math.inf or leaves + leg > costs.times.latest[target]:
        return math.inf, math.inf
    cost = costs.per_distance * distance + costs.per_driving * driving - costs.visits[head]
    for word in range((len(costs.set_duals) + 63) // 64):
        both = costs.sets[tail, word] & costs.sets[head, word]
        while both:
            cost += costs.set_duals[64 * word + lowest_bit(both)]
            both &= both - 1
    return cost, driving


@inline
def own_floor(costs: ArcCosts, tail: int, head: int) -> float:
    """At most the cost of an arc between two customers, and much quicker to find."""
    arc = (head, tail) if costs.backward or costs.symmetric else (tail, head)
    driving = costs.road.durations[arc] if costs.per_driving else 0.0
    return arc_floor(costs, head, costs.road.distances[arc], driving)


@inline
def arc_floor(costs: ArcCosts, head: int, distance: float, driving: float) -> float:
    """At most the cost of the arcs into the head that are at least this long."""
    if distance == math.inf:
        return math.inf
    if min(costs.per_distance, costs.per_driving) < 0:  # a rule rewards driving
        return _NO_FLOOR
    earned = costs.visits[head] + costs.discount
    return costs.per_distance * distance + costs.per_driving * driving - earned
