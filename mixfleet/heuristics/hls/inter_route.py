"""The neighbourhoods between two routes: the shifts and swaps, and Cross."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.hls.vehicles import Shape, Terms, price_pair, terms_for
from mixfleet.heuristics.hls.workspace import (
    CROSS,
    SEGMENT_SIZES,
    Workspace,
    list_parts,
    list_segments,
    rewrite,
    through,
    write_segment,
)
from mixfleet.heuristics.kernels.arrays import Nodes, Record, Records
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import HEAD, NOWHERE, Solution
from mixfleet.heuristics.kernels.spans import smaller
from mixfleet.heuristics.outliers import LEAST_GAIN
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.compilation.jit import inline, kernel

_LOAD_ROUNDING = 1e-13  # of a sum of demands, which the high price of overload magnifies


class Edit(NamedTuple):
    """One route's share of a move: it gives up a piece, gets the other's, and takes `kind`."""

    slot: int
    after: int  # the position behind which the piece starts, or the route is cut
    piece: int  # the size of the segment; for Cross, the side that stays
    kind: int


class Move(NamedTuple):
    cost: float  # of the two routes afterwards
    first: Edit
    second: Edit


@kernel
def best_move(
    problem: Problem,
    solution: Solution,
    work: Workspace,
    neighbourhood: int,
    slot: int,
    other: int,
    reassign: bool,
) -> tuple[float, Move]:
    """The change in cost of the pair's best improving move, or 0, and that move."""
    terms = terms_for(problem, solution, slot, other, reassign, work.options)
    route, other_route = solution.routes[slot], solution.routes[other]
    work.effort[0] += (route.length + 2) * (other_route.length + 2)
    cost = route.cost + other_route.cost
    bound = cost * (1 - LEAST_GAIN) - work.rounding
    if terms.weights.overload < np.inf:
        bound -= _LOAD_ROUNDING * terms.weights.overload * (route.load + other_route.load)
    move = Move(bound, Edit(slot, 0, 0, NOWHERE), Edit(other, 0, 0, NOWHERE))
    if neighbourhood == CROSS:
        move = _best_cross(problem, solution, work, terms, move)
    else:
        sizes = SEGMENT_SIZES[neighbourhood]
        for turn in range(1 if sizes[0] == sizes[1] else 2):
            move = _best_exchange(
                problem, solution, work, terms, move, (sizes[turn], sizes[1 - turn])
            )
    return (move.cost - cost if move.cost < bound else 0.0), move


@inline
def _best_exchange(
    problem: Problem,
    solution: Solution,
    work: Workspace,
    terms: Terms,
    best: Move,
    sizes: tuple[int, int],
) -> Move:
    """Each route gives up a segment of its size, and puts the other's in the best position."""
    slot, other = best.first.slot, best.second.slot
    route, other_route = solution.routes[slot], solution.routes[other]
    if route.length < sizes[0] or other_route.length < sizes[1]:
        return best
    count = list_segments(problem, solution, slot, sizes[0], work.segments[0])
    other_count = list_segments(problem, solution, other, sizes[1], work.segments[1])
    segments = work.segments[0, : count if sizes[0] else 1]  # empty segments are all the same
    other_segments = work.segments[1, : other_count if sizes[1] else 1]
    growth, other_growth = work.insertions[0], work.insertions[1]
    path, other_path = solution.visits[slot], solution.visits[other]
    _tabulate(problem.distance, path, segments, other_segments, route.length, work.detours, growth)
    _tabulate(
        problem.distance,
        other_path,
        other_segments,
        segments,
        other_route.length,
        work.detours,
        other_growth,
    )
    gained = sizes[1] - sizes[0]
    for i in range(len(segments)):
        for j in range(len(other_segments)):
            load = other_segments[j].load - segments[i].load
            shape = Shape(route.length + gained, route.load + load, route.distance + growth[j, i])
            other_shape = Shape(
                other_route.length - gained,
                other_route.load - load,
                other_route.distance + other_growth[i, j],
            )
            cost, kind, other_kind = price_pair(problem, terms, shape, other_shape, best.cost)
            if cost < best.cost:
                best = Move(
                    cost, Edit(slot, i, sizes[0], kind), Edit(other, j, sizes[1], other_kind)
                )
    return best


@kernel
def _tabulate(
    distance: Floats,
    path: Nodes,
    leaving: Records,
    entering: Records,
    length: int,
    detours: Floats,
    growth: Floats,
) -> None:
    """growth[j, i]: the change in distance if segment i leaves and j enters where that is best.

    The best position is the gap that i leaves, or the best one before it, or the best behind it.
    """
    size = leaving[0].length
    for j in range(len(entering)):
        for after in range(length + 1):
            before, behind = path[after], path[after + 1]
            detours[after] = (
                through(distance, before, entering[j], behind) - distance[before, behind]
            )
        earlier = later = np.inf
        for i in range(len(leaving)):
            gap = leaving[i]
            in_place = through(distance, gap.before, entering[j], gap.behind) - gap.shortcut
            growth[j, i], earlier = smaller(in_place, earlier), smaller(earlier, detours[i])
        for i in range(length - size, -1, -1):
            if i < len(leaving):
                growth[j, i] = smaller(growth[j, i], later) + leaving[i].shortcut - leaving[i].held
            later = smaller(later, detours[i + size])


@inline
def _best_cross(
    problem: Problem, solution: Solution, work: Workspace, terms: Terms, best: Move
) -> Move:
    """Both routes are cut. Each keeps one side and goes on with the side that the other drops."""
    slot, other = best.first.slot, best.second.slot
    parts, other_parts = work.parts[0], work.parts[1]
    list_parts(problem, solution, slot, parts)
    list_parts(problem, solution, other, other_parts)
    least = work.least_cross_part
    # If direction is free and so are the vehicles, keeping the tail gives nothing new.
    for variant in range(2 if terms.reassign and work.symmetric else 4):
        side, other_side = divmod(variant, 2)
        for i in range(least, solution.routes[slot].length + 1 - least):
            for j in range(least, solution.routes[other].length + 1 - least):
                shape = _joined(problem.distance, parts[i, side], other_parts[j, 1 - other_side])
                other_shape = _joined(
                    problem.distance, other_parts[j, other_side], parts[i, 1 - side]
                )
                cost, kind, other_kind = price_pair(problem, terms, shape, other_shape, best.cost)
                if cost < best.cost:
                    best = Move(
                        cost, Edit(slot, i, side, kind), Edit(other, j, other_side, other_kind)
                    )
    return best


@inline
def _joined(distance: Floats, out: Record, home: Record) -> Shape:
    between = distance[out.tip, home.tip]
    return Shape(
        out.length + home.length, out.load + home.load, out.outward + between + home.homeward
    )


@kernel
def make_move(
    problem: Problem, solution: Solution, work: Workspace, neighbourhood: int, move: Move
) -> None:
    edits, length = (move.first, move.second), 0
    total = solution.routes[move.first.slot].length + solution.routes[move.second.slot].length
    for turn in range(2):
        own, other, draft = edits[turn], edits[1 - turn], work.drafts[turn]
        if neighbourhood == CROSS:
            length = _draft_cross(solution, own, other, draft)
        else:
            list_segments(problem, solution, other.slot, other.piece, work.segments[0])
            entering = work.segments[0, other.after]
            length = _draft_exchange(problem.distance, solution, own, entering, draft)
    for turn in range(2):
        own, count = edits[turn], length if turn else total - length
        rewrite(problem, solution, own.slot, work.drafts[turn], count, own.kind)


@inline
def _draft_exchange(
    distance: Floats, solution: Solution, own: Edit, entering: Record, draft: Nodes
) -> int:
    path, length = solution.visits[own.slot], solution.routes[own.slot].length - own.piece
    for position in range(1, length + 2):
        draft[position] = path[position if position <= own.after else position + own.piece]
    least, chosen = np.inf, 0
    for after in range(length + 1):
        before, behind = draft[after], draft[after + 1]
        detour = through(distance, before, entering, behind) - distance[before, behind]
        if detour < least:
            least, chosen = detour, after
    for position in range(length + 1, chosen, -1):
        draft[position + entering.length] = draft[position]
    write_segment(distance, draft, chosen, entering)
    return length + entering.length


@inline
def _draft_cross(solution: Solution, own: Edit, other: Edit, draft: Nodes) -> int:
    end, other_end = solution.routes[own.slot].length, solution.routes[other.slot].length
    kept = own.after if own.piece == HEAD else end - own.after
    for step in range(1, kept + 1):
        draft[step] = solution.visits[own.slot, step if own.piece == HEAD else end + 1 - step]
    taken = other_end - other.after if other.piece == HEAD else other.after
    for step in range(1, taken + 1):
        position = other.after + step if other.piece == HEAD else other.after + 1 - step
        draft[kept + step] = solution.visits[other.slot, position]
    return kept + taken
