"""Section 2.1: the capacitated clustering problem, CCP."""

from dataclasses import dataclass

import numpy as np

from mixfleet.heuristics.cluster_first.assignment import (
    Clusters,
    Rules,
    assign_greedily,
    best_partners,
    exchange_pairs,
    relocate_seeds,
)
from mixfleet.heuristics.kernels.solution import NOWHERE
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget

_MAX_ROUNDS = 20  # the paper's prespecified number, which it does not give


@dataclass(frozen=True)
class ClusteringProblem:
    costs: Floats  # [seed, customer]
    rules: Rules
    customers: Ints

    def first_seeds(self, count: int, first: int) -> Ints:
        """Phase 0: each seed fills a knapsack of average size with the customers nearest to it.

        The next seed is the customer left over who is farthest from all seeds so far.
        """
        demand = self.rules.demand[self.customers]
        share = demand.sum() / count
        apart, packed = np.full(len(demand), np.inf), np.zeros(len(demand), np.bool_)
        seeds = [first]
        while len(seeds) < count:
            away = self.costs[seeds[-1], self.customers] + self.costs[self.customers, seeds[-1]]
            away[self.customers == seeds[-1]] = -np.inf
            apart = np.minimum(apart, away)
            nearest = np.flatnonzero(~packed)[np.argsort(away[~packed], kind="stable")]
            packed[nearest[np.cumsum(demand[nearest]) <= share]] = True
            candidates = np.lexsort((apart, ~packed & (apart > -np.inf)))
            seeds.append(self.customers[candidates[-1]])
        return np.array(seeds, np.int64)

    def solve(self, seeds: Ints, budget: Budget) -> Clusters:
        """Phases I and II in turns while they gain, and then phases III and II."""
        clusters = self.assign(seeds)
        for _ in range(_MAX_ROUNDS):
            if budget.over or not self.relocate(clusters):
                break
            trial = self.assign(clusters.seeds[: len(seeds)])
            if self.rank(trial) >= self.rank(clusters):
                break
            clusters = trial
        for _ in range(_MAX_ROUNDS):
            if budget.over or not self.exchange(clusters):
                break
            self.relocate(clusters)
        return clusters

    def assign(self, seeds: Ints) -> Clusters:
        """Phase I, in falling order of REGRET, (21)."""
        nodes, most = len(self.costs), self.rules.max_clusters
        clusters = Clusters(
            np.resize(seeds, most),
            np.full(nodes, NOWHERE, np.int64),
            np.zeros(most),
            np.zeros((most, nodes), np.int16),
            np.array([len(seeds)], np.int64),
        )
        closest = np.sort(self.costs[seeds][:, self.customers], axis=0)[:2]
        order = self.customers[np.argsort(closest[0] - closest[-1], kind="stable")]
        assign_greedily(self.costs, self.rules, clusters, order)
        return clusters

    def relocate(self, clusters: Clusters) -> bool:
        members = np.argsort(clusters.cluster_of, kind="stable")
        starts = np.searchsorted(clusters.cluster_of[members], np.arange(clusters.size[0] + 1))
        return relocate_seeds(self.costs, clusters, members, starts)

    def exchange(self, clusters: Clusters) -> bool:
        room = len(self.costs) ** 2 // 2 if self.rules.all_exchanges else len(self.costs)
        pairs, savings = np.zeros((room, 2), np.int64), np.zeros(room)
        count = best_partners(self.costs, self.rules, clusters, pairs, savings)
        ranked = pairs[np.argsort(-savings[:count], kind="stable")]
        exchange_pairs(self.costs, self.rules, clusters, ranked)
        return count > 0

    def rank(self, clusters: Clusters) -> tuple[int, int, float]:
        """Customers left out, clusters, and the clustering cost (20)."""
        placed = np.flatnonzero(clusters.cluster_of != NOWHERE)
        cost = self.costs[clusters.seeds[clusters.cluster_of[placed]], placed].sum()
        return len(self.customers) - len(placed), clusters.size[0], cost
