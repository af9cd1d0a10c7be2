"""Labelling with paired shipments, and the rows that pair them, against all routes and plans."""

import dataclasses
import math
import os
from itertools import pairwise

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.bounds.cuts.pairing import pairing_cuts
from mixfleet.bounds.enumeration.arc_fixing import ArcFixer
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.rows import Rows
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing.pricer import EXACT, Pricer, Variant
from mixfleet.bounds.settings import BoundSettings
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from tests.bounds.priced import SIZE, least_by_type, pricing_problem
from tests.bounds.proving import assert_closed, proved
from tests.rich import brute_force, rich_instance

SEEDS = range(int(os.environ.get("MIXFLEET_CAMPAIGN", "120")) // 10)


def with_shipments(seed):
    """Only the shipments have a load, so that pairing leaves nothing relaxed."""
    never = ["pickups", "backhauls", "reloads", "releases", "breaks", "rules", "duration", "loads"]
    instance = rich_instance(seed, SIZE, always=["shipments"], never=never, chance=0.15)
    stops = [dataclasses.replace(c, demand=0.7 * bool(c.pickup_from)) for c in instance.customers]
    return instance.replace(
        customers=stops, distances=instance.distances, durations=instance.durations
    )


def pricers(network, paired):
    for variant in (
        Variant(time, screened) for time in (False, True) for screened in (False, True)
    ):
        pricer = Pricer(network, Clock(Budget()), BoundSettings(first_neighbours=network.size))
        pricer.variants = [variant] * network.kinds
        collections = np.flatnonzero(network.instance.rich_nodes.delivered_at)
        pricer.shipments.collections = collections[:paired]
        if pricer.graphs.has_timeline or not variant.by_time:
            yield pricer


@pytest.mark.parametrize("seed", SEEDS)
def test_pairing_all_shipments_finds_the_best_route_and_pairing_one_loses_none(seed):
    network, rows, duals, priced = pricing_problem(seed, instance=with_shipments)
    best = np.array(least_by_type(network, priced))
    for paired in (1, 2):
        for pricer in pricers(network, paired):
            routes, least = pricer.price(pricer.arcs.usable(), rows, duals, EXACT)
            assert not pricer.forbidden(routes).any()
            assert np.all(least.min(axis=1) <= best + 1e-6)
            assert paired == 1 or least.min(axis=1) == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_fixing_and_listing_find_exactly_the_routes_under_the_gap(seed):
    network, rows, duals, priced = pricing_problem(seed, instance=with_shipments)
    gap = np.median([reduced for _, reduced in priced.values()] or [0]) + 1e-3
    under = {tour for tour, (_, reduced) in priced.items() if reduced < gap}
    for pricer in pricers(network, 2):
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


def test_the_tree_pairs_shipments_until_it_closes_without_any_listing():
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
