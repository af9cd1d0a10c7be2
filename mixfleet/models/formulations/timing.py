"""When each stop can be served: the source of big-M values and of arcs that are always late."""

from typing import NamedTuple

import numpy as np

from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats

_MAX_SPAN = 1e6  # in typical legs; past this, a solver's tolerance on a binary hides a whole leg


class Timing(NamedTuple):
    """Limits on the start of service. The depot's are on the departure and the return."""

    earliest: Floats
    latest: Floats
    legs: Floats  # from the start of service at the origin to the arrival at the target

    @property
    def least_waits(self) -> Floats:
        """The waiting that each arc forces."""
        return np.maximum(self.earliest - self.latest[:, None] - self.legs, 0.0)


def given_timing(instance: Instance) -> Timing:
    """The hard windows, with an open end replaced by the horizon."""
    nodes = instance.nodes
    latest = np.minimum(nodes.hard_latest, horizon(instance))
    return Timing(nodes.hard_earliest, latest, nodes.service[:, None] + instance.durations)


def tightened(timing: Timing) -> Timing:
    """Windows narrowed to what some path from and to the depot allows. They may become empty."""
    earliest = _earliest_starts(timing.earliest, timing.legs)
    return Timing(earliest, -_earliest_starts(-timing.latest, timing.legs.T), timing.legs)


def shortest_durations(timing: Timing) -> Floats:
    """For each arc, a lower limit on the duration of a route that uses it."""
    anytime = np.zeros(len(timing.legs))
    outward, homeward = (_earliest_starts(anytime, legs) for legs in (timing.legs, timing.legs.T))
    return outward[:, None] + timing.legs + homeward


def horizon(instance: Instance) -> float:
    """Every route has a best schedule that ends by this time."""
    busy = instance.nodes.service.sum() + longest_finite(instance.durations).sum()
    return float(instance.nodes.earliest.max() + busy)


def longest_finite(matrix: Floats) -> Floats:
    return matrix.max(axis=1, where=matrix < np.inf, initial=0.0)


def typical_leg(instance: Instance) -> float:
    legs = instance.nodes.service[:, None] + instance.durations
    legs = legs[(legs > 0) & (legs < np.inf)]
    return float(np.median(legs)) if len(legs) else horizon(instance) or 1.0


def refuse_wide_span(instance: Instance, name: str) -> None:
    span = given_timing(instance).latest.max() / typical_leg(instance)
    if span > _MAX_SPAN:
        raise InputError(
            f"times reach {span:.3g} times a typical leg, too far for the {name} model's big-M "
            "constraints to be solved reliably. Count time from the start of the day and forbid "
            "arcs by infinity, or use the method exact."
        )


def _earliest_starts(opens: Floats, legs: Floats) -> Floats:
    """Dijkstra's algorithm from the depot, waiting where a stop is not yet open."""
    starts, settled = np.full(len(opens), np.inf), np.zeros(len(opens), dtype=bool)
    starts[0] = opens[0]
    for _ in opens:
        node = np.where(settled, np.inf, starts).argmin()
        settled[node] = True
        starts = np.minimum(starts, np.maximum(starts[node] + legs[node], opens))
    return starts
