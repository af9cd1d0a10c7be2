"""From the q-paths out and back to the best q-route through each customer."""

import numpy as np

from mixfleet.bounds.arrays import Array, Record
from mixfleet.bounds.relaxations.q_paths import Walks
from mixfleet.runtime.compilation import lanes
from mixfleet.runtime.compilation.jit import inline, kernel
from mixfleet.runtime.compilation.lanes import WIDTH, Lanes, add, flip, load, spread, where

MEETING = np.dtype([("cost", "i8"), ("levels", "i4", (2,)), ("second", "i4", (2,))])
"""A walk out to a customer and one back: their levels, and whether each is the second best."""


@kernel
def meet(out: Walks, back: Walks, visits: Array, budgets: Array, meetings: Array) -> None:
    """Improve meetings[node, b] by the best route through the node within budgets[b] levels.

    The budgets fall, and those after the first without a negative reduced cost are skipped.
    """
    for node in range(1, len(visits)):
        weight, shared = out.weights[node], visits[node] - visits[0]
        for index in range(len(budgets) if weight else 0):
            best, both = meetings[node, index], budgets[index] + weight
            for start in range(weight, budgets[index] + 1, WIDTH):
                costs = _joined_costs(out, back, node, (start, both - start))
                if lanes.some(lanes.less(costs, spread(best["cost"] - shared))):
                    for level in range(start, min(start + WIDTH, budgets[index] + 1)):
                        _try_meeting(out, back, node, (level, both - level), shared, best)
            if best["cost"] >= 0:
                break


@inline
def _joined_costs(out: Walks, back: Walks, node: int, levels: tuple[int, int]) -> Lanes:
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
    out: Walks, back: Walks, node: int, levels: tuple[int, int], shared: int, best: Record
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
                via = table.vias[second, node, level]
                level -= table.weights[node]
                second = int(via != 0 and table.vias[0, via, level] == node)
                node = via
            for low in range(start, (start + filled) // 2 if side == 0 else 0):
                high = filled - 1 - (low - start)
                stops[low], stops[high] = stops[high], stops[low]
        lengths[route] = filled - begin
