"""One run from start to end: prepare, search, check."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

from mixfleet.hybrid.bounding.combinatorial import combinatorial_bound
from mixfleet.hybrid.distributed import rounds
from mixfleet.hybrid.distributed.dask import Cluster
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.request import Request
from mixfleet.hybrid.run import warm_start
from mixfleet.hybrid.run.final_check import checked_result, explained, save_pool
from mixfleet.hybrid.run.interrupts import Interrupts
from mixfleet.hybrid.run.threads import Crew, run_together
from mixfleet.hybrid.run.warm_up import warm_up, warm_up_search
from mixfleet.instances.diagnosis import provable_obstacles
from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import feasible_part
from mixfleet.instances.features import is_rich
from mixfleet.instances.plan import Tour
from mixfleet.instances.result import Obstacle, Progress, Result
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.compilation.jit import compilations
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

Phase = Literal["compiling", "searching", "checking"]

_PROGRESS_SECONDS = 0.2
_OVERRUN = (
    "A solver did not stop on time and was left behind. The plan is the best one before that."
)


class Run:
    def __init__(
        self,
        request: Request,
        progress: Callable[[Progress], None] | None,
        stop: threading.Event | None,
    ) -> None:
        if not (progress is None or callable(progress)):
            raise InputError(f"progress is {progress!r:.60}. Give a function of one argument.")
        if not (stop is None or hasattr(stop, "is_set")):
            raise InputError(f"stop is {stop!r:.60}. Give a threading.Event.")
        self._request, self._progress, self._interrupts = request, progress, Interrupts(stop)
        self._board, self._budget = Scoreboard(request.instance), Budget()
        self._warm_starts = [
            warm_start.read_warm_start(path, request.instance) for path in request.pools
        ]
        self._obstacles: Sequence[Obstacle] = ()
        self._pool: RoutePool | None = None
        self._cluster: Cluster | None = None
        self._reported: tuple[Phase | None, float] = None, -math.inf

    def execute(self, initial: Sequence[Tour] | None) -> Result:
        request, interrupts = self._request, self._interrupts
        try:
            interrupts.run(self._prepare, partial(self._is_prepared_enough, compilations()))
            self._board = Scoreboard(request.instance)
            self._budget = Budget(request.seconds, request.iterations)
            ended = interrupts.run(partial(self._search, initial), self._search_is_over)
            if not (ended or interrupts.interrupted or self._board.status == "optimal"):
                self._board.warn(_OVERRUN)
        finally:
            self._budget.cancel()
            if self._cluster:
                interrupts.run(self._cluster.close, lambda: True)
        results: list[Result] = []
        interrupts.run(lambda: results.append(self._finish()), self._report_checking)
        return replace(results[0], interrupted=interrupts.interrupted)

    def _prepare(self) -> None:
        """What does not count against the time limit."""
        request = self._request
        if request.scheduler is not None:
            cluster = self._cluster = Cluster(request.scheduler)
            if self._interrupts.interrupted:  # the run may have ended without waiting for this
                return cluster.close()
        if request.instance.customers and not self._interrupts.interrupted:
            warm_up(request)
            if self._cluster:
                self._cluster.prepare(
                    partial(warm_up_search, is_rich(request.instance)),
                    lambda: self._interrupts.interrupted,
                )

    def _is_prepared_enough(self, earlier: int) -> bool:
        if compilations() > earlier:
            self._report("compiling")
        return self._interrupts.interrupted

    def _search(self, initial: Sequence[Tour] | None) -> None:
        request, board = self._request, self._board
        if initial is not None:
            self._start_from(initial)
        warm_start.offer_plans(self._warm_starts, board)
        if not request.instance.customers:
            board.offer([], request.method)
            board.prove(0.0 if board.best else math.inf, request.method)
            board.prove_vehicles(0)
        elif not self._interrupts.interrupted:
            self._look_for_proofs()
            self._run_crew()

    def _start_from(self, tours: Sequence[Tour]) -> None:
        """Keep as much of the user's plan as is feasible; the search inserts the rest."""
        kept = feasible_part(self._request.instance, tours)
        if len(kept) < len(tours):
            self._board.warn(
                f"{len(tours) - len(kept)} of the initial plan's {len(tours)} routes break a "
                "constraint, so their customers were planned afresh."
            )
        self._board.offer(kept, "initial")

    def _look_for_proofs(self) -> None:
        self._obstacles = provable_obstacles(self._request.instance)
        if self._obstacles:
            self._board.prove(math.inf, "bound")
        elif self._request.bounds_by_columns:
            combinatorial_bound(self._request.instance, self._board)

    def _run_crew(self) -> None:
        pool = RoutePool.of(self._request.instance)
        job = Job(self._board, self._budget, int(self._request.seed), pool)
        warm_start.fill(pool, self._warm_starts, self._board)
        self._pool = pool  # only now, so that a saved pool never lacks the earlier routes
        if self._warm_starts:
            warm_start.recombine_at_once(self._warm_starts, job)
        crew = Crew(self._request, job, pool)
        tasks = crew.tasks()
        if self._cluster:
            tasks.append(partial(rounds.search_on, self._cluster, job, crew.regions))
        run_together(tasks, job)

    def _search_is_over(self) -> bool:
        board, budget = self._board, self._budget
        self._report("searching")
        proved = board.status == "optimal" and not self._request.reproducible
        proved |= board.status == "infeasible" and self._request.bound_alone
        if self._interrupts.interrupted or proved:
            budget.cancel()
        # However short the limit, the first plan is worth waiting for.
        return self._interrupts.interrupted or (budget.seconds_left <= 0 and bool(board.best))

    def _finish(self) -> Result:
        if self._request.save_pool is not None:
            save_pool(self._request.save_pool, self._pool, self._board)
        result = self._result()
        return result if self._interrupts.interrupted else explained(result, self._board)

    def _report_checking(self) -> bool:
        """The check is never abandoned, since no plan may leave without it."""
        if self._reported[0] != "checking":
            self._report("checking")
        return False

    def _report(self, phase: Phase) -> None:
        last_phase, last_time = self._reported
        recent = phase == last_phase and time.perf_counter() < last_time + _PROGRESS_SECONDS
        if self._progress is None or recent:
            return
        best, bound = self._board.complete, self._board.lower_bound
        progress = Progress(
            phase,
            self._budget.elapsed,
            self._budget.progress,
            cost=best.cost if best else None,
            lower_bound=None if bound == math.inf else bound,
            vehicles=len(best.tours) if best else None,
            snapshot=self._result,
        )
        try:
            self._progress(progress)
        finally:
            self._reported = phase, time.perf_counter()

    def _result(self) -> Result:
        seconds = self._budget.elapsed
        return replace(
            checked_result(self._board),
            method=self._request.method,
            seed=int(self._request.seed),
            seconds=seconds,
            iterations=self._budget.spent,
            interrupted=self._interrupts.interrupted,
            obstacles=tuple(self._obstacles),
        )
