"""M_ParallelRegret_TW (Figure 2): complete a partial plan in many ways, and keep the best."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.entry import Reporter, give_up_if_overdue
from mixfleet.heuristics.kernels.arrays import Records, record_type
from mixfleet.heuristics.kernels.edits import vacant_slot
from mixfleet.heuristics.kernels.journal import Journal, commit, new_journal, undo
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.snapshot import save
from mixfleet.heuristics.kernels.solution import (
    NOWHERE,
    Solution,
    load_tours,
    new_solution,
    read_tours,
    total_cost,
)
from mixfleet.heuristics.kernels.table import RouteTable, hand_over, keep_route, new_table
from mixfleet.heuristics.outliers import LEAST_GAIN, pack_damped
from mixfleet.heuristics.ruin_recreate.completion_bound import (
    CompletionBound,
    least_final_cost,
    new_completion_bound,
)
from mixfleet.heuristics.ruin_recreate.regret import (
    EFFORT,
    WEIGHTS,
    Regret,
    begin,
    insert_next,
    new_regret,
    own_vehicle,
    place,
    prepare,
    take_back,
)
from mixfleet.heuristics.ruin_recreate.seeds import Cones
from mixfleet.heuristics.ruin_recreate.settings import RuinRecreateSettings, ScoreWeights
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.compilation.jit import inline, kernel
from mixfleet.runtime.job import Job

PROGRESS = record_type(
    done=np.int64,  # runs
    running=bool,
    improved=bool,
    best_unserved=np.int64,
    best_cost=float,
    pool_margin=float,
    abandons=bool,  # whether a run ends once it cannot finish within that margin of the best
)

NAME = RuinRecreateSettings.METHOD

_TABLE_ROUTES = 20_000


class Trials(NamedTuple):
    progress: Records  # one record
    seeded: Journal  # undoes the seeds
    best: Journal  # a copy of the best plan
    table: RouteTable
    completion: CompletionBound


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
        progress.done, progress.running, self._regret.tally[0].next_slot = 0, False, 0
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


@kernel
def advance(
    problem: Problem,
    solution: Solution,
    regret: Regret,
    trials: Trials,
    seed_sets: Ints,
    vectors: Records,
    until: int,
) -> None:
    """Work for a moment towards having done `until` runs. The next call goes on from there."""
    progress, effort = trials.progress[0], 0
    while progress.done < until:
        seeds, vector = seed_sets[progress.done // len(vectors)], progress.done % len(vectors)
        weights = vectors[vector]
        if vector == 0 and not progress.running and not regret.tally[0].next_slot:
            _plant(problem, solution, regret, trials.seeded, seeds)
        if not progress.running and _is_hopeful(problem, solution, trials):
            stale = vector == 0 or weights.waiting != vectors[vector - 1].waiting
            if stale and not prepare(problem, solution, regret, weights.waiting):
                return
            begin(problem, solution, regret, weights)
            progress.running = True
        while progress.running:
            effort += regret.tally[0].unrouted
            placed = insert_next(problem, solution, regret, weights)
            if not placed:
                _judge(problem, solution, regret, trials)
            if not (placed and _is_hopeful(problem, solution, trials)):
                take_back(problem, solution, regret)
                progress.running = False
            elif effort > EFFORT:
                return
        if vector == len(vectors) - 1:
            undo(problem, solution, trials.seeded)
            for seed in seeds:
                solution.places[seed].route = NOWHERE
        progress.done += 1


@kernel
def _is_hopeful(problem: Problem, solution: Solution, trials: Trials) -> bool:
    progress = trials.progress[0]
    worth_having = progress.best_cost * (1 + progress.pool_margin)
    least = least_final_cost(problem, solution, trials.completion)
    return progress.best_unserved > 0 or least <= worth_having or not progress.abandons


@inline
def _plant(
    problem: Problem, solution: Solution, regret: Regret, journal: Journal, seeds: Ints
) -> None:
    for seed in seeds:
        kind = own_vehicle(problem, solution, regret.alone[seed])
        if kind != NOWHERE:
            place(problem, solution, journal, vacant_slot(solution), np.int64(0), seed, kind)  # type: ignore[arg-type]


@inline
def _judge(problem: Problem, solution: Solution, regret: Regret, trials: Trials) -> None:
    progress, unserved, cost = trials.progress[0], regret.tally[0].unrouted, total_cost(solution)
    if cost == np.inf or unserved > progress.best_unserved:
        return
    if unserved < progress.best_unserved or cost < progress.best_cost * (1 - LEAST_GAIN):
        progress.best_unserved, progress.best_cost, progress.improved = unserved, cost, True
        save(solution, trials.best)
    if unserved == 0 and cost <= progress.best_cost * (1 + progress.pool_margin):
        for slot in range(solution.ledger[0].extent):
            changed = regret.journal.routes[slot].noted or trials.seeded.routes[slot].noted
            if changed or progress.improved:
                keep_route(problem, solution, slot, trials.table, cost)
