"""Each relaxation against whole routes, where its columns are trips or its features relaxed."""

import os
import random

import numpy as np
import pytest

from mixfleet.bounds.master.fleet_rows import first_rows, total_rows
from mixfleet.bounds.master.rows import Rows
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing.pricer import Pricer
from mixfleet.bounds.relaxations.hierarchy import ExactLabelling
from mixfleet.bounds.relaxations.relaxation import COMPLETE
from mixfleet.bounds.settings import BoundSettings
from tests.bounds.contexts import context_of, floor_of, relaxations_of
from tests.bounds.plans import classed_trips
from tests.rich import all_routes, rich_instance

CAMPAIGN = os.environ.get("MIXFLEET_CAMPAIGN")
SEEDS = range(int(CAMPAIGN or 150) // 10)
SIZE = 4
FEATURES = (["reloads"], ["rules"], ["reloads", "releases"], ["reloads", "rules"], ["breaks"])
LURE = 2_000  # a price that makes a trip's own customers the best to serve


def rows_and_duals(network, rng):
    """The rules, and the rows that each vehicle keeps on its own."""
    rows = [*first_rows(network, 0, np.inf), *total_rows(network)]
    rows = [row for row in rows if row.rule or abs(row.lower) < 1e-6]
    duals = [rng.choice([0, rng.uniform(0, 60 if row.rule else 10)]) for row in rows]
    return Rows(network, rows), np.array(duals)


def net_cost(network, tour, usage, rows, duals):
    """From the route's definition, less what it earns under the rules."""
    sums = {rule.name: rule.weights[tour.kind] @ usage for rule in network.instance.rule_sums}
    ruled = ((dual, *row.rule) for dual, row in zip(duals, rows.each, strict=True) if row.rule)
    return usage.cost / network.unit - sum(dual * sign * sums[name] for dual, name, sign in ruled)


def every_relaxation(network, kind):
    """Labels with further resources take long to compile, and are left to a campaign."""
    if not CAMPAIGN and (len(network.other_limits) or network.piecewise):
        return list(relaxations_of(network, kind))
    context = context_of(network, BoundSettings(), SIZE + 1)
    pricer = Pricer(network, context.clock, context.settings, context.ng_sets)
    return [*relaxations_of(network, kind), ExactLabelling(context, kind, pricer)]


def tightest_floor(relaxations, rows, duals, trip):
    prices = np.where(np.isin(np.arange(1, SIZE + 1), trip), LURE, -LURE)
    passes = (
        relaxation.price(rows, np.append(prices, duals), 0.0, COMPLETE)
        for relaxation in relaxations
    )
    return max(floor_of(found, trip) for found in passes) + LURE * len(trip)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_route_costs_less_than_the_passes_say_of_its_trips(seed):
    rng, instance = random.Random(seed), rich_instance(seed, SIZE, always=FEATURES[seed % 5])
    network, routes = Network(instance, magnitude=100), list(all_routes(instance).items())
    rows, duals = rows_and_duals(network, rng)
    relaxations, floors = {}, {}
    for tour, usage in routes:
        total = 0.0
        for trip, kind in classed_trips(network, tour):
            assert network.most[kind]
            if kind not in relaxations:
                relaxations[kind] = every_relaxation(network, kind)
            if (key := (kind, frozenset(trip))) not in floors:
                floors[key] = tightest_floor(relaxations[kind], rows, duals, trip)
            total += floors[key]
        assert total <= net_cost(network, tour, usage, rows, duals) + 1e-6
