"""The commands that write a problem to a file: convert, export and generate."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

import mixfleet
from mixfleet.cli.exits import SUCCESS
from mixfleet.cli.options import AsPrinted, Source, flag, option
from mixfleet.cli.terminal import Terminal
from mixfleet.instances.formats.files import check_writable

if TYPE_CHECKING:
    from mixfleet.instances.instance import Instance


def _output(text: str) -> Any:
    return option("Output", text, "PATH", "--output", "-o")


InstanceFile = Annotated[Path, _output("A .json, .vrp, .xlsx or .csv file.")]


def convert(source: Source, output: InstanceFile) -> int:
    """Write an instance in another format. As tables, it is a template for your own."""
    check_writable(output, source.paths)
    return _write(source.read(), output, source.paths)


def export(
    source: Source,
    output: Annotated[Path, _output("A .lp or .mps file.")],
    method: Annotated[
        str,
        option(
            "Method", "three-index, commodity-flow, vrp-hard, vrp-soft or set-partitioning.", "NAME"
        ),
    ] = "three-index",
    as_printed: AsPrinted = False,
) -> int:
    """Write a MIP model of an instance for another solver."""
    check_writable(output, source.paths)
    instance, terminal = source.read(), Terminal()
    terminal.say_all("Note", instance.notes)
    from mixfleet.models.methods import build

    mixfleet.models.export(build(instance, method, strengthened=not as_printed), output)
    terminal.wrote([output])
    return SUCCESS


def generate(
    output: InstanceFile,
    kind: Annotated[
        str, Argument(metavar="KIND", help="mixed, or rp1 to rp5 for the sets of Koskosidis et al.")
    ] = "mixed",
    customers: Annotated[int, option("Instance", "The number of customers.", "N")] = 50,
    seed: Annotated[int, option("Instance", "The same seed gives the same instance.", "N")] = 1,
    vehicle_types: Annotated[
        int | None, option("Instance", "The number of types in a mixed fleet: 3 by default.", "N")
    ] = None,
    windows: Annotated[bool, flag("Instance", "Add hard time windows.", "--windows")] = False,
    limited: Annotated[bool, flag("Instance", "Leave few vehicles to spare.", "--limited")] = False,
) -> int:
    """Write a random instance that has a feasible plan."""
    check_writable(output)
    instance = mixfleet.generate(
        kind, customers, seed, vehicle_types=vehicle_types, windows=windows, limited=limited
    )
    return _write(instance, output)


def _write(instance: "Instance", output: Path, inputs: Sequence[Path] = ()) -> int:
    terminal = Terminal()
    terminal.say_all("Note", instance.notes)
    terminal.wrote(mixfleet.write(instance, output, inputs=inputs))
    return SUCCESS
