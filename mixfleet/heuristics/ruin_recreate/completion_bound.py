"""The least that a partial plan can cost once it is complete, so that hopeless runs end early.

It holds under the paper's assumptions: the triangle inequality, and types that differ only in
capacity and fixed cost. Elsewhere it is an estimate, which guides the search and proves nothing.
"""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import Solution
from mixfleet.heuristics.kernels.spans import larger, smaller
from mixfleet.runtime.compilation.jit import inline


class CompletionBound(NamedTuple):
    demand: float  # of all customers
    unpaid: float  # their service that costs nothing, and so can replace waiting that does
    time_cost: float  # the highest
    capacity_cost: float  # the lowest price of more capacity, by a new or a larger vehicle


def new_completion_bound(problem: Problem) -> CompletionBound:
    capacity, fixed = (np.append(problem.fleet[name], 0.0) for name in ("capacity", "fixed_cost"))
    gains, prices = np.subtract.outer(capacity, capacity), np.subtract.outer(fixed, fixed)
    return CompletionBound(
        float(problem.stops["demand"].sum()),
        float(problem.stops["unpaid"].sum()),
        float(problem.fleet["time_cost"].max()),
        float(max(min(prices[gains > 0] / gains[gains > 0], default=0.0), 0.0)),
    )


@inline
def least_final_cost(problem: Problem, solution: Solution, completion: CompletionBound) -> float:
    cost = waiting = 0.0
    lacking, unpaid = completion.demand, completion.unpaid
    for route in solution.routes[: solution.ledger[0].extent]:
        if route.length:
            cost += route.cost
            waiting += route.duration - route.busy
            unpaid -= route.unpaid
            lacking -= problem.fleet[route.kind].capacity
    cost += completion.capacity_cost * larger(lacking, 0.0)
    return cost - completion.time_cost * smaller(waiting, unpaid)
