from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.heuristics.hls.start import InsertionRules, random_start
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.instances.plan import Tour
from tests.heuristics.hls.plans import served, untimed_instance


@pytest.mark.parametrize(("nearest", "sequential"), list(product([False, True], repeat=2)))
@given(st.integers(0, 10**6))
def test_a_start_serves_everyone_and_overloads_only_a_fleet_in_full_use(nearest, sequential, seed):
    instance = untimed_instance(seed, 9)
    recipe = InsertionRules(nearest, sequential, 1.7)
    tours = random_start(pack(instance), np.random.default_rng(seed), recipe)
    assert served(tours) == list(range(1, 10))
    used = Counter(tour.kind for tour in tours)
    assert all(used[kind] <= count for kind, count in enumerate(instance.fleet.count))
    for kind, nodes in tours:
        if (
            len(nodes) > 1
            and instance.nodes.demand[list(nodes)].sum() > instance.fleet.max_load[kind]
        ):
            assert len(tours) == instance.fleet.count.sum()


def routes_from(spots, tours, capacity, recipe, seed=0):
    customers = [Customer(str(n), 1, x=x, y=y) for n, (x, y) in enumerate(spots, 1)]
    instance = Instance(Depot(x=0, y=0), customers, [VehicleType("van", capacity)])
    plan = random_start(pack(instance), np.random.default_rng(seed), recipe, tours)
    return [set(tour.nodes) for tour in plan]


def test_the_rules_prefer_a_neighbour_a_customer_on_the_way_or_a_remote_one():
    spots, first = [(10, 0), (10, 2), (5, 0), (20, 0)], [Tour(0, (1,))]
    assert routes_from(spots, first, 2, InsertionRules(True, False, 0))[0] == {1, 2}
    assert routes_from(spots, first, 2, InsertionRules(False, False, 0))[0] == {1, 3}
    drawn = [
        routes_from(spots, first, 2, InsertionRules(False, False, 1.7), seed)[0]
        for seed in range(20)
    ]
    assert {1, 4} in drawn


def test_the_sequential_strategy_fills_one_route_and_the_parallel_one_all():
    spots, first = [(10, 0), (-10, 0), (11, 0), (-11, 0)], [Tour(0, (1,)), Tour(0, (2,))]
    assert routes_from(spots, first, 3, InsertionRules(True, False, 0)) == [{1, 3}, {2, 4}]
    assert sorted(map(len, routes_from(spots, first, 3, InsertionRules(True, True, 0)))) == [1, 3]
