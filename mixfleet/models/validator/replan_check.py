"""The check of a plan for a day under way: against the earlier plan, and then for what is left."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import accumulate

from mixfleet.instances.assignment import absence, assigned
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route
from mixfleet.instances.result import Result, Violation
from mixfleet.instances.wording import moment, some
from mixfleet.replanning.past import Past, is_loaded_at_a_depot
from mixfleet.replanning.rest_of_day import RestOfDay
from mixfleet.replanning.situation import Situation
from mixfleet.replanning.whole_day import whole_day


def check_replan(
    situation: Situation, plan: Plan, check: Callable[[Instance, Plan], Result]
) -> Result:
    """`check` judges an ordinary plan. Here it gets the rest of the day."""
    plan, rest = assigned(situation.day, _recognised(situation, plan)), RestOfDay(situation)
    vehicles = {vehicle.name: vehicle for vehicle in situation.vehicles}
    left = Plan(rest.route_of(vehicles.get(route.vehicle or ""), route) for route in plan.routes)
    result = whole_day(rest, check(rest.instance, left), plan)
    found = [
        *_changes_to_the_past(situation, plan),
        *_goods_out_of_place(rest, plan),
        *_misused(situation, plan),
    ]
    if not found:
        return result
    # The rest of the day has these faults too, in terms of its own.
    routes = {violation.route for violation in found}
    others = (v for v in result.violations if v.route is None or v.route not in routes)
    return replace(result, status="unknown", validated=False, violations=(*found, *others))


def _recognised(situation: Situation, plan: Plan) -> Plan:
    """A route without a vehicle is that of the one which has served its first stop."""
    owners = {past.served[:1]: vehicle.name for vehicle, past in situation.under_way if past.served}
    return Plan(r.changed(vehicle=r.vehicle or owners.get(r.customers[:1])) for r in plan.routes)


def _changes_to_the_past(situation: Situation, plan: Plan) -> Iterator[Violation]:
    numbers = {route.vehicle: number for number, route in enumerate(plan.routes, 1)}
    owners = {stop: vehicle for vehicle, past in situation.under_way for stop in past.served}
    for vehicle, past in situation.under_way:
        if (number := numbers.get(vehicle.name)) is None:
            text = f"{vehicle.name} has left, but the plan has no route for it."
            yield Violation("past", text)
        elif fault := _difference(situation.day, past, plan.routes[number - 1]):
            yield Violation("past", f"route {number}: {vehicle.name} {fault}.", number)
    for number, route in enumerate(plan.routes, 1):
        own = next((len(p.served) for v, p in situation.under_way if v.name == route.vehicle), 0)
        for at, stop in enumerate(route.customers):
            if stop in owners and (at >= own or owners[stop].name != route.vehicle):
                text = f"route {number}: {owners[stop].name} has served {stop}, or is about to."
                yield Violation("past", text, number, stop)


def _difference(day: Instance, past: Past, route: Route) -> str | None:
    done = [entry for entry in past.entries if entry.kind in ("stop", "reload")]
    if route.customers[: len(past.served)] != past.served:
        return f"began its day with {some(past.served)}, and the route does not"
    if past.driving.visits(route)[: len(done)] != [entry.place for entry in done]:
        return "has made other calls at depots than the route has"
    if route.timetable is None:
        return None
    slack = 2 * max(route.timetable.precision, past.precision) + 10 * day.time_tolerance
    given = (entry for entry in route.timetable.entries if entry.kind in ("stop", "reload"))
    for was, claimed in zip(done, given, strict=False):
        if abs(was.start - claimed.start) > slack and was.start < past.now:
            real, other = (moment(day, entry.start, precise=True) for entry in (was, claimed))
            return f"was at {was.place} at {real}, and not at {other}"
    return None


def _goods_out_of_place(rest: RestOfDay, plan: Plan) -> Iterator[Violation]:
    pasts = {vehicle.name: past for vehicle, past in rest.situation.under_way}
    for number, route in enumerate(plan.routes, 1):
        past = pasts.get(route.vehicle or "")
        unloaded = _before_the_next_call(past, route) if past else set()
        for name in (name for name in route.customers if name not in rest.orders.served):
            carrier = rest.orders.carriers.get(name)
            if carrier and carrier.name != route.vehicle:
                text = f"route {number}: the goods for {name} are on {carrier.name}."
                yield Violation("on_board", text, number, name)
            elif past and name in unloaded and name not in past.on_board:
                stop = past.driving.stop(name)
                if stop and is_loaded_at_a_depot(stop):
                    text = f"route {number}: {route.vehicle} left without the goods for {name}."
                    yield Violation("on_board", text, number, name)


def _before_the_next_call(past: Past, route: Route) -> set[str]:
    visits, depots = past.driving.visits(route), {depot.id for depot in past.driving.day.depots}
    calls = accumulate(name in depots for name in visits)
    return {name for name, count in zip(visits, calls, strict=True) if count <= past.calls}


def _misused(situation: Situation, plan: Plan) -> Iterator[Violation]:
    """Vehicles that are broken or gone, and those with two routes."""
    served = {vehicle.name: len(past.served) for vehicle, past in situation.under_way}
    broken = {vehicle.name for vehicle in situation.vehicles if vehicle.broken}
    broken |= situation.day.roster.idle.keys()
    firsts: dict[str | None, int] = {}
    for number, route in enumerate(plan.routes, 1):
        name = route.vehicle or ""
        if not (route.customers and name):
            continue
        if firsts.setdefault(name, number) != number:
            text = f"route {number}: {name} drives route {firsts[name]} too."
            yield Violation("vehicle", text, number)
        elif name in broken and (later := route.customers[served.get(name, 0) :]):
            text = f"route {number}: {name} is broken, and cannot serve {some(later)}."
            yield Violation("vehicle", text, number)
        elif name not in broken and (gone := absence(situation.day, route)):
            yield Violation("vehicle", f"route {number}: {gone}.", number)
