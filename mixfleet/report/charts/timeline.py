"""Each vehicle's day as bars over its load on board, and its stops against their windows."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer
from mixfleet.report.charts.axis import Axis
from mixfleet.report.itineraries import Entry, Itinerary
from mixfleet.report.notation import Notation

_CLOCK_STEPS = (1, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)  # minutes between ticks
_MARGIN = 0.04  # of the day, on either side


class Bar(NamedTuple):
    """`left` and `width` are shares of the day. Later bars cover earlier ones."""

    kind: str
    left: float
    width: float
    hint: str


class Lane(NamedTuple):
    day: Itinerary
    bars: list[Bar]
    load: list[tuple[float, float]]  # an outline: shares of the day, and of the room that is free
    stops: list[tuple[Entry, list[Bar]]]


class Timeline(NamedTuple):
    ticks: list[tuple[float, str]]
    lanes: list[Lane]

    @property
    def kinds(self) -> set[str]:
        """Of the bars, for the legend."""
        rows = [row for lane in self.lanes for row in (lane.bars, *(b for _, b in lane.stops))]
        return {bar.kind for row in rows for bar in row}


def timeline(instance: Instance, days: Sequence[Itinerary]) -> Timeline:
    first = min(day.route.departure for day in days)
    length = max(day.route.finish for day in days) - first or max(first, 1.0)
    axis = Axis(max(first - _MARGIN * length, 0.0), first + (1 + _MARGIN) * length)
    show = Notation(instance)
    ticks = axis.ticks(show.moment, _CLOCK_STEPS if instance.clock else ())
    return Timeline(ticks, list(map(_Layout(show, axis).lane, days)))


class _Layout(NamedTuple):
    show: Notation
    axis: Axis

    def lane(self, day: Itinerary) -> Lane:
        stops = [(entry, [*self._windows(entry), *self._at(day, entry)]) for entry in day.stops]
        return Lane(day, list(self._day(day)), self._load(day), stops)

    def _day(self, day: Itinerary) -> Iterator[Bar]:
        opens, closes = day.vehicle.shift_start, day.vehicle.shift_end
        if opens or closes is not None:
            yield from self._window("shift", "Shift", opens, closes)
        places = [entry for entry in day.entries if entry.step.kind != "break"]
        for before, after in pairwise(entry.step for entry in places):
            hint = f"Drive {self.show.distance(after.distance)} to {after.place}"
            yield from self._bar("driving", before.finish, after.arrival, hint)
        for entry in places:
            yield from self._at(day, entry)
        for step in (entry.step for entry in day.entries if entry.step.kind == "break"):
            yield from self._bar("break", step.start, step.finish, "Break", always=True)

    def _at(self, day: Itinerary, entry: Entry) -> Iterator[Bar]:
        step, visit = entry.step, entry.visit
        waits = f"Wait at {step.place}" if step.place else "Wait"
        yield from self._bar("waiting", step.arrival, step.start, waits)
        aboard = f"then {self.show.load(step.aboard)} on board"
        if visit:
            kind = "missed" if visit.early or visit.late else "service"
            hint = f"{entry.order}. {step.place}, {aboard}"
            yield from self._bar(kind, step.start, step.finish, hint, always=True)
        elif step.kind == "reload":
            hint = f"Reload at {step.place}, {aboard}"
            loaded = step.start + day.vehicle.reload_time
            yield from self._bar("waiting", loaded, step.finish, waits)
            yield from self._bar("reload", step.start, loaded, hint, always=True)
        else:
            yield from self._bar("waiting", step.start, step.finish, waits)

    def _windows(self, entry: Entry) -> Iterator[Bar]:
        stop = entry.place
        assert isinstance(stop, Customer)
        for opens, closes in stop.windows or [(stop.earliest, stop.latest)]:
            if opens or closes is not None:
                yield from self._window("window", "Window", opens, closes)

    def _window(
        self, kind: str, name: str, opens: float | None, closes: float | None
    ) -> Iterator[Bar]:
        left = self.axis.clipped(opens or 0.0)
        right = self.axis.clipped(math.inf if closes is None else closes)
        if right > 0 and left < 1:
            yield Bar(kind, left, right - left, f"{name} {self.show.window(opens, closes)}")

    def _bar(
        self, kind: str, start: float, end: float, hint: str, *, always: bool = False
    ) -> Iterator[Bar]:
        left, right = self.axis.clipped(start), self.axis.clipped(end)
        if always or end - start > self.show.instance.time_tolerance:
            yield Bar(kind, left, right - left, f"{self.show.period(start, end)} {hint}")

    def _load(self, day: Itinerary) -> list[tuple[float, float]]:
        steps = [entry.step for entry in day.entries if entry.step.kind != "break"]
        outline = [
            (self.axis.clipped(time), max(1 - day.fill(step.aboard), 0.0))
            for step, following in pairwise(steps)
            for time in (step.finish, following.finish)
        ]
        return [(outline[0][0], 1.0), *outline, (outline[-1][0], 1.0)]
