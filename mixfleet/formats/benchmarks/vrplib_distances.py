"""The distances of a VRPLIB file, rounded the way that results for its kind are published."""

import re
from collections.abc import Callable

import numpy as np

from mixfleet.formats.benchmarks.vrplib_syntax import Document
from mixfleet.formats.draft import Draft
from mixfleet.instances.errors import quoted
from mixfleet.instances.matrices import Floats, Rounding, euclidean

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


def stated_cost(document: Document) -> str | None:
    """The optimal or best-known cost, as one of the file's remarks spells it."""
    found = (_STATED_COST.search(text) for text in document.remarks)
    return next((cost for m in found if m and float(cost := m[1] or m[2]) > 0), None)


def notes_on_cost(document: Document) -> list[str]:
    """The older sets state their optimum for a number of vehicles that only a remark gives."""
    if (cost := stated_cost(document)) is None:
        return []
    trucks = _TRUCKS.search(" ".join(document.remarks)) if "VEHICLES" not in document else None
    fleet = f", for {trucks[1]} vehicles. Here their number is not limited" if trucks else ""
    return [f"The file states an optimal or best-known cost of {cost}{fleet}."]


def check_straight_lines(document: Document) -> None:
    metric = document.word("EDGE_WEIGHT_TYPE", "EUC_2D")
    if metric not in (*_TO_WHOLE_NUMBERS, "EXACT_2D"):
        raise document.require("EDGE_WEIGHT_TYPE").error(
            f"EDGE_WEIGHT_TYPE {quoted(metric)} is not supported. "
            "Use EUC_2D, FLOOR_2D, CEIL_2D or EXACT_2D, or give an EXPLICIT matrix."
        )
    document.require("NODE_COORD_SECTION")


def apply_convention(document: Document, draft: Draft) -> None:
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
        exact = euclidean(np.array([(place.x, place.y) for place in draft.places]))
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
    cost = stated_cost(document)
    if cost is not None and not float(cost).is_integer():
        return "none", "the cost that the file states has decimals"
    if not decimals:
        return "nearest", ""
    if cost is not None and "." not in cost:
        return "nearest", "the cost that the file states is a whole number"
    return "none", "the coordinates have decimals"
