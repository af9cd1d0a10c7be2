"""A grid with a header: its columns by field, and the values and faults of its rows."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from numbers import Real
from typing import Any

from mixfleet.formats.tables.cells import Numbers, key, spreadsheet_fault, text_of, words
from mixfleet.formats.tables.columns import Column, meaning_of, surest
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import Grid, Row, is_blank
from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.guessing.headings import EXTRA, Vocabulary, trailing_measure
from mixfleet.formats.tables.units import LOAD_KINDS, Measure, Measured, split_measure, stated
from mixfleet.instances.errors import InputError, quoted

CellReader = Callable[[Any, str], Any]
"""Turns a cell into a value. The second argument names the cell's field, for errors."""

_TOTAL_LABELS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale"}
_NO_EVIDENCE = (shapes.text, shapes.position, shapes.window)
_COLUMN_OPTION = "To use a heading of your own, give --column OURS=THEIRS."
_FRAMING_ROWS = 2  # one of units and one of totals
_MOST_COLUMNS = 1000  # whose headings are looked up


_NO_UNIT = re.compile(r"hh?:mm|text|number", re.I)
_UNIT_WORDS = {"unit", "units", "uom", "einheit", "me", "mengeneinheit", "gewichtseinheit", "unite"}
_UNIT_WORDS |= {"unidad", "eenheid", "unita", "um", "unidade"}


class Table:
    """`rivals` has all columns that could hold each field, and `columns` those that are read.

    The columns of loads are not among `columns` until they are paired with the other table's.
    """

    def __init__(self, grid: Grid, vocabulary: Vocabulary, most: int, example: str) -> None:
        self.grid, self.place, self.vocabulary = grid, grid.place, vocabulary
        header = grid.header(vocabulary)
        if header is None:
            raise no_header(grid, example)
        self._header, self.header_place = header, f"{self.place}, row {header.number}"
        self.titles = {p: title for p, title in enumerate(map(text_of, header.cells)) if title}
        rows = (row for row in grid.rows_below(header) if not _is_remark(row))
        self.rows = list(islice(rows, most + _FRAMING_ROWS + 1))
        if len(self.rows) > most + _FRAMING_ROWS:
            raise InputError(
                f"{self.place}: the table is past the limit of {most:,} rows. Split the problem."
            )
        if self.rows and (titles := titles_with_units(self.titles, self.rows[0])):
            self.titles = titles
            del self.rows[0]
        found = list(self._known_columns())
        amounts = [column for column in found if vocabulary.fields[column.heading.field].load]
        self.rows, self._unit_columns = with_units_in_cells(self.rows, self.titles, amounts)
        self.rivals: dict[str, list[Column]] = {}
        for column in sorted(found, key=lambda column: column.order):
            if column.position not in self._unit_columns:
                self.rivals.setdefault(column.heading.name, []).append(column)
        self.columns = {
            name: surest(found, name, self.header_place)
            for name, found in self.rivals.items()
            if not vocabulary.fields[found[0].heading.field].load
        }
        self.totals = self.rows.pop() if self._ends_with_totals() else None

    def _known_columns(self) -> Iterator[Column]:
        for position, title in islice(self.titles.items(), _MOST_COLUMNS):
            if meaning := meaning_of(title, self.cells(position), self.vocabulary):
                yield Column(position, title, meaning)

    def _ends_with_totals(self) -> bool:
        """The label alone is not enough, since a customer may be called Total."""
        if len(self.rows) < 2 or not _TOTAL_LABELS & set(map(key, self.rows[-1].cells)):
            return False
        for column in (c for n in ("demand", "count", "capacity") for c in self.rivals.get(n, [])):
            with suppress(InputError):
                cells = (split_measure(self.cell(r, column.position) or 0)[0] for r in self.rows)
                *parts, total = (self.numbers.read(cell, "") for cell in cells)
                if total and math.isclose(sum(parts), total, rel_tol=1e-6):
                    return True
        return False

    def others(self) -> dict[int, str]:
        """The headings of the columns that are not read, by position, each made unique."""
        others, seen = {}, Counter[str]()
        used = {column.position for column in self.columns.values()} | set(self._unit_columns)
        for position, title in self.titles.items():
            if position not in used:
                seen[title] += 1
                others[position] = title + f" ({seen[title]})" * (seen[title] > 1)
        return others

    def lacks(self, what: str, remedy: str) -> InputError:
        """The error for a missing column, with the headings that might have been meant."""
        others = ", ".join(map(quoted, islice(self.others().values(), 30)))
        if others:
            what, remedy = f"{what} (ignored: {others})", f"{remedy} {_COLUMN_OPTION}"
        return InputError(f"{self.place}: {what}. {remedy}")

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def names(self, *fields: str) -> list[str]:
        """The columns of these fields, such as "earliest" and "earliest 2", in order of number."""
        found = (name for name, column in self.columns.items() if column.heading.field in fields)
        return sorted(found, key=lambda name: self.columns[name].heading.number)

    def cell(self, row: Row, column: str | int) -> Any:
        """The cell of a field or at a position; None if it is empty or there is no such column."""
        if isinstance(column, str):
            if column not in self.columns:
                return None
            column = self.columns[column].position
        return (
            None if column >= len(row.cells) or is_blank(row.cells[column]) else row.cells[column]
        )

    def cells(self, *columns: str | int) -> list[Any]:
        present = (column for column in columns if isinstance(column, int) or column in self)
        found = (self.cell(row, column) for column in present for row in self.rows)
        return [cell for cell in found if cell is not None]

    @cached_property
    def numbers(self) -> Numbers:
        """Lists and times are no evidence, as the comma in "8:00-9:00,14:00-15:00" shows."""
        loads = (c for name in self.rivals if name not in self for c in self.rivals[name])
        positions = (
            column.position
            for column in (*self.columns.values(), *loads)
            if self.vocabulary.fields[column.heading.field].shape not in _NO_EVIDENCE
        )
        cells = ([c for c in self.cells(p) if ":" not in text_of(c)] for p in positions)
        return Numbers.of(cells, self.grid.delimiter)

    def where(self, row: Row) -> str:
        naming = next((name for name in ("id", "plate", "name", "rule") if name in self), "")
        name = text_of(self.cell(row, naming))
        shown = name if name.isprintable() and len(name) <= 60 else quoted(name)
        return f"{self.place}, row {row.number}" + f" ({shown})" * bool(name)

    def values(
        self, row: Row, readers: Mapping[str, CellReader], findings: Findings
    ) -> dict[str, Any] | None:
        """The row's filled cells by field, or None if any of them is faulty."""
        values, faults = {}, self._shape_faults(row)
        for name in () if faults else self._in_order:
            cell = self.cell(row, name)
            if fault := spreadsheet_fault(cell):
                faults.append(f"{name} is {fault}")
            elif cell is not None and name in readers:
                try:
                    values[name] = readers[name](cell, name)
                except InputError as error:
                    faults.append(str(error))
        findings.faults += [f"{self.where(row)}: {fault}" for fault in faults]
        return None if faults else values

    def _shape_faults(self, row: Row) -> list[str]:
        """In delimited text, a cell too many or a cut shifts or drops values unseen."""
        if self.grid.delimiter is None:
            return []
        if len(row.cells) > self._length or not all(map(is_blank, row.cells[self._width :])):
            return [
                "the row has more cells than the header. "
                f"Put quotation marks around any cell that holds {self.grid.delimiter!r}."
            ]
        if len(row.cells) <= self._last_used and self._rows_are_padded:
            return [
                f"the row has {len(row.cells)} cells and the header {self._width}. "
                "Add the missing ones, even if empty, or check whether the file is cut short."
            ]
        return []

    @cached_property
    def _width(self) -> int:
        return max(self.titles) + 1

    @cached_property
    def _length(self) -> int:
        """The cells that a row may have: more than the header only if every row has them."""
        return max(len(self._header.cells), min(len(row.cells) for row in self.rows))

    @cached_property
    def _rows_are_padded(self) -> bool:
        """Whether other rows spell out their empty last cells, so that a short one is suspect."""
        return any(len(row.cells) >= self._width and not row.cells[-1] for row in self.rows)

    @cached_property
    def _in_order(self) -> list[str]:
        return sorted(self.columns, key=lambda name: self.columns[name].position)

    @cached_property
    def _last_used(self) -> int:
        return max(column.position for column in self.columns.values())

    def check_unique(self, name: str, texts: Mapping[int, str], findings: Findings) -> None:
        """`texts` has the name of each row, by the row's number."""
        first: dict[str, int] = {}
        for row in self.rows:
            if not (text := texts[row.number]):
                findings.faults.append(f"{self.where(row)}: the {name} is empty. Give one.")
            elif first.setdefault(text, row.number) != row.number:
                findings.faults.append(
                    f"{self.where(row)}: row {first[text]} has the same {name}. Give each its own."
                )

    def texts(self, column: str | int) -> dict[int, str]:
        """Each row's cell as text, by the row's number."""
        return {row.number: text_of(self.cell(row, column)) for row in self.rows}


def no_header(grid: Grid, example: str) -> InputError:
    top = max(islice(grid.rows(), 5), key=lambda row: len(row.cells), default=Row(1, []))
    found = ", ".join(quoted(text) for text in map(text_of, top.cells[:30]) if text)
    return InputError(
        f"{grid.place}, row {top.number}: no header was found, as none of {found or 'the cells'} "
        f"is a known heading. Start the table with headings such as {example}. {_COLUMN_OPTION}"
    )


def _is_remark(row: Row) -> bool:
    return text_of(row.cells[0]).startswith(("# ", "```")) and all(map(is_blank, row.cells[1:]))


def titles_with_units(titles: Mapping[int, str], row: Row) -> dict[int, str] | None:
    """The titles with the row's cells in brackets, if these are all units such as "[min]"."""
    texts = {at: text_of(cell).strip("()[]") for at, cell in enumerate(row.cells)}
    measures = {at: stated(_NO_UNIT.sub("", text)) for at, text in texts.items()}
    if None in measures.values() or (
        texts[0] not in ("", "-") and sum(map(bool, texts.values())) == 1
    ):
        return None  # a lone first cell, such as "H", is a depot's id
    return {
        at: f"{title} ({texts[at]})" if _adds_to(measures.get(at), title) else title
        for at, title in titles.items()
    }


def _adds_to(measure: Measure | None, title: str) -> bool:
    return measure is not None and any(measure) and measure != trailing_measure(title)


def with_units_in_cells(
    rows: Sequence[Row], titles: Mapping[int, str], amounts: Sequence[Column]
) -> tuple[list[Row], list[int]]:
    """Join each column of units to the nearest column of amounts on its left.

    Returns the new rows, and the positions of the columns that were joined.
    """
    joined = []
    for position in (at for at, title in titles.items() if names_units(title)):
        units = [_cell(row, position) for row in rows]
        left = [column.position for column in amounts if column.position < position]
        if left and any(units) and all(map(_is_load_unit, filter(None, set(units)))):
            rows = [_joined(row, max(left), unit) for row, unit in zip(rows, units, strict=True)]
            joined.append(position)
    return list(rows), joined


def names_units(title: str) -> bool:
    named = bool(_UNIT_WORDS.intersection(words(title))) or key(title).endswith("uom")
    return named and not title.startswith(EXTRA)


def _cell(row: Row, position: int) -> str:
    return text_of(row.cells[position]) if position < len(row.cells) else ""


def _is_load_unit(text: str) -> bool:
    unit = (stated(text) or Measure()).unit
    return unit is not None and unit.dimension in LOAD_KINDS


def _joined(row: Row, position: int, unit: str) -> Row:
    cells = list(row.cells)
    if unit and not is_blank(amount := cells[position]):
        cells[position] = f"{amount} {unit}" if isinstance(amount, str) else _measured(amount, unit)
    return Row(row.number, cells)


def _measured(amount: Any, unit: str) -> Any:
    return Measured.of(amount, stated(unit) or Measure()) if isinstance(amount, Real) else amount
