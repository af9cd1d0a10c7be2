"""Solve a formulation's model, for statements about the instance or for the model's own sake.

Under the objective `vehicles`, their number is minimised first, and then the cost. One weighted
objective would leave the cost to the solver's last digits.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import pyomo.core as pyo

from mixfleet.instances.plan import Tour
from mixfleet.instances.result import OPTIMALITY_GAP, relative_gap
from mixfleet.models.algebra import Expression
from mixfleet.models.cutting import CuttingRun, SolverOptions
from mixfleet.models.solvers.outcome import Outcome, SolverError
from mixfleet.models.solvers.problem import GAP
from mixfleet.models.solvers.program import CompiledModel, Model
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.scoreboard import Scoreboard

COUNTING_SHARE = 0.5  # of the time, for the number of vehicles before the cost

_WHOLE = 1e-4  # a bound this little above a whole number is not rounded up


def prove(model: Model, board: Scoreboard, budget: Budget, settings: SolverOptions) -> None:
    """Report plans and bounds to the board as they come, starting from its best plan."""
    proof = _Proof(model, board, settings)
    if board.instance.objective != "vehicles":
        return proof.run(budget, proof.report_cost)
    with minimising(model, model.vehicles_used):
        proof.run(budget.within(COUNTING_SHARE * budget.seconds_left), proof.report_vehicles)
    if board.status != "infeasible":
        most = len(board.complete.tours) if board.complete else None
        with minimising(model, model.cost, (board.vehicles_bound or 0, most)):
            proof.run(budget, proof.report_cost)
    return None


class _Proof:
    def __init__(self, model: Model, board: Scoreboard, settings: SolverOptions) -> None:
        self._model, self._board, self._settings = model, board, settings
        self._source = model.name.replace("_", "-")
        self._trusted = settings.solver == "highs" or CompiledModel(model).has_everyday_sizes()
        if not self._trusted:
            board.warn(
                f"The model's numbers are too large or too small to trust a proof by "
                f"{settings.solver}, which gets them unscaled. The solver highs can give one."
            )

    def run(self, budget: Budget, report: Callable[[float], bool]) -> None:
        """`report` takes in a bound, and says whether nothing is left to prove."""
        stage, offered = budget.within(), None

        def on_change(run: CuttingRun) -> None:
            nonlocal offered
            if run.tours is not None and run.tours is not offered:
                offered = run.tours
                self._board.offer(offered, self._source)
            if not self._trusted:
                return
            if run.outcome.status == "infeasible":
                self.report_cost(math.inf)
            elif run.outcome.bound is not None and report(run.outcome.bound):
                stage.cancel()

        start = self._board.complete
        cutting = CuttingRun(self._model, self._settings, on_change)
        cutting.solve(stage, start.tours if start else None)

    def report_cost(self, bound: float) -> bool:
        board, best = self._board, self._board.complete
        if best and bound > best.cost * (1 + OPTIMALITY_GAP):
            raise _contradiction(f"a bound of {bound:.10g} on a plan that costs {best.cost:.10g}")
        board.prove(min(bound, best.cost) if best else bound, self._source)
        if best is None or board.status != "optimal":
            return False
        finer = self._settings.gap < GAP
        return not finer or relative_gap(best.cost, bound) <= self._settings.gap

    def report_vehicles(self, bound: float) -> bool:
        best, count = self._board.complete, whole_vehicles(bound)
        if best and count > len(best.tours):
            raise _contradiction(f"that a plan with {len(best.tours)} vehicles needs {count}")
        self._board.prove_vehicles(count)
        return best is not None and self._board.vehicles_bound == len(best.tours)


def _contradiction(claim: str) -> SolverError:
    return SolverError(
        f"the solver claims {claim}, so its numbers cannot be trusted on this model. Use the "
        "method exact."
    )


def solve_alone(
    model: Model, budget: Budget, settings: SolverOptions, start: Sequence[Tour] | None
) -> tuple[Outcome, list[Tour] | None]:
    """The model's outcome and its best routes. Ctrl-C cancels the budget."""

    def run(share: float, first: Sequence[Tour] | None) -> CuttingRun:
        cutting = CuttingRun(model, settings, lambda _: None)
        try:
            cutting.solve(budget.within(share * budget.seconds_left), first)
        except KeyboardInterrupt:
            budget.cancel()
        return cutting

    ranking = model.formulation.ranking
    if ranking is None or settings.relax or not ranking.is_objective_of(model):
        whole = run(1.0, start)
        return whole.outcome, whole.tours
    with minimising(model, model.vehicles_used):
        counting = run(COUNTING_SHARE, start)
    if counting.outcome.status == "infeasible":
        return counting.outcome, None
    fewest = whole_vehicles(counting.outcome.bound or 0.0)
    most = None if counting.tours is None else len(counting.tours)
    with minimising(model, model.cost, (fewest, most)):
        costing = run(1.0, counting.tours or start)
    if costing.outcome.status == "infeasible":
        return costing.outcome, None
    tours, (status, cost, bound) = costing.tours, costing.outcome
    bound = ranking.weight * fewest + max(bound or 0.0, 0.0)
    if tours is None and counting.tours is not None:  # the second stage had no time
        tours, cost = counting.tours, counting.cost
    if tours is None or cost is None:
        return Outcome("unknown", None, bound), None
    status = "optimal" if status == "optimal" and len(tours) == fewest else "feasible"
    return Outcome(status, ranking.weight * len(tours) + cost, bound), tours


def whole_vehicles(bound: float) -> int:
    return max(math.ceil(bound - _WHOLE), 0)


@contextmanager
def minimising(
    model: Model, objective: Expression, vehicles: tuple[int, int | None] = (0, None)
) -> Iterator[None]:
    """In this block the model has another objective, and limits on its number of vehicles."""
    model.objective.deactivate()
    model.stage = pyo.Block()
    try:
        model.stage.objective = pyo.Objective(expr=objective)
        model.stage.vehicles = pyo.Constraint(expr=(vehicles[0], model.vehicles_used, vehicles[1]))
        yield
    finally:
        model.del_component(model.stage)
        model.objective.activate()
