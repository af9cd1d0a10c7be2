"""Restate the stops: which guessed columns hold, each row's id, and which rows are depots."""

from collections import Counter

from mixfleet.formats.tables.cells import folded, is_yes, key, names_in, text_of, words
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.guessing.headings import Tier
from mixfleet.formats.tables.guessing.sheet import Sheet
from mixfleet.formats.tables.strict.stops import POSITIONS
from mixfleet.formats.tables.units import split_measure
from mixfleet.instances.errors import InputError

_CLASHES = (("x", "lat"), ("y", "lon"), ("window", "earliest"), ("window", "latest"))
_SHORT_WORD = 6  # letters, as in "van", "tot" and "fine", which mean other things in English
_ROLE_HEADINGS = {"type", "kind", "role", "category", "stoptype", "nodetype", "locationtype"}
_ROLE_HEADINGS |= {"typ", "art", "tipo", "soort", "rolle", "categorie", "categoria"}
_DEPOT_WORDS = {"depot", "warehouse", "hub", "base", "dc", "hq", "yard", "garage", "plant"}
_DEPOT_WORDS |= {"lager", "zentrallager", "hauptlager", "betriebshof", "entrepot", "almacen"}
_DEPOT_WORDS |= {"deposito", "bodega", "magazijn", "magazzino", "armazem"}
_NAMED_AT_MOST = 5


def drop_unfounded(stops: Sheet) -> None:
    """Give up the columns whose meaning was a guess that the others do not bear out."""
    for names in _CLASHES:
        _settle_clash(stops, *names)
    positions = [names for names in POSITIONS if all(map(stops.cells, names))]
    for name in (name for names in positions[1:] for name in names):
        del stops.columns[name]
    for name, partner in (("lat", "lon"), ("lon", "lat")):
        if _is_guess(stops, name) and partner not in stops:
            del stops.columns[name]
    for name, partner in (("earliest", "latest"), ("latest", "earliest")):
        if _is_guess(stops, name) and partner not in stops and _is_any_number(stops, name):
            del stops.columns[name]


def _settle_clash(stops: Sheet, *names: str) -> None:
    """Of two ways to say one thing, that with a guessed heading gives way."""
    if not any(map(all, zip(*map(stops.texts, names), strict=True))):
        return
    sure, unsure = sorted(names, key=lambda name: stops.columns[name].tier)
    if stops.columns[sure].tier != Tier.GIVEN and not _is_guess(stops, unsure):
        raise InputError(
            f"{stops.place}: there are columns for both {names[0]} and {names[1]}. "
            "Remove or rename the one that is not to be used."
        )
    del stops.columns[unsure]


def _is_guess(sheet: Sheet, name: str) -> bool:
    return name in sheet and sheet.columns[name].tier == Tier.LIKELY


def _is_any_number(stops: Sheet, name: str) -> bool:
    is_short = len(key(stops.columns[name].title)) <= _SHORT_WORD
    return is_short and not shapes.mostly(shapes.padded_clock, stops.cells(name))


def match_skills(stops: Sheet, fleet: Sheet, findings: Findings) -> None:
    """A guessed column of skills holds if some vehicle has one of them."""

    def skills(sheet: Sheet, *names: str) -> set[str]:
        return {folded(skill) for cell in sheet.cells(*names) for skill in names_in(cell)}

    owned = skills(fleet, *fleet.names("skills"))
    for name in stops.names("skills"):
        if _is_guess(stops, name) and not owned & skills(stops, name):
            del stops.columns[name]
    if stops.cells(*stops.names("skills")) and not fleet.names("skills"):
        findings.warn(
            f"{stops.place} asks for skills, but {fleet.place} has no column skills, so no vehicle "
            "can serve those stops. Add it, or leave the stops' column out with --column skills=."
        )


def choose_ids(stops: Sheet, findings: Findings) -> None:
    """From the best column that tells all rows apart. Orders at one place may share its name."""
    if not (columns := stops.rivals.get("id")):
        return
    options = [(columns[0], columns[0].texts)]
    if columns[0].tier > Tier.OWN:
        options = [(column, _filled(stops, column.texts)) for column in columns]
        options += [(column, _numbered_by_place(stops, ids)) for column, ids in options]
    distinct = [(c, ids) for c, ids in options if all(ids) and len(set(ids)) == len(ids)]
    if not distinct and columns[0].tier == Tier.LIKELY:
        del stops.columns["id"]
        return
    stops.columns["id"], ids = (distinct or options)[0]
    typed = zip(stops.columns["id"].cells, ids, strict=True)
    stops.put("id", [cell if text_of(cell) == name else name for cell, name in typed])
    if distinct:
        _warn_of_copies(stops, findings)


def _warn_of_copies(stops: Sheet, findings: Findings) -> None:
    first: dict[str, int] = {}
    for row, line in enumerate(stops.lines):
        if (twin := first.setdefault(repr(line.cells), line.number)) != line.number:
            findings.warn(
                f"{stops.where(row)} repeats row {twin}, and both are planned. "
                "If it is no second order, remove it."
            )
            return


def _filled(stops: Sheet, ids: list[str]) -> list[str]:
    """A depot has no order number, and goes by another of its names."""
    for row in _idle_rows(stops) if "" in ids else ():
        ids[row] = ids[row] or next(filter(None, _names(stops, row)), "")
    return ids


def _numbered_by_place(stops: Sheet, names: list[str]) -> list[str]:
    """Rows with one name and the same coordinates become "Bakery" and "Bakery (2)"."""
    seen, ids = Counter[tuple[str, ...]](), []
    axes = (stops.texts(axis) for position in POSITIONS for axis in position)
    for place in zip(names, *axes, strict=True):
        seen[place] += 1
        ids.append(f"{place[0]} ({seen[place]})" if place[0] and seen[place] > 1 else place[0])
    return ids


def _names(stops: Sheet, row: int) -> list[str]:
    return [text_of(column.cells[row]) for column in stops.rivals.get("id", [])]


def _idle_rows(stops: Sheet) -> list[int]:
    """Those at which nothing is delivered or collected."""
    goods, origins = stops.names("demand", "pickup"), set(map(text_of, stops.cells("pickup_from")))
    return [
        row
        for row in range(len(stops))
        if not any(text_of(split_measure(stops.cell(row, name))[0]).strip("0.,-") for name in goods)
        and not (origins and origins.intersection(_names(stops, row)))
    ]


def mark_depots(stops: Sheet, fleet: Sheet, findings: Findings) -> None:
    """The rows that are marked in some way, and those that the fleet starts or ends at."""
    idle, ids = _idle_rows(stops), stops.texts("id")
    bases = set(map(text_of, fleet.cells("depot", "start", "end")))
    alike = set(map(folded, bases.difference(ids)))
    named = [row for row in idle if ids[row] in bases or folded(ids[row]) in alike]
    marked = _marked(stops, idle)
    all_based = all(map(any, zip(fleet.texts("depot"), fleet.texts("start"), strict=True)))
    if not marked and not (all_based and named):
        marked = [_unmarked(stops, idle, named, findings)]
    depots = {*marked, *named}
    stops.put("depot", [row in depots or stops.cell(row, "depot") for row in range(len(stops))])
    _report(stops, sorted(depots), bool(bases), findings)
    for row in [r for r in idle if r not in depots and _is_named_like_a_depot(stops, r)][:1]:
        findings.warn(
            f"{stops.where(row)} looks like another depot, but is planned as a stop. If it is one, "
            "mark the depots in a column depot, and name each type's base in the fleet."
        )


def _marked(stops: Sheet, idle: list[int]) -> list[int]:
    """By a column depot, else by the row's type, else by the name "depot"."""
    rows = range(len(stops))
    roles = [column.cells for column in stops.typed if key(column.title) in _ROLE_HEADINGS]
    return (
        [row for row in rows if is_yes(stops.cell(row, "depot"))]
        or [row for row in rows if any(key(cells[row]) == "depot" for cells in roles)]
        or [row for row in rows if key(stops.cell(row, "id")) == "depot"]
        or [row for row in idle if "depot" in map(key, _names(stops, row))]
        or [row for row in idle if any(key(cells[row]) in _DEPOT_WORDS for cells in roles)]
    )


def _unmarked(stops: Sheet, idle: list[int], bases: list[int], findings: Findings) -> int:
    """The first row, unless it has goods and another row is more like a depot."""
    goods = stops.names("demand", "pickup")
    likely = bases + [row for row in idle if _is_named_like_a_depot(stops, row)]
    empty = [row for row in idle if goods and all(stops.cell(row, n) is None for n in goods)]
    if idle[:1] == [0]:
        rivals = [row for row in (empty if empty[:1] == [0] else idle) if row not in bases]
        sure, guess = 0 in likely or rivals == [0] or _names(stops, 0)[:1] == ["0"], 0
    elif likely or len(empty) != 1:
        return (likely or [0])[0]  # whose goods are refused later
    else:
        sure, guess = False, empty[0]
    if not sure:
        findings.warn(
            f"{stops.where(guess)} is taken as the depot, which is a guess. "
            "Mark the right row with yes in a column called depot."
        )
    return guess


def _is_named_like_a_depot(stops: Sheet, row: int) -> bool:
    return any(_DEPOT_WORDS.intersection(words(name)) for name in _names(stops, row))


def _report(stops: Sheet, depots: list[int], based: bool, findings: Findings) -> None:
    rows = [stops.where(row).removeprefix(f"{stops.place}, ") for row in depots[:_NAMED_AT_MOST]]
    more = f" and {len(depots) - len(rows):,} more" * (len(depots) > len(rows))
    subject = "The depot is" if len(depots) == 1 else "The depots are"
    findings.note(f"{subject} {', '.join(rows)}{more} of {stops.place}.")
    if len(depots) > 1 and not based:
        findings.warn(
            f"{stops.place} has {len(depots)} depots, but every vehicle is based at the first. "
            "Give the fleet a column depot with each type's base."
        )
