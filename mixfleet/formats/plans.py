"""A plan from any source: records, our JSON, VROOM's replies, `.sol` and route sheets."""

import os
import re
import warnings
from collections.abc import Iterable, Sequence

from mixfleet.formats.benchmarks.lines import Lines
from mixfleet.formats.benchmarks.sol import read_sol
from mixfleet.formats.benchmarks.sol import result_to_sol as result_to_sol
from mixfleet.formats.files import FilePath, decode, read_bytes
from mixfleet.formats.json import syntax as json_syntax
from mixfleet.formats.json.plans import OTHER_INSTANCE, read_json_plan
from mixfleet.formats.json.plans import result_to_json as result_to_json
from mixfleet.formats.tables import route_sheet
from mixfleet.formats.tables.grid import text_grid
from mixfleet.formats.tables.workbooks import Workbook, is_workbook
from mixfleet.formats.vroom.reply_plan import is_reply, read_reply
from mixfleet.instances.arguments import check_instance
from mixfleet.instances.errors import InputError, InputWarning, located, quoted
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route
from mixfleet.instances.result import Result
from mixfleet.instances.shared_collections import with_all_collections

_HEAD_CHARACTERS = 10_000  # of a file, by which its format is told
_SOL_ROUTE = re.compile(r"^\s*route\s*#?\s*\d+\s*:", re.I | re.M)

PlanLike = Plan | Result | Iterable[Route] | str | os.PathLike[str]


def read_plan(path: FilePath, instance: Instance) -> Plan:
    """Read a plan for `instance` from JSON, a VROOM reply, `.sol` or a route sheet, unjudged.

    Unknown and repeated customers are kept, for `check` to report. An `InputWarning` says when
    the plan was made for a different instance, or when vehicle types had to be chosen.
    """
    check_instance(instance)
    plan = _with_present_ids(_read(path, instance), instance, str(path))
    return with_all_collections(instance, plan)


def _read(path: FilePath, instance: Instance) -> Plan:
    data, place = read_bytes(path), str(path)
    if is_workbook(data):
        return route_sheet.read_route_sheet(list(Workbook(data, place).sheets.values()), instance)
    text = decode(data, path)
    if json_syntax.SIGNATURE.match(text.content):
        return _read_json_plan(text.content, place, instance)
    if not _SOL_ROUTE.search(text.content[:_HEAD_CHARACTERS]):
        grid = text_grid(text, place, route_sheet.COLUMNS)
        if route_sheet.is_table(grid):
            return route_sheet.read_route_sheet([grid], instance)
    return read_sol(Lines(text.content, place), instance)


def _read_json_plan(text: str, path: str, instance: Instance) -> Plan:
    document = json_syntax.parse_json(text, path)
    with located(path):
        if is_reply(json_syntax.expect(document, dict, "the file's content")):
            return read_reply(document, instance)
        plan, doubts = read_json_plan(document, instance)
    for doubt in doubts:
        warnings.warn(f"{path} {doubt}", InputWarning, stacklevel=4)
    return plan


def _with_present_ids(plan: Plan, instance: Instance, place: str) -> Plan:
    """A plan may know the stops by another of their columns, such as the customers' names."""
    named = [name for route in plan.routes for name in route.customers]
    known = sum(map(set(instance.ids).__contains__, named))
    if 2 * known >= len(named):
        return plan
    columns: dict[str, dict[str, list[str]]] = {}
    for stop in instance.customers:
        for heading, text in (("", stop.former_id), *stop.extra):
            if text:
                columns.setdefault(heading, {}).setdefault(text, []).append(stop.id)
    heading = max(columns, key=lambda h: len(columns[h].keys() & named), default="")
    stops = columns.get(heading, {})
    if 2 * len(stops.keys() & named) <= len(named):
        return plan
    if heading:
        message = f"{place} names the stops by their {quoted(heading)}, and was read that way."
        if shared := [name for name in named if len(stops.get(name, ())) > 1]:
            message += f" {quoted(shared[0])} is taken for the first of its orders."
        warnings.warn(message, InputWarning, stacklevel=3)
    ids = {name: stops[name][0] for name in named if name in stops}
    return Plan((_renamed(route, ids) for route in plan.routes), now=plan.now)


def _renamed(route: Route, ids: dict[str, str]) -> Route:
    def present(names: Sequence[str]) -> tuple[str, ...]:
        return tuple(ids.get(name, name) for name in names)

    if timetable := route.timetable:
        entries = (e._replace(place=ids.get(e.place or "", e.place)) for e in timetable.entries)
        cargo = timetable.cargo._replace(stops=present(timetable.cargo.stops))
        timetable = timetable._replace(entries=tuple(entries), cargo=cargo)
    return route.changed(customers=present(route.customers), timetable=timetable)


def as_earlier_plan(instance: Instance, plan: PlanLike) -> Plan:
    """One that was made before the instance changed, which is then no cause for a warning."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", f".*{OTHER_INSTANCE}", InputWarning)
        return as_plan(instance, plan)


def as_plan(instance: Instance, plan: PlanLike) -> Plan:
    check_instance(instance)
    if isinstance(plan, str | os.PathLike):
        return read_plan(plan, instance)
    if isinstance(plan, Plan | Result):
        return plan.plan if isinstance(plan, Result) else with_all_collections(instance, plan)
    routes = list(plan) if isinstance(plan, Iterable) else [None]
    if not all(isinstance(route, Route) for route in routes):
        raise InputError(
            f"{plan!r:.60} is not a plan. Give a Plan, a Result, a list of Route records or a path."
        )
    return with_all_collections(instance, Plan(routes))
