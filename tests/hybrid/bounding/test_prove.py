"""Set MIXFLEET_CAMPAIGN to a number of instances to run the long version of the first two tests."""

import dataclasses
import math
import os
import random

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.hybrid.bounding.pricing import storage
from mixfleet.hybrid.bounding.prove import prove, warm_up
from mixfleet.hybrid.bounding.settings import Settings
from mixfleet.hybrid.bounding.tree import tree
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.compilation.jit import compilations
from mixfleet.runtime.job import Job, NoExchange
from mixfleet.runtime.scoreboard import Scoreboard
from tests.models.units import in_units
from tests.tiny import brute_force, tiny_instance

INSTANCES = int(os.environ.get("MIXFLEET_CAMPAIGN", "60"))
CUTTING = Settings(paths=0, mip_routes=0, first_neighbours=1)
VARIANTS = (
    Settings(),
    CUTTING,
    dataclasses.replace(CUTTING, subset_cuts=False, capacity_cuts=False),
    dataclasses.replace(CUTTING, capacity_cuts=False, screened=True),
    Settings(paths=300, mip_routes=0, subset_cuts=False, capacity_cuts=False),
)


class Countdown(Budget):
    """Runs out at a given look, which stops a run at a point that can be repeated."""

    def __init__(self, looks=math.inf):
        super().__init__()
        self.looks, self._most = 0, looks

    @property
    def over(self):
        self.looks += 1
        return self.looks > self._most


def proved(instance, settings=VARIANTS[0], budget=None, plan=None):
    board = Scoreboard(instance)
    if plan:
        board.offer(plan, "test")
    prove(Job(board, budget or Budget()), settings)
    return board


def is_soft(instance):
    return instance.nodes.early_penalty.any() or instance.nodes.late_penalty.any()


def scattered(size, seed=1, vehicle=None):
    rng = random.Random(seed)
    customers = [
        Customer(str(node), rng.randint(1, 9), x=rng.uniform(0, 100), y=rng.uniform(0, 100))
        for node in range(1, size + 1)
    ]
    return Instance(Depot(x=50, y=50), customers, [vehicle or VehicleType("van", 25)])


@pytest.mark.parametrize("seed", range(INSTANCES))
def test_the_bound_meets_the_brute_force_optimum_and_never_passes_it(seed):
    instance, rng = tiny_instance(seed, size=6 if seed % 8 == 7 else 5), random.Random(seed)
    cost, tours = brute_force(instance)
    settings, budget = VARIANTS[seed % len(VARIANTS)], Countdown()
    finished = proved(instance, settings, budget, plan=tours if rng.random() < 0.3 else None)
    stopped = proved(instance, settings, Countdown(rng.randint(0, budget.looks)))
    for board in (finished, stopped):
        assert board.lower_bound <= cost
        assert tours is None or board.vehicles_bound <= len(tours)
        assert not board.warnings
    if settings.paths > 1000 or not is_soft(instance):
        assert finished.status == ("infeasible" if tours is None else "optimal")
        assert tours is None or finished.complete.cost == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(INSTANCES // 15))
def test_enumeration_cuts_and_branching_agree_where_brute_force_cannot_go(seed):
    instance = tiny_instance(seed, size=11, never=["soft", "zero_demand", "limited"])
    boards = [proved(instance, settings) for settings in VARIANTS]
    best = min(board.complete.cost if board.complete else math.inf for board in boards)
    for board in boards:
        assert board.status == ("optimal" if best < math.inf else "infeasible")
        assert board.lower_bound <= best


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("units", [(1e-9, 1e7, 3600), (1e9, 1e-6, 1e-5)])
def test_units_do_not_matter(seed, units):
    instance = tiny_instance(seed, size=6)
    money, load, time = units
    plain, other = proved(instance), proved(in_units(instance, money, time, load))
    assert other.status == plain.status != "feasible"
    assert other.lower_bound == pytest.approx(plain.lower_bound * units[0], rel=1e-6, abs=0)


def test_a_huge_distance_in_place_of_a_forbidden_arc_does_no_harm():
    instance = scattered(8)
    closed = np.random.default_rng(1).random(instance.distances.shape) < 0.3
    forbidden, huge = (
        proved(instance.replace(distances=np.where(closed, value, instance.distances)))
        for value in (math.inf, 1e12)
    )
    assert forbidden.status == huge.status == "optimal"
    assert huge.lower_bound == pytest.approx(forbidden.lower_bound)


def test_customers_who_use_up_nothing_do_not_make_pricing_endless():
    instance = scattered(7)
    customers = [dataclasses.replace(customer, demand=0) for customer in instance.customers]
    board = proved(instance.replace(customers=customers), CUTTING)
    assert board.status == "optimal"
    assert len(board.complete.tours) == 1


def test_a_plan_that_costs_nothing_is_optimal():
    board = proved(scattered(6, vehicle=VehicleType("van", 12, distance_cost=0)))
    assert (board.status, board.lower_bound) == ("optimal", 0)


def test_an_instance_without_customers_is_closed():
    assert proved(scattered(0)).status == "optimal"


def test_the_pool_seeds_columns_and_gets_routes_and_prices_back():
    class Pool(NoExchange):
        def __init__(self):
            self.added, self.prices = [], None

        def add(self, tours, merit=None):
            self.added += tours

        def best(self, limit):
            return list(optimal.tours)

        def guide(self, duals):
            self.prices = duals

    instance = scattered(20)
    optimal, pool, board = proved(instance).complete, Pool(), Scoreboard(instance)
    prove(Job(board, Budget(), pool=pool))
    assert board.status == "optimal"
    assert pool.added
    assert all(len(set(tour.nodes)) == len(tour.nodes) for tour in pool.added)
    assert (len(pool.prices), pool.prices[0]) == (21, 0)


def test_at_the_cap_on_labels_it_keeps_a_valid_bound_and_says_so(monkeypatch):
    monkeypatch.setattr(storage, "MAX_SIDE_BYTES", 0)
    board = proved(scattered(30, vehicle=VehicleType("van", 150)))
    assert board.warnings == ["The lower bound stopped improving: pricing reached its memory cap."]
    assert 0 < board.lower_bound < 600


def test_at_the_cap_on_nodes_it_keeps_a_valid_bound_and_says_so(monkeypatch):
    instance = scattered(14)
    optimum = proved(instance).complete.cost
    monkeypatch.setattr(tree, "MAX_TREE_BYTES", 0)
    board = proved(instance, VARIANTS[2])
    assert "memory cap" in board.warnings[0]
    assert 0.8 * optimum < board.lower_bound < optimum


def test_nothing_is_left_to_compile_after_warming_up():
    warm_up()
    before = compilations()
    for settings in VARIANTS:
        proved(tiny_instance(3, size=7, always=["windows", "mixed", "time_cost"]), settings)
    assert compilations() == before
