"""Labels: paths from the depot, how they grow, when one beats another and how two of them join.

A backward label is a forward label of the mirrored graph, in which arcs are reversed and times
negated, so one set of kernels serves both directions.
"""

import math

from mixfleet.bounds.arrays import Array, Record
from mixfleet.bounds.bits import lowest_bit
from mixfleet.bounds.pricing.completion import is_hopeless
from mixfleet.bounds.pricing.records import CELLS, ROUNDING, Graph, Side
from mixfleet.bounds.pricing.rich_labels import (
    carry,
    hard_wait,
    joining_cost,
    rich_handicap,
    window,
)
from mixfleet.runtime.compilation.jit import inline, kernel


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
def penalty(penalties: Array, word: int, cuts: int) -> float:
    total = 0.0
    while cuts:
        total += penalties[64 * word + lowest_bit(cuts)]
        cuts &= cuts - 1
    return total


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
    stop = graph.stops[head]
    for word in range(graph.resources.words):
        odd = label["cuts"][word] & stop["remembered_by"][word]
        moved["cost"] += penalty(graph.penalties, word, odd & stop["member_of"][word])
        moved["cuts"][word] = odd ^ stop["member_of"][word]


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
        lead -= penalty(graph.penalties, word, one["cuts"][word] & ~other["cuts"][word])
    return lead >= 0


@inline
def completion_bound(other: Side, label: Record, arc: Record, place: float) -> float:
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
        cost += penalty(graph.penalties, word, label["cuts"][word] & back["cuts"][word])
    return cost


@inline
def complete(
    graph: Graph, other: Side, step: tuple[Record, ...], limit: float, best: bool
) -> tuple[float, int, int]:
    """The first or `best` way to finish a step (label, arc, moved label) for less than `limit`.

    Returns its cost, the index of the other side's label or -1, and the work done.
    """
    label, arc, moved = step
    head, found, work = arc["head"], -1, 0
    room = graph.resources.capacity - label["load"]
    start = other.entries[head, cell_of(1.0 - position(graph, moved) + ROUNDING)]
    for height in range(start, -1, -1):
        back = other.shelves[head, height]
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


@kernel
def index_shelves(graph: Graph, side: Side) -> None:
    """Fill in the completion bounds that this side offers to the other."""
    for node in range(len(side.heights)):
        for cell in range(CELLS):
            side.entries[node, cell] = -1
        for height in range(side.heights[node]):
            label = side.labels[node, side.shelves[node, height]["slot"]]
            side.entries[node, cell_of(position(graph, label))] = height
        entry = -1
        for cell in range(CELLS):
            entry = max(entry, side.entries[node, cell])
            side.entries[node, cell] = entry
            side.floors[node, cell] = side.shelves[node, entry]["cost"] if entry >= 0 else math.inf
