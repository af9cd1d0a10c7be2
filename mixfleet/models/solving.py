"""Solve a formulation's model, changed or not, and read the checked plan back."""

import dataclasses
import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mixfleet.formats.plans import PlanLike
from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Route, Tour, to_plan, to_tours
from mixfleet.instances.records import checked_number
from mixfleet.instances.result import Result, Status
from mixfleet.models.cutting import SolverOptions
from mixfleet.models.formulations.base import Formulation, sealed
from mixfleet.models.formulations.clusters import ClusterFormulation
from mixfleet.models.proving import prove, solve_alone
from mixfleet.models.solvers.cost_scale import fine_gap
from mixfleet.models.solvers.outcome import Outcome
from mixfleet.models.solvers.problem import GAP
from mixfleet.models.solvers.program import CompiledModel, Model
from mixfleet.models.validator import check
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.scoreboard import Scoreboard


@dataclass(frozen=True)
class ModelResult(Result):
    """`status` and `lower_bound` speak of the instance, and the `model_` fields of the model.

    The two differ if the model was changed or holds only some of the routes. `clusters` is the
    answer of a model that groups customers without routing them.
    """

    model_status: Status = "unknown"
    model_objective: float | None = None
    model_bound: float | None = None
    clusters: tuple[Route, ...] = ()


def solve(
    model: Model,
    *,
    time_limit: float | None = 60.0,
    initial: PlanLike | None = None,
    relax: bool = False,
    solver: str = "highs",
    options: Mapping[str, Any] | None = None,
) -> ModelResult:
    """Solve a model from `mixfleet.models`. A time-out or Ctrl-C returns the best so far.

    Args:
        time_limit: In seconds, or None for no limit.
        initial: A feasible plan to start from.
        relax: Stop at the LP bound.
        solver: The name of any installed Pyomo solver. Any but HiGHS gets the time limit and the
            cuts but no warm start, and cannot be cancelled early. Gurobi, CPLEX, Xpress, MOSEK and
            cuOpt get the limit as their own option, unless a shorter one is among `options`.
        options: That solver's own options. HiGHS refuses an unknown one.
    """
    formulation = getattr(model, "formulation", None)
    if not isinstance(formulation, Formulation):
        raise InputError(f"{model!r:.60} is not a model built by mixfleet.models. Build one there.")
    unlimited = time_limit in (None, math.inf)
    budget = Budget(None if unlimited else checked_number(time_limit, "time_limit"))
    start = None if initial is None else _checked_tours(formulation.instance, initial)
    program = _linear_program(model)
    gap = fine_gap(program.problem.costs) if program else GAP
    settings = SolverOptions(solver, relax, gap, options or {})
    as_built = program is not None and formulation.digest == program.digest()
    method = _solve_instance if as_built else _solve_model_alone
    result = method(model, budget, settings, start)
    return dataclasses.replace(result, method=model.name.replace("_", "-"), seconds=budget.elapsed)


def _linear_program(model: Model) -> CompiledModel | None:
    try:
        return CompiledModel(model)
    except InputError:  # it is no longer linear, which another solver may not mind
        return None


def _solve_instance(
    model: Model, budget: Budget, settings: SolverOptions, start: Sequence[Tour] | None
) -> ModelResult:
    board = Scoreboard(model.formulation.instance)
    if start is not None:
        board.offer(start, "initial")
    try:
        prove(model, board, budget, settings)
    except KeyboardInterrupt:
        budget.cancel()
    finally:
        sealed(model)  # the cuts that were added hold for every plan
    best, infeasible = board.complete, board.status == "infeasible"
    result = _read_back(board.instance, best.tours if best else None)
    status = "unknown" if result.violations or result.unchecked else board.status
    bound = None if infeasible else board.lower_bound
    return dataclasses.replace(
        result,
        status=status,
        lower_bound=bound,
        vehicles_bound=None if infeasible else board.vehicles_bound,
        warnings=(*result.warnings, *board.warnings),
        history=tuple(board.history),
        interrupted=budget.cancelled or result.interrupted,
        model_status=status,
        model_objective=result.cost,
        model_bound=bound,
    )


def _solve_model_alone(
    model: Model, budget: Budget, settings: SolverOptions, start: Sequence[Tour] | None
) -> ModelResult:
    instance = model.formulation.instance
    outcome, tours = solve_alone(model, budget, settings, start)
    if isinstance(model.formulation, ClusterFormulation):
        result = ModelResult(instance, "unknown", clusters=to_plan(instance, tours or []).routes)
    else:
        result = _read_back(instance, tours)
    return dataclasses.replace(
        result,
        interrupted=budget.cancelled or result.interrupted,
        warnings=(*result.warnings, _scope(model, outcome)),
        model_status=outcome.status,
        model_objective=outcome.objective,
        model_bound=outcome.bound,
    )


def _scope(model: Model, outcome: Outcome) -> str:
    reason = "was changed" if model.formulation.exhaustive else "does not hold every plan"
    return (
        f"The model {reason}, so its own status ({outcome.status}) and bound prove nothing about "
        "the instance. They are in model_status and model_bound."
    )


def _read_back(instance: Instance, tours: Sequence[Tour] | None) -> ModelResult:
    if tours is None:
        return ModelResult(instance, "unknown", warnings=instance.warnings)
    plan, stop = to_plan(instance, tours), threading.Event()
    try:
        return ModelResult(**vars(check(instance, plan)))
    except KeyboardInterrupt:
        stop.set()
        return ModelResult(**vars(check(instance, plan, stop=stop)))


def _checked_tours(instance: Instance, plan: PlanLike) -> list[Tour]:
    result = check(instance, plan)
    if result.violations:
        raise InputError(
            f"the initial plan fails its check: {result.violations[0].message} Mend it or leave "
            "it out."
        )
    return to_tours(instance, result.plan)
