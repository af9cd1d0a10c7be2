"""VRPLIB instances, in the dialects of CVRPLIB, LKH, PyVRP and Pessoa et al."""

import re
from collections.abc import Callable
from typing import Any, get_args

import numpy as np

from mixfleet.instances.errors import quoted
from mixfleet.instances.formats.draft import Draft
from mixfleet.instances.formats.lines import Line, Lines
from mixfleet.instances.formats.vrplib_fleets import read_fleet
from mixfleet.instances.formats.vrplib_syntax import Document, parse_document
from mixfleet.instances.instance import Objective, checked_choice
from mixfleet.instances.limits import MAX_NUMBER
from mixfleet.instances.matrices import Floats, Rounding, euclidean
from mixfleet.instances.records import Customer, Depot

SIGNATURE = re.compile(
    r"^[^\S\n]*+(DIMENSION[^\S\n]*+:|(NODE_COORD|DEMAND)_SECTION\b)"
    r"|\A\s*+NAME\s*+:[^\n]*+(\s*+(COMMENT|TYPE)\b|\s*+\w*+\s*+\Z)",
    re.I | re.M,
)
_TYPES = re.compile(r"[ACD]{0,3}VRP(S?TW)?|(HF?|HF?F|HFC|FSM)VRP(TW)?|FSM(F|D|FD|TW)?|HD")
_NODE_SECTIONS = {
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "NODE_COORD_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "SERVICE_TIME_SECTION": ("service",),
    "TIME_WINDOW_SECTION": ("earliest", "latest"),
}
_TO_WHOLE_NUMBERS: dict[str, Callable[[Floats], Floats]] = {
    "EUC_2D": lambda values: np.floor(values + 0.5),
    "FLOOR_2D": lambda values: np.floor(values + 1e-9),
    "CEIL_2D": lambda values: np.ceil(values - 1e-9),
}


def read_vrplib(lines: Lines, rounding: Rounding | None = None) -> Draft:
    """With `rounding`, the file's own convention for straight lines is not applied."""
    document = parse_document(lines)
    _check_type(document)
    nodes = _nodes(document)
    depot = _depot_number(document, list(nodes))
    order = [depot, *(number for number in nodes if number != depot)]
    fleet, notes = read_fleet(document)
    service: dict[str, Any] = {}
    if "SERVICE_TIME" in document:
        service["service"] = document.number("SERVICE_TIME")
    draft = Draft(
        _depot(document, nodes[depot]),
        [Customer(str(n), **(service | nodes[number])) for n, number in enumerate(order[1:], 1)],
        fleet,
        name=document.entries["NAME"].text if "NAME" in document else "",
        objective=_choice(document, "OBJECTIVE", get_args(Objective)),
        rounding=_choice(document, "ROUNDING", get_args(Rounding)),
        paid_service=_choice(document, "PAID_SERVICE", ("yes", "no")) == "yes",
        geographic=_choice(document, "GEOGRAPHIC", ("no", "yes")) == "yes",
        clock=_choice(document, "CLOCK", ("no", "yes")) == "yes",
        notes=notes,
    )
    if document.matrix is not None or document.word("EDGE_WEIGHT_TYPE") == "EXPLICIT":
        document.require("EDGE_WEIGHT_SECTION")
        rows = np.array(order) - min(nodes)
        draft.distances = np.asarray(document.matrix)[np.ix_(rows, rows)]
    else:
        _check_straight_lines(document)
        if rounding is None and "ROUNDING" not in document:
            _apply_convention(document, draft)
    return draft


def _check_type(document: Document) -> None:
    kind = document.word("TYPE", "VRP")
    if not _TYPES.fullmatch(kind):
        raise document.require("TYPE").error(
            f"TYPE {quoted(kind)} is not supported. Give a CVRP, VRPTW or HFVRP instance, "
            "with one depot and deliveries only."
        )
    if kind.endswith("TW"):
        document.require("TIME_WINDOW_SECTION")


def _nodes(document: Document) -> dict[int, dict[str, Any]]:
    """Each node's fields by its number, checked line by line so that errors name the line."""
    document.require("DEMAND_SECTION")
    nodes: dict[int, dict[str, Any]] = {}
    for section, fields in _NODE_SECTIONS.items():
        if section not in document:
            continue
        rows = document.rows(section, document.dimension, *fields)
        if nodes and rows.keys() != nodes.keys():
            raise document.require(section).error(
                f"{section} numbers its nodes differently from the other sections. Start all at 1."
            )
        for number, (line, values) in rows.items():
            given: dict[str, Any] = dict(zip(fields, values, strict=True))
            if given.get("latest") == MAX_NUMBER:  # a section has no blank for "no end"
                del given["latest"]
            _check_node(line, number, given)
            nodes.setdefault(number, {}).update(given)
    return nodes


def _check_node(line: Line, number: int, fields: dict[str, Any]) -> None:
    for name, value in fields.items():
        if value < 0 and name not in ("x", "y"):
            raise line.error(f"node {number}: {name} is negative ({value:g}). Give 0 or more.")
    if fields.get("latest", MAX_NUMBER) < fields.get("earliest", 0):
        raise line.error(
            f"node {number}: the window ends before it starts. Swap or correct the two times."
        )


def _depot_number(document: Document, numbers: list[int]) -> int:
    if "DEPOT_SECTION" not in document:
        return numbers[0]
    rows = document.sections["DEPOT_SECTION"]
    listed = [(line, line.number(word, "the depot")) for line in rows for word in line.text.split()]
    depots = [(line, number) for line, number in listed if number != -1]
    if len(depots) > 1:
        raise depots[1][0].error("several depots are not supported. Keep one in DEPOT_SECTION.")
    if not depots or depots[0][1] not in numbers:
        raise (rows or [document.require("DEPOT_SECTION")])[0].error(
            f"DEPOT_SECTION names no node. Give a number from {numbers[0]} to {numbers[-1]}."
        )
    return int(depots[0][1])


def _depot(document: Document, fields: dict[str, Any]) -> Depot:
    for field, section in (("demand", "DEMAND_SECTION"), ("service", "SERVICE_TIME_SECTION")):
        if fields.pop(field, 0):
            raise document.require(section).error(
                f"{section} gives the depot a value, which is not supported. "
                "Set it to 0, or check that DEPOT_SECTION names the right node."
            )
    return Depot(**fields)


def _choice(document: Document, keyword: str, choices: tuple[str, ...]) -> Any:
    if keyword not in document:
        return choices[0]
    with document.require(keyword).blamed():
        return checked_choice(document.word(keyword).lower(), choices, keyword)


def _check_straight_lines(document: Document) -> None:
    metric = document.word("EDGE_WEIGHT_TYPE", "EUC_2D")
    if metric not in (*_TO_WHOLE_NUMBERS, "EXACT_2D"):
        raise document.require("EDGE_WEIGHT_TYPE").error(
            f"EDGE_WEIGHT_TYPE {quoted(metric)} is not supported. "
            "Use EUC_2D, FLOOR_2D, CEIL_2D or EXACT_2D, or give an EXPLICIT matrix."
        )
    document.require("NODE_COORD_SECTION")


def _apply_convention(document: Document, draft: Draft) -> None:
    """Round straight lines the way that results for this kind of file are published."""
    metric = document.word("EDGE_WEIGHT_TYPE", "EUC_2D")
    scale = document.count("SCALE", 1e9, least=1) if "SCALE" in document else 1
    if metric == "EXACT_2D":
        return
    if (metric, scale) == ("EUC_2D", 1):
        decimals = any("." in line.text for line in document.sections["NODE_COORD_SECTION"])
        plain = document.word("TYPE") in ("CVRP", "DCVRP") and len(draft.vehicle_types) == 1
        draft.rounding = "nearest" if plain and not decimals else "none"
    elif (metric, scale) == ("FLOOR_2D", 10):
        draft.rounding = "dimacs"
    else:
        exact = euclidean(np.array([(place.x, place.y) for place in draft.places]))
        draft.distances = np.abs(_TO_WHOLE_NUMBERS[metric](exact * scale)) / scale
        draft.notes.append(f"Distances are rounded as {metric} says, to steps of {1 / scale:g}.")
