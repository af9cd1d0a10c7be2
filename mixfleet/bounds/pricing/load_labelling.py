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
from mixfleet.bounds.bits import lowest_bit
from mixfleet.bounds.pricing.labels import penalty
from mixfleet.bounds.pricing.records import DONE, FULL, PAUSED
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
PROGRESS = np.dtype([(name, "i8") for name in ("level", "labels", "widest", "work", "pause")])
NO_LABEL = -1
_unsigned: Any = np.uint64  # such an index needs no test for counting from the end


class LoadGraph(NamedTuple):
    """What one class sees in one direction."""

    costs: Array  # [tail, head], infinite where there is no arc; padded to a multiple of 64 heads
    weights: Array  # by node, in levels
    capacity: int
    neighbours: Array  # [node, slot]: the ng-set
    bit_at: Array  # [customer, node]: the customer's bit in the node's memory, or 0
    member_of: Array  # [node, word]
    remembered_by: Array
    penalties: Array


class Buckets(NamedTuple):
    """The labels of one direction."""

    tally: Array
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
    tally = buckets.tally[0]
    room = len(buckets.labels) - len(graph.weights)
    while tally["level"] <= last:
        index = buckets.firsts[tally["level"]]
        if index == NO_LABEL:
            tally["level"] += 1
        elif tally["work"] > tally["pause"]:
            return PAUSED
        elif tally["labels"] >= room or tally["widest"] == buckets.fronts.shape[1]:
            return FULL
        else:
            buckets.firsts[tally["level"]] = buckets.labels[index]["next"]
            if buckets.labels[index]["cost"] < math.inf:
                _extend(graph, buckets, index, reach)
    return DONE


@inline
def _extend(graph: LoadGraph, buckets: Buckets, index: int, reach: int) -> None:
    tally, label = buckets.tally[0], buckets.labels[index]
    tail, level, memory, cost = label["node"], label["level"], label["memory"], label["cost"]
    remembered, odd = buckets.scratch[0], buckets.scratch[1]
    count, left = _recall(graph, label, remembered), graph.costs[tail]
    tally["work"] += 1 + (len(left) >> 7)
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
                new = buckets.labels[_unsigned(tally["labels"])]
                new["cost"], new["level"] = cost + left[head], level + graph.weights[head]
                new["node"], new["parent"], carried = head, index, 0
                for place in range(count):
                    carried |= graph.bit_at[_unsigned(remembered[place]), head]
                new["memory"] = carried
                for word in range(buckets.cuts.shape[1]):
                    buckets.cuts[tally["labels"], word] = (
                        odd[word] & graph.remembered_by[head, word]
                    )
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
    tally, front, width = buckets.tally[0], buckets.fronts[node], buckets.widths[node]
    index, rank = _unsigned(tally["labels"]), 0
    cost, forgotten = buckets.labels[index]["cost"], ~buckets.labels[index]["memory"]
    while rank < width and front[rank]["cost"] <= cost:
        rival = front[rank]
        if not rival["memory"] & forgotten and _covers(
            graph, buckets, rival["label"], index, cost - rival["cost"]
        ):
            tally["work"] += 1 + (rank >> 3)
            return
        rank += 1
    tally["work"] += 2 + (width >> 2)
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
    tally, front = buckets.tally[0], buckets.fronts[node]
    index, kept = tally["labels"], rank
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
    buckets.widths[node], tally["widest"] = kept + 1, max(tally["widest"], kept + 1)
    if not memory:
        for word in range(buckets.cuts.shape[1]):
            cost += penalty(graph.penalties, word, buckets.cuts[index, word])
        buckets.bars[node] = min(buckets.bars[node], cost)
    new["next"], buckets.firsts[level] = buckets.firsts[level], index
    tally["labels"] += 1


@inline
def _place(rival: Record, fields: tuple[int, int, float, int]) -> None:
    rival["label"], rival["level"], rival["cost"], rival["memory"] = fields
