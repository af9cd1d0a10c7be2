"""Improve a large plan a region at a time.

A whole large instance gets one annealing run, whose routes leave the MIP nothing to choose from. A
few neighbouring routes make a small instance, which gets several runs and gains from recombination.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mixfleet.heuristics.kernels.problem import pack
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

Search = Callable[[Job, RoutePool], None]

_SIZE = 130  # customers
_FEWEST = 300
_VISITS = 1.3  # how often a customer is in a region, on average
_SECONDS_EACH, _ITERATIONS_EACH = 0.02, 3000  # for each customer: the least that pays
_MOST_SECONDS_EACH = 0.08  # for each customer of one region


def worthwhile(job: Job) -> bool:
    """It takes enough routes to make several regions, and time for several runs in each."""
    instance, budget, customers = job.instance, job.budget, len(job.instance.customers)
    if customers < _FEWEST or instance.objective == "vehicles":
        return False
    if instance.fleet.max_load.max() > instance.nodes.demand.mean() * _SIZE / 2:
        return False
    if budget.counted:
        return budget.iterations >= _ITERATIONS_EACH * customers
    return budget.seconds >= _SECONDS_EACH * customers


def improve(job: Job, search: Search) -> None:
    """Search the regions of the board's complete plan, those that were visited least first."""
    board, budget = job.board, job.budget.share(1.0)
    random, customers = np.random.default_rng(job.seed % 2**64), len(job.instance.customers)
    visits = random.random(customers + 1)
    while (best := board.complete) and not budget.over:
        region = Region(job.instance, best.tours, centre=1 + int(visits[1:].argmin()))
        visits[region.nodes] += random.uniform(0.5, 1.5, len(region.nodes))
        inner = Scoreboard(region.instance)
        inner.offer(region.tours, "search")
        allowed = _allowance(budget, len(region.nodes), customers)
        pool = RoutePool(pack(region.instance))
        search(Job(inner, allowed, int(random.integers(2**32)), pool), pool)
        if (found := inner.complete) and (latest := board.complete):
            plan = region.put_back(found.tours, latest.tours)
            if board.offer(plan, "recombination"):
                job.pool.add(plan)
        for warning in inner.warnings:
            board.warn(warning)


def _allowance(budget: Budget, size: int, customers: int) -> Budget:
    longest = math.inf if budget.counted else _MOST_SECONDS_EACH * size
    return budget.portion(size / (_VISITS * customers), seconds=longest)


class Region:
    """The routes nearest a customer, as an instance with the vehicles that the others leave."""

    def __init__(self, instance: Instance, plan: Sequence[Tour], centre: int) -> None:
        trips = instance.distances[centre] + instance.distances[:, centre]
        trips = np.minimum(trips, trips.max(where=trips < math.inf, initial=0.0))

        def remoteness(tour: Tour) -> tuple[bool, float]:
            each = trips[list(tour.nodes)]
            return centre not in tour.nodes, each.min() + each.mean()

        ranked = sorted(plan, key=remoteness)
        count = 1 + int(np.searchsorted(np.cumsum([len(tour.nodes) for tour in ranked]), _SIZE))
        self._inside, self._outside = ranked[:count], ranked[count:]
        self.nodes = [node for tour in self._inside for node in tour.nodes]
        taken = Counter(tour.kind for tour in self._outside)
        fleet = [
            kind if kind.count is None else replace(kind, count=kind.count - taken[index])
            for index, kind in enumerate(instance.vehicle_types)
        ]
        self.instance = instance.restricted_to(self.nodes).replace(vehicle_types=fleet)

    @property
    def tours(self) -> list[Tour]:
        """Its routes, in its own numbers."""
        own = {node: number for number, node in enumerate(self.nodes, 1)}
        return [Tour(kind, tuple(own[node] for node in nodes)) for kind, nodes in self._inside]

    def put_back(self, tours: Sequence[Tour], latest: Sequence[Tour]) -> list[Tour]:
        """A whole plan with these routes, and with what other threads have changed elsewhere."""
        others = [tour for tour in latest if tour not in self._inside]
        if len(others) + len(self._inside) != len(latest):
            others = self._outside
        new = [Tour(kind, tuple(self.nodes[node - 1] for node in nodes)) for kind, nodes in tours]
        return [*others, *new]
