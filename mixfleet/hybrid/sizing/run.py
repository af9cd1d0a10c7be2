"""One sizing from start to end: prepare, search, check."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from mixfleet.hybrid.distributed.dask import Cluster
from mixfleet.hybrid.run.final_check import (
    checked_result,
    explained,
    reserve_for_check,
    spare_seconds,
)
from mixfleet.hybrid.run.monitor import Monitor
from mixfleet.hybrid.run.warm_up import Loading, parts_for_days
from mixfleet.hybrid.sizing.board import Day, SizingBoard, total_cost
from mixfleet.hybrid.sizing.master import descended
from mixfleet.hybrid.sizing.offer import Mix, Offer, with_hire
from mixfleet.hybrid.sizing.rounds import Rounds, Threads
from mixfleet.hybrid.sizing.strategy import SizingStrategy
from mixfleet.hybrid.sizing.visit import PROVING_SECONDS
from mixfleet.instances.diagnosis import provable_obstacles
from mixfleet.instances.plan import to_plan, to_tours
from mixfleet.instances.result import OPTIMALITY_GAP, Obstacle, Phase, Progress, Result
from mixfleet.instances.sizing import Neighbours, Sizing
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.models.validator import check
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.compilation.parallel import Part
from mixfleet.runtime.failures import cause_of
from mixfleet.runtime.scoreboard import Scoreboard

_METHOD = "sizing"
_FINAL_WORK = 1.5  # times that of the check, as each day is first made anew with the chosen fleet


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
            SizingStrategy(self._board, rounds, self._budget).run()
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
            reserve_for_check(self._budget, day.instance, day.some_plan, int(_FINAL_WORK * stops))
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


def checked_sizing(
    board: SizingBoard, stop: threading.Event | None = None, explaining: Budget | None = None
) -> Sizing:
    """The days without a plan share the budget for `explaining` why, if there is one."""
    offer, planned, bound = board.offer, board.planned, board.lower_bound
    fleet, names = descended(planned, offer, board.fleet), [kind.name for kind in offer.types]
    results = {day: _planned(day, offer, fleet, stop) for day in planned}
    unplanned = [day for day in board.days if day not in results]
    for number, day in enumerate(unplanned):
        share = explaining and explaining.share(1 / (len(unplanned) - number))
        results[day] = _unplanned(day, stop, share, first=number == 0)
    sizing = Sizing(
        "unknown",
        dict(zip(names, fleet, strict=True)),
        offer.types,
        tuple(replace(results[day], method=_METHOD) for day in board.days),
        neighbours={names[kind]: _neighbours(planned, offer, fleet, kind) for kind in offer.kinds},
        warnings=tuple(board.warnings),
    )
    unfinished = (f"{d.instance.name}: {d.warnings[-1]}" for d in sizing.days if d.unchecked)
    sizing = replace(sizing, warnings=(*sizing.warnings, *unfinished))
    if any(day.status == "infeasible" for day in sizing.days):
        return replace(sizing, status="infeasible")
    return _with_bound(replace(sizing, status="feasible"), bound) if sizing.validated else sizing


def _with_bound(sizing: Sizing, bound: float | None) -> Sizing:
    cost = sizing.cost or 0.0
    if bound is None:
        return sizing
    if bound > cost * (1 + OPTIMALITY_GAP):
        warning = f"The bound {bound} is above the cost of checked plans, and was dropped."
        return replace(sizing, warnings=(*sizing.warnings, warning))
    closed = bound >= cost * (1 - OPTIMALITY_GAP)
    return replace(sizing, status="optimal" if closed else "feasible", lower_bound=min(bound, cost))


def _planned(day: Day, offer: Offer, fleet: Mix, stop: threading.Event | None) -> Result:
    """Checked against the vehicles that are owned, and those that may be and are hired."""
    option = day.best(offer.terms(fleet))
    counts = {
        kind.name: owned if kind.hire_cost is None else max(owned, used)
        for kind, owned, used in zip(offer.types, fleet, option.mix, strict=True)
    }
    types = (replace(kind, count=counts[kind.name]) for kind in day.given.vehicle_types)
    return check(
        day.given.replace(vehicle_types=types), to_plan(day.instance, option.tours), stop=stop
    )


def _unplanned(
    day: Day, stop: threading.Event | None, explaining: Budget | None, *, first: bool
) -> Result:
    """Once the time is over, only the `first` such day gets remedies, and others their proofs."""
    board, best = Scoreboard(with_hire(day.given)), day.unplanned.best
    if best:
        board.offer(to_tours(board.instance, to_plan(day.instance, best.tours)), _METHOD)
    obstacles: tuple[Obstacle, ...] = ()
    if explaining:
        seconds = max(explaining.seconds / 2, PROVING_SECONDS)
        obstacles = tuple(provable_obstacles(board.instance, seconds))
    if obstacles or day.unplanned.status == "infeasible":
        board.prove(math.inf, _METHOD)
    result = replace(checked_result(board, stop), obstacles=obstacles, history=())
    if explaining is None or (explaining.over and not first):
        return result
    return explained(result, board, explaining.seconds_left)


def _neighbours(days: Sequence[Day], offer: Offer, fleet: Mix, kind: int) -> Neighbours:
    fleets = (offer.changed(fleet, kind, step) if days else None for step in (-1, 1))
    costs = (math.inf if each is None else total_cost(days, offer, each) for each in fleets)
    return Neighbours(*(cost if cost < math.inf else None for cost in costs))
