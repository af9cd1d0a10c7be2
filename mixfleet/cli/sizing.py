"""The command that chooses one fleet for many days."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import mixfleet
from mixfleet.cli.delivery import Delivery
from mixfleet.cli.exits import NO_FEASIBLE_PLAN, SUCCESS, interruption
from mixfleet.cli.options import Destinations, Json, Shaping, option


def size(
    days: Annotated[
        list[Path], Argument(metavar="DAY...", help="A stops table or any instance for each day.")
    ],
    shaping: Shaping,
    output: Annotated[
        list[Path] | None,
        option(
            "Output", "Also write a .html, .json or .txt. Repeatable.", "PATH", "--output", "-o"
        ),
    ] = None,
    json: Json = False,
    time_limit: Annotated[
        float | None, option("Effort", "Seconds to spend: 5 for each day, and at least 10.", "S")
    ] = None,
    seed: Annotated[int, option("Effort", "The seed of all random choices.", "N")] = 0,
    workers: Annotated[
        int | None, option("Effort", "Days at once. By default, one a core.", "N")
    ] = None,
    scheduler: Annotated[
        str | None, option("Effort", "Run the days on this Dask cluster.", "ADDRESS")
    ] = None,
) -> int:
    """Choose one fleet to own for many days, and plan every day with it."""
    from mixfleet.report.formats import format_of

    for path in output or ():
        format_of(path, sizing=True)
    delivery = Delivery(Destinations(output, json), [*days, *shaping.tables])
    instances = [mixfleet.read(day, **shaping.options) for day in days]
    delivery.terminal.status("Loading the solvers")
    run = mixfleet.size  # loads them, while a signal still ends the process at once

    with interruption.deferred():
        sizing = delivery.run(
            run, instances, time_limit=time_limit, seed=seed, workers=workers, scheduler=scheduler
        )
        return delivery.finish(sizing, SUCCESS if sizing.validated else NO_FEASIBLE_PLAN)
