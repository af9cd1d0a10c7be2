"""What each thread of a run does."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from importlib import import_module
from itertools import count

from mixfleet.hybrid.methods import FORMULATIONS, heuristic
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination import matheuristic
from mixfleet.hybrid.recombination.decomposition import Regions
from mixfleet.hybrid.request import Request
from mixfleet.hybrid.run.turns import ProofTurns, Rests, bound_only, prove_with_returns
from mixfleet.hybrid.run.warm_up import Loading
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.failures import cause_of, is_out_of_memory
from mixfleet.runtime.job import SEED_STEP, Job
from mixfleet.runtime.worker import Task, Worker

_OPENING_SHARE = 0.15  # at most, for the plan that a proof starts from
_OPENING_SECONDS = 0.1, 3e-4  # and at most the first plus the second for each pair of customers
_CLOSING_SHARE = 0.2  # for the bound, after a method that cannot take turns with it
_FIRST_PLAN_SECONDS = 1.0  # for which a proof on its own core waits for routes to start from


def run_together(tasks: Sequence[Task], job: Job) -> None:
    """Run the first task here, and each of the others in a thread that cannot fail the run."""
    helpers = [Worker(task) for task in tasks[1:]]
    for helper in helpers:
        helper.start_if_possible()
    try:
        tasks[0]()
    except Exception as error:
        if job.board.best is None or not (
            is_out_of_memory(error) or isinstance(error, SolverError)
        ):
            raise
        job.board.warn(f"The search stopped early, with its best plan so far: {cause_of(error)}")
    if job.board.status == "infeasible":
        job.budget.cancel()
    for helper in helpers:
        helper.wait()
        if helper.error:
            job.board.warn(f"One of the searches stopped early: {cause_of(helper.error)}")


class WorkDivision:
    """Divides a request among threads."""

    def __init__(self, request: Request, job: Job, pool: RoutePool, loading: Loading) -> None:
        self._request, self._job, self._pool, self._loading = request, job, pool, loading
        self.regions = None if request.method == "search" else Regions(job, request.searches)
        self._is_proving = False

    def tasks(self) -> list[Task]:
        """The one that the plan depends on, the further searches, and any proof beside them."""
        request, budget = self._request, self._job.budget
        searches: list[Task] = [partial(self._search, budget, n) for n in range(request.searches)]
        if not request.proves or self._job.board.status == "infeasible":
            return searches
        if request.proves_on_own_core:
            if request.method == "exact":
                rests = (Rests(self._job, lambda: self._is_proving) for _ in searches)
                searches = [partial(self._search, budget, *each) for each in enumerate(rests)]
            return [*searches, self._prove_beside]
        return [self._shared_core(), *searches[1:]]

    def _shared_core(self) -> Task:
        """How the first search and the proof take turns."""
        request = self._request
        if request.method in ("exact", *FORMULATIONS):
            return self._mainly_prove
        if request.method == "hybrid" and not (request.reproducible or request.heuristic):
            return self._mainly_search
        return self._search_then_prove

    def _search(
        self, budget: Budget, worker: int = 0, between_runs: Callable[[], None] | None = None
    ) -> None:
        """Only the first worker recombines the pool, so that the others never wait for the MIP."""
        request, pool = self._request, self._pool
        job = replace(self._job, budget=budget, seed=self._job.seed + SEED_STEP * worker)
        if request.heuristic is None:
            leads = worker % request.searches == 0 and request.method != "search"
            matheuristic.search(
                job, pool, recombine=leads, regions=self.regions, between_runs=between_runs
            )
            return
        method = heuristic(request.heuristic, request.settings)
        if request.method == "hybrid" and job.board.status != "infeasible":
            matheuristic.alternate(job, pool, method)
        elif request.recombine and worker == 0:
            matheuristic.follow(job, pool, method)
        else:
            method.run(job)

    def _open(self, share: float) -> None:
        budget, (least, each) = self._job.budget, _OPENING_SECONDS
        seconds = least + each * len(self._job.instance.customers) ** 2
        self._search(budget if budget.counted else budget.share(share, seconds=seconds))

    def _mainly_prove(self) -> None:
        request, job = self._request, self._job
        self._open(_OPENING_SHARE)
        returns = count(request.searches, request.searches)  # each under a seed of its own
        with closing(self._prover()) as prover:
            if request.method == "exact" and not request.reproducible:
                prove_with_returns(job, prover, lambda turn: self._search(turn, next(returns)))
            else:
                prover.work(job.budget.within())
        # The proof may have stopped early, at a memory cap or with the verdict that no plan exists.
        status = job.board.status
        if status == "infeasible" or (request.method == "exact" and status != "optimal"):
            self._search(job.budget.share(1.0), next(returns))

    def _mainly_search(self) -> None:
        self._open(_OPENING_SHARE / 3)
        with closing(self._prover()) as prover:
            turns = ProofTurns(self._job, prover)
            turns()
            self._search(self._job.budget.share(1.0), between_runs=turns)

    def _search_then_prove(self) -> None:
        budget = self._job.budget
        self._search(budget if budget.counted else budget.share(1 - _CLOSING_SHARE))
        self._prove(budget.within(max(budget.elapsed, 1.0) if budget.counted else None))

    def _prove_beside(self) -> None:
        board, budget = self._job.board, self._job.budget
        while board.complete is None and budget.elapsed < _FIRST_PLAN_SECONDS and not budget.over:
            time.sleep(0.02)
        self._is_proving = True
        try:
            self._prove(budget.within())
        finally:
            self._is_proving = False

    def _prover(self) -> "_Prover":
        self._loading.wait(self._job.budget)
        return _Prover(self._request, self._job, loaded=self._loading.ready.is_set())

    def _prove(self, budget: Budget) -> None:
        with closing(self._prover()) as prover:
            prover.work(budget)


class _Prover:
    """The request's bound, whose failure is only a warning: it is never worth the plan."""

    def __init__(self, request: Request, job: Job, *, loaded: bool) -> None:
        self._request, self._job, self._failed, self._proof = request, job, not loaded, None
        if request.bounds_by_columns and loaded:
            proof = import_module("mixfleet.bounds.prove").Proof
            self._proof = proof(job if request.proof_may_plan else bound_only(job))

    @property
    def finished(self) -> bool:
        return self._failed or bool(self._proof and self._proof.finished)

    def work(self, budget: Budget) -> None:
        request = self._request
        try:
            if self._proof:
                self._proof.work(budget)
            elif not self._failed:
                import_module("mixfleet.models.methods").bound_job(
                    replace(self._job, budget=budget),
                    request.method,
                    strengthened=request.strengthened,
                    relax=request.relax,
                    solver=request.solver,
                )
        except Exception as error:
            self._failed = True
            self._job.board.warn(
                f"The bound stopped early, and is the last one proved: {cause_of(error)}"
            )

    def close(self) -> None:
        if self._proof:
            self._proof.close()
