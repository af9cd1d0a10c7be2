"""A result's way to the user: files that are checked first, saved early and written last.

Nothing that loads NumPy is imported at the top, so that the command can show its first status.
"""

import sys
import time
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mixfleet
from mixfleet.cli.exits import BAD_INPUT, INTERRUPTED, UNFINISHED, interruption
from mixfleet.cli.options import Destinations, Source
from mixfleet.cli.terminal import Terminal, clear_status
from mixfleet.cli.vroom import error_code, withdraw_reply, write_error
from mixfleet.formats.files import check_writable
from mixfleet.instances.errors import InputError
from mixfleet.runtime.failures import OUT_OF_MEMORY

if TYPE_CHECKING:
    from mixfleet.instances.instance import Instance
    from mixfleet.instances.result import Progress, Result
    from mixfleet.instances.sizing import Sizing

_SECONDS_BETWEEN_SAVES = 1.0
_SHARE_OF_TIME_FOR_SAVES = 0.03


class Delivery:
    """Made before any long work, so that an output that cannot be written is refused at once."""

    def __init__(self, destinations: Destinations, inputs: Sequence[Path]) -> None:
        self.terminal = Terminal()
        self.terminal.status("Reading the problem")
        from mixfleet.report.formats import REPLY, format_of

        self._json = destinations.json
        self._replies = [p for p in destinations.output or () if p.name.lower().endswith(REPLY)]
        for path in self._replies:
            withdraw_reply(path, inputs)
        formats = {path: format_of(path) for path in destinations.output or ()}
        # The plan is on disk before any file waits for a router's shapes.
        order = sorted(
            formats, key=lambda path: (formats[path].has_shapes, not formats[path].quick)
        )
        self._formats = {path: formats[path] for path in order}
        self._early = [path for path in order if formats[path].quick]
        for path in formats:
            check_writable(path, inputs)
        self._saved: object = None
        self._phase = "compiling"
        self._next_save = _SECONDS_BETWEEN_SAVES

    def keep_clear_of(self, pool: Path) -> None:
        if any(path.resolve() == pool.resolve() for path in self._formats):
            raise InputError(f"{pool}: --output would overwrite the pool. Give each its own name.")

    def read(self, source: Source) -> "Instance":
        """Read and prepare the instance. Whoever waits for a VROOM reply gets any error in it."""
        try:
            instance = source.read()
        except InputError as error:
            for path in self._replies:
                write_error(error_code(error), str(error), path)
            raise
        self.prepare(instance)
        return instance

    def prepare(self, instance: "Instance") -> None:
        """Give the doubts about the input now, while the user can still stop and mend it."""
        self.terminal.warn(instance.warnings)
        for path, kind in self._formats.items():
            kind.prepare(instance, path)
        if instance.routers:
            self._early = [path for path in self._early if not self._formats[path].has_shapes]
        if self._json:  # the summary shows them otherwise
            self.terminal.say_all("Note", instance.notes)
        self.terminal.status("Loading the solvers")

    def run(self, function: Callable[..., Any], problem: Any, /, **options: Any) -> Any:
        """Call `solve` or its like, showing and saving its progress. A signal ends it."""
        from mixfleet.cli.live import live_display

        def report(progress: "Progress") -> None:
            show(progress)
            if not interruption.stop.is_set():
                self.save_early(progress)

        with live_display(self.terminal.err) as show, redirect_stdout(sys.stderr):
            return function(problem, **options, progress=report, stop=interruption.stop)

    def save_early(self, progress: "Progress") -> None:
        """Keep the quick formats up to date, so that a killed run leaves a recent plan."""
        state = (progress.cost, progress.vehicles, progress.lower_bound)
        if progress.phase != self._phase:  # each has a clock of its own
            self._phase, self._next_save = progress.phase, _SECONDS_BETWEEN_SAVES
        due = progress.phase != "checking" and progress.seconds >= self._next_save
        if not (self._early and due) or progress.cost is None or state == self._saved:
            return
        started = time.perf_counter()
        result = progress.snapshot()
        if result.validated:
            for path in self._early:
                with suppress(InputError):  # the last write reports a failure that lasts
                    mixfleet.save(result, path)
        pause = (time.perf_counter() - started) / _SHARE_OF_TIME_FOR_SAVES
        self._saved, self._next_save = state, progress.seconds + max(pause, _SECONDS_BETWEEN_SAVES)

    def finish(self, result: "Result | Sizing", status: int) -> int:
        """Write each file that can be written, print the result, and return the exit status."""
        from mixfleet.instances.result import Result
        from mixfleet.report.shapes import without_failing_routers

        written, failures = [], []
        for path, kind in self._formats.items():
            if kind.has_shapes and isinstance(result, Result):
                result = without_failing_routers(result)
            self.terminal.status("Writing the outputs")
            try:
                mixfleet.save(result, path)
                written.append(path)
            except InputError as error:
                failures.append(error)
        clear_status(self.terminal.err)
        try:
            self._print(result)
        finally:
            self.terminal.warn(result.warnings)
            self.terminal.wrote(written)
            for failure in failures:
                self.terminal.fail(failure)
        if result.interrupted or interruption.stop.is_set():
            return INTERRUPTED
        starved = result.status == "unknown" and any(OUT_OF_MEMORY in w for w in result.warnings)
        if result.unchecked or starved:
            return UNFINISHED
        return BAD_INPUT if failures else status

    def _print(self, result: "Result | Sizing") -> None:
        from mixfleet.report.formats import json_text
        from mixfleet.report.text import summary

        console = self.terminal.out
        if self._json:
            console.file.write(json_text(result))
            console.file.flush()
        else:
            console.print(summary(result, console.width, warnings=False))
