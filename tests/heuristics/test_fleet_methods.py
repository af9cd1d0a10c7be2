"""What hls and ruin-recreate promise to the run that calls them."""

import math
import threading

import pytest

import mixfleet
from mixfleet import Customer, Depot, InputError, Instance, VehicleType
from mixfleet.heuristics import hls, ruin_recreate
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.features import features
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests.heuristics.hls.plans import TIMED
from tests.tiny import brute_force, tiny_instance

METHODS = {"hls": hls, "ruin-recreate": ruin_recreate}
NEVER = {"hls": TIMED, "ruin-recreate": ("soft", "vehicles")}
ITERATIONS = {"hls": 30, "ruin-recreate": 3000}

each_method = pytest.mark.parametrize("name", METHODS)


class StrictBoard(Scoreboard):
    """The real board would pass over a broken plan in silence."""

    def offer(self, tours, source):
        tours = [tour for tour in tours if tour.nodes]
        assert Scoreboard(self.instance).offer(tours, source)
        return super().offer(tours, source)


def run(name, instance, *, seed=0, start=None, iterations=None, **job_fields):
    budget = Budget(iterations=iterations or ITERATIONS[name])
    job = Job(StrictBoard(instance), budget, seed, **job_fields)
    if start is not None:
        job.board.offer(start, "initial")
    METHODS[name].run(job)
    return job


def medium(size=40):
    return tiny_instance(3, size, always=["mixed"], never=[*TIMED, "limited"])


@pytest.mark.parametrize(("name", "least_share"), [("hls", 0.97), ("ruin-recreate", 0.7)])
def test_tiny_instances_against_brute_force(name, least_share):
    feasible = complete = optimal = 0
    for seed in range(70):
        instance = tiny_instance(seed, 5, never=NEVER[name])
        assert not features(instance) & METHODS[name].UNSUPPORTED
        optimum, best = brute_force(instance)[0], run(name, instance, seed=seed).board.best
        feasible += optimum < math.inf
        if not best.unserved:
            assert best.cost >= optimum - 1e-9
            complete += 1
            optimal += best.cost <= optimum + 1e-9
    assert complete >= 0.95 * feasible
    assert optimal >= least_share * feasible


@each_method
@pytest.mark.parametrize(
    ("demands", "vehicle", "unserved"),
    [
        ([], {"capacity": 5}, 0),
        ([3], {"capacity": 5}, 0),
        ([0, 0, 0], {"capacity": 0}, 0),
        ([1, 1, 1], {"capacity": 2, "distance_cost": 0}, 0),
        ([1, 9, 1], {"capacity": 5}, 1),
        ([2, 2, 2], {"capacity": 5, "count": 1}, 1),
        ([1, 1], {"capacity": 5, "count": 0}, 2),
    ],
)
@pytest.mark.parametrize("distance", [0, 1])
def test_edge_cases_without_coordinates(name, demands, vehicle, unserved, distance):
    customers = [Customer(str(node), demand) for node, demand in enumerate(demands, 1)]
    nodes = range(len(demands) + 1)
    distances = [[distance * abs(i - j) for j in nodes] for i in nodes]
    instance = Instance(Depot(), customers, [VehicleType("van", **vehicle)], distances)
    assert run(name, instance).board.best.unserved == unserved


@each_method
def test_the_seed_decides_a_run_of_counted_iterations(name):
    first, again, other = (run(name, medium(), seed=seed, iterations=9) for seed in (1, 1, 2))
    assert first.budget.spent == 9
    assert first.board.best == again.board.best != other.board.best


@each_method
def test_the_pool_gets_feasible_routes_beyond_the_plan(name):
    instance = medium()
    job = run(name, instance, pool=RoutePool(pack(instance), 20_000))
    routes = job.pool.best(20_000)
    assert len(routes) > 2 * len(job.board.best.tours)
    assert all(tour_cost(instance, tour) < math.inf for tour in routes[:100])
    assert {frozenset(t.nodes) for t in job.board.best.tours} <= {
        frozenset(t.nodes) for t in routes
    }


@each_method
def test_a_given_plan_is_completed_and_built_upon(name):
    instance = medium()
    good = run(name, instance).board.best
    scratch = run(name, instance, seed=5, iterations=1).board.best
    resumed = run(name, instance, seed=5, iterations=1, start=good.tours[1:]).board.best
    assert resumed.unserved == 0
    assert resumed.cost < scratch.cost


@each_method
def test_a_poor_complete_plan_is_improved(name):
    instance = tiny_instance(3, 12, never=[*TIMED, "limited", "mixed"])
    start = [Tour(0, (node,)) for node in range(1, 13)]
    assert len(run(name, instance, start=start).board.best.tours) < 12


@each_method
def test_a_plan_is_found_in_no_time_and_a_cancelled_run_ends(name):
    job = Job(Scoreboard(medium()), Budget(0))
    METHODS[name].run(job)
    assert job.board.complete
    job = Job(Scoreboard(medium(400)), Budget())
    threading.Timer(0.2, job.budget.cancel).start()
    METHODS[name].run(job)
    assert job.budget.cancelled


def test_the_papers_stopping_rules_end_an_unlimited_run():
    job = Job(Scoreboard(medium(12)), Budget())
    hls.run(job, hls.HlsSettings(restarts=3, descents=2))
    assert job.budget.spent == 6
    job = Job(Scoreboard(medium(12)), Budget())
    ruin_recreate.run(job, ruin_recreate.RuinRecreateSettings(improve=False))
    assert job.board.complete
    assert job.budget.spent % 64 == 0


@each_method
@pytest.mark.parametrize("how", ["alone", "recombined", "source"])
def test_solve_runs_the_method(name, how):
    options = {"method": name, "recombine": how == "recombined"}
    options = {"source": name} if how == "source" else options
    result = mixfleet.solve(medium(12), iterations=30, workers=1, bound=False, **options)
    assert result.validated
    assert not result.unserved


@each_method
def test_soft_windows_are_refused_by_name(name):
    with pytest.raises(InputError, match="soft time windows"):
        mixfleet.solve(tiny_instance(0, always=["soft"], never=["windows"]), method=name)
