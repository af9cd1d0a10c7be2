"""A class's time in whole steps, rounded so that every route keeps a path.

A path on the grid serves each stop at a step of its range, at least the leg's steps after the last.
Legs are rounded down. Where waiting is paid, one further step on each leg is free, so that the
rounding is never taken for waiting. docs/bounds.md has the argument.
"""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.network import Network
from mixfleet.bounds.usage import SERVICE, WAITING

_ROUNDING = 1e-6  # of a step


class Grid(NamedTuple):
    """For one direction. Node 0 is where its paths begin."""

    first: Array  # each node's range of steps, which is empty if it cannot be served
    last: Array
    origin: Array  # a node's cell at a step is origin + step; a spare cell lies at each end
    per_time: float  # a leg takes its driving times this, and the parts of its ends
    tail_part: Array
    head_part: Array
    paid: bool  # whether waiting costs anything
    late: Array  # by cell: the penalty that grows with the step
    early: Array  # and that which falls; infinite between two windows
    steps: int
    delay: int = 0  # the most steps by which a path can lag behind its route


def horizon(network: Network, kind: int) -> tuple[float, float]:
    """The times between which the class's routes can be taken to lie. The end may be infinite."""
    times, road = network.times(kind), network.roads[kind]
    ends = road.back_driving < math.inf
    home = (times.latest + network.amounts[:, SERVICE] / 2)[ends] + road.back_driving[ends]
    end = min(times.latest[0], max(home.max(initial=0.0), times.earliest[0]))
    if not (network.waits or network.soft):
        end = min(end, network.last_opening + network.max_duration[kind])
    return times.leaves_from, float(end)


def time_grids(
    network: Network, kind: int, steps: int, shortest_legs: Array, clock: Clock
) -> tuple[Grid, Grid, float]:
    """The forward grid, the backward one and the length of a step.

    A leg takes a step at least, so every deadline is put off by what that can add up to.
    """
    clock.check()
    times, (start, end) = network.times(kind), horizon(network, kind)
    step = (end - start) / steps if end > start else 1.0
    serves = network.roads[kind].serves
    delay = math.ceil(np.maximum(1 - shortest_legs[1:] / step, 0) @ serves[1:])
    paid = bool(network.objective[kind, WAITING]) and (network.waits or network.soft)

    def ranges(opens: Array | float, closes: Array | float) -> tuple[Array, Array]:
        """The steps on which times within these windows can fall."""
        low = np.floor((np.maximum(opens, start) - start) / step - _ROUNDING) - paid
        high = np.floor((np.minimum(closes, end) - start) / step + _ROUNDING) + delay
        top = steps + delay + 1
        return np.clip(low, 0, top).astype(np.int64), np.clip(high, -1, top).astype(np.int64)

    first, last = ranges(times.earliest, times.latest)
    returns = int(first[0]), int(last[0])
    first[0], last[0] = ranges(times.leaves_from, times.leaves_by)
    half = network.amounts[:, SERVICE] / 2
    tail_part = half / step
    tail_part[0] = times.reload / step
    forward = _grid(first, np.where(serves, last, -1), 1 / step, tail_part, half / step, paid)
    grids = forward._replace(delay=delay), _mirrored(forward, returns)
    several = network.several_windows(kind)
    for node in range(1, network.size) if network.soft else several:
        clock.check()
        _set_penalties(network, grids, node, start - half[node], several.get(node, ()))
    return *grids, step


def _grid(
    first: Array, last: Array, per_time: float, tail_part: Array, head_part: Array, paid: bool
) -> Grid:
    last = np.maximum(last, first - 1)
    ends = (last - first + 3).cumsum()
    late, early = np.zeros((2, ends[-1]))
    steps = int(last.max()) + 1
    return Grid(
        first, last, ends - last - 2, per_time, tail_part, head_part, paid, late, early, steps
    )


def _mirrored(grid: Grid, returns: tuple[int, int]) -> Grid:
    """Step t becomes step `steps - 1 - t`, in the returned grid's count of steps."""
    top = max(grid.steps - 1, returns[1])
    first, last = top - grid.last, top - grid.first
    first[0], last[0] = top - returns[1], top - returns[0]
    mirror = _grid(first, last, grid.per_time, grid.head_part, grid.tail_part, grid.paid)
    return mirror._replace(steps=top + 1)


def _set_penalties(
    network: Network, grids: tuple[Grid, Grid], node: int, start: float, several: Iterable[Array]
) -> None:
    """A cell has the least penalty of the times that it can stand for. `start` is of step 0."""
    (forward, backward), windows = grids, network.instance.nodes
    steps, step = np.arange(forward.first[node], forward.last[node] + 1), 1 / forward.per_time
    slack = 2 * network.instance.time_tolerance + _ROUNDING * step
    soonest = start + step * (steps - forward.delay) - slack
    latest = start + step * (steps + 1 + forward.paid) + slack
    late, early, closed = np.zeros((3, len(steps)))
    if network.soft:
        late = windows.late_penalty[node] * np.maximum(soonest - windows.latest[node], 0)
        early = windows.early_penalty[node] * np.maximum(windows.earliest[node] - latest, 0)
    for (_, closes), (opens, _) in pairwise(several):
        closed[(soonest > closes) & (latest < opens)] = math.inf
    cells, opposite = (
        forward.origin[node] + steps,
        backward.origin[node] + backward.steps - 1 - steps,
    )
    forward.late[cells], forward.early[cells] = late, early + closed
    backward.late[opposite], backward.early[opposite] = early, late + closed
