"""Working time against the definition of a route."""

import dataclasses
import os
import random

import pytest

from mixfleet import Break, Customer, Depot, Instance, VehicleType
from mixfleet.bounds.network import Network
from mixfleet.bounds.settings import BoundSettings
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Batch
from tests.bounds.plans import classed_trips
from tests.bounds.proving import assert_closed, proved
from tests.rich import all_routes, brute_force, rich_instance

SEEDS = range(int(os.environ.get("MIXFLEET_CAMPAIGN", "30")))
BESIDES = (
    ["windows"],
    ["several_windows"],
    ["reloads", "windows"],
    ["releases"],
    ["open", "shifts"],
)


def with_any_breaks(seed):
    """Up to three, which may be long, overlap, have no deadline or fall after the last stop."""
    rng, always = random.Random(seed), ["breaks", "time_cost", *BESIDES[seed % len(BESIDES)]]
    instance = rich_instance(seed, 4, always=always, never=["rules"], chance=0.15)

    def breaks():
        free = 14  # when every shift has begun
        for opens in sorted(rng.sample(range(70), rng.randint(1, 3))):
            soonest, length = max(free, opens), rng.choice([1, 8, 25])
            yield Break(length, opens, rng.choice([None, soonest, soonest + 10, soonest + 50]))
            free = soonest + length

    fleet = [
        dataclasses.replace(kind, breaks=tuple(breaks()), shift_end=220)
        for kind in instance.vehicle_types
    ]
    return instance.replace(vehicle_types=fleet)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_route_keeps_its_trips_at_no_more_than_its_cost(seed):
    instance = with_any_breaks(seed)
    network = Network(instance, magnitude=100)
    for tour, usage in all_routes(instance).items():
        trips = [Tour(kind, tuple(trip)) for trip, kind in classed_trips(network, tour)]
        assert network.most[[trip.kind for trip in trips]].all()
        assert network.routes(Batch.of(trips, 0.0)).costs.sum() * network.unit <= usage.cost + 1e-7


@pytest.mark.parametrize(("opens", "cost"), [(0, 50), (120, 120)], ids=["no waiting", "waiting"])
def test_a_break_is_paid_for_once_whether_or_not_it_falls_into_the_waiting(opens, cost):
    stops = [
        Customer("first", 1, x=5, y=0, latest=15 if opens else 200),
        Customer("second", 1, x=10, y=0, earliest=opens, latest=200),
    ]
    van = VehicleType("van", 2, count=1, distance_cost=0, time_cost=1, breaks=[Break(30, 40, 60)])
    instance = Instance(Depot(x=0, y=0), stops, [van])
    board = proved(instance, BoundSettings(listed_customers=0, route_lists=False))
    assert board.lower_bound == pytest.approx(cost)
    assert_closed(board, *brute_force(instance))
