"""The page's charts over time: each vehicle's day, and the run's cost and bound.

Positions are shares of the axes, so that a chart fits any width.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer
from mixfleet.instances.result import Result
from mixfleet.instances.wording import amount
from mixfleet.report.itineraries import Entry, Itinerary
from mixfleet.report.notation import Notation

_MOST_TICKS = 8
_CLOCK_STEPS = (1, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)  # minutes between ticks
_MARGIN = 0.04  # of the day, on either side
Series = list[tuple[float, float]]


class Axis(NamedTuple):
    low: float
    high: float

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)

    def clipped(self, value: float) -> float:
        return min(max(self.share(value), 0.0), 1.0)

    def ticks(
        self, label: Callable[[float], str], steps: tuple[float, ...] = ()
    ) -> list[tuple[float, str]]:
        """(share, text) at multiples of the first of the `steps` that is long enough."""
        least = (self.high - self.low) / _MOST_TICKS
        step = next((step for step in steps if step >= least), round_length(2.5 * least))
        multiples = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(self.share(count * step), label(count * step)) for count in multiples]


def round_length(most: float) -> float:
    """The greatest of 1, 2 or 5 times a power of ten that is no more than `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return max((step * power for step in (2, 5) if step * power <= most), default=power)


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
    return Timeline(ticks, list(map(_Lanes(show, axis).lane, days)))


class _Lanes(NamedTuple):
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


class Convergence(NamedTuple):
    """Points are (across, down), as shares of the chart."""

    costs: Series
    bounds: Series
    gains: Series
    seconds: list[tuple[float, str]]
    values: list[tuple[float, str]]


def convergence(result: Result) -> Convergence | None:
    """None if there is nothing to draw. A bound says nothing about an incomplete plan."""
    history = result.history
    costs = _finite([(event.seconds, event.cost) for event in history])
    bounds = _finite([(e.seconds, e.lower_bound) for e in history if not result.unserved])
    gains = _finite([(e.seconds, e.cost) for e in history if e.source == "recombination"])
    if not costs and not bounds:
        return None
    across = Axis(0.0, max(result.seconds, history[-1].seconds) or 1.0)
    up = _value_axis(costs, bounds, gains)

    def placed(series: Series) -> Series:
        # Far outside the chart, a browser may not draw a line at all.
        return [(across.share(x), min(max(1 - up.share(y), -1.0), 2.0)) for x, y in series]

    return Convergence(
        placed(_steps(costs, across.high)),
        placed(_steps(bounds, across.high)),
        placed(gains),
        across.ticks(lambda seconds: f"{amount(seconds)} s"),
        [(1 - share, text) for share, text in up.ticks(amount)],
    )


def _finite(series: list[tuple[float, float | None]]) -> Series:
    return [(time, value) for time, value in series if value is not None and math.isfinite(value)]


def _steps(series: Series, end: float) -> Series:
    """Each value holds until the next one is found."""
    untils = [*(time for time, _ in series[1:]), end]
    pairs = zip(series, untils, strict=False)
    return [point for (time, value), until in pairs for point in ((time, value), (until, value))]


def _value_axis(costs: Series, bounds: Series, gains: Series) -> Axis:
    """Zoom in on where the run ends: its first plan and first bound are far off."""
    finals = [series[-1][1] for series in (costs, bounds) if series]
    reach = max(max(finals) - min(finals), 0.05 * max(finals)) or 1.0
    values = [value for _, value in costs + bounds]
    low = max(min(values), min(finals) - reach)
    high = max([min(max(values), max(finals) + reach), *(value for _, value in gains)])
    margin = max(0.08 * (high - low), 0.02 * reach)
    return Axis(low - margin, high + margin)
