"""How a command ends: its exit statuses, and what Ctrl-C and SIGTERM do."""

import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

SUCCESS = 0
NO_FEASIBLE_PLAN = 1
BAD_INPUT = 2
UNFINISHED = 2  # for want of memory, by a solver's failure, or since a check could not end
INTERRUPTED = 130

_PATIENCE = 3.0  # seconds; a second signal within them is an echo, such as `timeout` sends


class Interruption:
    """A signal ends the process at once, unless there is work to save."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self._deferred = False
        self._first_signal = math.inf

    def handle(self, number: int, frame: FrameType | None) -> None:
        # Raising KeyboardInterrupt would not do: imports and compilers catch or mangle it.
        now = time.perf_counter()
        if not self._deferred or now - self._first_signal > _PATIENCE:
            with suppress(OSError):
                restore_cursor = b"\x1b[?25h\n" if os.isatty(2) else b""
                os.write(2, restore_cursor + b"Interrupted.\n")
            os._exit(INTERRUPTED)
        if now < self._first_signal:
            self._first_signal = now
            self.stop.set()

    @contextmanager
    def deferred(self) -> Iterator[threading.Event]:
        """In this block a signal only sets the event, so that the work can end in good order."""
        self._deferred = True
        try:
            yield self.stop
        finally:
            self._deferred = self.stop.is_set()


interruption = Interruption()
