"""Restate the stops: which guessed columns hold, and each row's id."""

import re
from collections import Counter
from collections.abc import Collection

from mixfleet.formats.tables.cells import is_yes, key, text_of, words
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.guessing.headings import Tier
from mixfleet.formats.tables.guessing.sheet import Candidate, Sheet
from mixfleet.formats.tables.strict.stops import POSITIONS
from mixfleet.formats.tables.units import split_measure

DEPOT_WORDS = {"depot", "warehouse", "hub", "base", "dc", "hq", "yard", "garage", "plant"}
DEPOT_WORDS |= {"lager", "zentrallager", "hauptlager", "betriebshof", "entrepot", "almacen"}
DEPOT_WORDS |= {"deposito", "bodega", "magazijn", "magazzino", "armazem"}
_CLASHES = (("x", "lat"), ("y", "lon"), ("window", "earliest"), ("window", "latest"))
_ORDER = re.compile(
    r"\b(order|job|task|visit|delivery id|shipment|tracking|ref|auftrag|bestell|commande|pedido"
    r"|ordine|encomenda)"
)
_SHORT_WORD = 6  # letters, as in "van", "tot" and "fine", which mean other things in English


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
        stops.faults.append(
            f"{stops.place}: there are columns for both {names[0]} and {names[1]}. "
            "Remove or rename the one that is not to be used."
        )
        stops.consulted.add(stops.columns[unsure].position)
    del stops.columns[unsure]


def _is_guess(sheet: Sheet, name: str) -> bool:
    return name in sheet and sheet.columns[name].tier == Tier.LIKELY


def _is_any_number(stops: Sheet, name: str) -> bool:
    is_short = len(key(stops.columns[name].title)) <= _SHORT_WORD
    return is_short and not shapes.mostly(shapes.padded_clock, stops.cells(name))


def choose_ids(stops: Sheet, origins: Collection[int], findings: Findings) -> None:
    """From the best column that tells all rows apart.

    Orders at one place may share its name, and a shipment's rows its number. `origins` are the rows
    at which shipments are collected.
    """
    if not (columns := stops.rivals.get("id")):
        return
    options = [(columns[0], columns[0].texts)]
    if columns[0].tier > Tier.OWN:
        options = [(column, _filled(stops, column.texts)) for column in columns]
        options += [(column, _numbered_by_place(stops, ids)) for column, ids in options]
    options += [
        (column, [name + " (pickup)" * (row in origins) for row, name in enumerate(ids)])
        for column, ids in (options if origins else ())
    ]
    distinct = [(c, ids) for c, ids in options if all(ids) and len(set(ids)) == len(ids)]
    if not distinct and columns[0].tier == Tier.LIKELY:
        del stops.columns["id"]
        return
    stops.columns["id"], ids = _preferring_orders(stops, distinct) if distinct else options[0]
    typed = zip(stops.columns["id"].cells, ids, strict=True)
    stops.put("id", [cell if text_of(cell) == name else name for cell, name in typed])
    if distinct:
        _warn_of_copies(stops, findings)


def _preferring_orders(
    stops: Sheet, distinct: list[tuple[Candidate, list[str]]]
) -> tuple[Candidate, list[str]]:
    """An order's number stays its id when its customer orders again, unlike that customer's name.

    Release 0.2 took the name, which is kept as `former_id`. Rows that others refer to keep it.
    """
    first, names = distinct[0]
    orders = [(c, ids) for c, ids in distinct if _ORDER.search(" ".join(words(c.title)))]
    if not orders or orders[0][0] is first or stops.cells("pickup_from", "former_id"):
        return first, names
    column, numbers = orders[0]
    if numbers != _filled(stops, column.texts):  # so the orders' numbers repeat
        return first, names
    places = idle_rows(stops) if stops.names("demand", "pickup") else []
    kept = {
        row
        for row in places
        if row == 0 or not column.cells[row] or DEPOT_WORDS.intersection(words(names[row]))
    }
    kept |= {
        row
        for row in range(len(stops))
        if is_yes(stops.cell(row, "depot")) or key(names[row]) == "depot"
    }
    ids = [names[row] if row in kept else number for row, number in enumerate(numbers)]
    if len(set(ids)) < len(ids):
        return first, names
    stops.put(
        "former_id", [None if old == new else old for old, new in zip(names, ids, strict=True)]
    )
    return column, ids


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
    if "" in ids:
        for row in idle_rows(stops):
            ids[row] = ids[row] or next(filter(None, names_of(stops, row)), "")
    return ids


def _numbered_by_place(stops: Sheet, names: list[str]) -> list[str]:
    """Rows with one name and the same coordinates become "Bakery" and "Bakery (2)"."""
    seen, ids = Counter[tuple[str, ...]](), []
    axes = (stops.texts(axis) for position in POSITIONS for axis in position)
    for place in zip(names, *axes, strict=True):
        seen[place] += 1
        ids.append(f"{place[0]} ({seen[place]})" if place[0] and seen[place] > 1 else place[0])
    return ids


def names_of(stops: Sheet, row: int) -> list[str]:
    return [text_of(column.cells[row]) for column in stops.rivals.get("id", [])]


def idle_rows(stops: Sheet) -> list[int]:
    """Those at which nothing is delivered or collected."""
    goods, origins = stops.names("demand", "pickup"), set(map(text_of, stops.cells("pickup_from")))
    return [
        row
        for row in range(len(stops))
        if not any(text_of(split_measure(stops.cell(row, name))[0]).strip("0.,-") for name in goods)
        and not (origins and origins.intersection(names_of(stops, row)))
    ]
