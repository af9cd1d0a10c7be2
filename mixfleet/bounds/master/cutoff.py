"""What one bounding computation sets out to prove, and its link to the scoreboard."""

import math

import numpy as np

from mixfleet.bounds import scales
from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.rows import Rows
from mixfleet.bounds.network import TYPICAL_DUAL, Network
from mixfleet.bounds.routes import Routes
from mixfleet.runtime.job import Job

SOURCE = "branch-cut-and-price"
CLOSED_GAP = 2e-7  # a fifth of the gap that counts as optimal
_SAFETY = 1 - 1e-9
_FLOAT_ERROR = 1e-7  # of a reduced cost
_OF_A_GRAIN = 1e-4  # a bound this little above a multiple of the grain is not rounded up
_LIKELY_GAP, _LEAST_GAP = 0.1, 0.01  # of the bound, and of that


class Cutoff:
    """The least cost, in the network's unit, of the plans with at most `vehicles` routes."""

    def __init__(
        self, job: Job, network: Network, clock: Clock, vehicles: float = math.inf
    ) -> None:
        self.job, self.network, self.clock, self.vehicles = job, network, clock, vehicles
        self.bound = 0.0  # the best that was reported
        self._best = math.inf
        instance, counting = network.instance, network.counting
        self._grain = (1.0 if counting else scales.grain(instance)) / network.unit
        dearest = network.size if counting else scales.ceiling(instance)
        self._ceiling = dearest / network.unit + TYPICAL_DUAL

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
            return self._ceiling
        return min(best * (1 - CLOSED_GAP), best - 0.99 * self._grain)

    def gap(self, reached: float) -> float:
        """What is left to close from there, and no more than is likely while the plan is poor."""
        likely = _LIKELY_GAP * max(reached, self.network.size)
        return max(min(self.target - reached, likely), _LEAST_GAP * likely)

    def offer(self, routes: Routes) -> None:
        """The board finds out whether routes of a relaxation are a plan."""
        self.job.board.offer(self.network.tours(routes), SOURCE)

    def share(self, routes: Routes) -> None:
        """Pass routes on to recombination."""
        self.job.pool.add(self.network.tours(routes[routes.elementary()]))

    def guide(self, rows: Rows, duals: Array) -> None:
        """Publish the root's prices for the customers and the rules, in the instance's money."""
        instance, money = self.network.instance, duals * self.network.unit
        if self.network.counting:
            return
        prices = np.zeros(len(instance.ids))
        prices[1 : self.network.size] = money[: rows.customers]
        self.job.pool.guide(prices)
        by_rule: dict[str, float] = {}
        for row, dual in zip(rows.each, money[rows.customers :].tolist(), strict=True):
            if row.rule is not None:
                by_rule[row.rule[0]] = by_rule.get(row.rule[0], 0.0) + dual * row.rule[1]
        self.job.board.rule_duals.update(by_rule)

    def report(self, bound: float, source: str = SOURCE) -> None:
        """Publish that no plan under the target costs less than this."""
        board, network = self.job.board, self.network
        if bound >= self._ceiling and self.best == math.inf:
            board.prove(math.inf, source)
            return
        bound = min(bound, self.target)
        if bound <= self.bound:
            return
        self.bound = bound
        if self._grain:
            bound = max(bound, math.ceil(bound / self._grain - _OF_A_GRAIN) * self._grain)
        if network.counting:
            board.prove_vehicles(math.ceil(bound * network.unit - _OF_A_GRAIN))
        else:
            board.prove(bound * network.unit * _SAFETY, source)

    def most_routes(self) -> int:
        """That a plan under the target can have."""
        network = self.network
        most = min(self.vehicles if network.first.all() else math.inf, network.most.sum())
        cheapest = network.cheapest_route[network.most > 0].min(initial=math.inf)
        return int(min(most, network.size - 1, self.target / cheapest if cheapest else math.inf))

    def bound_from(self, dual_value: float, least: Array) -> float:
        """A bound from any duals. Each route costs least[its class, one of its customers] or more.

        A plan costs the duals' value plus its routes' reduced costs. Those are limited by how many
        routes it can have, and also as a share of what the routes cost.
        """
        by_count, share = dual_value + self._loss_by_count(least), self._loss_by_cost(least)
        return by_count if share == math.inf else max(by_count, dual_value / (1 + share))

    def reduced_cost_limit(self, dual_value: float, least: Array) -> float:
        """Under these duals, each route of a plan under the target has a lower reduced cost."""
        share = self._loss_by_cost(least)
        by_cost = share * max(self.target, 0.0) if share < math.inf else math.inf
        return self.target - dual_value + min(-self._loss_by_count(least), by_cost) + _FLOAT_ERROR

    def _loss_by_count(self, least: Array) -> float:
        """At most the sum of the reduced costs of any of a plan's routes, which are disjoint."""
        network, by_customer = self.network, least[:, 1:]
        routes = int(min(self.vehicles if network.first.all() else math.inf, network.size - 1))
        available = np.arange(network.size - 1) < network.most[:, None]
        choices = np.sort(by_customer, axis=1)[available], by_customer.min(axis=0)
        return max(float(np.sort(each)[:routes].sum()) for each in choices)

    def _loss_by_cost(self, least: Array) -> float:
        """No route's reduced cost is lower than minus this share of its cost."""
        least = least.min(axis=1)
        costs = self.network.cheapest_route[least < 0]
        return float((-least[least < 0] / costs).max(initial=0.0)) if costs.all() else math.inf
