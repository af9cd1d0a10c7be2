"""The labelling algorithm. Its kernels pause now and then, and resume from the side's tally.

Labels grow bucket by bucket along the main resource. Each node pulls, over its incoming arcs, the
extensions that fall into the current bucket. So they meet their rivals at once and are never
queued, and the node's labels stay in the processor's cache.
"""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array, Record
from mixfleet.bounds.pricing.labels import (
    advance,
    complete,
    completion_bound,
    dominates,
    penalty,
    position,
    position_after,
    recall,
)
from mixfleet.bounds.pricing.records import (
    DONE,
    FULL,
    KILLERS,
    PAUSED,
    Graph,
    Side,
)
from mixfleet.runtime.compilation.jit import inline, kernel

JOIN = np.dtype([("cost", "f8"), ("forward", "i4"), ("backward", "i4")])
EVERY_LABEL = 1 << 30


class Scope(NamedTuple):
    """Which labels a sweep keeps."""

    reach: int  # a heuristic drops a label when its node has this many cheaper ones
    bucket: float  # its width
    free_until: float  # from this position on, a label needs a completion under `limit`
    limit: float  # minus infinity ends the sweep at `free_until`
    useful: Array  # set for each arc along which such a completion was found
    pulled: Array  # for each arc, how many of its tail's labels have been extended


@kernel
def sweep(graph: Graph, side: Side, other: Side, scope: Scope) -> int:
    """The graph's arcs must be grouped by head."""
    tally = side.tally[0]
    while tally["work"] < tally["pause"]:
        node = tally["cursor"]
        if node == len(side.heights):
            if tally["due"] == math.inf:
                return DONE
            due = max(tally["due"], 0.0)
            tally["horizon"] = (
                (due // scope.bucket + 1.000001) * scope.bucket if due < 2 else 2 * due
            )
            tally["cursor"], tally["due"] = 0, math.inf
        elif side.heights[node] + len(side.fresh) > side.shelves.shape[1]:
            return FULL
        else:
            tally["fresh"] = 0
            tally["cursor"] += _gather(graph, side, other, scope)
            _store(graph, side, node)
    return PAUSED


@inline
def _gather(graph: Graph, side: Side, other: Side, scope: Scope) -> bool:
    """Collect the current node's new labels in this bucket. False if it had to stop short."""
    tally, moved = side.tally[0], side.fresh[len(side.fresh) - 1]
    node, horizon = tally["cursor"], tally["horizon"]
    end = scope.free_until if scope.limit == -math.inf else math.inf
    if node == 0 and end < math.inf:
        return True
    barred = end < math.inf and graph.resources.single
    for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
        arc = graph.arcs[index]
        slot, count = scope.pulled[index], side.heights[arc["tail"]]
        tally["work"] += 1
        bar = _bar(graph, side, arc, slot) if barred and slot < count else math.inf
        if bar < math.inf and side.shelves[arc["tail"], count - 1]["cost"] >= bar:
            slot = count
        while slot < count:
            label = side.labels[arc["tail"], slot]
            place = position_after(graph, label, arc)
            if horizon <= place < end:
                tally["due"] = min(tally["due"], place)
                break
            if tally["fresh"] == len(side.fresh) - 1 or tally["work"] > tally["pause"]:
                scope.pulled[index] = slot
                return False
            slot += 1
            tally["work"] += 1
            if place >= end or label["cost"] >= bar:
                continue
            if label["cost"] + arc["cost"] >= _cutoff(side, node, scope.reach):
                continue
            checked = place >= scope.free_until or node == 0
            if checked and completion_bound(other, label, arc, place) >= scope.limit:
                continue
            if advance(graph, label, arc, moved):
                recall(graph, label, moved)
                _consider(graph, side, other, scope, (label, arc, moved), index if checked else -1)
        scope.pulled[index] = slot
    return True


@inline
def _bar(graph: Graph, side: Side, arc: Record, slot: int) -> float:
    """The cost from which the tail's labels, from this slot on, are dominated at the head."""
    added = arc["leg"] if graph.resources.by_time else graph.stops[arc["head"]]["demand"]
    if side.least_used[arc["tail"], slot] + added < side.bars[arc["head"], 1]:
        return math.inf
    return side.bars[arc["head"], 0] - arc["cost"]


@inline
def _note_bars(graph: Graph, side: Side, node: int, old: int) -> None:
    """With one resource, a label that remembers no one dominates by its cost and use alone."""
    least = math.inf
    for slot in range(side.heights[node] - 1, -1, -1):
        label = side.labels[node, slot]
        used = label["early"] if graph.resources.by_time else label["load"]
        if slot < old and side.least_used[node, slot] <= least:
            break
        least = side.least_used[node, slot] = min(least, used)
        if slot >= old and not label["memory"] and not label["weightless"]:
            cost = label["cost"]
            for word in range(graph.resources.words):
                cost += penalty(graph.penalties, word, label["cuts"][word])
            if cost < side.bars[node, 0]:
                side.bars[node, 0], side.bars[node, 1] = cost, used


@inline
def _cutoff(side: Side, node: int, reach: int) -> float:
    """The cost from which a heuristic drops a label unseen."""
    old = side.heights[node] - reach
    cost = side.shelves[node, old]["cost"] if old >= 0 else math.inf
    return min(cost, side.fresh[reach - 1]["cost"]) if side.tally[0]["fresh"] >= reach else cost


@inline
def _consider(
    graph: Graph, side: Side, other: Side, scope: Scope, step: tuple[Record, ...], checked_arc: int
) -> None:
    """Keep the step's new label, unless it is dominated or lacks a completion that it needs."""
    tally, moved = side.tally[0], step[2]
    tally["work"] += 2
    slot = (moved["memory"] ^ moved["memory"] >> 6) & (KILLERS - 1)
    killer = side.killers[moved["node"], slot]
    killed = killer["cost"] <= moved["cost"] and dominates(graph, killer, moved)
    if checked_arc >= 0 and not (killed and scope.useful[checked_arc]):
        _, found, work = complete(graph, other, step, scope.limit, False)
        tally["work"] += work
        if found < 0:
            return
        scope.useful[checked_arc] = True
    if killed or moved["node"] == 0:
        return
    rank = 0
    while rank < tally["fresh"] and side.fresh[rank]["cost"] <= moved["cost"]:
        tally["work"] += 1
        if dominates(graph, side.fresh[rank], moved):
            side.killers[moved["node"], slot] = side.fresh[rank]
            return
        rank += 1
    old = _dominator(graph, side, moved)
    if old >= 0:
        side.killers[moved["node"], slot] = side.labels[moved["node"], old]
    else:
        side.killers[moved["node"], slot] = moved
        _admit(graph, side, rank, scope.reach)


@inline
def _dominator(graph: Graph, side: Side, label: Record) -> int:
    """The slot of a stored label that dominates this one, or -1."""
    node, cost, forgotten = label["node"], label["cost"], ~label["memory"]
    load, early = label["load"], label["early"]
    height = top = side.heights[node] - 1
    found = -1
    while height >= 0 and side.shelves[node, height]["cost"] <= cost:
        rival = side.shelves[node, height]
        # One branch for all three tests is far easier to predict than three.
        likely = ((rival["memory"] & forgotten) == 0) & (rival["load"] <= load)
        if likely & (rival["early"] <= early):
            side.tally[0]["work"] += 1
            if dominates(graph, side.labels[node, rival["slot"]], label):
                found = rival["slot"]
                break
        height -= 1
    side.tally[0]["work"] += (top - height) >> 3
    return found


@inline
def _admit(graph: Graph, side: Side, rank: int, reach: int) -> None:
    """Put the new label at its rank among the fresh ones, and drop those that it dominates."""
    tally, fresh, kept = side.tally[0], side.fresh, rank
    moved = fresh[len(fresh) - 1]
    for index in range(rank, tally["fresh"]):
        if not dominates(graph, moved, fresh[index]):
            if kept < index:
                fresh[kept] = fresh[index]
            kept += 1
    for index in range(kept, rank, -1):
        fresh[index] = fresh[index - 1]
    fresh[rank] = moved
    tally["work"] += 2 * (tally["fresh"] - rank)
    tally["fresh"] = min(kept + 1, reach)


@inline
def _store(graph: Graph, side: Side, node: int) -> None:
    """File the fresh labels in order of position, and merge them into the shelf by cost."""
    tally, fresh = side.tally[0], side.fresh
    count, old = tally["fresh"], side.heights[node]
    for index in range(count):
        place, slot = position(graph, fresh[index]), old
        for rival in range(count):
            other = position(graph, fresh[rival])
            slot += other < place or (other == place and rival < index)
        fresh[index]["index"] = slot * len(side.heights) + node
        side.labels[node, slot] = fresh[index]
        tally["due"] = min(tally["due"], place + graph.stops[node]["stride"])
    side.heights[node] += count
    if graph.resources.single and count:
        _note_bars(graph, side, node, old)
    for index in range(count):
        while old and side.shelves[node, old - 1]["cost"] < fresh[index]["cost"]:
            side.shelves[node, old - 1 + count - index] = side.shelves[node, old - 1]
            old -= 1
        summary, label = side.shelves[node, old - 1 + count - index], fresh[index]
        summary["cost"], summary["memory"] = label["cost"], label["memory"]
        summary["load"], summary["early"] = label["load"], label["early"]
        summary["slot"] = label["index"] // len(side.heights)


@kernel
def join(graph: Graph, side: Side, other: Side, middle: float, joins: Array) -> int:
    """For each node, find the best route that crosses the middle, or ends, on leaving it."""
    tally, moved = side.tally[0], side.fresh[0]
    while tally["cursor"] < len(graph.arcs):
        arc = graph.arcs[tally["cursor"]]
        best, rest = joins[arc["tail"]], arc["cost"] + other.floors[arc["head"], -1]
        while tally["fresh"] < side.heights[arc["tail"]]:
            if tally["work"] > tally["pause"]:
                return PAUSED
            tally["fresh"] += 1
            tally["work"] += 1
            summary = side.shelves[arc["tail"], side.heights[arc["tail"]] - tally["fresh"]]
            label = side.labels[arc["tail"], summary["slot"]]
            if label["cost"] + rest >= best["cost"]:
                break
            place = position_after(graph, label, arc)
            crosses = place > middle or arc["head"] == 0
            promising = crosses and completion_bound(other, label, arc, place) < best["cost"]
            if promising and advance(graph, label, arc, moved):
                recall(graph, label, moved)
                cost, found, work = complete(graph, other, (label, arc, moved), best["cost"], True)
                tally["work"] += work
                if found >= 0:
                    best["cost"], best["forward"], best["backward"] = cost, label["index"], found
        tally["cursor"], tally["fresh"] = tally["cursor"] + 1, 0
    return DONE
