"""What the declaration of a record's field says, and the checks that follow from it.

A field is declared once, in its record: ``max_stops: Annotated[int | None, Field(...)] = None``.
Checks, features, solver columns, fingerprints, JSON and tables all read that through `declared`.
"""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, MISSING, dataclass
from enum import Enum, StrEnum, auto
from functools import cache
from numbers import Integral
from typing import Any

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.limits import MAX_NUMBER, MAX_WINDOWS
from mixfleet.instances.loads import Load, Loads
from mixfleet.instances.releases import first_release


class Feature(StrEnum):
    """A part of the general problem. `features.py` finds those that an instance uses."""

    MIXED_FLEET = "several vehicle types"
    LIMITED_FLEET = "limited vehicle counts"
    FIXED_COSTS = "fixed costs"
    TIME_COSTS = "time costs"
    HARD_WINDOWS = "hard time windows"
    SOFT_WINDOWS = "soft time windows"
    DEPOT_CLOSING = "a depot closing time"
    DURATION_LIMITS = "route duration limits"
    FORBIDDEN_ARCS = "forbidden arcs"
    FEWEST_VEHICLES = "the objective 'vehicles'"
    NO_COORDINATES = "stops without coordinates"

    DEPOTS = "several depots"
    OPEN_ROUTES = "open routes"
    SHIFTS = "shifts"
    SEVERAL_LOADS = "several loads"
    SKILLS = "skills"
    PINS = "stops pinned to vehicles"
    OPTIONAL_STOPS = "optional stops"
    PRIORITIES = "priorities"
    DISTANCE_LIMITS = "route distance limits"
    STOP_LIMITS = "limits on the number of stops"
    DRIVING_COSTS = "driving time costs"
    DRIVING_LIMITS = "driving time limits"
    PROFILES = "speeds or profiles by vehicle type"
    PICKUPS = "pickups"
    BACKHAULS = "backhauls"
    SHIPMENTS = "shipments"
    SEVERAL_WINDOWS = "several windows for a stop"
    RELOADS = "reloads"
    RELEASE_TIMES = "release times"
    BREAKS = "breaks"
    RULES = "rules over the fleet"

    OVERTIME = "overtime"
    TASK_COSTS = "costs for the time at stops"
    COST_PROFILES = "cost profiles"
    DUE_BREAKS = "breaks that are taken only if due"
    BREAK_WINDOWS = "several windows for a break"
    BREAK_LOADS = "a max_load for a break"
    RELOAD_DEPOTS = "a choice of depots to reload at"
    EMPTY_ENDS = "leaving or ending empty"
    SOURCES = "orders from a given depot"
    SETUPS = "set-up times"
    TYPE_TIMES = "times at stops by vehicle type"
    FEES = "fees for stops"
    ALTERNATIVES = "alternative stops"


class Dimension(Enum):
    """What a field holds, which decides how it is checked, converted and written."""

    NUMBER = auto()
    SIGNED = auto()  # a number that may be negative
    COUNT = auto()
    COORDINATE = auto()
    START = auto()  # a moment before which something may not happen
    DEADLINE = auto()  # a moment by which it must; it closes the START that is declared before it
    DURATION = auto()
    DISTANCE = auto()
    SPEED = auto()
    MONEY = auto()
    PER_TIME = auto()  # money for each unit of time
    PER_DISTANCE = auto()
    LOAD = auto()  # a number, or amounts by the name of their load
    FLAG = auto()  # yes or no
    NAME = auto()
    PLACE = auto()  # the id of a stop or a depot
    PLACES = auto()  # the ids of depots, in their order
    NAMES = auto()  # in their order
    NAME_SET = auto()  # sorted, and each once
    DURATION_BY_TYPE = auto()  # by the name of a vehicle type
    MONEY_BY_TYPE = auto()
    WINDOWS = auto()  # (start, deadline) pairs
    BREAKS = auto()
    EXTRA = auto()  # the user's own (heading, text) pairs


@dataclass(frozen=True)
class Field:
    """The declaration of one field. `declared` fills in `name`, `default` and `release`.

    Args:
        feature: What a value other than the default switches on.
        limit: None and infinity both mean that there is no such number.
        positive: 0 is refused.
        descriptive: It has no say in which plans are feasible or what they cost, so the
            fingerprint leaves it out.
        heading: Of its column in our tables. By default, its name.
    """

    dimension: Dimension
    feature: Feature | None = None
    _: KW_ONLY
    limit: bool = False
    positive: bool = False
    descriptive: bool = False
    heading: str = ""
    name: str = ""
    default: Any = None
    release: int = 0  # the first that had it, counted from 1

    @property
    def required(self) -> bool:
        return self.default is MISSING

    def is_set(self, record: Any) -> bool:
        return bool(getattr(record, self.name) != self.default)


@cache
def declared(kind: type) -> Mapping[str, Field]:
    """The fields of a class of records, by name and in order."""
    fields = {}
    for each in dataclasses.fields(kind):
        if not hasattr(each.type, "__metadata__"):
            raise TypeError(f"declare {kind.__name__}.{each.name} as Annotated[type, Field(...)]")
        (field,) = each.type.__metadata__
        fields[each.name] = dataclasses.replace(
            field,
            heading=field.heading or each.name,
            name=each.name,
            default=each.default,
            release=first_release(kind, each.name),
        )
    return fields


def fields_of(record: object) -> Iterable[Field]:
    kind: type = type(record)
    return declared(kind).values()


def check_fields(record: Any, owner: str) -> None:
    """Put each field of a new record in its normal form, or name the one that is wrong."""
    values = vars(record)
    for field in fields_of(record):
        if (value := values[field.name]) is not field.default:
            values[field.name] = _checked(value, field, owner)


def _checked(value: Any, field: Field, owner: str) -> Any:
    what = f"{owner}: {field.name}"
    match field.dimension:
        case Dimension.NAME | Dimension.PLACE:
            return checked_name(value, owner, field.name)
        case Dimension.FLAG:
            if value not in (True, False):
                raise InputError(f"{what} is {quoted(value)}. Give True or False.")
            return bool(value)
        case Dimension.NAMES | Dimension.PLACES:
            return _checked_names(value, what)
        case Dimension.NAME_SET:
            return tuple(sorted(set(_checked_names(value, what))))
        case Dimension.LOAD:
            return _checked_load(value, what, limit=field.limit)
        case Dimension.DURATION_BY_TYPE | Dimension.MONEY_BY_TYPE:
            return _checked_by_type(value, what)
        case Dimension.WINDOWS:
            return _joined(_checked_windows(value, owner))
        case Dimension.BREAKS:
            return tuple(value) if isinstance(value, Iterable) else (value,)
        case Dimension.EXTRA:
            pairs = value.items() if isinstance(value, Mapping) else value
            return tuple((str(heading), str(text)) for heading, text in pairs)
    return _checked_quantity(value, field, what)


def _checked_quantity(value: Any, field: Field, what: str) -> float | None:
    if field.limit and value in (None, math.inf):
        return None
    signed = field.dimension in (Dimension.SIGNED, Dimension.COORDINATE)
    number = checked_number(value, what, signed=signed)
    if field.positive and number == 0:
        raise InputError(f"{what} is 0. Give more, or leave it out.")
    if field.dimension != Dimension.COUNT:
        return number
    if number != int(number):
        raise InputError(
            f"{what} {number:g} is not a whole number. "
            "Round it, or leave it out for an unlimited supply."
        )
    return int(number)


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


def checked_name(value: Any, owner: str, field: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Integral) or not str(value).strip():
        raise InputError(f"{owner} has the {field} {value!r}. Give it some text as its {field}.")
    return str(value)


def _checked_names(given: Any, what: str) -> tuple[str, ...]:
    """A single name may stand for a list."""
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(name, str | Integral) and str(name).strip() for name in listed):
        raise InputError(f"{what} is {quoted(given)}. Give a list of names.")
    return tuple(map(str, listed))


def _checked_load(value: Any, what: str, *, limit: bool) -> Load:
    """A number, or `Loads` from a mapping or from a list, whose loads are named "1", "2" and so on.

    A `limit` leaves out each load for which it is infinite or None.
    """
    if isinstance(value, list | tuple):
        value = {str(number): amount for number, amount in enumerate(value, 1)}
    if not isinstance(value, Mapping):
        return checked_number(value, what)
    if not all(isinstance(name, str) and name.strip() for name in value):
        raise InputError(f"{what} is {quoted(value)}. Give each load a name, such as 'kg'.")
    given = {k: v for k, v in value.items() if not (limit and v in (None, math.inf))}
    return Loads((name, checked_number(x, f"{what} ({name})")) for name, x in given.items())


def _checked_by_type(given: Any, what: str) -> Loads | None:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} is {quoted(given)}. Give {{vehicle type's name: number}}.")
    names = _checked_names(list(given), what)
    numbers = [checked_number(value, f"{what} ({name})") for name, value in given.items()]
    return Loads(zip(names, numbers, strict=True)) or None


def _checked_windows(given: Any, owner: str) -> Iterator[tuple[float, float]]:
    try:
        pairs = [(opens, closes) for opens, closes in given]
    except (TypeError, ValueError):
        raise InputError(
            f"{owner}: windows is {quoted(given)}. Give a list of (earliest, latest) pairs."
        ) from None
    if len(pairs) > MAX_WINDOWS:
        raise InputError(f"{owner} has {len(pairs)} windows. Give at most {MAX_WINDOWS}.")
    for opens, closes in pairs:
        start = checked_number(opens or 0.0, f"{owner}: a window's start")
        unlimited = closes in (None, math.inf)
        end = math.inf if unlimited else checked_number(closes, f"{owner}: a window's end")
        check_order(owner, "window", start, end)
        yield start, end


def _joined(windows: Iterable[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    """Sorted, and with those that overlap made one."""
    joined: list[tuple[float, float]] = []
    for opens, closes in sorted(windows):
        if joined and opens <= joined[-1][1]:
            opens, before = joined.pop()
            closes = max(closes, before)
        joined.append((opens, closes))
    return tuple(joined)


def check_order(owner: str, what: str, start: float | None, end: float | None) -> None:
    if start is not None and end is not None and end < start:
        raise InputError(
            f"{owner}: the {what} ends ({end:g}) before it starts ({start:g}). "
            "Swap or correct the two times."
        )
