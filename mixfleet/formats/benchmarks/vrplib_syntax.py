"""VRPLIB's keywords and sections, collected with their lines and not yet interpreted."""

import re
from dataclasses import dataclass, field

import numpy as np

from mixfleet.formats.benchmarks.lines import Line, Lines
from mixfleet.instances.errors import quoted
from mixfleet.instances.limits import MAX_CUSTOMERS, MAX_DEPOTS, MAX_LOADS, MAX_VEHICLES
from mixfleet.instances.matrices import Floats

_SYNONYMS = {
    "COST_COEFFICIENTS": "VARIABLE_COSTS",
    "VEHICLES_AVAILABLE": "NUMBER_OF_VEHICLES",
    "DISTANCE": "VEHICLES_MAX_DURATION",
    "SALESMEN": "VEHICLES",
    "TIME_WINDOWS_SECTION": "TIME_WINDOW_SECTION",
    "VEHICLES_CAPACITY_SECTION": "CAPACITY_SECTION",
    "LINEHAUL_SECTION": "DEMAND_SECTION",
}
_ON_COST = {"COMMENT", "BEST_KNOWN", "OPTIMAL_VALUE"}
_REMARKS = {*_ON_COST, "AUTHOR", "DISPLAY_DATA_TYPE"}
_SPECIFICATIONS = {
    *("NAME", "TYPE", "DIMENSION", "SERVICE_TIME", "SCALE", "NODE_COORD_TYPE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "VEHICLES", "VEHICLE_KINDS", "CAPACITY"),
    *("VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST", "VEHICLES_UNIT_DURATION_COST"),
    *("VEHICLES_MAX_DURATION", "OBJECTIVE", "ROUNDING", "PAID_SERVICE", "CLOCK", "GEOGRAPHIC"),
    *("VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_RELOADS", "RELEASE_TIME"),
    *("VEHICLES_SHIFT_DURATION", "VEHICLES_MAX_OVERTIME", "VEHICLES_UNIT_OVERTIME_COST"),
}
_SECTIONS = {
    *("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "DEMAND_SECTION", "DEPOT_SECTION"),
    *("SERVICE_TIME_SECTION", "TIME_WINDOW_SECTION", "CAPACITY_SECTION"),
    *("VEHICLES_FIXED_COST_SECTION", "VEHICLES_UNIT_DISTANCE_COST_SECTION"),
    *("VEHICLES_UNIT_DURATION_COST_SECTION", "VEHICLES_MAX_DURATION_SECTION"),
    *("CAPACITIES", "FIXED_COSTS", "VARIABLE_COSTS", "NUMBER_OF_VEHICLES"),
    *("BACKHAUL_SECTION", "PRIZE_SECTION", "RELEASE_TIME_SECTION", "PICKUP_AND_DELIVERY_SECTION"),
    *("VEHICLES_DEPOT_SECTION", "VEHICLES_ALLOWED_CLIENTS_SECTION"),
    *("VEHICLES_RELOAD_DEPOT_SECTION", "VEHICLES_MAX_RELOADS_SECTION"),
    *("VEHICLES_MAX_DISTANCE_SECTION", "MUTUALLY_EXCLUSIVE_GROUP_SECTION"),
    *("VEHICLES_SHIFT_DURATION_SECTION", "VEHICLES_MAX_OVERTIME_SECTION"),
    "VEHICLES_UNIT_OVERTIME_COST_SECTION",
}
_UNSUPPORTED = {
    "GROUP": "groups in another form than MUTUALLY_EXCLUSIVE_GROUP_SECTION",
    "SET_SECTION": "groups in another form than MUTUALLY_EXCLUSIVE_GROUP_SECTION",
    "FIXED_EDGES": "fixed edges",
    "DRAFT_LIMIT": "draft limits",
    "RISK": "a limit on risk",
}
# The triangle that a layout fills row by row, and whether the diagonal is in it.
_TRIANGLES = {
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), ("lower", False)),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), ("upper", False)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), ("lower", True)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), ("upper", True)),
}
_KEYWORD = re.compile(r"([A-Za-z_]\w*)\s*:?\s*(.*)")
_NO_LIMIT = re.compile(r"DISTANCE\s*:\s*0(\.0*)?", re.I)  # as LKH's files have it
_WEIGHTS = "EDGE_WEIGHT_SECTION"
_LOADS = ("DEMAND_SECTION", "BACKHAUL_SECTION", "PICKUP_AND_DELIVERY_SECTION")
_CAPACITIES = ("CAPACITY", "CAPACITY_SECTION", "CAPACITIES")


@dataclass
class Document:
    """`entries` holds each keyword's line, with only the value as its text."""

    end: Line
    entries: dict[str, Line] = field(default_factory=dict)
    sections: dict[str, list[Line]] = field(default_factory=dict)
    matrix: Floats | None = None
    remarks: list[str] = field(default_factory=list)  # those that may state a cost
    warnings: list[str] = field(default_factory=list)
    limit_from_opening: bool = False  # the limit on duration is spelt as LKH's DISTANCE

    def __contains__(self, keyword: str) -> bool:
        return keyword in self.entries

    def require(self, keyword: str) -> Line:
        if keyword not in self:
            raise self.end.error(
                f"{keyword} has not been given by this line. "
                "Add it, or check whether the file is cut short."
            )
        return self.entries[keyword]

    def word(self, keyword: str, default: str = "") -> str:
        return self.entries[keyword].text.upper() if keyword in self else default

    def number(self, keyword: str) -> float:
        line = self.require(keyword)
        return line.number(line.text, keyword, signed=False)

    def count(self, keyword: str, most: float, least: int = 0) -> int:
        return self.require(keyword).whole(self.number(keyword), keyword, most, least)

    def warn(self, keyword: str, doubt: str) -> None:
        self.warnings.append(f"{self.entries[keyword].place}: {doubt}")

    @property
    def has_loads(self) -> bool:
        return any(section in self for section in _LOADS)

    @property
    def has_capacity(self) -> bool:
        return any(keyword in self for keyword in _CAPACITIES)

    @property
    def dimension(self) -> int:
        several = self.word("TYPE").startswith("MD") or "VEHICLES_DEPOT_SECTION" in self
        return self.count("DIMENSION", MAX_CUSTOMERS + (MAX_DEPOTS if several else 1), least=1)

    @property
    def loads(self) -> int:
        """The number of kinds of load, which the first vehicle's capacities tell."""
        rows = self.sections.get("CAPACITY_SECTION")
        if not rows:
            return 1
        return rows[0].whole(max(len(rows[0].text.split()) - 1, 1), "the loads' number", MAX_LOADS)

    def listed(self, section: str) -> list[tuple[Line, float]]:
        """The node numbers in a section that may end with -1."""
        words = ((line, word) for line in self.sections[section] for word in line.text.split())
        numbers = ((line, line.number(word, f"a node in {section}")) for line, word in words)
        return [(line, number) for line, number in numbers if number != -1]

    def rows(self, section: str, size: int, *names: str) -> dict[int, tuple[Line, list[float]]]:
        """A section's rows, in the order of their numbers, which run from 1 or from 0.

        Without `names`, a row may have any number of values.
        """
        heading = self.require(section)
        rows: dict[int, tuple[Line, list[float]]] = {}
        for line in self.sections[section]:
            columns = names or ["node"] * (len(line.text.split()) - 1)
            number, *values = line.numbers("number", *columns)
            if line.whole(number, "the row's number") in rows:
                raise line.error(f"{section} lists {number:g} twice. Remove or renumber one row.")
            rows[int(number)] = line, values
        if 0 in rows and 1 not in rows and size in rows:  # some converters leave the depot its 0
            rows[1] = rows.pop(0)
        first = 0 if 0 in rows else 1
        for number, (line, _) in rows.items():
            if number >= first + size:
                raise line.error(
                    f"{section} lists {number}, but the file declares only {size}. "
                    "Correct the row, or DIMENSION or VEHICLES."
                )
        if len(rows) < size:
            missing = next(n for n in range(first, first + size) if n not in rows)
            raise (self.sections[section] or [heading])[-1].error(
                f"{section} ends with {len(rows)} of {size} rows, and {missing} is missing. "
                "Add the rest, or correct DIMENSION or VEHICLES."
            )
        return dict(sorted(rows.items()))


def parse_document(lines: Lines) -> Document:
    document = Document(lines.last)
    for line in lines:
        document.end = line
        keyword, value = _keyword(line)
        if keyword == "EOF":
            lines.expect_end("EOF")
            break
        if line.text.upper().startswith("DISTANCE"):
            document.limit_from_opening = True
        if keyword in _ON_COST:
            document.remarks.append(value.text)
        if keyword not in _REMARKS and not _NO_LIMIT.fullmatch(line.text):
            _add(document, keyword, value, lines)
    else:
        document.end = lines.last
        _check_complete(document, lines)
    if early := document.sections.pop(_WEIGHTS, None):
        weights = Lines.again(early)
        document.matrix = _matrix(document, weights)
        weights.expect_end(f"the matrix of DIMENSION {document.dimension}")
    return document


def _add(document: Document, keyword: str, value: Line, lines: Lines) -> None:
    if keyword in document:
        raise value.error(f"{keyword} is given a second time. Keep only one.")
    document.entries[keyword] = value
    if keyword == "DIMENSION":  # a huge one is refused before its rows are read
        document.count(keyword, MAX_CUSTOMERS + MAX_DEPOTS, least=1)
    elif keyword == _WEIGHTS and "DIMENSION" in document and "EDGE_WEIGHT_FORMAT" in document:
        document.matrix = _matrix(document, lines)
    elif keyword == _WEIGHTS:  # its size or layout comes later
        document.sections[keyword] = _data(lines, keyword) or [lines.take("the matrix")]
    elif keyword in _SECTIONS:
        document.sections[keyword] = [value] * bool(value.text) + _data(lines, keyword)


def _keyword(line: Line) -> tuple[str, Line]:
    match = _KEYWORD.fullmatch(line.text)
    if match is None:
        raise line.error(
            f"{quoted(line.text)} is outside any section. Look for a missing heading, "
            "or for more values than the file declares."
        )
    keyword = _SYNONYMS.get(match[1].upper(), match[1].upper())
    if keyword not in {*_REMARKS, *_SPECIFICATIONS, *_SECTIONS, _WEIGHTS, "EOF"}:
        meaning = next((text for part, text in _UNSUPPORTED.items() if part in keyword), None)
        cause = f"asks for {meaning}, which is not supported" if meaning else "is unknown"
        raise line.error(
            f"{keyword[:60]} {cause}. Correct it, or remove it to solve the problem without it."
        )
    return keyword, line._replace(text=match[2])


def _data(lines: Lines, section: str) -> list[Line]:
    rows = []
    while (line := lines.upcoming) and (line.is_data or line.text.split()[0].lower() == "inf"):
        rows.append(lines.take(section))
        if len(rows) > MAX_VEHICLES:
            raise lines.last.error(f"{section} is past the limit of {MAX_VEHICLES:,} rows.")
    return rows


def _check_complete(document: Document, lines: Lines) -> None:
    """EOF is optional, but not where a cut would leave a valid and different problem."""
    last = next(reversed(document.entries), "")
    open_ended = lines.ends_mid_line or "VEHICLE_KINDS" in document
    essentials = "DEPOT_SECTION" in document and document.has_loads and document.has_capacity
    if not essentials or (open_ended and last != "DEPOT_SECTION"):
        raise lines.last.error(
            "the file ends without EOF and may be cut short. If it is whole, add a line EOF."
        )


def _matrix(document: Document, lines: Lines) -> Floats:
    size, declared = document.dimension, document.require("EDGE_WEIGHT_FORMAT")
    layout = declared.text.upper()
    if layout == "FULL_MATRIX":
        return lines.quantities(size * size, _WEIGHTS).reshape(size, size)
    if layout not in _TRIANGLES:
        raise declared.error(
            f"EDGE_WEIGHT_FORMAT {quoted(declared.text)} is unknown. "
            f"Choose from FULL_MATRIX, {', '.join(_TRIANGLES)}."
        )
    side, diagonal = _TRIANGLES[layout]
    values = lines.quantities(size * (size - 1) // 2 + size * diagonal, _WEIGHTS)
    lower = np.tri(size, k=0 if diagonal else -1, dtype=bool)
    triangle = lower if side == "lower" else lower.T
    matrix = np.zeros((size, size))
    matrix[triangle] = matrix.T[triangle] = values
    return matrix
