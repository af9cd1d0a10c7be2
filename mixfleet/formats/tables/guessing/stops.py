"""Who is who in the table of stops: each row's id, and which rows are depots."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from mixfleet.formats.tables.cells import folded, key, spreadsheet_fault, text_of, words, yes_or_no
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import Row
from mixfleet.formats.tables.guessing.headings import Tier
from mixfleet.formats.tables.guessing.sheet import Table
from mixfleet.formats.tables.units import split_measure
from mixfleet.instances.errors import InputError
from mixfleet.instances.limits import MAX_CUSTOMERS, MAX_DEPOTS

_COORDINATES = ("x", "y", "lat", "lon", "coordinates", "lon_lat")


_ROLE_HEADINGS = {"type", "kind", "role", "category", "stoptype", "nodetype", "locationtype"}
_ROLE_HEADINGS |= {"typ", "art", "tipo", "soort", "rolle", "categorie", "categoria"}
_DEPOT_WORDS = {"depot", "warehouse", "hub", "base", "dc", "hq", "yard", "garage", "plant"}
_DEPOT_WORDS |= {"lager", "zentrallager", "hauptlager", "betriebshof", "entrepot", "almacen"}
_DEPOT_WORDS |= {"deposito", "bodega", "magazijn", "magazzino", "armazem"}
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
    depots = find_depots(stops, ids or {}, fleet, findings)
    counts = {"customers": len(stops.rows) - len(depots), "depots": len(depots)}
    for (what, count), most in zip(counts.items(), (MAX_CUSTOMERS, MAX_DEPOTS), strict=True):
        if count > most:
            raise InputError(
                f"{stops.place}: {count:,} {what} are past the limit of {most:,}. "
                "Split the problem."
            )
    if ids is None:
        numbered = [depots[0], *(row for row in stops.rows if row is not depots[0])]
        ids = {row.number: str(number) for number, row in enumerate(numbered)}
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
            _warn_of_copies(table, findings)
            return ids
    if columns[0].heading.tier == Tier.LIKELY:
        del table.columns["id"]
        return None
    table.check_unique("id", options[0][1], findings)
    return options[0][1]


def _warn_of_copies(table: Table, findings: Findings) -> None:
    first: dict[str, int] = {}
    for row in table.rows:
        if (twin := first.setdefault(repr(row.cells), row.number)) != row.number:
            findings.warn(
                f"{table.where(row)} repeats row {twin}, and both are planned. "
                "If it is no second order, remove it."
            )
            return


def _filled(table: Table, own: dict[int, str], others: list[dict[int, str]]) -> dict[int, str]:
    """A depot has no order number, and goes by another of its names."""
    idle = (
        {row.number for row in idle_rows(table) if not own[row.number]}
        if "" in own.values()
        else ()
    )
    return own | {n: next((texts[n] for texts in others if texts[n]), "") for n in idle}


def _numbered_by_place(table: Table, names: dict[int, str]) -> dict[int, str]:
    """Rows with one name and the same coordinates become "Bakery" and "Bakery (2)"."""
    seen, ids = Counter[tuple[str, ...]](), {}
    for row in table.rows:
        name = names[row.number]
        place = (name, *(text_of(table.cell(row, axis)) for axis in _COORDINATES))
        seen[place] += 1
        ids[row.number] = f"{name} ({seen[place]})" if name and seen[place] > 1 else name
    return ids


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
