"""Depots, customers and vehicle types, as validated and immutable records."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.fields import (
    check_order,
    set_counts,
    set_limits,
    set_names,
    set_numbers,
    set_references,
    set_text,
)
from mixfleet.instances.fields import checked_number as checked_number
from mixfleet.instances.limits import MAX_BREAKS, MAX_WINDOWS
from mixfleet.instances.loads import Load, checked_load

OPEN_END = "none"
"""As a vehicle type's `start` or `end`: the route begins at its first stop, or ends at its last."""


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
        _check_place(self, f"depot {set_text(self, 'id', 'the depot')}")


@dataclass(frozen=True)
class Customer:
    """A stop to serve. The window is on the start of service; waiting is allowed.

    A side of the window is hard unless it has a penalty per time unit.

    Args:
        demand: What is delivered: a number, or amounts by load, such as ``{"kg": 80, "m3": 2}``.
        extra: The user's own columns as (heading, text) pairs or a mapping, for reports.
        windows: In place of `earliest` and `latest`, hard (earliest, latest) pairs to choose from.
        skills: The vehicle must have all of them.
        prize: The cost of leaving the stop out. None makes it required.
        priority: If not all required stops can be served, those of the greatest sum are.
        pickup: What is collected here, and carried to the end of the trip.
        pickup_from: The stop at which the demand is collected, earlier on the same trip. The two
            are served together or not at all.
        release: The trip that serves the stop leaves no earlier.
    """

    id: str
    demand: Load = 0.0
    _: KW_ONLY
    x: float | None = None
    y: float | None = None
    service: float = 0.0
    earliest: float | None = None
    latest: float | None = None
    early_penalty: float | None = None
    late_penalty: float | None = None
    extra: tuple[tuple[str, str], ...] = ()
    windows: tuple[tuple[float, float], ...] = ()
    skills: tuple[str, ...] = ()
    prize: float | None = None
    priority: float = 0.0
    pickup: Load = 0.0
    pickup_from: str | None = None
    release: float | None = None

    def __post_init__(self) -> None:
        owner = f"customer {set_text(self, 'id', 'a customer')}"
        for field in ("demand", "pickup"):
            vars(self)[field] = checked_load(getattr(self, field), f"{owner}: {field}")
        set_numbers(self, owner, "service", "priority")
        set_limits(self, owner, "early_penalty", "late_penalty", "prize")
        if self.release is not None:
            set_numbers(self, owner, "release")
        set_references(self, owner, "pickup_from")
        _set_skills(self, owner)
        _set_windows(self, owner)
        _check_place(self, owner)


@dataclass(frozen=True)
class Break:
    """A pause that starts from `earliest` to `latest`, at a stop or on the road."""

    duration: float
    earliest: float = 0.0
    latest: float | None = None

    def __post_init__(self) -> None:
        set_numbers(self, "a break", "duration", "earliest")
        set_limits(self, "a break", "latest")
        check_order("a break", "window", self.earliest, self.latest)


@dataclass(frozen=True)
class VehicleType:
    """A kind of vehicle, of which there are `count` (None: as many as needed).

    Args:
        capacity: A number, or amounts by load. A load that is left out is not limited.
        time_cost: Paid, like `max_duration` is measured, from departure to return.
        depot: The id of its base, where it reloads. By default its `start`, or the first depot.
        start: A depot's id or ``"none"``, for an open end. By default its base.
        end: Likewise.
        shift_start: The earliest departure.
        shift_end: The latest return.
        driving_cost: Paid per time unit of driving alone, which `max_driving` limits.
        profile: The name of the instance's matrices that it drives by.
        speed: Distance per time unit, from which its travel times then follow.
        max_trips: How often it may leave loaded. None for no limit.
        reload_time: Spent at its base between two trips.
        breaks: A vehicle that is used takes all of them, in order, between departure and return.
        own_cost: For `size`: paid for each vehicle owned, once for all the days.
        hire_cost: For `size`: paid for each further vehicle on a day. None allows no hire.
        vehicles: The names of its single vehicles, which its routes get in order.
    """

    name: str
    capacity: Load
    _: KW_ONLY
    count: int | None = None
    fixed_cost: float = 0.0
    distance_cost: float = 1.0
    time_cost: float = 0.0
    max_duration: float | None = None
    depot: str | None = None
    start: str | None = None
    end: str | None = None
    shift_start: float | None = None
    shift_end: float | None = None
    skills: tuple[str, ...] = ()
    max_distance: float | None = None
    max_stops: int | None = None
    driving_cost: float = 0.0
    max_driving: float | None = None
    profile: str | None = None
    speed: float | None = None
    max_trips: int | None = 1
    reload_time: float = 0.0
    breaks: tuple[Break, ...] = ()
    own_cost: float = 0.0
    hire_cost: float | None = None
    vehicles: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        owner = f"vehicle type {set_text(self, 'name', 'a vehicle type')}"
        vars(self)["capacity"] = checked_load(self.capacity, f"{owner}: capacity", limit=True)
        set_numbers(self, owner, "fixed_cost", "distance_cost", "time_cost", "driving_cost")
        set_numbers(self, owner, "reload_time", "own_cost")
        set_numbers(
            self, owner, *(f for f in ("shift_start", "speed") if vars(self)[f] is not None)
        )
        set_limits(self, owner, "max_duration", "max_distance", "max_driving")
        set_limits(self, owner, "shift_end", "hire_cost")
        set_counts(self, owner, "count", "max_stops", "max_trips")
        set_references(self, owner, "depot", "start", "end", "profile")
        set_names(self, owner, "vehicles")
        check_order(owner, "shift", self.shift_start, self.shift_end)
        _set_skills(self, owner)
        _set_breaks(self, owner)
        for field in ("speed", "max_trips"):
            if getattr(self, field) == 0:
                raise InputError(f"{owner}: {field} is 0. Give more, or leave it out.")


def _check_place(place: Depot | Customer, owner: str) -> None:
    if (place.x is None) != (place.y is None):
        raise InputError(f"{owner}: only one coordinate is given. Give both or neither.")
    if place.x is not None:
        set_numbers(place, owner, "x", "y", signed=True)
    if place.earliest is not None:
        set_numbers(place, owner, "earliest")
    set_limits(place, owner, "latest")
    check_order(owner, "window", place.earliest, place.latest)
    pairs = place.extra.items() if isinstance(place.extra, Mapping) else place.extra
    vars(place)["extra"] = tuple((str(key), str(text)) for key, text in pairs)


def _set_skills(record: Customer | VehicleType, owner: str) -> None:
    vars(record)["skills"] = tuple(sorted(set(set_names(record, owner, "skills"))))


def _set_windows(customer: Customer, owner: str) -> None:
    """Sort the windows and join those that overlap. One alone becomes `earliest` and `latest`."""
    merged: list[tuple[float, float]] = []
    for opens, closes in sorted(_checked_windows(customer.windows, owner)):
        if merged and opens <= merged[-1][1]:
            opens, before = merged.pop()
            closes = max(closes, before)
        merged.append((opens, closes))
    if merged and (customer.earliest, customer.latest) != (None, None):
        raise InputError(f"{owner} has `windows`, and `earliest` or `latest` too. Leave one out.")
    if len(merged) == 1:
        vars(customer)["earliest"], vars(customer)["latest"] = merged.pop()
    if merged and (customer.early_penalty, customer.late_penalty) != (None, None):
        raise InputError(
            f"{owner}: several windows are always hard. Leave out its penalties, or all windows "
            "but one."
        )
    vars(customer)["windows"] = tuple(merged)


def _checked_windows(given: Any, owner: str) -> Iterable[tuple[float, float]]:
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


def _set_breaks(vehicle: VehicleType, owner: str) -> None:
    given: Any = vehicle.breaks
    breaks = tuple(given) if isinstance(given, Iterable) else (given,)
    if len(breaks) > MAX_BREAKS or not all(isinstance(pause, Break) for pause in breaks):
        raise InputError(
            f"{owner}: breaks is {quoted(given)}. Give up to {MAX_BREAKS} mixfleet.Break records."
        )
    free = vehicle.shift_start or 0.0
    for number, pause in enumerate(breaks, 1):
        if pause.latest is not None and pause.latest < free:
            raise InputError(
                f"{owner}: break {number} must start by {pause.latest:g}, but the shift or the "
                f"break before it allows {free:g} at the earliest. Correct its window."
            )
        free = max(free, pause.earliest) + pause.duration
    if breaks and vehicle.shift_end is not None and free > vehicle.shift_end:
        raise InputError(
            f"{owner}: its last break ends at {free:g} at the earliest, after the shift. "
            "Correct its window."
        )
    vars(vehicle)["breaks"] = breaks
