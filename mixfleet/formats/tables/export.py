"""An instance as the tables that `read` takes, which also serve as a template."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mixfleet.formats.sheets import Rows, number_text
from mixfleet.formats.tables.calendar import Calendar, WorkingDay
from mixfleet.formats.tables.cells import folded, names_in
from mixfleet.formats.tables.guessing.descriptions import is_descriptive
from mixfleet.formats.tables.guessing.headings import EXTRA, IGNORE, Tier
from mixfleet.formats.tables.guessing.sheet import names_units
from mixfleet.formats.tables.guessing.vocabulary import STOPS
from mixfleet.formats.tables.roads.export import travel_tables
from mixfleet.formats.tables.strict.columns import STOP_COLUMNS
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
from mixfleet.instances.fields import Dimension, Field, fields_of
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import Load
from mixfleet.instances.records import Break, Customer, Depot, VehicleType
from mixfleet.instances.wording import IN_MILES, clock_time, ignored_titles

Cells = dict[str, Any]  # a row by heading
TimeWriter = Callable[[float | None], Any]

_INFINITY = float("inf")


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
    flags["show_miles"] = IN_MILES in instance.notes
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
        rules = [
            {field.heading: getattr(rule, field.name) for field in fields_of(rule)}
            for rule in instance.rules
        ]
        tables["rules"] = _rows(rules)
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
    hours = [(depot.earliest, depot.latest) for depot in instance.depots]
    shifts = [(kind.shift_start, kind.shift_end) for kind in instance.vehicle_types]
    others = (record for record in instance.records if not isinstance(record, Depot))
    windows = [window for record in others for window in _windows(record)]
    times = [t for pair in (*hours, *windows) for t in pair if t not in (None, _INFINITY)]
    day = WorkingDay.of(hours, shifts, Calendar(clock=instance.clock))
    if day is None or not times or any(day.place(window) != window for window in windows):
        return False
    return all(clock_minutes(clock_time(time or 0, seconds=True)) == time for time in times)


def _windows(record: Any) -> list[tuple[float | None, float | None]]:
    """All moments of a record, each deadline together with the start that it closes."""
    windows: list[tuple[float | None, float | None]] = []
    before = None
    for field in fields_of(record):
        value = getattr(record, field.name)
        if field.dimension == Dimension.START:
            windows.append((value, None))
        elif field.dimension == Dimension.DEADLINE:
            windows.append((windows.pop()[0] if before == Dimension.START else None, value))
        elif field.dimension == Dimension.WINDOWS:
            windows += value
        before = field.dimension
    return windows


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
    safe = {title: _extra_heading(instance, title, written) for title in titles}
    own = _rows([{safe[title]: text for title, text in place.extra} for place in instance.places])
    return [ours + theirs for ours, theirs in zip(_rows(records), own, strict=True)]


def _place_cells(instance: Instance, place: Depot | Customer, time: TimeWriter) -> Cells:
    """A depot's row comes first, and so has the headings of a stop too, over empty cells."""
    apart = ("x", "y", "extra")
    cells = _cells(instance, place, f"customer {place.id}", time, apart)
    if isinstance(place, Customer):
        return cells
    return dict.fromkeys(_cells(instance, Customer(place.id), "", time, apart)) | cells


def _type_cells(instance: Instance, kind: VehicleType, time: TimeWriter) -> Cells:
    """Two headings state the units of money and distance for all."""
    money, length = _known(instance.units.money, MONEY), _known(instance.units.distance, LENGTH)
    units = {"fixed_cost": money, "distance_cost": length and f"per {length}"}
    cells = dict.fromkeys(("name", "count"))
    cells |= _cells(instance, kind, f"vehicle type {kind.name}", time)
    return {f"{key} ({units[key]})" if units.get(key) else key: x for key, x in cells.items()}


def _cells(
    instance: Instance, record: Any, owner: str, time: TimeWriter, apart: Sequence[str] = ()
) -> Cells:
    """The fields that are set and those of the plain problem, but for those written `apart`."""
    cells: Cells = {}
    for field in fields_of(record):
        if field.name not in apart and (field.release == 1 or field.is_set(record)):
            cells |= _field_cells(instance, field, getattr(record, field.name), owner, time)
    return cells


def _field_cells(
    instance: Instance, field: Field, value: Any, owner: str, time: TimeWriter
) -> Cells:
    cells: Cells = {}
    match field.dimension:
        case Dimension.LOAD:
            cells = _load_cells(instance, field, value)
        case Dimension.START | Dimension.DEADLINE:
            cells[field.heading] = time(value)
        case Dimension.DURATION_BY_TYPE | Dimension.MONEY_BY_TYPE:
            cells[field.heading] = _pairs(value, f"{owner}: the vehicle type")
        case Dimension.NAMES | Dimension.NAME_SET | Dimension.PLACES:
            cells[field.heading] = _listed(value, f"{owner}: the {field.name.removesuffix('s')}")
        case Dimension.WINDOWS:
            for number, (opens, closes) in enumerate(value, 1):
                cells |= _numbered({"earliest": time(opens), "latest": time(closes)}, number)
        case Dimension.BREAKS:
            for number, pause in enumerate(value, 1):
                cells |= _numbered(_break_cells(instance, pause, owner, time), number)
        case _:
            unlimited = value is None and field.default is not None
            cells[field.heading] = "unlimited" if unlimited else value
    return cells


def _break_cells(instance: Instance, pause: Break, owner: str, time: TimeWriter) -> Cells:
    def text(moment: float) -> str:
        cell = "inf" if moment == _INFINITY else time(moment)
        return cell if isinstance(cell, str) else number_text(cell)

    windows = "; ".join(f"{text(opens)} to {text(closes)}" for opens, closes in pause.all_windows)
    apart = ("duration", "earliest", "latest", "windows", "max_load")
    others = _cells(instance, pause, owner, time, apart)
    if (most := pause.max_load) is not None:
        others["max_load"] = _pairs(most, "the load") if isinstance(most, Mapping) else most
    cells = {"break": pause.duration, "break_window": windows}
    return cells | {f"break_{heading}": cell for heading, cell in others.items()}


def _numbered(cells: Cells, number: int) -> Cells:
    """The second window or break has headings such as "earliest 2"."""
    return cells if number == 1 else {f"{key} {number}": cell for key, cell in cells.items()}


def _load_cells(instance: Instance, field: Field, load: Load) -> Cells:
    """A column for each load. A plain 0 beside several loads stands in the first alone."""
    names, role = instance.loads, field.heading
    labels = [name or _known(instance.units.load, *LOAD_KINDS) for name in names]
    headings = [f"{role} ({label})" if label else role for label in labels]
    if len({label.casefold() for label in labels}) < len(labels) or any(
        label != label.strip() or len(label) > 80 for label in labels
    ):
        raise InputError(f"no headings can tell the loads {quoted(names)} apart. Write .json.")
    if not isinstance(load, Mapping):
        return dict.fromkeys(headings) | {headings[0]: load}
    absent = "unlimited" if field.limit else None if set(load) & set(names) else 0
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


def _pairs(numbers: Mapping[str, float], what: str) -> str:
    for name in (name for name in numbers if names_in(name) != [name] or set(name) & set(":=")):
        raise InputError(
            f"{what} {quoted(name)} cannot stand in a table's list, which punctuation divides. "
            "Rename it, or write .json."
        )
    return "; ".join(f"{name}: {number_text(number)}" for name, number in numbers.items())


def _extra_heading(instance: Instance, title: str, written: set[str]) -> str:
    """A user's own column is marked if a reader would take it for a field, or newly doubt it."""
    taken = {heading.partition(" (")[0] for heading in written}
    meanings = [meaning for meaning in STOPS.meanings(title) if meaning.field in STOP_COLUMNS]
    outranked = all(meaning.tier > Tier.OWN and meaning.name in taken for meaning in meanings)
    doubted = quoted(title) in ignored_titles(instance.warnings, "column")
    if doubted and (outranked or taken.isdisjoint(meaning.name for meaning in meanings)):
        return title
    if not outranked or names_units(title):
        return EXTRA + title
    cells = [text for place in instance.places for name, text in place.extra if name == title]
    quiet = any(m.field == "id" for m in meanings) or is_descriptive(title, cells, {*instance.ids})
    return title if quiet or title.startswith(EXTRA) else title + IGNORE
