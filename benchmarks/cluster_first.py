"""The tables of Koskosidis, Powell and Solomon, and the default hybrid beside their method.

python -m benchmarks.cluster_first DATA [--table solomon|random|soft] [--time-limit 10]
"""

import argparse
import math
import time
from pathlib import Path
from statistics import fmean
from typing import get_args

import mixfleet
from mixfleet.heuristics import cluster_first
from mixfleet.heuristics.cluster_first import ClusterFirstSettings
from mixfleet.heuristics.cluster_first.settings import Update
from mixfleet.instances.evaluation.costs import EvaluatedRoute, evaluate
from mixfleet.instances.generators import generate
from mixfleet.instances.instance import Instance
from mixfleet.instances.shaping import with_soft_windows
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

# Tables V to VII: distance, vehicles and the percentage of customers on time.
SOLOMON = {
    "R101": (1856, 21, 100),
    "R102": (1628, 19, 100),
    "R103": (1428, 14, 100),
    "R104": (1047, 11, 100),
    "R108": (975, 10, 100),
    "R109": (1244, 13, 98),
    **{f"C10{number}": (829, 10, 100) for number in range(1, 10)},
    "RC101": (1815, 16, 95),
    "RC102": (1605, 14, 94),
    "RC103": (1390, 13, 100),
    "RC104": (1199, 11, 100),
    "RC106": (1541, 13, 92),
    "RC108": (1315, 11, 99),
}
# Table II: the percentages gained and of windows missed, for the direct and the averaging update.
RANDOM = {
    "rp1": ((19.1, 29.2), (16.4, 31.2)),
    "rp2": ((26.1, 14.0), (24.2, 13.6)),
    "rp3": ((15.5, 3.2), (15.1, 6.4)),
    "rp4": ((12.2, 3.6), (11.5, 4.0)),
    "rp5": ((21.9, 0.8), (22.5, 2.0)),
}


def solve(
    instance: Instance, settings: ClusterFirstSettings, budget: Budget
) -> list[EvaluatedRoute]:
    job = Job(Scoreboard(instance), budget, seed=1)
    cluster_first.run(job, settings)
    assert job.board.complete is not None, f"no plan for {instance.name}"
    return [evaluate(instance, tour) for tour in job.board.complete.tours]


def cost(routes: list[EvaluatedRoute]) -> float:
    return math.fsum(route.cost for route in routes)


def on_time(routes: list[EvaluatedRoute]) -> float:
    return fmean(not (visit.early or visit.late) for route in routes for visit in route.visits)


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def solomon_table(files: dict[str, Instance]) -> None:
    """Hard windows, and the method's own stopping rule."""
    heading("file", "distance", "paper", "vehicles", "paper", "on time", "paper", "CPU s")
    plans: list[EvaluatedRoute] = []
    for name, instance in files.items():
        started = time.process_time()
        plan = solve(instance, ClusterFirstSettings(), Budget())
        seconds = f"{time.process_time() - started:.1f}"
        distance, vehicles, share = SOLOMON[name]
        punctual = f"{on_time(plan):.0%}", f"{share}%"
        row(name, f"{cost(plan):.1f}", distance, len(plan), vehicles, *punctual, seconds)
        plans += plan
    distances, fleets, shares = zip(*(SOLOMON[name] for name in files), strict=True)
    punctual = f"{on_time(plans):.0%}", f"{fmean(shares):.1f}%"
    row("all", f"{cost(plans):.1f}", sum(distances), len(plans), sum(fleets), *punctual, "")


def random_table() -> None:
    """One run of 100 iterations against its first, on five instances of each kind."""
    heading("set", "update", "first pass", "best", "gain", "paper", "windows missed", "paper")
    for kind, published in RANDOM.items():
        instances = [generate(kind, 50, seed) for seed in range(1, 6)]
        vehicles = instances[0].vehicle_types[0].count
        for update, (gain, missed) in zip(get_args(Update), published, strict=True):
            settings = ClusterFirstSettings(update, vehicles=vehicles, patience=100, restarts=0)
            settings = settings.changed({"grow_soft_penalties": False, "hard_pass": False})
            first = [cost(solve(one, settings, Budget(iterations=1))) for one in instances]
            plans = [solve(one, settings, Budget()) for one in instances]
            gains = [1 - cost(plan) / start for plan, start in zip(plans, first, strict=True)]
            costs = f"{fmean(first):.0f}", f"{fmean(map(cost, plans)):.0f}"
            misses = f"{1 - fmean(map(on_time, plans)):.1%}", f"{missed}%"
            row(kind.upper(), update, *costs, f"{fmean(gains):.1%}", f"{gain}%", *misses)


def soft_table(files: dict[str, Instance], penalty: float, time_limit: float) -> None:
    """The same soft windows for both. Only the hybrid has a time limit."""
    heading("file", "cluster-first", "on time", "hybrid", "on time", "hybrid's cost")
    for name, hard in files.items():
        instance = with_soft_windows(hard, (penalty, penalty))
        theirs = solve(instance, ClusterFirstSettings(), Budget())
        ours = list(mixfleet.solve(instance, time_limit=time_limit, seed=1).routes)
        cells = [text for p in (theirs, ours) for text in (f"{cost(p):.1f}", f"{on_time(p):.0%}")]
        row(name, *cells, f"{cost(ours) / cost(theirs) - 1:+.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds solomon/")
    parser.add_argument("--table", choices=("solomon", "random", "soft"), help="by default, all")
    parser.add_argument("--files", nargs="+", choices=SOLOMON, default=SOLOMON, metavar="NAME")
    parser.add_argument("--time-limit", type=float, default=10, help="the hybrid's, in seconds")
    parser.add_argument("--penalty", type=float, default=1, help="for a time unit early or late")
    options = parser.parse_args()
    files = {
        name: mixfleet.read(options.data / "solomon" / f"{name}.txt") for name in options.files
    }
    cluster_first.warm_up()
    if options.table in (None, "solomon"):
        solomon_table(files)
    if options.table in (None, "random"):
        random_table()
    if options.table in (None, "soft"):
        soft_table(files, options.penalty, options.time_limit)


if __name__ == "__main__":
    main()
