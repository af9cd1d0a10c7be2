"""The check of a whole plan."""

import math
import threading
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from mixfleet.formats.plans import PlanLike, as_earlier_plan, as_plan
from mixfleet.instances.assignment import absence, assigned
from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import EvaluatedRoute, evaluate
from mixfleet.instances.features import PLAIN, Feature, require
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route, Tour, call_at
from mixfleet.instances.records import VehicleType, checked_number
from mixfleet.instances.result import Result, RuleUse, Violation
from mixfleet.instances.roster import unnumbered
from mixfleet.instances.wording import counted, listed
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.models.validator.limit_model import LimitModel
from mixfleet.models.validator.planned_route import InstanceIndex, PlannedRoute
from mixfleet.models.validator.replan_check import check_replan
from mixfleet.models.validator.route_check import RouteCheck
from mixfleet.models.validator.rule_check import check_rules
from mixfleet.replanning.situation import Situation
from mixfleet.runtime.budget import Budget, OutOfTimeError
from mixfleet.runtime.failures import OUT_OF_MEMORY, is_out_of_memory

SUPPORTED = PLAIN | {
    *(Feature.DEPOTS, Feature.OPEN_ROUTES, Feature.SHIFTS, Feature.SEVERAL_LOADS, Feature.SKILLS),
    Feature.PINS,
    *(Feature.OPTIONAL_STOPS, Feature.PRIORITIES, Feature.DISTANCE_LIMITS, Feature.STOP_LIMITS),
    *(Feature.DRIVING_COSTS, Feature.DRIVING_LIMITS, Feature.PROFILES, Feature.PICKUPS),
    *(Feature.BACKHAULS, Feature.SHIPMENTS, Feature.SEVERAL_WINDOWS, Feature.RELOADS),
    *(Feature.RELEASE_TIMES, Feature.BREAKS, Feature.RULES),
    *(Feature.OVERTIME, Feature.TASK_COSTS, Feature.COST_PROFILES, Feature.FEES),
    *(Feature.DUE_BREAKS, Feature.BREAK_WINDOWS, Feature.BREAK_LOADS, Feature.ALTERNATIVES),
    *(Feature.RELOAD_DEPOTS, Feature.EMPTY_ENDS, Feature.SOURCES),
    *(Feature.SETUPS, Feature.TYPE_TIMES),
}
"""Each has its constraints in the check. Any other feature is refused."""

_SECONDS, _SECONDS_A_CUSTOMER = 30.0, 0.01  # about ten times what the slowest kind of plan takes
_ROUTES_IN_A_MODEL = 200  # the ranges of all variables of one model must add up within 64 bits


def check(
    instance: Instance,
    plan: PlanLike,
    *,
    previous: PlanLike | None = None,
    now: Any = None,
    broken: Iterable[str] | str = (),
    time_limit: float | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Validate and price a plan from any source: a `Plan`, a `Result`, routes, or a file.

    A plan that passes is `feasible` and `validated`. One that fails has the status `unknown`, and
    `violations` names each broken constraint. Routes are numbered as in the plan, from 1. If the
    check cannot finish, the plan is priced, `unknown` and `unchecked`, and a warning says why.

    A replan is held to its own past. With `previous`, it is held to what that plan had begun.

    Args:
        previous: The plan that the vehicles followed until `now`. This one must keep its past, and
            leave the goods on board where they are.
        now: As for `replan`, and so is `broken`. By default, the time that the plan has.
        time_limit: In seconds, for CP-SAT. By default 30, and one more for every 100 customers.
        stop: Setting it, from any thread, ends the check.
    """
    given = as_plan(instance, plan)
    now, judge = (
        given.now if now is None else now,
        partial(_check, time_limit=time_limit, stop=stop),
    )
    if now is not None:
        earlier = given if previous is None else as_earlier_plan(instance, previous)
        return check_replan(Situation(instance, earlier, now, broken), given, judge)
    if previous is not None or broken:
        raise InputError("a previous plan and broken vehicles need the time `now`. Give it.")
    return judge(instance, given)


def _check(
    instance: Instance, plan: Plan, time_limit: float | None, stop: threading.Event | None
) -> Result:
    started = time.perf_counter()
    routes = assigned(instance, plan).routes
    require(instance, SUPPORTED, "the check", "Leave it out.")
    if time_limit is None:
        time_limit = _SECONDS + _SECONDS_A_CUSTOMER * len(instance.customers)
    elif time_limit != math.inf:
        checked_number(time_limit, "the time limit")
    index = InstanceIndex(instance)
    planned = _known_parts(index, routes)
    priced = {number: evaluate(instance, _tour(index, each)) for number, each in planned.items()}
    unserved, skipped = _left_out(index, routes)

    budget, violations = Budget(time_limit, stop=stop), list(_unknown_names(index, routes))
    rules: tuple[RuleUse, ...] = ()
    warning = None
    try:
        violations += _plan_violations(index, routes, unserved, budget)
        violations += _route_violations(index, planned, priced, violations, budget)
        rules, broken_rules = check_rules(instance, priced.values(), budget)
        violations += broken_rules
    except Exception as error:
        if not (is_out_of_memory(error) or isinstance(error, OutOfTimeError | SolverError)):
            raise
        warning = f"The plan is unchecked. {_why_unfinished(error, budget)}"

    passed = not (violations or warning)
    prizes = math.fsum(index.customers[name].prize or 0.0 for name in skipped)
    cost = math.fsum(route.cost for route in priced.values()) + prizes
    return Result(
        instance,
        "feasible" if passed else "unknown",
        cost=cost if priced or not (violations or unserved) else None,
        validated=passed,
        routes=tuple(_with_vehicle(route, routes[n - 1]) for n, route in priced.items()),
        unserved=unserved,
        violations=tuple(violations),
        seconds=time.perf_counter() - started,
        interrupted=bool(warning) and budget.cancelled,
        warnings=(*instance.warnings, *filter(None, [warning])),
        route_numbers=tuple(priced),
        skipped=skipped,
        rules=rules,
        unchecked=bool(warning),
    )


def _with_vehicle(priced: EvaluatedRoute, given: Route) -> EvaluatedRoute:
    return replace(priced, vehicle=given.vehicle, driver=given.driver)


def _why_unfinished(error: Exception, budget: Budget) -> str:
    if is_out_of_memory(error):
        return f"The check ran {OUT_OF_MEMORY}."
    if isinstance(error, SolverError):
        return str(error)
    if budget.cancelled:
        return "The check was interrupted."
    return f"The check did not end within {budget.seconds:g} s. Check it with a longer time limit."


def _known_parts(index: InstanceIndex, routes: Sequence[Route]) -> dict[int, PlannedRoute]:
    """By route number, what can be priced: routes of known types, less unknown customers."""
    planned = {}
    for number, route in enumerate(routes, 1):
        if route.vehicle_type in index.kinds:
            vehicle = index.instance.vehicle_types[index.kinds[route.vehicle_type]]
            if known := index.route(vehicle, route):
                planned[number] = known
    return planned


def _left_out(
    index: InstanceIndex, routes: Sequence[Route]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The required and the optional stops that are on no route."""
    visited = {name for route in routes for name in route.customers}
    absent = [stop for name, stop in index.customers.items() if name not in visited]
    return (
        tuple(stop.id for stop in absent if index.is_required(stop, visited)),
        tuple(stop.id for stop in absent if not index.is_required(stop, visited)),
    )


def _plan_violations(
    index: InstanceIndex, routes: Sequence[Route], unserved: Sequence[str], budget: Budget
) -> list[Violation]:
    model = LimitModel(budget)
    _enter_coverage(model, index, routes, set(unserved))
    _enter_fleet(model, index.instance, routes)
    return model.solve()


def _route_violations(
    index: InstanceIndex,
    planned: dict[int, PlannedRoute],
    priced: dict[int, EvaluatedRoute],
    earlier: Sequence[Violation],
    budget: Budget,
) -> list[Violation]:
    """The broken limits, and then the disagreements about routes with no other violation."""
    checks, violations, numbers = {}, [], list(planned)
    for first in range(0, len(numbers), _ROUTES_IN_A_MODEL):
        model = LimitModel(budget)
        for number in numbers[first : first + _ROUTES_IN_A_MODEL]:
            checks[number] = RouteCheck(model, index, number, planned[number])
        violations += model.solve()
    violations += [violation for checked in checks.values() for violation in checked.violations]
    violations.sort(key=lambda violation: violation.route or 0)
    for number in sorted(planned.keys() - {each.route for each in (*earlier, *violations)}):
        groups = [stop.group for trip in planned[number].trips for stop in trip if stop.group]
        if len(set(groups)) == len(groups):  # otherwise a "group" violation has said why not
            violations += _disagreements(number, checks[number], priced[number])
    return violations


def _tour(index: InstanceIndex, route: PlannedRoute) -> Tour:
    kind, nodes = index.kinds[route.vehicle.name], [index.nodes[s.id] for s in route.trips[0]]
    for depot, trip in zip(route.calls, route.trips[1:], strict=True):
        nodes.append(call_at(index.instance, kind, index.nodes[depot.id]))
        nodes += [index.nodes[stop.id] for stop in trip]
    return Tour(kind, tuple(nodes))


def _unknown_names(index: InstanceIndex, routes: Sequence[Route]) -> Iterator[Violation]:
    depot = "a depot" if index.instance.other_depots else "the depot"
    firsts: dict[str, int] = {}
    for number, route in enumerate(routes, 1):
        typed = route.vehicle_type in index.kinds
        gone = absence(index.instance, route) if route.customers else None
        if route.customers and route.vehicle and firsts.setdefault(route.vehicle, number) != number:
            text = f"route {number}: {route.vehicle} drives route {firsts[route.vehicle]} too."
            yield Violation("vehicle", text, number)
        elif gone and (typed or unnumbered(route.vehicle or "") != route.vehicle_type):
            yield Violation("vehicle", f"route {number}: {gone}.", number)
        elif route.customers and not typed:
            text = f"route {number}: the instance has no vehicle type {route.vehicle_type!r}."
            yield Violation("unknown_vehicle_type", text, number)
        for name in (name for name in route.customers if name not in index.customers):
            text = f"route {number}: the instance has no customer {name!r}."
            if name in index.nodes:
                text += f" That is {depot}, which a route leaves out."
            yield Violation("unknown_customer", text, number, name)
        for name in (name for _, name in route.calls if name not in index.depots):
            text = f"route {number}: the instance has no depot {name!r}."
            yield Violation("unknown_depot", text, number)


def _enter_coverage(
    model: LimitModel, index: InstanceIndex, routes: Sequence[Route], unserved: set[str]
) -> None:
    visitors: dict[str, list[int]] = {name: [] for name in index.customers}
    for number, route in enumerate(routes, 1):
        for name in route.customers:
            visitors.get(name, []).append(number)
    for name, numbers in visitors.items():
        if numbers:
            model.count(len(numbers), 1, partial(_duplicate, name, numbers))
        elif name in unserved:
            order = index.order(index.customers[name])
            model.count(1, 0, partial(_missing, name, order[0].group or order[-1].group))
    for group, orders in index.groups.items():
        served = [order[-1].id for order in orders if any(visitors[end.id] for end in order)]
        model.count(len(served), 1, partial(_rivals, group, served))


def _rivals(group: str, served: Sequence[str], excess: float) -> Violation:
    text = f"group {group}: {listed(served)} are served, but only one of them may be."
    return Violation("group", text, None, served[-1], excess)


def _missing(name: str, group: str | None, excess: float) -> Violation:
    others = "" if group is None else f", nor is any other of the group {group}"
    text = f"customer {name} is on no route{others}: 1 visit is missing."
    return Violation("coverage", text, None, name, excess)


def _duplicate(name: str, numbers: Sequence[int], excess: float) -> Violation:
    which = ", ".join(map(str, dict.fromkeys(numbers)))
    where = f"routes {which}" if len(set(numbers)) > 1 else f"route {which}"
    text = f"customer {name} has {len(numbers)} visits on {where}, which is {excess:,.0f} too many."
    return Violation("duplicate", text, numbers[-1], name, excess)


def _enter_fleet(model: LimitModel, instance: Instance, routes: Sequence[Route]) -> None:
    driven = Counter(route.vehicle_type for route in routes if route.customers)
    for vehicle in instance.vehicle_types:
        if vehicle.count is not None:
            model.count(driven[vehicle.name], vehicle.count, partial(_overused, vehicle))


def _overused(vehicle: VehicleType, excess: float) -> Violation:
    more = counted(int(excess), "vehicle")
    text = f"vehicle type {vehicle.name}: the plan uses {more} more than its {vehicle.count}."
    return Violation("fleet", text, excess=excess)


def _disagreements(number: int, checked: RouteCheck, route: EvaluatedRoute) -> Iterator[Violation]:
    """Where the full-precision evaluation differs from CP-SAT, on a route that CP-SAT accepts."""
    if not route.feasible:
        text = f"route {number} passes a limit by less than CP-SAT's rounding can show."
        yield Violation("precision", text, number)
        return
    for name, (low, high) in checked.measures().items():
        if not low <= (found := getattr(route, name)) <= high:
            text = (
                f"route {number} has a {name} of {found:.12g}, but CP-SAT finds {low:.12g} to "
                f"{high:.12g}. This is a bug in mixfleet: please report it with the instance."
            )
            yield Violation("cost", text, number, None, max(low - found, found - high))
