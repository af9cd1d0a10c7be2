"""A table in our own columns, and the values and faults of its rows."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from mixfleet.formats.tables.cells import Numbers, folded, spreadsheet_fault, text_of
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.units import Measure, split_measure
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.fields import Dimension

CellReader = Callable[[Any, str], Any]
"""Turns a cell into a value. The second argument names the cell's column, for errors."""

Entry = dict[str, Any]
"""The values of a row's filled cells, by column."""

_UNSTATED = Measure()


@dataclass(frozen=True, eq=False)
class Column:
    """A cell for each row, None if it is empty.

    Args:
        title: The heading as it was typed.
        number: 2 in "earliest 2".
        measure: The unit that the heading states.
        label: What else the heading says, such as "mm:ss".
    """

    title: str
    cells: list[Any]
    field: str = ""
    number: int = 1
    measure: Measure = _UNSTATED
    label: str = ""

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell is not None]

    @property
    def texts(self) -> list[str]:
        return list(map(text_of, self.cells))


def numbered(name: str, number: int) -> str:
    return name if number == 1 else f"{name} {number}"


@dataclass
class Table:
    """Rows count from 0.

    Args:
        rows: Where each row came from, such as "stops.csv, row 4".
        dimensions: What each field of such a table holds.
        columns: Those that are read, by our name for them.
        extra: The user's own columns, by heading.
        faulty: The rows whose cells cannot be trusted, and whose fault is reported.
    """

    place: str
    rows: list[str]
    dimensions: Mapping[str, Dimension]
    columns: Mapping[str, Column]
    numbers: Numbers = field(default_factory=lambda: Numbers("."))
    extra: Mapping[str, Column] = field(default_factory=dict)
    faulty: set[str] = field(default_factory=set)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __len__(self) -> int:
        return len(self.rows)

    def names(self, *wanted: str | Dimension) -> list[str]:
        """The columns of these fields or dimensions, such as "earliest" and "earliest 2"."""
        found = (
            name
            for name, column in self.columns.items()
            if column.field in wanted or self.dimensions[column.field] in wanted
        )
        return sorted(found, key=lambda name: self.columns[name].number)

    def cell(self, row: int, name: str) -> Any:
        return self.columns[name].cells[row] if name in self.columns else None

    def cells(self, *names: str) -> list[Any]:
        """The filled ones, of those columns that there are."""
        return [cell for name in names if name in self for cell in self.columns[name].filled]

    def texts(self, name: str) -> list[str]:
        return self.columns[name].texts if name in self else [""] * len(self)

    def measures(self, *wanted: str | Dimension) -> Iterator[tuple[str, Measure]]:
        """What the headings and cells of these columns state, each with its column's name."""
        for name in self.names(*wanted):
            own = self.columns[name].measure
            found = dict.fromkeys(split_measure(cell)[1].over(own) for cell in self.cells(name))
            yield from ((name, measure) for measure in found)

    def where(self, row: int) -> str:
        naming = next((name for name in ("id", "plate", "name", "rule") if name in self), "")
        name = text_of(self.cell(row, naming))
        shown = name if name.isprintable() and len(name) <= 60 else quoted(name)
        return self.rows[row] + f" ({shown})" * bool(name)

    def entries(self, readers: Mapping[str, CellReader], findings: Findings) -> dict[int, Entry]:
        """By row, the values of the rows that have no faulty cell."""
        entries = {}
        for row in (row for row, origin in enumerate(self.rows) if origin not in self.faulty):
            values, faults = {}, []
            for name, column in self.columns.items():
                cell = column.cells[row]
                if fault := spreadsheet_fault(cell):
                    faults.append(f"{name} is {fault}")
                elif cell is not None and name in readers:
                    try:
                        values[name] = readers[name](cell, name)
                    except InputError as error:
                        faults.append(str(error))
            findings.faults += [f"{self.where(row)}: {fault}" for fault in faults]
            if not faults:
                entries[row] = values
        return entries

    def check_unique(self, name: str, what: str, findings: Findings) -> None:
        first: dict[str, int] = {}
        for row, text in enumerate(self.texts(name) if name in self else ()):
            if not text:
                findings.faults.append(f"{self.where(row)}: the {what} is empty. Give one.")
            elif first.setdefault(text, row) != row:
                twin = self.rows[first[text]].removeprefix(f"{self.place}, ")
                findings.faults.append(
                    f"{self.where(row)}: {twin} has the same {what}. Give each its own."
                )


class Spelling:
    """Corrects the case and spacing of a name that refers to one of these, if only one fits."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._exact = set(names)
        uses = Counter(map(folded, self._exact))
        self._folded = {folded(name): name for name in self._exact if uses[folded(name)] == 1}

    def __call__(self, name: str) -> str:
        return name if name in self._exact else self._folded.get(folded(name), name)

    def adopt(self, name: str) -> str:
        """Likewise, and a new name keeps the spelling that it has here."""
        return name if name in self._exact else self._folded.setdefault(folded(name), name)
