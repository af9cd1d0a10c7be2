"""The check of a whole plan."""

import math
import os
import time
from collections.abc import Iterable, Iterator, Sequence

from mixfleet.instances.arguments import check_instance
from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import EvaluatedRoute, evaluate
from mixfleet.instances.features import PLAIN, require
from mixfleet.instances.formats.plans import read_plan
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route, Tour
from mixfleet.instances.result import Result, Violation
from mixfleet.models.validator.ledger import Ledger
from mixfleet.models.validator.route_audit import RouteAudit

PlanLike = Plan | Result | Iterable[Route] | str | os.PathLike[str]


def check(instance: Instance, plan: PlanLike) -> Result:
    """Validate and price a plan from any source: a `Plan`, a `Result`, routes, or a file.

    A plan that passes is `feasible` and `validated`. One that fails has the status `unknown`, and
    `violations` names each broken constraint. Routes are numbered as in the plan, from 1.
    """
    started = time.monotonic()
    routes = as_plan(instance, plan).routes
    require(instance, PLAIN, "the check", "Leave it out.")
    tours = _known_parts(instance, routes)
    ledger = Ledger()
    _enter_coverage(ledger, instance, routes)
    _enter_fleet(ledger, instance, routes)
    audits = {
        number: RouteAudit(ledger, instance, number, instance.vehicle_types[kind], nodes)
        for number, (kind, nodes) in tours.items()
    }
    violations = [*_unknown_names(instance, routes), *ledger.solve()]

    priced = {number: evaluate(instance, tour) for number, tour in tours.items()}
    broken = {violation.route for violation in violations}
    for number in sorted(tours.keys() - broken):
        violations += _disagreements(number, audits[number], priced[number])
    cost = math.fsum(route.cost for route in priced.values())
    return Result(
        instance,
        "unknown" if violations else "feasible",
        cost=cost if priced or not instance.customers else None,
        validated=not violations,
        routes=tuple(priced.values()),
        unserved=tuple(str(v.customer) for v in violations if v.constraint == "coverage"),
        violations=tuple(violations),
        seconds=time.monotonic() - started,
        route_numbers=tuple(priced),
    )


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


def _known_parts(instance: Instance, routes: Sequence[Route]) -> dict[int, Tour]:
    """By route number, what can be priced: routes of known types, less unknown customers."""
    kinds = {kind.name: index for index, kind in enumerate(instance.vehicle_types)}
    nodes = {customer.id: node for node, customer in enumerate(instance.customers, 1)}
    tours = {
        number: Tour(kinds[r.vehicle_type], tuple(nodes[c] for c in r.customers if c in nodes))
        for number, r in enumerate(routes, 1)
        if r.vehicle_type in kinds
    }
    return {number: tour for number, tour in tours.items() if tour.nodes}


def _unknown_names(instance: Instance, routes: Sequence[Route]) -> Iterator[Violation]:
    kinds = {kind.name for kind in instance.vehicle_types}
    customers = {customer.id for customer in instance.customers}
    for number, route in enumerate(routes, 1):
        if route.customers and route.vehicle_type not in kinds:
            text = f"route {number}: the instance has no vehicle type {route.vehicle_type!r}."
            yield Violation("unknown_vehicle_type", text, number)
        for name in (name for name in route.customers if name not in customers):
            text = f"route {number}: the instance has no customer {name!r}."
            if name == instance.depot.id:
                text += " That is the depot, which a route leaves out."
            yield Violation("unknown_customer", text, number, name)


def _enter_coverage(ledger: Ledger, instance: Instance, routes: Sequence[Route]) -> None:
    visitors: dict[str, list[int]] = {customer.id: [] for customer in instance.customers}
    for number, route in enumerate(routes, 1):
        for name in route.customers:
            visitors.get(name, []).append(number)
    for name, numbers in visitors.items():
        visits = ledger.sum([1] * len(numbers))
        text = f"customer {name} is on no route: {{}} visit is missing."
        ledger.forbid(1 - visits, Violation("coverage", text, None, name))
        if numbers:
            listed = ", ".join(map(str, dict.fromkeys(numbers)))
            where = f"routes {listed}" if len(set(numbers)) > 1 else f"route {listed}"
            text = f"customer {name} has {len(numbers)} visits on {where}, which is {{}} too many."
            ledger.forbid(visits - 1, Violation("duplicate", text, numbers[-1], name))


def _enter_fleet(ledger: Ledger, instance: Instance, routes: Sequence[Route]) -> None:
    driven = [route.vehicle_type for route in routes if route.customers]
    for kind in instance.vehicle_types:
        if kind.count is not None:
            used = ledger.sum([1 for name in driven if name == kind.name])
            text = f"vehicle type {kind.name}: the plan uses {{}} more than its {kind.count}."
            ledger.forbid(used - kind.count, Violation("fleet", text))


def _disagreements(number: int, audit: RouteAudit, route: EvaluatedRoute) -> Iterator[Violation]:
    """Where the full-precision pricing differs from CP-SAT, on a route that CP-SAT accepts."""
    if not route.feasible:
        text = f"route {number} passes a limit by less than CP-SAT's rounding can show."
        yield Violation("precision", text, number)
        return
    low, high = audit.cost()
    if not low <= route.cost <= high:
        text = (
            f"route {number} is priced at {route.cost:.12g}, but CP-SAT finds {low:.12g} to "
            f"{high:.12g}. This is a bug in mixfleet: please report it with the instance."
        )
        yield Violation("cost", text, number, None, max(low - route.cost, route.cost - high))
