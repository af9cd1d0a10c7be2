"""The bound on days with the features that pricing does not know, against brute force."""

import math

import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.bounds.prove import prove
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.support import FEATURES
from mixfleet.bounds.surrogate import surrogate
from mixfleet.instances.features import supports
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests import rich


def day(seed):
    return rich.detailed_instance(seed, 3 + seed % 2, always=["soft"] * (seed % 6 == 0))


def check_surrogate(instance):
    """Whether there is a plan."""
    (cost, tours), simpler = rich.brute_force(instance), surrogate(instance)
    assert supports(simpler.instance, FEATURES)
    if tours is None:
        return False
    least, routes = rich.brute_force(simpler.instance)
    if instance.objective == "vehicles":
        assert len(routes) <= len(tours)
        least = rich.brute_force(simpler.instance.replace(objective="cost"))[0]
    assert least + simpler.offset <= cost + 1e-9
    return True


def check_proof(instance, settings=BoundSettings()):  # noqa: B008
    board, (cost, tours) = Scoreboard(instance), rich.brute_force(instance)
    if tours is not None and not settings.listed_customers:
        board.offer(tours, "search")
    prove(Job(board, Budget(20)), settings)
    assert board.lower_bound <= cost + 1e-9
    assert tours is None or instance.objective == "cost" or board.vehicles_bound <= len(tours)
    return board, cost


def test_no_plan_is_lost_or_dearer_in_the_surrogate():
    assert sum(check_surrogate(day(seed)) for seed in range(60)) > 20


@pytest.mark.parametrize("seed", range(12))
def test_a_tiny_day_is_solved(seed):
    board, cost = check_proof(day(seed))
    assert board.status == ("optimal" if cost < math.inf else "infeasible")


def test_pricing_alone_sees_the_calls_the_fees_and_the_nearest_alternative():
    stops = [
        Customer("A", 2, x=25, y=0, fee=7),
        Customer("Far", 2, x=90, y=0, group="B"),
        Customer("Near", 2, x=30, y=0, group="B"),
    ]
    van = VehicleType("Van", 9, depot="Store", start="Home", end="Home", starts_empty=True)
    homes = [Depot("Home", x=20, y=0)]
    instance = Instance(Depot("Store", x=0, y=0), stops, [van], other_depots=homes)
    board, cost = check_proof(instance, BoundSettings(listed_customers=0))
    assert (cost, board.status) == (67, "optimal")
