"""Rows as CSV or as a workbook, in which text stays text and never becomes a formula."""

import csv
import datetime
import io
import math
import re
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

from mixfleet.instances.errors import InputError, quoted

Rows = Iterable[Iterable[Any]]

# Leading apostrophes count too, so that reading can take exactly one off again.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_MAX_CELL_CHARACTERS = 32_767


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(_csv_cell, row) for row in rows)
    text = buffer.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark


def unguarded(text: str) -> str:
    """A CSV cell without the apostrophe that `csv_bytes` put before a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, Real) and not isinstance(value, Integral):
        return number_text(float(value))
    return value


def xlsx_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """A workbook whose sheets each have a bold first row that stays in view."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    tables = {title: [list(row) for row in rows] for title, rows in sheets.items()}
    _check_lengths(tables)
    workbook, bold = Workbook(write_only=True), Font(bold=True)
    try:
        for title, rows in tables.items():
            sheet = workbook.create_sheet(title)
            sheet.freeze_panes = "A2"
            for column, width in _widths(rows[:200]).items():
                sheet.column_dimensions[get_column_letter(column)].width = width
            for index, row in enumerate(rows):
                sheet.append([_xlsx_cell(sheet, value, None if index else bold) for value in row])
        buffer = io.BytesIO()
        workbook.save(buffer)
    except OSError as error:  # openpyxl collects each sheet in a temporary file
        raise InputError(
            f"the workbook cannot be put together ({error.strerror}). "
            "Free some space in the temporary folder, or write CSV."
        ) from None
    return buffer.getvalue()


def _check_lengths(tables: Mapping[str, list[list[Any]]]) -> None:
    for value in (value for rows in tables.values() for row in rows for value in row):
        if isinstance(value, str) and len(value) > _MAX_CELL_CHARACTERS:
            raise InputError(f"{quoted(value)} is too long for a workbook's cell. Write CSV.")


def _widths(rows: list[list[Any]]) -> dict[int, int]:
    widths: dict[int, int] = {}
    for row in rows:
        for column, value in enumerate(row, 1):
            needed = min(len(value) + 2, 50) if isinstance(value, str) else 0
            widths[column] = max(widths.get(column, 10), needed)
    return widths


def _xlsx_cell(sheet: Any, value: Any, font: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if value is None or isinstance(value, bool | Integral | datetime.time | datetime.timedelta):
        return value
    if isinstance(value, Real) and math.isfinite(value):
        # openpyxl would keep only 16 digits of a float, but passes text through.
        cell = WriteOnlyCell(sheet, number_text(float(value)))
        cell.data_type = "n"
        return cell
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(lambda m: f"_x{ord(m[0]):04X}_", str(value)))
    cell.data_type, cell.number_format = "s", "@"
    if font:
        cell.font = font
    return cell
