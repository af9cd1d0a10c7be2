"""Many routes in a few arrays, the form in which they pass between kernels, threads and files."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour

Ints = NDArray[np.int64]


class Batch(NamedTuple):
    """Route r visits `nodes[starts[r] : starts[r + 1]]`.

    Its merit is the cost of the best plan in which it was seen.
    """

    nodes: NDArray[np.uint16]
    starts: Ints
    kinds: Ints
    merits: Floats

    @classmethod
    def of(cls, tours: Iterable[Tour], merit: float) -> "Batch":
        tours = [tour for tour in tours if len(tour.nodes)]
        return cls(
            np.array([node for tour in tours for node in tour.nodes], dtype=np.uint16),
            np.cumsum([0, *(len(tour.nodes) for tour in tours)], dtype=np.int64),
            np.array([tour.kind for tour in tours], dtype=np.int64),
            np.full(len(tours), merit, dtype=np.float64),
        )

    def take(self, routes: Ints) -> "Batch":
        lengths = self.starts[routes + 1] - self.starts[routes]
        starts = np.concatenate([[0], np.cumsum(lengths)])
        places = np.repeat(self.starts[routes] - starts[:-1], lengths) + np.arange(starts[-1])
        return Batch(self.nodes[places], starts, self.kinds[routes], self.merits[routes])

    def joined(self, other: "Batch") -> "Batch":
        return Batch(
            np.concatenate([self.nodes, other.nodes]),
            np.concatenate([self.starts, self.starts[-1] + other.starts[1:]]),
            np.concatenate([self.kinds, other.kinds]),
            np.concatenate([self.merits, other.merits]),
        )

    def tours(self) -> list[Tour]:
        nodes, starts = self.nodes.tolist(), self.starts.tolist()
        return [
            Tour(kind, tuple(nodes[starts[route] : starts[route + 1]]))
            for route, kind in enumerate(self.kinds.tolist())
        ]
