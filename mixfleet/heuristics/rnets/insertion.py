"""Routing the unrouted: in parallel by regret (section 4.1), or into one route by Solomon's I1."""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Records, record_type
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution
from mixfleet.heuristics.rnets.links import cheapest_link
from mixfleet.heuristics.rnets.neighbourhoods import Neighbourhoods, nearby, put
from mixfleet.runtime.compilation.jit import kernel

OFFER = record_type(cost=float, before=np.int64)


def new_offers(solution: Solution, radius: int) -> Records:
    """Room for each customer's cheapest link in each route of its neighbourhood."""
    return np.zeros((len(solution.places), min(2 * radius + 1, len(solution.routes))), OFFER)


@kernel
def insert_by_regret(
    problem: Problem,
    solution: Solution,
    hoods: Neighbourhoods,
    offers: Records,
    weight: float,
    most: int,
) -> int:
    """Insert up to `most` customers, always the one with the largest regret. Return how many.

    A route without a feasible link has a cost beyond all others, so those routes are counted first.
    """
    width = hoods.state[0].width
    for inserted in range(most):
        chosen, chosen_turn, largest = NOWHERE, NOWHERE, (-1, 0.0, 0.0)
        for customer in range(1, len(problem.stops)):
            if solution.places[customer].route != NOWHERE:
                continue
            notes, own = hoods.customers[customer], offers[customer]
            closed, total, best = 0, 0.0, 0
            for turn in range(width):
                slot, offer = nearby(hoods, notes.reference, turn), own[turn]
                if hoods.routes[slot].changed > notes.priced:
                    link = cheapest_link(problem, solution, slot, customer, weight)
                    offer.cost, offer.before = link
                if offer.before == NOWHERE:
                    closed += 1
                else:
                    total += offer.cost
                if offer.cost < own[best].cost:
                    best = turn
            notes.priced = hoods.state[0].clock
            if closed < width:
                regret = (closed, total - width * own[best].cost, -own[best].cost)
                if regret > largest:
                    chosen, chosen_turn, largest = customer, best, regret
        if chosen == NOWHERE:
            return inserted
        slot = nearby(hoods, hoods.customers[chosen].reference, chosen_turn)
        put(problem, solution, hoods, slot, offers[chosen, chosen_turn].before, chosen)
    return most


@kernel
def insert_by_i1(
    problem: Problem, solution: Solution, hoods: Neighbourhoods, slot: int, weight: float
) -> bool:
    """One step of I1: insert whoever saves most over a trip from the depot, if anyone fits."""
    chosen, link, largest = NOWHERE, NOWHERE, -np.inf
    for customer in range(1, len(problem.stops)):
        if solution.places[customer].route == NOWHERE:
            cost, before = cheapest_link(problem, solution, slot, customer, weight)
            if problem.distance[0, customer] - cost > largest:
                chosen, link, largest = customer, before, problem.distance[0, customer] - cost
    if chosen != NOWHERE:
        put(problem, solution, hoods, slot, link, chosen)
    return chosen != NOWHERE
