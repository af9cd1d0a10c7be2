"""Restate a column of order types, and signed demands, as deliveries, pickups and shipments."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from mixfleet.formats.tables.cells import key, text_of, words
from mixfleet.formats.tables.findings import Findings
from mixfleet.formats.tables.guessing import shapes
from mixfleet.formats.tables.guessing.headings import Tier
from mixfleet.formats.tables.guessing.mapping import value_option
from mixfleet.formats.tables.guessing.sheet import Candidate, Sheet, with_unit
from mixfleet.formats.tables.guessing.stops import DEPOT_WORDS
from mixfleet.formats.tables.strict.stops import POSITIONS, node_ids
from mixfleet.formats.tables.units import Measured, split_measure
from mixfleet.instances.errors import quoted
from mixfleet.instances.wording import counted

PICKUPS = {"pickup", "pickups", "collection", "collections", "collect", "return", "returns"}
PICKUPS |= {"backhaul", "uplift", "abholung", "retoure", "collecte", "enlevement", "ramasse"}
PICKUPS |= {"recogida", "ophalen", "ritiro", "recolha", "coleta"}
_DELIVERIES = {"delivery", "deliveries", "deliver", "drop", "dropoff", "linehaul", "lieferung"}
_DELIVERIES |= {"zustellung", "auslieferung", "livraison", "entrega", "levering", "consegna"}
_DELIVERIES |= {"customer", "client", "kunde", "order", "stop", "job", "visit", "service"}
_PICKUP_CODES, _DELIVERY_CODES = {"p", "pu", "c", "col", "coll"}, {"d", "do", "del"}
_REFERENCE = re.compile(
    r"\b(order|shipment|job|ref|consign|booking|pair|request|tracking|auftrag|commande|pedido)"
)


class Tasks(NamedTuple):
    """The rows whose amounts are collected, and by a shipment's delivery the row of its pickup."""

    pickups: set[int]
    origins: dict[int, int]


def find_tasks(stops: Sheet, findings: Findings) -> Tasks:
    """Also takes the signs off the demands."""
    typed, negative = _typed_pickups(stops, findings), set()
    for name in stops.names("demand"):
        cells = stops.columns[name].cells
        if signed := {row for row, cell in enumerate(cells) if _is_negative(cell)}:
            negative |= signed
            stops.put(name, [_unsigned(c) if row in signed else c for row, c in enumerate(cells)])
    if typed is None and not negative:
        return Tasks(set(), {})
    loaded = {row for row in range(len(stops)) if _amounts(stops, row)}
    origins = _named_origins(stops)
    if typed is not None:
        origins |= _by_reference(stops, typed - set(origins.values()), origins)
    rising = loaded - negative
    if negative and not origins and typed in (None, rising):  # Li and Lim's convention
        origins = _by_amount(stops, rising, negative)
        if typed and not origins:
            findings.warn(
                f"{stops.place}: the pickups and the negative deliveries do not pair off, so "
                "deliveries are loaded at the depot. If goods go from stop to stop, name each "
                "delivery's pickup in a column pickup_from."
            )
    if typed is None and (guessed := negative if not stops.cells("pickup_from") else None):
        meaning = "the delivery of what its match collects" if origins else "a pickup"
        findings.warn(
            f"{stops.where(min(guessed))}: a negative demand is read as {meaning}. Correct it, or "
            "confirm it in a column order_type that says pickup or delivery."
        )
    pickups = negative - origins.keys() if typed is None else typed
    return Tasks(pickups | set(origins.values()), origins)


def _typed_pickups(stops: Sheet, findings: Findings) -> set[int] | None:
    """The rows that a column of order types calls pickups. None if there is no such column."""
    if (column := stops.columns.pop("order_type", None)) is None:
        return None
    kinds = list(map(key, column.cells))
    goods = [row for row in range(len(stops)) if _amounts(stops, row, "demand", "pickup")]
    # A letter may mean anything, as P for "private", unless deliveries have theirs too.
    coded = column.tier <= Tier.OWN or any(kinds[row] in _DELIVERY_CODES for row in goods)
    pickups = PICKUPS | _PICKUP_CODES if coded else PICKUPS
    known = {*pickups, *_DELIVERIES, *_DELIVERY_CODES, ""}
    rows = goods or [row for row, kind in enumerate(kinds) if kind not in DEPOT_WORDS]
    unknown = {kinds[row]: column.cells[row] for row in rows if kinds[row] not in known}
    if unknown and pickups.isdisjoint(kinds) and column.tier > Tier.OWN:
        del stops.rivals["order_type"]  # it holds some other kind of type
        stops.typed = [replace(c, field="") if c.field == "order_type" else c for c in stops.typed]
        return None
    if not goods:
        return None if not pickups.isdisjoint(kinds) else _consulted(stops, column, set())
    for cell in list(unknown.values())[:5]:
        remedy = value_option(column.title, cell, "pickup")
        findings.warn(
            f"{stops.place}: rows with {quoted(cell)} as their {quoted(column.title)} are read as "
            f"deliveries. Add {remedy}, or the same with delivery."
        )
    found = {row for row, kind in enumerate(kinds) if kind in pickups}
    if found:
        many = counted(len(found), "row")
        findings.note(f"{stops.place}: by {quoted(column.title)}, goods are collected in {many}.")
    return _consulted(stops, column, found)


def _consulted(stops: Sheet, column: Candidate, pickups: set[int]) -> set[int] | None:
    stops.consulted.add(column.position)
    return pickups or None


def _is_negative(cell: Any) -> bool:
    text = text_of(cell)
    return text[:1] in ("-", "\u2212") and shapes.number(cell) and bool(re.search("[1-9]", text))


def _unsigned(cell: Any) -> Any:
    if isinstance(cell, Measured):
        return Measured.of(-cell, cell.measure)
    return text_of(cell)[1:] if isinstance(cell, str) else -cell


def _amounts(stops: Sheet, row: int, *fields: str) -> tuple[Hashable, ...]:
    """Its demands, for comparing. Empty if there are none."""
    cells = (stops.cell(row, name) for name in stops.names(*fields or ["demand"]))
    found = tuple(0 if cell in (None, "-") else stops.value(cell) for cell in cells)
    return found if any(found) else ()


def _named_origins(stops: Sheet) -> dict[int, int]:
    rows = {name: row for row, name in enumerate(stops.texts("id")) if name}
    return {row: rows[name] for row, name in enumerate(stops.texts("pickup_from")) if name in rows}


def _by_reference(stops: Sheet, pickups: set[int], taken: dict[int, int]) -> dict[int, int]:
    """A pickup and a delivery elsewhere that alone share an order's number and its amounts."""
    axes = (stops.texts(axis) for position in POSITIONS for axis in position)
    places = list(zip(*axes, strict=True))
    others = set(range(len(stops))) - pickups - taken.keys() - set(taken.values())
    for column in stops.typed:
        if column.field in ("", "id") and _REFERENCE.search(" ".join(words(column.title))):
            pairs = {
                delivery: pickup
                for delivery, pickup in _pairs(column.texts, pickups, others).items()
                if places[delivery] != places[pickup] or not any(places[pickup])
                if len({_amounts(stops, delivery), _amounts(stops, pickup)} - {()}) == 1
            }
            if pairs:
                stops.consulted.add(column.position)
                return pairs
    return {}


def _by_amount(stops: Sheet, pickups: set[int], deliveries: set[int]) -> dict[int, int]:
    """All rows paired off by their amounts, with the digits of their ids or as neighbours."""
    rows = range(len(stops))
    digits = [re.sub(r"\D", "", name) for name in stops.texts("id")]
    neighbours = [row - (row in deliveries) for row in rows]
    ties: Sequence[Sequence[Hashable]] = ([0] * len(stops), digits, neighbours)
    for tie in ties:
        pairs = _pairs([(_amounts(stops, row), tie[row]) for row in rows], pickups, deliveries)
        if len(pairs) == len(pickups) == len(deliveries):
            return pairs
    return {}


def _pairs(keys: Sequence[Hashable], pickups: set[int], deliveries: set[int]) -> dict[int, int]:
    """By delivery, the pickup with which it alone shares a key."""
    groups: dict[Hashable, list[int]] = {}
    for row in (*pickups, *deliveries):
        groups.setdefault(keys[row], []).append(row)
    twos = (rows for shared, rows in groups.items() if shared and len(rows) == 2)
    return {second: first for first, second in twos if first in pickups and second in deliveries}


def restate_tasks(stops: Sheet, tasks: Tasks, findings: Findings) -> None:
    """A shipment's amounts go to its delivery, and a pickup's to the columns of pickups."""
    origins = set(tasks.origins.values())
    plain = [row for row in tasks.pickups - origins if not _amounts(stops, row, "pickup")]
    moved = [row for row in plain if _amounts(stops, row)]
    affected = stops.names("demand") if tasks.pickups else []
    for name in affected:
        demand, twin = stops.columns[name], name.replace("demand", "pickup", 1)
        cells = list(demand.cells)
        for delivery, origin in tasks.origins.items():
            if not _amounts(stops, delivery):
                cells[delivery] = cells[origin]
        if moved:
            empty = replace(demand, field="pickup", cells=[None] * len(stops))
            pickup = stops.columns.setdefault(twin, empty)
            unit = demand.measure.unit if demand.measure != pickup.measure else None
            for row in moved:
                bare = unit and unit.size and not split_measure(cells[row])[1].unit
                pickup.cells[row] = with_unit(cells[row], unit.symbol if unit and bare else "")
        emptied = {*moved, *origins}
        stops.put(name, [None if row in emptied else cell for row, cell in enumerate(cells)])
    if unnamed := [row for row in tasks.origins if stops.cell(row, "pickup_from") is None]:
        ids: Any = stops.texts("id") if "id" in stops else node_ids(stops)
        named = {row: ids[tasks.origins[row]] for row in unnamed}
        rows = range(len(stops))
        stops.put("pickup_from", [named.get(row, stops.cell(row, "pickup_from")) for row in rows])
        findings.note(f"{stops.place}: pairs of rows make {counted(len(named), 'shipment')}.")
