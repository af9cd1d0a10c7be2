"""What the descent works with: the pieces that moves cut from a route, its room and its memory."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfleet.heuristics.hls.vehicles import OPTION
from mixfleet.heuristics.kernels.arrays import Flags, Nodes, Record, Records, record_type
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import HEAD, NOWHERE, TAIL, Solution, assign, refresh
from mixfleet.heuristics.kernels.spans import smaller
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, kernel

# Up to two adjacent customers, which may be driven in either direction.
SEGMENT = record_type(
    length=np.int64,
    first=np.uint16,
    last=np.uint16,
    before=np.uint16,  # its neighbours in the route
    behind=np.uint16,
    load=float,
    forward=float,  # the distance within it
    backward=float,
    held=float,  # the distance from `before` through it to `behind`
    shortcut=float,  # and without it
)
# All of a route between the depot and a cut, where it ends at the node `tip`.
PART = record_type(length=np.int64, tip=np.uint16, load=float, outward=float, homeward=float)

SHIFT_1_0, SWAP_1_1, SHIFT_2_0, SWAP_2_1, SWAP_2_2, CROSS = range(6)
SEGMENT_SIZES = ((1, 0), (1, 1), (2, 0), (2, 1), (2, 2))

_ROUNDING = 1e-15  # a few roundings of a float

MEMORY = record_type(key=np.uint64, change=float)


class Workspace(NamedTuple):
    """The first index of a scratch array is the first or second route of a move."""

    segments: Records
    parts: Records
    insertions: Floats
    detours: Floats
    drafts: Nodes
    options: Records
    slots: Ints
    neighbourhoods: Ints
    keys: NDArray[np.uint64]  # [slot]: identifies the route and its vehicle
    memory: Records  # the best change that was found for a key of routes and neighbourhood
    effort: Ints  # one number: about how many neighbours were priced
    halt: Flags  # one flag, by which another thread ends the descent
    symmetric: bool
    rounding: float  # the error of a change in cost in which the longest arc cancels out
    least_cross_part: int  # in customers


def new_workspace(
    problem: Problem, solution: Solution, empty_cross_parts: bool = True
) -> Workspace:
    nodes, slots = len(problem.stops), len(solution.routes)
    return Workspace(
        segments=np.zeros((3, nodes), SEGMENT),
        parts=np.zeros((2, nodes, 2), PART),
        insertions=np.zeros((2, nodes, nodes)),
        detours=np.zeros(nodes),
        drafts=np.zeros((2, nodes + 2), np.uint16),
        options=np.zeros(len(problem.fleet), OPTION),
        slots=np.zeros(slots, np.int64),
        neighbourhoods=np.arange(CROSS + 1, dtype=np.int64),
        keys=np.zeros(slots, np.uint64),
        memory=np.zeros(1 << min(max(32 * nodes * slots, 1024).bit_length(), 21), MEMORY),
        effort=np.zeros(1, np.int64),
        halt=np.zeros(1, np.bool_),
        symmetric=problem.distance_to is problem.distance,
        rounding=_ROUNDING * float(problem.fleet["distance_cost"].max() * problem.distance.max()),
        least_cross_part=0 if empty_cross_parts else 1,
    )


@kernel
def rewrite(
    problem: Problem, solution: Solution, slot: int, draft: Nodes, length: int, kind: int
) -> None:
    """Replace a route by the `length` customers that the draft holds from position 1 on."""
    for position in range(1, length + 1):
        solution.visits[slot, position] = draft[position]
    solution.visits[slot, length + 1] = 0
    solution.routes[slot].length = length
    assign(solution, slot, kind if length else NOWHERE)
    refresh(problem, solution, slot)


@kernel
def list_segments(
    problem: Problem, solution: Solution, slot: int, size: int, segments: Records
) -> int:
    """Entry i describes the `size` customers behind position i. Returns the number of entries."""
    path, legs = solution.visits[slot], solution.legs[slot]
    count = max(solution.routes[slot].length - size + 1, 0)
    for after in range(count):
        segment = segments[after]
        segment.length, segment.first, segment.last = size, path[after + 1], path[after + size]
        segment.before, segment.behind = path[after], path[after + size + 1]
        segment.shortcut = problem.distance[segment.before, segment.behind]
        segment.forward = legs[after + 1] if size == 2 else 0.0
        segment.backward = problem.distance[segment.last, segment.first] if size == 2 else 0.0
        segment.load, segment.held = 0.0, legs[after]
        for position in range(after + 1, after + size + 1):
            segment.load += problem.stops[path[position]].demand
            segment.held += legs[position]
    return count


@inline
def through(distance: Floats, before: int, segment: Record, behind: int) -> float:
    """The distance between two nodes by way of the segment, in its better direction."""
    if segment.length == 0:
        return distance[before, behind]
    forward = distance[before, segment.first] + segment.forward + distance[segment.last, behind]
    if segment.length == 1:
        return forward
    backward = distance[before, segment.last] + segment.backward + distance[segment.first, behind]
    return smaller(forward, backward)


@kernel
def write_segment(distance: Floats, path: Nodes, after: int, segment: Record) -> None:
    """Fill the room behind position `after` with the segment, in its better direction."""
    if segment.length:
        before, behind = path[after], path[after + segment.length + 1]
        first, last = segment.first, segment.last
        backward = distance[before, last] + segment.backward + distance[first, behind]
        if backward < distance[before, first] + segment.forward + distance[last, behind]:
            first, last = last, first
        path[after + 1], path[after + segment.length] = first, last


@kernel
def list_parts(problem: Problem, solution: Solution, slot: int, parts: Records) -> None:
    """Entry [i, HEAD or TAIL] describes that side of the cut behind position i."""
    path, length = solution.visits[slot], solution.routes[slot].length
    for side in (HEAD, TAIL):
        load = outward = homeward = 0.0
        tip = path[0]
        for count in range(length + 1):
            if count:
                node = path[count if side == HEAD else length + 1 - count]
                load += problem.stops[node].demand
                outward += problem.distance[tip, node]
                homeward += problem.distance[node, tip]
                tip = node
            part = parts[count if side == HEAD else length - count, side]
            part.length, part.tip, part.load = count, tip, load
            part.outward, part.homeward = outward, homeward
