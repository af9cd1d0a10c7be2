"""Checks that normalise the fields of a frozen record, or name the field that is wrong."""

import math
from collections.abc import Iterable
from numbers import Integral
from typing import Any

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.limits import MAX_NUMBER


def set_text(record: Any, field: str, owner: str) -> str:
    value = getattr(record, field)
    if isinstance(value, bool) or not isinstance(value, str | Integral) or not str(value).strip():
        raise InputError(f"{owner} has the {field} {value!r}. Give it some text as its {field}.")
    object.__setattr__(record, field, str(value))
    return str(value)


def set_references(record: Any, owner: str, *fields: str) -> None:
    """Check fields that name another record, or are None."""
    for field in fields:
        if getattr(record, field) is not None:
            set_text(record, field, owner)


def set_names(record: Any, owner: str, field: str) -> tuple[str, ...]:
    """Check a list of names, for which a single one may stand."""
    given = getattr(record, field)
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(name, str | Integral) and str(name).strip() for name in listed):
        raise InputError(f"{owner}: {field} is {quoted(given)}. Give a list of names.")
    names = tuple(map(str, listed))
    object.__setattr__(record, field, names)
    return names


def set_counts(record: Any, owner: str, *fields: str) -> None:
    """Check limits that are whole numbers."""
    set_limits(record, owner, *fields)
    for field in fields:
        if (count := getattr(record, field)) is not None:
            if count != int(count):
                raise InputError(
                    f"{owner}: {field} {count:g} is not a whole number. "
                    "Round it, or leave it out for an unlimited supply."
                )
            object.__setattr__(record, field, int(count))


def check_order(owner: str, what: str, start: float | None, end: float | None) -> None:
    if start is not None and end is not None and end < start:
        raise InputError(
            f"{owner}: the {what} ends ({end:g}) before it starts ({start:g}). "
            "Swap or correct the two times."
        )


def set_limits(record: Any, owner: str, *fields: str) -> None:
    """Check fields for which both None and infinity mean that there is no such number."""
    for field in fields:
        if getattr(record, field) in (None, math.inf):
            object.__setattr__(record, field, None)
        else:
            set_numbers(record, owner, field)


def set_numbers(record: Any, owner: str, *fields: str, signed: bool = False) -> None:
    for field in fields:
        value = getattr(record, field)
        object.__setattr__(record, field, checked_number(value, f"{owner}: {field}", signed=signed))


def checked_number(value: Any, what: str, *, signed: bool = False) -> float:
    """`value` as a float, or an error that starts with `what` if it is no usable quantity."""
    try:
        number = math.nan if isinstance(value, str | bytes | bool) else float(value)
    except OverflowError:
        number = math.inf
    except (TypeError, ValueError):
        number = math.nan
    if math.isnan(number):
        raise InputError(f"{what} is {value!r}, which is not a number. Give a number.")
    if number < 0 and not signed:
        raise InputError(f"{what} is negative ({number:g}). Give 0 or more.")
    if abs(number) > MAX_NUMBER:
        raise InputError(
            f"{what} is {number:g}, past the limit of {MAX_NUMBER:g}. Use a larger unit."
        )
    return number
