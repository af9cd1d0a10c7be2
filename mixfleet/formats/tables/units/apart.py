"""Units that stand apart from their numbers: in a row below the header, or in a column."""

import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from mixfleet.formats.tables.cells import text_of
from mixfleet.formats.tables.columns import Column
from mixfleet.formats.tables.grid import Row, is_blank
from mixfleet.formats.tables.headings import EXTRA, trailing_measure
from mixfleet.formats.tables.units.measures import LOAD_KINDS, Measure, Measured, stated
from mixfleet.formats.tables.words import key, words

_NO_UNIT = re.compile(r"hh?:mm|text|number", re.I)
_UNIT_WORDS = {"unit", "units", "uom", "einheit", "me", "mengeneinheit", "gewichtseinheit", "unite"}
_UNIT_WORDS |= {"unidad", "eenheid", "unita", "um", "unidade"}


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
