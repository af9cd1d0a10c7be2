"""Runs the labelling kernels within the budget, and keeps the labels of both directions."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import Clock, OutOfWorkError
from mixfleet.bounds.pricing import storage
from mixfleet.bounds.pricing.labelling import EVERY_LABEL, JOIN, Scope, join, sweep
from mixfleet.bounds.pricing.labels import index_shelves
from mixfleet.bounds.pricing.records import DONE, PAUSED, Graph

FORWARD, BACKWARD = 0, 1
WORK_AT_ONCE = 3_000_000  # steps after which a kernel returns to Python
_BUCKETS_FOR_ONE = (
    64  # with a single resource, looking at each arc in each bucket is most of the work
)


class Thoroughness(NamedTuple):
    reach: int  # how many cheaper labels at its node end a label
    buckets: int
    near: int | None  # only arcs to this many nearest customers are tried


EXHAUSTIVE = Thoroughness(EVERY_LABEL, 128, None)


class Labeller:
    """`work` counts the kernels' steps, so that choices do not depend on the machine's speed."""

    def __init__(self, size: int, label: np.dtype, clock: Clock) -> None:
        self.clock = clock
        self.sides = [storage.new_side(size, label), storage.new_side(size, label)]
        self.work = 0
        self._work_limit = math.inf

    @contextmanager
    def allowing(self, work: float) -> Iterator[None]:
        """Kernels raise OutOfWorkError once they have done this much more."""
        outer = self._work_limit
        self._work_limit = min(self.work + work, outer)
        try:
            yield
        finally:
            self._work_limit = outer

    def half(
        self, direction: int, graph: Graph, end: float, effort: Thoroughness = EXHAUSTIVE
    ) -> int:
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
        side.tally["cursor"] = side.tally["fresh"] = 0
        self.run(side.tally, partial(join, graph, side, self.sides[other], middle, joins))
        return joins

    def check(self) -> None:
        self.clock.check()
        if self.work > self._work_limit:
            raise OutOfWorkError

    def run(self, tally: Array, step: Callable[[], int]) -> int:
        """Resume a kernel until it is done or out of room."""
        status = PAUSED
        while status == PAUSED:
            self.check()
            before = int(tally[0]["work"])
            tally["pause"] = before + WORK_AT_ONCE
            status = step()
            self.work += int(tally[0]["work"]) - before
        return status

    def _sweep(
        self, direction: int, graph: Graph, effort: Thoroughness, free_until: float, limit: float
    ) -> Array:
        useful, pulled = np.zeros(len(graph.arcs), bool), np.zeros(len(graph.arcs), np.int32)
        buckets = (
            min(effort.buckets, _BUCKETS_FOR_ONE) if graph.resources.single else effort.buckets
        )
        scope = Scope(effort.reach, 1 / buckets, free_until, float(limit), useful, pulled)
        side, other = self.sides[direction], self.sides[1 - direction]
        storage.restart(side, graph)
        while self.run(side.tally, partial(sweep, graph, side, other, scope)) != DONE:
            side = self.sides[direction] = storage.enlarged(side)
        index_shelves(graph, side)
        return useful
