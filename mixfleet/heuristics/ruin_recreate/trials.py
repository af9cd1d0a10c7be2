"""The inner loops of Figure 2: a run of ParallelRegret_TW for each set of seeds and each vector."""

from typing import NamedTuple

import numpy as np

from mixfleet.heuristics.kernels.arrays import Records, record_type
from mixfleet.heuristics.kernels.edits import vacant_slot
from mixfleet.heuristics.kernels.journal import Journal, undo
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.snapshot import save
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution, total_cost
from mixfleet.heuristics.kernels.table import RouteTable, keep_route
from mixfleet.heuristics.outliers import LEAST_GAIN
from mixfleet.heuristics.ruin_recreate.completion_bound import CompletionBound, least_final_cost
from mixfleet.heuristics.ruin_recreate.regret import (
    Regret,
    begin,
    insert_next,
    own_vehicle,
    place,
    prepare,
    take_back,
)
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, kernel

PROGRESS = record_type(
    done=np.int64,  # runs
    running=bool,
    improved=bool,
    best_unserved=np.int64,
    best_cost=float,
    pool_margin=float,
    abandons=bool,  # whether a run ends once it cannot finish within that margin of the best
)

_EFFORT = 100_000  # customers scored in one call: a few hundredths of a second


class Trials(NamedTuple):
    progress: Records  # one record
    seeded: Journal  # undoes the seeds
    best: Journal  # a copy of the best plan
    table: RouteTable
    completion: CompletionBound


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
        if vector == 0 and not progress.running:
            _plant(problem, solution, regret, trials.seeded, seeds)
        if not progress.running and _is_hopeful(problem, solution, trials):
            if vector == 0 or weights.waiting != vectors[vector - 1].waiting:
                prepare(problem, solution, regret, weights.waiting)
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
            elif effort > _EFFORT:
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
