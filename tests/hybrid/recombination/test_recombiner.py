import math
from itertools import combinations, permutations

import numpy as np
import pytest
from highspy import HighsModelStatus
from scipy.optimize import linprog
from scipy.sparse import csr_array

import mixfleet
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination import sifting
from mixfleet.hybrid.recombination.recombiner import Recombiner
from mixfleet.hybrid.recombination.sifting import sift
from mixfleet.instances.evaluation.costs import plan_cost, tour_cost
from mixfleet.instances.plan import Tour
from mixfleet.models.master import MasterRows
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.tiny import brute_force, tiny_instance


def all_tours(instance):
    nodes, kinds = range(1, len(instance.ids)), range(len(instance.vehicle_types))
    return [Tour(k, order) for k in kinds for n in nodes for order in permutations(nodes, n)]


def filled(instance):
    pool = RoutePool(pack(instance), capacity=4000)
    pool.add(all_tours(instance), 0.0)
    return pool


@pytest.mark.parametrize("seed", range(15))
def test_the_pool_keeps_the_cheapest_feasible_order_of_each_set(seed):
    instance, expected = tiny_instance(seed, 4), {}
    for tour in all_tours(instance):
        key = tour.kind, frozenset(tour.nodes)
        expected[key] = min(tour_cost(instance, tour), expected.get(key, math.inf))
    kept = {
        (t.kind, frozenset(t.nodes)): tour_cost(instance, t) for t in filled(instance).best(999)
    }
    assert kept == pytest.approx({key: cost for key, cost in expected.items() if cost < math.inf})


def test_a_full_pool_gives_up_the_routes_of_the_dearest_plans():
    pool = RoutePool(pack(mixfleet.generate("mixed", 40, seed=1)), capacity=100)
    precious = Tour(2, (1,))
    pool.add([precious], 1.0)
    pool.add([Tour(2, pair) for pair in combinations(range(1, 41), 2)], 2.0)
    assert 20 < len(pool) <= 100
    assert pool.best(1) == [precious]


def test_sifting_reaches_the_optimum_of_the_whole_program():
    instance = tiny_instance(3, 5, never=["limited", "forbidden", "windows", "soft", "duration"])
    singles = [Tour(int(instance.fleet.capacity.argmax()), (node,)) for node in range(1, 6)]
    columns = filled(instance).columns(singles, 999)
    visits = MasterRows(instance).entries(columns.routes)[:, 1:6]
    relaxation = sift(
        visits, columns.costs, (np.ones(5), np.full(5, np.inf)), np.arange(5), Budget()
    )
    whole = linprog(columns.costs, -visits.T, -np.ones(5))
    assert whole.fun < plan_cost(instance, singles)
    assert relaxation.value == pytest.approx(whole.fun, rel=1e-3)


@pytest.mark.parametrize("seed", range(25))
def test_recombining_all_routes_finds_the_optimum_and_claims_nothing(seed):
    instance = tiny_instance(seed, 4, never=["limited", "forbidden", "windows", "vehicles"])
    instance = instance.replace(
        vehicle_types=[*instance.vehicle_types, mixfleet.VehicleType("taxi", 1, fixed_cost=99)],
        depot=mixfleet.Depot(),
    )
    board = Scoreboard(instance)
    assert board.offer(
        [Tour(len(instance.vehicle_types) - 1, (n,)) for n in range(1, 5)], "initial"
    )
    Recombiner(Job(board, Budget(iterations=1)), filled(instance)).recombine(1.0)
    assert board.best.cost == pytest.approx(brute_force(instance)[0], rel=1e-4)
    assert (board.status, board.lower_bound) == ("feasible", None)


def test_an_absurdly_dear_route_does_not_upset_the_pools_lp():
    entries = csr_array(np.array([[1.0, 0], [0, 1], [1, 1], [1, 1]]))
    limits = np.ones(2), np.full(2, np.inf)
    lp = sift(entries, np.array([2e-9, 3e-9, 4e-9, 1e15]), limits, np.arange(4), Budget())
    assert lp.amounts.tolist() == [0, 0, 1, 0]
    assert lp.value == pytest.approx(4e-9)


@pytest.mark.parametrize("size", [1e-9, 1.0, 1e13])
def test_a_rules_row_may_be_of_any_size(size):
    """Two customers, and a rule that asks for half of what the dear route adds."""
    entries = csr_array(np.array([[1, 0, 0], [0, 1, 0], [1, 1, 4 * size]]))
    limits = np.array([1, 1, 2 * size]), np.full(3, np.inf)
    lp = sift(entries, np.array([2.0, 3.0, 9.0]), limits, np.arange(3), Budget())
    assert lp.amounts == pytest.approx([0.5, 0.5, 0.5])
    assert lp.duals == pytest.approx([2, 3, 1 / size])


@pytest.mark.parametrize("failures", [1, 2])
def test_an_lp_that_highs_cannot_settle_is_tried_again_and_then_passed_over(monkeypatch, failures):
    solve, statuses = sifting.solve_lp, [HighsModelStatus.kUnknown] * failures
    monkeypatch.setattr(sifting, "solve_lp", lambda *a: statuses.pop() if statuses else solve(*a))
    lp = sift(csr_array(np.eye(2)), np.ones(2), (np.ones(2), np.ones(2)), np.arange(2), Budget())
    assert (lp and lp.value) == (2 if failures == 1 else None)
