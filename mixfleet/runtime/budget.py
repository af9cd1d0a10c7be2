"""When to stop."""

import math
import time


class Budget:
    """A deadline, a number of iterations, or both; any thread may also end it at once.

    A method that counts iterations reports them with `spend`. With no deadline, what it does then
    depends on that count alone, which makes a seeded run reproducible.
    """

    def __init__(
        self,
        seconds: float | None = None,
        iterations: int | None = None,
        parent: "Budget | None" = None,
    ) -> None:
        self.seconds = math.inf if seconds is None else seconds
        self.iterations = math.inf if iterations is None else iterations
        self.spent = 0
        self._parent = parent
        self._started = time.monotonic()
        self._cancelled = False

    def share(self, fraction: float) -> "Budget":
        """A budget for that fraction of what is left. What it spends is spent here too."""
        left = self.iterations_left
        iterations = None if left == math.inf else math.ceil(fraction * left)
        return Budget(fraction * self.seconds_left, iterations, parent=self)

    def within(self, seconds: float | None = None) -> "Budget":
        """A budget of time alone, which also ends at this one's deadline or cancellation."""
        return Budget(min(self.seconds_left, math.inf if seconds is None else seconds), None, self)

    def spend(self, iterations: int) -> None:
        self.spent += iterations
        if self._parent is not None:
            self._parent.spend(iterations)

    def cancel(self) -> None:
        self._cancelled = True

    @property
    def cancelled(self) -> bool:
        return self._cancelled or (self._parent is not None and self._parent.cancelled)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.cancelled else max(self.seconds - self.elapsed, 0.0)

    @property
    def iterations_left(self) -> float:
        return max(self.iterations - self.spent, 0)

    @property
    def progress(self) -> float:
        """From 0 at the start to 1 at the nearer limit."""
        if self.over:
            return 1.0
        return min(max(self.elapsed / self.seconds, self.spent / self.iterations), 1.0)

    @property
    def over(self) -> bool:
        return self.seconds_left <= 0 or self.iterations_left <= 0
