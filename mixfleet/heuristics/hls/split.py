"""Splitting a giant tour under fleet limits, (9) to (12), by Lagrangian relaxation (section 2)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.hls.settings import SplitSettings
from mixfleet.heuristics.kernels.arrays import Records, record_type
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, kernel

# Vertex j of the multigraph lies behind the first j customers.
VERTEX = record_type(
    load=float,  # of those customers
    outward=float,  # a route from vertex i to vertex j is `outward` of i plus `homeward` of j long
    homeward=float,
    cost=float,  # of the shortest path here, and that path's last arc
    start=np.int64,
    kind=np.int64,
)
LIMIT = record_type(multiplier=float, used=np.int64, last_step=float, front=np.int64, back=np.int64)
START = record_type(vertex=np.int64, cost=float)
ARC = record_type(start=np.int64, kind=np.int64)


class Splitter(NamedTuple):
    sequence: Ints
    vertices: Records
    limits: Records  # [kind]: constraint (11)
    queues: Records  # [kind, place]: the starts from which an arc of that type can still be best
    arcs: Records  # [vertex]: the arc that ends there in the best feasible split


class Split(NamedTuple):
    """Bounds on the best split of one sequence, which say nothing about other sequences."""

    lower_bound: float
    upper_bound: float  # the cost of `tours`; infinite if no feasible split was found
    iterations: int
    tours: list[Tour]


def new_splitter(problem: Problem, customers: int) -> Splitter:
    kinds = len(problem.fleet)
    return Splitter(
        np.zeros(customers, np.int64),
        np.zeros(customers + 1, VERTEX),
        np.zeros(kinds, LIMIT),
        np.zeros((kinds, customers), START),
        np.zeros(customers + 1, ARC),
    )


def split(problem: Problem, sequence: Sequence[int], settings: SplitSettings) -> Split:
    splitter = new_splitter(problem, len(sequence))
    splitter.sequence[:] = sequence
    lower, upper, iterations = optimize_multipliers(problem, splitter, settings, np.inf)
    tours, end = [], len(sequence) if upper < np.inf else 0
    while end:
        start, kind = splitter.arcs[end].item()
        tours.append(Tour(kind, tuple(splitter.sequence[start:end].tolist())))
        end = start
    return Split(lower, upper, iterations, tours[::-1])


@kernel
def optimize_multipliers(
    problem: Problem, splitter: Splitter, settings: SplitSettings, cutoff: float
) -> tuple[float, float, int]:
    """The lower bound, the upper bound and the iterations used.

    Gives up once the lower bound shows that no split costs less than `cutoff`.
    """
    _lay_out(problem, splitter)
    lower, upper, factor = -np.inf, np.inf, settings.step_factor
    iteration, last = 0, settings.iterations
    while iteration < last and factor > settings.least_step_factor:
        iteration += 1
        relaxed, cost, feasible = _shortest_path(problem, splitter)
        lower = max(lower, relaxed)
        if feasible and cost < upper:
            upper, last = cost, min(last, iteration + settings.patience)
            for vertex in range(len(splitter.vertices)):
                arc, label = splitter.arcs[vertex], splitter.vertices[vertex]
                arc.start, arc.kind = label.start, label.kind
        if lower >= min(upper, cutoff) * (1 - 1e-12):
            break
        bound = lower if settings.gap_from_best or relaxed <= 0 else relaxed
        gap = settings.assumed_gap * bound if bound > 0 else 1.0
        _step(problem, splitter, factor * min(gap, upper - relaxed), settings.new_step_weight)
        if iteration % settings.step_period == 0:
            factor /= settings.step_divisor
    return min(lower, upper), upper, iteration


@inline
def _lay_out(problem: Problem, splitter: Splitter) -> None:
    vertices, along = splitter.vertices, 0.0
    for index, customer in enumerate(splitter.sequence):
        if index:
            along += problem.distance[splitter.sequence[index - 1], customer]
        vertices[index].outward = problem.distance[0, customer] - along
        vertices[index + 1].homeward = along + problem.distance_to[0, customer]
        vertices[index + 1].load = vertices[index].load + problem.stops[customer].demand
    for limit in splitter.limits:
        limit.multiplier = limit.last_step = 0.0


@inline
def _shortest_path(problem: Problem, splitter: Splitter) -> tuple[float, float, bool]:
    """LR(lambda), the path's cost (9), and whether it keeps (11).

    An arc's weight is a term for its start plus a term for its end, so a queue of rising start
    terms for each type finds the path in linear time.
    """
    vertices, limits = splitter.vertices, splitter.limits
    for limit in limits:
        limit.used = limit.front = limit.back = 0
    for end in range(1, len(vertices)):
        newest, label = vertices[end - 1], vertices[end]
        label.cost = np.inf
        for kind in range(len(limits)):
            vehicle, limit, queue = problem.fleet[kind], limits[kind], splitter.queues[kind]
            front, back = limit.front, limit.back
            cost = newest.cost + vehicle.distance_cost * newest.outward
            while back > front and queue[back - 1].cost >= cost:
                back -= 1
            queue[back].vertex, queue[back].cost = end - 1, cost
            back += 1
            lightest = label.load - vehicle.capacity
            while front < back and vertices[queue[front].vertex].load < lightest:
                front += 1
            limit.front, limit.back = front, back
            if front < back and vehicle.count:
                cost = queue[front].cost + vehicle.distance_cost * label.homeward
                cost += vehicle.fixed_cost + limit.multiplier
                if cost < label.cost:
                    label.cost, label.start, label.kind = cost, queue[front].vertex, kind
        if label.cost == np.inf:
            return np.inf, np.inf, False
    return _price_path(problem, splitter)


@inline
def _price_path(problem: Problem, splitter: Splitter) -> tuple[float, float, bool]:
    cost, end = 0.0, len(splitter.sequence)
    while end:
        label = splitter.vertices[end]
        vehicle, first = problem.fleet[label.kind], splitter.vertices[label.start]
        cost += vehicle.fixed_cost + vehicle.distance_cost * (first.outward + label.homeward)
        splitter.limits[label.kind].used += 1
        end = label.start
    relaxed, feasible = cost, True
    for kind, limit in enumerate(splitter.limits):
        relaxed += limit.multiplier * (limit.used - problem.fleet[kind].count)
        feasible &= limit.used <= problem.fleet[kind].count
    return relaxed, cost, feasible


@inline
def _step(problem: Problem, splitter: Splitter, reach: float, new_step_weight: float) -> None:
    """Move along the difference of this subgradient and the last. `reach` is Theta (UB - LR)."""
    square = 0
    for kind, limit in enumerate(splitter.limits):
        if problem.fleet[kind].count < len(splitter.sequence):  # else (11) is no constraint
            square += (limit.used - problem.fleet[kind].count) ** 2
    for kind, limit in enumerate(splitter.limits):
        step = reach / max(square, 1) * (limit.used - problem.fleet[kind].count)
        moved = limit.multiplier + new_step_weight * step - (1 - new_step_weight) * limit.last_step
        limit.multiplier, limit.last_step = max(moved, 0.0), step
        if problem.fleet[kind].count >= len(splitter.sequence):
            limit.multiplier = 0.0
