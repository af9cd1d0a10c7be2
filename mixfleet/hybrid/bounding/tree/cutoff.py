"""What one search tree sets out to prove, and its link to the scoreboard."""

import math

import numpy as np

from mixfleet.hybrid.bounding.limits import check
from mixfleet.hybrid.bounding.network import Network
from mixfleet.hybrid.bounding.pricing.labels import Array
from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import OutOfTimeError
from mixfleet.runtime.job import Job

SOURCE = "branch-cut-and-price"
CLOSED_GAP = 2e-7  # a fifth of the gap that counts as optimal
_SAFETY = 1 - 1e-9


class Cutoff:
    """The least cost, in the network's unit, of the plans with at most `vehicles` routes."""

    def __init__(self, job: Job, network: Network, vehicles: float = math.inf) -> None:
        self.job, self.network, self.vehicles = job, network, vehicles
        self._best = math.inf

    @property
    def best(self) -> float:
        """The cost of the best such plan that anyone has found by now."""
        plan = self.job.board.complete
        if plan is not None and len(plan.tours) <= self.vehicles:
            cost = len(plan.tours) if self.network.counting else plan.cost
            self._best = min(self._best, cost / self.network.unit)
        return self._best

    @property
    def target(self) -> float:
        """Plans that cost this or more are of no interest. It never rises."""
        best = self.best
        if best == math.inf:
            return self.network.ceiling
        return min(best * (1 - CLOSED_GAP), best - 0.99 * self.network.grain)

    def check(self) -> None:
        check(self.job.budget)
        if self.job.board.status in ("optimal", "infeasible"):
            raise OutOfTimeError

    def offer(self, tours: list[Tour]) -> None:
        self.job.board.offer(tours, SOURCE)

    def share(self, routes: Routes, duals: Array | None) -> None:
        """Pass routes and the customers' prices on to recombination."""
        self.job.pool.add(routes[routes.elementary()].tours())
        if duals is not None and not self.network.counting:
            self.job.pool.guide(np.append(0.0, duals * self.network.unit))

    def report(self, bound: float, source: str = SOURCE) -> None:
        """Publish that no plan under the target costs less than this."""
        board, network = self.job.board, self.network
        if bound >= network.ceiling and self.best == math.inf:
            board.prove(math.inf, source)
            return
        bound = min(bound, self.target)
        if bound <= 0:
            return
        if network.grain:
            bound = max(bound, math.ceil(bound / network.grain - 1e-4) * network.grain)
        if network.counting:
            board.prove_vehicles(math.ceil(bound * network.unit - 1e-4))
        else:
            board.prove(bound * network.unit * _SAFETY, source)

    def lagrangian(self, dual_value: float, least: Array) -> float:
        """A bound from any duals, given each type's least reduced cost or 0 if that is less.

        A plan costs the duals' value plus its routes' reduced costs. Those are limited by how many
        routes it can have, and also as a share of what the routes cost.
        """
        network = self.network
        order = np.argsort(least)
        routes = min(self.vehicles, network.size - 1)
        counts = np.diff(np.minimum(network.most[order].cumsum(), routes), prepend=0)
        bound = dual_value + float(counts @ least[order])
        losing = least < 0
        if losing.any() and network.cheapest_route[losing].all():
            share = float((-least[losing] / network.cheapest_route[losing]).max())
            bound = max(bound, dual_value / (1 + share))
        return bound
