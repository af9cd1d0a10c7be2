"""The table of vehicle types, and the settings that it may carry for the whole fleet."""

from typing import Any, get_args

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.formats.tables.cells import text_of, yes_or_no
from mixfleet.instances.formats.tables.grid import Grid
from mixfleet.instances.formats.tables.headings import FLEET
from mixfleet.instances.formats.tables.table import CellReader, Findings, Table
from mixfleet.instances.formats.tables.units import TimeUnit
from mixfleet.instances.instance import Objective, checked_choice
from mixfleet.instances.limits import MAX_VEHICLE_TYPES
from mixfleet.instances.matrices import Rounding
from mixfleet.instances.records import VehicleType


def fleet_table(grid: Grid) -> Table:
    table = Table(grid, FLEET, MAX_VEHICLE_TYPES, "name, count, capacity, fixed_cost")
    if "capacity" not in table:
        ignored = f" (ignored: {', '.join(map(quoted, table.others.values()))})"
        raise InputError(
            f"{table.place}: the fleet has no column capacity{ignored * bool(table.others)}. "
            "Add it, or check that this is the table of vehicles."
        )
    if not table.rows:
        raise InputError(f"{table.place}: the fleet is empty. Add a row for each vehicle type.")
    return table


def read_fleet(table: Table, time: TimeUnit, findings: Findings) -> list[VehicleType]:
    readers: dict[str, CellReader] = {
        **dict.fromkeys(("count", "capacity", "fixed_cost", "distance_cost"), table.numbers.read),
        "time_cost": time.rate(table),
        "max_duration": time.span(table),
    }
    table.check_unique("name", findings)
    if "count" not in table:
        findings.notes.append(f"{table.place} has no column count, so each type is unlimited.")
    types = []
    for number, row in enumerate(table.rows, 1):
        if (values := table.values(row, readers, findings)) is None:
            continue
        with findings.at(table.where(row)):
            if "capacity" not in values:
                raise InputError("the capacity is empty. Fill it in.")
            if "distance_cost" not in values and table.cells("distance_cost"):
                raise InputError("the distance_cost is empty. Fill it in, with 0 if it is free.")
            types.append(VehicleType(text_of(table.cell(row, "name")) or str(number), **values))
    return types


def read_settings(table: Table, findings: Findings) -> dict[str, Any]:
    """The columns that hold for the whole problem, and so must agree wherever they are filled."""
    readers: dict[str, CellReader] = {
        "objective": lambda cell, name: _choice(cell, name, Objective),
        "rounding": lambda cell, name: _choice(cell, name, Rounding),
        "paid_service": yes_or_no,
        "clock": yes_or_no,
        "speed": table.numbers.read,
        "detour": table.numbers.read,
    }
    settings: dict[str, Any] = {}
    for name, read in readers.items():
        for row in (row for row in table.rows if table.cell(row, name) is not None):
            with findings.at(table.where(row)):
                value = read(table.cell(row, name), name)
                if settings.setdefault(name, value) != value:
                    raise InputError(
                        f"a different {name} for each vehicle type is not supported. "
                        "Give all rows the same."
                    )
    return settings


def _choice(cell: Any, name: str, choices: Any) -> str:
    return checked_choice(text_of(cell).lower(), get_args(choices), name)
