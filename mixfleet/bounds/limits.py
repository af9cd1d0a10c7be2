"""The ways in which bounding is paused or cut short."""

import threading
import time
from collections.abc import Callable

from mixfleet.runtime.budget import Budget, OutOfTimeError


class TooHardError(Exception):
    """One step needs more memory or work than it is allowed."""


class OutOfWorkError(TooHardError):
    """An attempt used up the work that it was given."""


class Clock:
    """Long computations call `check` every few milliseconds."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._origin = time.perf_counter()

    @property
    def seconds(self) -> float:
        """Since it was made, without any pauses."""
        return time.perf_counter() - self._origin

    def check(self) -> None:
        if self.budget.over:
            raise OutOfTimeError


class Coroutine(Clock):
    """A computation that pauses in `check`, however deep in its calls, and loses nothing by it.

    It has a thread for the sake of its stack, and runs only while its caller waits in `resume`.
    """

    def __init__(self, work: Callable[[Clock], None]) -> None:
        super().__init__(Budget(0))
        self.done = False
        self._closed = False
        self._error: BaseException | None = None
        self._until: Callable[[], bool] = bool
        self._resumed, self._paused = threading.Semaphore(0), threading.Semaphore(0)
        self._thread = threading.Thread(target=self._run, args=(work,), name="bound", daemon=True)

    def resume(self, budget: Budget, until: Callable[[], bool]) -> None:
        """Work until the budget is over, the condition holds or the work is done."""
        self.budget, self._until = budget, until
        if self._thread.ident is None:
            self._origin = time.perf_counter()
            self._thread.start()
        else:
            self._resumed.release()
        self._paused.acquire()
        self._until = bool  # the thread must not keep its owner alive
        if self._error is not None:
            raise self._error

    def close(self) -> None:
        """Unwind the computation, which ends its thread and frees its memory."""
        self._closed = self.done = True
        self._resumed.release()

    def check(self) -> None:
        if not self._closed and (self.budget.over or self._until()):
            worked = self.seconds
            self._paused.release()
            self._resumed.acquire()
            self._origin = time.perf_counter() - worked
        if self._closed:
            raise OutOfTimeError

    def _run(self, work: Callable[[Clock], None]) -> None:
        try:
            work(self)
        except BaseException as error:
            self._error = None if self._closed else error
        finally:
            self.done = True
            self._paused.release()
