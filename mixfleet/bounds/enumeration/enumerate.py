"""The kernel that lists every elementary route whose reduced cost is under a limit.

A node's branches limit how often some sets are entered. A cheaper order that enters them otherwise
may belong to another node, which is free to drop it in turn. So only orders that enter each of
these sets equally often displace one another.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.master.rows import Row
from mixfleet.bounds.pricing.labels import (
    DONE,
    FULL,
    PAUSED,
    Graph,
    LabelStore,
    advance,
    complete,
    completion_bound,
    handicap,
    position,
    recall,
)
from mixfleet.runtime.compilation.jit import inline, kernel

PATH = np.dtype(
    [
        ("cost", "f8"),  # the real one
        ("key", "i8"),  # a hash of its customers
        ("mark", "i8"),
        ("next", "i4"),
        ("stops", "i2"),
        ("beaten", "i2"),
    ]
)


class Listing(NamedTuple):
    """Paths in order of their number of stops. Those that are back at the depot are routes."""

    progress: Array
    labels: Array
    paths: Array  # beside each label
    table: Array  # the first path of each hash chain, or 0
    keys: Array  # a random number for each node
    visitor: Array  # for each node, the last expanded path that visits it
    costs: Array  # the real cost of each arc
    marks: Array  # of each arc, from `branch_marks`
    limit: float
    cheapest_only: bool  # whether to drop a path if another order of its customers is better


@kernel
def list_routes(graph: Graph, backward: LabelStore, listing: Listing) -> int:
    """The graph's arcs must be grouped by tail."""
    progress = listing.progress[0]
    while progress["cursor"] < progress["fresh"]:
        if progress["work"] > progress["pause"]:
            return PAUSED
        index = progress["cursor"]
        node = listing.labels[index]["node"]
        onward = graph.first_arc[node + 1] - graph.first_arc[node]
        if progress["fresh"] + onward >= len(listing.labels):
            return FULL
        if index == 0 or (node and not listing.paths[index]["beaten"]):
            _expand(graph, backward, listing)
        progress["cursor"] += 1
    return DONE


@inline
def _expand(graph: Graph, backward: LabelStore, listing: Listing) -> None:
    progress = listing.progress[0]
    here = ancestor = progress["cursor"]
    label, path = listing.labels[here], listing.paths[here]
    while ancestor:
        listing.visitor[listing.labels[ancestor]["node"]] = here
        ancestor = listing.labels[ancestor]["parent"]
    for index in range(graph.first_arc[label["node"]], graph.first_arc[label["node"] + 1]):
        arc, moved = graph.arcs[index], listing.labels[progress["fresh"]]
        progress["work"] += 1
        if listing.visitor[arc["head"]] == here or not advance(graph, label, arc, moved):
            continue
        if completion_bound(backward, label, arc, position(graph, moved)) >= listing.limit:
            continue
        waiting_cost = moved["cost"] - (label["cost"] + arc["cost"])
        recall(graph, label, moved)
        _, found, work = complete(graph, backward, (label, arc, moved), listing.limit, False)
        progress["work"] += work + 5
        if found >= 0:
            new = listing.paths[progress["fresh"]]
            new["cost"] = path["cost"] + listing.costs[index] + waiting_cost
            new["key"] = path["key"] ^ listing.keys[arc["head"]]
            new["mark"] = path["mark"] + listing.marks[index]
            new["stops"], new["beaten"] = path["stops"] + 1, 0
            moved["index"] = progress["fresh"]
            progress["work"] += 30
            if not listing.cheapest_only or _enter(graph, listing):
                progress["fresh"] += 1


@inline
def _enter(graph: Graph, listing: Listing) -> bool:
    """Add the newest path to the table, unless one with the same customers and end beats it."""
    progress = listing.progress[0]
    label, path = listing.labels[progress["fresh"]], listing.paths[progress["fresh"]]
    slot = (path["key"] + label["node"]) & (len(listing.table) - 1)
    index = listing.table[slot]
    while index:
        rival, rival_path = listing.labels[index], listing.paths[index]
        progress["work"] += 5
        alike = rival_path["key"] == path["key"] and rival_path["mark"] == path["mark"]
        if alike and _is_reordering(listing, index):
            lead, timed = path["cost"] - rival_path["cost"], label["node"] != 0
            if lead >= (handicap(graph, rival, label) if timed else 0.0):
                return False
            if -lead >= (handicap(graph, label, rival) if timed else 0.0):
                rival_path["beaten"] = 1
        index = rival_path["next"]
    path["next"], listing.table[slot] = listing.table[slot], progress["fresh"]
    return True


@inline
def _is_reordering(listing: Listing, index: int) -> bool:
    """Whether that path has the newest one's customers and end. Equal hashes do not prove it."""
    progress, labels = listing.progress[0], listing.labels
    if labels[index]["node"] != labels[progress["fresh"]]["node"]:
        return False
    if listing.paths[index]["stops"] != listing.paths[progress["fresh"]]["stops"]:
        return False
    ancestor = labels[index]["parent"]
    while ancestor and listing.visitor[labels[ancestor]["node"]] == progress["cursor"]:
        ancestor = labels[ancestor]["parent"]
    return ancestor == 0


def branch_marks(rows: Iterable[Row], size: int) -> Array | None:
    """[tail, head]: numbers whose sum along a path has a digit for its entries into each set.

    None if 63 bits do not hold them. Then no order displaces any other.
    """
    branches = (row.members for row in rows if not row.cut and row.members is not None)
    sets = {members.tobytes(): members for members in branches if members.sum() > 1}.values()
    if math.prod(int(members.sum()) + 1 for members in sets) >= 1 << 63:
        return None
    marks = np.zeros((size, size), np.int64)
    for members in sets:
        marks = marks * (members.sum() + 1) + (members > members[:, None])
    return marks
