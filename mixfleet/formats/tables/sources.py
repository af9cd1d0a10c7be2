"""Where the tables come from: the arguments, a workbook's other sheets, and files beside them."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mixfleet.formats.files import decode, read_bytes
from mixfleet.formats.json import syntax as json_syntax
from mixfleet.formats.tables.cells import Numbers, key, text_of
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import (
    Grid,
    Recogniser,
    frame_grid,
    is_frame,
    records_grid,
    text_grid,
)
from mixfleet.formats.tables.guessing.headings import Vocabulary
from mixfleet.formats.tables.guessing.sheet import Sheet
from mixfleet.formats.tables.guessing.sheet_roles import Sheets
from mixfleet.formats.tables.guessing.vocabulary import ARCS, DEPOTS, FLEET, RULES, STOPS
from mixfleet.formats.tables.strict.scales import hourly_distance
from mixfleet.formats.tables.strict.table import Table
from mixfleet.formats.tables.units import (
    LENGTH,
    TIME,
    Unit,
    named_unit,
    split_measure,
)
from mixfleet.formats.tables.workbooks import is_workbook
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.limits import MAX_CUSTOMERS, MAX_DEPOTS, MAX_RULE_ROWS

if TYPE_CHECKING:
    from mixfleet.routing import Routers

MATRICES = ("distances", "durations")
_SHEETS = {  # the most rows, some headings, and the row that must be there
    "stops": (MAX_CUSTOMERS + MAX_DEPOTS, "id, x, y, demand", "the depot first"),
    "fleet": (MAX_CUSTOMERS, "name, count, capacity, fixed_cost", "one for each vehicle type"),
    "depots": (MAX_DEPOTS, "depot, lat, lon", None),
    "rules": (MAX_RULE_ROWS, "rule, quantity, vehicle_type, at_most", None),
}
_OPTIONAL_SHEETS = {  # the columns by which such a sheet is known, and those that it needs
    "rules": ({"quantity", "at_least", "at_most"}, "rule, quantity and at_least or at_most"),
    "depots": ({"id", "x", "lat", "coordinates"}, "depot, lat and lon"),
}
_VOCABULARIES = {"stops": STOPS, "fleet": FLEET, "depots": DEPOTS, "rules": RULES, "arcs": ARCS}


ProfileFinder = Callable[[str, str], Any]
"""Gives the matrix for a role and a profile's name, or None."""

ROLES = ("fleet", "depots", *MATRICES, "rules")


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
    depots: Any = None
    values: Mapping[str, Mapping[Any, Any]] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    routers: "Routers | None" = None
    headings: dict[str, str] = field(default_factory=dict)  # those that were met, by their key

    def __post_init__(self) -> None:
        pairs = self.profiles.values() if isinstance(self.profiles, Mapping) else [None]
        if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
            raise InputError(
                f"profiles is {quoted(self.profiles)}. Give {{name: (distances, durations)}}."
            )
        for ours in self.columns:
            if not any(known(_for_role(ours, role)) for role, known in _VOCABULARIES.items()):
                raise InputError(
                    f"--column: {quoted(ours)} is not one of our columns. Put ours first, as in "
                    "demand=Tonnage. docs/tables.md lists them."
                )

    @property
    def has_matrix(self) -> bool:
        return self.distances is not None or self.durations is not None or bool(self.profiles)

    @property
    def profile_names(self) -> list[str]:
        return [*self.profiles, *(self.routers.named if self.routers else ())]

    def vocabulary(self, role: str) -> Vocabulary:
        own = {_for_role(ours, role): text_of(theirs) for ours, theirs in self.columns.items()}
        values = {_for_role(title, role): meanings for title, meanings in self.values.items()}
        ignore = [_for_role(title, role) for title in self.ignore]
        return _VOCABULARIES[role].with_mapping(own, values, ignore)

    def saw(self, headings: Iterable[Any]) -> None:
        self.headings.update((key(heading), text_of(heading)) for heading in headings)

    def check_columns_found(self) -> None:
        named = [(f"--column {ours}", theirs) for ours, theirs in self.columns.items() if theirs]
        for title in self.values:
            named.append(("--value", max((_for_role(title, role) for role in _SHEETS), key=len)))
        for option, theirs in named:
            if key(theirs) not in self.headings:
                known = ", ".join(map(quoted, list(self.headings.values())[:40])) or "none"
                raise InputError(
                    f"{option}: no table has the heading {quoted(theirs)}. "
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
        grid: Grid = self.load(source, role, self.vocabulary(role))
        return grid

    def sheet(self, source: Any, role: str) -> Sheet:
        """The stops, the fleet or the rules."""
        most, example, first_row = _SHEETS[role]
        sheet = Sheet(self.grid(source, role), self.vocabulary(role), most, example)
        if first_row and not sheet.rows:
            raise InputError(f"{sheet.place}: there is no row below the header. Add {first_row}.")
        self.saw(column.title for column in sheet.typed)
        return sheet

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
            sheets = Sheets(data, str(source), self.ignore)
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


def with_sheets(sources: Sources, sheets: Sheets, findings: Findings) -> Sources:
    """Tables that are given apart take the place of the workbook's own sheets."""
    own: dict[str, Any] = {
        role: sheets.find(role, sources.vocabulary(role) if role == "fleet" else None)
        for role in ROLES
        if getattr(sources, role) is None
    }
    for role, (telling, columns) in _OPTIONAL_SHEETS.items():
        if (grid := own.get(role)) and not _has_any(grid, telling, sources.vocabulary(role)):
            del own[role]
            if next(grid.rows(), None):
                findings.warn(
                    f"{grid.place} is ignored. If it holds {role}, give it the columns {columns}."
                )
    return replace(sources, **own)


def _has_any(grid: Grid, wanted: set[str], vocabulary: Vocabulary) -> bool:
    header = grid.header(vocabulary)
    fields = {m.field for m in map(vocabulary, header.cells) if m} if header else set()
    return bool(fields & wanted)


def check_siblings(grid: Grid, sources: Sources, findings: Findings) -> None:
    """Point to the files written with these stops, as leaving one out changes the problem."""
    beside = {role: _beside(grid, role) for role in ROLES if getattr(sources, role) is None}
    if sources.routers is not None:
        beside = {role: path for role, path in beside.items() if role not in MATRICES}
    options = " ".join(f"--{role} {path}" for role, path in beside.items() if path)
    if sources.fleet is None:
        remedy = options if beside["fleet"] else "a table with --fleet FILE"
        sheet = "" if grid.delimiter else ", or add a sheet called fleet"
        raise InputError(
            f"{grid.place}: these are stops, and the vehicles are missing. Give {remedy}{sheet}. "
            "Its columns are name, count, capacity, fixed_cost and distance_cost."
        )
    if options:
        findings.warn(f"A table beside {grid.place} is not used. To use it, add {options}.")


def profile_files(grid: Grid) -> ProfileFinder:
    return lambda role, name: _beside(grid, f"{role}-{name}") if is_plain_name(name) else None


def is_plain_name(name: str) -> bool:
    """Whether it can be a part of a file's or a sheet's name."""
    return name == name.strip() and all(c.isalnum() or c in " _-." for c in name)


def _beside(grid: Grid, role: str) -> Path | None:
    path = sibling(Path(grid.place), role) if grid.delimiter else None
    return path if path and os.access(path, os.R_OK) else None


def with_profiles(sources: Sources, fleet: Table, find: ProfileFinder) -> Sources:
    """Look for the matrices of each profile that the fleet names and no option gives."""
    profiles = dict(sources.profiles)
    for name in dict.fromkeys(map(text_of, fleet.cells("profile", "cost_profile"))):
        if name not in profiles:
            distances, durations = (find(role, name) for role in MATRICES)
            profiles |= {name: (distances, durations)} if distances or durations else {}
    return replace(sources, profiles=profiles)
