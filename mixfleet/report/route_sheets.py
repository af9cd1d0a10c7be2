"""A result for a spreadsheet: the route sheet, the vehicles, a summary, and the drivers' sheets."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from mixfleet.formats.sheets import Column, Handout, Quantity, Rows, sheet_title
from mixfleet.instances.result import Result
from mixfleet.report import facts, verdict
from mixfleet.report.driver_sheets import DriverSheet, Line, driver_sheet
from mixfleet.report.notation import Notation, joined
from mixfleet.report.records import Columns, Record, RouteSheet, rounded

_DRIVERS_COLUMNS = {
    "order": Column("No.", 5),
    "place": Column("Place", 34),
    "arrival": Column("Arrive", 8),
    "start": Column("Start", 8),
    "departure": Column("Leave", 8),
    "window": Column("Window", 14),
    "leg": Column("Leg", 13),
    "task": Column("To do", 30),
    "aboard": Column("On board", 16),
    "notes": Column("Notes", 32),
    "link": Column("Map", 21),
}
_TIMES = ("arrival", "start", "departure", "window")


def stop_rows(result: Result) -> list[list[Any]]:
    sheet = RouteSheet(result)
    headings, rows = list(sheet.stop_columns), [list(r.values()) for r in sheet.stop_records()]
    if result.unchecked:  # a CSV file has no summary that could say so
        return [[*headings, "check"], *([*row, "unchecked"] for row in rows)]
    return [headings, *rows]


def workbook(result: Result) -> dict[str, Rows | Handout]:
    instance, sheet = result.instance, RouteSheet(result)
    sheets: dict[str, Rows | Handout] = {
        "Routes": _rows(sheet.stop_columns, sheet.stop_records()),
        "Vehicles": _rows(sheet.vehicle_columns, sheet.vehicle_records()),
        "Summary": _summary(result),
    }
    if result.rules:
        sheets["Rules"] = _rules(result)
    timed = facts.has_times(instance)
    for day in sheet.days:
        handout = _handout(driver_sheet(instance, day, timed), timed)
        sheets[sheet_title(f"{day.number} {day.name or day.label}")] = handout
    return sheets


def _rows(columns: Columns, records: Iterable[Record]) -> Iterator[list[Any]]:
    yield list(columns)
    for record in records:
        yield [_measured(record[heading], unit) for heading, unit in columns.items()]


def _measured(value: Any, unit: str) -> Any:
    return Quantity(value, unit) if unit and value is not None else value


def _summary(result: Result) -> Iterator[tuple[str, Any]]:
    instance, units = result.instance, result.instance.units
    yield "item", "value"
    yield "instance", instance.name
    yield "problem", facts.description(instance)
    yield from (("warning", warning) for warning in facts.warnings(result))
    yield "verdict", verdict.verdict(result)
    yield "status", result.status
    yield "cost", _measured(result.cost, units.money)
    yield "lower_bound", _measured(result.lower_bound, units.money)
    yield "gap", result.gap
    yield from (("remark", remark) for remark in verdict.remarks(result))
    if result.skipped:
        yield "prizes", _measured(result.prizes, units.money)
    yield "vehicles", len(result.routes)
    if instance.objective == "vehicles":
        yield "vehicles_bound", result.vehicles_bound
    distance = math.fsum(route.distance for route in result.routes)
    yield "distance", _measured(rounded(distance), units.distance)
    if facts.has_times(instance):
        time = math.fsum(route.duration for route in result.routes)
        if (minutes := Notation(instance).minutes(time)) is None:
            yield "driver_time", rounded(time)
        else:
            yield "driver_hours", Quantity(rounded(minutes / 60), "h")
    yield "run", facts.provenance(result)
    yield from (("note", note) for note in instance.notes)
    yield from (("trouble", each.subject + each.text) for each in facts.troubles(result))


def _rules(result: Result) -> Iterator[list[Any]]:
    yield ["rule", "at_least", "at_most", "total", "binds", "estimated_saving"]
    for use in result.rules:
        saving = _measured(use.saving and rounded(use.saving), result.instance.units.money)
        yield [use.rule, use.at_least, use.at_most, rounded(use.total), use.binds, saving]


def _handout(sheet: DriverSheet, timed: bool) -> Handout:
    """Without the columns that would be empty."""
    lines = list(map(_cells, sheet.lines))
    fields = [
        field
        for field in _DRIVERS_COLUMNS
        if any(line[field] for line in lines) and (timed or field not in _TIMES)
    ]
    return Handout(
        sheet.title,
        sheet.subtitle,
        [_DRIVERS_COLUMNS[field] for field in fields],
        [[line[field] or None for field in fields] for line in lines],
        shaded={at for at, line in enumerate(sheet.lines) if line.kind != "stop"},
    )


def _cells(line: Line) -> Record:
    merged = {"window": joined([line.window, line.missed]), "notes": "\n".join(line.notes)}
    return line._asdict() | merged
