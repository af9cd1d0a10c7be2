import math
from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from mixfleet import Customer, Depot, InputError, Instance, VehicleType, models
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.plan import Tour, to_plan
from mixfleet.models import methods
from mixfleet.models.capacity_cuts import violated_cuts, violated_type_cuts
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.models.units import in_units
from tests.tiny import brute_force, tiny_instance

UNTIMED = ("windows", "soft", "closing", "duration")
LACKS = {
    "three-index": (),
    "commodity-flow": UNTIMED,
    "vrp-hard": ("soft", "time_cost", "duration"),
    "vrp-soft": ("time_cost", "duration"),
    "set-partitioning": (),
}
UNITS = [(1, 1, 1), (1e6, 3600, 1e3), (1e-7, 1e-6, 1e-9)]


@cache
def case(seed, size, never, always=()):
    instance = in_units(tiny_instance(seed, size, never=never, always=always), *UNITS[seed % 3])
    return instance, *brute_force(instance)


def assert_agrees(name, instance, cost, tours, *, strengthened=True, warm=False):
    board = Scoreboard(instance)
    if warm and tours:
        board.offer(tours, "test")
    methods.bound_job(Job(board, Budget()), name, strengthened=strengthened)
    if tours is None:
        assert board.status == "infeasible"
    else:
        assert board.status == "optimal"
        assert board.best.cost == pytest.approx(cost, rel=1e-6, abs=0)
        assert board.lower_bound <= cost * (1 + 1e-9)
        assert instance.objective == "cost" or board.vehicles_bound == len(tours)


@pytest.mark.parametrize("name", LACKS)
@pytest.mark.parametrize("seed", range(16))
def test_strengthened_models_agree_with_brute_force(name, seed):
    size = seed if seed < 3 else 4 + seed % 2
    assert_agrees(name, *case(seed, size, LACKS[name]), warm=seed % 4 == 3)


@pytest.mark.parametrize("name", list(LACKS)[:4])
@pytest.mark.parametrize("seed", range(8))
def test_printed_models_agree_with_brute_force(name, seed):
    assert_agrees(name, *case(seed, min(seed, 3), LACKS[name]), strengthened=False)


@pytest.mark.parametrize("seed", range(12))
def test_the_folded_flow_model_agrees_with_brute_force(seed):
    never = (*UNTIMED, "asymmetric", "own_durations", "forbidden")
    assert_agrees("commodity-flow", *case(seed, 6, never, ("mixed",)), warm=seed % 2)


def far_twins(**vehicle):
    """Two customers with no demand at one spot, around which a subtour costs nothing."""
    twins = [Customer(name, x=50, y=0) for name in "ab"]
    kind = VehicleType("van", 5, fixed_cost=7, **vehicle)
    return Instance(Depot(x=0, y=0), [*twins, Customer("c", 1, x=1, y=0)], [kind])


@pytest.mark.parametrize("build", ["three_index", "commodity_flow", "vrp_hard"])
@pytest.mark.parametrize("strengthened", [False, True])
def test_subtours_that_cost_nothing_are_cut_off(build, strengthened):
    model = getattr(models, build)(far_twins(), strengthened=strengthened)
    for _ in range(2):  # its own cuts do not count as a change
        result = models.solve(model)
        assert (result.status, result.cost, result.validated) == ("optimal", 107, True)
    assert bool(model.connectivity) != strengthened


def test_the_three_index_paper_lets_one_vehicle_drive_two_routes_at_once():
    stops = [Customer(name, 1, x=x, y=0, latest=10) for name, x in [("east", 10), ("west", -10)]]
    van = VehicleType("van", 5, fixed_cost=100, distance_cost=0, time_cost=1)
    model = models.three_index(Instance(Depot(x=0, y=0), stops, [van]), strengthened=False)
    assert models.solve(model).cost == 240
    model.one_route.deactivate()
    assert models.solve(model).model_objective == pytest.approx(120)


@pytest.mark.parametrize("name", ["three-index", "commodity-flow"])
@pytest.mark.parametrize("strengthened", [False, True])
def test_an_overload_within_the_solvers_tolerance_is_no_plan(name, strengthened):
    stops = [Customer(str(i), 1 + 1e-10, x=9, y=i) for i in (1, 2, 3)]
    instance = Instance(Depot(x=0, y=0), stops, [VehicleType("van", 3)])
    assert_agrees(name, instance, *brute_force(instance), strengthened=strengthened)


def test_no_cut_removes_a_feasible_plan():
    rng, checked = np.random.default_rng(0), 0
    demands, capacities = np.array([0, 0, 2, 3, 4, 5, 7.0]), np.array([5, 8, 12.0])
    flows = rng.random((3, 7, 7)) * ~np.eye(7, dtype=bool)
    flows *= np.array([0.1, 0.1, 0.8])[:, None, None]
    flows[:, 0] *= 0.1
    flows /= flows.sum(axis=(0, 1))
    mixed = violated_cuts(flows, demands, capacities, 99)
    typed = violated_type_cuts(flows, demands, capacities, 99)
    assert mixed and typed
    for _ in range(3000):
        groups = np.split(1 + rng.permutation(6), np.unique(rng.integers(1, 6, 3)))
        plan = [(rng.integers(3), nodes.tolist()) for nodes in groups]
        if all(demands[nodes].sum() <= capacities[kind] for kind, nodes in plan):
            checked += 1
            arcs = [(i, j, k) for k, nodes in plan for i, j in pairwise([0, *nodes])]
            for nodes, weights, need in mixed:
                entering = [k for i, j, k in arcs if j in nodes and i not in nodes]
                assert sum(weights[k] for k in entering) >= need - 1e-9
            for kind, nodes, relief, need in typed:
                entering = [k for i, j, k in arcs if j in nodes and i not in nodes]
                relieved = sum(relief[j] for _, j, k in arcs if k != kind)
                assert entering.count(kind) + relieved >= need - 1e-9
    assert checked > 200


@pytest.mark.parametrize("seed", range(10))
def test_splitting_finds_the_best_cuts_of_a_sequence(seed):
    instance, order = tiny_instance(seed, 4, never=["vehicles"]), (3, 1, 4, 2)
    splits = (
        [Tour(k, order[a:b]) for k, (a, b) in zip(kinds, pairwise([0, *cuts, 4]), strict=True)]
        for n in range(4)
        for cuts in combinations((1, 2, 3), n)
        for kinds in product(range(len(instance.vehicle_types)), repeat=n + 1)
    )
    best = min(plan_cost(instance, tours) for tours in splits)
    result = models.solve(models.splitting(instance, order))
    assert result.lower_bound is None
    if best == math.inf:
        assert (result.status, result.model_status) == ("unknown", "infeasible")
    else:
        assert (result.status, result.model_status) == ("feasible", "optimal")
        assert result.cost == pytest.approx(best)


def test_a_pool_proves_nothing_about_the_instance():
    instance = far_twins()
    singles = to_plan(instance, [Tour(0, (node,)) for node in (1, 2, 3)]).routes
    result = models.solve(models.set_partitioning(instance, singles))
    assert (result.status, result.cost, result.lower_bound) == ("feasible", 223, None)
    assert (result.model_status, result.model_bound) == ("optimal", pytest.approx(223))
    short = models.solve(models.set_partitioning(instance, singles[:2]))
    assert (short.status, short.model_status) == ("unknown", "infeasible")


@pytest.mark.parametrize("seed", range(5))
def test_assignment_and_clustering_agree_with_enumeration(seed):
    instance = tiny_instance(seed, 5, never=["mixed", "limited", "forbidden"])
    demand, (kind,) = instance.nodes.demand[1:], instance.vehicle_types
    costs, spokes = np.random.default_rng(seed).random((5, 3)), instance.distances[1:, 1:]
    fitting = [
        labels
        for labels in map(np.array, product(range(3), repeat=5))
        if np.bincount(labels, demand).max() <= instance.fleet.max_load[0]
    ]
    assigned = models.solve(models.assignment(instance, ["1"] * 3, costs))
    best = min((costs[range(5), labels].sum() for labels in fitting), default=None)
    assert assigned.model_objective == pytest.approx(best)

    def cost(labels):
        groups = (np.ix_(labels == k, labels == k) for k in range(3))
        return sum(kind.fixed_cost + spokes[group].sum(axis=1).min() for group in groups)

    clustered = models.solve(models.clustering(instance, 3))
    best = min((cost(labels) for labels in fitting if len(set(labels)) == 3), default=None)
    assert clustered.model_objective == pytest.approx(best)
    served = sorted(name for cluster in clustered.clusters for name in cluster.customers)
    assert served == ([] if best is None else list("12345"))
    assert (clustered.status, clustered.routes) == ("unknown", ())


def test_what_a_model_cannot_hold_is_refused_by_name():
    with pytest.raises(InputError, match=r"route duration limits.*three-index"):
        models.commodity_flow(far_twins(max_duration=500))
    with pytest.raises(InputError, match="time costs"):
        models.vrp_soft(far_twins(time_cost=1))
    with pytest.raises(InputError, match="soft time windows"):
        models.vrp_hard(tiny_instance(1, always=["soft"], never=["windows"]))
    with pytest.raises(InputError, match=r"1,010,000 binary variables.*hybrid"):
        models.three_index(tiny_instance(0, 100, never=["mixed", "limited"]))
    apart = [Customer("a", x=1, y=0, latest=50), Customer("b", x=2, y=0, earliest=1.8e9)]
    with pytest.raises(InputError, match="count from the same moment"):
        models.three_index(far_twins().replace(customers=apart))
    with pytest.raises(InputError, match="'c' 0 times"):
        models.splitting(far_twins(), ["a", "b"])
    with pytest.raises(InputError, match="table of 3 by 1"):
        models.assignment(far_twins(), ["van"], [[1]])
