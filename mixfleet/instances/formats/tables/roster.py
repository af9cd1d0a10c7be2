"""Who is who in the table of stops: each row's id, and which rows are depots."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from mixfleet.instances.formats.tables.cells import spreadsheet_fault, text_of, yes_or_no
from mixfleet.instances.formats.tables.findings import Findings
from mixfleet.instances.formats.tables.grid import Row
from mixfleet.instances.formats.tables.headings import Tier
from mixfleet.instances.formats.tables.table import Table
from mixfleet.instances.formats.tables.units import split_measure
from mixfleet.instances.formats.tables.words import key, words

_ROLE_HEADINGS = {"type", "kind", "role", "category", "stoptype", "nodetype", "locationtype"}
_ROLE_HEADINGS |= {"typ", "art", "tipo", "soort", "rolle", "categorie", "categoria"}
_DEPOT_WORDS = {"depot", "warehouse", "hub", "base", "dc", "hq", "yard", "garage", "plant"}
_DEPOT_WORDS |= {"lager", "zentrallager", "hauptlager", "betriebshof", "entrepot", "almacen"}
_DEPOT_WORDS |= {"deposito", "bodega", "magazijn", "magazzino", "armazem"}
_COORDINATES = ("x", "y", "lat", "lon", "coordinates", "lon_lat")
_NAMED_AT_MOST = 5


@dataclass(frozen=True)
class Roster:
    """`ids` are by row number. The first of `depots` is the instance's own."""

    table: Table
    ids: dict[int, str]
    depots: list[Row]

    @property
    def nodes(self) -> list[Row]:
        """The rows in the instance's order: the depot, the customers, the other depots."""
        depots = {row.number for row in self.depots}
        customers = [row for row in self.table.rows if row.number not in depots]
        return [self.depots[0], *customers, *self.depots[1:]]

    def labels(self) -> Iterator[list[str]]:
        """By node, the names that a matrix may use: the ids, or those of the orders' places."""
        nodes = self.nodes
        yield [self.ids[row.number] for row in nodes]
        for column in self.table.rivals.get("id", []):
            texts = self.table.texts(column.position)
            yield [texts[row.number] or self.ids[row.number] for row in nodes]


def roster_of(stops: Table, fleet: Table, findings: Findings) -> Roster:
    ids = _ids(stops, findings)
    bases = {text_of(cell) for cell in fleet.cells("depot", "start", "end")}
    unbased = any(fleet.cell(r, "depot") is fleet.cell(r, "start") is None for r in fleet.rows)
    depots = _depots(stops, ids or {}, bases, unbased, findings)
    if ids is None:
        numbered = [depots[0], *(row for row in stops.rows if row is not depots[0])]
        ids = {row.number: str(number) for number, row in enumerate(numbered)}
    _report(stops, depots, bool(bases), findings)
    return Roster(stops, ids, depots)


def _ids(table: Table, findings: Findings) -> dict[int, str] | None:
    """From the best column that tells all rows apart. Orders at one place may share its name."""
    columns = table.rivals.get("id", [])
    if not columns:
        return None
    if columns[0].heading.tier <= Tier.OWN:
        options = [(columns[0], table.texts("id"))]
    else:
        texts = [table.texts(column.position) for column in columns]
        options = [(c, _filled(table, own, texts)) for c, own in zip(columns, texts, strict=True)]
        options += [(column, _numbered_by_place(table, own)) for column, own in options]
    for column, ids in options:
        if all(ids.values()) and len(set(ids.values())) == len(ids):
            table.columns["id"] = column
            return ids
    if columns[0].heading.tier == Tier.LIKELY:
        del table.columns["id"]
        return None
    table.check_unique("id", options[0][1], findings)
    return options[0][1]


def _filled(table: Table, own: dict[int, str], others: list[dict[int, str]]) -> dict[int, str]:
    """A depot has no order number, and goes by another of its names."""
    idle = {row.number for row in table.rows if not own[row.number] and _is_idle(table, row)}
    return own | {n: next((texts[n] for texts in others if texts[n]), "") for n in idle}


def _numbered_by_place(table: Table, names: dict[int, str]) -> dict[int, str]:
    """ "Bakery" and "Bakery (2)" for rows with one name and the same coordinates."""
    seen, ids = Counter[tuple[str, ...]](), {}
    for row in table.rows:
        name = names[row.number]
        place = (name, *(text_of(table.cell(row, axis)) for axis in _COORDINATES))
        seen[place] += 1
        ids[row.number] = f"{name} ({seen[place]})" if name and seen[place] > 1 else name
    return ids


def _depots(
    table: Table, ids: dict[int, str], bases: Collection[str], unbased: bool, findings: Findings
) -> list[Row]:
    """The rows that are marked, and those that the fleet starts or ends at."""
    marked = _marked(table, findings)
    folded = {base.casefold() for base in bases} if not set(ids.values()) >= set(bases) else ()
    named = [
        row
        for row in table.rows
        if (name := ids.get(row.number, "")) in bases or name.casefold() in folded
        if _is_idle(table, row)
    ]
    if not marked and (unbased or not named):
        marked = [_unmarked_depot(table, named, findings)]
    return sorted({row.number: row for row in (*marked, *named)}.values(), key=lambda r: r.number)


def _marked(table: Table, findings: Findings) -> list[Row]:
    """By a column depot, else by the row's type, else by the name "depot"."""
    ticked = []
    for row in table.rows if "depot" in table else ():
        with findings.at(table.where(row)):
            cell = table.cell(row, "depot")
            ticked += [row] * (not spreadsheet_fault(cell) and yes_or_no(cell, "depot"))
    roles = [position for position, title in table.titles.items() if key(title) in _ROLE_HEADINGS]
    typed = [
        row
        for row in table.rows
        for role in (key(table.cell(row, position)) for position in roles)
        if role == "depot" or (role in _DEPOT_WORDS and _is_idle(table, row))
    ]
    named = [row for row in table.rows if key(table.cell(row, "id")) == "depot"]
    return ticked or typed or named


def _unmarked_depot(table: Table, bases: list[Row], findings: Findings) -> Row:
    """The first row, unless it has goods and another row is more like a depot."""
    first, idle = table.rows[0], [row for row in table.rows if _is_idle(table, row)]
    likely = bases or [row for row in idle if _is_named_like_a_depot(table, row)]
    has_demands = bool(table.names("demand", "pickup"))
    if likely and (likely[0] is first or not has_demands or first not in idle[:1]):
        return likely[0]
    if idle[:1] == [first] and len(idle) == 1:
        return first
    empty = [row for row in idle if all(table.cell(row, n) is None for n in table.names("demand"))]
    guess = empty[0] if len(empty) == 1 and first not in idle[:1] else first
    if (
        guess in idle
        and not (empty == [guess] == [first])
        and text_of(table.cell(guess, "id")) != "0"
    ):
        findings.warn(
            f"{table.where(guess)} is taken as the depot, which is a guess. "
            "Mark the right row with yes in a column called depot."
        )
    return guess


def _is_idle(table: Table, row: Row) -> bool:
    """Whether nothing is delivered or collected there."""
    cells = (split_measure(table.cell(row, name))[0] for name in table.names("demand", "pickup"))
    return not any(text_of(cell).strip("0.,-") for cell in cells)


def _is_named_like_a_depot(table: Table, row: Row) -> bool:
    names = (text_of(table.cell(row, column.position)) for column in table.rivals.get("id", []))
    return any(_DEPOT_WORDS.intersection(words(name)) for name in names)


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
    numbers = {row.number for row in depots}
    origins = set(map(text_of, table.cells("pickup_from")))
    for row in (row for row in table.rows if row.number not in numbers and _is_idle(table, row)):
        if _is_named_like_a_depot(table, row) and text_of(table.cell(row, "id")) not in origins:
            findings.warn(
                f"{table.where(row)} looks like another depot, but is planned as a stop. If it is "
                "one, mark the depots in a column depot, and name each type's base in the fleet."
            )
            return
