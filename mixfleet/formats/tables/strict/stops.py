"""The table of stops."""

from typing import Any

import numpy as np

from mixfleet.formats.tables.calendar import (
    Window,
    WorkingDay,
    check_forwards,
    overnight,
)
from mixfleet.formats.tables.cells import names_in, text_of
from mixfleet.formats.tables.coordinates import degrees, lat_and_lon
from mixfleet.formats.tables.entries import Entry, Spelling, load_readers, take_load
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import Grid
from mixfleet.formats.tables.guessing.headings import Tier, Vocabulary
from mixfleet.formats.tables.guessing.loads import LoadKind
from mixfleet.formats.tables.guessing.sheet import CellReader, Table
from mixfleet.formats.tables.guessing.stops import Roster
from mixfleet.formats.tables.strict.scales import Scales
from mixfleet.instances.errors import InputError
from mixfleet.instances.limits import MAX_CUSTOMERS, MAX_DEPOTS
from mixfleet.instances.matrices import Floats
from mixfleet.instances.records import Customer, Depot

_PAIRS = (("x", "y"), ("lat", "lon"), ("coordinates",), ("lon_lat",))
_CLASHES = (("x", "lat"), ("y", "lon"), ("window", "earliest"), ("window", "latest"))
_DEGREES: dict[str, CellReader] = {
    "lat": lambda cell, name: degrees(cell, name, 90),
    "lon": lambda cell, name: degrees(cell, name, 180),
    "coordinates": lambda cell, name: lat_and_lon(cell, name, lon_first=False),
    "lon_lat": lambda cell, name: lat_and_lon(cell, name, lon_first=True),
}
_NOT_AT_DEPOTS = ("pickup", "pickup_from", "skills", "prize", "release")


def stops_table(grid: Grid, vocabulary: Vocabulary) -> Table:
    table = Table(grid, vocabulary, MAX_CUSTOMERS + MAX_DEPOTS, "id, x, y, demand")
    if not table.rows:
        raise InputError(f"{table.place}: there is no row below the header. Add the depot first.")
    for one, other in _CLASHES:
        _settle_clash(table, one, other)
    pairs = [pair for pair in _PAIRS if all(map(table.cells, pair))]
    for name in (name for pair in pairs[1:] for name in pair):
        del table.columns[name]
    return table


def _settle_clash(table: Table, *names: str) -> None:
    """Of two ways to say one thing, that with a guessed heading gives way."""
    if not any(all(table.cell(row, name) is not None for name in names) for row in table.rows):
        return
    sure, unsure = sorted(names, key=lambda name: table.columns[name].heading.tier)
    tiers = [table.columns[name].heading.tier for name in (sure, unsure)]
    if tiers[0] != Tier.GIVEN and tiers[1] != Tier.LIKELY:
        raise InputError(
            f"{table.place}: there are columns for both {names[0]} and {names[1]}. "
            "Remove or rename the one that is not to be used."
        )
    del table.columns[unsure]


def is_geographic(table: Table) -> bool:
    return bool(table.cells(*_DEGREES))


def has_coordinates(table: Table) -> bool:
    return any(all(name in table for name in pair) for pair in _PAIRS)


def geographic_points(roster: Roster) -> Floats | None:
    """Each node's longitude and latitude, if all are there and none is faulty."""
    points = []
    for row in roster.nodes:
        values = roster.table.values(row, _DEGREES, Findings()) or {}
        values |= values.get("coordinates", {}) | values.get("lon_lat", {})
        if not values.keys() >= {"lat", "lon"}:
            return None
        points.append((values["lon"], values["lat"]))
    return np.array(points)


def check_stop_columns(
    table: Table, fleet: Table, need_coordinates: bool, findings: Findings
) -> None:
    if need_coordinates and not has_coordinates(table):
        raise table.lacks(
            "the stops have no coordinates",
            "Add the columns x and y, or lat and lon, or give a matrix with --distances.",
        )
    if not table.names("demand", "pickup"):
        findings.warn(f"{table.place} has no column demand, so capacities limit nothing.")
    if table.cells(*table.names("skills")) and not fleet.names("skills"):
        findings.warn(
            f"{table.place} asks for skills, but {fleet.place} has no column skills, so no vehicle "
            "can serve those stops. Add it, or leave the stops' column out with --column skills=."
        )


def stop_entries(
    table: Table, scales: Scales, loads: list[LoadKind], findings: Findings
) -> dict[int, Entry]:
    """By row number, the values of the rows that have no faulty cell."""
    readers: dict[str, CellReader] = {
        **scales.readers(table),
        **load_readers(table, loads),
        **dict.fromkeys("xy", lambda cell, name: table.numbers.read(cell, name, signed=True)),
        **dict.fromkeys(table.names("skills"), lambda cell, _: names_in(cell)),
        **_DEGREES,
        "pickup_from": lambda cell, _: text_of(cell),
    }
    entries, others = {}, table.others()
    timed, skilled = table.names("earliest", "latest", "window"), table.names("skills")
    for row in table.rows:
        if (values := table.values(row, readers, findings)) is not None:
            cells = ((title, table.cell(row, position)) for position, title in others.items())
            values["extra"] = [(title, text_of(cell)) for title, cell in cells if cell is not None]
            values["windows"] = _take_windows(table, timed, values)
            values["skills"] = [skill for name in skilled for skill in values.pop(name, [])]
            values |= {role: take_load(values, role, loads) for role in ("demand", "pickup")}
            entries[row.number] = values
    return entries


def _take_windows(table: Table, names: list[str], values: Entry) -> list[Window]:
    windows, ends = [], dict[int, dict[str, float]]()
    for name in (name for name in names if name in values):
        heading = table.columns[name].heading
        if heading.field == "window":
            windows += values.pop(name)
        else:
            ends.setdefault(heading.number, {})[heading.field] = values.pop(name)
    return windows + [(pair.get("earliest"), pair.get("latest")) for pair in ends.values()]


def read_places(
    roster: Roster,
    entries: dict[int, Entry],
    day: WorkingDay | None,
    need_coordinates: bool,
    findings: Findings,
) -> list[Depot | Customer]:
    """In the order of the nodes, without those that are faulty. `day` is None without a clock."""
    table, places = roster.table, []
    depots = {row.number for row in roster.depots}
    stop_named = Spelling(roster.ids.values())
    origins = {stop_named(entry.get("pickup_from")) for entry in entries.values()}
    counts_demand = bool(table.names("demand"))
    for row in (row for row in roster.nodes if row.number in entries):
        values = entries[row.number] | {"id": roster.ids[row.number]}
        with findings.at(table.where(row)):
            _settle_coordinates(values, need_coordinates)
            _settle_windows(values, day, row.number in depots)
            if row.number in depots:
                place: Depot | Customer = _depot(values, findings)
            else:
                values["pickup_from"] = stop_named(values.get("pickup_from"))
                place = _customer(values, counts_demand and values["id"] not in origins)
            places.append(place)
            findings.rows[place] = table.where(row)
    return places


def _settle_coordinates(values: Entry, needed: bool) -> None:
    values |= values.pop("coordinates", {}) | values.pop("lon_lat", {})
    for name, axis in (("lon", "x"), ("lat", "y")):
        if name in values:
            values[axis] = values.pop(name)
    if ("x" in values) != ("y" in values):
        raise InputError("one of the two coordinates is empty. Fill it in.")
    if needed and "x" not in values:
        raise InputError("the coordinates are empty. Fill them in, or remove the row.")


def _settle_windows(values: Entry, day: WorkingDay | None, at_depot: bool) -> None:
    windows = values.pop("windows")
    if day:
        windows = list(map(overnight if at_depot else day.place, windows))
        for window in windows:
            check_forwards(window, "window")
        if "release" in values:
            values["release"] = day.place((values["release"], None))[0]
    if len(windows) > 1:
        values["windows"] = windows
    elif windows:
        values["earliest"], values["latest"] = windows[0]


def _depot(values: Entry, findings: Findings) -> Depot:
    if _has_goods(values["demand"]):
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
    for name in (name for name in _NOT_AT_DEPOTS if _has_goods(values.get(name))):
        raise InputError(f"this row is a depot, which has no {name}. Leave it empty.")
    if values.get("latest") and "late_penalty" in values:
        findings.note("The depot's window is hard, so its penalties are ignored.")
    kept = ("id", "x", "y", "earliest", "latest", "extra")
    return Depot(**{name: values[name] for name in kept if name in values})


def _has_goods(value: Any) -> bool:
    return any(value.values()) if isinstance(value, dict) else bool(value)


def _customer(values: Entry, needs_goods: bool) -> Customer:
    if needs_goods and values["demand"] is None and values["pickup"] is None:
        raise InputError("the demand is empty. Fill it in, with 0 if there is nothing to carry.")
    return Customer(**{name: value for name, value in values.items() if value is not None})
