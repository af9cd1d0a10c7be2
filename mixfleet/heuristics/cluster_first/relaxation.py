"""Section 1.1: hard windows turned soft, which makes VRP-S of any instance, and back."""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Flags
from mixfleet.heuristics.kernels.compatibility import incompatible_pairs
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.outliers import absurd_beyond

_PENALTIES = ("early_penalty", "late_penalty")


def softened(problem: Problem, penalty: float, most: float = np.inf) -> Problem:
    """Each hard side of a window at this penalty. Soft sides keep their own, up to `most`."""
    stops = problem.stops.copy()
    customers = stops[1:]
    for side in _PENALTIES:
        customers[side] = np.minimum(customers[side], most)
    customers["early_penalty"][customers["hard_earliest"] > 0] = penalty
    customers["late_penalty"][customers["hard_latest"] < np.inf] = penalty
    customers["hard_earliest"], customers["hard_latest"] = 0.0, np.inf
    rates = np.concatenate([stops["early_penalty"], stops["late_penalty"]])
    least = float(rates.min(where=rates > 0, initial=penalty))
    return problem._replace(stops=stops, soft=bool(rates.any()), least_penalty=least)


def hardened(problem: Problem) -> Problem:
    """Each soft side of a window made hard."""
    stops = problem.stops.copy()
    stops["hard_earliest"], stops["hard_latest"] = stops["earliest"], stops["latest"]
    for side in _PENALTIES:
        stops[side] = 0.0
    return problem._replace(stops=stops, soft=False, least_penalty=0.0)


def time_values(problem: Problem) -> tuple[float, float]:
    """The yardsticks for penalties: a time unit of driving, and that or the dearest soft side."""
    vehicle = problem.fleet[0]
    distance, time = problem.distance[0], problem.duration[0]
    ordinary = (time > 0) & (time <= absurd_beyond(problem.duration))
    ordinary &= distance <= absurd_beyond(problem.distance)
    speed = np.median(distance[ordinary] / time[ordinary]) if ordinary.any() else 1.0
    driving = float(vehicle.distance_cost * speed + vehicle.time_cost)
    dearest = max(driving, *(float(problem.stops[side].max()) for side in _PENALTIES)) or 1.0
    return driving or dearest, dearest


def time_of_all_trips(problem: Problem) -> float:
    """A typical trip for each customer: the yardstick for the price of a forbidden arc."""
    return len(problem.stops) * (float(np.median(problem.duration[0])) or 1.0)


def pairs_apart(problem: Problem, rule: str) -> Flags:
    """Section 4.2.1, for the hard sides. The paper's formula reads all sides, and not the depot."""
    if rule == "off":
        return np.zeros(problem.distance.shape, np.bool_)
    if rule == "windows":
        problem = hardened(problem)
        problem.stops[0].earliest = -np.inf
    return incompatible_pairs(problem)
