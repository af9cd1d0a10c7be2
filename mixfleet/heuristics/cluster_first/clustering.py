"""Section 2.1: the capacitated clustering problem, CCP."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfleet.heuristics.kernels.arrays import Flags
from mixfleet.heuristics.kernels.solution import NOWHERE
from mixfleet.heuristics.outliers import LEAST_GAIN
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.compilation.jit import inline, kernel

_MAX_ROUNDS = 20  # the paper's prespecified number, which it does not give


class Rules(NamedTuple):
    """What a cluster may hold."""

    demand: Floats
    incompatible: Flags
    capacity: float  # as cut to the wanted utilisation
    full_capacity: float
    max_clusters: int
    use_cut_capacity: bool = True  # before a vehicle is added
    binding_pairs: bool = True  # else incompatible customers share a cluster as a last resort
    all_exchanges: bool = False  # else phase III ranks only each customer's best


class Clusters(NamedTuple):
    seeds: Ints  # [cluster]; only the first `size[0]` exist
    cluster_of: Ints  # [node]
    loads: Floats  # [cluster]
    clashes: NDArray[np.int16]  # [cluster, node]: how many members it is incompatible with
    size: Ints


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


@kernel
def assign_greedily(costs: Floats, rules: Rules, clusters: Clusters, order: Ints) -> None:
    """Phase I: each customer in turn joins the closest seed that can take it.

    Failing that it becomes the seed of a further vehicle, or uses the capacity that was cut, in
    the order that the rules give. If nothing helps, it stays `NOWHERE`.
    """
    for cluster in range(clusters.size[0]):
        _join(rules, clusters, clusters.seeds[cluster], cluster)
    for customer in order:
        if clusters.cluster_of[customer] != NOWHERE:
            continue
        chosen = _closest(costs, rules, clusters, customer, rules.capacity, 0)
        no_vehicle = clusters.size[0] >= rules.max_clusters
        if chosen == NOWHERE and (rules.use_cut_capacity or no_vehicle):
            chosen = _closest(costs, rules, clusters, customer, rules.full_capacity, 0)
        if chosen == NOWHERE and no_vehicle and not rules.binding_pairs:
            chosen = _closest(costs, rules, clusters, customer, rules.full_capacity, len(order))
        if chosen == NOWHERE and not no_vehicle:
            chosen = clusters.size[0]
            clusters.seeds[chosen] = customer
            clusters.size[0] += 1
        if chosen != NOWHERE:
            _join(rules, clusters, customer, chosen)


@inline
def _closest(
    costs: Floats, rules: Rules, clusters: Clusters, customer: int, room: float, clashes: int
) -> int:
    chosen, least = NOWHERE, np.inf
    for cluster in range(clusters.size[0]):
        cost = costs[clusters.seeds[cluster], customer]
        fits = clusters.loads[cluster] + rules.demand[customer] <= room
        if cost < least and fits and clusters.clashes[cluster, customer] <= clashes:
            chosen, least = cluster, cost
    return chosen


@kernel
def relocate_seeds(costs: Floats, clusters: Clusters, members: Ints, starts: Ints) -> bool:
    """Phase II, (22) and (23): each cluster's median becomes its seed. Tells whether any moved."""
    moved = False
    for cluster in range(clusters.size[0]):
        own = members[starts[cluster] : starts[cluster + 1]]
        least = _spokes(costs, clusters.seeds[cluster], own)
        for candidate in own:
            cost = _spokes(costs, candidate, own)
            if cost < least - LEAST_GAIN * abs(least):
                clusters.seeds[cluster], least, moved = candidate, cost, True
    return moved


@inline
def _spokes(costs: Floats, hub: int, members: Ints) -> float:
    total = 0.0
    for member in members:
        total += costs[hub, member]
    return total


@kernel
def best_partners(
    costs: Floats, rules: Rules, clusters: Clusters, pairs: Ints, savings: Floats
) -> int:
    """Phase III: note each customer's best later partner, or all that pay. Return how many."""
    count = 0
    for customer in range(1, len(costs)):
        for other in range(customer + 1, len(costs)):
            saving = _saving(costs, rules, clusters, customer, other)
            if saving > savings[count]:
                pairs[count, 0], pairs[count, 1], savings[count] = customer, other, saving
                count += rules.all_exchanges
        count += savings[count] > 0
    return count


@kernel
def exchange_pairs(costs: Floats, rules: Rules, clusters: Clusters, pairs: Ints) -> None:
    """Phase III: make the exchanges in turn, unless an earlier one has spoilt them."""
    for pair in pairs:
        customer, other = pair[0], pair[1]
        if _saving(costs, rules, clusters, customer, other) > 0:
            ours, theirs = clusters.cluster_of[customer], clusters.cluster_of[other]
            _join(rules, clusters, customer, theirs)
            _join(rules, clusters, other, ours)


@inline
def _saving(costs: Floats, rules: Rules, clusters: Clusters, customer: int, other: int) -> float:
    """0 if the exchange is not allowed. Seeds stay where they are."""
    ours, theirs = clusters.cluster_of[customer], clusters.cluster_of[other]
    if ours == theirs or min(ours, theirs) == NOWHERE:
        return 0.0
    seed, other_seed = clusters.seeds[ours], clusters.seeds[theirs]
    before = costs[seed, customer] + costs[other_seed, other]
    after = costs[seed, other] + costs[other_seed, customer]
    if after >= before or customer == seed or other == other_seed:
        return 0.0
    growth = rules.demand[other] - rules.demand[customer]
    if (
        growth != 0
        and clusters.loads[ours if growth > 0 else theirs] + abs(growth) > rules.capacity
    ):
        return 0.0
    clashes = max(clusters.clashes[ours, other], clusters.clashes[theirs, customer])
    return before - after if clashes <= rules.incompatible[customer, other] else 0.0


@kernel
def _join(rules: Rules, clusters: Clusters, customer: int, cluster: int) -> None:
    old, incompatible = clusters.cluster_of[customer], rules.incompatible[customer]
    if old != NOWHERE:
        clusters.loads[old] -= rules.demand[customer]
        for node in range(len(incompatible)):
            clusters.clashes[old, node] -= incompatible[node]
    clusters.cluster_of[customer] = cluster
    clusters.loads[cluster] += rules.demand[customer]
    for node in range(len(incompatible)):
        clusters.clashes[cluster, node] += incompatible[node]
