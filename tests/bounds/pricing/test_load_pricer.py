"""The bucket graph against all routes, on exact levels and on coarse ones."""

import math
import os
from itertools import pairwise

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.bounds.enumeration.arc_fixing import ArcFixer
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.rows import Row, Rows, flags
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing import load_pricer
from mixfleet.bounds.pricing.pricer import EXACT, Pricer
from mixfleet.bounds.settings import BoundSettings
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.compilation import vectors
from mixfleet.runtime.compilation.jit import kernel
from tests.bounds.priced import SIZE, least_by_type, limited_by_load, pricing_problem, random_memory
from tests.bounds.proving import assert_closed, proved, scattered
from tests.tiny import brute_force

SEEDS = range(int(os.environ.get("MIXFLEET_CAMPAIGN", "120")) // 10)


def pricers(network):
    """With full and short memories, and with exact and coarse levels."""
    for neighbours in (network.size, 2):
        for levels in (1000, 4):
            settings = BoundSettings(
                first_neighbours=neighbours, first_buckets=levels * network.size
            )
            pricer = Pricer(network, Clock(Budget()), settings)
            assert pricer.by_load.fits.all() == network.demand.any()
            yield pricer


@pytest.mark.parametrize("seed", SEEDS)
def test_no_route_costs_less_than_is_claimed_for_one_of_its_customers(seed):
    network, rows, duals, priced = pricing_problem(seed, instance=limited_by_load)
    for pricer in pricers(network):
        routes, least = pricer.price(pricer.arcs.usable(), rows, duals, EXACT)
        for tour, (_, reduced) in priced.items():
            assert least[tour.kind, list(tour.nodes)].min() <= reduced + 1e-9
        found = np.zeros(network.kinds)
        np.minimum.at(found, routes.kinds, rows.reduced_costs(routes, duals))
        assert found == pytest.approx(least.min(axis=1), abs=1e-6)
        assert not pricer.forbidden(routes).any()
        if min(pricer.ng_sets.sizes[1:]) == SIZE - 1 and all(
            e.exact for e in pricer.by_load.levels
        ):
            assert found == pytest.approx(least_by_type(network, priced), abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_fixing_and_listing_find_exactly_the_routes_under_the_gap(seed):
    network, rows, duals, priced = pricing_problem(seed, instance=limited_by_load)
    gap = np.quantile([reduced for _, reduced in priced.values()] or [0], 0.3) + 1e-3
    under = {tour for tour, (_, reduced) in priced.items() if reduced < gap}
    for pricer in pricers(network):
        usable, listed = ArcFixer(pricer).fix_arcs(
            pricer.arcs.usable(), (rows, duals), gap, math.inf, 5000, all_orders=True
        )
        assert set(listed.batch.tours()) == under
        assert all(usable[t.kind, a, b] for t in under for a, b in pairwise((0, *t.nodes, 0)))


def test_tables_that_would_pass_their_cap_are_not_built_and_no_arc_is_fixed(monkeypatch):
    network = Network(scattered(6), 300)
    pricer, prices = (
        Pricer(network, Clock(Budget()), BoundSettings()),
        (Rows(network, []), np.zeros(6)),
    )
    usable = pricer.arcs.usable()
    assert ArcFixer(pricer).fix_arcs(usable, prices, 1.0, math.inf, 0)[0].sum() < usable.sum()
    monkeypatch.setattr(load_pricer, "MAX_TABLE_BYTES", 1000)
    kept, listed = ArcFixer(pricer).fix_arcs(usable, prices, 1.0, math.inf, 5000)
    assert (kept == usable).all()
    assert listed is None


@pytest.mark.parametrize("seed", range(2))
def test_it_agrees_with_the_general_labelling_past_one_word_of_heads_and_cuts(seed, monkeypatch):
    monkeypatch.setattr(load_pricer, "_FIRST_LABELS", 80)
    monkeypatch.setattr(load_pricer, "_FIRST_WIDTH", 1)
    instance, rng = scattered(70, seed, VehicleType("van", 20)), np.random.default_rng(seed)
    if seed % 2:
        instance = instance.replace(distances=instance.distances * rng.uniform(0.8, 1.2, (71, 71)))
    network, cuts = Network(instance, 2000), []
    for _ in range(70):
        members = flags(71, rng.choice(70, 3, replace=False) + 1)
        memory = random_memory(network, rng)
        cuts.append(Row(members, np.ones(1), upper=1, memory=memory))
    rows, duals = Rows(network, cuts), np.append(rng.uniform(4, 14, 70), rng.uniform(-4, 0, 70))
    pricer = Pricer(network, Clock(Budget()), BoundSettings())
    least = pricer.price(pricer.arcs.usable(), rows, duals, EXACT).least.min()
    pricer.by_load.fits[:] = False
    assert (
        0
        > least
        == pytest.approx(pricer.price(pricer.arcs.usable(), rows, duals, EXACT).least.min())
    )


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("capacity", [1, 1e-12])
def test_a_demand_of_more_levels_than_an_integer_holds_leaves_a_small_class_its_routes(capacity):
    demands = 1e15, capacity / 3, capacity / math.pi, capacity / 2
    stops = [Customer(str(n), demand, x=3 * n, y=n * n) for n, demand in enumerate(demands, 1)]
    small = VehicleType("small", capacity, fixed_cost=1)
    large = VehicleType("large", 1e15, fixed_cost=1000, distance_cost=9)
    instance = Instance(Depot(x=0, y=0), stops, [small, large])
    assert_closed(proved(instance, BoundSettings(listed_customers=0)), *brute_force(instance))


def test_the_vector_operation_is_the_same_in_python():
    @kernel
    def compiled(values, limits):
        return vectors.under_limits(0.25, values, limits, 5)

    values, limits = np.random.default_rng(0).choice([0, 0.25, 1, math.inf], (2, 40))
    assert compiled(values, limits) == vectors._in_python(0.25, values, limits, 5) > 0
