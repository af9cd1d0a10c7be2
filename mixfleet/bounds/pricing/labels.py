"""Labels: paths from the depot, how they grow, when one beats another and how two of them join.

A backward label is a forward label of the mirrored graph, in which arcs are reversed and times
negated, so one set of kernels serves both directions.
"""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array, Record
from mixfleet.bounds.master.rows import CUT_WORDS, CutCharges, penalty
from mixfleet.bounds.pricing.completion import CompletionTable, is_hopeless
from mixfleet.bounds.pricing.shipments import Pairs
from mixfleet.bounds.windows import enter_piece, joined_excess, worst_excess
from mixfleet.runtime.compilation.bits import lowest_bit
from mixfleet.runtime.compilation.jit import inline, kernel

CELLS = 64  # slices of the main resource, for completion bounds
DOMINATORS = 64  # a power of two
CHAINS = 2048  # a power of two
ROUNDING = 1e-9  # of a position
DONE, PAUSED, FULL = range(3)

_LABEL_FIELDS = [
    ("cost", "f8"),  # reduced, with the waiting and penalties that no departure time avoids
    ("memory", "i8"),  # which of the node's neighbours may not be visited next
    ("load", "f8"),
    ("early", "f8"),  # the earliest time at the node
    ("late", "f8"),  # the latest time at the node that takes no further waiting
    ("duration", "f8"),
    ("index", "i4"),
    ("parent", "i4"),
    ("node", "i4"),
    ("weightless", "i4"),  # visits that used up next to nothing; counting them ends cycles
    ("cuts", "i8", (CUT_WORDS,)),  # the cuts whose members were visited an odd number of times
]
_ROOMS = (8, 2), (64, 11)  # for limits and for words of shipments; each is compiled separately

SUMMARY = np.dtype(
    [("cost", "f8"), ("memory", "i8"), ("load", "f8"), ("early", "f8"), ("slot", "i8")]
)
"""What a scan over many labels looks at first."""

STOP = np.dtype(
    [
        ("demand", "f8"),
        ("earliest", "f8"),  # at node 0, of the return
        ("latest", "f8"),
        ("stride", "f8"),  # the least by which leaving it moves the position
        ("weightless", "i8"),
    ]
)
ARC = np.dtype(
    [("tail", "i2"), ("head", "i2"), ("index", "i4"), ("bit", "i8"), ("cost", "f8"), ("leg", "f8")]
)
PROGRESS = np.dtype(
    [
        ("cursor", "i8"),  # the node, arc or path that a kernel has got to
        ("fresh", "i8"),  # how many labels it has made or used there
        ("horizon", "f8"),  # where the current bucket ends
        ("due", "f8"),  # at most the position of any extension that is still to come
        ("work", "i8"),
        ("pause", "i8"),  # the work at which it returns to Python
    ]
)


def needs_large_labels(limits: int, shipments: int) -> bool:
    return limits > _ROOMS[0][0] or shipments > 64 * _ROOMS[0][1]


def label_type(rich: bool, limits: int, shipments: int) -> np.dtype:
    """A rich label adds the slope of `windows.py`, its use of further limits and open shipments."""
    if not rich:
        return np.dtype(_LABEL_FIELDS)
    room, words = _ROOMS[needs_large_labels(limits, shipments)]
    # Its own fields come first, or Numba may hand it to a kernel compiled for plain labels.
    pairing = [("open", "i8", (words,)), ("knows_open", "i8")]
    return np.dtype([("slope", "f8"), ("used", "f8", (room,)), *pairing, *_LABEL_FIELDS])


class Resources(NamedTuple):
    capacity: float
    max_duration: float
    time_cost: float
    max_weightless: int
    words: int  # how many words of cut states are in use
    windows: bool
    waits: bool  # whether waiting can be forced, and is paid for or limited
    last_opening: float
    leaves_from: float
    leaves_by: float
    by_time: bool  # whether the main resource is time, or else load
    origin: float
    scale: float


class Rich(NamedTuple):
    """What only some instances have. Where it is None, the code that reads it is not compiled."""

    limits: Array  # on further loads, distance, driving or stops
    uses: Array  # [arc, limit]
    pieces: Array  # for each arc, its head's window; an arc has a copy for each piece
    soft: bool
    penalty_weight: float
    pairs: Pairs


class Graph(NamedTuple):
    """What one class sees in one direction, under one set of duals."""

    resources: Resources
    stops: Array
    first_arc: Array
    arcs: Array
    neighbours: Array  # [node, slot]: the ng-set
    deadlines: Array  # [node, slot]: the time after which that neighbour is out of reach anyway
    bits: Array  # [node, other]: the other's bit in the node's memory, or 0
    cuts: CutCharges
    rich: Rich | None
    completion: CompletionTable


class LabelStore(NamedTuple):
    """The labels of one direction."""

    progress: Array
    labels: Array  # [node, slot], about in order of position; an index is slot * nodes + node
    by_cost: Array  # [node]: summaries of its labels, the cheapest last
    heights: Array
    fresh: Array  # one node's new labels, the cheapest first; the last entry is scratch space
    dominators: Array  # [node, hash of a memory]: the likeliest label to dominate one with it
    floors: Array  # [node, cell]: the least cost of a label up to that cell
    entries: Array  # [node, cell]: where that label is in the order of cost
    chains: Array  # [node, hash of the open shipments]: the slot of its newest such label, or -1
    links: Array  # [node, slot]: the summary of a label, with the slot of the next in its chain


@inline
def position(graph: Graph, label: Record) -> float:
    """The share of the main resource used. A route's two halves add up to at most 1 at any node."""
    if graph.resources.by_time:
        return (label["early"] - graph.resources.origin) * graph.resources.scale
    return (label["load"] - 0.5 * graph.stops[label["node"]]["demand"]) * graph.resources.scale


@inline
def position_after(graph: Graph, label: Record, arc: Record) -> float:
    resources, stop = graph.resources, graph.stops[arc["head"]]
    if resources.by_time:
        early = max(label["early"] + arc["leg"], window(graph.rich, stop, arc)[0])
        return (early - resources.origin) * resources.scale
    return (label["load"] + stop["demand"] - 0.5 * stop["demand"]) * resources.scale


@inline
def cell_of(place: float) -> int:
    return int(min(max(place * CELLS, 0.0), CELLS - 1.0))


@inline
def advance(graph: Graph, label: Record, arc: Record, moved: Record) -> bool:
    """Take the resources along an arc, if they allow it. `recall` completes the new label."""
    resources, stop = graph.resources, graph.stops[arc["head"]]
    load = label["load"] + stop["demand"]
    if load > resources.capacity or label["memory"] & arc["bit"]:
        return False
    early, late, wait = label["early"], 0.0, 0.0
    opens, closes = window(graph.rich, stop, arc)
    if resources.windows:
        early = max(early + arc["leg"], opens)
        if early > closes:
            return False
    if resources.waits:
        late = label["late"] + arc["leg"]
        wait = max(opens - late, 0.0)
        late = min(late + wait, min(closes, resources.last_opening))
    moved["cost"] = label["cost"] + arc["cost"] + resources.time_cost * wait
    moved["load"], moved["early"], moved["late"] = load, early, late
    moved["duration"] = label["duration"] + arc["leg"] + wait
    moved["weightless"] = label["weightless"] + stop["weightless"]
    moved["node"], moved["parent"] = arc["head"], label["index"]
    return (
        moved["duration"] <= resources.max_duration
        and moved["weightless"] <= resources.max_weightless
        and carry(graph.rich, resources.time_cost, label, arc, moved)
        and not is_hopeless(graph.completion, moved, resources.last_opening)
    )


@inline
def recall(graph: Graph, label: Record, moved: Record) -> None:
    """Carry over what the new node remembers of visits and cuts, and pay for the cuts."""
    tail, head = label["node"], moved["node"]
    memory, left = graph.bits[head, tail], label["memory"]
    while left:
        slot = lowest_bit(left)
        if label["early"] <= graph.deadlines[tail, slot]:
            memory |= graph.bits[head, graph.neighbours[tail, slot]]
        left &= left - 1
    moved["memory"] = memory
    cuts = graph.cuts
    for word in range(graph.resources.words):
        odd = label["cuts"][word] & cuts.remembered_on[cuts.edges[tail, head], word]
        moved["cost"] += penalty(cuts.penalties, word, odd & cuts.member_of[head, word])
        moved["cuts"][word] = odd ^ cuts.member_of[head, word]


@inline
def handicap(graph: Graph, one: Record, other: Record) -> float:
    """The most that its timing can cost `one` beyond `other`; infinite if it may rule it out."""
    resources, lag = graph.resources, hard_wait(graph.rich, max(other["late"] - one["late"], 0.0))
    longer = resources.max_duration < math.inf and one["duration"] + lag > other["duration"]
    plain = math.inf if longer or one["early"] > other["early"] else resources.time_cost * lag
    return rich_handicap(graph.rich, resources.time_cost, one, other, plain)


@inline
def dominates(graph: Graph, one: Record, other: Record) -> bool:
    """Whether every way to finish `other` also finishes `one`, at no more cost."""
    if one["memory"] & ~other["memory"]:
        return False
    if one["load"] > other["load"] or one["weightless"] > other["weightless"]:
        return False
    lead = other["cost"] - one["cost"] - handicap(graph, one, other)
    for word in range(graph.resources.words):
        if lead < 0:
            return False
        lead -= penalty(graph.cuts.penalties, word, one["cuts"][word] & ~other["cuts"][word])
    return lead >= 0


@inline
def completion_bound(other: LabelStore, label: Record, arc: Record, place: float) -> float:
    """At most the cost of any route that starts with the label and the arc, and so gets there."""
    return label["cost"] + arc["cost"] + other.floors[arc["head"], cell_of(1.0 - place + ROUNDING)]


@inline
def joined_cost(graph: Graph, label: Record, arc: Record, back: Record) -> float:
    """The cost of a label, an arc and a label of the other direction; infinite if out of time."""
    resources = graph.resources
    if resources.windows and label["early"] + arc["leg"] + back["early"] > 0:
        return math.inf
    wait = hard_wait(graph.rich, max(-back["late"] - label["late"] - arc["leg"], 0.0))
    if label["duration"] + arc["leg"] + wait + back["duration"] > resources.max_duration:
        return math.inf
    if label["weightless"] + back["weightless"] > resources.max_weightless:
        return math.inf
    cost = label["cost"] + arc["cost"] + back["cost"] + resources.time_cost * wait
    cost += joining_cost(graph.rich, resources.time_cost, label, arc, back)
    for word in range(resources.words):
        kept = graph.cuts.remembered_on[graph.cuts.edges[arc["tail"], arc["head"]], word]
        cost += penalty(graph.cuts.penalties, word, label["cuts"][word] & back["cuts"][word] & kept)
    return cost


@inline
def complete(
    graph: Graph, other: LabelStore, step: tuple[Record, ...], limit: float, best: bool
) -> tuple[float, int, int]:
    """The first or `best` way to finish a step (label, arc, moved label) for less than `limit`.

    Returns its cost, the index of the other side's label or -1, and the work done.
    """
    label, arc, moved = step
    head, found, work = arc["head"], -1, 0
    room = graph.resources.capacity - label["load"]
    if is_pairing(graph.rich):
        return _complete_by_chain(graph, other, step, limit)
    start = other.entries[head, cell_of(1.0 - position(graph, moved) + ROUNDING)]
    for height in range(start, -1, -1):
        back = other.by_cost[head, height]
        if label["cost"] + arc["cost"] + back["cost"] >= limit:
            break
        work += 1
        if not moved["memory"] & back["memory"] and back["load"] <= room:
            cost = joined_cost(graph, label, arc, other.labels[head, back["slot"]])
            if cost < limit:
                limit, found = cost, other.labels[head, back["slot"]]["index"]
                if not best:
                    break
    return limit, found, work


@inline
def _complete_by_chain(
    graph: Graph, other: LabelStore, step: tuple[Record, ...], limit: float
) -> tuple[float, int, int]:
    label, arc, moved = step
    head, found, work = arc["head"], -1, 0
    slot = other.chains[head, open_hash(graph.rich, label)]
    while slot >= 0:
        back, work = other.links[head, slot], work + 1
        fits = label["load"] + back["load"] <= graph.resources.capacity
        if fits and label["cost"] + arc["cost"] + back["cost"] < limit:
            cost = joined_cost(graph, label, arc, other.labels[head, slot])
            if cost < limit and not moved["memory"] & back["memory"]:
                limit, found = cost, other.labels[head, slot]["index"]
        slot = back["slot"]
    return limit, found, work


@kernel
def index_by_cost(graph: Graph, side: LabelStore) -> None:
    """Fill in the completion bounds that this side offers to the other."""
    for node in range(len(side.heights)):
        for cell in range(CELLS):
            side.entries[node, cell] = -1
        for height in range(side.heights[node]):
            label = side.labels[node, side.by_cost[node, height]["slot"]]
            side.entries[node, cell_of(position(graph, label))] = height
        entry = -1
        for cell in range(CELLS):
            entry = max(entry, side.entries[node, cell])
            side.entries[node, cell] = entry
            side.floors[node, cell] = side.by_cost[node, entry]["cost"] if entry >= 0 else math.inf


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
    return moved["cost"] < math.inf and _pair(rich.pairs, label, moved)


@inline
def _pair(pairs: Pairs, label: Record, moved: Record) -> bool:
    """Open or close the node's shipment. False if that, or closing the others, is impossible."""
    node, slot = moved["node"], pairs.slots[moved["node"]]
    moved["knows_open"] = len(pairs.amounts) > 0
    for word in range(len(label["open"])):
        moved["open"][word] = label["open"][word]
    if slot >= 0:
        if (moved["open"][slot >> 6] >> (slot & 63) & 1) == pairs.opens[node]:
            return False
        moved["open"][slot >> 6] ^= 1 << (slot & 63)
    for word in range(len(moved["open"])):
        left = moved["open"][word]
        while left:
            if node == 0 or not _can_close(pairs, moved, 64 * word + lowest_bit(left)):
                return False
            left &= left - 1
    return not pairs.opens[node] or _has_room(pairs, moved)


@inline
def _can_close(pairs: Pairs, label: Record, slot: int) -> bool:
    """In time, and in one order or the other with each open shipment of a lower slot."""
    node = label["node"]
    if label["early"] > pairs.due[node, slot]:
        return False
    there = max(label["early"] + pairs.away[node, slot], pairs.ready[slot])
    for word in range((slot >> 6) + 1):
        left = label["open"][word]
        while left:
            other = 64 * word + lowest_bit(left)
            if other >= slot:
                break
            elsewhere = max(label["early"] + pairs.away[node, other], pairs.ready[other])
            late = elsewhere > pairs.due[pairs.ends[other], slot]
            if late and there > pairs.due[pairs.ends[slot], other]:
                return False
            left &= left - 1
    return True


@inline
def _has_room(pairs: Pairs, label: Record) -> bool:
    for load in range(len(pairs.capacities)):
        aboard = 0.0
        for word in range(len(label["open"])):
            left = label["open"][word]
            while left:
                aboard += pairs.amounts[64 * word + lowest_bit(left), load]
                left &= left - 1
        if aboard > pairs.capacities[load]:
            return False
    return True


@inline
def _same_open(one: Record, other: Record) -> bool:
    same = True
    for word in range(len(one["open"])):
        same &= one["open"][word] == other["open"][word]
    return same


@inline
def is_pairing(rich: Rich | None) -> bool:
    if rich is None:
        return False
    return len(rich.pairs.amounts) > 0


@inline
def open_hash(rich: Rich | None, label: Record) -> int:
    if rich is None:
        return 0
    mixed = 0
    for word in range(len(label["open"])):
        mixed = (mixed ^ label["open"][word]) * 0x5851F42D4C957F2D
        mixed ^= mixed >> 32
    return mixed >> 40 & (CHAINS - 1)


@inline
def rich_handicap(
    rich: Rich | None, time_cost: float, one: Record, other: Record, plain: float
) -> float:
    if rich is None:
        return plain
    if not _same_open(one, other):
        return math.inf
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
    if len(rich.pairs.amounts) and back["knows_open"] and not _same_open(label, back):
        return math.inf
    for limit in range(len(rich.limits)):
        used = label["used"][limit] + rich.uses[arc["index"], limit] + back["used"][limit]
        if used > rich.limits[limit]:
            return math.inf
    return joined_excess(label, arc["leg"], back, time_cost) if rich.soft else 0.0
