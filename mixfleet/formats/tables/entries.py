"""What the rows of stops and of vehicles share on their way to records: loads and names."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from mixfleet.formats.tables.cells import folded
from mixfleet.formats.tables.guessing.loads import LoadKind
from mixfleet.formats.tables.guessing.sheet import CellReader, Table
from mixfleet.formats.tables.strict.scales import quantity

Entry = dict[str, Any]
"""The values of a row's filled cells, by field."""


class Spelling:
    """Corrects the case and spacing of a name that refers to one of these, if only one fits."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = set(names)
        uses = Counter(map(folded, self._exact))
        self._folded = {folded(name): name for name in self._exact if uses[folded(name)] == 1}

    def __call__(self, name: str | None) -> str | None:
        if name is None or name in self._exact:
            return name
        return self._folded.get(folded(name), name)


def unify_skills(entries: Iterable[Entry]) -> None:
    """Spell each skill as where it first appears."""
    first: dict[str, str] = {}
    for entry in entries:
        entry["skills"] = [first.setdefault(folded(skill), skill) for skill in entry["skills"]]


def load_readers(table: Table, loads: list[LoadKind]) -> dict[str, CellReader]:
    readers = {}
    for load in loads:
        dimension = next((a.dimension for a in load.amounts.values() if a.dimension), None)
        for name in (name for name in load.columns.values() if name in table):
            readers[name] = quantity(table, name, dimension, load.unit)
    return readers


def take_load(values: Entry, role: str, loads: list[LoadKind]) -> float | dict[str, float] | None:
    """Removes the amounts of a demand, a pickup or a capacity. None if all are empty."""
    names = {load.name: load.columns.get(role) for load in loads}
    found = {load: values.pop(name) for load, name in names.items() if name in values}
    if len(loads) == 1:
        return next(iter(found.values()), None)
    return 0.0 if role != "capacity" and list(found.values()) == [0] else found or None
