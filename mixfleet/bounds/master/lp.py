"""The linear relaxation of set partitioning over the routes found so far."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import highspy
import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import Clock, TooHardError
from mixfleet.bounds.master.rows import Entries, Row, Rows
from mixfleet.bounds.network import TYPICAL_DUAL
from mixfleet.bounds.routes import Routes
from mixfleet.models.solvers.highs_setup import (
    DUAL_SIMPLEX,
    PRIMAL_SIMPLEX,
    new_highs,
    set_option,
    solve_lp,
)

_SECONDS_AT_ONCE = 0.1
_ZERO = 1e-7
_LARGEST = 1e9  # of a cost or coefficient that HiGHS gets. Bounds never rest on its numbers.
_BASIC = highspy.HighsBasisStatus.kBasic
_ENDED = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kIterationLimit


class Basis(NamedTuple):
    artificials: list[highspy.HighsBasisStatus]
    routes: list[highspy.HighsBasisStatus]
    rows: list[highspy.HighsBasisStatus]


class LpSolution(NamedTuple):
    objective: float
    routes: Routes  # those in use
    values: Array
    duals: Array
    artificial: bool  # whether it leans on columns that are neither routes nor prizes

    @property
    def is_plan(self) -> bool:
        return not self.artificial and bool(self.values.min(initial=1) > 1 - 1e-6)


class Master:
    """Artificial columns come first. They keep the LP feasible, and the duals in a box.

    Each customer has one for a missing visit and one for a visit too many. One more meets the
    lower limits of all other rows at once. A missing visit never costs more than its prize.
    """

    def __init__(
        self,
        rows: Rows,
        routes: Routes,
        clock: Clock,
        kept: Array | bool = True,
        basis: Basis | None = None,
    ) -> None:
        """With the `kept` routes, and starting from a basis over all of them."""
        self.rows, self.routes = rows, routes[:0]
        self._clock, self._customers = clock, rows.customers
        self._first = 2 * self._customers + 1
        self._omissions = np.zeros(self._first, bool)
        self._highs = new_highs(presolve="off", solver="simplex", simplex_scale_strategy=0)
        most = np.full(self._first, math.inf)
        most[self._customers : -1] = 1  # a visit too many earns money, so it needs a limit
        self._highs.addVars(self._first, np.zeros(self._first), most)
        served, once = np.arange(self._customers, dtype=np.int32), np.ones(self._customers)
        columns = np.column_stack([served, served + self._customers]).ravel()
        signs = np.tile([1.0, -1.0], self._customers)
        self._highs.addRows(len(served), once, once, len(signs), 2 * served, columns, signs)
        self._append(rows.each)
        kept = kept & (routes.costs < _LARGEST)
        self.add_routes(routes[kept])
        if basis is not None:
            self._start_from(basis, kept)
        self._strategy = DUAL_SIMPLEX

    def confine(self, centre: Array, width: float) -> None:
        """Keep the customers' duals within `width` of these, and the others in proportion."""
        prizes = self.rows.network.prizes[1:]
        centre = np.minimum(centre[: self._customers], prizes)
        self._omissions[: self._customers] = prizes <= centre + width
        others = self._customers * (width + TYPICAL_DUAL)
        costs = np.concatenate([np.minimum(centre + width, prizes), width - centre, [others]])
        self._highs.changeColsCost(self._first, np.arange(self._first, dtype=np.int32), costs)

    def add_routes(self, routes: Routes) -> None:
        count, entries = len(routes), _for_highs(self.rows.entries(routes))
        self._highs.addCols(count, routes.costs, np.zeros(count), np.full(count, np.inf), *entries)
        self.routes = Routes.joined([self.routes, routes])
        self._strategy = PRIMAL_SIMPLEX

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
        self._append(rows)
        self.rows = Rows(self.rows.network, [*self.rows.each, *rows])

    def drop_rows(self, unwanted: Array) -> None:
        if unwanted.any():
            self._highs.deleteRows(int(unwanted.sum()), np.flatnonzero(unwanted).astype(np.int32))
            kept = compress(self.rows.each, ~unwanted[self._customers :])
            self.rows = Rows(self.rows.network, kept)

    def slack_cuts(self) -> Array:
        """Which rows are cuts that the last solution would be optimal without."""
        return self.rows.cuts & [status == _BASIC for status in self._highs.getBasis().row_status]

    def solve(self) -> LpSolution:
        objective = self._run()
        solution = self._highs.getSolution()
        values = np.array(solution.col_value)
        used = np.flatnonzero(values[self._first :] > _ZERO)
        duals = self.rows.signed(np.array(solution.row_dual))
        artificial = bool(values[: self._first][~self._omissions].max() > _ZERO)
        return LpSolution(
            objective, self.routes[used], values[self._first + used], duals, artificial
        )

    def basis(self) -> Basis:
        basis = self._highs.getBasis()
        columns = basis.col_status
        return Basis(columns[: self._first], columns[self._first :], basis.row_status)

    def _start_from(self, basis: Basis, kept: Array) -> None:
        """The basis may lack the last rows. HiGHS makes up for basic routes that are gone."""
        start = highspy.HighsBasis()
        start.col_status = [*basis.artificials, *compress(basis.routes, kept)]
        start.row_status = basis.rows + [_BASIC] * (len(self.rows) - len(basis.rows))
        self._highs.setBasis(start)

    def objective_with(self, row: Row, pivots: int) -> float:
        """About what the LP would cost with one more row. It bounds nothing."""
        basis = self._highs.getBasis()
        self._append([row])
        objective = self._run(pivots)
        self._highs.deleteRows(1, np.array([len(self.rows)], np.int32))
        self._highs.setBasis(basis)
        return objective

    def _append(self, each: Sequence[Row]) -> None:
        rows = Rows(self.rows.network, each)
        lower, upper = rows.lower[self._customers :], rows.upper[self._customers :]
        matrix = np.column_stack([np.maximum(lower, 0), rows.coefficients(self.routes).T])
        lines, places = np.nonzero(matrix)
        starts = np.searchsorted(lines, np.arange(len(matrix) + 1))
        entries = Entries(starts, places + self._first - 1, matrix[lines, places])
        self._highs.addRows(len(each), lower, upper, *_for_highs(entries))
        self._strategy = DUAL_SIMPLEX

    def _run(self, pivots: float = math.inf) -> float:
        highs, failures = self._highs, 0
        while failures < 3:
            self._clock.check()
            set_option(highs, "simplex_strategy", self._strategy)
            status = solve_lp(highs, self._clock.budget.within(_SECONDS_AT_ONCE), pivots)
            if status in _ENDED:
                return float(highs.getObjectiveValue())
            if status != highspy.HighsModelStatus.kTimeLimit:
                failures += 1
                highs.clearSolver()
                self._strategy = DUAL_SIMPLEX if failures == 1 else PRIMAL_SIMPLEX
        raise TooHardError("its linear programme is numerically unstable")


def _for_highs(entries: Entries) -> tuple[int, Array, Array, Array]:
    starts, places = (part.astype(np.int32) for part in (entries.starts[:-1], entries.places))
    return len(places), starts, places, np.clip(entries.values, -_LARGEST, _LARGEST)
