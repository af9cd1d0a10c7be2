"""The command that runs a campaign: bench."""

import json
import sys
import threading
from collections import Counter
from collections.abc import Iterable
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from rich.text import Text
from typer import Argument

from mixfleet.cli.exits import INTERRUPTED, NO_FEASIBLE_PLAN, SUCCESS, interruption
from mixfleet.cli.options import Json, Shaping, flag, option
from mixfleet.cli.terminal import Terminal
from mixfleet.formats.files import check_writable
from mixfleet.instances.errors import InputError
from mixfleet.report.printable import printable

if TYPE_CHECKING:
    from mixfleet.hybrid.campaign.records import Record, ResultsFile
    from mixfleet.hybrid.campaign.standings import Standings
    from mixfleet.hybrid.campaign.trials import Case, Entrant, Trial

_MAX_SEEDS = 10_000


@dataclass(frozen=True)
class Runs:
    method: Annotated[
        list[str] | None,
        option("Runs", "A method of solve: hybrid by default. Repeatable.", "NAME"),
    ] = None
    seeds: Annotated[int, option("Runs", "Run each with the seeds 1 to N.", "N")] = 1
    time_limit: Annotated[
        float | None, option("Runs", "Seconds a run: 10, or no limit with --iterations.", "S")
    ] = None
    iterations: Annotated[int | None, option("Runs", "Stop each run after N steps.", "N")] = None
    workers: Annotated[int, option("Runs", "Searches within each run.", "N")] = 1
    no_bound: Annotated[bool, flag("Runs", "Spend no time on lower bounds.", "--no-bound")] = False
    scheduler: Annotated[
        str | None, option("Runs", "Spread the runs over this Dask cluster.", "ADDRESS")
    ] = None

    def results(self, trials: list["Trial"], stop: threading.Event) -> Iterable["Record"]:
        from mixfleet.hybrid.campaign.trials import run_in_turn, run_on_cluster

        if self.scheduler is None or not trials:
            return run_in_turn(trials, stop)
        return run_on_cluster(trials, stop, self.scheduler)

    def entrants(self) -> list["Entrant"]:
        from mixfleet.hybrid.campaign.trials import Entrant
        from mixfleet.hybrid.request import DEFAULT_SECONDS, check_options
        from mixfleet.instances.arguments import checked_whole

        checked_whole(self.seeds, "the number of seeds", 1, _MAX_SEEDS)
        unlimited = self.time_limit is None and self.iterations is None
        seconds = DEFAULT_SECONDS if unlimited else self.time_limit
        if seconds == float("inf"):
            raise InputError("a campaign's runs must end. Give a time limit or --iterations.")
        limits = {"time_limit": seconds, "iterations": self.iterations, "workers": self.workers}
        methods = dict.fromkeys(self.method or ["hybrid"])
        for method in methods:
            check_options(method, seconds, self.iterations, self.workers)
        return [Entrant.of(m, method=m, bound=not self.no_bound, **limits) for m in methods]


@dataclass(frozen=True)
class BenchFiles:
    results: Annotated[
        Path, option("Output", "Append each result here, and skip the runs it has.", "FILE")
    ] = Path("results.jsonl")
    best_known: Annotated[
        Path | None, option("Output", "A CSV table of costs to measure the gaps from.", "FILE")
    ] = None
    json: Json = False


def bench(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="The instance files.")],
    shaping: Shaping,
    runs: Runs,
    outputs: BenchFiles,
) -> int:
    """Run methods on many files and seeds, and tabulate the gaps to best-known costs."""
    from mixfleet.hybrid.campaign.records import ResultsFile
    from mixfleet.hybrid.campaign.standings import BestKnown, Standings
    from mixfleet.hybrid.campaign.trials import all_trials, still_to_run

    terminal, entrants = Terminal(), runs.entrants()
    check_writable(outputs.results, [*files, *shaping.tables, outputs.best_known])
    results, cases = ResultsFile(outputs.results), _cases(files, shaping)
    known = BestKnown(outputs.best_known) if outputs.best_known else None
    targets = {case.name: known.target(case) for case in cases} if known else {}
    trials = all_trials(cases, entrants, runs.seeds)
    waiting = still_to_run(trials, results.read())
    with interruption.deferred() as stop:
        with redirect_stdout(sys.stderr):
            _save_each(runs.results(waiting, stop), len(waiting), results, terminal)
        standings = Standings(trials, results.read(), targets)
        _print(standings, terminal, as_json=outputs.json)
        if stop.is_set():
            return INTERRUPTED
    return SUCCESS if standings.complete else NO_FEASIBLE_PLAN


def _cases(files: list[Path], shaping: Shaping) -> list["Case"]:
    """Read every file now, so that a bad one is found before hours are spent on the others."""
    from mixfleet.hybrid.campaign.trials import Case

    files = list(dict.fromkeys(files))
    stems = Counter(file.stem for file in files)
    return [
        Case.of(file, file.stem if stems[file.stem] == 1 else str(file), **shaping.options)
        for file in files
    ]


def _save_each(
    records: Iterable["Record"], total: int, results: "ResultsFile", terminal: Terminal
) -> None:
    for number, record in enumerate(records, 1):
        results.append(record)
        cost = "" if record.cost is None else f", cost {record.cost:,.2f}"
        run = f"{record.instance}, {record.method}, seed {record.seed}"
        terminal.err.print(Text(printable(f"{number}/{total} {run}: {record.status}{cost}"), "dim"))


def _print(standings: "Standings", terminal: Terminal, *, as_json: bool) -> None:
    if as_json:
        print(json.dumps(standings.to_json()), file=terminal.out.file, flush=True)
    else:
        if not terminal.out.is_terminal:
            terminal.out.width = 10_000  # a file or a pipe has no edge to wrap at
        terminal.out.print(standings.table())
    terminal.say_all("Failed", standings.errors())
