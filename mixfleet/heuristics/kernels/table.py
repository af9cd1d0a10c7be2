"""A hash table of routes that keeps the cheapest order for each set of customers and vehicle type.

Two sets are taken as equal if their lengths and 64-bit keys are. A collision could cost the table
a route, and can never put a wrong one in it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfleet.heuristics.kernels.arrays import Nodes, Records, record_type
from mixfleet.heuristics.kernels.problem import AnyProblem, Problem
from mixfleet.heuristics.kernels.solution import Solution, customer_in
from mixfleet.runtime.batch import Batch, Ints
from mixfleet.runtime.compilation.jit import inline, kernel
from mixfleet.runtime.job import RouteExchange

ENTRY = record_type(key=np.uint64, kind=np.int64, cost=float, merit=float)

_NODES_PER_ROUTE = 24
_FILLING = 0.7


class RouteTable(NamedTuple):
    buckets: NDArray[np.int32]  # an entry's number plus one, or 0
    entries: Records
    starts: Ints
    nodes: Nodes
    filled: Ints  # one number


def new_table(problem: AnyProblem, routes: int) -> RouteTable:
    """A table with room for that many routes, or for fewer if they are long."""
    return RouteTable(
        np.zeros(1 << (2 * routes).bit_length(), np.int32),
        np.zeros(routes, ENTRY),
        np.zeros(routes + 1, np.int64),
        np.zeros(routes * _NODES_PER_ROUTE + len(problem.stops), np.uint16),
        np.zeros(1, np.int64),
    )


def fullness(table: RouteTable) -> float:
    count = table.filled[0]
    return float(max(count / len(table.entries), table.starts[count] / len(table.nodes)))


def contents(table: RouteTable) -> Batch:
    count = table.filled[0]
    return Batch(
        table.nodes[: table.starts[count]].copy(),
        table.starts[: count + 1].copy(),
        table.entries["kind"][:count].copy(),
        table.entries["merit"][:count].copy(),
    )


def drain(table: RouteTable) -> Batch:
    """Empty the table, and return what it held."""
    batch = contents(table)
    table.buckets[:] = table.filled[0] = 0
    return batch


def hand_over(table: RouteTable, pool: RouteExchange, *, if_filling: bool = False) -> None:
    """Move the table's routes to the pool: now, or only if it may soon run out of room."""
    if not if_filling or fullness(table) > _FILLING:
        pool.add_batch(drain(table))


@inline
def keep_route(
    problem: Problem, solution: Solution, slot: int, table: RouteTable, merit: float
) -> None:
    """Record one of the solution's routes, if it is feasible."""
    route = solution.routes[slot]
    if route.length and not (route.overloaded or route.late or route.forbidden):
        path = solution.visits[slot, 1 : route.length + 1]
        keep(problem.stops, table, path, route.kind, route.cost, merit)


@kernel
def keep_routes(problem: Problem, solution: Solution, table: RouteTable, merit: float) -> None:
    for slot in range(solution.ledger[0].extent):
        keep_route(problem, solution, slot, table, merit)


@kernel
def keep(
    stops: Records, table: RouteTable, nodes: Nodes, kind: int, cost: float, merit: float
) -> int:
    """Record a feasible route, and return its entry if it is written. A full table takes none."""
    key = np.uint64(kind) * stops[0].key
    for node in nodes:
        key += stops[customer_in(node)].key
    mask = len(table.buckets) - 1
    bucket = np.int64(key >> np.uint64(32)) & mask
    while table.buckets[bucket]:
        number = table.buckets[bucket] - 1
        length = table.starts[number + 1] - table.starts[number]
        if table.entries[number].key == key and length == len(nodes):
            break
        bucket = (bucket + 1) & mask
    else:
        number = table.filled[0]
        if number == len(table.entries) or table.starts[number] + len(nodes) > len(table.nodes):
            return -1
        table.filled[0] = table.buckets[bucket] = number + 1
        table.starts[number + 1] = table.starts[number] + len(nodes)
        table.entries[number].cost = table.entries[number].merit = np.inf

    entry = table.entries[number]
    entry.merit = min(entry.merit, merit)
    if not cost < entry.cost:
        return -1
    entry.key, entry.kind, entry.cost = key, kind, cost
    for position in range(len(nodes)):
        table.nodes[table.starts[number] + position] = nodes[position]
    return int(number)
