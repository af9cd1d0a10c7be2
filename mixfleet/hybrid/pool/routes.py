"""A pool's routes as users see them: on a result, or read from a file."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mixfleet.formats.files import FilePath, read_bytes
from mixfleet.hybrid.pool.files import SIGNATURE, PoolFile
from mixfleet.instances.arguments import check_instance
from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Route, Tour, to_route

_CHUNK = 1000  # routes that are unpacked at once


class PooledRoutes(Sequence[Route]):
    """The best plan's routes, then the others, those from the cheapest plans first.

    They are held in a few arrays, and a `Route` is made when it is asked for.
    """

    def __init__(self, instance: Instance, saved: PoolFile) -> None:
        plan, routes = saved
        order = np.argsort(routes.merits, kind="stable")
        own = set(plan)
        firsts = np.isin(routes.nodes[routes.starts[order]], [tour.nodes[0] for tour in plan])
        alike = firsts & np.isin(np.diff(routes.starts)[order], [len(t.nodes) for t in plan])
        repeated = np.zeros(len(order), bool)
        repeated[alike] = [tour in own for tour in routes.take(order[alike]).tours()]
        self.instance, self.saved = instance, PoolFile(tuple(plan), routes.take(order[~repeated]))

    def __len__(self) -> int:
        return len(self.saved.plan) + len(self.saved.routes.kinds)

    def __getitem__(self, index: Any) -> Any:
        numbers = range(len(self))[index]
        if isinstance(numbers, int):
            return self[numbers : numbers + 1][0]
        return [to_route(self.instance, tour) for tour in self._tours(numbers)]

    def __iter__(self) -> Iterator[Route]:
        for first in range(0, len(self), _CHUNK):
            yield from self[first : first + _CHUNK]

    def __repr__(self) -> str:
        return f"<{len(self):,} pooled routes>"

    def _tours(self, numbers: range) -> list[Tour]:
        plan, routes = self.saved
        later = np.array([n - len(plan) for n in numbers if n >= len(plan)], dtype=np.int64)
        others = iter(routes.take(later).tours())
        return [plan[number] if number < len(plan) else next(others) for number in numbers]


def read_pool(path: FilePath, instance: Instance) -> PooledRoutes:
    """The routes that `save_pool` wrote for this instance, in the order of `Result.pool`."""
    check_instance(instance)
    data = read_bytes(path)
    if not SIGNATURE.match(data):
        raise InputError(
            f"{path} is not a route pool. Give a file that save_pool or --save-pool wrote; "
            "mixfleet.read_plan reads a plan."
        )
    return PooledRoutes(instance, PoolFile.decode(data, instance, str(path)))
