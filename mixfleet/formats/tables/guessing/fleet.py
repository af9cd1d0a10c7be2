"""Restate the fleet: whether its rows are types or single vehicles, and what names them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from mixfleet.formats.tables.cells import folded, key
from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.guessing.headings import NAMING_FIELDS, Tier
from mixfleet.formats.tables.guessing.sheet import Candidate, Sheet
from mixfleet.formats.tables.strict.fleet import OPEN_ENDS

_ID_HEADINGS = {"id", "vehicleid"}
_OWN_NAME_HEADINGS = {"name", "vehiclename", "vehicle", "truck", "van", "fahrzeug", "vehicule"}
_OWN_NAME_HEADINGS |= {"vehiculo", "voertuig", "veicolo", "mezzo", "veiculo", "viatura"}
_OWN_NAME_HEADINGS |= {"nom", "nombre", "naam", "nome", "bezeichnung"}


def drop_labels(fleet: Sheet, places: Iterable[str], has_profiles: bool) -> None:
    """A column such as "depot" or "profile" that names nothing known may be a mere label."""
    known = {*map(folded, places), *OPEN_ENDS, "0"} - {""}
    for name in ("depot", "start", "end"):
        if known.isdisjoint(map(folded, fleet.texts(name))) and _is_label(fleet, name):
            del fleet.columns[name]
    if not has_profiles and _is_label(fleet, "profile"):
        del fleet.columns["profile"]


def _is_label(fleet: Sheet, name: str) -> bool:
    """Whether its heading is a guess, it holds dates, or it says the same of several types."""
    cells = fleet.cells(name)
    if not cells or fleet.columns[name].tier == Tier.GIVEN:
        return False
    same = len(fleet) > 1 and len(set(fleet.texts(name))) == 1
    return same or fleet.columns[name].tier == Tier.LIKELY or shapes.mostly(shapes.clock, cells)


def choose_names(fleet: Sheet) -> None:
    """Leaves the types' names in the column name, and those of single vehicles in plate."""
    single = _lists_single_vehicles(fleet)
    typed = {name: fleet.columns.pop(name) for name in NAMING_FIELDS if name in fleet}
    if not single:
        for column in list(typed.values())[:1]:
            fleet.columns["name"] = column
        if "driver" in typed and len(typed) > 1 and "driver_names" not in fleet:
            _keep_drivers_of_single_vehicles(fleet, typed["driver"])
        return
    if "driver" in typed:
        fleet.columns["driver"] = typed["driver"]
    ids = _titled(fleet, _ID_HEADINGS)
    plates = [*_own_names(fleet), *fleet.rivals.get("plate", []), *ids][:1]
    types = [column for column in fleet.rivals.get("name", []) if column not in (*plates, *ids)]
    if types:
        fleet.columns["name"] = min(types, key=lambda c: key(c.title) in _OWN_NAME_HEADINGS)
    if plates:
        fleet.columns["plate"] = replace(plates[0], field="plate")
        return
    seen, numbered = Counter[str](), []
    for name in fleet.texts("name"):
        seen[name] += 1
        numbered.append(f"{name} {seen[name]}".strip())
    fleet.put("plate", numbered)


def _keep_drivers_of_single_vehicles(fleet: Sheet, drivers: Candidate) -> None:
    """In a table of types, a driver counts where the type has one vehicle."""
    counts = (fleet.value(fleet.cell(row, "count")) for row in range(len(fleet)))
    if all(count in (0, 1) for count, name in zip(counts, drivers.cells, strict=True) if name):
        fleet.columns["driver"] = drivers


def _lists_single_vehicles(fleet: Sheet) -> bool:
    """Without counts, an id, a plate or a driver says so, and so does a type on several rows."""
    names = list(filter(None, fleet.texts("name")))
    ids = _titled(fleet, _ID_HEADINGS)
    identified = bool(fleet.cells("plate", "driver")) or any(column.filled for column in ids)
    repeats = len(set(names)) < len(names)
    if fleet.cells("count"):
        counts = {fleet.value(cell) for cell in fleet.columns["count"].cells}
        return identified and repeats and counts <= {0, 1}
    read = ([fleet.value(cell) for cell in column.cells] for column in fleet.columns.values())
    kinds = set(zip(fleet.texts("name"), *read, strict=True))
    return identified or (repeats and (len(kinds) == len(set(names)) or bool(_own_names(fleet))))


def _titled(fleet: Sheet, headings: set[str]) -> list[Candidate]:
    return [column for column in fleet.rivals.get("name", []) if key(column.title) in headings]


def _own_names(fleet: Sheet) -> list[Candidate]:
    """The columns that tell all vehicles apart, the best first."""
    titled = (*_titled(fleet, _ID_HEADINGS), *_titled(fleet, _OWN_NAME_HEADINGS))
    columns = (*fleet.rivals.get("plate", []), *titled, *fleet.rivals.get("driver", []))
    return [column for column in columns if len(set(column.texts) - {""}) == len(fleet)]
