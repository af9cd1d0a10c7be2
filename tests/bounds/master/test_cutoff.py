"""The Lagrangian bound and the limit on reduced costs, against every plan."""

import os

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.cutoff import Cutoff
from mixfleet.bounds.network import Network
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.bounds.plans import all_plans
from tests.rich import all_routes
from tests.tiny import tiny_instance

SEEDS = range(int(os.environ.get("MIXFLEET_CAMPAIGN", "80")) // 10)


def cutoff_at(network, plan):
    board = Scoreboard(network.instance)
    board.offer(plan, "test")
    return Cutoff(Job(board, Budget()), network, Clock(Budget()))


@pytest.mark.parametrize("seed", SEEDS)
def test_both_hold_under_any_duals(seed):
    instance = tiny_instance(
        seed, 4, never=["vehicles", "forbidden", "limited", "duration", "closing", "windows"]
    )
    network, rng = Network(instance, 100), np.random.default_rng(seed)
    costs = {tour: usage.cost / network.unit for tour, usage in all_routes(instance).items()}
    plans = sorted(all_plans(network, costs), key=lambda plan: sum(map(costs.get, plan)))
    cutoff = cutoff_at(network, plans[len(plans) // 2])
    better = [plan for plan in plans if sum(map(costs.get, plan)) < cutoff.target]
    for shift in (-20, 0, 10, 30):
        duals = np.append(0, rng.normal(shift, 20, 4))
        reduced = {tour: cost - duals[list(tour.nodes)].sum() for tour, cost in costs.items()}
        least = np.zeros((network.kinds, network.size))
        for tour, cost in reduced.items():
            np.minimum.at(least, (tour.kind, rng.choice(tour.nodes)), cost)
        assert cutoff.bound_from(duals.sum(), least) <= sum(map(costs.get, plans[0])) + 1e-9
        limit = cutoff.reduced_cost_limit(duals.sum(), least)
        assert all(reduced[tour] < limit for plan in better for tour in plan)


def test_the_limit_holds_where_the_bound_is_negative():
    """Two vans beat two trucks, and with duals of 100 and -1,000 one of them is dear."""
    stops = [Customer(name, 1, x=0, y=0) for name in "ab"]
    fleet = [VehicleType("van", 1, fixed_cost=10), VehicleType("truck", 1, fixed_cost=11)]
    network = Network(Instance(Depot(x=0, y=0), stops, fleet), 20)
    cutoff = cutoff_at(network, [Tour(1, (1,)), Tour(1, (2,))])
    value, least = 100 - 1000, np.array([[-90.0] * 3, [-89.0] * 3])
    assert cutoff.bound_from(value, least) < 0
    assert cutoff.reduced_cost_limit(value, least) > 10 + 1000
