"""A route sheet read back as a plan, so that it can be edited in a spreadsheet and checked."""

import re
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mixfleet.instances.errors import InputError, InputWarning, quoted
from mixfleet.instances.formats.lines import NUMBER
from mixfleet.instances.formats.numbering import numbered_plan
from mixfleet.instances.formats.tables.cells import text_of
from mixfleet.instances.formats.tables.grid import Grid
from mixfleet.instances.formats.tables.headings import Vocabulary
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route

SIGNATURE = re.compile(r"^(?=.*\bvehicle\b)(?=.*\bstop\b).*[,;\t|]", re.I | re.M)
COLUMNS = Vocabulary(dict.fromkeys(("vehicle", "vehicle_type", "order", "stop"), ""))


class _Entry(NamedTuple):
    place: str
    vehicle: str = ""
    vehicle_type: str = ""
    order: str = ""
    stop: str = ""


def read_route_sheet(grids: Sequence[Grid], instance: Instance) -> Plan:
    """The plan in the first of the grids that has the columns `vehicle` and `stop`."""
    grid = next((grid for grid in grids if {"vehicle", "stop"} <= _columns(grid).keys()), None)
    if grid is None:
        raise InputError(
            f"{grids[0].place}: a route sheet needs the columns vehicle and stop. "
            "Give one that solve wrote, or a plan in .sol or JSON format."
        )
    vehicles: dict[str, list[_Entry]] = {}
    for entry in _entries(grid):
        if entry.vehicle and entry.stop not in ("", instance.depot.id):
            vehicles.setdefault(entry.vehicle, []).append(entry)
    numbers = {name: int(name) if re.fullmatch("[0-9]{1,9}", name) else 0 for name in vehicles}
    names = sorted(vehicles, key=numbers.__getitem__)
    routes = [Route(_type(vehicles[name], instance), _stops(vehicles[name])) for name in names]
    return numbered_plan([numbers[name] for name in names], routes)


def _columns(grid: Grid) -> dict[str, int]:
    """The first column of each name: a later one is the user's own, such as `order (input)`."""
    header = grid.header(COLUMNS)
    headings = list(enumerate(map(COLUMNS, header.cells))) if header else []
    return {heading.field: column for column, heading in reversed(headings) if heading}


def _entries(grid: Grid) -> Iterator[_Entry]:
    header, columns = grid.header(COLUMNS), _columns(grid)
    for number, cells in grid.rows_below(header) if header else ():
        texts = {name: text_of(cells[at]) for name, at in columns.items() if at < len(cells)}
        yield _Entry(f"{grid.place}, row {number}", **texts)


def _type(entries: Sequence[_Entry], instance: Instance) -> str:
    typed = [entry for entry in entries if entry.vehicle_type]
    for entry in typed:
        if entry.vehicle_type != typed[0].vehicle_type:
            raise InputError(
                f"{entry.place}: vehicle {entry.vehicle} has the type "
                f"{quoted(entry.vehicle_type)} here and {quoted(typed[0].vehicle_type)} above. "
                "Give its rows one type, or leave the cell empty."
            )
    if not typed and len(instance.vehicle_types) > 1:
        raise InputError(
            f"{entries[0].place}: vehicle {entries[0].vehicle} has no vehicle_type. Give it one."
        )
    return typed[0].vehicle_type if typed else instance.vehicle_types[0].name


def _stops(entries: list[_Entry]) -> list[str]:
    """By the column `order`, or as the rows come if it is empty throughout."""
    ordered = sorted(entries, key=_order) if any(entry.order for entry in entries) else entries
    if ordered != entries:
        message = (
            f"{entries[0].place}: the rows of vehicle {entries[0].vehicle} do not follow the "
            "column order, which was used. Empty that column to go by the rows."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return [entry.stop for entry in ordered]


def _order(entry: _Entry) -> float:
    text = entry.order.replace(",", ".")
    if not NUMBER.fullmatch(text):
        raise InputError(
            f"{entry.place}: order is {quoted(entry.order)}. "
            "Give the stop's place on its route, such as 3, or 3.5 to go between two others."
        )
    return float(text)
