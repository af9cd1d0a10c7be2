"""A cell that holds one or more ranges of time, such as "8:00-12:00, 2-5 PM"."""

import re
from typing import Any

from mixfleet.formats.tables.cells import plain_text
from mixfleet.formats.tables.times.clock import HALF, clock_minutes
from mixfleet.formats.tables.times.dates import DATE, ZONE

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
