"""The next duals, by the proximal method of multipliers over the columns found so far.

It maximises the dual objective, less a quadratic charge for moving each dual and another for each
negative reduced cost. That function is smooth, and Newton's method with conjugate gradients takes
it in a time that grows only with the columns' length. The duals that result lie in the middle of
what is known, where the simplex method's jump between its corners.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import Clock
from mixfleet.runtime.compilation.jit import inline, kernel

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
