"""Run mixfleet and its peers on a suite, for equal wall time, and print the gaps.

    python -m benchmarks.compare DATA --suite dlp --solvers hybrid search pyvrp --results FILE

A solver is a method of mixfleet (one core, no bound), `pyvrp`, `ortools`, `vroom` (which runs until
it stops), `default` (with its bound, on two cores) or `two-workers`. Every plan passes `check`.
Results already in the file are reused, so after a change to the code give the solver a new label,
as in `hybrid@new`. `hybrid:20` has its own time limit.
"""

import argparse
import json
import math
import multiprocessing
import os
import re
import sys
import threading
import time
from collections.abc import Sequence
from functools import partial
from importlib import import_module, metadata
from pathlib import Path

from benchmarks.convergence import plot
from benchmarks.gaps import report
from benchmarks.suites import SUITES, evenly_spaced
from mixfleet import InputError
from mixfleet.hybrid.campaign.records import Record, ResultsFile
from mixfleet.hybrid.campaign.standings import BestKnown, Standings, Target
from mixfleet.hybrid.campaign.trials import (
    Case,
    Entrant,
    Trial,
    all_trials,
    run_in_turn,
    still_to_run,
)
from mixfleet.hybrid.methods import METHODS
from mixfleet.hybrid.request import allowed_cores
from mixfleet.instances.instance import checked_choice

PEERS = ("pyvrp", "ortools", "vroom")
RIVALS = ("pyvrp", "vroom")  # the first among the solvers is what the others are compared to
TWO_CORES = {
    "default": {"workers": 1, "bound": True},
    "two-workers": {"workers": 2, "bound": False},
}


def entrant(name: str, seconds: float, cases: Sequence[Case] = ()) -> Entrant:
    spelt = re.fullmatch(r"([\w-]+)(?::(\d+\.?\d*))?(?:@.*)?", name)
    solver = checked_choice(spelt[1] if spelt else name, [*METHODS, *PEERS, *TWO_CORES], "solver")
    seconds = float(spelt[2] if spelt and spelt[2] else seconds)
    if solver == "vroom":
        peer = import_module("benchmarks.peers.vroom_peer")
        files = {case.fingerprint: case.path for case in cases}
        own = {"level": peer.BEST_LEVEL, "version": metadata.version("pyvroom")}
        return Entrant(name, own, partial(peer.solve, files=files))
    if solver in PEERS:
        solve = import_module(f"benchmarks.peers.{solver}_peer").solve
        settings = {"time_limit": seconds, "version": metadata.version(solver)}
        return Entrant(name, settings, partial(solve, seconds=seconds))
    options = TWO_CORES.get(solver, {"method": solver, "workers": 1, "bound": False})
    return Entrant.of(name, time_limit=seconds, **options)


def run(trials: Sequence[Trial], results: ResultsFile, deadline: float) -> None:
    """Start no run that would end after the deadline."""
    for trial in still_to_run(trials, results.read()):
        settings = trial.entrant.settings
        if time.monotonic() + settings.get("time_limit", 0) > deadline:
            return
        if settings.get("workers", 1) + settings.get("bound", 0) > allowed_cores():
            raise InputError(f"{trial.entrant.name} needs two cores, and this process has one.")
        record = next(run_in_turn([trial], threading.Event()), None)
        if record is None:
            return
        results.append(record)


def run_solvers(options: argparse.Namespace, cases: Sequence[Case], names: Sequence[str]) -> None:
    deadline = time.monotonic() + options.max_seconds
    entrants = [entrant(name, options.seconds, cases) for name in names]
    trials = all_trials(cases[options.shard], entrants, options.seeds)
    run(trials, ResultsFile(options.results), deadline)


def run_side_by_side(options: argparse.Namespace, cases: Sequence[Case]) -> None:
    """The solvers are dealt out over the cores, with one process pinned to each."""
    if not hasattr(os, "sched_setaffinity"):
        raise InputError("this system cannot pin a process to a core. Leave out --side-by-side.")
    cores, processes = sorted(os.sched_getaffinity(0)), []
    for index, core in enumerate(cores[: len(options.solvers)]):
        arguments = options, cases, options.solvers[index :: len(cores)]
        process = multiprocessing.get_context("spawn").Process(target=run_solvers, args=arguments)
        os.sched_setaffinity(0, {core})  # inherited, and so in force before any thread starts
        process.start()
        processes.append(process)
    os.sched_setaffinity(0, cores)
    for process in processes:
        process.join()


def _best_seen(cases: Sequence[Case], records: Sequence[Record]) -> dict[str, Target]:
    """For each day that has a `best.json` beside it: that plan's cost, or any run's if less."""
    targets = {}
    for case in cases:
        if (stored := case.path.with_name("best.json")).exists():
            costs = [r.cost for r in records if r.cost and r.fingerprint == case.fingerprint]
            targets[case.name] = Target(min([json.loads(stored.read_bytes())["cost"], *costs]))
    return targets


def _shard(text: str) -> slice:
    number, total = map(int, text.split("/"))
    if not 0 <= number < total:
        raise ValueError(text)
    return slice(number, None, total)


def _arguments(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--suite", choices=SUITES, default="dlp")
    parser.add_argument("--sample", type=int, help="only so many instances, evenly spaced")
    parser.add_argument("--side-by-side", action="store_true", help="pin each solver to a core")
    parser.add_argument("--solvers", nargs="+", default=["hybrid", "pyvrp"])
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--results", type=Path, required=True)
    parser.add_argument("--max-seconds", type=float, default=math.inf, help="0 only prints")
    parser.add_argument("--shard", type=_shard, default="0/1", help="such as 0/2 and 1/2")
    parser.add_argument("--plot", type=Path, help="draw the mean gap against time")
    return parser.parse_args(arguments)


def main(arguments: Sequence[str] | None = None) -> None:
    options = _arguments(arguments)
    options.solvers = list(dict.fromkeys(options.solvers))
    cases = evenly_spaced(SUITES[options.suite](options.data), options.sample)
    results = ResultsFile(options.results)
    entrants = [entrant(name, options.seconds, cases) for name in options.solvers]
    known = BestKnown(options.data / "best_known.csv")
    targets = {case.name: known.target(case) for case in cases}
    if options.side_by_side:
        run_side_by_side(options, cases)
    else:
        run_solvers(options, cases, options.solvers)

    trials, records = all_trials(cases, entrants, options.seeds), results.read()
    targets |= _best_seen(cases, list(records.values()))
    standings = Standings(trials, records, targets)
    rival = next((name for name in standings.methods if name.startswith(RIVALS)), None)
    baseline = "best known"
    if rival and not any(targets.values()):
        costs = {name: row[rival].cost for name, row in standings.rows.items()}
        targets = {name: Target(cost) for name, cost in costs.items() if cost}
        standings, baseline = Standings(trials, records, targets), rival
        print(f"This suite has no best-known costs, so those of {rival} stand in for them.")
    report(standings, rival)
    if options.plot:
        plot(standings, options.plot, title=options.suite, baseline=baseline)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(f"Error: {error}")
