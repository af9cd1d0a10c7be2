"""The command that compiles the solver ahead of any run."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import mixfleet
from mixfleet.cli.exits import SUCCESS
from mixfleet.cli.options import Shaping
from mixfleet.cli.terminal import Terminal


def compile(
    shaping: Shaping,
    days: Annotated[
        list[Path] | None,
        Argument(metavar="[DAY]...", help="Compile only what solve needs for days like these."),
    ] = None,
) -> int:
    """Compile the solver on all cores now, so that no run has to: for images and servers."""
    from mixfleet.cli.live import live_display

    terminal = Terminal()
    instances = [mixfleet.read(day, **shaping.options) for day in days or ()]
    with live_display(terminal.err) as show:
        folder = mixfleet.precompile(instances, progress=show)
    terminal.out.print(f"The solver is compiled, and kept in {folder}.", markup=False)
    return SUCCESS
