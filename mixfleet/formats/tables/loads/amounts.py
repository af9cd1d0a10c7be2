"""A column of amounts, and the columns that make one kind of load."""

from dataclasses import dataclass, field
from typing import NamedTuple

from mixfleet.formats.tables.columns import Column
from mixfleet.formats.tables.headings import Tier
from mixfleet.formats.tables.table import Table
from mixfleet.formats.tables.units.measures import (
    LOAD_KINDS,
    Unit,
    split_measure,
    stated,
)


class Amounts(NamedTuple):
    """A column of amounts, with the units that its heading and its cells state."""

    column: Column
    units: tuple[Unit, ...]

    @property
    def dimension(self) -> str | None:
        return self.units[0].dimension if self.units else None

    @property
    def label(self) -> str:
        """Its load's name, if the heading gives one that is more than a unit."""
        label = self.column.heading.label
        return label if stated(label) is None else ""

    @property
    def is_named(self) -> bool:
        """Whether it has the field's own name, and so must not be passed over."""
        return self.column.heading.tier <= Tier.OWN

    @property
    def is_general(self) -> bool:
        return not (self.dimension or self.label)

    @property
    def stands_alone(self) -> bool:
        """A heading such as "demand date" is a load only if the fleet has a "capacity date"."""
        return self.column.heading.tier != Tier.WEAK or not self.label


@dataclass
class LoadKind:
    """The columns of one load by field: its capacity, and its demand, its pickup or both."""

    amounts: dict[str, Amounts]
    name: str = ""
    unit: Unit | None = None
    columns: dict[str, str] = field(default_factory=dict)  # their names in the tables, by field


def amounts_of(table: Table, name: str) -> list[Amounts]:
    found = []
    for column in table.rivals.get(name, []):
        cells = table.cells(column.position)
        units = [column.heading.measure.unit, *(split_measure(cell)[1].unit for cell in cells)]
        known = (unit for unit in units if unit and unit.dimension in LOAD_KINDS)
        found.append(Amounts(column, tuple(dict.fromkeys(known))))
    return found
