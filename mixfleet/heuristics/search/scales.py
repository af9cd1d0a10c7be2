"""Magnitudes read off the instance and the plan, which make the search independent of units."""

from typing import Any, NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Records
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.solution import NOWHERE
from mixfleet.instances.matrices import Floats

_MARKUP = 1.5  # on what a plan pays for a unit, for the least weight of a violation
_LEAST_SHARE = 1e-3  # of its unit, below which no weight falls
_TILT = 0.7  # the share of an average route's overload weight that follows its cost
_STANDING_SHARE = 0.02  # of fixed costs and penalties, which stands in where driving is free
_INNER_SHARE = 0.05  # of an average leg: the least that an inner one counts for


class Totals(NamedTuple):
    """Sums over a solution's routes."""

    routes: int
    stops: int
    load: float
    distance: float
    busy: float
    fixed_cost: float
    distance_cost: float
    time_cost: float  # with service and waiting
    moving_cost: float  # of distance and of the time at the wheel
    depot_legs_cost: float  # the part of that on first and last legs
    penalty: float


def trip_cost(problem: Problem | RichProblem, prizes: Floats) -> float:
    """Of a drive to a typical customer, or of leaving it out if that is more."""
    distance, time = _typical_trip(problem)
    fleet = problem.fleet
    trips = fleet["distance_cost"] * distance + _driving_rates(fleet) * time
    return max(float((trips + fleet["fixed_cost"] / 4).mean()), typical(prizes)) or 1.0


def unit_weights(problem: Problem | RichProblem, cost: float) -> Floats:
    """By the rows of `limits`, so that a typical order, trip or fault too many has this cost."""
    distance, time = _typical_trip(problem)
    time += problem.stops["service"].mean()
    sizes = [problem.stops["demand"].mean(), time, 1.0]
    if isinstance(problem, RichProblem):
        of_rules = (abs(problem.rules) @ (1.0, distance, time, cost)).max(axis=1, initial=0.0)
        sizes += [distance, *of_rules]
    return np.array([cost / (size or 1.0) for size in sizes])


def totals_of(problem: Problem | RichProblem, solution: Any) -> Totals:
    slots = np.flatnonzero(solution.routes["length"])
    routes, served = solution.routes[slots], problem.stops[solution.places["route"] != NOWHERE]
    vehicles, service = problem.fleet[routes["kind"]], served["service"].sum()
    if isinstance(problem, RichProblem):
        ends = solution.steps[slots, 0], solution.steps[slots, routes["length"]]
        depot_distance = sum(np.nan_to_num(leg["distance"], posinf=0.0) for leg in ends)
        depot_driving, driving = ends[0]["driving"] + ends[1]["driving"], routes["driving"].sum()
        unpaid = problem.unpaid_share * routes["service"]
    else:
        firsts, lasts = solution.visits[slots, 1], solution.visits[slots, routes["length"]]
        depot_distance = problem.distance[0, firsts] + problem.distance[lasts, 0]
        depot_driving = problem.duration[0, firsts] + problem.duration[lasts, 0]
        driving, unpaid = problem.timed * (routes["busy"].sum() - service), routes["unpaid"]
    rate = _driving_rates(vehicles).mean() if len(routes) else 0.0
    distance_cost = vehicles["distance_cost"] @ routes["distance"]
    return Totals(
        routes=len(routes),
        stops=routes["length"].sum(),
        load=served["demand"].sum(),
        distance=routes["distance"].sum(),
        busy=driving + service,
        fixed_cost=vehicles["fixed_cost"].sum(),
        distance_cost=distance_cost,
        time_cost=vehicles["time_cost"] @ (routes["duration"] - unpaid),
        moving_cost=distance_cost + rate * driving,
        depot_legs_cost=vehicles["distance_cost"] @ depot_distance + rate * depot_driving.sum(),
        penalty=routes["penalty"].sum(),
    )


def least_weights(totals: Totals, units: Floats) -> Floats:
    """A little more than the solution pays for a unit of load or time, a route, and distance.

    Below these it pays to drop a vehicle and overfill the rest, or to join two routes by a
    forbidden arc, which wrecks a cooled plan.
    """
    amounts = np.array([totals.load, totals.busy, totals.routes, totals.distance])[: len(units)]
    paid = _MARKUP * (totals.fixed_cost + totals.moving_cost) / np.where(amounts, amounts, np.inf)
    floors = _LEAST_SHARE * units
    floors[: len(paid)] = np.maximum(floors[: len(paid)], paid)
    return floors


def tilt_overload(fleet: Records, totals: Totals) -> None:
    """Make overload dearer on the routes that pay more for a unit of capacity, as the LP would.

    One weight for all must be high enough for the dearest route, and then freezes the others.
    """
    running = totals.fixed_cost + totals.distance_cost + totals.time_cost
    tilt = _TILT if running > 0 else 0.0
    fleet["overload_base"] = 1 - tilt
    fleet["overload_slope"] = tilt * totals.load / (running or 1.0) * fleet["per_capacity"]


def leg_costs(totals: Totals) -> tuple[float, float]:
    """What a solution pays for an average leg, and for an average one between two customers.

    Which vehicle goes where is decided on the first scale, the order of stops on the second.
    Fixed costs and penalties count only if little else does.
    """
    legs = max(totals.stops + totals.routes, 1)
    leg = max(totals.moving_cost, _STANDING_SHARE * (totals.fixed_cost + totals.penalty)) / legs
    inner = (totals.moving_cost - totals.depot_legs_cost) / max(legs - 2 * totals.routes, 1)
    return float(leg), float(max(inner, _INNER_SHARE * leg))


def typical(values: Floats) -> float:
    """The median of the finite values."""
    finite = values[values < np.inf]
    return float(np.median(finite)) if len(finite) else 0.0


def _driving_rates(fleet: Records) -> Floats:
    rates: Floats = fleet["time_cost"] + (
        fleet["driving_cost"] if "driving_cost" in (fleet.dtype.names or ()) else 0.0
    )
    return rates


def _typical_trip(problem: Problem | RichProblem) -> tuple[float, float]:
    """The distance and the time from the first type's base to a typical customer."""
    row: Any = 0, slice(1, len(problem.stops))
    if isinstance(problem, RichProblem):
        row = problem.fleet[0].profile, problem.fleet[0].depot, row[1]
    return typical(problem.distance[row]), typical(problem.duration[row])
