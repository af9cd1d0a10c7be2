"""Swap the tails of two rich routes, at the most promising of a few places near the centre."""

import numpy as np

from mixfleet.heuristics.kernels.edits import flip
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.journal import note
from mixfleet.heuristics.kernels.randomness import uniform
from mixfleet.heuristics.kernels.rich.costs import change_to
from mixfleet.heuristics.kernels.rich.edits import (
    append,
    finish_path,
    has_room,
    refresh_all,
    start_draft,
)
from mixfleet.heuristics.kernels.rich.measures import measure
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import RichSolution
from mixfleet.heuristics.kernels.solution import NOWHERE, slot_of
from mixfleet.heuristics.search.state import Workspace
from mixfleet.runtime.compilation.jit import subroutine

_PARTNERS = 3  # how many neighbours are priced
_NOTICE = 0.5  # the chance that a neighbour is among them


@subroutine
def two_opt_star(
    problem: RichProblem, solution: RichSolution, work: Workspace, centre: int, merge: bool
) -> None:
    """Link the centre to a neighbour in another route by swapping tails, or merge the routes."""
    slot = slot_of(solution, centre)
    note(solution, work.journal, slot)
    if problem.reversible and uniform(work.rng) < 0.5:
        flip(solution.visits[slot], whole(1), solution.routes[slot].length)
        refresh_all(problem, solution, slot)
    after = solution.routes[slot].length if merge else whole(solution.places[centre].position)
    least, partner, tries = np.inf, whole(NOWHERE), 1 if merge else _PARTNERS
    for neighbour in problem.neighbours[centre]:
        other = slot_of(solution, neighbour)
        if other in (slot, NOWHERE) or uniform(work.rng) >= _NOTICE:
            continue
        other_after = 0 if merge else solution.places[neighbour].position - 1
        cost = _spliced_change(problem, solution, slot, after, other, other_after)
        cost += _spliced_change(problem, solution, other, other_after, slot, after)
        if cost < least:
            least, partner = cost, whole(neighbour)
        tries -= 1
        if tries == 0:
            break
    if partner != NOWHERE:
        other_after = 0 if merge else solution.places[partner].position - 1
        swap_tails(problem, solution, work, slot, after, slot_of(solution, partner), other_after)


@subroutine
def swap_tails(
    problem: RichProblem,
    solution: RichSolution,
    work: Workspace,
    slot: int,
    after: int,
    other: int,
    other_after: int,
) -> None:
    """Exchange what follows the two positions. This also splits a route, or merges two."""
    route, other_route = solution.routes[slot], solution.routes[other]
    note(solution, work.journal, slot)
    note(solution, work.journal, other)
    draft, length = start_draft(solution, slot, route.length), route.length
    route.length = after
    append(solution, slot, solution.visits[other], other_after + 1, other_route.length)
    other_route.length = other_after
    append(solution, other, solution.visits[draft], after + 1, length)
    for changed in (slot, other):
        finish_path(solution, changed)
        refresh_all(problem, solution, changed)


@subroutine
def _spliced_change(
    problem: RichProblem,
    solution: RichSolution,
    slot: int,
    after: int,
    other: int,
    other_after: int,
) -> float:
    """What a route's cost rises by with another's tail in place of its own."""
    kind, length = solution.routes[slot].kind, solution.routes[other].length
    if not has_room(solution, after + length - other_after):
        return np.inf
    draft = start_draft(solution, slot, after)
    append(solution, draft, solution.visits[other], other_after + 1, length)
    finish_path(solution, draft)
    return change_to(
        problem, solution, slot, kind, measure(problem, solution, draft, kind, whole(0))
    )
