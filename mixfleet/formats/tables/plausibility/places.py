"""Doubts about coordinates: a place far from all others, and degrees under x and y."""

from collections.abc import Iterator, Mapping

import numpy as np

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables.roads.given import Roads
from mixfleet.formats.tables.roads.values import median
from mixfleet.formats.tables.strict.table import Table
from mixfleet.instances.matrices import Floats, metres_apart
from mixfleet.instances.records import Depot
from mixfleet.instances.wording import amount

# A place stands out at so many times the distance within which most lie from their middle.
_SUSPECT = 8  # if a usual slip explains it
_REMOTE = 25  # if none does
_REMOTE_ON_A_PLANE = 200  # where no scale says what a day's drive is
_SUSPECT_KM, _REMOTE_KM, _REMOTE_DEPOT_KM = 50, 300, 1000
_INHABITED = (-57, 72)  # degrees of latitude
_MOST_NAMED = 3
_REGION = 5  # degrees across a day's stops, at most
_USUAL_ALTERNATIVES = 3  # in a group


def place_doubts(
    draft: Draft, stops: Table, roads: Roads, rows: Mapping[object, str]
) -> Iterator[str]:
    places = [place for place in draft.places if place.x is not None]
    if len(places) < 2:
        return
    points = np.array([(place.x, place.y) for place in places])
    if not draft.geographic and "distances" not in roads.main and _look_like_degrees(points):
        yield (
            f"{stops.place}: x and y look like degrees, but are read as coordinates on a plane, so "
            "distances are far too short. If they are degrees, call the columns lon and lat."
        )
    if draft.geographic and not _INHABITED[0] < (median(points[:, 1]) or 0) < _INHABITED[1]:
        yield f"{stops.place}: the stops lie near a pole. Check whether lat and lon are swapped."
    depots = np.array([isinstance(place, Depot) for place in places])
    found = list(_strays(points, depots, draft.geographic))
    for node, distance, cause in found[:_MOST_NAMED]:
        x, y = points[node]
        position = f"lat {y:g}, lon {x:g}" if draft.geographic else f"x {x:g}, y {y:g}"
        far = f"{distance:,.0f} km" if draft.geographic else amount(distance)
        yield f"{rows[places[node]]} lies at {position}, {far} from the other stops. {cause}"
    if len(found) > _MOST_NAMED:
        yield f"{stops.place}: {len(found) - _MOST_NAMED:,} more rows lie as far from the rest."


def _look_like_degrees(points: Floats) -> bool:
    """A small patch far from the origin, given with several decimals."""
    sizes, extent = np.sort(np.abs(points).max(axis=0)), np.ptp(points, axis=0).max()
    precise = np.abs(points * 100 - np.round(points * 100)) > 1e-6
    fine = precise.mean() > 0.5 or (extent < 1 and (points % 1 != 0).mean() > 0.5)
    on_earth = sizes[0] <= 90 and sizes[1] <= 180
    return bool(on_earth and fine and 0 < extent < _REGION and sizes[1] > 3 * max(extent, 1))


def _strays(points: Floats, depots: Floats, geographic: bool) -> Iterator[tuple[int, float, str]]:
    """Each place that stands out, with its distance and the likely cause."""
    missing = np.asarray(~points.any(axis=1))
    if missing.all():
        return
    middle = np.array([median(axis) for axis in points[~missing].T])
    apart = _apart(points, middle, geographic)
    known = np.sort(apart[~missing])
    spread = known[3 * (len(known) - 1) // 4]
    suspect = max(_SUSPECT * spread, _SUSPECT_KM) if geographic else _REMOTE * spread
    for node in np.flatnonzero(apart > suspect):
        cause = _slip(points[node], middle, suspect / 2, geographic)
        if geographic:
            remote = max(_REMOTE * spread, _REMOTE_DEPOT_KM if depots[node] else _REMOTE_KM)
            stands_out = apart[node] > remote or (cause and (missing[node] or len(known) > 3))
        else:
            far = missing[node] or apart[node] > _REMOTE_ON_A_PLANE * spread
            stands_out = far and spread > 0 and len(known) > 3 and not depots[node]
        if stands_out and (missing[node] or len(known) > 2):
            yield int(node), float(apart[node]), cause or "Check its coordinates."


def _slip(point: Floats, middle: Floats, near: float, geographic: bool) -> str | None:
    if not point.any():
        return "Geocoders give 0, 0 for an address that they cannot find. Fill in its coordinates."
    repairs = {
        "Its two coordinates seem to be swapped.": point[::-1],
        "Its longitude seems to have the wrong sign.": point * (-1, 1),
        "Its latitude seems to have the wrong sign.": point * (1, -1),
    }
    mended = _apart(np.array(list(repairs.values())), middle, geographic)
    return list(repairs)[mended.argmin()] if geographic and mended.min() < near else None


def _apart(points: Floats, middle: Floats, geographic: bool) -> Floats:
    if not geographic:
        return np.hypot(*(points - middle).T)
    return metres_apart(points, middle) / 1000


def group_doubts(draft: Draft, stops: Table) -> Iterator[str]:
    """A column called group may only sort the customers, and few would then be served."""
    groups = [stop.group for stop in draft.customers if stop.group is not None]
    count = len(set(groups))
    if len(groups) > _USUAL_ALTERNATIVES * count or 2 < len(groups) == len(draft.customers):
        yield (
            f"{stops.place}: stops of one group are alternatives, so at most {count:,} of those "
            f"{len(groups):,} are served. If the column only sorts them, add --ignore group."
        )
