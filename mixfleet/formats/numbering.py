"""The numbers that files give to places, vehicles and routes."""

from collections.abc import Sequence
from itertools import pairwise

from mixfleet.instances.instance import Instance
from mixfleet.instances.limits import MAX_CUSTOMERS
from mixfleet.instances.plan import Plan, Route


def depots_first(instance: Instance) -> list[int]:
    """The nodes in the order in which VRPLIB files and their plans count them."""
    last = len(instance.customers)
    return [0, *range(last + 1, len(instance.ids)), *range(1, last + 1)]


def vehicle_kinds(instance: Instance) -> list[int]:
    """The type of each vehicle of a limited fleet: type by type, unless numbers name them all."""
    types = instance.vehicle_types
    kinds = [index for index, kind in enumerate(types) for _ in range(kind.count or 0)]
    named = {name: index for index, kind in enumerate(types) for name in kind.vehicles}
    by_name = [named.get(str(number), -1) for number in range(1, len(kinds) + 1)]
    return by_name if sorted(by_name) == kinds else kinds


def numbered_plan(numbers: Sequence[int], routes: Sequence[Route]) -> Plan:
    """Empty routes fill the gaps between numbers that rise from 1 on. Other numbers are ignored."""
    if not routes or any(a >= b for a, b in pairwise([0, *numbers, MAX_CUSTOMERS + 1])):
        return Plan(routes)
    given, idle = dict(zip(numbers, routes, strict=True)), Route(routes[0].vehicle_type, ())
    return Plan(given.get(number, idle) for number in range(1, numbers[-1] + 1))
