"""VRPLIB's three ways to give a fleet: one capacity, a row per vehicle, or a value per type."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from mixfleet.formats.benchmarks.lines import Line
from mixfleet.formats.benchmarks.vrplib_nodes import Fields, Nodes
from mixfleet.formats.benchmarks.vrplib_syntax import Document
from mixfleet.instances.errors import located
from mixfleet.instances.limits import MAX_NUMBER, MAX_VEHICLE_TYPES, MAX_VEHICLES
from mixfleet.instances.records import OPEN_END, VehicleType

NUMBERED_VEHICLES = "Vehicles are listed one by one: in a .sol file, Route #k is vehicle k."
"""The note by which an instance remembers that its vehicles have numbers."""

VEHICLE_KEYWORDS = {
    "capacity": "CAPACITY",
    "fixed_cost": "VEHICLES_FIXED_COST",
    "distance_cost": "VEHICLES_UNIT_DISTANCE_COST",
    "time_cost": "VEHICLES_UNIT_DURATION_COST",
    "max_duration": "VEHICLES_MAX_DURATION",
    "max_distance": "VEHICLES_MAX_DISTANCE",
    "max_reloads": "VEHICLES_MAX_RELOADS",
    "overtime_after": "VEHICLES_SHIFT_DURATION",
    "overtime_cost": "VEHICLES_UNIT_OVERTIME_COST",
    "max_overtime": "VEHICLES_MAX_OVERTIME",
}
ALLOWED = "VEHICLES_ALLOWED_CLIENTS_SECTION"
NODE_LISTS = {
    "home": "VEHICLES_DEPOT_SECTION",
    "reloads_at": "VEHICLES_RELOAD_DEPOT_SECTION",
    "allowed": ALLOWED,
}
_LIMITS = ("max_duration", "max_distance", "max_reloads", "overtime_after")
_TYPE_SECTIONS = {
    "capacity": "CAPACITIES",
    "fixed_cost": "FIXED_COSTS",
    "distance_cost": "VARIABLE_COSTS",
    "count": "NUMBER_OF_VEHICLES",
}


def read_fleet(document: Document, nodes: Nodes) -> tuple[list[VehicleType], list[str]]:
    """The vehicle types, and notes on how they were read. The nodes get the skills they need."""
    types, notes = _types(document, nodes)
    if len(nodes.depots) > 1 and NODE_LISTS["home"] not in document:
        document.warn(
            "DEPOT_SECTION",
            f"there are {len(nodes.depots)} depots, but all vehicles start at the first. "
            f"To place them, add {NODE_LISTS['home']}.",
        )
    if document.limit_from_opening and "VEHICLES_MAX_DURATION" in document and _may_wait(nodes):
        document.warn(
            "VEHICLES_MAX_DURATION",
            "DISTANCE limits a route's duration from its departure, which may be late. LKH counts "
            "from the depot's opening. For that, close the depot at the end of the limit.",
        )
    if ALLOWED in document:
        _allow_by_skills(types, nodes)
    if document.word("TYPE").startswith("OVRP"):
        types = [fields | {"end": OPEN_END} for fields in types]
    with located(document.end.place):
        return [_vehicle_type(str(k), fields, nodes) for k, fields in enumerate(types, 1)], notes


def _may_wait(nodes: Nodes) -> bool:
    opens = nodes.fields[nodes.depots[0]].get("earliest", 0)
    return any(fields.get("earliest", 0) > opens for fields in nodes.fields.values())


def _types(document: Document, nodes: Nodes) -> tuple[list[Fields], list[str]]:
    shared: Fields = {
        field: document.number(key) for field, key in VEHICLE_KEYWORDS.items() if key in document
    }
    by_type = [key for key in ("VEHICLE_KINDS", *_TYPE_SECTIONS.values()) if key in document]
    sections = {field: f"{key}_SECTION" for field, key in VEHICLE_KEYWORDS.items()} | NODE_LISTS
    by_vehicle = {field: section for field, section in sections.items() if section in document}
    if by_type and by_vehicle:
        raise document.require(by_type[0]).error(
            "the fleet is given both by type and vehicle by vehicle. Keep one of the two."
        )
    if by_type:
        unused = [key for key in ("CAPACITY", "VEHICLES") if key in document]
        notes = [f"{key} is ignored in favour of the fleet by type." for key in unused]
        return _by_type(document, shared), notes
    if not document.has_capacity:
        shared["capacity"] = _room_for_all(document, nodes)
    if by_vehicle:
        types = [shared | fields for fields in _by_vehicle(document, by_vehicle, nodes)]
        return types, [NUMBERED_VEHICLES] * (len(types) > 1)
    count = document.count("VEHICLES", MAX_NUMBER) if "VEHICLES" in document else None
    return [shared | {"count": count}], []


def _room_for_all(document: Document, nodes: Nodes) -> float:
    """As in PyVRP, a file without a capacity sets no limit on loads."""
    total = sum(own.get("demand", 0) + own.get("pickup", 0) for own in nodes.fields.values())
    if total:
        document.warn("DIMENSION", "there is no CAPACITY, so a vehicle can carry all the loads.")
    return total or 1.0


def _by_type(document: Document, shared: Fields) -> list[Fields]:
    document.require("CAPACITIES")
    types = [dict(shared) for _ in range(document.count("VEHICLE_KINDS", MAX_VEHICLE_TYPES, 1))]
    for field, section in _TYPE_SECTIONS.items():
        if section not in document:
            continue
        words = [(line, word) for line in document.sections[section] for word in line.text.split()]
        if len(words) != len(types):
            raise document.require(section).error(
                f"{section} has {len(words)} values for {len(types)} VEHICLE_KINDS. "
                "Give one value for each kind."
            )
        for values, (line, word) in zip(types, words, strict=True):
            value = line.number(word, f"a value in {section}", signed=False)
            values[field] = line.whole(value, "a count") if field == "count" else value
    return types


def _by_vehicle(document: Document, sections: dict[str, str], nodes: Nodes) -> list[Fields]:
    size = document.count("VEHICLES", MAX_VEHICLES, least=1)
    columns = (
        _column(document, field, section, size, nodes) for field, section in sections.items()
    )
    vehicles = list(zip(*columns, strict=True))
    runs = [(values, len(list(run))) for values, run in groupby(vehicles)]
    types = [dict(zip(sections, values, strict=True), count=count) for values, count in runs]
    # Stored plans and pools of plain files know each run of equal vehicles as a type of its own.
    if sections.keys() & NODE_LISTS.keys() and len(runs) > len(set(vehicles)):
        numbers: dict[tuple[Any, ...], list[int]] = {}
        for number, values in enumerate(vehicles, 1):
            numbers.setdefault(values, []).append(number)
        types = [
            dict(zip(sections, values, strict=True), count=len(own), vehicles=own)
            for values, own in numbers.items()
        ]
    document.require("VEHICLES").whole(len(types), "the number of vehicle types", MAX_VEHICLE_TYPES)
    return types


def _column(document: Document, field: str, section: str, size: int, nodes: Nodes) -> Iterator[Any]:
    """One hashable value for each vehicle."""
    names = [field] * (document.loads if field == "capacity" else field not in NODE_LISTS)
    for line, values in document.rows(section, size, *names).values():
        if field == "allowed":
            yield _known_nodes(line, section, values, nodes)
        elif field == "reloads_at":
            yield tuple(_depot(line, section, [value], nodes) for value in values)
        elif field in NODE_LISTS:
            yield _depot(line, section, values, nodes)
        elif min(values) < 0:
            raise line.error(f"{field} is negative ({min(values):g}). Give 0 or more.")
        elif field == "max_reloads":
            yield line.whole(values[0], "the number of reloads")
        elif len(values) > 1:
            yield tuple(None if value == MAX_NUMBER else value for value in values)
        else:
            yield values[0]


def _known_nodes(line: Line, section: str, values: list[float], nodes: Nodes) -> frozenset[float]:
    if unknown := set(values) - nodes.fields.keys():
        raise line.error(f"{section} names {min(unknown):g}, which is no node. Correct it.")
    return frozenset(values).difference(nodes.depots)


def _depot(line: Line, section: str, values: list[float], nodes: Nodes) -> int:
    if len(values) > 1:
        raise line.error(f"{section}: several depots for one vehicle are not supported. Keep one.")
    if not values or values[0] not in nodes.depots:
        raise line.error(f"{section} names no depot here. Give a node of DEPOT_SECTION.")
    return int(values[0])


def _allow_by_skills(types: list[Fields], nodes: Nodes) -> None:
    """A customer that only some types may serve needs a skill that just those have."""
    allowed = [fields.pop("allowed") for fields in types]
    for number in nodes.customers:
        able = [kind for kind, clients in enumerate(allowed) if number in clients]
        if len(able) < len(types):
            skill = "type " + " or ".join(str(kind + 1) for kind in able) if able else "no type"
            nodes.fields[number]["skills"] = [skill]
            for kind in able:
                types[kind].setdefault("skills", set()).add(skill)


def _vehicle_type(name: str, given: Fields, nodes: Nodes) -> VehicleType:
    """A section has no blank for "no limit", and the largest number stands for it."""
    fields = {k: v for k, v in given.items() if k not in _LIMITS or v != MAX_NUMBER}
    home = nodes.ids[fields.pop("home", nodes.depots[0])]
    reloads_at = [nodes.ids[depot] for depot in dict.fromkeys(fields.pop("reloads_at", ()))]
    reloads = fields.pop("max_reloads", None)
    if len(nodes.depots) > 1:
        fields["depot"] = reloads_at[0] if len(reloads_at) == 1 else home
    if reloads_at:
        fields["max_trips"] = None if reloads is None else reloads + 1
    if len(reloads_at) > 1:
        fields["reload_at"] = reloads_at
    elif reloads_at and reloads_at != [home]:
        fields = {"start": home, "end": home} | fields
    return VehicleType(name, **_with_overtime(fields))


def _with_overtime(fields: Fields) -> Fields:
    """PyVRP takes VEHICLES_MAX_DURATION for the shift's, and allows overtime on top of that."""
    most = fields.pop("max_overtime", None)
    shift = fields.pop("overtime_after", fields.get("max_duration"))
    if shift is not None and (most is not None or "max_duration" not in fields):
        longest = shift + (most or 0)
        fields["max_duration"] = longest if longest < MAX_NUMBER else None
    if (rate := fields.pop("overtime_cost", 0)) and shift is not None:
        fields |= {"overtime_after": shift, "overtime_cost": rate}
    return fields
