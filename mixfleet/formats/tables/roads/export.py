"""An instance's travel as settings from which it follows, and else as matrices."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mixfleet.formats.draft import has_straight_lines
from mixfleet.formats.sheets import Rows
from mixfleet.formats.tables.roads.estimates import estimated_distances, estimated_durations
from mixfleet.formats.tables.roads.matrix import EXACT
from mixfleet.formats.tables.roads.values import mark_in
from mixfleet.formats.tables.sources import is_plain_name
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats

_LONGEST_PROFILE = 21  # characters, after "distances-" in a sheet's title


def travel_tables(instance: Instance) -> tuple[dict[str, Any], dict[str, Rows]]:
    """The fleet's settings, and the matrices by role. A profile has "distances-NAME"."""
    settings, matrices = _main_travel(instance)
    used = (name for kind in instance.vehicle_types for name in (kind.profile, kind.cost_profile))
    names = list(dict.fromkeys(filter(None, used)))
    for name in names:
        clashes = sum(other.casefold() == name.casefold() for other in names) > 1
        if clashes or not is_plain_name(name) or len(name) > _LONGEST_PROFILE:
            raise InputError(
                f"the profile {quoted(name)} cannot name a sheet or a file. Give it up to "
                f"{_LONGEST_PROFILE} letters and digits, or write .json."
            )
        lengths, times = instance.profiles[name]
        if not np.array_equal(lengths, instance.distances):
            matrices[f"distances-{name}"] = lengths
        matrices[f"durations-{name}"] = times
    return settings, {role: _matrix_rows(instance, matrix) for role, matrix in matrices.items()}


def _main_travel(instance: Instance) -> tuple[dict[str, Any], dict[str, Floats]]:
    """The settings from which the matrices follow, and the matrices for which there are none."""
    settings: dict[str, Any] = {}
    matrices = {}
    if has_straight_lines(instance):
        if instance.rounding != "none":
            settings["rounding"] = instance.rounding
    elif detour := _detour(instance):
        settings["detour"] = detour
    else:
        matrices["distances"] = instance.distances
    if instance.geographic or instance.durations is not instance.distances:
        in_minutes = instance.units.time in ("", "min")
        if in_minutes and "rounding" not in settings and (speed := _speed(instance)):
            settings["speed"] = speed
        else:
            matrices["durations"] = instance.durations
    return settings, matrices


def _detour(instance: Instance) -> float | None:
    if instance.coordinates is None or not instance.geographic:
        return None
    detour = _ratio(instance.distances, estimated_distances(instance.coordinates, True, 1.0))
    again = estimated_distances(instance.coordinates, True, detour)
    return detour if np.array_equal(again, instance.distances) else None


def _speed(instance: Instance) -> float | None:
    speed = _ratio(instance.distances[:1] * 60, instance.durations)
    again = estimated_durations(instance.distances, speed)
    return speed if np.array_equal(again, instance.durations) else None


def _ratio(above: Floats, below: Floats) -> float:
    """The factor between two matrices, to nine digits, judging by the depot's longest arc."""
    top, bottom = float(above[0].max()), float(below[0].max())
    ratio = top / bottom if bottom else 1.0
    return float(f"{ratio:.9g}") if 1e-6 < ratio < 1e9 else 1.0


def _matrix_rows(instance: Instance, matrix: Floats) -> Iterator[list[Any]]:
    yield ["id" if mark_in(matrix) is None else EXACT, *instance.ids]
    for name, row in zip(instance.ids, matrix, strict=True):
        yield [name, *row.tolist()]
