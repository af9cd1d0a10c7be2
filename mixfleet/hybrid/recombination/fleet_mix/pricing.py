"""Heuristic pricing: ruin and recreate on a single route, in which each customer earns its dual."""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Nodes
from mixfleet.heuristics.kernels.edits import insert, remove
from mixfleet.heuristics.kernels.insertion import Insertion, best_position
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.journal import Journal, commit, new_journal, note, undo
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import Rng, below, new_rng, uniform
from mixfleet.heuristics.kernels.solution import (
    NOWHERE,
    Solution,
    assign,
    new_solution,
    node_at,
    refresh,
    slot_of,
)
from mixfleet.heuristics.kernels.table import RouteTable, drain, keep_route, new_table
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.compilation.jit import inline, kernel, subroutine
from mixfleet.runtime.compilation.references import by_reference

_STEPS = 30  # from each seed
_ROUTES_PER_CUSTOMER = 5  # the most that one call returns
_LONGEST_STRING = 4
_NEIGHBOURS = 20  # of one of the route's customers, which are offered a place
_PASSES = 3  # over those; the first ones take only customers that earn much for their demand
_BLINK_RATE = 0.1


class Prices(NamedTuple):
    duals: Floats  # [node]
    temperature: float


class Pricer:
    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._rng = problem, new_rng(seed)
        self._solution = new_solution(problem, slots=1)
        self._journal = new_journal(self._solution)
        self._table = new_table(problem, _ROUTES_PER_CUSTOMER * len(problem.stops))

    def routes(self, prices: Prices, seeds: Batch) -> Batch:
        """Feasible routes near the seeds, whose merits are their negative reduced costs."""
        _price(self._problem, self._solution, self._journal, prices, seeds, self._table, self._rng)
        return drain(self._table)


@kernel
def _price(
    problem: Problem,
    solution: Solution,
    journal: Journal,
    prices: Prices,
    seeds: Batch,
    table: RouteTable,
    rng: Rng,
) -> None:
    problem, solution = by_reference(problem), by_reference(solution)
    journal, table, slot = by_reference(journal), by_reference(table), whole(0)
    for seed in range(len(seeds.kinds)):
        nodes = seeds.nodes[seeds.starts[seed] : seeds.starts[seed + 1]]
        _start(problem, solution, nodes, seeds.kinds[seed], rng)
        if solution.routes[slot].cost == np.inf:
            continue
        current, least = np.inf, 0.0
        for _ in range(_STEPS):
            note(solution, journal, slot)
            _ruin_and_recreate(problem, solution, prices, rng)
            reduced_cost = _reduced_cost(solution, prices)
            if reduced_cost < least:
                least = reduced_cost
                keep_route(problem, solution, slot, table, reduced_cost)
            if reduced_cost < current - prices.temperature * math.log(1.0 - uniform(rng)):
                current = reduced_cost
                commit(journal)
            else:
                _free_customers(solution)
                undo(problem, solution, journal)


@inline
def _start(problem: Problem, solution: Solution, nodes: Nodes, kind: int, rng: Rng) -> None:
    """Load a seed, less the random customers without which it suits this vehicle."""
    slot, route = whole(0), solution.routes[0]
    _free_customers(solution)
    for position in range(len(nodes)):
        solution.visits[slot, position + 1] = nodes[position]
    solution.visits[slot, len(nodes) + 1], route.length = 0, len(nodes)
    assign(solution, slot, kind)
    refresh(problem, solution, slot)
    while route.cost == np.inf and route.length > 1:
        _remove_string(problem, solution, whole(1), rng)


@inline
def _free_customers(solution: Solution) -> None:
    for position in range(1, solution.routes[0].length + 1):
        solution.places[solution.visits[0, position]].route = NOWHERE


@inline
def _reduced_cost(solution: Solution, prices: Prices) -> float:
    route = solution.routes[0]
    reduced_cost = route.cost
    for position in range(1, route.length + 1):
        reduced_cost -= prices.duals[solution.visits[0, position]]
    return reduced_cost


@subroutine
def _remove_string(problem: Problem, solution: Solution, longest: int, rng: Rng) -> None:
    """One customer always stays."""
    length = solution.routes[0].length
    count = min(1 + below(rng, longest), length - 1)
    remove(problem, solution, whole(0), 1 + below(rng, length - count + 1), count)


@inline
def _ruin_and_recreate(problem: Problem, solution: Solution, prices: Prices, rng: Rng) -> None:
    slot, route = whole(0), solution.routes[0]
    vehicle, near = problem.fleet[route.kind], min(_NEIGHBOURS, problem.neighbours.shape[1])
    load_price = uniform(rng) * route.cost * vehicle.per_capacity
    centre = node_at(solution, slot, 1 + below(rng, route.length))
    for _ in range(1 + below(rng, 2)):
        _remove_string(problem, solution, whole(_LONGEST_STRING), rng)
    for passes_left in range(_PASSES - 1, -1, -1):
        first, rate = below(rng, near), load_price * passes_left / (_PASSES - 1)
        for rank in range(first - near, first):
            customer = whole(problem.neighbours[centre, rank + near * (rank < 0)])
            demand = problem.stops[customer].demand
            if route.load + demand > vehicle.capacity or slot_of(solution, customer) != NOWHERE:
                continue
            offer = Insertion(prices.duals[customer] - rate * demand, slot, NOWHERE, route.kind)
            found = best_position(problem, solution, customer, offer, rng, _BLINK_RATE)
            if found.after != NOWHERE:
                insert(problem, solution, slot, found.after, customer)
        centre = node_at(solution, slot, 1 + below(rng, route.length))
