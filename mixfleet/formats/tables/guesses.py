"""Give up the columns whose meaning was a guess that the rest of the tables do not bear out."""

from mixfleet.formats.tables.cells import folded, key, names_in, text_of
from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.guessing.headings import Tier
from mixfleet.formats.tables.guessing.sheet import Table
from mixfleet.formats.tables.strict.fleet import OPEN_ENDS

_SHORT_WORD = 6  # letters, as in "van", "tot" and "fine", which mean other things in English


def drop_unfounded(stops: Table, fleet: Table, has_profiles: bool) -> None:
    for name, partner in (("lat", "lon"), ("lon", "lat")):
        if _is_guess(stops, name) and partner not in stops:
            del stops.columns[name]
    for name, partner in (("earliest", "latest"), ("latest", "earliest")):
        if _is_guess(stops, name) and partner not in stops and _is_any_number(stops, name):
            del stops.columns[name]
    owned = _skills(fleet, *fleet.names("skills"))
    for name in stops.names("skills"):
        if _is_guess(stops, name) and not owned & _skills(stops, name):
            del stops.columns[name]
    _drop_labels(stops, fleet)
    if not has_profiles and _is_label(fleet, "profile"):
        del fleet.columns["profile"]


def _is_guess(table: Table, name: str) -> bool:
    return name in table and table.columns[name].heading.tier == Tier.LIKELY


def _is_any_number(table: Table, name: str) -> bool:
    is_short = len(key(table.columns[name].title)) <= _SHORT_WORD
    return is_short and not shapes.mostly(shapes.padded_clock, table.cells(name))


def _skills(table: Table, *names: str) -> set[str]:
    return {folded(skill) for cell in table.cells(*names) for skill in names_in(cell)}


def _drop_labels(stops: Table, fleet: Table) -> None:
    """A column such as "depot" that names no place of the stops may be a mere label."""
    ids = stops.cells(*(column.position for column in stops.rivals.get("id", [])))
    known = {folded(text_of(cell)) for cell in ids} | OPEN_ENDS | {"0"}
    for name in ("depot", "start", "end"):
        texts = {folded(text_of(cell)) for cell in fleet.cells(name)}
        if not texts & known and _is_label(fleet, name):
            del fleet.columns[name]


def _is_label(table: Table, name: str) -> bool:
    """Whether its heading is a guess, it holds dates, or it says the same of several types."""
    cells = table.cells(name)
    if not cells or table.columns[name].heading.tier == Tier.GIVEN:
        return False
    same = len(cells) == len(table.rows) > 1 and len(set(map(text_of, cells))) == 1
    return same or _is_guess(table, name) or shapes.mostly(shapes.clock, cells)
