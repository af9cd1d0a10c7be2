"""Work goes on in threads, so that the calling thread is always free to take a Ctrl-C."""

import atexit
import threading
import time
from collections.abc import Callable

Task = Callable[[], object]

_EXIT_SECONDS = 2.0


class Worker(threading.Thread):
    """It keeps the task's error, for the thread that waits to raise again."""

    def __init__(self, task: Task) -> None:
        super().__init__(name="mixfleet", daemon=True)
        self._task = task
        self._ended = threading.Event()  # `is_alive` and `join` go wrong if Ctrl-C lands in them
        self.error: BaseException | None = None

    def run(self) -> None:
        try:
            self._task()
        except BaseException as error:
            self.error = error
        finally:
            self._ended.set()

    def start_if_possible(self) -> None:
        """If the system has no room for another thread, that is the task's `error`."""
        try:
            self.start()
        except RuntimeError as error:
            self.error = error
            self._ended.set()

    @property
    def done(self) -> bool:
        return self._ended.is_set()

    def wait(self, seconds: float | None = None) -> bool:
        """Whether it is done within that time."""
        return self._ended.wait(seconds)


@atexit.register
def _wait_for_those_left_behind() -> None:
    """A solver that returns to Python while the interpreter shuts down would abort the process."""
    deadline = time.perf_counter() + _EXIT_SECONDS
    for thread in threading.enumerate():
        if isinstance(thread, Worker):
            thread.join(max(deadline - time.perf_counter(), 0.0))
