"""Distance and travel-time matrices: from coordinates, rounded, and checked."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mixfleet.instances.errors import InputError
from mixfleet.instances.limits import MAX_NUMBER

Floats = NDArray[np.float64]
Rounding = Literal["none", "nearest", "dimacs"]

_EARTH_RADIUS = 6371.0088  # km, the mean
_ROWS_AT_ONCE = 256  # keeps temporaries small beside a matrix of 10,000 rows


def euclidean(points: Floats, rounding: Rounding = "none") -> Floats:
    """Straight-line distances between the rows of an (n, 2) array."""
    x, y = points[:, 0], points[:, 1]
    matrix = np.empty((len(points), len(points)))
    for start in range(0, len(points), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        exact = np.sqrt((x[rows, None] - x) ** 2 + (y[rows, None] - y) ** 2)
        matrix[rows] = rounded(exact, rounding)
    return frozen(matrix)


def great_circles(points: Floats, detour: float = 1.0) -> Floats:
    """Kilometres between the (longitude, latitude) rows of an array, times a factor."""
    lon, lat = np.radians(points).T
    x, y, z = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    matrix = np.empty((len(points), len(points)))
    for node, row in enumerate(matrix):
        chord = np.sqrt((x - x[node]) ** 2 + (y - y[node]) ** 2 + (z - z[node]) ** 2)
        row[:] = np.arcsin(np.minimum(chord / 2, 1)) * (2 * _EARTH_RADIUS * detour)
    return matrix


def metres_apart(some: Floats, others: Floats) -> Floats:
    """The great circle from each (longitude, latitude) to its counterpart, or to a single one."""
    (east, north), (to_east, to_north) = np.radians(some).T, np.radians(others).T
    across = np.cos(north) * np.cos(to_north) * np.sin((east - to_east) / 2) ** 2
    half_chord = np.sqrt(np.abs(np.sin((north - to_north) / 2) ** 2 + across))
    return np.arcsin(np.minimum(half_chord, 1)) * (2000 * _EARTH_RADIUS)


def is_symmetric(matrix: Floats) -> bool:
    """By blocks that fit the CPU's cache, which is several times faster than all at once."""
    blocks = [slice(at, at + _ROWS_AT_ONCE) for at in range(0, len(matrix), _ROWS_AT_ONCE)]
    pairs = ((a, b) for index, a in enumerate(blocks) for b in blocks[index:])
    return all(np.array_equal(matrix[a, b], matrix[b, a].T) for a, b in pairs)


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """The same array, now read-only."""
    array.flags.writeable = False
    return array


def rounded(values: Floats, rounding: Rounding) -> Floats:
    """`nearest` rounds halves up to a whole number; `dimacs` cuts off after one decimal."""
    if rounding == "nearest":
        return np.floor(values + 0.5)
    if rounding == "dimacs":
        # The nudge keeps a value such as 2.3, stored as 2.2999..., from dropping to 2.2.
        return np.floor(values * 10 + 1e-9) / 10
    return values


def checked_matrix(values: ArrayLike, ids: Sequence[str], what: str) -> Floats:
    """A read-only matrix with a zero diagonal. One that is already so is shared, not copied."""
    try:
        matrix = np.asarray(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} is not a table of numbers. Give a square matrix.") from None
    if matrix.shape != (len(ids), len(ids)):
        raise InputError(
            f"{what} has shape {matrix.shape}, but the depots and the customers make {len(ids)} "
            "places. Give one row and one column for each, the depot first."
        )
    if matrix.flags.writeable or not matrix.flags.owndata or matrix.diagonal().any():
        matrix = matrix.copy()
        np.fill_diagonal(matrix, 0.0)
        matrix.flags.writeable = False
    if not (matrix.min() >= 0 and matrix.max() <= MAX_NUMBER):
        bad = ~(matrix >= 0) | ((matrix > MAX_NUMBER) & (matrix < np.inf))
        if bad.any():
            origin, target = divmod(int(bad.argmax()), len(ids))
            raise InputError(
                f"{what} from {ids[origin]} to {ids[target]} is {matrix[origin, target]:g}. "
                f"Give a number from 0 to {MAX_NUMBER:g}, or infinity to forbid the arc."
            )
    return matrix


def with_same_forbidden_arcs(distances: Floats, durations: Floats) -> tuple[Floats, Floats]:
    """An arc that either matrix forbids becomes infinite in both."""
    if distances is durations or max(distances.max(), durations.max()) < np.inf:
        return distances, durations
    forbidden = np.isinf(distances) | np.isinf(durations)
    lengths, times = (frozen(np.where(forbidden, np.inf, each)) for each in (distances, durations))
    return lengths, times
