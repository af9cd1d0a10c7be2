"""Section 1.1: hard windows turned soft, which makes VRP-S of any instance."""

import numpy as np

from mixfleet.heuristics.kernels.problem import Problem


def softened(problem: Problem, penalty: float) -> Problem:
    """Each hard side of a customer's window at this penalty. Soft sides keep their own."""
    stops = problem.stops.copy()
    customers = stops[1:]
    customers["early_penalty"][customers["hard_earliest"] > 0] = penalty
    customers["late_penalty"][customers["hard_latest"] < np.inf] = penalty
    customers["hard_earliest"], customers["hard_latest"] = 0.0, np.inf
    rates = np.concatenate([stops["early_penalty"], stops["late_penalty"]])
    least = float(rates.min(where=rates > 0, initial=penalty))
    return problem._replace(stops=stops, soft=bool(rates.any()), least_penalty=least)


def time_value(problem: Problem) -> float:
    """The yardstick for penalties: what a time unit of driving costs, or the dearest soft side."""
    vehicle = problem.fleet[0]
    distance, time = problem.distance[0], problem.duration[0]
    speed = np.median(distance[time > 0] / time[time > 0]) if time.any() else 1.0
    dearest = max(problem.stops["early_penalty"].max(), problem.stops["late_penalty"].max())
    return float(max(vehicle.distance_cost * speed + vehicle.time_cost, dearest)) or 1.0
