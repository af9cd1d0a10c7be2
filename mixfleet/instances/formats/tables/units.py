"""One unit of time for all tables, from clock times and from the units that headings state."""

import datetime
from dataclasses import dataclass
from typing import Any

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.formats.tables.cells import clock_minutes, dated
from mixfleet.instances.formats.tables.table import CellReader, Table

_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}
STOP_TIMES = ("service", "earliest", "latest", "window", "early_penalty", "late_penalty")
FLEET_TIMES = ("time_cost", "max_duration")


@dataclass(frozen=True)
class TimeUnit:
    """With `minutes`, stated hours and seconds are converted. Otherwise numbers are as given."""

    minutes: bool
    clock: bool
    first_day: datetime.datetime | None = None

    def span(self, table: Table) -> CellReader:
        """Reads a length of time, such as 15 or 0:15."""

        def read(cell: Any, name: str) -> float:
            typed = clock_minutes(cell)
            if typed is not None:
                return typed
            value, seconds = table.numbers.read(cell, name), self._seconds(table, name)
            return value if seconds == 60 else value * seconds / 60

        return read

    def rate(self, table: Table) -> CellReader:
        """Reads a cost per unit of time."""

        def read(cell: Any, name: str) -> float:
            value, seconds = table.numbers.read(cell, name), self._seconds(table, name)
            return value if seconds == 60 else value * 60 / seconds

        return read

    def moment(self, table: Table) -> CellReader:
        """Reads one end of a window."""

        def read(cell: Any, name: str) -> float:
            if self.first_day and (when := dated(cell)):
                return (when - self.first_day).total_seconds() / 60
            typed = clock_minutes(cell)
            if typed is not None:
                return typed
            if not self.clock and not (isinstance(cell, str) and ":" in cell):
                return self.span(table)(cell, name)
            if cell in (0, "0"):
                return 0.0
            raise InputError(
                f"{name} is {quoted(cell)}, which is no clock time. "
                "Write all times alike, such as 8:30, 14:00 or 2 PM."
            )

        return read

    def _seconds(self, table: Table, name: str) -> int:
        return _SECONDS.get(table.unit(name) or "", 60) if self.minutes else 60


def time_unit(moments: list[Any], spans: list[Any], in_minutes: bool) -> TimeUnit:
    """The unit for tables with these window ends and lengths of time."""
    days = [when for when in map(dated, moments) if when]
    first_day = datetime.datetime.combine(min(days).date(), datetime.time()) if days else None
    clock = bool(days) or any(clock_minutes(cell) is not None for cell in moments)
    typed = any(clock_minutes(cell) is not None for cell in spans)
    return TimeUnit(in_minutes or clock or typed, clock, first_day)


def check_same_unit(columns: list[tuple[Table, str]]) -> None:
    """Refuse columns that are compared with each other and state different units."""
    stated = [(table, name, unit) for table, name in columns if (unit := table.unit(name))]
    for table, name, unit in stated[1:]:
        if unit != stated[0][2]:
            raise InputError(
                f"{table.place}: {name} is in {unit}, but {stated[0][1]} is in {stated[0][2]}. "
                "Give both in one unit."
            )
