import math
import random
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mixfleet import Customer, Depot, Instance, VehicleType, models
from mixfleet.heuristics.hls.giant_tour import chain_routes, intensify, perturb
from mixfleet.heuristics.hls.settings import SplitSettings
from mixfleet.heuristics.hls.split import new_splitter, split
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.heuristics.kernels.randomness import new_rng
from mixfleet.heuristics.kernels.solution import tours_of
from mixfleet.instances.evaluation.costs import plan_cost, tour_cost
from mixfleet.instances.plan import Tour
from tests.heuristics.hls.plans import loaded, random_plan, served, untimed_instance

seeds = st.integers(0, 10**6)


def optimal_split(instance, sequence):
    price = cache(lambda kind, i, j: tour_cost(instance, Tour(kind, tuple(sequence[i:j]))))

    @cache
    def best(i, free):
        costs = (
            price(kind, i, j) + best(j, tuple(n - (k == kind) for k, n in enumerate(free)))
            for j in range(i + 1, len(sequence) + 1)
            for kind in range(len(free))
            if free[kind]
        )
        return min(costs, default=math.inf) if i < len(sequence) else 0.0

    return best(0, tuple(instance.fleet.count))


def on_a_line(demands, fleet):
    customers = [Customer(str(n), demand, x=n, y=0) for n, demand in enumerate(demands, 1)]
    return Instance(Depot(x=0, y=0), customers, fleet)


@settings(max_examples=120)
@given(seeds, st.sampled_from([0, 50]))
def test_the_bounds_enclose_the_optimum(seed, patience):
    instance = untimed_instance(seed, 8, always=["mixed", "limited"][: seed % 3])
    sequence = random.Random(seed).sample(range(1, 9), 8)
    found = split(pack(instance), sequence, SplitSettings(patience=patience))
    optimum = optimal_split(instance, sequence)
    assert found.lower_bound <= optimum + 1e-9
    assert optimum <= found.upper_bound + 1e-9
    if np.isinf(instance.fleet.count).all():
        assert found.lower_bound == pytest.approx(optimum) == found.upper_bound
    if found.upper_bound < math.inf:
        assert [node for tour in found.tours for node in tour.nodes] == sequence
        assert plan_cost(instance, found.tours) == pytest.approx(found.upper_bound)


def test_multipliers_enforce_a_limit_and_raise_the_bound():
    fleet = [VehicleType("cheap", 2, count=1), VehicleType("dear", 2, count=3, distance_cost=2)]
    instance, sequence = on_a_line([1] * 6, fleet), range(1, 7)
    unlimited = split(pack(instance), sequence, SplitSettings(iterations=1))
    found = split(pack(instance), sequence, SplitSettings(patience=100))
    exact = models.solve(models.splitting(instance, sequence))
    assert (unlimited.lower_bound, unlimited.tours) == (4 + 8 + 12, [])
    assert found.upper_bound == exact.model_objective == 2 * 4 + 2 * 8 + 12
    assert found.lower_bound == pytest.approx(found.upper_bound)


def test_a_sequence_may_have_no_feasible_split():
    """The example of the paper's Table 1, with its illegible capacity taken as 9."""
    fleet = [VehicleType("1", 9, count=1), VehicleType("2", 14, count=1)]
    problem = pack(on_a_line([5, 4, 4, 2, 7], fleet))
    assert len(split(problem, [1, 2, 3, 4, 5], SplitSettings()).tours) == 2
    assert split(problem, [1, 4, 3, 5, 2], SplitSettings()).tours == []


def test_routes_are_chained_by_their_nearest_ends():
    instance = on_a_line([1] * 6, [VehicleType("van", 2)])
    problem, solution, work = loaded(instance, [Tour(0, (1, 2)), Tour(0, (6, 5)), Tour(0, (4, 3))])
    sequence, seen = np.zeros(6, np.int64), set()
    for seed in range(60):
        chain_routes(problem, solution, work, sequence, new_rng(seed))
        seen.add("".join(map(str, sequence)))
    assert seen == {"123456", "213456", "345621", "432156", "564321", "654321"}


def test_intensify_cuts_the_same_sequence_better():
    instance = on_a_line([1] * 4, [VehicleType("van", 2, fixed_cost=10)])
    problem, solution, work = loaded(instance, [Tour(0, (1,)), Tour(0, (2, 3)), Tour(0, (4,))])
    parts = problem, solution, work, new_splitter(problem, 4), SplitSettings(), new_rng(0)
    assert any(intensify(*parts) for _ in range(20))
    assert len(tours_of(solution)) == 2


@pytest.mark.parametrize("iterations", [2000, 0])
def test_perturb_changes_plans_and_keeps_them_feasible(iterations):
    """With no iterations the split always fails, which leaves the random moves."""
    changed = splits = 0
    for seed in range(30):
        instance, tours = random_plan(seed, 10, always=["mixed"])
        problem, solution, work = loaded(instance, tours)
        rules = SplitSettings(iterations=iterations)
        splits += perturb(
            problem, solution, work, new_splitter(problem, 10), rules, 3, new_rng(seed)
        )
        after = tours_of(solution)
        assert served(after) == served(tours)
        assert plan_cost(instance, after) == pytest.approx(solution.routes["cost"].sum())
        changed += set(after) != set(tours)
    assert changed >= 25
    assert splits >= 25 if iterations else splits == 0
