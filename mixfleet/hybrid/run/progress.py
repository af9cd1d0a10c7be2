"""The calling thread's part in a run: it takes Ctrl-C, and reports progress."""

import math
import threading
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Literal, TypeVar

from mixfleet.hybrid.run.interrupts import Interrupts
from mixfleet.instances.errors import InputError
from mixfleet.instances.result import Progress
from mixfleet.runtime.compilation.jit import compilations
from mixfleet.runtime.worker import Task

Phase = Literal["compiling", "searching", "checking"]
Standing = Callable[[Phase], Progress]
Checked = TypeVar("Checked")

_PROGRESS_SECONDS = 0.2
_CHECK_SECONDS = 2.0  # that the check still gets after an interruption; most need far less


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
        self.stop_check = threading.Event()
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
        """Wait for the result. Soon after an interruption, `stop_check` tells its check to end."""
        results: list[Checked] = []
        deadline = math.inf

        def is_over() -> bool:
            nonlocal deadline
            if self.interrupted:
                deadline = min(deadline, time.perf_counter() + _CHECK_SECONDS)
            if time.perf_counter() > deadline:
                self.stop_check.set()
            if self._reported[0] != "checking":
                self.report("checking", standing)
            return False

        self.run(partial(import_module, "mixfleet.models.validator"), lambda: False)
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
