"""Pricing, fixing and enumeration against all routes, under random duals of every kind of row."""

import math
import os
from itertools import pairwise, permutations

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.bounds.enumeration.arc_fixing import ArcFixer
from mixfleet.bounds.enumeration.route_list import reduced_costs
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.fleet_rows import total_rows
from mixfleet.bounds.master.rows import Rows
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing.graphs import ALL_LOADS
from mixfleet.bounds.pricing.pricer import EXACT, Pricer
from mixfleet.bounds.settings import BoundSettings
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from tests.bounds.priced import least_by_type, pricing_problem, slow_coefficient

SEEDS = range(int(os.environ.get("MIXFLEET_CAMPAIGN", "180")) // 10)


def labellers(network, neighbours):
    for by_time in (False, True):
        pricer = Pricer(network, Clock(Budget()), BoundSettings(first_neighbours=neighbours))
        pricer.by_load.fits[:], pricer.by_time = False, [by_time] * network.kinds
        if pricer.graphs.has_timeline or not by_time:
            yield pricer


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_pricing_finds_the_best_route_when_it_remembers_everyone(seed):
    network, rows, duals, priced = pricing_problem(seed)
    for pricer in labellers(network, network.size):
        found = pricer.price(pricer.arcs.usable(), rows, duals, EXACT)
        assert np.all(found.least.min(axis=1) <= np.array(least_by_type(network, priced)) + 1e-6)
        tours = found.routes.batch.tours()
        assert found.routes.costs == pytest.approx([priced[t][0] for t in tours], abs=1e-6)
        reduced = reduced_costs(found.routes, rows, duals)
        assert reduced == pytest.approx([priced[t][1] for t in tours], abs=1e-6)
        pricer._loads[:] = ALL_LOADS  # some may have been left out
        least = pricer.price(pricer.arcs.usable(), rows, duals, EXACT).least.min(axis=1)
        assert least == pytest.approx(least_by_type(network, priced), abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_short_memory_only_lowers_the_least_reduced_cost(seed):
    network, rows, duals, priced = pricing_problem(seed)
    for pricer in labellers(network, 1):
        routes, least = pricer.price(pricer.arcs.usable(), rows, duals, EXACT)
        assert np.all(least.min(axis=1) <= np.array(least_by_type(network, priced)) + 1e-6)
        assert not pricer.ng_sets.forbidden(routes).any()
        for found, tour in zip(rows.coefficients(routes), routes.batch.tours(), strict=True):
            assert found.tolist() == [slow_coefficient(row, tour) for row in rows.each]


@pytest.mark.parametrize("seed", SEEDS)
def test_arc_fixing_keeps_every_route_under_the_gap(seed):
    network, rows, duals, priced = pricing_problem(seed)
    gap = np.median([reduced for _, reduced in priced.values()] or [0]) + 1e-3
    under = {tour: cost for tour, (cost, reduced) in priced.items() if reduced < gap}
    for pricer in labellers(network, 2):
        usable, listed = ArcFixer(pricer).fix_arcs(
            pricer.arcs.usable(), (rows, duals), gap, math.inf, 5000
        )
        assert set(listed.batch.tours()) <= set(under)
        cheapest = {
            (tour.kind, frozenset(tour.nodes)): under[tour] for tour in listed.batch.tours()
        }
        assert len(cheapest) == len(listed)
        for tour, cost in under.items():
            assert all(usable[tour.kind, a, b] for a, b in pairwise((0, *tour.nodes, 0)))
            # A cheaper order may displace it, and then fall short of the gap itself.
            orders = (Tour(tour.kind, order) for order in permutations(tour.nodes))
            if all(priced[o][0] > cost + 1e-6 or o in under for o in orders if o in priced):
                assert cheapest[tour.kind, frozenset(tour.nodes)] <= cost + 1e-6


def test_a_dual_on_the_duration_does_not_change_which_order_is_listed():
    """Between two appointments, the longer way round has less waiting."""
    windows = {1: {"earliest": 10, "latest": 10}, 4: {"earliest": 200, "latest": 200}}
    stops = [Customer(str(n), 1, x=10 * n, y=0, **windows.get(n, {})) for n in range(1, 5)]
    van = VehicleType("van", 4, time_cost=1, max_duration=240, end="none")
    network = Network(Instance(Depot(x=0, y=0), stops, [van]), magnitude=40)
    pricer = Pricer(network, Clock(Budget()), BoundSettings())
    prices = Rows(network, total_rows(network)), np.array([0, 0, 0, 0, 1e3])
    _, listed = ArcFixer(pricer).fix_arcs(pricer.arcs.usable(), prices, 1e6, math.inf, 1000)
    assert [tour.nodes for tour in listed.batch.tours() if len(tour.nodes) == 4] == [(1, 2, 3, 4)]
