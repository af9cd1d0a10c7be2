"""Pricing, fixing and enumeration against all routes, under random duals of every kind of row."""

import math
import os
from functools import cache
from itertools import pairwise, permutations

import numpy as np
import pytest

from mixfleet.hybrid.bounding.enumeration.arc_fixing import ArcFixer
from mixfleet.hybrid.bounding.enumeration.route_list import reduced_costs
from mixfleet.hybrid.bounding.master.rows import Row, Rows, flags, partition_rows
from mixfleet.hybrid.bounding.network import Network
from mixfleet.hybrid.bounding.pricing.pricer import EXACT, Pricer, Variant
from mixfleet.hybrid.bounding.relaxations.q_routes import ArcSet, QRoutes
from mixfleet.hybrid.bounding.settings import Settings
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from tests.tiny import tiny_instance

SIZE = 5
SEEDS = range(int(os.environ.get("MIXFLEET_CAMPAIGN", "200")) // 10)


def slow_coefficient(row, tour):
    if row.memory is None:
        entries = sum(row.members[b] and not row.members[a] for a, b in pairwise((0, *tour.nodes)))
        return entries * row.weights[tour.kind]
    pairs = visits = 0
    for node in (*tour.nodes, 0):
        visits += row.members[node]
        if not row.memory[node]:
            pairs, visits = pairs + visits // 2, 0
    return pairs


@cache
def pricing_problem(seed):
    """A network, rows, duals, and the cost and reduced cost of each feasible route."""
    instance, rng = tiny_instance(seed, SIZE, never=["soft"]), np.random.default_rng(seed)
    network = Network(instance, magnitude=100)
    rows, duals = partition_rows(network)[:SIZE], list(rng.uniform(0, 25, SIZE))
    for _ in range(3):
        members = flags(SIZE + 1, rng.choice(SIZE, 3, replace=False) + 1)
        memory = members | flags(SIZE + 1, [rng.integers(SIZE) + 1])
        rows.append(Row(members, rng.integers(3, size=network.kinds) * 1.0, 1, 2))
        rows.append(Row(members, np.ones(network.kinds), upper=1, memory=memory))
        duals += [rng.uniform(-5, 5), rng.uniform(-8, 0)]
    priced = {}
    orders = (order for n in range(SIZE) for order in permutations(range(1, SIZE + 1), n + 1))
    for tour in (Tour(kind, order) for order in orders for kind in range(network.kinds)):
        fits = instance.nodes.demand[list(tour.nodes)].sum() <= network.capacity[tour.kind]
        if fits and (cost := tour_cost(instance, tour) / network.unit) < math.inf:
            credit = sum(
                y * slow_coefficient(row, tour) for y, row in zip(duals, rows, strict=True)
            )
            priced[tour] = cost, cost - credit
    return network, Rows(rows), np.array(duals), priced


def labellers(network, neighbours):
    for by_time in (False, True):
        for screened in (False, True):
            pricer = Pricer(network, Budget(), Settings(first_neighbours=neighbours))
            pricer.tactics = [Variant(by_time, screened)] * network.kinds
            if pricer.graphs.has_timeline or not by_time:
                yield pricer


def least_by_type(network, priced):
    return [
        min([0, *(reduced for tour, (_, reduced) in priced.items() if tour.kind == kind)])
        for kind in range(network.kinds)
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_exact_pricing_finds_the_best_route_when_it_remembers_everyone(seed):
    network, rows, duals, priced = pricing_problem(seed)
    for pricer in labellers(network, SIZE + 1):
        found = pricer.price(network.usable_arcs(), rows, duals, EXACT)
        assert np.all(found.least <= np.array(least_by_type(network, priced)) + 1e-6)
        tours = found.routes.tours()
        assert found.routes.costs == pytest.approx([priced[t][0] for t in tours], abs=1e-6)
        reduced = reduced_costs(found.routes, rows, duals)
        assert reduced == pytest.approx([priced[t][1] for t in tours], abs=1e-6)
        if not pricer.tactics[0].by_time:  # by time, the load may have been left out
            assert found.least == pytest.approx(least_by_type(network, priced), abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_short_memory_only_lowers_the_least_reduced_cost(seed):
    network, rows, duals, priced = pricing_problem(seed)
    for pricer in labellers(network, 1):
        routes, least = pricer.price(network.usable_arcs(), rows, duals, EXACT)
        assert np.all(least <= np.array(least_by_type(network, priced)) + 1e-6)
        assert not pricer.ng_sets.forbidden(routes).any()
        expected = [[slow_coefficient(row, tour) for row in rows.each] for tour in routes.tours()]
        assert rows.coefficients(routes).tolist() == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_narrowing_keeps_every_route_under_the_gap(seed):
    network, rows, duals, priced = pricing_problem(seed)
    gap = np.median([reduced for _, reduced in priced.values()] or [0]) + 1e-3
    under = {tour: cost for tour, (cost, reduced) in priced.items() if reduced < gap}
    for pricer in labellers(network, 2):
        usable, listed = ArcFixer(pricer).fix_arcs(
            network.usable_arcs(), (rows, duals), gap, math.inf, 5000
        )
        assert set(listed.tours()) <= set(under)
        cheapest = {(tour.kind, frozenset(tour.nodes)): under[tour] for tour in listed.tours()}
        assert len(cheapest) == len(listed)
        for tour, cost in under.items():
            assert all(usable[tour.kind, a, b] for a, b in pairwise((0, *tour.nodes, 0)))
            # A cheaper order may displace it, and then fall short of the gap itself.
            orders = (Tour(tour.kind, order) for order in permutations(tour.nodes))
            if all(priced[o][0] > cost + 1e-6 or o in under for o in orders if o in priced):
                assert cheapest[tour.kind, frozenset(tour.nodes)] <= cost + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_q_route_duals_never_overpay_a_route(seed):
    network, _, duals, priced = pricing_problem(seed)
    arcs = ArcSet(network, network.possible_arcs(), Budget())
    prices, surcharges = np.append(0, duals[:SIZE]), np.zeros(network.kinds)
    found = QRoutes(network, Budget()).evaluate(arcs, prices, surcharges)
    for tour, (cost, _) in priced.items():
        assert found.duals[np.array(tour.nodes) - 1].sum() <= cost + 1e-6
