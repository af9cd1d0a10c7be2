"""A square table of distances or travel times, matched to the stops by id."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any

import numpy as np

from mixfleet.formats.tables.cells import Numbers, text_of
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import Grid, Row, is_blank
from mixfleet.formats.tables.roads.nodes import Matrix, Nodes, Places
from mixfleet.formats.tables.roads.values import ArcValues, forbid_marks, unit_in
from mixfleet.formats.tables.units import Unit
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.limits import MAX_NUMBER
from mixfleet.instances.matrices import Floats

EXACT = "id (exact)"
"""As a matrix's corner: each number is meant as it stands, and none is a mark for no road."""

_ENOUGH_FAULTS = 200


def read_matrix(grid: Grid, places: Places, dimension: str, findings: Findings) -> Matrix:
    """Rows are origins."""
    header = grid.header(places.recognises)
    if header is None:
        raise InputError(
            f"{grid.place}: no row of stop ids was found. Give the ids, such as "
            f"{quoted(places.labels[0][0])}, in both the first row and the first column, or the "
            "columns from, to, distance and duration."
        )
    nodes = places.naming(header.cells)
    labels, numbers = _survey(grid, header, nodes)
    columns = nodes.match(labels["column"], f"{grid.place}, row {header.number}", "column")
    origins = {n: node for node, n in nodes.match(labels["row"], grid.place, "row").items()}
    values = ArcValues(numbers, dimension, _stated_unit(grid, header, nodes, dimension))
    reader = _RowReader(nodes, [columns[node] for node in range(len(columns))], values)
    matrix = np.zeros((len(columns), len(columns)))
    width, faults = max(labels["column"]) + 1, len(findings.faults)
    for row in grid.rows_below(header):
        if row.number in origins and len(findings.faults) < _ENOUGH_FAULTS:
            origin = origins[row.number]
            with findings.at(f"{grid.place}, row {row.number} ({nodes.ids[origin]})"):
                matrix[origin] = reader.read(_fitted(row, width, grid.delimiter), origin)
    if len(findings.faults) == faults:
        _check_both_triangles(matrix, grid.place)
        matrix[np.isnan(matrix)] = np.inf
    if header.cells[0] != EXACT:
        matrix = forbid_marks(matrix, grid.place, findings)
    return Matrix(places.spread(matrix, nodes, grid.place), values.unit, grid.place)


def _stated_unit(grid: Grid, header: Row, nodes: Nodes, dimension: str) -> Unit | None:
    """In the corner, else in a title above it, else in the sheet's name."""
    corner = takewhile(lambda cell: nodes(cell) is None, header.cells)
    if unit := unit_in(" ".join(map(text_of, corner)), dimension):
        if unit.dimension != dimension:
            raise InputError(
                f"{grid.place}, row {header.number}: the matrix is in {unit.symbol}, which is no "
                f"unit of {dimension}. Check whether distances and durations are swapped."
            )
        return unit
    above = takewhile(lambda row: row.number < header.number, grid.rows())
    titles = [*(" ".join(map(text_of, row.cells[:10])) for row in above), grid.title]
    units = (unit_in(title, dimension) for title in titles)
    return next((unit for unit in units if unit and unit.dimension == dimension), None)


def _survey(grid: Grid, header: Row, nodes: Nodes) -> tuple[dict[str, dict[int, Any]], Numbers]:
    """The labels by position, and how the numbers are written, from a first pass over the rows."""
    heads = {place: cell for place, cell in enumerate(header.cells) if not is_blank(cell)}
    rows: dict[int, Any] = {}
    found = [nodes(cell) for cell in header.cells]
    first = next((place for place, node in enumerate(found) if node is not None), 1)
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
    def __init__(self, nodes: Nodes, columns: list[int], values: ArcValues) -> None:
        self._ids, self._columns, self._values = nodes.ids, columns, values

    def read(self, row: list[Any], origin: int) -> Floats | list[float]:
        """The row's values in the order of the nodes, with NaN for an empty cell."""
        cells = [row[column] for column in self._columns]
        cells[origin] = "0" if isinstance(cells[origin - 1], str) else 0  # whatever stands there
        with suppress(TypeError, ValueError, OverflowError):
            values = np.array(self._as_plain_numbers(cells), dtype=np.float64)
            if values.min() >= 0 and values.max() <= MAX_NUMBER:
                return values
        named = zip(cells, self._ids, strict=True)
        return [self._values.read(cell, f"the value for {name}") for cell, name in named]

    def _as_plain_numbers(self, cells: list[Any]) -> list[Any]:
        """The quick way for an ordinary row. Any other raises an error."""
        if set(map(type, cells)) <= {int, float}:
            return cells
        text, mark = "|".join(cells), self._values.numbers.decimal_mark
        if text.count("|") >= len(cells) or any(c in text for c in {"_", ".", ","} - {mark}):
            raise ValueError
        return text.replace(",", ".").split("|")


def _check_both_triangles(matrix: Floats, place: str) -> None:
    empty = np.isnan(matrix)
    if len(matrix) > 2 and (empty != empty.T).sum() == matrix.size - len(matrix):
        raise InputError(
            f"{place}: only one triangle is filled, and an empty cell forbids its arc. "
            "Fill in both directions."
        )
