"""The table of vehicles, and the settings that it may carry for the whole fleet."""

import math
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any, NamedTuple, get_args

from mixfleet.formats.draft import Draft
from mixfleet.formats.tables.calendar import (
    Window,
    WorkingDay,
    check_forwards,
    overnight,
)
from mixfleet.formats.tables.cells import key, names_in, text_of, yes_or_no
from mixfleet.formats.tables.columns import Column
from mixfleet.formats.tables.entries import Entry, Spelling, load_readers, take_load
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import Grid, Row
from mixfleet.formats.tables.guessing.headings import Vocabulary
from mixfleet.formats.tables.guessing.loads import LoadKind
from mixfleet.formats.tables.guessing.sheet import CellReader, Table
from mixfleet.formats.tables.strict.scales import Scales
from mixfleet.formats.tables.units import (
    HOUR,
    MINUTE,
    TIME,
    converted,
    named_unit,
)
from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Objective, checked_choice
from mixfleet.instances.limits import MAX_CUSTOMERS
from mixfleet.instances.matrices import Rounding
from mixfleet.instances.records import OPEN_END, Break, VehicleType
from mixfleet.instances.wording import counted

OPEN_ENDS = {OPEN_END, "open", "anywhere", "any", "offen", "ouvert", "abierto", "aperto", "aberto"}
_BREAK_FIELDS = ("break", "break_window", "break_earliest", "break_latest")


_ID_HEADINGS = {"id", "vehicleid"}
_OWN_NAME_HEADINGS = {"name", "vehiclename", "vehicle", "truck", "van", "fahrzeug", "vehicule"}
_OWN_NAME_HEADINGS |= {"vehiculo", "voertuig", "veicolo", "mezzo", "veiculo", "viatura"}
_OWN_NAME_HEADINGS |= {"nom", "nombre", "naam", "nome", "bezeichnung"}


def fleet_table(grid: Grid, vocabulary: Vocabulary) -> Table:
    table = Table(grid, vocabulary, MAX_CUSTOMERS, "name, count, capacity, fixed_cost")
    if not table.rows:
        raise InputError(f"{table.place}: the fleet is empty. Add a row for each vehicle type.")
    return table


def read_settings(table: Table, findings: Findings) -> dict[str, Any]:
    """The columns that hold for the whole problem, and so must agree wherever they are filled."""
    readers: dict[str, CellReader] = {
        "objective": lambda cell, name: _choice(cell, name, Objective),
        "rounding": lambda cell, name: _choice(cell, name, Rounding),
        **dict.fromkeys(("paid_service", "clock", "backhauls"), yes_or_no),
        "detour": table.numbers.read,
        "time_unit": lambda cell, name: named_unit(text_of(cell), TIME, name),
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


def check_rounding(draft: Draft, table: Table) -> None:
    if draft.distances is not None and draft.rounding != "none" and table.cells("rounding"):
        raise InputError(
            f"{table.place}: the column rounding applies only to straight lines between x and y. "
            "Remove it, and use --rounding to round other distances."
        )


def fleet_entries(
    table: Table, scales: Scales, loads: list[LoadKind], findings: Findings
) -> dict[int, Entry]:
    """By row number, the values of the rows that have no faulty cell."""
    readers: dict[str, CellReader] = {
        **scales.readers(table),
        **load_readers(table, loads),
        **dict.fromkeys(("depot", "start", "end", "profile"), lambda cell, _: text_of(cell)),
        **dict.fromkeys((*table.names("skills"), "vehicle_names"), lambda cell, _: names_in(cell)),
        "in_service": yes_or_no,
    }
    readers.pop("detour", None)
    entries, priced = {}, bool(table.cells("distance_cost"))
    for row in table.rows:
        if (values := table.values(row, readers, findings)) is None:
            continue
        with findings.at(table.where(row)):
            if priced and "distance_cost" not in values:
                raise InputError("the distance_cost is empty. Fill it in, with 0 if it is free.")
            values["capacity"] = _take_capacity(values, loads)
            values["shift"] = _take_window(values, "shift_window", "shift_start", "shift_end")
            values["breaks"] = _take_breaks(table, values)
            values["skills"] = [s for name in table.names("skills") for s in values.pop(name, [])]
            entries[row.number] = values
    return entries


def _take_capacity(values: Entry, loads: list[LoadKind]) -> float | dict[str, float]:
    capacity = take_load(values, "capacity", loads)
    if capacity is None:
        raise InputError("the capacity is empty. Fill it in.")
    return {} if capacity == math.inf else capacity


def _take_window(values: Entry, whole: str, start: str, end: str) -> Window:
    windows = values.pop(whole, [])
    if start in values or end in values:
        windows.append((values.pop(start, None), values.pop(end, None)))
    if len(windows) > 1:
        raise InputError(
            f"there are several ranges for {whole}. Give one, and a row of its own to each shift "
            "or a column of its own to each break."
        )
    return windows[0] if windows else (None, None)


def _take_breaks(table: Table, values: Entry) -> list[tuple[float, Window]]:
    numbers = dict.fromkeys(table.columns[n].heading.number for n in table.names(*_BREAK_FIELDS))
    breaks = []
    for number in numbers:
        length, *ends = (name + f" {number}" * (number > 1) for name in _BREAK_FIELDS)
        window = _take_window(values, *ends)
        if length not in values and window != (None, None):
            raise InputError(f"{ends[0]} is given, but {length} is empty. Give the break's length.")
        if (duration := values.pop(length, 0)) or window != (None, None):
            breaks.append((duration, window))
    return breaks


def shared_speed(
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


def vehicle_type(
    name: str, entry: Entry, day: WorkingDay | None, depots: Iterable[str], profiles: Iterable[str]
) -> VehicleType:
    """`day` is None without a clock."""
    values = dict(entry)
    shift, breaks = values.pop("shift"), values.pop("breaks")
    if day:
        shift = day.place(overnight(shift))
        check_forwards(shift, "shift")
        breaks = [
            (length, (day if day.is_night else day.within(shift)).place(window))
            for length, window in breaks
        ]
        for _, window in breaks:
            check_forwards(window, "break_window")
    depot_named = Spelling(depots := list(depots))
    for field in values.keys() & {"depot", "start", "end"}:
        place = depot_named(values[field])
        is_open = field != "depot" and place not in depots and key(place) in OPEN_ENDS
        values[field] = OPEN_END if is_open else place
    if not values.pop("in_service", True):
        values["count"] = 0
    return VehicleType(
        name,
        shift_start=shift[0],
        shift_end=shift[1],
        breaks=tuple(Break(length, start or 0.0, end) for length, (start, end) in breaks),
        speed=values.pop("own_speed", None),
        vehicles=values.pop("vehicle_names", ()),
        profile=Spelling(profiles)(values.pop("profile", None)),
        **values,
    )


class Fleet(NamedTuple):
    """`families` has the types that each name in the table stands for, where those differ."""

    types: list[VehicleType]
    families: dict[str, list[str]]


class _Vehicle(NamedTuple):
    row: Row
    name: str
    kind: VehicleType


def read_fleet(
    table: Table,
    entries: dict[int, Entry],
    day: WorkingDay | None,
    depots: Collection[str],
    profiles: Collection[str],
    findings: Findings,
) -> Fleet:
    single = _lists_single_vehicles(table, entries)
    own_names = _choose_names(table, findings) if single else _type_names(table, findings)
    type_names = table.texts("name") if single else own_names
    vehicles = []
    for row in (row for row in table.rows if row.number in entries):
        with findings.at(table.where(row)):
            name = type_names[row.number] or own_names[row.number] or str(row.number)
            kind = vehicle_type(name, entries[row.number], day, depots, profiles)
            vehicles.append(_Vehicle(row, own_names[row.number], kind))
    if single:
        return _grouped(table, vehicles, findings)
    findings.rows |= {vehicle.kind: table.where(vehicle.row) for vehicle in vehicles}
    if "count" not in table:
        _report_unlimited(table, vehicles, findings)
    return Fleet([vehicle.kind for vehicle in vehicles], {})


def _lists_single_vehicles(table: Table, entries: dict[int, Entry]) -> bool:
    """Without counts, an id, a plate or a driver says so, and so does a type on several rows."""
    names = [name for name in table.texts("name").values() if name]
    ids = [c.position for c in table.rivals.get("name", []) if key(c.title) in _ID_HEADINGS]
    identified = bool(table.cells("plate", "driver", *ids))
    repeats = len(set(names)) < len(names)
    if table.cells("count"):
        return identified and repeats and all(e.get("count") in (0, 1) for e in entries.values())
    kinds = {(name, repr(entries.get(number))) for number, name in table.texts("name").items()}
    return identified or (repeats and (len(kinds) == len(set(names)) or bool(_own_names(table))))


def _own_names(table: Table) -> list[Column]:
    """The columns that tell all vehicles apart, the best first."""
    titled = [
        column
        for headings in (_ID_HEADINGS, _OWN_NAME_HEADINGS)
        for column in table.rivals.get("name", [])
        if key(column.title) in headings
    ]
    columns = [*table.rivals.get("plate", []), *titled, *table.rivals.get("driver", [])]
    return [
        c for c in columns if len(set(table.texts(c.position).values()) - {""}) == len(table.rows)
    ]


def _choose_names(table: Table, findings: Findings) -> dict[int, str]:
    """Enters the vehicles' own names as the column plate, and leaves their type's as name."""
    own, names = _own_names(table), table.rivals.get("name", [])
    if own:
        table.columns["plate"] = own[0]
    elif "plate" not in table and (ids := [c for c in names if key(c.title) in _ID_HEADINGS]):
        table.columns["plate"] = ids[0]
    types = [
        c for c in names if c != table.columns.get("plate") and key(c.title) not in _ID_HEADINGS
    ]
    types.sort(key=lambda column: key(column.title) in _OWN_NAME_HEADINGS)
    table.columns.pop("name", None)
    table.columns.pop("driver", None)
    if types:
        table.columns["name"] = types[0]
    if "plate" in table:
        table.check_unique("vehicle", table.texts("plate"), findings)
        return table.texts("plate")
    seen, numbered = Counter[str](), {}
    for number, name in table.texts("name").items():
        seen[name] += 1
        numbered[number] = f"{name} {seen[name]}".strip()
    return numbered


def _type_names(table: Table, findings: Findings) -> dict[int, str]:
    naming = next((name for name in ("name", "plate", "driver") if name in table), None)
    for unused in {"plate", "driver"} - {naming}:
        table.columns.pop(unused, None)
    if naming is None:
        return {row.number: str(number) for number, row in enumerate(table.rows, 1)}
    table.check_unique("name", table.texts(naming), findings)
    return table.texts(naming)


def _grouped(table: Table, vehicles: list[_Vehicle], findings: Findings) -> Fleet:
    groups: dict[tuple[str, VehicleType], list[_Vehicle]] = {}
    labels = table.texts("name")
    for vehicle in vehicles:
        alike = replace(vehicle.kind, name="any", count=int(vehicle.kind.count != 0))
        groups.setdefault((labels[vehicle.row.number], alike), []).append(vehicle)
    working = {group: members for group, members in groups.items() if group[1].count} or groups
    uses, fleet = Counter(label for label, _ in working), Fleet([], {})
    for (label, alike), members in working.items():
        names = tuple(member.name for member in members)
        name = label if label and uses[label] == 1 else _group_name(label, names)
        kind = replace(alike, name=name, count=len(names) * (alike.count or 0), vehicles=names)
        fleet.types.append(kind)
        fleet.families.setdefault(label, []).append(name)
        findings.rows[kind] = table.where(members[0].row)
    count = sum(kind.count or 0 for kind in fleet.types)
    idle = f", without {len(vehicles) - count} out of service" * (count < len(vehicles))
    findings.note(
        f"{table.place} lists single vehicles: {count:,} of "
        f"{counted(len(fleet.types), 'type')}{idle}."
    )
    return fleet


def _group_name(label: str, names: tuple[str, ...]) -> str:
    members = names[0] + f" and {len(names) - 1} more" * (len(names) > 1)
    return f"{label} ({members})" if label else members


def _report_unlimited(table: Table, vehicles: list[_Vehicle], findings: Findings) -> None:
    """Rows that differ only in their names would be pointless as types."""
    message = f"{table.place} has no column count, so each type is unlimited."
    if len({replace(vehicle.kind, name="any") for vehicle in vehicles}) < len(vehicles):
        findings.warn(f"{message} If each row is one vehicle, call the column of names vehicle_id.")
    else:
        findings.note(message)
