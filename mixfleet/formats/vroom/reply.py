"""A result as the reply that VROOM would give for its routes."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from mixfleet.formats.vroom.conversion import VroomInstance, untimed_rate
from mixfleet.formats.vroom.network import METRES_PER_KILOMETRE, Network
from mixfleet.formats.vroom.request import SECONDS_PER_HOUR, Break, Location, Task, Vehicle
from mixfleet.formats.vroom.timetable import (
    Leg,
    Step,
    route_steps,
    set_earliest_times,
    whole_seconds,
)
from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.extension import Breach, Extension
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour, to_tours
from mixfleet.instances.result import Result

Json = dict[str, Any]

_CAUSES = {
    **dict.fromkeys(("window", "return", "break", "departure"), "delay"),
    **{"capacity": "load", "max_stops": "max_tasks", "max_driving": "max_travel_time"},
    **{"shipment": "precedence", "skills": "skills", "max_distance": "max_distance"},
}
_AT_A_TASK = ("window", "shipment", "skills")  # the breaches whose subject is a node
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
    request = network.request
    routes = [_route(result, index, tour) for index, tour in enumerate(tours)]
    served = {node for tour in tours for node in tour.nodes}
    left = [task for task in request.tasks if task.node not in served]
    summary: Json = {key: sum(route[key] for route in routes) for key in _TOTALS}
    for key in ("delivery", "amount", "pickup") if request.loads else ():
        summary[key] = _summed((route[key] for route in routes), request.loads)
    if network.has_distances:
        summary["distance"] = sum(route["distance"] for route in routes)
    summary |= {
        "routes": len(routes),
        "unassigned": len(left),
        "violations": _merged(each for route in routes for each in route["violations"]),
        "computing_times": {"loading": 0, "solving": round(1000 * result.seconds), "routing": 0},
    }
    if result.unchecked:
        summary["unchecked"] = True
    unassigned = [{**_named(task), "type": task.kind, **_located(task.location)} for task in left]
    rank = {vehicle.id: number for number, vehicle in enumerate(request.vehicles)}
    routes.sort(key=lambda route: rank[route["vehicle"]])
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


def _route(result: Result, index: int, tour: Tour) -> Json:
    network, route = network_of(result.instance), result.routes[index]
    vehicle = _vehicle(result, index)
    tasks = [network.request.tasks[node - 1] for node in tour.nodes]
    upcoming: dict[str, Iterator[Task | Break]] = {
        "stop": iter(tasks),
        "break": iter(vehicle.breaks),
    }
    steps = route_steps(network, vehicle, [next(upcoming[s.kind]) for s in route.steps[1:-1]])
    set_earliest_times(steps, whole_seconds(route.departure))
    breaches = Extension(result.instance, tour.kind).along(tour.nodes).breaches
    told = list(_steps(network, steps, breaches))
    totals = {key: sum(step[key] for step in told) for key in ("setup", "service", "waiting_time")}
    totals |= {key: told[-1][key] for key in ("duration", "distance") if key in told[-1]}
    if loads := len(vehicle.capacity):
        totals["delivery"] = totals["amount"] = _summed((task.delivery for task in tasks), loads)
        totals["pickup"] = _summed((task.pickup for task in tasks), loads)
    return {
        "vehicle": vehicle.id,
        "cost": _cost(network, vehicle, steps, totals),
        **({"description": vehicle.description} if vehicle.description else {}),
        **totals,
        "priority": _plain(sum(task.priority for task in tasks)),
        "steps": told,
        "violations": _violations(breaches),
    }


def _vehicle(result: Result, index: int) -> Vehicle:
    name = result.vehicle(index)
    if name is None:
        raise InputError(
            f"route {result.number(index)} is one more than {result.routes[index].vehicle_type} "
            "can drive, and a VROOM reply cannot say so. Write the plan as .json."
        )
    return next(v for v in network_of(result.instance).request.vehicles if str(v.id) == name)


def _steps(network: Network, steps: list[Step], breaches: Sequence[Breach]) -> Iterator[Json]:
    loads, tasks = network.request.loads, network.request.tasks
    jobs = (s.subject for s in steps if s.kind == "job" and isinstance(s.subject, Task))
    load = np.array(_summed((job.delivery for job in jobs), loads), float)
    driving, left = 0, steps[0].arrival
    distance = at_last_place = 0.0
    for step in steps:
        arrival, subject = whole_seconds(step.arrival), step.subject
        driving += arrival - whole_seconds(left)
        if step.kind != "break":
            distance = at_last_place = at_last_place + step.leg.distance
        elif step.leg.driving:
            distance += step.leg.distance * (step.arrival - left) / step.leg.driving
        left = step.finish
        if isinstance(subject, Task):
            load += np.subtract(subject.pickup, subject.delivery)
        own = (b for b in breaches if b.limit in _AT_A_TASK and tasks[b.subject - 1] is subject)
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
            "violations": _violations(own),
        }


def _cost(network: Network, vehicle: Vehicle, steps: Sequence[Step], totals: Json) -> float:
    """VROOM cuts each part off to a whole number, but rounds the travel of a timed request."""
    costs, legs = vehicle.costs, (step.leg for step in steps if step.kind != "break")
    route = Leg(*map(math.fsum, zip(*legs, strict=True)))
    by_distance = route.distance * costs.per_km / METRES_PER_KILOMETRE
    if network.matrices[vehicle.profile].costs is not None:
        travel = route.cost
    elif network.request.is_timed:
        travel = totals["duration"] * costs.per_hour / SECONDS_PER_HOUR + by_distance + 0.5
    else:
        travel = route.duration / SECONDS_PER_HOUR * untimed_rate(vehicle) / 100 + by_distance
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


def _violations(breaches: Iterable[Breach]) -> list[Json]:
    return _merged(
        {"cause": _CAUSES[breach.limit], "duration": math.ceil(breach.needed - breach.allowed)}
        for breach in breaches
    )


def _merged(violations: Iterable[Json]) -> list[Json]:
    """One for each cause. Only a delay has a duration."""
    totals: dict[str, int] = {}
    for each in violations:
        totals[each["cause"]] = totals.get(each["cause"], 0) + each.get("duration", 0)
    return [
        {"cause": cause} | ({"duration": total} if cause == "delay" else {})
        for cause, total in totals.items()
    ]


def _summed(amounts: Iterable[Sequence[float]], loads: int) -> list[float]:
    return [_plain(sum(column)) for column in zip([0] * loads, *amounts, strict=True)]


def _plain(number: float) -> float:
    """A whole number is written without a point, as typed readers of the reply expect."""
    return int(number) if float(number).is_integer() else float(number)
