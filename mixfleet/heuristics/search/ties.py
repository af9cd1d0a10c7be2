"""Among plans of equal cost, find one with fewer vehicles, then less driving, then less distance.

Where a vehicle pays nothing to move, all orders of its stops tie, and the search would leave them
at random. Costs in coarse steps, such as fares, tie often too. So the best plan is annealed once
more, with rates too small to outweigh any real cost.
"""

from dataclasses import replace

import numpy as np

from mixfleet.heuristics.kernels.problem import Problem, with_lengths
from mixfleet.heuristics.search.packing import Packed
from mixfleet.heuristics.search.searcher import HOT, Cooling, Searcher
from mixfleet.instances.evaluation.costs import travel_of
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.job import Job, NoExchange

_VEHICLE = 1e-6  # of the plan's cost: what a vehicle counts for, and all of the plan's driving
_DISTANCE = 1e-3  # of that: what all of its distance counts for
_RUNS, _ITERATIONS_EACH = 3, 300  # at most, for each customer and run
_FREE_SHARE, _COARSE_SHARE = 0.2, 0.05  # of the limit
_COARSE_STEPS, _SAMPLED_ROWS = 100, 30  # at most so many steps make up a typical arc


def share_for_ties(instance: Instance) -> float:
    """How much of the limit to keep for them. It is 0 where they are rare."""
    fleet = instance.fleet
    unpaid = (fleet.time_cost + instance.rich_fleet.driving_cost == 0) & (fleet.count > 0)
    if (fleet.distance_cost[unpaid] == 0).any():
        return _FREE_SHARE
    tariffs = {}  # of those whose driving does not follow from their cost
    for kind in np.flatnonzero(unpaid):
        tariff, (distances, durations) = instance.tariffs[kind], instance.travel[kind]
        at_a_speed = tariff is distances and instance.vehicle_types[kind].speed is not None
        if tariff is not durations and not at_a_speed:
            tariffs[id(tariff)] = tariff
    return _COARSE_SHARE * any(map(_is_coarse, tariffs.values()))


def _is_coarse(tariff: Floats) -> bool:
    arcs = tariff[:: -(-len(tariff) // _SAMPLED_ROWS)]
    arcs = arcs[arcs < np.inf]
    step = np.diff(np.unique(arcs)).min(initial=np.inf)
    return bool(np.median(arcs) <= _COARSE_STEPS * step)


def break_ties(job: Job, problem: Packed) -> None:
    best = job.board.best
    if not (best and best.tours):
        return
    driving, distance = travel_of(job.instance, best.tours)
    unit = _VEHICLE * (best.cost or 1.0)
    rates = unit / (driving or np.inf), _DISTANCE * unit / (distance or np.inf)
    searcher = Searcher(replace(job, pool=NoExchange()), _with_rates(problem, unit, *rates))
    leg = unit / sum(len(tour.nodes) + 1 for tour in best.tours)
    most = _ITERATIONS_EACH * len(job.instance.customers)
    for run in range(_RUNS):
        best = job.board.best or best
        searcher.start_from(best.tours, complete=False)
        budget = job.budget.share(1 / (_RUNS - run), iterations=most)
        if found := searcher.anneal(budget, Cooling(HOT / 3**run, leg=leg), swaps=True):
            job.board.offer(found.tours, "search")


def _with_rates(problem: Packed, vehicle: float, driving: float, distance: float) -> Packed:
    fleet = problem.fleet.copy()
    fleet["fixed_cost"] += vehicle
    if not isinstance(problem, Problem):
        fleet["driving_cost"] += driving
        fleet["distance_cost"] += distance
        return problem._replace(fleet=fleet, timed=True)
    # The plain kernels have no rate for driving, so it is added to the distance.
    if dearest := fleet["distance_cost"].max():
        fleet["distance_cost"] += distance / _DISTANCE
        lengths = problem.distance + driving / dearest * problem.duration
        return with_lengths(problem._replace(fleet=fleet), lengths)
    fleet["distance_cost"] = 1.0
    lengths = driving * problem.duration + distance * problem.distance
    return with_lengths(problem._replace(fleet=fleet), lengths)
