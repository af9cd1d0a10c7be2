"""Clock times around midnight: which of them belong to the next day."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from mixfleet.formats.tables.times.calendar import Calendar
from mixfleet.formats.tables.times.clock import DAY_MINUTES
from mixfleet.instances.errors import InputError
from mixfleet.instances.wording import clock_time

Window = tuple[float | None, float | None]

# A range that ends before it starts is a night only if it is like one. 16:00-8:00 is more likely
# two times swapped, and 12:00-2:00 an afternoon.
_LONGEST_NIGHT = 14 * 60
_AFTERNOON = 13 * 60
_EVENING = 18 * 60
_SMALL_HOURS = 4 * 60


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
