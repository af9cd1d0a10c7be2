"""The times of a route with one window a stop and no breaks, which leave nothing to choose."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from mixfleet.instances.result import Violation
from mixfleet.models.validator.limit_model import (
    ROUNDING_TICKS,
    LimitModel,
    Quantity,
    Range,
    tick_for,
)
from mixfleet.models.validator.planned_route import Activity, Deadline, time_span

_FAR = 2.0**16  # a deadline that comes this many times sooner than the end gets a finer tick


class EarliestSchedule:
    """The earliest schedule decides the windows; leaving as late as it allows, the duration."""

    violations: Sequence[Violation] = ()  # the model reports them

    def __init__(
        self,
        model: LimitModel,
        activities: Sequence[Activity],
        tolerance: float,
        longest: Deadline | None = None,
        *,
        timed: bool = False,
    ) -> None:
        """The duration is entered only if it is `timed`, or has a limit."""
        self._model, self._activities, self._tolerance = model, activities, tolerance
        self._origin, self._horizon = time_span(activities)
        self._tick = tick_for(self._horizon - self._origin)
        self.allowance = tolerance + ROUNDING_TICKS * self._tick
        self._waiting: Quantity = None
        if timed or longest or any(activity.deadlines for activity in activities):
            end, returns = self._enter_windows(self._enter_near_part())
            if timed or longest:
                self._waiting = model.max(0, *(end - latest for latest in returns))
        if longest and longest.time < self._horizon - self._origin:
            excess = self._waiting + round((activities[-1].busy - longest.time) / self._tick)
            model.forbid(excess, longest.violation, self._tick, tolerance)

    def duration(self) -> Range:
        """The least, once the model is solved."""
        busy = self._activities[-1].busy
        if self._waiting is None:
            return Range(busy, self._horizon).widened(self.allowance)
        least = busy + self._model.value(self._waiting) * self._tick
        return Range(least, least).widened(2 * self.allowance)

    def _enter_near_part(self) -> int:
        """Enter on their own the activities before a huge leg or wait, and count them."""
        openings = accumulate((max(each.opens, self._origin) for each in self._activities), max)
        reach = (self._horizon - self._origin) / _FAR + self._origin
        near = sum(
            x + each.busy < reach for x, each in zip(openings, self._activities, strict=True)
        )
        if any(activity.deadlines for activity in self._activities[:near]):
            EarliestSchedule(self._model, self._activities[:near], self._tolerance)
        return near

    def _enter_windows(self, entered: int) -> tuple[Quantity, list[Quantity]]:
        """The earliest end, and each latest end that needs no waiting and makes nothing later."""
        model, tick = self._model, self._tick
        marks = [round(activity.busy / tick) for activity in self._activities]
        start: Quantity = 0
        returns = []
        for position, (before, mark) in enumerate(pairwise([0, *marks])):
            activity = self._activities[position]
            start = model.max(start + (mark - before), max(self._ticks(activity.opens), 0))
            for time, violation in activity.deadlines:
                if time < self._horizon:
                    closes = self._ticks(time)
                    tolerance = math.inf if position < entered else self._tolerance
                    late = model.forbid(start - closes, violation, tick, tolerance)
                    returns.append(late + (closes + marks[-1] - mark))
        return start, returns

    def _ticks(self, time: float) -> int:
        return round((time - self._origin) / self._tick)
