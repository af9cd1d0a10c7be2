"""Take customers out of their routes, and queue them for insertion.

A shipment is queued by the stop that collects it, and both its ends leave. A group of alternatives
is queued by its leader.
"""

from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import AnyProblem
from mixfleet.heuristics.kernels.solution import NOWHERE, AnySolution, customer_in, slot_of
from mixfleet.heuristics.search.evaluators import close_up, is_misplaced, note
from mixfleet.heuristics.search.state import Parameters, Workspace, push
from mixfleet.heuristics.search.strings import choose_strings
from mixfleet.runtime.compilation.jit import inline, subroutine


@subroutine
def remove_strings(
    problem: AnyProblem, solution: AnySolution, work: Workspace, parameters: Parameters, centre: int
) -> None:
    """All are lifted before any route closes up, which would move the positions of the rest."""
    strings = work.strings[: choose_strings(problem, solution, work, parameters, centre)]
    for row in range(len(strings)):
        string = strings[row]
        first, last = _lift(problem, solution, work, string.slot, string.first, string.length)
        for earlier in range(row):
            if strings[earlier].slot == string.slot:
                first = min(first, strings[earlier].first)
                last = max(last, strings[earlier].first + strings[earlier].length - 1)
                strings[earlier].slot = NOWHERE
        string.first, string.length = first, last + 1 - first
    for row in range(len(strings)):
        string = strings[row]
        if string.slot != NOWHERE:
            close_up(problem, solution, string.slot, string.first, string.first + string.length - 1)


@subroutine
def take_out(
    problem: AnyProblem, solution: AnySolution, work: Workspace, slot: int, first: int, count: int
) -> None:
    first, last = _lift(problem, solution, work, slot, first, count)
    close_up(problem, solution, slot, first, last)


@subroutine
def take_out_misplaced(problem: AnyProblem, solution: AnySolution, work: Workspace) -> None:
    """After whole stretches have moved between the trial's routes, or between their trips."""
    slots, queued = work.journal.slots, work.removed[0]
    for slot in slots[1 : slots[0] + 1]:
        for position in range(1, solution.routes[slot].length + 1):
            if is_misplaced(problem, solution, slot, position):
                _lift(problem, solution, work, slot, position, whole(1))
    if work.removed[0] > queued:
        for slot in slots[1 : slots[0] + 1]:
            close_up(problem, solution, slot, whole(1), solution.routes[slot].length)


@subroutine
def _lift(
    problem: AnyProblem, solution: AnySolution, work: Workspace, slot: int, first: int, count: int
) -> tuple[int, int]:
    """Queue a stretch of customers, and return the positions between which to close up."""
    note(problem, solution, work.journal, slot)
    last = first + count - 1
    for position in range(first, last + 1):
        node = customer_in(solution.visits[slot, position])
        if node and slot_of(solution, node) != NOWHERE:
            customer = whole(work.requests[node].sender)
            set_nowhere(solution, work, customer)
            push(work.removed, customer)
            if customer != node or work.requests[customer].receiver:
                first, last = 1, solution.routes[slot].length
    return first, last


@inline
def set_nowhere(solution: AnySolution, work: Workspace, customer: int) -> None:
    while customer:
        solution.places[customer].route = NOWHERE
        solution.places[work.requests[customer].receiver].route = NOWHERE
        customer = whole(work.requests[customer].alternative)
