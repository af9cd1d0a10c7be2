"""What each thread of a run does."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module

from mixfleet.heuristics.kernels.problem import pack
from mixfleet.heuristics.search.feasibility import seconds_if_infeasible
from mixfleet.hybrid.methods import FORMULATIONS, PROVERS, heuristic
from mixfleet.hybrid.pool.pool import RoutePool
from mixfleet.hybrid.recombination import matheuristic
from mixfleet.hybrid.request import Request
from mixfleet.hybrid.run.bound_only import bound_only
from mixfleet.hybrid.run.interrupts import Task, Worker
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

_OPENING_SHARE = 0.15  # at most, for the plan that a proof starts from
_BOUND_SHARE = 0.2  # when the bound has no core of its own


def warm_up(request: Request) -> None:
    """Compile or load the kernels that the run will call."""
    if request.heuristic:
        heuristic(request.heuristic, request.settings).warm_up()
        RoutePool(pack(_two_stops()), capacity=100).add([], 0.0)
    else:
        warm_up_search()
    if request.bounds_by_columns:
        import_module("mixfleet.hybrid.bounding.prove").warm_up()


def warm_up_search() -> None:
    instance = _two_stops()
    pool = RoutePool(pack(instance), capacity=100)
    job = Job(Scoreboard(instance), Budget(iterations=1), pool=pool)
    matheuristic.search(job, pool, recombine=False)


def _two_stops() -> Instance:
    customers = [Customer(str(node), 1, x=node, y=0) for node in (1, 2)]
    return Instance(Depot(x=0, y=0), customers, [VehicleType("van", 2)])


def run_together(tasks: Sequence[Task], job: Job) -> None:
    """Run the first task here, and each of the others in a thread that cannot fail the run."""
    helpers = [Worker(task) for task in tasks[1:]]
    for helper in helpers:
        helper.start()
    try:
        tasks[0]()
    except (MemoryError, SolverError) as error:
        if job.board.best is None:
            raise
        job.board.warn(f"The search stopped early, and the plan is its best so far: {error!r}")
    if job.board.status == "infeasible":
        job.budget.cancel()
    for helper in helpers:
        helper.join()
        if helper.error:
            job.board.warn(f"One of the searches stopped early: {helper.error!r}")


class Crew:
    """Divides a request among threads. The first task is the one that the plan depends on."""

    def __init__(self, request: Request, job: Job, pool: RoutePool) -> None:
        self._request, self._job, self._pool = request, job, pool

    def tasks(self) -> list[Task]:
        request = self._request
        others: list[Task] = [partial(self._worker, n) for n in range(1, request.searches)]
        lead = partial(self._worker, 0)
        if self._job.board.status == "infeasible":
            seconds = seconds_if_infeasible(request.instance)
            return [partial(lead, self._job.budget.share(1.0, seconds=seconds))]
        if not request.proves:
            return [lead, *others]
        if request.method in FORMULATIONS:
            return [self._open_then_prove, *others]
        if request.has_spare_core and not request.reproducible:
            return [lead, *others, self._prove_beside]
        if request.method == "exact":
            return [self._open_then_prove, *others]
        if request.method == "hybrid" and not (request.reproducible or request.heuristic):
            return [self._prove_then_search, *others]
        return [self._search_then_prove, *others]

    def _worker(self, number: int, budget: Budget | None = None) -> None:
        """Only the first worker recombines, so that the others never wait for the MIP."""
        request, pool = self._request, self._pool
        job = replace(
            self._job, budget=budget or self._job.budget, seed=self._job.seed + 7919 * number
        )
        possible = job.board.status != "infeasible"
        if request.heuristic is None:
            matheuristic.search(job, pool, recombine=number == 0 and request.method != "search")
        elif request.method == "hybrid" and possible:
            matheuristic.alternate(job, pool, heuristic(request.heuristic, request.settings))
        elif request.recombine and number == 0:
            matheuristic.follow(job, pool, heuristic(request.heuristic, request.settings))
        else:
            heuristic(request.heuristic, request.settings).run(job)

    def _open(self, share: float) -> None:
        seconds = 0.1 + 3e-4 * len(self._job.instance.customers) ** 2
        budget = self._job.budget
        self._worker(0, budget if budget.counted else budget.share(share, seconds=seconds))

    def _open_then_prove(self) -> None:
        self._open(_OPENING_SHARE)
        self._prove(self._job.budget.within())
        # The proof may have stopped early, at a memory cap or with the verdict that no plan exists.
        if self._request.method == "exact" and self._job.board.status != "optimal":
            self._worker(0, self._job.budget.share(1.0))

    def _prove_then_search(self) -> None:
        self._open(_OPENING_SHARE / 3)
        self._prove(self._job.budget.share(_BOUND_SHARE))
        self._worker(0, self._job.budget.share(1.0))

    def _search_then_prove(self) -> None:
        budget = self._job.budget
        self._worker(0, budget if budget.counted else budget.share(1 - _BOUND_SHARE))
        self._prove(budget.within(max(budget.elapsed, 1.0) if budget.counted else None))

    def _prove_beside(self) -> None:
        budget = self._job.budget
        while self._job.board.complete is None and budget.elapsed < 1 and not budget.over:
            time.sleep(0.02)  # a plan's routes are a far better start than none
        self._prove(budget.within())

    def _prove(self, budget: Budget) -> None:
        request, job = self._request, replace(self._job, budget=budget)
        cooperates = request.method in PROVERS or (
            request.method == "hybrid" and not request.reproducible
        )
        try:
            if request.method in FORMULATIONS:
                import_module("mixfleet.models.methods").bound_job(
                    job,
                    request.method,
                    strengthened=request.strengthened,
                    relax=request.relax,
                    solver=request.solver,
                )
            else:
                prove = import_module("mixfleet.hybrid.bounding.prove").prove
                prove(job if cooperates else bound_only(job))
        except Exception as error:  # no failure of the proof is worth the plan
            job.board.warn(f"The bound stopped early, and is the last one proved: {error!r}")
