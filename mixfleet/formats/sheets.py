"""What a sheet may hold, and rows as CSV in which text never becomes a formula."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

Rows = Iterable[Iterable[Any]]

# Leading apostrophes count too, so that reading can take exactly one off again.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
# A spreadsheet that splits at another character than our comma starts a cell or a row after these.
_INNER_FORMULA = r"""(?:['"]|[^\S\t\r\n])*+[=+\-@]"""
_INNER_START = re.compile(rf"(?<=[;|\t\r\n])(?={_INNER_FORMULA})")
_INNER_GUARD = re.compile(rf"(?<=[;|\t\r\n])'(?={_INNER_FORMULA})")
_MAX_TITLE_BYTES = 62  # Excel allows 31 units of UTF-16


class Quantity(NamedTuple):
    """A workbook's cell that holds a number, and shows it with its unit."""

    value: float
    unit: str

    @property
    def text(self) -> str:
        return f"{self.value:.10g} {self.unit}"


class Link(NamedTuple):
    text: str
    address: str


class Column(NamedTuple):
    heading: str
    width: int  # at most, in characters; longer text wraps


@dataclass(frozen=True)
class Handout:
    """A sheet that is laid out for printing. `shaded` has indices of `rows`."""

    title: str
    subtitle: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    shaded: Collection[int] = ()


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8 CSV. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(_csv_cell, row) for row in rows)
    text = buffer.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def unguarded(text: str) -> str:
    """A CSV cell without the apostrophes that `csv_bytes` put before formulas."""
    text = _INNER_GUARD.sub("", text)
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return _INNER_START.sub("'", f"'{value}" if _FORMULA.match(value) else value)
    if isinstance(value, Real) and not isinstance(value, Integral):
        return number_text(float(value))
    return value


def sheet_title(text: str) -> str:
    """As much of the text as a sheet's name can hold, without what means something in formulas."""
    words = " ".join(re.findall(r"(?:[^\W_]|[.-])+", text))
    return words.encode("utf-16-le")[:_MAX_TITLE_BYTES].decode("utf-16-le", "ignore").rstrip()
