"""A result as the reply that VROOM would give for its routes."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from mixfleet.formats.vroom.conversion import Source, VroomInstance
from mixfleet.formats.vroom.request import SECONDS_PER_HOUR, Location, Task, Vehicle
from mixfleet.formats.vroom.roads import METRES_PER_KILOMETRE
from mixfleet.formats.vroom.timetable import Moment, Timetable, whole_seconds
from mixfleet.formats.vroom.travel import untimed_rate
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


def source_of(instance: Instance) -> Source:
    if not isinstance(instance, VroomInstance) or instance.source is None:
        raise InputError(
            "a VROOM reply answers a VROOM request, whose tasks, fleet and matrices no option has "
            "changed. Write the plan as .json."
        )
    return instance.source


def result_to_reply(result: Result) -> Json:
    source, tours = source_of(result.instance), to_tours(result.instance, result.plan)
    routes = [_route(result, index, tour) for index, tour in enumerate(tours)]
    served = {node for tour in tours for node in tour.nodes}
    left = [task for node, task in enumerate(source.request.tasks, 1) if node not in served]
    summary: Json = {key: sum(route[key] for route in routes) for key in _TOTALS}
    if loads := len(source.request.vehicles[0].capacity):
        for key in ("delivery", "amount", "pickup"):
            summary[key] = _summed((route[key] for route in routes), loads)
    if _has_distances(source):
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
    rank = {vehicle.id: number for number, vehicle in enumerate(source.request.vehicles)}
    routes.sort(key=lambda route: rank[route["vehicle"]])
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


def _has_distances(source: Source) -> bool:
    return all(roads.distances is not None for roads in source.network.roads.values())


def _route(result: Result, index: int, tour: Tour) -> Json:
    source, route, nodes = source_of(result.instance), result.routes[index], iter(tour.nodes)
    vehicle = _vehicle(result, index)
    itinerary = [next(nodes) if s.kind == "stop" else None for s in route.steps[1:-1]]
    timetable = Timetable(source, vehicle, itinerary)
    moments = timetable.moments(whole_seconds(route.departure))
    breaches = Extension(result.instance, tour.kind).along(tour.nodes).breaches
    steps = list(_steps(source, moments, breaches))
    tasks = [source.request.tasks[node - 1] for node in tour.nodes]
    totals = {key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")}
    totals |= {key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]}
    if loads := len(vehicle.capacity):
        totals["delivery"] = totals["amount"] = _summed((task.delivery for task in tasks), loads)
        totals["pickup"] = _summed((task.pickup for task in tasks), loads)
    return {
        "vehicle": vehicle.id,
        "cost": _cost(source, vehicle, timetable, totals),
        **({"description": vehicle.description} if vehicle.description else {}),
        **totals,
        "priority": _plain(sum(task.priority for task in tasks)),
        "steps": steps,
        "violations": _violations(breaches),
    }


def _vehicle(result: Result, index: int) -> Vehicle:
    name = result.vehicle(index)
    if name is None:
        raise InputError(
            f"route {result.number(index)} is one more than {result.routes[index].vehicle_type} "
            "can drive, and a VROOM reply cannot say so. Write the plan as .json."
        )
    return next(
        each for each in source_of(result.instance).request.vehicles if str(each.id) == name
    )


def _steps(source: Source, moments: list[Moment], breaches: Sequence[Breach]) -> Iterator[Json]:
    loads, tasks = len(source.request.vehicles[0].capacity), source.request.tasks
    jobs = (m.subject for m in moments if m.kind == "job" and isinstance(m.subject, Task))
    load = np.array(_summed((job.delivery for job in jobs), loads), float)
    driving, left = 0, whole_seconds(moments[0].arrival)
    for moment in moments:
        arrival, subject = whole_seconds(moment.arrival), moment.subject
        wait = whole_seconds(moment.arrival + moment.wait) - arrival
        driving += arrival - left
        left = whole_seconds(moment.finish)
        if isinstance(subject, Task):
            load += np.subtract(subject.pickup, subject.delivery)
        own = (b for b in breaches if b.limit in _AT_A_TASK and tasks[b.subject - 1] is subject)
        yield {
            "type": moment.kind,
            **({} if subject is None else _named(subject)),
            **({"job": subject.id} if isinstance(subject, Task) else {}),
            **_located(moment.location),
            "setup": _plain(moment.setup),
            "service": _plain(moment.service),
            "waiting_time": wait,
            **({"load": list(map(_plain, load))} if loads else {}),
            "arrival": arrival,
            "duration": driving,
            **({"distance": round(moment.distance)} if _has_distances(source) else {}),
            "violations": _violations(own),
        }


def _cost(source: Source, vehicle: Vehicle, timetable: Timetable, totals: Json) -> float:
    """VROOM cuts each part off to a whole number, but rounds the travel of a timed request."""
    costs, roads = vehicle.costs, timetable.roads
    by_distance = timetable.total(roads.distances) * costs.per_km / METRES_PER_KILOMETRE
    if roads.costs is not None:
        travel = timetable.total(roads.costs)
    elif source.request.is_timed:
        travel = totals["duration"] * costs.per_hour / SECONDS_PER_HOUR + by_distance + 0.5
    else:
        hours = timetable.total(roads.durations) / SECONDS_PER_HOUR
        travel = hours * untimed_rate(vehicle) / 100 + by_distance
    handling = (totals["setup"] + totals["service"]) * costs.per_task_hour / SECONDS_PER_HOUR
    return _plain(costs.fixed + sum(math.floor(round(part, 6)) for part in (travel, handling)))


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
