"""A result for the rest of the day, joined to the past."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from mixfleet.instances.assignment import like
from mixfleet.instances.evaluation.costs import EvaluatedRoute
from mixfleet.instances.loads import amounts
from mixfleet.instances.plan import Plan
from mixfleet.instances.result import OPTIMALITY_GAP, Result, Violation
from mixfleet.instances.timetable import timetable_of
from mixfleet.instances.wording import goods
from mixfleet.replanning.changes import changes
from mixfleet.replanning.explanations import notices, obstacles
from mixfleet.replanning.past import Past
from mixfleet.replanning.pricing import continued, homeward, priced
from mixfleet.replanning.rest_of_day import RestOfDay
from mixfleet.replanning.situation import Situation

_LOAD_ERROR = 1e-9  # the share by which two sums of the same loads may differ


def whole_day(rest: RestOfDay, result: Result, checked: Plan | None = None) -> Result:
    """Each route is priced afresh over the whole day, which must agree with the result's cost.

    If the result is that of a check, the routes keep the vehicles and numbers of `checked`.
    """
    situation, orders, routes = rest.situation, rest.orders, _routes(rest, result, checked)
    numbers, anchors = sorted(routes), set(rest.anchors.values())
    lost = [stop.id for stop in orders.abandoned if stop.prize is None]
    wanted = orders.open_ids | {stop.id for stop in orders.given_up}
    found = tuple(changes(situation.vehicles, [routes[number] for number in numbers], wanted))
    leaving = {each.stop for each in found if each.kind == "moved" or each.stop in result.skipped}
    told = notices(rest, found, incomplete=bool(result.unserved))
    whole = replace(
        result,
        instance=situation.day,
        routes=tuple(routes[number] for number in numbers),
        route_numbers=tuple(numbers),
        unserved=(*(name for name in result.unserved if name not in anchors), *lost),
        skipped=(*result.skipped, *(s.id for s in orders.given_up if s.prize is not None)),
        obstacles=tuple(obstacles(rest, result.obstacles)),
        warnings=(*result.warnings, *situation.warnings, *rest.warnings, *told),
        lower_bound=rest.whole(result.lower_bound),
        history=tuple(
            event._replace(cost=rest.whole(event.cost), lower_bound=rest.whole(event.lower_bound))
            for event in result.history
        ),
        pool=(),
        now=situation.now,
        changes=found,
        stability_cost=rest.stability * len(leaving & orders.keepers.keys()),
    )
    cost = sum(whole.parts) if routes or result.cost is not None else None
    violations = (
        *_renumbered(result, dict(zip(result.route_numbers, routes, strict=False)), anchors),
        *(
            Violation("coverage", f"customer {name} is on no route.", None, name, 1)
            for name in lost
        ),
        *_overloads(situation, routes),
        *_disagreement(rest, result, cost),
    )
    return _judged(replace(whole, cost=cost, violations=violations), impossible=bool(lost))


def _judged(whole: Result, *, impossible: bool) -> Result:
    if impossible:
        unbounded = replace(whole, lower_bound=None, vehicles_bound=None)
        return replace(unbounded, status="infeasible", validated=False)
    if whole.validated and whole.violations:
        return replace(whole, status="unknown", validated=False)
    if whole.gap is not None and whole.cost is not None and whole.lower_bound is not None:
        return replace(whole, lower_bound=min(whole.lower_bound, whole.cost))
    return whole


def _routes(rest: RestOfDay, result: Result, checked: Plan | None) -> dict[int, EvaluatedRoute]:
    """By number: the result's routes in order, then those of any vehicles under way that it lacks.

    A vehicle keeps its route's number, and a new one gets the next.
    """
    situation, routes = rest.situation, [_joined(rest, route) for route in result.routes]
    owners = (rest.types[route.vehicle_type].vehicle for route in result.routes)
    names = [vehicle.name if vehicle else None for vehicle in owners]
    numbers = {vehicle.name: vehicle.number for vehicle in situation.vehicles}
    if checked is not None:
        names = [checked.routes[number - 1].vehicle for number in result.route_numbers]
        numbers = {str(route.vehicle): number for number, route in enumerate(checked.routes, 1)}
    for vehicle, past in (pair for pair in situation.under_way if pair[0].name not in names):
        routes.append(rest.types_of(vehicle)[-1].closed or homeward(past))
        names.append(vehicle.name)
    further, numbered = itertools.count(max(numbers.values(), default=0) + 1), {}
    for route in like(situation.day, routes, Plan(v.route for v in situation.vehicles), names):
        if route.vehicle in situation.taken_out and route.timetable:
            route = replace(route, timetable=route.timetable._replace(broken=True))
        numbered[numbers.pop(route.vehicle or "", 0) or next(further)] = route
    return numbered


def _joined(rest: RestOfDay, route: EvaluatedRoute) -> EvaluatedRoute:
    kind, timetable = rest.types[route.vehicle_type], timetable_of(route)
    assert timetable is not None
    past = kind.vehicle.past if kind.vehicle else None
    if past is None:
        return priced(rest.situation.driving(kind.kind), timetable.entries)
    if len(route.customers) == 1 and (kind.closed or past.over):
        return kind.closed or homeward(past)
    anchor = next(at for at, entry in enumerate(timetable.entries) if entry.kind == "stop")
    return priced(past.driving, continued(past, timetable.entries[anchor + 1 :]), past)


def _renumbered(
    result: Result, numbers: Mapping[int, int], anchors: set[str]
) -> Iterator[Violation]:
    for each in result.violations:
        if each.route is not None and each.route in numbers:
            message = each.message.replace(f"route {each.route}", f"route {numbers[each.route]}", 1)
            yield replace(each, route=numbers[each.route], message=message)
        elif each.customer not in anchors:
            yield each


def _disagreement(rest: RestOfDay, result: Result, cost: float | None) -> Iterator[Violation]:
    """The whole day may cost less, by not keeping a vehicle waiting or by swapping two names."""
    expected = rest.whole(result.cost)
    if not result.validated or cost is None or expected is None:
        return
    excess, room = cost - expected, OPTIMALITY_GAP * max(result.cost or 0.0, cost)
    idle = any(past.over for _, past in rest.situation.under_way)
    if excess > room or (excess < -room and not (idle or rest.stability)):
        text = (
            f"the whole day costs {cost:.12g}, but its past and its rest {expected:.12g}. "
            "This is a bug in mixfleet: please report it with the day and the plan."
        )
        yield Violation("cost", text, excess=abs(excess))


def riding_too_long(situation: Situation, result: Result) -> set[str]:
    """The stops whose goods overload their vehicle, by staying on board while it collects more.

    The rest of the day counts goods only on the trip that delivers them.
    """
    routes, found = {route.vehicle: route for route in result.routes}, set[str]()
    for vehicle, past in situation.under_way:
        if _overload(past, route := routes[vehicle.name]):
            calls = itertools.accumulate(step.kind == "reload" for step in route.steps)
            trip = (s.place for s, n in zip(route.steps, calls, strict=True) if n == past.calls)
            found |= set(past.on_board).difference(trip)
    return found


def _overload(past: Past, route: EvaluatedRoute) -> tuple[int, float] | None:
    """The load that passes its capacity most from now on, and by how much."""
    names, done = past.driving.day.loads, sum(entry.kind != "detour" for entry in past.entries)
    loads = np.array([amounts(step.aboard, names) for step in route.steps[done - 1 :]])
    allowed = np.maximum(amounts(past.driving.type.capacity, names, math.inf), loads[0])
    excess = loads.max(axis=0) - allowed * (1 + _LOAD_ERROR)
    return (int(excess.argmax()), float(excess.max())) if excess.max() > 0 else None


def _overloads(situation: Situation, routes: Mapping[int, EvaluatedRoute]) -> Iterator[Violation]:
    pasts = {vehicle.name: past for vehicle, past in situation.under_way}
    for number, route in routes.items():
        if (past := pasts.get(route.vehicle or "")) and (found := _overload(past, route)):
            over = goods(situation.day, found[1], found[0])
            text = f"route {number}: with all that is on board, the load is {over} over capacity."
            yield Violation("capacity", text, number, None, found[1])
