"""The ways in which a route so far can keep its hard time limits.

With one window a stop and no breaks there is one way. Otherwise each choice of windows, and of the
legs on which breaks are taken, is a way, and those that no other beats are kept.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from mixfleet.instances.records import Break

Window = tuple[float, float]

_CLOSES = attrgetter("closes")
_FLOAT_ERROR = 1e-14  # between sums of the same times in another order


class Activity(NamedTuple):
    """Something that starts within a hard window, once `travel` has been driven."""

    kind: str  # start, stop, reload, leave (a trip's departure), due (for a break), break or end
    subject: int  # a node, or the number of a break
    travel: float
    duration: float
    opens: float
    closes: float


class Timing(NamedTuple):
    ready: float  # the earliest end of the last activity
    busy: float  # the time since the route's departure, without waiting
    departure: float  # the latest that keeps every window
    trip_busy: float  # the same two for the present trip, whose release may yet rise
    trip_departure: float
    breaks: int  # how many were taken
    lateness: float  # the most by which a window was missed, within the tolerance or not
    history: Any  # the last activity and the history before it, or None

    @property
    def duration(self) -> float:
        """The least, which leaving as late as possible attains."""
        return max(self.busy, self.ready - self.departure)

    def activities(self) -> list[Activity]:
        activities, history = [], self.history
        while history:
            activity, history = history
            activities.append(activity)
        return activities[::-1]

    def dominates(self, other: "Timing") -> bool:
        return (
            self.breaks == other.breaks
            and self.ready <= other.ready
            and self.busy <= other.busy
            and self.departure >= other.departure
            and self.trip_busy <= other.trip_busy
            and self.trip_departure >= other.trip_departure
            and self.lateness <= other.lateness
        )


def first_timing(start: Activity) -> Timing:
    late = max(start.opens - start.closes, 0.0)
    return Timing(start.opens, 0.0, start.closes + late, 0.0, math.inf, 0, late, (start, None))


def after(timing: Timing, activity: Activity) -> Timing:
    """A window that is missed counts as open until the vehicle is there."""
    ready, busy, departure, trip_busy, trip_departure, breaks, lateness, history = timing
    start = max(ready + activity.travel, activity.opens)
    closes = max(activity.closes, start)
    busy, trip_busy = busy + activity.travel, trip_busy + activity.travel
    return Timing(
        start + activity.duration,
        busy + activity.duration,
        min(departure, closes - busy),
        trip_busy + activity.duration,
        min(trip_departure, closes - trip_busy),
        breaks + (activity.kind == "break"),
        max(lateness, start - activity.closes),
        (activity, history),
    )


def with_breaks(timing: Timing, travel: float, breaks: Sequence[Break]) -> Iterator[Timing]:
    """The leg driven with one more of the remaining breaks on it, with two more, and so on.

    A break may interrupt the driving. So it is enough that the leg begins before the break is due,
    and the leg then ends as if the break were taken on arrival.
    """
    for end in range(timing.breaks + 1, len(breaks) + 1):
        due, subject = math.inf, end - 1
        for number in reversed(range(timing.breaks, end)):
            due -= breaks[number].duration
            if (latest := breaks[number].latest) is not None and latest < due:
                due, subject = latest, number
        paused = after(timing, Activity("due", subject, 0.0, 0.0, 0.0, due))
        for number in range(timing.breaks, end):
            drive, pause = travel * (number == timing.breaks), breaks[number]
            activity = Activity("break", number, drive, pause.duration, pause.earliest, math.inf)
            paused = after(paused, activity)
        yield paused


def released(timing: Timing, release: float) -> Timing:
    """The present trip leaves no earlier than this."""
    late = release - timing.trip_departure
    ready = max(timing.ready, min(release, timing.trip_departure) + timing.trip_busy)
    return timing._replace(ready=ready, lateness=max(timing.lateness, late))


def worth_trying(
    timing: Timing, activities: Sequence[Activity], *, releases: bool
) -> Sequence[Activity]:
    """Of one stop's windows, those from the first in reach to the first that any departure meets.

    The last window that is missed is among them, since it may be missed within the tolerance.
    """
    if len(activities) == 1:
        return activities
    travel = activities[0].travel
    latest = (
        timing.trip_departure + timing.trip_busy if releases else timing.departure + timing.busy
    )
    first = bisect_left(activities, timing.ready + travel, key=_CLOSES)
    last = bisect_left(activities, latest + travel, first, key=_CLOSES)
    return activities[max(first - 1, 0) : last + 1]


def undominated(timings: Iterable[Timing], *, releases: bool) -> list[Timing]:
    """Of ways along one path, which are equally busy if they have taken the same breaks."""
    kept: list[Timing] = []
    ordered = sorted(timings, key=lambda t: (t.breaks, t.ready, -t.departure, -t.trip_departure))
    for _, alike in groupby(ordered, lambda timing: timing.breaks):
        front, latest = list[Timing](), -math.inf
        for timing in alike:
            if timing.departure > latest or (releases and _helps_a_release(timing, front)):
                # Two ways whose departures without waiting meet leave no use for one between.
                free_from = timing.ready - timing.busy
                while not releases and len(front) > 1 and front[-2].departure >= free_from:
                    front.pop()
                front.append(timing)
                latest = max(latest, timing.departure)
        kept += front
    return kept


def _helps_a_release(timing: Timing, earlier: Sequence[Timing]) -> bool:
    return not any(
        rival.departure >= timing.departure
        and rival.trip_departure >= timing.trip_departure
        and rival.trip_busy <= timing.trip_busy * (1 + _FLOAT_ERROR)
        for rival in reversed(earlier)
    )
