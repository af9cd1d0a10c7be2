"""The neighbourhoods within one route: the shifts and swaps with subscript 1, and 2-opt."""

from mixfleet.heuristics.hls.workspace import (
    SEGMENT_SIZES,
    SWAP_2_1,
    Workspace,
    list_segments,
    through,
    write_segment,
)
from mixfleet.heuristics.kernels.edits import reverse
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import Solution, refresh
from mixfleet.heuristics.outliers import LEAST_GAIN
from mixfleet.runtime.compilation.jit import inline, kernel

TWO_OPT = SWAP_2_1 + 1


@kernel
def improve_route(
    problem: Problem, solution: Solution, work: Workspace, neighbourhood: int, slot: int
) -> float:
    """Make the neighbourhood's best improving move. Returns its change in distance, or 0."""
    work.effort[0] += solution.routes[slot].length ** 2
    if neighbourhood == TWO_OPT:
        return _two_opt(problem, solution, slot)
    return _exchange(problem, solution, work, slot, SEGMENT_SIZES[neighbourhood])


@inline
def _two_opt(problem: Problem, solution: Solution, slot: int) -> float:
    route, path, legs = solution.routes[slot], solution.visits[slot], solution.legs[slot]
    distance, best, chosen = problem.distance, -LEAST_GAIN * route.distance, (0, 0)
    for first in range(1, route.length):
        turning = 0.0  # what driving the stretch backwards adds
        for last in range(first + 1, route.length + 1):
            turning += distance[path[last], path[last - 1]] - legs[last - 1]
            change = distance[path[first - 1], path[last]] + distance[path[first], path[last + 1]]
            change += turning - legs[first - 1] - legs[last]
            if change < best:
                best, chosen = change, (first, last)
    if chosen[0] == 0:
        return 0.0
    reverse(problem, solution, slot, chosen[0], chosen[1])
    return best


@inline
def _exchange(
    problem: Problem, solution: Solution, work: Workspace, slot: int, sizes: tuple[int, int]
) -> float:
    """Two segments trade places, and a shift is a trade with an empty one.

    A customer stays between them, as trading neighbours is a shift or a 2-opt move.
    """
    route, path, segments = solution.routes[slot], solution.visits[slot], work.segments
    distance, best, chosen = problem.distance, -LEAST_GAIN * route.distance, (0, 0, 0)
    count = list_segments(problem, solution, slot, sizes[0], segments[0])
    other_count = list_segments(problem, solution, slot, sizes[1], segments[1])
    for turn in range(1 if sizes[0] == sizes[1] else 2):
        for i in range(other_count if turn else count):
            early = segments[turn, i]
            for j in range(i + early.length + 1, count if turn else other_count):
                late = segments[1 - turn, j]
                change = through(distance, early.before, late, early.behind) - early.held
                change += through(distance, late.before, early, late.behind) - late.held
                if change < best:
                    best, chosen = change, (turn, i, j)
    turn, i, j = chosen
    if j == 0:
        return 0.0
    early, late, between = segments[turn, i], segments[1 - turn, j], work.drafts[0]
    count = j - i - early.length
    for step in range(1, count + 1):
        between[step] = path[i + early.length + step]
    for step in range(1, count + 1):
        path[i + late.length + step] = between[step]
    write_segment(distance, path, i, late)
    write_segment(distance, path, i + late.length + count, early)
    refresh(problem, solution, slot)
    return best
