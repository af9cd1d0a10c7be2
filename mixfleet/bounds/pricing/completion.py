"""Completion bounds from a relaxation on a grid, by which labelling drops hopeless labels."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array, Record
from mixfleet.runtime.compilation.jit import inline

_BLOCKS = 24
MARGIN = 1e-7  # added to a limit, for sums in another order


class CompletionTable(NamedTuple):
    """For the labels of one direction. A label that cannot end under `limit` is dropped.

    A label's step is its node's offset, less its load or its earliest time by `scale`.
    """

    limit: float
    by_time: bool
    offsets: Array
    scale: float
    costs: Array  # [node, step]: at most what the rest of the route costs
    waiting: Array  # the same less the price of the steps, if waiting has one
    per_step: float
    slack: float  # steps of waiting that rounding may have added


_EMPTY = np.zeros((0, 0))
NO_TABLE = CompletionTable(math.inf, False, np.zeros(0), 0.0, _EMPTY, _EMPTY, 0.0, 0.0)


def through_arcs(tables: tuple[CompletionTable, CompletionTable]) -> Array:
    """[tail, head]: at most what a route costs up to the tail and from the head on.

    The steps of the two parts add up to no more than the grid has. A few blocks stand for them all.
    """
    ahead, behind = (table.costs for table in tables)
    top = max(ahead.shape[1], behind.shape[1]) - 1
    least = np.full((len(ahead),) * 2, math.inf)
    for low, high in pairwise(np.unique(np.linspace(0, top + 1, _BLOCKS + 1).astype(int))):
        before = behind[:, min(high, behind.shape[1]) - 1]
        np.minimum(least, before[:, None] + ahead[:, min(top - low, ahead.shape[1] - 1)], out=least)
    return least


@inline
def is_hopeless(table: CompletionTable, label: Record, last_opening: float) -> bool:
    """Only a path's own route is sure to be in the table, so its dominator must fare no worse.

    Hence waiting is charged as in dominance: from the label's `late` up to the last opening.
    """
    node = label["node"]
    if table.limit == math.inf or node == 0:
        return False
    place = table.offsets[node] - table.scale * (label["early"] if table.by_time else label["load"])
    step = int(max(min(place, table.costs.shape[1] - 1.0), 0.0))
    rest = table.costs[node, step]
    if table.per_step > 0:
        late = table.offsets[node] - table.scale * label["late"] - table.slack
        longest = table.per_step * table.scale * (last_opening - label["late"])
        rest = max(rest, min(table.waiting[node, step] + table.per_step * late, rest + longest))
    return label["cost"] + rest >= table.limit
