"""The `mixfleet` command and its subcommands.

Modules of commands import nothing heavy at the top, so that `--help` answers at once.
"""

import functools
import sys
import traceback
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from mixfleet.cli import bench, compiling, converting, sizing, solving
from mixfleet.cli.exits import BAD_INPUT, UNFINISHED
from mixfleet.cli.options import with_option_groups
from mixfleet.cli.terminal import Terminal
from mixfleet.instances.errors import InputError
from mixfleet.runtime.failures import OUT_OF_MEMORY, is_out_of_memory
from mixfleet.version import __version__

COMMANDS: list[Callable[..., int]] = [
    solving.solve,
    solving.replan,
    solving.bound,
    solving.check,
    sizing.size,
    converting.convert,
    converting.export,
    converting.generate,
    bench.bench,
    compiling.compile,
]
_MEMORY_ADVICE = (
    f"{OUT_OF_MEMORY}. The need grows with the square of the number of stops: allow more memory, "
    "use fewer workers, or split the day."
)


def program(commands: Sequence[Callable[..., int]] = COMMANDS) -> Any:
    """The command with its subcommands, from which the manual also takes its list of options."""
    app = typer.Typer(
        callback=_mixfleet,
        no_args_is_help=True,
        add_completion=False,
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    for command in commands:
        app.command()(with_option_groups(_exiting(command)))
    return typer.main.get_command(app)


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command line, and return its exit status.

    By default it is the process's own. Only then does Typer expand wildcards on Windows, whose
    shells leave that to programs.
    """
    first = (sys.argv[1:] if arguments is None else arguments)[:1]
    named = [each for each in COMMANDS if each.__name__ in first]
    try:
        program(named or COMMANDS).main(arguments, prog_name="mixfleet")
    except SystemExit as end:
        return int(end.code or 0)
    raise AssertionError("Typer ends every command with an exit status")


def _exiting(command: Callable[..., int]) -> Callable[..., None]:
    """Turn what a command returns into its exit status, and a failure into a message."""

    @functools.wraps(command)
    def exiting(**options: Any) -> None:
        terminal = Terminal()
        try:
            with terminal.showing_warnings(), terminal.showing_progress():
                status = command(**options)
        except BrokenPipeError:
            raise  # the reader has had enough, as `head` does, and Typer ends quietly
        except Exception as error:
            status = _report(error, terminal)
        raise typer.Exit(status)

    return exiting


def _report(error: Exception, terminal: Terminal) -> int:
    """Any other error than these is a bug, and keeps its traceback."""
    if is_out_of_memory(error):
        traceback.clear_frames(error.__traceback__)  # whose arrays leave no room for the message
        terminal.fail(MemoryError(_MEMORY_ADVICE))
        return UNFINISHED
    if isinstance(error, InputError | OSError):
        terminal.fail(error)
        return BAD_INPUT
    from mixfleet.models.solvers.outcome import SolverError

    if not isinstance(error, SolverError):
        raise error
    terminal.fail(error)
    return UNFINISHED


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"mixfleet {__version__}")
        raise typer.Exit


def _mixfleet(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Route a mixed fleet of vehicles, and prove how good the plan is."""
