"""Turn the solution of a model that holds an optimal plan into statements about the instance."""

import math
from collections.abc import Callable

from mixfleet.instances.result import OPTIMALITY_GAP, relative_gap
from mixfleet.models.cutting import CuttingRun, Settings
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.models.solvers.problem import GAP
from mixfleet.models.solvers.program import Model, Program
from mixfleet.models.stages import COUNTING_SHARE, minimising, whole_vehicles
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.scoreboard import Scoreboard


def prove(model: Model, board: Scoreboard, budget: Budget, settings: Settings) -> None:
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
    def __init__(self, model: Model, board: Scoreboard, settings: Settings) -> None:
        self._model, self._board, self._settings = model, board, settings
        self._source = model.name.replace("_", "-")
        self._trusted = settings.solver == "highs" or Program(model).has_everyday_sizes()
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
