"""Vehicle types from the table of vehicles, and the settings that it may carry."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, get_args

from mixfleet.formats.tables.calendar import Window, WorkingDay, check_forwards, overnight
from mixfleet.formats.tables.cells import key, text_of, yes_or_no
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.strict.columns import BREAK_COLUMNS, BREAK_FIELDS, SETTINGS, arguments
from mixfleet.formats.tables.strict.scales import Scales
from mixfleet.formats.tables.strict.stops import DEGREES, with_axes
from mixfleet.formats.tables.strict.table import CellReader, Entry, Spelling, Table, numbered
from mixfleet.formats.tables.units import HOUR, MINUTE, TIME, converted, named_unit
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.fields import Dimension
from mixfleet.instances.instance import Objective, checked_choice
from mixfleet.instances.matrices import Rounding
from mixfleet.instances.records import NO_DRIVER, OPEN_END, Break, VehicleType
from mixfleet.instances.wording import counted

OPEN_ENDS = {OPEN_END, "open", "anywhere", "any", "offen", "ouvert", "abierto", "aperto", "aberto"}


class Fleet(NamedTuple):
    """What the table of vehicles holds.

    Args:
        families: The types that each name in the table stands for, where those differ.
        speed: The one that all vehicles share, if any.
        out_of_service: The types of the single vehicles that cannot be used.
        day: When work goes on. None without a clock.
    """

    types: list[VehicleType]
    families: Mapping[str, list[str]] = {}
    speed: float | None = None
    day: WorkingDay | None = None
    out_of_service: Sequence[VehicleType] = ()


class Known(NamedTuple):
    """What the vehicles may refer to. `depots` has each one's opening hours, by its id."""

    depots: Mapping[str, Sequence[Window]]
    profiles: Spelling
    skills: Spelling


def read_settings(table: Table, findings: Findings) -> dict[str, Any]:
    """The columns that hold for the whole problem, and so must agree wherever they are filled."""
    readers: dict[str, CellReader] = {
        "objective": lambda cell, name: _choice(cell, name, Objective),
        "rounding": lambda cell, name: _choice(cell, name, Rounding),
        "detour": table.numbers.read,
        "time_unit": lambda cell, name: named_unit(text_of(cell), TIME, name),
    }
    settings: dict[str, Any] = {}
    for name in table.names(*SETTINGS):
        for row in (row for row in range(len(table)) if table.cell(row, name) is not None):
            with findings.at(table.where(row)):
                value = readers.get(name, yes_or_no)(table.cell(row, name), name)
                if settings.setdefault(name, value) != value:
                    raise InputError(
                        f"a different {name} for each vehicle type is not supported. "
                        "Give all rows the same."
                    )
    return settings


def _choice(cell: Any, name: str, choices: Any) -> str:
    return checked_choice(text_of(cell).lower(), get_args(choices), name)


def read_fleet(table: Table, scales: Scales, known: Known, findings: Findings) -> Fleet:
    """With a column plate each row is one vehicle, and rows that are alike make a type."""
    single = "plate" in table
    table.check_unique(*(("plate", "vehicle") if single else ("name", "name")), findings)
    entries = _entries(table, scales, findings)
    speed = _shared_speed(table, entries, scales, findings)
    hours = [window for windows in known.depots.values() for window in windows]
    day = WorkingDay.of(hours, (entry["shift"] for entry in entries.values()), scales.calendar)
    day = day if scales.time == MINUTE else None
    depot_named, kinds = Spelling(known.depots), {}
    for row, values in entries.items():
        with findings.at(table.where(row)):
            for name in values.keys() & table.names(Dimension.PLACE):
                place = depot_named(values[name])
                is_open = name != "depot" and place not in known.depots and key(place) in OPEN_ENDS
                values[name] = OPEN_END if is_open else place
            for name in values.keys() & table.names(Dimension.PLACES):
                values[name] = list(map(depot_named, values[name]))
            values.setdefault("name", values.get("plate") or str(row + 1))
            if "driver" in values and not single:
                values["driver_names"] = [values["driver"]]
            kinds[row] = _vehicle_type(values, day, known)
    if single:
        return _grouped(table, kinds, findings)._replace(speed=speed, day=day)
    findings.rows |= {kind: table.where(row) for row, kind in kinds.items()}
    if "count" not in table:
        _report_unlimited(table, list(kinds.values()), findings)
    return Fleet(list(kinds.values()), {}, speed, day)


def name_types(stops: Table, entries: dict[int, Entry], fleet: Fleet, findings: Findings) -> None:
    """In the stops' columns by type, a name stands for each type that was made of its vehicles."""
    families = {kind.name: [kind.name] for kind in fleet.types} | dict(fleet.families)
    spelt = Spelling(families)
    for column in stops.names(Dimension.DURATION_BY_TYPE, Dimension.MONEY_BY_TYPE):
        for row, values in entries.items():
            given, values[column] = values.get(column, {}), {}
            for name, number in given.items():
                if spelt(name) not in families:
                    findings.faults.append(
                        f"{stops.where(row)}: {column} names {quoted(name)}, which is no vehicle "
                        f"type. Choose from {quoted(', '.join(filter(None, families)))}."
                    )
                values[column] |= dict.fromkeys(families.get(spelt(name), ()), number)


def _entries(table: Table, scales: Scales, findings: Findings) -> dict[int, Entry]:
    readers = {name: read for name, read in scales.readers(table).items() if name not in SETTINGS}
    entries, priced = {}, bool(table.cells("distance_cost"))
    for row, values in table.entries(readers | DEGREES, findings).items():
        with findings.at(table.where(row)):
            if priced and "distance_cost" not in values:
                raise InputError("the distance_cost is empty. Fill it in, with 0 if it is free.")
            if (capacity := scales.take_load(values, "capacity")) is None and scales.loads:
                raise InputError("the capacity is empty. Fill it in.")
            values["capacity"] = {} if capacity in (None, math.inf) else capacity
            values["shift"] = _take_window(values, "shift_window", "shift_start", "shift_end")
            values["breaks"] = _take_breaks(table, values, scales.time == MINUTE)
            values["skills"] = [s for name in table.names("skills") for s in values.pop(name, [])]
            entries[row] = with_axes(values)
    return entries


def _take_windows(values: Entry, whole: str, start: str, end: str) -> list[Window]:
    windows: list[Window] = values.pop(whole, [])
    if start in values or end in values:
        windows.append((values.pop(start, None), values.pop(end, None)))
    return windows


def _take_window(values: Entry, whole: str, start: str, end: str) -> Window:
    if len(windows := _take_windows(values, whole, start, end)) > 1:
        raise InputError(
            f"there are several ranges for {whole}. Give one, and a row of its own to each shift "
            "or a column of its own to each break."
        )
    return windows[0] if windows else (None, None)


def _take_breaks(table: Table, values: Entry, clock: bool) -> list[tuple[Entry, list[Window]]]:
    """For each break, its windows and the other arguments of its record."""
    breaks, names = [], table.names(*BREAK_COLUMNS)
    for number in dict.fromkeys(table.columns[name].number for name in names):
        ends = [numbered(f"break_{part}", number) for part in ("window", "earliest", "latest")]
        windows = _take_windows(values, *ends)
        fields = {numbered(name, number): field.name for name, field in BREAK_FIELDS.items()}
        rest = {field: values.pop(name) for name, field in fields.items() if name in values}
        period = [numbered(f"break_{part}", number) for part in ("period", "start", "end")]
        if (hours := _take_window(values, *period)) != (None, None):
            if windows:
                raise InputError(f"both {ends[0]} and {period[1]} are given. Leave one out.")
            rest["duration"], window = _break_within(hours, rest.get("duration"), clock)
            windows = [window]
        if "duration" not in rest and windows:
            length = numbered("break", number)
            raise InputError(f"{ends[0]} is given, but {length} is empty. Give the break's length.")
        if rest.get("duration") or windows:
            breaks.append((rest, windows or [(None, None)]))
    return breaks


def _break_within(hours: Window, length: float | None, clock: bool) -> tuple[float, Window]:
    """The length of a break from and to these times, and the window in which it starts.

    If its length is given too, it may lie anywhere between them.
    """
    start, end = overnight(hours) if clock else hours
    if start is None or end is None:
        if length is None:
            raise InputError("the break has one time and no length. Give its start and its end.")
        fixed = start if end is None else max(end - length, 0)
        return length, (fixed, fixed)
    if end - start < (length or 0):
        raise InputError("the break does not fit between its start and its end. Correct them.")
    length = end - start if length is None else length
    return length, (start, max(end - length, start))


def _shared_speed(
    table: Table, entries: dict[int, Entry], scales: Scales, findings: Findings
) -> float | None:
    """Takes out a speed on which all rows agree. Different ones become each type's own."""
    speeds = [entry["speed"] for entry in entries.values() if "speed" in entry]
    shared = len(set(speeds)) == 1
    for entry in entries.values():
        if (speed := entry.pop("speed", None)) is not None and not shared:
            entry.setdefault("own_speed", speed / converted(1, HOUR, scales.time or MINUTE))
    if shared and len(speeds) < len(entries):
        findings.warn(
            f"{table.place}: the one speed that is given holds for every vehicle, also where the "
            "cell is empty. To let them differ, fill in each row."
        )
    return speeds[0] if shared else None


def _vehicle_type(values: Entry, day: WorkingDay | None, known: Known) -> VehicleType:
    shift, breaks = values["shift"], []
    if day:
        shift = day.place(overnight(shift))
        check_forwards(shift, "shift")
    for rest, windows in values["breaks"]:
        if day:
            windows = list(map((day if day.is_night else day.within(shift)).place, windows))
            for window in windows:
                check_forwards(window, "break_window")
        breaks.append(Break(**rest, windows=windows))
    values |= {"shift_start": shift[0], "shift_end": shift[1], "break": breaks}
    values["skills"] = list(map(known.skills.adopt, values["skills"]))
    for name in values.keys() & {"profile", "cost_profile"}:
        values[name] = known.profiles(values[name])
    if not values.get("return_to_depot", True):
        values.setdefault("end", OPEN_END)
    if not values.get("in_service", True):
        values["count"] = 0
    return VehicleType(**arguments(VehicleType, values))


def _grouped(table: Table, vehicles: Mapping[int, VehicleType], findings: Findings) -> Fleet:
    groups: dict[tuple[str, VehicleType], list[int]] = {}
    labels, plates, drivers = map(table.texts, ("name", "plate", "driver"))
    for row, kind in vehicles.items():
        alike = replace(kind, name="any", count=int(kind.count != 0))
        groups.setdefault((labels[row], alike), []).append(row)
    working = {group: rows for group, rows in groups.items() if group[1].count} or groups
    uses, types, families = Counter(label for label, _ in working), [], dict[str, list[str]]()

    def members(rows: list[int]) -> dict[str, Any]:
        named = [drivers[row] or NO_DRIVER for row in rows] if any(drivers) else []
        return {"vehicles": [plates[row] for row in rows], "drivers": named}

    for (label, alike), rows in working.items():
        names = tuple(plates[row] for row in rows)
        name = label if label and uses[label] == 1 else _group_name(label, names)
        with findings.at(table.where(rows[0])):
            kind = replace(alike, name=name, count=len(names) * (alike.count or 0), **members(rows))
            types.append(kind)
            families.setdefault(label, []).append(name)
            findings.rows[kind] = table.where(rows[0])
    count = sum(kind.count or 0 for kind in types)
    idle = f", without {len(vehicles) - count} out of service" * (count < len(vehicles))
    findings.note(
        f"{table.place} lists single vehicles: {count:,} of {counted(len(types), 'type')}{idle}."
    )
    unusable = [
        replace(alike, name=label or plates[rows[0]], **members(rows))
        for (label, alike), rows in groups.items()
        if (label, alike) not in working
    ]
    return Fleet(types, families, out_of_service=unusable)


def _group_name(label: str, names: tuple[str, ...]) -> str:
    members = names[0] + f" and {len(names) - 1} more" * (len(names) > 1)
    return f"{label} ({members})" if label else members


def _report_unlimited(table: Table, kinds: list[VehicleType], findings: Findings) -> None:
    """Rows that differ only in their names would be pointless as types."""
    message = f"{table.place} has no column count, so each type is unlimited."
    if len({replace(kind, name="any") for kind in kinds}) < len(kinds):
        findings.warn(f"{message} If each row is one vehicle, call the column of names vehicle_id.")
    else:
        findings.note(message)
