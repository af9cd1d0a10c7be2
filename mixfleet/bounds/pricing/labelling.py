"""The labelling algorithm. Its kernels pause now and then, and resume from the side's progress.

Labels grow bucket by bucket along the main resource. Each node pulls, over its incoming arcs, the
extensions that fall into the current bucket. So they meet their rivals at once and are never
queued, and the node's labels stay in the processor's cache.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array, Record, lengthened
from mixfleet.bounds.limits import Clock, OutOfWorkError, TooHardError
from mixfleet.bounds.pricing.labels import (
    CELLS,
    CHAINS,
    DOMINATORS,
    DONE,
    FULL,
    PAUSED,
    PROGRESS,
    SUMMARY,
    Graph,
    LabelStore,
    advance,
    complete,
    completion_bound,
    dominates,
    index_by_cost,
    is_pairing,
    open_hash,
    position,
    position_after,
    recall,
)
from mixfleet.bounds.routes import JOIN
from mixfleet.runtime.compilation.jit import inline, kernel

FORWARD, BACKWARD = 0, 1
WORK_AT_ONCE = 1_000_000  # steps after which a kernel returns to Python
MAX_LABEL_BYTES = 250e6
_FRESH = 128
EVERY_LABEL = 1 << 30


class Effort(NamedTuple):
    reach: int  # how many cheaper labels at its node end a label
    buckets: int
    near: int | None  # only arcs to this many nearest customers are tried


EXHAUSTIVE = Effort(EVERY_LABEL, 128, None)


class Labeller:
    """`work` counts the kernels' steps, of which a second has about 5e7."""

    def __init__(self, size: int, label: np.dtype, clock: Clock) -> None:
        self.clock = clock
        self.sides = [new_store(size, label), new_store(size, label)]
        self.work = 0
        self._work_limit = self._deadline = math.inf

    @contextmanager
    def allowing(self, work: float = math.inf, seconds: float = math.inf) -> Iterator[None]:
        """Kernels raise OutOfWorkError once they have done this much more, or taken this long."""
        outer = self._work_limit, self._deadline
        self._work_limit = min(self.work + work, self._work_limit)
        self._deadline = min(self.clock.seconds + seconds, self._deadline)
        try:
            yield
        finally:
            self._work_limit, self._deadline = outer

    def half(self, direction: int, graph: Graph, end: float, effort: Effort = EXHAUSTIVE) -> int:
        """Make the labels before a position, and return the work that it took."""
        before = self.work
        self._sweep(direction, graph, effort, end, -math.inf)
        return self.work - before

    def whole(self, direction: int, graph: Graph, limit: float, start: float = -math.inf) -> Array:
        """Make labels all the way, from `start` on only those the other side can complete.

        Returns the arcs, from `start` on, of the routes that cost less than `limit`.
        """
        return graph.arcs[self._sweep(direction, graph, EXHAUSTIVE, start, limit)]

    def joins(self, graph: Graph, other: int, middle: float) -> Array:
        """For each node, the best route of a forward label there and a label of the other side."""
        side, joins = self.sides[FORWARD], np.zeros(len(graph.stops), JOIN)
        side.progress["cursor"] = side.progress["fresh"] = 0
        self.run(side.progress, partial(join, graph, side, self.sides[other], middle, joins))
        return joins

    def check(self) -> None:
        self.clock.check()
        if self.work > self._work_limit or self.clock.seconds > self._deadline:
            raise OutOfWorkError

    def run(self, progress: Array, step: Callable[[], int]) -> int:
        """Resume a kernel until it is done or out of room."""
        status = PAUSED
        while status == PAUSED:
            self.check()
            before = int(progress[0]["work"])
            progress["pause"] = before + WORK_AT_ONCE
            status = step()
            self.work += int(progress[0]["work"]) - before
        return status

    def _sweep(
        self, direction: int, graph: Graph, effort: Effort, free_until: float, limit: float
    ) -> Array:
        useful, pulled = np.zeros(len(graph.arcs), bool), np.zeros(len(graph.arcs), np.int32)
        scope = Scope(effort.reach, 1 / effort.buckets, free_until, float(limit), useful, pulled)
        side, other = self.sides[direction], self.sides[1 - direction]
        restart(side, graph)
        while self.run(side.progress, partial(sweep, graph, side, other, scope)) != DONE:
            side = self.sides[direction] = enlarged(side)
        index_by_cost(graph, side)
        return useful


def new_store(size: int, label: np.dtype) -> LabelStore:
    return LabelStore(
        progress=np.zeros(1, PROGRESS),
        labels=np.empty((size, 2 * _FRESH), label),
        by_cost=np.empty((size, 2 * _FRESH), SUMMARY),
        heights=np.zeros(size, np.int64),
        fresh=np.empty(_FRESH, label),
        dominators=np.empty((size, DOMINATORS), label),
        floors=np.empty((size, CELLS)),
        entries=np.empty((size, CELLS), np.int64),
        chains=np.empty((size, CHAINS), np.int32),
        links=np.empty((size, 2 * _FRESH), SUMMARY),
    )


def root_label(graph: Graph, label: np.dtype) -> Array:
    """The path that has not left the depot."""
    root, resources = np.zeros(1, label), graph.resources
    root["early"] = resources.leaves_from
    if resources.waits or (graph.rich is not None and graph.rich.soft):
        root["late"] = max(min(resources.leaves_by, resources.last_opening), resources.leaves_from)
    return root


def restart(side: LabelStore, graph: Graph) -> None:
    side.labels[0, :1] = root_label(graph, side.labels.dtype)
    side.by_cost[0, 0] = (0.0, 0, 0.0, graph.resources.leaves_from, 0)
    if graph.rich is not None and len(graph.rich.pairs.amounts):
        side.chains[:] = -1
        side.chains[0, 0], side.links[0, 0] = 0, (0.0, 0, 0.0, 0.0, -1)
    side.heights[:] = 0
    side.heights[0] = 1
    side.dominators["cost"] = math.inf
    side.progress[0] = (len(side.heights), 0, 0.0, 0.0, 0, 0)


def open_ended(side: LabelStore) -> None:
    """Give each customer a label that completes any path, and the depot one that is free."""
    side.labels[:, 0], side.by_cost[:, 0] = np.zeros(1, side.labels.dtype), np.zeros(1, SUMMARY)
    side.labels["early"][:, 0] = -math.inf
    side.floors[0], side.entries[:] = 0.0, 0
    side.labels["cost"][1:, 0] = side.by_cost["cost"][1:, 0] = side.floors[1:] = -math.inf
    side.chains[:], side.links[:, 0] = 0, side.by_cost[:, 0]
    side.links["slot"][:, 0] = -1


def enlarged(side: LabelStore) -> LabelStore:
    growing = {name: getattr(side, name) for name in ("labels", "by_cost", "links")}
    if 2 * sum(array.nbytes for array in growing.values()) > MAX_LABEL_BYTES:
        raise TooHardError("pricing reached its memory cap")
    return side._replace(**{name: lengthened(array) for name, array in growing.items()})


def trails(labels: Array, ends: Array) -> Array:
    """The nodes from each of these labels back to the depot, padded with zeros."""
    steps: list[Array] = []
    while not steps or ends.any():
        slots, by_cost = np.divmod(ends, len(labels))
        steps.append(labels["node"][by_cost, slots].astype(np.int16))
        ends = labels["parent"][by_cost, slots]
    return np.stack(steps, axis=1)


class Scope(NamedTuple):
    """Which labels a sweep keeps."""

    reach: int  # a heuristic drops a label when its node has this many cheaper ones
    bucket: float  # its width
    free_until: float  # from this position on, a label needs a completion under `limit`
    limit: float  # minus infinity ends the sweep at `free_until`
    useful: Array  # set for each arc along which such a completion was found
    pulled: Array  # for each arc, how many of its tail's labels have been extended


@kernel
def sweep(graph: Graph, side: LabelStore, other: LabelStore, scope: Scope) -> int:
    """The graph's arcs must be grouped by head."""
    progress = side.progress[0]
    while progress["work"] < progress["pause"]:
        node = progress["cursor"]
        if node == len(side.heights):
            if progress["due"] == math.inf:
                return DONE
            due = max(progress["due"], 0.0)
            progress["horizon"] = (
                (due // scope.bucket + 1.000001) * scope.bucket if due < 2 else 2 * due
            )
            progress["cursor"], progress["due"] = 0, math.inf
        elif side.heights[node] + len(side.fresh) > side.by_cost.shape[1]:
            return FULL
        else:
            progress["fresh"] = 0
            progress["cursor"] += _gather(graph, side, other, scope)
            _store(graph, side, node)
    return PAUSED


@inline
def _gather(graph: Graph, side: LabelStore, other: LabelStore, scope: Scope) -> bool:
    """Collect the current node's new labels in this bucket. False if it had to stop short."""
    progress, moved = side.progress[0], side.fresh[len(side.fresh) - 1]
    node, horizon = progress["cursor"], progress["horizon"]
    end = scope.free_until if scope.limit == -math.inf else math.inf
    if node == 0 and end < math.inf:
        return True
    for index in range(graph.first_arc[node], graph.first_arc[node + 1]):
        arc = graph.arcs[index]
        slot, count = scope.pulled[index], side.heights[arc["tail"]]
        progress["work"] += 1
        while slot < count:
            label = side.labels[arc["tail"], slot]
            place = position_after(graph, label, arc)
            if horizon <= place < end:
                progress["due"] = min(progress["due"], place)
                break
            if progress["fresh"] == len(side.fresh) - 1 or progress["work"] > progress["pause"]:
                scope.pulled[index] = slot
                return False
            slot += 1
            progress["work"] += 1
            if place >= end:
                continue
            if label["cost"] + arc["cost"] >= _cutoff(graph, side, node, scope.reach):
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
def _cutoff(graph: Graph, side: LabelStore, node: int, reach: int) -> float:
    """The cost from which a heuristic drops a label unseen.

    With shipments, earlier buckets do not count: their cheap labels may have too much to deliver.
    """
    old = side.heights[node] - reach
    cost = side.by_cost[node, old]["cost"] if old >= 0 and not is_pairing(graph.rich) else math.inf
    return min(cost, side.fresh[reach - 1]["cost"]) if side.progress[0]["fresh"] >= reach else cost


@inline
def _consider(
    graph: Graph,
    side: LabelStore,
    other: LabelStore,
    scope: Scope,
    step: tuple[Record, ...],
    checked_arc: int,
) -> None:
    """Keep the step's new label, unless it is dominated or lacks a completion that it needs."""
    progress, moved = side.progress[0], step[2]
    progress["work"] += 2
    key = moved["memory"] ^ moved["memory"] >> 6 ^ open_hash(graph.rich, moved)
    slot = key & (DOMINATORS - 1)
    dominator = side.dominators[moved["node"], slot]
    dominated = dominator["cost"] <= moved["cost"] and dominates(graph, dominator, moved)
    if checked_arc >= 0 and not (dominated and scope.useful[checked_arc]):
        _, found, work = complete(graph, other, step, scope.limit, False)
        progress["work"] += work
        if found < 0:
            return
        scope.useful[checked_arc] = True
    if dominated or moved["node"] == 0:
        return
    rank = 0
    while rank < progress["fresh"] and side.fresh[rank]["cost"] <= moved["cost"]:
        progress["work"] += 1
        if dominates(graph, side.fresh[rank], moved):
            side.dominators[moved["node"], slot] = side.fresh[rank]
            return
        rank += 1
    old = _dominator(graph, side, moved)
    if old >= 0:
        side.dominators[moved["node"], slot] = side.labels[moved["node"], old]
    else:
        side.dominators[moved["node"], slot] = moved
        _admit(graph, side, rank, scope.reach)


@inline
def _dominator(graph: Graph, side: LabelStore, label: Record) -> int:
    """The slot of a stored label that dominates this one, or -1."""
    node, cost, forgotten = label["node"], label["cost"], ~label["memory"]
    if is_pairing(graph.rich):
        return _dominator_by_chain(graph, side, label)
    load, early = label["load"], label["early"]
    height = top = side.heights[node] - 1
    found = -1
    while height >= 0 and side.by_cost[node, height]["cost"] <= cost:
        rival = side.by_cost[node, height]
        # One branch for all the tests is far easier to predict than one for each.
        likely = ((rival["memory"] & forgotten) == 0) & (rival["load"] <= load)
        if likely & (rival["early"] <= early):
            side.progress[0]["work"] += 1
            if dominates(graph, side.labels[node, rival["slot"]], label):
                found = rival["slot"]
                break
        height -= 1
    side.progress[0]["work"] += (top - height) >> 3
    return found


@inline
def _dominator_by_chain(graph: Graph, side: LabelStore, label: Record) -> int:
    node = label["node"]
    slot = side.chains[node, open_hash(graph.rich, label)]
    while slot >= 0:
        rival = side.links[node, slot]
        side.progress[0]["work"] += 1
        likely = rival["cost"] <= label["cost"] and not rival["memory"] & ~label["memory"]
        if likely and dominates(graph, side.labels[node, slot], label):
            break
        slot = rival["slot"]
    return slot


@inline
def _admit(graph: Graph, side: LabelStore, rank: int, reach: int) -> None:
    """Put the new label at its rank among the fresh ones, and drop those that it dominates."""
    progress, fresh, kept = side.progress[0], side.fresh, rank
    moved = fresh[len(fresh) - 1]
    for index in range(rank, progress["fresh"]):
        if not dominates(graph, moved, fresh[index]):
            if kept < index:
                fresh[kept] = fresh[index]
            kept += 1
    for index in range(kept, rank, -1):
        fresh[index] = fresh[index - 1]
    fresh[rank] = moved
    progress["work"] += 2 * (progress["fresh"] - rank)
    progress["fresh"] = min(kept + 1, reach)


@inline
def _store(graph: Graph, side: LabelStore, node: int) -> None:
    """File the fresh labels in order of position, and merge them into the order of cost."""
    progress, fresh = side.progress[0], side.fresh
    count, old = progress["fresh"], side.heights[node]
    for index in range(count):
        place, slot = position(graph, fresh[index]), old
        for rival in range(count):
            other = position(graph, fresh[rival])
            slot += other < place or (other == place and rival < index)
        fresh[index]["index"] = slot * len(side.heights) + node
        side.labels[node, slot] = fresh[index]
        progress["due"] = min(progress["due"], place + graph.stops[node]["stride"])
    side.heights[node] += count
    for index in range(count):
        while old and side.by_cost[node, old - 1]["cost"] < fresh[index]["cost"]:
            side.by_cost[node, old - 1 + count - index] = side.by_cost[node, old - 1]
            old -= 1
        summary, label = side.by_cost[node, old - 1 + count - index], fresh[index]
        summary["cost"], summary["memory"] = label["cost"], label["memory"]
        summary["load"], summary["early"] = label["load"], label["early"]
        summary["slot"] = label["index"] // len(side.heights)
        if is_pairing(graph.rich):
            slot, chain = summary["slot"], open_hash(graph.rich, label)
            side.links[node, slot] = summary
            side.links[node, slot]["slot"], side.chains[node, chain] = (
                side.chains[node, chain],
                slot,
            )


@kernel
def join(graph: Graph, side: LabelStore, other: LabelStore, middle: float, joins: Array) -> int:
    """For each node, find the best route that crosses the middle, or ends, on leaving it."""
    progress, moved = side.progress[0], side.fresh[0]
    while progress["cursor"] < len(graph.arcs):
        arc = graph.arcs[progress["cursor"]]
        best, rest = joins[arc["tail"]], arc["cost"] + other.floors[arc["head"], -1]
        while progress["fresh"] < side.heights[arc["tail"]]:
            if progress["work"] > progress["pause"]:
                return PAUSED
            progress["fresh"] += 1
            progress["work"] += 1
            summary = side.by_cost[arc["tail"], side.heights[arc["tail"]] - progress["fresh"]]
            label = side.labels[arc["tail"], summary["slot"]]
            if label["cost"] + rest >= best["cost"]:
                break
            place = position_after(graph, label, arc)
            crosses = place > middle or arc["head"] == 0
            promising = crosses and completion_bound(other, label, arc, place) < best["cost"]
            if promising and advance(graph, label, arc, moved):
                recall(graph, label, moved)
                cost, found, work = complete(graph, other, (label, arc, moved), best["cost"], True)
                progress["work"] += work
                if found >= 0:
                    best["cost"], best["forward"], best["backward"] = cost, label["index"], found
        progress["cursor"], progress["fresh"] = progress["cursor"] + 1, 0
    return DONE
