"""Labelling on a bucket graph, where the load in whole levels is all that limits a route.

There is a bucket for each level, and labels are extended in the order of their buckets. So they
also reach each customer in order of load, and dominance need not compare loads: a new label meets
only the customer's *front*, those that no later one has beaten but for its load. The cost from
which the front dominates every label is its *bar*. One vector operation tries a label against the
bars of all customers, and few arcs get past it.

A label's cost and cuts leave out the visit to its own customer, at which two labels are joined.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array, Record
from mixfleet.bounds.master.rows import penalty
from mixfleet.bounds.pricing.labels import DONE, FULL, PAUSED
from mixfleet.runtime.compilation.bits import lowest_bit
from mixfleet.runtime.compilation.jit import inline, kernel
from mixfleet.runtime.compilation.vectors import LANES, under_limits

LABEL = np.dtype(
    [
        ("cost", "f8"),  # infinite once another of the same level has dominated it
        ("memory", "i8"),
        ("level", "i4"),
        ("node", "i4"),
        ("parent", "i4"),
        ("next", "i4"),  # in its bucket, or -1
    ]
)
RIVAL = np.dtype([("label", "i4"), ("level", "i4"), ("cost", "f8"), ("memory", "i8")])
BUCKET_PROGRESS = np.dtype(
    [(name, "i8") for name in ("level", "labels", "widest", "work", "pause")]
)
NO_LABEL = -1
_unsigned: Any = np.uint64  # such an index needs no test for counting from the end
FILED = np.dtype([("floor", "f8"), ("label", "i4"), ("level", "i4")])
"""The floor is the least cost of this label and those before it at its node."""


class LoadGraph(NamedTuple):
    """What one class sees in one direction."""

    costs: Array  # [tail, head], infinite where there is no arc; padded to a multiple of 64 heads
    weights: Array  # by node, in levels
    capacity: int
    neighbours: Array  # [node, slot]: the ng-set
    bit_at: Array  # [customer, node]: the customer's bit in the node's memory, or 0
    member_of: Array  # this and the rest are the `CutCharges`
    edges: Array
    remembered_on: Array
    penalties: Array


class Buckets(NamedTuple):
    """The labels of one direction."""

    progress: Array
    labels: Array
    cuts: Array  # [label, word]: those whose members it has visited an odd number of times
    firsts: Array  # [level]: the first label that is still to be extended
    fronts: Array  # [node, rank], the cheapest first
    widths: Array
    bars: Array
    scratch: Array  # [2, 64]: the customers that a label remembers, and its cuts as it leaves


@kernel
def fill_buckets(graph: LoadGraph, buckets: Buckets, last: int, reach: int) -> int:
    """Extend the labels up to the last level. A heuristic keeps only `reach` in each front."""
    progress = buckets.progress[0]
    room = len(buckets.labels) - len(graph.weights)
    while progress["level"] <= last:
        index = buckets.firsts[progress["level"]]
        if index == NO_LABEL:
            progress["level"] += 1
        elif progress["work"] > progress["pause"]:
            return PAUSED
        elif progress["labels"] >= room or progress["widest"] == buckets.fronts.shape[1]:
            return FULL
        else:
            buckets.firsts[progress["level"]] = buckets.labels[index]["next"]
            if buckets.labels[index]["cost"] < math.inf:
                _extend(graph, buckets, index, reach)
    return DONE


@inline
def _extend(graph: LoadGraph, buckets: Buckets, index: int, reach: int) -> None:
    progress, label = buckets.progress[0], buckets.labels[index]
    tail, level, memory, cost = label["node"], label["level"], label["memory"], label["cost"]
    remembered, odd = buckets.scratch[0], buckets.scratch[1]
    count, left = _recall(graph, label, remembered), graph.costs[tail]
    progress["work"] += 1 + (len(left) >> 7)
    for word in range(buckets.cuts.shape[1]):
        cuts, members = buckets.cuts[index, word], graph.member_of[tail, word]
        cost += penalty(graph.penalties, word, cuts & members)
        odd[word] = cuts ^ members
    for block in range(0, len(left), 2 * LANES):
        heads = under_limits(cost, left, buckets.bars, block)
        heads |= under_limits(cost, left, buckets.bars, block + LANES) << LANES
        while heads:
            head = _unsigned(block + lowest_bit(heads))
            heads &= heads - 1
            if level + graph.weights[head] > graph.capacity:
                buckets.bars[head] = -math.inf
            elif not memory & graph.bit_at[head, tail]:
                new = buckets.labels[_unsigned(progress["labels"])]
                new["cost"], new["level"] = cost + left[head], level + graph.weights[head]
                new["node"], new["parent"], carried = head, index, 0
                for place in range(count):
                    carried |= graph.bit_at[_unsigned(remembered[place]), head]
                new["memory"] = carried
                for word in range(buckets.cuts.shape[1]):
                    kept = graph.remembered_on[graph.edges[tail, head], word]
                    buckets.cuts[progress["labels"], word] = odd[word] & kept
                _consider(graph, buckets, head, reach)


@inline
def _recall(graph: LoadGraph, label: Record, remembered: Array) -> int:
    """Write down the label's node and the customers in its memory. Returns how many."""
    remembered[0], count, left = label["node"], 1, label["memory"]
    while left:
        remembered[count] = graph.neighbours[label["node"], lowest_bit(left)]
        count += 1
        left &= left - 1
    return count


@inline
def _consider(graph: LoadGraph, buckets: Buckets, node: int, reach: int) -> None:
    """Keep the label after the last one, unless its front dominates it."""
    progress, front, width = buckets.progress[0], buckets.fronts[node], buckets.widths[node]
    index, rank = _unsigned(progress["labels"]), 0
    cost, forgotten = buckets.labels[index]["cost"], ~buckets.labels[index]["memory"]
    while rank < width and front[rank]["cost"] <= cost:
        rival = front[rank]
        if not rival["memory"] & forgotten and _covers(
            graph, buckets, rival["label"], index, cost - rival["cost"]
        ):
            progress["work"] += 1 + (rank >> 3)
            return
        rank += 1
    progress["work"] += 2 + (width >> 2)
    _admit(graph, buckets, node, rank)
    if buckets.widths[node] >= reach:
        buckets.widths[node] = reach
        buckets.bars[node] = min(buckets.bars[node], front[reach - 1]["cost"])


@inline
def _covers(graph: LoadGraph, buckets: Buckets, one: int, other: int, lead: float) -> bool:
    """Whether a lead in cost pays for the cuts that only the one label is about to be charged."""
    for word in range(buckets.cuts.shape[1]):
        cuts = buckets.cuts[_unsigned(one), word] & ~buckets.cuts[_unsigned(other), word]
        while cuts:
            lead -= graph.penalties[_unsigned(64 * word + lowest_bit(cuts))]
            if lead < 0:
                return False
            cuts &= cuts - 1
    return True


@inline
def _admit(graph: LoadGraph, buckets: Buckets, node: int, rank: int) -> None:
    """Put the new label into its bucket and its front."""
    progress, front = buckets.progress[0], buckets.fronts[node]
    index, kept = progress["labels"], rank
    new = buckets.labels[_unsigned(index)]
    cost, memory, level = new["cost"], new["memory"], new["level"]
    moving = index, level, cost, memory
    for place in range(rank, buckets.widths[node]):
        rival = front[place]
        old = rival["label"], rival["level"], rival["cost"], rival["memory"]
        if memory & ~old[3] or not _covers(graph, buckets, index, old[0], old[2] - cost):
            _place(front[kept], moving)
            moving, kept = old, kept + 1
        elif old[1] == level:
            buckets.labels[old[0]]["cost"] = math.inf
    _place(front[kept], moving)
    buckets.widths[node], progress["widest"] = kept + 1, max(progress["widest"], kept + 1)
    if not memory:
        for word in range(buckets.cuts.shape[1]):
            cost += penalty(graph.penalties, word, buckets.cuts[index, word])
        buckets.bars[node] = min(buckets.bars[node], cost)
    new["next"], buckets.firsts[level] = buckets.firsts[level], index
    progress["labels"] += 1


@inline
def _place(rival: Record, fields: tuple[int, int, float, int]) -> None:
    rival["label"], rival["level"], rival["cost"], rival["memory"] = fields


class Half(NamedTuple):
    """The labels of one direction, filed by node and then by level."""

    labels: Array
    cuts: Array
    starts: Array
    filed: Array


@kernel
def file_labels(half: Half) -> None:
    """`starts` must be zero, and have two entries more than there are nodes."""
    starts = half.starts
    for label in half.labels:
        starts[label["node"] + 2] += label["cost"] < math.inf
    for node in range(2, len(starts)):
        starts[node] += starts[node - 1]
    for index in range(len(half.labels)):
        label = half.labels[index]
        if label["cost"] < math.inf:
            entry = half.filed[starts[label["node"] + 1]]
            entry["floor"], entry["label"], entry["level"] = label["cost"], index, label["level"]
            starts[label["node"] + 1] += 1
    for node in range(len(starts) - 2):
        for place in range(starts[node] + 1, starts[node + 1]):
            entry = half.filed[place]
            entry["floor"] = min(entry["floor"], half.filed[place - 1]["floor"])


@kernel
def join_halves(graph: LoadGraph, out: Half, back: Half, progress: Array, joins: Array) -> int:
    """Improve each customer's join. The progress has the customer, and how many labels are done."""
    state = progress[0]
    while state["cursor"] < len(joins):
        node, best = state["cursor"], joins[state["cursor"]]
        first, end = back.starts[node], back.starts[node + 1]
        fitting = first
        least = back.filed[end - 1]["floor"] if first < end else math.inf
        for place in range(out.starts[node + 1] - 1 - state["fresh"], out.starts[node] - 1, -1):
            entry = out.filed[place]
            if entry["floor"] + least >= best["cost"]:
                break
            if state["work"] > state["pause"]:
                return PAUSED
            room = graph.capacity + graph.weights[node] - entry["level"]
            while fitting < end and back.filed[fitting]["level"] <= room:
                fitting += 1
            label, other = out.labels[entry["label"]], fitting - 1
            while other >= first and label["cost"] + back.filed[other]["floor"] < best["cost"]:
                pair = entry["label"], back.filed[other]["label"]
                cost = _joined_cost(graph, out, back, pair, best["cost"])
                if cost < best["cost"]:
                    best["cost"], best["forward"], best["backward"] = cost, pair[0], pair[1]
                other -= 1
            state["work"] += 1 + ((fitting - other) >> 2)
            state["fresh"] += 1
        state["cursor"], state["fresh"] = node + 1, 0
    return DONE


@inline
def _joined_cost(
    graph: LoadGraph, out: Half, back: Half, pair: tuple[int, int], limit: float
) -> float:
    """A cut is charged if two of the three are odd: either label, and their customer."""
    one, other = out.labels[pair[0]], back.labels[pair[1]]
    cost = one["cost"] + other["cost"]
    if cost >= limit or one["memory"] & other["memory"]:
        return math.inf
    for word in range(out.cuts.shape[1]):
        before, after = out.cuts[pair[0], word], back.cuts[pair[1], word]
        twice = (before & after) | ((before | after) & graph.member_of[one["node"], word])
        cost += penalty(graph.penalties, word, twice)
    return cost


@kernel
def mark_arcs(graph: LoadGraph, out: Half, ceilings: Array, marks: Array) -> None:
    """Set a bit in marks[tail] for each head that some label reaches under ceilings[its level]."""
    for label in out.labels:
        arcs, limits = graph.costs[label["node"]], ceilings[label["level"]]
        for block in range(marks.shape[1]):
            marks[label["node"], block] |= under_limits(label["cost"], arcs, limits, block * LANES)
