"""Seeded tiny instances with any combination of features, and their optimum by brute force."""

import math
import random
from functools import cache
from itertools import combinations, permutations

import numpy as np

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.plan import Tour

FEATURES = (
    "mixed",
    "limited",
    "windows",
    "soft",
    "closing",
    "time_cost",
    "unpaid_service",
    "duration",
    "asymmetric",  # also breaks the triangle inequality
    "own_durations",
    "forbidden",
    "vehicles",
    "zero_demand",
    "coincident",
)


def tiny_instance(seed, size=5, *, always=(), never=()):
    """Each feature is on with probability 0.4. Some of the instances are infeasible."""
    rng = random.Random(seed)
    on = {f for f in FEATURES if (rng.random() < 0.4 or f in always) and f not in never}
    spots = [(rng.randint(0, 30), rng.randint(0, 30)) for _ in range(size + 1)]
    if "coincident" in on:
        spots = [rng.choice(spots[:3]) if rng.random() < 0.5 else spot for spot in spots]
    depot = Depot(
        x=spots[0][0],
        y=spots[0][1],
        earliest=rng.choice([None, 5]) if "windows" in on else None,
        latest=rng.randint(110, 170) if "closing" in on else None,
    )
    instance = Instance(
        depot,
        [_customer(rng, on, node, spots[node]) for node in range(1, size + 1)],
        [_vehicle_type(rng, on, kind) for kind in range(rng.randint(2, 3) if "mixed" in on else 1)],
        objective="vehicles" if "vehicles" in on else "cost",
        paid_service="unpaid_service" not in on,
    )
    noise = np.random.default_rng(seed)
    distances = instance.distances.copy()
    if "asymmetric" in on:
        distances *= noise.uniform(0.2, 2.0, distances.shape)
    durations = None
    if "own_durations" in on:
        durations = distances * noise.uniform(0.4, 1.5, distances.shape)
    if "forbidden" in on:
        distances[noise.random(distances.shape) < 0.2] = np.inf
    return instance.replace(distances=distances, durations=durations)


def _customer(rng, on, node, spot):
    window = {}
    if on & {"windows", "soft"} and rng.random() < 0.8:
        opens = rng.randint(0, 80)
        window = {"earliest": opens, "latest": opens + rng.randint(0, 45)}
        for side in ("early_penalty", "late_penalty"):
            if "soft" in on and ("windows" not in on or rng.random() < 0.7):
                window[side] = rng.choice([0.1, 0.5, 1, 4])
    demand = 0 if "zero_demand" in on and rng.random() < 0.5 else rng.randint(1, 9) / 10
    return Customer(
        str(node), demand, x=spot[0], y=spot[1], service=rng.choice([0, 0, 6]), **window
    )


def _vehicle_type(rng, on, kind):
    return VehicleType(
        str(kind + 1),
        rng.randint(8, 26) / 10,
        count=rng.randint(1, 3) if "limited" in on else None,
        fixed_cost=rng.choice([0, 10, 45]),
        distance_cost=rng.choice([0, 1, 1.5] if "time_cost" in on else [0.7, 1, 1.5]),
        time_cost=rng.choice([0.3, 1]) if "time_cost" in on else 0,
        max_duration=rng.randint(55, 110) if "duration" in on else None,
    )


def brute_force(instance):
    """(cost, tours) of an optimal plan, or (infinity, None). Quick up to six customers."""
    kinds = range(len(instance.vehicle_types))
    counted = instance.objective == "vehicles"

    @cache
    def best_order(kind, nodes):
        if instance.nodes.demand[list(nodes)].sum() > instance.fleet.max_load[kind]:
            return math.inf, None
        tours = (Tour(kind, order) for order in permutations(nodes))
        return min((tour_cost(instance, tour), tour) for tour in tours)

    @cache
    def best_plan(nodes, free):
        if not nodes:
            return 0, 0.0, ()
        best = (math.inf, math.inf, None)
        groups = (group for n in range(len(nodes)) for group in combinations(nodes[1:], n))
        for group in groups:
            rest = tuple(node for node in nodes[1:] if node not in group)
            for kind in (kind for kind in kinds if free[kind]):
                cost, tour = best_order(kind, (nodes[0], *group))
                left = tuple(n - (other == kind) for other, n in enumerate(free))
                count, more, tours = best_plan(rest, left)
                if cost + more < math.inf and (count + counted, cost + more) < best[:2]:
                    best = (count + counted, cost + more, (tour, *tours))
        return best

    customers = tuple(range(1, len(instance.customers) + 1))
    return best_plan(customers, tuple(instance.fleet.count))[1:]
