"""Random routes, and where CP-SAT and the definition of a route differ on them."""

import math
import random

import pytest

import mixfleet
from mixfleet import Break, Customer, Depot, Instance, VehicleType
from mixfleet.instances.evaluation.costs import plan_cost, tour_usage, unserved
from mixfleet.instances.evaluation.extension import Extension
from mixfleet.instances.plan import FIRST_CALL, RELOAD, Tour, calls_of, to_plan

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


def with_random_calls(instance, rng, tour):
    """Its reloads at any depots, and perhaps a call before and after, mostly as is allowed."""
    vehicle, calls = instance.vehicle_types[tour.kind], calls_of(instance, tour.kind)
    if rng.random() < 0.1:
        calls = [FIRST_CALL + rng.randrange(len(instance.depots))]
    first = [RELOAD] * (rng.random() < (0.8 if vehicle.starts_empty else 0.15))
    last = [RELOAD] * (rng.random() < (0.8 if vehicle.ends_empty else 0.05))
    nodes = (node or rng.choice(calls) for node in (*first, *tour.nodes, *last))
    return Tour(tour.kind, tuple(nodes))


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


def plan_agrees(instance, tours):
    """Returns whether the plan passed."""
    result, cost = mixfleet.check(instance, to_plan(instance, tours)), plan_cost(instance, tours)
    broken = {violation.constraint for violation in result.violations}
    assert not broken & {"precision", "cost"}, result.violations
    assert (broken <= {"coverage"}) == (cost < math.inf), result.violations
    assert result.unserved == tuple(instance.ids[node] for node in unserved(instance, tours))
    assert cost == math.inf or result.cost in (None, pytest.approx(cost, rel=1e-12))
    return result.validated


def snug_instance(seed, size=7, clock=0):
    """Whole times on a short day, so that windows, breaks and releases often meet exactly."""
    rng = random.Random(f"snug {seed}")

    def window(longest):
        opens = clock + rng.randint(0, 50)
        return opens, opens + rng.randint(0, longest)

    def sometimes(value, chance=0.4):
        return value if rng.random() < chance else None

    def depot(name):
        opens, closes = clock + rng.randint(0, 9), clock + rng.randint(12, 110)
        return Depot(name, earliest=sometimes(opens), latest=sometimes(closes))

    def stop(name):
        windows = [window(10) for _ in range(rng.choice([0, 1, 2, 3, 4]))]
        release = sometimes(clock + rng.randint(0, 30), 0.25)
        return Customer(name, service=rng.choice([0, 2, 7]), windows=windows, release=release)

    def vehicle(name):
        breaks, free = [], clock + rng.randint(0, 20)
        for _ in range(rng.choice([0, 1, 2, 3])):
            latest = sometimes(free + rng.randint(0, 12), 0.8)
            breaks.append(Break(rng.choice([0, 3, 8]), max(free - rng.randint(0, 9), 0), latest))
            free += breaks[-1].duration + rng.randint(0, 15)
        return VehicleType(
            name,
            1,
            time_cost=rng.choice([0, 1, 1]),
            max_duration=sometimes(rng.randint(25, 70)),
            start=rng.choice([None, "A", "B", "none"]),
            end=rng.choice([None, "A", "B", "none"]),
            shift_end=sometimes(free + rng.randint(5, 60)),
            max_trips=rng.choice([1, None]),
            reload_time=rng.choice([0, 4]),
            breaks=breaks,
        )

    roads = [[rng.randint(0, 9) * (a != b) for b in range(size + 2)] for a in range(size + 2)]
    stops, types = [stop(str(n + 1)) for n in range(size)], [vehicle(name) for name in "xyz"]
    return Instance(depot("A"), stops, types, roads, other_depots=[depot("B")])
