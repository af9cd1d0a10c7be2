"""The kernels for overtime, calls at depots, set-ups, due breaks, fees and alternatives."""

import math
import random

import pytest

import mixfleet
from mixfleet.heuristics.kernels.solution import tours_of
from mixfleet.heuristics.search.packing import Kernels, packed
from mixfleet.heuristics.search.searcher import HOT, Cooling, Searcher
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.instances.evaluation.calls import with_calls
from mixfleet.instances.evaluation.costs import leaders, plan_cost, tour_cost
from mixfleet.instances.features import Feature, features
from mixfleet.instances.plan import Tour, is_call, to_tours
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests import rich

CHOICES = {Feature.SEVERAL_WINDOWS, Feature.BREAKS}


def day(seed, size):
    always = [rich.DETAILS[seed % len(rich.DETAILS)], *["soft"] * (seed % 9 == 0)]
    return rich.detailed_instance(seed, size, always=always, chance=(0.1, 0.3)[seed % 2])


def searcher_of(instance, seed=0):
    job = Job(Scoreboard(instance), Budget(iterations=10**6), seed)
    return Searcher(job, packed(instance, Kernels.DETAILED))


def needs_its_end_calls(instance, tour):
    first, last = is_call(tour.nodes[0]), len(tour.nodes) - is_call(tour.nodes[-1])
    return len(with_calls(instance, Tour(tour.kind, tour.nodes[first:last])).nodes) == len(
        tour.nodes
    )


def check_measures(seed):
    """The pool keeps each feasible route at its cost, and nothing at a wrong one."""
    instance, rng = day(seed, 4), random.Random(seed)
    problem, routes = packed(instance, Kernels.DETAILED), rich.all_routes(instance)
    feasible = [tour for tour in routes if needs_its_end_calls(instance, tour)]
    feasible = rng.sample(feasible, min(len(feasible), 12))
    others = [Tour(0, tuple(rng.sample(range(5), rng.randint(2, 5)))) for _ in range(8)]
    for tour in (*feasible, *others):
        pool = RoutePool(problem, 8)
        pool.add([tour])
        columns = pool.columns([], 1)
        kept = dict(zip(columns.routes.tours(), columns.costs, strict=True))
        assert tour in kept or tour not in feasible, (seed, tour)
        for each, cost in kept.items():
            if len(set(leaders(instance, each.customers))) == len(each.customers):
                assert cost == pytest.approx(tour_cost(instance, each)), (seed, each)
    return len(feasible)


def test_the_kernels_measure_a_route_as_the_definition_does():
    assert sum(map(check_measures, range(28))) > 130


@pytest.mark.parametrize("seed", range(28))
def test_what_the_search_tracks_is_what_a_recount_gives(seed):
    instance = day(seed, 4 + seed % 9)
    searcher, fresh = searcher_of(instance, seed), searcher_of(instance)
    searcher.start_from([])
    found = searcher.anneal(Budget(iterations=450), Cooling(HOT, refund=seed % 2 / 2))
    tours, tracked = tours_of(searcher.solution), searcher.solution
    fresh.start_from(tours, complete=False)
    assert tours_of(fresh.solution) == tours

    routes = tracked.routes[tracked.routes["kind"] >= 0]
    exact = not features(instance) & CHOICES  # held breaks and windows need not be the best
    timing = ("duration", "warp", "penalty", "faults", "fees") if exact else ()
    for name in ("distance", "driving", "service", "overload", "end_calls", "forgone", *timing):
        assert routes[name] == pytest.approx(fresh.solution.routes[name][: len(tours)]), name
    for route, tour in zip(routes, tours, strict=True):
        true = tour_cost(instance, tour) + route.forgone
        assert route.broken or true <= route.cost * (1 + 1e-9)
        assert route.broken or not exact or true == pytest.approx(route.cost)
    served = [node for tour in tours for node in tour.customers]
    assert sorted(served) == (tracked.places["route"] >= 0).nonzero()[0].tolist()
    assert len(set(leaders(instance, served))) == len(served)
    if found and exact:
        assert found.cost == pytest.approx(plan_cost(instance, found.tours))


@pytest.mark.parametrize("detail", ["break_loads", "due_breaks", "cost_profile"])
def test_an_insertion_that_is_priced_as_feasible_is_so(detail):
    """Segments alone cannot measure these. A strict insertion takes no other, and is not undone."""
    for seed in range(25):
        instance = rich.detailed_instance(seed, 12, always=[detail], chance=0.1)
        searcher = searcher_of(instance, seed)
        searcher.minimise_fleet(Budget(iterations=0), [])
        assert all(tour_cost(instance, tour) < math.inf for tour in tours_of(searcher.solution))


@pytest.mark.parametrize("seed", range(28))
def test_the_search_alone_finds_the_best_plan_overbooked_or_not(seed):
    """Unless that has a shortcut through a depot at which its route has nothing to do."""
    instance = day(seed, 4)
    best = rich.best_plan(instance)
    result = mixfleet.solve(instance, method="search", iterations=4000, bound=False)
    assert {violation.constraint for violation in result.violations} <= {"coverage", "rule"}
    if best is None:
        assert not result.validated
    elif all(needs_its_end_calls(instance, tour) for tour in best.tours):
        nodes = [instance.ids.index(name) for name in result.unserved]
        assert instance.rich_nodes.priority[nodes].sum() == best.lost_priority
        assert len(nodes) == best.unserved
        assert plan_cost(instance, to_tours(instance, result.plan)) == pytest.approx(best.cost)


@pytest.mark.parametrize("seed", range(100, 105))
def test_the_default_method_proves_the_best_plan(seed):
    instance = day(seed, 4)
    cost, _ = rich.brute_force(instance)
    result = mixfleet.solve(instance, method="exact", time_limit=20, workers=1)
    assert result.status == ("optimal" if cost < math.inf else "infeasible")
    assert cost == math.inf or result.cost == pytest.approx(cost)
