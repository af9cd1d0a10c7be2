"""Magnitudes read off the instance, which make the search independent of its units."""

import numpy as np

from mixfleet.heuristics.kernels.evaluation import Weights
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import Solution


def unit_weights(problem: Problem) -> Weights:
    """A typical demand of overload, or a typical trip's overtime, costs as much as such a trip."""
    fleet, stops = problem.fleet, problem.stops
    distance, duration = np.median(problem.distance[0]), np.median(problem.duration[0])
    trips = fleet["distance_cost"] * distance + fleet["time_cost"] * duration
    cost = float((trips + fleet["fixed_cost"] / 4).mean()) or 1.0
    demand, time = float(stops["demand"].mean()), float(duration + stops["service"].mean())
    return Weights(cost / (demand or 1.0), cost / (time or 1.0))


def leg_cost(problem: Problem, solution: Solution) -> float:
    """What the solution pays for an average leg; fixed costs count only if nothing else does."""
    routes = solution.routes[solution.routes["length"] > 0]
    if not len(routes):
        return 0.0
    vehicles, served = problem.fleet[routes["kind"]], solution.places["route"] >= 0
    driving = routes["busy"].sum() - problem.stops["service"][served].sum()
    moving = vehicles["distance_cost"] @ routes["distance"] + vehicles["time_cost"].mean() * driving
    cost = max(moving, 0.02 * (vehicles["fixed_cost"].sum() + routes["penalty"].sum()))
    return float(cost / (routes["length"].sum() + len(routes)))
