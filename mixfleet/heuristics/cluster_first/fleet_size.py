"""The search for the number of vehicles, K, which the paper leaves to its user."""

import math

import numpy as np

from mixfleet.heuristics.cluster_first.approximation import Approximation, Outcome
from mixfleet.heuristics.cluster_first.relaxation import hardened, pairs_apart
from mixfleet.heuristics.cluster_first.settings import DEFAULTS, ClusterFirstSettings
from mixfleet.heuristics.entry import paper_method
from mixfleet.heuristics.kernels.compatibility import mutually_incompatible
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.outliers import pack_damped
from mixfleet.instances.features import PLAIN, Feature
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Incumbent, Scoreboard

SUPPORTED = PLAIN - {Feature.MIXED_FLEET}

_SOFT_SHARE, _HARD_SHARE = 0.4, 0.9  # of what is left, where a pass with hard windows follows
_RUN_SHARE = 0.25  # of the budget that is left, so that a large instance gets several runs too


@paper_method(ClusterFirstSettings.METHOD, SUPPORTED)
def run(job: Job, settings: ClusterFirstSettings = DEFAULTS) -> None:
    """Work until the last restart has ended or the budget is over.

    An iteration is one clustering with its tours.
    """
    problem, initial = pack_damped(job.instance), job.board.best
    method, budget = Approximation(job, settings, problem), job.budget
    if not (problem.soft and settings.hard_pass and _may_keep_windows(problem, settings)):
        _search(method, budget, initial)
        return
    _search(method, budget.share(_SOFT_SHARE), initial)
    if not budget.over:
        # With the same seed this repeats what hard windows would give, so soft ones cost no more.
        found = job.board.best
        _search(Approximation(job, settings, hardened(problem)), budget.share(_HARD_SHARE), initial)
        if (best := job.board.best) and best is not found and not budget.over:
            method.run(len(best.tours), budget, best.tours)


def _may_keep_windows(problem: Problem, settings: ClusterFirstSettings) -> bool:
    """Whether there are as many vehicles as customers who cannot share one on time."""
    hard, customers = hardened(problem), np.arange(1, len(problem.stops))
    needed = len(mutually_incompatible(hard, pairs_apart(hard, "hard"), customers))
    return needed <= min(problem.fleet[0].count, settings.vehicles or needed)


def _search(method: Approximation, budget: Budget, initial: Incumbent | None) -> None:
    settings, outcomes = method.settings, []
    if initial and initial.tours:
        outcomes.append(method.run(len(initial.tours), budget.share(_RUN_SHARE), initial.tours))
    if outcomes and budget.over:
        return
    if settings.vehicles is None:
        _restart(method, budget, outcomes + _grow(method, budget))
        return
    for runs_left in range(settings.restarts + 1, 0, -1):
        if budget.over and method.job.board.best is not None:
            return
        method.run(min(settings.vehicles, method.max_vehicles), budget.share(1 / runs_left))


def warm_up() -> None:
    customers = [Customer(str(x), 1, x=x, y=x % 2, latest=50) for x in range(1, 8)]
    instance = Instance(Depot(x=0, y=0), customers, [VehicleType("1", 7)])
    run(Job(Scoreboard(instance), Budget()), ClusterFirstSettings(max_iterations=2, restarts=0))


def fewest_vehicles(method: Approximation) -> int:
    """As many as the demand fills, or as there are customers who cannot share one."""
    demand = method.demand[method.customers].sum()
    by_demand = math.ceil(demand / method.capacity - 1e-9) if demand else 1
    by_windows = len(mutually_incompatible(method.problem, method.incompatible, method.customers))
    return min(max(by_demand, by_windows), method.max_vehicles)


def _grow(method: Approximation, budget: Budget) -> list[Outcome]:
    """Add vehicles until the hard constraints hold, and then for as long as that pays."""
    counted = method.job.instance.objective == "vehicles"
    vehicles = fewest_vehicles(method)
    outcomes = [method.run(vehicles, budget.share(_RUN_SHARE))]
    while vehicles < method.max_vehicles and not budget.over:
        best, last = min(outcomes), outcomes[-1]
        if not best.rank.faults and (counted or last is not best):
            break
        wanted = max(vehicles + max(last.penalised_tours // 4, 1), last.vehicles)
        vehicles = min(wanted, method.max_vehicles)
        outcomes.append(method.run(vehicles, budget.share(_RUN_SHARE)))
    return outcomes


def _restart(method: Approximation, budget: Budget, outcomes: list[Outcome]) -> None:
    """Run again around the best plan's fleet size, and at that of the cheapest near miss."""
    fewest = fewest_vehicles(method)
    counted = method.job.instance.objective == "vehicles"
    for _ in range(method.settings.restarts):
        if budget.over:
            return
        best = min(outcomes).vehicles
        cheapest = min(outcomes, key=lambda outcome: outcome.rank.cost).vehicles
        most = min(best + (not counted), method.max_vehicles)
        for vehicles in sorted({cheapest, best - 1, best, most}):
            if fewest <= vehicles <= most and not budget.over:
                outcomes.append(method.run(vehicles, budget.share(_RUN_SHARE)))
