"""Magnitudes read off a rich instance, which make the search independent of its units."""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Records
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import FIRST_RULE, RichSolution
from mixfleet.heuristics.kernels.solution import NOWHERE
from mixfleet.heuristics.search.scales import LEAST_SHARE, MARKUP, leg_scales, typical
from mixfleet.instances.matrices import Floats


def trip_cost(problem: RichProblem) -> float:
    """Of a drive to a typical customer, or of leaving it out if that is more."""
    distance, time = _typical_trip(problem)
    fleet, prizes = problem.fleet, problem.stops["prize"]
    trips = fleet["distance_cost"] * distance + (fleet["time_cost"] + fleet["driving_cost"]) * time
    driving = float((trips + fleet["fixed_cost"] / 4).mean())
    return max(driving, typical(prizes)) or 1.0


def unit_weights(problem: RichProblem) -> Floats:
    """A typical order of overload, a typical trip's excess, or a fault, costs one such trip."""
    cost, (distance, time) = trip_cost(problem), _typical_trip(problem)
    time += problem.stops["service"].mean()
    of_rules = (abs(problem.rules) @ (1.0, distance, time, cost)).max(axis=1, initial=0.0)
    sizes = np.array([1.0, time, distance, 1.0, *of_rules])
    weights: Floats = cost / np.where(sizes > 0, sizes, 1.0)
    return weights


def least_weights(problem: RichProblem, solution: RichSolution, units: Floats) -> Floats:
    """A little more than the solution pays for a unit of load, time and distance, or a stop."""
    routes, vehicles = _driven(problem, solution)
    cost = MARKUP * (vehicles["fixed_cost"].sum() + _moving_costs(routes, vehicles).sum())
    load = problem.stops["demand"][solution.places["route"] != NOWHERE].sum()
    busy = routes["driving"].sum() + routes["service"].sum()
    amounts = np.array([load, busy, routes["distance"].sum(), len(routes)])
    floors = LEAST_SHARE * units
    floors[:FIRST_RULE] = np.maximum(floors[:FIRST_RULE], cost / np.where(amounts, amounts, np.inf))
    return floors


def leg_costs(problem: RichProblem, solution: RichSolution) -> tuple[float, float]:
    routes, vehicles = _driven(problem, solution)
    slots = np.flatnonzero(solution.routes["kind"] != NOWHERE)
    first, last = solution.heads[slots, 1], solution.heads[slots, routes["length"]]
    moving = _moving_costs(routes, vehicles).sum()
    inner = (_moving_costs(last, vehicles) - _moving_costs(first, vehicles)).sum()
    standing = vehicles["fixed_cost"].sum() + routes["penalty"].sum()
    if not len(routes):
        return trip_cost(problem), trip_cost(problem)
    return leg_scales(moving, inner, standing, routes["length"])


def _driven(problem: RichProblem, solution: RichSolution) -> tuple[Records, Records]:
    routes = solution.routes[solution.routes["kind"] != NOWHERE]
    return routes, problem.fleet[routes["kind"]]


def _moving_costs(stretches: Records, vehicles: Records) -> Floats:
    timed = (vehicles["time_cost"] + vehicles["driving_cost"]) * stretches["driving"]
    costs: Floats = vehicles["distance_cost"] * stretches["distance"] + timed
    return costs


def _typical_trip(problem: RichProblem) -> tuple[float, float]:
    """The distance and the time from the first type's base to a typical customer."""
    vehicle, customers = problem.fleet[0], slice(1, len(problem.stops))
    row = vehicle.profile, vehicle.depot, customers
    return typical(problem.distance[row]), typical(problem.duration[row])
