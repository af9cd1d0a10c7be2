"""The saved table reply of OSRM, Valhalla or openrouteservice."""

from collections.abc import Mapping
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
    named_unit,
)
from mixfleet.instances.errors import InputError, located, quoted
from mixfleet.instances.matrices import Floats

_KM_PER_DEGREE = 111.2
_SNAPPED = 0.5  # km by which a router commonly moves a place onto a road
_ELSEWHERE = 3.0  # km beyond which its place is another


def read_reply(
    reply: Mapping[str, Any], place: str, places: Places, unit: Unit | None, findings: Findings
) -> dict[str, Matrix]:
    """The matrices by role. `unit` holds for distances if the reply names none."""
    with located(place):
        _check_success(reply)
        is_valhalla = "sources_to_targets" in reply
        tables = _valhalla_tables(reply["sources_to_targets"]) if is_valhalla else reply
        values = {r: _array(tables[r], r) for r in ("distances", "durations") if tables.get(r)}
        if len({matrix.shape for matrix in values.values()}) != 1:
            raise InputError(
                "this is no table reply of OSRM, Valhalla or openrouteservice. Give one that has "
                "durations, distances or sources_to_targets, all of one size."
            )
        default = unit or (KILOMETRE if is_valhalla else METRE)
        units = {"distances": _stated_unit(reply) or default, "durations": SECOND}
        height, width = next(iter(values.values())).shape
        sources = _locations(reply.get("sources"), height)
        targets = _locations(reply.get("destinations") or reply.get("targets"), width)
        rows = _positions(sources, height, places, place, findings)
        columns = _positions(
            sources if targets is None else targets, width, places, place, findings
        )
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


def _array(table: Any, role: str) -> Floats:
    """A null is no road."""
    try:
        values = np.array(table, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        values = np.empty(0)
    if values.ndim != 2 or not values.size:
        raise InputError(f"{role} is not a table of numbers. Save the reply again.")
    return np.where(values >= 0, values, np.inf)


def _locations(waypoints: Any, size: int) -> Floats | None:
    """The longitude and latitude of each row or column, if the reply tells them apart."""
    try:
        listed = waypoints[0] if isinstance(waypoints[0], list) else waypoints
        pairs = [point.get("location") or (point["lon"], point["lat"]) for point in listed]
        points = np.array(pairs, dtype=np.float64)
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        return None
    usable = points.shape == (size, 2) and (np.abs(points) <= 180).all()
    return points if usable and np.ptp(points, axis=0).any() else None


def _positions(
    locations: Floats | None, size: int, places: Places, place: str, findings: Findings
) -> list[int]:
    """Each node's row: as the stops are listed, unless the reply's locations say otherwise."""
    listed = list(places.listed)
    if locations is not None and places.points is not None:
        nearest = [int(_apart(locations, point).argmin()) for point in places.points]
        least = _apart(locations[nearest], places.points)
        own = _apart(locations[listed], places.points) if size == len(listed) else least + np.inf
        if least.max() <= _SNAPPED and own.sum() > 2 * least.sum() + _SNAPPED:
            findings.note(f"{place} is matched to the stops by its locations.")
            return nearest
        if size == len(listed) and own.max() > _ELSEWHERE:
            findings.warn(
                f"{place}: the router's location for {places.labels[0][int(own.argmax())]} is "
                f"{own.max():,.1f} km from that stop. Ask for the stops in the order of their "
                "rows, each as longitude and then latitude."
            )
    if size != len(listed):
        raise InputError(
            f"the reply is for {size:,} places, and there are {len(listed):,}. Ask for all depots "
            "and stops, in the order of their rows, as both sources and destinations."
        )
    return listed


def _apart(some: Floats, others: Floats) -> Floats:
    """Roughly the kilometres between nearby (longitude, latitude) points."""
    east, north = (some - others).T
    return np.hypot(east * np.cos(np.radians(some[:, 1])), north) * _KM_PER_DEGREE
