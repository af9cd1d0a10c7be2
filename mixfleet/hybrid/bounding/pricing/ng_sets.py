"""The ng-sets of Baldacci, Mingozzi and Roberti: whom a path remembers at each customer.

A route may return to a customer only after passing one that does not remember them. The sets start
small and grow to forbid the cycles that the LP uses (Roberti and Mingozzi's dynamic ng-paths).
"""

import numpy as np

from mixfleet.hybrid.bounding.arrays import Array
from mixfleet.hybrid.bounding.master.coefficients import find_remembered_cycles
from mixfleet.hybrid.bounding.routes import Routes

SLOTS = 62


class NgSets:
    def __init__(self, apart: Array, first_size: int) -> None:
        size = len(apart)
        self.neighbours = np.zeros((size, SLOTS), np.int64)
        self.bits = np.zeros((size, size), np.int64)
        self.sizes = np.zeros(size, np.int64)
        self.version = 0
        apart = apart.copy()
        apart[:, 0] = np.inf
        self.nearest = np.argsort(apart, axis=1, kind="stable")
        for node in range(1, size):
            for other in self.nearest[node, :first_size]:
                if other not in (0, node):
                    self._remember(node, other)

    def forbid_cycles(self, routes: Routes, longest: float, largest: int) -> bool:
        """Forbid cycles of up to `longest` other stops, where no set grows past `largest`."""
        before = self.version
        for _, stops in routes[~routes.elementary()].batch.tours():
            seen: dict[int, int] = {}
            for step, node in enumerate(stops):
                between = stops[seen.get(node, step) + 1 : step]
                forgetful = {other for other in between if not self.bits[other, node]}
                if len(between) <= longest and all(self.sizes[o] < largest for o in forgetful):
                    for other in forgetful:
                        self._remember(other, node)
                seen[node] = step
        return self.version > before

    def forbidden(self, routes: Routes) -> Array:
        found = np.zeros(len(routes), bool)
        find_remembered_cycles(routes.batch, self.bits, found)
        return found

    def _remember(self, node: int, other: int) -> None:
        slot = int(self.sizes[node])
        self.neighbours[node, slot], self.bits[node, other] = other, 1 << slot
        self.sizes[node] += 1
        self.version += 1
