"""Writing a workbook with openpyxl: tables of rows, and handouts to print."""

import io
import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from datetime import time, timedelta
from numbers import Integral, Real
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins

from mixfleet.formats.sheets import Handout, Link, Quantity, Rows, number_text
from mixfleet.instances.errors import InputError, quoted

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NOT_IN_A_UNIT = re.compile(r'["\\;\[\]\x00-\x1f\ud800-\udfff\ufffe\uffff]')
_MAX_CELL_CHARACTERS = 32_767
_MAX_ROW_POINTS = 409
_LINE_POINTS, _PADDING_POINTS = 14, 5
_MOST_POINTS_ON_ONE_PAGE = 900  # a taller handout would shrink past reading, and so runs on

_WRAPPED = {"alignment": Alignment(horizontal="left", vertical="center", wrap_text=True)}
_RULED = {**_WRAPPED, "border": Border(bottom=Side("thin", color="C5CCD3"))}
_SHADED = {**_RULED, "fill": PatternFill("solid", fgColor="EEF1F4")}
_LINKED = {"underline": "single", "color": "1F5FAF"}
# By name, the settings of the font and of the cell. A name is far quicker to give to a cell.
_STYLES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "Table heading": ({"bold": True}, {}),
    "Handout title": ({"bold": True, "size": 16}, {}),
    "Handout subtitle": ({}, _WRAPPED),
    "Handout heading": ({"bold": True}, _RULED),
    "Row": ({}, _RULED),
    "Row link": (_LINKED, _RULED),
    "Shaded row": ({}, _SHADED),
    "Shaded row link": (_LINKED, _SHADED),
}


def xlsx_bytes(sheets: Mapping[str, Rows | Handout]) -> bytes:
    """A workbook in which each sheet of rows has a bold first row that stays in view."""
    contents = {
        title: sheet if isinstance(sheet, Handout) else [list(row) for row in sheet]
        for title, sheet in sheets.items()
    }
    for content in contents.values():
        _check_lengths(content)
    workbook, buffer = Workbook(write_only=True), io.BytesIO()
    for name, (font, layout) in _STYLES.items():
        workbook.add_named_style(
            NamedStyle(name, Font("Calibri", **{"size": 11, **font}), **layout)
        )
    try:
        for title, content in contents.items():
            sheet = workbook.create_sheet(title)
            if isinstance(content, Handout):
                _write_handout(sheet, content)
            else:
                _write_table(sheet, content)
            sheet.close()  # or a large fleet would run out of open files
        workbook.save(buffer)
    except OSError as error:  # openpyxl collects each sheet in a temporary file
        raise InputError(
            f"the workbook cannot be put together ({error.strerror}). "
            "Free some space in the temporary folder, or write CSV."
        ) from None
    return buffer.getvalue()


def _check_lengths(content: Sequence[Sequence[Any]] | Handout) -> None:
    if isinstance(content, Handout):
        content = [[content.title, content.subtitle], *content.rows]
    for value in (value for row in content for value in row):
        if isinstance(value, str) and len(value) > _MAX_CELL_CHARACTERS:
            raise InputError(f"{quoted(value)} is too long for a workbook's cell. Write CSV.")


def _write_table(sheet: Any, rows: Sequence[Sequence[Any]]) -> None:
    sheet.freeze_panes = "A2"
    for column, width in _widths(rows[:200]).items():
        sheet.column_dimensions[get_column_letter(column)].width = width
    for heading in rows[:1]:
        sheet.append([_cell(sheet, value, "Table heading") for value in heading])
    for row in rows[1:]:
        sheet.append([_cell(sheet, value) for value in row])


def _widths(rows: Sequence[Sequence[Any]]) -> dict[int, int]:
    widths: dict[int, int] = {}
    for row in rows:
        for column, value in enumerate(row, 1):
            text = value.text if isinstance(value, Quantity | Link) else value
            needed = min(len(text) + 2, 50) if isinstance(text, str) else 0
            widths[column] = max(widths.get(column, 10), needed)
    return widths


def _write_handout(sheet: Any, handout: Handout) -> None:
    needed = _widths([[column.heading for column in handout.columns], *handout.rows])
    widths = [min(column.width, needed[at]) for at, column in enumerate(handout.columns, 1)]
    heights = [_height(row, widths) for row in handout.rows]
    for number, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    for number, height in enumerate([24, _height([handout.subtitle], [sum(widths)]), 20, *heights]):
        sheet.row_dimensions[number + 1].height = height
    _set_up_page(sheet, one_page=sum(heights) <= _MOST_POINTS_ON_ONE_PAGE)
    sheet.merged_cells.add(f"A2:{get_column_letter(len(widths))}2")
    sheet.append([_cell(sheet, handout.title, "Handout title")])
    sheet.append([_cell(sheet, handout.subtitle, "Handout subtitle")])
    sheet.append([_cell(sheet, column.heading, "Handout heading") for column in handout.columns])
    for index, row in enumerate(handout.rows):
        style = "Shaded row" if index in handout.shaded else "Row"
        sheet.append([_cell(sheet, value, style) for value in row])


def _height(row: Sequence[Any], widths: Sequence[int]) -> int:
    """An estimate for wrapped text, since not every spreadsheet fits the rows when it opens."""
    lines = (
        sum(len(textwrap.wrap(line, width)) or 1 for line in value.split("\n"))
        for value, width in zip(row, widths, strict=True)
        if isinstance(value, str)
    )
    return min(max(lines, default=1) * _LINE_POINTS + _PADDING_POINTS, _MAX_ROW_POINTS)


def _set_up_page(sheet: Any, *, one_page: bool) -> None:
    sheet.sheet_view.showGridLines = False
    sheet.freeze_panes, sheet.print_title_rows = "A4", "1:3"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, int(one_page)
    sheet.page_margins = PageMargins(left=0.4, right=0.4, top=0.5, bottom=0.5)


def _cell(sheet: Any, value: Any, style: str | None = None) -> Any:
    """A cell, or a plain value where that is all that it would hold."""
    native = value is None or isinstance(value, bool | Integral | time | timedelta)
    if native and style is None:
        return value
    cell = WriteOnlyCell(sheet)
    if style:
        cell.style = f"{style} link" if isinstance(value, Link) else style
    if isinstance(value, Link):
        _put_text(cell, value.text)
        cell.hyperlink = value.address
    elif isinstance(value, Quantity):
        _put_number(cell, value.value)
        cell.number_format = f'General" {_NOT_IN_A_UNIT.sub("", value.unit)[:30]}"'
    elif native:
        cell.value = value
    elif isinstance(value, Real):
        _put_number(cell, float(value))
    else:
        _put_text(cell, str(value))
    return cell


def _put_number(cell: Any, number: float) -> None:
    if math.isfinite(number):
        # openpyxl would keep only 16 digits of a float, but passes text through.
        cell.value = number_text(number)
        cell.data_type = "n"
    else:
        _put_text(cell, str(number))


def _put_text(cell: Any, text: str) -> None:
    cell.value = _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    cell.data_type, cell.number_format = "s", "@"
