"""When each stop can be served: the source of big-M values and of arcs that are always late."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfleet.instances.matrices import Floats
from mixfleet.instances.paths import shortest_from


class Timing(NamedTuple):
    """Limits on the start of service. The depot's are on the departure and the return."""

    earliest: Floats
    latest: Floats
    legs: Floats  # from the start of service at the origin to the arrival at the target

    @property
    def least_waits(self) -> Floats:
        """The waiting that each arc forces."""
        return np.maximum(self.earliest - self.latest[:, None] - self.legs, 0.0)


def tightened(given: Timing, slack: float) -> tuple[Timing, NDArray[np.bool_]]:
    """Windows narrowed to what some path from and to the depot allows, and the arcs that fit them.

    A stop that no path reaches in time keeps its window and has no arcs.
    """
    earliest = _earliest_starts(given.earliest, given.legs)
    latest = -_earliest_starts(-given.latest, given.legs.T)
    reachable = earliest <= latest + slack
    earliest = np.where(reachable, earliest, given.earliest)
    latest = np.where(reachable, np.maximum(latest, earliest), given.latest)
    on_time = reachable & reachable[:, None] & (earliest[:, None] + given.legs <= latest + slack)
    return Timing(earliest, latest, given.legs), on_time


def shortest_durations(legs: Floats) -> Floats:
    """For each arc, a lower limit on the duration of a route that uses it."""
    return shortest_from(legs)[:, None] + legs + shortest_from(legs.T)


def longest_finite(matrix: Floats) -> Floats:
    return matrix.max(axis=1, where=matrix < np.inf, initial=0.0)


def _earliest_starts(opens: Floats, legs: Floats) -> Floats:
    return np.maximum(shortest_from(legs, start=opens[0], opens=opens), opens)
