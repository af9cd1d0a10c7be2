"""Solve a `LinearProblem` with HiGHS: silently, on one core, from any thread, within a budget."""

import atexit
import math
import os
import signal
import sys
import threading
from collections.abc import Callable, Mapping
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus, HighsStatus
from scipy.sparse import csr_array, vstack

from mixfleet.instances.matrices import Floats
from mixfleet.instances.result import Status
from mixfleet.models.solvers.cost_scale import CostScale
from mixfleet.models.solvers.highs_setup import new_highs, set_option
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.models.solvers.problem import GAP, Answer, LinearProblem, RowMatrix
from mixfleet.runtime.budget import Budget

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.5
_EXIT_SECONDS = 30.0  # presolve can overrun its time limit by ten

_unfinished: set["HighsRun"] = set()

Listener = Callable[[Answer], object]

_FEASIBILITY = 1e-7  # by which a start may pass a row's limit
_NEWS = 1e-4  # the share by which a bound must rise for a listener to hear of it
_MOST_SCALES = 6  # one or two settle it, unless an optimum is lost in float error
_COMPLETION = {"mip_max_nodes": 500}  # as in HiGHS's own completion of a start
_IN_COST_UNITS = ("mip_abs_gap", "objective_bound", "objective_target")
_RETRIES = ({"presolve": "off"}, {"mip_feasibility_tolerance": 1e-8})  # after a numerical failure
_CUT_OFF = (HighsModelStatus.kInfeasible, HighsModelStatus.kObjectiveBound)
_UNBOUNDED = (HighsModelStatus.kUnbounded, HighsModelStatus.kUnboundedOrInfeasible)
_STOPPED = (
    HighsModelStatus.kTimeLimit,
    HighsModelStatus.kInterrupt,
    HighsModelStatus.kIterationLimit,
    HighsModelStatus.kSolutionLimit,
    HighsModelStatus.kObjectiveTarget,
)


class HighsRun:
    """Keeps the latest incumbent and bound, which are all that is left of an abandoned run.

    It never asks its thread: Ctrl-C inside `Thread.join` can mark a live thread as stopped.
    """

    def __init__(self, highs: Any, budget: Budget, cutoff: float) -> None:
        self.solution: Floats | None = None
        self.bound = -math.inf
        self.error: Exception | None = None
        self._highs, self._cutoff = highs, cutoff
        self._budget = budget.within()
        self._done = False
        self._working = threading.Lock()  # held until it is done, for others to wait on
        self._working.acquire()

    def finish(self, on_poll: Callable[["HighsRun"], None]) -> bool:
        """Run until HiGHS or the budget ends. False if HiGHS did not stop and was left behind."""
        try:
            threading.Thread(target=self._run, name="HiGHS", daemon=True).start()
            while not self._done and self._budget.seconds_left > 0:
                self._wait(min(_POLL_SECONDS, self._budget.seconds_left))
                on_poll(self)
        finally:
            self.stop(_GRACE_SECONDS)
        return self._done

    def stop(self, patience: float) -> None:
        if not self._done:
            self._budget.cancel()
            # Presolve and the simplex method make no callbacks here, but do watch this limit.
            self._highs.setOptionValue("time_limit", 0.0)
            self._wait(patience)

    def _wait(self, seconds: float) -> None:
        if self._working.acquire(timeout=seconds):
            self._working.release()  # the exit may be waiting too

    def _run(self) -> None:
        _unfinished.add(self)
        self._highs.cbMipInterrupt.subscribe(self._on_interrupt)
        self._highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(self._budget.cancelled))
        self._highs.cbMipImprovingSolution.subscribe(self._on_solution)
        try:
            self._highs.run()
        except Exception as error:  # such as running out of memory; the caller reports it
            self.error = error
        finally:
            self._highs.clearCallbacks()
            self._done = True
            self._working.release()
            _unfinished.discard(self)

    def _on_interrupt(self, event: Any) -> None:
        self.bound = event.data_out.mip_dual_bound
        # HiGHS 1.16 searches on past its `objective_bound`.
        event.interrupt(self._budget.cancelled or self.bound > self._cutoff)

    def _on_solution(self, event: Any) -> None:
        self.solution = np.array(event.data_out.mip_solution)


class _NumericalError(SolverError):
    """Other settings may avoid it."""


class HighsSolver:
    """A problem inside HiGHS. It can take more rows, and an LP then resumes from its basis.

    `options` are HiGHS's own, with costs in the problem's unit.
    """

    def __init__(self, problem: LinearProblem, options: Mapping[str, Any]) -> None:
        self._problem, self._whole = problem, bool(problem.integer.any())
        self._options = {"mip_abs_gap": 0.0, "mip_rel_gap": GAP, **options}
        given = new_highs(**self._options)
        self._seconds, self._cutoff, self._rel_gap, self._abs_gap = (
            given.getOptionValue(name)[1]
            for name in ("time_limit", "objective_bound", "mip_rel_gap", "mip_abs_gap")
        )
        self._abandoned = False
        self._load(CostScale(problem))

    def add(self, rows: RowMatrix) -> None:
        matrix, lower, upper = rows
        entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        _require(self._highs.addRows(len(lower), lower, upper, *entries), "take a constraint")
        old = self._problem.rows
        limits = np.append(old.lower, lower), np.append(old.upper, upper)
        joined = RowMatrix(csr_array(vstack([old.matrix, matrix])), *limits)
        self._problem = self._problem._replace(rows=joined)

    def solve(
        self, budget: Budget, start: Floats | None = None, on_progress: Listener | None = None
    ) -> Answer:
        """`start` is completed where it is NaN. `on_progress` hears of bounds and solutions."""
        if not len(self._problem.costs):
            return self._without_columns()
        if budget.seconds_left <= 0 or self._abandoned:
            return Answer("unknown")
        budget, best = budget.within(self._seconds), Answer("unknown")
        if self._whole and not self._scale.suits_all:
            self._take_scale_of_relaxation(budget)
        if self._whole and start is not None:
            best = self._completed(start, budget)
        for _ in range(_MOST_SCALES):
            answer = self._run_with_retries(budget, best.solution, on_progress)
            if answer.status == "infeasible":
                return answer
            best = _joined(best if self._whole else Answer("unknown", bound=best.bound), answer)
            if not (scale := self._better_scale(answer)):
                return best._replace(status="optimal") if answer.status == "optimal" else best
            self._load(scale)
        return best

    def _better_scale(self, answer: Answer) -> CostScale | None:
        if answer.status == "optimal":
            return self._scale.better(answer.solution, answer.objective)
        cut_off = self._cutoff < math.inf and not self._abandoned
        return self._scale.better(None, self._cutoff) if cut_off else None

    def _take_scale_of_relaxation(self, budget: Budget) -> None:
        """The LP tells the size of the optimum for far less than a MIP in the wrong unit costs."""
        relaxation = HighsSolver(self._problem.relaxed(), {})
        relaxation.solve(budget)
        self._load(CostScale(self._problem, relaxation._scale.factor))

    def _completed(self, start: Floats, budget: Budget) -> Answer:
        """The best solution with the start's known values, if there is one.

        HiGHS would find it by a restricted MIP whose bounds it reports as those of the whole.
        """
        problem = self._problem
        known = (start >= problem.lower) & (start <= problem.upper)
        known &= ~problem.integer | (start == np.round(start))
        if known.all() and _is_within(problem.rows, start):
            return Answer("feasible", start, self._scale.value(start))
        fixed = known & problem.integer
        if not fixed.any():
            return Answer("unknown")
        lower, upper = (np.where(fixed, start, end) for end in (problem.lower, problem.upper))
        restricted = HighsSolver(problem._replace(lower=lower, upper=upper), _COMPLETION)
        try:
            return _joined(Answer("unknown"), restricted.solve(budget)._replace(bound=-math.inf))
        except _NumericalError:
            return Answer("unknown")

    def _load(self, scale: CostScale) -> None:
        problem, (matrix, lower, upper) = self._problem, self._problem.rows
        self._scale, self._highs = scale, new_highs(**self._options)
        for name in _IN_COST_UNITS:
            set_option(self._highs, name, self._highs.getOptionValue(name)[1] * scale.factor)
        status = self._highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz),
            *(highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMinimize),
            *(problem.offset * scale.factor, scale.costs, problem.lower, problem.upper),
            *(lower, upper, matrix.indptr, matrix.indices, matrix.data),
            problem.integer.astype(np.int32),
        )
        _require(status, "take the model")

    def _run_with_retries(
        self, budget: Budget, start: Floats | None, on_progress: Listener | None
    ) -> Answer:
        for remedy in _RETRIES:
            try:
                return self._run(budget, start, on_progress)
            except _NumericalError:
                self._options |= remedy
                self._load(self._scale)
        return self._run(budget, start, on_progress)

    def _run(self, budget: Budget, start: Floats | None, on_progress: Listener | None) -> Answer:
        if budget.seconds_left <= 0:
            return Answer("unknown")
        if start is not None and self._whole:
            self._highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        # HiGHS counts an LP's time over all its runs, and a MIP's from the start of each.
        spent = 0.0 if self._whole else self._highs.getRunTime()
        set_option(self._highs, "time_limit", spent + budget.seconds_left)
        run = HighsRun(self._highs, budget, self._cutoff * self._scale.factor)
        self._abandoned = True  # as it stays if Ctrl-C gets in between
        self._abandoned = not run.finish(self._reporter(on_progress))
        if self._abandoned:
            return self._answer(run.solution, run.bound)
        if run.error is not None:
            raise SolverError(f"HiGHS failed: {run.error!r}.") from run.error
        return self._verdict()

    def _reporter(self, on_progress: Listener | None) -> Callable[[HighsRun], None]:
        seen, proved = None, -math.inf

        def report(run: HighsRun) -> None:
            nonlocal seen, proved
            solution, bound = run.solution, run.bound
            if on_progress and (solution is not seen or bound > proved + _NEWS * abs(bound)):
                on_progress(self._answer(None if solution is seen else solution, bound))
                seen, proved = solution, bound

        return report

    def _verdict(self) -> Answer:
        status, info = self._highs.getModelStatus(), self._highs.getInfo()
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        solution = np.array(self._highs.getSolution().col_value) if found else None
        cutoff, bounded = self._cutoff * self._scale.factor, self._problem.least_value > -math.inf
        if status in _CUT_OFF or (status == HighsModelStatus.kUnboundedOrInfeasible and bounded):
            return Answer("infeasible") if cutoff == math.inf else self._answer(None, cutoff)
        if status in _STOPPED:
            return self._answer(solution, info.mip_dual_bound if self._whole else -math.inf)
        if status != HighsModelStatus.kOptimal or solution is None:
            failure = SolverError if status in _UNBOUNDED and not bounded else _NumericalError
            raise failure(f"HiGHS ended with '{self._highs.modelStatusToString(status)}'.")
        value = info.objective_function_value
        answer = self._answer(solution, info.mip_dual_bound if self._whole else value)
        return answer if value > cutoff else answer._replace(status="optimal")

    def _answer(self, solution: Floats | None, scaled_bound: float) -> Answer:
        problem, scale = self._problem, self._scale
        bound, objective = min(scaled_bound / scale.factor, self._cutoff), math.inf
        if solution is not None:
            solution = np.where(problem.integer, np.round(solution), solution)
            objective = scale.value(solution)
            # HiGHS may have dropped whatever could not improve on this by more than the gap.
            seen = min(float(scale.costs @ solution) / scale.factor + problem.offset, objective)
            bound = min(bound, seen - self._whole * max(self._rel_gap * abs(seen), self._abs_gap))
        if math.isfinite(bound):
            bound = max(scale.proved(bound), problem.least_value)
        return Answer("unknown" if solution is None else "feasible", solution, objective, bound)

    def _without_columns(self) -> Answer:
        nothing, value = np.zeros(0), self._problem.offset
        if not _is_within(self._problem.rows, nothing):
            return Answer("infeasible")
        return Answer("optimal", nothing, value, value)


def _joined(one: Answer, other: Answer) -> Answer:
    """The better solution and the better bound, with no claim that the two meet."""
    best = other if other.objective <= one.objective else one
    status: Status = "unknown" if best.solution is None else "feasible"
    return best._replace(status=status, bound=max(one.bound, other.bound))


def _is_within(rows: RowMatrix, solution: Floats) -> bool:
    sums = rows.matrix @ solution
    return bool(np.maximum(rows.lower - sums, sums - rows.upper).max(initial=0) <= _FEASIBILITY)


def _require(status: Any, action: str) -> None:
    if status == HighsStatus.kError:
        raise SolverError(f"HiGHS could not {action}. Look for a huge or undefined coefficient.")


@atexit.register
def _wait_for_abandoned_runs() -> None:
    """A run that returns to Python while the interpreter shuts down would abort the process."""
    try:
        for run in _unfinished.copy():
            run.stop(_EXIT_SECONDS)
    except KeyboardInterrupt:
        sys.stdout.flush()
        os._exit(128 + signal.SIGINT)
