"""A date in a cell, with or without a time and a zone."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from mixfleet.formats.tables.cells import plain_text
from mixfleet.formats.tables.times.clock import clock_minutes

DATE = r"(?<![\d.:])(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)(?!\d)"
ZONE = r"z|utc|gmt|[-+]\d\d(?::?\d\d)?"

_DATED = re.compile(rf"({DATE})(?:(?:t|,? +)(.+?) ?({ZONE})?)?")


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
