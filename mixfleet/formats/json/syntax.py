"""Strict JSON with bounded nesting, and the checks that our stored formats share."""

import json
import math
import re
from typing import Any

import numpy as np

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.limits import MAX_NESTING
from mixfleet.instances.matrices import Floats

SIGNATURE = re.compile(r"\s*(\{|\[\s*[\[{\]])")
_ALL_BUT_BRACKETS = re.compile(r'(?:"(?:[^"\\]++|\\.)*+"?|[^\[\]{}"]++)++', re.S)
_KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false"}
_BRACKETS_AT_ONCE = 1 << 20


def parse_json(text: str, path: str) -> Any:
    if _too_deep(text):
        raise InputError(
            f"{path}: the brackets nest deeper than the limit of {MAX_NESTING} levels. "
            "Check that this is the right file."
        )
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: the JSON is broken at column {error.colno} "
            f"({error.msg}). Correct it, or check whether the file is cut short."
        ) from None
    except InputError as error:
        raise error.at(path) from None
    except ValueError:
        raise InputError(f"{path}: a number has thousands of digits. Correct it.") from None


def _too_deep(text: str) -> bool:
    brackets, depth = _ALL_BUT_BRACKETS.sub("", text), 0
    for start in range(0, len(brackets), _BRACKETS_AT_ONCE):
        codes = np.frombuffer(brackets[start : start + _BRACKETS_AT_ONCE].encode(), np.uint8)
        depths = depth + np.where(np.isin(codes, list(b"[{")), 1, -1).cumsum()
        if depths.max() > MAX_NESTING:
            return True
        depth = depths[-1]
    return False


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {quoted(key)} appears twice in one object. Keep only one.")
        found[key] = value
    return found


def expect(value: Any, kind: type, what: str) -> Any:
    if not isinstance(value, kind):
        found = "missing" if value is None else quoted(value)
        raise InputError(f"{what} is {found}. Give {_KINDS[kind]}.")
    if isinstance(value, str) and re.search("[\ud800-\udfff]", value):
        raise InputError(f"{what} holds half a Unicode character: {quoted(value)}. Correct it.")
    return value


def expect_name(value: Any, what: str) -> str:
    """Ids are text, and a whole number stands for its digits."""
    return str(value) if type(value) is int else expect(value, str, what)


def expect_matrix(rows: Any, what: str, size: int) -> Floats:
    """null becomes infinity."""
    lengths = {len(expect(row, list, f"a row of {what}")) for row in expect(rows, list, what)}
    if lengths | {len(rows)} != {size}:
        raise InputError(
            f"{what} is not {size} rows of {size} numbers. "
            "Give one row and one column for each place, in the same order."
        )
    matrix = np.empty((size, size))
    for index, row in enumerate(rows):
        try:
            if not set(map(type, row)) <= {int, float, type(None)}:
                raise TypeError
            matrix[index] = [math.inf if value is None else value for value in row]
        except (TypeError, OverflowError):
            raise InputError(
                f"{what}[{index}] holds a value that is no usable number. Give numbers."
            ) from None
    return matrix


def check_version(document: dict[str, Any], newest: int) -> None:
    version = document.get("format", newest)
    if version not in range(1, newest + 1):
        remedy = "Upgrade mixfleet" if type(version) is int else "Give it as a plain number"
        raise InputError(
            f"the file has format {quoted(version)}, and this release reads up to {newest}. "
            f"{remedy}."
        )
