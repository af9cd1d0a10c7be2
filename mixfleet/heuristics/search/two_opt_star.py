"""Swap the tails of two routes, at the most promising of a few places near the centre."""

import numpy as np

from mixfleet.heuristics.kernels.edits import flip
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import AnyProblem
from mixfleet.heuristics.kernels.randomness import uniform
from mixfleet.heuristics.kernels.solution import NOWHERE, AnySolution, slot_of
from mixfleet.heuristics.search.evaluators import note, refresh, spliced_cost, swap_tails
from mixfleet.heuristics.search.state import Workspace
from mixfleet.runtime.compilation.jit import inline

_PARTNERS = 5  # how many neighbours are priced
_NOTICE = 0.5  # the chance that a neighbour is among them


@inline
def two_opt_star(
    problem: AnyProblem, solution: AnySolution, work: Workspace, centre: int, merge: bool
) -> None:
    """Link the centre to a neighbour in another route by swapping tails, or merge the routes."""
    slot = slot_of(solution, centre)
    note(problem, solution, work.journal, slot)
    if work.traits.reversible and uniform(work.rng) < 0.5:
        flip(solution.visits[slot], whole(1), solution.routes[slot].length)
        refresh(problem, solution, slot)
    partner = _partner(problem, solution, work, centre, 1 if merge else _PARTNERS)
    if partner == NOWHERE:
        return
    other = slot_of(solution, partner)
    note(problem, solution, work.journal, other)
    after = solution.routes[slot].length if merge else whole(solution.places[centre].position)
    other_after = 0 if merge else solution.places[partner].position - 1
    swap_tails(problem, solution, slot, after, other, other_after)


@inline
def _partner(
    problem: AnyProblem, solution: AnySolution, work: Workspace, centre: int, tries: int
) -> int:
    """The customer of another route that would follow the centre most cheaply."""
    slot, after = slot_of(solution, centre), whole(solution.places[centre].position)
    best, partner = np.inf, NOWHERE
    for neighbour in problem.neighbours[centre]:
        other = slot_of(solution, neighbour)
        if other in (slot, NOWHERE) or uniform(work.rng) >= _NOTICE:
            continue
        other_after = solution.places[neighbour].position - 1
        cost = spliced_cost(problem, solution, slot, after, other, other_after)
        cost += spliced_cost(problem, solution, other, other_after, slot, after)
        cost -= solution.routes[other].cost
        if partner == NOWHERE or cost < best:
            best, partner = cost, whole(neighbour)
        tries -= 1
        if tries == 0:
            break
    return partner
