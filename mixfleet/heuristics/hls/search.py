"""The hybrid local search algorithm: the listing of section 3."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from mixfleet.heuristics.hls.descent import descend
from mixfleet.heuristics.hls.giant_tour import intensify, perturb
from mixfleet.heuristics.hls.postoptimize import postoptimize
from mixfleet.heuristics.hls.settings import HlsSettings
from mixfleet.heuristics.hls.split import new_splitter
from mixfleet.heuristics.hls.start import Recipe, random_start
from mixfleet.heuristics.hls.workspace import TOLERANCE, new_workspace
from mixfleet.heuristics.kernels.evaluation import Weights
from mixfleet.heuristics.kernels.journal import new_journal
from mixfleet.heuristics.kernels.problem import TIMED_FEATURES, Problem, pack
from mixfleet.heuristics.kernels.randomness import new_rng
from mixfleet.heuristics.kernels.snapshot import restore, save
from mixfleet.heuristics.kernels.solution import load_tours, new_solution, tours_of
from mixfleet.heuristics.kernels.table import drain, fullness, keep_routes, new_table
from mixfleet.heuristics.reporting import Reporter
from mixfleet.instances.features import PLAIN, Feature
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.instances.records import Customer, Depot, VehicleType
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job
from mixfleet.runtime.scoreboard import Scoreboard

NAME = "hls"
SUPPORTED = PLAIN - {*TIMED_FEATURES, Feature.FEWEST_VEHICLES}

_PAPER = HlsSettings()
_TABLE_ROUTES = 20_000
_WORST = (True, math.inf)


def run(job: Job, settings: HlsSettings = _PAPER) -> None:
    """Search until the budget is over or the last restart is done. A descent is an iteration."""
    if not (job.instance.customers and job.instance.fleet.count.any()):
        job.board.offer([], NAME)
        return
    budget = Budget((1 - settings.postoptimize_share) * job.budget.seconds_left, None, job.budget)
    budget.iterations = job.budget.iterations_left
    search = _Search(job, settings, budget)
    for start in itertools.islice(search.starts(), settings.restarts):
        search.iterate_from(start)
        if search.budget.over:
            break
    search.reporter.flush()
    job.pool.add_batch(drain(search.table))
    if best := job.board.complete:
        tours = postoptimize(search.problem, best.tours, job.budget.within())
        if job.board.offer(tours, NAME):
            job.pool.add(tours)


class _Search:
    def __init__(self, job: Job, settings: HlsSettings, budget: Budget) -> None:
        self.job, self.settings, self.budget = job, settings, budget
        self.problem = problem = pack(job.instance)
        self.solution = new_solution(problem, Weights(_overload_weight(problem), math.inf))
        self.work = new_workspace(problem, self.solution)
        self.splitter = new_splitter(problem, len(job.instance.customers))
        self.incumbent = new_journal(self.solution)
        self.table = new_table(problem, _TABLE_ROUTES)
        self.rng = new_rng(job.seed)
        self.reporter, self.record = Reporter(job, NAME), _WORST

    def starts(self) -> Iterator[list[Tour]]:
        """The plan that the run was given, if any, and then random ones."""
        rng, given = np.random.default_rng(self.job.seed % 2**64), self.job.board.best
        tours = list(given.tours) if given else None
        while True:
            nearest_rule, sequential = rng.random(2) < 0.5
            recipe = Recipe(nearest_rule, sequential, self.settings.remoteness_weight)
            yield random_start(self.problem, rng, recipe, tours)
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
                value = self._descend()
            if _beats(value, best):
                best = value
                save(solution, self.incumbent)
            else:
                restore(problem, solution, self.incumbent)
            if self.budget.over:
                break

    def _descend(self) -> tuple[bool, float]:
        """Run RVND and report its plan. Returns whether that is overloaded, and its cost."""
        problem, solution, job = self.problem, self.solution, self.job
        while not descend(problem, solution, self.work, self.rng) and not self.budget.over:
            pass
        self.budget.spend(1)
        value = bool(solution.routes["overloaded"].any()), float(solution.routes["cost"].sum())
        if not value[0]:
            keep_routes(problem, solution, self.table, value[1])
            if fullness(self.table) > 0.7:
                job.pool.add_batch(drain(self.table))
        if _beats(value, self.record):
            self.record = value
            self.reporter.improve([_unloaded(problem, tour) for tour in tours_of(solution)])
            if value[0]:  # less overload may leave more customers out, so the board must judge
                self.reporter.flush()
        self.reporter.poll()
        return value


def _beats(value: tuple[bool, float], other: tuple[bool, float]) -> bool:
    return value < (other[0], other[1] * (1 - TOLERANCE))


def _overload_weight(problem: Problem) -> float:
    """So high that overload by a thousandth of a typical demand outweighs a vehicle and a trip."""
    fleet, demand = problem.fleet, problem.stops["demand"]
    trip = fleet["fixed_cost"].max() + 2 * fleet["distance_cost"].max() * problem.distance.max()
    return float(1e3 * (trip or 1.0) / (demand.mean() or 1.0))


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
    search = _Search(job, _PAPER, job.budget)
    search.iterate_from(next(search.starts()))
    # A run this short need not reach these.
    problem, solution = search.problem, search.solution
    intensify(problem, solution, search.work, search.splitter, _PAPER.split, search.rng)
    restore(problem, solution, search.incumbent)
    postoptimize(problem, tours_of(solution), Budget())
