"""RVND, the randomised variable neighbourhood descent.

The best change for a neighbourhood and pair of routes is remembered under a key of their contents,
so each step prices only the pairs that it has not met, in this descent or an earlier one.
"""

from typing import Any

import numpy as np

from mixfleet.heuristics.hls.inter_route import best_move, make_move
from mixfleet.heuristics.hls.intra_route import TWO_OPT, improve_route
from mixfleet.heuristics.hls.workspace import Workspace
from mixfleet.heuristics.kernels.arrays import Record, Records
from mixfleet.heuristics.kernels.edits import vacant_slot
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import Rng, below
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution
from mixfleet.runtime.compilation.jit import inline, kernel

_EFFORT = 1_000_000  # a few hundredths of a second


@kernel
def descend(problem: Problem, solution: Solution, work: Workspace, rng: Rng) -> bool:
    """Improve the plan for a moment. True once it is a local optimum of every neighbourhood."""
    work.effort[0] = 0
    for slot in range(len(solution.routes)):
        if not _settle(problem, solution, work, slot):
            return False
    left = len(work.neighbourhoods)
    while left:
        pick = below(rng, left)
        neighbourhood = work.neighbourhoods[pick]
        slot, other = _improve(problem, solution, work, neighbourhood)
        if slot == NOWHERE:
            left -= 1
            work.neighbourhoods[pick] = work.neighbourhoods[left]
            work.neighbourhoods[left] = neighbourhood
            continue
        left = len(work.neighbourhoods)
        settled = _settle(problem, solution, work, slot) and _settle(problem, solution, work, other)
        if not settled or work.effort[0] > _EFFORT:
            return False
    return True


@inline
def _improve(
    problem: Problem, solution: Solution, work: Workspace, neighbourhood: int
) -> tuple[int, int]:
    """Make the best move that keeps the vehicles; failing that, the best that reassigns them."""
    for second_pass in range(2):
        reassign = second_pass == 1
        slot, other = _best_pair(problem, solution, work, neighbourhood, reassign)
        if slot != NOWHERE:
            change, move = best_move(problem, solution, work, neighbourhood, slot, other, reassign)
            if change < 0:
                make_move(problem, solution, work, neighbourhood, move)
                return slot, other
    return NOWHERE, NOWHERE


@inline
def _best_pair(
    problem: Problem, solution: Solution, work: Workspace, neighbourhood: int, reassign: bool
) -> tuple[int, int]:
    count, context = 0, _scramble(np.uint64(2 * neighbourhood + reassign + 1))
    for slot in range(solution.ledger[0].extent):
        if solution.routes[slot].length:
            work.slots[count] = slot
            count += 1
    if reassign:
        for kind in range(len(problem.fleet)):
            free = min(problem.fleet[kind].count - solution.used[kind], 2)
            context = _scramble(context ^ np.uint64(free))
        vacant = vacant_slot(solution)
        if vacant != NOWHERE:
            work.slots[count] = vacant
            count += 1
    work.effort[0] += count * count // 2
    best, chosen = 0.0, (NOWHERE, NOWHERE)
    for index in range(count):
        if work.halt[0]:
            break
        slot = work.slots[index]
        for other in work.slots[index + 1 : count]:
            key = (work.keys[slot] + work.keys[other]) ^ context
            memory = _recall(work.memory, key)
            if memory.key != key:
                change, _ = best_move(problem, solution, work, neighbourhood, slot, other, reassign)
                memory.key, memory.change = key, change
            if memory.change < best:
                best, chosen = memory.change, (slot, other)
    return chosen


@kernel
def _settle(problem: Problem, solution: Solution, work: Workspace, slot: int) -> bool:
    """Descend within one route and renew its key. False if that has to go on later."""
    key = _key(problem, solution, slot, work.symmetric)
    if _recall(work.memory, key).key != key:
        neighbourhood = TWO_OPT
        while neighbourhood >= 0:
            if improve_route(problem, solution, work, neighbourhood, slot) == 0:
                neighbourhood -= 1
            elif work.effort[0] > _EFFORT:
                return False
            else:
                neighbourhood = TWO_OPT
        key = _key(problem, solution, slot, work.symmetric)
        _recall(work.memory, key).key = key
    work.keys[slot] = key
    return True


@inline
def _key(problem: Problem, solution: Solution, slot: int, symmetric: bool) -> Any:
    """A hash of the vehicle type and the arcs. On symmetric distances it ignores the direction."""
    route, path = solution.routes[slot], solution.visits[slot]
    key, shift = np.uint64(route.kind + 2), np.uint64(0 if symmetric else 1)
    for after in range(route.length + 1):
        key += problem.stops[path[after]].key * (problem.stops[path[after + 1]].key >> shift)
    return _scramble(key)


@inline
def _recall(memory: Records, key: Any) -> Record:
    return memory[key & np.uint64(len(memory) - 1)]


@inline
def _scramble(bits: Any) -> Any:
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return bits ^ (bits >> np.uint64(32))
