import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination.fleet_mix.column_generation import fleet_mix
from mixfleet.hybrid.recombination.fleet_mix.pricing import Pricer, Prices
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.plan import Tour
from mixfleet.models.multipliers import Estimate, improved
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.tiny import tiny_instance


@pytest.mark.parametrize("seed", range(5))
def test_the_method_of_multipliers_approaches_the_simplex_optimum(seed):
    random, once = np.random.default_rng(seed), np.ones(12)
    entries = np.vstack([np.eye(12), (random.random((80, 12)) < 0.3) | np.eye(12, dtype=bool)[0]])
    costs = 1 + entries.sum(axis=1) * random.uniform(0.5, 1, len(entries))
    estimate = Estimate(0 * costs, 0 * once)
    for _ in range(20):
        estimate = improved(csr_array(entries), costs, once, 0.2 * once, estimate)
    optimum = linprog(costs, A_eq=entries.T, b_eq=once).fun
    assert costs @ estimate.amounts == pytest.approx(optimum, rel=0.01)
    assert estimate.duals.sum() == pytest.approx(optimum, rel=0.01)


def test_priced_routes_are_feasible_and_have_the_reduced_cost_that_they_state():
    longer = 0
    for seed in range(40):
        instance = tiny_instance(seed, 6)
        kinds = range(len(instance.vehicle_types))
        seeds = [Tour(kind, (node, 1 + node % 6)) for kind in kinds for node in range(1, 7)]
        duals = np.random.default_rng(seed).uniform(0, 300, 7)
        found = Pricer(pack(instance), seed).routes(Prices(duals, 1.0), Batch.of(seeds, 0.0))
        for tour, merit in zip(found.tours(), found.merits, strict=True):
            assert merit == pytest.approx(tour_cost(instance, tour) - duals[list(tour.nodes)].sum())
            assert merit < 0
            assert len(set(tour.nodes)) == len(tour.nodes)
            longer += len(tour.nodes) > 2
    assert longer > 40


def trucks_where_vans_are_cheaper(trucks=None, vans=None):
    stops = [Customer(f"c{n}", 1, x=math.cos(n / 4), y=math.sin(n / 4)) for n in range(24)]
    types = [VehicleType("van", 3, fixed_cost=20), VehicleType("truck", 6, fixed_cost=60)]
    fleet = [replace(types[0], count=vans), replace(types[1], count=trucks)]
    instance = Instance(Depot(x=0, y=0), stops, fleet)
    pool, board = RoutePool.of(instance, 2000), Scoreboard(instance)
    board.offer([Tour(1, tuple(range(first, first + 6))) for first in (1, 7, 13, 19)], "search")
    return Job(board, Budget(), 0, pool), pool


def test_the_mix_finds_a_type_that_the_plan_lacks_and_pools_its_routes():
    job, pool = trucks_where_vans_are_cheaper()
    assert fleet_mix(job, pool, Budget()) == pytest.approx([8, 0], abs=0.2)
    assert sum(tour.kind == 0 for tour in pool.best(999)) >= 8


def test_the_mix_has_no_type_whose_count_is_zero():
    mix = fleet_mix(*trucks_where_vans_are_cheaper(vans=0), Budget())
    assert mix == pytest.approx([0, 4], abs=0.2)


def test_there_is_no_mix_without_time_or_where_a_type_has_run_out():
    assert fleet_mix(*trucks_where_vans_are_cheaper(), Budget(0)) is None
    assert fleet_mix(*trucks_where_vans_are_cheaper(trucks=4), Budget()) is None
