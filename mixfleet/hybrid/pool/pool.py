"""A bounded store of feasible routes that any heuristic can feed."""

import math
import threading
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse

from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.soft_schedule import new_scratch
from mixfleet.heuristics.kernels.table import RouteTable, contents, drain, fullness, new_table
from mixfleet.hybrid.pool.absorb import absorb
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Batch

CAPACITY = 200_000


class Columns(NamedTuple):
    """Routes with their costs, as set partitioning takes them."""

    routes: Batch
    costs: Floats

    def incidence(self, instance_nodes: int, kinds: int) -> scipy.sparse.csr_array:
        """One row per route. The columns count vehicles, visits to each customer, and each type."""
        routes = self.routes
        ones = np.ones(len(routes.nodes))
        shape = (len(self.costs), instance_nodes + kinds)
        visits = scipy.sparse.csr_array((ones, routes.nodes.astype(np.int32), routes.starts), shape)
        places = np.column_stack([0 * routes.kinds, instance_nodes + routes.kinds]).ravel()
        starts = 2 * np.arange(len(self.costs) + 1)
        return visits + scipy.sparse.csr_array((np.ones(len(places)), places, starts), shape)


class RoutePool:
    """When it fills up, the routes that were only seen in the dearest plans make room."""

    def __init__(self, problem: Problem, capacity: int = CAPACITY) -> None:
        self.problem = problem
        self.duals: Floats | None = None
        self._table = new_table(problem, capacity)
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return int(self._table.filled[0])

    def add(self, tours: Iterable[Tour], merit: float | None = None) -> None:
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

    def columns(self, plan: Sequence[Tour], limit: int, favourites: Sequence[Tour] = ()) -> Columns:
        """The plan's routes, the favourites, then the pool's best on each type they may need."""
        own, others = Batch.of([*plan, *favourites], 0.0), self.batch(limit)
        length = math.ceil((len(own.nodes) + len(others.nodes)) / 24)
        room = max(len(own.kinds) + len(others.kinds), length) * min(len(self.problem.fleet), 6)
        table = new_table(self.problem, room + 1)
        self._absorb(table, own, retype=False)
        self._absorb(table, own, retype=True)
        self._absorb(table, others, retype=True)
        return Columns(contents(table), table.entries["cost"][: table.filled[0]].copy())

    def _best_merit(self) -> float:
        with self._lock:
            return float(self._table.entries["merit"][: len(self)].min(initial=math.inf))

    def _absorb(self, table: RouteTable, batch: Batch, *, retype: bool) -> None:
        path = np.zeros(len(self.problem.stops) + 1, np.uint16)
        absorb(self.problem, table, batch, retype, path, new_scratch(self.problem))


def _best_of(batch: Batch, share: float) -> Batch:
    return batch.take(np.argsort(batch.merits, kind="stable")[: int(share * len(batch.merits))])
