"""The pieces that moves cut from a route, and the distances of putting them elsewhere."""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Nodes, Record, Records, record_type
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import HEAD, TAIL, Solution
from mixfleet.heuristics.kernels.spans import smaller
from mixfleet.instances.matrices import Floats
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
