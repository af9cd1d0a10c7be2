"""M_ParallelRegret_TW (Figure 2): complete a partial plan in many ways, and keep the best."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from mixfleet.heuristics.entry import give_up_if_overdue
from mixfleet.heuristics.kernels.arrays import Records
from mixfleet.heuristics.kernels.journal import commit, new_journal
from mixfleet.heuristics.kernels.solution import NOWHERE, load_tours, new_solution, read_tours
from mixfleet.heuristics.kernels.table import hand_over, new_table
from mixfleet.heuristics.outliers import pack_damped
from mixfleet.heuristics.reporting import Reporter
from mixfleet.heuristics.ruin_recreate.completion_bound import new_completion_bound
from mixfleet.heuristics.ruin_recreate.regret import WEIGHTS, new_regret
from mixfleet.heuristics.ruin_recreate.seeds import Cones
from mixfleet.heuristics.ruin_recreate.settings import RuinRecreateSettings, ScoreWeights
from mixfleet.heuristics.ruin_recreate.trials import PROGRESS, Trials, advance
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.job import Job

NAME = RuinRecreateSettings.METHOD

_TABLE_ROUTES = 20_000


class Multistart:
    """Holds the best plan of all its calls, and reports each improvement to the job."""

    def __init__(self, job: Job, settings: RuinRecreateSettings) -> None:
        self.job, self.settings = job, settings
        self.rng = np.random.default_rng(job.seed % 2**64)
        self._reporter = Reporter(job, NAME)
        self.problem = problem = pack_damped(job.instance)
        give_up_if_overdue(job.budget)
        self._solution = solution = new_solution(problem)
        self._regret = new_regret(problem, solution, settings)
        self._cones = Cones(job.instance, problem, settings.shortcuts)
        self._trials = Trials(
            np.zeros(1, PROGRESS),
            new_journal(solution),
            new_journal(solution),
            new_table(problem, _TABLE_ROUTES),
            new_completion_bound(problem),
        )
        self._progress = progress = self._trials.progress[0]
        progress.pool_margin, progress.abandons = settings.pool_margin, settings.shortcuts
        start = job.board.best
        self.best = list(start.tours) if start else []
        progress.best_cost = start.cost if start else math.inf
        progress.best_unserved = start.unserved if start else len(job.instance.customers)

    def construct(self, budget: Budget) -> None:
        """Build plans from nothing."""
        fleet, demand = self.problem.fleet, self.problem.stops["demand"].sum()
        largest = fleet["capacity"].max(where=fleet["count"] > 0, initial=0.0)
        fewest = int(self.settings.seed_factor * demand / largest) if largest else 1
        fewest = min(max(fewest, 1), len(self._solution.routes))
        weights = self.settings.construction_weights
        self.complete([], range(fewest, 2 * fewest + 1), weights, budget)
        if not self.best:  # one plan is worth a moment more
            self.complete([], [fewest], weights, Budget(iterations=1, parent=budget))

    def complete(
        self,
        tours: Iterable[Tour],
        seed_counts: Iterable[int],
        weights: Sequence[ScoreWeights],
        budget: Budget,
    ) -> None:
        """Add the customers that the tours lack. Each run of ParallelRegret_TW is an iteration."""
        solution = self._solution
        load_tours(self.problem, solution, tours)
        commit(self._regret.journal)  # an interrupted call leaves notes behind
        commit(self._trials.seeded)
        missing = np.flatnonzero(solution.places["route"][1:] == NOWHERE) + 1
        room = min(len(missing), len(solution.routes) - solution.ledger[0].vehicles)
        # Runs with the same waiting weight share their first scores.
        vectors = np.array(sorted(weights, key=lambda vector: vector.waiting), WEIGHTS)
        for count in seed_counts:
            if count > room or budget.over:
                break
            rotation = self.rng.uniform(0, 2 * np.pi)
            self._try(self._cones.seed_sets(missing, count, rotation), vectors, budget)

    def report(self) -> None:
        """Hand over the plan and the routes that are still held back."""
        self._reporter.flush()
        hand_over(self._trials.table, self.job.pool)

    def _try(self, seed_sets: Ints, vectors: Records, budget: Budget) -> None:
        progress, trials = self._progress, self._trials
        progress.done, progress.running = 0, False
        runs = len(seed_sets) * len(vectors)
        while (done := int(progress.done)) < runs and not budget.over:
            if not self.best:
                give_up_if_overdue(self.job.budget)
            until = int(min(runs, done + budget.iterations_left))
            advance(self.problem, self._solution, self._regret, trials, seed_sets, vectors, until)
            budget.spend(int(progress.done) - done)
            if progress.improved:
                progress.improved = False
                self.best = read_tours(trials.best.visits, trials.best.routes)
                self._reporter.improve(self.best)
            self._reporter.poll()
            hand_over(trials.table, self.job.pool, if_filling=True)
