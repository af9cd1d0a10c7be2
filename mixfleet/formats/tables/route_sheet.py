"""A route sheet read back as a plan, so that it can be edited in a spreadsheet and checked."""

import re
import warnings
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from mixfleet.formats.benchmarks.lines import NUMBER
from mixfleet.formats.numbering import numbered_plan
from mixfleet.formats.tables.cells import text_of
from mixfleet.formats.tables.grid import Grid
from mixfleet.formats.tables.guessing.headings import Vocabulary
from mixfleet.instances.errors import InputError, InputWarning, quoted
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route

SIGNATURE = re.compile(r"^(?=.*\bvehicle\b)(?=.*\bstop\b).*[,;\t|]", re.I | re.M)
_FIELDS = ("vehicle", "vehicle_type", "order", "stop", "step", "trip")
COLUMNS = Vocabulary(dict.fromkeys(_FIELDS, ""))


class _Entry(NamedTuple):
    place: str
    vehicle: str = ""
    vehicle_type: str = ""
    order: str = ""
    stop: str = ""
    step: str = ""
    trip: str = ""


def read_route_sheet(grids: Sequence[Grid], instance: Instance) -> Plan:
    """The plan in the first of the grids that has the columns `vehicle` and `stop`."""
    grid = next((grid for grid in grids if {"vehicle", "stop"} <= _columns(grid).keys()), None)
    if grid is None:
        raise InputError(
            f"{grids[0].place}: a route sheet needs the columns vehicle and stop. "
            "Give one that solve wrote, or a plan in .sol or JSON format."
        )
    entries = [entry for entry in _entries(grid) if entry.vehicle]
    depots, reloading = {d.id for d in instance.depots}, Feature.RELOADS in features(instance)
    # The rows at the depot say where the trips end. Only a sheet without any goes by `trip`.
    by_trip = reloading and not any(e.stop in depots or _is_reload(e, depots) for e in entries)
    vehicles: dict[str, list[_Entry]] = {}
    for entry in entries:
        if _is_stop(entry, depots) or _is_reload(entry, depots, unmarked=reloading):
            vehicles.setdefault(entry.vehicle, []).append(entry)
    names = [name for name, rows in vehicles.items() if any(_is_stop(e, depots) for e in rows)]
    numbers = {name: int(name) if re.fullmatch("[0-9]{1,9}", name) else 0 for name in names}
    listed = [name for kind in instance.vehicle_types for name in kind.vehicles]
    ranks = {name: rank for rank, name in enumerate(listed)}
    names.sort(key=lambda name: (numbers[name], ranks.get(name, len(ranks))))
    routes = [
        Route.of_trips(_type(rows, instance, depots), _trips(rows, depots, by_trip))
        for rows in map(vehicles.__getitem__, names)
    ]
    return numbered_plan([numbers[name] for name in names], routes)


def _is_stop(entry: _Entry, depots: Collection[str]) -> bool:
    return bool(entry.stop) and entry.stop not in depots


def _is_reload(entry: _Entry, depots: Collection[str], *, unmarked: bool = False) -> bool:
    """A depot's row with no `step` counts if `unmarked`. At a route's ends it changes nothing."""
    if entry.step.lower() == "reload":
        return not _is_stop(entry, depots)
    return unmarked and entry.stop in depots and entry.step.lower() not in ("start", "end")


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


def _type(entries: Sequence[_Entry], instance: Instance, depots: Collection[str]) -> str:
    typed = [entry for entry in entries if entry.vehicle_type and _is_stop(entry, depots)]
    typed = typed or [entry for entry in entries if entry.vehicle_type]
    for entry in typed:
        if entry.vehicle_type != typed[0].vehicle_type:
            raise InputError(
                f"{entry.place}: vehicle {entry.vehicle} has the type "
                f"{quoted(entry.vehicle_type)} here and {quoted(typed[0].vehicle_type)} above. "
                "Give its rows one type, or leave the cell empty."
            )
    if typed:
        return typed[0].vehicle_type
    types = instance.vehicle_types
    fitting = [kind for kind in types if entries[0].vehicle in kind.vehicles] or types
    if len(fitting) > 1:
        raise InputError(
            f"{entries[0].place}: vehicle {entries[0].vehicle} has no vehicle_type. Give it one."
        )
    return fitting[0].name


def _trips(entries: list[_Entry], depots: Collection[str], by_trip: bool) -> list[list[str]]:
    if by_trip and any(entry.trip for entry in entries):
        runs = groupby(sorted(entries, key=_trip), key=_trip)
        return [[entry.stop for entry in _ordered(list(run))] for _, run in runs]
    # Without any order at the stops, one that is left at a reload must not ask for it.
    numbered = any(entry.order for entry in entries if _is_stop(entry, depots))
    parts = groupby(_ordered(entries) if numbered else entries, lambda e: _is_stop(e, depots))
    return [[entry.stop for entry in part] for serving, part in parts if serving]


def _ordered(entries: list[_Entry]) -> list[_Entry]:
    """By the column `order`, or as the rows come if it is empty throughout."""
    ordered = sorted(entries, key=_order) if any(entry.order for entry in entries) else entries
    if ordered != entries:
        message = (
            f"{entries[0].place}: the rows of vehicle {entries[0].vehicle} do not follow the "
            "column order, which was used. Empty that column to go by the rows."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return ordered


def _order(entry: _Entry) -> float:
    remedy = "Give the stop's place on its route, such as 3, or 3.5 to go between two others."
    return _number(entry, "order", remedy)


def _trip(entry: _Entry) -> float:
    return _number(entry, "trip", "Give the number of the stop's trip, such as 2.")


def _number(entry: _Entry, column: str, remedy: str) -> float:
    text = getattr(entry, column)
    if not NUMBER.fullmatch(text.replace(",", ".")):
        raise InputError(f"{entry.place}: {column} is {quoted(text)}. {remedy}")
    return float(text.replace(",", "."))
