"""A bounded store of feasible routes that any heuristic can feed."""

import math
import threading
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.soft_schedule import new_scratch
from mixfleet.heuristics.kernels.table import RouteTable, contents, drain, fullness, new_table
from mixfleet.heuristics.search.packing import Packed, packed
from mixfleet.hybrid.pool.absorb import absorb
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.instances.rules import QUANTITIES
from mixfleet.runtime.batch import Batch, Ints

CAPACITY = 200_000
_MEASURES = len(QUANTITIES) + 2
_NO_USAGES = np.zeros((0, _MEASURES))


class Columns(NamedTuple):
    """Routes with their costs, as set partitioning takes them."""

    routes: Batch
    costs: Floats
    usages: Floats | None  # where rules need them
    departures: Floats | None = None  # with those, the earliest and the latest of each route

    def take(self, chosen: Ints) -> "Columns":
        measures = (None if each is None else each[chosen] for each in self[2:])
        return Columns(self.routes.take(chosen), self.costs[chosen], *measures)


class RoutePool:
    """When it fills up, the routes that were only seen in the dearest plans make room."""

    def __init__(self, problem: Packed, capacity: int = CAPACITY) -> None:
        self.problem = problem
        self.duals: Floats | None = None
        self._table = new_table(problem, capacity)
        self._lock = threading.Lock()

    @classmethod
    def of(cls, instance: Instance, capacity: int = CAPACITY) -> "RoutePool":
        return cls(packed(instance), capacity)

    def __len__(self) -> int:
        return int(self._table.filled[0])

    def add(self, tours: Iterable[Tour], merit: float | None = None) -> None:
        if isinstance(self.problem, Problem) or not self.problem.reloads:
            tours = (tour for tour in tours if tour.customers == tour.nodes)  # kernels have no room
        self.add_batch(Batch.of(tours, self._best_merit() if merit is None else merit))

    def add_batch(self, batch: Batch) -> None:
        room = len(self._table.entries) // 4, len(self._table.nodes) // 4
        if len(batch.kinds) > 1 and (len(batch.kinds) > room[0] or len(batch.nodes) > room[1]):
            for half in np.array_split(np.arange(len(batch.kinds)), 2):
                self.add_batch(batch.take(half))
            return
        with self._lock:
            while fullness(self._table) > 0.75:
                kept = _best_of(drain(self._table), share=0.6)
                self._absorb(self._table, kept, retype=False)
            self._absorb(self._table, batch, retype=False)

    def best(self, limit: int) -> list[Tour]:
        return self.batch(limit).tours()

    def guide(self, duals: Floats) -> None:
        self.duals = duals

    def batch(self, limit: int | None = None) -> Batch:
        """The routes, those from the cheapest plans first."""
        with self._lock:
            routes = contents(self._table)
        return routes.take(np.argsort(routes.merits, kind="stable")[:limit])

    def columns(
        self,
        plan: Sequence[Tour],
        limit: int,
        favourites: Sequence[Tour] = (),
        *,
        measured: bool = False,
    ) -> Columns:
        """The plan's routes, the favourites, then the pool's best on each type they may need.

        Rich routes have their usages if they are to be `measured`, or if rules need them.
        """
        own, others = Batch.of([*plan, *favourites], 0.0), self.batch(limit)
        length = math.ceil((len(own.nodes) + len(others.nodes)) / 24)
        room = max(len(own.kinds) + len(others.kinds), length) * min(len(self.problem.fleet), 6)
        table = new_table(self.problem, room + 1)
        ruled = not isinstance(self.problem, Problem) and (measured or len(self.problem.rules) > 0)
        usages = np.zeros((ruled * len(table.entries), _MEASURES))
        for batch, retype in ((own, False), (own, True), (others, True)):
            self._absorb(table, batch, retype=retype, usages=usages)
        costs = table.entries["cost"][: table.filled[0]].copy()
        if not ruled:
            return Columns(contents(table), costs, None)
        return Columns(contents(table), costs, *np.hsplit(usages[: len(costs)], [len(QUANTITIES)]))

    def _best_merit(self) -> float:
        with self._lock:
            return float(self._table.entries["merit"][: len(self)].min(initial=math.inf))

    def _absorb(
        self, table: RouteTable, batch: Batch, *, retype: bool, usages: Floats = _NO_USAGES
    ) -> None:
        if isinstance(self.problem, Problem):
            path = np.zeros(len(self.problem.stops) + 1, np.uint16)
            absorb(self.problem, table, batch, retype, path, new_scratch(self.problem))
        else:
            from mixfleet.heuristics.kernels.rich.solution import new_rich_solution
            from mixfleet.hybrid.pool.absorb_rich import absorb_rich

            room = new_rich_solution(self.problem, slots=0)
            absorb_rich(self.problem, room, table, batch, retype, usages)


def _best_of(batch: Batch, share: float) -> Batch:
    return batch.take(np.argsort(batch.merits, kind="stable")[: int(share * len(batch.merits))])
