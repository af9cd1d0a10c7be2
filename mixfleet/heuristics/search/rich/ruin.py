"""Queue customers for insertion: from their routes, or from among those in none.

A shipment is queued by the stop that collects it.
"""

import numpy as np

from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.journal import note
from mixfleet.heuristics.kernels.rich.edits import close_up
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import RichSolution
from mixfleet.heuristics.kernels.solution import NOWHERE, slot_of
from mixfleet.heuristics.search.state import Settings, Workspace, push
from mixfleet.heuristics.search.strings import choose_strings
from mixfleet.runtime.compilation.jit import inline, subroutine


@subroutine
def remove_strings(
    problem: RichProblem, solution: RichSolution, work: Workspace, settings: Settings, centre: int
) -> None:
    rows = choose_strings(problem, solution, work, settings, centre)
    for row in range(rows):
        string = work.strings[row]
        lift_stretch(problem, solution, work, string.slot, string.first, string.length)
        if row == rows - 1 or work.strings[row + 1].slot != string.slot:
            close_up(problem, solution, string.slot)


@subroutine
def lift_stretch(
    problem: RichProblem, solution: RichSolution, work: Workspace, slot: int, first: int, count: int
) -> None:
    """Queue these customers. They leave the route when it is closed up; its reloads stay."""
    note(solution, work.journal, slot)
    for position in range(first, first + count):
        node = whole(solution.visits[slot, position])
        if node and slot_of(solution, node) != NOWHERE:
            set_nowhere(problem, solution, sender(problem, node))
            push(work.removed, sender(problem, node))


@subroutine
def lift_faults(problem: RichProblem, solution: RichSolution, work: Workspace, slot: int) -> None:
    """Queue the stops that a changed route may not serve. Close up every changed route after it."""
    route, heads = solution.routes[slot], solution.heads[slot]
    for position in range(1, route.length + 1 if route.faults else 0):
        node = whole(solution.visits[slot, position])
        stop, allowed = problem.stops[node], problem.skilled[route.kind, node]
        if stop.delivered_at or stop.collected_at:
            other = solution.places[stop.delivered_at + stop.collected_at]
            allowed &= other.route == slot and (other.position > position) == (
                stop.delivered_at > 0
            )
            allowed &= (
                other.route == slot and heads[other.position].reloads == heads[position].reloads
            )
        if not allowed:
            lift_stretch(problem, solution, work, slot, position, whole(1))


@subroutine
def invite_neighbours(
    problem: RichProblem,
    solution: RichSolution,
    work: Workspace,
    centre: int,
    most: int,
    reach: int,
    required_too: bool,
) -> None:
    """Queue customers that are in no route, from among the `reach` nearest."""
    for neighbour in problem.neighbours[centre, :reach]:
        if most > 0 and slot_of(solution, neighbour) == NOWHERE:
            customer = sender(problem, whole(neighbour))
            fresh = required_too or problem.stops[customer].prize < np.inf
            for index in range(1, work.invited[0] + 1):
                fresh &= work.invited[index] != customer
            if fresh:
                push(work.invited, customer)
                push(work.removed, customer)
                most -= 1


@inline
def sender(problem: RichProblem, node: int) -> int:
    """The stop that stands for this one in a queue."""
    return whole(problem.stops[node].collected_at) or node


@inline
def set_nowhere(problem: RichProblem, solution: RichSolution, customer: int) -> None:
    solution.places[customer].route = NOWHERE
    solution.places[problem.stops[customer].delivered_at].route = NOWHERE
