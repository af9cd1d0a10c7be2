"""The ladder's master: rows, columns, and duals that move by proximal steps."""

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
from mixfleet.bounds.relaxations.proximal import Columns, proximal_step
from mixfleet.bounds.relaxations.rung import Ground
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.usage import DISTANCE, DRIVING

_NEIGHBOURS = 6  # whose arcs say by how much a customer's dual may sensibly move
_OVERFULL = 1.3  # times the columns that are kept


class ColumnPool:
    """Every row has one limit, or two equal ones. No array is changed in place.

    Each step starts from the `centre` and ends at `duals`. The `best` duals by estimate, and
    those that were last `proved`, follow the rows like these two.
    """

    def __init__(self, ground: Ground, rows: Iterable[Row], routes: Routes, guess: Array) -> None:
        self._network, self._settings = ground.network, ground.settings
        self._scales = _step_scales(ground)
        self.typical_step = float(self._scales.mean())
        self.rows, self.routes, self.values = Rows(self._network, []), routes, np.zeros(len(routes))
        self.duals = self.centre = self.best = self.proved = guess
        self._slacks: Array = np.zeros(len(guess))
        self._entries = self.rows.entries(routes)
        self.add_rows(rows)

    def with_row(self, row: Row) -> "ColumnPool":
        other = copy.copy(self)
        other.add_rows([row])
        return other

    def counts(self) -> Array:
        """How many routes of each class the values add up to."""
        return np.bincount(self.routes.kinds, self.values, self._network.kinds)

    def lowered(self, duals: Array, shares: Array) -> Array:
        return duals + np.pad(shares, (0, len(self.rows.each)))

    def binding_cuts(self) -> Array:
        return self.rows.cuts & (
            np.max([self.duals, self.centre, self.best, self.proved], axis=0) > 0
        )

    def add_rows(self, rows: Iterable[Row]) -> None:
        """And drop the cuts that have no dual."""
        kept = ~self.rows.cuts | self.binding_cuts()
        new = [side for row in rows for side in _one_sided(row)]
        old = compress(self.rows.each, kept[self.rows.customers :])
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
        rows, settings, count = self.rows, self._settings, len(self.routes)
        typical = length * self.typical_step
        usages = np.array([row.members is None for row in rows.each], bool)
        others = np.where(usages, settings.usage_step, settings.cut_step) * typical
        others /= self._rule_sizes()
        steps = np.append(length * self._scales, others)
        slack, columns = self._columns(settings.stiffness / typical)
        limits = np.where(rows.lower > -math.inf, rows.lower, rows.upper)
        duals, values = proximal_step(columns, limits, self.centre, steps, clock)
        self.duals, self.values = rows.signed(duals), values[:count]
        self._slacks = np.bincount(slack, values[count:], len(rows))
        most = min(settings.columns_per_row * len(rows), settings.most_columns)
        if count > _OVERFULL * most:
            reduced = (columns.costs - columns.matrix @ duals)[:count]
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

    def _columns(self, stiffness: float) -> tuple[Array, Columns]:
        """The routes, then a column for each row with a slack or a prize; and those rows."""
        rows = self.rows
        costs = np.append(self._network.prizes[1:], np.zeros(len(rows.each)))
        costs[rows.customers :][(rows.lower == rows.upper)[rows.customers :]] = math.inf
        slack = np.flatnonzero(costs < math.inf)
        signs = np.where(rows.upper[slack] == math.inf, -1.0, 1.0)
        units = Entries(np.arange(len(slack) + 1), slack, signs)
        stops = np.append(np.diff(self.routes.batch.starts), np.ones(len(slack)))
        return slack, Columns(
            self._matrix(_stacked(self._entries, units)),
            np.append(self.routes.costs, costs[slack]),
            np.append(self.values, self._slacks[slack]),
            stiffness / stops,
        )

    def _matrix(self, entries: Entries) -> csr_array:
        return csr_array(entries[::-1], (len(entries.starts) - 1, len(self.rows)))


def _stacked(old: Entries, new: Entries) -> Entries:
    starts = np.append(old.starts, new.starts[1:] + old.starts[-1]).astype(np.int32)
    places = np.append(old.places, new.places.astype(np.int32))
    return Entries(starts, places, np.append(old.values, new.values))


def _step_scales(ground: Ground) -> Array:
    """By customer: mostly what their short arcs cost, but never more than their likely dual."""
    network, weights = ground.network, ground.weights[1:]
    tails, heads = (
        ground.proximity.nearest[0, 1:, :_NEIGHBOURS],
        np.arange(1, network.size)[:, None],
    )
    rates, costs = network.objective[network.most > 0].mean(axis=0), np.zeros(tails.shape)
    for rate, matrix in zip(rates[[DISTANCE, DRIVING]], network.roads[0][:2], strict=True):
        costs += rate * matrix[tails, heads] if rate else 0.0
    local = np.minimum(costs, weights[:, None]).mean(axis=1)
    return local + 0.3 * local.mean() + 0.02 * weights + 0.01 * weights.mean()


def _one_sided(row: Row) -> Iterator[Row]:
    if row.lower == row.upper or row.upper == math.inf or row.lower == -math.inf:
        yield row
    else:
        yield dataclasses.replace(row, upper=math.inf)
        yield dataclasses.replace(row, lower=-math.inf)
