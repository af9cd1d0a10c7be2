"""A time of day or a length of time in one cell."""

import datetime
import re
from typing import Any

from mixfleet.formats.tables.cells import plain_text

DAY_MINUTES = 24 * 60
HALF = r"(?P<half>[ap])\.? ?(?:m\.?)?"

_CLOCK = re.compile(
    r"(?P<hour>\d{1,5})(?: ?(?P<mark>[:hu.]) ?(?P<minute>[0-5]\d)?"
    rf"(?::(?P<second>[0-5]\d(?:\.\d{{1,9}})?))?)? ?(?:{HALF}|h|hs|hrs|(?P<word>uhr|uur))?"
)
_NAMED = {
    **dict.fromkeys(("noon", "12 noon", "midday", "mittag", "midi", "mezzogiorno"), "12:00"),
    **dict.fromkeys(("midnight", "mitternacht", "minuit", "medianoche", "mezzanotte"), "0:00"),
}
_WITH_DAYS = re.compile(r"(\d{1,3}) days?,? (.+)")  # as pandas and Python print a timedelta
_IN_PARTS = re.compile(
    r"(?:pt)?(?:(\d{1,4}) ?(?:h|hrs?|hours?|std\.?) ?)?(?:(\d{1,6}) ?(?:m|mins?|minutes?) ?)?"
    r"(?:(\d{1,8}) ?(?:s|secs?|seconds?))?"
)


def clock_minutes(cell: Any) -> float | None:
    """The minutes in 8:30, 2 PM, 25:10 or a time object; None for anything else."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 60
    if isinstance(cell, datetime.time):
        return (cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6) / 60
    if not isinstance(cell, str):
        return None
    text = plain_text(cell)
    days, text = match.groups() if (match := _WITH_DAYS.fullmatch(text)) else (0, text)
    minutes = _typed_minutes(text)
    return None if minutes is None else minutes + int(days) * DAY_MINUTES


def _typed_minutes(text: str) -> float | None:
    match = _CLOCK.fullmatch(_NAMED.get(text, text))
    if match is None or (match["mark"] in (":", ".") and not match["minute"]):
        return None
    if match["mark"] in (None, ".") and not (match["half"] or match["word"]):
        return None  # 8 and 8.30 are numbers
    hour = int(match["hour"])
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"] == "p")
    return (hour * 3600 + int(match["minute"] or 0) * 60 + float(match["second"] or 0)) / 60


def span_minutes(cell: Any) -> float | None:
    """The minutes in 0:15, "1 h 30 min" or PT15M. A number with one unit is not among these."""
    text = plain_text(cell) if isinstance(cell, str) else ""
    match = _IN_PARTS.fullmatch(text)
    if match and sum(map(bool, match.groups())) + text.startswith("pt") > 1:
        hours, minutes, seconds = (int(part or 0) for part in match.groups())
        return hours * 60 + minutes + seconds / 60
    return clock_minutes(cell)


def compact_minutes(cell: Any) -> float | None:
    """The minutes in 0845 or 845, taken as a clock time without its colon."""
    match = re.fullmatch(r"([0-3]?\d)([0-5]\d)", plain_text(cell))
    return int(match[1]) * 60.0 + int(match[2]) if match else None
