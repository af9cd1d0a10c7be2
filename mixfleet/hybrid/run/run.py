"""One run from start to end: prepare, search, check."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from mixfleet.bounds.combinatorial import combinatorial_bound
from mixfleet.heuristics.search.packing import kernels_for
from mixfleet.heuristics.search.ties import break_ties, share_for_ties
from mixfleet.hybrid.distributed import rounds
from mixfleet.hybrid.distributed.dask import Cluster
from mixfleet.hybrid.methods import PAPERS
from mixfleet.hybrid.pool.files import PoolFile
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.pool.routes import PooledRoutes
from mixfleet.hybrid.recombination import matheuristic
from mixfleet.hybrid.request import Request
from mixfleet.hybrid.run import warm_start
from mixfleet.hybrid.run.final_check import (
    checked_result,
    explained,
    price_rules,
    reserve_for_check,
    reserve_for_late_plan,
    save_pool,
    spare_seconds,
)
from mixfleet.hybrid.run.first_plan import offer_first_plan
from mixfleet.hybrid.run.monitor import Monitor
from mixfleet.hybrid.run.threads import WorkDivision, run_together
from mixfleet.hybrid.run.warm_up import Loading, parts_for, warm_up_search
from mixfleet.instances.diagnosis import provable_obstacles
from mixfleet.instances.evaluation.costs import feasible_part
from mixfleet.instances.plan import Tour
from mixfleet.instances.result import Obstacle, Phase, Progress, Result
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

if TYPE_CHECKING:
    from mixfleet.hybrid.recombination.changed_search import ChangedSearch

_RESULT_ROUTES = 50_000  # of the pool, which take about 2 MB on a result
_PROVING_SECONDS = 0.5  # that the quick proofs of infeasibility may take, however short the limit
_QUICK_BOUND_SHARE, _SECONDS_A_CELL = 0.2, 7e-9  # of the limit, at most; and what that bound takes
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
        self._request, self._monitor = request, Monitor(progress, stop)
        self._board, self._budget = Scoreboard(request.instance), Budget()
        self._warm_starts = warm_start.read_warm_starts(request.pools, request.instance)
        self._changed: ChangedSearch | None = None
        self._obstacles: Sequence[Obstacle] = ()
        self._reserved_in: Budget | None = None
        self._pool: RoutePool | None = None
        self._cluster: Cluster | None = None
        self._loading = Loading(parts_for(request))

    def execute(self, initial: Sequence[Tour] | None) -> Result:
        monitor, loading = self._monitor, self._loading
        try:
            if self._request.scheduler is not None:
                monitor.run(
                    self._connect, lambda: monitor.report_compiling(loading, self._progress)
                )
            monitor.load(loading, self._progress, self._can_begin)
            if not loading.compiles:
                self._search_against_the_clock(initial)
            if loading.compiles:
                self._search_while_compiling(initial)
                monitor.load(loading, self._progress)
                self._search_against_the_clock(initial)
        finally:
            self._budget.cancel()
            loading.close()
            if self._cluster:
                monitor.run(self._cluster.close, lambda: True)
        if self._changed and self._changed.error:
            raise self._changed.error
        result = monitor.check(self._finish, self._progress)
        return replace(result, interrupted=monitor.interrupted)

    @property
    def _answer(self) -> Scoreboard:
        """The board whose plan leaves the run."""
        return self._changed.accepted if self._changed else self._board

    def _connect(self) -> None:
        cluster = self._cluster = Cluster(self._request.scheduler)
        self._loading.start()
        if self._monitor.interrupted:  # the run may have ended without waiting for this
            cluster.close()
        elif self._request.instance.customers:
            warm_up = partial(warm_up_search, kernels_for(self._request.instance))
            cluster.prepare(warm_up, lambda: self._monitor.interrupted)

    def _can_begin(self) -> bool:
        """Whether a search can, before all is loaded. Without a compilation the run can too."""
        request, loading = self._request, self._loading
        beside = request.loads_beside and loading.loaded >= len(loading.parts) - request.proves
        return loading.compiles or beside

    def _search_while_compiling(self, initial: Sequence[Tour] | None) -> None:
        """There is a plan to see, save or stop at, and the run proper starts from it."""
        request, monitor, loading = self._request, self._monitor, self._loading
        board, budget, seed = self._board, Budget(stop=loading.ready), int(request.seed)

        def search() -> None:
            if initial is not None:
                self._start_from(initial)
            if not loading.loaded:
                offer_first_plan(board, seed, lambda: loading.loaded > 0 or budget.over)
            if not budget.over:
                pool = RoutePool.of(request.instance)
                job = Job(board, budget.within(request.seconds), seed, pool)
                matheuristic.search(job, pool, recombine=False)

        def is_over() -> bool:
            if monitor.report_compiling(loading, self._progress):
                budget.cancel()
            return monitor.interrupted

        if request.may_start_early and not (loading.ready.is_set() or monitor.interrupted):
            self._budget = budget
            monitor.run(search, is_over)

    def _search_against_the_clock(self, initial: Sequence[Tour] | None) -> None:
        """It ends at once if what loads beside it must be compiled, which the limit excludes."""
        request, monitor, earlier = self._request, self._monitor, self._board.best
        if not self._loading.loaded:  # a later part's failure is reported where it is used
            self._loading.raise_failure()
        self._board = Scoreboard(request.instance)
        if earlier:
            self._board.offer(earlier.tours, "search")
        self._changed = _changed_search(request, self._board)
        own_search = not (request.heuristic or request.bound_alone or self._changed)
        ties = share_for_ties(request.instance) if own_search else 0.0
        seconds = request.seconds and request.seconds * (1 - ties)
        self._budget = Budget(seconds, request.iterations)
        is_over = partial(self._search_is_over, self._loading.compiles)
        ended = monitor.run(partial(self._search, initial), is_over)
        if not (ended or monitor.interrupted or self._board.status == "optimal"):
            self._board.warn(_OVERRUN)
        if ties and self._pool is not None and not monitor.interrupted:
            self._break_ties(self._pool, ties)

    def _break_ties(self, pool: RoutePool, share: float) -> None:
        """Also after a proof, which knows of cost alone."""
        request, monitor = self._request, self._monitor
        seconds = request.seconds and max(request.seconds - self._budget.elapsed, 0.0)
        budget = Budget(seconds, request.iterations and math.ceil(share * request.iterations))
        job = Job(self._board, budget, int(request.seed))
        monitor.search(partial(break_ties, job, pool.problem), budget, self._progress)

    def _search(self, initial: Sequence[Tour] | None) -> None:
        request, board = self._request, self._board
        if initial is not None:
            self._start_from(initial)
        warm_start.offer_plans(self._warm_starts, board)
        if not (request.instance.customers or self._changed):
            board.offer([], request.method)
            board.prove(0.0 if board.best else math.inf, request.method)
            board.prove_vehicles(0)
        elif not self._monitor.interrupted:
            self._look_for_proofs()
            self._run_threads(initial)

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
        seconds = max(self._budget.seconds_left / 2, _PROVING_SECONDS)
        self._obstacles = provable_obstacles(self._request.instance, seconds)
        if self._obstacles:
            self._board.prove(math.inf, "bound")
            self._answer.prove(math.inf, "bound")
        elif self._request.bounds_by_columns and self._has_time_for_a_quick_bound():
            combinatorial_bound(self._request.instance, self._board)

    def _has_time_for_a_quick_bound(self) -> bool:
        """It reads whole matrices before the search begins, and must not crowd out the plan."""
        seconds = _SECONDS_A_CELL * self._request.instance.distances.size
        allowed = max(_QUICK_BOUND_SHARE * self._budget.seconds, _PROVING_SECONDS)
        return self._request.bound_alone or seconds <= allowed

    def _run_threads(self, initial: Sequence[Tour] | None) -> None:
        pool = RoutePool.of(self._request.instance)
        job = Job(self._board, self._budget, int(self._request.seed), pool)
        warm_start.fill(pool, self._warm_starts, self._board)
        self._pool = pool  # only now, so that a saved pool never lacks the earlier routes
        if self._warm_starts:
            warm_start.recombine_at_once(self._warm_starts, job)
        division = WorkDivision(self._request, job, pool, self._loading)
        tasks = division.tasks()
        if self._changed:
            plans = [initial, *(start.saved.plan for start in self._warm_starts)]
            tasks[0] = partial(self._changed.run, job, pool, list(filter(None, plans)))
        if self._cluster:
            tasks.append(partial(rounds.search_on, self._cluster, job, division.regions))
        run_together(tasks, job)

    def _search_is_over(self, compiled: bool) -> bool:
        board, budget = self._board, self._budget
        self._monitor.report("searching", self._progress)
        if self._loading.done and self._reserved_in is not budget:
            self._reserve_for_the_end()
        proved = board.status == "optimal" and not self._request.reproducible
        proved |= board.status == "infeasible" and self._request.bound_alone
        if self._monitor.interrupted or proved or (self._loading.compiles and not compiled):
            budget.cancel()
        # However short the limit, the first plan is worth waiting for.
        return self._monitor.interrupted or (budget.seconds_left <= 0 and bool(board.best))

    def _reserve_for_the_end(self) -> None:
        instance, best, budget = self._board.instance, self._board.best, self._budget
        if best:
            reserve_for_check(budget, instance, best.tours, len(instance.ids))
        elif self._request.method in PAPERS:
            reserve_for_late_plan(budget, instance)
        else:
            return
        self._reserved_in = budget

    def _finish(self) -> Result:
        request, answer = self._request, self._answer
        if request.save_pool is not None:
            save_pool(request.save_pool, self._pool, answer)
        if self._pool is not None and not (self._changed or self._monitor.interrupted):
            price_rules(self._pool, answer, spare_seconds(self._budget) / 2)
        routes = self._pool.batch(_RESULT_ROUTES) if self._pool else Batch.of([], 0.0)
        saved = PoolFile(answer.best.tours if answer.best else (), routes)
        result = replace(self._result(), pool=PooledRoutes(request.instance, saved))
        refused = self._changed and self._board.complete  # by the user's model, and by no rule
        if self._monitor.interrupted or refused:
            return result
        return explained(result, self._board, spare_seconds(self._budget))

    def _progress(self, phase: Phase) -> Progress:
        best, bound = self._answer.complete, self._answer.lower_bound
        return Progress(
            phase,
            self._budget.elapsed,
            self._budget.progress,
            cost=best.cost if best else None,
            lower_bound=None if bound == math.inf else bound,
            vehicles=len(best.tours) if best else None,
            snapshot=self._result,
        )

    def _result(self) -> Result:
        seconds = self._budget.elapsed
        result = replace(
            checked_result(self._answer, self._monitor.stop_check),
            method=self._request.method,
            seed=int(self._request.seed),
            seconds=seconds,
            iterations=self._budget.spent,
            interrupted=self._monitor.interrupted,
            obstacles=tuple(self._obstacles),
        )
        return self._changed.marked(result) if self._changed else result


def _changed_search(request: Request, board: Scoreboard) -> "ChangedSearch | None":
    """Pyomo takes a second to load, which no other run should pay."""
    if request.change_model is None:
        return None
    from mixfleet.hybrid.recombination.changed_search import ChangedSearch

    return ChangedSearch(board, request.change_model, request.solver)
