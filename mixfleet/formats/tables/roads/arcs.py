"""Travel in long form: a row for each arc, with its origin, its destination and its values."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from mixfleet.formats.tables.cells import Numbers, text_of
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import Grid, Row, is_blank
from mixfleet.formats.tables.guessing.headings import Heading, Tier, Vocabulary, trailing_measure
from mixfleet.formats.tables.roads.nodes import Matrix, Nodes, Places
from mixfleet.formats.tables.roads.values import ArcValues, forbid_marks
from mixfleet.formats.tables.units import LENGTH, TIME, in_dimension
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.limits import MAX_NUMBER
from mixfleet.instances.matrices import Floats
from mixfleet.instances.wording import counted

DIMENSIONS = {"distances": LENGTH, "durations": TIME}
_ENOUGH_FAULTS = 200


def arc_header(grid: Grid, vocabulary: Vocabulary, places: Places) -> Row | None:
    """The header, if the table has a row for each arc and is no square matrix."""
    header = grid.header(vocabulary)
    meanings = {m.field for m in map(vocabulary, header.cells) if m} if header else set()
    if header is None or not meanings >= {"from", "to"}:
        return None
    first = next(grid.rows_below(header), header)
    named = sum(places.recognises(cell) is not None for cell in header.cells)
    return header if named < 2 and first is not header else None


def read_arcs(
    grid: Grid, header: Row, vocabulary: Vocabulary, places: Places, role: str, findings: Findings
) -> dict[str, Matrix]:
    """The matrices by role. `role` is the one that the table must hold."""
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
        values = ArcValues(
            numbers, DIMENSIONS[name], in_dimension(heading.measure.unit, DIMENSIONS[name])
        )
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
    rows: list[Row], ends: list[int], width: int, nodes: Nodes, grid: Grid, findings: Findings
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


def _completed(matrix: Floats, nodes: Nodes, place: str, findings: Findings) -> Floats:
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
