"""What two changed routes cost, on their own vehicles or after reassigning the fleet."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Records, record_type
from mixfleet.heuristics.kernels.evaluation import Measures, Weights, route_cost
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution, weights_of
from mixfleet.runtime.compilation.jit import inline

OPTION = record_type(kind=np.int64, copies=np.int64)


class Shape(NamedTuple):
    """All that a route's cost depends on, apart from its vehicle."""

    length: int
    load: float
    distance: float


class Terms(NamedTuple):
    """The vehicles that a pair of routes has, and those it may take."""

    kind: int
    other_kind: int
    reassign: bool
    options: Records
    weights: Weights


@inline
def terms_for(
    problem: Problem, solution: Solution, slot: int, other: int, reassign: bool, options: Records
) -> Terms:
    """Overload has a price only while the pair is overloaded, so a feasible plan stays feasible."""
    route, other_route, count = solution.routes[slot], solution.routes[other], 0
    if reassign:
        for kind in range(len(problem.fleet)):
            copies = problem.fleet[kind].count - solution.used[kind]
            copies += (kind == route.kind) + (kind == other_route.kind)
            if copies:
                options[count].kind, options[count].copies = kind, copies
                count += 1
    overloaded = route.overloaded or other_route.overloaded
    weights = Weights(weights_of(solution).overload if overloaded else np.inf, np.inf, np.inf)
    return Terms(route.kind, other_route.kind, reassign, options[:count], weights)


@inline
def price_pair(
    problem: Problem, terms: Terms, shape: Shape, other: Shape, bound: float
) -> tuple[float, int, int]:
    """The least cost of the two routes, and their types. From `bound` up, the cost is not exact."""
    if not terms.reassign:
        cost = _cost(problem, terms, terms.kind, shape)
        return cost + _cost(problem, terms, terms.other_kind, other), terms.kind, terms.other_kind
    cost, option = _cheapest(problem, terms, shape, NOWHERE)
    other_cost, other_option = _cheapest(problem, terms, other, NOWHERE)
    contested = option == other_option and shape.length > 0 and other.length > 0
    if cost + other_cost < bound and contested and terms.options[option].copies == 1:
        spare_cost, spare = _cheapest(problem, terms, shape, option)
        other_spare_cost, other_spare = _cheapest(problem, terms, other, option)
        if spare_cost + other_cost < cost + other_spare_cost:
            cost, option = spare_cost, spare
        else:
            other_cost, other_option = other_spare_cost, other_spare
    return cost + other_cost, terms.options[option].kind, terms.options[other_option].kind


@inline
def _cheapest(problem: Problem, terms: Terms, shape: Shape, barred: int) -> tuple[float, int]:
    best, chosen = np.inf, 0
    for option in range(len(terms.options)):
        cost = _cost(problem, terms, terms.options[option].kind, shape)
        if cost < best and option != barred:
            best, chosen = cost, option
    return best, chosen


@inline
def _cost(problem: Problem, terms: Terms, kind: int, shape: Shape) -> float:
    if shape.length == 0:
        return 0.0
    measures = Measures(shape.load, shape.distance, 0.0, 0.0, 0.0, 0.0, whole(0))
    return route_cost(problem, problem.fleet[kind], measures, terms.weights)
