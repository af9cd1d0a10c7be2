"""A plan from any source: records, our JSON, VROOM's replies, `.sol` and route sheets."""

import os
import warnings
from collections.abc import Iterable

from mixfleet.formats.benchmarks.lines import Lines
from mixfleet.formats.benchmarks.sol import read_sol
from mixfleet.formats.benchmarks.sol import result_to_sol as result_to_sol
from mixfleet.formats.files import FilePath, decode, read_bytes
from mixfleet.formats.json import syntax as json_syntax
from mixfleet.formats.json.plans import read_json_plan
from mixfleet.formats.json.plans import result_to_json as result_to_json
from mixfleet.formats.tables import route_sheet
from mixfleet.formats.tables.grid import text_grid
from mixfleet.formats.tables.workbooks import Workbook, is_workbook
from mixfleet.formats.vroom.reply_plan import is_reply, read_reply
from mixfleet.instances.arguments import check_instance
from mixfleet.instances.errors import InputError, InputWarning, located
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route
from mixfleet.instances.result import Result

_HEAD_CHARACTERS = 10_000  # of a file, in which a route sheet has its header

PlanLike = Plan | Result | Iterable[Route] | str | os.PathLike[str]


def read_plan(path: FilePath, instance: Instance) -> Plan:
    """Read a plan for `instance` from JSON, a VROOM reply, `.sol` or a route sheet, unjudged.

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
    document = json_syntax.parse_json(text, path)
    with located(path):
        if is_reply(json_syntax.expect(document, dict, "the file's content")):
            return read_reply(document, instance)
        plan, doubts = read_json_plan(document, instance)
    for doubt in doubts:
        warnings.warn(f"{path} {doubt}", InputWarning, stacklevel=3)
    return plan


def as_plan(instance: Instance, plan: PlanLike) -> Plan:
    check_instance(instance)
    if isinstance(plan, str | os.PathLike):
        return read_plan(plan, instance)
    if isinstance(plan, Plan | Result):
        return Plan(plan.routes)
    routes = list(plan) if isinstance(plan, Iterable) else [None]
    if not all(isinstance(route, Route) for route in routes):
        raise InputError(
            f"{plan!r:.60} is not a plan. Give a Plan, a Result, a list of Route records or a path."
        )
    return Plan(routes)
