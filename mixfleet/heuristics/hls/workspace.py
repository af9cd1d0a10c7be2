"""The room that the descent works in, and what it remembers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfleet.heuristics.hls.pieces import PART, SEGMENT
from mixfleet.heuristics.hls.vehicles import OPTION
from mixfleet.heuristics.kernels.arrays import Flags, Nodes, Records, record_type
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution, assign, refresh
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import kernel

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
