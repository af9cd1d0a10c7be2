"""A table of distances or travel times, matched to the stops by id."""

import math
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.formats.tables.cells import Numbers, clock_minutes, text_of
from mixfleet.instances.formats.tables.grid import Grid, Row, is_blank
from mixfleet.instances.formats.tables.table import Findings
from mixfleet.instances.limits import MAX_NUMBER
from mixfleet.instances.matrices import Floats
from mixfleet.instances.wording import counted

_ENOUGH_FAULTS = 200


class Nodes:
    """Finds a stop by its id, also where a spreadsheet changed the case or made 007 into 7."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.ids = ids
        self._exact = {name: node for node, name in enumerate(ids)}
        uses = Counter(map(_loose, ids))
        self._alike = {_loose(name): n for n, name in enumerate(ids) if uses[_loose(name)] == 1}

    def __call__(self, cell: Any) -> int | None:
        text = text_of(cell)
        return self._exact.get(text, self._alike.get(_loose(text)) if text else None)

    def match(self, labels: dict[int, Any], place: str, side: str) -> dict[int, int]:
        """The position of each node among a matrix's row or column labels."""
        exact = {text_of(cell) for cell in labels.values()}
        positions: dict[int, int] = {}
        for position, cell in labels.items():
            node = self(cell)
            if node is None or (self.ids[node] in exact and text_of(cell) != self.ids[node]):
                continue
            if positions.setdefault(node, position) != position:
                raise InputError(f"{place}: two {side}s have the id {quoted(cell)}. Keep one.")
        missing = [quoted(name) for node, name in enumerate(self.ids) if node not in positions]
        if missing:
            more = f" and {len(missing) - 10:,} more" * (len(missing) > 10)
            raise InputError(
                f"{place}: there is no {side} for {', '.join(missing[:10])}{more}. "
                "Give every stop's id in both the first row and the first column."
            )
        return positions


def _loose(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().lstrip("0")


def read_matrix(grid: Grid, nodes: Nodes, times: bool, findings: Findings) -> Floats:
    """Rows are origins. With `times`, cells may also be written as 0:15."""
    header = grid.header(nodes)
    if header is None:
        raise InputError(
            f"{grid.place}: no row of stop ids was found. Give the ids, such as "
            f"{quoted(nodes.ids[0])}, in both the first row and the first column."
        )
    labels, numbers = _survey(grid, header, nodes)
    columns = nodes.match(labels["column"], f"{grid.place}, row {header.number}", "column")
    origins = {
        number: node for node, number in nodes.match(labels["row"], grid.place, "row").items()
    }
    reader = _RowReader(nodes, [columns[node] for node in range(len(columns))], numbers, times)
    matrix = np.empty((len(columns), len(columns)))
    width = max(labels["column"]) + 1
    for row in grid.rows_below(header):
        if row.number in origins and len(findings.faults) < _ENOUGH_FAULTS:
            origin = origins[row.number]
            with findings.at(f"{grid.place}, row {row.number} ({nodes.ids[origin]})"):
                matrix[origin] = reader.read(_fitted(row, width, grid.delimiter), origin)
    findings.notes += grid.notes
    if not findings.faults:
        _forbid_empty_cells(matrix, grid.place, findings)
    return matrix


def _survey(grid: Grid, header: Row, nodes: Nodes) -> tuple[dict[str, dict[int, Any]], Numbers]:
    """The labels by position, and how the numbers are written, from a first pass over the rows."""
    heads = {place: cell for place, cell in enumerate(header.cells) if not is_blank(cell)}
    rows: dict[int, Any] = {}
    found = [nodes(cell) for cell in header.cells]
    first = next(place for place, node in enumerate(found) if node is not None)
    corner_missing = bool(grid.delimiter) and first == 0 and found.count(found[0]) == 1  # as in R
    side = 0 if corner_missing else _label_column(grid, header, first)

    def bodies() -> Iterator[Sequence[Any]]:
        for row in grid.rows_below(header):
            rows[row.number] = row.cells[side] if side < len(row.cells) else None
            yield row.cells[side + 1 :]

    numbers = Numbers.of(bodies(), grid.delimiter)
    columns = {p + corner_missing: cell for p, cell in heads.items() if p + corner_missing > side}
    return {"row": rows, "column": columns}, numbers


def _label_column(grid: Grid, header: Row, before: int) -> int:
    """The first column that is not an empty margin."""
    cells = next(grid.rows_below(header), header).cells
    return next((place for place, cell in enumerate(cells[:before]) if not is_blank(cell)), 0)


def _fitted(row: Row, width: int, delimiter: str | None) -> list[Any]:
    if delimiter and (len(row.cells) < width or not all(map(is_blank, row.cells[width:]))):
        raise InputError(
            f"the row has {len(row.cells)} cells where {width} are due. "
            "Give one for each column, empty if the arc is forbidden."
        )
    return [*row.cells, *[None] * (width - len(row.cells))]


class _RowReader:
    def __init__(self, nodes: Nodes, columns: list[int], numbers: Numbers, times: bool) -> None:
        self._ids, self._columns, self._numbers, self._times = nodes.ids, columns, numbers, times

    def read(self, row: list[Any], origin: int) -> Floats | list[float]:
        """The row's values in the order of the nodes, with NaN for an empty cell."""
        cells = [row[column] for column in self._columns]
        cells[origin] = "0" if isinstance(cells[origin - 1], str) else 0  # whatever stands there
        with suppress(TypeError, ValueError, OverflowError):
            values = np.array(self._as_plain_numbers(cells), dtype=np.float64)
            if values.min() >= 0 and values.max() <= MAX_NUMBER:
                return values
        return [self._value(cell, name) for cell, name in zip(cells, self._ids, strict=True)]

    def _as_plain_numbers(self, cells: list[Any]) -> list[Any]:
        """The quick way for an ordinary row. Any other raises an error."""
        if set(map(type, cells)) <= {int, float}:
            return cells
        text, mark = "|".join(cells), self._numbers.decimal_mark
        if text.count("|") >= len(cells) or any(c in text for c in {"_", ".", ","} - {mark}):
            raise ValueError
        return text.replace(",", ".").split("|")

    def _value(self, cell: Any, target: str) -> float:
        if is_blank(cell):
            return math.nan
        typed = clock_minutes(cell) if self._times else None
        return self._numbers.read(cell, f"the value for {target}") if typed is None else typed


def _forbid_empty_cells(matrix: Floats, place: str, findings: Findings) -> None:
    empty = np.isnan(matrix)
    if len(matrix) > 2 and (empty != empty.T).sum() == matrix.size - len(matrix):
        raise InputError(
            f"{place}: only one triangle is filled, and an empty cell forbids its arc. "
            "Fill in both directions."
        )
    matrix[empty] = math.inf
    if forbidden := int(np.isinf(matrix).sum()):
        findings.notes.append(f"{place} forbids {counted(forbidden, 'arc')}.")
