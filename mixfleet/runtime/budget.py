"""When to stop."""

import math
import threading
import time

FIRST_PLAN_SECONDS = 0.25  # past the time limit, that a method's first plan is still worth


class OutOfTimeError(Exception):
    """Unwinds work whose budget is over, or that has nothing left to prove."""


class Budget:
    """A deadline, a number of iterations, or both; any thread may `cancel` it, or set `stop`.

    A method that counts iterations reports them with `spend`. With no deadline, what it does then
    depends on that count alone, which makes a seeded run reproducible.
    """

    def __init__(
        self,
        seconds: float | None = None,
        iterations: int | None = None,
        parent: "Budget | None" = None,
        *,
        stop: threading.Event | None = None,
    ) -> None:
        self.seconds = math.inf if seconds is None else seconds
        self.iterations = math.inf if iterations is None else iterations
        self.spent = 0
        self._parent, self._stop = parent, stop
        self._started = time.perf_counter()
        self._cancelled = False
        self._reserved_from = math.inf  # by the clock

    def portion(self, of_whole: float, *, seconds: float = math.inf) -> "Budget":
        """That fraction of the whole budget, or all that is left if little would remain."""
        fraction = of_whole / max(1 - self.progress, 1e-9)
        return self.share(fraction if fraction < 0.67 else 1.0, seconds=seconds)

    def share(
        self, fraction: float, *, seconds: float = math.inf, iterations: float = math.inf
    ) -> "Budget":
        """A budget for that fraction of what is left, up to the given limits.

        What it spends is spent here too. If this one counts iterations, only they are divided.
        """
        if self.counted:
            iterations = min(iterations, fraction * self.iterations_left)
        seconds = min(seconds, self.seconds_left * (1.0 if self.counted else fraction))
        return Budget(seconds, None if iterations == math.inf else math.ceil(iterations), self)

    def within(self, seconds: float | None = None) -> "Budget":
        """A budget of time alone, which also ends at this one's deadline or cancellation."""
        return Budget(min(self.seconds_left, math.inf if seconds is None else seconds), None, self)

    def spend(self, iterations: int) -> None:
        self.spent += iterations
        if self._parent is not None:
            self._parent.spend(iterations)

    def reserve(self, seconds: float) -> None:
        """End that much earlier, and with it every part of this budget that would end later."""
        self._reserved_from = self._started + self.seconds - seconds

    def cancel(self) -> None:
        self._cancelled = True

    @property
    def cancelled(self) -> bool:
        if self._cancelled or (self._stop is not None and self._stop.is_set()):
            return True
        return self._parent is not None and self._parent.cancelled

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.cancelled else max(self._length - self.elapsed, 0.0)

    @property
    def overdue(self) -> bool:
        """Whether the whole run is so late that even the work on a first plan should end."""
        if self._parent is not None:
            return self._parent.overdue
        return self.cancelled or self.elapsed > self._length + FIRST_PLAN_SECONDS

    @property
    def iterations_left(self) -> float:
        return max(self.iterations - self.spent, 0)

    @property
    def progress(self) -> float:
        """From 0 to 1. Where iterations are counted, the clock matters only after half time."""
        if self.over:
            return 1.0
        by_clock = min(self.elapsed / self._length, 1.0)
        return max(self.spent / self.iterations, 2 * by_clock - 1) if self.counted else by_clock

    @property
    def counted(self) -> bool:
        return self.iterations < math.inf

    @property
    def over(self) -> bool:
        return self.seconds_left <= 0 or self.iterations_left <= 0

    @property
    def _length(self) -> float:
        """Its `seconds`, less any that it or a parent has reserved."""
        return min(self.seconds, self._reserve_begins - self._started)

    @property
    def _reserve_begins(self) -> float:
        inherited = math.inf if self._parent is None else self._parent._reserve_begins
        return min(self._reserved_from, inherited)
