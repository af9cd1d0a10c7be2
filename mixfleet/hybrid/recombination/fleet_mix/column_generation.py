"""The LP's count of each vehicle type. Its pricing is a heuristic, so it proves nothing."""

import numpy as np
from scipy.sparse import csr_array, vstack

from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.search.mixes import mix_of
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination.fleet_mix.pricing import Pricer, Prices
from mixfleet.instances.matrices import Floats
from mixfleet.models.multipliers import PENALTY, Estimate, improved, ranked
from mixfleet.runtime.batch import Batch, Ints
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Incumbent

_LONGEST_ROUTES = 14  # customers on average; longer ones need more rounds than they repay
_ROUNDS, _FEWEST_ROUNDS = 20, 8  # after fewer, the mix is still about that of the first plan
_TEMPERATURE = 0.05  # of pricing, times the plan's cost for each customer
_COLUMNS, _SEEDS, _POOLED = 8, 0.5, 4  # for each customer: routes kept, priced from, and pooled
_RETYPED_SEEDS = 3  # one in so many starts on a random vehicle type
_STOP_WEIGHT = 0.25  # of a mean demand, which each stop adds to its first share of a route's cost


def fleet_mix(job: Job, pool: RoutePool, budget: Budget) -> Floats | None:
    """The mix, whose routes go to the pool. None unless it is free and can be found in time."""
    plan, problem = job.board.complete, pool.problem
    if not (plan and isinstance(problem, Problem) and _suits(job, plan)):
        return None
    master, rounds = _Master(job, pool, problem, plan), 0
    while rounds < _ROUNDS and not budget.over:
        master.solve()
        master.price()
        rounds += 1
    if rounds < _FEWEST_ROUNDS:
        return None
    master.solve()
    best = master.routes.take(master.ranking()[: _POOLED * len(job.instance.customers)])
    pool.add(best.tours())
    return master.mix


def _suits(job: Job, plan: Incumbent) -> bool:
    """Where a type has run out, the counts decide the mix and the search finds it."""
    instance, used = job.instance, mix_of(job.instance, plan.tours)
    free = len(used) > 1 and not ((used > 0) & (used == instance.fleet.count)).any()
    return free and plan.cost > 0 and len(instance.customers) <= _LONGEST_ROUTES * len(plan.tours)


class _Master:
    """Set partitioning over a changing set of routes. Its rows are the nodes, and no counts."""

    def __init__(self, job: Job, pool: RoutePool, problem: Problem, plan: Incumbent) -> None:
        self._customers, self._kinds = len(job.instance.customers), len(problem.fleet)
        self._available = np.flatnonzero(problem.fleet["count"])
        self._unit = plan.cost / self._customers
        self._pricer = Pricer(problem, job.seed)
        self._random = np.random.default_rng(job.seed % 2**64)
        self.routes, self._costs, *_ = pool.columns(plan.tours, self._customers)
        self._entries = self._entries_of(self.routes)
        self._amounts = (np.arange(len(self._costs)) < len(plan.tours)).astype(float)
        demands = problem.stops["demand"]
        weights = demands + _STOP_WEIGHT * (demands.mean() or 1.0)
        rates = self._amounts * self._costs / (self._entries @ weights)
        self._duals = weights * (rates @ self._entries)

    @property
    def mix(self) -> Floats:
        return np.bincount(self.routes.kinds, self._amounts, self._kinds).astype(float)

    def ranking(self) -> Ints:
        return ranked(self._amounts, self._costs - self._entries @ self._duals)

    def solve(self) -> None:
        """Improve the estimate, and keep the routes that it uses or nearly does."""
        once = np.r_[0.0, np.ones(self._customers)]
        start, penalties = Estimate(self._amounts, self._duals), PENALTY * self._unit * once
        self._amounts, self._duals = improved(self._entries, self._costs, once, penalties, start)
        kept = self._random.permutation(self.ranking()[: _COLUMNS * self._customers])
        self.routes, self._entries = self.routes.take(kept), self._entries[kept]
        self._costs, self._amounts = self._costs[kept], self._amounts[kept]

    def price(self) -> None:
        """Add routes of negative reduced cost, found near those in use."""
        chances, count = np.sqrt(self._amounts) + 1e-9, 1 + int(_SEEDS * self._customers)
        chosen = self._random.choice(len(chances), count, p=chances / chances.sum())
        seeds = self.routes.take(chosen)
        retyped = seeds.kinds[::_RETYPED_SEEDS]
        retyped[:] = self._random.choice(self._available, len(retyped))
        new = self._pricer.routes(Prices(self._duals, _TEMPERATURE * self._unit), seeds)
        entries = self._entries_of(new)
        self.routes = self.routes.joined(new)
        self._entries = csr_array(vstack([self._entries, entries]))
        self._costs = np.r_[self._costs, new.merits + entries @ self._duals]
        self._amounts = np.r_[self._amounts, np.zeros(len(new.kinds))]

    def _entries_of(self, routes: Batch) -> csr_array:
        visits = np.ones(len(routes.nodes)), routes.nodes.astype(np.int32), routes.starts
        return csr_array(visits, (len(routes.kinds), 1 + self._customers))
