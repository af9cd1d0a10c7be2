"""Our JSON of a result, and of a fleet sizing. A result or a sizing's day reads back as a plan.

A result's format 2 is for rich instances. It adds keys to format 1, and its loads may be objects.
Format 3 is for a plan with a route that has `calls`.
"""

import dataclasses
import math
import platform
from collections.abc import Iterator, Mapping
from importlib import metadata
from typing import Any

import numpy as np

from mixfleet.formats.json.syntax import check_version, expect, expect_name
from mixfleet.formats.json.timetables import read_timetable, timetable_to_json
from mixfleet.instances.errors import InputError, located
from mixfleet.instances.evaluation.costs import EvaluatedRoute
from mixfleet.instances.features import is_rich
from mixfleet.instances.fields import checked_number
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route
from mixfleet.instances.result import Result
from mixfleet.instances.sizing import Sizing
from mixfleet.instances.wording import counted
from mixfleet.version import __version__

FORMAT = 3
SIZING_FORMAT = 1
OTHER_INSTANCE = "was made for a different instance, or under other options"
_LIBRARIES = ("highspy", "numba", "numpy", "ortools", "pyomo")
_RUN_FIELDS = ("method", "seed", "seconds", "iterations", "interrupted", "warnings")


def read_json_plan(document: dict[str, Any], instance: Instance) -> tuple[Plan, list[str]]:
    """The plan, and the doubts about it."""
    check_version(document, FORMAT)
    origin = document.get("instance")
    stored = origin.get("fingerprint") if isinstance(origin, dict) else None
    changed = stored not in (None, instance.fingerprint)
    routes, doubts = [], []
    for number, item in enumerate(
        expect(document.get("routes"), list, "the plan's key 'routes'"), 1
    ):
        expect(item, dict, f"route {number}")
        with located(f"route {number}"):
            route = _route(item, instance)
            own = list(_doubts(item, route))
            route = _with_vehicle(
                _with_calls(route, item), item, instance, own, same_fleet=not changed
            )
            routes.append(route.changed(timetable=read_timetable(item)))
            doubts += [f"has in route {number} {doubt}" for doubt in own]
    now = None if document.get("now") is None else checked_number(document["now"], "now")
    if changed and now is None:
        doubts.append(f"{OTHER_INSTANCE}. Its routes are priced again for this one.")
    return Plan(routes, now=now), doubts


def _route(item: dict[str, Any], instance: Instance) -> Route:
    """`customers` gives the order, and `trips` the stops with which later trips begin."""
    only_type = instance.vehicle_types[0].name if len(instance.vehicle_types) == 1 else None
    own, named = instance.roster.type_of(_name(item, "vehicle")), _name(item, "vehicle")
    drives = instance.roster.driven_by(_name(item, "driver") or "")
    own = own or (instance.roster.type_of(drives[0]) if drives and not named else None)
    default = own.name if own else only_type or (named and f"of {named}")
    kind = expect_name(item.get("vehicle_type", default), "vehicle_type")
    listed = Route.of_trips(kind, _trips(item))
    if "trips" in item and "customers" not in item:
        return listed
    customers = _ids(item.get("customers"), "customers")
    if listed.customers == tuple(customers):
        return listed
    firsts = {trip[0] for trip in listed.trips[1:]}
    reloads = (index for index, name in enumerate(customers) if index and name in firsts)
    return Route(kind, customers, reloads=reloads)


def _with_calls(route: Route, item: dict[str, Any]) -> Route:
    """`calls` has a depot or null for before the first trip, between trips, and after the last."""
    if not (given := expect(item.get("calls", []), list, "calls")) or not route.customers:
        return route
    if len(given) != len(route.trips) + 1:
        raise InputError(
            f"there are {len(given)} calls for {counted(len(route.trips), 'trip')}. Give a depot's "
            "id or null for before each trip, and one for after the last."
        )
    calls = zip([0, *route.reloads, len(route.customers)], given, strict=True)
    named = ((at, expect_name(depot, "a call")) for at, depot in calls if depot is not None)
    return route.changed(calls=named)


def _doubts(item: dict[str, Any], route: Route) -> Iterator[str]:
    if len(trips := _trips(item)) > 1 and Route.of_trips(route.vehicle_type, trips) != route:
        yield (
            "`trips` that differ from its `customers`. It follows `customers`, and reloads before "
            "the first stop of each later trip. To choose the trips, leave `customers` out."
        )


def _with_vehicle(
    route: Route, item: dict[str, Any], instance: Instance, doubts: list[str], *, same_fleet: bool
) -> Route:
    """Where the fleet may have changed, the vehicle's name says more than its former type."""
    roster, vehicle, driver = instance.roster, _name(item, "vehicle"), _name(item, "driver")
    kind, stated = roster.type_of(vehicle), roster.types.get(route.vehicle_type)
    if same_fleet and kind and stated and roster.family(kind) != roster.family(stated):
        if roster.is_listed(vehicle):
            doubts.append("a `vehicle` of another type than its `vehicle_type`, which counts.")
        return route
    if vehicle and (driven := roster.driven_by(driver or "")) and vehicle not in driven:
        doubts.append(f"the `driver` of {driven[0]}, but the `vehicle` {vehicle}, which counts.")
    return route.changed(vehicle=vehicle, driver=driver)


def _name(item: dict[str, Any], key: str) -> str | None:
    return None if item.get(key) is None else expect_name(item[key], key)


def _trips(item: dict[str, Any]) -> list[list[str]]:
    return [_ids(trip, "a trip") for trip in expect(item.get("trips", []), list, "trips")]


def _ids(given: Any, what: str) -> list[str]:
    return [expect_name(name, "a customer's id") for name in expect(given, list, what)]


def result_to_json(result: Result) -> dict[str, Any]:
    """Plain values for strict JSON: an absent or infinite number is None."""
    rich = is_rich(result.instance)
    is_new = result.now is not None or any(route.calls for route in result.routes)
    document = {
        "format": FORMAT if is_new else 2 if rich else 1,
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "validated": result.validated,
        **({"unchecked": True} if result.unchecked else {}),
        "routes": [_route_to_json(result, index) for index in range(len(result.routes))],
        "unserved": result.unserved,
        **(_omissions_and_rules(result) if rich else {}),
        **_replan_and_balance(result),
        "violations": [dataclasses.asdict(violation) for violation in result.violations],
        "obstacles": [dataclasses.asdict(obstacle) for obstacle in result.obstacles],
        "vehicles": len(result.routes),
        "vehicles_bound": result.vehicles_bound,
        "cost_parts": None if result.cost is None else result.parts._asdict(),
        **{field: getattr(result, field) for field in _RUN_FIELDS},
        "history": [event._asdict() for event in result.history],
        "instance": _instance_summary(result.instance),
        "versions": _versions(),
    }
    return dict(_plain(document))


def _replan_and_balance(result: Result) -> dict[str, Any]:
    found: dict[str, Any] = {} if result.now is None else {"now": result.now}
    if found or result.changes:
        found["changes"] = [change._asdict() for change in result.changes]
        found["stability_cost"] = result.stability_cost
    return found | ({"balance": result.balance._asdict()} if result.balance else {})


def _omissions_and_rules(result: Result) -> dict[str, Any]:
    rules = [use._asdict() for use in result.rules]
    return {"skipped": result.skipped, "prizes": result.prizes, "rules": rules}


def _route_to_json(result: Result, index: int) -> dict[str, Any]:
    route = result.routes[index]
    names = {"vehicle": route.vehicle or result.vehicle(index), "driver": route.driver}
    fields = ("vehicle_type", "customers", "cost", "load", "distance", "departure", "finish")
    return {
        **{field: getattr(route, field) for field in fields},
        "number": result.number(index),
        **{key: name for key, name in names.items() if name is not None},
        "cost_parts": route.parts._asdict(),
        **(
            timetable_to_json(route.timetable) if route.timetable and result.now is not None else {}
        ),
        "schedule": [visit._asdict() for visit in route.visits],
        **(_itinerary(route) if is_rich(result.instance) else {}),
    }


def _itinerary(route: EvaluatedRoute) -> dict[str, Any]:
    breaks = (step for step in route.steps if step.kind == "break")
    calls = [dict(route.calls).get(at) for at in (0, *route.reloads, len(route.customers))]
    return {
        "trips": route.trips,
        **({"calls": calls} if route.calls else {}),
        "breaks": [{"start": step.start, "finish": step.finish} for step in breaks],
        "steps": [step._asdict() for step in route.steps],
    }


def _instance_summary(instance: Instance) -> dict[str, Any]:
    fields = ("name", "fingerprint", "objective", "rounding", "clock", "notes")
    units = {"units": instance.units._asdict()} if any(instance.units) else {}
    return {field: getattr(instance, field) for field in fields} | units


def _versions() -> dict[str, str | None]:
    installed = {name: next(iter(metadata.distributions(name=name)), None) for name in _LIBRARIES}
    libraries = {name: found.version if found else None for name, found in installed.items()}
    return {"mixfleet": __version__, "python": platform.python_version(), **libraries}


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def sizing_to_json(sizing: Sizing) -> dict[str, Any]:
    days = zip(sizing.days, sizing.used, sizing.hired, sizing.hire_costs, strict=True)
    return {
        "kind": "fleet sizing",
        "format": SIZING_FORMAT,
        "status": sizing.status,
        "fleet": dict(sizing.fleet),
        "cost": sizing.cost,
        "lower_bound": sizing.lower_bound,
        "gap": sizing.gap,
        "validated": sizing.validated,
        **({"unchecked": True} if sizing.unchecked else {}),
        "parts": sizing.parts._asdict(),
        "neighbours": {name: costs._asdict() for name, costs in sizing.neighbours.items()},
        "seed": sizing.seed,
        "seconds": sizing.seconds,
        "interrupted": sizing.interrupted,
        "warnings": list(sizing.warnings),
        "days": [
            result_to_json(day) | {"used": used, "hired": hired, "hire_cost": paid}
            for day, used, hired, paid in days
        ],
    }
