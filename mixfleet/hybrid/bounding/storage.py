"""Room for labels, which grows on demand up to a cap."""

import math

import numpy as np

from mixfleet.hybrid.bounding.labels import CELLS, LABEL, PENDING, TALLY, Array, Graph, Side
from mixfleet.hybrid.bounding.limits import TooHardError

MAX_SIDE_BYTES = 350e6


def new_side(size: int) -> Side:
    return Side(
        tally=np.zeros(1, TALLY),
        labels=np.empty(1024, LABEL),
        shelves=np.empty((size, 32), LABEL),
        heights=np.zeros(size, np.int64),
        pending=np.empty(4 * size, PENDING),
        champions=np.empty((size, CELLS), LABEL),
        floors=np.empty((size, CELLS)),
        entries=np.empty((size, CELLS), np.int64),
    )


def root_label(graph: Graph) -> Array:
    """The path that has not left the depot."""
    root, depot = np.zeros(1, LABEL), graph.stops[0]
    root["early"] = depot["earliest"]
    if graph.rules.waits:
        root["late"] = min(depot["latest"], graph.rules.last_opening)
    return root


def restart(side: Side, graph: Graph) -> None:
    side.labels[:1] = side.shelves[0, :1] = root_label(graph)
    side.heights[:] = 0
    side.heights[0] = 1
    side.champions["cost"] = math.inf
    side.tally[0] = (1, 0, 0, 1, 0)


def enlarged(side: Side) -> Side:
    """The same labels, with twice the room wherever it has run out."""
    tally = side.tally[0]
    crowded = {
        "labels": tally["labels"] == len(side.labels),
        "shelves": tally["tallest"] == side.shelves.shape[1],
        "pending": tally["pending"] + len(side.heights) > len(side.pending),
    }
    arrays = {name: getattr(side, name) for name, full in crowded.items() if full}
    if sum(array.nbytes for array in (*side, *arrays.values())) > MAX_SIDE_BYTES:
        raise TooHardError("pricing reached its memory cap")
    return side._replace(**{name: _doubled(array) for name, array in arrays.items()})


def _doubled(array: Array) -> Array:
    result = np.empty((*array.shape[:-1], 2 * array.shape[-1]), array.dtype)
    old = array.view(np.uint8)  # as bytes, the copy is quick and releases the GIL
    result.view(np.uint8)[..., : old.shape[-1]] = old
    return result


def trails(labels: Array, ends: Array) -> Array:
    """The nodes from each of these labels back to the depot, padded with zeros."""
    nodes, parents = labels["node"], labels["parent"]
    steps = [nodes[ends].astype(np.int16)]
    while ends.any():
        ends = parents[ends]
        steps.append(nodes[ends].astype(np.int16))
    return np.stack(steps, axis=1)
