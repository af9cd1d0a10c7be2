"""Turn the solution of a model that holds an optimal plan into statements about the instance."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pyomo.environ as pyo

from mixfleet.instances.result import OPTIMALITY_GAP
from mixfleet.models.algebra import Expression
from mixfleet.models.cutting import CuttingRun, Settings
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.models.solvers.program import Model
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.scoreboard import Scoreboard

_COUNTING_SHARE = 0.5  # of the time, for the number of vehicles before the cost


def prove(model: Model, board: Scoreboard, budget: Budget, settings: Settings) -> None:
    """Report plans and bounds to the board as they come, starting from its best plan.

    Under the objective `vehicles`, the number of vehicles is minimised first. One weighted
    objective would leave the cost to the solver's last digits.
    """
    if board.instance.objective == "vehicles":
        with _minimising(model, model.vehicles_used):
            counting = budget.within(_COUNTING_SHARE * budget.seconds_left)
            _run(model, board, counting, settings, _report_vehicles)
        if board.status != "infeasible":
            most = len(board.complete.tours) if board.complete else None
            with _minimising(model, model.cost, (board.vehicles_bound or 0, most)):
                _run(model, board, budget, settings, _report_cost)
    else:
        _run(model, board, budget, settings, _report_cost)


def _run(
    model: Model,
    board: Scoreboard,
    budget: Budget,
    settings: Settings,
    report: Callable[[Scoreboard, float, str], bool],
) -> None:
    source, stage, offered = model.name.replace("_", "-"), budget.within(), None

    def on_change(run: CuttingRun) -> None:
        nonlocal offered
        if run.tours is not None and run.tours is not offered:
            offered = run.tours
            board.offer(offered, source)
        if run.outcome.status == "infeasible":
            _report_cost(board, math.inf, source)
        elif run.outcome.bound is not None and report(board, run.outcome.bound, source):
            stage.cancel()

    start = board.complete
    CuttingRun(model, settings, on_change).solve(stage, start.tours if start else None)


def _report_cost(board: Scoreboard, bound: float, source: str) -> bool:
    """True once nothing is left to prove."""
    best = board.complete
    if best and bound > best.cost * (1 + OPTIMALITY_GAP):
        raise _contradiction(f"a bound of {bound:.10g} on a plan that costs {best.cost:.10g}")
    board.prove(min(bound, best.cost) if best else bound, source)
    return board.status == "optimal"


def _report_vehicles(board: Scoreboard, bound: float, source: str) -> bool:
    best, count = board.complete, math.ceil(bound - 1e-4)
    if best and count > len(best.tours):
        raise _contradiction(f"that a plan with {len(best.tours)} vehicles needs {count}")
    board.prove_vehicles(count)
    return best is not None and board.vehicles_bound == len(best.tours)


def _contradiction(claim: str) -> SolverError:
    return SolverError(
        f"the solver claims {claim}, so its numbers cannot be trusted on this model. Use the "
        "method exact."
    )


@contextmanager
def _minimising(
    model: Model, objective: Expression, vehicles: tuple[int, int | None] = (0, None)
) -> Iterator[None]:
    model.objective.deactivate()
    model.stage = pyo.Block()
    model.stage.objective = pyo.Objective(expr=objective)
    model.stage.vehicles = pyo.Constraint(expr=(vehicles[0], model.vehicles_used, vehicles[1]))
    try:
        yield
    finally:
        model.del_component(model.stage)
        model.objective.activate()
