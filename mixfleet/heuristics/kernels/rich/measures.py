"""Measure a route, and store what its beginnings and ends measure, for changes to be priced."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Record
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.rich.cargo import measure_cargo, split_shipments
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import RichSolution
from mixfleet.heuristics.kernels.rich.timing import measure_times
from mixfleet.heuristics.kernels.spans import larger
from mixfleet.runtime.compilation.jit import inline, subroutine


class RichMeasures(NamedTuple):
    distance: float
    driving: float
    service: float
    duration: float
    warp: float
    penalty: float  # for soft windows
    overload: float  # over all trips and loads, in typical orders
    empty: float  # the share of the vehicle that its fullest load leaves empty
    faults: int  # forbidden arcs, stops without their skills, and halves of shipments
    reloads: int
    stops: int


@subroutine
def measure(
    problem: RichProblem, solution: RichSolution, slot: int, kind: int, first: int
) -> RichMeasures:
    """The slot's visits on a vehicle of this kind, given that none changed before `first`."""
    length = solution.routes[slot].length
    first = 0 if problem.releases else first
    _measure_legs(problem, solution, slot, kind, first)
    last, duration, warp, penalty = solution.heads[slot, length + 1], 0.0, 0.0, 0.0
    if problem.timed:
        duration, warp, penalty = measure_times(problem, solution, slot, kind, first)
    overload, empty = measure_cargo(problem, solution, slot, kind)
    faults = last.faults + (split_shipments(problem, solution, slot) if problem.shipments else 0)
    reloads = whole(last.reloads)
    return RichMeasures(
        last.distance,
        last.driving,
        last.service,
        duration,
        warp,
        penalty,
        overload,
        empty,
        faults,
        reloads,
        length - reloads,
    )


@inline
def measures_of(route: Record) -> RichMeasures:
    return RichMeasures(
        route.distance,
        route.driving,
        route.service,
        route.duration,
        route.warp,
        route.penalty,
        route.overload,
        route.empty,
        route.faults,
        route.reloads,
        route.length - route.reloads,
    )


@inline
def store_measures(route: Record, measures: RichMeasures) -> None:
    route.distance, route.driving, route.service, route.duration = measures[:4]
    route.warp, route.penalty, route.overload, route.empty = measures[4:8]
    route.faults, route.reloads = measures.faults, measures.reloads


@inline
def driven(leg: float) -> float:
    """A forbidden arc is a fault, and adds no distance."""
    return leg if leg < np.inf else 0.0


@inline
def _measure_legs(
    problem: RichProblem, solution: RichSolution, slot: int, kind: int, first: int
) -> None:
    vehicle, length = problem.fleet[kind], solution.routes[slot].length
    path, sites, heads = solution.visits[slot], solution.sites[slot], solution.heads[slot]
    distances, durations = problem.distance[vehicle.profile], problem.duration[vehicle.profile]
    sites[0], before = vehicle.start, heads[max(first - 1, 0)]
    distance, driving, service = before.distance, before.driving, before.service
    faults, reloads = whole(before.faults), whole(before.reloads)
    for position in range(max(first, 1), length + 2):
        node = path[position]
        if node:
            sites[position] = node
            service += problem.stops[node].service
            faults += not problem.skilled[kind, node]
        else:
            sites[position] = vehicle.depot if position <= length else vehicle.end
            reloads += position <= length
        leg = solution.legs[slot, position - 1] = distances[sites[position - 1], sites[position]]
        distance += driven(leg)
        faults += leg == np.inf
        if problem.timed:
            driving += durations[sites[position - 1], sites[position]]
        head = heads[position]
        head.distance, head.driving, head.service = distance, driving, service
        head.faults, head.reloads = faults, reloads
    if problem.releases:
        _mark_releases(problem, solution, slot)


@inline
def _mark_releases(problem: RichProblem, solution: RichSolution, slot: int) -> None:
    path, heads = solution.visits[slot], solution.heads[slot]
    release, end = 0.0, solution.routes[slot].length + 1
    heads[end].release = 0.0
    for position in range(end - 1, -1, -1):
        release = larger(release, problem.stops[path[position]].release)
        if path[position] == 0:
            for member in range(position, end):
                heads[member].release = release
            release, end = 0.0, position
