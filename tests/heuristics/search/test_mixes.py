import random

import numpy as np
import pytest

import mixfleet
from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.heuristics.search import mixes
from mixfleet.heuristics.search.packing import Kernels, packed
from mixfleet.heuristics.search.searcher import HOT, Cooling, Searcher
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

VAN, TRUCK = 0, 1
PLAN = [Tour(VAN, (1,)), Tour(VAN, (2, 3)), Tour(TRUCK, (4,))]


def day(demand, vans=None):
    stops = [Customer(str(node), demand / 4, x=node, y=0) for node in range(1, 5)]
    types = [
        VehicleType("van", 10, count=vans, fixed_cost=5),
        VehicleType("truck", 25, fixed_cost=9),
    ]
    return Instance(Depot(x=0, y=0), stops, types)


@pytest.mark.parametrize(
    ("demand", "vans", "expected"),
    [
        (36, None, set()),
        (35, None, {(1, 1)}),
        (30, None, {(1, 1), (3, 0)}),
        (30, 2, {(1, 1)}),
        (20, None, {(1, 1), (3, 0), (2, 0)}),
    ],
)
def test_a_leaner_mix_still_holds_the_load_and_keeps_the_counts(demand, vans, expected):
    assert {tuple(mix) for mix in mixes.leaner(day(demand, vans), PLAN)} == expected


def test_trimming_drops_the_shortest_routes_of_a_type():
    assert mixes.trimmed(PLAN, mixes.Limits((1, np.inf))) == PLAN[1:]
    assert mixes.trimmed(PLAN, mixes.Limits(vehicles=1)) == PLAN[1:2]


def test_a_rounded_mix_leaves_the_commonest_type_free():
    found = {tuple(mixes.rounded(np.array([2.4, 9]), random.Random(seed))) for seed in range(30)}
    assert found == {(2, np.inf), (3, np.inf)}


@pytest.mark.parametrize("rich", [False, True])
def test_a_limit_on_the_fleet_holds_one_search_for_one_run(rich):
    instance = mixfleet.generate("mixed", 30, seed=1)
    problem = packed(instance, Kernels(rich))
    counts, searcher = (
        problem.fleet["count"].copy(),
        Searcher(Job(Scoreboard(instance), Budget()), problem),
    )
    searcher.start_from([])
    favourite = searcher.solution.used.argmax()
    searcher.limit_fleet(np.where(np.arange(len(counts)) == favourite, 0, np.inf))
    searcher.start_from([])
    assert searcher.solution.used[favourite] == 0
    assert (problem.fleet["count"] == counts).all()
    searcher.anneal(Budget(iterations=1), Cooling(HOT))
    searcher.start_from([])
    assert searcher.solution.used[favourite] > 0
