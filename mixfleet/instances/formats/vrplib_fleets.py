"""VRPLIB's three ways to give a fleet: one capacity, a row per vehicle, or a value per type."""

from itertools import groupby
from typing import Any

from mixfleet.instances.formats.vrplib_syntax import Document
from mixfleet.instances.limits import MAX_NUMBER, MAX_VEHICLE_TYPES, MAX_VEHICLES
from mixfleet.instances.records import VehicleType, checked_number

NUMBERED_VEHICLES = "Vehicles are listed one by one: in a .sol file, Route #k is vehicle k."
"""The note by which an instance remembers that its vehicles have numbers."""

VEHICLE_KEYWORDS = {
    "capacity": "CAPACITY",
    "fixed_cost": "VEHICLES_FIXED_COST",
    "distance_cost": "VEHICLES_UNIT_DISTANCE_COST",
    "time_cost": "VEHICLES_UNIT_DURATION_COST",
    "max_duration": "VEHICLES_MAX_DURATION",
}
_TYPE_SECTIONS = {
    "capacity": "CAPACITIES",
    "fixed_cost": "FIXED_COSTS",
    "distance_cost": "VARIABLE_COSTS",
    "count": "NUMBER_OF_VEHICLES",
}


def read_fleet(document: Document) -> tuple[list[VehicleType], list[str]]:
    """The vehicle types, and notes on how they were read."""
    shared: dict[str, Any] = {
        field: document.number(key) for field, key in VEHICLE_KEYWORDS.items() if key in document
    }
    by_type = [key for key in ("VEHICLE_KINDS", *_TYPE_SECTIONS.values()) if key in document]
    by_vehicle = {
        field: f"{key}_SECTION"
        for field, key in VEHICLE_KEYWORDS.items()
        if f"{key}_SECTION" in document
    }
    if by_type and by_vehicle:
        raise document.require(by_type[0]).error(
            "the fleet is given both by type and vehicle by vehicle. Keep one of the two."
        )
    if by_type:
        unused = [key for key in ("CAPACITY", "VEHICLES") if key in document]
        notes = [f"{key} is ignored in favour of the fleet by type." for key in unused]
        return _by_type(document, shared), notes
    if "capacity" not in by_vehicle:
        document.require("CAPACITY")
    if by_vehicle:
        fleet = _by_vehicle(document, shared, by_vehicle)
        return fleet, [NUMBERED_VEHICLES] * (len(fleet) > 1)
    count = document.count("VEHICLES", MAX_NUMBER) if "VEHICLES" in document else None
    return [VehicleType("1", count=count, **shared)], []


def _by_type(document: Document, shared: dict[str, Any]) -> list[VehicleType]:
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
    return [VehicleType(str(number), **values) for number, values in enumerate(types, 1)]


def _by_vehicle(
    document: Document, shared: dict[str, Any], sections: dict[str, str]
) -> list[VehicleType]:
    """Each run of equal vehicles becomes a type, so that counts still tell a vehicle's number."""
    size = document.count("VEHICLES", MAX_VEHICLES, least=1)
    columns = []
    for field, section in sections.items():
        rows = document.rows(section, size, field).values()
        columns.append([checked_number(value, f"{line.place}: {field}") for line, (value,) in rows])
    runs = [(values, len(list(run))) for values, run in groupby(zip(*columns, strict=True))]
    document.require("VEHICLES").whole(len(runs), "the number of vehicle types", MAX_VEHICLE_TYPES)
    types = []
    for number, (values, count) in enumerate(runs, 1):
        fields = shared | dict(zip(sections, values, strict=True))
        if fields.get("max_duration") == MAX_NUMBER:  # a section has no blank for "no limit"
            del fields["max_duration"]
        types.append(VehicleType(str(number), count=count, **fields))
    return types
