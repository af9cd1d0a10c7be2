"""The linear relaxation of set partitioning over the routes found so far."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import highspy
import numpy as np

from mixfleet.hybrid.bounding.limits import TooHardError, check
from mixfleet.hybrid.bounding.master.rows import Row, Rows
from mixfleet.hybrid.bounding.network import TYPICAL_DUAL
from mixfleet.hybrid.bounding.pricing.labels import Array
from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.runtime.budget import Budget

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_SECONDS_AT_ONCE = 0.25
_ZERO = 1e-7


class LpSolution(NamedTuple):
    objective: float
    routes: Routes  # those in use
    values: Array
    duals: Array
    artificial: bool  # whether it leans on columns that are not routes

    @property
    def is_plan(self) -> bool:
        return not self.artificial and bool(self.values.min(initial=1) > 1 - 1e-6)


class Master:
    """Artificial columns come first. They keep the LP feasible, and the duals in a box.

    Each customer has one for a missing visit and one for a visit too many. One more meets the
    lower limits of all other rows at once.
    """

    def __init__(self, rows: Sequence[Row], routes: Routes, budget: Budget) -> None:
        self.rows, self.routes = Rows(rows), Routes.joined([])
        self._budget = budget
        self._customers = self.rows.members.shape[1] - 1
        self._first = 2 * self._customers + 1
        self._highs = highspy.Highs()
        for option, value in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
            self._highs.setOptionValue(option, value)
        self._highs.setOptionValue("simplex_scale_strategy", 0)
        self._highs.setOptionValue("threads", 1)  # as for every LP, since a thread cannot change it
        most = np.full(self._first, math.inf)
        most[self._customers : -1] = 1  # a visit too many earns money, so it needs a limit
        self._highs.addVars(self._first, np.zeros(self._first), most)
        artificial = np.zeros((len(rows), self._first))
        served = np.arange(self._customers)
        artificial[served, served], artificial[served, served + self._customers] = 1, -1
        artificial[self._customers :, -1] = np.maximum(self.rows.lower[self._customers :], 0)
        self._highs.addRows(len(rows), self.rows.lower, self.rows.upper, *_sparse(artificial))
        self.add_routes(routes)
        self._strategy = _DUAL_SIMPLEX

    def confine(self, centre: Array, width: float) -> None:
        """Keep the customers' duals within `width` of these, and the others in proportion."""
        centre = centre[: self._customers]
        others = self._customers * (width + TYPICAL_DUAL)
        costs = np.concatenate([centre + width, width - centre, [others]])
        self._highs.changeColsCost(self._first, np.arange(self._first, dtype=np.int32), costs)

    def add_routes(self, routes: Routes) -> None:
        count, entries = len(routes), _sparse(self.rows.coefficients(routes))
        self._highs.addCols(count, routes.costs, np.zeros(count), np.full(count, np.inf), *entries)
        self.routes = Routes.joined([self.routes, routes])
        self._strategy = _PRIMAL_SIMPLEX

    def drop_routes(self, unwanted: Array) -> None:
        if unwanted.any():
            columns = np.flatnonzero(unwanted).astype(np.int32) + self._first
            self._highs.deleteCols(len(columns), columns)
            self.routes = self.routes[~unwanted]

    def drop_stale_routes(self, keep: int) -> None:
        """Keep this many routes: those of least reduced cost in the last solution."""
        if len(self.routes) > keep:
            reduced = np.array(self._highs.getSolution().col_dual)[self._first :]
            self.drop_routes(reduced > max(np.partition(reduced, keep)[keep], _ZERO))

    def add_rows(self, rows: Sequence[Row]) -> None:
        self._append(Rows(rows))
        self.rows = Rows([*self.rows.each, *rows])

    def drop_rows(self, unwanted: Array) -> None:
        if unwanted.any():
            self._highs.deleteRows(int(unwanted.sum()), np.flatnonzero(unwanted).astype(np.int32))
            self.rows = Rows(compress(self.rows.each, ~unwanted))

    def slack_cuts(self) -> Array:
        """Which rows are cuts that the last solution would be optimal without."""
        basic = highspy.HighsBasisStatus.kBasic
        return self.rows.cuts & [status == basic for status in self._highs.getBasis().row_status]

    def solve(self) -> LpSolution:
        objective = self._run()
        solution = self._highs.getSolution()
        values = np.array(solution.col_value)
        used = np.flatnonzero(values[self._first :] > _ZERO)
        duals = self.rows.signed(np.array(solution.row_dual))
        artificial = bool(values[: self._first].max() > _ZERO)
        return LpSolution(
            objective, self.routes[used], values[self._first + used], duals, artificial
        )

    def objective_with(self, row: Row) -> float:
        """What the LP would cost with one more row. It estimates a branch, and bounds nothing."""
        basis = self._highs.getBasis()
        self._append(Rows([row]))
        objective = self._run()
        self._highs.deleteRows(1, np.array([len(self.rows)], np.int32))
        self._highs.setBasis(basis)
        return objective

    def _append(self, rows: Rows) -> None:
        matrix = np.zeros((len(rows), self._first + len(self.routes)))
        matrix[:, self._first - 1] = np.maximum(rows.lower, 0)
        matrix[:, self._first :] = rows.coefficients(self.routes).T
        self._highs.addRows(len(rows), rows.lower, rows.upper, *_sparse(matrix))
        self._strategy = _DUAL_SIMPLEX

    def _run(self) -> float:
        highs, failures = self._highs, 0
        while failures < 3:
            check(self._budget)
            highs.setOptionValue("simplex_strategy", self._strategy)
            highs.setOptionValue("time_limit", highs.getRunTime() + _SECONDS_AT_ONCE)
            highs.run()
            status = highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                return float(highs.getObjectiveValue())
            if status != highspy.HighsModelStatus.kTimeLimit:
                failures += 1
                highs.clearSolver()
                self._strategy = _DUAL_SIMPLEX if failures == 1 else _PRIMAL_SIMPLEX
        raise TooHardError("its linear programme is numerically unstable")


def _sparse(matrix: Array) -> tuple[int, Array, Array, Array]:
    """A matrix line by line, as HiGHS takes it."""
    lines, places = np.nonzero(matrix)
    starts = np.searchsorted(lines, np.arange(len(matrix)))
    return len(places), starts.astype(np.int32), places.astype(np.int32), matrix[lines, places]
