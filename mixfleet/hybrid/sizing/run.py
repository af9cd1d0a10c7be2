"""One sizing from start to end: prepare, search, check."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from mixfleet.hybrid.distributed.dask import Cluster
from mixfleet.hybrid.request import Request
from mixfleet.hybrid.run.progress import Phase, Watch
from mixfleet.hybrid.run.warm_up import warm_up
from mixfleet.hybrid.sizing.board import SizingBoard
from mixfleet.hybrid.sizing.final_check import checked_sizing
from mixfleet.hybrid.sizing.rounds import Rounds, Threads
from mixfleet.hybrid.sizing.strategy import Strategy
from mixfleet.instances.features import features
from mixfleet.instances.instance import Instance
from mixfleet.instances.result import Progress
from mixfleet.instances.sizing import Sizing
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.failures import cause_of


class SizingRun:
    def __init__(self, board: SizingBoard, seed: int, watch: Watch) -> None:
        self._board, self._seed, self._watch = board, seed, watch
        self._budget = Budget()
        self._cluster: Cluster | None = None

    def execute(self, seconds: float, workers: int, scheduler: Any) -> Sizing:
        watch, threads = self._watch, Threads(workers)
        try:
            watch.prepare(partial(self._prepare, scheduler), self._progress)
            self._budget = Budget(seconds)
            if not watch.interrupted:
                rounds = Rounds(threads, self._cluster, self._seed, self._board.warn)
                watch.run(partial(self._search, rounds), self._search_is_over)
        finally:
            self._budget.cancel()
            threads.close()
            if self._cluster:
                watch.run(self._cluster.close, lambda: True)
        return replace(watch.check(self._result, self._progress), interrupted=watch.interrupted)

    def _prepare(self, scheduler: Any) -> None:
        """What does not count against the time limit."""
        if scheduler is not None:
            cluster = self._cluster = Cluster(scheduler)
            if self._watch.interrupted:  # the run may have ended without waiting for this
                return cluster.close()
        days = (day.instance for day in self._board.days if day.instance.customers)
        samples = list({(features(day), day.loads): day for day in days}.values())
        if self._cluster:
            self._cluster.prepare(partial(_warm_up, samples), lambda: self._watch.interrupted)
        else:
            _warm_up(samples)

    def _search(self, rounds: Rounds) -> None:
        try:
            Strategy(self._board, rounds, self._budget).run()
        except (MemoryError, SolverError) as error:
            self._board.warn(f"Sizing stopped early, with its best fleet so far: {cause_of(error)}")

    def _search_is_over(self) -> bool:
        """However short the limit, a first plan for each day is worth waiting for."""
        self._watch.report("searching", self._progress)
        if self._watch.interrupted:
            self._budget.cancel()
        return self._watch.interrupted or (self._budget.over and self._board.opened)

    def _progress(self, phase: Phase) -> Progress:
        board, budget = self._board, self._budget
        cost = board.cost if len(board.planned) == len(board.days) else math.inf
        return Progress(
            phase,
            budget.elapsed,
            budget.progress,
            cost=cost if cost < math.inf else None,
            lower_bound=board.lower_bound,
            vehicles=sum(board.fleet) if cost < math.inf else None,
            snapshot=partial(self._result, explain=False),  # type: ignore[arg-type]
        )

    def _result(self, *, explain: bool = True) -> Sizing:
        seconds = self._budget.elapsed
        explain &= not self._watch.interrupted
        sizing = checked_sizing(self._board, self._watch.stop_check, explain=explain)
        return replace(sizing, seed=self._seed, seconds=seconds)


def _warm_up(days: Sequence[Instance]) -> None:
    for day in days:
        warm_up(Request(day, "exact", None))
