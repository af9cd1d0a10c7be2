"""Each rung alone against all routes, under random duals."""

import math
import os
from itertools import pairwise

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType, generate
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.rows import Rows
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing.graphs import Subproblem
from mixfleet.bounds.pricing.pricer import EXACT, Pricer
from mixfleet.bounds.relaxations.load_rung import LoadRung
from mixfleet.bounds.relaxations.rung import COMPLETE, NEAR, WIDE
from mixfleet.bounds.relaxations.time_grid import horizon
from mixfleet.bounds.relaxations.time_rung import TimeRung
from mixfleet.bounds.settings import Settings
from mixfleet.bounds.usage import STOPS
from mixfleet.runtime.budget import Budget
from tests.bounds.grounds import SPARSE, floor_of, ground_of, rungs_of
from tests.bounds.priced import pricing_problem

SEEDS = range(int(os.environ.get("MIXFLEET_CAMPAIGN", "180")) // 10)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_route_costs_less_than_a_complete_pass_says(seed):
    network, rows, duals, priced = pricing_problem(seed, subsets=False)
    for kind in np.flatnonzero(network.most).tolist():
        own = [(list(tour.nodes), cost) for tour, (_, cost) in priced.items() if tour.kind == kind]
        for rung in rungs_of(network, kind):
            found = rung.price(rows, duals, 0.0, COMPLETE)
            for nodes, reduced in own:
                assert floor_of(found, nodes) <= reduced + 1e-7


@pytest.mark.parametrize("seed", SEEDS)
def test_the_clusters_find_what_a_list_of_all_arcs_finds(seed):
    network, rows, duals, _ = pricing_problem(seed, subsets=False)
    grounds = [ground_of(network, Settings(near=1, wide=wide), 3) for wide in (1, 80)]
    for kind in np.flatnonzero(network.most).tolist():
        sparse, full = (LoadRung(g, kind, 30).price(rows, duals, 0.0, COMPLETE) for g in grounds)
        assert sparse.shares == pytest.approx(full.shares)
        if horizon(network, kind)[1] < math.inf:
            sparse, full = (
                TimeRung(g, kind, 90).price(rows, duals, 0.0, COMPLETE) for g in grounds
            )
            assert sparse.through == pytest.approx(full.through)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_guide_drops_no_label_of_a_route_under_the_limit(seed):
    network, rows, duals, priced = pricing_problem(seed)
    pricer = Pricer(network, Clock(Budget()), Settings(first_neighbours=network.size))
    for kind in np.flatnonzero(network.most).tolist():
        least = min([0, *(cost for tour, (_, cost) in priced.items() if tour.kind == kind)])
        prices = rows.prices(duals, kind)
        offer = Subproblem.of(kind, pricer.arcs.usable_by(kind), prices, rows.charges(duals))
        for rung in rungs_of(network, kind):
            if isinstance(rung, LoadRung) or not network.soft:
                guided = pricer.with_completions(offer, rung.completions(prices, least + 1e-5))
                assert pricer.price_class(guided, EXACT)[1] <= least + 1e-6


def test_a_fine_grid_charges_for_waiting_and_finds_the_route():
    stops = [
        Customer("early", 1, x=10, y=0, service=5, earliest=10, latest=20),
        Customer("late", 1, x=20, y=0, service=5, earliest=135, latest=140),
    ]
    van = VehicleType("van", 9, distance_cost=0, time_cost=1)
    network = Network(Instance(Depot(x=0, y=0, latest=200), stops, [van]), magnitude=20)
    rung = TimeRung(ground_of(network, Settings(), 3), 0, 2000)
    found = rung.price(Rows(network, []), np.array([200.0, 200.0]), 0.0, COMPLETE)
    best = found.routes.usages[:, STOPS].argmax()
    assert found.routes.batch.tours()[best].nodes == (1, 2)
    assert 149.5 < found.routes.costs[best] <= 150
    assert -250.5 < found.through[1] == pytest.approx(found.routes.costs[best] - 400)


@pytest.mark.parametrize("seed", range(0, 18, 3))
def test_q_routes_fit_and_never_turn_straight_back(seed):
    network, rows, duals, _ = pricing_problem(seed, subsets=False)
    rung = LoadRung(ground_of(network, SPARSE, 0), 0, 100)
    routes = rung.price(rows, 3 * duals, 0.0, COMPLETE).routes
    for (_, nodes), load in zip(
        routes.batch.tours(), routes.usages[:, network.main_load], strict=True
    ):
        assert all(a != c for (a, _), (_, c) in pairwise(pairwise(nodes)))
        assert load <= network.capacity[0] + 1e-9 or not network.demand[1:].all()
    assert (rows.reduced_costs(routes, 3 * duals) < 0).all()


def one_way_day(seed):
    """Enough customers for several clusters, on roads that differ by direction or are closed."""
    rng, day = np.random.default_rng(seed), generate("mixed", 40, seed, windows=bool(seed % 2))
    distances, durations = day.distances * rng.uniform(0.7, 1, (2, 41, 41))
    closed = np.pad(rng.random((40, 40)) < 0.1, (1, 0)) & ~np.eye(41, dtype=bool)
    distances[closed] = durations[closed] = math.inf
    fleet = [VehicleType("van", 150, fixed_cost=50, driving_cost=0.5)]
    return Network(day.replace(vehicle_types=fleet, distances=distances, durations=durations), 6e3)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_clusters_far_apart_hide_no_q_route(seed):
    network = one_way_day(seed)
    rows, duals = Rows(network, []), np.random.default_rng(seed).uniform(5, 20, 40)
    sparse, full = (LoadRung(ground_of(network, each, 0), 0, 150) for each in (SPARSE, Settings()))
    shares = full.price(rows, duals, 0.0, COMPLETE).shares
    assert sparse.price(rows, duals, 0.0, COMPLETE).shares == pytest.approx(shares)
    assert sparse.price(rows, duals, 0.0, WIDE).shares.sum() > shares.sum()


@pytest.mark.parametrize("price", [1e-9, 1e9])
def test_whole_numbers_neither_overflow_nor_round_up(price):
    stops = [Customer(str(node), 1, x=node, y=0) for node in (1, 2)]
    roads = [[0, 1 / 3, 1e15], [1e15, 0, 1 / 3], [1 / 3, 1e15, 0]]
    network = Network(Instance(Depot(x=0, y=0), stops, [VehicleType("van", 2)], roads), 20)
    rung = LoadRung(ground_of(network, Settings(), 0), 0, 2)
    found = rung.price(Rows(network, []), np.full(2, 0.5 + price), 0.0, COMPLETE)
    assert -2 * price * (1 + 1e-6) - 1e-6 < found.shares.sum() <= -2 * price


def crowd():
    """Customers so close together that every subset of an ng-set can be on a front."""
    stops = [Customer(str(node), 1, x=node % 4, y=node // 4, service=10) for node in range(1, 8)]
    return Network(Instance(Depot(x=0, y=0, latest=110), stops, [VehicleType("van", 99)]), 70)


def test_fronts_that_fill_up_are_widened_until_no_merge_makes_a_cycle():
    network, duals = crowd(), np.full(7, 10.0)
    rung, rows = TimeRung(ground_of(network, SPARSE, 8), 0, 100), Rows(network, [])
    floors = [rung.price(rows, duals, 0.0, COMPLETE).through.min() for _ in range(7)]
    assert floors[0] < -70 < floors[-1] < -60  # there are seven prices to earn


def test_narrow_fronts_give_only_routes_that_the_ng_sets_allow():
    network = crowd()
    ground = ground_of(network, Settings(), 8)
    routes = TimeRung(ground, 0, 100).price(Rows(network, []), np.full(7, 10.0), 0.0, NEAR).routes
    assert len(routes) > 0
    assert routes.elementary().all()
