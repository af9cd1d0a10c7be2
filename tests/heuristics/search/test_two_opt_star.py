import random

import pytest

from mixfleet.heuristics.kernels.evaluation import Weights
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.heuristics.kernels.solution import load_tours, new_solution, total_cost
from mixfleet.heuristics.search.evaluators.plain import spliced_cost
from mixfleet.instances.plan import Tour
from tests.tiny import tiny_instance


def loaded(problem, tours):
    solution = new_solution(problem, Weights(30.0, 2.0, 50.0), slots=2)
    load_tours(problem, solution, tours)
    return solution


def test_a_splice_costs_what_its_route_would_on_the_best_vehicle_at_hand():
    one, two = (1, 2, 3, 4), (5, 6, 7)
    for seed in range(300):
        problem, rng = pack(tiny_instance(seed, 7, never=("soft",))), random.Random(seed)
        kinds = range(len(problem.fleet))
        used = rng.choices(kinds, k=2)
        solution = loaded(problem, [Tour(used[0], one), Tour(used[1], two)])
        after, other_after = rng.randint(0, 4), rng.randint(0, 3)
        nodes = one[:after] + two[other_after:]
        costs = [total_cost(loaded(problem, [Tour(kind, nodes)])) for kind in kinds]
        found = spliced_cost(problem, solution, 0, after, 1, other_after)
        assert found == pytest.approx(min(costs)), seed
