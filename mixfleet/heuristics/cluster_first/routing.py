"""Step 3: a tour for each cluster."""

import numpy as np

from mixfleet.heuristics.cluster_first.tours import (
    admit,
    enumerate_orders,
    exchange_branches,
    release,
)
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import Rng
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget

_STOPS_PER_CALL = 200_000  # how many a kernel may schedule between two checks of the budget


def regroup(problem: Problem, solution: Solution, cluster_of: Ints, rng: Rng) -> list[int]:
    """Bring the tours in line with the clusters. Returns those whose order may no longer be best.

    Who stays in a cluster keeps the order of the last iteration, which is a good start.
    """
    slots = solution.places["route"]
    moved = np.flatnonzero(slots != cluster_of)
    stale = {*slots[moved].tolist(), *cluster_of[moved].tolist()}
    release(problem, solution, cluster_of)
    for slot in sorted({*cluster_of[moved].tolist()} - {NOWHERE}):
        admit(problem, solution, slot, moved[cluster_of[moved] == slot], rng)
    stale.update(penalised_tours(solution))
    return sorted(stale - {NOWHERE})


def penalised_tours(solution: Solution) -> list[int]:
    """The slots of those that miss a window or a time limit, or take a forbidden arc."""
    routes = solution.routes
    penalised = (routes["penalty"] > 0) | routes["late"] | (routes["forbidden"] > 0)
    slots: list[int] = np.flatnonzero(penalised & (routes["length"] > 0)).tolist()
    return slots


def solve_tsp(
    problem: Problem, solution: Solution, slot: int, enumeration_limit: int, budget: Budget
) -> None:
    """TSP-S by total enumeration for a short tour, and else by branch exchange."""
    length = int(solution.routes[slot].length)
    if length <= enumeration_limit:
        enumerate_orders(problem, solution, slot)
        return
    step, improved = max(_STOPS_PER_CALL // length**2, 1), True
    while improved:
        improved = False
        for start in range(1, length + 1, step):
            if budget.over:
                return
            improved |= exchange_branches(problem, solution, slot, start, start + step - 1)
