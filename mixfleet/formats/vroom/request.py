"""A request as VROOM means it, before it is stated in our terms."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property, lru_cache
from itertools import count
from typing import Any, NamedTuple

from mixfleet.formats.json.syntax import expect
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.fields import checked_number
from mixfleet.instances.limits import MAX_CUSTOMERS, MAX_NUMBER

DEFAULT_PROFILE = "car"
SECONDS_PER_HOUR = 3600  # and the default of `per_hour`, so that a second of driving costs 1
TASK_KINDS = ("job", "pickup", "delivery")
REQUEST_KEYS = ("vehicles", "jobs", "shipments", "matrices", "matrix", "options")
DEEPEST_EXPLORATION = 5

_STEP_KEYS = (
    *("id", "description", "location", "location_index", "time_windows"),
    *("setup", "service", "setup_per_type", "service_per_type"),
)
_JOB_KEYS = (*_STEP_KEYS, "delivery", "pickup", "amount", "skills", "priority")
_SHIPMENT_KEYS = ("pickup", "delivery", "amount", "skills", "priority")
_VEHICLE_KEYS = (
    *("id", "description", "profile", "type", "start", "start_index", "end", "end_index"),
    *("capacity", "costs", "skills", "time_window", "breaks", "speed_factor"),
    *("max_tasks", "max_travel_time", "max_distance", "steps"),
)
_BREAK_KEYS = ("id", "description", "time_windows", "service", "max_load")
_GIVEN_STEP_KEYS = ("type", "id", "service_at", "service_after", "service_before")
_CONSTRAINTS = {*_JOB_KEYS, *_VEHICLE_KEYS, *_BREAK_KEYS} - {"id", "description", "type"}
_LIKENESS = 0.8  # from which an unknown key is taken for a slip, on the scale of difflib
_MOST_PRIORITY = 100
_MOST_SPEED_FACTOR = 5

Amount = tuple[float, ...]
Window = tuple[float, float]

_LARGEST_ID = 2**64 - 1


class Entry:
    """One object of a request. `place` leads to it from the top, as in ``jobs[3]``.

    Keys that are not `known` are ignored, as VROOM ignores them. `doubts` collects, for the whole
    request, the places of each one that was probably meant to count.
    """

    def __init__(
        self, value: Any, place: str, known: Collection[str], doubts: dict[str, list[str]]
    ) -> None:
        self.place, self.doubts = place, doubts
        self._values: dict[str, Any] = expect(value, dict, place or "the request")
        absent = tuple(key for key in known if key not in self._values)
        for key in self._values:
            if key not in known and key in self and (remedy := _remedy(key, absent)):
                self.doubt(f"the key {quoted(key)} is ignored, as it is by VROOM. {remedy}")

    def doubt(self, message: str) -> None:
        self.doubts.setdefault(message, []).append(self.place or "the request")

    def warnings(self) -> list[str]:
        return [
            f"{first}{f' and {len(others):,} more' * bool(others)}: {message}"
            for message, (first, *others) in self.doubts.items()
        ]

    def __contains__(self, key: str) -> bool:
        return self._values.get(key) is not None

    def __getitem__(self, key: str) -> Any:
        return self._values.get(key)

    def error(self, message: str) -> InputError:
        return InputError(message).at(self.place) if self.place else InputError(message)

    def path(self, key: str) -> str:
        return f"{self.place}.{key}" if self.place else key

    def entry(self, key: str, known: Collection[str]) -> "Entry":
        return Entry({} if self[key] is None else self[key], self.path(key), known, self.doubts)

    def entries(self, key: str, known: Collection[str]) -> Iterator["Entry"]:
        return (Entry(item, place, known, self.doubts) for place, item in self._items(key))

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


@lru_cache(maxsize=1024)
def _remedy(key: str, absent: tuple[str, ...]) -> str | None:
    """What to do about an unknown key, if it looks misspelt or misplaced."""
    for meant in get_close_matches(key[:60].lower(), absent, n=1, cutoff=_LIKENESS):
        return f"If you mean {quoted(meant)}, correct it."
    return (
        "It counts only in other kinds of object. Move it there." if key in _CONSTRAINTS else None
    )


def whole(value: Any, what: str) -> int:
    if type(value) is not int or not 0 <= value <= _LARGEST_ID:
        found = "missing" if value is None else quoted(value)
        raise InputError(f"{what} is {found}. Give a whole number, 0 or more.")
    return value


def _window(value: Any, what: str) -> Window:
    if not isinstance(value, list) or len(value) < 2:
        raise InputError(f"{what} is {quoted(value)}. Give [start, end].")
    opens, closes = (checked_number(time, what) for time in value[:2])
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
    """Breaks that limit a vehicle alike are equal."""

    place: str = field(compare=False)
    id: int = field(compare=False)
    description: str = field(compare=False)
    windows: tuple[Window, ...] = field(compare=False)
    max_load: Amount | None = field(compare=False)
    service: float
    windows_in_shift: tuple[Window, ...]  # a fleet may share one list of breaks for all its shifts
    max_load_below_capacity: Amount | None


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
    name: str = field(compare=False)  # its id, made unique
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


class GivenRoute(NamedTuple):
    """A vehicle's `steps`. `forced` bounds the times of its start, each visit and its end."""

    vehicle: Vehicle
    visits: tuple[Task | Break, ...]
    forced: tuple[Window, ...]


class Options(NamedTuple):
    """The flags of VROOM's command, which a request may also carry."""

    check: bool = False  # c
    geometry: bool = False  # g
    limit: float | None = None  # l
    threads: float | None = None  # t
    explore: float | None = None  # x

    @property
    def sets_effort(self) -> bool:
        return self.limit is not None or self.explore is not None

    def seconds(self, tasks: int) -> float:
        """How long to search: as in VROOM, longer for more tasks and a deeper exploration."""
        level = DEEPEST_EXPLORATION if self.explore is None else self.explore
        seconds = (1 + min(level, DEEPEST_EXPLORATION)) * (10 + tasks) / 100
        return seconds if self.limit is None else min(seconds, self.limit)

    def workers(self, cores: int) -> int | None:
        return min(math.ceil(self.threads), cores) if self.threads else None


@dataclass(frozen=True)
class Request:
    tasks: tuple[Task, ...]
    vehicles: tuple[Vehicle, ...]
    routes: tuple[GivenRoute, ...]
    options: Options

    @property
    def loads(self) -> int:
        return len(self.vehicles[0].capacity)

    @cached_property
    def is_timed(self) -> bool:
        """Whether any time of day is limited. VROOM rounds its costs differently if none is."""
        shifts = (vehicle.window or vehicle.breaks for vehicle in self.vehicles)
        return any(shifts) or any(task.windows for task in self.tasks)


def parse_request(document: Entry) -> Request:
    entries = list(document.entries("vehicles", _VEHICLE_KEYS))
    vehicles = tuple(map(_vehicle, entries, _vehicle_names(entries)))
    if not vehicles:
        raise InputError("there are no vehicles. Give at least one.")
    loads = len(vehicles[0].capacity)
    for vehicle in vehicles:
        _checked_amount(vehicle.capacity, loads, f"{vehicle.place}.capacity")
    tasks = tuple(_tasks(document, loads))
    if len(tasks) > MAX_CUSTOMERS:
        raise InputError(f"{len(tasks):,} tasks are past the limit of {MAX_CUSTOMERS:,}.")
    _check_unique(f"{task.kind} {task.id}" for task in tasks)
    by_id = {(task.kind, task.id): task for task in tasks}
    given = (_given_route(*pair, by_id) for pair in zip(entries, vehicles, strict=True))
    routes = tuple(route for route in given if route.visits)
    return Request(tasks, vehicles, routes, _options(document))


def _vehicle_names(entries: Iterable[Entry]) -> Iterator[str]:
    uses: Counter[int] = Counter()
    for entry in entries:
        uses[number := entry.whole("id")] += 1
        if uses[number] > 1:
            entry.doubt("an earlier vehicle has this id, so a reply cannot tell the two apart.")
        yield vehicle_name(number, uses[number])


def vehicle_name(number: int | str, use: int) -> str:
    """VROOM lets vehicles share an id. The second one with the id 7 is called ``7 (2)``."""
    return f"{number} ({use})" if use > 1 else str(number)


def _options(document: Entry) -> Options:
    """VROOM's server takes only values of the right kind from them, and refuses none."""
    given: Any = document["options"] if isinstance(document["options"], dict) else {}
    switches = (given.get(key) is True for key in "cg")
    values = (given.get(key) for key in "ltx")
    numbers = (x if type(x) in (int, float) and 0 <= x <= MAX_NUMBER else None for x in values)
    return Options._make((*switches, *numbers))


def _given_route(
    entry: Entry, vehicle: Vehicle, unplanned: dict[tuple[str, int], Task]
) -> GivenRoute:
    """Takes its tasks out of `unplanned`, so that no two steps can name the same one."""
    breaks = {("break", each.id): each for each in vehicle.breaks}
    steps = list(entry.entries("steps", (*_GIVEN_STEP_KEYS, *_CONSTRAINTS)))
    anytime = (0.0, math.inf)
    first = _forced(steps.pop(0)) if steps and steps[0]["type"] == "start" else anytime
    last = _forced(steps.pop()) if steps and steps[-1]["type"] == "end" else anytime
    visits: list[Task | Break] = []
    for step in steps:
        kind = step["type"]
        if kind not in (*TASK_KINDS, "break"):
            raise step.error(
                f"the type is {quoted(kind)}. Give job, pickup, delivery or break, or start for "
                "the first step and end for the last."
            )
        key = kind, step.whole("id")
        if (visit := breaks.pop(key, None) or unplanned.pop(key, None)) is None:
            raise step.error(
                f"{kind} {key[1]} does not exist, or an earlier step has it. Correct the id."
            )
        visits.append(visit)
    return GivenRoute(vehicle, tuple(visits), (first, *map(_forced, steps), last))


def _forced(step: Entry) -> Window:
    earliest = max(step.number(key) for key in ("service_at", "service_after"))
    return earliest, min(step.number(key, math.inf) for key in ("service_at", "service_before"))


def _tasks(document: Entry, loads: int) -> Iterator[Task]:
    nothing, nodes = (0.0,) * loads, count(1)
    for job in document.entries("jobs", _JOB_KEYS):
        old_form = "delivery" not in job and "pickup" not in job
        if not old_form and job["amount"] not in (None, job["delivery"]):
            job.doubt("amount is ignored beside delivery or pickup, as it is by VROOM. Remove it.")
        delivery = _amount(job, "amount" if old_form else "delivery", loads)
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


def _vehicle(entry: Entry, name: str) -> Vehicle:
    costs = entry.entry("costs", Costs._fields)
    vehicle = Vehicle(
        place=entry.place,
        id=entry.whole("id"),
        name=name,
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
    opens, closes = vehicle.window or (0.0, math.inf)
    max_load = _amount(entry, "max_load", len(vehicle.capacity)) if "max_load" in entry else None
    binds = any(map(float.__lt__, max_load or (), vehicle.capacity))
    return Break(
        place=entry.place,
        id=entry.whole("id"),
        description=entry.text("description"),
        windows=windows,
        max_load=max_load,
        service=entry.number("service"),
        windows_in_shift=tuple(w for w in windows if w[0] <= closes and w[1] >= opens) or windows,
        max_load_below_capacity=max_load if binds else None,
    )


def _location(entry: Entry, key: str) -> Location | None:
    row = entry.whole(f"{key}_index") if f"{key}_index" in entry else None
    point = _point(entry[key], entry.path(key)) if key in entry else None
    return None if row is None and point is None else Location(row, point)


def _point(value: Any, what: str) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) < 2:  # an altitude may follow
        raise InputError(f"{what} is {quoted(value)}. Give [longitude, latitude].")
    longitude, latitude = (checked_number(degrees, what, signed=True) for degrees in value[:2])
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
