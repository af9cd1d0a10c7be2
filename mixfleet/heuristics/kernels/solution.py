"""A plan under construction, with what makes changes to it quick to price."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from mixfleet.heuristics.kernels.arrays import Nodes, Record, Records, record_type
from mixfleet.heuristics.kernels.evaluation import (
    STRICT,
    Measures,
    Weights,
    forbidden_arc,
    overtime,
    route_cost,
)
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import AnyProblem, Problem
from mixfleet.heuristics.kernels.soft_schedule import new_scratch, soft_timing
from mixfleet.heuristics.kernels.spans import Span, join, stop_span
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import FIRST_CALL, Tour
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, kernel, subroutine

NOWHERE = -1

ROUTE = record_type(
    length=np.int64,
    kind=np.int64,  # NOWHERE while the slot holds no vehicle
    cost=float,  # with violations at their weights; 0 if empty
    load=float,
    distance=float,
    duration=float,
    unpaid=float,
    warp=float,
    penalty=float,
    busy=float,  # the duration without waiting
    forbidden=np.int64,  # how many of its arcs are
    overloaded=bool,
    late=bool,
)
PLACE = record_type(
    route=np.int32,
    position=np.int32,
    load=float,  # these five add up from the depot to this node, inclusive
    distance=float,
    unpaid=float,
    busy=float,
    forbidden=np.int64,
)
SPAN = record_type(duration=float, warp=float, earliest=float, latest=float)
LEDGER = record_type(
    extent=np.int64,  # no slot from this one on holds a vehicle
    vehicles=np.int64,
    max_vehicles=np.int64,
    slots=np.int64,
    ignores_rules=bool,  # whether changes are priced without them for now
)
LIMIT = record_type(
    weight=float,  # the price of a unit of violation
    floor=float,  # the least to which a search lowers it
    cap=float,  # and the most to which it raises it
    broken=np.int64,  # by how many routes
    kept=np.int64,  # in how many iterations, since the weight last moved
    **dict.fromkeys(("total", "at_least", "at_most"), float),  # of a rule
)
OVERLOAD, OVERTIME, FAULTS, OVERRUN, FIRST_RULE = range(5)
"""The rows of `limits`. A plain solution has the first three; its faults are forbidden arcs."""
HEAD, TAIL = 0, 1


class Solution(NamedTuple):
    """Routes live in numbered slots. Positions count from 1, with the depot at both ends."""

    visits: Nodes  # [slot, position]
    legs: Floats  # [slot, position]: the distance on to the next position
    routes: Records  # [slot]
    places: Records  # [node]
    spans: Records  # [node, HEAD or TAIL]: from the depot through the node, and from it on
    used: Ints  # [kind]
    ledger: Records  # one record
    limits: Records
    draft: Nodes  # room for one path
    scratch: Floats


class AnySolution(Protocol):
    """What a plain and a rich solution share. Kernels on it are compiled for each."""

    @property
    def visits(self) -> Nodes: ...
    @property
    def routes(self) -> Records: ...
    @property
    def places(self) -> Records: ...
    @property
    def used(self) -> Ints: ...
    @property
    def ledger(self) -> Records: ...
    @property
    def limits(self) -> Records: ...


def new_solution(problem: Problem, weights: Weights = STRICT, slots: int | None = None) -> Solution:
    """An empty solution. By default it has a slot for each vehicle that could be used."""
    nodes = len(problem.stops)
    if slots is None:
        slots = min(nodes - 1, int(problem.fleet["count"].sum()))
    solution = Solution(
        visits=np.zeros((slots, nodes + 1), np.uint16),
        legs=np.zeros((slots, nodes)),
        routes=np.zeros(slots, ROUTE),
        places=np.zeros(nodes, PLACE),
        spans=np.zeros((nodes, 2), SPAN),
        used=np.zeros(len(problem.fleet), np.int64),
        ledger=np.array([(0, 0, slots, slots, False)], LEDGER),
        limits=np.zeros(len(weights), LIMIT),
        draft=np.zeros(nodes + 1, np.uint16),
        scratch=new_scratch(problem),
    )
    solution.limits["weight"] = weights
    solution.spans[0] = (0.0, 0.0, problem.stops[0].earliest, problem.stops[0].latest)
    load_tours(problem, solution, [])
    return solution


def load_tours(problem: Problem, solution: Solution, tours: Iterable[Tour]) -> None:
    """Replace all routes. Customers that the tours lack are left `NOWHERE`."""
    place_tours(solution, tours)
    for slot in range(solution.ledger[0].vehicles):
        refresh(problem, solution, slot)


def place_tours(solution: AnySolution, tours: Iterable[Tour]) -> None:
    """Replace all visits and vehicles, as far as there is room. Then refresh the routes."""
    ledger, longest = solution.ledger[0], solution.visits.shape[1] - 2
    placed = [tour for tour in tours if len(tour.nodes) <= longest][: ledger.slots]
    solution.visits[: ledger.extent, 1] = solution.used[:] = 0
    solution.routes[:] = np.zeros(1, solution.routes.dtype)
    solution.routes["kind"] = solution.places["route"] = NOWHERE
    ledger.extent = ledger.vehicles = len(placed)
    for slot, (kind, nodes) in enumerate(placed):
        solution.visits[slot, 1 : len(nodes) + 2] = (*nodes, 0)
        solution.routes[slot].length, solution.routes[slot].kind = len(nodes), kind
        solution.used[kind] += 1


def tours_of(solution: AnySolution) -> list[Tour]:
    return read_tours(solution.visits, solution.routes)


def read_tours(visits: Nodes, routes: Records) -> list[Tour]:
    lengths, kinds = routes["length"], routes["kind"]
    return [
        Tour(int(kinds[slot]), tuple(visits[slot, 1 : lengths[slot] + 1].tolist()))
        for slot in np.flatnonzero((lengths > 0) & (kinds != NOWHERE))
    ]


@inline
def node_at(solution: Solution, slot: int, position: int) -> int:
    return whole(solution.visits[slot, position])


@inline
def customer_in(node: int) -> int:
    """A node of a path, or 0 if it is any call at a depot."""
    return whole(node) if node < FIRST_CALL else 0


@inline
def slot_of(solution: AnySolution, node: int) -> int:
    return whole(solution.places[node].route)


@inline
def weights_of(solution: Solution) -> Weights:
    limits = solution.limits
    return Weights(limits[OVERLOAD].weight, limits[OVERTIME].weight, limits[FAULTS].weight)


@inline
def measures_of(route: Record) -> Measures:
    return Measures(
        route.load,
        route.distance,
        route.duration,
        route.unpaid,
        route.warp,
        route.penalty,
        route.forbidden,
    )


@inline
def span_of(stored: Record) -> Span:
    return Span(stored.duration, stored.warp, stored.earliest, stored.latest)


@inline
def store_span(stored: Record, span: Span) -> None:
    stored.duration, stored.warp, stored.earliest, stored.latest = span


@inline
def is_free(problem: AnyProblem, solution: AnySolution, kind: int) -> bool:
    return solution.used[kind] < problem.fleet[kind].count


@inline
def assign(solution: AnySolution, slot: int, kind: int) -> None:
    """Give the slot a vehicle of this kind, or none. Its cost is stale until it is refreshed."""
    route, ledger = solution.routes[slot], solution.ledger[0]
    if route.kind != NOWHERE:
        solution.used[route.kind] -= 1
        ledger.vehicles -= 1
    route.kind = kind
    if kind != NOWHERE:
        solution.used[kind] += 1
        ledger.vehicles += 1
        ledger.extent = max(ledger.extent, slot + 1)


@inline
def reprice(problem: Problem, solution: Solution, slot: int) -> None:
    """Update the route's cost after a change of weights or, without soft windows, of vehicle."""
    route = solution.routes[slot]
    if route.length == 0:
        route.cost, route.overloaded, route.late = 0.0, False, False
        return
    vehicle = problem.fleet[route.kind]
    route.cost = route_cost(problem, vehicle, measures_of(route), weights_of(solution))
    route.overloaded = route.load > vehicle.capacity
    route.late = problem.timed and overtime(problem, vehicle, route.duration, route.warp) > 0


@kernel
def refresh(problem: Problem, solution: Solution, slot: int) -> None:
    """Recompute all that follows from the route's visits and vehicle."""
    refresh_between(problem, solution, slot, whole(1), solution.routes[slot].length)


@inline
def refresh_between(problem: Problem, solution: Solution, slot: int, first: int, last: int) -> None:
    """The same, given that nothing changed before position `first` or after `last`."""
    route, path = solution.routes[slot], solution.visits[slot]
    before = solution.places[path[first - 1]]
    load, distance = before.load, before.distance
    for position in range(first, route.length + 1):
        node = path[position]
        leg = solution.legs[slot, position - 1] = problem.distance[path[position - 1], node]
        load += problem.stops[node].demand
        distance += leg
        place = solution.places[node]
        place.route, place.position, place.load, place.distance = slot, position, load, distance
    leg = solution.legs[slot, route.length] = problem.distance_to[0, path[route.length]]
    route.load, route.distance = load, distance + leg
    if problem.timed:
        _refresh_times(problem, solution, slot, first, last)
    if problem.forbids:
        _count_forbidden(problem, solution, slot, first)
    reprice(problem, solution, slot)


@subroutine
def _count_forbidden(problem: Problem, solution: Solution, slot: int, first: int) -> None:
    route, path = solution.routes[slot], solution.visits[slot]
    count = solution.places[path[first - 1]].forbidden
    for position in range(first, route.length + 1):
        count += forbidden_arc(problem, path[position - 1], path[position])
        solution.places[path[position]].forbidden = count
    route.forbidden = count + forbidden_arc(problem, path[route.length], path[route.length + 1])


@kernel
def _refresh_times(problem: Problem, solution: Solution, slot: int, first: int, last: int) -> None:
    route, path, spans = solution.routes[slot], solution.visits[slot], solution.spans
    before = solution.places[path[first - 1]]
    head, unpaid, busy = span_of(spans[path[first - 1], HEAD]), before.unpaid, before.busy
    for position in range(first, route.length + 1):
        node = path[position]
        stop, travel = problem.stops[node], problem.duration[path[position - 1], node]
        head = join(head, travel, stop_span(stop))
        store_span(spans[node, HEAD], head)
        unpaid += stop.unpaid
        busy += travel + stop.service
        solution.places[node].unpaid, solution.places[node].busy = unpaid, busy
    home = problem.duration_to[0, path[route.length]]
    trip = join(head, home, stop_span(problem.stops[0]))
    route.duration, route.warp, route.unpaid = trip.duration, trip.warp, unpaid
    route.busy = busy + home

    tail = span_of(spans[path[last + 1], TAIL])
    for position in range(last, 0, -1):
        node = path[position]
        tail = join(
            stop_span(problem.stops[node]), problem.duration[node, path[position + 1]], tail
        )
        store_span(spans[node, TAIL], tail)

    if problem.soft and route.length > 0:
        vehicle = problem.fleet[route.kind]
        timing = soft_timing(problem, path, route.length, vehicle, solution.scratch)
        route.duration, route.warp, route.penalty = timing


@kernel
def total_cost(solution: AnySolution) -> float:
    cost = 0.0
    for slot in range(solution.ledger[0].extent):
        cost += solution.routes[slot].cost
    return cost
