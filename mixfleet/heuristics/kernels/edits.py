"""Changes to a solution's routes. Each leaves the solution refreshed."""

from mixfleet.heuristics.kernels.arrays import Nodes
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import (
    NOWHERE,
    AnySolution,
    Solution,
    assign,
    refresh,
    refresh_between,
)
from mixfleet.runtime.compilation.jit import inline, kernel


@inline
def vacant_slot(solution: AnySolution) -> int:
    """The first slot without a vehicle, or `NOWHERE` if no further vehicle may be used."""
    if solution.ledger[0].vehicles >= solution.ledger[0].max_vehicles:
        return NOWHERE
    slot = 0
    while solution.routes[slot].kind != NOWHERE:
        slot += 1
    return slot


@inline
def insert(problem: Problem, solution: Solution, slot: int, after: int, customer: int) -> None:
    """Put the customer behind position `after` of a route that has its vehicle."""
    route, path = solution.routes[slot], solution.visits[slot]
    for position in range(route.length + 1, after, -1):
        path[position + 1] = path[position]
    path[after + 1] = customer
    route.length += 1
    refresh_between(problem, solution, slot, after + 1, after + 1)


@kernel
def remove(problem: Problem, solution: Solution, slot: int, first: int, count: int) -> None:
    """Take out `count` customers from position `first` on. An emptied route frees its vehicle."""
    route, path = solution.routes[slot], solution.visits[slot]
    for position in range(first, first + count):
        solution.places[path[position]].route = NOWHERE
    for position in range(first, route.length + 2 - count):
        path[position] = path[position + count]
    route.length -= count
    if route.length == 0:
        assign(solution, slot, NOWHERE)
    refresh_between(problem, solution, slot, first, first - 1)


@kernel
def reverse(problem: Problem, solution: Solution, slot: int, first: int, last: int) -> None:
    flip(solution.visits[slot], first, last)
    refresh(problem, solution, slot)


@inline
def flip(path: Nodes, first: int, last: int) -> None:
    for step in range((last - first + 1) // 2):
        path[first + step], path[last - step] = path[last - step], path[first + step]


@kernel
def swap_tails(
    problem: Problem, solution: Solution, slot: int, after: int, other: int, other_after: int
) -> None:
    """Exchange what follows the two positions. This also splits a route, or merges two."""
    route, other_route = solution.routes[slot], solution.routes[other]
    path, other_path = solution.visits[slot], solution.visits[other]
    tail, other_tail = route.length - after, other_route.length - other_after
    for step in range(1, tail + 2):
        solution.draft[step] = path[after + step]
    for step in range(1, other_tail + 2):
        path[after + step] = other_path[other_after + step]
    for step in range(1, tail + 2):
        other_path[other_after + step] = solution.draft[step]
    route.length, other_route.length = after + other_tail, other_after + tail
    for changed in (slot, other):
        if solution.routes[changed].length == 0:
            assign(solution, changed, NOWHERE)
        refresh(problem, solution, changed)
