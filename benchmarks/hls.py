"""Kochetov and Khmelev's experiments on ten DLP files: ``python -m benchmarks.hls DATA``."""

import argparse
import math
from functools import partial
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

import mixfleet
from benchmarks.resuming import resumed
from mixfleet.heuristics import hls
from mixfleet.heuristics.hls.settings import Order, SplitSettings
from mixfleet.heuristics.hls.split import split
from mixfleet.heuristics.hls.split_alone import sequence_of
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination.recombiner import Recombiner
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

# z_avg and the seconds of Tables 5 and 6.
PAPER = {
    "10": (2108.32, 185),
    "36": (5738.34, 358),
    "01": (9187.28, 387),
    "90": (2358.22, 454),
    "17": (5403.10, 439),
    "2B": (8601.68, 859),
    "07": (8135.00, 562),
    "53": (6497.73, 663),
    "05": (10937.73, 898),
    "74": (11634.25, 1247),
}
# The last column of Tables 2 to 4: iterations, gap to the lower bound, and failures in 960.
PAPER_SPLITS = {"good": (11, 0.48, 0), "mixed": (72, 2.45, 10), "random": (205, 3.94, 39)}
ORDERS: dict[str, Order] = {"good": "chained", "mixed": "mixed", "random": "random"}
RECOMBINATION_SHARE = 0.15


def read(data: Path, name: str) -> mixfleet.Instance:
    return mixfleet.read(data / "dlp" / f"HVRP_DLP_{name}.txt")


def search(data: Path, seconds: float, seed: int, name: str) -> dict[str, Any]:
    instance = read(data, name)
    board, pool = Scoreboard(instance), RoutePool(pack(instance))
    job = Job(board, Budget(seconds), seed, pool)
    hls.run(job)
    found, elapsed = board.complete, job.budget.elapsed
    Recombiner(Job(board, Budget(seconds), seed, pool), pool).recombine(RECOMBINATION_SHARE)
    assert found and board.complete, f"{name} has no plan"
    return {
        "customers": len(instance.customers),
        "seconds": elapsed,
        "cost": found.cost,
        "recombined": board.complete.cost,
        "tours": board.complete.tours,
    }


def case_of(data: Path, plans: dict[str, Any], case: str) -> tuple[mixfleet.Instance, list[int]]:
    name, order, seed = case.split()
    instance, tours = read(data, name), [Tour(*tour) for tour in plans[name]["tours"]]
    return instance, sequence_of(pack(instance), tours, ORDERS[order], int(seed))


def exact_split(instance: mixfleet.Instance, sequence: list[int]) -> float:
    """The optimum of model (9)-(12)."""
    exact = mixfleet.models.solve(mixfleet.models.splitting(instance, sequence), time_limit=None)
    assert exact.model_status in ("optimal", "infeasible"), f"{instance.name} was not solved"
    return math.inf if exact.model_objective is None else exact.model_objective


def print_searches(results: dict[str, Any]) -> None:
    print(
        "| file | customers | cost | seconds | paper's z_avg | paper's seconds | gap "
        "| recombined | gap |\n| --- |" + " ---: |" * 8
    )
    gaps = []
    for name, row in results.items():
        average, seconds = PAPER[name]
        gaps.append((row["cost"] / average - 1, row["recombined"] / average - 1))
        print(
            f"| H-{name} | {row['customers']} | {row['cost']:.2f} | {row['seconds']:.0f} "
            f"| {average:.2f} | {seconds} | {gaps[-1][0]:+.2%} "
            f"| {row['recombined']:.2f} | {gaps[-1][1]:+.2%} |"
        )
    alone, recombined = np.mean(gaps, axis=0)
    print(f"| mean | | | | | | {alone:+.2%} | | {recombined:+.2%} |\n")


def print_splits(cases: dict[str, Any], optima: dict[str, float]) -> None:
    print(
        "| sequences | number | patience | error | iterations | paper | gap to bound | paper "
        "| no split found | paper | bounds above the optimum |\n| --- |" + " ---: |" * 10
    )
    for order, patience in product(PAPER_SPLITS, (SplitSettings().patience, 0)):
        rows = [
            (split(pack(instance), sequence, SplitSettings(patience=patience)), optima[case])
            for case, (instance, sequence) in cases.items()
            if order in case
        ]
        found = [(ours, optimum) for ours, optimum in rows if ours.tours]
        error = fmean(ours.upper_bound / optimum - 1 for ours, optimum in found)
        gap = fmean(ours.upper_bound / ours.lower_bound - 1 for ours, _ in found)
        iterations = fmean(ours.iterations for ours, _ in found)
        wrong = sum(ours.lower_bound > optimum * (1 + 1e-9) for ours, optimum in rows)
        paper = PAPER_SPLITS[order]
        print(
            f"| {order} | {len(rows)} | {patience} | {error:z.2%} | {iterations:.0f} | {paper[0]} "
            f"| {gap:.2%} | {paper[1]}% | {len(rows) - len(found)} | {paper[2]} of 960 | {wrong} |"
        )
    print(f"\n{list(optima.values()).count(math.inf)} of the sequences have no feasible split.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--sequences", type=int, default=10, help="of each order, for each file")
    parser.add_argument("--results", type=Path, help="a file to save results in and resume from")
    options = parser.parse_args()
    hls.warm_up()
    settings = [options.time_limit, options.seed]
    plans = resumed(PAPER, partial(search, options.data, *settings), options.results, settings)
    print_searches(plans)
    names = map(" ".join, product(PAPER, PAPER_SPLITS, map(str, range(options.sequences))))
    if cases := {name: case_of(options.data, plans, name) for name in names}:
        optima = resumed(cases, lambda name: exact_split(*cases[name]), options.results, settings)
        print_splits(cases, optima)


if __name__ == "__main__":
    main()
