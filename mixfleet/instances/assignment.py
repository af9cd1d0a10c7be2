"""Which vehicle drives which route, also when the fleet has changed since the plan was made."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route
from mixfleet.instances.roster import group_parts, has_unnamed, unnumbered

AnyRoute = TypeVar("AnyRoute", bound=Route)


def assigned(instance: Instance, plan: Plan) -> Plan:
    """Each route with its vehicle's present type and driver. One that has none gets a free one.

    A route keeps the name of a vehicle that the fleet lacks, and stays without one if none is free.
    """
    routes = [_with_present_type(instance, route) for route in plan.routes]
    pins = {stop.id: stop.vehicle for stop in instance.customers if stop.vehicle}
    taken, roster = (
        {route.vehicle for route in routes if route.customers or route.timetable},
        instance.roster,
    )
    for index, route in enumerate(routes):
        wanted = (v for c in route.customers if c in pins for v in roster.pinned_vehicles(pins[c]))
        related = roster.types_called(route.vehicle_type) if pins else []
        own = next((v for v in wanted if v not in taken and roster.type_of(v) in related), None)
        if route.vehicle is None and own:
            routes[index] = _with_present_type(instance, route.changed(vehicle=own))
            taken.add(own)
    names = _filled(instance, routes, [route.vehicle for route in routes])
    driven = (
        route.changed(vehicle=name, driver=roster.driver_of(name) or route.driver)
        for route, name in zip(routes, names, strict=True)
    )
    return Plan(driven, now=plan.now)


def like(
    instance: Instance, routes: Sequence[AnyRoute], earlier: Plan, given: Sequence[str | None] = ()
) -> list[AnyRoute]:
    """The routes, each on the vehicle of its type that had the most of its stops before.

    `given` has, by route, any vehicle that is decided already.
    """
    present = {r.vehicle: r for r in earlier.routes if r.vehicle and not absence(instance, r)}
    owners = {stop: name for name, route in present.items() for stop in route.customers}
    shared = Counter(
        (index, owners[stop])
        for index, route in enumerate(routes)
        for stop in route.customers
        if stop in owners
    )
    names = list(given) or [None] * len(routes)
    for (index, vehicle), _ in shared.most_common():
        fits = present[vehicle].vehicle_type == routes[index].vehicle_type
        if fits and names[index] is None and vehicle not in names:
            names[index] = vehicle
    drivers = {route.vehicle: route.driver for route in present.values()}
    return [
        replace(route, vehicle=name, driver=instance.roster.driver_of(name) or drivers.get(name))
        for route, name in zip(routes, _filled(instance, routes, names), strict=True)
    ]


def absence(instance: Instance, route: Route) -> str | None:
    """Why the fleet cannot give an assigned route its vehicle, as a clause.

    A plan may call a vehicle what it likes if the fleet leaves it unnamed.
    """
    roster, vehicle = instance.roster, route.vehicle
    if vehicle in roster.idle:
        return f"vehicle {vehicle} is out of service"
    kind = roster.types.get(route.vehicle_type)
    if vehicle is None or roster.type_of(vehicle) or (kind and has_unnamed(kind)):
        return None
    return f"the fleet has no vehicle {vehicle!r}"


def _with_present_type(instance: Instance, route: Route) -> Route:
    """A name that the fleet lists decides the type. One that was made from a type follows it."""
    roster, vehicle = instance.roster, route.vehicle
    if vehicle is None and route.driver is not None:
        vehicle = next(iter(roster.driven_by(route.driver)), None)
    kind, made_from = roster.type_of(vehicle), vehicle and unnumbered(vehicle)
    if vehicle and not roster.is_listed(vehicle) and route.vehicle_type in roster.types:
        retyped = kind is not None and kind.name != route.vehicle_type
        if retyped or (kind is None and made_from == route.vehicle_type):
            return route.changed(vehicle=None)
    if kind is None and route.vehicle_type not in roster.types:
        label, first, _ = group_parts(route.vehicle_type)
        related = [roster.type_of(first), *roster.types_called(label)]
        kind = next(filter(None, related), None)
    return route.changed(vehicle=vehicle, vehicle_type=kind.name if kind else route.vehicle_type)


def _filled(
    instance: Instance, routes: Sequence[Route], names: Sequence[str | None]
) -> list[str | None]:
    roster = instance.roster
    taken = {
        name
        for route, name in zip(routes, names, strict=True)
        if route.customers or route.timetable
    }
    free: dict[str, Iterator[str]] = {
        name: (vehicle for vehicle in roster.names(kind) if vehicle not in taken)
        for name, kind in roster.types.items()
    }
    filled = list(names)
    for index, route in enumerate(routes):
        if names[index] is None and route.customers and route.vehicle_type in free:
            name = next(free[route.vehicle_type])
            filled[index] = name if roster.type_of(name) else None
    return filled
