"""Plans and results in files: our JSON, `.sol` and route sheets."""

import dataclasses
import math
import platform
import warnings
from importlib import metadata
from typing import Any

import numpy as np

from mixfleet.instances.arguments import check_instance
from mixfleet.instances.errors import InputWarning, located
from mixfleet.instances.formats import json_syntax
from mixfleet.instances.formats.files import FilePath, decode, read_bytes
from mixfleet.instances.formats.json_syntax import check_version, expect, expect_name, parse_json
from mixfleet.instances.formats.lines import Lines
from mixfleet.instances.formats.sol import read_sol
from mixfleet.instances.formats.sol import result_to_sol as result_to_sol
from mixfleet.instances.formats.tables import route_sheet
from mixfleet.instances.formats.tables.grid import text_grid
from mixfleet.instances.formats.tables.workbooks import Workbook, is_workbook
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route
from mixfleet.instances.result import Result
from mixfleet.version import __version__

FORMAT = 1
_HEAD_CHARACTERS = 10_000  # of a file, in which a route sheet has its header
_LIBRARIES = ("highspy", "numba", "numpy", "ortools", "pyomo")
_RUN_FIELDS = ("method", "seed", "seconds", "iterations", "interrupted", "warnings")


def read_plan(path: FilePath, instance: Instance) -> Plan:
    """Read a plan for `instance` from JSON, `.sol` or a route sheet, without judging it.

    Unknown and repeated customers are kept, for `check` to report. An `InputWarning` says when
    the plan was made for a different instance, or when vehicle types had to be chosen.
    """
    check_instance(instance)
    data, place = read_bytes(path), str(path)
    if is_workbook(data):
        return route_sheet.read_route_sheet(list(Workbook(data, place).sheets.values()), instance)
    text = decode(data, path)
    if json_syntax.SIGNATURE.match(text.content):
        return _read_json_plan(text.content, place, instance)
    if route_sheet.SIGNATURE.search(text.content[:_HEAD_CHARACTERS]):
        return route_sheet.read_route_sheet([text_grid(text, place, route_sheet.COLUMNS)], instance)
    return read_sol(Lines(text.content, place), instance)


def _read_json_plan(text: str, path: str, instance: Instance) -> Plan:
    document = parse_json(text, path)
    with located(path):
        check_version(expect(document, dict, "the file's content"), FORMAT)
        items = expect(document.get("routes"), list, "the plan's key 'routes'")
        plan = Plan(_route(item, f"route {n}", instance) for n, item in enumerate(items, 1))
    origin = document.get("instance")
    if isinstance(origin, dict) and origin.get("fingerprint") not in (None, instance.fingerprint):
        message = (
            f"{path} was made for a different instance, or under other options. "
            "Its routes are priced again for this one."
        )
        warnings.warn(message, InputWarning, stacklevel=3)
    return plan


def _route(item: Any, place: str, instance: Instance) -> Route:
    expect(item, dict, place)
    only_type = instance.vehicle_types[0].name if len(instance.vehicle_types) == 1 else None
    with located(place):
        customers = expect(item.get("customers"), list, "customers")
        return Route(
            expect_name(item.get("vehicle_type", only_type), "vehicle_type"),
            [expect_name(name, "a customer's id") for name in customers],
        )


def result_to_json(result: Result) -> dict[str, Any]:
    """Plain values for strict JSON: an absent or infinite number is None."""
    return _plain(
        {
            "format": FORMAT,
            "status": result.status,
            "cost": result.cost,
            "lower_bound": result.lower_bound,
            "gap": result.gap,
            "validated": result.validated,
            "routes": [_route_to_json(result, index) for index in range(len(result.routes))],
            "unserved": result.unserved,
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
    )


def _route_to_json(result: Result, index: int) -> dict[str, Any]:
    route = result.routes[index]
    fields = ("vehicle_type", "customers", "cost", "load", "distance", "departure", "finish")
    return {
        **{field: getattr(route, field) for field in fields},
        "number": result.number(index),
        "cost_parts": route.parts._asdict(),
        "schedule": [visit._asdict() for visit in route.visits],
    }


def _instance_summary(instance: Instance) -> dict[str, Any]:
    fields = ("name", "fingerprint", "objective", "rounding", "clock", "notes")
    return {field: getattr(instance, field) for field in fields}


def _versions() -> dict[str, str | None]:
    installed = {name: next(iter(metadata.distributions(name=name)), None) for name in _LIBRARIES}
    libraries = {name: found.version if found else None for name, found in installed.items()}
    return {"mixfleet": __version__, "python": platform.python_version(), **libraries}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
