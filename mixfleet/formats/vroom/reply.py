"""The reply that VROOM would give for some routes, with the constraints that they break."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mixfleet.formats.vroom.conversion import VroomInstance
from mixfleet.formats.vroom.network import METRES_PER_KILOMETRE, Network
from mixfleet.formats.vroom.request import SECONDS_PER_HOUR, Break, Location, Task, Vehicle
from mixfleet.formats.vroom.timetable import (
    Leg,
    Step,
    TimedRoute,
    route_steps,
    set_earliest_times,
    whole_seconds,
)
from mixfleet.formats.vroom.travel import untimed_rate
from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour, to_tours
from mixfleet.instances.result import Result
from mixfleet.routing import RouterError, encode_polyline

Json = dict[str, Any]

_TOTALS = ("cost", "setup", "service", "duration", "waiting_time", "priority")


def network_of(instance: Instance) -> Network:
    if not isinstance(instance, VroomInstance) or instance.network is None:
        raise InputError(
            "a VROOM reply answers a VROOM request, whose tasks, fleet and matrices no option has "
            "changed. Write the plan as .json."
        )
    return instance.network


def result_to_reply(result: Result) -> Json:
    network, tours = network_of(result.instance), to_tours(result.instance, result.plan)
    routes = [_timed_route(network, result, index, tour) for index, tour in enumerate(tours)]
    return routes_to_reply(network, routes, result.seconds)


def routes_to_reply(
    network: Network, timed: Sequence[TimedRoute], seconds: float, *, plan_mode: bool = False
) -> Json:
    request = network.request
    rounds = plan_mode or request.is_timed
    rank = {vehicle.name: number for number, vehicle in enumerate(request.vehicles)}
    in_order = sorted(timed, key=lambda route: rank[route.vehicle.name])
    routes = [_route(network, route, rounds) for route in in_order]
    failures = _add_geometry(network, in_order, routes)
    served = {task.node for route in timed for task in route.tasks}
    left = [task for task in request.tasks if task.node not in served]
    summary: Json = {key: sum(route[key] for route in routes) for key in _TOTALS}
    if request.loads:
        for key in ("delivery", "amount", "pickup"):
            summary[key] = _summed((route[key] for route in routes), request.loads)
    if network.has_distances:
        summary["distance"] = sum(route["distance"] for route in routes)
    summary |= {
        "routes": len(routes),
        "unassigned": len(left),
        "violations": _merged(each for route in routes for each in route["violations"]),
        "computing_times": {"loading": 0, "solving": round(1000 * seconds), "routing": 0},
    }
    unassigned = [{**_named(task), "type": task.kind, **_located(task.location)} for task in left]
    reply = {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}
    return reply | ({"warnings": failures} if failures else {})


def _add_geometry(
    network: Network, timed: Sequence[TimedRoute], routes: Sequence[Json]
) -> list[str]:
    """A router that fails now costs only the shapes. Returns a warning for each that does."""
    failures = []
    for profile in network.shapes_from:
        own = [number for number, route in enumerate(timed) if route.vehicle.profile == profile]
        places = ([s.location for s in timed[number].steps if s.location] for number in own)
        try:
            for number, line in zip(own, network.shapes(profile, places), strict=True):
                routes[number]["geometry"] = encode_polyline(line)
        except RouterError as error:
            failures.append(f"The routes of the profile {profile} have no geometry. Cause: {error}")
    return failures


def _timed_route(network: Network, result: Result, index: int, tour: Tour) -> TimedRoute:
    name, route = result.vehicle(index), result.routes[index]
    if name is None:
        raise InputError(
            f"route {result.number(index)} is one more than {route.vehicle_type} "
            "can drive, and a VROOM reply cannot say so. Write the plan as .json."
        )
    vehicle = next(each for each in network.request.vehicles if each.name == name)
    upcoming: dict[str, Iterator[Task | Break]] = {
        "stop": (network.request.tasks[node - 1] for node in tour.nodes),
        "break": iter(vehicle.breaks),
    }
    steps = route_steps(network, vehicle, [next(upcoming[s.kind]) for s in route.steps[1:-1]])
    set_earliest_times(steps, route.departure)
    return TimedRoute(vehicle, steps)


def _route(network: Network, route: TimedRoute, rounds: bool) -> Json:
    vehicle, tasks, told = route.vehicle, route.tasks, list(_steps(network, route))
    totals = {key: sum(step[key] for step in told) for key in ("setup", "service", "waiting_time")}
    totals |= {key: told[-1][key] for key in ("duration", "distance") if key in told[-1]}
    if loads := len(vehicle.capacity):
        totals["delivery"] = totals["amount"] = _summed((task.delivery for task in tasks), loads)
        totals["pickup"] = _summed((task.pickup for task in tasks), loads)
    violations = [each for step in told for each in step["violations"]]
    if sum(step.kind == "break" for step in route.steps) < len(vehicle.breaks):
        violations.append({"cause": "missing_break"})
    return {
        "vehicle": vehicle.id,
        "cost": _cost(network, route, totals, rounds),
        **({"description": vehicle.description} if vehicle.description else {}),
        **totals,
        "priority": _plain(sum(task.priority for task in tasks)),
        "steps": told,
        "violations": _merged(violations),
    }


def _steps(network: Network, route: TimedRoute) -> Iterator[Json]:
    loads, ranks = network.request.loads, {t.node: n for n, t in enumerate(route.tasks, 1)}
    load = np.array(_summed((t.delivery for t in route.tasks if t.kind == "job"), loads), float)
    driving, left = 0, route.steps[0].arrival
    distance = at_last_place = 0.0
    for step in route.steps:
        arrival, subject = whole_seconds(step.arrival), step.subject
        driven = arrival - whole_seconds(left)
        driving += driven
        if step.kind != "break":
            distance = at_last_place = at_last_place + step.leg.distance
        elif whole_leg := whole_seconds(step.leg.driving):
            distance += math.floor(step.leg.distance * min(driven / whole_leg, 1) + 0.5)
        left = step.finish
        if isinstance(subject, Task):
            load += np.subtract(subject.pickup, subject.delivery)
        covered = min(distance, at_last_place + step.leg.distance)  # less a break's rounding
        broken = _broken_limits(route.vehicle, subject, load, driving, covered)
        if isinstance(subject, Task):
            broken |= _broken_by_task(route.vehicle, subject, ranks)
        yield {
            "type": step.kind,
            **({} if subject is None else _named(subject)),
            **({"job": subject.id} if isinstance(subject, Task) else {}),
            **_located(step.location),
            "setup": _plain(step.setup),
            "service": _plain(step.service),
            "waiting_time": whole_seconds(step.start) - arrival,
            **({"load": list(map(_plain, load))} if loads else {}),
            "arrival": arrival,
            "duration": driving,
            **({"distance": round(distance)} if network.has_distances else {}),
            "violations": _missed_windows(step) + [{"cause": c} for c in broken if broken[c]],
        }


def _missed_windows(step: Step) -> list[Json]:
    """By how much the step starts before or after the nearest of its windows."""
    start = whole_seconds(step.start)
    misses = (min(max(start, math.floor(opens)), closes) - start for opens, closes in step.windows)
    miss = min(misses, key=abs, default=0)
    cause = "lead_time" if miss > 0 else "delay"
    return [{"cause": cause, "duration": math.ceil(abs(miss))}] if miss else []


def _broken_limits(
    vehicle: Vehicle, subject: Task | Break | None, load: Floats, driving: float, distance: float
) -> dict[str, bool]:
    """VROOM names a limit at every step from which on it is passed."""
    return {
        "load": _exceeds(load, vehicle.capacity),
        "max_load": isinstance(subject, Break) and _exceeds(load, subject.max_load),
        "max_travel_time": _exceeds(driving, vehicle.max_travel_time),
        "max_distance": _exceeds(distance, vehicle.max_distance),
    }


def _broken_by_task(vehicle: Vehicle, task: Task, ranks: dict[int, int]) -> dict[str, bool]:
    """`ranks` has the position of each of the route's tasks, by node and from 1."""
    rank = ranks[task.node]
    in_order = {
        "job": True,
        "pickup": rank < ranks.get(task.node + 1, 0),
        "delivery": ranks.get(task.node - 1, math.inf) < rank,
    }
    return {
        "skills": not task.skills <= vehicle.skills,
        "max_tasks": _exceeds(rank, vehicle.max_tasks),
        "precedence": not in_order[task.kind],
    }


def _exceeds(used: ArrayLike, limit: ArrayLike | None) -> bool:
    return limit is not None and bool(
        np.any(np.greater(used, limit) & ~np.isclose(used, limit, 1e-9))
    )


def _cost(network: Network, route: TimedRoute, totals: Json, rounds: bool) -> float:
    """VROOM cuts each part off to a whole number, but `rounds` the travel if it keeps times."""
    vehicle, costs = route.vehicle, route.vehicle.costs
    legs = (step.leg for step in route.steps if step.kind != "break")
    total = Leg(*map(math.fsum, zip(*legs, strict=True)))
    by_distance = total.distance * costs.per_km / METRES_PER_KILOMETRE
    if network.matrices[vehicle.profile].costs is not None:
        travel = total.cost
    elif rounds:
        travel = totals["duration"] * costs.per_hour / SECONDS_PER_HOUR + by_distance + 0.5
    else:
        travel = total.duration / SECONDS_PER_HOUR * untimed_rate(vehicle) / 100 + by_distance
    at_tasks = (totals["setup"] + totals["service"]) * costs.per_task_hour / SECONDS_PER_HOUR
    return _plain(costs.fixed + sum(math.floor(round(part, 6)) for part in (travel, at_tasks)))


def _named(subject: Any) -> Json:
    return {"id": subject.id} | (
        {"description": subject.description} if subject.description else {}
    )


def _located(location: Location | None) -> Json:
    row, point = location or (None, None)
    given = {"location": point and list(point), "location_index": row}
    return {key: value for key, value in given.items() if value is not None}


def _merged(violations: Iterable[Json]) -> list[Json]:
    """One for each cause. Only a missed window has a duration."""
    totals: dict[str, int] = {}
    for each in violations:
        totals[each["cause"]] = totals.get(each["cause"], 0) + each.get("duration", 0)
    return [
        {"cause": cause} | ({"duration": total} if total else {}) for cause, total in totals.items()
    ]


def _summed(amounts: Iterable[Sequence[float]], loads: int) -> list[float]:
    return [_plain(sum(column)) for column in zip([0] * loads, *amounts, strict=True)]


def _plain(number: float) -> float:
    """A whole number is written without a point, as typed readers of the reply expect."""
    return int(number) if float(number).is_integer() else float(number)
