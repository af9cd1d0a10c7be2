"""Our own instance format, which loses nothing."""

import dataclasses
import json
import math
from typing import Any

import numpy as np

from mixfleet.instances.errors import InputError, located, quoted
from mixfleet.instances.formats.draft import Draft, has_straight_lines
from mixfleet.instances.formats.json_syntax import check_version, expect, expect_name, parse_json
from mixfleet.instances.instance import Instance
from mixfleet.instances.limits import MAX_CUSTOMERS, MAX_VEHICLE_TYPES
from mixfleet.instances.matrices import Floats
from mixfleet.instances.records import Customer, Depot, VehicleType

FORMAT = 1
_ALWAYS = {"id", "demand", "service", "fixed_cost", "distance_cost", "time_cost"}
_SETTINGS = {
    **dict.fromkeys(("name", "objective", "rounding"), str),
    **dict.fromkeys(("paid_service", "geographic", "clock"), bool),
}


def instance_to_json(instance: Instance) -> str:
    """One record or matrix row to a line. Matrices that can be computed again are left out."""
    single = {key: getattr(instance, key) for key in (*_SETTINGS, "notes")}
    single = {"format": FORMAT, **single, "depot": _fields(instance.depot)}
    lists: dict[str, Any] = {
        "customers": map(_fields, instance.customers),
        "vehicle_types": map(_fields, instance.vehicle_types),
    }
    if not has_straight_lines(instance):
        lists["distances"] = map(_row, instance.distances)
    if instance.durations is not instance.distances:
        lists["durations"] = map(_row, instance.durations)
    parts = [f'"{key}": {_dump(value)}' for key, value in single.items()]
    for key, items in lists.items():
        parts.append(f'"{key}": [' + ",".join(f"\n    {_dump(item)}" for item in items) + "\n  ]")
    return "{\n  " + ",\n  ".join(parts) + "\n}\n"


def _dump(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _fields(record: Depot | Customer | VehicleType) -> dict[str, Any]:
    """Those that are set. Beyond the fields of format 1, that is where they are not the default."""
    values = ((field, getattr(record, field.name)) for field in dataclasses.fields(record))
    return {
        field.name: value
        for field, value in values
        if value not in (None, ()) and (field.name in _ALWAYS or value != field.default)
    }


def _row(values: Floats) -> list[float | None]:
    return [None if value == math.inf else value for value in values.tolist()]


def read_json_instance(text: str, path: str) -> Draft:
    document = parse_json(text, path)
    with located(path):
        expect(document, dict, "the file's content")
        if "routes" in document:
            raise InputError("this is a plan, not an instance. Give the instance's file first.")
        check_version(document, FORMAT)
        _check_keys(document, ["format", *(field.name for field in dataclasses.fields(Draft))])
        settings = {
            key: expect(document[key], kind, key)
            for key, kind in _SETTINGS.items()
            if key in document
        }
        notes = expect(document.get("notes", []), list, "notes")
        draft = Draft(
            _record(Depot, document.get("depot"), "depot"),
            _records(Customer, document, "customers", MAX_CUSTOMERS),
            _records(VehicleType, document, "vehicle_types", MAX_VEHICLE_TYPES),
            notes=[expect(note, str, "a note") for note in notes],
            **settings,
        )
        draft.distances = _matrix(document, "distances", len(draft.places))
        draft.durations = _matrix(document, "durations", len(draft.places))
    return draft


def _check_keys(given: dict[str, Any], known: list[str]) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"the key {quoted(key)} is unknown. Choose from {', '.join(known)}.")


def _records(kind: type, document: dict[str, Any], key: str, most: int) -> list[Any]:
    items = expect(document.get(key), list, key)
    if len(items) > most:
        raise InputError(f"{len(items):,} {key} are past the limit of {most:,}. Split the problem.")
    return [_record(kind, item, f"{key}[{index}]") for index, item in enumerate(items)]


def _record(kind: type, item: Any, place: str) -> Any:
    given = dict(expect(item, dict, place))
    with located(place):
        fields = dataclasses.fields(kind)
        _check_keys(given, [field.name for field in fields])
        for field in fields:
            if field.default is dataclasses.MISSING and field.name not in given:
                raise InputError(f"the key {field.name!r} is missing. Add it.")
        for key in given.keys() & {"id", "name"}:
            given[key] = expect_name(given[key], key)
        if "extra" in given:
            given["extra"] = _extra(given["extra"])
        return kind(**given)


def _extra(value: Any) -> list[tuple[str, ...]]:
    pairs = map(list, value.items()) if isinstance(value, dict) else expect(value, list, "extra")
    extra = [
        tuple(expect_name(text, "a value in extra") for text in expect(pair, list, "a pair"))
        for pair in pairs
    ]
    if any(len(pair) != 2 for pair in extra):
        raise InputError("extra is not made of pairs. Give [heading, text] for each column.")
    return extra


def _matrix(document: dict[str, Any], key: str, size: int) -> Floats | None:
    rows = document.get(key)
    if rows is None:
        return None
    lengths = {len(expect(row, list, f"a row of {key}")) for row in expect(rows, list, key)}
    if lengths | {len(rows)} != {size}:
        raise InputError(
            f"{key} is not {size} rows of {size} numbers. "
            "Give one row and one column for each place, the depot first."
        )
    matrix = np.empty((size, size))
    for index, row in enumerate(rows):
        try:
            if not set(map(type, row)) <= {int, float, type(None)}:
                raise TypeError
            matrix[index] = [math.inf if value is None else value for value in row]
        except (TypeError, OverflowError):
            raise InputError(
                f"{key}[{index}] holds a value that is no usable number. "
                "Give numbers, and null for a forbidden arc."
            ) from None
    return matrix
