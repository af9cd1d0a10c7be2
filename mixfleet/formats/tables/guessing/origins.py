"""Restate where the goods come from: an order's depot, or its own collection point."""

import copy
from collections.abc import Collection
from dataclasses import replace

from mixfleet.formats.tables.cells import folded
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing.headings import Tier
from mixfleet.formats.tables.guessing.sheet import Sheet
from mixfleet.formats.tables.strict.columns import COLLECTION_COLUMNS
from mixfleet.formats.tables.strict.stops import is_geographic
from mixfleet.instances.wording import counted

_POSITION = ("pickup_x", "pickup_y", "pickup_lat", "pickup_lon")


def drop_unknown_sources(stops: Sheet, depots: Collection[str]) -> None:
    """A column such as "warehouse" is read only if it chooses among several depots."""
    column, known = stops.columns.get("from_depot"), set(map(folded, depots))
    if column is not None and column.tier == Tier.LIKELY:
        named = set(map(folded, column.texts)) - {""}
        if len(known) < 2 or known.isdisjoint(named):
            del stops.columns["from_depot"]


def drop_half_positions(sheet: Sheet, prefix: str = "") -> None:
    for pair in (("x", "y"), ("lat", "lon")):
        if len(names := sheet.names(*(prefix + axis for axis in pair))) == 1:
            del sheet.columns[names[0]]


def drop_unplaced_collections(stops: Sheet) -> None:
    """Without a collection point, a time such as "pickup_earliest" is of no stop."""
    drop_half_positions(stops, "pickup_")
    if not stops.cells(*_POSITION):
        for name in stops.names(*COLLECTION_COLUMNS):
            del stops.columns[name]


def add_collections(stops: Sheet, findings: Findings) -> None:
    """Give each order's own collection point a row, once the sheet is finished."""
    texts = zip(*map(stops.texts, _POSITION), strict=True)
    rows = [row for row, position in enumerate(texts) if any(position)]
    if not rows:
        return
    if bool(stops.cells("pickup_lat", "pickup_lon")) != is_geographic(stops):
        findings.faults.append(
            f"{stops.place}: the orders and their collection points have different kinds of "
            "coordinates. Give both x and y, or both lat and lon."
        )
    if "id" not in stops:
        stops.put("id", list(range(len(stops))))
    ids, origins = stops.texts("id"), [stops.cell(row, "pickup_from") for row in range(len(stops))]
    names = [f"{name} (pickup)" for name in ids]
    for row in rows:
        if origins[row] is not None:
            findings.faults.append(
                f"{stops.where(row)}: it has both a collection point and pickup_from. "
                "Leave one out."
            )
        origins[row] = names[row]
    points = copy.copy(stops)
    points.extra, points.rows = {}, list(stops.rows)
    points.columns = {
        own: replace(stops.columns.pop(name), field=own)
        for name, own in COLLECTION_COLUMNS.items()
        if name in stops
    }
    points.put("id", names)
    if "prize" in stops:  # an order that may be left out need not be collected
        points.put("prize", [0 if prize else None for prize in stops.texts("prize")])
    stops.put("pickup_from", origins)
    stops.add_rows(points, rows, len(stops))
    findings.note(
        f"{stops.place}: {counted(len(rows), 'order')} with a collection point, each of which is a "
        f"stop such as {names[rows[0]]!r}."
    )
