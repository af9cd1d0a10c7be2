import math
import random
from dataclasses import replace

import pytest

import mixfleet
from mixfleet import Customer, Depot, Instance, VehicleType
from mixfleet.heuristics.kernels.rich.problem import pack_rich
from mixfleet.heuristics.kernels.solution import FIRST_RULE, OVERTIME, tours_of
from mixfleet.heuristics.search.searcher import HOT, Cooling, Searcher
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.instances.evaluation.costs import plan_cost, tour_usage
from mixfleet.instances.features import Feature, features
from mixfleet.instances.plan import Tour, to_tours
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests import rich
from tests.heuristics.search.test_day_quality import whole_day

CHOICES = {Feature.SEVERAL_WINDOWS, Feature.BREAKS}


def searcher_of(instance, seed=0):
    job = Job(Scoreboard(instance), Budget(iterations=10**6), seed)
    return Searcher(job, pack_rich(instance))


def random_tour(rng, instance):
    nodes = rng.sample(range(1, 6), rng.randint(1, 4))
    cut = rng.choice([0, 0, rng.randrange(len(nodes))])
    return Tour.of_trips(rng.randrange(len(instance.vehicle_types)), [nodes[:cut], nodes[cut:]])


@pytest.mark.parametrize("seed", range(80))
def test_the_kernels_measure_a_route_as_the_definition_does(seed):
    instance, rng = rich.rich_instance(seed, 5, chance=0.35), random.Random(seed)
    problem = pack_rich(instance)
    for tour in (random_tour(rng, instance) for _ in range(30)):
        pool, true = RoutePool(problem, 8), tour_usage(instance, tour)
        pool.add([tour])
        columns = pool.columns([], 1)
        kept = dict(zip(columns.routes.tours(), columns.costs, strict=True))
        assert kept.get(tour, math.inf) == pytest.approx(true.cost)


@pytest.mark.parametrize("feature", ["breaks", "several_windows"])
def test_the_kernels_schedule_longer_routes_as_the_definition_does(feature):
    feasible = 0
    for seed in range(40):
        instance, rng = (
            rich.rich_instance(seed, 7, chance=0.1, always=[feature]),
            random.Random(seed),
        )
        pool = RoutePool(pack_rich(instance), 2000)
        opens = instance.nodes.earliest
        stretches = (rng.sample(range(1, 8), rng.randint(1, 6)) for _ in range(40))
        tours = {
            frozenset(nodes): Tour(0, tuple(sorted(nodes, key=opens.item))) for nodes in stretches
        }.values()
        pool.add(tours)
        columns = pool.columns([], 2000)
        kept = dict(zip(columns.routes.tours(), columns.costs, strict=True))
        for tour in tours:
            assert kept.get(tour, math.inf) == pytest.approx(tour_usage(instance, tour).cost), seed
            feasible += tour in kept
    assert feasible > 100


@pytest.mark.parametrize("seed", range(60))
def test_what_the_search_tracks_is_what_a_recount_gives(seed):
    assert_tracked_truly(rich.rich_instance(seed, 4 + seed % 9, chance=0.35), seed)


@pytest.mark.parametrize("seed", range(6))
def test_so_it_is_where_routes_are_long_enough_to_exchange_stretches(seed):
    day = whole_day()
    vans = [replace(kind, count=1, breaks=(), capacity=250) for kind in day.vehicle_types]
    assert_tracked_truly(day.replace(vehicle_types=vans), seed)


def test_exchanging_stretches_shortens_long_routes():
    rng = random.Random(1)
    stops = [Customer(n, 1, x=rng.uniform(-50, 50), y=rng.uniform(-50, 50)) for n in range(1, 201)]
    day = Instance(Depot(x=0, y=0), stops, [VehicleType("van", 105, count=2)])

    def total(cross_rate):
        searchers = [searcher_of(day, seed) for seed in range(6)]
        for searcher in searchers:
            searcher.parameters = searcher.parameters._replace(cross_rate=cross_rate)
            searcher.start_from([])
        return sum(each.anneal(Budget(iterations=2000), Cooling(HOT)).cost for each in searchers)

    assert total(0.5) < 0.99 * total(0.0)


def test_a_lenient_run_caps_its_weights_until_it_must_be_repaired(monkeypatch):
    day, seen = whole_day(), []
    searcher = searcher_of(day)
    searcher.start_from([])
    assert searcher.anneal(Budget(iterations=3000), Cooling(HOT))
    searcher.limit_vehicles(1)  # which is far too few, so that the weights would only rise
    searcher.start_from([])
    iterate = searcher._iterate

    def watched(budget, iterations):
        iterate(budget, iterations)
        seen.append(searcher.solution.limits["weight"][OVERTIME])

    monkeypatch.setattr(searcher, "_iterate", watched)
    assert searcher.anneal(Budget(iterations=16_000), Cooling(HOT, lenient=True)) is None
    assert seen[9] < 4 * seen[0]
    assert seen[-1] > 20 * seen[9]


def assert_tracked_truly(instance, seed):
    searcher, fresh = searcher_of(instance, seed), searcher_of(instance)
    searcher.start_from([])
    found = searcher.anneal(Budget(iterations=450), Cooling(HOT, refund=seed % 2 / 2))
    tours, tracked = tours_of(searcher.solution), searcher.solution
    fresh.start_from(tours, complete=False)

    routes = tracked.routes[tracked.routes["kind"] >= 0]
    exact = not features(instance) & CHOICES  # held breaks and windows need not be the best
    timing = ("duration", "warp", "penalty") if exact else ()
    for name in ("distance", "driving", "service", "overload", "faults", "reloads", *timing):
        assert routes[name] == pytest.approx(fresh.solution.routes[name][: len(tours)]), name
    assert (tracked.used == fresh.solution.used).all()
    assert (tracked.used <= instance.fleet.count).all()
    for row, limit in enumerate(tracked.limits[:FIRST_RULE]):
        assert limit.broken == (routes["broken"] >> row & 1).sum()
    for route, tour in zip(routes, tours, strict=True):
        true = tour_usage(instance, tour)
        assert route.broken or true.cost <= route.cost * (1 + 1e-9)
        assert route.broken or not exact or true.cost == pytest.approx(route.cost)
    if exact:
        assert tracked.limits["total"] == pytest.approx(fresh.solution.limits["total"])
    served = [node for tour in tours for node in tour.customers]
    assert sorted(served) == (tracked.places["route"] >= 0).nonzero()[0].tolist()
    if found and exact:
        assert found.cost == pytest.approx(plan_cost(instance, found.tours))


@pytest.mark.parametrize("seed", range(60))
def test_the_search_alone_finds_the_best_plan_overbooked_or_not(seed):
    instance = rich.rich_instance(seed, 4, chance=0.3)
    best = rich.best_plan(instance)
    result = mixfleet.solve(instance, method="search", iterations=4000, bound=False)
    if best is None:
        assert not result.validated
        return
    nodes = [instance.ids.index(name) for name in result.unserved]
    assert instance.rich_nodes.priority[nodes].sum() == best.lost_priority
    assert len(nodes) == best.unserved
    assert plan_cost(instance, to_tours(instance, result.plan)) == pytest.approx(best.cost)
