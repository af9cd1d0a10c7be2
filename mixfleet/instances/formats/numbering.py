"""A plan whose routes keep the numbers that a file gave them."""

from collections.abc import Sequence
from itertools import pairwise

from mixfleet.instances.limits import MAX_CUSTOMERS
from mixfleet.instances.plan import Plan, Route


def numbered_plan(numbers: Sequence[int], routes: Sequence[Route]) -> Plan:
    """Empty routes fill the gaps between numbers that rise from 1 on. Other numbers are ignored."""
    if not routes or any(a >= b for a, b in pairwise([0, *numbers, MAX_CUSTOMERS + 1])):
        return Plan(routes)
    given, idle = dict(zip(numbers, routes, strict=True)), Route(routes[0].vehicle_type, ())
    return Plan(given.get(number, idle) for number in range(1, numbers[-1] + 1))
