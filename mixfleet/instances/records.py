"""The depot, customers and vehicle types, as validated and immutable records."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any

from mixfleet.instances.errors import InputError
from mixfleet.instances.limits import MAX_NUMBER


@dataclass(frozen=True)
class Depot:
    """Where routes start and end. Vehicles leave from `earliest` on and are back by `latest`.

    Time starts at 0, so no vehicle leaves before that.
    """

    id: str = "0"
    _: KW_ONLY
    x: float | None = None
    y: float | None = None
    earliest: float | None = None
    latest: float | None = None
    extra: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        _check_place(self, f"depot {_set_text(self, 'id', 'the depot')}")


@dataclass(frozen=True)
class Customer:
    """A stop to serve. The window is on the start of service; waiting is allowed.

    A side of the window is hard unless it has a penalty per time unit. `extra` holds the user's
    own columns as (heading, text) pairs, which reports carry along; a mapping is accepted too.
    """

    id: str
    demand: float = 0.0
    _: KW_ONLY
    x: float | None = None
    y: float | None = None
    service: float = 0.0
    earliest: float | None = None
    latest: float | None = None
    early_penalty: float | None = None
    late_penalty: float | None = None
    extra: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        owner = f"customer {_set_text(self, 'id', 'a customer')}"
        _set_numbers(self, owner, "demand", "service")
        _set_limits(self, owner, "early_penalty", "late_penalty")
        _check_place(self, owner)


@dataclass(frozen=True)
class VehicleType:
    """A kind of vehicle, of which there are `count` (None: as many as needed).

    `time_cost` is paid, and `max_duration` measured, from departure to return.
    """

    name: str
    capacity: float
    _: KW_ONLY
    count: int | None = None
    fixed_cost: float = 0.0
    distance_cost: float = 1.0
    time_cost: float = 0.0
    max_duration: float | None = None

    def __post_init__(self) -> None:
        owner = f"vehicle type {_set_text(self, 'name', 'a vehicle type')}"
        _set_numbers(self, owner, "capacity", "fixed_cost", "distance_cost", "time_cost")
        _set_limits(self, owner, "count", "max_duration")
        if self.count is not None:
            if self.count != int(self.count):
                raise InputError(
                    f"{owner}: count {self.count:g} is not a whole number. "
                    "Round it, or leave it out for an unlimited supply."
                )
            object.__setattr__(self, "count", int(self.count))


def _check_place(place: Depot | Customer, owner: str) -> None:
    if (place.x is None) != (place.y is None):
        raise InputError(f"{owner}: only one coordinate is given. Give both or neither.")
    if place.x is not None:
        _set_numbers(place, owner, "x", "y", signed=True)
    if place.earliest is not None:
        _set_numbers(place, owner, "earliest")
    _set_limits(place, owner, "latest")
    if place.earliest is not None and place.latest is not None and place.latest < place.earliest:
        raise InputError(
            f"{owner}: the window ends ({place.latest:g}) before it starts ({place.earliest:g}). "
            "Swap or correct the two times."
        )
    pairs = place.extra.items() if isinstance(place.extra, Mapping) else place.extra
    object.__setattr__(place, "extra", tuple((str(key), str(text)) for key, text in pairs))


def _set_text(record: Any, field: str, owner: str) -> str:
    value = getattr(record, field)
    if isinstance(value, bool) or not isinstance(value, str | Integral) or not str(value).strip():
        raise InputError(f"{owner} has the {field} {value!r}. Give it some text as its {field}.")
    object.__setattr__(record, field, str(value))
    return str(value)


def _set_limits(record: Any, owner: str, *fields: str) -> None:
    """Check fields for which both None and infinity mean that there is no such number."""
    for field in fields:
        if getattr(record, field) in (None, math.inf):
            object.__setattr__(record, field, None)
        else:
            _set_numbers(record, owner, field)


def _set_numbers(record: Any, owner: str, *fields: str, signed: bool = False) -> None:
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
