"""Depots, customers, vehicle types, breaks and rules as JSON objects, field by field."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

from mixfleet.formats.json.syntax import expect, expect_name
from mixfleet.instances.errors import InputError, located, quoted
from mixfleet.instances.limits import MAX_BREAKS
from mixfleet.instances.records import Break

_ALWAYS = {"id", "demand", "service", "fixed_cost", "distance_cost", "time_cost"}
_FORMAT_1 = {
    *_ALWAYS,
    *("x", "y", "earliest", "latest", "early_penalty", "late_penalty", "extra"),
    *("name", "capacity", "count", "max_duration"),
}
_NAMES = {"id", "name", "pickup_from", "depot", "start", "end", "profile", "rule", "vehicle_type"}
_LOADS = {"demand", "pickup", "capacity"}


def record_to_json(record: Any) -> dict[str, Any]:
    """The fields that differ from their defaults, and those that format 1 always has."""
    values = ((field, getattr(record, field.name)) for field in dataclasses.fields(record))
    return {
        field.name: _value(value)
        for field, value in values
        if field.name in _ALWAYS or value != field.default
    }


def is_new(record: Any) -> bool:
    """Whether format 1 cannot hold the record."""
    fields = record_to_json(record)
    return not fields.keys() <= _FORMAT_1 or any(isinstance(x, dict) for x in fields.values())


def _value(value: Any) -> Any:
    if isinstance(value, Break):
        return record_to_json(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, tuple):
        return [_value(item) for item in value]
    return None if value == math.inf else value


def check_keys(given: Mapping[str, Any], known: Sequence[str]) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"the key {quoted(key)} is unknown. Choose from {', '.join(known)}.")


def read_records(kind: type, items: Any, key: str, most: int) -> list[Any]:
    if len(expect(items, list, key)) > most:
        raise InputError(f"{len(items):,} {key} are past the limit of {most:,}. Split the problem.")
    return [read_record(kind, item, f"{key}[{index}]") for index, item in enumerate(items)]


def read_record(kind: type, item: Any, place: str) -> Any:
    given = expect(item, dict, place)
    with located(place):
        fields = dataclasses.fields(kind)
        check_keys(given, [field.name for field in fields])
        for field in fields:
            if field.default is dataclasses.MISSING and field.name not in given:
                raise InputError(f"the key {field.name!r} is missing. Add it.")
        return kind(**{key: _field(key, value) for key, value in given.items()})


def _field(key: str, value: Any) -> Any:
    """What the record would not check by itself, or would take in a sense that JSON has not."""
    if key in _NAMES and (value is not None or key in ("id", "name", "rule")):
        return expect_name(value, key)
    if key in ("skills", "vehicles"):
        names = [value] if isinstance(value, str) else expect(value, list, key)
        return [expect_name(name, f"a name in {key}") for name in names]
    if key in _LOADS and isinstance(value, dict):
        return {expect(name, str, "a load's name"): amount for name, amount in value.items()}
    if key == "windows":
        return [expect(pair, list, "a window") for pair in expect(value, list, key)]
    if key == "breaks":
        return read_records(Break, value, key, MAX_BREAKS)
    return _extra(value) if key == "extra" else value


def _extra(value: Any) -> list[tuple[str, ...]]:
    pairs = map(list, value.items()) if isinstance(value, dict) else expect(value, list, "extra")
    extra = [
        tuple(expect_name(text, "a value in extra") for text in expect(pair, list, "a pair"))
        for pair in pairs
    ]
    if any(len(pair) != 2 for pair in extra):
        raise InputError("extra is not made of pairs. Give [heading, text] for each column.")
    return extra
