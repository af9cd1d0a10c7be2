"""Round the pool's LP: fix the routes that it uses most, solve it again, and so on."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from mixfleet.hybrid.pool.pool import Columns
from mixfleet.hybrid.recombination.sifting import PoolLp
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.models.master import MasterRows
from mixfleet.models.multipliers import PENALTY, Estimate, improved, ranked
from mixfleet.runtime.batch import Batch, Ints
from mixfleet.runtime.budget import Budget

_COLUMNS = 12  # for each customer
_NO_ROUTE = -1
_OMISSION_MARKUP = 0.2  # on a customer's dual, and of the unit, for leaving it to the search
_OVERLAP = 0.34  # the share of a route's customers that fixed routes may have taken
_LEAST_AMOUNT, _SURE_AMOUNT = 0.05, 0.9
_FIRST_NOISE, _NOISE = 0.7, 0.2  # the share by which amounts are lowered at random
_STEPS = 30  # about; a plan with more routes has several fixed at once


class Root(NamedTuple):
    """A solved LP. Its rows are the customers and then the vehicle types."""

    routes: Batch
    entries: csr_array
    costs: Floats
    solution: Estimate
    prizes: Floats  # [customer]
    counts: Floats  # [kind]
    unit: float  # the cost of a plan for each customer
    leaders: Ints  # [node]: whose row it covers


def root_of(
    instance: Instance, columns: Columns, lp: PoolLp, prizes: Floats, counts: Floats, cost: float
) -> Root:
    """The LP's best columns. Its other rows, and a least number of vehicles, become prices."""
    rows, customers = MasterRows(instance), len(instance.customers)
    chosen = ranked(lp.amounts, lp.reduced_costs)[: _COLUMNS * customers]
    routes, kept = columns.routes.take(chosen), slice(rows.customers.start, rows.fleet.stop)
    usages = None if columns.usages is None else columns.usages[chosen]
    entries = csr_array(rows.entries(routes, usages)[:, kept])
    duals = np.r_[lp.duals[rows.customers], np.minimum(lp.duals[rows.fleet], 0.0)]
    costs = lp.reduced_costs[chosen] + entries @ duals
    solution = Estimate(lp.amounts[chosen], duals)
    unit = cost / customers or 1.0
    return Root(
        routes,
        entries,
        costs,
        solution,
        prizes[rows.customers],
        counts,
        unit,
        instance.rich_nodes.leader,
    )


class Dive:
    """After the routes, each row has a column: a customer left out, or a vehicle unused."""

    def __init__(self, root: Root, random: np.random.Generator) -> None:
        self._root, self._random, self._customers = root, random, len(root.prizes)
        duals, order = root.solution.duals, random.permutation(len(root.costs))
        dear = duals[: self._customers] * (1 + _OMISSION_MARKUP) + _OMISSION_MARKUP * root.unit
        self._routes = np.r_[order, np.full(len(duals), _NO_ROUTE)]
        self._entries = csr_array(vstack([root.entries[order], eye_array(len(duals))]))
        omissions, slacks = np.minimum(dear, root.prizes), np.zeros(len(root.counts))
        self._costs = np.r_[root.costs[order], omissions, slacks]
        self._targets = np.r_[np.ones(self._customers), np.minimum(root.counts, self._customers)]
        unused = np.maximum(self._targets - root.solution.amounts @ root.entries, 0.0)
        self._solution = Estimate(np.r_[root.solution.amounts[order], unused], duals)
        self._tours: list[Tour] = []

    def tours(self, budget: Budget) -> list[Tour]:
        """Disjoint routes within the fleet, which may leave customers out."""
        at_once, noise = 1 + int(self._root.solution.amounts.sum() / _STEPS), _FIRST_NOISE
        while not budget.over and len(chosen := self._likeliest(at_once, noise)):
            for tour in self._root.routes.take(self._routes[chosen]).tours():
                self._fix(tour)
            self._solve_without(chosen)
            noise = _NOISE
        return self._tours

    def _likeliest(self, count: int, noise: float) -> Ints:
        amounts = self._solution.amounts
        used = np.flatnonzero((amounts > _LEAST_AMOUNT) & (self._routes != _NO_ROUTE))
        order = used[np.argsort(-amounts[used] * self._random.uniform(1 - noise, 1, len(used)))]
        chosen: Ints = order[(np.arange(len(order)) < count) | (amounts[order] > _SURE_AMOUNT)]
        return chosen

    def _fix(self, tour: Tour) -> None:
        targets, vehicles = self._targets, self._customers + tour.kind
        rest = tour.keeping(lambda node: targets[self._root.leaders[node] - 1])
        rows = self._root.leaders[list(rest.customers)] - 1
        if targets[vehicles] >= 1 and len(rows) >= (1 - _OVERLAP) * len(tour.customers):
            self._tours.append(rest)
            targets[rows] = 0.0
            targets[vehicles] -= 1

    def _solve_without(self, fixed: Ints) -> None:
        """A served customer's row is dropped, so a route may pass it again and earn nothing."""
        is_customer = np.arange(len(self._targets)) < self._customers
        served = is_customer & (self._targets == 0)
        overlaps = self._entries @ (served - _OVERLAP * is_customer)
        alive = np.setdiff1d(np.flatnonzero(overlaps <= 0), fixed, assume_unique=True)
        self._routes, self._costs = self._routes[alive], self._costs[alive]
        self._entries = self._entries[alive]
        start = Estimate(self._solution.amounts[alive], self._solution.duals * ~served)
        penalties = PENALTY * self._root.unit * ~served
        self._solution = improved(self._entries, self._costs, self._targets, penalties, start)
