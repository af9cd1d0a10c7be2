"""The instance as pricing sees it: a relaxation, with costs in a unit that suits the LP."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from mixfleet.hybrid.bounding.pricing.labels import Array
from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour

TYPICAL_DUAL = 10.0
_LEEWAY = 1 + 1e-13  # sums in another order must not rule out a feasible route


class Network:
    """Soft sides of windows are left open, and each hard limit gets a little more tolerance.

    The time at a customer is the middle of the service, which makes both directions alike.

    Args:
        magnitude: Roughly what a plan costs, and best no more. It sets the unit of cost.
        counting: Every route costs 1, so that the bound is one on the number of vehicles.
    """

    def __init__(self, instance: Instance, magnitude: float, counting: bool = False) -> None:
        nodes, fleet = instance.nodes, instance.fleet
        self.instance, self.counting = instance, counting
        self.size, self.kinds = len(nodes.demand), len(fleet.capacity)
        self.unit = magnitude / (TYPICAL_DUAL * (self.size - 1))
        paid = 0.0 if counting else 1 / self.unit
        self.fixed_cost = fleet.fixed_cost * paid + counting / self.unit
        self.distance_cost, self.time_cost = fleet.distance_cost * paid, fleet.time_cost * paid
        self.soft = not counting and bool(nodes.early_penalty.any() or nodes.late_penalty.any())

        self.allowed = np.isfinite(instance.distances) & ~np.eye(self.size, dtype=bool)
        self.distances = np.where(self.allowed, instance.distances, 0.0)
        driving = np.where(self.allowed, instance.durations, 0.0)
        half = nodes.service / 2
        self.legs = np.where(self.allowed, driving + (half[:, None] + half), 0.0)
        self.paid_legs = self.legs if instance.paid_service else driving

        tolerance = 2 * instance.time_tolerance
        self.demand, self.capacity = nodes.demand, fleet.max_load * _LEEWAY
        self.earliest = nodes.hard_earliest + half
        self.latest = (nodes.hard_latest + half) * _LEEWAY + tolerance
        self.max_duration = fleet.max_duration * _LEEWAY + tolerance
        self.most = np.minimum(fleet.count, self.size - 1)
        self.windows = bool(np.isfinite(self.latest).any())
        self.waits = bool(self.earliest.max() > self.latest.min())

    @cached_property
    def symmetric(self) -> bool:
        """Whether each route can be reversed at the same cost."""
        matrices = (self.allowed, self.distances, self.legs, self.paid_legs)
        return not self.windows and all(np.array_equal(each, each.T) for each in matrices)

    @cached_property
    def ceiling(self) -> float:
        """More than any feasible plan costs, so that a bound above it proves there is none."""
        nodes, customers = self.instance.nodes, self.size - 1
        distance = self.distances[1:].max(axis=1).sum() + customers * self.distances[0].max()
        horizon = self.earliest.max() + self.legs.max(axis=1).sum()
        rates = self.soft * (nodes.early_penalty.sum() + nodes.late_penalty.sum()) / self.unit
        per_route = self.fixed_cost.max() + self.time_cost.max() * horizon
        penalties = rates * (horizon + nodes.earliest.max())
        total = customers * per_route + self.distance_cost.max() * distance + penalties
        return float(1.01 * total + TYPICAL_DUAL)

    @cached_property
    def grain(self) -> float:
        """A step of which every plan's cost is a multiple, or 0 if none is evident."""
        if self.counting:
            return 1 / self.unit
        fleet = self.instance.fleet
        if self.soft or fleet.time_cost.any() or self.size**2 * self.kinds > 2e6:
            return 0.0
        lengths = np.outer(np.unique(fleet.distance_cost), np.unique(self.distances))
        costs = np.concatenate([lengths.ravel(), fleet.fixed_cost])
        return common_step(costs) / self.unit

    @cached_property
    def cheapest_route(self) -> Array:
        """For each type, at most what any of its routes costs."""
        out, back = self.distances[0, 1:].min(), self.distances[1:, 0].min()
        return self.fixed_cost + self.distance_cost * (out + back)

    @cached_property
    def clusters(self) -> tuple[Array, Array]:
        """The groups that average linkage forms, and how far each is from the next."""
        apart = np.where(self.allowed, self.distances, self.distances.max())[1:, 1:]
        merges = linkage(squareform(np.minimum(apart, apart.T), checks=False), "average")
        members = [*np.eye(self.size, dtype=bool)[1:]]
        isolation = np.zeros(len(members) + len(merges))
        for first, second, height, _ in merges:
            members.append(members[int(first)] | members[int(second)])
            isolation[[int(first), int(second)]] = height
        return np.array(members[self.size - 1 :]), isolation[self.size - 1 :]

    def possible_arcs(self) -> Array:
        """[tail, head]: the arcs that the windows do not rule out at sight."""
        return self.allowed & (self.earliest[:, None] + self.legs <= self.latest)

    def usable_arcs(self) -> Array:
        """[kind, tail, head]: the possible arcs whose two customers fit into the vehicle."""
        fits = self.demand[:, None] + self.demand <= self.capacity[:, None, None]
        return self.possible_arcs() & fits & (self.most > 0)[:, None, None]

    def arc_costs(self, kind: int | Array, tails: Array, heads: Array) -> Array:
        """Half of the fixed cost is paid on leaving the depot, and half on coming back."""
        costs = self.distance_cost[kind] * self.distances[tails, heads]
        if self.time_cost.any():
            costs += self.time_cost[kind] * self.paid_legs[tails, heads]
        return costs + self.fixed_cost[kind] / 2 * ((tails == 0) != (heads == 0))

    def routes(self, kinds: Array, stops: Array) -> Routes:
        """Routes with their costs, penalties aside."""
        tails = np.roll(stops, 1, axis=1)
        costs = self.arc_costs(kinds[:, None], tails, stops).sum(axis=1)
        if self.waits and self.time_cost.any():
            offsets = self.legs[tails, stops].cumsum(axis=1)
            wanted = (self.earliest[stops] - offsets).max(axis=1)
            allowed = (self.latest[stops] - offsets).min(axis=1)
            costs += self.time_cost[kinds] * np.maximum(wanted - allowed, 0.0)
        return Routes(kinds.astype(np.int16), stops, costs)

    def routes_of(self, tours: Sequence[Tour]) -> Routes:
        width = max((len(tour.nodes) for tour in tours), default=0) + 1
        stops = np.zeros((len(tours), width), np.int16)
        for row, tour in zip(stops, tours, strict=True):
            row[: len(tour.nodes)] = tour.nodes
        return self.routes(np.array([tour.kind for tour in tours], np.int16), stops)


def common_step(values: Array) -> float:
    """The largest number of up to seven digits that divides them all, or 0 if there is none."""
    if not values.any():
        return 0.0
    first = math.floor(math.log10(values.max()))
    for step in (10.0**power for power in range(first, first - 7, -1)):
        multiples = np.rint(values / step)
        if np.allclose(values / step, multiples, rtol=1e-14, atol=0):
            return float(np.gcd.reduce(multiples.astype(np.int64))) * step
    return 0.0
