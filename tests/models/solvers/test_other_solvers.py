"""Solvers that are not installed are played by a mock, which records what it is told."""

from unittest.mock import MagicMock

import pytest
from pyomo.opt import SolverResults, TerminationCondition
from pyomo.solvers.plugins.solvers.gurobi_persistent import GurobiPersistent

from mixfleet.models.solvers import other_solvers
from mixfleet.models.solvers.highs import Outcome, solve_model
from mixfleet.runtime.budget import Budget
from tests.models.solvers.test_highs import knapsack


def called(monkeypatch, name, seconds, options=None, spec=None):
    results, solver = SolverResults(), MagicMock(spec=spec)
    results.solver.termination_condition = TerminationCondition.maxTimeLimit
    solver.solve.return_value = results
    monkeypatch.setattr(other_solvers, "find_solver", lambda _: solver)
    outcome = solve_model(knapsack(), Budget(seconds), solver=name, options=options)
    assert outcome == Outcome("unknown")
    return solver


@pytest.mark.parametrize(
    ("name", "options", "timelimit"),
    [
        ("gurobi", {"TimeLimit": 1000}, 0),
        ("gurobi_direct", {"TimeLimit": 1000}, 0),
        ("cplex_direct", {"timelimit": 1000}, 0),
        ("xpress_direct", {"maxtime": -1000}, 0),
        ("mosek_direct", {"dparam.optimizer_max_time": 1000}, 0),
        ("gurobi_direct_v2", {}, 1000),
        ("appsi_gurobi", {}, 1000),
        ("cbc", {}, 1000),
    ],
)
def test_each_interface_is_told_the_time_that_is_left(monkeypatch, name, options, timelimit):
    told = called(monkeypatch, name, 1000).solve.call_args.kwargs
    assert told["options"] == pytest.approx(options, rel=0.1)
    assert told.get("timelimit", 0) == pytest.approx(timelimit, rel=0.1)


@pytest.mark.parametrize(("own", "seconds", "limit"), [(5, 1e3, 5), (1e6, 1e3, 1e3), (7, None, 7)])
def test_the_shorter_of_two_limits_holds(monkeypatch, own, seconds, limit):
    told = called(monkeypatch, "gurobi", seconds, {"timelimit": own, "Seed": 1}).solve.call_args
    assert told.kwargs["options"] == pytest.approx({"timelimit": limit, "Seed": 1}, rel=0.1)


def test_a_persistent_interface_is_given_the_model_first(monkeypatch):
    solver = called(monkeypatch, "gurobi_persistent", 1000, spec=GurobiPersistent)
    assert [call[0] for call in solver.method_calls] == ["set_instance", "solve"]
