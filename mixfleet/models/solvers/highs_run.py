"""One run of HiGHS in a thread of its own, so that the caller can always leave on time."""

import atexit
import math
import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from mixfleet.instances.matrices import Floats
from mixfleet.runtime.budget import Budget

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.5
_EXIT_SECONDS = 30.0  # presolve can overrun its time limit by ten

_unfinished: set["HighsRun"] = set()


class HighsRun:
    """Keeps the latest incumbent and bound, which are all that is left of an abandoned run.

    It never asks its thread: Ctrl-C inside `Thread.join` can mark a live thread as stopped.
    """

    def __init__(self, highs: Any, budget: Budget, cutoff: float) -> None:
        self.solution: Floats | None = None
        self.bound = -math.inf
        self.error: Exception | None = None
        self._highs, self._cutoff = highs, cutoff
        self._budget = budget.within()
        self._done = False
        self._working = threading.Lock()  # held until it is done, for others to wait on
        self._working.acquire()

    def finish(self, on_poll: Callable[["HighsRun"], None]) -> bool:
        """Run until HiGHS or the budget ends. False if HiGHS did not stop and was left behind."""
        try:
            threading.Thread(target=self._run, name="HiGHS", daemon=True).start()
            while not self._done and self._budget.seconds_left > 0:
                self._working.acquire(timeout=min(_POLL_SECONDS, self._budget.seconds_left))
                on_poll(self)
        finally:
            self.stop(_GRACE_SECONDS)
        return self._done

    def stop(self, patience: float) -> None:
        if not self._done:
            self._budget.cancel()
            # Presolve and the simplex method make no callbacks here, but do watch this limit.
            self._highs.setOptionValue("time_limit", 0.0)
            self._working.acquire(timeout=patience)

    def _run(self) -> None:
        _unfinished.add(self)
        self._highs.cbMipInterrupt.subscribe(self._on_interrupt)
        self._highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(self._budget.cancelled))
        self._highs.cbMipImprovingSolution.subscribe(self._on_solution)
        try:
            self._highs.run()
        except Exception as error:  # such as running out of memory; the caller reports it
            self.error = error
        finally:
            self._highs.clearCallbacks()
            self._done = True
            self._working.release()
            _unfinished.discard(self)

    def _on_interrupt(self, event: Any) -> None:
        self.bound = event.data_out.mip_dual_bound
        # HiGHS 1.16 searches on past its `objective_bound`.
        event.interrupt(self._budget.cancelled or self.bound > self._cutoff)

    def _on_solution(self, event: Any) -> None:
        self.solution = np.array(event.data_out.mip_solution)


@atexit.register
def _wait_for_abandoned_runs() -> None:
    """A run that returns to Python while the interpreter shuts down would abort the process."""
    try:
        for run in _unfinished.copy():
            run.stop(_EXIT_SECONDS)
    except KeyboardInterrupt:
        sys.stdout.flush()
        os._exit(128 + signal.SIGINT)
