"""Fit waiting customers into feasible routes, guided by how often each has had to wait.

This is SISR's fleet minimisation. It also finds the plan that leaves the fewest unserved.
"""

import numpy as np

from mixfleet.heuristics.kernels.journal import commit, cost_change, undo
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution, slot_of
from mixfleet.heuristics.search.perturbations import perturb
from mixfleet.heuristics.search.recreate import recreate
from mixfleet.heuristics.search.refit import refit
from mixfleet.heuristics.search.ruin import remove_strings
from mixfleet.heuristics.search.state import Settings, Workspace
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, kernel

_MOST_TRIED = 20  # waiting customers per iteration


@kernel
def minimise_fleet(
    problem: Problem,
    solution: Solution,
    work: Workspace,
    settings: Settings,
    iterations: int,
) -> int:
    """Go on until fewer customers wait than ever before, and return the iterations made.

    The weights must be strict.
    """
    waiting, absences = work.waiting, work.absences
    for iteration in range(1, iterations + 1):
        tried = _draw_waiting(work, waiting)
        centre = 1 + below(work.rng, len(problem.stops) - 1)
        if uniform(work.rng) < 0.5:
            centre = waiting[waiting[0]]
        before = _total_absence(work.removed, absences)
        perturb(problem, solution, work, settings, centre)
        remove_strings(problem, solution, work, settings, centre)
        recreate(problem, solution, work, settings, np.inf)
        refit(problem, solution, work.journal)
        better = work.removed[0] < tried or _total_absence(work.removed, absences) <= before
        if better and cost_change(solution, work.journal) < np.inf:
            commit(work.journal)
            waiting[0] -= tried
            for index in range(1, work.removed[0] + 1):
                waiting[0] += 1
                waiting[waiting[0]] = work.removed[index]
        else:
            undo(problem, solution, work.journal)
            for index in range(1, waiting[0] + 1):
                if slot_of(solution, waiting[index]) != NOWHERE:
                    solution.places[waiting[index]].route = NOWHERE
        for index in range(1, waiting[0] + 1):
            absences[waiting[index]] += 1
        if waiting[0] < absences[0]:
            absences[0] = waiting[0]
            return iteration
    return iterations


@inline
def _draw_waiting(work: Workspace, waiting: Ints) -> int:
    """Move a random few to the end of the list, and queue them for insertion."""
    work.removed[0] = min(waiting[0], _MOST_TRIED)
    for index in range(work.removed[0]):
        last = waiting[0] - index
        drawn = 1 + below(work.rng, last)
        waiting[last], waiting[drawn] = waiting[drawn], waiting[last]
        work.removed[index + 1] = waiting[last]
    return work.removed[0]


@inline
def _total_absence(customers: Ints, absences: Ints) -> int:
    total = 0
    for index in range(1, customers[0] + 1):
        total += absences[customers[index]]
    return total
