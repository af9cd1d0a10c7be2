"""The dynamic programme for the q-paths of Christofides, Mingozzi and Toth.

A q-path keeps to a capacity counted in whole levels. It may serve a customer again, though not
straight after the next one. Costs are rounded down to whole numbers, so that eight levels can be
filled at once without any float error.
"""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array, Record
from mixfleet.bounds.relaxations.proximity import Clusters, approach
from mixfleet.bounds.relaxations.relaxation import ArcCosts, arc_cost, arc_floor, own_floor
from mixfleet.runtime.compilation import lanes
from mixfleet.runtime.compilation.jit import inline, kernel
from mixfleet.runtime.compilation.lanes import WIDTH, Lanes, add, flip, less, load, spread, where

RANGE = 2**27  # for all that a route can earn, and for the limit on its cost
_HOPELESS = 2 * RANGE  # no earnings bring a walk of this cost under the limit
FAR = 4 * RANGE  # what such a walk is said to cost, and the most that an arc does
_UNBEATABLE = -(2**31)
MEETING = np.dtype([("cost", "i8"), ("levels", "i4", (2,)), ("second", "i4", (2,))])
"""A walk out to a customer and one back: their levels, and whether each is the second best."""


class QPaths(NamedTuple):
    """[rank, node, level]: the cheapest walk there within that load, and that by another last arc.

    Each row ends in `WIDTH` spare levels.
    """

    costs: Array
    vias: Array  # the node before
    weights: Array  # by node, in levels; 0 where it cannot be served
    floors: Array  # [target, cluster, level]: the least of its members' costs with the approach


class ArcLists(NamedTuple):
    """The short arcs into each customer, and the clusters from which the others come."""

    first: Array
    tails: Array
    costs: Array
    clusters: Clusters
    approaches: Array  # [tail, target cluster]; without clusters unless the pass is complete
    rests: Array  # [head, cluster]: at most what its arcs cost beyond their approach
    suspects: Array  # scratch space: tails, and at most what their arcs cost
    scale: float  # from a cost to a whole number
    visits: Array  # earned, as whole numbers; the `ArcCosts` are without them
    due: Array  # by node: its first level that is still to be filled
    likely: int  # the first arcs into a customer, which are quicker to try than to test first


class _Block(NamedTuple):
    """The two best walks so far at `WIDTH` levels of one customer."""

    best: Lanes
    via: Lanes
    second: Lanes
    second_via: Lanes


@inline
def _whole(lists: ArcLists, cost: float, head: int) -> int:
    return math.floor(max(min(cost * lists.scale, FAR), -FAR)) - lists.visits[head]


@kernel
def cost_lists(costs: ArcCosts, lists: ArcLists) -> None:
    clusters = lists.clusters
    for head in range(1, len(lists.first) - 1):
        for arc in range(lists.first[head], lists.first[head + 1]):
            lists.costs[arc] = _whole(lists, arc_cost(costs, lists.tails[arc], head)[0], head)
        for cluster in range(lists.rests.shape[1]):
            gap = clusters.gaps[head, cluster]
            rest = arc_floor(costs, head, gap["rest_distance"], gap["rest_driving"])
            lists.rests[head, cluster] = _whole(lists, rest, head)
            cost = lists.scale * _approach_cost(costs, head, clusters.centres[cluster])
            lists.approaches[head, cluster] = max(min(cost, RANGE), 0)


@inline
def _approach_cost(costs: ArcCosts, tail: int, centre: int) -> float:
    arc = (centre, tail) if costs.backward else (tail, centre)
    distance, driving = approach(costs.road.distances, *arc), approach(costs.road.durations, *arc)
    return costs.per_distance * distance + costs.per_driving * driving


@kernel
def extend_walks(costs: ArcCosts, lists: ArcLists, walks: QPaths, levels: tuple[int, int]) -> None:
    """A customer of weight w gets w levels at a time, since they rest on lower levels alone."""
    for level in range(levels[0], levels[1]):
        for head in lists.clusters.members:
            if lists.due[head] == level:
                lists.due[head] += walks.weights[head]
                end = min(lists.due[head], walks.costs.shape[2] - WIDTH)
                for start in range(level, end, WIDTH):
                    _fill(costs, lists, walks, head, (start, end))


@inline
def _fill(
    costs: ArcCosts, lists: ArcLists, walks: QPaths, head: int, levels: tuple[int, int]
) -> None:
    start, end = levels
    before, wanted = start - walks.weights[head], less(lanes.positions(), spread(end - start))
    unknown = where(wanted, spread(_HOPELESS), spread(_UNBEATABLE))
    block = _Block(unknown, spread(-1), unknown, spread(-1))
    first, last = lists.first[head], lists.first[head + 1]
    for arc in range(np.uint64(first), np.uint64(last)):
        tail, cost = lists.tails[arc], lists.costs[arc]
        if arc < np.uint64(first + lists.likely) or _helps(
            walks.costs[0], tail, before, cost, block
        ):
            block = _with_arc(walks, (tail, head), before, cost, block)
    block = _with_far_arcs(costs, lists, walks, (head, before), block)
    cluster = lists.clusters.of[head]
    best = where(less(block.best, unknown), block.best, spread(FAR))
    second = where(less(block.second, unknown), block.second, spread(FAR))
    lanes.store(walks.costs[0], head, start, best)
    lanes.store(walks.costs[1], head, start, second)
    lanes.store(walks.vias[0], head, start, block.via)
    lanes.store(walks.vias[1], head, start, block.second_via)
    for target in range(len(walks.floors)):
        floors, there = walks.floors[target], add(best, spread(lists.approaches[head, target]))
        lanes.store(floors, cluster, start, lanes.least(there, load(floors, cluster, start)))


@inline
def _helps(table: Array, row: int, level: int, cost: int, block: _Block) -> bool:
    return lanes.some(less(add(load(table, row, level), spread(cost)), block.second))


@inline
def _with_far_arcs(
    costs: ArcCosts, lists: ArcLists, walks: QPaths, place: tuple[int, int], block: _Block
) -> _Block:
    """The matrix is read in a loop without branches, so that its cache misses overlap."""
    (head, before), tails, floors = place, lists.suspects[0], lists.suspects[1]
    count = _find_suspects(lists, walks, place, block)
    for index in range(count):
        floors[index] = _whole(lists, own_floor(costs, tails[index], head), head)
    for index in range(count):
        if _helps(walks.costs[0], tails[index], before, floors[index], block):
            cost = _whole(lists, arc_cost(costs, tails[index], head)[0], head)
            block = _with_arc(walks, (tails[index], head), before, cost, block)
    return block


@inline
def _find_suspects(lists: ArcLists, walks: QPaths, place: tuple[int, int], block: _Block) -> int:
    """List the tails that the clusters' bounds do not rule out. Returns their number."""
    (head, before), clusters, count = place, lists.clusters, 0
    for cluster in range(len(walks.floors)):
        rest, own = lists.rests[head, cluster], clusters.of[head]
        if _helps(walks.floors[own], cluster, before, rest, block):
            for tail in clusters.members[clusters.first[cluster] : clusters.first[cluster + 1]]:
                lists.suspects[0, count] = tail
                count += _helps(
                    walks.costs[0], tail, before, lists.approaches[tail, own] + rest, block
                )
    return count


@inline
def _with_arc(walks: QPaths, arc: tuple[int, int], before: int, cost: int, block: _Block) -> _Block:
    (tail, head), via = arc, spread(arc[0])
    turns = lanes.equal(load(walks.vias[0], tail, before), spread(head))
    total = where(turns, load(walks.costs[1], tail, before), load(walks.costs[0], tail, before))
    total = where(lanes.equal(block.via, via), spread(FAR), add(total, spread(cost)))
    wins, places = less(total, block.best), less(total, block.second)
    return _Block(
        where(wins, total, block.best),
        where(wins, via, block.via),
        where(wins, block.best, where(places, total, block.second)),
        where(wins, block.via, where(places, via, block.second_via)),
    )


@kernel
def meet(out: QPaths, back: QPaths, visits: Array, budgets: Array, meetings: Array) -> None:
    """Improve meetings[node, b] by the best route through the node within budgets[b] levels.

    The budgets fall, and those after the first without a negative reduced cost are skipped.
    """
    for node in range(1, len(visits)):
        weight, shared = out.weights[node], visits[node] - visits[0]
        if not weight:
            continue
        for index in range(len(budgets)):
            best, both = meetings[node, index], budgets[index] + weight
            for start in range(weight, budgets[index] + 1, WIDTH):
                costs = _joined_costs(out, back, node, (start, both - start))
                if lanes.some(lanes.less(costs, spread(best["cost"] - shared))):
                    for level in range(start, min(start + WIDTH, budgets[index] + 1)):
                        _try_meeting(out, back, node, (level, both - level), shared, best)
            if best["cost"] >= 0:
                break


@inline
def _joined_costs(out: QPaths, back: QPaths, node: int, levels: tuple[int, int]) -> Lanes:
    """From these levels on, with one more out and one less back in each lane."""
    level, rest = levels[0], levels[1] - WIDTH + 1
    there, home = load(out.costs[0], node, level), flip(load(back.costs[0], node, rest))
    detour = lanes.least(
        add(load(out.costs[1], node, level), home),
        add(there, flip(load(back.costs[1], node, rest))),
    )
    via, direct = load(out.vias[0], node, level), add(there, home)
    clash = lanes.equal(via, flip(load(back.vias[0], node, rest)))
    return where(lanes.equal(via, spread(0)), direct, where(clash, detour, direct))


@inline
def _try_meeting(
    out: QPaths, back: QPaths, node: int, levels: tuple[int, int], shared: int, best: Record
) -> None:
    level, rest = levels
    clash = out.vias[0, node, level] == back.vias[0, node, rest] != 0
    for side in range(1 + clash):
        first, last = clash - side, side
        cost = out.costs[first, node, level] + back.costs[last, node, rest] + shared
        if cost < best["cost"]:
            best["cost"], best["levels"][0], best["levels"][1] = cost, level, rest
            best["second"][0], best["second"][1] = first, last


@kernel
def trace_walks(
    walks: tuple[QPaths, QPaths], places: Array, meetings: Array, stops: Array, lengths: Array
) -> None:
    """Write the routes one after the other. `places` has the node of each meeting."""
    filled = 0
    for route in range(len(meetings)):
        begin = filled
        for side in range(2):
            table, node, start = walks[side], places[route], filled
            level, second = meetings[route]["levels"][side], meetings[route]["second"][side]
            while node:
                stops[filled] = node
                filled += side == 0 or node != places[route] or level < meetings[route]["levels"][1]
                via = table.vias[second, node, level]
                level -= table.weights[node]
                second = int(via != 0 and table.vias[0, via, level] == node)
                node = via
            if side == 0:
                for low in range(start, (start + filled) // 2):
                    high = filled - 1 - (low - start)
                    stops[low], stops[high] = stops[high], stops[low]
        lengths[route] = filled - begin
