"""Labelling with paired shipments, and the rows that pair them, against all routes and plans."""

import dataclasses
import math
import os
import random
from itertools import pairwise

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.bounds.cuts.pairing import pairing_cuts
from mixfleet.bounds.enumeration.arc_fixing import ArcFixer
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.rows import Rows
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing.pricer import EXACT, Pricer
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.settings import BoundSettings
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.budget import Budget
from tests.bounds.priced import SIZE, least_by_type, pricing_problem
from tests.bounds.proving import assert_closed, proved
from tests.rich import all_routes, brute_force, rich_instance

SEEDS = range(int(os.environ.get("MIXFLEET_CAMPAIGN", "120")) // 10)


def with_shipments(seed):
    """Only the shipments have a load, so that pairing leaves nothing relaxed."""
    never = ["pickups", "backhauls", "reloads", "releases", "breaks", "rules", "duration", "loads"]
    instance = rich_instance(seed, SIZE, always=["shipments"], never=never, chance=0.15)
    stops = [dataclasses.replace(c, demand=0.7 * bool(c.pickup_from)) for c in instance.customers]
    return instance.replace(
        customers=stops, distances=instance.distances, durations=instance.durations
    )


def pricers(network):
    for by_time in (False, True):
        pricer = Pricer(network, Clock(Budget()), BoundSettings(first_neighbours=network.size))
        pricer.by_time = [by_time] * network.kinds
        if pricer.graphs.has_timeline or not by_time:
            yield pricer


def three_requests(seed):
    """With windows so tight that some can be open together, and others not."""
    rng, stops = random.Random(seed), []
    for name in "abc":
        places = [{"x": rng.uniform(0, 30), "y": rng.uniform(0, 30)} for _ in range(2)]
        ready, due = rng.uniform(0, 60), rng.uniform(100, 130)
        stops.append(Customer(name, **places[0], earliest=ready, latest=ready + 40, service=2))
        window = {"earliest": due - rng.choice([5, 60]), "latest": due}
        stops.append(Customer(name.upper(), 1, **places[1], **window, pickup_from=name))
    van = VehicleType("van", 2 + seed % 2, time_cost=seed % 3)
    return Instance(Depot(x=15, y=15, latest=200), stops, [van])


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_pricing_finds_the_best_route_and_no_effort_splits_a_shipment(seed):
    network, rows, duals, priced = pricing_problem(seed, instance=with_shipments)
    for pricer in pricers(network):
        for effort in range(EXACT + 1):
            routes, least = pricer.price(pricer.arcs.usable(), rows, duals, effort)
            assert not pricer.forbidden(routes).any()
        assert least.min(axis=1) == pytest.approx(least_by_type(network, priced), abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_no_route_is_lost_to_the_deadlines_of_shipments_that_are_open_together(seed):
    network = Network(three_requests(seed), 100)
    prices, every = (Rows(network, []), np.zeros(6)), all_routes(network.instance)
    for pricer in pricers(network):
        fixer = ArcFixer(pricer)
        _, listed = fixer.fix_arcs(pricer.arcs.usable(), prices, 1e6, math.inf, 5000, True)
        assert set(listed.batch.tours()) == set(every)


def test_a_route_is_forbidden_unless_each_collection_is_followed_by_its_delivery():
    network = Network(crossing(), 100)
    orders = (1, 2), (1, 3, 4, 2), (1, 2, 3, 4, 1, 2), (1, 4), (1, 2, 4), (3, 2, 4, 1, 3, 4)
    routes = Routes(Batch.of([Tour(0, nodes) for nodes in orders], 0.0), *np.zeros((2, 6)))
    assert next(pricers(network)).shipments.forbidden(routes).tolist() == [False] * 3 + [True] * 3


@pytest.mark.parametrize("seed", SEEDS)
def test_fixing_and_listing_find_exactly_the_routes_under_the_gap(seed):
    network, rows, duals, priced = pricing_problem(seed, instance=with_shipments)
    gap = np.median([reduced for _, reduced in priced.values()] or [0]) + 1e-3
    under = {tour for tour, (_, reduced) in priced.items() if reduced < gap}
    for pricer in pricers(network):
        usable, listed = ArcFixer(pricer).fix_arcs(
            pricer.arcs.usable(), (rows, duals), gap, math.inf, 5000, all_orders=True
        )
        assert set(listed.batch.tours()) == under
        assert all(usable[t.kind, a, b] for t in under for a, b in pairwise((0, *t.nodes, 0)))


def crossing(**ends):
    """Each delivery lies beside the other shipment's collection."""
    stops = [
        Customer("a", x=10, y=0, **ends),
        Customer("A", 1, x=-10, y=1, pickup_from="a", **ends),
        Customer("b", x=-10, y=0, **ends),
        Customer("B", 1, x=10, y=1, pickup_from="b", **ends),
    ]
    fleet = [VehicleType("van", 1), VehicleType("car", 1, distance_cost=1.1)]
    return Instance(Depot(x=0, y=0), stops, fleet)


def test_the_tree_pairs_shipments_and_closes_without_any_listing():
    settings = BoundSettings(listed_customers=0, evaluated_paths=0)
    assert_closed(proved(crossing(), settings), *brute_force(crossing()))


@pytest.mark.parametrize("ends", [{}, {"prize": 50}], ids=["required", "optional"])
def test_the_rows_cut_off_split_shipments_and_no_route_that_pairs_them(ends):
    network = Network(crossing(**ends), 100)
    split = network.routes_of([Tour(0, (1, 4)), Tour(1, (3, 2))][: 1 if ends else 2])
    rows = Rows(network, pairing_cuts(network, split, np.ones(len(split))))
    assert rows.coefficients(split).sum(axis=0).tolist() == [-1, -1]
    paired = [Tour(kind, nodes) for kind in (0, 1) for nodes in ((1, 2), (3, 4), (1, 2, 3, 4))]
    assert not rows.coefficients(network.routes_of(paired)).any()
