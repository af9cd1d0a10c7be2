"""The progress display: one live line on a terminal, and when piped only that of compiling."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from mixfleet.cli.terminal import clear_status

if TYPE_CHECKING:
    from mixfleet.instances.result import Progress

COMPILING = (
    "Compiling the parts of the solver that are not in the cache yet. This does not count against "
    "a time limit."
)


@contextmanager
def live_display(console: Console) -> Iterator[Callable[["Progress"], None]]:
    """Yield the function to call with each report of progress."""
    fraction = None  # of the compilation, when it was last reported
    quiet = {"auto_refresh": False, "redirect_stdout": False, "redirect_stderr": False}
    live = Live(console=console, transient=True, **quiet)  # type: ignore[arg-type]

    def show(progress: "Progress") -> None:
        nonlocal fraction
        if progress.phase == "compiling" and progress.fraction != fraction:
            if fraction is None:
                clear_status(console)
                console.print(Text(COMPILING, "dim"))
            if progress.activity and not console.is_interactive:
                console.print(f"Compiling {progress.activity}.", markup=False)
            fraction = progress.fraction
        if console.is_interactive:
            if not live.is_started:
                clear_status(console)
                live.start()
            live.update(_status_line(progress), refresh=True)

    try:
        yield show
    finally:
        live.stop()


def _status_line(progress: "Progress") -> RenderableType:
    # They load NumPy, which must not hold up the first status.
    from mixfleet.instances.result import relative_gap
    from mixfleet.instances.wording import counted
    from mixfleet.report.notation import fixed, percent

    cost, bound = progress.cost, progress.lower_bound
    figures = [progress.activity] if progress.activity else []
    if cost is not None:
        figures += [f"cost {fixed(cost)}", counted(progress.vehicles or 0, "vehicle")]
    if bound is not None:
        figures.append(f"bound {fixed(bound)}")
    if cost is not None and bound is not None:
        figures.append(f"gap {percent(relative_gap(cost, bound))}")
    bar = ProgressBar(1, progress.fraction, width=12, pulse=progress.phase == "checking")
    line = Table.grid(padding=(0, 1))
    line.add_row(
        Text(progress.phase.capitalize(), "bold"),
        bar,
        Text("  ".join([f"{progress.seconds:.0f} s", *figures])),
    )
    return line
