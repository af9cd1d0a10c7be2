import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mixfleet import Break, Customer, Depot, Instance, VehicleType
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination.trip_packing import TripPacker, has_trips, trips_of
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.plan import FIRST_CALL, RELOAD, Tour
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

CORNERS = [(10, 0), (0, 10), (-10, 0), (0, -10)]


def day(windows=None):
    """Stops 1 and 2 are at the first corner, 3 and 4 at the second, and so on."""
    places = [(x, y) for x, y in CORNERS for _ in range(2)]
    stops = [
        Customer(node, 5, x=x, y=y, **(windows or {}).get(node, {}))
        for node, (x, y) in enumerate(places, 1)
    ]
    terms = {"max_trips": 2, "max_duration": 200, "breaks": [Break(10, 0, 100)]}
    return Instance(Depot(x=0, y=0), stops, [VehicleType("van", 10, count=2, **terms)])


def packer_for(instance, plan, others):
    pool, board = RoutePool.of(instance), Scoreboard(instance)
    assert board.offer(plan, "search")
    pool.add([*plan, *others])
    job = Job(board, Budget(iterations=1), 1, pool)
    assert has_trips(job)
    return TripPacker(job, pool), board


def days(*trips):
    return [Tour.of_trips(0, trips[first : first + 2]) for first in range(0, len(trips), 2)]


def test_trips_of_days_that_overlap_make_a_plan_that_no_choice_of_days_can():
    plan = days((1, 3), (5, 7), (2, 4), (6, 8))
    others = days((1, 2), (3, 5), (3, 4), (1, 7), (5, 6), (2, 8), (7, 8), (4, 6))
    packer, board = packer_for(day(), plan, others)
    packer.recombine(Budget())
    assert board.complete.cost == pytest.approx(80)
    assert [len(tour.trips) for tour in board.complete.tours] == [2, 2]


def test_trips_that_are_both_due_early_go_to_different_vehicles():
    instance = day({1: {"latest": 12}, 3: {"latest": 12}})
    packer, _ = packer_for(instance, days((1, 5), (2, 6), (3, 7), (4, 8)), [])
    packed = packer.pack([Tour(0, (node, node + 1)) for node in (1, 3, 5, 7)], Budget())
    assert plan_cost(instance, packed) == pytest.approx(80)
    assert sorted(tour.nodes[0] for tour in packed) == [1, 3]


@given(st.lists(st.lists(st.sampled_from([RELOAD, FIRST_CALL + 1, 1, 2, 3]), min_size=1)))
def test_routes_are_cut_at_every_call(paths):
    routes = [Tour(kind, tuple(path)) for kind, path in enumerate(paths)]
    batch = Batch.of(routes, 0.0)._replace(merits=np.arange(len(routes), dtype=float))
    trips = trips_of(batch)
    assert trips.tours() == [Tour(tour.kind, trip) for tour in routes for trip in tour.trips]
    assert trips.merits.tolist() == trips.kinds.tolist()
