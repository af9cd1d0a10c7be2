"""Plans: by name for users, by number for solvers."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance


@dataclass(frozen=True, init=False)
class Route:
    """One vehicle's customers, by id and in order, without the depot."""

    vehicle_type: str
    customers: tuple[str, ...]

    def __init__(self, vehicle_type: str | int, customers: Iterable[str | int]) -> None:
        if isinstance(customers, str):
            raise InputError(f"a route's customers are the text {customers!r}. Give a list of ids.")
        if not isinstance(customers, Iterable):
            raise InputError(f"a route's customers are {customers!r:.60}. Give a list of ids.")
        vars(self).update(vehicle_type=str(vehicle_type), customers=tuple(map(str, customers)))


@dataclass(frozen=True, init=False)
class Plan:
    """Routes from any source. A plan makes no claim to be feasible: `check` decides that."""

    routes: tuple[Route, ...]

    def __init__(self, routes: Iterable[Route]) -> None:
        try:
            own = tuple(Route(route.vehicle_type, route.customers) for route in routes)
        except (AttributeError, TypeError) as error:
            raise InputError(
                f"{routes!r:.60} is not a list of routes. Give Route(vehicle_type, ids) for each."
            ) from error
        vars(self).update(routes=own)


class Tour(NamedTuple):
    """A route by number: the index of its vehicle type, and its nodes (customers count from 1)."""

    kind: int
    nodes: tuple[int, ...]


def to_plan(instance: Instance, tours: Iterable[Tour]) -> Plan:
    return Plan(
        Route(instance.vehicle_types[kind].name, [instance.ids[node] for node in nodes])
        for kind, nodes in tours
    )


def to_tours(instance: Instance, plan: Plan) -> list[Tour]:
    """The plan's non-empty routes by number. Names that the instance lacks are refused."""
    kinds = {kind.name: index for index, kind in enumerate(instance.vehicle_types)}
    nodes = {customer.id: node for node, customer in enumerate(instance.customers, 1)}
    for number, route in enumerate(plan.routes, 1):
        unknown = [f"customer {name!r}" for name in route.customers if name not in nodes]
        if route.customers and route.vehicle_type not in kinds:
            unknown.append(f"vehicle type {route.vehicle_type!r}")
        if unknown:
            raise InputError(
                f"route {number} names {unknown[0]}, which the instance does not have. "
                "Check that the plan belongs to this instance."
            )
    return [
        Tour(kinds[route.vehicle_type], tuple(nodes[name] for name in route.customers))
        for route in plan.routes
        if route.customers
    ]
