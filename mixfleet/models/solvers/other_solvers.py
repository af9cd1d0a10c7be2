"""Solve a model with a solver other than our HiGHS driver, through Pyomo's own interface."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import TerminationCondition
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from mixfleet.instances.errors import InputError
from mixfleet.models.solvers.outcome import Outcome, SolverError
from mixfleet.models.solvers.program import Model, the_objective
from mixfleet.runtime.budget import Budget

_STOPPED = (
    TerminationCondition.maxTimeLimit,
    TerminationCondition.maxIterations,
    TerminationCondition.maxEvaluations,
    TerminationCondition.userInterrupt,
    TerminationCondition.feasible,
    TerminationCondition.intermediateNonInteger,
)
_SLACK = 1e-9
# Pyomo's older interfaces to these solvers do not pass `timelimit` on. Each is given its own
# option, with a sign: a positive limit lets Xpress go on until it has a solution.
_TIME_OPTIONS = {
    "gurobi": ("TimeLimit", 1),
    "cplex": ("timelimit", 1),
    "xpress": ("maxtime", -1),
    "mosek": ("dparam.optimizer_max_time", 1),
    "cuopt": ("time_limit", 1),
}


def find_solver(name: str) -> Any:
    # Pyomo takes a name that it does not know for a program to run, so ask its list first.
    solver = pyo.SolverFactory(name) if name in pyo.SolverFactory else None
    if solver is None or not solver.available(exception_flag=False):
        raise InputError(
            f"Pyomo finds no solver named {name!r} on this machine. Install it, or use 'highs'."
        )
    return solver


def solve_with(
    name: str, model: Model, budget: Budget, *, relax: bool, options: Mapping[str, Any] | None
) -> Outcome:
    """The solver is told the time that is left, but cannot be cancelled before that."""
    solver, seconds = find_solver(name), budget.seconds_left
    if seconds <= 0:
        return Outcome("unknown")
    arguments = _with_time_limit(name, dict(options or {}), seconds)
    with _relaxed(model, relax):
        try:
            if isinstance(solver, PersistentSolver):
                solver.set_instance(model)
            results = solver.solve(model, load_solutions=False, **arguments)
            return _outcome(model, results, relax)
        except Exception as error:  # each interface has its own
            raise SolverError(f"{name} failed: {error}") from error


def _with_time_limit(name: str, options: dict[str, Any], seconds: float) -> dict[str, Any]:
    """The arguments for the solver's `solve`. A shorter limit among the user's options stays."""
    if seconds == math.inf:
        return {"options": options}
    family, limit = name.partition("_")[0], math.ceil(seconds)
    if family not in _TIME_OPTIONS or name.endswith(("_v2", "_minlp")):
        return {"options": options, "timelimit": limit}
    option, sign = _TIME_OPTIONS[family]
    spelt = next((key for key in options if key.lower() == option.lower()), option)
    if not 0 < abs(float(options.get(spelt, 0))) <= limit:
        options[spelt] = sign * limit
    return {"options": options}


def _outcome(model: Model, results: Any, relax: bool) -> Outcome:
    ending = results.solver.termination_condition
    if ending == TerminationCondition.infeasible:
        return Outcome("infeasible")
    solved = ending == TerminationCondition.optimal
    if not solved and ending not in _STOPPED:
        raise SolverError(f"it ended with '{ending}'.")
    if relax and not solved:  # some interfaces pass an unfinished LP's objective off as a bound
        return Outcome("unknown")
    objective = the_objective(model)
    bound = (
        results.problem.lower_bound if objective.is_minimizing() else results.problem.upper_bound
    )
    if isinstance(bound, int | float) and math.isfinite(bound):
        bound -= int(objective.sense) * _SLACK * abs(bound)
    else:
        bound = None
    if not len(results.solution) or ending == TerminationCondition.intermediateNonInteger:
        return Outcome("unknown", None, bound)
    results.solver.status = pyo.SolverStatus.ok  # or Pyomo warns of the time-out while loading
    model.solutions.load_from(results)
    return Outcome("optimal" if solved else "feasible", pyo.value(objective), bound)


@contextmanager
def _relaxed(model: Model, relax: bool) -> Iterator[None]:
    transformation = pyo.TransformationFactory("core.relax_integer_vars")
    undo = transformation.apply_to(model) if relax else None
    try:
        yield
    finally:
        if undo is not None:
            transformation.apply_to(model, reverse=undo)
