"""Cordeau's layout of problems with several depots, with or without time windows."""

from collections.abc import Iterable
from typing import Any

from mixfleet.formats.benchmarks.lines import Line, Lines
from mixfleet.formats.benchmarks.vrplib_fleets import NUMBERED_VEHICLES
from mixfleet.formats.draft import Draft
from mixfleet.instances.limits import MAX_CUSTOMERS, MAX_VEHICLE_TYPES
from mixfleet.instances.records import Customer, Depot, VehicleType

HEADER = ("kind of problem", "vehicles a depot", "customers", "depots")
_KINDS = ("VRP", "PVRP", "MDVRP", "SDVRP", "VRPTW", "PVRPTW", "MDVRPTW", "SDVRPTW")
_COLUMNS = ("x", "y", "service", "demand")


def read_cordeau(lines: Lines) -> Draft:
    """Places keep their row numbers as ids, and vehicle type k is that of depot k."""
    header = lines.take("the header")
    kind, count, size, depots = header.numbers(*HEADER)
    windows = _has_windows(header, kind)
    count = header.whole(count, "the number of vehicles")
    size = header.whole(size, "the number of customers", MAX_CUSTOMERS)
    depots = header.whole(depots, "the number of depots", MAX_VEHICLE_TYPES, least=1)
    fleet = [
        _vehicle_type(line, k, count, str(size + k))
        for k, line in lines.take_each("the limits of depot", depots)
    ]
    rows = dict(lines.take_each("customer", size))
    customers = [row.call(Customer, str(n), **_fields(row, n, windows)) for n, row in rows.items()]
    first, *others = (_depot(row, size + k, windows) for k, row in lines.take_each("depot", depots))
    lines.expect_end(f"the {depots} depots that line {header.position} declares")
    return Draft(
        first,
        customers,
        fleet,
        other_depots=others,
        notes=[NUMBERED_VEHICLES] * (depots > 1),
        warnings=_ignored_choices(rows.values(), depots, windows),
    )


def _has_windows(header: Line, kind: float) -> bool:
    name = _KINDS[int(kind)] if kind in range(len(_KINDS)) else "unknown"
    if not name.startswith("MDVRP"):
        raise header.error(
            f"this looks like Cordeau's layout, and its kind {kind:g} ({name}) is not supported. "
            "Give kind 2 (MDVRP) or 6 (MDVRPTW), or the problem as a VRPLIB file."
        )
    return name.endswith("TW")


def _vehicle_type(line: Line, number: int, count: int, depot: str) -> VehicleType:
    limit, capacity = line.numbers("duration limit", "capacity")
    return line.call(
        VehicleType, str(number), capacity, count=count, max_duration=limit or None, depot=depot
    )


def _fields(line: Line, number: int, windows: bool) -> dict[str, Any]:
    """A row has its visit combinations between the demand and any window."""
    words = line.text.split()
    start = line._replace(text=" ".join(words[: len(_COLUMNS) + 1]))
    fields = dict(zip(_COLUMNS, start.numbered(number, *_COLUMNS), strict=True))
    rest = [line.number(word, "a value after the demand") for word in words[len(_COLUMNS) + 1 :]]
    if (rest or windows) and (len(rest) < 2 or len(rest) != 2 + rest[1] + 2 * windows):
        raise line.error(
            "after the demand, a row has its frequency, the number of its visit combinations and "
            f"each of them{', and then its window' * windows}. Complete or correct the line."
        )
    if rest and rest[0] > 1:
        raise line.error(f"a frequency of {rest[0]:g} visits is not supported. Give 1.")
    return fields | ({"earliest": rest[-2], "latest": rest[-1]} if windows else {})


def _depot(line: Line, number: int, windows: bool) -> Depot:
    fields = _fields(line, number, windows)
    if fields.pop("service") or fields.pop("demand"):
        raise line.error(
            f"row {number} is a depot, but has a demand or a service time. "
            "Set both to 0, or correct the number of customers."
        )
    return line.call(Depot, str(number), **fields)


def _ignored_choices(rows: Iterable[Line], depots: int, windows: bool) -> list[str]:
    """The published files let every depot serve every customer, and solvers skip these columns."""
    for line in rows:
        if 0 < len(line.text.split()) - len(_COLUMNS) - 3 - 2 * windows < depots:
            return [
                f"{line.place}: the customer lists fewer visit combinations than there are "
                "depots, but any depot may serve it. To bind stops to depots, use skills."
            ]
    return []
