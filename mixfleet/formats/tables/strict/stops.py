"""Depots and customers from the table of stops."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mixfleet.formats.tables.calendar import Window, WorkingDay, check_forwards, overnight
from mixfleet.formats.tables.cells import is_yes, text_of
from mixfleet.formats.tables.coordinates import degrees, lat_and_lon
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.strict.columns import arguments
from mixfleet.formats.tables.strict.scales import Scales
from mixfleet.formats.tables.strict.table import CellReader, Entry, Spelling, Table
from mixfleet.instances.errors import InputError
from mixfleet.instances.fields import Dimension, declared
from mixfleet.instances.limits import MAX_CUSTOMERS, MAX_DEPOTS
from mixfleet.instances.matrices import Floats
from mixfleet.instances.records import Customer, Depot

POSITIONS = (("x", "y"), ("lat", "lon"), ("coordinates",), ("lon_lat",))
DEGREES: dict[str, CellReader] = {
    "lat": lambda cell, name: degrees(cell, name, 90),
    "lon": lambda cell, name: degrees(cell, name, 180),
    "coordinates": lambda cell, name: lat_and_lon(cell, name, lon_first=False),
    "lon_lat": lambda cell, name: lat_and_lon(cell, name, lon_first=True),
}
_HARMLESS_AT_DEPOTS = ("early_penalty", "late_penalty", "priority", "status", "from_depot")


def is_geographic(table: Table) -> bool:
    return bool(table.cells(*DEGREES))


def has_coordinates(table: Table) -> bool:
    return any(all(name in table for name in names) for names in POSITIONS)


def depot_rows(table: Table) -> list[int]:
    return [row for row, cell in enumerate(table.columns["depot"].cells) if is_yes(cell)]


def node_ids(table: Table) -> dict[int, str]:
    """By row, in the instance's order: the first depot, the customers, the other depots."""
    first, *others = depots = depot_rows(table)
    customers = sorted(set(range(len(table))).difference(depots))
    for what, rows, most in ("customers", customers, MAX_CUSTOMERS), ("depots", depots, MAX_DEPOTS):
        if len(rows) > most:
            raise InputError(
                f"{table.place}: {len(rows):,} {what} are past the limit of {most:,}. "
                "Split the problem."
            )
    ids = table.texts("id")
    if "id" not in table:
        ids = [str(0 if row == first else row + (row < first)) for row in range(len(table))]
    return {row: ids[row] for row in (first, *customers, *others)}


def geographic_points(table: Table) -> Floats | None:
    """Each row's longitude and latitude, with NaN where it lacks them. None if all rows do."""
    points = np.full((len(table), 2), np.nan)
    for row, values in table.entries(DEGREES, Findings()).items():
        if (entry := with_axes(values)).keys() >= {"x", "y"}:
            points[row] = entry["x"], entry["y"]
    return None if np.isnan(points).all() else points


def stop_entries(table: Table, scales: Scales, findings: Findings) -> dict[int, Entry]:
    table.check_unique("id", "id", findings)
    entries = table.entries(scales.readers(table) | DEGREES, findings)
    timed, skilled = table.names("earliest", "latest", "window"), table.names("skills")
    for row, values in entries.items():
        cells = ((title, column.cells[row]) for title, column in table.extra.items())
        values["extra"] = [(title, text_of(cell)) for title, cell in cells if cell is not None]
        values["windows"] = _take_windows(table, timed, values)
        values["skills"] = [skill for name in skilled for skill in values.pop(name, [])]
        values |= {role: scales.take_load(values, role) for role in ("demand", "pickup")}
        with_axes(values)
    return entries


def with_axes(values: Entry) -> Entry:
    values |= values.pop("coordinates", {}) | values.pop("lon_lat", {})
    axes = {"lon": "x", "lat": "y"}
    values |= {axis: values.pop(name) for name, axis in axes.items() if name in values}
    return values


def _take_windows(table: Table, names: list[str], values: Entry) -> list[Window]:
    windows, ends = [], dict[int, dict[str, float]]()
    for name in (name for name in names if name in values):
        column = table.columns[name]
        if column.field == "window":
            windows += values.pop(name)
        else:
            ends.setdefault(column.number, {})[column.field] = values.pop(name)
    return windows + [(pair.get("earliest"), pair.get("latest")) for pair in ends.values()]


def read_places(
    table: Table,
    entries: dict[int, Entry],
    day: WorkingDay | None,
    skills: Spelling,
    need_coordinates: bool,
    findings: Findings,
) -> list[Depot | Customer]:
    """In the order of the nodes, without those that are faulty. `day` is None without a clock."""
    ids, places = node_ids(table), list[Depot | Customer]()
    stop_named, references = Spelling(ids.values()), table.names(Dimension.PLACE)
    origins = set(map(stop_named, table.texts("pickup_from")))
    counts_demand = bool(table.names("demand"))
    for row in (row for row in ids if row in entries):
        values = entries[row] | {"id": ids[row]}
        values |= {name: stop_named(values[name]) for name in references if name in values}
        values["skills"] = list(map(skills.adopt, values["skills"]))
        with findings.at(table.where(row)):
            _check_coordinates(values, need_coordinates)
            _settle_windows(values, day)
            if values.get("depot"):
                places.append(_depot(values, findings))
            else:
                places.append(_customer(values, counts_demand and ids[row] not in origins))
            findings.rows[places[-1]] = table.where(row)
    return places


def _check_coordinates(values: Entry, needed: bool) -> None:
    if ("x" in values) != ("y" in values):
        raise InputError("one of the two coordinates is empty. Fill it in.")
    if needed and "x" not in values:
        raise InputError("the coordinates are empty. Fill them in, or remove the row.")


def _settle_windows(values: Entry, day: WorkingDay | None) -> None:
    windows = values.pop("windows")
    if day:
        windows = list(map(overnight if values.get("depot") else day.place, windows))
        for window in windows:
            check_forwards(window, "window")
        if "release" in values:
            values["release"] = day.place((values["release"], None))[0]
    if len(windows) > 1:
        values["windows"] = windows
    elif windows:
        values["earliest"], values["latest"] = windows[0]


def _depot(values: Entry, findings: Findings) -> Depot:
    if is_something(values["demand"]):
        raise InputError(
            "this row is taken as the depot, but it has a demand. Put the depot first or mark it "
            "in a column called depot, and leave its demand empty."
        )
    if values.get("service"):
        raise InputError(
            "a service time at the depot is not supported. Leave it empty, and open the depot "
            "that much later."
        )
    if "windows" in values:
        raise InputError("a depot has one window. Give its first opening and its last closing.")
    allowed = (*declared(Depot), *_HARMLESS_AT_DEPOTS)
    for name, value in arguments(Customer, values).items():
        if name not in allowed and is_something(value):
            raise InputError(f"this row is a depot, which has no {name}. Leave it empty.")
    if values.get("latest") and "late_penalty" in values:
        findings.note("The depot's window is hard, so its penalties are ignored.")
    return Depot(**arguments(Depot, values))


def is_something(value: Any) -> bool:
    return any(value.values()) if isinstance(value, Mapping) else bool(value)


def _customer(values: Entry, needs_goods: bool) -> Customer:
    if needs_goods and values["demand"] is None and values["pickup"] is None:
        raise InputError("the demand is empty. Fill it in, with 0 if there is nothing to carry.")
    return Customer(**arguments(Customer, values))
