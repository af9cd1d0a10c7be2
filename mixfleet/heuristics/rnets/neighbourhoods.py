"""Section 3, steps 3 to 5: the route neighbourhood R(i, ξ) of each customer.

All edits pass through `put` and `take`. They keep the references current and advance a clock, by
which each procedure skips the routes that have not changed since it last looked.
"""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Records, record_type
from mixfleet.heuristics.kernels.edits import insert, remove
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import Rng, below
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution, assign, slot_of
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, kernel

ROUTE = record_type(
    seed=np.int64,  # the place of its seed on the giant route
    rank=np.int64,  # its own place in the ring
    changed=np.int64,
)
CUSTOMER = record_type(
    place=np.int64,  # on the giant route
    reference=np.int64,  # the RRI: the slot of its route, or of the one it is waiting next to
    placed=np.int64,  # when it was put in a route
    priced=np.int64,  # when regret insertion, IRIM and the intra-route search last looked at it
    interchanged=np.int64,
    shifted=np.int64,
)
STATE = record_type(
    radius=np.int64,
    length=np.int64,  # the routes in the ring
    width=np.int64,  # the routes in a neighbourhood
    clock=np.int64,
    random=bool,  # whether IRP draws where its scan starts, and ERUC its partner
)


class Neighbourhoods(NamedTuple):
    giant: Ints  # the cyclic customer list L_N
    ring: Ints  # the cyclic route list L_R, as slots
    routes: Records  # [slot]
    customers: Records  # [node]
    state: Records  # one record


def new_neighbourhoods(
    solution: Solution, giant: Ints, radius: int, random: bool
) -> Neighbourhoods:
    slots = len(solution.routes)
    hoods = Neighbourhoods(
        giant,
        np.zeros(slots, np.int64),
        np.zeros(slots, ROUTE),
        np.zeros(len(solution.places), CUSTOMER),
        np.array([(min(radius, slots), 0, 0, 0, random)], STATE),
    )
    hoods.customers["place"][giant] = np.arange(len(giant))
    return hoods


@kernel
def arrange(solution: Solution, hoods: Neighbourhoods) -> None:
    """List the routes in the order of their seeds, and give each customer its reference.

    That of an unrouted customer is the route of the last seed before it on the giant route.
    """
    state, ring, routes = hoods.state[0], hoods.ring, hoods.routes
    state.length, state.clock = 0, state.clock + 1
    for slot in range(solution.ledger[0].extent):
        if solution.routes[slot].length > 0:
            rank, state.length = state.length, state.length + 1
            while rank > 0 and routes[ring[rank - 1]].seed > routes[slot].seed:
                ring[rank], rank = ring[rank - 1], rank - 1
            ring[rank] = slot
    state.width = min(2 * state.radius + 1, state.length)
    for rank in range(state.length):
        routes[ring[rank]].rank, routes[ring[rank]].changed = rank, state.clock

    if not state.length:
        return
    passed = 0
    for place in range(len(hoods.giant)):
        while passed < state.length and routes[ring[passed]].seed <= place:
            passed += 1
        slot, last_seed = slot_of(solution, hoods.giant[place]), (passed or state.length) - 1
        hoods.customers[hoods.giant[place]].reference = ring[last_seed] if slot == NOWHERE else slot


@kernel
def renew_seeds(solution: Solution, hoods: Neighbourhoods, rng: Rng) -> None:
    """Let a random member stand for each route, since routes drift away from their first seeds."""
    for slot in range(solution.ledger[0].extent):
        member = solution.visits[slot, 1 + below(rng, solution.routes[slot].length)]
        hoods.routes[slot].seed = hoods.customers[member].place
    arrange(solution, hoods)


@inline
def nearby(hoods: Neighbourhoods, reference: int, turn: int) -> int:
    """The reference route in turn 0, and then those to its right and left in turns."""
    rank = hoods.routes[reference].rank + ((turn + 1) >> 1 if turn & 1 else -(turn >> 1))
    size = hoods.state[0].length
    return hoods.ring[rank + size * (int(rank < 0) - int(rank >= size))]


@kernel
def put(
    problem: Problem,
    solution: Solution,
    hoods: Neighbourhoods,
    slot: int,
    before: int,
    customer: int,
) -> None:
    """Put an unrouted customer behind the node `before`, which may be the depot."""
    if solution.routes[slot].kind == NOWHERE:
        assign(solution, slot, whole(0))
    insert(problem, solution, slot, whole(solution.places[before].position), customer)
    hoods.state[0].clock += 1
    hoods.routes[slot].changed = hoods.customers[customer].placed = hoods.state[0].clock
    hoods.customers[customer].reference = slot


@kernel
def take(problem: Problem, solution: Solution, hoods: Neighbourhoods, customer: int) -> None:
    """Make the customer unrouted. Its route stays its reference."""
    slot = slot_of(solution, customer)
    remove(problem, solution, slot, whole(solution.places[customer].position), whole(1))
    hoods.state[0].clock += 1
    hoods.routes[slot].changed = hoods.state[0].clock
    hoods.customers[customer].priced = 0
