"""Which rows of the table of stops are depots."""

from collections.abc import Mapping

from mixfleet.formats.tables.cells import spreadsheet_fault, text_of, yes_or_no
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import Row
from mixfleet.formats.tables.table import Table
from mixfleet.formats.tables.units.measures import split_measure
from mixfleet.formats.tables.words import folded, key, words

_ROLE_HEADINGS = {"type", "kind", "role", "category", "stoptype", "nodetype", "locationtype"}
_ROLE_HEADINGS |= {"typ", "art", "tipo", "soort", "rolle", "categorie", "categoria"}
_DEPOT_WORDS = {"depot", "warehouse", "hub", "base", "dc", "hq", "yard", "garage", "plant"}
_DEPOT_WORDS |= {"lager", "zentrallager", "hauptlager", "betriebshof", "entrepot", "almacen"}
_DEPOT_WORDS |= {"deposito", "bodega", "magazijn", "magazzino", "armazem"}
_NAMED_AT_MOST = 5


def idle_rows(table: Table) -> list[Row]:
    """Those at which nothing is delivered or collected."""
    goods, origins = table.names("demand", "pickup"), set(map(text_of, table.cells("pickup_from")))
    return [
        row
        for row in table.rows
        if not any(text_of(split_measure(table.cell(row, name))[0]).strip("0.,-") for name in goods)
        and not (origins and origins.intersection(_names(table, row)))
    ]


def find_depots(
    table: Table, ids: Mapping[int, str], fleet: Table, findings: Findings
) -> list[Row]:
    """The rows that are marked, and those that the fleet starts or ends at."""
    idle = idle_rows(table)
    bases = {text_of(cell) for cell in fleet.cells("depot", "start", "end")}
    alike = {folded(base) for base in bases - set(ids.values())}
    named = [r for r in idle if (name := ids.get(r.number, "")) in bases or folded(name) in alike]
    marked = _marked(table, idle, findings)
    unbased = any(fleet.cell(r, "depot") is fleet.cell(r, "start") is None for r in fleet.rows)
    if not marked and (unbased or not named):
        marked = [_unmarked(table, idle, named, findings)]
    by_number = {row.number: row for row in (*marked, *named)}
    depots = [by_number[number] for number in sorted(by_number)]
    _report(table, depots, bool(bases), findings)
    _warn_of_more(table, [row for row in idle if row.number not in by_number], findings)
    return depots


def _marked(table: Table, idle: list[Row], findings: Findings) -> list[Row]:
    """By a column depot, else by the row's type, else by the name "depot"."""
    ticked = []
    for row in table.rows if "depot" in table else ():
        with findings.at(table.where(row)):
            cell = table.cell(row, "depot")
            ticked += [row] * (not spreadsheet_fault(cell) and yes_or_no(cell, "depot"))
    roles = [position for position, title in table.titles.items() if key(title) in _ROLE_HEADINGS]
    return (
        ticked
        or [row for row in table.rows if any(key(table.cell(row, p)) == "depot" for p in roles)]
        or [row for row in table.rows if key(table.cell(row, "id")) == "depot"]
        or [row for row in idle if "depot" in map(key, _names(table, row))]
        or [row for row in idle if any(key(table.cell(row, p)) in _DEPOT_WORDS for p in roles)]
    )


def _unmarked(table: Table, idle: list[Row], bases: list[Row], findings: Findings) -> Row:
    """The first row, unless it has goods and another row is more like a depot."""
    first, goods = table.rows[0], table.names("demand", "pickup")
    likely = bases + [row for row in idle if _is_named_like_a_depot(table, row)]
    empty = [row for row in idle if goods and all(table.cell(row, n) is None for n in goods)]
    if first in idle[:1]:
        rivals = [row for row in (empty if first in empty[:1] else idle) if row not in bases]
        sure = first in likely or rivals == [first] or _names(table, first)[:1] == ["0"]
        guess = first
    elif likely or len(empty) != 1:
        return (likely or [first])[0]  # whose goods are refused later
    else:
        sure, guess = False, empty[0]
    if not sure:
        findings.warn(
            f"{table.where(guess)} is taken as the depot, which is a guess. "
            "Mark the right row with yes in a column called depot."
        )
    return guess


def _names(table: Table, row: Row) -> list[str]:
    return [text_of(table.cell(row, column.position)) for column in table.rivals.get("id", [])]


def _is_named_like_a_depot(table: Table, row: Row) -> bool:
    return any(_DEPOT_WORDS.intersection(words(name)) for name in _names(table, row))


def _report(table: Table, depots: list[Row], based: bool, findings: Findings) -> None:
    rows = [table.where(row).removeprefix(f"{table.place}, ") for row in depots[:_NAMED_AT_MOST]]
    more = f" and {len(depots) - len(rows):,} more" * (len(depots) > len(rows))
    subject = "The depot is" if len(depots) == 1 else "The depots are"
    findings.note(f"{subject} {', '.join(rows)}{more} of {table.place}.")
    if len(depots) > 1 and not based:
        findings.warn(
            f"{table.place} has {len(depots)} depots, but every vehicle is based at the first. "
            "Give the fleet a column depot with each type's base."
        )


def _warn_of_more(table: Table, idle: list[Row], findings: Findings) -> None:
    if row := next((row for row in idle if _is_named_like_a_depot(table, row)), None):
        findings.warn(
            f"{table.where(row)} looks like another depot, but is planned as a stop. If it is one, "
            "mark the depots in a column depot, and name each type's base in the fleet."
        )
