"""A check ends: with a verdict, or else with a plan that every output calls unchecked."""

import json
import random
import signal
import threading
from dataclasses import replace

import openpyxl
import pytest
from ortools.sat.python import cp_model

import mixfleet
from mixfleet import Break, Customer, Depot, Instance, Route, VehicleType, models
from mixfleet.cli.app import run
from mixfleet.models.validator import plan_check
from mixfleet.models.validator.cp_sat import Solver

STOPS = [Customer(name, 1, x=8 + n / 50, y=47 + n % 2 / 50) for n, name in enumerate("abc", 1)]
ROADS = [[abs(a - b) for b in range(4)] for a in range(4)]
DAY = Instance(Depot(x=8, y=47), STOPS, [VehicleType("van", 3, own_cost=1)], ROADS, geographic=True)
PLAN = [Route("van", ["a", "b", "c"])]


@pytest.fixture
def no_time(monkeypatch):
    monkeypatch.setattr(plan_check, "_SECONDS", 0.0)
    monkeypatch.setattr(plan_check, "_SECONDS_A_CUSTOMER", 0.0)


def one_address(rng):
    """Orders at one place, each wanted at one moment, so that many timings cost nearly the same."""
    stops = []
    for name in "abcde":
        due = 200 + rng.choice([5, 40, 41, 43, rng.uniform(40, 50)])
        early, late = rng.choice([None, 5, 10]), rng.choice([0, 5])
        stops.append(
            Customer(name, earliest=due, latest=due, early_penalty=early, late_penalty=late)
        )
    there, back = rng.uniform(10, 40), rng.uniform(10, 40)
    roads = [[0, *[there] * 5], *([back, *[0] * 5] for _ in stops)]
    return Instance(Depot(latest=460), stops, [VehicleType("van", 1, time_cost=0.3)], roads)


def test_soft_windows_are_timed_without_a_search(monkeypatch):
    solve, searches = Solver.solve, []

    def watched(solver, model):
        searches.append(model.has_objective())
        return solve(solver, model)

    monkeypatch.setattr(Solver, "solve", watched)
    for seed in range(60):
        assert mixfleet.check(
            one_address(random.Random(seed)), [Route("van", [*"abcde"])]
        ).validated
    assert searches and not any(searches)


def test_every_call_of_cp_sat_has_a_limit_by_the_clock(monkeypatch):
    solve, limits = cp_model.CpSolver.solve, []

    def watched(solver, model):
        limits.append(solver.parameters.max_time_in_seconds)
        return solve(solver, model)

    monkeypatch.setattr(cp_model.CpSolver, "solve", watched)
    van = VehicleType("van", 3, time_cost=1, breaks=[Break(5, 10, 20)])
    day = DAY.replace(vehicle_types=[van], rules=[mixfleet.Rule("none", "vehicles", at_most=0)])
    assert mixfleet.check(day, PLAN).violations
    checks = len(limits)
    assert mixfleet.solve(day, iterations=5, bound=False).status == "infeasible"
    assert 3 <= checks < len(limits) and max(limits) < 31


def test_ctrl_c_ends_a_check_and_its_solver(monkeypatch):
    solving, stopped = threading.Event(), threading.Event()

    def hang(solver, model):
        solving.set()
        signal.raise_signal(signal.SIGINT)
        stopped.wait(60)

    monkeypatch.setattr(Solver, "solve", hang)
    monkeypatch.setattr(Solver, "stop_search", lambda solver: stopped.set())
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        mixfleet.check(DAY, PLAN)
    signal.signal(signal.SIGINT, previous)
    assert solving.is_set() and stopped.is_set()


@pytest.mark.parametrize("trouble", ["memory", "status"])
def test_a_failure_of_cp_sat_does_not_cost_the_plan(monkeypatch, trouble):
    def fail(solver, model):
        if trouble == "memory":
            raise MemoryError
        return cp_model.MODEL_INVALID

    monkeypatch.setattr(Solver, "solve", fail)
    result = mixfleet.check(DAY, PLAN)
    assert result.unchecked and not result.validated and result.cost > 0


def test_every_output_says_that_a_plan_is_unchecked(tmp_path):
    result = replace(mixfleet.check(DAY, PLAN, time_limit=0), lower_bound=1.0)
    assert (result.status, result.validated, result.gap) == ("unknown", False, None)
    assert result.cost == mixfleet.check(DAY, PLAN).cost
    for suffix in ("txt", "html", "json", "sol", "csv", "geojson", "svg", "xlsx"):
        mixfleet.save(result, path := tmp_path / f"plan.{suffix}")
        text = (
            str(list(openpyxl.load_workbook(path)["Summary"].values))
            if suffix == "xlsx"
            else path.read_text("utf-8")
        )
        assert "unchecked" in text.lower() and "passed an independent" not in text, suffix
        if suffix in ("json", "sol", "csv", "xlsx"):
            assert mixfleet.check(DAY, path).validated


def test_an_unchecked_plan_still_lists_who_is_left_out():
    result = mixfleet.check(DAY, [Route("van", ["a"])], time_limit=0)
    assert result.unserved == ("b", "c") and not result.complete


def test_no_method_calls_an_unchecked_plan_optimal(no_time):
    solved = mixfleet.solve(DAY, method="exact", iterations=20)
    modelled = models.solve(models.three_index(DAY))
    sizing = mixfleet.size([DAY], time_limit=0.2)
    for result in (solved, modelled, sizing):
        assert (result.status, result.validated, result.unchecked) == ("unknown", False, True)
        assert result.cost > 0 and result.gap is None
        assert "Unchecked" in str(result) and "unchecked" in result.warnings[-1]


def test_the_command_ends_with_status_two(tmp_path, capsys):
    mixfleet.write(DAY, day := tmp_path / "day.json")
    mixfleet.save(mixfleet.check(DAY, PLAN), plan := tmp_path / "plan.sol")
    assert run(["check", str(day), str(plan), "--time-limit", "0", "--json"]) == 2
    assert json.loads(capsys.readouterr().out)["unchecked"]
