"""One sizing from start to end: prepare, search, check."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from mixfleet.hybrid.distributed.dask import Cluster
from mixfleet.hybrid.run.final_check import reserve_for_check, spare_seconds
from mixfleet.hybrid.run.monitor import Monitor, Phase
from mixfleet.hybrid.run.warm_up import Loading, parts_for_days
from mixfleet.hybrid.sizing.board import SizingBoard
from mixfleet.hybrid.sizing.final_check import checked_sizing
from mixfleet.hybrid.sizing.rounds import Rounds, Threads
from mixfleet.hybrid.sizing.strategy import Strategy
from mixfleet.instances.result import Progress
from mixfleet.instances.sizing import Sizing
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.compilation.parallel import Part
from mixfleet.runtime.failures import cause_of


class SizingRun:
    def __init__(self, board: SizingBoard, seed: int, monitor: Monitor) -> None:
        self._board, self._seed, self._monitor = board, seed, monitor
        self._budget, self._reserved = Budget(), False
        self._cluster: Cluster | None = None

    def execute(self, seconds: float, workers: int, scheduler: Any) -> Sizing:
        monitor, threads = self._monitor, Threads(workers)
        parts = parts_for_days(day.instance for day in self._board.days)
        loading = Loading(parts if scheduler is None else ())
        try:
            if scheduler is not None:
                monitor.run(partial(self._connect, scheduler, parts), lambda: monitor.interrupted)
            monitor.load(loading, self._progress)
            loading.raise_failure()
            self._budget = Budget(seconds)
            if not monitor.interrupted:
                rounds = Rounds(threads, self._cluster, self._seed, self._board.warn)
                monitor.run(partial(self._search, rounds), self._search_is_over)
        finally:
            self._budget.cancel()
            loading.close()
            threads.close()
            if self._cluster:
                monitor.run(self._cluster.close, lambda: True)
        return replace(monitor.check(self._result, self._progress), interrupted=monitor.interrupted)

    def _connect(self, scheduler: Any, parts: Sequence[Part]) -> None:
        cluster = self._cluster = Cluster(scheduler)
        if self._monitor.interrupted:  # the run may have ended without waiting for this
            return cluster.close()
        return cluster.prepare(partial(_warm_up, parts), lambda: self._monitor.interrupted)

    def _search(self, rounds: Rounds) -> None:
        try:
            Strategy(self._board, rounds, self._budget).run()
        except (MemoryError, SolverError) as error:
            self._board.warn(f"Sizing stopped early, with its best fleet so far: {cause_of(error)}")

    def _search_is_over(self) -> bool:
        """However short the limit, a first plan for each day is worth waiting for."""
        self._monitor.report("searching", self._progress)
        days = self._board.days
        if self._monitor.interrupted:
            self._budget.cancel()
        elif not self._reserved and (day := next((d for d in days if d.some_plan), None)):
            self._reserved, stops = True, sum(len(each.instance.customers) for each in days)
            reserve_for_check(self._budget, day.instance, day.some_plan, stops)
        return self._monitor.interrupted or (self._budget.over and self._board.opened)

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
        explain &= not self._monitor.interrupted
        explaining = Budget(spare_seconds(self._budget)) if explain else None
        sizing = checked_sizing(self._board, self._monitor.stop_check, explaining)
        return replace(sizing, seed=self._seed, seconds=seconds)


def _warm_up(parts: Sequence[Part]) -> None:
    for part in parts:
        part.warm_up()
