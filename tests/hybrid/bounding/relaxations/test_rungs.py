"""Each rung alone against all routes, under random duals."""

import math
import os
from itertools import pairwise

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.hybrid.bounding.limits import Clock
from mixfleet.hybrid.bounding.master.rows import Rows
from mixfleet.hybrid.bounding.network import Network
from mixfleet.hybrid.bounding.pricing.graphs import Subproblem
from mixfleet.hybrid.bounding.pricing.ng_sets import NgSets
from mixfleet.hybrid.bounding.pricing.pricer import EXACT, Pricer
from mixfleet.hybrid.bounding.relaxations.load_rung import LoadRung
from mixfleet.hybrid.bounding.relaxations.proximity import Proximity
from mixfleet.hybrid.bounding.relaxations.rung import Ground
from mixfleet.hybrid.bounding.relaxations.time_grid import horizon
from mixfleet.hybrid.bounding.relaxations.time_rung import TimeRung
from mixfleet.hybrid.bounding.settings import Settings
from mixfleet.hybrid.bounding.usage import STOPS
from mixfleet.runtime.budget import Budget
from tests.hybrid.bounding.priced import pricing_problem

SEEDS = range(int(os.environ.get("MIXFLEET_CAMPAIGN", "180")) // 10)
SPARSE = Settings(near=1, wide=1, width=2)  # nearly every arc is found by way of the clusters


def ground_of(network, settings, remembered):
    clock, nodes = Clock(Budget()), range(network.size)
    sets = NgSets([[(node + step) % network.size for step in range(remembered)] for node in nodes])
    proximity = Proximity(network, settings, clock)
    return Ground(
        network, proximity, sets, network.routes_of([]), np.ones(network.size), settings, clock
    )


def rungs_of(network, kind):
    for settings, remembered, steps in ((SPARSE, 6, 7), (SPARSE, 3, 60), (Settings(), 6, 400)):
        ground = ground_of(network, settings, remembered)
        yield LoadRung(ground, kind, steps)
        if horizon(network, kind)[1] < math.inf:
            yield TimeRung(ground, kind, steps)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_route_costs_less_than_a_complete_pass_says(seed):
    network, rows, duals, priced = pricing_problem(seed, subsets=False)
    for kind in np.flatnonzero(network.most).tolist():
        own = [(list(tour.nodes), cost) for tour, (_, cost) in priced.items() if tour.kind == kind]
        for rung in rungs_of(network, kind):
            _, shares, through = rung.price(rows, duals, 0.0, complete=True)
            for nodes, reduced in own:
                floor = shares[nodes].sum() if through is None else through[nodes].max()
                assert floor <= reduced + 1e-7


@pytest.mark.parametrize("seed", SEEDS)
def test_the_clusters_find_what_a_list_of_all_arcs_finds(seed):
    network, rows, duals, _ = pricing_problem(seed, subsets=False)
    grounds = [ground_of(network, Settings(near=1, wide=wide), 3) for wide in (1, 80)]
    for kind in np.flatnonzero(network.most).tolist():
        sparse, full = (LoadRung(g, kind, 30).price(rows, duals, 0.0, True) for g in grounds)
        assert sparse.shares == pytest.approx(full.shares)
        if horizon(network, kind)[1] < math.inf:
            sparse, full = (TimeRung(g, kind, 90).price(rows, duals, 0.0, True) for g in grounds)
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
    found = rung.price(Rows(network, []), np.array([200.0, 200.0]), 0.0, complete=True)
    best = found.routes.usages[:, STOPS].argmax()
    assert found.routes.batch.tours()[best].nodes == (1, 2)
    assert 149.5 < found.routes.costs[best] <= 150
    assert -250.5 < found.through[1] == pytest.approx(found.routes.costs[best] - 400)


@pytest.mark.parametrize("seed", range(0, 18, 3))
def test_q_routes_fit_and_never_turn_straight_back(seed):
    network, rows, duals, _ = pricing_problem(seed, subsets=False)
    rung = LoadRung(ground_of(network, SPARSE, 0), 0, 100)
    routes = rung.price(rows, 3 * duals, 0.0, complete=True).routes
    for (_, nodes), load in zip(
        routes.batch.tours(), routes.usages[:, network.main_load], strict=True
    ):
        assert all(a != c for (a, _), (_, c) in pairwise(pairwise(nodes)))
        assert load <= network.capacity[0] + 1e-9 or not network.demand[1:].all()
    assert (rows.reduced_costs(routes, 3 * duals) < 0).all()
