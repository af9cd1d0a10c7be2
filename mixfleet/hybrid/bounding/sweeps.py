"""The labelling algorithm. Its kernels pause now and then, and resume from the side's tally."""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding.labels import (
    DONE,
    FULL,
    PAUSED,
    QUANTUM,
    Array,
    Graph,
    Record,
    Side,
    advance,
    cell_of,
    complete,
    completion_bound,
    dominates,
    position,
    recall,
)
from mixfleet.runtime.jit import inline, kernel

JOIN = np.dtype([("cost", "f8"), ("forward", "i4"), ("backward", "i4")])
EVERY_LABEL = 1 << 30
_GLANCE = 6  # how many stored labels an extension is compared with before it is queued


class Scope(NamedTuple):
    """Which labels a sweep keeps."""

    reach: int  # a heuristic drops a label when its node has this many cheaper ones
    free_until: float  # from this position on, a label needs a completion that costs under `limit`
    limit: float  # minus infinity ends the sweep at `free_until`
    useful: Array  # set for each arc along which such a completion was found


@kernel
def sweep(graph: Graph, side: Side, other: Side, scope: Scope) -> int:
    """Grow labels in order of position, so that no stored label is ever dominated by a later."""
    tally = side.tally[0]
    pause = tally["work"] + QUANTUM
    while tally["work"] < pause:
        if (
            tally["labels"] == len(side.labels)
            or tally["tallest"] == side.shelves.shape[1]
            or tally["pending"] + len(side.heights) > len(side.pending)
        ):
            return FULL
        if tally["cursor"] < tally["labels"]:
            _expand(graph, side, other, scope)
            tally["cursor"] += 1
        elif tally["pending"]:
            _settle(graph, side, scope.reach)
        else:
            return DONE
    return PAUSED


@inline
def _expand(graph: Graph, side: Side, other: Side, scope: Scope) -> None:
    """Queue the promising extensions of the newest label."""
    tally = side.tally[0]
    label, moved = side.labels[tally["cursor"]], side.labels[tally["labels"]]
    first, last = graph.first_arc[label["node"]], graph.first_arc[label["node"] + 1]
    tally["work"] += last - first
    for index in range(first, last):
        arc = graph.arcs[index]
        if not advance(graph, label, arc, moved):
            continue
        head, place = arc["head"], position(graph, moved)
        checked = place >= scope.free_until or head == 0
        if checked and (
            scope.limit == -math.inf or completion_bound(other, label, arc, place) >= scope.limit
        ):
            continue
        rival = side.heights[head] - scope.reach
        if rival >= 0 and side.shelves[head, rival]["cost"] <= moved["cost"]:
            continue
        recall(graph, label, moved)
        if checked:
            _, found, work = complete(graph, other, (label, arc, moved), scope.limit, False)
            tally["work"] += work
            if found < 0:
                continue
            scope.useful[index] = True
        champion = side.champions[head, cell_of(place)]
        if head == 0 or (
            champion["cost"] <= moved["cost"]
            and (scope.reach == 1 or dominates(graph, champion, moved))
        ):
            continue
        if _rank(graph, side, moved, _GLANCE) >= 0:
            if moved["cost"] < champion["cost"]:
                side.champions[head, cell_of(place)] = moved
            _push(side, place, moved, index)


@inline
def _settle(graph: Graph, side: Side, reach: int) -> None:
    """Store the next extension in the queue, unless it is dominated."""
    tally = side.tally[0]
    parent, new = side.labels[side.pending[0]["parent"]], side.labels[tally["labels"]]
    advance(graph, parent, graph.arcs[side.pending[0]["arc"]], new)
    recall(graph, parent, new)
    _pop(side)
    rank = _rank(graph, side, new, reach)
    if 0 <= rank < reach:
        node, new["index"] = new["node"], tally["labels"]
        top = side.heights[node]
        for height in range(top, top - rank, -1):
            side.shelves[node, height] = side.shelves[node, height - 1]
        side.shelves[node, top - rank] = new
        side.heights[node] += 1
        tally["tallest"] = max(tally["tallest"], top + 1)
        tally["labels"] += 1


@inline
def _rank(graph: Graph, side: Side, label: Record, most: int) -> int:
    """How many labels at its node cost no more, up to `most`; -1 if one of those dominates it."""
    node, rank = label["node"], 0
    top = side.heights[node]
    most = min(most, top)
    while rank < most and side.shelves[node, top - 1 - rank]["cost"] <= label["cost"]:
        if dominates(graph, side.shelves[node, top - 1 - rank], label):
            side.tally[0]["work"] += rank
            return -1
        rank += 1
    side.tally[0]["work"] += rank
    return rank


@inline
def _precedes(place: float, cost: float, entry: Record) -> bool:
    return place < entry["position"] or (place == entry["position"] and cost < entry["cost"])


@inline
def _push(side: Side, place: float, label: Record, arc: int) -> None:
    heap, tally = side.pending, side.tally[0]
    hole = tally["pending"]
    tally["pending"] += 1
    tally["work"] += 20
    while hole and _precedes(place, label["cost"], heap[(hole - 1) >> 1]):
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    entry = heap[hole]
    entry["position"], entry["cost"] = place, label["cost"]
    entry["parent"], entry["arc"] = label["parent"], arc


@inline
def _pop(side: Side) -> None:
    heap, tally = side.pending, side.tally[0]
    tally["pending"] -= 1
    tally["work"] += 20
    size, hole = tally["pending"], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += _precedes(heap[child + 1]["position"], heap[child + 1]["cost"], heap[child])
        if not _precedes(heap[child]["position"], heap[child]["cost"], heap[size]):
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = heap[size]


@kernel
def join(graph: Graph, side: Side, other: Side, middle: float, joins: Array) -> int:
    """For each node, find the best route that crosses the middle, or ends, on leaving it."""
    tally = side.tally[0]
    pause = tally["work"] + QUANTUM
    moved = side.labels[tally["labels"]]
    while tally["cursor"] < tally["labels"]:
        if tally["work"] > pause:
            return PAUSED
        label = side.labels[tally["cursor"]]
        best = joins[label["node"]]
        for index in range(graph.first_arc[label["node"]], graph.first_arc[label["node"] + 1]):
            arc = graph.arcs[index]
            tally["work"] += 1
            if not advance(graph, label, arc, moved):
                continue
            place = position(graph, moved)
            crosses = place > middle or arc["head"] == 0
            if crosses and completion_bound(other, label, arc, place) < best["cost"]:
                recall(graph, label, moved)
                cost, found, work = complete(graph, other, (label, arc, moved), best["cost"], True)
                tally["work"] += work
                if found >= 0:
                    best["cost"], best["forward"], best["backward"] = cost, label["index"], found
        tally["cursor"] += 1
    return DONE
