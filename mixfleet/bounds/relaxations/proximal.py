"""The master of dual ascent: the method of multipliers over the columns found so far.

It maximises the dual objective, less a quadratic charge for moving each dual. The duals that result
lie in the middle of what is known, where the simplex method's jump between its corners.
"""

import copy
import dataclasses
import math
from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np
from scipy.sparse import csr_array, hstack

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.rows import Entries, Row, Rows
from mixfleet.bounds.relaxations.relaxation import Context
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.usage import DISTANCE, DRIVING
from mixfleet.models.multipliers import Estimate, proximal_step

_NEIGHBOURS = 6  # whose arcs say by how much a customer's dual may sensibly move
_SHARE_WITHOUT_ARCS = 0.5  # of their likely dual, in place of that where arcs cost nothing
_USAGE_STEP = 20  # times a customer's; these duals are as large as a route's cost
_CUT_STEP = 0.5  # since many cuts overlap
_COLUMNS_PER_ROW, _MOST_COLUMNS = 20, 60_000


class ProximalMaster:
    """Every row has one limit, or two equal ones. No array is changed in place.

    Each step starts from the `centre` and ends at `duals`. The `best` duals by estimate, and
    those that were last `proved`, follow the rows like these two.
    """

    def __init__(self, context: Context, rows: Iterable[Row], routes: Routes, guess: Array) -> None:
        self._network = context.network
        self._scales = _step_scales(context)
        self.typical_step = float(self._scales.mean())
        self.rows, self.routes, self.values = Rows(self._network, []), routes, np.zeros(len(routes))
        self.duals = self.centre = self.best = self.proved = guess
        self._slacks: Array = np.zeros(len(guess))
        self._entries = self.rows.entries(routes)
        context.clock.check()
        self.add_rows(rows)

    def with_row(self, row: Row) -> "ProximalMaster":
        other = copy.copy(self)
        other.add_rows([row])
        return other

    def counts(self) -> Array:
        """How many routes of each class the values add up to."""
        return np.bincount(self.routes.kinds, self.values, self._network.kinds)

    def lowered(self, duals: Array, shares: Array) -> Array:
        return duals + np.pad(shares, (0, len(self.rows.each)))

    def binding_cuts(self) -> Array:
        largest = np.max([self.duals, self.centre, self.best, self.proved], axis=0)
        return self.rows.cuts & (largest > 0)

    def add_rows(self, rows: Iterable[Row]) -> None:
        """And drop the cuts that have no dual."""
        kept = ~self.rows.cuts | self.binding_cuts()
        old = list(compress(self.rows.each, kept[self.rows.customers :]))
        known = {row.key for row in old}  # the values only approach the rows, so cuts come again
        new = [side for row in rows for side in _one_sided(row) if side.key not in known]
        added = csr_array(Rows(self._network, new).coefficients(self.routes))
        matrix = hstack([self._matrix(self._entries)[:, np.flatnonzero(kept)], added], "csr")
        self._entries = Entries(matrix.indptr, matrix.indices, matrix.data)
        self.rows = Rows(self._network, [*old, *new])
        self.duals, self.centre, self.best, self.proved, self._slacks = (
            np.pad(each[kept], (0, len(new)))
            for each in (self.duals, self.centre, self.best, self.proved, self._slacks)
        )

    def add_routes(self, routes: Routes) -> None:
        self._entries = _stacked(self._entries, self.rows.entries(routes))
        self.routes = Routes.joined([self.routes, routes])
        self.values = np.pad(self.values, (0, len(routes)))

    def keep_routes(self, kept: Array) -> None:
        matrix = self._matrix(self._entries)[np.flatnonzero(kept)]
        self._entries = Entries(matrix.indptr, matrix.indices, matrix.data)
        self.routes, self.values = self.routes[kept], self.values[kept]

    def step(self, length: float, clock: Clock) -> None:
        """A length of 1 moves a customer's dual by about the cost of an arc for a missed visit."""
        rows, count = self.rows, len(self.routes)
        usages = np.array([row.members is None for row in rows.each], bool)
        others = np.where(usages, _USAGE_STEP, _CUT_STEP) * self.typical_step / self._rule_sizes()
        slack, signs, prices = self._slack_columns()
        matrix = self._matrix(
            _stacked(self._entries, Entries(np.arange(len(slack) + 1), slack, signs))
        )
        costs = np.append(self.routes.costs, prices)
        limits = np.where(rows.lower > -math.inf, rows.lower, rows.upper)
        start = Estimate(np.append(self.values, self._slacks[slack]), self.centre)
        steps = length * np.append(self._scales, others)
        values, duals = proximal_step(matrix, costs, limits, steps, start, clock.check)
        self.duals, self.values = rows.signed(duals), values[:count]
        self._slacks = np.bincount(slack, values[count:], len(rows))
        if count > (most := min(_COLUMNS_PER_ROW * len(rows), _MOST_COLUMNS)):
            reduced = (costs - matrix @ duals)[:count]
            self.keep_routes((reduced < np.partition(reduced, most)[most]) | (self.values > 0))

    def _rule_sizes(self) -> Array:
        """For a rule, a route's mean square entry: its dual then moves like that of a count."""
        rows, (_, places, values) = self.rows, self._entries
        rules = np.array([row.rule is not None for row in rows.each], bool)
        if not rules.any():
            return np.ones(len(rules))
        squares = np.bincount(places, values.astype(float) ** 2, len(rows))[rows.customers :]
        routes = np.bincount(places, values != 0, len(rows))[rows.customers :]
        return np.where(rules & (squares > 0), squares / np.maximum(routes, 1), 1.0)

    def _slack_columns(self) -> tuple[Array, Array, Array]:
        """The rows with a slack or a prize, and the sign and cost of that column."""
        rows = self.rows
        costs = np.append(self._network.prizes[1:], np.zeros(len(rows.each)))
        costs[rows.customers :][(rows.lower == rows.upper)[rows.customers :]] = math.inf
        slack = np.flatnonzero(costs < math.inf)
        return slack, np.where(rows.upper[slack] == math.inf, -1.0, 1.0), costs[slack]

    def _matrix(self, entries: Entries) -> csr_array:
        return csr_array(entries[::-1], (len(entries.starts) - 1, len(self.rows)))


def _stacked(old: Entries, new: Entries) -> Entries:
    starts = np.append(old.starts, new.starts[1:] + old.starts[-1]).astype(np.int32)
    places = np.append(old.places, new.places.astype(np.int32))
    return Entries(starts, places, np.append(old.values, new.values))


def _step_scales(context: Context) -> Array:
    """By customer: mostly what their short arcs cost, but never more than their likely dual."""
    network, weights = context.network, context.weights[1:]
    tails = context.proximity.nearest[0, 1:, :_NEIGHBOURS]
    heads = np.arange(1, network.size)[:, None]
    rates, costs = network.objective[network.most > 0].mean(axis=0), np.zeros(tails.shape)
    for rate, matrix in zip(rates[[DISTANCE, DRIVING]], network.roads[0][:2], strict=True):
        costs += rate * matrix[tails, heads] if rate else 0.0
    local = np.minimum(costs, weights[:, None]).mean(axis=1)
    if not local.any():  # as where vehicles are counted
        local = _SHARE_WITHOUT_ARCS * weights
    return local + 0.3 * local.mean() + 0.02 * weights + 0.01 * weights.mean()


def _one_sided(row: Row) -> Iterator[Row]:
    if row.lower == row.upper or row.upper == math.inf or row.lower == -math.inf:
        yield row
    else:
        yield dataclasses.replace(row, upper=math.inf)
        yield dataclasses.replace(row, lower=-math.inf)
