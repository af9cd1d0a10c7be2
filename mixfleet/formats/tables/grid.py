"""Rows of cells from delimited text or from Python objects, before any column has a meaning."""

import csv
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

from mixfleet.formats.files import Text
from mixfleet.formats.sheets import unguarded
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.limits import MAX_CUSTOMERS, MAX_ROW_CHARACTERS, MAX_TABLE_ROWS

Recogniser = Callable[[Any], Hashable | None]
"""Gives the meaning that a cell would have in the header of the wanted table, or None."""

_TITLE_ROWS = 30
_DELIMITERS = ",;\t|"


class Row(NamedTuple):
    number: int
    cells: Sequence[Any]


@dataclass(frozen=True)
class Grid:
    """`rows` starts again at each call, and skips the rows that are empty."""

    place: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    notes: tuple[str, ...] = ()
    hidden: Callable[[], Collection[int]] = frozenset  # the numbers of the rows out of sight
    warnings: tuple[str, ...] = ()
    title: str = ""  # of a sheet

    def header(self, known: Recogniser) -> Row | None:
        """The first of the rows near the top that has the most known cells.

        One known cell is too few below a full row of other words, which is then the header.
        """
        top = list(islice(self.rows(), _TITLE_ROWS))
        counts = [_count_known(row, known) for row in top]
        if not any(counts):
            return None
        best = counts.index(max(counts))
        widest = max((_count_words(row) for row in top[:best]), default=0)
        return None if counts[best] == 1 and widest >= max(3, len(top[best].cells)) else top[best]

    def rows_below(self, header: Row) -> Iterator[Row]:
        return (row for row in self.rows() if row.number > header.number)


def _count_known(row: Row, known: Recogniser) -> int:
    """A row with numbers holds data, even if one of its cells is "Depot"."""
    cells = list(islice(row.cells, 2 * MAX_CUSTOMERS))
    meanings = list(map(known, cells))
    count = len(set(meanings) - {None})
    unknown = (cell for cell, meaning in zip(cells, meanings, strict=True) if meaning is None)
    return 0 if count == 1 and sum(map(_is_number, unknown)) > 1 else count


def _count_words(row: Row) -> int:
    return sum(not is_blank(cell) and not _is_number(cell) for cell in row.cells)


def _is_number(cell: Any) -> bool:
    return isinstance(cell, float | int) or (
        isinstance(cell, str) and cell.lstrip("-")[:1].isdigit()
    )


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def filled(rows: Iterable[Sequence[Any]], place: str, first: int = 1) -> Iterator[Row]:
    for number, cells in enumerate(rows, first):
        if number > MAX_TABLE_ROWS:
            raise InputError(
                f"{place}: the table is past the limit of {MAX_TABLE_ROWS:,} rows. "
                "Remove the empty ones."
            )
        if not all(map(is_blank, cells)):
            yield Row(number, cells)


def text_grid(text: Text, place: str, known: Recogniser) -> Grid:
    """Delimited text, split by the character that gives the most recognisable header."""

    def split_by(delimiter: str) -> Grid:
        return Grid(
            place,
            lambda: filled(_records(text.content, place, delimiter), place),
            delimiter,
            text.notes,
        )

    def score(grid: Grid) -> tuple[int, int]:
        best, widths = 0, []
        with suppress(InputError):
            for row in islice(grid.rows(), _TITLE_ROWS):
                best = max(best, _count_known(row, known))
                widths.append(len(row.cells))
        return best, min(widths, default=0)

    present = [delimiter for delimiter in _DELIMITERS if delimiter in text.content] or [","]
    return split_by(present[0]) if len(present) == 1 else max(map(split_by, present), key=score)


def _records(text: str, place: str, delimiter: str) -> Iterator[list[str]]:
    # Strict quoting keeps an unclosed quote from swallowing the rows below, but allows no padding.
    padding = re.compile(rf'" ++(?={re.escape(delimiter)}|$)')
    lines = (padding.sub('"', line) if '" ' in line else line for line in _lines(text, place))
    done, guarded = 0, "'" in text
    if len(text) > csv.field_size_limit():  # which is for the whole process, so it is only raised
        csv.field_size_limit(max(csv.field_size_limit(), MAX_ROW_CHARACTERS))
    try:
        for record in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            yield list(map(unguarded, record)) if guarded else record
            done += 1
    except csv.Error as error:
        raise InputError(
            f"{place}, row {done + 1}: the row cannot be split into cells ({error}). "
            "Close each quotation mark, and double any that is part of a cell's text."
        ) from None


def _lines(text: str, place: str) -> Iterator[str]:
    for number, match in enumerate(re.finditer(r"[^\n]+\n?|\n", text), 1):
        if match.end() - match.start() > MAX_ROW_CHARACTERS:
            raise InputError(
                f"{place}, line {number}: the line is past the limit of {MAX_ROW_CHARACTERS:,} "
                "characters. Check that this is the right file."
            )
        yield match[0]


def is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "notna")


def frame_grid(frame: Any, place: str, with_index: bool) -> Grid:
    """A pandas DataFrame. Its rows count from 1, and missing values are empty cells."""

    def rows() -> Iterator[list[Any]]:
        yield [frame.index.name] * with_index + list(frame.columns)
        for start in range(0, len(frame), 256):
            block = frame.iloc[start : start + 256]
            cells = block.astype(object).to_numpy(copy=True)
            cells[~block.notna().to_numpy()] = None
            for label, row in zip(block.index, cells.tolist(), strict=True):
                yield [label] * with_index + row

    return Grid(place, lambda: filled(rows(), place, first=0))


def records_grid(records: Any, place: str) -> Grid:
    """A list with one dictionary for each row."""
    if not isinstance(records, Sequence) or not all(isinstance(r, Mapping) for r in records):
        raise InputError(
            f"{place} is {quoted(records)}, which is no table. "
            "Give a path, a DataFrame or a list of dictionaries."
        )
    headings = list({key: None for record in records for key in record})
    rows = [headings, *([_present(record.get(key)) for key in headings] for record in records)]
    return Grid(place, lambda: filled(rows, place, first=0))


def _present(value: Any) -> Any:
    """None for NaN and NaT, the values that differ from themselves."""
    return None if isinstance(value, float | datetime) and value != value else value
