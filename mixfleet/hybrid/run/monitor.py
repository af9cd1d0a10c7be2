"""The calling thread's part in a run: it waits, takes Ctrl-C, and reports progress."""

import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TypeVar

from mixfleet.hybrid.run.warm_up import Loading
from mixfleet.instances.errors import InputError
from mixfleet.instances.result import Phase, Progress
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.worker import Task, Worker

Checked = TypeVar("Checked")

_POLL_SECONDS = 0.01
_PROGRESS_SECONDS = 0.2
_LOG_SECONDS = 10.0
_GRACE_SECONDS = 0.5  # after which a thread that has not noticed the end is left behind
_PATIENCE_SECONDS = 3.0  # after which a second Ctrl-C is no longer held back
_CHECK_SECONDS = 2.0  # that the check still gets after an interruption; most need far less

_log = logging.getLogger("mixfleet")


class Monitor:
    """Turns Ctrl-C, and the caller's event, into `interrupted`.

    Without a function for `progress`, it logs the progress of compiling, and nothing else.
    """

    def __init__(
        self, progress: Callable[[Progress], None] | None, stop: threading.Event | None
    ) -> None:
        if not (progress is None or callable(progress)):
            raise InputError(f"progress is {progress!r:.60}. Give a function of one argument.")
        if not (stop is None or hasattr(stop, "is_set")):
            raise InputError(f"stop is {stop!r:.60}. Give a threading.Event.")
        self.stop_check = threading.Event()
        self._progress, self._stop, self._pressed = progress, stop, math.inf
        self._reported: tuple[Phase | None, float] = None, -math.inf

    @property
    def interrupted(self) -> bool:
        return self._pressed < math.inf or (self._stop is not None and self._stop.is_set())

    def run(self, task: Task, is_over: Callable[[], bool]) -> bool:
        """Wait for the task, but only a moment longer once `is_over`. Say whether it ended."""
        worker, deadline, started = Worker(task), math.inf, False
        while True:
            try:
                if not started:  # in this block, since `start` waits too
                    started = True
                    worker.start()
                if is_over():
                    deadline = min(deadline, time.perf_counter() + _GRACE_SECONDS)
                if worker.wait(_POLL_SECONDS) or time.perf_counter() > deadline:
                    break
            except KeyboardInterrupt:
                self._pressed = min(self._pressed, time.perf_counter())
                if time.perf_counter() > self._pressed + _PATIENCE_SECONDS:
                    raise
        if worker.error:
            raise worker.error
        return worker.done

    def search(self, task: Task, budget: Budget, standing: Callable[[Phase], Progress]) -> None:
        """Wait for a task that works within this budget, which an interruption cancels."""

        def is_over() -> bool:
            self.report("searching", standing)
            if self.interrupted:
                budget.cancel()
            return budget.seconds_left <= 0

        self.run(task, is_over)

    def load(
        self,
        loading: Loading,
        standing: Callable[[Phase], Progress],
        enough: Callable[[], bool] = lambda: False,
    ) -> None:
        """Start loading if that has not begun, and wait until all is loaded, or `enough`."""

        def wait() -> None:
            loading.start()
            while not (loading.done or enough() or self.interrupted):
                time.sleep(_POLL_SECONDS)

        self.run(wait, partial(self.report_compiling, loading, standing))

    def report_compiling(self, loading: Loading, standing: Callable[[Phase], Progress]) -> bool:
        """Also says whether the run is `interrupted`."""

        def compiling(phase: Phase) -> Progress:
            figures = {"seconds": loading.seconds, "fraction": loading.fraction}
            return replace(standing(phase), activity=loading.activity, **figures)  # type: ignore[arg-type]

        if loading.compiles and not loading.ready.is_set():
            self.report("compiling", compiling)
        return self.interrupted

    def check(self, task: Callable[[], Checked], standing: Callable[[Phase], Progress]) -> Checked:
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

        self.run(_import_the_check, lambda: False)
        self.run(lambda: results.append(task()), is_over)
        return results[0]

    def report(self, phase: Phase, standing: Callable[[Phase], Progress]) -> None:
        last_phase, last_time = self._reported
        pause = _PROGRESS_SECONDS if self._progress else _LOG_SECONDS
        if phase == last_phase and time.perf_counter() < last_time + pause:
            return
        try:
            if self._progress:
                self._progress(standing(phase))
            elif phase == "compiling":
                _log.warning("mixfleet is compiling %s.", standing(phase).activity)
        finally:
            self._reported = phase, time.perf_counter()


def _import_the_check() -> None:
    """A failure comes again, and is reported, where the check is used."""
    with suppress(Exception):
        import_module("mixfleet.models.validator")
