"""Magnitudes read off the instance, which make the search independent of its units."""

import numpy as np

from mixfleet.heuristics.kernels.evaluation import Weights
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import Solution

_MARKUP = 1.5


def unit_weights(problem: Problem) -> Weights:
    """A typical demand of overload, or a typical trip's overtime, costs as much as such a trip."""
    fleet, stops = problem.fleet, problem.stops
    distance, duration = np.median(problem.distance[0]), np.median(problem.duration[0])
    trips = fleet["distance_cost"] * distance + fleet["time_cost"] * duration
    cost = float((trips + fleet["fixed_cost"] / 4).mean()) or 1.0
    demand, time = float(stops["demand"].mean()), float(duration + stops["service"].mean())
    return Weights(cost / (demand or 1.0), cost / (time or 1.0))


def least_weights(problem: Problem, solution: Solution, units: Weights) -> tuple[float, float]:
    """A little more than the solution pays for a unit of load, and for a unit of time.

    Below these it pays to drop a vehicle and overfill the rest, which wrecks a cooled plan.
    """
    routes = solution.routes[solution.routes["length"] > 0]
    vehicles = problem.fleet[routes["kind"]]
    cost = _MARKUP * (vehicles["fixed_cost"].sum() + vehicles["distance_cost"] @ routes["distance"])
    load, busy = routes["load"].sum() or np.inf, routes["busy"].sum() or np.inf
    return max(cost / load, 1e-3 * units.overload), max(cost / busy, 1e-3 * units.overtime)


def leg_costs(problem: Problem, solution: Solution) -> tuple[float, float]:
    """What the solution pays for an average leg, and for an average one between two customers.

    Which vehicle goes where is decided on the first scale, the order of stops on the second.
    Fixed costs and penalties count only if little else does.
    """
    slots = np.flatnonzero(solution.routes["length"])
    routes, places = solution.routes[slots], solution.places
    vehicles, legs = problem.fleet[routes["kind"]], max(routes["length"].sum() + len(slots), 1)
    firsts, lasts = solution.visits[slots, 1], solution.visits[slots, routes["length"]]
    rates, time_rate = vehicles["distance_cost"], problem.fleet["time_cost"].mean()
    driving = routes["busy"].sum() - problem.stops["service"][places["route"] >= 0].sum()
    moving = rates @ routes["distance"] + time_rate * driving
    ends = rates @ (problem.distance[0, firsts] + problem.distance[lasts, 0])
    ends += time_rate * (problem.duration[0, firsts] + problem.duration[lasts, 0]).sum()
    leg = max(moving, 0.02 * (vehicles["fixed_cost"].sum() + routes["penalty"].sum())) / legs
    return float(leg), float(max((moving - ends) / max(legs - 2 * len(slots), 1), 0.05 * leg))
