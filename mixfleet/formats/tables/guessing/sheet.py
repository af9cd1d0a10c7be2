"""A table as its user typed it, while the front end finds out which of its columns are ours."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from numbers import Real
from typing import Any, TypeVar

from mixfleet.formats.tables.cells import Numbers, folded, key, plain_text, text_of, words
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import Grid, Row, is_blank
from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.guessing.headings import EXTRA, IGNORE, NAMING_FIELDS, Tier, Vocabulary
from mixfleet.formats.tables.strict.table import Column, Table, numbered
from mixfleet.formats.tables.units import (
    LOAD_KINDS,
    Measure,
    Measured,
    split_measure,
    stated,
    trailing_measure,
)
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.limits import MAX_WORKBOOK_CELLS

_TOTAL_LABELS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale"}
_SUMMED = ("demand", "pickup", "count", "capacity")
_NO_EVIDENCE = (shapes.text, shapes.position, shapes.window)
_COLUMN_OPTION = "To use a heading of your own, give --column OURS=THEIRS."
_FRAMING_ROWS = 2  # one of units and one of totals
_MOST_COLUMNS = 1000  # whose headings are looked up
_UNRANKED = ("demand", "capacity")  # nothing makes a weight a better guess than a volume
_NO_UNIT = re.compile(r"hh?:mm|text|number", re.I)
_UNIT_WORDS = {"unit", "units", "uom", "einheit", "me", "mengeneinheit", "gewichtseinheit", "unite"}
_UNIT_WORDS |= {"unidad", "eenheid", "unita", "um", "unidade"}


@dataclass(frozen=True, eq=False)
class Candidate(Column):
    """A column with how surely it holds its `field`, which is empty if the heading is unknown."""

    tier: Tier = Tier.OWN
    rank: int = 0
    position: int = -1  # of the typed column that it is, or that it was made from

    @property
    def name(self) -> str:
        return numbered(self.field, self.number)

    @property
    def order(self) -> tuple[int, int, int]:
        return self.tier, self.rank, self.position


_Chosen = TypeVar("_Chosen", bound=Candidate)


class Sheet(Table):
    """`typed` has every column, `rivals` the candidates for each of ours, `columns` the choice.

    The columns of loads are not chosen until they are paired with the other table's.
    `consulted` has the positions of the columns that were heeded without becoming one of ours.
    """

    columns: dict[str, Candidate]

    def __init__(self, grid: Grid, vocabulary: Vocabulary, most: int, example: str) -> None:
        super().__init__(grid.place, [], vocabulary.dimensions, {})
        self.grid, self.vocabulary = grid, vocabulary
        self.consulted, self.faults = set[int](), list[str]()
        if (header := grid.header(vocabulary)) is None:
            raise no_header(grid, example)
        self._header, self.header_place = header, f"{self.place}, row {header.number}"
        titles = {at: title for at, title in enumerate(map(text_of, header.cells)) if title}
        self._width = max(titles) + 1
        self.lines = self._lines(min(most, MAX_WORKBOOK_CELLS // len(titles)))
        if self.lines and (with_units := _titles_with_units(titles, self.lines[0])):
            titles = with_units
            del self.lines[0]
        self.rows = [f"{self.place}, row {line.number}" for line in self.lines]
        self.typed = _with_units_in_cells([self._candidate(*title) for title in titles.items()])
        self.rivals: dict[str, list[Candidate]] = {}
        for column in sorted((c for c in self.typed if c.field), key=lambda c: c.order):
            self.rivals.setdefault(column.name, []).append(column)
        self.columns = {
            name: self.surest(found, name)
            for name, found in self.rivals.items()
            if not vocabulary.fields[found[0].field].load
        }
        self.numbers = self._numbers()
        self.totals = self._take_totals()

    def _lines(self, most: int) -> list[Row]:
        lines = (row for row in self.grid.rows_below(self._header) if not _is_remark(row))
        found = list(islice(lines, most + _FRAMING_ROWS + 1))
        if len(found) > most + _FRAMING_ROWS:
            raise InputError(
                f"{self.place}: the table is past the limit of {most:,} rows. Split the problem."
            )
        return found

    def _candidate(self, position: int, title: str) -> Candidate:
        cells = [row.cells[position] if position < len(row.cells) else None for row in self.lines]
        if values := self.vocabulary.values.get(key(title)):
            cells = [values.get(folded(text_of(cell)), cell) for cell in cells]
        column = Candidate(title, [None if is_blank(c) else c for c in cells], position=position)
        meaning = position < _MOST_COLUMNS and self.vocabulary.meaning(title, column.filled)
        return replace(column, **meaning._asdict()) if meaning else column

    def _numbers(self) -> Numbers:
        """Lists and times are no evidence, as the comma in "8:00-9:00,14:00-15:00" shows."""
        loads = (c for name in self.rivals if name not in self for c in self.rivals[name])
        cells = (
            [cell for cell in column.filled if ":" not in text_of(cell)]
            for column in (*self.columns.values(), *loads)
            if self.vocabulary.fields[column.field].shape not in _NO_EVIDENCE
        )
        return Numbers.of(cells, self.grid.delimiter)

    def _take_totals(self) -> str | None:
        """Removes a last row of totals. The label is not enough: a customer may be called Total."""
        if len(self) < 2 or not _TOTAL_LABELS & set(map(key, self.lines[-1].cells)):
            return None
        for column in (c for n in _SUMMED for c in self.rivals.get(n, [])):
            with suppress(InputError):
                numbers = (split_measure(cell or 0)[0] for cell in column.cells)
                *parts, total = (self.numbers.read(number, "") for number in numbers)
                if total and math.isclose(sum(parts), total, rel_tol=1e-6):
                    for cells in (self.lines, *(each.cells for each in self.typed)):
                        del cells[-1]
                    return self.rows.pop()
        return None

    def surest(self, rivals: Sequence[_Chosen], name: str) -> _Chosen:
        """The best of several columns for one field. Two that are equally sure are a fault."""
        best, *rest = sorted(rivals, key=lambda column: column.order)
        ranked = name in NAMING_FIELDS or (best.tier == Tier.LIKELY and name not in _UNRANKED)
        tied = rest and best.order[: 1 + ranked] == rest[0].order[: 1 + ranked]
        if tied and name != "order_type":  # an export may well call two columns "Type"
            self.consulted.add(rest[0].position)
            self.faults.append(
                f"{self.header_place}: both {quoted(best.title)} and {quoted(rest[0].title)} could "
                f"be the column {name}. Call only the right one {name}, or choose it with --column."
            )
        return best

    def value(self, cell: Any) -> float | str:
        """For comparing cells: the same for 900 and "900.0"."""
        try:
            return self.numbers.read(cell, "")
        except InputError:
            return plain_text(cell)

    def put(self, name: str, cells: list[Any]) -> None:
        """Give one of our columns these cells, whether or not the sheet has it."""
        self.columns[name] = replace(self.columns.get(name, Candidate(name, [], name)), cells=cells)

    def others(self) -> dict[str, Candidate]:
        """The columns that are not read, by their headings, each made unique."""
        others, seen = {}, Counter[str]()
        used = {column.position for column in self.columns.values()}
        for column in (column for column in self.typed if column.position not in used):
            title = column.title.removesuffix(IGNORE)
            seen[title] += 1
            others[title + f" ({seen[title]})" * (seen[title] > 1)] = column
        return others

    def unexplained(self) -> list[Candidate]:
        """The columns that are not read, and that neither the user nor a guess accounts for."""
        return [
            column
            for column in (*self.others().values(), *self._untitled())
            if column.position not in self.consulted
            and not self.vocabulary.leaves_out(column.title)
        ]

    def _untitled(self) -> Iterator[Candidate]:
        """Those without a heading, but for a running number. In CSV, a longer row is a fault."""
        lines = [self._header] if self.grid.delimiter else self.lines
        for position in range(
            min(max((len(row.cells) for row in lines), default=0), _MOST_COLUMNS)
        ):
            beyond = self.grid.delimiter and position >= self._width
            if not beyond and all(map(is_blank, self._header.cells[position : position + 1])):
                column = self._candidate(position, f"column {position + 1}")
                numbers = [self.value(cell) for cell in column.filled]
                if all(numbers != list(range(n, len(numbers) + n)) for n in (0, 1)):
                    yield column

    def lacks(self, what: str, remedy: str) -> str:
        """The fault for a missing column, with the headings that might have been meant."""
        if others := ", ".join(map(quoted, islice(self.others(), 30))):
            what, remedy = f"{what} (ignored: {others})", f"{remedy} {_COLUMN_OPTION}"
        return f"{self.place}: {what}. {remedy}"

    def finish(self, findings: Findings) -> None:
        """The choice of columns is made, and this is now a table for the strict reader."""
        self.columns = dict(sorted(self.columns.items(), key=lambda item: item[1].position))
        self.numbers, self.extra = self._numbers(), self.others()
        findings.faults += dict.fromkeys(self.faults)
        if self.grid.delimiter and self.lines:
            self._check_widths(findings)

    def add_rows(self, other: "Sheet", rows: Sequence[int], at: int) -> None:
        """Insert some rows of another sheet before the row `at`, once both are finished."""

        def joined(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> dict[str, Candidate]:
            columns = {}
            for name, column in {**theirs, **ours}.items():
                cells = list(column.cells) if name in ours else [None] * len(self)
                cells[at:at] = (theirs[name].cells[row] if name in theirs else None for row in rows)
                columns[name] = replace(column, cells=cells)
            return {name: columns[name] for name in (*ours, *theirs)}

        for name in other.columns.keys() & self.columns.keys():
            ours, theirs = self.columns[name], other.columns[name]
            if ours.measure != theirs.measure and theirs.measure.unit:
                unit = theirs.measure.unit.symbol
                other.put(name, [with_unit(c, unit * shapes.count(c)) for c in theirs.cells])
        names = {str(n): column for n, column in enumerate(self.rivals.get("id", []))}
        self.rivals["id"] = list(joined(names, {}).values())
        self.columns, self.extra = (
            joined(self.columns, other.columns),
            joined(self.extra, other.extra),
        )
        self.rows[at:at] = (other.rows[row] for row in rows)
        self.faulty |= other.faulty

    def _check_widths(self, findings: Findings) -> None:
        """In delimited text, a cell too many or a cut shifts or drops values unseen."""
        width = self._width
        # A row may have more cells than the header only if every row has them.
        longest = max(len(self._header.cells), min(len(line.cells) for line in self.lines))
        # A short row is suspect if other rows spell out their empty last cells.
        padded = any(len(line.cells) >= width and not line.cells[-1] for line in self.lines)
        last_read = max((column.position for column in self.columns.values()), default=-1)
        for row, (_, cells) in enumerate(self.lines):
            if len(cells) > longest or not all(map(is_blank, cells[width:])):
                fault = (
                    "the row has more cells than the header. "
                    f"Put quotation marks around any cell that holds {self.grid.delimiter!r}."
                )
            elif len(cells) <= last_read and padded:
                fault = (
                    f"the row has {len(cells)} cells and the header {width}. Add the missing "
                    "ones, even if empty, or check whether the file is cut short."
                )
            else:
                continue
            findings.faults.append(f"{self.where(row)}: {fault}")
            self.faulty.add(self.rows[row])


def no_header(grid: Grid, example: str) -> InputError:
    top = max(islice(grid.rows(), 5), key=lambda row: len(row.cells), default=Row(1, []))
    found = ", ".join(quoted(text) for text in map(text_of, top.cells[:30]) if text)
    return InputError(
        f"{grid.place}, row {top.number}: no header was found, as none of {found or 'the cells'} "
        f"is a known heading. Start the table with headings such as {example}. {_COLUMN_OPTION}"
    )


def _is_remark(row: Row) -> bool:
    return text_of(row.cells[0]).startswith(("# ", "```")) and all(map(is_blank, row.cells[1:]))


def _titles_with_units(titles: dict[int, str], row: Row) -> dict[int, str] | None:
    """The titles with the row's cells in brackets, if these are all units such as "[min]"."""
    texts = [text_of(cell).strip("()[]") for cell in row.cells]
    measures = [stated(_NO_UNIT.sub("", text)) for text in texts]
    if None in measures or (texts[0] not in ("", "-") and sum(map(bool, texts)) == 1):
        return None  # a lone first cell, such as "H", is a depot's id
    return titles | {
        at: f"{titles[at]} ({texts[at]})"
        for at, measure in enumerate(measures)
        if at in titles and measure not in (Measure(), trailing_measure(titles[at]))
    }


def names_units(title: str) -> bool:
    named = bool(_UNIT_WORDS.intersection(words(title))) or key(title).endswith("uom")
    return named and not title.startswith(EXTRA) and not title.endswith(IGNORE)


def _with_units_in_cells(columns: list[Candidate]) -> list[Candidate]:
    """Each column of units is joined to the nearest column of amounts on its left."""
    kept: list[Candidate] = []
    for column in columns:
        units = set(column.texts) - {""} if names_units(column.title) else set()
        amounts = [c for c in kept if c.field in ("demand", "pickup", "capacity")] if units else []
        if amounts and all(map(_is_load_unit, units)):
            amounts[-1].cells[:] = map(with_unit, amounts[-1].cells, column.texts)
        else:
            kept.append(column)
    return kept


def _is_load_unit(text: str) -> bool:
    unit = (stated(text) or Measure()).unit
    return unit is not None and unit.dimension in LOAD_KINDS


def with_unit(amount: Any, unit: str) -> Any:
    if unit and isinstance(amount, Real):
        return Measured.of(amount, stated(unit) or Measure())
    return f"{amount} {unit}" if unit and isinstance(amount, str) else amount
