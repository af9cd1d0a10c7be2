"""The commands that write a problem to a file: convert, export and generate."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

import mixfleet
from mixfleet.cli.exits import SUCCESS
from mixfleet.cli.options import AsPrinted, Source, flag, option
from mixfleet.cli.terminal import Terminal
from mixfleet.formats.files import check_writable, write_atomically
from mixfleet.instances.errors import InputError

if TYPE_CHECKING:
    from mixfleet.instances.instance import Instance

# Spelt out, since the help must show without NumPy being imported.
FEATURE_NAMES = (
    *("reloads", "backhauls", "pickups", "shipments", "loads", "skills", "prizes", "priorities"),
    *("releases", "open-routes", "homes", "profiles", "driving-costs", "shifts", "breaks"),
    *("several-windows", "route-limits", "rules"),
)


def _output(text: str) -> Any:
    return option("Output", text, "PATH", "--output", "-o")


InstanceFile = Annotated[Path, _output("A .json, .vrp, .xlsx or .csv file.")]


def convert(
    source: Source,
    output: InstanceFile,
    save_mapping: Annotated[
        Path | None, option("Output", "Save how the sheets were read, for --mapping.", "FILE")
    ] = None,
) -> int:
    """Write an instance in another format. As tables, it shows what was understood."""
    check_writable(output, source.paths)
    if save_mapping:  # it may take the place of the mapping that it extends
        check_writable(save_mapping, [path for path in source.paths if path != source.mapping])
        if save_mapping.resolve() == output.resolve():
            raise InputError(f"{output} is named for two outputs. Give the mapping its own name.")
    instance = source.read()
    _write(instance, output, source.paths)
    if save_mapping:
        from mixfleet.formats.tables.guessing.mapping import mapping_text

        write_atomically(save_mapping, mapping_text(source.options, instance.warnings).encode())
        Terminal().wrote([save_mapping])
    return SUCCESS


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


_instance = partial(option, "Instance")


@dataclass(frozen=True)
class GeneratorOptions:
    """The arguments of `mixfleet.generate`."""

    kind: Annotated[
        str, Argument(metavar="KIND", help="mixed, or rp1 to rp5 for the sets of Koskosidis et al.")
    ] = "mixed"
    customers: Annotated[int, _instance("The number of customers.", "N")] = 50
    seed: Annotated[int, _instance("The same seed gives the same instance.", "N")] = 1
    vehicle_types: Annotated[
        int | None, _instance("The number of types in a mixed fleet: 3 by default.", "N")
    ] = None
    windows: Annotated[bool, flag("Instance", "Add hard time windows.", "--windows")] = False
    limited: Annotated[bool, flag("Instance", "Leave few vehicles to spare.", "--limited")] = False
    depots: Annotated[int, _instance("The number of depots, each with every type.", "N")] = 1
    features: Annotated[
        list[str] | None,
        _instance(
            f"Add all, or some of: {', '.join(FEATURE_NAMES)}. Repeatable.", "NAMES", "--with"
        ),
    ] = None


def generate(output: InstanceFile, recipe: GeneratorOptions) -> int:
    """Write a random instance that has a feasible plan."""
    check_writable(output)
    arguments: dict[str, Any] = asdict(recipe) | {"features": recipe.features or ()}
    return _write(mixfleet.generate(**arguments), output)


def _write(instance: "Instance", output: Path, inputs: Sequence[Path] = ()) -> int:
    terminal = Terminal()
    terminal.say_all("Note", instance.notes)
    terminal.wrote(mixfleet.write(instance, output, inputs=inputs))
    return SUCCESS
