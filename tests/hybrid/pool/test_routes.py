import pickle
from dataclasses import replace

import pyomo.environ as pyo
import pytest

import mixfleet
from mixfleet import InputError, Route, models
from tests import rich

TOWN = mixfleet.generate("mixed", 25, seed=3)
EFFORT = {"bound": False, "workers": 1}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return tmp_path_factory.mktemp("pools") / "town.pool"


@pytest.fixture(scope="module")
def result(saved):
    return mixfleet.solve(TOWN, iterations=6000, save_pool=saved, **EFFORT)


def test_a_result_lists_its_plan_and_then_other_feasible_routes_once_each(result):
    routes = list(result.pool)
    assert routes[: len(result.routes)] == list(result.plan.routes)
    assert len(result.routes) < len(routes) == len(set(routes)) == len(result.pool)
    assert len(models.set_partitioning(TOWN, result.pool).routes) == len(routes)


def test_the_pool_is_a_sequence_that_pickles(result):
    routes = list(result.pool)
    assert (result.pool[-1], result.pool[::-3]) == (routes[-1], routes[::-3])
    assert list(pickle.loads(pickle.dumps(result)).pool) == routes
    with pytest.raises(IndexError):
        result.pool[len(routes)]


def test_a_saved_pool_reads_as_the_results_own(result, saved):
    assert list(mixfleet.read_pool(saved, TOWN)) == list(result.pool)


def test_reloads_survive_in_the_pool():
    days = (rich.rich_instance(seed, always=["reloads"], chance=0) for seed in range(6))
    pools = (mixfleet.solve(day, iterations=300, **EFFORT).pool for day in days)
    assert any(route.reloads for pool in pools for route in pool)


def test_the_reader_refuses_a_plan_and_another_instance(result, saved, tmp_path):
    mixfleet.save(result, tmp_path / "plan.json")
    with pytest.raises(InputError, match=r"plan\.json is not a route pool"):
        mixfleet.read_pool(tmp_path / "plan.json", TOWN)
    with pytest.raises(InputError, match="different instance"):
        mixfleet.read_pool(saved, mixfleet.generate("mixed", 25, seed=4))


def test_a_model_over_the_pool_takes_a_constraint_and_proves_nothing(result):
    model = models.set_partitioning(TOWN, result.pool)
    assert models.solve(model).cost <= result.cost + 1e-6
    model.other = pyo.Constraint(expr=model.use[0] == 0)
    second = models.solve(model)
    assert second.validated and result.plan.routes[0] not in second.plan.routes
    assert (second.status, second.lower_bound) == ("feasible", None)


@pytest.mark.parametrize(
    "source",
    [
        lambda result: result,
        lambda result: result.plan,
        lambda result: result.pool,
        lambda result: result.routes,
        lambda result: iter(result.routes),
        lambda result: [result.routes[:2], *result.routes[2:]],
    ],
)
def test_routes_in_any_form_join_the_pool(result, source):
    assert mixfleet.solve(TOWN, iterations=0, **EFFORT).cost > result.cost
    again = mixfleet.solve(TOWN, iterations=0, pools=source(result), **EFFORT)
    assert again.cost <= result.cost + 1e-6 and not again.warnings


def test_the_pool_of_another_fleet_goes_by_names(result):
    kinds = [replace(kind, fixed_cost=kind.fixed_cost + 1) for kind in TOWN.vehicle_types]
    dearer = TOWN.replace(vehicle_types=kinds[::-1])
    for source in (result, result.pool):
        again = mixfleet.solve(dearer, iterations=0, pools=source, **EFFORT)
        assert again.cost <= result.cost + len(result.routes) + 1e-6


@pytest.mark.parametrize(
    ("pools", "message"),
    [
        ([3], "3 is not a file name, a Plan, a Result or a list of Route records"),
        ([Route(TOWN.vehicle_types[0].name, ["nobody"])], "item 1 of pools: route 1 names"),
        ([Route(TOWN.vehicle_types[0].name, [TOWN.ids[1]] * 2)], "visits a customer twice"),
    ],
)
def test_what_is_no_route_of_the_instance_is_refused(pools, message):
    with pytest.raises(InputError, match=message):
        mixfleet.solve(TOWN, pools=pools)
