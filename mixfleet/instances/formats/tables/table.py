"""A grid with a header: which column holds which field, and every fault found in its rows."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

from mixfleet.instances.errors import InputError, InputWarning, quoted
from mixfleet.instances.formats.tables.cells import Numbers, text_of
from mixfleet.instances.formats.tables.grid import Grid, Row, is_blank
from mixfleet.instances.formats.tables.headings import Heading, Vocabulary, key

CellReader = Callable[[Any, str], Any]
"""Turns a cell into a value. The second argument names the cell's field, for errors."""

_FAULTS_SHOWN = 100
_TOTAL_LABELS = {"total", "totals", "grandtotal", "sum"}
_NAMING_FIELDS = ("id", "name")


@dataclass
class Findings:
    """What reading the tables turned up: faults, which are raised together, and notes."""

    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Record an `InputError` from the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.faults.append(f"{place}: {error}")

    def warn(self, message: str) -> None:
        self.notes.append(message)
        warnings.warn(message, InputWarning, stacklevel=2)

    def raise_faults(self) -> None:
        if len(self.faults) == 1:
            raise InputError(self.faults[0])
        if self.faults:
            hidden = len(self.faults) - _FAULTS_SHOWN
            lines = self.faults[:_FAULTS_SHOWN] + [f"... and {hidden:,} more."] * (hidden > 0)
            raise InputError("\n  ".join([f"the tables have {len(self.faults):,} faults:", *lines]))


class Table:
    """`columns` gives the position of each known field, and `others` the remaining headings."""

    def __init__(self, grid: Grid, vocabulary: Vocabulary, most: int, example: str) -> None:
        self.grid, self.place, self._vocabulary = grid, grid.place, vocabulary
        header = grid.header(vocabulary)
        if header is None:
            first = next(grid.rows(), Row(1, []))
            raise InputError(
                f"{self.place}, row {first.number}: no header was found. "
                f"Start the table with headings such as {example}."
            )
        self._header = header
        self._meanings = [vocabulary(cell) for cell in header.cells]
        self.columns = self._choose_columns()
        self.others = self._other_headings()
        rows = (row for row in grid.rows_below(header) if not _is_remark(row))
        self.rows = list(islice(rows, most + 1))
        if len(self.rows) > most:
            raise InputError(
                f"{self.place}: the table is past the limit of {most:,} rows. Split the problem."
            )
        self._totals = self.rows.pop() if self._ends_with_totals() else None

    def _ends_with_totals(self) -> bool:
        """The label alone is not enough, since a customer may be called Total."""
        if len(self.rows) < 2 or not _TOTAL_LABELS & set(map(key, self.rows[-1].cells)):
            return False
        for name in ("demand", "count", "capacity"):
            with suppress(InputError):
                *parts, total = (
                    self.numbers.read(self.cell(r, name) or 0, name) for r in self.rows
                )
                if total and math.isclose(sum(parts), total, rel_tol=1e-6):
                    return True
        return False

    def _choose_columns(self) -> dict[str, int]:
        rivals: dict[str, list[tuple[int, int]]] = {}
        for position, meaning in enumerate(self._meanings):
            if meaning:
                rivals.setdefault(meaning.field, []).append((meaning.rank, position))
        for name, found in rivals.items():
            found.sort()
            (rank, best), *rest = found
            if rest and (rank == rest[0][0] or (rank and name not in _NAMING_FIELDS)):
                first, second = (quoted(self._header.cells[p]) for p in (best, rest[0][1]))
                raise InputError(
                    f"{self.place}, row {self._header.number}: both {first} and {second} could be "
                    f"the column {name}. Call only the right one {name}."
                )
        return {name: found[0][1] for name, found in rivals.items()}

    def _other_headings(self) -> dict[int, str]:
        others, seen = {}, Counter[str]()
        for position, heading in enumerate(map(text_of, self._header.cells)):
            if heading and position not in self.columns.values():
                seen[heading] += 1
                others[position] = heading + f" ({seen[heading]})" * (seen[heading] > 1)
        return others

    def unit(self, name: str) -> str | None:
        meaning: Heading | None = self._meanings[self.columns[name]] if name in self else None
        return meaning.unit if meaning else None

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def cell(self, row: Row, column: str | int) -> Any:
        """The cell of a field or at a position; None if it is empty or there is no such column."""
        position = self.columns.get(column) if isinstance(column, str) else column
        if position is None or position >= len(row.cells) or is_blank(row.cells[position]):
            return None
        return row.cells[position]

    def cells(self, *names: str) -> list[Any]:
        found = (self.cell(row, name) for name in names if name in self for row in self.rows)
        return [cell for cell in found if cell is not None]

    @cached_property
    def numbers(self) -> Numbers:
        names = (name for name in self.columns if name not in _NAMING_FIELDS)
        return Numbers.of(map(self.cells, names), self.grid.delimiter)

    def where(self, row: Row) -> str:
        name = text_of(self.cell(row, "id" if "id" in self else "name"))
        shown = name if name.isprintable() and len(name) <= 60 else quoted(name)
        return f"{self.place}, row {row.number}" + f" ({shown})" * bool(name)

    def values(
        self, row: Row, readers: dict[str, CellReader], findings: Findings
    ) -> dict[str, Any] | None:
        """The row's filled cells by field, or None if any of them is faulty."""
        values, faults = {}, self._shape_faults(row)
        for name, read in () if faults else readers.items():
            if (cell := self.cell(row, name)) is not None:
                try:
                    values[name] = read(cell, name)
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
        if len(row.cells) <= max(self.columns.values()) and self._rows_are_padded:
            return [
                f"the row has {len(row.cells)} cells and the header {self._width}. "
                "Add the missing ones, even if empty, or check whether the file is cut short."
            ]
        return []

    @cached_property
    def _width(self) -> int:
        return max([*self.columns.values(), *self.others]) + 1

    @cached_property
    def _length(self) -> int:
        """The cells that a row may have: more than the header only if every row has them."""
        return max(len(self._header.cells), min(len(row.cells) for row in self.rows))

    @cached_property
    def _rows_are_padded(self) -> bool:
        """Whether other rows spell out their empty last cells, so that a short one is suspect."""
        return any(len(row.cells) >= self._width and not row.cells[-1] for row in self.rows)

    def check_unique(self, name: str, findings: Findings) -> None:
        first: dict[str, int] = {}
        for row in self.rows if name in self else ():
            text = text_of(self.cell(row, name))
            if not text:
                findings.faults.append(f"{self.where(row)}: the {name} is empty. Give one.")
            elif first.setdefault(text, row.number) != row.number:
                findings.faults.append(
                    f"{self.where(row)}: row {first[text]} has the same {name}. Give each its own."
                )

    def report(self, findings: Findings) -> None:
        """Say what was ignored, and which headings were taken for which fields."""
        findings.notes += self.grid.notes
        if self._totals:
            findings.notes.append(f"{self.place}, row {self._totals.number}: totals are ignored.")
        taken = [
            f"{quoted(self._header.cells[position])} as {name}"
            for name, position in self.columns.items()
            if (meaning := self._meanings[position]) and meaning.rank
        ]
        if taken:
            findings.notes.append(f"{self.place}: read {', '.join(taken)}.")
        if self.others:
            names = ", ".join(map(quoted, self.others.values()))
            findings.notes.append(f"{self.place}: columns ignored in planning: {names}.")
        for heading in islice(self.others.values(), 1000):
            if meant := self._vocabulary.likely_meant(heading, self.columns):
                findings.warn(
                    f"{self.place}: the column {quoted(heading)} is ignored. "
                    f"If it means {meant}, rename it."
                )


def _is_remark(row: Row) -> bool:
    return text_of(row.cells[0]).startswith("# ") and all(map(is_blank, row.cells[1:]))
