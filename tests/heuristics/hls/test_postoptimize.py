import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.heuristics.hls.descent import descend
from mixfleet.heuristics.hls.postoptimize import (
    EJECTION_CHAINS,
    SPLIT_AND_CONCATENATE,
    best_neighbour,
    negative_cycle,
    postoptimize,
)
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.heuristics.kernels.randomness import new_rng
from mixfleet.heuristics.kernels.solution import tours_of
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from tests.heuristics.hls.plans import loaded, random_plan, served

BOTH = {"ejection": EJECTION_CHAINS, "concatenation": SPLIT_AND_CONCATENATE}


@pytest.mark.parametrize("name", BOTH)
@given(st.integers(0, 10**6))
def test_a_cycle_weighs_what_it_changes(name, seed):
    instance, tours = random_plan(seed, 12)
    change, after = best_neighbour(pack(instance), BOTH[name], tours, Budget())
    assert served(after) == served(tours)
    assert change <= 0
    assert plan_cost(instance, after) - plan_cost(instance, tours) == pytest.approx(
        change, abs=1e-7
    )


def trap(old, new, demands, capacity):
    """The old routes, in an instance where only the new ones are shorter: others use long arcs."""
    size = len(demands)
    distances = np.full((size + 1, size + 1), 1000.0)
    for routes, length in ((new, 9), (old, 10)):
        for nodes in routes:
            distances[[0, *nodes], [*nodes, 0]] = length
    np.fill_diagonal(distances, 0)
    customers = [Customer(str(node), demand) for node, demand in enumerate(demands, 1)]
    van = VehicleType("van", capacity, count=len(old))
    return Instance(Depot(), customers, [van], distances), [Tour(0, nodes) for nodes in old]


TRAPS = {
    "a cycle of ejections": (
        "ejection",
        [(1, 2, 3), (4, 5, 6), (7, 8, 9)],
        [(1, 8, 3), (4, 2, 6), (7, 5, 9)],
        [1, 1, 3, 2, 1, 2, 3, 1, 1],
        5,
    ),
    "a path that ends in an insertion": (
        "ejection",
        [(1, 2, 3), (4, 5, 6), (7, 8)],
        [(1, 3), (4, 2, 6), (7, 5, 8)],
        [1] * 8,
        3,
    ),
    "three tails passed on": (
        "concatenation",
        [(1, 2, 3, 4), (5, 6, 7, 8), (9, 10, 11, 12)],
        [(1, 2, 7, 8), (5, 6, 11, 12), (9, 10, 3, 4)],
        [1] * 12,
        4,
    ),
}


@pytest.mark.parametrize("case", TRAPS)
def test_only_one_exponential_neighbourhood_escapes(case):
    winner, old, new, demands, capacity = TRAPS[case]
    instance, tours = trap(old, new, demands, capacity)
    problem, solution, work = loaded(instance, tours)
    assert descend(problem, solution, work, new_rng(0))
    assert tours_of(solution) == tours
    for name, neighbourhood in BOTH.items():
        _, after = best_neighbour(problem, neighbourhood, tours, Budget())
        assert {tour.nodes for tour in after} == set(new if name == winner else old)
    assert {tour.nodes for tour in postoptimize(problem, tours, Budget())} == set(new)


def test_a_cycle_may_not_return_to_a_layer():
    weights = np.full((4, 4), np.inf)
    weights[[0, 1, 2, 3], [1, 2, 3, 0]] = -1
    weight, cycle = negative_cycle(weights, np.array([0, 1, 2, 3]), Budget())
    assert (weight, sorted(cycle)) == (-4, [0, 1, 2, 3])
    assert negative_cycle(weights, np.array([0, 1, 0, 2]), Budget()) == (0, [])


def test_a_plan_of_more_routes_than_layers_is_taken_in_groups():
    customers = [Customer(str(node), 1, x=node, y=node % 3) for node in range(1, 71)]
    instance = Instance(Depot(x=0, y=0), customers, [VehicleType("van", 2)])
    tours = [Tour(0, (node,)) for node in range(1, 71)]
    after = postoptimize(pack(instance), tours, Budget())
    assert served(after) == served(tours)
    assert plan_cost(instance, after) < 0.6 * plan_cost(instance, tours)
