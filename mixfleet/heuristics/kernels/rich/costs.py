"""What a rich route costs, with its violations and its effect on the rules at their weights."""

from typing import NamedTuple

from mixfleet.heuristics.kernels.arrays import Record
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.rich.problem import DetailedProblem, RichProblem, detailed, zero
from mixfleet.heuristics.kernels.rich.solution import RichSolution
from mixfleet.heuristics.kernels.solution import (
    FAULTS,
    FIRST_RULE,
    OVERLOAD,
    OVERRUN,
    OVERTIME,
    AnySolution,
)
from mixfleet.heuristics.kernels.spans import larger
from mixfleet.instances.rules import RULE_TOLERANCE
from mixfleet.runtime.compilation.jit import inline, subroutine


class Extras(NamedTuple):
    """The measures that only a detailed problem has."""

    end_calls: int
    fees: float  # with the `task_cost` of its breaks
    forgone: float  # the prizes of its stops' alternatives, which are no part of its own cost
    unpriced: float  # by how much its true distance exceeds the tariffs that `distance` adds up


@inline
def no_extras(*_: object) -> Extras:
    return Extras(whole(0), 0.0, 0.0, 0.0)


@detailed(no_extras)
@inline
def extras_with(problem: DetailedProblem, route: Record, kind: int, customer: int) -> Extras:
    """The route's, with a customer and its shipment or with 0 for none."""
    details = problem.details
    fees = details.fees[kind, customer] + details.fees[kind, problem.stops[customer].delivered_at]
    if route.length == 0:
        return Extras(whole(0), fees, details.needs[customer].forgone, 0.0)
    forgone = route.forgone + details.needs[customer].forgone
    return Extras(route.end_calls, route.fees + fees, forgone, route.unpriced)


@inline
def _as_they_are(problem: RichProblem, extras: Extras, distance: float) -> Extras:
    return extras


@detailed(_as_they_are)
@inline
def least_extras(problem: DetailedProblem, extras: Extras, distance: float) -> Extras:
    """For an estimate that knows the tariffs of a route, and not its true distance."""
    return Extras(
        extras.end_calls, extras.fees, extras.forgone, -distance * problem.details.tariffs
    )


class RichMeasures(NamedTuple):
    distance: float
    driving: float
    service: float
    duration: float
    warp: float
    penalty: float  # for soft windows
    overload: float  # over all trips and loads, in typical orders
    faults: int  # forbidden arcs
    reloads: int
    stops: int
    extras: Extras


@inline
def measures_of(problem: RichProblem, route: Record) -> RichMeasures:
    return RichMeasures(
        route.distance,
        route.driving,
        route.service,
        route.duration,
        route.warp,
        route.penalty,
        route.overload,
        route.faults,
        route.reloads,
        route.length - route.reloads,
        extras_with(problem, route, route.kind, whole(0)),
    )


@inline
def busy_time(vehicle: Record, route: Record) -> float:
    """The duration without waiting."""
    pauses = route.reloads * vehicle.reload_time + vehicle.break_time + route.due_time
    return float(route.driving + route.service + pauses)


@detailed(zero)
@inline
def _surcharges(problem: DetailedProblem, kind: int, route: RichMeasures) -> float:
    habit = problem.details.habits[kind]
    overtime = habit.overtime_cost * larger(route.duration - habit.overtime_after, 0.0)
    return float(overtime + habit.task_cost * route.service + route.extras.fees)


@detailed(zero)
@inline
def overtime_rate(problem: DetailedProblem, kind: int, duration: float) -> float:
    """What a further unit of time costs more, on a route that lasts so long."""
    habit = problem.details.habits[kind]
    return float(habit.overtime_cost * (duration > habit.overtime_after))


@inline
def running_cost(problem: RichProblem, kind: int, route: RichMeasures) -> float:
    vehicle = problem.fleet[kind]
    paid_time = route.duration - problem.unpaid_share * route.service
    time = vehicle.time_cost * paid_time + vehicle.driving_cost * route.driving
    time += _surcharges(problem, kind, route)
    return vehicle.fixed_cost + vehicle.distance_cost * route.distance + time


@inline
def violations(
    problem: RichProblem, vehicle: Record, route: RichMeasures
) -> tuple[float, float, float, float]:
    """By the rows of `limits`. A stop or a trip too many is a fault."""
    overtime = route.warp + larger(route.duration - vehicle.max_duration, 0.0)
    overtime += larger(route.driving - vehicle.max_driving, 0.0) - problem.time_tolerance
    faults = route.faults + larger(route.stops - vehicle.max_stops, 0.0)
    faults += larger(route.reloads - route.extras.end_calls + 1 - vehicle.max_trips, 0.0)
    overrun = larger(route.distance + route.extras.unpriced - vehicle.max_distance, 0.0)
    return route.overload, larger(overtime, 0.0), faults, overrun


@inline
def route_cost(
    problem: RichProblem, solution: RichSolution, kind: int, route: RichMeasures
) -> float:
    vehicle, limits = problem.fleet[kind], solution.limits
    overload, overtime, faults, overrun = violations(problem, vehicle, route)
    cost = running_cost(problem, kind, route)
    overload *= vehicle.overload_base + vehicle.overload_slope * cost
    cost += route.penalty + limits[OVERLOAD].weight * overload + limits[OVERTIME].weight * overtime
    cost += route.extras.forgone
    return cost + limits[OVERRUN].weight * overrun + limits[FAULTS].weight * faults


@subroutine
def change_to(
    problem: RichProblem, solution: RichSolution, slot: int, kind: int, route: RichMeasures
) -> float:
    """What the plan's cost would rise by if the slot held this route."""
    change = route_cost(problem, solution, kind, route) if route.stops else 0.0
    if solution.ledger[0].ignores_rules:
        return float(change - solution.routes[slot].cost)
    for rule in range(len(problem.rules)):
        limit = solution.limits[FIRST_RULE + rule]
        total = limit.total + _term(problem, rule, kind, route) - solution.terms[slot, rule]
        change += limit.weight * (_missed(limit, total) - _missed(limit, limit.total))
    return change - solution.routes[slot].cost


@inline
def rules_cost(solution: AnySolution) -> float:
    cost = 0.0
    for row in range(FIRST_RULE, len(solution.limits)):
        limit = solution.limits[row]
        cost += limit.weight * _missed(limit, limit.total)
    return cost


@inline
def shortfall_cost(solution: AnySolution) -> float:
    """The part of `rules_cost` that a longer route may save."""
    cost = 0.0
    for row in range(FIRST_RULE, len(solution.limits)):
        limit = solution.limits[row]
        cost += limit.weight * larger(limit.at_least - limit.total, 0.0)
    return cost


@subroutine
def reprice(problem: RichProblem, solution: RichSolution, slot: int) -> None:
    """Update the route's cost, the limits that it breaks, and its part in the rules."""
    route = solution.routes[slot]
    measures, route.cost, route.broken = measures_of(problem, route), 0.0, 0
    if route.length:
        route.cost = route_cost(problem, solution, route.kind, measures)
        load, time, faults, distance = violations(problem, problem.fleet[route.kind], measures)
        route.broken = (load > 0) << OVERLOAD | (time > 0) << OVERTIME
        route.broken |= (faults > 0) << FAULTS | (distance > 0) << OVERRUN
    for rule in range(len(problem.rules)):
        term = _term(problem, rule, route.kind, measures) if route.length else 0.0
        limit = solution.limits[FIRST_RULE + rule]
        _set_total(limit, limit.total + term - solution.terms[slot, rule])
        solution.terms[slot, rule] = term


@subroutine
def reprice_all(problem: RichProblem, solution: RichSolution) -> None:
    """After a change of weights, and so that float error does not add up in the rules."""
    for rule in range(len(problem.rules)):
        _set_total(solution.limits[FIRST_RULE + rule], 0.0)
        for slot in range(len(solution.routes)):
            solution.terms[slot, rule] = 0.0
    for slot in range(solution.ledger[0].extent):
        reprice(problem, solution, slot)


@inline
def _set_total(limit: Record, total: float) -> None:
    limit.total, limit.broken = total, _missed(limit, total) > 0


@inline
def _term(problem: RichProblem, rule: int, kind: int, route: RichMeasures) -> float:
    if route.stops == 0:
        return 0.0
    weights = problem.rules[rule, kind]
    cost = running_cost(problem, kind, route) + route.penalty
    distance = route.distance + route.extras.unpriced
    return weights[0] + weights[1] * distance + weights[2] * route.duration + weights[3] * cost


@inline
def _missed(limit: Record, total: float) -> float:
    missed = larger(limit.at_least - total, total - limit.at_most)
    return missed if missed > RULE_TOLERANCE / 2 * abs(total) else 0.0
