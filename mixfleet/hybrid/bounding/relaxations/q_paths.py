"""Kernels for the q-routes of Christofides, Mingozzi and Toth.

A q-route keeps to a capacity counted in whole levels. It may serve a customer again, though not
straight after the next one, so the best of them come from a plain dynamic programme.
"""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding.arrays import Array, Record
from mixfleet.hybrid.bounding.relaxations.arc_costs import ArcCosts, arc_cost, arc_floor, own_floor
from mixfleet.hybrid.bounding.relaxations.proximity import Clusters
from mixfleet.runtime.compilation.jit import inline, kernel

MEETING = np.dtype([("cost", "f8"), ("levels", "i4", (2,)), ("second", "i4", (2,))])
"""A walk out to a customer and one back: their levels, and whether each is the second best."""

_RUN = 16  # levels that one test can rule a tail out for


class Walks(NamedTuple):
    """[node, level]: the cheapest walk there within that load, and that by another last arc."""

    costs: Array
    seconds: Array
    vias: Array  # [node, level, 2]: the node before, on each of the two
    weights: Array  # by node, in levels; 0 where it cannot be served
    floors: Array  # [cluster, level]: the least cost among its members


class Ways(NamedTuple):
    """The short arcs into each customer, and the clusters from which the others come."""

    first: Array
    tails: Array
    costs: Array
    clusters: Clusters
    complete: bool
    due: Array  # by node: its first level that is still to be filled


@kernel
def cost_ways(costs: ArcCosts, ways: Ways) -> None:
    for head in range(1, len(ways.first) - 1):
        for arc in range(ways.first[head], ways.first[head + 1]):
            ways.costs[arc] = arc_cost(costs, ways.tails[arc], head)[0]


@kernel
def extend_walks(costs: ArcCosts, ways: Ways, walks: Walks, levels: tuple[int, int]) -> None:
    """A customer of weight w gets w levels at a time, since they rest on lower levels alone."""
    for level in range(levels[0], levels[1]):
        if ways.complete:
            _set_floors(ways.clusters, walks, level - 1)
        for head in range(1, len(walks.weights)):
            if ways.due[head] == level:
                ways.due[head] += walks.weights[head]
                end = min(ways.due[head], walks.costs.shape[1])
                _from_near(ways, walks, head, (level, end))
                for start in range(level, end if ways.complete else 0, _RUN):
                    _from_far(costs, ways, walks, head, (start, min(start + _RUN, end)))


@inline
def _set_floors(clusters: Clusters, walks: Walks, level: int) -> None:
    for cluster in range(len(walks.floors)):
        least = math.inf
        for member in clusters.members[clusters.first[cluster] : clusters.first[cluster + 1]]:
            least = min(least, walks.costs[member, level])
        walks.floors[cluster, level] = least


@inline
def _from_near(ways: Ways, walks: Walks, head: int, levels: tuple[int, int]) -> None:
    for arc in range(ways.first[head], ways.first[head + 1]):
        _try_arc(walks, ways.tails[arc], head, ways.costs[arc], levels)


@inline
def _from_far(
    costs: ArcCosts, ways: Ways, walks: Walks, head: int, levels: tuple[int, int]
) -> None:
    """Costs never rise with the level, so one comparison rules out a tail or a whole cluster."""
    clusters, last = ways.clusters, levels[1] - 1 - walks.weights[head]
    for cluster in range(len(walks.floors)):
        gap = clusters.distances[head, cluster], clusters.durations[head, cluster]
        needed = walks.seconds[head, levels[0]] - arc_floor(costs, head, *gap)
        if walks.floors[cluster, last] < needed:
            for tail in clusters.members[clusters.first[cluster] : clusters.first[cluster + 1]]:
                if walks.costs[tail, last] < needed and (
                    walks.costs[tail, last] + own_floor(costs, tail, head)
                    < walks.seconds[head, levels[0]]
                ):
                    _try_arc(walks, tail, head, arc_cost(costs, tail, head)[0], levels)


@inline
def _try_arc(walks: Walks, tail: int, head: int, cost: float, levels: tuple[int, int]) -> None:
    weight = walks.weights[head]
    if walks.costs[tail, levels[1] - 1 - weight] + cost >= walks.seconds[head, levels[0]]:
        return
    source, best, second = walks.costs[tail], walks.costs[head], walks.seconds[head]
    vias = walks.vias[head]
    for level in range(np.uint64(levels[0]), np.uint64(levels[1])):
        before = level - np.uint64(weight)
        total = source[before] + cost
        if total < second[level] and vias[level, 0] != tail:
            if walks.vias[tail, before, 0] == head:
                total = walks.seconds[tail, before] + cost
            if total < best[level]:
                second[level], vias[level, 1] = best[level], vias[level, 0]
                best[level], vias[level, 0] = total, tail
            elif total < second[level]:
                second[level], vias[level, 1] = total, tail


@kernel
def meet(out: Walks, back: Walks, visits: Array, budgets: Array, meetings: Array) -> None:
    """Improve meetings[node, b] by the best route through the node within budgets[b] levels.

    The budgets fall, and those after the first without a negative reduced cost are skipped.
    """
    for node in range(1, len(visits)):
        weight, shared = out.weights[node], visits[node] - visits[0]
        for index in range(len(budgets) if weight else 0):
            best = meetings[node, index]
            for level in range(weight, budgets[index] + 1):
                rest = budgets[index] + weight - level
                if out.costs[node, level] + back.costs[node, rest] + shared < best["cost"]:
                    _try_meeting(out, back, node, (level, rest), shared, best)
            if best["cost"] >= 0:
                break


@inline
def _try_meeting(
    out: Walks, back: Walks, node: int, levels: tuple[int, int], shared: float, best: Record
) -> None:
    level, rest = levels
    clash = out.vias[node, level, 0] == back.vias[node, rest, 0] != 0
    for side in range(1 + clash):
        first, last = clash and side == 0, clash and side == 1
        cost = (out.seconds if first else out.costs)[node, level] + shared
        cost += (back.seconds if last else back.costs)[node, rest]
        if cost < best["cost"]:
            best["cost"], best["levels"][0], best["levels"][1] = cost, level, rest
            best["second"][0], best["second"][1] = first, last


@kernel
def trace_walks(
    walks: tuple[Walks, Walks], places: Array, meetings: Array, stops: Array, lengths: Array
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
                via = table.vias[node, level, second]
                level -= table.weights[node]
                second = via != 0 and table.vias[via, level, 0] == node
                node = via
            for low in range(start, (start + filled) // 2 if side == 0 else 0):
                high = filled - 1 - (low - start)
                stops[low], stops[high] = stops[high], stops[low]
        lengths[route] = filled - begin
