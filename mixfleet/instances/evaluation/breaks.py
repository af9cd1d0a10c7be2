"""Which breaks a route may take, and in which of their windows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from mixfleet.instances.loads import amounts
from mixfleet.instances.records import Break

Window = tuple[float, float]


class Pause(NamedTuple):
    """A break in one of its windows."""

    number: int  # among the vehicle's breaks, from 0
    duration: float
    opens: float
    closes: float


class Run(NamedTuple):
    """Breaks that follow each other on one leg."""

    due: float  # the latest that the first can start
    strictest: int  # the number of the break that makes it so
    pauses: tuple[Pause, ...]


class DueBreaks:
    """Those of a route that lasts no more than `longest`. They are indexed from 0, in order."""

    def __init__(self, breaks: Sequence[Break], longest: float, loads: Sequence[str]) -> None:
        self.longest = longest
        self.numbers = [n for n, x in enumerate(breaks) if x.after is None or x.after < longest]
        self._breaks = [breaks[number] for number in self.numbers]
        self.opens = [pause.all_windows[0][0] for pause in self._breaks]
        self.closes = [pause.all_windows[-1][1] for pause in self._breaks]
        self.max_loads = [
            None if pause.max_load is None else amounts(pause.max_load, loads, math.inf)
            for pause in self._breaks
        ]
        self._runs: dict[tuple[int, int], list[Run]] = {}

    def __len__(self) -> int:
        return len(self._breaks)

    def runs(self, first: int, end: int) -> list[Run]:
        """The windows worth choosing for the breaks from `first` up to `end`, by when it is due.

        From any given time on, each break had best take the first window that it can.
        """
        if (first, end) not in self._runs:
            runs, time = list[Run](), 0.0
            while time < math.inf and (run := self._run(first, end, time)):
                if not runs or run != runs[-1]:
                    runs.append(run)
                ends = (pause.closes for pause in run.pauses if pause.closes < math.inf)
                time = max(time, run.due) + math.ulp(max(ends, default=0.0))
            self._runs[first, end] = runs
        return self._runs[first, end]

    def _run(self, first: int, end: int, free: float) -> Run | None:
        pauses = []
        for number, pause in zip(self.numbers[first:end], self._breaks[first:end], strict=True):
            window = next((window for window in pause.all_windows if window[1] >= free), None)
            if window is None:
                return None
            pauses.append(Pause(number, pause.duration, *window))
            free = max(free, window[0]) + pause.duration
        due, strictest = math.inf, pauses[-1].number
        for number, duration, _, closes in reversed(pauses):
            due -= duration
            if closes < due:
                due, strictest = closes, number
        return Run(due, strictest, tuple(pauses))


def due_breaks(breaks: Sequence[Break], loads: Sequence[str]) -> dict[float, DueBreaks]:
    """By the longest duration that they do for, each set of breaks that can be taken at all."""
    limits = sorted({math.inf, *(pause.after for pause in breaks if pause.after is not None)})
    sets = (DueBreaks(breaks, longest, loads) for longest in limits)
    return {due.longest: due for due in sets if not len(due) or due.runs(0, len(due))}
