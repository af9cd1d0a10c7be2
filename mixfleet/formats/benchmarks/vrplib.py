"""VRPLIB instances, in the dialects of CVRPLIB, LKH, PyVRP and Pessoa et al."""

import re
from typing import Any, get_args

import numpy as np

from mixfleet.formats.benchmarks import vrplib_distances
from mixfleet.formats.benchmarks.lines import Lines
from mixfleet.formats.benchmarks.vrplib_fleets import ALLOWED, read_fleet
from mixfleet.formats.benchmarks.vrplib_nodes import MIXED_PICKUPS, TASKS, read_nodes
from mixfleet.formats.benchmarks.vrplib_syntax import Document, parse_document
from mixfleet.formats.draft import Draft
from mixfleet.instances.errors import quoted
from mixfleet.instances.instance import Instance, Objective, checked_choice
from mixfleet.instances.matrices import Rounding
from mixfleet.instances.records import Customer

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


class _DeliveriesFirst(Draft):
    """LKH's VRPBTW: no delivery follows a pickup, but a route may have pickups alone."""

    def build(self) -> Instance:
        instance = super().build()
        collects = instance.rich_nodes.pickup.any(axis=1)
        delivers = ~collects & [isinstance(place, Customer) for place in instance.places]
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
    depot, *other_depots = map(nodes.depot, nodes.depots)
    customers = [nodes.customer(number) for number in nodes.customers]
    kind = _DeliveriesFirst if document.word("TYPE") == "VRPBTW" else Draft
    draft = kind(
        depot,
        customers,
        fleet,
        notes=notes + vrplib_distances.notes_on_cost(document),
        other_depots=other_depots,
        warnings=document.warnings,
        **_settings(document),
    )
    if document.matrix is not None or document.word("EDGE_WEIGHT_TYPE") == "EXPLICIT":
        document.require("EDGE_WEIGHT_SECTION")
        rows = np.array(nodes.order) - min(nodes.fields)
        draft.distances = np.asarray(document.matrix)[np.ix_(rows, rows)]
    else:
        vrplib_distances.check_straight_lines(document)
        if rounding is None and "ROUNDING" not in document:
            vrplib_distances.apply_convention(document, draft)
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
    with document.require(keyword).blamed():
        return checked_choice(document.word(keyword).lower(), choices, keyword)
