"""A plan in any of the forms that the public functions take."""

import os
from collections.abc import Iterable

from mixfleet.formats.plans import read_plan
from mixfleet.instances.arguments import check_instance
from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route
from mixfleet.instances.result import Result

PlanLike = Plan | Result | Iterable[Route] | str | os.PathLike[str]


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
