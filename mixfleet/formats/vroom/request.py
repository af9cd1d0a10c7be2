"""A request as VROOM means it, before it is stated in our terms."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

from mixfleet.formats.json.syntax import expect
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.fields import checked_number
from mixfleet.instances.limits import MAX_CUSTOMERS

DEFAULT_PROFILE = "car"
SECONDS_PER_HOUR = 3600  # and the default of `per_hour`, so that a second of driving costs 1
TASK_KINDS = ("job", "pickup", "delivery")
REQUEST_KEYS = ("vehicles", "jobs", "shipments", "matrices", "matrix")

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
Window = tuple[float, float]

_LARGEST_ID = 2**64 - 1
_REMEDIES = {
    "steps": "Remove it: the search does not start from given routes, and `check` audits a reply.",
    "options": "Remove it: there is no routing server to draw the routes.",
}


class Entry:
    """`place` leads to the object from the top of the request, as in ``jobs[3]``."""

    def __init__(self, value: Any, place: str, known: Collection[str]) -> None:
        self.place = place
        self._values: dict[str, Any] = expect(value, dict, place or "the request")
        for key, given in self._values.items():
            if key not in known and not (key in _REMEDIES and not given):
                remedy = _REMEDIES.get(key, f"Remove it, or choose from {', '.join(known)}.")
                raise self.error(f"the key {quoted(key)} is not supported. {remedy}")

    def __contains__(self, key: str) -> bool:
        return self._values.get(key) is not None

    def __getitem__(self, key: str) -> Any:
        return self._values.get(key)

    def error(self, message: str) -> InputError:
        return InputError(message).at(self.place) if self.place else InputError(message)

    def path(self, key: str) -> str:
        return f"{self.place}.{key}" if self.place else key

    def entry(self, key: str, known: Collection[str]) -> "Entry":
        return Entry({} if self[key] is None else self[key], self.path(key), known)

    def entries(self, key: str, known: Collection[str]) -> Iterator["Entry"]:
        return (Entry(item, place, known) for place, item in self._items(key))

    def text(self, key: str, default: str = "") -> str:
        return str(expect(self[key], str, self.path(key))) if key in self else default

    def whole(self, key: str) -> int:
        return whole(self[key], self.path(key))

    def number(self, key: str, default: float = 0.0) -> float:
        return checked_number(self[key], self.path(key)) if key in self else default

    def limit(self, key: str) -> float | None:
        return self.number(key) if key in self else None

    def numbers(self, key: str) -> tuple[float, ...]:
        return tuple(checked_number(item, place) for place, item in self._items(key))

    def numbers_by_name(self, key: str) -> dict[str, float]:
        given = expect(self[key], dict, self.path(key)) if key in self else {}
        return {name: checked_number(x, f"{self.path(key)}.{name}") for name, x in given.items()}

    def skills(self) -> frozenset[str]:
        return frozenset(str(whole(item, place)) for place, item in self._items("skills"))

    def window(self, key: str) -> Window | None:
        return _window(self[key], self.path(key)) if key in self else None

    def windows(self) -> tuple[Window, ...]:
        if self["time_windows"] == []:
            raise self.error("time_windows is empty. Give a window, or leave the key out.")
        return tuple(sorted(_window(item, place) for place, item in self._items("time_windows")))

    def _items(self, key: str) -> list[tuple[str, Any]]:
        items = expect(self[key], list, self.path(key)) if key in self else []
        return [(f"{self.path(key)}[{index}]", item) for index, item in enumerate(items)]


def whole(value: Any, what: str) -> int:
    if type(value) is not int or not 0 <= value <= _LARGEST_ID:
        found = "missing" if value is None else quoted(value)
        raise InputError(f"{what} is {found}. Give a whole number, 0 or more.")
    return value


def _window(value: Any, what: str) -> Window:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"{what} is {quoted(value)}. Give [start, end].")
    opens, closes = (checked_number(time, what) for time in value)
    if closes < opens:
        raise InputError(f"{what} ends before it starts. Swap or correct the two times.")
    return opens, closes


class Location(NamedTuple):
    row: int | None  # in the request's matrices
    point: tuple[float, float] | None  # longitude and latitude


class TaskTime(NamedTuple):
    """A setup or service time, which may depend on the vehicle's `type`."""

    usual: float
    by_type: Mapping[str, float]

    def of(self, vehicle: "Vehicle") -> float:
        return self.by_type.get(vehicle.type, self.usual)


@dataclass(frozen=True)
class Task:
    """A job, or one end of a shipment. A shipment's delivery comes right after its pickup."""

    node: int  # counted from 1, as in the instance
    place: str  # in the request
    kind: str
    id: int
    description: str
    location: Location
    setup: TaskTime
    service: TaskTime
    windows: tuple[Window, ...]
    skills: frozenset[str]
    priority: float
    delivery: Amount
    pickup: Amount


@dataclass(frozen=True)
class Break:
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
    breaks: tuple[Break, ...]
    speed_factor: float
    max_tasks: int | None
    max_travel_time: float | None
    max_distance: float | None

    @property
    def time_percent(self) -> int:
        """Its travel times as a percentage of its profile's: VROOM keeps two decimals."""
        return int(100 / self.speed_factor + 0.5)


@dataclass(frozen=True)
class Request:
    tasks: tuple[Task, ...]
    vehicles: tuple[Vehicle, ...]

    @property
    def loads(self) -> int:
        return len(self.vehicles[0].capacity)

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
        _checked_amount(vehicle.capacity, loads, f"{vehicle.place}.capacity")
    tasks = tuple(_tasks(document, loads))
    if len(tasks) > MAX_CUSTOMERS:
        raise InputError(f"{len(tasks):,} tasks are past the limit of {MAX_CUSTOMERS:,}.")
    _check_unique(f"vehicle {vehicle.id}" for vehicle in vehicles)
    _check_unique(f"{task.kind} {task.id}" for task in tasks)
    return Request(tasks, vehicles)


def _tasks(document: Entry, loads: int) -> Iterator[Task]:
    nothing, nodes = (0.0,) * loads, count(1)
    for job in document.entries("jobs", _JOB_KEYS):
        if "amount" in job and ("delivery" in job or "pickup" in job):
            raise job.error("amount is the old name of delivery. Give delivery and pickup alone.")
        delivery = _amount(job, "amount" if "amount" in job else "delivery", loads)
        yield _task(next(nodes), "job", job, job, delivery, _amount(job, "pickup", loads))
    for shipment in document.entries("shipments", _SHIPMENT_KEYS):
        amount = _amount(shipment, "amount", loads)
        for kind, amounts in (("pickup", (nothing, amount)), ("delivery", (amount, nothing))):
            yield _task(next(nodes), kind, shipment.entry(kind, _STEP_KEYS), shipment, *amounts)


def _task(
    node: int, kind: str, step: Entry, order: Entry, delivery: Amount, pickup: Amount
) -> Task:
    number, location = step.whole("id"), _location(step, "location")
    if location is None:
        raise step.error("there is no location. Give location or location_index.")
    if order.number("priority") > _MOST_PRIORITY:
        raise order.error(f"priority is {order['priority']}. Give 0 to {_MOST_PRIORITY}.")
    setup, service = (
        TaskTime(step.number(key), step.numbers_by_name(f"{key}_per_type"))
        for key in ("setup", "service")
    )
    return Task(
        node=node,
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
    breaks = tuple(_break(each, vehicle) for each in in_order)
    _check_unique(f"break {pause.id} of vehicle {vehicle.id}" for pause in breaks)
    return replace(vehicle, breaks=breaks)


def _first_window(entry: Entry) -> Window:
    """VROOM takes a vehicle's breaks in this order, however they are listed."""
    return min(entry.windows(), default=(0.0, math.inf))


def _break(entry: Entry, vehicle: Vehicle) -> Break:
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
    return Break(entry.whole("id"), entry.text("description"), entry.number("service"), window)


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
    return _checked_amount(entry.numbers(key), loads, entry.path(key))


def _checked_amount(amount: Amount, loads: int, what: str) -> Amount:
    if len(amount) != loads:
        raise InputError(
            f"{what} has {len(amount)} values, and the first vehicle's capacity has {loads}. "
            "Give all amounts the same length."
        )
    return amount


def _check_unique(names: Iterable[str]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f"{name} appears {times} times. Give each its own id.")
