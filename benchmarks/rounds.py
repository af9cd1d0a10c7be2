"""What a cluster costs the machine that leads it: traffic, merging and recombination.

    python -m benchmarks.rounds [--customers 100 300 1000] [--rounds 8]

The rounds are those of a 10-second run. They are made one after another in this process, so the
figures leave out Dask's own messages.
"""

import argparse
import pickle
import threading
import time
from functools import partial
from statistics import fmean

import mixfleet
from mixfleet.heuristics.kernels.problem import pack
from mixfleet.hybrid.distributed.rounds import round_seconds, search_round, take_in
from mixfleet.hybrid.pool.pool import Columns, RoutePool
from mixfleet.hybrid.recombination import matheuristic
from mixfleet.hybrid.run.warm_up import warm_up_search
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

_SECONDS = 10.0


class _Stopwatch(Budget):
    """A recombination lasts from its look at the pool until the search goes on."""

    def __init__(self) -> None:
        super().__init__(_SECONDS)
        self.pauses: list[float] = []
        self.paused: float | None = None

    def spend(self, iterations: int) -> None:
        if self.paused is not None:
            self.pauses.append(self.elapsed - self.paused)
        self.paused = None
        super().spend(iterations)


class _WatchedPool(RoutePool):
    stopwatch: _Stopwatch

    def columns(self, *arguments: object, **options: object) -> Columns:
        self.stopwatch.paused = self.stopwatch.paused or self.stopwatch.elapsed
        return super().columns(*arguments, **options)  # type: ignore[arg-type]


def measure(customers: int, rounds: int) -> str:
    instance = mixfleet.generate("mixed", customers)
    board, pool = Scoreboard(instance), _WatchedPool(pack(instance))
    sent, received, merging = [], [], []
    for seed in range(rounds):
        start = board.best.tours if board.best else ()
        work = partial(search_round, start, round_seconds(_SECONDS), seed)
        reply = work(instance, threading.Event())
        started = time.perf_counter()
        take_in(reply, Job(board, Budget(), pool=pool))
        merging.append(time.perf_counter() - started)
        sent.append(len(pickle.dumps(work)))
        received.append(len(pickle.dumps(reply)))
    routes, pool.stopwatch = len(pool), _Stopwatch()
    matheuristic.search(Job(board, pool.stopwatch, rounds, pool), pool, recombine=True)
    pool.stopwatch.spend(0)  # in case the run ended on a recombination
    pauses = pool.stopwatch.pauses
    cells = [
        f"{customers:,}",
        *(f"{size / 1000:,.0f} kB" for size in (len(pickle.dumps(instance)), max(sent))),
        f"{fmean(received) / 1000:,.0f} kB",
        f"{routes / rounds:,.0f}",
        f"{1000 * fmean(merging):.0f} ms",
        f"{len(pauses)} of {fmean(pauses):.2f} s" if pauses else "none",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--customers", type=int, nargs="+", default=[100, 300, 1000])
    parser.add_argument("--rounds", type=int, default=8)
    options = parser.parse_args()
    warm_up_search()
    print("| customers | instance | request | reply | new routes | merging | recombinations |")
    for customers in options.customers:
        print(measure(customers, options.rounds), flush=True)


if __name__ == "__main__":
    main()
