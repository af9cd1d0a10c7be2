"""Changes to a rich solution's routes."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Nodes
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.journal import Journal, commit, put_back
from mixfleet.heuristics.kernels.rich.costs import reprice
from mixfleet.heuristics.kernels.rich.measures import measure, store_measures
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import RichSolution
from mixfleet.heuristics.kernels.rich.timing import measure_tails
from mixfleet.heuristics.kernels.solution import NOWHERE, assign
from mixfleet.instances.plan import RELOAD
from mixfleet.runtime.compilation.jit import inline, subroutine


class RichInsertion(NamedTuple):
    """The customer goes behind position `after`, and the route is then driven by `kind`."""

    extra_cost: float
    slot: int
    kind: int
    after: int
    delivery_after: int  # for a shipment that it sends, in the positions of the route as it is
    own_trip: bool


@inline
def draft_slot(solution: RichSolution) -> int:
    return len(solution.routes) - 1


@inline
def has_room(solution: RichSolution, length: int) -> bool:
    """Whether a route of this length can take a shipment and a reload more."""
    return length + 5 <= solution.visits.shape[1]


@subroutine
def refresh(problem: RichProblem, solution: RichSolution, slot: int, first: int, kept: int) -> None:
    """Recompute all that follows from the route's visits and vehicle.

    Nothing has changed before position `first`, nor in the last `kept` positions.
    """
    route, able = solution.routes[slot], ~np.uint64(0)
    if route.length == 0:
        assign(solution, slot, whole(NOWHERE))
    else:
        store_measures(route, measure(problem, solution, slot, route.kind, first))
        if problem.timed:
            measure_tails(problem, solution, slot, kept)
    for position in range(1, route.length + 1):
        node = solution.visits[slot, position]
        if node:
            solution.places[node].route, solution.places[node].position = slot, position
            able &= problem.stops[node].able
    route.able = able
    reprice(problem, solution, slot)


@inline
def refresh_all(problem: RichProblem, solution: RichSolution, slot: int) -> None:
    refresh(problem, solution, slot, whole(0), whole(0))


@subroutine
def undo(problem: RichProblem, solution: RichSolution, journal: Journal) -> None:
    """Restore the noted routes. A customer that was in none must first be set `NOWHERE`."""
    for index in range(1, journal.slots[0] + 1):
        put_back(solution, journal, journal.slots[index])
        refresh_all(problem, solution, journal.slots[index])
    commit(journal)


@subroutine
def insert(problem: RichProblem, solution: RichSolution, customer: int, at: RichInsertion) -> None:
    route = solution.routes[at.slot]
    same_vehicle = route.kind == at.kind
    first, kept = at.after + 1, route.length + 1 - at.delivery_after
    if not same_vehicle:
        assign(solution, at.slot, at.kind)
    splice(problem, solution, at.slot, customer, at)
    refresh(problem, solution, at.slot, first * same_vehicle, kept * same_vehicle)


@subroutine
def splice(
    problem: RichProblem, solution: RichSolution, slot: int, customer: int, at: RichInsertion
) -> None:
    """Change the visits alone."""
    if at.own_trip and at.after == 0:
        put(solution, slot, at.after, whole(RELOAD))
    if problem.stops[customer].delivered_at:
        put(solution, slot, at.delivery_after, whole(problem.stops[customer].delivered_at))
    put(solution, slot, at.after, customer)
    if at.own_trip and at.after > 0:
        put(solution, slot, at.after, whole(RELOAD))


@subroutine
def put(solution: RichSolution, slot: int, after: int, node: int) -> None:
    route, path = solution.routes[slot], solution.visits[slot]
    for position in range(route.length + 1, after, -1):
        path[position + 1] = path[position]
    path[after + 1] = node
    route.length += 1


@subroutine
def append(solution: RichSolution, target: int, source: Nodes, first: int, last: int) -> None:
    """Add a stretch of a path to a slot's visits, leaving out any empty trip."""
    route, path = solution.routes[target], solution.visits[target]
    for position in range(first, last + 1):
        node = source[position]
        if node or path[route.length]:
            route.length += 1
            path[route.length] = node
    path[route.length + 1] = 0


@inline
def finish_path(solution: RichSolution, slot: int) -> None:
    """Drop a reload that nothing follows."""
    route = solution.routes[slot]
    if route.length and solution.visits[slot, route.length] == RELOAD:
        route.length -= 1


@inline
def start_draft(solution: RichSolution, slot: int, last: int) -> int:
    """Make the draft the slot's visits up to a position, and return the draft's slot."""
    draft = draft_slot(solution)
    solution.routes[draft].length = 0
    append(solution, draft, solution.visits[slot], whole(1), last)
    return draft


@subroutine
def close_up(problem: RichProblem, solution: RichSolution, slot: int) -> None:
    """Drop the customers that have been set `NOWHERE`, and the trips that this empties."""
    route, path = solution.routes[slot], solution.visits[slot]
    length, first, last = 0, route.length + 1, 0
    for position in range(1, route.length + 1):
        node = path[position]
        if solution.places[node].route != NOWHERE if node else path[length] != RELOAD:
            length += 1
            path[length] = node
        else:
            first, last = min(first, position), position
    kept, route.length, path[length + 1] = route.length + 1 - last, length, 0
    finish_path(solution, slot)
    refresh(problem, solution, slot, min(first, route.length + 1), kept)
