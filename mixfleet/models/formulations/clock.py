"""An instance's times as a model states them, in numbers small enough for big-M constraints.

Two things would make a big-M so large that a solver's tolerance on a binary hides a whole leg:

- Times that count from long ago, such as 1970. The model counts from an `origin` instead.
- An absurd travel time, such as 1e12 for "no road". The arc goes if no feasible route can drive
  it. If one can, the model shortens it to a time that still outlasts every window's opening. Each
  feasible plan remains one, and the formulations charge for the time that was cut.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.paths import shortest_from

_MAX_SPAN = 1e6  # in typical legs; past this, a solver's tolerance on a binary hides a whole leg
_NEAR = _MAX_SPAN / 100  # leaves room for a shortened arc after each stop of any model
_ABSURD = 1e3  # times the next shorter travel time


class StartWindows(NamedTuple):
    """Limits on the start of service. The depot's are on the departure and the return."""

    earliest: Floats
    latest: Floats
    legs: Floats  # from the start of service at the origin to the arrival at the target

    @property
    def least_waits(self) -> Floats:
        """The waiting that each arc forces."""
        return np.maximum(self.earliest - self.latest[:, None] - self.legs, 0.0)


class ModelTimes:
    """Times count from `origin`.

    Attributes:
        timing: The hard windows and the legs. An open window ends when some best schedule has.
        opens, due: The windows as given, hard or soft.
        cut: By how much each arc was shortened.
        delays: The part of that which is sure to add to the lateness of later stops.
        overtaken: The stops of which that is true: those with a soft deadline that is not far off.
    """

    def __init__(self, instance: Instance) -> None:
        nodes, start = instance.nodes, float(instance.nodes.earliest[0])
        # Before `first` a route can as well run later, and after `last` earlier.
        last = float(nodes.earliest.max())
        first = max(start, min(float(nodes.latest.min()), last))
        absurd = _absurd_arcs(instance.durations, last - first)
        ordinary = np.where(absurd, np.inf, instance.durations)
        self.typical_leg = _median(nodes.service[:, None] + ordinary) or last - first or 1.0

        # A shortened arc lasts from the depot's opening to the soft deadlines, unless they are far.
        near = _NEAR * self.typical_leg
        since = start if first - start <= near else first
        self.overtaken = (nodes.late_penalty > 0) & (nodes.latest <= last + near)
        until = nodes.latest.max(where=self.overtaken, initial=last + _busy(instance, ordinary))
        drivable = absurd & _drivable(instance) if absurd.any() else absurd
        durations = np.where(drivable, np.minimum(instance.durations, until - since), ordinary)
        self.cut = np.where(drivable, instance.durations, 0.0) - np.where(drivable, durations, 0.0)
        # They share one big-M, in which far larger ones would hide the least.
        most = _ABSURD * instance.durations.min(where=drivable, initial=np.inf)
        self.delays = np.clip(self.cut - (since - start), 0.0, most)

        busy = _busy(instance, durations)
        distant = last + busy > _MAX_SPAN * self.typical_leg
        self.origin = max(start, first - busy) if distant else 0.0
        self.opens = np.maximum(nodes.earliest - self.origin, 0.0)
        self.due = nodes.latest - self.origin
        # Far from 0, the instance's own tolerance is more than a solver's.
        self.tolerance = instance.time_tolerance if distant else 0.0
        horizon = last - self.origin + busy
        latest = np.minimum(nodes.hard_latest - self.origin + self.tolerance, horizon)
        earliest = np.minimum(np.maximum(nodes.hard_earliest - self.origin, 0.0), latest)
        self.timing = StartWindows(earliest, latest, nodes.service[:, None] + durations)

    def refuse_wide_span(self, name: str) -> None:
        span = (self.timing.latest.max() - min(self.due.min(), 0.0)) / self.typical_leg
        if span > _MAX_SPAN:
            raise InputError(
                f"the windows lie {span:.3g} typical legs apart, too far for the {name} model's "
                "big-M constraints to be solved reliably. Check that all times count from the same "
                "moment, or use the method exact."
            )


def _busy(instance: Instance, durations: Floats) -> float:
    """No route drives and serves for longer."""
    return float(instance.nodes.service.sum() + longest_finite(durations).sum())


def _median(times: Floats) -> float:
    times = times[(times > 0) & (times < np.inf)]
    return float(np.median(times)) if len(times) else 0.0


def _absurd_arcs(durations: Floats, windows_span: float) -> NDArray[np.bool_]:
    """Those beyond the first wide gap above the windows' span and an everyday travel time."""
    positive = np.where(durations > 0, durations, np.inf)
    nearest = float(np.quantile(positive.min(axis=1), 0.25, method="lower"))
    if (positive <= _ABSURD * nearest).sum() <= len(durations):  # pairs of stops at one address?
        nearest = max(nearest, np.append(durations[0, 1:], durations[1:, 0]).min(initial=np.inf))
    everyday = max(windows_span, nearest)
    times = np.unique(np.append(durations[(durations > everyday) & (durations < np.inf)], everyday))
    (gaps,) = np.nonzero(times[1:] > _ABSURD * times[:-1])
    return (durations > (times[gaps[0]] if len(gaps) else np.inf)) & (durations < np.inf)


def _drivable(instance: Instance) -> NDArray[np.bool_]:
    """The arcs that hard windows and duration limits do not rule out, by their true times."""
    nodes, slack = instance.nodes, 2 * instance.time_tolerance
    legs = nodes.service[:, None] + instance.durations
    horizon = 2 * (nodes.earliest.max() + _busy(instance, instance.durations))
    given = StartWindows(nodes.hard_earliest, np.minimum(nodes.hard_latest, horizon), legs)
    short_enough = shortest_durations(legs) <= instance.fleet.max_duration.max() + slack
    return tightened(given, slack)[1] & short_enough


def tightened(given: StartWindows, slack: float) -> tuple[StartWindows, NDArray[np.bool_]]:
    """Windows narrowed to what some path from and to the depot allows, and the arcs that fit them.

    A stop that no path reaches in time keeps its window and has no arcs.
    """
    earliest = _earliest_starts(given.earliest, given.legs)
    latest = -_earliest_starts(-given.latest, given.legs.T)
    reachable = earliest <= latest + slack
    earliest = np.where(reachable, earliest, given.earliest)
    latest = np.where(reachable, np.maximum(latest, earliest), given.latest)
    on_time = reachable & reachable[:, None] & (earliest[:, None] + given.legs <= latest + slack)
    return StartWindows(earliest, latest, given.legs), on_time


def shortest_durations(legs: Floats) -> Floats:
    """For each arc, a lower limit on the duration of a route that uses it."""
    return shortest_from(legs)[:, None] + legs + shortest_from(legs.T)


def longest_finite(matrix: Floats) -> Floats:
    return matrix.max(axis=1, where=matrix < np.inf, initial=0.0)


def _earliest_starts(opens: Floats, legs: Floats) -> Floats:
    return np.maximum(shortest_from(legs, start=opens[0], opens=opens), opens)
