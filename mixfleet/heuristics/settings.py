"""What the settings records of the papers' methods share: reading, checking and changing values.

A field's annotation is its whole specification. A value may be given typed, or as the text that
`--set` takes: `true`, `none`, `1,2,3` for a list, and `2:0.1,3:0.25` for a list of tuples.
"""

import contextlib
import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from types import NoneType
from typing import Annotated, Any, ClassVar, Literal, Self, get_args, get_origin, get_type_hints

import numpy as np

from mixfleet.instances.errors import InputError, located, quoted

_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Interval:
    """The numbers that a setting takes, with both ends unless one is `excluded`."""

    least: float = 0
    most: float = 10**12
    excluded: float | None = None

    def __contains__(self, number: float) -> bool:
        return self.least <= number <= self.most and number != self.excluded

    def __str__(self) -> str:
        but = "" if self.excluded is None else f", but not {self.excluded}"
        return f"from {self.least:,} to {self.most:,}{but}"


Count = Annotated[int, Interval(1)]
Share = Annotated[float, Interval(0, 1)]
PositiveShare = Annotated[float, Interval(0, 1, excluded=0)]


@dataclass(frozen=True)
class MethodSettings:
    """A method's record. Numbers are not negative unless their `Interval` says otherwise."""

    METHOD: ClassVar[str]
    AS_PRINTED: ClassVar[Mapping[str, Any]]  # the values that switch our departures off

    def __post_init__(self) -> None:
        with located(self.METHOD):
            for name, hint in _hints(type(self)).items():
                object.__setattr__(self, name, _checked(getattr(self, name), hint, name))

    def values(self) -> dict[str, Any]:
        """Every setting by its key. Those of a nested record have keys such as `split.patience`."""
        values: dict[str, Any] = {}
        for name, hint in _hints(type(self)).items():
            value = getattr(self, name)
            values |= dict(_flattened({name: value._asdict() if _is_record(hint) else value}))
        return values

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A copy with other values for some keys. The key `as_printed` applies before the rest."""
        given = dict(_flattened(changes))
        with located(self.METHOD):
            printed = _checked(given.pop("as_printed", False), bool, "as_printed")
        record = self.as_printed() if printed else self
        for key, value in given.items():
            if key not in vars(self) and key not in self.values():
                raise self._unknown(key)
            name, _, part = key.partition(".")
            whole = getattr(record, name)._replace(**{part: value}) if part else value
            record = replace(record, **{name: whole})
        return record

    def as_printed(self) -> Self:
        return self.changed(self.AS_PRINTED)

    def _unknown(self, key: str) -> InputError:
        keys = [*self.values(), "as_printed"]
        names = {known.rpartition(".")[2]: known for known in keys} | {k: k for k in keys}
        close = difflib.get_close_matches(key[:100], names, n=1)
        guess = f"Did you mean {names[close[0]]}? " if close else ""
        return InputError(
            f"the method {self.METHOD} has no setting {quoted(key)}. "
            f"{guess}Choose from {', '.join(keys)}."
        )


def _hints(record: type) -> dict[str, Any]:
    hints = get_type_hints(record, include_extras=True)
    return {name: hint for name, hint in hints.items() if get_origin(hint) is not ClassVar}


def _is_record(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, tuple)


def _flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        key = prefix + str(name).lower().replace("-", "_")
        if isinstance(value, Mapping) and value:
            yield from _flattened(value, f"{key}.")
        else:
            yield key, value


def _checked(value: Any, hint: Any, key: str) -> Any:
    """The value as the type that `hint` names, or an error that says what to give."""
    kind, parts = get_origin(hint), get_args(hint)
    word = value.strip().lower() if isinstance(value, str) else None
    if NoneType in parts:
        if value is None or word == "none":
            return None
        try:
            return _checked(value, parts[0], key)
        except InputError as error:
            raise InputError(f"{str(error).removesuffix('.')}, or none.") from None
    if kind is tuple or _is_record(hint):
        return _checked_tuple(value, hint, key)
    if kind is Literal:
        if word not in parts:
            raise _refusal(key, value, f"one of {', '.join(parts)}")
        return word
    if hint is bool:
        plain = word is not None or isinstance(value, int | np.integer | np.bool_)
        if not plain or (truth := _TRUTHS.get(word or str(value).lower())) is None:
            raise _refusal(key, value, "true or false")
        return truth
    return _checked_number(value, *(parts if kind is Annotated else (hint, Interval())), key=key)


def _checked_number(value: Any, kind: type, allowed: Interval, *, key: str) -> Any:
    if isinstance(value, str | Real) and not isinstance(value, bool):
        with contextlib.suppress(ValueError, OverflowError):
            number = float(value)
            if number in allowed and (kind is float or number.is_integer()):
                return kind(number)
    raise _refusal(key, value, f"a {'whole ' * (kind is int)}number {allowed}")


def _checked_tuple(value: Any, hint: Any, key: str) -> tuple[Any, ...]:
    """A list of any length, for which a single value may stand, or a tuple of fixed length."""
    named = _hints(hint) if _is_record(hint) else {}
    hints = list(named.values()) or list(get_args(hint))
    is_list = hints[-1] is Ellipsis
    if isinstance(value, str):
        items = re.split("," if is_list else "[,:]", value) if value.strip() else []
    else:
        single = not isinstance(value, Iterable) or isinstance(value, Mapping)
        items = [value] if single else list(value)
    if is_list:
        if not items:
            raise InputError(f"{key} is empty. Give at least one value.")
        return tuple(_checked(item, hints[0], key) for item in items)
    if len(items) != len(hints):
        raise _refusal(key, value, f"{len(hints)} numbers with colons between them")
    keys = [f"{key}.{name}" for name in named] or [key] * len(hints)
    checked = map(_checked, items, hints, keys)
    return hint(*checked) if named else tuple(checked)


def _refusal(key: str, value: Any, wanted: str) -> InputError:
    return InputError(f"{key} cannot be {quoted(value)}. Give {wanted}.")
