"""A matrix in a table, matched to the stops by id: square, or with a row for each arc."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any

import numpy as np

from mixfleet.formats.tables.cells import Numbers, text_of
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import Grid, Row, is_blank
from mixfleet.formats.tables.guessing.headings import Heading, Tier, Vocabulary
from mixfleet.formats.tables.roads.nodes import Matrix, NodeIndex, Places
from mixfleet.formats.tables.roads.values import ArcValues, forbid_marks, unit_in
from mixfleet.formats.tables.sources import Sources
from mixfleet.formats.tables.units import LENGTH, TIME, Unit, in_dimension, trailing_measure
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.limits import MAX_NUMBER
from mixfleet.instances.matrices import Floats
from mixfleet.instances.wording import counted

EXACT = "id (exact)"
"""As a matrix's corner: each number is meant as it stands, and none is a mark for no road."""

_ENOUGH_FAULTS = 200
_DIMENSIONS = {"distances": LENGTH, "durations": TIME}


def read_table(
    grid: Grid, role: str, sources: Sources, places: Places, findings: Findings
) -> dict[str, Matrix]:
    """The matrices by role. `role` is the one that the table must hold."""
    vocabulary = sources.vocabulary("arcs")
    if header := _arc_header(grid, vocabulary, places):
        sources.saw(header.cells)
        return _read_arcs(grid, header, vocabulary, places, role, findings)
    return {role: _read_square(grid, places, _DIMENSIONS[role], findings)}


def _read_square(grid: Grid, places: Places, dimension: str, findings: Findings) -> Matrix:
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
    order = [columns[node] for node in range(len(columns))]
    matrix = np.zeros((len(columns), len(columns)))
    width, faults = max(labels["column"]) + 1, len(findings.faults)
    for row in grid.rows_below(header):
        if row.number in origins and len(findings.faults) < _ENOUGH_FAULTS:
            origin = origins[row.number]
            with findings.at(f"{grid.place}, row {row.number} ({nodes.ids[origin]})"):
                cells = _fitted(row, width, grid.delimiter)
                matrix[origin] = _row_values([cells[at] for at in order], origin, nodes.ids, values)
    if len(findings.faults) == faults:
        _check_both_triangles(matrix, grid.place)
        matrix[np.isnan(matrix)] = np.inf
    if header.cells[0] != EXACT:
        matrix = forbid_marks(matrix, grid.place, findings)
    return Matrix(places.spread(matrix, nodes, grid.place), values.unit, grid.place)


def _stated_unit(grid: Grid, header: Row, nodes: NodeIndex, dimension: str) -> Unit | None:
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


def _survey(grid: Grid, header: Row, nodes: NodeIndex) -> tuple[dict[str, dict[int, Any]], Numbers]:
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


def _row_values(
    cells: list[Any], origin: int, ids: Sequence[str], values: ArcValues
) -> Floats | list[float]:
    """With NaN for an empty cell."""
    cells[origin] = "0" if isinstance(cells[origin - 1], str) else 0  # whatever stands there
    with suppress(TypeError, ValueError, OverflowError):
        plain = np.array(_plain_numbers(cells, values.numbers.decimal_mark), dtype=np.float64)
        if plain.min() >= 0 and plain.max() <= MAX_NUMBER:
            return plain
    named = zip(cells, ids, strict=True)
    return [values.read(cell, f"the value for {name}") for cell, name in named]


def _plain_numbers(cells: list[Any], mark: str | None) -> list[Any]:
    """The quick way for an ordinary row. Any other raises an error."""
    if set(map(type, cells)) <= {int, float}:
        return cells
    text = "|".join(cells)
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


def _arc_header(grid: Grid, vocabulary: Vocabulary, places: Places) -> Row | None:
    """The header, if the table has a row for each arc and is no square matrix."""
    header = grid.header(vocabulary)
    meanings = {m.field for m in map(vocabulary, header.cells) if m} if header else set()
    if header is None or not meanings >= {"from", "to"}:
        return None
    first = next(grid.rows_below(header), header)
    named = sum(places.recognises(cell) is not None for cell in header.cells)
    return header if named < 2 and first is not header else None


def _read_arcs(
    grid: Grid, header: Row, vocabulary: Vocabulary, places: Places, role: str, findings: Findings
) -> dict[str, Matrix]:
    columns = _columns(grid, header, vocabulary, role)
    used = {position for position, _ in columns.values()}
    others = [quoted(c) for at, c in enumerate(header.cells) if at not in used and not is_blank(c)]
    if others:
        findings.note(f"{grid.place}: columns ignored in planning: {', '.join(others)}.")
    ends = [columns.pop(side)[0] for side in ("from", "to")]
    width = len(header.cells)
    rows = [
        Row(n, [*cells, *[None] * (width - len(cells))]) for n, cells in grid.rows_below(header)
    ]
    nodes = places.naming({row.cells[end] for row in rows for end in ends})
    arcs = _arcs(rows, ends, width, nodes, grid, findings)
    numbers = Numbers.of(([r.cells[p] for r in rows] for p, _ in columns.values()), grid.delimiter)
    found = {}
    for name, (position, heading) in columns.items():
        dimension = _DIMENSIONS[name]
        values = ArcValues(numbers, dimension, in_dimension(heading.measure.unit, dimension))
        if values.unit and values.unit.dimension != values.dimension:
            raise InputError(
                f"{grid.place}, row {header.number}: {quoted(header.cells[position])} does not "
                f"hold {name}. Correct its unit."
            )
        matrix = _filled(arcs, position, len(nodes.ids), values, grid.place, findings)
        matrix = forbid_marks(_completed(matrix, nodes, grid.place, findings), grid.place, findings)
        found[name] = Matrix(places.spread(matrix, nodes, grid.place), values.unit, grid.place)
    return found


def _columns(
    grid: Grid, header: Row, vocabulary: Vocabulary, role: str
) -> dict[str, tuple[int, Heading]]:
    """The surest column for each field. A lone unknown one holds what the table is given for."""
    meanings = {p: vocabulary(cell) for p, cell in enumerate(header.cells) if not is_blank(cell)}
    known = sorted(((p, m) for p, m in meanings.items() if m), key=lambda c: (c[1].tier, c[1].rank))
    columns = {meaning.field: (position, meaning) for position, meaning in reversed(known)}
    unknown = [position for position, meaning in meanings.items() if meaning is None]
    if role not in columns and len(unknown) == 1 and len(columns) == 2:
        measure = trailing_measure(str(header.cells[unknown[0]]))
        columns[role] = unknown[0], Heading(role, Tier.WEAK, measure=measure)
    if role not in columns:
        raise InputError(
            f"{grid.place}, row {header.number}: no column holds the {role}. Call it {role[:-1]}, "
            f"or name it with --column {role[:-1]}=HEADING."
        )
    return columns


def _arcs(
    rows: list[Row], ends: list[int], width: int, nodes: NodeIndex, grid: Grid, findings: Findings
) -> list[tuple[int, int, Row]]:
    """The rows between two different places of this instance."""
    labels = {row.cells[end] for row in rows for end in ends}
    by_text = nodes.among(labels)
    named = {cell: by_text.get(text_of(cell)) for cell in labels}
    if missing := set(range(len(nodes.ids))) - set(named.values()):
        more = f" and {len(missing) - 1:,} more" * (len(missing) > 1)
        raise InputError(
            f"{grid.place}: there is no row for {quoted(nodes.ids[min(missing)])}{more}. "
            "Give the arcs from and to every stop."
        )
    arcs = []
    for row in rows:
        origin, target = named[row.cells[ends[0]]], named[row.cells[ends[1]]]
        if len(row.cells) > width and grid.delimiter and any(row.cells[width:]):
            findings.faults.append(
                f"{grid.place}, row {row.number}: the row has more cells than the header. "
                f"Put quotation marks around any cell that holds {grid.delimiter!r}."
            )
        elif origin is not None and target is not None and origin != target:
            arcs.append((origin, target, row))
    return arcs


def _filled(
    arcs: list[tuple[int, int, Row]],
    position: int,
    size: int,
    values: ArcValues,
    place: str,
    findings: Findings,
) -> Floats:
    """With NaN for an arc that has no row."""
    matrix = np.full((size, size), np.nan)
    np.fill_diagonal(matrix, 0)
    for origin, target, row in arcs:
        try:
            value, before = _value(row.cells[position], values), matrix[origin, target]
            if before == before and before != value:
                raise InputError("an earlier row gives this arc another value. Keep one of them.")
            matrix[origin, target] = value
        except InputError as error:
            findings.faults.append(f"{place}, row {row.number}: {error}")
            if len(findings.faults) > _ENOUGH_FAULTS:
                break
    return matrix


def _value(cell: Any, values: ArcValues) -> float:
    if isinstance(cell, str) and values.numbers.decimal_mark == "." and "_" not in cell:
        with suppress(ValueError):  # the quick way for an ordinary number
            if 0 <= (value := float(cell)) <= MAX_NUMBER:
                return value
    return math.inf if is_blank(cell) else values.read(cell, "the value")


def _completed(matrix: Floats, nodes: NodeIndex, place: str, findings: Findings) -> Floats:
    """If no pair of places has both directions, one stands for both. Other gaps are no roads."""
    absent = np.isnan(matrix)
    if absent.any() and (~absent & ~absent.T).sum() == len(matrix):
        matrix = np.where(absent, matrix.T, matrix)
        absent = np.isnan(matrix)
        findings.note(f"{place} lists each pair of places once, so it holds both ways.")
    if absent.any():
        origin, target = (nodes.ids[node] for node in np.argwhere(absent)[0])
        findings.warn(
            f"{place} has no row for {counted(int(absent.sum()), 'arc')}, such as from {origin} to "
            f"{target}, and such arcs are forbidden. If they can be driven, add them."
        )
    return np.where(absent, np.inf, matrix)
