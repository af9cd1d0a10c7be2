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
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution, assign, slot_of
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.jit import inline, kernel

ROUTE = record_type(rank=np.int64, changed=np.int64)
CUSTOMER = record_type(
    reference=np.int64,  # the RRI: the slot of its route, or of the one it is waiting next to
    placed=np.int64,  # when it was put in a route
    priced=np.int64,  # when regret insertion, IRIM and the intra-route search last looked at it
    interchanged=np.int64,
    shifted=np.int64,
)
STATE = record_type(size=np.int64, width=np.int64, clock=np.int64)


class Neighbourhoods(NamedTuple):
    ring: Ints  # the cyclic route list L_R, as slots
    routes: Records  # [slot]
    customers: Records  # [node]
    state: Records  # one record: the routes in the ring and in a neighbourhood, and the clock


def new_neighbourhoods(solution: Solution) -> Neighbourhoods:
    slots, nodes = len(solution.routes), len(solution.places)
    return Neighbourhoods(
        np.zeros(slots, np.int64),
        np.zeros(slots, ROUTE),
        np.zeros(nodes, CUSTOMER),
        np.zeros(1, STATE),
    )


def arrange(hoods: Neighbourhoods, ring: list[int], radius: int) -> None:
    """Make these slots the cyclic route list."""
    state = hoods.state[0]
    state.size, state.width = len(ring), min(2 * radius + 1, len(ring))
    state.clock += 1
    hoods.ring[: len(ring)] = ring
    hoods.routes["rank"][ring] = range(len(ring))
    hoods.routes["changed"] = state.clock


def refer(hoods: Neighbourhoods, customers: Ints, seeds: Ints) -> None:
    """Refer each of `customers`, in giant-route order, to the route of the last seed before it."""
    is_seed = np.isin(customers, seeds)
    last_seed = customers[is_seed][np.cumsum(is_seed) - 1]
    hoods.customers["reference"][customers] = hoods.customers["reference"][last_seed]


@inline
def nearby(hoods: Neighbourhoods, reference: int, turn: int) -> int:
    """The reference route in turn 0, and then those to its right and left in turns."""
    rank = hoods.routes[reference].rank + ((turn + 1) >> 1 if turn & 1 else -(turn >> 1))
    size = hoods.state[0].size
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
