"""The calling thread's part in a run: it takes Ctrl-C, and reports progress."""

import math
import threading
import time
from collections.abc import Callable
from typing import Literal, TypeVar

from mixfleet.hybrid.run.interrupts import Interrupts, Task
from mixfleet.instances.errors import InputError
from mixfleet.instances.result import Progress
from mixfleet.runtime.compilation.jit import compilations

Phase = Literal["compiling", "searching", "checking"]
Standing = Callable[[Phase], Progress]
Checked = TypeVar("Checked")

_PROGRESS_SECONDS = 0.2


class Watch(Interrupts):
    def __init__(
        self, progress: Callable[[Progress], None] | None, stop: threading.Event | None
    ) -> None:
        if not (progress is None or callable(progress)):
            raise InputError(f"progress is {progress!r:.60}. Give a function of one argument.")
        if not (stop is None or hasattr(stop, "is_set")):
            raise InputError(f"stop is {stop!r:.60}. Give a threading.Event.")
        super().__init__(stop)
        self._progress = progress
        self._reported: tuple[Phase | None, float] = None, -math.inf

    def prepare(self, task: Task, standing: Standing) -> None:
        """Wait for what comes before the time limit, and report it only if it compiles."""
        earlier = compilations()

        def is_over() -> bool:
            if compilations() > earlier:
                self.report("compiling", standing)
            return self.interrupted

        self.run(task, is_over)

    def check(self, task: Callable[[], Checked], standing: Standing) -> Checked:
        """The check is never abandoned, since no plan may leave without it."""
        results: list[Checked] = []

        def is_over() -> bool:
            if self._reported[0] != "checking":
                self.report("checking", standing)
            return False

        self.run(lambda: results.append(task()), is_over)
        return results[0]

    def report(self, phase: Phase, standing: Standing) -> None:
        last_phase, last_time = self._reported
        recent = phase == last_phase and time.perf_counter() < last_time + _PROGRESS_SECONDS
        if self._progress is None or recent:
            return
        try:
            self._progress(standing(phase))
        finally:
            self._reported = phase, time.perf_counter()
