"""The depots and customers of a VRPLIB file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from mixfleet.formats.benchmarks.li_lim import ShipmentRow, shipment_origins
from mixfleet.formats.benchmarks.lines import Line
from mixfleet.formats.benchmarks.vrplib_syntax import Document
from mixfleet.instances.limits import MAX_DEPOTS, MAX_NUMBER

TASKS = "PICKUP_AND_DELIVERY_SECTION"
GROUPS = "MUTUALLY_EXCLUSIVE_GROUP_SECTION"
MIXED_PICKUPS = r"VRP[SM]PD(TW)?|MVRPB"  # the types in which that section holds amounts
_TASK_COLUMNS = ("demand", "earliest", "latest", "service", "pickup", "delivery")
_SECTIONS = {
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "NODE_COORD_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "BACKHAUL_SECTION": ("pickup",),
    "SERVICE_TIME_SECTION": ("service",),
    "TIME_WINDOW_SECTION": ("earliest", "latest"),
    "RELEASE_TIME_SECTION": ("release",),
    "PRIZE_SECTION": ("prize",),
    TASKS: _TASK_COLUMNS,
}
_SHARED = {"SERVICE_TIME": "service", "RELEASE_TIME": "release"}
_LOADS = ("demand", "pickup")

Fields = dict[str, Any]


@dataclass
class Nodes:
    """Each node's fields, by its number in the file."""

    fields: dict[int, Fields]
    depots: list[int]
    ids: dict[int, str]  # as in published plans: from 0, with the depots first

    @property
    def customers(self) -> list[int]:
        return list(self.ids)[len(self.depots) :]

    @property
    def order(self) -> list[int]:
        """The numbers in the order of an instance's nodes."""
        return [self.depots[0], *self.customers, *self.depots[1:]]


def read_nodes(document: Document) -> Nodes:
    fields = _fields(document)
    depots = _depot_numbers(document, fields)
    order = dict.fromkeys([*depots, *fields])
    nodes = Nodes(fields, depots, {number: str(index) for index, number in enumerate(order)})
    if TASKS in document:
        _read_tasks(document, nodes)
    if _lists_backhauls(document):
        _mark_backhauls(document, nodes)
    for number in depots:
        _keep_place_alone(document, fields[number])
    shared = {field: document.number(key) for key, field in _SHARED.items() if key in document}
    if shared.get("service"):
        _override_services(document, nodes, shared["service"])
    for number in nodes.customers:
        given = (shared | fields[number]).items()  # a prize of 0 marks a required stop
        fields[number] = {k: v for k, v in given if v or k not in ("prize", "release")}
    if GROUPS in document:
        _read_groups(document, nodes)
    return nodes


def _read_groups(document: Document, nodes: Nodes) -> None:
    """As in PyVRP, one member is served, and the others cost their prizes: here, as its fee."""
    for name, (line, members) in document.rows(GROUPS, len(document.sections[GROUPS])).items():
        for number in members:
            if number not in nodes.fields or number in nodes.depots:
                raise line.error(f"{GROUPS} lists {number:g}, which is no customer. Correct it.")
        stops = [nodes.fields[int(number)] for number in members] * (len(members) > 1)
        total = sum(stop.get("prize", 0) for stop in stops)
        for number, stop in zip(members, stops, strict=False):
            if "group" in stop:
                raise line.error(f"{GROUPS} lists {number:g} twice. Keep it in one group.")
            stop.update(group=str(name), fee=max(total - stop.pop("prize", 0), 0))


def _override_services(document: Document, nodes: Nodes, service: float) -> None:
    """As in LKH, the keyword overrides the sections, whose column is then usually all 0."""
    own = {nodes.fields[number].pop("service", 0) for number in nodes.customers}
    if own - {0, service}:
        document.warn("SERVICE_TIME", "SERVICE_TIME replaces the service times of the sections.")


def _fields(document: Document) -> dict[int, Fields]:
    """Checked line by line, so that errors name the line."""
    if _lists_backhauls(document):
        document.require("DEMAND_SECTION")
    if document.has_capacity and not document.has_loads:
        document.warn("DIMENSION", "there is a capacity but no DEMAND_SECTION. All demands are 0.")
    nodes: dict[int, Fields] = {}
    for section, names in _SECTIONS.items():
        if section not in document or (names == ("pickup",) and _lists_backhauls(document)):
            continue
        rows = dict(_section(document, section, names))
        if nodes and rows.keys() != nodes.keys():
            raise document.require(section).error(
                f"{section} numbers its nodes differently from the other sections. Start all at 1."
            )
        for number, given in rows.items():
            _check_agreement(document, section, number, nodes.setdefault(number, {}), given)
            nodes[number].update(given)
    return nodes or {number: {} for number in range(1, document.dimension + 1)}


def _check_agreement(
    document: Document, section: str, number: int, earlier: Fields, given: Fields
) -> None:
    for name in ("service", "earliest", "latest"):
        if name in given and earlier.get(name, given[name]) != given[name]:
            raise document.require(section).error(
                f"{section} gives node {number} another value of {name} than an earlier section "
                "does. Keep one of the two sections, or make them agree."
            )


def _section(
    document: Document, section: str, names: tuple[str, ...]
) -> Iterator[tuple[int, Fields]]:
    loads = document.loads if names[0] in _LOADS and section != TASKS else 1
    for number, (line, values) in document.rows(
        section, document.dimension, *names * loads
    ).items():
        for name, value in zip(names * loads, values, strict=True):
            if value < 0 and name not in ("x", "y") and (section, name) != (TASKS, "demand"):
                raise line.error(f"node {number}: {name} is negative ({value:g}). Give 0 or more.")
        given: Fields = dict(zip(names, [values] if loads > 1 else values, strict=True))
        _check_window(line, number, given)
        if section == TASKS:
            ends = (given.pop(name) for name in ("demand", "pickup", "delivery"))
            given["task"] = ShipmentRow(line, *ends)
        yield number, given


def _check_window(line: Line, number: int, fields: Fields) -> None:
    if fields.get("latest") == MAX_NUMBER:  # a section has no blank for "no end"
        del fields["latest"]
    if fields.get("latest", MAX_NUMBER) < fields.get("earliest", 0):
        raise line.error(
            f"node {number}: the window ends before it starts. Swap or correct the two times."
        )


def _depot_numbers(document: Document, nodes: dict[int, Fields]) -> list[int]:
    first, last = min(nodes), max(nodes)
    if "DEPOT_SECTION" not in document:
        return [first]
    heading, listed = document.require("DEPOT_SECTION"), document.listed("DEPOT_SECTION")
    for line, number in listed or [(heading, -1)]:
        if number not in nodes:
            raise line.error(f"DEPOT_SECTION names no node. Give a number from {first} to {last}.")
    depots = sorted({int(number) for _, number in listed})
    heading.whole(len(depots), "the number of depots", MAX_DEPOTS)
    if (first, depots) == (0, [1]) and nodes[1].get("demand") and nodes[0].get("demand") == 0:
        document.warnings.append(
            f"{listed[0][0].place}: DEPOT_SECTION names node 1, which has a demand, and the nodes "
            "count from 0. The first node, 0, is taken as the depot."
        )
        return [0]
    return depots


def _read_tasks(document: Document, nodes: Nodes) -> None:
    """The last two columns name a shipment's other end, or else they are amounts, as in LKH."""
    rows: dict[int, ShipmentRow] = {n: fields.pop("task") for n, fields in nodes.fields.items()}
    for section in ("DEMAND_SECTION", "BACKHAUL_SECTION"):
        if section in document and any(_has_load(fields) for fields in nodes.fields.values()):
            raise document.require(section).error(
                f"{section} and {TASKS} both give loads. Keep one of the two."
            )
    if re.fullmatch(MIXED_PICKUPS, document.word("TYPE")):
        for number, row in rows.items():
            nodes.fields[number].update(demand=row.delivery, pickup=row.pickup)
        return
    for number, origin in shipment_origins({n: rows[n] for n in nodes.customers}).items():
        nodes.fields[number].update(demand=rows[origin].load, pickup_from=nodes.ids[origin])


def _has_load(fields: Fields) -> bool:
    return any(_is_given(fields.get(name, 0)) for name in _LOADS)


def _is_given(value: Any) -> bool:
    return any(value) if isinstance(value, list) else bool(value)


def _lists_backhauls(document: Document) -> bool:
    """LKH lists the nodes whose demand is collected, up to a -1. PyVRP gives a row to each node."""
    rows = document.sections.get("BACKHAUL_SECTION")
    return rows is not None and bool(rows) and rows[-1].text.split()[-1] == "-1"


def _mark_backhauls(document: Document, nodes: Nodes) -> None:
    for line, number in document.listed("BACKHAUL_SECTION"):
        if "demand" not in nodes.fields.get(int(number), {}) or number != int(number):
            raise line.error(
                f"BACKHAUL_SECTION lists {number:g}, which is no node or is listed twice. "
                "Correct it."
            )
        fields = nodes.fields[int(number)]
        fields["pickup"] = fields.pop("demand")
        if not _has_load(fields) and document.word("TYPE").startswith("VRPB"):
            raise line.error(
                f"BACKHAUL_SECTION lists {number:g}, which has nothing to collect, and so could "
                "not be kept after the deliveries. Give it a demand."
            )


def _keep_place_alone(document: Document, fields: Fields) -> None:
    if fields.pop("service", 0):
        section = TASKS if TASKS in document else "SERVICE_TIME_SECTION"
        document.warn(section, "the depot's service time is ignored, as it is by LKH and PyVRP.")
    for name in sorted(fields.keys() - {"x", "y", "earliest", "latest"}):
        if _is_given(fields.pop(name)):
            section = next(s for s, names in _SECTIONS.items() if name in names and s in document)
            raise document.require(section).error(
                f"{section} gives the depot a value, which is not supported. "
                "Set it to 0, or check that DEPOT_SECTION names the right node."
            )
