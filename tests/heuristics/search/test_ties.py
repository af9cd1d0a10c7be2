import random
from itertools import pairwise, permutations

import numpy as np
import pytest

import mixfleet
from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.heuristics.search.ties import share_for_ties
from mixfleet.instances.plan import Tour
from mixfleet.runtime.scoreboard import Scoreboard


def day(seed, size, *, durations=None, **van):
    rng = random.Random(seed)
    stops = [Customer(n, 1, x=rng.uniform(0, 99), y=rng.uniform(0, 99)) for n in range(1, size + 1)]
    fleet = [VehicleType("van", 99, **{"fixed_cost": 50, "distance_cost": 0} | van)]
    instance = Instance(Depot(x=50, y=50), stops, fleet)
    if durations is None:
        durations = np.random.default_rng(seed).uniform(5, 60, (size + 1, size + 1))
    return instance.replace(
        distances=instance.distances, durations=durations * (1 - np.eye(size + 1))
    )


def along(matrix, nodes):
    return sum(matrix[arc] for arc in pairwise((0, *nodes, 0)))


def only_route(instance, result):
    (route,) = result.routes
    return [instance.ids.index(name) for name in route.customers]


@pytest.mark.parametrize("van", [{}, {"max_stops": 6, "max_distance": 1e4}, {"fixed_cost": 0}])
def test_a_day_with_fixed_costs_alone_is_driven_the_quickest_way(van):
    instance = day(1, 6, **van)
    result = mixfleet.solve(instance, time_limit=60, workers=1)
    quickest = min(along(instance.durations, order) for order in permutations(range(1, 7)))
    assert (result.status, result.cost) == ("optimal", van.get("fixed_cost", 50))
    assert along(instance.durations, only_route(instance, result)) == pytest.approx(quickest)


def test_of_equally_quick_ways_it_is_the_shortest():
    instance = day(2, 6, durations=np.full((7, 7), 10.0))
    result = mixfleet.solve(instance, iterations=5000, bound=False)
    shortest = min(along(instance.distances, order) for order in permutations(range(1, 7)))
    assert along(instance.distances, only_route(instance, result)) == pytest.approx(shortest)


@pytest.mark.parametrize("van", [{}, {"max_distance": 1e4}])
def test_of_the_ways_that_cross_the_fewest_fare_zones_it_is_the_quickest(van):
    zones = np.arange(8) // 4
    instance = day(4, 7, distance_cost=3, **van)
    fares = (zones[:, None] != zones) * 1.0
    instance = instance.replace(distances=fares, durations=instance.durations)
    result = mixfleet.solve(instance, iterations=20_000, bound=False)
    ranks = [(along(fares, x), along(instance.durations, x)) for x in permutations(range(1, 8))]
    assert result.cost == 50 + 3 * min(ranks)[0]
    assert along(instance.durations, only_route(instance, result)) == pytest.approx(min(ranks)[1])


def test_no_time_is_kept_where_ties_are_rare():
    assert share_for_ties(day(5, 40, distance_cost=1)) == 0
    whole = day(5, 40, distance_cost=1).distances.round()
    assert share_for_ties(day(5, 40, distance_cost=1).replace(distances=whole, durations=None)) == 0


def test_the_scoreboard_ranks_equal_costs_by_vehicles_and_then_by_driving():
    durations = np.array([[0, 1, 9], [9, 0, 1], [1, 9, 0.0]])
    board = Scoreboard(day(3, 2, durations=durations, fixed_cost=0))
    two, slow, quick = [Tour(0, (1,)), Tour(0, (2,))], [Tour(0, (2, 1))], [Tour(0, (1, 2))]
    taken = [board.offer(plan, "search") for plan in (two, slow, two, quick, slow, quick)]
    assert taken == [True, True, False, True, False, False]
