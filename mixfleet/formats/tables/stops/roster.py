"""Who is who in the table of stops: each row's id, and which rows are depots."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from mixfleet.formats.tables.cells import text_of
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.grid import Row
from mixfleet.formats.tables.headings import Tier
from mixfleet.formats.tables.stops.depots import find_depots, idle_rows
from mixfleet.formats.tables.table import Table
from mixfleet.instances.errors import InputError
from mixfleet.instances.limits import MAX_CUSTOMERS, MAX_DEPOTS

_COORDINATES = ("x", "y", "lat", "lon", "coordinates", "lon_lat")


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
