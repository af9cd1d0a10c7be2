"""Many routes at once, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mixfleet.hybrid.bounding.pricing.labels import Array
from mixfleet.instances.plan import Tour


@dataclass(frozen=True)
class Routes:
    """Each row of `stops` holds a route's customers and then at least one 0, the depot."""

    kinds: Array
    stops: Array
    costs: Array

    @staticmethod
    def joined(parts: Sequence["Routes"]) -> "Routes":
        width = max((part.stops.shape[1] for part in parts), default=1)
        stops = np.zeros((sum(map(len, parts)), width), np.int16)
        start = 0
        for part in parts:
            stops[start : start + len(part), : part.stops.shape[1]] = part.stops
            start += len(part)
        kinds = np.concatenate([np.zeros(0, np.int16), *(part.kinds for part in parts)])
        return Routes(kinds, stops, np.concatenate([np.zeros(0), *(part.costs for part in parts)]))

    def __len__(self) -> int:
        return len(self.kinds)

    def __getitem__(self, chosen: Array | slice) -> "Routes":
        stops = self.stops[chosen]
        width = int(stops.any(axis=0).sum()) + 1
        return Routes(self.kinds[chosen], stops[:, :width].copy(), self.costs[chosen])

    @property
    def nbytes(self) -> int:
        return self.kinds.nbytes + self.stops.nbytes + self.costs.nbytes

    def arcs(self) -> tuple[Array, Array]:
        """Tails and heads in the shape of `stops`. The padding runs from the depot to itself."""
        return np.roll(self.stops, 1, axis=1), self.stops

    def visits(self, size: int) -> Array:
        """[route, node]: how often the route serves that customer."""
        cells = np.arange(len(self))[:, None] * size + self.stops
        counts = np.bincount(cells[self.stops > 0], minlength=len(self) * size)
        return counts.reshape(len(self), size)

    def flows(self, values: Array, size: int) -> Array:
        """[node, node]: the routes' values on each edge, in both directions together."""
        tails, heads = self.arcs()
        cells = tails.astype(np.int64) * size + heads
        flows = np.bincount(cells.ravel(), np.repeat(values, heads.shape[1]), size * size)
        flows[0] = 0
        return flows.reshape(size, size) + flows.reshape(size, size).T

    def elementary(self) -> Array:
        ordered = np.sort(self.stops, axis=1)
        return ~((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] > 0)).any(axis=1)

    def tours(self) -> list[Tour]:
        rows = zip(self.kinds.tolist(), self.stops.tolist(), strict=True)
        return [Tour(kind, tuple(stops[: stops.index(0)])) for kind, stops in rows]


def packed(stops: Array) -> Array:
    """The same rows with their zeros moved to the end."""
    lengths = np.count_nonzero(stops, axis=1)
    result = np.zeros((len(stops), lengths.max(initial=0) + 1), np.int16)
    result[np.arange(result.shape[1]) < lengths[:, None]] = stops[stops > 0]
    return result
