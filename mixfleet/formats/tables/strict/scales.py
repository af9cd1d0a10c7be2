"""The one unit of time, of distance and of money that all tables are converted to."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from mixfleet.formats.tables.calendar import Calendar, Window
from mixfleet.formats.tables.cells import key, text_of
from mixfleet.formats.tables.guessing.sheet import CellReader, Table
from mixfleet.formats.tables.times import ranges, span_minutes
from mixfleet.formats.tables.units import (
    HOUR,
    LENGTH,
    MINUTE,
    PERIOD,
    TIME,
    Measure,
    Unit,
    converted,
    in_dimension,
    is_once,
    split_measure,
)
from mixfleet.instances.errors import InputError, quoted

STARTS = ("earliest", "release", "shift_start", "break_earliest")
DEADLINES = ("latest", "shift_end", "break_latest")
WINDOWS = ("window", "shift_window", "break_window")
SPANS = ("service", "max_duration", "max_driving", "reload_time", "break")
TIME_RATES = ("time_cost", "driving_cost", "early_penalty", "late_penalty")
SUMS = ("fixed_cost", "own_cost", "hire_cost", "prize")
PLAIN_NUMBERS = ("count", "max_stops", "max_trips", "priority", "own_speed", "detour")


@dataclass(frozen=True)
class Scales:
    """Makes the readers of a table's cells. Without a unit, numbers are taken as they are."""

    time: Unit | None
    distance: Unit | None
    calendar: Calendar

    def readers(self, table: Table) -> dict[str, CellReader]:
        """For each column that holds a quantity, but for the loads."""
        makers = {
            **dict.fromkeys((*STARTS, *DEADLINES), self._moment),
            **dict.fromkeys(WINDOWS, self._windows),
            **dict.fromkeys(SPANS, self._span),
            **dict.fromkeys(TIME_RATES, lambda table, name: _rate(table, name, TIME, self.time)),
            **dict.fromkeys(SUMS, _sum),
            **dict.fromkeys(PLAIN_NUMBERS, lambda table, _: table.numbers.read),
            "distance_cost": lambda table, name: _rate(table, name, LENGTH, self.distance),
            "max_distance": lambda table, name: quantity(table, name, LENGTH, self.distance),
            "speed": self._speed,
        }
        fields = {name: column.heading.field for name, column in table.columns.items()}
        return {name: makers[f](table, name) for name, f in fields.items() if f in makers}

    def _span(self, table: Table, name: str) -> CellReader:
        """Reads a length of time, such as 15, "15 min" or 0:15."""
        number = quantity(table, name, TIME, self.time)
        in_seconds = key(table.columns[name].heading.label) == "mmss"

        def read(cell: Any, what: str) -> float:
            typed = span_minutes(cell)
            if isinstance(cell, datetime.datetime) and cell.year <= self.calendar.day_zero.year + 1:
                typed = self.calendar.minutes(cell)
            if typed is None:
                return float(number(cell, what))
            return float(converted(typed / (60 if in_seconds else 1), MINUTE, self.time))

        return read

    def _moment(self, table: Table, name: str) -> CellReader:
        """Reads one end of a window. In a column of midnights, each is a date alone."""
        deadline = table.columns[name].heading.field in DEADLINES
        whole_days = deadline and all(map(_is_midnight, table.cells(name)))

        def read(cell: Any, what: str) -> float:
            return self._end(table, name, cell.date() if whole_days else cell, what, deadline)

        return read

    def _windows(self, table: Table, name: str) -> CellReader:
        def read(cell: Any, what: str) -> list[Window]:
            if (found := ranges(cell)) is None:
                raise InputError(
                    f"{what} is {quoted(cell)}. Write a range such as 8:30-12:00, or several with "
                    "commas between them."
                )
            return [
                (
                    self._end(table, name, start, what, False) if start else None,
                    self._end(table, name, end, what, True) if end else None,
                )
                for start, end in found
            ]

        return read

    def _end(self, table: Table, name: str, cell: Any, what: str, deadline: bool) -> float:
        typed = self.calendar.minutes(cell, deadline=deadline)
        if typed is not None:
            return float(converted(typed, MINUTE, self.time))
        if not self.calendar.clock and ":" not in text_of(cell):
            return float(quantity(table, name, TIME, self.time)(cell, what))
        if cell in (0, "0") or (deadline and table.numbers.is_unlimited(cell)):
            return 0.0 if cell in (0, "0") else math.inf
        raise InputError(
            f"{what} is {quoted(cell)}, which is no clock time. "
            "Write all times alike, such as 8:30, 14:00 or 2 PM."
        )

    def _speed(self, table: Table, name: str) -> CellReader:
        def read(cell: Any, what: str) -> float:
            value, measure = _measured(table, name, cell, what)
            return hourly_distance(value, measure, self.distance, what)

        return read


def hourly_distance(speed: float, measure: Measure, unit: Unit | None, what: str) -> float:
    """A speed as the distance in `unit` that is covered in an hour."""
    parts = (measure.unit, LENGTH), (measure.per, TIME), (measure.money, None)
    if any(part and part.dimension != dimension for part, dimension in parts):
        raise _misfit(what, measure, "a speed, such as km/h or mph,")
    return float(converted(converted(speed, measure.unit, unit), HOUR, measure.per))


def measures(table: Table, *fields: str) -> Iterator[tuple[str, Measure]]:
    """What the headings and cells of these fields state, each with its column's name."""
    for name in table.names(*fields):
        own = table.columns[name].heading.measure
        found = dict.fromkeys(split_measure(cell)[1].over(own) for cell in table.cells(name))
        yield from ((name, measure) for measure in found)


def quantity(table: Table, name: str, dimension: str | None, target: Unit | None) -> CellReader:
    """Reads an amount of one dimension. A limit may be stated "per day" or "per route"."""

    def read(cell: Any, what: str) -> float:
        value, measure = _measured(table, name, cell, what)
        unit = in_dimension(measure.unit, dimension or "")
        if measure.money or not is_once(measure.per) or (unit and unit.dimension != dimension):
            raise _misfit(what, measure, f"a unit of {dimension or 'weight or volume'}")
        return float(converted(value, unit, target))

    return read


def _rate(table: Table, name: str, dimension: str, target: Unit | None) -> CellReader:
    """Reads a cost for each unit of time or of distance."""

    def read(cell: Any, what: str) -> float:
        value, measure = _measured(table, name, cell, what)
        per = in_dimension(measure.per or measure.unit, dimension)
        if measure.unit not in (None, measure.per or measure.unit) or (
            per and per.dimension != dimension
        ):
            raise _misfit(what, measure, f"money per unit of {dimension}")
        return float(converted(_in_main_coin(value, measure), target, per))

    return read


def _sum(table: Table, name: str) -> CellReader:
    def read(cell: Any, what: str) -> float:
        value, measure = _measured(table, name, cell, what)
        per = measure.per or measure.unit
        if not is_once(per) and not (name == "own_cost" and per and per.dimension == PERIOD):
            raise _misfit(what, measure, "a sum of money")
        return _in_main_coin(value, measure)

    return read


def _measured(table: Table, name: str, cell: Any, what: str) -> tuple[float, Measure]:
    number, measure = split_measure(cell)
    return table.numbers.read(number, what), measure.over(table.columns[name].heading.measure)


def _in_main_coin(value: float, measure: Measure) -> float:
    return value / round(1 / measure.money.size) if measure.money else value


def _is_midnight(cell: Any) -> bool:
    real = isinstance(cell, datetime.datetime) and cell.year > 1900
    return real and cell.time() == datetime.time()


def _misfit(what: str, measure: Measure, wanted: str) -> InputError:
    above = " ".join(unit.symbol for unit in (measure.money, measure.unit) if unit)
    found = f"{above} per {measure.per.symbol}".strip() if measure.per else above
    return InputError(
        f"{what} is stated {'' if found.startswith('per') else 'in '}{found}, where {wanted} is "
        "due. Convert it, or check that this is the right column."
    )
