"""What was given beside the stops, and the way from a path or a Python object to its grid."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mixfleet.formats.files import decode, read_bytes
from mixfleet.formats.json import syntax as json_syntax
from mixfleet.formats.tables.cells import Numbers, text_of
from mixfleet.formats.tables.grid import (
    Grid,
    Recogniser,
    frame_grid,
    is_frame,
    records_grid,
    text_grid,
)
from mixfleet.formats.tables.headings import Vocabulary
from mixfleet.formats.tables.sheet_roles import Sheets
from mixfleet.formats.tables.units.measures import (
    LENGTH,
    TIME,
    Unit,
    named_unit,
    split_measure,
)
from mixfleet.formats.tables.units.scales import hourly_distance
from mixfleet.formats.tables.vocabulary.arcs import ARCS
from mixfleet.formats.tables.vocabulary.fleet import FLEET
from mixfleet.formats.tables.vocabulary.rules import RULES
from mixfleet.formats.tables.vocabulary.stops import STOPS
from mixfleet.formats.tables.words import key
from mixfleet.formats.tables.workbooks import is_workbook
from mixfleet.instances.errors import InputError, quoted

MATRICES = ("distances", "durations")
_VOCABULARIES = {"stops": STOPS, "fleet": FLEET, "rules": RULES, "arcs": ARCS}


@dataclass(frozen=True)
class Sources:
    """The arguments of `read` that concern tables."""

    fleet: Any = None
    distances: Any = None
    durations: Any = None
    speed: float | str | None = None
    detour: float | None = None
    encoding: str | None = None
    rules: Any = None
    profiles: Mapping[str, tuple[Any, Any]] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    distance_unit: str | None = None
    duration_unit: str | None = None
    headings: dict[str, str] = field(default_factory=dict)  # those that were met, by their key

    def __post_init__(self) -> None:
        pairs = self.profiles.values() if isinstance(self.profiles, Mapping) else [None]
        if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
            raise InputError(
                f"profiles is {quoted(self.profiles)}. Give {{name: (distances, durations)}}."
            )
        if not isinstance(self.columns, Mapping):
            raise InputError(f"columns is {quoted(self.columns)}. Give {{ours: theirs}}.")
        for ours in self.columns:
            if not any(known(_for_role(ours, role)) for role, known in _VOCABULARIES.items()):
                raise InputError(
                    f"--column: {quoted(ours)} is not one of our columns. Put ours first, as in "
                    "demand=Tonnage. docs/tables.md lists them."
                )

    @property
    def has_matrix(self) -> bool:
        return self.distances is not None or self.durations is not None or bool(self.profiles)

    def vocabulary(self, role: str) -> Vocabulary:
        own = {_for_role(ours, role): text_of(theirs) for ours, theirs in self.columns.items()}
        return _VOCABULARIES[role].with_columns(own)

    def saw(self, headings: Iterable[Any]) -> None:
        self.headings.update((key(heading), text_of(heading)) for heading in headings)

    def check_columns_found(self) -> None:
        for ours, theirs in self.columns.items():
            if theirs and key(theirs) not in self.headings:
                known = ", ".join(map(quoted, list(self.headings.values())[:40])) or "none"
                raise InputError(
                    f"--column {ours}: no table has the heading {quoted(theirs)}. "
                    f"The headings are {known}."
                )

    def unit(self, role: str) -> Unit | None:
        """The unit that an option gives the matrices of a role."""
        if role == "distances":
            return named_unit(self.distance_unit, LENGTH, "--distance-unit")
        return named_unit(self.duration_unit, TIME, "--duration-unit")

    def hourly_speed(self, unit: Unit | None) -> float | None:
        """The given speed, as a distance in this unit."""
        if self.speed is None:
            return None
        number, measure = split_measure(self.speed)
        return hourly_distance(Numbers(".").read(number, "the speed"), measure, unit, "the speed")

    def grid(self, source: Any, role: str) -> Grid:
        """The stops, the fleet or the rules."""
        grid: Grid = self.load(source, role, self.vocabulary(role))
        return grid

    def load(self, source: Any, role: str, known: Recogniser) -> Any:
        """A grid, or the content of a JSON file that is given for a matrix."""
        if isinstance(source, Grid):
            return source
        if is_frame(source):
            return frame_grid(source, role, _index_holds_ids(source, role, known))
        if not isinstance(source, str | os.PathLike):
            return records_grid(source, role)
        data = read_bytes(source)
        if is_workbook(data):
            sheets = Sheets(data, str(source))
            vocabulary = self.vocabulary(role) if role in ("stops", "fleet") else None
            return sheets.find(role, vocabulary) or sheets.first()
        text = decode(data, source, self.encoding)
        if role in MATRICES and json_syntax.SIGNATURE.match(text.content):
            return json_syntax.parse_json(text.content, str(source))
        return text_grid(text, str(source), known)


def sibling(path: Path, role: str) -> Path:
    """Where `write` puts the other tables of the stops in `path`."""
    return path.with_name(f"{path.stem}-{role}{path.suffix}")


def _for_role(ours: str, role: str) -> str:
    """A name such as "fleet.skills" concerns one table only."""
    table, dot, name = str(ours).partition(".")
    return (name if table == role else "") if dot and table in _VOCABULARIES else str(ours)


def _index_holds_ids(frame: Any, role: str, known: Recogniser) -> bool:
    unlabelled = frame.index.name is None and frame.index.dtype.kind == "i"
    if role in MATRICES:
        return (
            not unlabelled
            or len(frame.columns) != len(frame) + 1
            or isinstance(known(frame.columns[0]), int)
        )
    return frame.index.name is not None and frame.index.name not in frame.columns
