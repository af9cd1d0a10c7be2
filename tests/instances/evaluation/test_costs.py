import math
import random
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.instances.evaluation.costs import evaluate, plan_cost, tour_cost
from mixfleet.instances.plan import Tour
from tests.tiny import tiny_instance


def cost_by_linear_program(instance, tour):
    """Variables: each node's time, then its earliness, then its lateness."""
    path, nodes, kind = [0, *tour.nodes, 0], instance.nodes, instance.vehicle_types[tour.kind]
    distance = sum(instance.distances[arc] for arc in pairwise(path))
    if distance == math.inf or nodes.demand[path].sum() > kind.capacity + 1e-9:
        return math.inf
    time, early, late = np.split(np.eye(3 * len(path)), 3)
    rows = [(time[-1] - time[0], kind.max_duration or math.inf)]
    for i, (a, b) in enumerate(pairwise(path)):
        rows.append((time[i] - time[i + 1], -nodes.service[a] - instance.durations[a, b]))
    for i, node in enumerate(path):
        rows += [
            (-time[i] - early[i], -nodes.earliest[node]),
            (time[i] - late[i], nodes.latest[node]),
        ]
        rows += [(-time[i], -nodes.hard_earliest[node]), (time[i], nodes.hard_latest[node])]
    objective = kind.time_cost * (time[-1] - time[0])
    objective += nodes.early_penalty[path] @ early + nodes.late_penalty[path] @ late
    solved = linprog(objective, *zip(*(row for row in rows if row[1] < math.inf), strict=True))
    if not solved.success:
        return math.inf
    unpaid = 0 if instance.paid_service else nodes.service[path].sum()
    return kind.fixed_cost + kind.distance_cost * distance + solved.fun - kind.time_cost * unpaid


@pytest.mark.parametrize(
    "always", [(), ("soft", "time_cost"), ("soft", "duration"), ("soft", "windows", "duration")]
)
def test_cost_equals_the_linear_program(always):
    feasible = 0
    for seed in range(250):
        instance = tiny_instance(seed, 6, always=(*always, "zero_demand"), never=["forbidden"])
        rng = random.Random(seed)
        tour = Tour(0, tuple(rng.sample(range(1, 7), rng.randint(1, 5))))
        expected = cost_by_linear_program(instance, tour)
        assert tour_cost(instance, tour) == pytest.approx(expected), seed
        feasible += expected < math.inf
    assert feasible > 60


def line(*customers, **vehicle):
    return Instance(Depot(x=0, y=0), customers, [VehicleType("van", 0.3, **vehicle)])


def test_the_vehicle_leaves_as_late_as_costs_nothing():
    route = evaluate(line(Customer("a", x=10, y=0, earliest=50, latest=60)), Tour(0, (1,)))
    assert (route.departure, route.visits[0].wait, route.finish) == (40, 0, 60)


def test_decimal_loads_may_fill_a_vehicle_exactly():
    instance = line(Customer("a", 0.1, x=1, y=0), Customer("b", 0.2, x=2, y=0))
    assert tour_cost(instance, Tour(0, (1, 2))) == 4


def test_a_plan_may_not_repeat_a_customer_or_overdraw_the_fleet():
    instance = line(Customer("a", x=1, y=0), Customer("b", x=2, y=0), count=1)
    assert plan_cost(instance, [Tour(0, (1,)), Tour(0, (2,))]) == math.inf
    assert plan_cost(instance, [Tour(0, (1, 2, 1))]) == math.inf
