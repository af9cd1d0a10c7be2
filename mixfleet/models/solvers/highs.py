"""Solve a Pyomo model with HiGHS: silently, on one core, from any thread and within a budget.

Pyomo's own interfaces capture the process's output and swallow Ctrl-C, so the model goes to
highspy as a matrix.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus, HighsStatus

from mixfleet.instances.matrices import Floats
from mixfleet.models.solvers.highs_run import HighsRun
from mixfleet.models.solvers.highs_setup import new_highs, set_option
from mixfleet.models.solvers.other_solvers import solve_with
from mixfleet.models.solvers.outcome import Outcome as Outcome
from mixfleet.models.solvers.outcome import SolverError as SolverError
from mixfleet.models.solvers.program import Model, Program
from mixfleet.runtime.budget import Budget, OutOfTimeError

GAP = 1e-7
_TOLERANCE = 2e-6  # HiGHS drops nodes that promise less than half of this, in its own units
_IN_COST_UNITS = ("mip_abs_gap", "objective_bound", "objective_target")
_CUT_OFF = (HighsModelStatus.kInfeasible, HighsModelStatus.kObjectiveBound)
_STOPPED = (
    HighsModelStatus.kTimeLimit,
    HighsModelStatus.kInterrupt,
    HighsModelStatus.kIterationLimit,
    HighsModelStatus.kSolutionLimit,
    HighsModelStatus.kObjectiveTarget,
)


def solve_model(
    model: Model,
    budget: Budget,
    *,
    relax: bool = False,
    warm_start: bool = False,
    gap: float = GAP,
    options: Mapping[str, Any] | None = None,
    solver: str = "highs",
) -> Outcome:
    """Solve the model, and load the best solution, if there is one, into its variables.

    Args:
        relax: Solve the LP relaxation.
        warm_start: Start from the variables' values. Those without one are completed.
        gap: The relative gap at which a solution counts as optimal.
        options: The solver's own options.
        solver: Another installed Pyomo solver, by its name.
    """
    if solver != "highs":
        return solve_with(solver, model, budget, relax=relax, options=options)
    try:
        session = Session(
            model, budget, relax=relax, options={"mip_rel_gap": gap, **(options or {})}
        )
    except OutOfTimeError:
        return Outcome("unknown")
    return session.solve(budget, warm_start=warm_start)


class Session:
    """A model inside HiGHS. It can take more constraints, and an LP then resumes from its basis."""

    def __init__(
        self, model: Model, budget: Budget, *, relax: bool, options: Mapping[str, Any]
    ) -> None:
        self._program = program = Program(model, budget)
        self._whole = not relax and bool(program.integer.any())
        self._highs = new_highs(mip_abs_gap=0.0, mip_rel_gap=GAP)
        for name, value in options.items():
            self._set_option(name, value)
        self._seconds = self._option("time_limit")
        # Read now, since a run changes some of its options.
        self._cutoff = self._option("objective_bound")
        self._gaps = self._option("mip_rel_gap"), self._option("mip_abs_gap")
        self._abandoned = False
        matrix, lower, upper = program.rows
        status = self._highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz),
            *(highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMinimize, program.offset),
            *(program.costs, program.lower, program.upper, lower, upper),
            *(matrix.indptr, matrix.indices, matrix.data),
            (program.integer & self._whole).astype(np.int32),
        )
        _require(status, "take the model")

    def add(self, constraints: Sequence[Any]) -> None:
        matrix, lower, upper = self._program.compile(constraints)
        rows = (matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        _require(self._highs.addRows(len(lower), lower, upper, *rows), "take a constraint")

    def solve(
        self,
        budget: Budget,
        *,
        warm_start: bool = False,
        on_progress: Callable[[Outcome], object] | None = None,
    ) -> Outcome:
        """`on_progress` hears of new bounds, and of new solutions once they are in the model."""
        if not self._program.variables:
            return self._without_variables()
        if budget.seconds_left <= 0 or self._abandoned:
            return Outcome("unknown")
        if warm_start and self._whole:
            self._set_start()
        # HiGHS counts an LP's time over all its runs, and a MIP's from the start of each.
        spent = 0.0 if self._whole else self._highs.getRunTime()
        self._set_option("time_limit", spent + min(budget.seconds_left, self._seconds))
        run = HighsRun(self._highs, budget, self._cutoff)
        self._abandoned = not run.finish(self._reporter(on_progress))
        if self._abandoned:
            return self._outcome(run.solution, run.bound)
        if run.error is not None:
            raise SolverError(f"HiGHS failed: {run.error!r}.") from run.error
        return self._verdict()

    def _reporter(
        self, on_progress: Callable[[Outcome], object] | None
    ) -> Callable[[HighsRun], None]:
        seen, proved = None, -math.inf

        def report(run: HighsRun) -> None:
            nonlocal seen, proved
            solution, bound = run.solution, run.bound
            if on_progress and (solution is not seen or bound > proved + 1e-4 * abs(bound)):
                on_progress(self._outcome(None if solution is seen else solution, bound))
                seen, proved = solution, bound

        return report

    def _verdict(self) -> Outcome:
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        solution = np.array(self._highs.getSolution().col_value) if found else None
        if status in _CUT_OFF or (
            status == HighsModelStatus.kUnboundedOrInfeasible and self._is_bounded()
        ):
            cutoff = self._cutoff
            return Outcome("infeasible") if cutoff == math.inf else self._outcome(None, cutoff)
        if status in _STOPPED:
            return self._outcome(solution, info.mip_dual_bound if self._whole else -math.inf)
        if status != HighsModelStatus.kOptimal or solution is None:
            raise SolverError(f"HiGHS ended with '{self._highs.modelStatusToString(status)}'.")
        bound = info.mip_dual_bound if self._whole else info.objective_function_value
        outcome = self._outcome(solution, bound)
        beaten = info.objective_function_value > self._cutoff
        return outcome if beaten else outcome._replace(status="optimal")

    def _outcome(self, solution: Floats | None, bound: float) -> Outcome:
        program, objective = self._program, None
        if solution is not None:
            program.load(solution, whole=self._whole)
            value = float(program.costs @ solution) + program.offset
            objective = value / program.cost_scale
            # HiGHS may have dropped whatever could not improve on this by more than the gap.
            gap = max(self._gaps[0] * abs(value), self._gaps[1])
            bound = min(bound, value - gap * self._whole)
        bound = min(bound, self._cutoff)
        proved = (bound - _TOLERANCE) / program.cost_scale if math.isfinite(bound) else None
        return Outcome("unknown" if objective is None else "feasible", objective, proved)

    def _is_bounded(self) -> bool:
        program = self._program
        ends = np.where(program.costs > 0, program.lower, program.upper)
        return bool(np.isfinite(ends[program.costs != 0]).all())

    def _without_variables(self) -> Outcome:
        _, lower, upper = self._program.rows
        if (lower > _TOLERANCE).any() or (upper < -_TOLERANCE).any():
            return Outcome("infeasible")
        value = self._program.offset / self._program.cost_scale
        return Outcome("optimal", value, value)

    def _set_start(self) -> None:
        values = self._program.values()
        known = np.flatnonzero(~np.isnan(values)).astype(np.int32)
        if len(known):
            self._highs.setSolution(len(known), known, values[known])

    def _option(self, name: str) -> float:
        return self._highs.getOptionValue(name)[1]

    def _set_option(self, name: str, value: Any) -> None:
        if name in _IN_COST_UNITS:
            scale = self._program.cost_scale
            value = value * (abs(scale) if name == "mip_abs_gap" else scale)
        set_option(self._highs, name, value)


def _require(status: Any, action: str) -> None:
    if status == HighsStatus.kError:
        raise SolverError(f"HiGHS could not {action}. Look for a huge or undefined coefficient.")
