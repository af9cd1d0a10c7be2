"""A time of day, a length of time, a date or ranges of time in one cell."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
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


DATE = r"(?<![\d.:])(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)(?!\d)"
ZONE = r"z|utc|gmt|[-+]\d\d(?::?\d\d)?"

_DATED = re.compile(rf"({DATE})(?:(?:t|,? +)(.+?) ?({ZONE})?)?")


Ends = tuple[str, str]  # an open end is empty

_LONGEST = 2000  # characters
_STAMP = re.compile(  # after "08:00" alone, "-12:00" is the range's end and no zone
    rf"{DATE}(?:t\d\d:\d\d(?::[\d.]+)?(?:(?:{ZONE})(?![\d:]|-\d\d-))?"
    rf"| \d\d:\d\d:[\d.]+\+\d\d:?\d\d)?"
)
_HIDDEN = str.maketrans("-/+", "\ue000\ue001\ue002")  # in a date, these separate nothing
_SHOWN = {hidden: shown for shown, hidden in _HIDDEN.items()}
_TO = re.compile(
    r"\s*+(?:(?<!\de)[-\u2013\u2014~]++|\b(?:to|till?|until|before|by|bis|vor|à|avant|hasta|tot|"
    r"voor|alle|entro|às|até)\b|(?<=\s)a(?=\s+\d))\s*+"
)
_SPACED = re.compile(r"(?<=\d:\d\d) +(?=\d\d?:\d\d)")  # between two ranges
_AND = re.compile(r" *+(?:[,;/|&+\n]|\b(?:and|or|und|oder|et|ou|y|o|en|of|e)\b)\s*+")
_FROM = re.compile(r"^(?:from|between|von|zwischen|de|entre|van|tussen|dalle|das)\s+")
_AFTER = re.compile(r"^(?:after|from|ab|nach|après|dès|desde|vanaf|na|dopo|após)\s+")
_ANY_TIME = {"any", "anytime", "any time", "all day", "-", "ganztags", "ganztägig"}
_SUFFIX = re.compile(rf"(?<=[\d ])(?:{HALF}|h|uhr|uur)$")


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


def date_of(cell: Any, day_first: bool = True) -> datetime.date | None:
    """A `datetime`, or a `date` if the cell has no time. `day_first` decides 06/05/2031."""
    if isinstance(cell, datetime.date):
        return cell
    match = _DATED.fullmatch(plain_text(cell)) if isinstance(cell, str) else None
    with suppress(ValueError, OverflowError):
        if match and not match[2]:
            return _day(match[1], day_first)
        if match and (minutes := clock_minutes(match[2])) is not None:
            day = _day(match[1], day_first)
            midnight = datetime.datetime.combine(day, datetime.time(), _zone(match[3]))
            return midnight + datetime.timedelta(minutes=minutes)
    return None


def _day(text: str, day_first: bool) -> datetime.date:
    first, second, third = parts = re.split(r"\D", text)
    if len(first) == 4:
        return datetime.date(*map(int, parts))
    day, month = (first, second) if day_first or "." in text else (second, first)
    return datetime.date(int(third) + 2000 * (len(third) == 2), int(month), int(day))


def _zone(text: str | None) -> datetime.tzinfo | None:
    if text is None or text.isalpha():
        return datetime.UTC if text else None
    digits = text[1:].replace(":", "")
    offset = datetime.timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0))
    return datetime.timezone(-offset if text[0] == "-" else offset)


def is_date(cell: Any) -> bool:
    return bool(date_of(cell) or date_of(cell, day_first=False))


def day_comes_first(cells: Iterable[Any]) -> bool | None:
    """The order in which these cells are all dates. None if both do, with other days between."""
    texts = list({cell for cell in cells if isinstance(cell, str) and is_date(cell)})
    readings = {}
    for day_first in (True, False):
        days = [day.toordinal() for text in texts if (day := date_of(text, day_first))]
        if len(days) == len(texts):
            readings[day_first] = [day - days[0] for day in days]
    if len(readings) == 2 and readings[True] != readings[False]:
        return None
    return next(iter(readings), True)


def ranges(cell: Any) -> list[Ends] | None:
    """The ends of each range as text, or None if the cell holds something else."""
    text = plain_text(cell)
    if text in _ANY_TIME:
        return []
    if len(text) > _LONGEST:
        return None
    text = _STAMP.sub(lambda match: match[0].translate(_HIDDEN), text)
    parts = [part for part in _AND.split(_SPACED.sub(",", text)) if part]
    found = [ends for ends in map(_ends, parts) if ends]
    if found and len(found) == len(parts):
        return found
    if len(parts) == 2 and not _TO.search(text) and (_FROM.match(text) or "\ue000" in text):
        text = "-".join(parts)  # "between 8:00 and 9:00", or ISO's two stamps with a slash
    only = _ends(text)
    return [only] if only else None


def _ends(text: str) -> Ends | None:
    parts = _TO.split(text)
    if len(parts) == 1 and _AFTER.match(text):
        parts = [_AFTER.sub("", text), ""]
    if len(parts) != 2:
        return None
    start, end = (_FROM.sub("", part).translate(_SHOWN) for part in parts)
    if (day := re.match(DATE, start)) and clock_minutes(end) is not None:
        return start, f"{day[0]} {end}"
    return _completed(start, end, -1), _completed(end, start, 1)


def _completed(end: str, other: str, side: int) -> str:
    """An end with the AM, PM or "h" that only the other has. `side` is -1 for the start."""
    suffix, anchor = _SUFFIX.search(other), clock_minutes(other)
    if not suffix or anchor is None or not re.fullmatch(r"\d\d?([:.]\d\d){0,2}", end):
        return end
    endings = ("am", "pm") if suffix["half"] else ("uhr",)
    times = {text: clock_minutes(text) for text in (f"{end} {ending}" for ending in endings)}
    lengths = {  # the shorter range is meant, and 9-9 PM is not empty
        text: (side * (time - anchor)) % 1440 or 1440
        for text, time in times.items()
        if time is not None
    }
    return min(lengths, key=lengths.__getitem__, default=end)
