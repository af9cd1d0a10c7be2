"""The parts of extension, dominance and joining that only rich labels have."""

import math

from mixfleet.bounds.arrays import Record
from mixfleet.bounds.pricing.records import Rich
from mixfleet.bounds.windows import enter_piece, joined_excess, worst_excess
from mixfleet.runtime.compilation.jit import inline


@inline
def window(rich: Rich | None, stop: Record, arc: Record) -> tuple[float, float]:
    if rich is None:
        return stop["earliest"], stop["latest"]
    return rich.pieces[arc["index"]]["opens"], rich.pieces[arc["index"]]["closes"]


@inline
def carry(rich: Rich | None, time_cost: float, label: Record, arc: Record, moved: Record) -> bool:
    """Finish the new label, if the further limits and the piece of the window allow it."""
    if rich is None:
        return True
    for limit in range(len(rich.limits)):
        moved["used"][limit] = label["used"][limit] + rich.uses[arc["index"], limit]
        if moved["used"][limit] > rich.limits[limit]:
            return False
    moved["slope"] = 0.0
    if rich.soft:
        piece, rates = rich.pieces[arc["index"]], (time_cost, rich.penalty_weight)
        moved["cost"] += enter_piece(label, arc["leg"], piece, rates, moved)
    return moved["cost"] < math.inf


@inline
def rich_handicap(
    rich: Rich | None, time_cost: float, one: Record, other: Record, plain: float
) -> float:
    if rich is None:
        return plain
    for limit in range(len(rich.limits)):
        if one["used"][limit] > other["used"][limit]:
            return math.inf
    return worst_excess(one, other, time_cost) if rich.soft and plain < math.inf else plain


@inline
def hard_wait(rich: Rich | None, wait: float) -> float:
    """With soft windows, waiting is in the labels' functions of time, and not in the duration."""
    if rich is None:
        return wait
    return 0.0 if rich.soft else wait


@inline
def joining_cost(
    rich: Rich | None, time_cost: float, label: Record, arc: Record, back: Record
) -> float:
    if rich is None:
        return 0.0
    for limit in range(len(rich.limits)):
        used = label["used"][limit] + rich.uses[arc["index"], limit] + back["used"][limit]
        if used > rich.limits[limit]:
            return math.inf
    return joined_excess(label, arc["leg"], back, time_cost) if rich.soft else 0.0
