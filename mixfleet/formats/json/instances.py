"""Our own instance format, which loses nothing.

Format 1 holds the plain problem. Format 2 adds every other field of the records and the instance,
and is written only where one of those is set. Units and warnings alone do not call for it: in
format 1 they stand among the notes, where a release that has no keys for them shows them too.
"""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from mixfleet.formats.draft import Draft, has_straight_lines
from mixfleet.formats.json.records import (
    check_keys,
    is_new,
    read_record,
    read_records,
    record_to_json,
)
from mixfleet.formats.json.syntax import check_version, expect, expect_matrix
from mixfleet.instances.errors import InputError, located
from mixfleet.instances.instance import Instance, Units
from mixfleet.instances.limits import (
    MAX_CUSTOMERS,
    MAX_DEPOTS,
    MAX_PROFILES,
    MAX_RULE_ROWS,
    MAX_VEHICLE_TYPES,
)
from mixfleet.instances.matrices import Floats
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.instances.rules import Rule

FORMAT = 2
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
    if _needs_format_2(instance):
        new = {"warnings": instance.warnings, "units": units, "backhauls": instance.backhauls}
        parts = {"format": FORMAT, **settings, "notes": instance.notes}
        parts |= {key: value for key, value in new.items() if value}
    else:
        labels = [f"Unit of {key}: {text}" for key, text in units.items()]
        notes = [*instance.notes, *labels, *(f"Warning: {text}" for text in instance.warnings)]
        parts = {"format": 1, **settings, "notes": notes}
    parts["depot"] = record_to_json(instance.depot)
    for key in ("other_depots", "customers", "vehicle_types", "rules"):
        if getattr(instance, key) or key in _FIRST_KEYS:
            parts[key] = map(record_to_json, getattr(instance, key))
    if not has_straight_lines(instance):
        parts["distances"] = map(_row, instance.distances)
    if instance.durations is not instance.distances:
        parts["durations"] = map(_row, instance.durations)
    if instance.profiles:
        parts["profiles"] = _Lines(_profiles(instance))
    return _text(_Lines(parts), "\n") + "\n"


def _needs_format_2(instance: Instance) -> bool:
    own = instance.other_depots or instance.profiles or instance.backhauls or instance.rules
    return bool(own) or any(map(is_new, (*instance.customers, *instance.vehicle_types)))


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
    check_keys(document, [*_FIRST_KEYS, *_NEW_KEYS])
    kinds = {**_SETTINGS, "backhauls": bool}
    draft = Draft(
        read_record(Depot, document.get("depot"), "depot"),
        read_records(Customer, document.get("customers"), "customers", MAX_CUSTOMERS),
        read_records(
            VehicleType, document.get("vehicle_types"), "vehicle_types", MAX_VEHICLE_TYPES
        ),
        notes=_texts(document, "notes"),
        other_depots=read_records(
            Depot, document.get("other_depots", []), "other_depots", MAX_DEPOTS
        ),
        rules=read_records(Rule, document.get("rules", []), "rules", MAX_RULE_ROWS),
        units=_units(document.get("units", {})),
        warnings=_texts(document, "warnings"),
        **{key: expect(document[key], kind, key) for key, kind in kinds.items() if key in document},
    )
    draft.distances, draft.durations = _matrices(document, len(draft.places))
    draft.profiles = dict(_read_profiles(document.get("profiles", {}), len(draft.places)))
    if document.get("format") == 1:
        _lift_labels(draft)
    return draft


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
        check_keys(expect(given, dict, "the value"), Units._fields)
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
            check_keys(expect(matrices, dict, "the profile"), _MATRICES)
            pair = _matrices(matrices, size)
        yield name, pair
