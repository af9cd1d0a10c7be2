"""The master of dual ascent: the proximal method of multipliers over the columns found so far.

It maximises the dual objective, less a quadratic charge for moving each dual and another for each
negative reduced cost. That function is smooth, and Newton's method with conjugate gradients takes
it in a time that grows only with the columns' length. The duals that result lie in the middle of
what is known, where the simplex method's jump between its corners.
"""

import copy
import dataclasses
import math
from collections.abc import Iterable, Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import Clock
from mixfleet.bounds.master.rows import Entries, Row, Rows
from mixfleet.bounds.relaxations.relaxation import Context
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.usage import DISTANCE, DRIVING
from mixfleet.runtime.compilation.jit import inline, kernel

_NEIGHBOURS = 6  # whose arcs say by how much a customer's dual may sensibly move
_SHARE_WITHOUT_ARCS = 0.5  # of their likely dual, in place of that where arcs cost nothing
_OVERFULL = 1.3  # times the columns that are kept
_NEWTON_STEPS = 40
_CONJUGATE_STEPS = 150
_CONJUGATE_TOLERANCE = 0.03  # of the gradient; Newton's next step corrects the rest
_COVERAGE_TOLERANCE = 0.01  # the root mean square by which the rows may be missed
_LINE_STEPS = 6


class Columns(NamedTuple):
    matrix: csr_array  # [column, row]
    costs: Array
    values: Array  # the multipliers: a primal solution
    stiffness: Array  # how much a value rises for each unit of negative reduced cost


class ProximalMaster:
    """Every row has one limit, or two equal ones. No array is changed in place.

    Each step starts from the `centre` and ends at `duals`. The `best` duals by estimate, and
    those that were last `proved`, follow the rows like these two.
    """

    def __init__(self, context: Context, rows: Iterable[Row], routes: Routes, guess: Array) -> None:
        self._network, self._settings = context.network, context.settings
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
        return self.rows.cuts & (
            np.max([self.duals, self.centre, self.best, self.proved], axis=0) > 0
        )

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


def proximal_step(
    columns: Columns, limits: Array, centre: Array, steps: Array, clock: Clock
) -> tuple[Array, Array]:
    """The new duals and values. A dual moves by its step for each unit that its row is missed."""
    matrix, stiffness, duals = columns.matrix, columns.stiffness, centre.copy()
    sparse = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    pressure = columns.values + stiffness * (matrix @ duals - columns.costs)
    scratch = np.empty((5, len(duals)))
    for _ in range(_NEWTON_STEPS):
        clock.check()
        active = np.flatnonzero(pressure > 0)
        slope = limits - (duals - centre) / steps
        gradient = slope.copy()
        _subtract_columns(sparse, active, pressure, gradient)
        if gradient @ gradient < _COVERAGE_TOLERANCE**2 * len(duals):
            break
        _newton_direction(sparse, active, stiffness, steps, gradient, scratch)
        direction = scratch[0]
        change = matrix @ direction
        curvature = direction @ (direction / steps)
        length = _best_length(pressure, change, stiffness, slope @ direction, curvature)
        duals += length * direction
        pressure += length * stiffness * change
    return duals, np.maximum(pressure, 0)


@kernel
def _subtract_columns(
    matrix: tuple[Array, ...], active: Array, weights: Array, total: Array
) -> None:
    starts, rows, values = matrix
    for column in active:
        for entry in range(starts[column], starts[column + 1]):
            total[rows[entry]] -= weights[column] * values[entry]


@kernel
def _newton_direction(
    matrix: tuple[Array, ...],
    active: Array,
    stiffness: Array,
    steps: Array,
    gradient: Array,
    scratch: Array,
) -> None:
    """Conjugate gradients, scaled by the Hessian's diagonal. The answer is scratch[0]."""
    starts, rows, values = matrix
    answer, residual, search, image = scratch[0], scratch[1], scratch[2], scratch[3]
    diagonal = scratch[4]
    for row in range(len(steps)):
        answer[row], residual[row], search[row], diagonal[row] = 0, gradient[row], 0, 1 / steps[row]
    for column in active:
        for entry in range(starts[column], starts[column + 1]):
            diagonal[rows[entry]] += stiffness[column] * values[entry] ** 2
    first = last = 0.0
    for _ in range(_CONJUGATE_STEPS):
        size = 0.0
        for row in range(len(steps)):
            size += residual[row] ** 2 / diagonal[row]
        if size <= _CONJUGATE_TOLERANCE**2 * first:
            break
        for row in range(len(steps)):
            search[row] = residual[row] / diagonal[row] + (size / last if last else 0) * search[row]
            image[row] = search[row] / steps[row]
        first, last = first or size, size
        length = size / _apply_columns(matrix, active, stiffness, search, image)
        for row in range(len(steps)):
            answer[row] += length * search[row]
            residual[row] -= length * image[row]


@inline
def _apply_columns(
    matrix: tuple[Array, ...], active: Array, stiffness: Array, vector: Array, image: Array
) -> float:
    """Add the columns' part of the Hessian times the vector. Returns the curvature along it."""
    starts, rows, values = matrix
    for column in active:
        product = 0.0
        for entry in range(starts[column], starts[column + 1]):
            product += values[entry] * vector[np.uint32(rows[entry])]
        product *= stiffness[column]
        for entry in range(starts[column], starts[column + 1]):
            image[np.uint32(rows[entry])] += product * values[entry]
    curvature = 0.0
    for row in range(len(vector)):
        curvature += vector[row] * image[row]
    return curvature


@kernel
def _best_length(
    pressure: Array, change: Array, stiffness: Array, slope: float, curvature: float
) -> float:
    """Newton's method on the slope along the direction, which falls piecewise linearly."""
    low, high, length = 0.0, np.inf, 1.0
    for _ in range(_LINE_STEPS):
        rise, bend = slope - length * curvature, curvature
        for column in range(len(pressure)):
            value = pressure[column] + length * stiffness[column] * change[column]
            if value > 0:
                rise -= value * change[column]
                bend += stiffness[column] * change[column] ** 2
        low, high = (length, high) if rise > 0 else (low, length)
        length += rise / bend if bend > 0 else 0.0
        if not low <= length <= high:
            length = 0.5 * (low + high)
    return length
