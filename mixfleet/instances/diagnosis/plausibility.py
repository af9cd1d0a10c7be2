"""Where a limit would have to grow absurdly, the input is more likely wrong than the limit."""

import math
from collections.abc import Sequence

import numpy as np

from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.wording import exact, length, span

_REMOTE = 20  # a stop this many times as far from the depots as a typical one may be misplaced
_LARGE_CHANGE = 10  # and is doubted if a limit must grow by this many typical distances
_ABSURD_FACTOR = 1_000  # no limit is worth multiplying by this
_DAY = 1_440  # and no clock time is worth moving by more minutes than this


class Plausibility:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._known: dict[bool, tuple[Floats, float]] = {}

    def doubt(self, nodes: Sequence[int], old: float, new: float, *, timed: bool) -> str | None:
        """What to check in place of raising a limit on time or distance for these stops."""
        if new == math.inf:
            return None
        instance, (away, typical) = self._instance, self._remoteness(timed=timed)
        node = max(nodes, key=away.item)
        stop, measure = instance.customers[node - 1], span if timed else length
        if 0 < _REMOTE * typical < away[node] < math.inf and new - old > _LARGE_CHANGE * typical:
            what = "its row and column of the matrix"
            if stop.x is not None and stop.y is not None:
                pair = (stop.y, stop.x) if instance.geographic else (stop.x, stop.y)
                what = f"its coordinates ({', '.join(map(exact, pair))}), or else any matrix"
            return (
                f"{stop.id} is {measure(instance, away.item(node))} from the nearest depot, and a "
                f"typical stop {measure(instance, typical)}. Check {what}."
            )
        if new > _ABSURD_FACTOR * old > 0 or (timed and instance.clock and new - old > _DAY):
            what = "times and their units" if timed else "distances and their unit"
            return f"No likely change of a limit is enough. Check the {what}, or drop the stop."
        return None

    def _remoteness(self, *, timed: bool) -> tuple[Floats, float]:
        """How far each node is from its nearest depot, and the lower median among the stops."""
        if timed not in self._known:
            instance, last = self._instance, len(self._instance.customers)
            matrix = instance.travel[0].durations if timed else instance.travel[0].distances
            depots = [0, *range(last + 1, len(matrix))]
            away = np.maximum(matrix[depots].min(axis=0), matrix[:, depots].min(axis=1))
            usual = np.sort(away[(away > 0) & (away < np.inf)])
            self._known[timed] = away, usual.item((len(usual) - 1) // 2) if len(usual) else 0.0
        return self._known[timed]
