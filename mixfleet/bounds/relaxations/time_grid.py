"""A class's time in whole steps, rounded so that every route keeps a path.

A path on the grid serves each stop at a step of its range, at least the leg's steps after the last.
Legs are rounded down. Where waiting is paid, one further step on each leg is free, so that the
rounding is never taken for waiting. docs/bounds.md has the argument.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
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
    network: Network, kind: int, steps: int, shortest_legs: Array
) -> tuple[Grid, Grid, float]:
    """The forward grid, the backward one and the length of a step.

    A leg takes a step at least, so every deadline is put off by what that can add up to.
    """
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
    if network.piecewise:
        nodes, cells = _cells(forward)
        at = start - half[nodes] + step * (cells - forward.origin[nodes])  # of the service's start
        span = at - step * delay, at + step * (1 + paid)
        _set_penalties(network, kind, forward, (nodes, cells), span)
    return forward._replace(delay=delay), _mirrored(forward, returns), step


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


def _cells(grid: Grid) -> tuple[Array, Array]:
    """The node and the number of each customer's cell."""
    counts = (grid.last - grid.first + 1) * (np.arange(len(grid.first)) > 0)
    nodes = np.repeat(np.arange(len(counts)), counts)
    ranks = np.arange(len(nodes)) - np.repeat(counts.cumsum() - counts, counts)
    return nodes, (grid.origin + grid.first)[nodes] + ranks


def _mirrored(grid: Grid, returns: tuple[int, int]) -> Grid:
    """Step t becomes step `steps - 1 - t`, in the returned grid's count of steps."""
    top = max(grid.steps - 1, returns[1])
    first, last = top - grid.last, top - grid.first
    first[0], last[0] = top - returns[1], top - returns[0]
    mirror = _grid(first, last, grid.per_time, grid.head_part, grid.tail_part, grid.paid)
    if grid.late.any() or grid.early.any():
        nodes, cells = _cells(grid)
        opposite = mirror.origin[nodes] + top - (cells - grid.origin[nodes])
        closed = grid.early[cells] == math.inf
        mirror.late[opposite] = np.where(closed, 0.0, grid.early[cells])
        mirror.early[opposite] = np.where(closed, math.inf, grid.late[cells])
    return mirror._replace(steps=top + 1)


def _set_penalties(
    network: Network, kind: int, grid: Grid, places: tuple[Array, Array], span: tuple[Array, Array]
) -> None:
    """A cell has the least penalty of the times that it can stand for."""
    instance, (nodes, cells) = network.instance, places
    slack = 2 * instance.time_tolerance + _ROUNDING / grid.per_time
    soonest, latest, windows = span[0] - slack, span[1] + slack, instance.nodes
    if network.soft:
        grid.late[cells] = windows.late_penalty[nodes] * np.maximum(
            soonest - windows.latest[nodes], 0
        )
        grid.early[cells] = windows.early_penalty[nodes] * np.maximum(
            windows.earliest[nodes] - latest, 0
        )
    bounds = np.searchsorted(nodes, np.arange(network.size + 1))
    for node, several in network.several_windows(kind).items():
        own = slice(bounds[node], bounds[node + 1])
        for (_, closes), (opens, _) in pairwise(several):
            grid.early[cells[own][(soonest[own] > closes) & (latest[own] < opens)]] = math.inf
