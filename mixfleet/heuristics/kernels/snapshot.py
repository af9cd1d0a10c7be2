"""A whole plan kept in a journal, to return to or to read with `read_tours`."""

from mixfleet.heuristics.kernels.journal import Journal, copy_route, mark, undo
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import Solution
from mixfleet.runtime.compilation.jit import kernel


@kernel
def save(solution: Solution, snapshot: Journal) -> None:
    for slot in range(len(solution.routes)):
        copy_route(solution, snapshot, slot)


@kernel
def restore(problem: Problem, solution: Solution, snapshot: Journal) -> None:
    """Return to the saved plan, which must serve the customers that the solution serves."""
    for slot in range(len(solution.routes)):
        if solution.routes[slot].length or snapshot.routes[slot].length:
            mark(snapshot, slot)
    undo(problem, solution, snapshot)
