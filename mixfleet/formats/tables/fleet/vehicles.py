"""From the fleet's rows to vehicle types. In a list of single vehicles, equal rows make a type."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from mixfleet.formats.tables.columns import Column
from mixfleet.formats.tables.entries import Entry
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.fleet.rows import vehicle_type
from mixfleet.formats.tables.grid import Row
from mixfleet.formats.tables.table import Table
from mixfleet.formats.tables.times.nights import WorkingDay
from mixfleet.formats.tables.words import key
from mixfleet.instances.records import VehicleType
from mixfleet.instances.wording import counted

_ID_HEADINGS = {"id", "vehicleid"}
_OWN_NAME_HEADINGS = {"name", "vehiclename", "vehicle", "truck", "van", "fahrzeug", "vehicule"}
_OWN_NAME_HEADINGS |= {"vehiculo", "voertuig", "veicolo", "mezzo", "veiculo", "viatura"}
_OWN_NAME_HEADINGS |= {"nom", "nombre", "naam", "nome", "bezeichnung"}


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
