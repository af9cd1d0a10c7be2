"""The search for the number of vehicles, K, which the paper leaves to its user."""

import math

from mixfleet.heuristics.cluster_first.approximation import Approximation, Outcome
from mixfleet.heuristics.cluster_first.settings import ClusterFirstSettings
from mixfleet.heuristics.kernels.compatibility import mutually_incompatible
from mixfleet.instances.features import PLAIN, Feature
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

SUPPORTED = PLAIN - {Feature.MIXED_FLEET}

_DEFAULTS = ClusterFirstSettings()
_RUN_SHARE = 0.25  # of the budget that is left, so that a large instance gets several runs too


def run(job: Job, settings: ClusterFirstSettings = _DEFAULTS) -> None:
    """Work until the last restart has ended or the budget is over.

    An iteration is one clustering with its tours.
    """
    instance, initial = job.instance, job.board.best
    if (
        not instance.fleet.count[0]
        or not (instance.nodes.demand[1:] <= instance.fleet.max_load[0]).any()
    ):
        job.board.offer([], "cluster-first")
        return
    method = Approximation(job, settings)
    outcomes = []
    if initial and initial.tours:
        outcomes.append(method.run(len(initial.tours), job.budget.share(_RUN_SHARE), initial.tours))
    if outcomes and job.budget.over:
        return
    if settings.vehicles is None:
        _restart(method, outcomes + _grow(method))
        return
    for runs_left in range(settings.restarts + 1, 0, -1):
        if not job.budget.over or job.board.best is None:
            method.run(min(settings.vehicles, method.max_vehicles), job.budget.share(1 / runs_left))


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


def _grow(method: Approximation) -> list[Outcome]:
    """Add vehicles until the hard constraints hold, and then for as long as that pays."""
    budget, counted = method.job.budget, method.job.instance.objective == "vehicles"
    vehicles = fewest_vehicles(method)
    outcomes = [method.run(vehicles, budget.share(_RUN_SHARE))]
    while vehicles < method.max_vehicles and not budget.over:
        best, last = min(outcomes), outcomes[-1]
        if not best.rank.faults and (counted or last is not best):
            break
        wanted = max(vehicles + max(last.late_tours // 4, 1), last.vehicles)
        vehicles = min(wanted, method.max_vehicles)
        outcomes.append(method.run(vehicles, budget.share(_RUN_SHARE)))
    return outcomes


def _restart(method: Approximation, outcomes: list[Outcome]) -> None:
    """Run again around the best plan's fleet size, and at that of the cheapest near miss."""
    budget, fewest = method.job.budget, fewest_vehicles(method)
    counted = method.job.instance.objective == "vehicles"
    for _ in range(method.settings.restarts):
        best = min(outcomes).vehicles
        cheapest = min(outcomes, key=lambda outcome: outcome.rank.cost).vehicles
        most = min(best + (not counted), method.max_vehicles)
        for vehicles in sorted({cheapest, best - 1, best, most}):
            if fewest <= vehicles <= most and not budget.over:
                outcomes.append(method.run(vehicles, budget.share(_RUN_SHARE)))
