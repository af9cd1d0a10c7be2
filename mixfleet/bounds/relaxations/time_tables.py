"""What a pass over the grid of time works on, and the way back from its labels to routes."""

from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.relaxations.clusters import Clusters
from mixfleet.bounds.relaxations.time_grid import Grid
from mixfleet.runtime.compilation.jit import kernel

PATH = np.dtype([("cost", "f8"), ("memory", "i8"), ("parent", "i4"), ("node", "i2"), ("new", "i2")])
THROUGH = np.dtype([("cost", "f8"), ("forward", "i4"), ("backward", "i4")])
PLACE = np.dtype([("step", "i8"), ("labels", "i8"), ("work", "i8")])


class Table(NamedTuple):
    """The labels of one direction. Label 0 has not left the depot."""

    place: Array  # how far the pass has got
    labels: Array
    spans: Array  # [cell]: where its labels begin and end, the cheapest first
    leaving: Array  # [cell]: its cheapest label's cost with the early penalty
    floors: Array  # [cell]: the least front cost of its node's labels up to it
    cluster_floors: Array  # [step, cluster]: the least cost of its members' labels up to then
    fronts: Array  # [node, width + 1]
    widths: Array
    peaks: Array  # by node: the most paths that its front has held


class Arcs(NamedTuple):
    first: Array
    ends: Array
    near: Array  # the last one is scratch space
    clusters: Clusters
    complete: bool  # whether the pass is to be a proof
    far: bool  # whether that needs arcs which are not listed


class Completion(NamedTuple):
    """The first pass, as the second sees it. An infinite limit makes this the first."""

    grid: Grid
    table: Table
    limit: float
    through: Array  # [node, slice of its range of steps]


@kernel
def trace(labels: tuple[Array, Array], through: Array, nodes: Array, lengths: Array) -> None:
    """Write the routes one after the other, or only count their stops if there is no room."""
    filled = 0
    for route in range(len(through)):
        lengths[route] = 0
        for side in range(2):
            best, count = through[route], 0
            first = labels[1][best["backward"]]["parent"] if side else best["forward"]
            index = first
            while index:
                count, index = count + 1, labels[side][index]["parent"]
            for rank in range(count if len(nodes) else 0):
                nodes[filled + (rank if side else count - 1 - rank)] = labels[side][first]["node"]
                first = labels[side][first]["parent"]
            lengths[route] += count
            filled += count
