"""The command line. `app.py` lists the commands."""

import gc
import os
import signal
import sys
import threading
from contextlib import suppress
from typing import NoReturn, TextIO

from mixfleet.cli.exits import INTERRUPTED, interruption

_FIRST_COLLECTION, _LATER_COLLECTIONS = 1_000_000, 100_000  # after so many new objects


def main() -> NoReturn:
    """Run `mixfleet` as a process of its own, which owns the signals and the standard streams."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interruption.handle)
    # Solvers write to descriptor 1 from C, and Pyomo diverts both descriptors while it solves. So
    # our own output goes to copies of them, and whatever else is printed goes to standard error.
    streams = sys.stdout, sys.stderr = _copy(sys.stdout), _copy(sys.stderr)
    os.dup2(sys.stderr.fileno(), 1)

    # The imports make half a million objects, and none of them is garbage.
    gc.set_threshold(_FIRST_COLLECTION)
    gc.callbacks.append(lambda *_: gc.set_threshold(_LATER_COLLECTIONS))
    from mixfleet.cli.app import run  # only now, so that a signal during the import is handled

    status = run()
    for stream in streams:
        with suppress(OSError):
            stream.flush()
    if status == INTERRUPTED or threading.active_count() > 1:
        os._exit(status)  # a solver that overran its time must not hold up the exit
    gc.freeze()  # or the exit would spend time on collecting the libraries' objects
    sys.exit(status)


def _copy(stream: TextIO | None) -> TextIO:
    """A stream to the same place that can print any name, or to nowhere if it was closed."""
    descriptor = os.dup(stream.fileno()) if stream else os.open(os.devnull, os.O_WRONLY)
    encoding = stream.encoding if stream else None
    return os.fdopen(descriptor, "w", buffering=1, encoding=encoding, errors="backslashreplace")
