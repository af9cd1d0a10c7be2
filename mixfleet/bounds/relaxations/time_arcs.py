"""The arcs of a pass over the grid: their reduced costs, their steps and what they remember."""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array, Record
from mixfleet.bounds.pricing.ng_sets import Colouring
from mixfleet.bounds.relaxations.arc_costs import ArcCosts, arc_cost
from mixfleet.bounds.relaxations.time_grid import Grid
from mixfleet.runtime.compilation.jit import inline, kernel

GRID_ARC = np.dtype(
    [
        ("cost", "f8"),
        ("cell", "i4"),  # plus the step at the head: the tail's cell that arrives then
        ("first", "i4"),  # the first and last step at the head for which there is such a cell
        ("last", "i4"),
        ("tail", "i4"),
        ("kept", "i8"),  # the bits of a memory that the head keeps, the tail's own included
        ("barred", "i8"),  # the head's bit, if the tail's set has it
    ]
)


class Problem(NamedTuple):
    """One class in one direction."""

    grid: Grid
    costs: ArcCosts
    per_step: float  # of waiting
    per_penalty: float
    memories: Colouring


@kernel
def link_arcs(problem: Problem, first_arc: Array, tails: Array, arcs: Array, ends: Array) -> None:
    """Fill each head's range of arcs with the usable ones, and note where they end."""
    for head in range(1, len(ends)):
        ends[head] = first_arc[head]
        for index in range(first_arc[head], first_arc[head + 1]):
            if link(problem, tails[index], head, arcs[ends[head]]):
                remember(problem.memories, head, arcs[ends[head]])
                ends[head] += 1


@inline
def link(problem: Problem, tail: int, head: int, arc: Record) -> bool:
    """Set all but the arc's memory, unless no route can take it."""
    grid, (cost, driving) = problem.grid, arc_cost(problem.costs, tail, head)
    if cost == math.inf:
        return False
    length = driving * grid.per_time + grid.tail_part[tail] + grid.head_part[head]
    if length > grid.last[head] - grid.first[tail] + 1 or grid.last[tail] < grid.first[tail]:
        return False
    steps = max(int(length), min(tail, 1))
    arc["cost"], arc["tail"], arc["cell"] = cost, tail, grid.origin[tail] - steps
    arc["first"], arc["last"] = grid.first[tail] + steps, grid.last[tail] + steps
    return True


@inline
def remember(memories: Colouring, head: int, arc: Record) -> None:
    holders, kept = memories.holders[arc["tail"]], 0
    for slot in range(memories.sizes[head]):
        other = memories.neighbours[head, slot]
        if holders[memories.colours[other]] == other:
            kept |= memories.bits[other]
    arc["kept"] = kept
    arc["barred"] = memories.bits[head] if holders[memories.colours[head]] == head else 0


@inline
def within_reach(problem: Problem, node: int, step: int) -> int:
    """The bits of the node's neighbours whose ranges have not ended."""
    memories, bits = problem.memories, 0
    for slot in range(memories.sizes[node]):
        other = memories.neighbours[node, slot]
        if step + problem.grid.head_part[other] < problem.grid.last[other] + 1:
            bits |= memories.bits[other]
    return bits
