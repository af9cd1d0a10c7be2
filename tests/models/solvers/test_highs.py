import random
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import pyomo.environ as pyo
import pytest

from mixfleet import InputError
from mixfleet.models.solvers.highs import Outcome, Session, SolverError, solve_model
from mixfleet.runtime.budget import Budget


def knapsack(unit=1.0):
    """The best load is worth 9, and 10.4 in fractions, plus a constant of 1."""
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(3), domain=pyo.Binary)
    model.worth = pyo.Objective(
        expr=unit * (5 * x[0] + 4 * x[1] + 7 * x[2] + 1), sense=pyo.maximize
    )
    model.weight = pyo.Constraint(expr=2 * x[0] + 2 * x[1] + 5 * x[2] <= 5)
    return model


def market_split():
    """Easy to satisfy and far too hard to prove."""
    rng, model = random.Random(0), pyo.ConcreteModel()
    model.x = pyo.Var(range(60), domain=pyo.Binary, initialize=0)
    model.miss = pyo.Var(range(7), domain=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()
    for miss in model.miss.values():
        model.rows.add(sum(rng.randint(1, 99) * x for x in model.x.values()) + miss == 1500)
    model.cost = pyo.Objective(expr=sum(model.miss.values()) + 5)
    return model


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_the_optimum_is_loaded_in_any_unit(unit, capfd):
    model = knapsack(unit)
    outcome = solve_model(model, Budget())
    assert outcome.status == "optimal"
    assert outcome.objective / unit == pytest.approx(10)
    assert 10 <= outcome.bound / unit <= 10 + 1e-5
    assert [x.value for x in model.x.values()] == [1, 1, 0]
    assert solve_model(model, Budget(), relax=True).bound / unit == pytest.approx(11.4)
    assert capfd.readouterr() == ("", "")


def test_fixed_variables_and_infeasibility():
    model = knapsack()
    model.x[2].fix(1)
    assert solve_model(model, Budget()).objective == pytest.approx(8)
    model.x[0].fix(1)
    assert solve_model(model, Budget()) == Outcome("infeasible")
    model.x[1].fix(0)
    assert solve_model(model, Budget()) == Outcome("infeasible")


def test_a_cutoff_is_not_taken_for_infeasibility():
    model = knapsack()
    model.worth.set_value(-model.worth.expr)
    model.worth.sense = pyo.minimize
    outcome = solve_model(model, Budget(), options={"objective_bound": -10.5})
    assert outcome.status in ("unknown", "feasible")
    assert outcome.bound <= -10


def test_cancelling_keeps_the_incumbent_and_the_bound():
    model, budget = market_split(), Budget()

    def cancel_at_a_bound(outcome):
        if outcome.bound is not None:
            budget.cancel()

    session = Session(model, budget, relax=False, options={})
    outcome = session.solve(budget, warm_start=True, on_progress=cancel_at_a_bound)
    assert outcome.status == "feasible"
    assert outcome.objective == pytest.approx(pyo.value(model.cost))
    assert outcome.bound == pytest.approx(5)
    assert solve_model(model, budget) == Outcome("unknown")


def test_the_bound_of_completing_a_start_is_not_the_model_s():
    """With the toll paid, as the start has it, no solution costs less than 1,005."""
    model, budget, heard = market_split(), Budget(), []
    model.toll = pyo.Var(domain=pyo.Binary, initialize=1)
    model.cost.expr += 1000 * model.toll
    model.x.set_values(dict.fromkeys(model.x))

    def listen(outcome):
        heard.append(outcome)
        if outcome.bound is not None and min(o.objective or 1e9 for o in heard) < 1000:
            budget.cancel()

    session = Session(model, budget, relax=False, options={})
    last = session.solve(budget, warm_start=True, on_progress=listen)
    assert max(o.bound for o in [*heard, last] if o.bound is not None) == pytest.approx(5)


@pytest.mark.parametrize("needed", [False, True])
@pytest.mark.parametrize("huge", [1e9, 1e15])
def test_most_costs_may_be_huge(huge, needed):
    model = pyo.ConcreteModel()
    model.x = x = pyo.Var(range(40), domain=pyo.Binary, initialize=1)
    costs = [3.001, 3, *(huge * (1 + i / 1000) for i in range(38))]
    model.cost = pyo.Objective(expr=sum(cost * x[i] for i, cost in enumerate(costs)))
    model.enough = pyo.Constraint(expr=sum(x.values()) >= 1 + 2 * needed)
    least = 6.001 + huge if needed else 3
    for relax in (False, True):
        outcome = solve_model(model, Budget(), warm_start=True, relax=relax)
        assert outcome == ("optimal", *[pytest.approx(least)] * 2)
        assert outcome.bound <= least


def test_a_numerical_failure_is_tried_again_without_presolve(monkeypatch):
    def status(highs, real=highspy.Highs.getModelStatus):
        presolved = highs.getOptionValue("presolve")[1] != "off"
        return highspy.HighsModelStatus.kSolveError if presolved else real(highs)

    monkeypatch.setattr(highspy.Highs, "getModelStatus", status)
    assert solve_model(knapsack(), Budget())[:2] == ("optimal", 10)


def test_a_run_that_does_not_return_is_left_behind(monkeypatch):
    release, run = threading.Event(), highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda self: (run(self), release.wait()))
    budget = Budget()
    session = Session(market_split(), budget, relax=False, options={})
    outcome = session.solve(
        budget, on_progress=lambda o: o.bound and o.objective and budget.cancel()
    )
    release.set()
    assert (outcome.status, outcome.bound) == ("feasible", pytest.approx(5))


def test_the_interpreter_exits_cleanly_during_a_run():
    script = (
        "import threading, time; from tests.models.solvers.test_highs import *\n"
        "job = market_split(), Budget()\n"
        "threading.Thread(target=solve_model, args=job, daemon=True).start()\n"
        "time.sleep(0.3)"
    )
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, b"")


def test_the_exit_waits_for_a_run_that_was_left_behind():
    script = (
        "import time; from tests.models.solvers.test_highs import *\n"
        "budget = Budget()\n"
        "highspy.Highs.run = lambda self: (budget.cancel(), time.sleep(2), print('returned'))\n"
        "solve_model(knapsack(), budget)"
    )
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert (ended.returncode, ended.stdout.strip()) == (0, b"returned")


def test_threads_solve_side_by_side():
    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(lambda unit: solve_model(knapsack(unit), Budget()), range(1, 13)))
    assert [outcome.objective for outcome in outcomes] == pytest.approx(range(10, 130, 10))


def test_what_highs_cannot_do_is_an_error():
    model = knapsack()
    with pytest.raises(InputError, match="no_such_option"):
        solve_model(model, Budget(), options={"no_such_option": 1})
    with pytest.raises(InputError, match="no solver named 'abacus'"):
        solve_model(model, Budget(), solver="abacus")
    model.free = pyo.Var()
    model.worth.set_value(model.free)
    with pytest.raises(SolverError, match="nbounded"):
        solve_model(model, Budget())
    model.curved = pyo.Constraint(expr=model.x[0] * model.x[1] <= 0)
    with pytest.raises(InputError, match="curved is not linear"):
        solve_model(model, Budget())


def test_another_pyomo_solver_can_be_named():
    model = knapsack()
    relaxed = solve_model(model, Budget(60), solver="appsi_highs", relax=True)
    assert relaxed.bound == pytest.approx(11.4)
    outcome = solve_model(model, Budget(60), solver="appsi_highs")
    assert outcome == ("optimal", pytest.approx(10), pytest.approx(10))
