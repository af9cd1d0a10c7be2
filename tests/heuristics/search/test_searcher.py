import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mixfleet
from mixfleet.heuristics.kernels.evaluation import Weights
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.heuristics.kernels.solution import load_tours, new_solution, total_cost, tours_of
from mixfleet.heuristics.search import elites
from mixfleet.heuristics.search.searcher import HOT, Cooling, Found, Searcher
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.tiny import tiny_instance


def searcher_of(instance, seed=0):
    return Searcher(Job(Scoreboard(instance), Budget(iterations=10**6), seed), pack(instance))


def customers_of(tours):
    return sorted(node for tour in tours for node in tour.nodes)


@given(st.integers(0, 10**6), st.integers(2, 14), st.sampled_from([0.0, 0.5]))
def test_what_the_search_tracks_is_what_a_recount_gives(seed, size, refund):
    instance = tiny_instance(seed, size)
    searcher = searcher_of(instance, seed)
    searcher.start_from([])
    found = searcher.anneal(Budget(iterations=1550), Cooling(HOT, refund=refund))

    solution = searcher.solution
    weights = Weights(*solution.limits["weight"])
    fresh = new_solution(searcher.problem, weights)
    load_tours(searcher.problem, fresh, tours_of(solution))
    assert customers_of(tours_of(solution)) == [*range(1, size + 1)]
    assert total_cost(solution) == pytest.approx(total_cost(fresh))
    assert np.array_equal(solution.used, fresh.used)
    assert (solution.used <= instance.fleet.count).all()
    if found:
        assert customers_of(found.tours) == [*range(1, size + 1)]
        assert found.cost == pytest.approx(plan_cost(instance, found.tours))


@given(st.integers(0, 10**6))
def test_fleet_minimisation_keeps_every_constraint(seed):
    instance = tiny_instance(seed, 12, always=["limited"])
    tours = searcher_of(instance, seed).minimise_fleet(Budget(iterations=500), [])
    assert plan_cost(instance, tours) < math.inf


def test_fleet_minimisation_finds_an_exact_packing():
    demands = [7, 3, 6, 4, 5, 5, 2, 8, 1, 9, 4, 3, 3]
    customers = [mixfleet.Customer(n, demand, x=n, y=1) for n, demand in enumerate(demands, 1)]
    fleet = [mixfleet.VehicleType("van", 10, count=6)]
    instance = mixfleet.Instance(mixfleet.Depot(x=0, y=0), customers, fleet)
    tours = searcher_of(instance).minimise_fleet(Budget(iterations=20_000), [])
    assert customers_of(tours) == [*range(1, 14)]


def test_a_large_instance_cools_to_a_far_better_plan():
    instance = mixfleet.generate("mixed", 450, seed=1)
    options = {"method": "search", "bound": False}  # so that no recombination helps
    first, later = (mixfleet.solve(instance, iterations=n, **options) for n in (0, 30_000))
    assert later.validated
    assert later.cost < 0.9 * first.cost


def test_elites_are_the_best_distinct_plans():
    best = Found(10, [Tour(0, (1, 2, 3)), Tour(0, (4, 5))])
    mirrored = Found(11, [Tour(0, (5, 4)), Tour(0, (3, 2, 1))])
    retyped = Found(12, [Tour(1, (1, 2, 3)), Tour(0, (4, 5))])
    assert elites.updated([mirrored, retyped], best) == [best, retyped]
