"""Passing a method's plans to its job at a pace that leaves the time to the method."""

import time

from mixfleet.instances.plan import Tour
from mixfleet.runtime.job import Job

_PAUSE = 50  # times as long as the last report took


class Reporter:
    """The board prices each plan in plain Python, which takes longer than many an improvement.

    So a plan may wait for a later call, and a better one may replace it meanwhile.
    """

    def __init__(self, job: Job, source: str) -> None:
        self._job, self._source = job, source
        self._waiting: list[Tour] | None = None
        self._due = 0.0

    def improve(self, tours: list[Tour]) -> None:
        self._waiting = tours
        self.poll()

    def poll(self) -> None:
        if self._waiting is not None and time.perf_counter() >= self._due:
            self.flush()

    def flush(self) -> None:
        if self._waiting is not None:
            started = time.perf_counter()
            self._job.board.offer(self._waiting, self._source)
            self._waiting, now = None, time.perf_counter()
            self._due = now + min(_PAUSE * (now - started), 5.0)
