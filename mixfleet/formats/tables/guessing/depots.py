"""Restate the depots: which rows of the stops they are, or a sheet of their own."""

from dataclasses import replace

from mixfleet.formats.tables.cells import folded, is_yes, key, text_of, words
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing.sheet import Candidate, Sheet
from mixfleet.formats.tables.guessing.stops import DEPOT_WORDS, idle_rows, names_of
from mixfleet.formats.tables.strict.stops import (
    POSITIONS,
    depot_rows,
    has_coordinates,
    is_geographic,
)
from mixfleet.instances.fields import Dimension

_ROLE_HEADINGS = {"type", "kind", "role", "category", "stoptype", "nodetype", "locationtype"}
_ROLE_HEADINGS |= {"typ", "art", "tipo", "soort", "rolle", "categorie", "categoria"}
_NAMED_AT_MOST = 5


def mark_depots(stops: Sheet, fleet: Sheet, listed: Sheet | None, findings: Findings) -> None:
    """The rows that are marked in some way, and those that the fleet or a list of depots names."""
    idle, ids = idle_rows(stops), stops.texts("id")
    bases = _bases(fleet) | set(filter(None, listed.texts("id") if listed else ()))
    alike = set(map(folded, bases.difference(ids)))
    named = [row for row in idle if ids[row] in bases or folded(ids[row]) in alike]
    marked = _marked(stops, idle)
    all_based = all(map(any, zip(fleet.texts("depot"), fleet.texts("start"), strict=True)))
    if not marked and not listed and not (all_based and named):
        marked = [_unmarked(stops, idle, named, findings)]
    depots = {*marked, *named}
    stops.put("depot", [row in depots or stops.cell(row, "depot") for row in range(len(stops))])
    for column in _roles(stops):  # one that says no more than this
        kinds = [
            {key(cell) for row, cell in enumerate(column.cells) if (row in depots) == side}
            for side in (True, False)
        ]
        if kinds[0] and kinds[0] <= DEPOT_WORDS and len(kinds[1]) == 1:
            stops.consulted.add(column.position)
    for row in [r for r in idle if r not in depots and _is_named_like_a_depot(stops, r)][:1]:
        findings.warn(
            f"{stops.where(row)} looks like another depot, but is planned as a stop. If it is one, "
            "mark the depots in a column depot, and name each type's base in the fleet."
        )


def _bases(fleet: Sheet) -> set[str]:
    return set(map(text_of, fleet.cells("depot", "start", "end")))


def _roles(stops: Sheet) -> list[Candidate]:
    return [c for c in stops.typed if key(c.title) in _ROLE_HEADINGS or c.field == "order_type"]


def _marked(stops: Sheet, idle: list[int]) -> list[int]:
    """By a column depot, else by the row's type, else by the name "depot"."""
    rows = range(len(stops))
    roles = [column.cells for column in _roles(stops)]
    return (
        [row for row in rows if is_yes(stops.cell(row, "depot"))]
        or [row for row in rows if any(key(cells[row]) == "depot" for cells in roles)]
        or [row for row in rows if key(stops.cell(row, "id")) == "depot"]
        or [row for row in idle if "depot" in map(key, names_of(stops, row))]
        or [row for row in idle if any(key(cells[row]) in DEPOT_WORDS for cells in roles)]
    )


def _unmarked(stops: Sheet, idle: list[int], bases: list[int], findings: Findings) -> int:
    """The first row, unless it has goods and another row is more like a depot."""
    goods = stops.names("demand", "pickup")
    likely = bases + [row for row in idle if _is_named_like_a_depot(stops, row)]
    empty = [row for row in idle if goods and all(stops.cell(row, n) is None for n in goods)]
    if idle[:1] == [0]:
        rivals = [row for row in (empty if empty[:1] == [0] else idle) if row not in bases]
        sure, guess = 0 in likely or rivals == [0] or names_of(stops, 0)[:1] == ["0"], 0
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
    return any(DEPOT_WORDS.intersection(words(name)) for name in names_of(stops, row))


def name_depots(depots: Sheet, fleet: Sheet, stops: Sheet) -> None:
    """Their ids are the names by which the fleet knows them, if it has several to choose from.

    Depot 1 becomes "Depot 1" beside an order 1 at another place.
    """
    bases = set(map(folded, _bases(fleet)))
    if "id" not in depots:
        depots.put("id", [f"Depot {row + 1}" for row in range(len(depots))])
    for column in reversed(depots.rivals.get("id", [])):
        if not bases.isdisjoint(map(folded, column.texts)):
            depots.columns["id"] = column
    ids, idle = depots.texts("id"), set(idle_rows(stops))
    rows = {name: row for row, name in enumerate(stops.texts("id")) if name}
    twins = ((rows[name], row) for row, name in enumerate(ids) if name in rows)
    if any(stop not in idle or _are_apart(stops, stop, depots, row) for stop, row in twins):
        renamed = {folded(name): f"Depot {name}" for name in ids if name.isdigit() or name in rows}
        for sheet, name in (depots, "id"), *((fleet, n) for n in fleet.names(Dimension.PLACE)):
            sheet.put(name, [renamed.get(folded(text_of(c)), c) for c in sheet.columns[name].cells])


def _are_apart(stops: Sheet, stop: int, depots: Sheet, depot: int) -> bool:
    axes = (axis for names in POSITIONS for axis in names if axis in stops and axis in depots)
    return any(
        stops.value(stops.cell(stop, a)) != depots.value(depots.cell(depot, a)) for a in axes
    )


def share_reload_times(depots: Sheet, fleet: Sheet, stops: Sheet) -> None:
    """A depot's time to reload is that of the vehicles based there, unless they have their own."""
    if "reload_time" not in depots:
        return
    column = depots.columns.pop("reload_time")
    if fleet.cells("reload_time"):
        return
    depots.consulted.add(column.position)
    if "max_trips" in fleet:
        times = dict(zip(map(folded, depots.texts("id")), column.cells, strict=True))
        times[""] = None if depot_rows(stops) else column.cells[0]  # for those that name no base
        bases = zip(fleet.texts("depot"), fleet.texts("start"), strict=True)
        cells = [times.get(folded(depot or start)) for depot, start in bases]
        fleet.columns["reload_time"] = replace(column, cells=cells, position=-1)


def add_depots(stops: Sheet, depots: Sheet, fleet: Sheet, findings: Findings) -> None:
    """Put the rows of a sheet of depots above the stops.

    If those have depots too, only the further ones that the fleet names are added, below.
    """
    ids = stops.texts("id")
    own = {folded(ids[row]) for row in depot_rows(stops)}
    wanted = set(map(folded, _bases(fleet))) - own
    new = [row for row, name in enumerate(depots.texts("id")) if not own or folded(name) in wanted]
    if unused := sorted(set(range(len(depots))).difference(new)):
        findings.warn(
            f"{depots.where(unused[0])} is not used, as {stops.place} has depots of its own. "
            "List each depot in one of the two, and name it in the fleet's column depot."
        )
    if not new:
        return
    if (
        has_coordinates(stops)
        and has_coordinates(depots)
        and is_geographic(stops) != is_geographic(depots)
    ):
        findings.faults.append(
            f"{depots.place} and {stops.place} have different kinds of coordinates. "
            "Give both x and y, or both lat and lon."
        )
    depots.put("depot", [True] * len(depots))
    stops.add_rows(depots, new, len(stops) if own else 0)


def report_depots(stops: Sheet, fleet: Sheet, findings: Findings) -> None:
    depots = depot_rows(stops)
    place = stops.rows[depots[0]].rpartition(", row ")[0]
    rows = [stops.where(row).removeprefix(f"{place}, ") for row in depots[:_NAMED_AT_MOST]]
    more = f" and {len(depots) - len(rows):,} more" * (len(depots) > len(rows))
    subject = "The depot is" if len(depots) == 1 else "The depots are"
    findings.note(f"{subject} {', '.join(rows)}{more} of {place}.")
    if len(depots) > 1 and not _bases(fleet) and not any(fleet.cells("reload_at")):
        findings.warn(
            f"{place} has {len(depots)} depots, but every vehicle is based at the first. "
            "Give the fleet a column depot with each type's base."
        )
