"""Fill the kernel cache on several cores. Numba compiles one function at a time in a process.

The processes only leave kernels in the cache. If one fails or cannot start, nothing is lost: the
caller's own process compiles whatever it does not find there.
"""

import threading
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from mixfleet.runtime.compilation.process import TaskProcess
from mixfleet.runtime.worker import Task, Worker


class Part(NamedTuple):
    """`warm_up` calls some kernels, and can be pickled."""

    name: str
    warm_up: Task


class Compilers:
    """A process for each part, in the order given and so many at a time."""

    def __init__(self, parts: Sequence[Part], at_once: int) -> None:
        self._waiting = deque(parts)
        self._ended = {id(part): threading.Event() for part in parts}
        self._processes = {id(part): TaskProcess(part.warm_up) for part in parts}
        self._workers = [Worker(self._work) for _ in range(min(at_once, len(parts)))]
        for worker in self._workers:
            worker.start_if_possible()

    @property
    def functions(self) -> int:
        """How many the processes have compiled so far."""
        return sum(process.compilations for process in self._processes.values())

    def has_ended(self, part: Part) -> bool:
        ended = self._ended.get(id(part))
        return ended is None or ended.is_set() or all(worker.done for worker in self._workers)

    def close(self) -> None:
        """End the processes. The kernels that they have finished stay in the cache."""
        for process in self._processes.values():
            process.close()

    def _work(self) -> None:
        with suppress(IndexError):
            while part := self._waiting.popleft():
                self._processes[id(part)].run()
                self._ended[id(part)].set()
