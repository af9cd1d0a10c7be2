"""Text, numbers and times in a cell, as people type them. What is ambiguous is refused."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.formats.lines import NUMBER
from mixfleet.instances.formats.sheets import number_text
from mixfleet.instances.records import checked_number

_INFINITE = {"inf", "+inf", "infinity", "infinite", "∞", "unlimited", "no limit"}
_TRUE = {"yes", "y", "true", "1", "x", "depot", "✓"}
_FALSE = {"no", "n", "false", "0", "-", "", "customer"}

_EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = {  # a last mark that cannot stand for thousands
    mark: re.compile(rf"[{mark}](?:\d\d?|\d{{4,}}+)(?![\d.,])|(?:\b0|\d{{4}})[{mark}]\d")
    for mark in ".,"
}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ '\u2019.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_CLOCK = re.compile(
    r"(?P<hour>\d{1,5})(?: ?(?P<mark>[:h.]) ?(?P<minute>[0-5]\d)?"
    r"(?::(?P<second>[0-5]\d(?:\.\d{1,9})?))?)? ?(?:(?P<half>[ap])\.? ?m\.?|h|uhr)?"
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)?")
_SPREADSHEET_DAY_ZERO = datetime.datetime(1899, 12, 31)


def text_of(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, Real) and not isinstance(cell, Integral):
        return number_text(float(cell))
    return "" if cell is None else str(cell)


def _plain(cell: Any) -> str:
    """Lower case, with typographic spaces, digits and minus signs made ordinary."""
    return unicodedata.normalize("NFKC", text_of(cell)).replace("\u2212", "-").lower()


def yes_or_no(cell: Any, what: str) -> bool:
    if _plain(cell) not in _TRUE | _FALSE:
        raise InputError(f"{what} is {quoted(cell)}. Write yes or no.")
    return _plain(cell) in _TRUE


@dataclass(frozen=True)
class Numbers:
    """How a table writes numbers: the mark that is decimal in 1,200 or 1.200, if that is clear."""

    decimal_mark: str | None

    @classmethod
    def of(cls, rows: Iterable[Iterable[Any]], delimiter: str | None) -> "Numbers":
        """Learn from the numbers that can be read in only one way, such as 2,5 or 0.125."""
        seen: set[str] = set()
        for row in rows:
            text = "|".join([cell for cell in row if isinstance(cell, str)])
            seen |= {m for m in {".", ","} - seen if m in text and _DECIMAL[m].search(text)}
        if not seen:
            return cls(None if delimiter == ";" else ".")
        return cls(seen.pop() if len(seen) == 1 else None)

    def read(self, cell: Any, what: str, *, signed: bool = False) -> float:
        """A number within the limits, or infinity."""
        value = self._parse(cell, what) if isinstance(cell, str) else cell
        if isinstance(value, np.bool_) or not isinstance(value, Real | str):
            value = float(value) if hasattr(value, "as_integer_ratio") else str(value)
        if value == math.inf and not signed:
            return math.inf
        return checked_number(value, what, signed=signed)

    def _parse(self, cell: str, what: str) -> float | str:
        text = _plain(cell)
        if text in _INFINITE:
            return math.inf
        if _EITHER_MARK.fullmatch(text):
            if text[-4] != self.decimal_mark:
                whole = text[:-4] + text[-3:]
                fraction = text.rstrip("0").rstrip(".,") if text.endswith("0") else text + "0"
                raise InputError(
                    f"{what} {text} is ambiguous, as {text[-4]!r} may mark thousands or decimals. "
                    f"Write {whole} or {fraction}."
                )
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        text = text.replace(",", ".")
        # A finite number too large for a float must not turn into "no limit".
        return min(float(text), 1e308) if NUMBER.fullmatch(text) else cell.strip()[:40]


def degrees(cell: Any, what: str, most: float) -> float:
    """Degrees have no thousands, so either mark is decimal."""
    text = cell.replace(",", ".").strip().removesuffix("°") if isinstance(cell, str) else cell
    value = Numbers(".").read(text, what, signed=True)
    if abs(value) > most:
        raise InputError(
            f"{what} {value:g} is not between -{most} and {most} degrees. Check whether lat and "
            "lon are swapped, or call the columns x and y if they are not degrees."
        )
    return value


def dated(cell: Any) -> datetime.datetime | None:
    """The cell's date and time, if it has a real date."""
    if isinstance(cell, str) and _DATE.fullmatch(cell.strip()):
        with suppress(ValueError):
            cell = datetime.datetime.fromisoformat(cell.strip())
    if isinstance(cell, datetime.datetime) and cell.year > 1900 and cell.tzinfo is None:
        return cell
    return None


def clock_minutes(cell: Any) -> float | None:
    """The minutes in 8:30, 2 PM, 25:10 or a spreadsheet's time cell; None for anything else."""
    if isinstance(cell, datetime.datetime):  # how a spreadsheet keeps a time past 24:00
        if cell.year > 1900 or cell.tzinfo:
            return None
        cell = cell - _SPREADSHEET_DAY_ZERO if cell >= _SPREADSHEET_DAY_ZERO else cell.time()
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 60
    if isinstance(cell, datetime.time):
        return (cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6) / 60
    return _typed_minutes(_plain(cell)) if isinstance(cell, str) else None


def _typed_minutes(text: str) -> float | None:
    match = _CLOCK.fullmatch({"noon": "12:00"}.get(text, text))
    if match is None or (match["mark"] in (":", ".") and not match["minute"]):
        return None
    if match["mark"] in (None, ".") and not (match["half"] or text.endswith("uhr")):
        return None  # 8 and 8.30 are numbers
    hour = int(match["hour"])
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"] == "p")
    return (hour * 3600 + int(match["minute"] or 0) * 60 + float(match["second"] or 0)) / 60
