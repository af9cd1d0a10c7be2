"""How far it is between two nodes: directly, or at the least."""

from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.paths import shortest_from

_WORK_OF_A_NODE = 3_000  # the overhead of a step of Dijkstra's algorithm, in matrix cells


class Roads:
    """Lengths by the direct arcs."""

    def between(self, matrix: Floats, origin: int, target: int, *, timed: bool) -> float:
        return matrix.item(origin, target)

    def home(self, matrix: Floats, origin: int, depot: int, *, timed: bool) -> float:
        return matrix.item(origin, depot)

    def arrival(self, matrix: Floats, depot: int, target: int, departure: float) -> float:
        return departure + matrix.item(depot, target)


class Paths(Roads):
    """Lengths by shortest paths. Those that are `timed` include the service on the way.

    `work` counts the matrix cells that were read.
    """

    def __init__(self, instance: Instance) -> None:
        self._nodes, self.work = instance.nodes, 0.0
        self._known: dict[tuple[object, ...], Floats] = {}

    def between(self, matrix: Floats, origin: int, target: int, *, timed: bool) -> float:
        return self._lengths(matrix, origin, timed=timed).item(target)

    def home(self, matrix: Floats, origin: int, depot: int, *, timed: bool) -> float:
        return self._lengths(matrix, depot, timed=timed, backward=True).item(origin)

    def arrival(self, matrix: Floats, depot: int, target: int, departure: float) -> float:
        """With waiting for the windows on the way."""
        return self._lengths(matrix, depot, timed=True, departure=departure).item(target)

    def _lengths(
        self,
        matrix: Floats,
        source: int,
        *,
        timed: bool,
        backward: bool = False,
        departure: float | None = None,
    ) -> Floats:
        key = id(matrix), source, timed, backward, departure
        if key not in self._known:
            self.work += len(matrix) * (len(matrix) + _WORK_OF_A_NODE)
            self._known[key] = shortest_from(
                matrix.T if backward else matrix,
                source,
                start=departure or 0.0,
                opens=None if departure is None else self._nodes.hard_earliest,
                service=self._nodes.service if timed else None,
            )
        return self._known[key]
