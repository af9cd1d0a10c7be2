import math
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.instances.plan import Tour
from mixfleet.runtime.scoreboard import Scoreboard

CUSTOMERS = [Customer(str(x), 1, x=x, y=0) for x in (1, 2, 3)]
FLEET = [VehicleType("van", 2, count=2), VehicleType("truck", 3, fixed_cost=100)]
ROAD = Instance(Depot(x=0, y=0), CUSTOMERS, FLEET)
BEST, WORSE = [Tour(0, (1,)), Tour(0, (2, 3))], [Tour(0, (1, 2)), Tour(0, (3,))]
PARTIAL, TRUCK = [Tour(0, (1,))], [Tour(1, (1, 2, 3))]


@pytest.mark.parametrize(
    "plan",
    [[Tour(0, (1, 2, 3))], [Tour(0, (1, 2)), Tour(0, (2, 3))], [Tour(0, (n,)) for n in (1, 2, 3)]],
    ids=["overloaded", "served twice", "too many vans"],
)
def test_a_plan_that_breaks_a_constraint_is_never_kept(plan):
    board = Scoreboard(ROAD)
    assert not board.offer(plan, "test")
    assert (board.best, board.status) == (None, "unknown")


@pytest.mark.parametrize(("objective", "winner"), [("cost", BEST), ("vehicles", TRUCK)])
def test_the_best_plan_wins_in_any_order_and_from_any_thread(objective, winner):
    with ThreadPoolExecutor(4) as threads:
        for plans in permutations([BEST, WORSE, PARTIAL, TRUCK]):
            board = Scoreboard(ROAD.replace(objective=objective))
            list(threads.map(board.offer, plans, "abcd"))
            assert list(board.complete.tours) == winner


def test_the_status_follows_from_plans_and_bounds_alone():
    board, seen = Scoreboard(ROAD), []
    for plan, bound in [(PARTIAL, 5), (WORSE, 8), (WORSE, 3), (BEST, 0)]:
        board.offer(plan, "search")
        board.prove(bound, "bound")
        seen.append((board.status, board.lower_bound))
    assert seen == [("unknown", 5), ("feasible", 8), ("feasible", 8), ("optimal", 8)]
    assert [event.cost for event in board.history] == [None, None, 10, 10, 8]


def test_fewest_vehicles_are_optimal_only_once_their_number_is_proved():
    board = Scoreboard(ROAD.replace(objective="vehicles"))
    board.offer(BEST, "search")
    board.prove(8, "bound")
    board.prove_vehicles(1)
    assert board.status == "feasible"


def test_only_an_infinite_bound_proves_infeasibility():
    board = Scoreboard(ROAD)
    board.prove(math.nan, "bound")
    assert (board.status, board.lower_bound) == ("unknown", None)
    board.prove(math.inf, "bound")
    assert board.status == "infeasible"
