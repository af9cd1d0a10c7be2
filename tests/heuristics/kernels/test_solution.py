import math
import random

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.heuristics.kernels.edits import insert, remove, reverse, swap_tails
from mixfleet.heuristics.kernels.evaluation import Weights
from mixfleet.heuristics.kernels.insertion import Insertion, best_position
from mixfleet.heuristics.kernels.journal import cost_change, new_journal, note, undo
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.heuristics.kernels.randomness import new_rng
from mixfleet.heuristics.kernels.solution import (
    NOWHERE,
    load_tours,
    new_solution,
    total_cost,
    tours_of,
)
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.plan import Tour
from tests.tiny import tiny_instance

LENIENT = Weights(30.0, 2.0, 50.0)


def loaded(problem, tours, *weights):
    solution = new_solution(problem, *weights, slots=4)
    load_tours(problem, solution, tours)
    return solution


@pytest.mark.parametrize(
    "always", [(), ("soft", "time_cost"), ("soft", "duration"), ("soft", "windows", "duration")]
)
def test_a_route_costs_what_plain_pricing_says(always):
    feasible = 0
    for seed in range(300):
        instance = tiny_instance(seed, 6, always=(*always, "zero_demand"))
        rng = random.Random(seed)
        tour = Tour(0, tuple(rng.sample(range(1, 7), rng.randint(1, 5))))
        expected = tour_cost(instance, tour)
        assert total_cost(loaded(pack(instance), [tour])) == pytest.approx(expected), seed
        feasible += expected < math.inf
    assert feasible > 60


def test_a_forbidden_arc_has_a_price_and_does_not_make_time_matter():
    customers = [Customer(name, 1) for name in "ab"]
    distances = [[0, 1, math.inf], [math.inf, 0, 2], [3, 4, 0]]
    problem = pack(Instance(Depot(), customers, [VehicleType("van", 2)], distances=distances))
    assert not problem.timed
    assert problem.stops[0].latest == math.inf
    assert total_cost(loaded(problem, [Tour(0, (1, 2))])) == 6
    assert total_cost(loaded(problem, [Tour(0, (2, 1))])) == math.inf
    free, priced = (loaded(problem, [Tour(0, (2, 1))], Weights(0.0, 0.0, w)) for w in (0.0, 50.0))
    assert total_cost(priced) - total_cost(free) == pytest.approx(2 * 50)


def test_the_best_position_is_the_best_and_costs_what_it_predicts():
    for seed in range(200):
        instance = tiny_instance(seed, 6)
        problem, nodes = pack(instance), tuple(random.Random(seed).sample(range(2, 7), 4))
        solution = loaded(problem, [Tour(0, nodes)], LENIENT)
        before = total_cost(solution)
        offer = Insertion(math.inf, 0, NOWHERE, 0)
        found = best_position(problem, solution, 1, offer, new_rng(seed), 0.0)
        insert(problem, solution, 0, found.after, 1)
        assert total_cost(solution) == pytest.approx(before + found.extra_cost), seed
        if not problem.soft:
            tours = [Tour(0, (*nodes[:cut], 1, *nodes[cut:])) for cut in range(5)]
            least = min(total_cost(loaded(problem, [tour], LENIENT)) for tour in tours)
            assert total_cost(solution) == pytest.approx(least), seed


def test_edits_leave_what_a_fresh_load_would_and_can_be_undone():
    start = [Tour(0, (1, 2, 3, 4)), Tour(0, (5, 6, 7))]
    for seed in range(100):
        problem, rng = pack(tiny_instance(seed, 7)), random.Random(seed)
        solution = loaded(problem, start, LENIENT)
        before, journal = total_cost(solution), new_journal(solution)
        note(solution, journal, 0)
        note(solution, journal, 1)
        reverse(problem, solution, 0, 2, 4)
        remove(problem, solution, 0, 2, 1)
        insert(problem, solution, 1, rng.randint(0, 3), 4)
        swap_tails(problem, solution, 0, rng.randint(0, 3), 1, rng.randint(0, 4))

        fresh = loaded(problem, tours_of(solution), LENIENT)
        assert sorted(node for tour in tours_of(solution) for node in tour.nodes) == [*range(1, 8)]
        assert before + cost_change(solution, journal) == pytest.approx(total_cost(fresh))
        assert np.array_equal(solution.used, fresh.used)
        assert np.array_equal(solution.spans, fresh.spans)
        undo(problem, solution, journal)
        assert (tours_of(solution), total_cost(solution)) == (start, pytest.approx(before))
