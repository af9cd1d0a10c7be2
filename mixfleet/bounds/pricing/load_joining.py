"""Routes from the labels of `load_labelling`: one of each direction, at the same customer."""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.pricing.labels import penalty
from mixfleet.bounds.pricing.load_labelling import LoadGraph
from mixfleet.bounds.pricing.records import DONE, PAUSED
from mixfleet.runtime.compilation.jit import inline, kernel
from mixfleet.runtime.compilation.vectors import LANES, under_limits

FILED = np.dtype([("floor", "f8"), ("label", "i4"), ("level", "i4")])
"""The floor is the least cost of this label and those before it at its node."""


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
def join_halves(graph: LoadGraph, out: Half, back: Half, tally: Array, joins: Array) -> int:
    """Improve each customer's join. The tally has the customer, and how many labels are done."""
    state = tally[0]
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
def trace_joins(out: Half, back: Half, joins: Array, stops: Array, lengths: Array) -> None:
    """Write the routes one after the other."""
    filled = 0
    for route in range(len(joins)):
        begin, index = filled, joins[route]["forward"]
        while index:
            filled, index = filled + 1, out.labels[index]["parent"]
        index = joins[route]["forward"]
        for place in range(filled - 1, begin - 1, -1):
            stops[place], index = out.labels[index]["node"], out.labels[index]["parent"]
        index = back.labels[joins[route]["backward"]]["parent"]
        while index:
            stops[filled], index = back.labels[index]["node"], back.labels[index]["parent"]
            filled += 1
        lengths[route] = filled - begin


@kernel
def mark_arcs(graph: LoadGraph, out: Half, ceilings: Array, marks: Array) -> None:
    """Set a bit in marks[tail] for each head that some label reaches under ceilings[its level]."""
    for label in out.labels:
        arcs, limits = graph.costs[label["node"]], ceilings[label["level"]]
        for block in range(marks.shape[1]):
            marks[label["node"], block] |= under_limits(label["cost"], arcs, limits, block * LANES)
