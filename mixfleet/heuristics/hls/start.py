"""The randomised start: a customer for each vehicle, then insertions by one of two rules."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.entry import give_up_if_overdue
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget


class InsertionRules(NamedTuple):
    nearest_rule: bool  # else the rule of the cheapest insertion, less a bonus for remoteness
    sequential: bool  # else parallel
    remoteness_weight: float  # the largest gamma
    capacity: float | None = 3.0  # times the demand; vehicles beyond that get no first customer


def random_start(
    problem: Problem,
    rng: np.random.Generator,
    recipe: InsertionRules,
    tours: list[Tour] | None = None,
    budget: Budget | None = None,
) -> list[Tour]:
    """A plan for every customer, or the given tours completed. The fleet must have a vehicle.

    Customers for whom no room is left overload a route.
    """
    builder = _Builder(problem, rng, recipe, tours or [], budget or Budget())
    if not tours:
        builder.seed_vehicles()
    while builder.unrouted.any():
        builder.fill_routes()
        builder.force_one()
    return [Tour(kind, tuple(path[1:-1])) for kind, path in builder.routes]


class _Builder:
    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        recipe: InsertionRules,
        tours: list[Tour],
        budget: Budget,
    ) -> None:
        self.problem, self.rng, self.recipe, self.budget = problem, rng, recipe, budget
        self.demand, self.fleet = problem.stops["demand"], problem.fleet
        round_trips = problem.distance[0] + problem.distance_to[0]
        self.bonus = rng.uniform(0, recipe.remoteness_weight, len(round_trips)) * round_trips
        self.routes = [(kind, [0, *nodes, 0]) for kind, nodes in tours]
        self.unrouted = np.ones(len(self.demand), bool)
        self.unrouted[[0, *(node for tour in tours for node in tour.nodes)]] = False
        self.free = self.fleet["count"].copy()
        np.subtract.at(self.free, [tour.kind for tour in tours], 1)

    def seed_vehicles(self) -> None:
        times = self.recipe.capacity
        wanted = np.inf if times is None else times * self.demand.sum()
        for kind in self.rng.permutation(np.repeat(np.arange(len(self.free)), self.free)):
            fitting = np.flatnonzero(self.unrouted & (self.demand <= self.fleet["capacity"][kind]))
            if len(fitting):
                self._open(kind, self.rng.choice(fitting))
                wanted -= self.fleet["capacity"][kind]
            if wanted <= 0 or not self.unrouted.any():
                break

    def fill_routes(self) -> None:
        """Insert customers until no route has room for any."""
        if self.recipe.sequential:
            for route in self.rng.permutation(len(self.routes)):
                self._fill([route])
        elif self.routes:
            self._fill(list(range(len(self.routes))))

    def force_one(self) -> None:
        """Give the heaviest customer left a free vehicle, or else the route with most room."""
        if not self.unrouted.any():
            return
        customer = int(np.where(self.unrouted, self.demand, -1).argmax())
        fitting = (self.free > 0) & (self.fleet["capacity"] >= self.demand[customer])
        if self.free.any():
            self._open(
                self.rng.choice(np.flatnonzero(fitting if fitting.any() else self.free)), customer
            )
        else:
            self._insert(max(range(len(self.routes)), key=self._room), customer)

    def _fill(self, routes: list[int]) -> None:
        costs = np.array([self._costs(route) for route in routes])
        rows, favourites = np.arange(len(routes)), costs.argmin(axis=1)
        while True:
            give_up_if_overdue(self.budget)
            row = costs[rows, favourites].argmin()
            customer = favourites[row]
            if costs[row, customer] == np.inf:
                return
            self._insert(routes[row], customer)
            costs[:, customer] = np.inf
            costs[row] = self._costs(routes[row])
            stale = favourites == customer
            favourites[stale] = costs[stale].argmin(axis=1)

    def _costs(self, route: int) -> Floats:
        """The rule's estimate for each node; infinite for those that the route cannot take."""
        kind, path = self.routes[route]
        costs = np.full(len(self.demand), np.inf)
        fitting = np.flatnonzero(self.unrouted & (self.demand <= self._room(route)))
        nodes = np.array(path)[:, None]
        inward = self.problem.distance[nodes[:-1], fitting]
        if self.recipe.nearest_rule:
            distances = inward[1:].min(axis=0)
        else:
            inward += self.problem.distance_to[nodes[1:], fitting]
            inward -= self.problem.distance[nodes[:-1], nodes[1:]]
            distances = inward.min(axis=0) - self.bonus[fitting]
        costs[fitting] = self.fleet["distance_cost"][kind] * distances
        return costs

    def _room(self, route: int) -> float:
        kind, path = self.routes[route]
        return self.fleet["capacity"][kind] - self.demand[path].sum()

    def _open(self, kind: int, customer: int) -> None:
        self.routes.append((int(kind), [0, int(customer), 0]))
        self.free[kind] -= 1
        self.unrouted[customer] = False

    def _insert(self, route: int, customer: int) -> None:
        distance, nodes = self.problem.distance, np.array(self.routes[route][1])
        before, behind = nodes[:-1], nodes[1:]
        detours = distance[before, customer] + distance[customer, behind] - distance[before, behind]
        self.routes[route][1].insert(int(detours.argmin()) + 1, int(customer))
        self.unrouted[customer] = False
