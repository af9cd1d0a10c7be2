"""An instance as the tables that `read` takes, which also serve as a template."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mixfleet.instances.formats.draft import has_straight_lines
from mixfleet.instances.formats.sheets import Rows
from mixfleet.instances.formats.tables.cells import clock_minutes
from mixfleet.instances.formats.tables.headings import STOPS
from mixfleet.instances.formats.tables.travel import estimated_distances, estimated_durations
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.records import Customer, Depot
from mixfleet.instances.wording import clock_time

_STOP_FIELDS = ("demand", "service", "earliest", "latest", "early_penalty", "late_penalty")
_FLEET_FIELDS = (
    *("name", "count", "capacity", "fixed_cost", "distance_cost", "time_cost", "max_duration"),
)


def instance_tables(instance: Instance) -> dict[str, Rows]:
    """The stops, the fleet, and those matrices that a reader could not compute again."""
    places: list[Depot | Customer] = [instance.depot, *instance.customers]
    times = [time for p in places for time in (p.earliest, p.latest) if time is not None]
    as_clock = instance.clock and bool(times) and all(map(_has_clock_form, times))
    settings, matrices = _travel(instance)
    if instance.objective != "cost":
        settings["objective"] = instance.objective
    if not instance.paid_service:
        settings["paid_service"] = "no"
    if instance.clock and not as_clock:
        settings["clock"] = "yes"
    fleet = [
        [*(getattr(kind, field) for field in _FLEET_FIELDS), *settings.values()]
        for kind in instance.vehicle_types
    ]
    return {
        "stops": _stop_rows(instance, places, as_clock),
        "fleet": [[*_FLEET_FIELDS, *settings], *fleet],
        **{role: _matrix_rows(instance, matrix) for role, matrix in matrices.items()},
    }


def _has_clock_form(time: float) -> bool:
    return clock_minutes(clock_time(time, seconds=True)) == time


def _stop_rows(instance: Instance, places: list[Depot | Customer], as_clock: bool) -> Rows:
    axes = {"lat": "y", "lon": "x"} if instance.geographic else {"x": "x", "y": "y"}
    if all(place.x is None for place in places):
        axes = {}
    headings = ["id", "depot", *axes, *_STOP_FIELDS]
    extras = list({heading: None for place in places for heading, _ in place.extra})
    yield [*headings, *(_extra_heading(heading, headings) for heading in extras)]
    for place in places:
        cells = {field: getattr(place, field, None) for field in (*axes.values(), *_STOP_FIELDS)}
        for side in ("earliest", "latest"):
            if as_clock and (time := cells[side]) is not None:
                cells[side] = clock_time(time, seconds=True)
        mark = "yes" if place is instance.depot else None
        yield [place.id, mark, *cells.values(), *map(dict(place.extra).get, extras)]


def _extra_heading(heading: str, written: list[str]) -> str:
    """A user's own column is renamed if a reader would take it for a field."""
    meaning = STOPS(heading)
    harmless = meaning is None or (meaning.rank > 0 and meaning.field in written)
    return heading if harmless else f"extra {heading}"


def _travel(instance: Instance) -> tuple[dict[str, Any], dict[str, Floats]]:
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
        if "rounding" not in settings and (speed := _speed(instance)):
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
    yield ["id", *instance.ids]
    for name, row in zip(instance.ids, matrix, strict=True):
        yield [name, *row.tolist()]
