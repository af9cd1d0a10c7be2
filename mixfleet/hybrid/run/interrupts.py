"""Work goes on in threads, so that the calling thread is always free to take a Ctrl-C."""

import atexit
import math
import threading
import time
from collections.abc import Callable

Task = Callable[[], object]

_POLL_SECONDS = 0.01
_GRACE_SECONDS = 0.8  # after which a thread that has not noticed the end is left behind
_PATIENCE_SECONDS = 3.0  # after which a second Ctrl-C is no longer held back
_EXIT_SECONDS = 2.0


class Worker(threading.Thread):
    def __init__(self, task: Task) -> None:
        super().__init__(name="mixfleet", daemon=True)
        self._task = task
        self.error: BaseException | None = None
        self.done = False  # `is_alive` and `join` can go wrong if Ctrl-C lands inside them

    def run(self) -> None:
        try:
            self._task()
        except BaseException as error:  # raised again on the calling thread
            self.error = error
        finally:
            self.done = True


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
                if worker.done or time.perf_counter() > deadline:
                    break
                time.sleep(_POLL_SECONDS)
            except KeyboardInterrupt:
                self._pressed = min(self._pressed, time.perf_counter())
                if time.perf_counter() > self._pressed + _PATIENCE_SECONDS:
                    raise
        if worker.error:
            raise worker.error
        return worker.done


@atexit.register
def _wait_for_those_left_behind() -> None:
    """A solver that returns to Python while the interpreter shuts down would abort the process."""
    deadline = time.perf_counter() + _EXIT_SECONDS
    for thread in threading.enumerate():
        if isinstance(thread, Worker):
            thread.join(max(deadline - time.perf_counter(), 0.0))
