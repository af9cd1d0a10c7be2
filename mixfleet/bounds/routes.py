"""The master's columns: a `Batch` of routes, with what each uses and costs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.models.capacity_cuts import ArcFlows
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.compilation.jit import kernel

JOIN = np.dtype([("cost", "f8"), ("forward", "i4"), ("backward", "i4")])
"""A route as a label of each direction, with its reduced cost."""

_SAME_COST = 9  # decimals


@dataclass(frozen=True)
class Routes:
    """The batch's kinds are classes of route. Only routes that were listed whole have reloads."""

    batch: Batch
    usages: Array  # [route, usage]
    costs: Array  # in the network's unit

    @staticmethod
    def joined(parts: Sequence["Routes"]) -> "Routes":
        """Of at least one part."""
        batches = [part.batch for part in parts]
        batch = batch_of(
            np.concatenate([batch.kinds for batch in batches]),
            np.concatenate([batch.nodes for batch in batches]),
            np.concatenate([np.diff(batch.starts) for batch in batches]),
        )
        usages = np.concatenate([part.usages for part in parts])
        return Routes(batch, usages, np.concatenate([part.costs for part in parts]))

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, chosen: Array | slice) -> "Routes":
        index = np.arange(len(self))[chosen]
        return Routes(self.batch.take(index), self.usages[index], self.costs[index])

    @property
    def kinds(self) -> Array:
        return self.batch.kinds

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in (*self.batch, self.usages, self.costs))

    def stops(self) -> tuple[Array, Array]:
        """The route and the customer of every visit, in order."""
        routes = np.repeat(np.arange(len(self)), np.diff(self.batch.starts))
        serving = self.batch.nodes > 0
        return routes[serving], self.batch.nodes[serving].astype(np.int64)

    def visits(self, size: int) -> Array:
        """[route, node]: how often the route serves that customer."""
        routes, nodes = self.stops()
        counts = np.bincount(routes * size + nodes, minlength=len(self) * size)
        return counts.reshape(len(self), size)

    def visits_by_class(self, values: Array, kinds: int, size: int) -> Array:
        """[kind, node]: the values of the class's routes, for each of their visits."""
        routes, nodes = self.stops()
        cells = self.kinds[routes] * size + nodes
        return np.bincount(cells, values[routes], kinds * size).reshape(kinds, size)

    def flows(self, values: Array) -> ArcFlows:
        """The routes' values on their arcs into customers."""
        routes, heads = self.stops()
        tails = np.where(np.diff(routes, prepend=-1), 0, np.roll(heads, 1))
        return ArcFlows(self.kinds[routes], tails, heads, values[routes])

    def elementary(self) -> Array:
        routes, nodes = self.stops()
        visits = np.sort(routes << 16 | nodes)
        found = np.ones(len(self), bool)
        found[visits[1:][visits[1:] == visits[:-1]] >> 16] = False
        return found

    def shortcut(self) -> Batch:
        """The routes with only the first visit to each customer."""
        routes, nodes = self.stops()
        firsts = np.sort(np.unique(routes << 16 | nodes, return_index=True)[1])
        return batch_of(self.kinds, nodes[firsts], np.bincount(routes[firsts], minlength=len(self)))


def batch_of(kinds: Array, nodes: Array, lengths: Array) -> Batch:
    starts = np.zeros(len(kinds) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return Batch(nodes.astype(np.uint16), starts, kinds.astype(np.int64), np.zeros(len(kinds)))


def unpadded(kind: int, stops: Array) -> Batch:
    """A route for each row, without its zeros."""
    return batch_of(np.full(len(stops), kind), stops[stops > 0], np.count_nonzero(stops, axis=1))


def distinct_costs(costs: Array) -> tuple[Array, Array]:
    """One index for each value, and each entry's place among those.

    Routes of the same reduced cost are nearly always the same route, or its reverse.
    """
    return np.unique(costs.round(_SAME_COST), return_index=True, return_inverse=True)[1:]


def joined_paths(kind: int, forward: Array, backward: Array, joins: Array) -> Batch:
    """The routes of pairs of labels that end at the same customer. Label 0 is at the depot."""
    lengths = np.zeros(len(joins), np.int64)
    _trace(forward, backward, joins, np.zeros(0, np.uint16), lengths)
    nodes = np.zeros(lengths.sum(), np.uint16)
    _trace(forward, backward, joins, nodes, lengths)
    return batch_of(np.full(len(joins), kind), nodes, lengths)


@kernel
def _trace(forward: Array, backward: Array, joins: Array, nodes: Array, lengths: Array) -> None:
    """Write the routes one after the other, or only count their stops if there is no room."""
    filled, writing = 0, len(nodes) > 0
    for route in range(len(joins)):
        begin, index = filled, joins[route]["forward"]
        while index:
            filled, index = filled + 1, forward[index]["parent"]
        if writing:
            index = joins[route]["forward"]
            for place in range(filled - 1, begin - 1, -1):
                nodes[place], index = forward[index]["node"], forward[index]["parent"]
        index = backward[joins[route]["backward"]]["parent"]
        while index:
            if writing:
                nodes[filled] = backward[index]["node"]
            filled, index = filled + 1, backward[index]["parent"]
        lengths[route] = filled - begin
