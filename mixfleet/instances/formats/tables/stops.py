"""The table of stops."""

import re
from typing import Any

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.formats.tables.cells import degrees, text_of, yes_or_no
from mixfleet.instances.formats.tables.grid import Grid, Row
from mixfleet.instances.formats.tables.headings import STOPS, key
from mixfleet.instances.formats.tables.table import CellReader, Findings, Table
from mixfleet.instances.formats.tables.units import TimeUnit
from mixfleet.instances.limits import MAX_CUSTOMERS
from mixfleet.instances.records import Customer, Depot
from mixfleet.instances.wording import clock_time

_ROLE_HEADINGS = {"type", "kind", "role", "category", "stoptype", "nodetype", "locationtype"}
_RANGE = re.compile(r"\s*+(?:[-\u2013\u2014]|\bto\b)\s*+")


def stops_table(grid: Grid) -> Table:
    table = Table(grid, STOPS, MAX_CUSTOMERS + 1, "id, x, y, demand")
    for one, other in (("x", "lat"), ("y", "lon"), ("window", "earliest"), ("window", "latest")):
        if table.cells(one) and table.cells(other):
            raise InputError(
                f"{table.place}: there are columns for both {one} and {other}. "
                "Remove or rename the one that is not to be used."
            )
    if not table.rows:
        raise InputError(f"{table.place}: there is no row below the header. Add the depot first.")
    return table


def is_geographic(table: Table) -> bool:
    return bool(table.cells("lat", "lon"))


def window_ends(table: Table) -> list[Any]:
    ranges = (_ends(cell) for cell in table.cells("window"))
    return table.cells("earliest", "latest") + [end for ends in ranges for end in ends if end]


def read_stops(
    table: Table, time: TimeUnit, need_coordinates: bool, findings: Findings
) -> list[Depot | Customer]:
    """The places in the order of their rows, without those that are faulty."""
    _check_columns(table, need_coordinates, findings)
    table.check_unique("id", findings)
    depot_row, readers = _depot_row(table, findings), _readers(table, time)
    places: list[Depot | Customer] = []
    numbers = {row.number: n for n, row in enumerate((r for r in table.rows if r != depot_row), 1)}
    for row in table.rows:
        if (values := table.values(row, readers, findings)) is None:
            continue
        values["id"] = text_of(table.cell(row, "id")) or str(numbers.get(row.number, 0))
        cells = ((heading, table.cell(row, p)) for p, heading in table.others.items())
        values["extra"] = [(heading, text_of(cell)) for heading, cell in cells if cell is not None]
        values.update(values.pop("window", {}))
        with findings.at(table.where(row)):
            _settle_coordinates(values, need_coordinates)
            _check_window(values, time)
            places.append(_depot(values) if row is depot_row else _customer(values, table))
    if table.cell(depot_row, "latest") and table.cell(depot_row, "late_penalty") is not None:
        findings.notes.append("The depot's window is hard, so its penalties are ignored.")
    return places


def _check_columns(table: Table, need_coordinates: bool, findings: Findings) -> None:
    pairs = (("x", "y"), ("lat", "lon"))
    if need_coordinates and not any(all(name in table for name in pair) for pair in pairs):
        ignored = f" (ignored: {', '.join(map(quoted, table.others.values()))})"
        raise InputError(
            f"{table.place}: the stops have no coordinates{ignored * bool(table.others)}. "
            "Add the columns x and y, or lat and lon, or give a matrix with --distances."
        )
    if "demand" not in table:
        findings.warn(f"{table.place} has no column demand, so capacities limit nothing.")


def _readers(table: Table, time: TimeUnit) -> dict[str, CellReader]:
    moment = time.moment(table)

    def window(cell: Any, name: str) -> dict[str, float]:
        if len(ends := _ends(cell)) != 2:
            raise InputError(f"{name} is {quoted(cell)}. Write one range, such as 8:30-12:00.")
        sides = zip(("earliest", "latest"), ends, strict=True)
        return {side: moment(end, name) for side, end in sides if end}

    return {
        **dict.fromkeys("xy", lambda cell, name: table.numbers.read(cell, name, signed=True)),
        "lat": lambda cell, name: degrees(cell, name, 90),
        "lon": lambda cell, name: degrees(cell, name, 180),
        "demand": table.numbers.read,
        "service": time.span(table),
        "earliest": moment,
        "latest": moment,
        "window": window,
        "early_penalty": time.rate(table),
        "late_penalty": time.rate(table),
    }


def _ends(cell: Any) -> list[str]:
    return _RANGE.split(text_of(cell)[:200])


def _depot_row(table: Table, findings: Findings) -> Row:
    """The row marked by a column depot, by its type or by its id; failing all, the first."""
    ticked = []
    for row in table.rows if "depot" in table else ():
        with findings.at(table.where(row)):
            ticked += [row] * yes_or_no(table.cell(row, "depot"), "depot")
    roles = [place for place, heading in table.others.items() if key(heading) in _ROLE_HEADINGS]
    marked = ticked or _saying_depot(table, [*roles]) or _saying_depot(table, ["id"])
    for row in marked[1:]:
        findings.faults.append(
            f"{table.where(row)}: row {marked[0].number} is the depot already, and several depots "
            "are not supported. Mark only one."
        )
    return (marked or table.rows)[0]


def _saying_depot(table: Table, columns: list[str | int]) -> list[Row]:
    return [row for row in table.rows if any(key(table.cell(row, c)) == "depot" for c in columns)]


def _settle_coordinates(values: dict[str, Any], needed: bool) -> None:
    for name, axis in (("lon", "x"), ("lat", "y")):
        if name in values:
            values[axis] = values.pop(name)
    if ("x" in values) != ("y" in values):
        raise InputError("one of the two coordinates is empty. Fill it in.")
    if needed and "x" not in values:
        raise InputError("the coordinates are empty. Fill them in, or remove the row.")


def _check_window(values: dict[str, Any], time: TimeUnit) -> None:
    earliest, latest = values.get("earliest", 0), values.get("latest", float("inf"))
    if time.clock and latest < earliest:
        raise InputError(
            f"the window ends ({clock_time(latest)}) before it starts ({clock_time(earliest)}). "
            f"Correct the times, or write {clock_time(latest + 24 * 60)} for the next day."
        )


def _depot(values: dict[str, Any]) -> Depot:
    if values.pop("demand", 0):
        raise InputError(
            "this row is taken as the depot, but it has a demand. Put the depot first or mark it "
            "in a column called depot, and leave its demand empty."
        )
    if values.pop("service", 0):
        raise InputError(
            "a service time at the depot is not supported. Leave it empty, and open the depot "
            "that much later."
        )
    return Depot(**{name: value for name, value in values.items() if "penalty" not in name})


def _customer(values: dict[str, Any], table: Table) -> Customer:
    if "demand" in table and "demand" not in values:
        raise InputError("the demand is empty. Fill it in, with 0 if there is nothing to carry.")
    return Customer(**values)
