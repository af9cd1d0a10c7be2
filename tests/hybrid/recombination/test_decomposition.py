import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mixfleet
from mixfleet.hybrid.distributed import rounds
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination import decomposition, matheuristic
from mixfleet.hybrid.recombination import region as region_module
from mixfleet.hybrid.recombination.region import Region
from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from tests import rich
from tests.tiny import tiny_instance


def searched(instance, iterations, *, recombine=False):
    pool = RoutePool.of(instance)
    job = Job(Scoreboard(instance), Budget(iterations=iterations), 1, pool)
    matheuristic.search(job, pool, recombine=recombine)
    return job


@pytest.fixture(scope="module")
def large():
    instance = mixfleet.generate("mixed", 300, seed=1, limited=True)
    return instance, searched(instance, 5000).board.complete.tours


@pytest.fixture
def early_regions(monkeypatch):
    monkeypatch.setattr(decomposition, "_ITERATIONS_EACH", 10)


@given(st.integers(0, 10**6))
def test_a_region_prices_its_routes_as_the_whole_instance_does(seed):
    instance = tiny_instance(seed, 9)
    if best := searched(instance, 300).board.complete:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(region_module, "SIZE", 3)
            region = Region(instance, best.tours, centre=1 + seed % 9)
        outside = [tour for tour in best.tours if tour.nodes[0] not in region.nodes]
        assert 1 + seed % 9 in region.nodes
        assert sorted(region.put_back(region.tours, best.tours)) == sorted(best.tours)
        parts = [plan_cost(instance, outside), plan_cost(region.instance, region.tours)]
        assert sum(parts) == pytest.approx(best.cost)


def test_a_region_has_the_vehicles_that_the_other_routes_leave(large):
    instance, plan = large
    region = Region(instance, plan, centre=7)
    assert 130 <= len(region.nodes) < 130 + max(len(tour.nodes) for tour in plan)
    for kind, count in enumerate(region.instance.fleet.count):
        outside = [t for t in plan if t.kind == kind and t.nodes[0] not in region.nodes]
        assert count + len(outside) == instance.fleet.count[kind]


@pytest.mark.parametrize("inside", [False, True])
def test_another_threads_change_is_kept_unless_it_touches_the_region(large, inside):
    instance, plan = large
    region = Region(instance, plan, centre=7)
    old = next(t for t in plan if (t.nodes[0] in region.nodes) == inside and len(t.nodes) > 1)
    latest = [Tour(t.kind, t.nodes[::-1]) if t == old else t for t in plan]
    assert sorted(region.put_back(region.tours, latest)) == sorted(plan if inside else latest)


def test_regions_visit_most_customers_and_improve_the_plan(large):
    instance, plan = large
    job, visited = Job(Scoreboard(instance), Budget(iterations=60_000)), set()
    job.board.offer(plan, "search")

    def search(inner, pool):
        visited.update(inner.instance.ids[1:])
        inner.board.warn("heard")
        matheuristic.search(inner, pool, recombine=False)

    turns = []
    decomposition.Regions(job).improve(job.budget, search, lambda: turns.append(job.budget.spent))
    assert len(set(turns)) >= 3
    assert len(visited) > 225
    assert job.board.complete.cost < plan_cost(instance, plan)
    assert (job.budget.spent, job.board.warnings) == (60_000, ["heard"])


@pytest.mark.usefixtures("early_regions")
def test_a_counted_run_with_regions_repeats_and_passes_the_check():
    instance = mixfleet.generate("mixed", 300, seed=2, windows=True, limited=True)
    first, second = (mixfleet.solve(instance, iterations=9000, bound=False) for _ in range(2))
    assert first.routes == second.routes
    assert mixfleet.check(instance, first).status == "feasible"


@pytest.mark.usefixtures("early_regions")
def test_without_a_complete_plan_the_whole_search_keeps_the_budget(large):
    vans = mixfleet.VehicleType("van", large[0].nodes.demand.max(), count=3)
    job = searched(large[0].replace(vehicle_types=[vans]), 4000, recombine=True)
    assert job.budget.over
    assert 0 < job.board.best.unserved < 300


def test_regions_need_size_and_time(large):
    def worthwhile(instance, budget):
        return decomposition.worthwhile(Job(Scoreboard(instance), budget))

    instance = large[0]
    assert worthwhile(instance, Budget(10))
    assert worthwhile(instance, Budget(math.inf))
    assert not worthwhile(instance, Budget(2))
    assert not worthwhile(instance, Budget(10, iterations=10**5))
    assert not worthwhile(instance.restricted_to(range(1, 200)), Budget(10))


def test_regions_need_several_routes_each(large):
    instance = large[0].replace(vehicle_types=[mixfleet.VehicleType("lorry", 10**6)])
    assert not decomposition.Regions(searched(instance, 300)).suit_the_plan
    assert decomposition.Regions(searched(large[0], 300)).suit_the_plan


def test_regions_come_back_from_a_cluster_that_is_given_up(large):
    instance, plan = large
    job = Job(Scoreboard(instance), Budget(100))
    job.board.offer(plan, "search")
    regions = decomposition.Regions(job)
    regions.started = True

    class Lost:
        threads = 2

        def stream(self, calls, is_over):
            assert all(next(calls)[0] for _ in range(2))
            assert regions.take() is None
            raise OSError

    with pytest.raises(OSError):
        rounds.search_on(Lost(), job, regions)
    assert regions.searches == 1
    assert regions.take() is not None


def test_two_searches_share_neither_routes_nor_spare_vehicles(large):
    instance, plan = large
    job = Job(Scoreboard(instance), Budget())
    job.board.offer(plan, "search")
    regions = decomposition.Regions(job, searches=2)
    taken = regions.take(), regions.take()
    assert not set(taken[0].nodes) & set(taken[1].nodes)
    assert (taken[0].spare + taken[1].spare == region_module.unused_vehicles(instance, plan)).all()
    saved = 0.0
    for region in taken:
        found = searched(region.instance, 20_000).board.complete
        saved += plan_cost(region.instance, region.tours) - found.cost
        regions.give_back(region, found.tours)
    assert job.board.complete.cost == pytest.approx(plan_cost(instance, plan) - saved)


@pytest.mark.parametrize("seed", range(25))
def test_a_rich_region_and_the_rest_make_the_whole_plan(seed, monkeypatch):
    monkeypatch.setattr(region_module, "SIZE", 2)
    instance = rich.rich_instance(
        seed, 8, always=["prizes", "rules"][: seed % 3], never=["limited"]
    )
    if best := searched(instance, 300).board.complete:
        region = Region(instance, best.tours, centre=1 + seed % 8)
        found = searched(region.instance, 1000).board.complete
        saved = plan_cost(region.instance, region.tours) - found.cost
        whole = region.put_back(found.tours, best.tours)
        assert plan_cost(instance, whole) == pytest.approx(best.cost - saved)
