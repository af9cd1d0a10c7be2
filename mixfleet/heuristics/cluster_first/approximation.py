"""The iterative approximation algorithm for VRP-S (section 1.2): cluster, route, update, repeat."""

import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.cluster_first.clustering import ClusteringProblem, Rules
from mixfleet.heuristics.cluster_first.costs import initial_costs, tour_costs
from mixfleet.heuristics.cluster_first.relaxation import (
    pairs_apart,
    softened,
    time_of_all_trips,
    time_values,
)
from mixfleet.heuristics.cluster_first.reporting import WORST, Rank, TourReporter
from mixfleet.heuristics.cluster_first.settings import ClusterFirstSettings
from mixfleet.heuristics.cluster_first.tours import penalised_tours, regroup, solve_tsp
from mixfleet.heuristics.entry import give_up_if_overdue
from mixfleet.heuristics.kernels.evaluation import Weights
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import new_rng
from mixfleet.heuristics.kernels.solution import FAULTS, OVERTIME, load_tours, new_solution
from mixfleet.heuristics.outliers import pack_damped
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job


class Outcome(NamedTuple):
    """The best plan of a run."""

    rank: Rank
    vehicles: int
    penalised_tours: int


class Approximation:
    """What the runs of one job share."""

    def __init__(
        self, job: Job, settings: ClusterFirstSettings, problem: Problem | None = None
    ) -> None:
        self.job, self.settings = job, settings
        self.problem = problem or pack_damped(job.instance)
        give_up_if_overdue(job.budget)
        self.incompatible = pairs_apart(self.problem, settings.incompatible)
        self.demand = self.problem.stops["demand"].copy()
        self.capacity = float(self.problem.fleet[0].capacity)
        self.customers = np.flatnonzero(self.demand <= self.capacity)[1:]
        free = Weights(0.0, 0.0, 0.0)  # clustering minds the loads, and `relax` prices the rest
        self.solution = new_solution(self.problem, free)
        self.max_vehicles = min(len(self.solution.routes), len(self.customers))
        self.reporter = TourReporter(job, self.problem, self.solution)
        self._choices, self._rng = random.Random(job.seed), new_rng(job.seed)
        self._time_values = time_values(self.problem)
        self._all_trips = time_of_all_trips(self.problem)
        self._initial_costs = self.initial_costs()
        self._runs = 0

    def run(self, vehicles: int, budget: Budget, start: Sequence[Tour] = ()) -> Outcome:
        """Steps 0 to 4, from fresh seeds or from the tours `start`, for one iteration at least."""
        settings, best, stalled = self.settings, Outcome(WORST, vehicles, 0), 0
        ccp = ClusteringProblem(self._starting_costs(), self.rules(vehicles), self.customers)
        give_up_if_overdue(budget)
        relaxed = self.relax(0.0)
        load_tours(relaxed, self.solution, start)
        if start:
            self.update_costs(relaxed, ccp.costs, 1)
            seeds = self._next_seeds(vehicles)
        else:
            seeds = ccp.first_seeds(vehicles, self._choices.choice(self.customers.tolist()))
        for iteration in range(1, settings.max_iterations + 1):
            if iteration == 1:
                give_up_if_overdue(budget)
            if not settings.warm_tours:
                load_tours(relaxed, self.solution, [])
            for slot in regroup(relaxed, self.solution, self._cluster(ccp, seeds), self._rng):
                solve_tsp(relaxed, self.solution, slot, settings.enumeration_limit, self.job.budget)
            outcome = self._outcome()
            best, stalled = (outcome, 0) if outcome.rank < best.rank else (best, stalled + 1)
            budget.spend(1)
            if budget.over or (stalled >= settings.patience and not best.rank.faults):
                break
            self.update_costs(relaxed, ccp.costs, iteration)
            seeds = self._next_seeds(vehicles)
            relaxed = self.relax(max(iteration / settings.max_iterations, budget.progress))
        self.reporter.flush()
        return best

    def rules(self, vehicles: int) -> Rules:
        """Section 4.3: where time matters, capacities are cut so that the vehicles fill evenly."""
        capacity, demand = self.capacity, self.demand[self.customers]
        settings = self.settings
        if settings.utilisation > 0 and self.problem.timed:
            capacity = min(capacity, demand.sum() / (settings.utilisation * vehicles))
        return Rules(
            self.demand,
            self.incompatible,
            capacity,
            self.capacity,
            self.max_vehicles,
            use_cut_capacity=settings.use_cut_capacity,
            binding_pairs=settings.incompatible == "hard" or not self.problem.soft,
            all_exchanges=settings.all_exchanges,
        )

    def relax(self, progress: float) -> Problem:
        """Section 4.3: the problem at penalties that grow geometrically over a run.

        High penalties at the start would drown the distances, from which the clusters take shape.
        """
        (first, last), (low, high) = self.settings.penalties, self._time_values
        grows = self.settings.grow_soft_penalties
        low = low if grows else high
        penalty = low * first * (last / first * (high / low)) ** progress
        self.solution.limits["weight"][[OVERTIME, FAULTS]] = penalty, penalty * self._all_trips
        return softened(self.problem, penalty, penalty if grows else np.inf)

    def initial_costs(self) -> Floats:
        """Seeds that there is no time left for get the detour in distance alone."""
        relaxed, distance = self.relax(0.0), self.problem.distance
        costs = np.zeros(distance.shape)
        for seed in self.customers.tolist():
            give_up_if_overdue(self.job.budget)
            if self.job.budget.over:
                costs[seed] = distance[0] + self.problem.distance_to[seed] - distance[0, seed]
            else:
                initial_costs(relaxed, self.solution, seed, costs[seed])
        return costs

    def update_costs(self, relaxed: Problem, costs: Floats, iteration: int) -> None:
        """Step 1: the direct update (26), or the average over all iterations (27)."""
        weight = 1.0 if self.settings.update == "direct" else 1 / iteration
        row = np.zeros(len(costs))
        for slot, members in self._tours():
            if self.job.budget.over:
                return
            tour_costs(relaxed, self.solution, slot, self._rng, self.settings.all_legs, row)
            costs[members] = row if weight == 1 else (1 - weight) * costs[members] + weight * row

    def _starting_costs(self) -> Floats:
        """The first run starts from the paper's matrix, and later ones from more symmetric blends.

        Phases I and II reach the same clusters from most seeds, so seeds alone vary too little.
        """
        blend = self._choices.uniform(*self.settings.blend) if self._runs else 0.0
        self._runs += 1
        if not blend:
            return self._initial_costs.copy()
        return (1 - blend) * self._initial_costs + blend * self._initial_costs.T

    def _cluster(self, ccp: ClusteringProblem, seeds: Ints) -> Ints:
        """Step 2: each node's cluster."""
        clusters = ccp.solve(seeds, self.job.budget)
        if self.settings.clustering == "heuristic" or self.job.budget.over:
            return clusters.cluster_of
        from mixfleet.heuristics.cluster_first.clustering_mip import solve_by_mip  # loads Pyomo

        return solve_by_mip(
            self.job.instance, ccp, clusters, self.job.budget, self.settings.mip_nodes
        )

    def _next_seeds(self, vehicles: int) -> Ints:
        """A member of each planned tour, and perhaps of those that the clustering added."""
        tours = self._tours()[: None if self.settings.keep_added_vehicles else vehicles]
        return np.array([self._choices.choice(members) for _, members in tours], np.int64)

    def _tours(self) -> list[tuple[int, list[int]]]:
        visits, lengths = self.solution.visits, self.solution.routes["length"]
        slots = np.flatnonzero(lengths).tolist()
        return [(slot, visits[slot, 1 : lengths[slot] + 1].tolist()) for slot in slots]

    def _outcome(self) -> Outcome:
        penalised = len(penalised_tours(self.solution))
        return Outcome(self.reporter.report(), int(self.solution.used[0]), penalised)
