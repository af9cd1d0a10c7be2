"""Kernels for the q-routes of Christofides, Mingozzi and Toth.

A q-route keeps to a capacity counted in whole levels. It may serve a customer again, though not
straight after the next one, so the best of them come from a plain dynamic programme.
"""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding.pricing.labels import Array
from mixfleet.runtime.compilation.jit import inline, kernel

WALKS = np.dtype([("cost", "f8"), ("second", "f8"), ("via", "i4"), ("second_via", "i4")])
"""The cheapest walk to a customer with some load, and the cheapest with another last arc."""

THROUGH = np.dtype([("ratio", "f8"), ("kind", "i4"), ("load", "i4"), ("stops", "i4", (2,))])
"""The route through a customer with the least reduced cost for each level of its load."""


class Ways(NamedTuple):
    """The arcs into each customer, the shortest first."""

    first: Array
    tails: Array
    costs: Array
    floors: Array  # at most the cost of this arc and of each later one into the same customer
    from_depot: Array


class Fleet(NamedTuple):
    """Vehicle types that pay the same for arcs."""

    kinds: Array
    levels: Array
    fixed_costs: Array


@kernel
def extend_walks(
    ways: Ways, weights: Array, prices: Array, table: Array, least: Array, levels: tuple[int, int]
) -> None:
    """Fill table[level, node] for a range of levels, and note each level's least cost."""
    for level in range(levels[0], levels[1]):
        least[level] = math.inf
        for node in range(1, len(weights)):
            before = level - weights[node]
            best, second, via, second_via = math.inf, math.inf, -1, -1
            if before == 0:
                best, via = ways.from_depot[node], 0
            elif before > 0 and least[before] < math.inf:
                for arc in range(ways.first[node], ways.first[node + 1]):
                    if least[before] + ways.floors[arc] >= second:
                        break
                    tail = ways.tails[arc]
                    walks = table[before, tail]
                    cost = walks["second"] if walks["via"] == node else walks["cost"]
                    cost += ways.costs[arc]
                    if cost < best:
                        best, second, via, second_via = cost, best, tail, via
                    elif cost < second:
                        second, second_via = cost, tail
            walks = table[level, node]
            walks["cost"], walks["second"] = best - prices[node], second - prices[node]
            walks["via"], walks["second_via"] = via, second_via
            least[level] = min(least[level], walks["cost"])


@kernel
def best_through(
    tables: tuple[Array, Array],
    fleet: Fleet,
    customers: tuple[Array, Array],
    nodes: tuple[int, int],
    found: tuple[Array, Array],
) -> None:
    """Improve each node's route in `found`: its summary, and its two halves from the node on."""
    (weights, prices), (through, halves) = customers, found
    for node in range(nodes[0], nodes[1]):
        best, weight = through[node], weights[node]
        out, back, out_second, back_second = 0, 0, False, False
        for index in range(len(fleet.kinds)):
            fixed, room = fleet.fixed_costs[index] + prices[node], fleet.levels[index] + weight
            while True:  # Dinkelbach's method for a least ratio
                rate = best["ratio"] if best["ratio"] < math.inf else 0.0
                cost, a, b, a_second, b_second = _best_pair(tables, node, weight, room, rate)
                if cost == math.inf:
                    break
                ratio = (cost + fixed + rate * (a + b)) / (a + b - weight)
                if ratio >= best["ratio"] - 1e-12 * abs(ratio):
                    best["ratio"] = min(best["ratio"], ratio)
                    break
                best["ratio"], best["kind"], best["load"] = (
                    ratio,
                    fleet.kinds[index],
                    a + b - weight,
                )
                out, back, out_second, back_second = a, b, a_second, b_second
        if out:
            best["stops"][0] = _trace(tables[0], weights, (node, out, out_second), halves[0, node])
            best["stops"][1] = _trace(
                tables[1], weights, (node, back, back_second), halves[1, node]
            )


@inline
def _best_pair(
    tables: tuple[Array, Array], node: int, weight: int, room: int, rate: float
) -> tuple[float, int, int, bool, bool]:
    """The cheapest walks out to the node and back, if each level earns `rate`.

    Returns their cost, their levels, and whether each is the second best at its level.
    """
    best, chosen = math.inf, (0, 0, False, False)
    low, low_via, low_level = math.inf, -1, 0  # the best way back that fits so far
    alt, alt_level, alt_second = math.inf, 0, False  # and the best by another arc
    for level in range(weight, room - weight + 1):
        back = tables[1][level, node]
        cost, second = back["cost"] - rate * level, back["second"] - rate * level
        if cost < low:
            if back["via"] != low_via:
                alt, alt_level, alt_second = low, low_level, False
            low, low_via, low_level = cost, back["via"], level
        if back["via"] != low_via and cost < alt:
            alt, alt_level, alt_second = cost, level, False
        elif back["via"] == low_via and second < alt:
            alt, alt_level, alt_second = second, level, True

        out, earned = tables[0][room - level, node], rate * (room - level)
        clash = out["via"] == low_via and low_via != 0
        if out["cost"] - earned + (alt if clash else low) < best:
            best = out["cost"] - earned + (alt if clash else low)
            chosen = (room - level, alt_level if clash else low_level, False, clash and alt_second)
        if clash and out["second"] - earned + low < best:
            best, chosen = out["second"] - earned + low, (room - level, low_level, True, False)
    return best, chosen[0], chosen[1], chosen[2], chosen[3]


@inline
def _trace(table: Array, weights: Array, start: tuple[int, int, bool], stops: Array) -> int:
    """Write down a walk from its end to the depot, and return how many customers it has."""
    node, level, second = start
    count = 0
    while node:
        stops[count] = node
        count += 1
        via = table[level, node]["second_via"] if second else table[level, node]["via"]
        level -= weights[node]
        second = via != 0 and table[level, via]["via"] == node
        node = via
    return count
