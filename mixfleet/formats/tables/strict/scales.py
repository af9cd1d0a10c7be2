"""The one unit of time, of distance and of money that all tables are converted to."""

import datetime
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from mixfleet.formats.tables.calendar import Calendar, Window
from mixfleet.formats.tables.cells import key, names_in, pairs_in, text_of, yes_or_no
from mixfleet.formats.tables.strict.table import CellReader, Entry, Table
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
from mixfleet.instances.fields import Dimension

MOMENTS = (Dimension.START, Dimension.DEADLINE, Dimension.WINDOWS)


class Load(NamedTuple):
    """One kind of load. If it is the only one, it needs no name."""

    name: str
    unit: Unit | None
    dimension: str | None

    def column(self, field: str) -> str:
        return f"{field} ({self.name})" if self.name else field


@dataclass(frozen=True)
class Scales:
    """Makes the readers of a table's cells. Without a unit, numbers are taken as they are."""

    time: Unit | None
    distance: Unit | None
    calendar: Calendar
    loads: Sequence[Load] = ()

    def readers(self, table: Table) -> dict[str, CellReader]:
        makers: dict[Dimension, Callable[[str], CellReader]] = {
            Dimension.NUMBER: lambda _: table.numbers.read,
            Dimension.COUNT: lambda _: table.numbers.read,
            Dimension.SIGNED: lambda _: partial(table.numbers.read, signed=True),
            Dimension.COORDINATE: lambda _: partial(table.numbers.read, signed=True),
            Dimension.START: lambda name: self._moment(table, name, deadline=False),
            Dimension.DEADLINE: lambda name: self._moment(table, name, deadline=True),
            Dimension.WINDOWS: lambda name: self._windows(table, name),
            Dimension.DURATION: lambda name: self._span(table, name),
            Dimension.DISTANCE: lambda name: _quantity(table, name, LENGTH, self.distance),
            Dimension.SPEED: lambda name: self._speed(table, name),
            Dimension.MONEY: lambda name: _sum(table, name),
            Dimension.PER_TIME: lambda name: _rate(table, name, TIME, self.time),
            Dimension.PER_DISTANCE: lambda name: _rate(table, name, LENGTH, self.distance),
            Dimension.LOAD: lambda name: self._load(table, name),
            Dimension.FLAG: lambda _: yes_or_no,
            Dimension.NAME: lambda _: lambda cell, _: text_of(cell),
            Dimension.PLACE: lambda _: lambda cell, _: text_of(cell),
            Dimension.NAMES: lambda _: lambda cell, _: names_in(cell),
            Dimension.PLACES: lambda _: lambda cell, _: names_in(cell),
            Dimension.DURATION_BY_TYPE: lambda name: _by_type(self._span(table, name)),
            Dimension.MONEY_BY_TYPE: lambda name: _by_type(_sum(table, name)),
            Dimension.NAME_SET: lambda _: lambda cell, _: names_in(cell),
        }
        readers = {
            name: makers[table.dimensions[c.field]](name) for name, c in table.columns.items()
        }
        return readers | {name: self._loads(table, name) for name in table.names("break_max_load")}

    def take_load(self, values: Entry, field: str) -> float | dict[str, float] | None:
        """Removes the amounts of a demand, a pickup or a capacity. None if all are empty."""
        columns = {load.name: load.column(field) for load in self.loads}
        found = {load: values.pop(name) for load, name in columns.items() if name in values}
        if list(columns) == [""]:
            return found.get("")
        return 0.0 if field != "capacity" and list(found.values()) == [0] else found or None

    def _load(self, table: Table, name: str) -> CellReader:
        load = next(load for load in self.loads if load.column(table.columns[name].field) == name)
        return _quantity(table, name, load.dimension, load.unit)

    def _loads(self, table: Table, name: str) -> CellReader:
        """Reads all loads from one cell, such as 300 or "kg: 300; m3: 2"."""
        loads = {key(load.name): load for load in self.loads}

        def amount(load: Load, cell: Any, what: str) -> float:
            return float(_quantity(table, name, load.dimension, load.unit)(cell, what))

        def read(cell: Any, what: str) -> float | dict[str, float]:
            if len(loads) < 2 and ":" not in text_of(cell):
                return amount(next(iter(self.loads), Load("", None, None)), cell, what)
            pairs = pairs_in(cell, what, "; ".join(f"{load.name}: 10" for load in self.loads))
            named = ((loads.get(key(kind), Load(kind, None, None)), x) for kind, x in pairs)
            return {load.name: amount(load, value, what) for load, value in named}

        return read

    def _span(self, table: Table, name: str) -> CellReader:
        """Reads a length of time, such as 15, "15 min" or 0:15."""
        number = _quantity(table, name, TIME, self.time)
        in_seconds = key(table.columns[name].label) == "mmss"

        def read(cell: Any, what: str) -> float:
            typed = span_minutes(cell)
            if isinstance(cell, datetime.datetime) and cell.year <= self.calendar.day_zero.year + 1:
                typed = self.calendar.minutes(cell)
            if typed is None:
                return float(number(cell, what))
            return float(converted(typed / (60 if in_seconds else 1), MINUTE, self.time))

        return read

    def _moment(self, table: Table, name: str, *, deadline: bool) -> CellReader:
        """Reads one end of a window. In a column of midnights, each is a date alone."""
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
            return float(_quantity(table, name, TIME, self.time)(cell, what))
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


def _quantity(table: Table, name: str, dimension: str | None, target: Unit | None) -> CellReader:
    """Reads an amount of one dimension. A limit may be stated "per day" or "per route"."""

    def read(cell: Any, what: str) -> float:
        value, measure = _measured(table, name, cell, what)
        unit = in_dimension(measure.unit, dimension or "")
        if measure.money or not is_once(measure.per) or (unit and unit.dimension != dimension):
            raise _misfit(what, measure, f"a unit of {dimension or 'weight or volume'}")
        return float(converted(value, unit, target))

    return read


def _by_type(number: CellReader) -> CellReader:
    def read(cell: Any, what: str) -> dict[str, float]:
        pairs = pairs_in(cell, what, "Van: 10; Truck: 25")
        return {name: number(value, f"{what} ({name})") for name, value in pairs}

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
    return table.numbers.read(number, what), measure.over(table.columns[name].measure)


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
