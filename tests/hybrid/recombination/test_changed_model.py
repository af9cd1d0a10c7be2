import math
import runpy
import threading
from pathlib import Path

import pyomo.environ as pyo
import pytest

import mixfleet
from mixfleet import Customer, Depot, InputError, Instance, Route, VehicleType
from mixfleet.instances.plan import to_tours
from tests import rich

TOWN = mixfleet.generate("mixed", 12, seed=2)
EFFORT = {"iterations": 1500, "workers": 1}
LINE = Instance(
    Depot(x=0, y=0),
    [Customer(str(x), 1, x=x, y=x % 2) for x in range(1, 7)],
    [VehicleType("van", 6, fixed_cost=5)],
)


def at_most_two_stops(model):
    long = [
        use
        for use, route in zip(model.use.values(), model.routes, strict=True)
        if len(route.customers) > 2
    ]
    model.short = pyo.Constraint(expr=sum(long) <= 0 if long else pyo.Constraint.Feasible)


def at_most_two_stops_by_fixing(model):
    for use, route in zip(model.use.values(), model.routes, strict=True):
        if len(route.customers) > 2:
            use.fix(0)


def most_vehicles(model):
    model.objective.deactivate()
    model.spread = pyo.Objective(expr=model.vehicles_used, sense=pyo.maximize)


def impossible(model):
    model.too_many = pyo.Constraint(expr=model.vehicles_used >= 99)


def test_the_example_balances_the_hours(capsys):
    example = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "balance_hours.py"))
    cheapest, balanced = example["main"](iterations=4000, workers=1)

    def spread(result):
        return max(r.duration for r in result.routes) - min(r.duration for r in result.routes)

    assert balanced.validated
    assert spread(balanced) <= example["MOST_SPREAD"] + 1e-6 < spread(cheapest)
    assert f"balanced: cost {balanced.cost:.2f}" in capsys.readouterr().out


@pytest.mark.parametrize("change", [at_most_two_stops, at_most_two_stops_by_fixing])
def test_a_constraint_that_the_search_cannot_see_is_kept_at_the_least_cost(change):
    snapshots = []
    result = mixfleet.solve(
        LINE, change_model=change, progress=lambda p: snapshots.append(p.snapshot()), **EFFORT
    )
    limited = LINE.replace(vehicle_types=[VehicleType("van", 2, fixed_cost=5)])
    assert result.cost == result.model_objective == pytest.approx(rich.brute_force(limited)[0])
    assert (result.status, result.lower_bound, result.gap) == ("feasible", None, None)
    assert "no bound is given" in result.warnings[-1]
    assert all(len(r.customers) <= 2 for each in [*snapshots, result] for r in each.routes)
    assert all(event.cost >= result.cost - 1e-9 for event in result.history)
    assert result.pool[: len(result.routes)] == list(result.plan.routes)


@pytest.mark.parametrize("objective", ["cost", "vehicles"])
def test_a_changed_objective_ranks_the_plans(objective):
    result = mixfleet.solve(LINE.replace(objective=objective), change_model=most_vehicles, **EFFORT)
    assert len(result.routes) == result.model_objective == 6


@pytest.mark.parametrize("seed", range(4))
def test_an_idle_change_finds_the_optimum_of_a_rich_day_and_does_not_call_it_so(seed):
    instance = rich.rich_instance(seed, 4, always=["rules"] * (seed % 2), chance=0.15)
    result = mixfleet.solve(instance, change_model=lambda model: None, **EFFORT)
    optimum = rich.brute_force(instance)[0]
    assert (result.cost if result.validated else math.inf) == pytest.approx(optimum)
    assert result.status != "optimal" and result.lower_bound is None
    assert result.validated or not result.routes


def test_no_plan_leaves_the_run_if_the_model_accepts_none(tmp_path):
    result = mixfleet.solve(LINE, change_model=impossible, save_pool=tmp_path / "pool", **EFFORT)
    assert (result.status, result.routes, result.cost) == ("unknown", (), None)
    assert "The nearest breaks too_many." in result.warnings[-1]
    assert list(mixfleet.read_pool(tmp_path / "pool", LINE)) == list(result.pool) != []


def test_the_users_own_plan_is_offered_to_the_model():
    odd = [Route("van", [1, 6, 2]), Route("van", [5, 3, 4])]
    wanted = set(to_tours(LINE, mixfleet.Plan(odd)))

    def only_those(model):
        for use, tour in zip(model.use.values(), model.tours, strict=True):
            use.setub(int(tour in wanted))

    for given in ({"initial": odd}, {"pools": mixfleet.Plan(odd)}):
        result = mixfleet.solve(LINE, change_model=only_those, **given, **EFFORT)
        assert set(result.plan.routes) == set(odd)


def test_an_error_is_raised_unless_a_plan_would_be_lost():
    calls = []

    def fails_later(model):
        calls.append(1 / (len(calls) - 1))

    with pytest.raises(AttributeError, match="nothing"):
        mixfleet.solve(TOWN, change_model=lambda model: model.nothing, **EFFORT)
    result = mixfleet.solve(TOWN, change_model=fails_later, **EFFORT)
    assert result.validated and "ZeroDivisionError" in result.warnings[0]


def test_the_clock_and_the_stop_event_end_the_run(patient):
    stop = threading.Event()
    assert mixfleet.solve(TOWN, change_model=lambda model: None, time_limit=0.3).validated
    result = mixfleet.solve(TOWN, change_model=lambda _: stop.set(), time_limit=30, stop=stop)
    assert result.interrupted and result.seconds < 20


def test_a_day_without_stops_is_put_to_the_model_too():
    empty = LINE.replace(customers=[])
    assert mixfleet.solve(empty, change_model=lambda model: None, **EFFORT).cost == 0
    assert not mixfleet.solve(empty, change_model=impossible, **EFFORT).validated


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"change_model": 3}, "Give a function"),
        ({"change_model": impossible, "method": "search"}, "does not go with the method search"),
        ({"change_model": impossible, "source": "hls"}, "route source"),
        ({"change_model": lambda model: model.clone()}, "Change that model in place"),
        ({"change_model": lambda model: model.vehicles_used >= 3}, "Change that model in place"),
        ({"change_model": lambda model: model.cover.deactivate()}, "no plan for the instance"),
    ],
)
def test_misuse_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        mixfleet.solve(LINE, **options, **EFFORT)
