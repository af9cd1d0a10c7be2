"""One run from start to end. The work goes on in threads, which the calling thread watches."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

from mixfleet.heuristics.kernels.problem import pack
from mixfleet.hybrid.bounding.quick import quick_bound
from mixfleet.hybrid.conclusion import conclude
from mixfleet.hybrid.pool import RoutePool
from mixfleet.hybrid.request import Request
from mixfleet.hybrid.tasks import Crew, Task, warm_up
from mixfleet.instances.obstacles import explain_unserved, provable_obstacles
from mixfleet.instances.plan import Tour
from mixfleet.instances.pricing import feasible_part
from mixfleet.instances.result import Obstacle, Progress, Result
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.linking import ProgramCompiler
from mixfleet.runtime.scoreboard import Scoreboard

Phase = Literal["compiling", "searching", "checking"]

_POLL_SECONDS = 0.01
_PROGRESS_SECONDS = 0.2
_GRACE_SECONDS = 0.8  # after which a thread that has not noticed the end is left behind


class _Worker(threading.Thread):
    def __init__(self, task: Task) -> None:
        super().__init__(name="mixfleet", daemon=True)
        self._task = task
        self.error: BaseException | None = None

    def run(self) -> None:
        try:
            self._task()
        except BaseException as error:  # raised again on the calling thread
            self.error = error


class Run:
    def __init__(
        self,
        request: Request,
        progress: Callable[[Progress], None] | None,
        stop: threading.Event | None,
    ) -> None:
        self._request, self._progress, self._stop = request, progress, stop
        self._board, self._budget = Scoreboard(request.instance), Budget()
        self._obstacles: Sequence[Obstacle] = ()
        self._interrupted = False
        self._reported = -math.inf
        self.pool: RoutePool | None = None

    def execute(self, initial: Sequence[Tour] | None) -> Result:
        request = self._request
        if request.instance.customers:
            self._compile()
        self._board = Scoreboard(request.instance)
        self._budget = Budget(request.seconds, request.iterations)
        try:
            if initial is not None:
                self._start_from(initial)
            if not request.instance.customers:
                self._board.offer([], request.method)
                self._board.prove(0.0, request.method)
                self._board.prove_vehicles(0)
            elif not self._interrupted:
                self._watch(self._work, self._search_is_over)
        finally:
            self._budget.cancel()
        self._report("checking", now=True)
        return self._explained(self._result())

    def _compile(self) -> None:
        before = ProgramCompiler.started

        def announce() -> bool:
            if ProgramCompiler.started > before:
                self._report("compiling")
            return self._interrupted

        self._watch(partial(warm_up, self._request), announce)

    def _start_from(self, tours: Sequence[Tour]) -> None:
        """Keep as much of the user's plan as is feasible; the search inserts the rest."""
        kept = feasible_part(self._request.instance, tours)
        if len(kept) < len(tours):
            self._board.warn(
                f"{len(tours) - len(kept)} of the initial plan's {len(tours)} routes break a "
                "constraint, so their customers were planned afresh."
            )
        self._board.offer(kept, "initial")

    def _work(self) -> None:
        request, board = self._request, self._board
        self._obstacles = provable_obstacles(request.instance)
        if self._obstacles:
            board.prove(math.inf, "bound")
        elif request.bounds_by_columns:
            quick_bound(request.instance, board)
        self.pool = RoutePool(pack(request.instance))
        job = Job(board, self._budget, int(request.seed), self.pool)
        workers = [_Worker(task) for task in Crew(request, job, self.pool).tasks()]
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join()
            if worker.error:
                raise worker.error
            if board.status == "infeasible":
                return

    def _search_is_over(self) -> bool:
        self._report("searching")
        proved = self._board.status == "optimal" and not self._request.reproducible
        if self._interrupted or proved:
            self._budget.cancel()
        # However short the limit, the first plan is worth waiting for.
        return self._interrupted or (self._budget.seconds_left <= 0 and bool(self._board.best))

    def _watch(self, task: Task, is_over: Callable[[], bool]) -> None:
        worker = _Worker(task)
        worker.start()
        deadline = math.inf
        while worker.is_alive() and time.monotonic() < deadline:
            try:
                self._interrupted |= self._stop is not None and self._stop.is_set()
                if is_over():
                    deadline = min(deadline, time.monotonic() + _GRACE_SECONDS)
                time.sleep(_POLL_SECONDS)
            except KeyboardInterrupt:
                self._interrupted = True
        if worker.error:
            raise worker.error

    def _report(self, phase: Phase, *, now: bool = False) -> None:
        if self._progress is None:
            return
        if now or time.monotonic() >= self._reported + _PROGRESS_SECONDS:
            best, bound = self._board.complete, self._board.lower_bound
            self._progress(
                Progress(
                    phase,
                    self._budget.elapsed,
                    self._budget.progress,
                    cost=best.cost if best else None,
                    lower_bound=None if bound == math.inf else bound,
                    vehicles=len(best.tours) if best else None,
                    snapshot=self._result,
                )
            )
            self._reported = time.monotonic()

    def _result(self) -> Result:
        return replace(
            conclude(self._board),
            method=self._request.method,
            seed=int(self._request.seed),
            seconds=self._budget.elapsed,
            iterations=self._budget.spent,
            interrupted=self._interrupted,
            obstacles=tuple(self._obstacles),
        )

    def _explained(self, result: Result) -> Result:
        best = self._board.best
        if not result.unserved or best is None or self._interrupted:
            return result
        known = {obstacle.customer for obstacle in result.obstacles}
        found = explain_unserved(result.instance, best.tours)
        more = (obstacle for obstacle in found if obstacle.customer not in known)
        return replace(result, obstacles=(*result.obstacles, *more))
