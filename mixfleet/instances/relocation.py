"""Carry an instance's matrices over to other places: by id, or from the coordinates."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from mixfleet.instances.errors import InputError
from mixfleet.instances.fields import Dimension, fields_of
from mixfleet.instances.matrices import Floats, Rounding, euclidean, frozen, great_circles
from mixfleet.instances.records import Customer, Depot

Place = Depot | Customer


class Relocation:
    """A place keeps its rows and columns unless it is new or has moved.

    Failing that, a matrix that is a multiple of the straight lines is computed again. `twins` has
    for some new ids the old one of a place at the same spot.
    """

    def __init__(
        self,
        old: Sequence[Place],
        new: Sequence[Place],
        *,
        geographic: bool,
        rounding: Rounding,
        twins: Mapping[str, str] | None = None,
    ) -> None:
        self._old, self._new, self._geographic, self._rounding = old, new, geographic, rounding
        self._origins = _origins(old, new, twins or {})
        self._carried: dict[int, Floats] = {}

    def carry(self, matrix: Floats) -> Floats:
        """Matrices that were one and the same stay so."""
        if self._origins == list(range(len(self._old))):
            return matrix
        if id(matrix) not in self._carried:
            known = [origin for origin in self._origins if origin is not None]
            whole = len(known) == len(self._new)
            carried = matrix[np.ix_(known, known)] if whole else self._computed(matrix)
            self._carried[id(matrix)] = frozen(np.require(carried, requirements=["C", "O"]))
        return self._carried[id(matrix)]

    def _computed(self, matrix: Floats) -> Floats:
        if all(place.x is not None for place in (*self._old, *self._new)):
            for metric in self._metrics:
                if factor := _factor(matrix, metric(_points(self._old))):
                    return metric(_points(self._new)) * factor
        stranger = self._new[self._origins.index(None)]
        raise InputError(
            f"{stranger.id} is new or has moved, and the instance's matrices do not follow from "
            "coordinates. Pass `distances`, and any `durations` and `profiles`, for the new places."
        )

    @cached_property
    def _metrics(self) -> list[Callable[[Floats], Floats]]:
        if self._geographic:
            return [great_circles]
        return [lambda points: euclidean(points, self._rounding), euclidean]


def _origins(
    old: Sequence[Place], new: Sequence[Place], twins: Mapping[str, str]
) -> list[int | None]:
    """The old node of each new place. One that only has another id keeps its own position."""
    nodes = {place.id: node for node, place in enumerate(old)}
    nodes |= {name: nodes[twin] for name, twin in twins.items()}
    unmoved = (nodes.get(place.id, node) == node for node, place in enumerate(new))
    in_place = len(old) == len(new) and all(unmoved)
    origins: list[int | None] = []
    for position, place in enumerate(new):
        renamed = in_place and _alike(old[position], place)
        node = nodes.get(place.id, position if renamed else None)
        origins.append(None if node is None or _moved(old[node], place) else node)
    return origins


def _alike(old: Place, new: Place) -> bool:
    """Whether they can be one place under two ids. Without coordinates, all else must match."""
    if None not in (old.x, new.x):
        return not _moved(old, new)
    others = (field.name for field in fields_of(old) if field.dimension != Dimension.PLACE)
    return all(getattr(old, name) == getattr(new, name, None) for name in others)


def _moved(old: Place, new: Place) -> bool:
    return None not in (old.x, new.x) and (old.x, old.y) != (new.x, new.y)


def _points(places: Sequence[Place]) -> Floats:
    return np.array([(place.x, place.y) for place in places])


def _factor(matrix: Floats, lines: Floats) -> float | None:
    """What the lines are multiplied by. A single road is a multiple of any line, so is no sign."""
    if np.array_equal(matrix, lines):
        return 1.0
    if len(np.unique(lines[:50])) < 3:
        return None
    factor = float(matrix.max() / lines.max())
    return factor if factor < np.inf and np.allclose(matrix, lines * factor, 1e-12, 0) else None
