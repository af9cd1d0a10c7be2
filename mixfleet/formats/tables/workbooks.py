"""The sheets of an .xlsx workbook as grids, with its size checked before it is unpacked."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property, lru_cache
from itertools import repeat
from typing import Any

from mixfleet.formats.tables.cells import Uncalculated
from mixfleet.formats.tables.grid import Grid, Row, filled
from mixfleet.formats.tables.units import Measure, Measured, stated
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.limits import MAX_WORKBOOK_BYTES, MAX_WORKBOOK_CELLS, MAX_WORKBOOK_EXPANSION

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ALWAYS_SMALL_ENOUGH = 10_000_000
_FORMULA = re.compile(rb"<(\w{1,9}:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_HIDDEN_ROW = re.compile(rb'row (?=[^>]*?\bhidden="(?:1|true)")[^>]*?\br="(\d{1,7})"')
_ASKS_TO_CALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_SHOWN_TEXT = re.compile(r'"([^"]*)"|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|\\(.)|([€£$¥])')
_LONGEST_SPAN = datetime.timedelta(days=59)  # a smaller number is a time, and no date
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


class Workbook:
    """`sheets` maps each title to a grid, whose cells are read when they are first needed.

    The visible sheets come first, and `hidden` has the titles of the others.
    """

    def __init__(self, data: bytes, path: str) -> None:
        self._data, self._path, self._cells = data, path, 0
        if data.startswith(_OLD_OFFICE):
            raise InputError(
                f"{path}: this is an old .xls workbook, or one with a password. "
                "Save it as .xlsx without a password, or as CSV."
            )
        with self._damage_explained():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            self._check_archive()
            book = self._load(True)
            self._day_zero = max(book.epoch, datetime.datetime(1899, 12, 31))
            parts = (name for name in self._archive.namelist() if name.endswith("workbook.xml"))
            self._settings = b"".join(map(self._unpack, parts))
            self.hidden = {s.title for s in book.worksheets if s.sheet_state != "visible"}
            ordered = sorted(book.worksheets, key=lambda sheet: sheet.title in self.hidden)
            self.sheets = {sheet.title: self._grid(sheet) for sheet in ordered}
        if not self.sheets:
            raise InputError(f"{path}: the workbook has no sheet of cells. Add one.")

    def _check_archive(self) -> None:
        members = self._archive.infolist()
        size = sum(member.file_size for member in members)
        allowed = max(len(self._data) * MAX_WORKBOOK_EXPANSION, _ALWAYS_SMALL_ENOUGH)
        if size > min(allowed, MAX_WORKBOOK_BYTES):
            raise InputError(
                f"{self._path}: the workbook unpacks to {size / 1e6:,.0f} MB, past the limit of "
                f"{MAX_WORKBOOK_BYTES // 10**6} MB or {MAX_WORKBOOK_EXPANSION} times its size. "
                "Save its sheets as CSV."
            )
        for member in members:
            if b"<!ENTITY" in self._unpack(member.filename).replace(b"\0", b""):
                raise InputError(
                    f"{self._path}: the workbook defines XML entities, which can expand without "
                    "limit. Open it in a spreadsheet and save it again."
                )

    def _unpack(self, name: str) -> bytes:
        with self._archive.open(name) as file:
            return file.read(self._archive.getinfo(name).file_size)  # even if it holds more

    def _load(self, values: bool) -> Any:
        from openpyxl import load_workbook

        stream = io.BytesIO(self._data)
        return load_workbook(stream, read_only=True, data_only=values, keep_links=False)

    @cached_property
    def _formulas(self) -> Any:
        return self._load(False)

    def _grid(self, sheet: Any) -> Grid:
        place = f"{self._path}, sheet {quoted(sheet.title)}"

        @cache
        def contents() -> tuple[list[Row], set[int]]:
            with self._damage_explained():
                xml = self._unpack(sheet._worksheet_path)
                found = list(filled(self._values(sheet, bool(_FORMULA.search(xml))), place))
                _fill_merged_cells(found, xml)
            return found, set(map(int, _HIDDEN_ROW.findall(xml)))

        return Grid(
            place,
            lambda: iter(contents()[0]),
            hidden=lambda: contents()[1],
            warnings=tuple(self._doubts(sheet, place)),
            title=sheet.title,
        )

    def _doubts(self, sheet: Any, place: str) -> Iterator[str]:
        if sheet.title in self.hidden:
            yield f"{place} is hidden, and is used as no visible sheet takes its place. Check it."
        if b'calcMode="manual"' in self._settings and b'calcOnSave="0"' in self._settings:
            yield (
                f"{self._path} is set to calculate only on request, so its formulas may show old "
                "values. Recalculate it and save it."
            )

    def _values(self, sheet: Any, has_formulas: bool) -> Iterator[list[Any]]:
        sheet.reset_dimensions()  # the size that a sheet declares may be wrong, or huge
        sources: Any = repeat(repeat(None))
        if has_formulas:
            self._formulas[sheet.title].reset_dimensions()
            sources = self._formulas[sheet.title].iter_rows(values_only=True)
        for cells, formulas in zip(sheet.iter_rows(), sources, strict=False):
            self._cells += len(cells)
            if self._cells > MAX_WORKBOOK_CELLS:
                raise InputError(
                    f"{self._path}: the workbook is past the limit of {MAX_WORKBOOK_CELLS:,} "
                    "cells. Save its sheets as CSV."
                )
            yield list(map(self._value, cells, formulas))

    def _value(self, cell: Any, source: Any) -> Any:
        """`source` is what was typed, in a sheet that has formulas."""
        value = cell.value
        if source is not None and source != value and self._is_placeholder(cell):
            return Uncalculated(getattr(source, "text", source))
        if isinstance(value, datetime.datetime) and value - self._day_zero < _LONGEST_SPAN:
            return value - self._day_zero if value >= self._day_zero else value.time()
        return None if value is None else _as_shown(value, cell.number_format or "")

    def _is_placeholder(self, formula: Any) -> bool:
        """Programs that write a formula store nothing or 0 as its result, until it is opened."""
        if formula.value is None:
            return bool(formula.data_type != "str")
        zero = formula.value in (0, datetime.time(), datetime.timedelta())
        return zero and bool(_ASKS_TO_CALCULATE.search(self._settings))

    @contextmanager
    def _damage_explained(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # on styles that it drops
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # a damaged archive can make openpyxl raise almost anything
            raise InputError(
                f"{self._path}: this is no readable .xlsx workbook ({quoted(str(error))}). "
                "Save it again as .xlsx, or as CSV."
            ) from None


def _as_shown(value: Any, number_format: str) -> Any:
    """A value with what its format adds to its meaning."""
    if isinstance(value, str):
        return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value)
    if type(value) is int and value >= 0 and re.fullmatch("00+", number_format):
        return str(value).zfill(len(number_format))  # the number 7, shown as 007
    if type(value) in (int, float) and (measure := _shown_measure(number_format)):
        return Measured.of(value, measure)
    if isinstance(value, datetime.datetime) and "h" not in number_format.lower():
        return value.date() if value.time() == datetime.time() else value
    return value


@lru_cache(maxsize=256)
def _shown_measure(number_format: str) -> Measure | None:
    """The unit in a format such as `0.0 "kg"` or `#,##0.00 [$€-407]`."""
    positive = number_format.partition(";")[0]
    measure = stated("".join(map("".join, _SHOWN_TEXT.findall(positive))))
    return measure if measure and any(measure) else None


def _fill_merged_cells(rows: list[Row], xml: bytes) -> None:
    """A cell merged down a column holds for each of its rows."""
    from openpyxl.utils import column_index_from_string

    by_number: dict[int, Any] = {row.number: row.cells for row in rows}
    budget = MAX_WORKBOOK_CELLS
    for letters, top, bottom in _MERGED.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        value = by_number.get(int(top), [])[column : column + 1]
        if not value:
            continue
        for number in range(int(top) + 1, int(bottom) + 1):
            if (budget := budget - column - 1) < 0:
                raise ValueError("its merged cells cover too much")
            if cells := by_number.get(number):
                cells.extend([None] * (column + 1 - len(cells)))
                cells[column] = value[0]
