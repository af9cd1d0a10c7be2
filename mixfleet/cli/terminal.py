"""What a command prints: its result on standard output, all else on standard error."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.text import Text

from mixfleet.instances.errors import InputWarning
from mixfleet.report.printable import printable


class Terminal:
    """It keeps the streams that it finds, whatever a library does to `sys.stdout` later."""

    def __init__(self) -> None:
        # Long lines break between words on a terminal, and stay whole for a program to search.
        self.out = Console(file=sys.stdout, soft_wrap=not sys.stdout.isatty())
        self.err = Console(file=sys.stderr, soft_wrap=not sys.stderr.isatty())

    def wrote(self, paths: Sequence[Path]) -> None:
        if paths:
            self.err.print(Text(printable(f"Wrote {', '.join(map(str, paths))}."), "dim"))

    def say_all(self, label: str, messages: Iterable[str]) -> None:
        for message in messages:
            self.err.print(Text.assemble((f"{label}: ", "bold yellow"), printable(message)))

    @contextmanager
    def showing_warnings(self) -> Iterator[None]:
        """Print Python's warnings as plain lines, without a place in the source code."""
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_: self.say_all("Warning", [str(message)])
            yield

    def fail(self, error: Exception) -> None:
        message = str(error)
        if isinstance(error, OSError) and error.strerror:
            message = f"{error.filename or 'output'}: {error.strerror}."
        lines = "\n".join(map(printable, message.split("\n")))
        self.err.print(Text.assemble(("Error: ", "bold red"), lines))
