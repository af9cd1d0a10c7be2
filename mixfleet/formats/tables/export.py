"""An instance as the tables that `read` takes, which also serve as a template."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mixfleet.formats.sheets import Rows, number_text
from mixfleet.formats.tables.calendar import Calendar, WorkingDay
from mixfleet.formats.tables.cells import folded, names_in
from mixfleet.formats.tables.guessing.headings import EXTRA, Tier
from mixfleet.formats.tables.guessing.sheet import names_units
from mixfleet.formats.tables.guessing.vocabulary import STOPS
from mixfleet.formats.tables.roads.export import travel_tables
from mixfleet.formats.tables.times import clock_minutes
from mixfleet.formats.tables.units import (
    LENGTH,
    LOAD_KINDS,
    MONEY,
    TIME,
    Measure,
    stated,
)
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import Load
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.instances.wording import clock_time

Cells = dict[str, Any]  # a row by heading
TimeWriter = Callable[[float | None], Any]

_INFINITY = float("inf")
_RULE_FIELDS = ("rule", "quantity", "vehicle_type", "weight", "at_least", "at_most")
_BLANK_TYPE = VehicleType("any", 0)
_RICH_TYPE_FIELDS = (
    *("depot", "start", "end", "max_distance", "max_stops", "driving_cost", "max_driving"),
    *("profile", "max_trips", "reload_time", "own_cost", "hire_cost"),
)


def instance_tables(instance: Instance) -> dict[str, Rows]:
    """The stops, the fleet, any rules, and those matrices that a reader could not compute again.

    The columns of the plain problem are always there, and the others where they are used.
    """
    _check_skills(instance)
    as_clock = _has_clock_form(instance)
    settings, matrices = travel_tables(instance)
    if instance.objective != "cost":
        settings["objective"] = instance.objective
    flags = {"backhauls": instance.backhauls, "clock": instance.clock and not as_clock}
    settings |= {name: "yes" for name, on in flags.items() if on}
    if not instance.clock and "speed" not in settings and _known(instance.units.time, TIME):
        settings["time_unit"] = instance.units.time
    if not instance.paid_service:
        settings["paid_service"] = "no"

    def time(value: float | None) -> Any:
        if value is None or value == _INFINITY:
            return None
        return clock_time(value, seconds=True) if as_clock else value

    fleet = [_type_cells(instance, kind, time) | settings for kind in instance.vehicle_types]
    tables = {"stops": _stop_rows(instance, time), "fleet": _rows(fleet), **matrices}
    if instance.rules:
        rules = ({name: getattr(rule, name) for name in _RULE_FIELDS} for rule in instance.rules)
        tables["rules"] = _rows(list(rules))
    return tables


def _rows(records: Sequence[Cells]) -> list[list[Any]]:
    headings = list({heading: None for record in records for heading in record})
    return [headings, *([record.get(heading) for heading in headings] for record in records)]


def _check_skills(instance: Instance) -> None:
    first: dict[str, str] = {}
    records: tuple[Customer | VehicleType, ...] = (*instance.vehicle_types, *instance.customers)
    for skill in (skill for record in records for skill in record.skills):
        if (twin := first.setdefault(folded(skill), skill)) != skill:
            raise InputError(
                f"a table takes the skills {quoted(twin)} and {quoted(skill)} for one. "
                "Rename one of them, or write .json."
            )


def _has_clock_form(instance: Instance) -> bool:
    """Whether all moments come back the same from clock times."""
    types, stops = instance.vehicle_types, instance.customers
    hours = [(depot.earliest, depot.latest) for depot in instance.depots]
    shifts = [(kind.shift_start, kind.shift_end) for kind in types]
    windows = [
        *shifts,
        *((stop.earliest, stop.latest) for stop in stops),
        *((stop.release, None) for stop in stops),
        *(window for stop in stops for window in stop.windows),
        *((pause.earliest, pause.latest) for kind in types for pause in kind.breaks),
    ]
    times = [t for pair in (*hours, *windows) for t in pair if t not in (None, _INFINITY)]
    day = WorkingDay.of(hours, shifts, Calendar(clock=instance.clock))
    if day is None or not times or any(day.place(window) != window for window in windows):
        return False
    return all(clock_minutes(clock_time(time or 0, seconds=True)) == time for time in times)


def _stop_rows(instance: Instance, time: TimeWriter) -> Rows:
    axes = {"lat": "y", "lon": "x"} if instance.geographic else {"x": "x", "y": "y"}
    if all(place.x is None for place in instance.places):
        axes = {}
    records = [
        {"id": place.id, "depot": "yes" if isinstance(place, Depot) else None}
        | {heading: getattr(place, axis) for heading, axis in axes.items()}
        | _place_cells(instance, place, time)
        for place in instance.places
    ]
    written = {heading for record in records for heading in record}
    titles = {title for place in instance.places for title, _ in place.extra}
    safe = {title: _extra_heading(title, written) for title in titles}
    own = _rows([{safe[title]: text for title, text in place.extra} for place in instance.places])
    return [ours + theirs for ours, theirs in zip(_rows(records), own, strict=True)]


def _place_cells(instance: Instance, place: Depot | Customer, time: TimeWriter) -> Cells:
    stop = place if isinstance(place, Customer) else None
    first, *later = (stop and stop.windows) or [(place.earliest, place.latest)]
    cells = _load_cells(instance, "demand", stop.demand if stop else None)
    cells |= {
        "service": stop and stop.service,
        "earliest": time(first[0]),
        "latest": time(first[1]),
    }
    cells |= {name: getattr(stop, name, None) for name in ("early_penalty", "late_penalty")}
    if stop is None:
        return cells
    for number, (opens, closes) in enumerate(later, 2):
        cells |= {f"earliest {number}": time(opens), f"latest {number}": time(closes)}
    if stop.pickup:
        cells |= _load_cells(instance, "pickup", stop.pickup)
    rich = {
        "pickup_from": stop.pickup_from,
        "skills": _listed(stop.skills, f"customer {stop.id}: the skill"),
        "prize": stop.prize,
        "priority": stop.priority or None,
        "release": time(stop.release),
    }
    return cells | {name: value for name, value in rich.items() if value is not None}


def _type_cells(instance: Instance, kind: VehicleType, time: TimeWriter) -> Cells:
    money, length = _known(instance.units.money, MONEY), _known(instance.units.distance, LENGTH)
    cells: Cells = {"name": kind.name, "count": kind.count}
    cells |= _load_cells(instance, "capacity", kind.capacity)
    cells[f"fixed_cost ({money})" if money else "fixed_cost"] = kind.fixed_cost
    cells[f"distance_cost (per {length})" if length else "distance_cost"] = kind.distance_cost
    cells |= {"time_cost": kind.time_cost, "max_duration": kind.max_duration}
    for name in _RICH_TYPE_FIELDS:
        if (value := getattr(kind, name)) != getattr(_BLANK_TYPE, name):
            cells[name] = "unlimited" if value is None else value
    rich = {
        "shift_start": time(kind.shift_start),
        "shift_end": time(kind.shift_end),
        "skills": _listed(kind.skills, f"vehicle type {kind.name}: the skill"),
        "own_speed": kind.speed,
        "vehicle_names": _listed(kind.vehicles, f"vehicle type {kind.name}: the vehicle"),
    }
    for number, pause in enumerate(kind.breaks, 1):
        ends = (time(pause.earliest), "inf" if pause.latest is None else time(pause.latest))
        window = " to ".join(end if isinstance(end, str) else number_text(end) for end in ends)
        suffix = f" {number}" * (number > 1)
        rich |= {f"break{suffix}": pause.duration, f"break_window{suffix}": window}
    return cells | {name: value for name, value in rich.items() if value is not None}


def _load_cells(instance: Instance, role: str, load: Load | None) -> Cells:
    """A column for each load. A plain 0 beside several loads stands in the first alone."""
    names = instance.loads
    labels = [name or _known(instance.units.load, *LOAD_KINDS) for name in names]
    headings = [f"{role} ({label})" if label else role for label in labels]
    if len({label.casefold() for label in labels}) < len(labels) or any(
        label != label.strip() or len(label) > 80 for label in labels
    ):
        raise InputError(f"no headings can tell the loads {quoted(names)} apart. Write .json.")
    if not isinstance(load, Mapping):
        return dict.fromkeys(headings) | {headings[0]: load}
    absent = "unlimited" if role == "capacity" else None if set(load) & set(names) else 0
    return {heading: load.get(name, absent) for heading, name in zip(headings, names, strict=True)}


def _known(symbol: str, *dimensions: str) -> str:
    """The symbol, if a reader would know it as a unit of one of these dimensions."""
    measure = stated(symbol) or Measure()
    unit = measure.unit or measure.money
    return symbol if unit and unit.dimension in dimensions and unit.symbol == symbol else ""


def _listed(names: Sequence[str], what: str) -> str | None:
    for name in (name for name in names if names_in(name) != [name]):
        raise InputError(
            f"{what} {quoted(name)} cannot stand in a table's list, which commas, semicolons and "
            "bars divide. Rename it, or write .json."
        )
    return ", ".join(names) or None


def _extra_heading(title: str, written: set[str]) -> str:
    """A user's own column is renamed if a reader would take it for a field."""
    meanings = STOPS.meanings(title)
    taken = {heading.partition(" (")[0] for heading in written}
    harmless = all(meaning.tier > Tier.OWN and meaning.name in taken for meaning in meanings)
    return title if harmless and not names_units(title) else EXTRA + title
