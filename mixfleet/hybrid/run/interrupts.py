"""Wait for work in another thread, and take Ctrl-C meanwhile."""

import math
import threading
import time
from collections.abc import Callable

from mixfleet.runtime.worker import Task, Worker

_POLL_SECONDS = 0.01
_GRACE_SECONDS = 0.8  # after which a thread that has not noticed the end is left behind
_PATIENCE_SECONDS = 3.0  # after which a second Ctrl-C is no longer held back


class Interrupts:
    """Turns Ctrl-C, and the caller's event, into `interrupted`."""

    def __init__(self, stop: threading.Event | None) -> None:
        self._stop = stop
        self._pressed = math.inf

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
