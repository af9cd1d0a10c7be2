import math
from itertools import product

import numpy as np
import pytest

import mixfleet
from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.bounds.combinatorial import combinatorial_bound
from mixfleet.runtime.scoreboard import Scoreboard
from tests.bounds.proving import assert_true
from tests.rich import brute_force, rich_instance


def bounded(demands, vehicles, distances=None):
    customers = [Customer(str(i), demand, x=10, y=0) for i, demand in enumerate(demands, 1)]
    board = Scoreboard(Instance(Depot(x=0, y=0), customers, vehicles, distances))
    combinatorial_bound(board.instance, board)
    return board


def test_full_vehicles_pay_their_fixed_cost_and_the_round_trip():
    board = bounded([5] * 300, [VehicleType("van", 10, fixed_cost=7)])
    assert board.vehicles_bound == 150
    assert board.lower_bound == pytest.approx(150 * 27)


def test_the_count_takes_the_largest_vehicles_first():
    fleet = [VehicleType("van", 2), VehicleType("truck", 5, count=1)]
    assert bounded([1] * 8, fleet).vehicles_bound == 3


def test_float_error_in_the_demand_adds_no_vehicle():
    assert bounded([0.1, 0.2], [VehicleType("van", 0.3, count=1)]).vehicles_bound == 1


def test_the_round_trip_takes_the_shortest_way_and_not_the_direct_arc():
    ring = np.full((3, 3), 100.0)
    ring[0, 1] = ring[1, 2] = ring[2, 0] = 1
    assert bounded([1, 1], [VehicleType("van", 2)], ring).lower_bound == pytest.approx(3)


@pytest.mark.parametrize(
    ("demands", "distances"),
    [([3], None), ([2, 2], None), ([1], [[0, math.inf], [1, 0]])],
    ids=["too heavy", "too few vehicles", "out of reach"],
)
def test_plain_infeasibility_is_proved(demands, distances):
    assert bounded(demands, [VehicleType("van", 2, count=1)], distances).status == "infeasible"


def test_a_vehicle_that_reloads_is_paid_for_once_and_each_trip_is_driven():
    board = bounded([5] * 8, [VehicleType("van", 10, fixed_cost=7, max_trips=4)])
    assert (board.vehicles_bound, board.lower_bound) == (1, pytest.approx(7 + 4 * 20))


def test_an_open_end_saves_the_way_back_and_a_limit_on_stops_takes_vehicles():
    board = bounded([1] * 6, [VehicleType("van", 10, end="none", max_stops=2)])
    assert (board.vehicles_bound, board.lower_bound) == (3, pytest.approx(30))


@pytest.mark.parametrize("seed", range(40))
def test_it_holds_under_every_feature(seed):
    instance = rich_instance(seed, 3, chance=0.35)
    board = Scoreboard(instance)
    combinatorial_bound(instance, board)
    assert_true(board, *brute_force(instance))


def test_free_vehicles_with_room_for_all_leave_a_bound_of_exactly_nothing():
    fleet = [
        mixfleet.VehicleType("free", 1.4, count=3, distance_cost=0),
        mixfleet.VehicleType("paid", 1.2, fixed_cost=10),
    ]
    for tenths in product(range(1, 10), repeat=2):
        demands = [0.9, *(tenth / 10 for tenth in tenths)]
        stops = [mixfleet.Customer(str(n), each, x=n, y=0) for n, each in enumerate(demands, 1)]
        board = Scoreboard(mixfleet.Instance(mixfleet.Depot(x=0, y=0), stops, fleet))
        combinatorial_bound(board.instance, board)
        assert board.lower_bound == 0, demands
