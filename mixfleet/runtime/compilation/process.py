"""A task in a Python process of its own, which ends with its caller."""

import json
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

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


class TaskProcess:
    """The task can be pickled, and returns what JSON can hold. Any thread may `close` it."""

    def __init__(self, task: Task, **environment: str) -> None:
        self.compilations = 0  # that the process has begun so far
        self._task, self._environment = task, environment
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False

    def run(self) -> Any:
        """What the task returns, or None if it fails, cannot start or is closed."""
        is_python = "python" in Path(sys.executable).name.lower()  # and no application around it
        if is_python and not (self._closed or getattr(sys, "frozen", False)):
            with suppress(Exception):
                return self._answer()
        return None

    def close(self) -> None:
        self._closed = True
        if self._process:
            self._process.kill()

    def _answer(self) -> Any:
        answer = None
        with subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | self._environment,
            start_new_session=True,  # Ctrl-C is for the caller, which then closes
        ) as self._process:
            tasks, reports = self._process.stdin, self._process.stdout
            assert tasks and reports
            if self._closed:
                return None
            pickle.dump(sys.path, tasks)
            pickle.dump(self._task, tasks, pickle.HIGHEST_PROTOCOL)
            tasks.flush()
            for line in reports:
                with suppress(ValueError, TypeError):  # a library may print too
                    self.compilations, answer = json.loads(line)
        return answer


def serve(task: Task) -> None:
    """In the new process: report ten times a second, and end with the task or the caller."""
    answers: list[object] = [None]
    work, caller = Worker(lambda: answers.append(task())), Worker(sys.stdin.buffer.read)
    work.start()
    caller.start()
    ended = False
    while not (ended or caller.done):
        ended = work.wait(_POLL_SECONDS)
        print(json.dumps([compilations(), answers[-1]], default=repr), flush=True)
    os._exit(0)
