"""Prove that linear inequalities have no solution, with no trust in floating point.

CP-SAT computes in whole numbers, and every rounding on the way to them loosens a row.
"""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

_STEPS = 2**24  # a continuous variable is counted in this many steps of its range
_ROW_SIZE = 2.0**56  # each row is scaled so that its terms add up to at most this
_LOOSENESS = 1e-8  # of each term: more than any tolerance that a plan's sums have
_EFFORT = 0.25  # for one question, in CP-SAT's deterministic seconds
_SECONDS = 1.0  # and by the clock, since CP-SAT does not count all of its work


class Variable(NamedTuple):
    """From 0 to `most`."""

    most: float
    whole: bool


class Row(NamedTuple):
    """The sum of each variable times its coefficient is at most `limit`."""

    coefficients: Mapping[int, float]
    limit: float


class System:
    """No question goes on past the `deadline`, a time of `time.perf_counter`."""

    def __init__(self, variables: Sequence[Variable], rows: Sequence[Row], deadline: float) -> None:
        from ortools.sat.python import cp_model  # slow to import, and only rules need it

        self._sat, self._model, self._variables = cp_model, cp_model.CpModel(), variables
        self._deadline = deadline
        steps = (int(most) if whole else _STEPS for most, whole in variables)
        self._counts = [self._model.new_int_var(0, most, "") for most in steps]
        for row in rows:
            total, scale, lost = self._scaled(row)
            limit = (row.limit + _LOOSENESS * abs(row.limit) + lost) * scale
            if limit < 2 * _ROW_SIZE:
                self._model.add(total <= math.ceil(max(limit, -2 * _ROW_SIZE)))

    def is_infeasible(self) -> bool:
        """True is a proof, and false is none."""
        solver = self._solver()
        return bool(solver.solve(self._model) == self._sat.INFEASIBLE)

    def least(self, row: Row) -> float | None:
        """A lower bound on the row's sum under the other rows, if one is found."""
        total, scale, lost = self._scaled(row)
        solver = self._solver()
        solver.parameters.relative_gap_limit = 1e-4
        self._model.minimize(total)
        if solver.solve(self._model) not in (self._sat.OPTIMAL, self._sat.FEASIBLE):
            return None
        return float(solver.best_objective_bound / scale - lost)

    def _scaled(self, row: Row) -> tuple[Any, float, float]:
        """A sum in whole numbers, its scale, and the most by which it can overstate the row."""
        terms = {j: a for j, a in row.coefficients.items() if a and self._variables[j].most}
        size = sum(abs(a) * self._variables[j].most for j, a in terms.items())
        scale, weights, lost = _ROW_SIZE / (size or abs(row.limit) or 1.0), [], 0.0
        for j, coefficient in terms.items():
            most, whole = self._variables[j]
            step = (coefficient - _LOOSENESS * abs(coefficient)) * (1 if whole else most / _STEPS)
            weights.append(math.floor(step * scale))
            lost += 0.0 if whole else max(-step, 0.0)  # a count of steps is rounded down
        counts = [self._counts[j] for j in terms]
        return self._sat.LinearExpr.weighted_sum(counts, weights), scale, lost

    def _solver(self) -> Any:
        solver = self._sat.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.catch_sigint_signal = False
        solver.parameters.cp_model_presolve = False
        solver.parameters.linearization_level = 2
        solver.parameters.max_deterministic_time = _EFFORT
        left = max(self._deadline - time.perf_counter(), 0.0)
        solver.parameters.max_time_in_seconds = min(left, _SECONDS)
        return solver
