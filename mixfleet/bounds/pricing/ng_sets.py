"""The ng-sets of Baldacci, Mingozzi and Roberti: whom a path remembers at each customer.

A route may return to a customer only after passing one that does not remember them. The sets start
small and grow to forbid the cycles that the LP uses (Roberti and Mingozzi's dynamic ng-paths).
"""

from collections.abc import Iterable
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.routes import Routes
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.compilation.jit import inline, kernel

SLOTS = 62
SHORT_CYCLE = 10  # stops; longer cycles are forbidden only when no short one is left


class Colouring(NamedTuple):
    """One bit for each customer, which no other has in any set with them."""

    colours: Array  # the bit's place; `SLOTS` for a customer who got none, and is not remembered
    bits: Array
    holders: Array  # [node, colour]: the node itself, or the member of its set with that colour
    neighbours: Array
    sizes: Array


class NgSets:
    def __init__(self, first: Iterable[Iterable[int]]) -> None:
        """With the first members of each node's set. The depot's is empty."""
        self._sets = [{*others} - {0, node} for node, others in enumerate(first)]
        self._sets[0].clear()
        self.neighbours = np.zeros((len(self._sets), SLOTS), np.int64)
        self.sizes = np.array([len(members) for members in self._sets])
        self.room = np.full(len(self._sets), SLOTS)  # the size up to which pricing copes with each
        for row, members in zip(self.neighbours, self._sets, strict=True):
            row[: len(members)] = sorted(members)

    def forbid_cycles(self, routes: Routes, longest: float, largest: int) -> bool:
        """Forbid cycles of up to `longest` other stops, where no set grows past `largest`.

        Nor does one grow past its room, unless the sets may be as large as they can be.
        """
        before, sets = self.sizes.sum(), self._sets
        most = np.minimum(self.room + SLOTS * (largest == SLOTS), largest).tolist()
        for _, stops in routes[~routes.elementary()].batch.tours():
            seen: dict[int, int] = {}
            for step, node in enumerate(stops):
                if node in seen and step - seen[node] <= longest + 1:
                    forgetful = {o for o in stops[seen[node] + 1 : step] if node not in sets[o]}
                    if node and all(len(sets[other]) < most[other] for other in forgetful):
                        for other in forgetful - {0}:
                            self._remember(other, node)
                seen[node] = step
        return bool(self.sizes.sum() > before)

    def acquaint(self, customers: list[int]) -> None:
        """Make each of them remember all the others."""
        for node, other in permutations(customers, 2):
            if other not in self._sets[node]:
                self._remember(node, other)

    def forbidden(self, routes: Routes) -> Array:
        found = np.zeros(len(routes), bool)
        _find_remembered_cycles(routes.batch, self.neighbours, self.sizes, found)
        return found

    @cached_property
    def bits(self) -> Array:
        """[node, other]: the bit of the other's slot in the node's set, or 0."""
        bits = np.zeros((len(self._sets),) * 2, np.int64)
        nodes, slots = np.nonzero(self.neighbours)
        bits[nodes, self.neighbours[nodes, slots]] = 1 << slots
        return bits

    @cached_property
    def bit_at(self) -> Array:
        """The same as [other, node]."""
        return self.bits.T.copy()

    @cached_property
    def colouring(self) -> Colouring:
        """With it, a memory is carried along an arc by one mask, and needs no full matrix."""
        size = len(self._sets)
        containing, taken = [[node] for node in range(size)], [0] * size
        for node, members in enumerate(self._sets):
            for member in members:
                containing[member].append(node)
        colours = np.full(size, SLOTS)
        for member in range(1, size):
            used = 0
            for node in containing[member]:
                used |= taken[node]
            colours[member] = colour = min((~used & used + 1).bit_length() - 1, SLOTS)
            for node in containing[member]:
                taken[node] |= 1 << colour
        holders, nodes = np.zeros((size, SLOTS + 1), np.uint16), np.arange(size)
        holders[nodes[:, None], colours[self.neighbours]] = self.neighbours
        holders[nodes, colours] = nodes
        bits = np.where(colours < SLOTS, 1 << colours, 0)
        return Colouring(colours, bits, holders, self.neighbours, self.sizes)

    def _remember(self, node: int, other: int) -> None:
        self._sets[node].add(other)
        self.neighbours[node, self.sizes[node]] = other
        self.sizes[node] += 1
        for derived in ("bits", "bit_at", "colouring"):
            vars(self).pop(derived, None)


@kernel
def _find_remembered_cycles(routes: Batch, neighbours: Array, sizes: Array, found: Array) -> None:
    """Mark the routes that return to a customer whom every stop in between remembers."""
    for route in range(len(found)):
        end = routes.starts[route + 1]
        for first in range(routes.starts[route], end):
            node, step = routes.nodes[first], first + 1
            while step < end and _remembers(neighbours, sizes, routes.nodes[step], node):
                step += 1
            if node and step < end and routes.nodes[step] == node:
                found[route] = True


@inline
def _remembers(neighbours: Array, sizes: Array, node: int, other: int) -> bool:
    found = False
    for slot in range(sizes[node]):
        found |= neighbours[node, slot] == other
    return found
