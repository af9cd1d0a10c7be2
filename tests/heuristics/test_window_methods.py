"""What `rnets` and `cluster-first` both promise to whoever hands them a job."""

import math
import sys
from functools import partial

import pytest

import mixfleet
from mixfleet import Customer, Depot, InputError, Instance, VehicleType
from mixfleet.heuristics import cluster_first, rnets
from mixfleet.heuristics.cluster_first import ClusterFirstSettings
from mixfleet.heuristics.rnets import RnetsSettings
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.generators import generate
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job, NoExchange
from mixfleet.runtime.scoreboard import Scoreboard
from tests.tiny import brute_force, tiny_instance

QUICK = {
    rnets: RnetsSettings(
        radii=(2,), distance_weights=(1, 0.3), improvement_rules=((2, 0.1),), exchange_rounds=2
    ),
    cluster_first: ClusterFirstSettings(max_iterations=8, restarts=1),
}
REFUSED = {rnets: ("mixed", "soft"), cluster_first: ("mixed",)}


@pytest.fixture(params=QUICK, ids=["rnets", "cluster-first"])
def method(request):
    return request.param


class Pool(NoExchange):
    def __init__(self):
        self.batches = []

    def add_batch(self, batch):
        self.batches.append(batch)


def solve(method, instance, budget=None, seed=1, initial=None, settings=None):
    job = Job(Scoreboard(instance), budget or Budget(), seed, Pool())
    if initial:
        assert job.board.offer(initial, "initial")
    method.run(job, settings or QUICK[method])
    return job


def windowed(size=30):
    return generate("mixed", size, 3, vehicle_types=1, windows=True)


def test_tiny_instances_come_close_to_brute_force(method):
    feasible = solved = optimal = 0
    for seed in range(80):
        instance = tiny_instance(seed, never=REFUSED[method])
        optimum, board = brute_force(instance)[0], solve(method, instance).board
        assert board.best is not None
        assert optimum < math.inf or board.complete is None
        feasible += optimum < math.inf
        solved += board.complete is not None
        optimal += board.complete is not None and board.best.cost == pytest.approx(optimum)
    assert solved >= 0.95 * feasible > 30
    assert optimal >= 0.65 * feasible


def small(customers, capacity=10, **vehicle):
    return Instance(Depot(x=0, y=0), customers, [VehicleType("1", capacity, **vehicle)])


spot = partial(Customer, x=3, y=4)


@pytest.mark.parametrize(
    ("instance", "cost", "unserved"),
    [
        (small([]), 0, 0),
        (small([spot(1, 1)]), 10, 0),
        (small([spot(n) for n in range(1, 9)], capacity=0), 10, 0),
        (small([spot(n, 5) for n in range(1, 9)]), 40, 0),
        (small([Customer(n, 5, x=0, y=0, latest=0) for n in range(1, 5)]), 0, 0),
        (small([spot(1, 1)], count=0), 0, 1),
        (small([spot(1, 11)]), 0, 1),
        (small([spot(1, 11), spot(2, 1), spot(3, 1, latest=4)]), 10, 2),
        (small([spot(n, 6) for n in range(1, 5)], count=3), 30, 1),
        (Instance(Depot(), [Customer(1)], [VehicleType("1", 1)], [[0, 2], [3, 0]]), 5, 0),
    ],
)
def test_edge_cases(method, instance, cost, unserved):
    best = solve(method, instance).board.best
    assert (best.cost, best.unserved) == (pytest.approx(cost), unserved)


def test_a_seed_and_an_iteration_budget_decide_the_run(method):
    def pooled(seed):
        job = solve(method, windowed(), Budget(iterations=5), seed)
        assert job.budget.spent == 5
        return job.board.best, [batch.tours() for batch in job.pool.batches]

    assert pooled(1) == pooled(1)
    assert any(pooled(seed) != pooled(1) for seed in (2, 3))


def test_the_pool_gets_feasible_routes_and_the_best_plan(method):
    instance = windowed()
    job = solve(method, instance)
    tours = {tour for batch in job.pool.batches for tour in batch.tours()}
    assert len(tours) > len(job.board.complete.tours)
    assert all(tour_cost(instance, tour) < math.inf for tour in tours)
    assert all(math.isfinite(merit) for batch in job.pool.batches for merit in batch.merits)
    sets = {frozenset(tour.nodes) for tour in tours}
    assert all(frozenset(tour.nodes) in sets for tour in job.board.best.tours)


def test_a_cancelled_run_still_leaves_a_plan(method):
    budget = Budget()
    budget.cancel()
    assert solve(method, windowed(), budget).board.complete


def test_an_initial_plan_is_completed_and_built_on(method):
    instance = windowed(60)
    good = solve(method, instance, seed=5).board.best.tours
    dropped = [Tour(0, good[0].nodes[1:]), *good[1:]]
    job = solve(method, instance, Budget(iterations=1), initial=dropped)
    first = {frozenset(tour.nodes) for tour in job.pool.batches[0].tours()}
    assert job.board.complete
    assert sum(frozenset(tour.nodes) in first for tour in good) >= len(good) / 3


def test_warm_up_compiles_all_that_a_run_needs(method):
    def compiled():
        modules = [m for name, m in sys.modules.items() if name.startswith("mixfleet.heuristics")]
        values = {id(value): value for module in modules for value in vars(module).values()}
        return sum(len(v.signatures) for v in values.values() if hasattr(v, "py_func"))

    method.warm_up()
    before = compiled()
    solve(method, windowed())
    assert compiled() == before


def test_a_sweep_needs_coordinates():
    instance = Instance(Depot(), [Customer(1)], [VehicleType("1", 1)], [[0, 2], [3, 0]])
    with pytest.raises(InputError, match="nearest-neighbour"):
        solve(rnets, instance, settings=RnetsSettings(giant_routes=("sweep",)))


def test_c101_gets_its_known_optimum(method, data):
    instance = mixfleet.read(data / "solomon" / "C101.txt")
    best = solve(method, instance).board.complete
    assert (len(best.tours), round(best.cost)) == (10, 829)
