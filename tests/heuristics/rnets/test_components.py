"""Each procedure of the paper alone, against plain pricing."""

import math
import random
from itertools import combinations

import numpy as np
import pytest

from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.heuristics.kernels.compatibility import incompatible_pairs
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.heuristics.kernels.randomness import new_rng
from mixfleet.heuristics.kernels.solution import tours_of
from mixfleet.heuristics.rnets.construction import Construction, PartialSolution
from mixfleet.heuristics.rnets.seeds import (
    choose_seeds,
    lower_bound,
    nearest_neighbour,
    seedgen,
    space_filling,
    sweep,
)
from mixfleet.heuristics.rnets.settings import RnetsSettings, improvement_period
from mixfleet.instances.evaluation.costs import plan_cost, tour_cost
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from tests.tiny import tiny_instance


def workspace(instance, routes=(), radius=9):
    problem = pack(instance)._replace(timed=True)
    space = PartialSolution(problem, np.arange(1, len(instance.ids)), radius, Budget())
    space.reset(Tour(0, tuple(nodes)) for nodes in routes)
    return space


def construction(instance, routes=(), **settings):
    space, chosen = workspace(instance, routes), RnetsSettings(**settings)
    alone = np.arange(len(instance.ids)) > 0
    pairs = incompatible_pairs(space.problem)
    return Construction(space, chosen, chosen.variants[0], new_rng(1), pairs, alone)


def routes_of(space):
    return [tour.nodes for tour in tours_of(space.solution)]


def on_circle(demands, capacity):
    angles = np.linspace(-3, 3, len(demands))
    customers = [
        Customer(node, demand, x=10 * math.cos(angle), y=10 * math.sin(angle))
        for node, (demand, angle) in enumerate(zip(demands, angles, strict=True), 1)
    ]
    return Instance(Depot(x=0, y=0), customers, [VehicleType("1", capacity)])


def cost(instance, nodes):
    return tour_cost(instance, Tour(0, tuple(nodes))) if nodes else 0.0


def scattered(seed, size=8):
    """A tiny instance with a random feasible plan, which may leave some out."""
    instance = tiny_instance(seed, size, never=("mixed", "soft", "limited"))
    routes = [(), (), ()]
    for node in random.Random(seed).sample(range(1, size + 1), size):
        for index, route in enumerate(routes):
            if cost(instance, (*route, node)) < math.inf:
                routes[index] = (*route, node)
                break
    return instance, [route for route in routes if route]


def insertions(route, node):
    return [(*route[:gap], node, *route[gap:]) for gap in range(len(route) + 1)]


def without(route, node):
    return tuple(other for other in route if other != node)


def test_sweep_and_nearest_neighbour_follow_a_circle():
    instance = on_circle([1] * 9, 9)
    assert sweep(instance.coordinates).tolist() == list(range(1, 10))
    steps = np.diff(nearest_neighbour(instance.distances)) % 9
    assert set(steps) in ({1}, {8})


def test_the_space_filling_curve_is_closed_and_makes_no_jump():
    grid = np.array([(0, 0)] + [(x, y) for x in range(20) for y in range(20)], float)
    order = space_filling(grid)
    assert sorted(order) == list(range(1, 401))
    assert np.hypot(*(grid[order] - grid[np.roll(order, 1)]).T).max() < 3


def test_seedgen_spreads_seeds_round_the_giant_route():
    problem, customers = pack(on_circle([1] * 24, 6)), np.arange(1, 25)
    seeds = sorted(seedgen(problem, customers, 4))
    assert min(np.diff(seeds, append=seeds[0] + 24)) > 3
    assert sorted(seedgen(problem, customers, 24)) == customers.tolist()


def test_windows_raise_the_lower_bound_and_give_the_seeds():
    customers = [Customer(x, 1, x=x, y=0, earliest=20, latest=20) for x in (1, 2, 3)]
    customers.append(Customer(4, 1, x=4, y=0))
    problem = pack(Instance(Depot(x=0, y=0), customers, [VehicleType("1", 9)]))
    pairs, everyone = incompatible_pairs(problem), np.arange(1, 5)
    assert [lower_bound(problem, pairs, everyone, load) for load in (9, 1)] == [3, 4]
    assert choose_seeds(problem, pairs, everyone, 3) == [1, 2, 3]


def test_references_match_the_papers_example():
    space = workspace(on_circle([1] * 25, 25))
    space.open_routes([3, 7, 10, 16, 22])
    expected = [4] * 2 + [0] * 4 + [1] * 3 + [2] * 6 + [3] * 6 + [4] * 4
    assert space.hoods.customers["reference"][1:].tolist() == expected


def test_renewed_seeds_make_overlapping_routes_neighbours_in_turn():
    space, rng = workspace(on_circle([1] * 6, 6), [[1, 4], [2], [3], [5]]), new_rng(1)
    seen = set()
    for _ in range(20):
        space.renew_seeds(rng)
        seen.add(tuple(space.hoods.ring[:4].tolist()))
        assert space.hoods.customers[6].reference == 3
    assert seen == {(0, 1, 2, 3), (1, 2, 0, 3)}


@pytest.mark.parametrize(("radius", "reached"), [(0, set()), (1, {1, 6}), (2, {1, 2, 5, 6})])
def test_a_customer_joins_only_routes_within_the_radius(radius, reached):
    """Customer 8 is referred to the full route of 7, and each other route in turn has room."""
    joined = set()
    for roomy in range(1, 7):
        demands = [1 if node == roomy else 2 for node in range(1, 8)] + [1]
        space = workspace(on_circle(demands, 2), radius=radius)
        space.open_routes(list(range(1, 8)))
        if space.insert_by_regret(1.0, 1):
            joined.add(roomy)
    assert joined == reached


def test_regret_serves_first_whoever_has_one_route_left():
    spots = {1: (10, 1), 2: (-10, 5), 3: (9, 1), 4: (0, 30)}  # 3 is nearly free in the route of 1
    demands = {1: 1, 2: 2, 3: 1, 4: 2}
    customers = [Customer(n, demands[n], x=x, y=y) for n, (x, y) in spots.items()]
    space = workspace(Instance(Depot(x=0, y=0), customers, [VehicleType("1", 3)]), [[1], [2]])
    assert space.insert_by_regret(1.0, 9) == 2
    assert [set(route) for route in routes_of(space)] == [{1, 4}, {2, 3}]


@pytest.mark.parametrize(("weight", "route"), [(1.0, (1, 3, 2)), (0.0, (3, 1, 2))])
def test_the_weight_trades_detour_against_delay(weight, route):
    distances = [[0, 1, 1, 9], [1, 0, 1, 1], [1, 1, 0, 9], [9, 9, 1, 0]]
    durations = [[0, 1, 1, 1], [1, 0, 1, 9], [1, 1, 0, 9], [9, 1, 9, 0]]
    customers = [Customer(node) for node in (1, 2, 3)]
    instance = Instance(Depot(), customers, [VehicleType("1", 1)], distances, durations)
    space = workspace(instance, [[1, 2]])
    space.insert_by_regret(weight, 1)
    assert routes_of(space) == [route]


@pytest.mark.parametrize("seed", range(40))
def test_regret_insertion_stops_only_when_nobody_fits(seed):
    instance, routes = scattered(seed)
    space = workspace(instance, [route[:1] for route in routes])
    space.insert_by_regret(0.5, 99)
    assert plan_cost(instance, tours_of(space.solution)) < math.inf
    tries = [t for r in routes_of(space) for n in space.unrouted for t in insertions(r, n)]
    assert all(cost(instance, route) == math.inf for route in tries)


@pytest.mark.parametrize("seed", range(40))
def test_local_improvement_ends_at_a_local_optimum(seed):
    instance, routes = scattered(seed)
    space = workspace(instance, routes)
    space.improve()
    found = routes_of(space)
    assert sorted(sum(found, ())) == sorted(sum(routes, ()))
    before, after = ([cost(instance, route) for route in plan] for plan in (routes, found))
    assert len(found) < len(routes) or sum(after) <= sum(before) + 1e-9
    for route, price in zip(found, after, strict=True):
        shifts = [s for node in route for s in insertions(without(route, node), node)]
        assert min(cost(instance, shift) for shift in shifts) >= price - 1e-6
    for pair in combinations(found, 2):
        least = sum(cost(instance, route) for route in pair) - 1e-6
        for ours, theirs in [*interchanges(*pair), *interchanges(*pair[::-1])]:
            assert not ours or cost(instance, ours) + cost(instance, theirs) >= least


def interchanges(ours, theirs):
    for place, node in enumerate(ours):
        for count in range(3):
            for start in range(len(theirs) + 1 - count):
                yield (
                    (*ours[:place], *theirs[start : start + count], *ours[place + 1 :]),
                    (*theirs[:start], node, *theirs[start + count :]),
                )


def test_routes_are_emptied_only_when_all_are_routed():
    instance = on_circle([1, 1, 1], 3)
    for routes, left in (([[1], [2]], 2), ([[1], [2], [3]], 1)):
        space = workspace(instance, routes)
        space.improve()
        assert space.vehicles == left


@pytest.mark.parametrize(
    ("factor", "shifts", "longer"), [(0, 5, False), (9, 0, False), (9, 1, True)]
)
def test_irp_lengthens_a_route_within_its_limits(factor, shifts, longer):
    route = tuple(range(1, 9))
    instance = on_circle([1] * 8, 8)
    space = workspace(instance, [route])
    space.perturb(new_rng(1), factor, shifts)
    (found,) = routes_of(space)
    assert (cost(instance, found) > cost(instance, route) + 1e-9) == longer
    assert shifts > 1 or any(without(found, node) == without(route, node) for node in route)


@pytest.mark.parametrize(
    ("demands", "routes", "fits"),
    [
        ([7, 2, 8, 3], [[1, 2], [3]], True),  # MV1: 2 moves on
        ([6, 3, 7, 2, 8, 4], [[1, 2], [3, 4], [5]], True),  # MV2: 2 moves on, and 4 for it
        ([7, 3, 8, 3], [[1, 2], [3]], False),
    ],
)
def test_move_insertions_make_room_or_change_nothing(demands, routes, fits):
    instance = on_circle(demands, 10)
    space = workspace(instance, routes)
    space.move_insertions()
    assert (len(space.unrouted) == 0) == fits
    assert plan_cost(instance, tours_of(space.solution)) < math.inf
    assert fits or routes_of(space) == [tuple(route) for route in routes]


@pytest.mark.parametrize("seed", range(60))
def test_mv1_misses_no_move(seed):
    instance, routes = scattered(seed, 9)
    waiting = sorted(set(range(1, 10)) - set(sum(routes, ())))

    def fits(route, node):
        return any(cost(instance, trial) < math.inf for trial in insertions(route, node))

    possible = any(
        fits(without(route, leaver), node) and fits(other, leaver)
        for node in waiting
        for route in routes
        for leaver in route
        for other in routes
        if other != route
    )
    space = workspace(instance, routes)
    space.move_insertions()
    assert plan_cost(instance, tours_of(space.solution)) < math.inf
    assert len(space.unrouted) <= len(waiting) - possible


def test_eruc_exchanges_in_place_and_not_straight_back():
    space = workspace(on_circle([1, 5, 1, 4], 7), [[1, 2, 3]])
    partners = np.zeros((5, 2), np.int64)
    for _ in range(2):
        space.exchange_unrouted(partners, new_rng(1))
        assert routes_of(space) == [(1, 4, 3)]
    space.exchange_unrouted(np.zeros((5, 0), np.int64), new_rng(1))
    assert routes_of(space) == [(1, 2, 3)]


def test_i1_prefers_customers_far_from_the_depot():
    customers = [Customer(x, 1, x=x, y=0) for x in (1, 2, 3, 4)]
    space = workspace(Instance(Depot(x=0, y=0), customers, [VehicleType("1", 2)]))
    space.build_route_by_i1(4, 1.0)
    assert space.unrouted.tolist() == [1, 2]


@pytest.mark.parametrize(("rule", "demand"), [("capacity", 10), ("maximal", 8), ("average", 5)])
def test_the_three_end_effect_thresholds(rule, demand):
    built = construction(on_circle([8, 2, 1], 10), [[1], [2]], end_effect=rule)
    assert built.end_effect_threshold() == pytest.approx(demand)


def test_only_the_last_runs_light_routes_are_eliminated():
    built = construction(on_circle([1, 8, 2, 7], 10), [[1], [2], [3], [4]])
    built.eliminate_routes([1, 2, 3])
    assert routes_of(built.space) == [(1,), (2,), (4,)]


@pytest.mark.parametrize(("rounds", "vehicles"), [(0, 3), (1, 2)])
def test_end_effect_handling_saves_the_last_vehicle(rounds, vehicles):
    built = construction(on_circle([7, 2, 8, 3], 10), [[1, 2], [3]], exchange_rounds=rounds)
    built.handle_end_effect()
    assert (built.space.vehicles, len(built.space.unrouted)) == (vehicles, 0)


def test_perturbation_improvement_pauses_at_each_local_optimum():
    instance = on_circle([1] * 6, 6)
    built = construction(instance, [[3, 1, 5, 2, 6, 4]], perturbations=(0.5, 0.2, 0))
    costs = [cost(instance, routes_of(built.space)[0]) for _ in built.perturbation_improvement()]
    assert len(costs) == 3
    assert min(costs) == pytest.approx(
        min(cost(instance, np.roll(range(1, 7), turn).tolist()) for turn in range(6))
    )


def test_the_local_improvement_rule():
    periods = [improvement_period((4, 0.4), routes, 100) for routes in (3, 20, 100)]
    assert periods == [12, 32, 1]
