"""The value of one arc: a number with its unit, or one of the usual marks for no road."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixfleet.formats.tables.cells import Numbers, plain_text, spreadsheet_fault, words
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import is_blank
from mixfleet.formats.tables.times import span_minutes
from mixfleet.formats.tables.units import (
    DAY,
    KILOMETRE,
    LENGTH,
    MILE,
    MINUTE,
    TIME,
    Measure,
    Unit,
    converted,
    in_dimension,
    split_measure,
    stated,
)
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.limits import MAX_NUMBER
from mixfleet.instances.matrices import Floats

_NO_ROAD = {"null", "none", "nil", "nan", "na", "n/a", "<na>", "x", "-", "--", "\u2013", "\u2014"}
_NO_ROAD |= {"no road", "no route", "unreachable", "forbidden", "zero_results", "not_found"}
_MINUS_ONE = re.compile(r"-1([.,]0*)?")
_HUGE = re.compile(r"\d{17,400}([.,]\d+)?|\d([.,]\d+)?e\+?(1[6-9]|[2-9]\d|\d{3})")
_LARGEST_INTEGERS = {2**31 - 1, 2**31, 2**32 - 1, 2**32}
_SHORT_INTEGERS = {2**15 - 1, 2**16 - 1}
_SAMPLE = 200  # places, whose arcs stand for all
_STANDS_OUT = 10  # times the longest real arc, for a number such as 99999 to be a mark


@dataclass
class ArcValues:
    """Reads the cells of one matrix. The first cell with a unit gives the matrix one."""

    numbers: Numbers
    dimension: str
    unit: Unit | None

    def read(self, cell: Any, what: str) -> float:
        """NaN for an empty cell, and infinity for no road."""
        if is_blank(cell):
            return math.nan
        if fault := spreadsheet_fault(cell):
            raise InputError(f"{what} is {fault}")
        text = plain_text(cell)
        if text in _NO_ROAD or _MINUS_ONE.fullmatch(text) or _HUGE.fullmatch(text):
            return math.inf
        typed = span_minutes(cell) if self.dimension == TIME else None
        number, measure = split_measure(cell) if typed is None else (typed, Measure(MINUTE))
        unit = in_dimension(measure.unit, self.dimension)
        if measure.per or measure.money or (unit and unit.dimension != self.dimension):
            raise InputError(f"{what} is {quoted(cell)}, which is no {self.dimension}. Correct it.")
        if unit and not self.unit:
            self.unit = MINUTE if self.dimension == TIME else MILE if unit == MILE else KILOMETRE
        return float(converted(self.numbers.read(number, what), unit, self.unit))


def unit_in(text: str, dimension: str) -> Unit | None:
    """The unit of length or time that a title such as "Driving times in seconds" names.

    One of the wanted dimension comes first. A title with a speed, "at 50 km/h", names none by it.
    """
    tokens = words(re.sub(r"\d\s*[^\W\d]+(/\w+)?|['\u2019]s\b", " ", text[:200]))
    units = [in_dimension((stated(word) or Measure()).unit, dimension) for word in tokens]
    found = [unit for unit in units if unit and unit != DAY and unit.dimension in (LENGTH, TIME)]
    wanted = {unit for unit in found if unit.dimension == dimension}
    return wanted.pop() if len(wanted) == 1 else found[0] if found and not wanted else None


def typical(matrix: Floats) -> float | None:
    """The median of the real arcs among a sample of the places."""
    sample = matrix[sampled(len(matrix)), sampled(len(matrix))]
    return median(sample[(sample > 0) & (sample < np.inf)])


def median(values: Floats) -> float | None:
    """The lower one. NumPy's own imports its masked arrays, which would slow every start."""
    return float(np.sort(values)[(len(values) - 1) // 2]) if len(values) else None


def sampled(size: int) -> slice:
    return slice(None, None, size // _SAMPLE + 1)


def mark_in(matrix: Floats) -> float | None:
    """The largest number, if it is one that programs write for no road."""
    top = float(matrix.max(initial=0, where=matrix < np.inf))
    if top in _LARGEST_INTEGERS or top > MAX_NUMBER:
        return top
    if top in _SHORT_INTEGERS or re.fullmatch(r"9{4,}(\.9+|\.0)?", repr(top)):
        rest = matrix.max(initial=0, where=matrix < top)
        return top if 0 < _STANDS_OUT * rest <= top else None
    return None


def forbid_marks(matrix: Floats, place: str, findings: Findings) -> Floats:
    while (mark := mark_in(matrix)) is not None:
        matrix = np.where(matrix >= min(mark, np.nextafter(MAX_NUMBER, np.inf)), np.inf, matrix)
        findings.note(f"{place}: {mark:.15g} is taken to mean that there is no road.")
    return matrix
