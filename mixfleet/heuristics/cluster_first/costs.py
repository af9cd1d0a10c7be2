"""Section 3: the approximate costs. Entry [l, i] is the cost of serving i together with l."""

import numpy as np

from mixfleet.heuristics.cluster_first.tours import cheapest_leg, draft_cost
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import Rng
from mixfleet.heuristics.kernels.solution import Solution, slot_of
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.compilation.jit import inline, kernel


@kernel
def initial_costs(problem: Problem, solution: Solution, seed: int, row: Floats) -> None:
    """Section 3.1: what each customer adds to the seed's own tour, before or after the seed."""
    path = solution.draft
    path[0], path[1], path[2], path[3] = 0, seed, 0, 0
    alone = draft_cost(problem, solution, whole(1), np.inf)
    for customer in range(1, len(row)):
        pair = np.inf
        for first, second in ((customer, seed), (seed, customer)):
            path[1], path[2] = first, second
            pair = min(pair, draft_cost(problem, solution, whole(2), pair))
        row[customer] = pair - alone
    row[seed] = 0.0


@kernel
def tour_costs(
    problem: Problem, solution: Solution, slot: int, rng: Rng, all_legs: bool, row: Floats
) -> None:
    """(24) and (25): what the tour saves without each member, and pays for each other customer."""
    route, path = solution.routes[slot], solution.visits[slot]
    for customer in range(1, len(row)):
        if slot_of(solution, customer) != slot:
            if all_legs:
                row[customer] = _cost_with(problem, solution, slot, customer) - route.cost
            else:
                row[customer] = cheapest_leg(problem, solution, slot, customer, rng).extra_cost
            continue
        gap = solution.places[customer].position
        for position in range(route.length + 1):
            solution.draft[position] = path[position + (position >= gap)]
        row[customer] = route.cost - draft_cost(problem, solution, route.length - 1, np.inf)


@inline
def _cost_with(problem: Problem, solution: Solution, slot: int, customer: int) -> float:
    """The tour's cost with the customer in the best of all its legs."""
    length, best = solution.routes[slot].length, np.inf
    for after in range(length + 1):
        for position in range(length + 2):
            solution.draft[position + (position > after)] = solution.visits[slot, position]
        solution.draft[after + 1] = customer
        best = min(best, draft_cost(problem, solution, length + 1, best))
    return best
