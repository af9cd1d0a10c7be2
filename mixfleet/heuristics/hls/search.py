"""The hybrid local search algorithm: the listing of section 3."""

import itertools
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from mixfleet.heuristics.entry import Reporter, give_up_if_overdue, paper_method
from mixfleet.heuristics.hls.descent import descend
from mixfleet.heuristics.hls.giant_tour import intensify, perturb
from mixfleet.heuristics.hls.postoptimize import postoptimize
from mixfleet.heuristics.hls.settings import DEFAULTS, HlsSettings
from mixfleet.heuristics.hls.split import new_splitter
from mixfleet.heuristics.hls.split_alone import split_alone
from mixfleet.heuristics.hls.start import InsertionRules, random_start
from mixfleet.heuristics.hls.workspace import new_workspace
from mixfleet.heuristics.kernels.evaluation import Weights
from mixfleet.heuristics.kernels.journal import new_journal
from mixfleet.heuristics.kernels.problem import TIMED_FEATURES, Problem
from mixfleet.heuristics.kernels.randomness import new_rng
from mixfleet.heuristics.kernels.snapshot import restore, save
from mixfleet.heuristics.kernels.solution import load_tours, new_solution, tours_of
from mixfleet.heuristics.kernels.table import hand_over, keep_routes, new_table
from mixfleet.heuristics.outliers import LEAST_GAIN, pack_damped
from mixfleet.instances.features import PLAIN, Feature
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.runtime.budget import Budget, OutOfTimeError
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard
from mixfleet.runtime.worker import Worker

NAME = HlsSettings.METHOD
SUPPORTED = PLAIN - {*TIMED_FEATURES, Feature.FORBIDDEN_ARCS, Feature.FEWEST_VEHICLES}

_TABLE_ROUTES = 20_000
_OVERLOAD_STEPS = 1e3  # a small overload is that part of the mean demand, or the least demand
_ALARM_SECONDS = 0.05
_WORST = (True, math.inf)


@paper_method(NAME, SUPPORTED)
def run(job: Job, settings: HlsSettings = DEFAULTS) -> None:
    """Search until the budget is over or the last restart is done. A descent is an iteration."""
    if settings.split_only:
        split_alone(job, settings.split_only, settings.split)
        return
    searching = 1 - settings.postoptimize * settings.postoptimize_share
    budget = Budget(searching * job.budget.seconds_left, None, job.budget)
    budget.iterations = job.budget.iterations_left
    search = _Search(job, settings, budget)
    with suppress(OutOfTimeError), search.alarm():
        for start in itertools.islice(search.starts(), settings.restarts):
            search.iterate_from(start)
            if search.budget.over:
                break
    search.reporter.flush()
    hand_over(search.table, job.pool)
    if settings.postoptimize and job.budget.seconds_left > 0 and (best := job.board.complete):
        most = settings.postoptimize_customers
        tours = postoptimize(search.problem, best.tours, job.budget.within(), most)
        if job.board.offer(tours, NAME):
            job.pool.add(tours)


class _Search:
    def __init__(self, job: Job, settings: HlsSettings, budget: Budget) -> None:
        self.job, self.settings, self.budget = job, settings, budget
        self.problem = problem = pack_damped(job.instance)
        give_up_if_overdue(budget)
        self.solution = new_solution(
            problem, Weights(_overload_weight(problem), math.inf, math.inf)
        )
        self.work = new_workspace(problem, self.solution, settings.empty_cross_parts)
        self.splitter = new_splitter(problem, len(job.instance.customers))
        self.incumbent = new_journal(self.solution)
        self.table = new_table(problem, _TABLE_ROUTES)
        self.rng = new_rng(job.seed)
        self.reporter, self.record = Reporter(job, NAME), _WORST

    @contextmanager
    def alarm(self) -> Iterator[None]:
        """Tell the descent when the time is up. One scan of a large plan's routes takes long."""
        ended = threading.Event()

        def ring() -> None:
            while not ended.wait(_ALARM_SECONDS):
                self.work.halt[0] = self.budget.seconds_left <= 0

        Worker(ring).start_if_possible()
        try:
            yield
        finally:
            ended.set()

    def starts(self) -> Iterator[list[Tour]]:
        """The plan that the run was given, if any, and then random ones."""
        rng, given = np.random.default_rng(self.job.seed % 2**64), self.job.board.best
        tours, settings = list(given.tours) if given else None, self.settings
        while True:
            nearest_rule, sequential = rng.random(2) < 0.5
            recipe = InsertionRules(
                nearest_rule, sequential, settings.remoteness_weight, settings.start_capacity
            )
            yield random_start(self.problem, rng, recipe, tours, self.budget)
            tours = None

    def iterate_from(self, start: list[Tour]) -> None:
        """Lines 4 to 9."""
        problem, solution, settings = self.problem, self.solution, self.settings
        parts = (problem, solution, self.work, self.splitter, settings.split)
        descents = settings.descents or len(self.job.instance.customers)
        moves = settings.perturbation or math.ceil(3 * (settings.restarts or 100) / descents)
        load_tours(problem, solution, start)
        best = _WORST
        for descent in range(descents):
            if descent:
                perturb(*parts, moves, self.rng)
            value = self._descend()
            if self.budget.over:
                break
            if _beats(best, value) and descent > descents / 2 and intensify(*parts, self.rng):
                value = self._descend() if settings.descend_after_intensify else self._report()
            if _beats(value, best):
                best = value
                save(solution, self.incumbent)
            elif settings.perturb_best:
                restore(problem, solution, self.incumbent)
            if self.budget.over:
                break

    def _descend(self) -> tuple[bool, float]:
        """Run RVND and report its plan."""
        while not descend(self.problem, self.solution, self.work, self.rng):
            if self.budget.over:
                break
        self.budget.spend(1)
        return self._report()

    def _report(self) -> tuple[bool, float]:
        """Returns whether the plan is overloaded, and its cost."""
        problem, solution, job = self.problem, self.solution, self.job
        value = bool(solution.routes["overloaded"].any()), float(solution.routes["cost"].sum())
        if not value[0]:
            keep_routes(problem, solution, self.table, value[1])
            hand_over(self.table, job.pool, if_filling=True)
        if _beats(value, self.record):
            self.record = value
            self.reporter.improve([_unloaded(problem, tour) for tour in tours_of(solution)])
            if value[0]:  # less overload may leave more customers out, so the board must judge
                self.reporter.flush()
        self.reporter.poll()
        return value


def _beats(value: tuple[bool, float], other: tuple[bool, float]) -> bool:
    return value < (other[0], other[1] * (1 - LEAST_GAIN))


def _overload_weight(problem: Problem) -> float:
    """So high that a small overload outweighs a vehicle and the longest trip."""
    fleet, demand = problem.fleet, problem.stops["demand"]
    trip = fleet["fixed_cost"].max() + 2 * fleet["distance_cost"].max() * problem.distance.max()
    typical = min(demand.mean(), _OVERLOAD_STEPS * demand.min(where=demand > 0, initial=np.inf))
    return float(_OVERLOAD_STEPS * (trip or 1.0) / (typical or 1.0))


def _unloaded(problem: Problem, tour: Tour) -> Tour:
    """The route without as many of its heaviest customers as overload it."""
    demand, nodes = problem.stops["demand"], list(tour.nodes)
    while demand[nodes].sum() > problem.fleet["capacity"][tour.kind]:
        del nodes[demand[nodes].argmax()]
    return Tour(tour.kind, tuple(nodes))


def warm_up() -> None:
    """Compile the kernels, or load them from the cache."""
    customers = [Customer(str(node), 1, x=node, y=node % 2) for node in range(1, 5)]
    instance = Instance(Depot(x=0, y=0), customers, [VehicleType("van", 2)])
    job = Job(Scoreboard(instance), Budget(iterations=3))
    search = _Search(job, DEFAULTS, job.budget)
    search.iterate_from(next(search.starts()))
    # A run this short need not reach these.
    problem, solution = search.problem, search.solution
    intensify(problem, solution, search.work, search.splitter, DEFAULTS.split, search.rng)
    restore(problem, solution, search.incumbent)
    postoptimize(problem, tours_of(solution), Budget())
