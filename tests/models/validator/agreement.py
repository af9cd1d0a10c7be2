"""Random routes, and where CP-SAT and the definition of a route differ on them."""

import math

import pytest

import mixfleet
from mixfleet.instances.evaluation.costs import tour_usage
from mixfleet.instances.evaluation.extension import Extension
from mixfleet.instances.plan import RELOAD, Tour, to_plan

_OF_THE_PLAN = {"coverage", "duplicate", "fleet", "rule"}


def random_route(instance, rng, nodes):
    """Through some of the nodes. Most steps that break a limit are taken back."""
    kind = rng.randrange(len(instance.vehicle_types))
    extension, path = Extension(instance, kind), []
    state, careless = extension.begin(), rng.choice([0, 0, 0.3])
    reloads = 0.03 if extension.vehicle.max_trips == 1 else 0.3
    for node in sorted(nodes, key=lambda n: instance.nodes.earliest[n] + 70 * rng.random()):
        steps = [RELOAD, node] if path and rng.random() < reloads else [node]
        longer = state
        for step in steps:
            longer = extension.extend(longer, step)
        if not longer.breaches or rng.random() < careless:
            state, path = longer, path + steps
    return Tour(kind, tuple(path or nodes[:1]))


def random_routes(instance, rng, count):
    nodes = range(1, len(instance.customers) + 1)
    sizes = (rng.randint(1, len(nodes)) for _ in range(count))
    return [random_route(instance, rng, rng.sample(nodes, size)) for size in sizes]


def random_plan(instance, rng):
    left, tours = list(range(1, len(instance.customers) + 1)), []
    while left and rng.random() < 0.9:
        tours.append(random_route(instance, rng, left))
        left = [node for node in left if node not in tours[-1].nodes]
    return tours


def route_disagreements(instance, tours):
    for tour in tours:
        result = mixfleet.check(instance, to_plan(instance, [tour]))
        found = [v for v in result.violations if v.constraint not in _OF_THE_PLAN]
        use, route = tour_usage(instance, tour), result.routes[0]
        if {v.constraint for v in found} & {"precision", "cost"}:
            yield tour, found
        elif bool(found) != (use.cost == math.inf):
            yield tour, found, use
        elif not found and (route.cost, route.duration) != pytest.approx((use.cost, use.duration)):
            yield tour, route, use
