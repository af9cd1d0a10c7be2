"""The dynamic programme for the q-paths of Christofides, Mingozzi and Toth.

A q-path keeps to a capacity counted in whole levels. It may serve a customer again, though not
straight after the next one. Costs are rounded down to whole numbers, so that eight levels can be
filled at once without any float error.
"""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.relaxations.arc_costs import ArcCosts, arc_cost, arc_floor, own_floor
from mixfleet.bounds.relaxations.clusters import Clusters, approach
from mixfleet.runtime.compilation import lanes
from mixfleet.runtime.compilation.jit import inline, kernel
from mixfleet.runtime.compilation.lanes import WIDTH, Lanes, add, less, load, spread, where

RANGE = 2**27  # for all that a route can earn, and for the limit on its cost
_HOPELESS = 2 * RANGE  # no earnings bring a walk of this cost under the limit
FAR = 4 * RANGE  # what such a walk is said to cost, and the most that an arc does
_UNBEATABLE = -(2**31)


class Walks(NamedTuple):
    """[rank, node, level]: the cheapest walk there within that load, and that by another last arc.

    Each row ends in `WIDTH` spare levels.
    """

    costs: Array
    vias: Array  # the node before
    weights: Array  # by node, in levels; 0 where it cannot be served
    floors: Array  # [target, cluster, level]: the least of its members' costs with the approach


class Ways(NamedTuple):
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
def _whole(ways: Ways, cost: float, head: int) -> int:
    return math.floor(max(min(cost * ways.scale, FAR), -FAR)) - ways.visits[head]


@kernel
def cost_ways(costs: ArcCosts, ways: Ways) -> None:
    clusters = ways.clusters
    for head in range(1, len(ways.first) - 1):
        for arc in range(ways.first[head], ways.first[head + 1]):
            ways.costs[arc] = _whole(ways, arc_cost(costs, ways.tails[arc], head)[0], head)
        for cluster in range(ways.rests.shape[1]):
            gap = clusters.gaps[head, cluster]
            rest = arc_floor(costs, head, gap["rest_distance"], gap["rest_driving"])
            ways.rests[head, cluster] = _whole(ways, rest, head)
            cost = ways.scale * _approach_cost(costs, head, clusters.centres[cluster])
            ways.approaches[head, cluster] = max(min(cost, RANGE), 0)


@inline
def _approach_cost(costs: ArcCosts, tail: int, centre: int) -> float:
    arc = (centre, tail) if costs.backward else (tail, centre)
    distance, driving = approach(costs.road.distances, *arc), approach(costs.road.durations, *arc)
    return costs.per_distance * distance + costs.per_driving * driving


@kernel
def extend_walks(costs: ArcCosts, ways: Ways, walks: Walks, levels: tuple[int, int]) -> None:
    """A customer of weight w gets w levels at a time, since they rest on lower levels alone."""
    for level in range(levels[0], levels[1]):
        for head in ways.clusters.members:
            if ways.due[head] == level:
                ways.due[head] += walks.weights[head]
                end = min(ways.due[head], walks.costs.shape[2] - WIDTH)
                for start in range(level, end, WIDTH):
                    _fill(costs, ways, walks, head, (start, end))


@inline
def _fill(costs: ArcCosts, ways: Ways, walks: Walks, head: int, levels: tuple[int, int]) -> None:
    start, end = levels
    before, wanted = start - walks.weights[head], less(lanes.positions(), spread(end - start))
    unknown = where(wanted, spread(_HOPELESS), spread(_UNBEATABLE))
    block = _Block(unknown, spread(-1), unknown, spread(-1))
    first, last = ways.first[head], ways.first[head + 1]
    for arc in range(np.uint64(first), np.uint64(last)):
        tail, cost = ways.tails[arc], ways.costs[arc]
        if arc < np.uint64(first + ways.likely) or _helps(
            walks.costs[0], tail, before, cost, block
        ):
            block = _with_arc(walks, (tail, head), before, cost, block)
    block = _with_far_arcs(costs, ways, walks, (head, before), block)
    best, cluster = (
        where(less(block.best, unknown), block.best, spread(FAR)),
        ways.clusters.of[head],
    )
    second = where(less(block.second, unknown), block.second, spread(FAR))
    lanes.store(walks.costs[0], head, start, best)
    lanes.store(walks.costs[1], head, start, second)
    lanes.store(walks.vias[0], head, start, block.via)
    lanes.store(walks.vias[1], head, start, block.second_via)
    for target in range(len(walks.floors)):
        floors, there = walks.floors[target], add(best, spread(ways.approaches[head, target]))
        lanes.store(floors, cluster, start, lanes.least(there, load(floors, cluster, start)))


@inline
def _helps(table: Array, row: int, level: int, cost: int, block: _Block) -> bool:
    return lanes.some(less(add(load(table, row, level), spread(cost)), block.second))


@inline
def _with_far_arcs(
    costs: ArcCosts, ways: Ways, walks: Walks, place: tuple[int, int], block: _Block
) -> _Block:
    """The matrix is read in a loop without branches, so that its cache misses overlap."""
    (head, before), tails, floors = place, ways.suspects[0], ways.suspects[1]
    count = _find_suspects(ways, walks, place, block)
    for index in range(count):
        floors[index] = _whole(ways, own_floor(costs, tails[index], head), head)
    for index in range(count):
        if _helps(walks.costs[0], tails[index], before, floors[index], block):
            cost = _whole(ways, arc_cost(costs, tails[index], head)[0], head)
            block = _with_arc(walks, (tails[index], head), before, cost, block)
    return block


@inline
def _find_suspects(ways: Ways, walks: Walks, place: tuple[int, int], block: _Block) -> int:
    """List the tails that the clusters' bounds do not rule out. Returns their number."""
    (head, before), clusters, count = place, ways.clusters, 0
    for cluster in range(len(walks.floors)):
        rest, own = ways.rests[head, cluster], clusters.of[head]
        if _helps(walks.floors[own], cluster, before, rest, block):
            for tail in clusters.members[clusters.first[cluster] : clusters.first[cluster + 1]]:
                ways.suspects[0, count] = tail
                count += _helps(
                    walks.costs[0], tail, before, ways.approaches[tail, own] + rest, block
                )
    return count


@inline
def _with_arc(walks: Walks, arc: tuple[int, int], before: int, cost: int, block: _Block) -> _Block:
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
