"""A result for the rest of the day, joined to the past."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import accumulate

import numpy as np

from mixfleet.instances.assignment import like
from mixfleet.instances.columns import LOAD_TOLERANCE
from mixfleet.instances.evaluation.costs import EvaluatedRoute
from mixfleet.instances.loads import amounts
from mixfleet.instances.plan import Plan
from mixfleet.instances.result import OPTIMALITY_GAP, Change, Obstacle, Result, Violation
from mixfleet.instances.statuses import reported
from mixfleet.instances.timetable import timetable_of
from mixfleet.instances.wording import goods, some
from mixfleet.replanning.pricing import continued, homeward, priced
from mixfleet.replanning.rest_of_day import RestOfDay
from mixfleet.replanning.situation import Situation, Vehicle


def whole_day(rest: RestOfDay, result: Result, checked: Plan | None = None) -> Result:
    """Each route is priced afresh over the whole day, which must agree with the result's cost.

    If the result is that of a check, the routes keep the vehicles and numbers of `checked`.
    """
    situation, day = rest.situation, rest.situation.day
    numbers, routes = _numbered(rest, result, checked)
    anchors = set(rest.anchors.values())
    lost = [stop.id for stop in rest.abandoned if stop.prize is None]
    unserved = (*(name for name in result.unserved if name not in anchors), *lost)
    optional = (stop for stop in (*rest.forgone, *rest.abandoned) if stop.prize is not None)
    skipped = (*result.skipped, *(stop.id for stop in optional))
    changes = tuple(_changes(situation, routes, {*unserved, *skipped}))
    leaving = {c.stop for c in changes if c.kind == "moved" or c.stop in result.skipped}
    renumbered = {result.number(i): n for i, n in enumerate(numbers[: len(result.routes)])}
    pairs = sorted(zip(numbers, routes, strict=True), key=lambda pair: pair[0])
    whole = replace(
        result,
        instance=day,
        routes=tuple(route for _, route in pairs),
        route_numbers=tuple(number for number, _ in pairs),
        unserved=unserved,
        skipped=skipped,
        violations=(
            *(
                _renumbered(each, renumbered)
                for each in result.violations
                if each.customer not in anchors or each.constraint != "coverage"
            ),
            *(
                Violation("coverage", f"customer {name} is on no route.", None, name, 1)
                for name in lost
            ),
            *_overloads(situation, pairs),
        ),
        obstacles=tuple(_obstacles(rest, result)),
        warnings=(*result.warnings, *situation.warnings, *rest.warnings, *_notices(rest, changes)),
        lower_bound=rest.whole(result.lower_bound),
        history=tuple(
            event._replace(cost=rest.whole(event.cost), lower_bound=rest.whole(event.lower_bound))
            for event in result.history
        ),
        pool=(),
        now=situation.now,
        changes=changes,
        stability_cost=rest.stability * len(leaving & rest.keepers.keys()),
    )
    cost = sum(whole.parts) if routes or result.cost is not None else None
    whole = replace(whole, cost=cost)
    if result.validated and cost is not None and result.cost is not None:
        whole = replace(
            whole, violations=(*whole.violations, *_disagreement(rest, cost, result.cost))
        )
    if lost:
        return replace(
            whole, status="infeasible", validated=False, lower_bound=None, vehicles_bound=None
        )
    if whole.violations and whole.validated:
        return replace(whole, status="unknown", validated=False)
    if whole.validated and cost is not None and whole.lower_bound is not None:
        return replace(whole, lower_bound=min(whole.lower_bound, cost))
    return whole


def _disagreement(rest: RestOfDay, cost: float, found: float) -> Iterator[Violation]:
    """The whole day may cost less, by not keeping a vehicle waiting or by swapping two names."""
    excess, room = cost - (found - rest.surcharge), OPTIMALITY_GAP * max(found, cost)
    idle = any(past.over for _, past in rest.situation.under_way)
    if excess > room or (excess < -room and not (idle or rest.stability)):
        text = (
            f"the whole day costs {cost:.12g}, but its rest {found - rest.surcharge:.12g}. "
            "This is a bug in mixfleet: please report it with the day and the plan."
        )
        yield Violation("cost", text, excess=abs(excess))


def _numbered(
    rest: RestOfDay, result: Result, checked: Plan | None
) -> tuple[list[int], list[EvaluatedRoute]]:
    """The result's routes, then those of any vehicles under way that it lacks.

    A vehicle keeps its route's number, and a new one gets the next.
    """
    situation = rest.situation
    pairs = [
        (rest.heirs[route.vehicle_type].vehicle, _joined(rest, route)) for route in result.routes
    ]
    present = {vehicle.name for vehicle, _ in pairs if vehicle}
    for vehicle, past in situation.under_way:
        if vehicle.name not in present:
            closed = (h.closed for h in rest.heirs.values() if h.vehicle is vehicle and h.closed)
            pairs.append((vehicle, next(closed, None) or homeward(past)))
    earlier = Plan(vehicle.route for vehicle in situation.vehicles)
    names = [vehicle.name if vehicle else None for vehicle, _ in pairs]
    numbers = {vehicle.name: vehicle.number for vehicle in situation.vehicles}
    if checked is not None:
        names[: len(result.routes)] = [checked.routes[n - 1].vehicle for n in result.route_numbers]
        numbers = {str(route.vehicle): number for number, route in enumerate(checked.routes, 1)}
    routes = like(situation.day, [route for _, route in pairs], earlier, names)
    further = iter(range(max(numbers.values(), default=0) + 1, 10**9))
    for at, route in enumerate(routes):
        if route.vehicle in situation.taken_out and route.timetable:
            routes[at] = replace(route, timetable=route.timetable._replace(broken=True))
    return [numbers.get(route.vehicle or "") or next(further) for route in routes], routes


def _joined(rest: RestOfDay, route: EvaluatedRoute) -> EvaluatedRoute:
    heir, timetable = rest.heirs[route.vehicle_type], timetable_of(route)
    assert timetable is not None
    past = heir.vehicle.past if heir.vehicle else None
    if past is None:
        return priced(rest.situation.driving(heir.kind), timetable.entries)
    if len(route.customers) == 1 and (heir.closed or past.over):
        return heir.closed or homeward(past)
    anchor = next(at for at, entry in enumerate(timetable.entries) if entry.kind == "stop")
    return priced(past.driving, continued(past, timetable.entries[anchor + 1 :]), past)


def _renumbered(violation: Violation, numbers: dict[int, int]) -> Violation:
    if (old := violation.route) not in numbers or old is None:
        return violation
    message = violation.message.replace(f"route {old}", f"route {numbers[old]}", 1)
    return replace(violation, route=numbers[old], message=message)


def riding_too_long(situation: Situation, result: Result) -> set[str]:
    """The stops whose goods overload their vehicle, by staying on board while it collects more.

    The rest of the day counts goods only on the trip that delivers them.
    """
    routes, found = {route.vehicle: route for route in result.routes}, set[str]()
    for vehicle, past in situation.under_way:
        if _overload(situation, route := routes[vehicle.name], vehicle):
            calls = accumulate(step.kind == "reload" for step in route.steps)
            trip = (s.place for s, n in zip(route.steps, calls, strict=True) if n == past.calls)
            found |= set(past.on_board).difference(trip)
    return found


def _overload(
    situation: Situation, route: EvaluatedRoute, vehicle: Vehicle
) -> tuple[int, float] | None:
    """The load, and its excess, where goods that ride along leave no room for what is collected."""
    day, past = situation.day, vehicle.past
    if past is None:
        return None
    done = sum(entry.kind != "detour" for entry in past.entries)
    loads = np.array([amounts(step.aboard, day.loads) for step in route.steps[done - 1 :]])
    capacities = np.array(amounts(past.driving.type.capacity, day.loads, math.inf))
    excess = loads.max(axis=0) - np.maximum(capacities, loads[0]) * (1 + 1e3 * LOAD_TOLERANCE)
    return (int(excess.argmax()), excess.max()) if excess.max() > 0 else None


def _overloads(
    situation: Situation, routes: Sequence[tuple[int, EvaluatedRoute]]
) -> Iterator[Violation]:
    vehicles = {vehicle.name: vehicle for vehicle, _ in situation.under_way}
    for number, route in routes:
        vehicle = vehicles.get(route.vehicle or "")
        if vehicle and (found := _overload(situation, route, vehicle)):
            over = goods(situation.day, found[1], found[0])
            text = f"route {number}: with all that is on board, the load is {over} over capacity."
            yield Violation("capacity", text, number, None, found[1])


def _changes(
    situation: Situation, routes: Sequence[EvaluatedRoute], left_out: set[str]
) -> Iterator[Change]:
    """In the order of the earlier plan, and then the stops that are new to it."""
    after = {stop: route for route in routes for stop in route.customers}
    for vehicle in situation.vehicles:
        planned = vehicle.route.customers
        staying = [
            stop for stop in planned if stop in after and after[stop].vehicle == vehicle.name
        ]
        order = [stop for stop in after[staying[0]].customers if stop in planned] if staying else []
        blocks = SequenceMatcher(None, staying, order, autojunk=False).get_matching_blocks()
        in_order = {stop for first, _, size in blocks for stop in staying[first : first + size]}
        failed = _failures(vehicle)
        for stop in planned:
            owner = after[stop].vehicle if stop in after else None
            if stop in failed:
                yield Change("failed", stop, vehicle.name, vehicle.name)
            if stop not in after:
                yield Change(
                    "dropped" if stop in left_out else "cancelled", stop, vehicle.name, None
                )
            elif owner != vehicle.name:
                yield Change("moved", stop, vehicle.name, owner)
            elif stop not in in_order and stop not in failed:
                yield Change("reordered", stop, vehicle.name, owner)
    before = {stop for vehicle in situation.vehicles for stop in vehicle.route.customers}
    yield from (
        Change("added", s, None, route.vehicle) for s, route in after.items() if s not in before
    )


def _failures(vehicle: Vehicle) -> set[str]:
    """Those that the earlier plan did not know of."""
    if not (past := vehicle.past):
        return set()
    known = vehicle.route.timetable.entries if vehicle.route.timetable else ()
    stops = (
        past.driving.stop(e.place) for e in past.entries if e.kind == "detour" and e not in known
    )
    return {stop.id for stop in stops if stop and reported(stop.status) == "failed"}


def _obstacles(rest: RestOfDay, result: Result) -> Iterator[Obstacle]:
    """The diagnosis knows nothing of the past, so what holds goods where they are is said here."""
    situation = rest.situation
    loading = any(
        not h.closed
        and h.record.count != 0
        and (not (h.vehicle and h.vehicle.past) or h.record.max_trips != 1)
        for h in rest.heirs.values()
    )
    releases = {stop.id: stop.release for stop in rest.instance.customers}
    for each in result.obstacles:
        if each.customer in rest.anchors.values():
            continue
        if carrier := rest.carriers.get(each.customer or ""):
            cause = f"its goods are on {carrier.name}, which cannot deliver them within its limits"
            remedy = f"Loosen its window or the limits of {carrier.name}, or cancel it."
            each = replace(each, cause=cause, remedy=remedy)
        elif situation.under_way and releases.get(each.customer or ""):
            if not loading:
                cause = "its goods are at the depot, and no vehicle is left that can load there"
                each = replace(each, cause=cause, remedy="Raise a max_trips, or add a vehicle.")
            elif "release" in each.cause + each.remedy:
                cause = "its goods are at the depot, and no vehicle can fetch them in time"
                each = replace(each, cause=cause, remedy="Loosen its window, or add a vehicle.")
        yield each
    for name, stops in rest.stranded.items():
        for stop in (stop for stop in rest.abandoned if stop.id in stops and stop.prize is None):
            remedy = "To load them again at the depot, give --stranded reload."
            yield Obstacle(stop.id, f"its goods are on {name}, which is broken", remedy, True)


def _notices(rest: RestOfDay, changes: Sequence[Change]) -> Iterator[str]:
    for vehicle, past in rest.situation.under_way:
        if not vehicle.broken or past.over:
            continue
        if stops := rest.stranded.get(vehicle.name):
            choice = (
                "They are left unserved. To load them again at the depot, give --stranded reload."
                if rest.abandoned
                else "They are loaded again at the depot. To leave them, give --stranded leave."
            )
            yield f"{vehicle.name} is broken, with the goods for {some(stops, 50)}. {choice}"
        pickups, nodes = rest.situation.day.rich_nodes.pickup, rest.situation.nodes
        if held := [stop for stop in past.trip if pickups[nodes[stop]].any()]:
            yield f"{vehicle.name} is broken, with what it collected at {some(held, 50)}."
    if failed := [change.stop for change in changes if change.kind == "failed"]:
        yield (
            f"Failed, and to be tried again if possible: {some(failed)}. To put a stop off, move "
            "its window. To give it up, change its status to cancelled."
        )
