"""What a cell looks like, by which a heading with several meanings gets the right one."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from mixfleet.formats.tables.cells import (
    Numbers,
    is_yes_or_no,
    plain_text,
    spreadsheet_fault,
)
from mixfleet.formats.tables.coordinates import degrees, halves
from mixfleet.formats.tables.times import clock_minutes, date_of, is_date, ranges, span_minutes
from mixfleet.formats.tables.units import split_measure
from mixfleet.instances.errors import InputError
from mixfleet.instances.fields import Dimension

Shape = Callable[[Any], bool]

_DIGITS = re.compile(r"[-+]?[\d.,'\u2019 ]*\d(?:e[-+]?\d+)?")
_SAMPLE = 200  # cells of a column that are looked at


def mostly(shape: Shape, cells: Sequence[Any]) -> bool:
    """Whether half of the cells have the shape, so that the others are faults and no free text."""
    sample = cells[:: len(cells) // _SAMPLE + 1]
    fitting = sum(bool(spreadsheet_fault(cell)) or shape(cell) for cell in sample)
    return 2 * fitting >= len(sample) > 0


def text(_: Any) -> bool:
    return True


def number(cell: Any) -> bool:
    value = plain_text(split_measure(cell)[0])
    return bool(_DIGITS.fullmatch(value)) or Numbers.is_unlimited(value)


def count(cell: Any) -> bool:
    """A number without a unit."""
    return number(cell) and not any(split_measure(cell)[1])


def flag(cell: Any) -> bool:
    return is_yes_or_no(cell) and not number(cell)


def is_ticked(cells: Sequence[Any]) -> bool:
    """Whether a column's filled cells say yes or no, also as 1 and 0."""
    return bool(cells) and all(map(is_yes_or_no, cells))


def span(cell: Any) -> bool:
    return number(cell) or span_minutes(cell) is not None


def clock(cell: Any) -> bool:
    return clock_minutes(cell) is not None or is_date(cell)


def moment(cell: Any) -> bool:
    return number(cell) or clock(cell)


def padded_clock(cell: Any) -> bool:
    """A clock time, also as 0845, and no date alone."""
    if is_date(cell):
        return isinstance(date_of(cell) or date_of(cell, day_first=False), datetime)
    return clock(cell) or bool(re.fullmatch(r"[0-2]\d[0-5][05]", plain_text(cell)))


def window(cell: Any, end: Shape = moment) -> bool:
    found = ranges(cell)
    return found is not None and all(end(side) for ends in found for side in ends if side)


def clock_window(cell: Any) -> bool:
    return bool(ranges(cell)) and window(cell, clock)


def angle(cell: Any) -> bool:
    """Degrees have decimals, which tells a "Breite" that is a latitude from a parcel's width."""
    try:
        value = degrees(cell, "", 90 if re.search("[ns]", plain_text(cell)) else 180)
    except InputError:
        return False
    return value != int(value)


def position(cell: Any) -> bool:
    parts = halves(cell)
    return parts is not None and not any(part.isdigit() for part in parts)


def of(dimension: Dimension) -> Shape:
    special: dict[Dimension, Shape] = {
        **dict.fromkeys((Dimension.NAME, Dimension.NAMES, Dimension.NAME_SET), text),
        **dict.fromkeys((Dimension.PLACE, Dimension.PLACES), text),
        **dict.fromkeys((Dimension.DURATION_BY_TYPE, Dimension.MONEY_BY_TYPE), text),
        Dimension.COUNT: count,
        Dimension.FLAG: flag,
        Dimension.START: moment,
        Dimension.DEADLINE: moment,
        Dimension.DURATION: span,
        Dimension.WINDOWS: window,
    }
    return special.get(dimension, number)
