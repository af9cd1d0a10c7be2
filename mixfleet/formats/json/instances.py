"""Our own instance format, which loses nothing.

Format 1 holds the plain problem. Each later format adds the fields of its release, and is written
only where one of those is set. Units and warnings alone do not call for format 2: in format 1 they
stand among the notes, where a release that has no keys for them shows them too.
"""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from mixfleet.formats.draft import Draft, has_straight_lines
from mixfleet.formats.json.syntax import check_version, expect, expect_matrix, expect_name
from mixfleet.instances.errors import InputError, located, quoted
from mixfleet.instances.fields import Dimension, Field, declared, fields_of
from mixfleet.instances.instance import Instance, Units
from mixfleet.instances.limits import (
    MAX_BREAKS,
    MAX_CUSTOMERS,
    MAX_DEPOTS,
    MAX_PROFILES,
    MAX_RULE_ROWS,
    MAX_VEHICLE_TYPES,
)
from mixfleet.instances.matrices import Floats
from mixfleet.instances.records import Break, Customer, Depot, VehicleType
from mixfleet.instances.rules import Rule

_RECORDS: tuple[type, ...] = (Depot, Customer, VehicleType, Break, Rule)
FORMAT = max(field.release for kind in _RECORDS for field in declared(kind).values())
_LISTS = {  # for each list of records, their class and the most that it may have
    "other_depots": (Depot, MAX_DEPOTS),
    "customers": (Customer, MAX_CUSTOMERS),
    "vehicle_types": (VehicleType, MAX_VEHICLE_TYPES),
    "rules": (Rule, MAX_RULE_ROWS),
}
_SETTINGS = {
    **dict.fromkeys(("name", "objective", "rounding"), str),
    **dict.fromkeys(("paid_service", "geographic", "clock"), bool),
}
_MATRICES = ("distances", "durations")
_FIRST_KEYS = ("format", *_SETTINGS, "notes", "depot", "customers", "vehicle_types", *_MATRICES)
_NEW_KEYS = ("other_depots", "profiles", "backhauls", "rules", "units", "warnings")
_LABEL = re.compile(rf"(?:Warning|Unit of ({'|'.join(Units._fields)})): (.*)", re.S)


def instance_to_json(instance: Instance) -> str:
    """One record or matrix row to a line. Matrices that can be computed again are left out."""
    settings = {key: getattr(instance, key) for key in _SETTINGS}
    units = {key: text for key, text in instance.units._asdict().items() if text}
    if (version := _least_format(instance)) > 1:
        new = {"warnings": instance.warnings, "units": units, "backhauls": instance.backhauls}
        parts = {"format": version, **settings, "notes": instance.notes}
        parts |= {key: value for key, value in new.items() if value}
    else:
        labels = [f"Unit of {key}: {text}" for key, text in units.items()]
        notes = [*instance.notes, *labels, *(f"Warning: {text}" for text in instance.warnings)]
        parts = {"format": 1, **settings, "notes": notes}
    parts["depot"] = _record_to_json(instance.depot)
    for key in _LISTS:
        if getattr(instance, key) or key in _FIRST_KEYS:
            parts[key] = map(_record_to_json, getattr(instance, key))
    if not has_straight_lines(instance):
        parts["distances"] = map(_row, instance.distances)
    if instance.durations is not instance.distances:
        parts["durations"] = map(_row, instance.durations)
    if instance.profiles:
        parts["profiles"] = _Lines(_profiles(instance))
    return _text(_Lines(parts), "\n") + "\n"


def _least_format(instance: Instance) -> int:
    own = instance.other_depots or instance.profiles or instance.backhauls
    versions = {2 if own else 1}
    for record in instance.records:
        for field in fields_of(record):
            if field.is_set(record):
                versions.add(field.release)
                if isinstance(getattr(record, field.name), Mapping):
                    versions.add(2)  # loads with names
    return max(versions)


def _record_to_json(record: Any) -> dict[str, Any]:
    """The fields that are set, and the numbers that format 1 always has."""
    return {
        field.name: _value(getattr(record, field.name))
        for field in fields_of(record)
        if field.is_set(record) or (field.default not in (None, ()) and field.release == 1)
    }


def _value(value: Any) -> Any:
    if isinstance(value, Break):
        return _record_to_json(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, tuple):
        return [_value(item) for item in value]
    return None if value == math.inf else value


class _Lines(dict[str, Any]):
    """An object that is written with one key to a line, as an iterator is with one item."""


def _text(value: Any, newline: str) -> str:
    inner = newline + "  "
    if isinstance(value, _Lines):
        keys = (f"{inner}{_text(key, '')}: {_text(item, inner)}" for key, item in value.items())
        return "{" + ",".join(keys) + newline + "}"
    if isinstance(value, Iterator):
        return "[" + ",".join(inner + _text(item, inner) for item in value) + newline + "]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _profiles(instance: Instance) -> Iterable[tuple[str, _Lines]]:
    for name, profile in instance.profiles.items():
        own = ((key, getattr(profile, key)) for key in _MATRICES)
        yield name, _Lines((k, map(_row, m)) for k, m in own if m is not getattr(instance, k))


def _row(values: Floats) -> list[float | None]:
    return [None if value == math.inf else value for value in values.tolist()]


def read_json_instance(document: Any) -> Draft:
    """A file that says format 1 may use the newer keys too, as one edited by hand will."""
    expect(document, dict, "the file's content")
    if "routes" in document:
        raise InputError("this is a plan, not an instance. Give the instance's file first.")
    check_version(document, FORMAT)
    _check_keys(document, [*_FIRST_KEYS, *_NEW_KEYS])
    kinds = {**_SETTINGS, "backhauls": bool}
    given = {"other_depots": [], "rules": [], **document}
    records: dict[str, Any] = {"depot": _read_record(Depot, given.get("depot"), "depot")}
    records |= {
        key: _read_records(kind, given.get(key), key, n) for key, (kind, n) in _LISTS.items()
    }
    draft = Draft(
        **records,
        notes=_texts(document, "notes"),
        units=_units(document.get("units", {})),
        warnings=_texts(document, "warnings"),
        **{key: expect(document[key], kind, key) for key, kind in kinds.items() if key in document},
    )
    draft.distances, draft.durations = _matrices(document, len(draft.places))
    draft.profiles = dict(_read_profiles(document.get("profiles", {}), len(draft.places)))
    if document.get("format") == 1:
        _lift_labels(draft)
    return draft


def _check_keys(given: Mapping[str, Any], known: Sequence[str]) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"the key {quoted(key)} is unknown. Choose from {', '.join(known)}.")


def _read_records(kind: type, items: Any, key: str, most: int) -> list[Any]:
    if len(expect(items, list, key)) > most:
        raise InputError(f"{len(items):,} {key} are past the limit of {most:,}. Split the problem.")
    return [_read_record(kind, item, f"{key}[{index}]") for index, item in enumerate(items)]


def _read_record(kind: type, item: Any, place: str) -> Any:
    given, fields = expect(item, dict, place), declared(kind)
    with located(place):
        _check_keys(given, list(fields))
        for field in fields.values():
            if field.required and field.name not in given:
                raise InputError(f"the key {field.name!r} is missing. Add it.")
        return kind(**{key: _read_value(value, fields[key]) for key, value in given.items()})


def _read_value(value: Any, field: Field) -> Any:
    """What the record would not check by itself, or would take in a sense that JSON has not."""
    key = field.name
    match field.dimension:
        case Dimension.NAME | Dimension.PLACE if value is not None or field.default is not None:
            return expect_name(value, key)
        case Dimension.NAMES | Dimension.NAME_SET | Dimension.PLACES:
            names = [value] if isinstance(value, str) else expect(value, list, key)
            return [expect_name(name, f"a name in {key}") for name in names]
        case Dimension.LOAD if isinstance(value, dict):
            return {expect(name, str, "a load's name"): amount for name, amount in value.items()}
        case Dimension.WINDOWS:
            return [expect(pair, list, "a window") for pair in expect(value, list, key)]
        case Dimension.BREAKS:
            return _read_records(Break, value, key, MAX_BREAKS)
        case Dimension.EXTRA:
            return _extra(value)
    return value


def _extra(value: Any) -> list[tuple[str, ...]]:
    pairs = map(list, value.items()) if isinstance(value, dict) else expect(value, list, "extra")
    extra = [
        tuple(expect_name(text, "a value in extra") for text in expect(pair, list, "a pair"))
        for pair in pairs
    ]
    if any(len(pair) != 2 for pair in extra):
        raise InputError("extra is not made of pairs. Give [heading, text] for each column.")
    return extra


def _lift_labels(draft: Draft) -> None:
    """Take the units and warnings back out of the notes."""
    labels = list(filter(None, map(_LABEL.fullmatch, draft.notes)))
    draft.notes = [note for note in draft.notes if not _LABEL.fullmatch(note)]
    draft.warnings += [label[2] for label in labels if not label[1]]
    draft.units = draft.units._replace(**{label[1]: label[2] for label in labels if label[1]})


def _texts(document: Mapping[str, Any], key: str) -> list[str]:
    return [
        expect(text, str, f"one of the {key}") for text in expect(document.get(key, []), list, key)
    ]


def _units(given: Any) -> Units:
    with located("units"):
        _check_keys(expect(given, dict, "the value"), Units._fields)
        return Units(**{key: expect(text, str, key) for key, text in given.items()})


def _matrices(given: Mapping[str, Any], size: int) -> tuple[Floats | None, Floats | None]:
    distances, durations = (
        None if given.get(key) is None else expect_matrix(given[key], key, size)
        for key in _MATRICES
    )
    return distances, durations


def _read_profiles(
    given: Any, size: int
) -> Iterator[tuple[str, tuple[Floats | None, Floats | None]]]:
    if len(expect(given, dict, "profiles")) > MAX_PROFILES:
        raise InputError(f"{len(given):,} profiles are past the limit of {MAX_PROFILES}.")
    for name, matrices in given.items():
        with located(f"profiles.{expect(name, str, 'a name')}"):
            _check_keys(expect(matrices, dict, "the profile"), _MATRICES)
            pair = _matrices(matrices, size)
        yield name, pair
