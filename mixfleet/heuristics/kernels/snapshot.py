"""A whole plan kept in a journal, to return to or to read with `read_tours`."""

from mixfleet.heuristics.kernels.journal import Journal, commit, copy_route, mark, undo
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import AnySolution, Solution
from mixfleet.runtime.compilation.jit import inline, kernel


@kernel
def save(solution: Solution, snapshot: Journal) -> None:
    for slot in range(len(solution.routes)):
        copy_route(solution, snapshot, slot)


@inline
def update(solution: AnySolution, snapshot: Journal) -> None:
    """Save the plan, given that only the marked routes have changed since it last was."""
    for index in range(1, snapshot.slots[0] + 1):
        copy_route(solution, snapshot, snapshot.slots[index])
    commit(snapshot)


@kernel
def restore(problem: Problem, solution: Solution, snapshot: Journal) -> None:
    """Return to the saved plan, which must serve the customers that the solution serves."""
    for slot in range(len(solution.routes)):
        if solution.routes[slot].length or snapshot.routes[slot].length:
            mark(snapshot, slot)
    undo(problem, solution, snapshot)
