"""What a command prints: its result on standard output, all else on standard error."""

import logging
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar

from rich.console import Console
from rich.control import Control
from rich.segment import ControlType
from rich.text import Text

from mixfleet.instances.errors import InputWarning
from mixfleet.report.printable import printable, shortened


def clear_status(console: Console) -> None:
    """Erase the line that the cursor is on, which holds a status or nothing."""
    if console.is_interactive:
        console.control(Control(ControlType.CARRIAGE_RETURN, (ControlType.ERASE_IN_LINE, 2)))


class Terminal:
    """It keeps the streams that it finds, whatever a library does to `sys.stdout` later."""

    _warned: ClassVar[set[str]] = set()  # by any terminal of the present command
    _untrue: ClassVar[set[str]] = set()

    def __init__(self) -> None:
        # Long lines break between words on a terminal, and stay whole for a program to search.
        self.out = Console(file=sys.stdout, soft_wrap=not sys.stdout.isatty())
        self.err = Console(file=sys.stderr, soft_wrap=not sys.stderr.isatty())

    def status(self, activity: str) -> None:
        """On a terminal, say what the command is busy with, until anything else is printed."""
        if self.err.is_interactive:
            clear_status(self.err)
            self.err.print(Text(f"{activity} ...", "dim"), end="")

    def wrote(self, paths: Sequence[Path]) -> None:
        if paths:
            self._say(Text(printable(f"Wrote {', '.join(map(str, paths))}."), "dim"))

    def say_all(self, label: str, messages: Iterable[str]) -> None:
        for message in messages:
            self._say(Text.assemble((f"{label}: ", "bold yellow"), printable(message)))

    def warn(self, messages: Iterable[str]) -> None:
        """Each only once, though reading, the instance and the result may all bring it."""
        new = [message for message in dict.fromkeys(messages) if message not in self._warned]
        self._warned.update(new)
        self.say_all("Warning", (m for m in new if not any(words in m for words in self._untrue)))

    def leave_out(self, words: str) -> None:
        """Show no warning with these words, as it does not hold for the present command."""
        self._untrue.add(words)

    @contextmanager
    def showing_warnings(self) -> Iterator[None]:
        """Print Python's warnings as plain lines, without a place in the source code."""
        self._warned.clear()
        self._untrue.clear()
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_: self.warn([str(message)])
            yield

    @contextmanager
    def showing_progress(self) -> Iterator[None]:
        """Show what the routers log as the status."""
        logger, handler = logging.getLogger("mixfleet.routing"), _StatusHandler(self)
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
        try:
            yield
        finally:
            logger.removeHandler(handler)

    def fail(self, error: Exception) -> None:
        message = str(error)
        if isinstance(error, OSError) and error.strerror:
            message = f"{error.filename or 'output'}: {error.strerror}."
        lines = "\n".join(map(printable, message.split("\n")))
        self._say(Text.assemble(("Error: ", "bold red"), lines))

    def _say(self, text: Text) -> None:
        clear_status(self.err)
        self.err.print(text)


class _StatusHandler(logging.Handler):
    def __init__(self, terminal: Terminal) -> None:
        super().__init__()
        self._terminal = terminal

    def emit(self, record: logging.LogRecord) -> None:
        room = self._terminal.err.width - len(" ... ")  # a status that wraps cannot be erased
        self._terminal.status(shortened(record.getMessage(), room))
