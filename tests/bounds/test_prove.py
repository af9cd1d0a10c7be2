"""Set MIXFLEET_CAMPAIGN to a number of instances to run the long version of the seeded tests."""

import dataclasses
import gc
import math
import os
import random
import threading

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, Rule, VehicleType
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing import labelling, load_pricer
from mixfleet.bounds.prove import Proof, prove, warm_up
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.support import FEATURES, REWRITTEN
from mixfleet.bounds.tree import tree
from mixfleet.instances.features import Feature
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.compilation.jit import compilations
from mixfleet.runtime.job import Job, NoExchange
from mixfleet.runtime.scoreboard import Scoreboard
from tests import rich
from tests.bounds import forcing
from tests.bounds.priced import UNTIMED, exactly_priced
from tests.bounds.proving import Countdown, assert_closed, assert_true, proved, scattered
from tests.extreme import extreme_instance, poor_plan
from tests.models.units import in_units
from tests.tiny import brute_force, tiny_instance

INSTANCES = int(os.environ.get("MIXFLEET_CAMPAIGN", "25"))
CUTTING = BoundSettings(route_lists=False, first_neighbours=1, listed_customers=0)
VARIANTS = (
    BoundSettings(),
    CUTTING,
    dataclasses.replace(CUTTING, subset_cuts=False, capacity_cuts=False),
    dataclasses.replace(CUTTING, capacity_cuts=False, cheap_pricing=0, ascent_from=0),
    BoundSettings(subset_cuts=False, capacity_cuts=False),
)


def finish_and_stop(instance, settings, optimum, rng, plan=None):
    """Returns the finished run's board, having checked it and that of a run cut short."""
    budget = Countdown()
    finished = proved(instance, settings, budget, plan)
    stopped = proved(instance, settings, Countdown(rng.randint(0, budget.looks)))
    for board in (finished, stopped):
        assert_true(board, *optimum)
        assert not board.warnings
    return finished


@pytest.mark.parametrize("seed", range(INSTANCES))
def test_the_bound_meets_the_brute_force_optimum_and_never_passes_it(seed):
    instance, rng = tiny_instance(seed, size=6 if seed % 8 == 7 else 5), random.Random(seed)
    optimum, settings = brute_force(instance), VARIANTS[seed % len(VARIANTS)]
    plan = optimum[1] if rng.random() < 0.3 else None
    board = finish_and_stop(instance, settings, optimum, rng, plan)
    if settings.listed_customers or Network(instance, 1.0).exact:
        assert_closed(board, *optimum)


@pytest.mark.parametrize("seed", range(INSTANCES // 3))
def test_coarse_levels_of_load_are_refined_until_the_proof_closes(seed):
    instance, rng = (
        tiny_instance(seed, size=6, never=UNTIMED),
        random.Random(seed),
    )
    if seed % 2:
        stops = [dataclasses.replace(c, demand=c.demand / math.e) for c in instance.customers]
        instance = instance.replace(customers=stops, distances=instance.distances)
    settings = dataclasses.replace(
        VARIANTS[seed % len(VARIANTS)], first_buckets=14, listed_customers=0
    )
    optimum = brute_force(instance)
    assert_closed(finish_and_stop(instance, settings, optimum, rng), *optimum)


@pytest.mark.parametrize("seed", range(INSTANCES))
def test_the_branches_of_large_instances_claim_nothing_false(seed):
    instance = forcing.draw(seed)
    assert not list(forcing.false_claims(seed, instance, rich.brute_force(instance)))


@pytest.mark.parametrize("seed", range(INSTANCES // 4))
def test_enumeration_alone_closes_a_tiny_instance(seed, monkeypatch):
    monkeypatch.setattr("mixfleet.bounds.prove.Goal._by_pricing", lambda self, clock: None)
    instance = exactly_priced(seed)
    assert_closed(proved(instance), *rich.brute_force(instance))


@pytest.mark.parametrize("seed", range(INSTANCES))
def test_every_combination_of_rich_features_is_closed(seed):
    always = [rich.FEATURES[seed % len(rich.FEATURES)]]
    instance = rich.rich_instance(seed, 4, always=always, chance=0.15)
    optimum, settings = (
        rich.brute_force(instance),
        BoundSettings(ascent_from=0 if seed % 4 == 3 else 15),
    )
    assert_closed(finish_and_stop(instance, settings, optimum, random.Random(seed)), *optimum)


@pytest.mark.parametrize("seed", range(INSTANCES // 2))
def test_pricing_alone_closes_the_features_of_the_fleet(seed):
    never = [*set(rich.TASK_FEATURES) - {"several_windows"}, "rules", "soft"]
    instance = rich.rich_instance(seed, 5, never=never, chance=0.4)
    board = proved(instance, CUTTING)
    assert_closed(board, *rich.brute_force(instance))


@pytest.mark.parametrize("seed", range(INSTANCES // 2))
def test_the_relaxations_hold_without_any_listing(seed):
    always = [[*rich.TASK_FEATURES, "rules"][seed % 8]]
    instance = rich.rich_instance(1000 + seed, 4, always=always, chance=0.2)
    board = proved(instance, CUTTING, Countdown(400))
    assert_true(board, *rich.brute_force(instance))


@pytest.mark.parametrize("seed", range(INSTANCES // 3))
def test_the_bound_holds_where_each_type_has_its_own_part_of_the_day(seed):
    always = ["mixed", "time_cost", rich.FEATURES[seed % len(rich.FEATURES)]]
    never = ["windows", "soft", "closing", "forbidden"]
    instance = rich.rich_instance(seed, 4, always=always, never=never, chance=0.1)
    fleet = [
        dataclasses.replace(kind, shift_start=200 * turn, shift_end=200 * turn + 180, breaks=())
        if turn
        else dataclasses.replace(kind, shift_end=180)
        for turn, kind in enumerate(instance.vehicle_types)
    ]
    instance = instance.replace(vehicle_types=fleet)
    settings = BoundSettings(listed_customers=0, ascent_from=15 * (seed % 2))
    assert_true(proved(instance, settings, Countdown(400)), *rich.brute_force(instance))


@pytest.mark.parametrize("seed", range(INSTANCES // 2))
def test_extreme_magnitudes_and_poor_first_plans_do_no_harm(seed):
    instance = extreme_instance(seed)
    plan = poor_plan(instance, seed, tries=10) if seed % 2 else None
    settings = BoundSettings(ascent_from=0 if seed % 5 == 4 else 15)
    assert_closed(proved(instance, settings, plan=plan), *brute_force(instance))


@pytest.mark.parametrize("seed", range(INSTANCES // 20))
def test_enumeration_cuts_and_branching_agree_where_brute_force_cannot_go(seed):
    instance = tiny_instance(seed, size=11, never=["soft", "zero_demand", "limited"])
    boards = [proved(instance, settings) for settings in VARIANTS]
    best = min(board.complete.cost if board.complete else math.inf for board in boards)
    for board in boards:
        assert board.status == ("optimal" if best < math.inf else "infeasible")
        assert board.lower_bound <= best


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("units", [(1e-9, 1e7, 3600), (1e9, 1e-6, 1e-5)])
def test_units_do_not_matter(seed, units):
    instance = tiny_instance(seed, size=6)
    money, load, time = units
    plain, other = proved(instance), proved(in_units(instance, money, time, load))
    assert other.status == plain.status != "feasible"
    assert other.lower_bound == pytest.approx(plain.lower_bound * units[0], rel=1e-6, abs=0)


def test_every_feature_has_a_bound():
    assert set(Feature) == FEATURES | REWRITTEN


def test_a_huge_distance_in_place_of_a_forbidden_arc_does_no_harm():
    instance = scattered(8)
    closed = np.random.default_rng(1).random(instance.distances.shape) < 0.3
    forbidden, huge = (
        proved(instance.replace(distances=np.where(closed, value, instance.distances)))
        for value in (math.inf, 1e12)
    )
    assert forbidden.status == huge.status == "optimal"
    assert huge.lower_bound == pytest.approx(forbidden.lower_bound)


def test_huge_distances_do_not_hide_that_a_rule_leaves_no_plan():
    """The proof takes a bound above the cost of all those arcs, and so a new unit of cost."""
    instance = scattered(6, vehicle=VehicleType("van", 12, fixed_cost=100))
    distances = instance.distances.copy()
    distances[1, 2] = 1e12
    instance = instance.replace(distances=distances, rules=[Rule("fuel", "distance", at_most=150)])
    board = proved(instance, BoundSettings(listed_customers=0))
    assert (board.status, board.warnings) == ("infeasible", [])


def test_demands_over_eight_orders_of_magnitude_are_proved():
    instance, rng = scattered(13, vehicle=VehicleType("van", 1e8, fixed_cost=1e4)), random.Random(3)
    stops = [dataclasses.replace(c, demand=10 ** rng.uniform(0, 8)) for c in instance.customers]
    board = proved(instance.replace(customers=stops))
    assert (board.status, board.warnings) == ("optimal", [])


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


def test_a_rule_can_call_for_a_dearer_order_of_the_same_stops():
    stops = [Customer(str(x), 1, x=x, y=0) for x in (10, 20, 30, 40)]
    rule = Rule("far", "distance", at_least=90)
    board = proved(Instance(Depot(x=0, y=0), stops, [VehicleType("van", 4, count=1)], rules=[rule]))
    assert (board.status, board.complete.cost) == ("optimal", 100)


@pytest.mark.parametrize("evening", [2000, None])
def test_shifts_that_do_not_overlap_make_no_vehicle_wait(evening):
    stops = [Customer(str(x), 1, x=x, y=x % 2) for x in range(1, 5)]
    fleet = [
        VehicleType("early", 4, time_cost=1, shift_end=400),
        VehicleType("late", 4, time_cost=0.5, shift_start=500, shift_end=evening),
    ]
    instance = Instance(Depot(x=0, y=0), stops, fleet)
    assert_closed(proved(instance, CUTTING), *rich.brute_force(instance))


def test_a_release_after_a_soft_deadline_loses_no_route_where_it_is_rounded_down():
    stops = [
        Customer(str(x), 1, x=x, y=0, latest=latest, late_penalty=0.1, release=release)
        for x, latest, release in [(1, 20, 0), (2, 20, 1), (3, 20, 2), (4, 20, 3), (5, 50, 60)]
    ]
    instance = Instance(Depot(x=0, y=0), stops, [VehicleType("van", 5, fixed_cost=100)])
    routes = rich.all_routes(instance)
    network = Network(instance, 1.0)
    assert set(network.tours(network.routes_of(list(routes)))) == set(routes)
    assert_true(proved(instance, CUTTING, Countdown(400)), *rich.brute_force(instance))


def test_a_rules_dual_is_what_a_unit_more_would_save():
    stops = [Customer(str(node), 1, x=10, y=0) for node in (1, 2, 3)]
    fleet = [VehicleType("diesel", 1), VehicleType("electric", 1, distance_cost=1.5)]
    rule = Rule("fuel", "distance", "diesel", weight=2, at_most=60)
    board = proved(Instance(Depot(x=0, y=0), stops, fleet, rules=[rule]), CUTTING)
    assert board.complete.cost == pytest.approx(80)
    assert board.rule_duals == {"fuel": pytest.approx(-0.25)}


def test_a_proof_that_is_put_aside_at_every_turn_loses_nothing():
    instance, whole = scattered(12), Countdown()
    optimum, board = proved(instance, CUTTING, whole).complete.cost, Scoreboard(instance)
    proof, turns = Proof(Job(board, Budget(0)), CUTTING), 0
    while not proof.finished:
        proof.work(Countdown(3))
        turns += 1
    assert 5 < turns <= whole.looks
    assert (board.status, board.complete.cost) == ("optimal", pytest.approx(optimum))


def test_a_proof_that_is_dropped_leaves_no_thread_behind():
    before, proof = set(threading.enumerate()), Proof(Job(Scoreboard(scattered(12)), Budget()))
    proof.work(Countdown(5))
    (thread,) = set(threading.enumerate()) - before
    del proof
    gc.collect()
    thread.join(60)
    assert not thread.is_alive()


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


def test_at_the_cap_on_labels_the_tree_keeps_a_valid_bound_and_says_so(monkeypatch):
    monkeypatch.setattr(labelling, "MAX_LABEL_BYTES", 0)
    monkeypatch.setattr(load_pricer, "_FIRST_LABELS", 1000)
    board = proved(scattered(30, vehicle=VehicleType("van", 150)), BoundSettings(ascent_from=99))
    assert board.warnings == ["The lower bound stopped improving: pricing reached its memory cap."]
    assert 0 < board.lower_bound < 600


def test_at_the_cap_on_nodes_it_keeps_a_valid_bound_and_says_so(monkeypatch):
    instance = scattered(14)
    optimum = proved(instance).complete.cost
    monkeypatch.setattr(tree, "MAX_TREE_BYTES", 0)
    board = proved(instance, VARIANTS[2])
    assert "memory cap" in board.warnings[0]
    assert 0.8 * optimum < board.lower_bound < optimum


@pytest.mark.parametrize("kind", ["windows", "soft", "load"])
def test_nothing_is_left_to_compile_after_warming_up(kind):
    never = [*UNTIMED, "zero_demand"] if kind == "load" else ["soft"] * (kind != "soft")
    instance = tiny_instance(3, size=16, always=[kind, "closing", "time_cost"], never=never)
    warm_up(instance)
    before = compilations()
    assert proved(instance, budget=Countdown(1500)).lower_bound > 0
    assert compilations() == before
