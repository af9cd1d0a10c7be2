"""Fill the kernel cache on several cores. Numba compiles one function at a time in a process.

The processes only leave kernels in the cache. If one fails or cannot start, nothing is lost: the
caller's own process compiles whatever it does not find there.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mixfleet.runtime.compilation.jit import compilations
from mixfleet.runtime.worker import Task, Worker

_POLL_SECONDS = 0.1
# Not `multiprocessing`, which would run the user's script again unless it has a main guard.
_PROGRAM = f"""
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from {__name__} import serve
serve(pickle.load(sys.stdin.buffer))
"""


class Part(NamedTuple):
    """`warm_up` calls some kernels, and can be pickled."""

    name: str
    warm_up: Task


class Compilers:
    """A process for each part, in the order given and so many at a time."""

    def __init__(self, parts: Sequence[Part], at_once: int) -> None:
        self._waiting = deque(parts)
        self._ended = {id(part): threading.Event() for part in parts}
        self._processes: list[subprocess.Popen[bytes]] = []
        self._functions: dict[int, int] = {}
        self._closed = False
        self._workers = [Worker(self._work) for _ in range(min(at_once, len(parts)))]
        for worker in self._workers:
            worker.start_if_possible()

    @property
    def functions(self) -> int:
        """How many the processes have compiled so far."""
        return sum(self._functions.copy().values())

    def has_ended(self, part: Part) -> bool:
        ended = self._ended.get(id(part))
        return ended is None or ended.is_set() or all(worker.done for worker in self._workers)

    def close(self) -> None:
        """End the processes. The kernels that they have finished stay in the cache."""
        self._closed = True
        for process in self._processes:
            process.kill()

    def _work(self) -> None:
        with suppress(IndexError):
            while not self._closed:
                part = self._waiting.popleft()
                with suppress(Exception):
                    self._compile(part)
                self._ended[id(part)].set()

    def _compile(self, part: Part) -> None:
        if getattr(sys, "frozen", False) or "python" not in Path(sys.executable).name.lower():
            return  # the executable is an application that has Python inside it
        with subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is for the caller, which then closes
        ) as process:
            assert process.stdin and process.stdout
            self._processes.append(process)
            if self._closed:
                return
            pickle.dump(sys.path, process.stdin)
            pickle.dump(part.warm_up, process.stdin, pickle.HIGHEST_PROTOCOL)
            process.stdin.flush()
            for line in process.stdout:
                with suppress(ValueError):  # a library may print too
                    self._functions[id(part)] = int(line)


def serve(warm_up: Callable[[], object]) -> None:
    """In the new process: print the count of functions, and end with the task or the caller."""
    work, caller = Worker(warm_up), Worker(sys.stdin.buffer.read)
    work.start()
    caller.start()
    ended = False
    while not (ended or caller.done):
        ended = work.wait(_POLL_SECONDS)
        os.write(1, b"%d\n" % compilations())
    os._exit(0)
