"""Each part of the paper alone, against plain pricing and enumeration."""

import math
import random
from itertools import combinations, permutations, product

import numpy as np
import pytest

import mixfleet
from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.heuristics import cluster_first
from mixfleet.heuristics.cluster_first import ClusterFirstSettings
from mixfleet.heuristics.cluster_first.approximation import Approximation
from mixfleet.heuristics.cluster_first.clustering import ClusteringProblem, Rules
from mixfleet.heuristics.cluster_first.clustering_mip import solve_by_mip
from mixfleet.heuristics.cluster_first.tours import solve_tsp
from mixfleet.heuristics.kernels.compatibility import incompatible_pairs
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.heuristics.kernels.solution import NOWHERE, load_tours, tours_of
from mixfleet.instances.evaluation.costs import evaluate, tour_cost
from mixfleet.instances.generators import generate
from mixfleet.instances.plan import Tour
from mixfleet.instances.shaping import with_soft_windows
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.tiny import tiny_instance

HARD = ("mixed", "limited", "windows", "closing", "duration", "forbidden")


def soft(seed, size):
    """An instance on which every route is feasible."""
    instance = tiny_instance(seed, size, always=("soft",), never=HARD)
    vehicle = instance.vehicle_types[0]
    costs = {name: getattr(vehicle, name) for name in ("fixed_cost", "distance_cost", "time_cost")}
    return instance.replace(vehicle_types=[VehicleType("1", 99, **costs)])


def loaded(instance, routes=(), **settings):
    settings = ClusterFirstSettings(**{"grow_soft_penalties": False} | settings)
    method = Approximation(Job(Scoreboard(instance), Budget()), settings)
    relaxed = method.relax(0.0)
    load_tours(relaxed, method.solution, [Tour(0, tuple(nodes)) for nodes in routes])
    return method, relaxed


def cost(instance, nodes):
    return tour_cost(instance, Tour(0, tuple(nodes)))


def solve(instance, iterations=None, **settings):
    job = Job(Scoreboard(instance), Budget(iterations=iterations), 1)
    cluster_first.run(job, ClusterFirstSettings(**settings))
    return job


def on_line(places, demands=None, capacity=99.0, most=9, apart=()):
    """A clustering problem whose costs are distances. Node 0 is the depot."""
    points = np.array([0, *places], float)
    incompatible = np.zeros((len(points), len(points)), bool)
    for one, other in apart:
        incompatible[one, other] = incompatible[other, one] = True
    demand = np.array([0, *(demands or [1] * len(places))], float)
    rules = Rules(demand, incompatible, float(capacity), float(capacity), most)
    return ClusteringProblem(abs(points - points[:, None]), rules, np.arange(1, len(points)))


def random_ccp(seed, size):
    rng = random.Random(seed)
    pairs = rng.sample(list(combinations(range(1, size + 1), 2)), 3)
    demands = [rng.randint(1, 4) for _ in range(size)]
    return on_line(rng.sample(range(99), size), demands, sum(demands) // 2 + 1, apart=pairs)


def groups(cluster_of):
    return [set(np.flatnonzero(cluster_of == k).tolist()) for k in range(cluster_of.max() + 1)]


def allowed(ccp, group):
    nodes = list(group)
    fits = ccp.rules.demand[nodes].sum() <= ccp.rules.capacity
    return fits and not ccp.rules.incompatible[np.ix_(nodes, nodes)].any()


def hub_cost(ccp, group):
    return min(ccp.costs[seed, list(group)].sum() for seed in group)


def test_first_seeds_fall_into_separate_groups():
    ccp = on_line([1, 2, 3, 50, 51, 52, 90, 91, 92])
    assert {(seed - 1) // 3 for seed in ccp.first_seeds(3, 5)} == {0, 1, 2}
    assert sorted(on_line([7] * 4, [0] * 4).first_seeds(4, 2)) == [1, 2, 3, 4]


def test_the_largest_regret_is_assigned_first():
    clusters = on_line([0, 10, 1, -5], capacity=2).assign(np.array([1, 2]))
    assert groups(clusters.cluster_of) == [{1, 4}, {2, 3}]


def test_a_customer_who_fits_nowhere_gets_a_vehicle_if_there_is_one():
    for most, cluster in ((2, 1), (1, NOWHERE)):
        for ccp in (
            on_line([0, 1], capacity=1, most=most),
            on_line([0, 1], most=most, apart=[(1, 2)]),
        ):
            assert ccp.assign(np.array([1])).cluster_of[2] == cluster


def test_the_cut_capacity_is_used_before_a_vehicle_is_added():
    ccp = on_line([0, 50, 1, 2, 3], capacity=2)
    ccp = ClusteringProblem(ccp.costs, ccp.rules._replace(full_capacity=9.0), ccp.customers)
    assert sorted(map(len, groups(ccp.assign(np.array([1, 2])).cluster_of))) == [2, 3]


def test_the_seed_moves_to_the_median():
    ccp = on_line([0, 4, 5, 6, 30])
    clusters = ccp.assign(np.array([1]))
    assert ccp.relocate(clusters) and clusters.seeds[0] == 3
    assert not ccp.relocate(clusters)


@pytest.mark.parametrize("seed", range(30))
def test_clusters_keep_the_rules_and_no_exchange_pays(seed):
    ccp = random_ccp(seed, 12)
    clusters = ccp.solve(ccp.first_seeds(2, 1), Budget())
    found = groups(clusters.cluster_of)
    assert set().union(*found) == set(ccp.customers)
    assert all(allowed(ccp, group) for group in found)
    for (ours, hub), (theirs, other_hub) in combinations(
        zip(found, clusters.seeds, strict=False), 2
    ):
        for one, other in product(ours - {hub}, theirs - {other_hub}):
            if allowed(ccp, ours ^ {one, other}) and allowed(ccp, theirs ^ {one, other}):
                gains = ccp.costs[hub] - ccp.costs[other_hub]
                assert gains[one] <= gains[other]


@pytest.mark.parametrize("seed", range(5))
def test_the_mip_finds_the_best_clusters(seed):
    ccp = random_ccp(seed, 7)
    start = ccp.assign(np.array([1, 2]))
    customers = [Customer(node, ccp.rules.demand[node], x=0, y=0) for node in range(1, 8)]
    instance = Instance(Depot(x=0, y=0), customers, [VehicleType("1", ccp.rules.capacity)])
    found = groups(solve_by_mip(instance, ccp, start, Budget()))
    labels = product(range(start.size[0]), repeat=6)
    splits = (groups(np.array([NOWHERE, 0, *label])) for label in labels)
    best = min(
        sum(hub_cost(ccp, group) for group in split)
        for split in splits
        if len(split) == start.size[0] and all(group and allowed(ccp, group) for group in split)
    )
    assert all(allowed(ccp, group) for group in found)
    assert sum(hub_cost(ccp, group) for group in found) == best


def test_a_run_with_the_mip_serves_everyone():
    instance = generate("mixed", 12, 1, vehicle_types=1, windows=True)
    assert solve(instance, 4, clustering="mip").board.complete


@pytest.mark.parametrize("seed", range(25))
def test_enumeration_finds_the_best_tour(seed):
    instance = soft(seed, 5)
    method, relaxed = loaded(instance, [[3, 1, 5, 2, 4]])
    solve_tsp(relaxed, method.solution, 0, 5, Budget())
    best = min(cost(instance, order) for order in permutations(range(1, 6)))
    assert cost(instance, tours_of(method.solution)[0].nodes) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(25))
def test_branch_exchange_ends_at_a_local_optimum(seed):
    instance = soft(seed, 8)
    method, relaxed = loaded(instance, [range(1, 9)])
    solve_tsp(relaxed, method.solution, 0, 5, Budget())
    tour = tours_of(method.solution)[0].nodes
    assert sorted(tour) == list(range(1, 9))
    assert method.solution.routes[0].cost == pytest.approx(cost(instance, tour))
    for start, end in combinations(range(9), 2):
        rest, part = tour[:start] + tour[end:], tour[start:end]
        for gap, moved in product(range(len(rest) + 1) if len(part) <= 3 else [start], (1, -1)):
            trial = rest[:gap] + part[::moved] + rest[gap:]
            assert cost(instance, trial) >= method.solution.routes[0].cost - 1e-6


@pytest.mark.parametrize("seed", range(10))
def test_the_initial_costs(seed):
    instance = soft(seed, 4)
    costs = loaded(instance)[0].initial_costs()
    for hub, node in permutations(range(1, 5), 2):
        pair = min(cost(instance, (hub, node)), cost(instance, (node, hub)))
        assert costs[hub, node] == pytest.approx(pair - cost(instance, [hub]), abs=1e-9)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(("update", "kept"), [("direct", 0), ("average", 0.75)])
def test_the_cost_updates(seed, update, kept):
    instance = soft(seed, 4)
    method, relaxed = loaded(instance, [[1, 2], [3, 4]], update=update)
    costs = np.full((5, 5), 100.0)
    method.update_costs(relaxed, costs, 4)
    tour = cost(instance, (1, 2))
    stays = tour - cost(instance, [2])
    joins = min(cost(instance, order) for order in ((3, 1, 2), (1, 3, 2), (1, 2, 3))) - tour
    expected = kept * 100 + (1 - kept) * np.array([[stays, joins]] * 2)
    assert costs[np.ix_([1, 2], [1, 3])] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_incompatible_pairs_cannot_share_a_route(seed):
    never = ("closing", "duration", "forbidden", "mixed")
    instance = tiny_instance(seed, 6, always=("windows",), never=never)
    instance = instance.replace(vehicle_types=[VehicleType("1", 99)])
    incompatible = incompatible_pairs(pack(instance))
    alone = [node for node in range(1, 7) if cost(instance, [node]) < math.inf]
    for pair in combinations(alone, 2):
        assert incompatible[pair] == all(cost(instance, o) == math.inf for o in permutations(pair))


def two_at_once(**window):
    customers = [Customer(x, 1, x=x, y=0, earliest=20, latest=20, **window) for x in (9, 10)]
    return Instance(Depot(x=0, y=0), customers, [VehicleType("1", 9)])


def test_penalties_grow_on_hard_sides_only():
    method, _ = loaded(two_at_once(early_penalty=0.25), penalties=(1, 100))
    rates = [method.relax(progress).stops[1] for progress in (0, 0.5, 1)]
    assert [stop["late_penalty"] for stop in rates] == pytest.approx([1, 10, 100])
    assert [stop["early_penalty"] for stop in rates] == [0.25] * 3


def test_a_vehicle_is_added_for_hard_windows_and_not_for_cheap_ones():
    assert len(solve(two_at_once()).board.complete.tours) == 2
    cheap = two_at_once(early_penalty=2, late_penalty=3)
    (tour,) = solve(cheap).board.complete.tours
    assert evaluate(cheap, tour).parts.penalty == pytest.approx(2)


def test_capacities_are_cut_to_the_utilisation():
    customers = [Customer(node, 17, x=node, y=0, latest=99) for node in range(1, 11)]
    method, _ = loaded(Instance(Depot(x=0, y=0), customers, [VehicleType("1", 90)]))
    assert [method.rules(vehicles).capacity for vehicles in (2, 4)] == pytest.approx([90, 50])


@pytest.mark.parametrize("update", ["direct", "average"])
def test_iterating_gains_on_the_first_pass(update):
    instance, settings = generate("rp2"), {"vehicles": 5, "restarts": 0, "update": update}
    settings |= {"grow_soft_penalties": False, "hard_pass": False}
    first, last = (solve(instance, count, **settings).board.complete for count in (1, 30))
    assert last.cost < 0.95 * first.cost


def test_soft_sides_start_cheap_and_grow_to_their_own_price():
    instance = two_at_once(early_penalty=100, late_penalty=100)
    method, _ = loaded(instance, penalties=(1, 100), grow_soft_penalties=True)
    rates = [method.relax(progress).stops[1]["late_penalty"] for progress in (0, 0.25, 0.5, 1)]
    assert rates == pytest.approx([1, 10, 100, 100])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("penalty", [1, 100])
def test_softening_the_windows_never_makes_the_plan_dearer(seed, penalty):
    hard = generate("mixed", 25, seed, vehicle_types=1, windows=True)
    instances = hard, with_soft_windows(hard, (penalty, penalty))
    strict, lenient = (solve(one, max_iterations=10, restarts=1).board.best for one in instances)
    assert lenient.cost <= strict.cost * (1 + 1e-9)


def test_dear_soft_windows_reach_the_papers_829_on_c104_by_themselves(data):
    instance = mixfleet.read(data / "solomon" / "C104.txt", soft_windows=(100, 100))
    assert round(solve(instance, hard_pass=False, restarts=1).board.complete.cost) == 829


def test_pairs_of_soft_windows_share_a_vehicle_if_there_is_no_other():
    instance = two_at_once(early_penalty=2, late_penalty=3)
    assert len(solve(instance, incompatible="windows").board.complete.tours) == 2
    one_van = instance.replace(vehicle_types=[VehicleType("1", 9, count=1)])
    assert solve(one_van, incompatible="windows").board.complete


@pytest.mark.parametrize("seed", range(10))
def test_all_legs_are_tried_for_a_newcomer(seed):
    instance, tour = soft(seed, 8), (1, 2, 3, 4, 5, 6, 7)
    method, relaxed = loaded(instance, [tour], all_legs=True)
    costs = np.zeros((9, 9))
    method.update_costs(relaxed, costs, 1)
    best = min(cost(instance, (*tour[:gap], 8, *tour[gap:])) for gap in range(8))
    assert costs[1, 8] == pytest.approx(best - cost(instance, tour), abs=1e-9)
