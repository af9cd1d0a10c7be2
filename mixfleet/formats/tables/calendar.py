"""Which day a time lies on: the first day and the zone of all tables, and work overnight."""

import datetime
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.times import (
    DAY_MINUTES,
    clock_minutes,
    compact_minutes,
    date_of,
    day_comes_first,
    is_date,
)
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.wording import clock_time

_LAST_PLACEHOLDER_YEAR = 1900  # programs give a time without a date one up to this year
_PANDAS_DAY_ZERO = datetime.datetime(1900, 1, 1)
_SPREADSHEET_DAY_ZERO = datetime.datetime(1899, 12, 31)


Window = tuple[float | None, float | None]

# A range that ends before it starts is a night only if it is like one. 16:00-8:00 is more likely
# two times swapped, and 12:00-2:00 an afternoon.
_LONGEST_NIGHT = 14 * 60
_AFTERNOON = 13 * 60
_EVENING = 18 * 60
_SMALL_HOURS = 4 * 60


@dataclass(frozen=True)
class Calendar:
    """Turns a moment into the minutes since the first midnight.

    Args:
        compact: Whether 0845 is a clock time.
        day_first: The order in 06/05/2031, or None if it is unclear and matters.
        day_zero: The placeholder date that stands for the first day.
    """

    clock: bool = False
    compact: bool = False
    first_day: datetime.datetime | None = None
    zone: datetime.tzinfo | None = None
    day_first: bool | None = True
    day_zero: datetime.datetime = _PANDAS_DAY_ZERO

    @classmethod
    def of(
        cls, windows: Sequence[Any], releases: Sequence[Any], compact: bool, findings: Findings
    ) -> "Calendar":
        """Goods may be released days before, so the first day is that of the first window."""
        moments = [*windows, *releases]
        day_first = day_comes_first(moments)
        dates = [date_of(cell, day_first is not False) for cell in moments]
        real = [date for date in dates if date and _is_real(date)]
        zones = [zone for date in real if (zone := getattr(date, "tzinfo", None))]
        zone = min(zones, key=_is_utc, default=None)
        planned = [date for date in dates[: len(windows)] if date and _is_real(date)]
        first = min(map(partial(_local, zone=zone), planned), default=None)
        first = first or max(map(partial(_local, zone=zone), real), default=None)
        typed = sum(clock_minutes(cell) is not None for cell in moments)
        compact = compact or _are_compact(moments, findings)
        # pandas reads a workbook's 8:00 as a time, and only its 25:00 as a day in 1900.
        from_sheet = any(isinstance(cell, datetime.time) for cell in moments)
        if first:
            findings.note(f"Times count from the start of {first.date()}.")
        if zone:
            _report_zone(zone, typed + len(real) > len(zones), findings)
        return cls(
            clock=compact or bool(typed) or any(dates),
            compact=compact,
            first_day=first and datetime.datetime.combine(first.date(), datetime.time()),
            zone=zone,
            day_first=day_first,
            day_zero=_SPREADSHEET_DAY_ZERO if from_sheet else _PANDAS_DAY_ZERO,
        )

    def minutes(self, cell: Any, *, deadline: bool = False) -> float | None:
        """None if the cell is no clock time or date. A `deadline` of a date alone is its end."""
        date = date_of(cell, self.day_first is not False)
        if date is None:
            typed = clock_minutes(cell)
            return compact_minutes(cell) if typed is None and self.compact else typed
        if self.day_first is None and date != date_of(cell, day_first=False):
            raise InputError(
                f"the date {quoted(cell)} may start with its day or its month. "
                "Write dates as 2031-05-06."
            )
        moment = _local(date, self.zone)
        if moment < self.day_zero:
            return clock_minutes(moment.time())
        start = self.first_day if _is_real(date) else self.day_zero
        if start is None:
            return None
        whole_day = deadline and not isinstance(date, datetime.datetime)
        return max((moment - start).total_seconds() / 60, 0) + DAY_MINUTES * whole_day


def _is_real(date: datetime.date) -> bool:
    return date.year > _LAST_PLACEHOLDER_YEAR


def _local(date: datetime.date, zone: datetime.tzinfo | None) -> datetime.datetime:
    if not isinstance(date, datetime.datetime):
        return datetime.datetime.combine(date, datetime.time())
    if date.tzinfo and zone and datetime.MINYEAR < date.year < datetime.MAXYEAR:
        date = date.astimezone(zone)
    return datetime.datetime.combine(date.date(), date.time())


def _are_compact(moments: Sequence[Any], findings: Findings) -> bool:
    """A leading zero marks 0845 as a clock time, if the other numbers can be such too."""
    if not any(isinstance(cell, str) and re.fullmatch(r"0\d{3}", cell.strip()) for cell in moments):
        return False
    numbers = (c for c in moments if clock_minutes(c) is None and not is_date(c))
    odd = [cell for cell in numbers if cell not in (0, "0") and compact_minutes(cell) is None]
    if odd:
        findings.warn(
            f"Times such as 0800 are read as numbers of minutes, since {quoted(odd[0])} is no "
            "clock time. If they are clock times, correct that one."
        )
    return not odd


def _is_utc(zone: datetime.tzinfo) -> bool:
    """Exports often give UTC wherever they are, while any other zone is the planner's own."""
    return str(zone) == "UTC"


def _report_zone(zone: datetime.tzinfo, some_have_none: bool, findings: Findings) -> None:
    if some_have_none and _is_utc(zone):
        findings.warn(
            f"Some times name their zone and some do not. All are taken in {zone}. "
            "If the others are local times in another zone, write all alike."
        )
    else:
        findings.note(f"Times are in the zone {zone}.")


def overnight(hours: Window) -> Window:
    """Working hours, in which 22:00-6:00 ends on the next day."""
    start, end = hours
    if start is None or end is None or not end < start < DAY_MINUTES:
        return hours
    short = end + DAY_MINUTES - start <= _LONGEST_NIGHT or end <= _SMALL_HOURS
    return (start, end + DAY_MINUTES) if end == 0 or (short and start >= _AFTERNOON) else hours


def check_forwards(window: Window, what: str) -> None:
    start, end = window
    if start is not None and end is not None and end < start:
        raise InputError(
            f"the {what} ends ({clock_time(end)}) before it starts ({clock_time(start)}). "
            f"Correct the times, or write {clock_time(end + DAY_MINUTES)} for the next day."
        )


@dataclass(frozen=True)
class WorkingDay:
    """From the first opening or start of a shift to the last end."""

    opens: float = 0.0
    closes: float = math.inf
    dated: bool = False  # so each time says which day it is on

    @classmethod
    def of(
        cls, depots: Iterable[Window], shifts: Iterable[Window], calendar: Calendar
    ) -> "WorkingDay | None":
        """The depots' hours if those are a night, and else the shifts'. None without a clock."""
        if not calendar.clock:
            return None
        always = cls(dated=calendar.first_day is not None)
        day = always.within(*map(overnight, depots))
        return day if day.is_night else day.within(*map(overnight, shifts))

    def within(self, *periods: Window) -> "WorkingDay":
        """The part of the day from the first start of these periods to their last end."""
        opens = min((start or 0.0 for start, _ in periods), default=0.0)
        closes = max((math.inf if end is None else end for _, end in periods), default=math.inf)
        return WorkingDay(max(self.opens, opens), min(self.closes, closes), self.dated)

    def description(self) -> str:
        return (
            f"Work runs overnight, from {clock_time(self.opens)} on, so a window that is over "
            "before then lies on the next day."
        )

    @property
    def is_night(self) -> bool:
        crosses_midnight = 0 < self.opens < DAY_MINUTES < self.closes <= self.opens + DAY_MINUTES
        starts_late = _EVENING <= self.opens < DAY_MINUTES and self.closes == math.inf
        return (crosses_midnight or starts_late) and not self.dated

    def place(self, window: Window) -> Window:
        """A window that would be over before the night's work begins lies on the next day."""
        start, end = window
        if start is not None and end is not None and end < start:
            late = start >= _EVENING and self.closes > DAY_MINUTES
            return overnight(window) if self.is_night or late or end == 0 else window
        last = (start or math.inf) if end is None else end
        if not self.is_night or last >= self.opens or (start or 0) + DAY_MINUTES > self.closes:
            return window
        return _next_day(start), _next_day(end)


def _next_day(time: float | None) -> float | None:
    return None if time is None else time + DAY_MINUTES
