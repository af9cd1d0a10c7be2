"""The exact best schedule of a route with soft windows.

As in `instances.evaluation.schedule`, each time is an offset plus a shift that never decreases.
Here one pass keeps the cost so far as a convex, falling function of the shift, stored as its kinks.
"""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Nodes, Record, Records
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.spans import Span, join, larger, smaller
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.compilation.jit import inline, kernel

# The rows of the scratch array. Scheduling leaves the last one alone.
TRAVEL, OFFSET, SHIFT, _PLACE, _SLOPE, SPARE = range(6)


class Timing(NamedTuple):
    duration: float
    warp: float  # against the hard sides alone
    penalty: float


def new_scratch(problem: Problem) -> Floats:
    return scratch_for(len(problem.stops))


def scratch_for(nodes: int) -> Floats:
    return np.zeros((SPARE + 1, 2 * nodes + 8))


@kernel
def soft_timing(
    problem: Problem, path: Nodes, length: int, vehicle: Record, scratch: Floats
) -> Timing:
    """Schedule `length` customers, which `path` holds between two depots."""
    for position in range(1, length + 2):
        scratch[TRAVEL, position] = problem.duration[path[position - 1], path[position]]
    return schedule(problem.stops, path, length, vehicle, problem.time_tolerance, scratch)


@kernel
def schedule(
    stops: Records, path: Nodes, length: int, vehicle: Record, tolerance: float, scratch: Floats
) -> Timing:
    """The same for a path from stop 0, with the travel time to each position in the scratch."""
    hard = Span(0.0, 0.0, stops[0].earliest, stops[0].latest)
    busy, last_opening, steepest = 0.0, stops[0].earliest, vehicle.time_cost
    scratch[OFFSET, 0] = 0.0
    for position in range(1, length + 2):
        stop, travel = stops[path[position]], scratch[TRAVEL, position]
        hard = join(hard, travel, Span(stop.service, 0.0, stop.hard_earliest, stop.hard_latest))
        scratch[OFFSET, position] = busy + travel
        last_opening = larger(last_opening, stop.earliest - busy - travel)
        steepest += stop.early_penalty + stop.late_penalty
        busy += travel + stop.service

    wait, penalty = _best_shifts(stops, path, length, vehicle.time_cost, last_opening, scratch)
    allowed = larger(vehicle.max_duration, hard.duration) - busy
    if wait <= allowed + tolerance:
        return Timing(busy + wait, hard.warp, penalty)

    # The least penalty is convex in the waiting allowed. Close in on its piece at `allowed` with
    # two schedules, one on each side, by pricing time at the slope of the chord between them.
    rate = 2 * steepest if steepest > 0 else 1.0
    short, dear = _best_shifts(stops, path, length, rate, last_opening, scratch)
    while short <= allowed + tolerance and short < wait:
        rate = larger((dear - penalty) / (wait - short), 0.0)
        new_wait, new_penalty = _best_shifts(stops, path, length, rate, last_opening, scratch)
        if new_penalty + rate * new_wait >= (penalty + rate * wait) * (1 - 1e-12):
            return Timing(busy + allowed, hard.warp, penalty + rate * (wait - allowed))
        if new_wait > allowed + tolerance:
            wait, penalty = new_wait, new_penalty
        else:
            short, dear = new_wait, new_penalty
    return Timing(busy + short, hard.warp, dear)


@kernel
def _best_shifts(
    stops: Records, path: Nodes, length: int, time_cost: float, last_opening: float, scratch: Floats
) -> tuple[float, float]:
    """The waiting and the penalty of the best schedule when duration is not limited."""
    scratch[_PLACE, 0], scratch[_SLOPE, 0] = last_opening, time_cost  # leaving later saves time
    kinks, floor = int(time_cost > 0), 0.0
    for position in range(length + 2):
        stop, offset = stops[path[position]], scratch[OFFSET, position]
        floor = larger(floor, stop.hard_earliest - offset)
        if stop.early_penalty > 0 and stop.earliest - offset > floor:
            kinks = _add_kink(scratch, kinks, stop.earliest - offset, stop.early_penalty)
        rise = stop.late_penalty if stop.late_penalty > 0 else np.inf
        kinks = _add_rise(scratch, kinks, stop.latest - offset, rise)
        if position == length + 1:
            kinks = _add_rise(scratch, kinks, floor, time_cost)
        scratch[SHIFT, position] = larger(floor, scratch[_PLACE, kinks - 1]) if kinks else floor

    penalty = 0.0
    for position in range(length, -1, -1):
        scratch[SHIFT, position] = smaller(scratch[SHIFT, position], scratch[SHIFT, position + 1])
        stop, start = stops[path[position]], scratch[SHIFT, position] + scratch[OFFSET, position]
        penalty += stop.early_penalty * larger(stop.earliest - start, 0.0)
        penalty += stop.late_penalty * larger(start - stop.latest, 0.0)
    return scratch[SHIFT, length + 1] - scratch[SHIFT, 0], penalty


@inline
def _add_kink(scratch: Floats, kinks: int, place: float, slope: float) -> int:
    """Add a cost that falls at `slope` until `place`. Kinks stay sorted by place."""
    index = kinks
    while index > 0 and scratch[_PLACE, index - 1] > place:
        scratch[_PLACE, index] = scratch[_PLACE, index - 1]
        scratch[_SLOPE, index] = scratch[_SLOPE, index - 1]
        index -= 1
    scratch[_PLACE, index], scratch[_SLOPE, index] = place, slope
    return kinks + 1


@inline
def _add_rise(scratch: Floats, kinks: int, place: float, slope: float) -> int:
    """Add a cost that rises at `slope` from `place` on: it moves that much fall back to `place`."""
    moved = 0.0
    while kinks > 0 and scratch[_PLACE, kinks - 1] > place and moved < slope:
        if scratch[_SLOPE, kinks - 1] > slope - moved:
            scratch[_SLOPE, kinks - 1] -= slope - moved
            moved = slope
        else:
            kinks -= 1
            moved += scratch[_SLOPE, kinks]
    return _add_kink(scratch, kinks, place, moved) if moved > 0 else kinks
