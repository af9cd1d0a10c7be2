"""Each relaxation alone against all routes, under random duals."""

import math
import os
import random
from itertools import pairwise

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType, generate
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.rows import Rows, flags
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing import labelling
from mixfleet.bounds.pricing.graphs import Subproblem, View
from mixfleet.bounds.pricing.labels import advance
from mixfleet.bounds.pricing.pricer import Pricer
from mixfleet.bounds.relaxations.q_routes import QRoutes
from mixfleet.bounds.relaxations.relaxation import COMPLETE, NEAR, WIDE
from mixfleet.bounds.relaxations.t_routes import TRoutes
from mixfleet.bounds.relaxations.time_grid import horizon
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.usage import STOPS
from mixfleet.runtime.budget import Budget
from tests.bounds.contexts import SPARSE, context_of, floor_of, relaxations_of
from tests.bounds.priced import exactly_priced, pricing_problem, with_paid_waiting
from tests.rich import all_routes

SEEDS = range(int(os.environ.get("MIXFLEET_CAMPAIGN", "180")) // 10)


@pytest.mark.parametrize("instance", [exactly_priced, with_paid_waiting])
@pytest.mark.parametrize("seed", SEEDS)
def test_no_route_costs_less_than_a_complete_pass_says(seed, instance):
    network, rows, duals, priced = pricing_problem(seed, False, instance)
    for kind in np.flatnonzero(network.most).tolist():
        own = [(list(tour.nodes), cost) for tour, (_, cost) in priced.items() if tour.kind == kind]
        for relaxation in relaxations_of(network, kind):
            found = relaxation.price(rows, duals, 0.0, COMPLETE)
            for nodes, reduced in own:
                assert floor_of(found, nodes) <= reduced + 1e-7


@pytest.mark.parametrize("seed", SEEDS)
def test_the_clusters_find_what_a_list_of_all_arcs_finds(seed):
    network, rows, duals, _ = pricing_problem(seed, subsets=False)
    contexts = [context_of(network, BoundSettings(near=1, wide=wide), 3) for wide in (1, 80)]
    for kind in np.flatnonzero(network.most).tolist():
        sparse, full = (QRoutes(g, kind, 30).price(rows, duals, 0.0, COMPLETE) for g in contexts)
        assert sparse.shares == pytest.approx(full.shares)
        if horizon(network, kind)[1] < math.inf:
            sparse, full = (
                TRoutes(g, kind, 90).price(rows, duals, 0.0, COMPLETE) for g in contexts
            )
            assert sparse.through == pytest.approx(full.through)


@pytest.mark.parametrize("seed", SEEDS)
def test_completion_bounds_keep_every_route_under_the_limit(seed):
    network, rows, duals, priced = pricing_problem(seed, subsets=bool(seed % 2))
    pricer, rng = Pricer(network, Clock(Budget()), BoundSettings()), random.Random(seed)
    for kind in np.flatnonzero(network.most).tolist():
        own = {tour.nodes: cost for tour, (_, cost) in priced.items() if tour.kind == kind}
        subproblem = Subproblem.of(kind, pricer.arcs.usable_by(kind), rows, duals)
        for relaxation in relaxations_of(network, kind):
            if own and (isinstance(relaxation, QRoutes) or not network.soft):
                limit = rng.choice(sorted(own.values())[: rng.choice([1, 10, None])])
                under = [nodes for nodes, cost in own.items() if cost <= limit]
                assert_kept(pricer, relaxation, subproblem, limit, under)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_rounding_of_paid_waiting_loses_no_route_that_is_just_under_the_limit(seed):
    """Prices make each set of customers the best in turn, where the bounds have the least room."""
    network, rng = Network(with_paid_waiting(seed), magnitude=100), random.Random(seed)
    pricer, context = (
        Pricer(network, Clock(Budget()), BoundSettings()),
        context_of(network, BoundSettings(), 6),
    )
    rows, cheapest = Rows(network, []), {}
    for tour, usage in sorted(all_routes(network.instance).items(), key=lambda each: -each[1].cost):
        cheapest[tour.kind, frozenset(tour.nodes)] = tour.nodes, usage.cost / network.unit
    for (kind, _), (nodes, cost) in cheapest.items():
        duals = np.where(flags(network.size, nodes)[1:], 500.0, -500.0)
        subproblem = Subproblem.of(kind, pricer.arcs.usable_by(kind), rows, duals)
        if horizon(network, kind)[1] < math.inf:
            relaxation = TRoutes(context, kind, rng.randint(4, 60))
            assert_kept(pricer, relaxation, subproblem, cost - 500 * len(nodes), [nodes])


def assert_kept(pricer, relaxation, subproblem, limit, routes):
    guided = pricer.with_completions(
        subproblem, relaxation.completions(subproblem.prices, limit + 1e-5)
    )
    for backward in (False, True):
        graph = pricer.graphs.build(guided, View(by_time=False), backward, by_tail=True)
        root = labelling.root_label(graph, pricer.graphs.label)
        for nodes in routes:
            assert survives(graph, root, (*(nodes[::-1] if backward else nodes), 0)), nodes


def survives(graph, label, nodes):
    """Whether the label can be extended through these nodes, in some choice of their windows."""
    if not nodes:
        return True
    tail, moved = label["node"][0], label.copy()
    arcs = graph.arcs[graph.first_arc[tail] : graph.first_arc[tail + 1]]
    return any(
        advance(graph, label[0], arc, moved[0]) and survives(graph, moved, nodes[1:])
        for arc in arcs[arcs["head"] == nodes[0]]
    )


def test_a_fine_grid_charges_for_waiting_and_finds_the_route():
    stops = [
        Customer("early", 1, x=10, y=0, service=5, earliest=10, latest=20),
        Customer("late", 1, x=20, y=0, service=5, earliest=135, latest=140),
    ]
    van = VehicleType("van", 9, distance_cost=0, time_cost=1)
    network = Network(Instance(Depot(x=0, y=0, latest=200), stops, [van]), magnitude=20)
    relaxation = TRoutes(context_of(network, BoundSettings(), 3), 0, 2000)
    found = relaxation.price(Rows(network, []), np.array([200.0, 200.0]), 0.0, COMPLETE)
    best = found.routes.usages[:, STOPS].argmax()
    assert found.routes.batch.tours()[best].nodes == (1, 2)
    assert 149.5 < found.routes.costs[best] <= 150
    assert -250.5 < found.through[1] == pytest.approx(found.routes.costs[best] - 400)


@pytest.mark.parametrize("seed", range(0, 18, 3))
def test_q_routes_fit_and_never_turn_straight_back(seed):
    network, rows, duals, _ = pricing_problem(seed, subsets=False)
    relaxation = QRoutes(context_of(network, SPARSE, 0), 0, 100)
    routes = relaxation.price(rows, 3 * duals, 0.0, COMPLETE).routes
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
    sparse, full = (
        QRoutes(context_of(network, each, 0), 0, 150) for each in (SPARSE, BoundSettings())
    )
    shares = full.price(rows, duals, 0.0, COMPLETE).shares
    assert sparse.price(rows, duals, 0.0, COMPLETE).shares == pytest.approx(shares)
    assert sparse.price(rows, duals, 0.0, WIDE).shares.sum() > shares.sum()


@pytest.mark.parametrize("price", [1e-9, 1e9])
def test_whole_numbers_neither_overflow_nor_round_up(price):
    stops = [Customer(str(node), 1, x=node, y=0) for node in (1, 2)]
    roads = [[0, 1 / 3, 1e15], [1e15, 0, 1 / 3], [1 / 3, 1e15, 0]]
    network = Network(Instance(Depot(x=0, y=0), stops, [VehicleType("van", 2)], roads), 20)
    relaxation = QRoutes(context_of(network, BoundSettings(), 0), 0, 2)
    found = relaxation.price(Rows(network, []), np.full(2, 0.5 + price), 0.0, COMPLETE)
    assert -2 * price * (1 + 1e-6) - 1e-6 < found.shares.sum() <= -2 * price


def crowd():
    """Customers so close together that every subset of an ng-set can be on a front."""
    stops = [Customer(str(node), 1, x=node % 4, y=node // 4, service=10) for node in range(1, 8)]
    return Network(Instance(Depot(x=0, y=0, latest=110), stops, [VehicleType("van", 99)]), 70)


def test_fronts_that_fill_up_are_widened_until_no_merge_makes_a_cycle():
    network, duals = crowd(), np.full(7, 10.0)
    relaxation, rows = TRoutes(context_of(network, SPARSE, 8), 0, 100), Rows(network, [])
    floors = [relaxation.price(rows, duals, 0.0, COMPLETE).through.min() for _ in range(7)]
    assert floors[0] < -70 < floors[-1] < -60  # there are seven prices to earn


def test_narrow_fronts_give_only_routes_that_the_ng_sets_allow():
    network = crowd()
    context = context_of(network, BoundSettings(), 8)
    routes = TRoutes(context, 0, 100).price(Rows(network, []), np.full(7, 10.0), 0.0, NEAR).routes
    assert len(routes) > 0
    assert routes.elementary().all()
