"""The saved table reply of OSRM, Valhalla or openrouteservice.

A stop fits a location if it is as far from it as the reply says, within 20 m. If the reply does not
say, no other location may be over 20 m nearer. Only stops with the same coordinates share a row.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.roads.nodes import Matrix, Places
from mixfleet.formats.tables.roads.values import forbid_marks
from mixfleet.formats.tables.units import (
    KILOMETRE,
    LENGTH,
    METRE,
    SECOND,
    Unit,
    converted,
    named_unit,
)
from mixfleet.instances.errors import InputError, located, quoted
from mixfleet.instances.matrices import Floats, metres_apart

_SHAPE = 0.01  # of a distance, by which routers differ on the shape of the earth
_SLACK = 20.0  # metres, for coordinates that were rounded to four decimals
_FAR = 500.0  # metres, more than a router commonly moves a stop to put it on a road
_ELSEWHERE = 3000.0  # metres beyond which a location is another place
_ROUNDING = 100.0  # metres or seconds below 0 that are still a road


def read_reply(
    reply: Mapping[str, Any], place: str, places: Places, unit: Unit | None, findings: Findings
) -> dict[str, Matrix]:
    """The matrices by role. `unit` holds for distances if the reply names none."""
    with located(place):
        _check_success(reply)
        is_valhalla = "sources_to_targets" in reply
        tables = _valhalla_tables(reply["sources_to_targets"]) if is_valhalla else reply
        default = unit or (KILOMETRE if is_valhalla else METRE)
        units = {"distances": _stated_unit(reply) or default, "durations": SECOND}
        values = {
            role: _array(tables[role], role, units[role]) for role in units if tables.get(role)
        }
        if len({matrix.shape for matrix in values.values()}) != 1:
            raise InputError(
                "this is no table reply of OSRM, Valhalla or openrouteservice. Give one that has "
                "durations, distances or sources_to_targets, all of one size."
            )
        height, width = next(iter(values.values())).shape
        sources = _waypoints(reply.get("sources"), height)
        targets = _waypoints(reply.get("destinations") or reply.get("targets"), width)
        if sources is None or targets is None:
            if height != width:
                _check_size(height if width == len(places.listed) else width, places)
            sources = targets = targets if sources is None else sources
        rows = _positions(sources, height, places, place, findings)
        columns = _positions(targets, width, places, place, findings)
        if sources is not None and targets is not None:
            _check_same_places(sources[rows], targets[columns])
    if reply.get("fallback_speed_cells"):
        findings.warn(f"{place}: the router found no road for some arcs, and gave straight lines.")
    found = {}
    for role, matrix in values.items():
        ordered = matrix[np.ix_(rows, columns)]
        np.fill_diagonal(ordered, 0)
        found[role] = Matrix(forbid_marks(ordered, place, findings), units[role], place)
    return found


def _check_success(reply: Mapping[str, Any]) -> None:
    if reply.get("code", "Ok") != "Ok" or "error" in reply:
        error = reply.get("error") or reply.get("message") or reply["code"]
        cause = error.get("message", error) if isinstance(error, Mapping) else error
        raise InputError(f"the router replied with an error ({quoted(cause)}). Ask it again.")


def _stated_unit(reply: Mapping[str, Any]) -> Unit | None:
    """Valhalla names it at the top, and openrouteservice in the query that it repeats."""
    text = reply.get("units")
    for name in ("metadata", "info"):
        query = reply[name].get("query") if isinstance(reply.get(name), Mapping) else None
        text = text or (query.get("units") if isinstance(query, Mapping) else None)
    return named_unit(text, LENGTH, "the reply's unit")


def _valhalla_tables(arcs: Any) -> Mapping[str, Any]:
    """Its concise form has the two tables already, and its verbose one an object for each arc."""
    if isinstance(arcs, Mapping):
        return arcs
    try:
        rows = [sorted(row, key=lambda arc: arc.get("to_index", 0)) for row in arcs]
        rows.sort(key=lambda row: row[0].get("from_index", 0))
        keys = {"distances": "distance", "durations": "time"}
        return {role: [[arc.get(key) for arc in row] for row in rows] for role, key in keys.items()}
    except (AttributeError, IndexError, TypeError):
        raise InputError(
            "sources_to_targets is not a row of arcs for each source. Save it again."
        ) from None


def _array(table: Any, role: str, unit: Unit) -> Floats:
    """Only a null is no road. Between near places, OSRM's rounding can give a little under 0."""
    try:
        values = np.array(table, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        values = np.empty(0)
    if values.ndim != 2 or not values.size:
        raise InputError(f"{role} is not a table of numbers. Save the reply again.")
    values[np.isnan(values)] = np.inf
    if converted(values.min(), unit, METRE if role == "distances" else SECOND) < -_ROUNDING:
        raise InputError(f"one of the {role} is {values.min():g}. Give null if there is no road.")
    return np.maximum(values, 0)


def _waypoints(given: Any, size: int) -> Floats | None:
    """For each row or column, its longitude, latitude and snap distance, with NaN if not told."""

    def told(point: Any) -> tuple[Any, Any, Any]:
        if point is None:
            return None, None, None
        east, north = point.get("location") or (point["lon"], point["lat"])
        return east, north, point.get("distance", point.get("snapped_distance"))

    try:
        listed = given[0] if isinstance(given[0], list) else given
        waypoints = np.array(list(map(told, listed)), dtype=np.float64)
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        return None
    if not np.nan_to_num(waypoints[:, :2]).any():
        return None  # mere placeholders
    if len(waypoints) != size:
        raise InputError(
            f"the reply has {len(waypoints):,} locations for {size:,} rows or columns. Ask for all "
            "depots and stops as both sources and destinations."
        )
    return waypoints


def _positions(
    waypoints: Floats | None, size: int, places: Places, place: str, findings: Findings
) -> list[int]:
    """Each node's row: as the stops are listed, unless the reply's locations say otherwise."""
    rows, points = list(places.listed), places.points
    if waypoints is None or points is None or size < len(np.unique(points, axis=0)):
        _check_size(size, places)
        return rows
    if size != len(rows) or not all(
        _misfits(point, waypoints)[row] <= _SLACK for point, row in zip(points, rows, strict=True)
    ):
        rows = _one_to_one(points, waypoints, places.labels[0])
        findings.note(f"{place} is matched to the stops by its locations.")
    apart = np.nan_to_num(metres_apart(waypoints[rows, :2], points))
    if apart.max() > _FAR:
        findings.warn(
            f"{place}: the router's location for {places.labels[0][int(apart.argmax())]} is "
            f"{apart.max():,.0f} m from that stop. Check its coordinates, and that the reply is "
            "for these stops."
        )
    return rows


def _check_size(size: int, places: Places) -> None:
    if size != len(places.listed):
        raise InputError(
            f"the reply is for {size:,} places, and there are {len(places.listed):,}. Ask for all "
            "depots and stops, in the order of their rows, as both sources and destinations."
        )


def _check_same_places(sources: Floats, targets: Floats) -> None:
    if (metres_apart(sources[:, :2], targets[:, :2]) > 2 * _SLACK).any():
        raise InputError(
            "the reply's sources are not its destinations. Ask for the same stops as both, in the "
            "same order."
        )


def _misfits(point: Floats, waypoints: Floats) -> Floats:
    """In metres, how badly each waypoint fits as the place to which the router moved a stop.

    The right one is as far from the stop as the reply says. If the reply does not say, the right
    one is the nearest, since they all lie on roads. Where a location is unknown, it barely fits.
    """
    apart, stated = metres_apart(waypoints[:, :2], point), waypoints[:, 2]
    nearest = apart.min(initial=_ELSEWHERE, where=~np.isnan(apart))
    misfits = np.where(np.isnan(stated), apart - nearest, np.abs(apart - stated) - _SHAPE * stated)
    return np.nan_to_num(misfits, nan=_SLACK)


def _one_to_one(points: Floats, waypoints: Floats, ids: Sequence[str]) -> list[int]:
    """The row of each stop, which only stops with the very same coordinates share."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    distinct, which = np.unique(points, axis=0, return_inverse=True)
    misfits = np.array([_misfits(point, waypoints) for point in distinct])
    # Out of their order, a stop or a row without a location can only be guessed at.
    misfits[np.isnan(distinct[:, 0])] = misfits[:, np.isnan(waypoints[:, 0])] = np.inf
    fits = misfits <= _SLACK
    _, rows = linear_sum_assignment(np.where(fits, misfits, _SLACK * len(misfits) + 1))
    if lost := [ids[node] for node, at in enumerate(which) if not fits[at, rows[at]]]:
        more = f" and {len(lost) - 1:,} more" * (len(lost) > 1)
        raise InputError(
            f"the reply is for other stops: it has no location of its own for {quoted(lost[0])}"
            f"{more}. Ask the router again for these stops, each as longitude and then latitude."
        )
    return rows[which].tolist()
