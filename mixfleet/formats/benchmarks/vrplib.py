"""VRPLIB instances, in the dialects of CVRPLIB, LKH, PyVRP and Pessoa et al."""

import re
from collections.abc import Callable
from typing import Any, get_args

import numpy as np

from mixfleet.formats.benchmarks.lines import Lines
from mixfleet.formats.benchmarks.vrplib_fleets import ALLOWED, read_fleet
from mixfleet.formats.benchmarks.vrplib_nodes import MIXED_PICKUPS, TASKS, read_nodes
from mixfleet.formats.benchmarks.vrplib_syntax import Document, parse_document
from mixfleet.formats.draft import Draft
from mixfleet.instances.errors import quoted
from mixfleet.instances.instance import Instance, Objective, checked_choice
from mixfleet.instances.matrices import Floats, Rounding, euclidean
from mixfleet.instances.records import Customer, Depot

SIGNATURE = re.compile(
    r"^[^\S\n]*+(DIMENSION[^\S\n]*+:|(NODE_COORD|DEMAND)_SECTION\b)"
    r"|\A\s*+NAME\s*+:[^\n]*+(\s*+(COMMENT|TYPE)\b|\s*+\w*+\s*+\Z)",
    re.I | re.M,
)
# Each family of TYPE, and the sections of which such a file needs one.
_TYPES = {
    r"A?D?C?VRP(TW)?|(HF?|HF?F|HFC|FSM)VRP(TW)?|FSM(F|D|FD|TW)?|HD": (),
    r"(MD|MDHF?|O)VRP(TW)?": (),
    r"SDVRP(TW)?": (ALLOWED,),  # in LKH, that name stands for split deliveries
    r"PCVRP(TW)?": ("PRIZE_SECTION",),
    r"MTVRP(TWR?)?": ("VEHICLES_RELOAD_DEPOT_SECTION",),
    r"VRPB(TW)?": ("BACKHAUL_SECTION",),
    MIXED_PICKUPS: ("BACKHAUL_SECTION", TASKS),
    r"PDP(TW)?": (TASKS,),
}
_OTHER_PROBLEMS = {
    r"CCVRP|MLP|M?TRP[DP]?": "minimises the sum of the arrival times",
    r"RCTVRP(TW)?": "limits the risk of a route",
    r".*VRPSTW": "has soft windows, whose penalties no section states",
    r".*TSP.*|SOP|H[CP]P": "is a travelling salesman's problem",
}
_TO_WHOLE_NUMBERS: dict[str, Callable[[Floats], Floats]] = {
    "EUC_2D": lambda values: np.floor(values + 0.5),
    "FLOOR_2D": lambda values: np.floor(values + 1e-9),
    "CEIL_2D": lambda values: np.ceil(values - 1e-9),
}
_TRUNCATED_TYPES = ("PCVRPTW", "MTVRPTW", "MTVRPTWR")
_ROUNDED_TYPES = ("CVRP", "DCVRP", "VRPB")  # as TSPLIB defines EUC_2D
_COST = r"(\d{1,15}(?:\.\d{1,15})?)(?![\w,]|\.\d)"
_STATED_COST = re.compile(
    rf"^{_COST}$|\b(?:optimal|optimum|best)(?:[ -](?:known|value|cost|solution))*\s*[:=]\s*{_COST}",
    re.I,
)
_TRUCKS = re.compile(r"no of trucks: (\d{1,9})", re.I)
_IN_WORDS = {"none": "not rounded", "nearest": "rounded to whole numbers"}


class _DeliveriesFirst(Draft):
    """LKH's VRPBTW: no delivery follows a pickup, but a route may have pickups alone."""

    def build(self) -> Instance:
        instance = super().build()
        collects = instance.rich_nodes.pickup.any(axis=1)
        delivers = ~collects & np.array([isinstance(place, Customer) for place in instance.places])
        forbidden = np.outer(collects, delivers)
        return instance.replace(
            distances=np.where(forbidden, np.inf, instance.distances),
            profiles={
                name: (np.where(forbidden, np.inf, distances), durations)
                for name, (distances, durations) in instance.profiles.items()
            },
            notes=[*instance.notes, "The arcs from pickups to deliveries are forbidden."],
        )


def read_vrplib(lines: Lines, rounding: Rounding | None = None) -> Draft:
    """With `rounding`, the file's own convention for straight lines is not applied."""
    document = parse_document(lines)
    _check_type(document)
    nodes = read_nodes(document)
    fleet, notes = read_fleet(document, nodes)
    depot, *other_depots = (Depot(nodes.ids[n], **nodes.fields[n]) for n in nodes.depots)
    customers = [Customer(nodes.ids[n], **nodes.fields[n]) for n in nodes.customers]
    kind = _DeliveriesFirst if document.word("TYPE") == "VRPBTW" else Draft
    draft = kind(
        depot,
        customers,
        fleet,
        notes=notes + _notes_on_cost(document),
        other_depots=other_depots,
        warnings=document.warnings,
        **_settings(document),
    )
    if document.matrix is not None or document.word("EDGE_WEIGHT_TYPE") == "EXPLICIT":
        document.require("EDGE_WEIGHT_SECTION")
        rows = np.array(nodes.order) - min(nodes.fields)
        draft.distances = np.asarray(document.matrix)[np.ix_(rows, rows)]
    else:
        _check_straight_lines(document)
        if rounding is None and "ROUNDING" not in document:
            _round_as_published(document, draft)
    return draft


def _check_type(document: Document) -> None:
    kind = document.word("TYPE", "VRP")
    needs = next((needs for family, needs in _TYPES.items() if re.fullmatch(family, kind)), None)
    if needs is None:
        known = (f": it {what}" for t, what in _OTHER_PROBLEMS.items() if re.fullmatch(t, kind))
        raise document.require("TYPE").error(
            f"TYPE {quoted(kind)} is not supported{next(known, '')}. Give one of CVRP, VRPTW, "
            "HFVRP, MDVRP, OVRP, SDVRPTW, PCVRPTW, MTVRPTWR, VRPB, VRPBTW, VRPSPD and PDPTW."
        )
    if needs and not any(section in document for section in needs):
        document.require(needs[0])
    if kind.endswith(("TW", "TWR")) and TASKS not in document:
        document.require("TIME_WINDOW_SECTION")


def _settings(document: Document) -> dict[str, Any]:
    kind = document.word("TYPE")
    usual = "vehicles" if kind == "PDPTW" else "cost"
    return {
        "name": document.entries["NAME"].text if "NAME" in document else "",
        "objective": _choice(document, "OBJECTIVE", get_args(Objective), usual),
        "rounding": _choice(document, "ROUNDING", get_args(Rounding), "none"),
        "paid_service": _choice(document, "PAID_SERVICE", ("yes", "no"), "yes") == "yes",
        "geographic": _choice(document, "GEOGRAPHIC", ("no", "yes"), "no") == "yes",
        "clock": _choice(document, "CLOCK", ("no", "yes"), "no") == "yes",
        "backhauls": kind == "VRPB",
    }


def _choice(document: Document, keyword: str, choices: tuple[str, ...], default: str) -> Any:
    if keyword not in document:
        return default
    return document.require(keyword).call(
        checked_choice, document.word(keyword).lower(), choices, keyword
    )


def _stated_cost(document: Document) -> str | None:
    """The optimal or best-known cost, as one of the file's remarks spells it."""
    found = (_STATED_COST.search(text) for text in document.remarks)
    return next((cost for m in found if m and float(cost := m[1] or m[2]) > 0), None)


def _notes_on_cost(document: Document) -> list[str]:
    """The older sets state their optimum for a number of vehicles that only a remark gives."""
    if (cost := _stated_cost(document)) is None:
        return []
    trucks = _TRUCKS.search(" ".join(document.remarks)) if "VEHICLES" not in document else None
    fleet = f", for {trucks[1]} vehicles. Here their number is not limited" if trucks else ""
    return [f"The file states an optimal or best-known cost of {cost}{fleet}."]


def _check_straight_lines(document: Document) -> None:
    metric = document.word("EDGE_WEIGHT_TYPE", "EUC_2D")
    if metric not in (*_TO_WHOLE_NUMBERS, "EXACT_2D"):
        raise document.require("EDGE_WEIGHT_TYPE").error(
            f"EDGE_WEIGHT_TYPE {quoted(metric)} is not supported. "
            "Use EUC_2D, FLOOR_2D, CEIL_2D or EXACT_2D, or give an EXPLICIT matrix."
        )
    document.require("NODE_COORD_SECTION")


def _round_as_published(document: Document, draft: Draft) -> None:
    metric = document.word("EDGE_WEIGHT_TYPE", "EUC_2D")
    scale = document.count("SCALE", 1e9, least=1) if "SCALE" in document else 1
    if metric == "EXACT_2D":
        return
    if (metric, scale) == ("EUC_2D", 1):
        draft.rounding, reason = _usual_rounding(document, len(draft.vehicle_types))
        if reason:
            draft.notes.append(
                f"The rounding is a guess: distances are {_IN_WORDS[draft.rounding]}, since "
                f"{reason}. Choose another with --rounding."
            )
    elif (metric, scale) == ("FLOOR_2D", 10):
        draft.rounding = "dimacs"
    else:
        exact = euclidean(draft.points)
        draft.distances = np.abs(_TO_WHOLE_NUMBERS[metric](exact * scale)) / scale
        draft.notes.append(f"Distances are rounded as {metric} says, to steps of {1 / scale:g}.")


def _usual_rounding(document: Document, vehicle_types: int) -> tuple[Rounding, str]:
    """What EUC_2D means in this file, with the reason where its kind does not settle that."""
    kind = document.word("TYPE")
    if kind in _TRUNCATED_TYPES:
        return "dimacs", ""
    if kind not in _ROUNDED_TYPES or vehicle_types > 1:
        return "none", ""
    decimals = any("." in line.text for line in document.sections["NODE_COORD_SECTION"])
    cost = _stated_cost(document)
    if cost is not None and not float(cost).is_integer():
        return "none", "the cost that the file states has decimals"
    if not decimals:
        return "nearest", ""
    if cost is not None and "." not in cost:
        return "nearest", "the cost that the file states is a whole number"
    return "none", "the coordinates have decimals"
