"""Magnitudes read off the instance, which make the search independent of its units."""

import numpy as np

from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import Solution
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints

MARKUP = 1.5  # on what a plan pays for a unit, for the least weight of a violation
LEAST_SHARE = 1e-3  # of its unit, below which no weight falls
_TILT = 0.7  # the share of an average route's overload weight that follows its cost
_STANDING_SHARE = 0.02  # of fixed costs and penalties, which stands in where driving is free
_INNER_SHARE = 0.05  # of an average leg: the least that an inner one counts for


def unit_weights(problem: Problem) -> Floats:
    """A typical demand of overload, or a typical trip's overtime, costs as much as such a trip.

    So does a forbidden arc.
    """
    fleet, stops = problem.fleet, problem.stops
    distance, duration = np.median(problem.distance[0]), np.median(problem.duration[0])
    trips = fleet["distance_cost"] * distance + fleet["time_cost"] * duration
    cost = float((trips + fleet["fixed_cost"] / 4).mean()) or 1.0
    demand, time = float(stops["demand"].mean()), float(duration + stops["service"].mean())
    return np.array([cost / (demand or 1.0), cost / (time or 1.0), cost])


def least_weights(problem: Problem, solution: Solution, units: Floats) -> Floats:
    """A little more than the solution pays for a unit of load, a unit of time, and a route.

    Below these it pays to drop a vehicle and overfill the rest, or to join two routes by a
    forbidden arc, which wrecks a cooled plan.
    """
    routes = solution.routes[solution.routes["length"] > 0]
    vehicles = problem.fleet[routes["kind"]]
    cost = MARKUP * (vehicles["fixed_cost"].sum() + vehicles["distance_cost"] @ routes["distance"])
    load, busy = routes["load"].sum() or np.inf, routes["busy"].sum() or np.inf
    return np.maximum(cost / np.array([load, busy, len(routes) or np.inf]), LEAST_SHARE * units)


def tilt_overload(problem: Problem, solution: Solution) -> None:
    """Make overload dearer on the routes that pay more for a unit of capacity, as the LP would.

    One weight for all must be high enough for the dearest route, and then freezes the others.
    """
    routes, fleet = solution.routes[solution.routes["length"] > 0], problem.fleet
    vehicles = fleet[routes["kind"]]
    running = vehicles["fixed_cost"].sum() + vehicles["distance_cost"] @ routes["distance"]
    running += vehicles["time_cost"] @ (routes["duration"] - routes["unpaid"])
    tilt = _TILT if running > 0 else 0.0
    fleet["overload_base"] = 1 - tilt
    fleet["overload_slope"] = tilt * routes["load"].sum() / (running or 1.0) * fleet["per_capacity"]


def leg_costs(problem: Problem, solution: Solution) -> tuple[float, float]:
    slots = np.flatnonzero(solution.routes["length"])
    routes, places = solution.routes[slots], solution.places
    vehicles = problem.fleet[routes["kind"]]
    firsts, lasts = solution.visits[slots, 1], solution.visits[slots, routes["length"]]
    rates, time_rate = vehicles["distance_cost"], problem.fleet["time_cost"].mean()
    driving = routes["busy"].sum() - problem.stops["service"][places["route"] >= 0].sum()
    moving = rates @ routes["distance"] + time_rate * driving
    ends = rates @ (problem.distance[0, firsts] + problem.distance[lasts, 0])
    ends += time_rate * (problem.duration[0, firsts] + problem.duration[lasts, 0]).sum()
    standing = vehicles["fixed_cost"].sum() + routes["penalty"].sum()
    return leg_scales(moving, moving - ends, standing, routes["length"])


def leg_scales(moving: float, inner: float, standing: float, lengths: Ints) -> tuple[float, float]:
    """What a solution pays for an average leg, and for an average one between two customers.

    Which vehicle goes where is decided on the first scale, the order of stops on the second.
    Fixed costs and penalties, the `standing` ones, count only if little else does.
    """
    legs = max(lengths.sum() + len(lengths), 1)
    leg = max(moving, _STANDING_SHARE * standing) / legs
    return float(leg), float(max(inner / max(legs - 2 * len(lengths), 1), _INNER_SHARE * leg))


def typical(values: Floats) -> float:
    """The median of the finite values."""
    finite = values[values < np.inf]
    return float(np.median(finite)) if len(finite) else 0.0
