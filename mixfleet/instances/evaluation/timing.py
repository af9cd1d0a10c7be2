"""The ways in which a route so far can keep its hard time limits.

With one window a stop and no breaks there is one way. Otherwise each choice of windows, of the
breaks that are due and of the legs on which they are taken is a way. Those that no other beats are
kept.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import attrgetter, ge
from typing import Any, NamedTuple

from mixfleet.instances.evaluation.breaks import DueBreaks, Run

_CLOSES, _DUE, _ALIKE = (
    attrgetter("closes"),
    attrgetter("due"),
    attrgetter("longest", "breaks", "room"),
)
_FLOAT_ERROR = 1e-14  # between sums of the same times in another order


class Activity(NamedTuple):
    """Something that starts within a hard window, once `travel` has been driven."""

    kind: str  # start, stop, reload, leave (a trip's departure), due (for a break), break or end
    subject: int  # a node, or the number of a break
    travel: float
    duration: float
    opens: float
    closes: float
    latest: float = math.inf  # for a break, which may be taken on the road, its window's end


class Timing(NamedTuple):
    ready: float  # the earliest end of the last activity
    busy: float  # the time since the route's departure, without waiting
    departure: float  # the latest that keeps every window
    trip_busy: float  # the same two for the present trip, whose release may yet rise
    trip_departure: float
    breaks: int  # how many were taken
    lateness: float  # the most by which a window was missed, within the tolerance or not
    history: Any  # the last activity and the history before it, or None
    longest: float = math.inf  # the duration past which further breaks would be due
    room: tuple[float, ...] = ()  # by load, what this trip's breaks let it deliver yet, if limited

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
            and self.longest == other.longest
            and len(self.room) <= len(other.room)
            and all(map(ge, self.room, other.room))
            and self.ready <= other.ready
            and self.busy <= other.busy
            and self.departure >= other.departure
            and self.trip_busy <= other.trip_busy
            and self.trip_departure >= other.trip_departure
            and self.lateness <= other.lateness
        )


def first_timing(start: Activity, longest: float = math.inf) -> Timing:
    late = max(start.opens - start.closes, 0.0)
    departure = start.closes + late
    return Timing(start.opens, 0.0, departure, 0.0, math.inf, 0, late, (start, None), longest)


def after(timing: Timing, activity: Activity) -> Timing:
    """A window that is missed counts as open until the vehicle is there."""
    ready, busy, departure, trip_busy, trip_departure, breaks, lateness, history, _, _ = timing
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
        timing.longest,
        timing.room,
    )


def with_breaks(timing: Timing, goal: Activity, breaks: DueBreaks) -> Iterator[Timing]:
    """The leg to the goal with one more of the remaining breaks on it, with two more, and so on.

    A break that opens only when the goal is surely over does better after it.
    """
    first, latest = timing.breaks, _latest_ready(timing) + goal.travel
    for end in range(first + 1, len(breaks) + 1):
        if goal.kind == "end" and end < len(breaks):
            continue
        can_wait = goal.kind in ("stop", "reload") and not any(breaks.max_loads[end - 1 :])
        if can_wait and breaks.opens[end - 1] > max(latest, goal.opens) + goal.duration:
            return
        runs = breaks.runs(first, end)
        in_reach = runs[max(bisect_left(runs, timing.ready, key=_DUE) - 1, 0) :]
        paused = [_after_run(timing, goal.travel, run) for run in in_reach]
        latest = max(map(_latest_ready, paused))
        yield from paused


def _latest_ready(timing: Timing) -> float:
    """When the last activity ends if the route, or the trip, leaves as late as it can."""
    trip = timing.trip_departure + timing.trip_busy
    return max(timing.ready, timing.departure + timing.busy, trip)


def _after_run(timing: Timing, travel: float, run: Run) -> Timing:
    """A break may interrupt the driving.

    So it is enough that the leg begins before the break is due, and the leg then ends as if the
    break were taken on arrival.
    """
    timing = after(timing, Activity("due", run.strictest, 0.0, 0.0, 0.0, run.due))
    for number, duration, opens, closes in run.pauses:
        timing = after(timing, Activity("break", number, travel, duration, opens, math.inf, closes))
        travel = 0.0
    return timing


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
    ordered = sorted(timings, key=lambda t: (_ALIKE(t), t.ready, -t.departure, -t.trip_departure))
    for _, alike in groupby(ordered, _ALIKE):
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
