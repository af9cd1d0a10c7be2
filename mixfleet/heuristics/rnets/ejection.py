"""Making room for an unrouted customer by ejecting another: MV1, MV2 (4.1) and ERUC (4.2)."""

import numpy as np

from mixfleet.heuristics.kernels.evaluation import forbidden_via
from mixfleet.heuristics.kernels.insertion import span_with
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import Rng, below
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution, node_at
from mixfleet.heuristics.rnets.insertion import Limit, cheapest_link, first_link, on_time
from mixfleet.heuristics.rnets.neighbourhoods import Neighbourhoods, nearby, put, take
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, kernel

_ANY = Limit(np.inf, np.inf)


@kernel
def move_insertions(
    problem: Problem, solution: Solution, hoods: Neighbourhoods, unrouted: Ints
) -> None:
    """Try MV1 and then MV2 for each of these customers."""
    for customer in unrouted:
        if not one_move(problem, solution, hoods, customer, whole(0)):
            two_moves(problem, solution, hoods, customer)


@kernel
def one_move(
    problem: Problem, solution: Solution, hoods: Neighbourhoods, customer: int, first_turn: int
) -> bool:
    """MV1: the customer joins a route, from which another moves to a neighbouring route.

    With `first_turn` 1, the customer's reference route is left out.
    """
    width = hoods.state[0].width
    for turn in range(first_turn, width):
        slot = nearby(hoods, hoods.customers[customer].reference, turn)
        for position in range(1, solution.routes[slot].length + 1):
            leaver = node_at(solution, slot, position)
            if not _has_room(problem, solution, slot, customer, leaver):
                continue
            link = first_link(problem, solution, customer, leaver, _ANY)
            if link == NOWHERE:
                continue
            for other_turn in range(1, width):
                other = nearby(hoods, slot, other_turn)
                other_link = cheapest_link(problem, solution, other, leaver, 1.0)[1]
                if other_link != NOWHERE:
                    take(problem, solution, hoods, leaver)
                    put(problem, solution, hoods, slot, link, customer)
                    put(problem, solution, hoods, other, other_link, leaver)
                    return True
    return False


@kernel
def two_moves(problem: Problem, solution: Solution, hoods: Neighbourhoods, customer: int) -> bool:
    """MV2: the customer joins a route, and the one who leaves it finds another by MV1."""
    reference = hoods.customers[customer].reference
    for turn in range(hoods.state[0].width):
        slot = nearby(hoods, reference, turn)
        changed = hoods.routes[slot].changed
        for position in range(1, solution.routes[slot].length + 1):
            before, leaver = (
                node_at(solution, slot, position - 1),
                node_at(solution, slot, position),
            )
            if not _has_room(problem, solution, slot, customer, leaver):
                continue
            link = first_link(problem, solution, customer, leaver, _ANY)
            if link == NOWHERE:
                continue
            take(problem, solution, hoods, leaver)
            put(problem, solution, hoods, slot, link, customer)
            if one_move(problem, solution, hoods, leaver, whole(1)):
                return True
            take(problem, solution, hoods, customer)
            put(problem, solution, hoods, slot, before, leaver)
            hoods.customers[customer].reference, hoods.routes[slot].changed = reference, changed
    return False


@kernel
def exchange_unrouted(
    problem: Problem,
    solution: Solution,
    hoods: Neighbourhoods,
    partners: Ints,
    rng: Rng,
    unrouted: Ints,
) -> None:
    """ERUC: each of these customers takes the very place of a routed one, who becomes unrouted.

    `partners` holds each customer's last few. Two who both remember the other do not exchange.
    """
    random = hoods.state[0].random
    for customer in unrouted:
        chosen, candidates = NOWHERE, 0
        for turn in range(hoods.state[0].width):
            slot = nearby(hoods, hoods.customers[customer].reference, turn)
            path = solution.visits[slot]
            for position in range(1, solution.routes[slot].length + 1):
                leaver = node_at(solution, slot, position)
                origin, target = path[position - 1], path[position + 1]
                if (
                    on_time(problem, span_with(problem, solution, origin, customer, target))
                    and not forbidden_via(problem, origin, customer, target)
                    and _has_room(problem, solution, slot, customer, leaver)
                    and not (
                        _recalls(partners, customer, leaver)
                        and _recalls(partners, leaver, customer)
                    )
                ):
                    candidates += 1
                    if below(rng, candidates) == 0 if random else candidates == 1:
                        chosen = leaver
        if chosen != NOWHERE:
            slot = hoods.customers[chosen].reference
            before = node_at(solution, slot, solution.places[chosen].position - 1)
            take(problem, solution, hoods, chosen)
            put(problem, solution, hoods, slot, before, customer)
            _remember(partners, customer, chosen)
            _remember(partners, chosen, customer)


@inline
def _has_room(problem: Problem, solution: Solution, slot: int, customer: int, leaver: int) -> bool:
    growth = problem.stops[customer].demand - problem.stops[leaver].demand
    return solution.routes[slot].load + growth <= problem.fleet[0].capacity


@kernel
def _recalls(partners: Ints, customer: int, other: int) -> bool:
    found = False
    for partner in partners[customer]:
        found |= partner == other
    return found


@kernel
def _remember(partners: Ints, customer: int, other: int) -> None:
    for age in range(partners.shape[1]):
        partners[customer, age], other = other, partners[customer, age]
