"""A request as VROOM means it, before it is stated in our terms."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from mixfleet.formats.vroom.entries import Entry, Window
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.fields import checked_number
from mixfleet.instances.limits import MAX_CUSTOMERS

DEFAULT_PROFILE = "car"
SECONDS_PER_HOUR = 3600  # and the default of `per_hour`, so that a second of driving costs 1
TASK_KINDS = ("job", "pickup", "delivery")

_STEP_KEYS = (
    *("id", "description", "location", "location_index", "time_windows"),
    *("setup", "service", "setup_per_type", "service_per_type"),
)
_JOB_KEYS = (*_STEP_KEYS, "delivery", "pickup", "amount", "skills", "priority")
_SHIPMENT_KEYS = ("pickup", "delivery", "amount", "skills", "priority")
_VEHICLE_KEYS = (
    *("id", "description", "profile", "type", "start", "start_index", "end", "end_index"),
    *("capacity", "costs", "skills", "time_window", "breaks", "speed_factor"),
    *("max_tasks", "max_travel_time", "max_distance"),
)
_BREAK_KEYS = ("id", "description", "time_windows", "service", "max_load")
_MOST_PRIORITY = 100
_MOST_SPEED_FACTOR = 5

Amount = tuple[float, ...]


class Location(NamedTuple):
    row: int | None  # in the request's matrices
    point: tuple[float, float] | None  # longitude and latitude


class Seconds(NamedTuple):
    """A setup or service time, which may depend on the vehicle's `type`."""

    usual: float
    by_type: Mapping[str, float]

    def of(self, vehicle: "Vehicle") -> float:
        return self.by_type.get(vehicle.type, self.usual)


@dataclass(frozen=True)
class Task:
    """A job, or one end of a shipment. A shipment's delivery comes right after its pickup."""

    place: str  # in the request
    kind: str
    id: int
    description: str
    location: Location
    setup: Seconds
    service: Seconds
    windows: tuple[Window, ...]
    skills: frozenset[str]
    priority: float
    delivery: Amount
    pickup: Amount


@dataclass(frozen=True)
class Pause:
    id: int = field(compare=False)
    description: str = field(compare=False)
    service: float
    window: Window | None


class Costs(NamedTuple):
    fixed: float
    per_hour: float  # of driving
    per_km: float
    per_task_hour: float


@dataclass(frozen=True)
class Vehicle:
    """Vehicles that differ in their names alone are equal."""

    place: str = field(compare=False)
    id: int = field(compare=False)
    description: str = field(compare=False)
    profile: str
    type: str
    start: Location | None
    end: Location | None
    capacity: Amount
    costs: Costs
    skills: frozenset[str]
    window: Window | None
    breaks: tuple[Pause, ...]
    speed_factor: float
    max_tasks: int | None
    max_travel_time: float | None
    max_distance: float | None

    @property
    def slowness(self) -> int:
        """Its travel times as a percentage of its profile's: VROOM keeps two decimals."""
        return int(100 / self.speed_factor + 0.5)


@dataclass(frozen=True)
class Request:
    tasks: tuple[Task, ...]
    vehicles: tuple[Vehicle, ...]

    @cached_property
    def is_timed(self) -> bool:
        """Whether any time of day is limited. VROOM rounds its costs differently if none is."""
        shifts = (vehicle.window or vehicle.breaks for vehicle in self.vehicles)
        return any(shifts) or any(task.windows for task in self.tasks)


def parse_request(document: Entry) -> Request:
    vehicles = tuple(map(_vehicle, document.entries("vehicles", _VEHICLE_KEYS)))
    if not vehicles:
        raise InputError("there are no vehicles. Give at least one.")
    loads = len(vehicles[0].capacity)
    for vehicle in vehicles:
        _check_length(vehicle.capacity, loads, f"{vehicle.place}.capacity")
    tasks = tuple(_tasks(document, loads))
    if len(tasks) > MAX_CUSTOMERS:
        raise InputError(f"{len(tasks):,} tasks are past the limit of {MAX_CUSTOMERS:,}.")
    _check_unique(f"vehicle {vehicle.id}" for vehicle in vehicles)
    _check_unique(f"{task.kind} {task.id}" for task in tasks)
    return Request(tasks, vehicles)


def _tasks(document: Entry, loads: int) -> Iterator[Task]:
    nothing = (0.0,) * loads
    for job in document.entries("jobs", _JOB_KEYS):
        if "amount" in job and ("delivery" in job or "pickup" in job):
            raise job.error("amount is the old name of delivery. Give delivery and pickup alone.")
        delivery = _amount(job, "amount" if "amount" in job else "delivery", loads)
        yield _task("job", job, job, delivery, _amount(job, "pickup", loads))
    for shipment in document.entries("shipments", _SHIPMENT_KEYS):
        amount = _amount(shipment, "amount", loads)
        yield _task("pickup", shipment.entry("pickup", _STEP_KEYS), shipment, nothing, amount)
        yield _task("delivery", shipment.entry("delivery", _STEP_KEYS), shipment, amount, nothing)


def _task(kind: str, step: Entry, order: Entry, delivery: Amount, pickup: Amount) -> Task:
    number, location = step.whole("id"), _location(step, "location")
    if location is None:
        raise step.error("there is no location. Give location or location_index.")
    if order.number("priority") > _MOST_PRIORITY:
        raise order.error(f"priority is {order['priority']}. Give 0 to {_MOST_PRIORITY}.")
    setup, service = (
        Seconds(step.number(key), step.numbers_by_name(f"{key}_per_type"))
        for key in ("setup", "service")
    )
    return Task(
        place=step.place,
        kind=kind,
        id=number,
        description=step.text("description"),
        location=location,
        setup=setup,
        service=service,
        windows=step.windows(),
        skills=order.skills(),
        priority=order.number("priority"),
        delivery=delivery,
        pickup=pickup,
    )


def _vehicle(entry: Entry) -> Vehicle:
    costs = entry.entry("costs", Costs._fields)
    vehicle = Vehicle(
        place=entry.place,
        id=entry.whole("id"),
        description=entry.text("description"),
        profile=entry.text("profile") or DEFAULT_PROFILE,
        type=entry.text("type"),
        start=_location(entry, "start"),
        end=_location(entry, "end"),
        capacity=entry.numbers("capacity"),
        costs=Costs(
            *(costs.number(k, SECONDS_PER_HOUR * (k == "per_hour")) for k in Costs._fields)
        ),
        skills=entry.skills(),
        window=entry.window("time_window"),
        breaks=(),
        speed_factor=entry.number("speed_factor", 1.0),
        max_tasks=entry.whole("max_tasks") if "max_tasks" in entry else None,
        max_travel_time=entry.limit("max_travel_time"),
        max_distance=entry.limit("max_distance"),
    )
    if vehicle.start is None and vehicle.end is None:
        raise entry.error("there is neither a start nor an end. Give at least one.")
    if not 1e-6 < vehicle.speed_factor <= _MOST_SPEED_FACTOR:
        raise entry.error(
            f"speed_factor is out of range. Give above 0, up to {_MOST_SPEED_FACTOR}."
        )
    in_order = sorted(entry.entries("breaks", _BREAK_KEYS), key=_first_window)
    breaks = tuple(_pause(each, vehicle) for each in in_order)
    _check_unique(f"break {pause.id} of vehicle {vehicle.id}" for pause in breaks)
    return replace(vehicle, breaks=breaks)


def _first_window(entry: Entry) -> Window:
    """VROOM takes a vehicle's breaks in this order, however they are listed."""
    return min(entry.windows(), default=(0.0, math.inf))


def _pause(entry: Entry, vehicle: Vehicle) -> Pause:
    windows = entry.windows()
    if shift := vehicle.window:  # a fleet may share one list of breaks for all its shifts
        windows = tuple(w for w in windows if w[0] <= shift[1] and w[1] >= shift[0]) or windows
    if len(windows) > 1:
        raise entry.error("several time_windows for one break are not supported. Keep one.")
    if "max_load" in entry:
        most = _amount(entry, "max_load", len(vehicle.capacity))
        if any(map(float.__lt__, most, vehicle.capacity)):
            raise entry.error("a max_load below the capacity is not supported. Remove it.")
    window = windows[0] if windows else None
    return Pause(entry.whole("id"), entry.text("description"), entry.number("service"), window)


def _location(entry: Entry, key: str) -> Location | None:
    row = entry.whole(f"{key}_index") if f"{key}_index" in entry else None
    point = _point(entry[key], entry.path(key)) if key in entry else None
    return None if row is None and point is None else Location(row, point)


def _point(value: Any, what: str) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"{what} is {quoted(value)}. Give [longitude, latitude].")
    longitude, latitude = (checked_number(degrees, what, signed=True) for degrees in value)
    return longitude, latitude


def _amount(entry: Entry, key: str, loads: int) -> Amount:
    if key not in entry:
        return (0.0,) * loads
    amount = entry.numbers(key)
    _check_length(amount, loads, entry.path(key))
    return amount


def _check_length(amount: Amount, loads: int, what: str) -> None:
    if len(amount) != loads:
        raise InputError(
            f"{what} has {len(amount)} values, and the first vehicle's capacity has {loads}. "
            "Give all amounts the same length."
        )


def _check_unique(names: Iterable[str]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f"{name} appears {times} times. Give each its own id.")
