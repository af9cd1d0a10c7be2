"""Room for labels, which grows on demand up to a cap."""

import math

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import TooHardError
from mixfleet.bounds.pricing.load_labelling import Buckets
from mixfleet.bounds.pricing.records import CELLS, KILLERS, SUMMARY, TALLY, Graph, Side

MAX_SIDE_BYTES = 250e6
_FRESH = 128


def new_side(size: int, label: np.dtype) -> Side:
    return Side(
        tally=np.zeros(1, TALLY),
        labels=np.empty((size, 2 * _FRESH), label),
        shelves=np.empty((size, 2 * _FRESH), SUMMARY),
        heights=np.zeros(size, np.int64),
        fresh=np.empty(_FRESH, label),
        killers=np.empty((size, KILLERS), label),
        floors=np.empty((size, CELLS)),
        least_used=np.empty((size, 2 * _FRESH)),
        bars=np.empty((size, 2)),
        entries=np.empty((size, CELLS), np.int64),
    )


def root_label(graph: Graph, label: np.dtype) -> Array:
    """The path that has not left the depot."""
    root, resources = np.zeros(1, label), graph.resources
    root["early"] = resources.leaves_from
    if resources.waits or (graph.rich is not None and graph.rich.soft):
        root["late"] = max(min(resources.leaves_by, resources.last_opening), resources.leaves_from)
    return root


def restart(side: Side, graph: Graph) -> None:
    side.labels[0, :1] = root_label(graph, side.labels.dtype)
    side.shelves[0, 0] = (0.0, 0, 0.0, graph.resources.leaves_from, 0)
    side.least_used[0, 0], side.bars[:] = -math.inf, math.inf
    side.heights[:] = 0
    side.heights[0] = 1
    side.killers["cost"] = math.inf
    side.tally[0] = (len(side.heights), 0, 0.0, 0.0, 0, 0)


def open_ended(side: Side) -> None:
    """Give each customer a label that completes any path, and the depot one that is free."""
    side.labels[:, 0], side.shelves[:, 0] = np.zeros(1, side.labels.dtype), np.zeros(1, SUMMARY)
    side.labels["early"][:, 0] = -math.inf
    side.floors[0], side.entries[:] = 0.0, 0
    side.labels["cost"][1:, 0] = side.shelves["cost"][1:, 0] = side.floors[1:] = -math.inf


def enlarged(side: Side) -> Side:
    growing = {name: getattr(side, name) for name in ("labels", "shelves", "least_used")}
    if 2 * sum(array.nbytes for array in growing.values()) > MAX_SIDE_BYTES:
        raise TooHardError("pricing reached its memory cap")
    return side._replace(**{name: _doubled(array) for name, array in growing.items()})


def enlarged_buckets(buckets: Buckets) -> Buckets:
    """With room for wider fronts, if that is what they lack, or else for more labels."""
    if 2 * sum(array.nbytes for array in buckets) > MAX_SIDE_BYTES:
        raise TooHardError("pricing reached its memory cap")
    if buckets.tally[0]["widest"] == buckets.fronts.shape[1]:
        return buckets._replace(fronts=_doubled(buckets.fronts))
    labels = _doubled(buckets.labels)
    cuts = _doubled(buckets.cuts.ravel()).reshape(len(labels), buckets.cuts.shape[1])
    return buckets._replace(labels=labels, cuts=cuts)


def _doubled(array: Array) -> Array:
    result = np.empty((*array.shape[:-1], 2 * array.shape[-1]), array.dtype)
    old = array.view(np.uint8)  # as bytes, the copy is quick and releases the GIL
    result.view(np.uint8)[..., : old.shape[-1]] = old
    return result


def trails(labels: Array, ends: Array) -> Array:
    """The nodes from each of these labels back to the depot, padded with zeros."""
    steps: list[Array] = []
    while not steps or ends.any():
        slots, shelves = np.divmod(ends, len(labels))
        steps.append(labels["node"][shelves, slots].astype(np.int16))
        ends = labels["parent"][shelves, slots]
    return np.stack(steps, axis=1)
