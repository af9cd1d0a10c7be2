"""Soft and several windows, as pieces of time within which the penalty is linear.

The cost of a path, by the time at its last stop, is then the lower envelope of simple functions.
Each is defined from `early` on, has one `slope` until `late`, and after that rises at the price of
waiting. Its `cost` is its least value.
"""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array, Record
from mixfleet.instances.instance import Instance
from mixfleet.runtime.compilation.jit import inline

PIECE = np.dtype([("opens", "f8"), ("closes", "f8"), ("rate", "f8"), ("waited", "i8")])
"""A negative rate is a penalty that falls to 0 at `closes`; a positive one rises from `opens`.

A falling piece comes twice: for arrivals in it, and, `waited`, for waiting in it.
"""


class Pieces(NamedTuple):
    first: Array  # for each node, and one past the last
    pieces: Array


def pieces_of(
    instance: Instance,
    hard: tuple[Array, Array, dict[int, Array]],
    slack: float,
    *,
    soft: bool,
    backward: bool,
) -> Pieces:
    """Times are in the middle of the service, and negated if `backward`.

    `hard` has each node's earliest and latest time, and the windows of those that have several.
    """
    nodes, rows, first = instance.nodes, [], [0, 1]
    rows.append((-math.inf, math.inf, 0.0, 0))
    for node, stop in enumerate(instance.customers, 1):
        low, high, half = hard[0][node], hard[1][node], stop.service / 2
        own = [
            (opens + half, closes + half + slack, 0.0) for opens, closes in hard[2].get(node, ())
        ]
        if not own:
            early, late = soft * nodes.early_penalty[node], soft * nodes.late_penalty[node]
            closes = nodes.latest[node] + half + slack if late else high
            if late:  # a release may pass the deadline, but the late piece needs one beside it
                low = min(low, closes)
            opens = nodes.earliest[node] + half - slack if early else low
            own = [(opens, closes, 0.0)]
            own += [(low, opens, -early)] * bool(early) + [(closes, high, late)] * bool(late)
        for opens, closes, rate in own:
            piece = (-closes, -opens, -rate) if backward else (opens, closes, rate)
            rows += [(*piece, waited) for waited in range(1 + (piece[2] < 0))]
        first.append(len(rows))
    return Pieces(np.array(first), np.array(rows, PIECE))


@inline
def excess(path: Record, time: float, time_cost: float) -> float:
    """By how much the path's cost at this time is above its least."""
    above = time_cost * max(time - path["late"], 0.0)
    if path["slope"] < 0:
        return above - path["slope"] * max(path["late"] - time, 0.0)
    if path["slope"] > 0:
        return above + path["slope"] * (min(time, path["late"]) - path["early"])
    return above


@inline
def enter_piece(
    path: Record, leg: float, piece: Record, rates: tuple[float, float], moved: Record
) -> float:
    """Time the next stop within the piece. Returns the rise in cost, or infinity.

    `rates` are the price of waiting and the weight of penalties.
    """
    time_cost, rate = rates[0], rates[1] * piece["rate"]
    arrival, free = path["early"] + leg, path["late"] + leg
    early = max(free if piece["waited"] else arrival, piece["opens"])
    late = piece["closes"] if piece["waited"] else min(max(free, early), piece["closes"])
    # The ends of a penalised piece belong to the piece beside it.
    touches = (piece["rate"] < 0 and early == piece["closes"]) or (
        piece["rate"] > 0 and free <= piece["opens"]
    )
    if early > piece["closes"] or touches:
        return math.inf
    slope = rate + (time_cost if piece["waited"] else path["slope"])
    if slope >= time_cost and slope > 0:
        late = early
    best = late if slope <= 0 else early
    moved["early"], moved["late"], moved["slope"] = early, late, slope if late > early else 0.0
    rise = excess(path, best - leg, time_cost)
    if rate != 0:
        rise += rate * (best - (piece["closes"] if rate < 0 else piece["opens"]))
    return rise


@inline
def worst_excess(one: Record, other: Record, time_cost: float) -> float:
    """The most by which the first's excess passes the other's, at any time that the other has."""
    worst = 0.0
    for time in (other["early"], other["late"], max(one["late"], other["early"])):
        worst = max(worst, excess(one, time, time_cost) - excess(other, time, time_cost))
    return worst


@inline
def joined_excess(path: Record, leg: float, back: Record, time_cost: float) -> float:
    """The least excess of a path and of a mirrored one, a leg apart."""
    low, high, least = path["early"], -back["early"] - leg, math.inf
    for time in (low, path["late"], -back["late"] - leg, high):
        if time < math.inf:
            time = max(min(time, high), low)
            both = excess(path, time, time_cost) + excess(back, -time - leg, time_cost)
            least = min(least, both)
    return least
