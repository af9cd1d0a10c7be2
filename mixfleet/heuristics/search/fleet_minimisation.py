"""Fit waiting customers into feasible routes, guided by how often each has had to wait.

This is SISR's fleet minimisation. It also finds the plan that leaves the fewest unserved.
"""

import numpy as np

from mixfleet.heuristics.kernels.journal import commit, cost_change, undo
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.solution import Solution
from mixfleet.heuristics.search.perturbations import perturb
from mixfleet.heuristics.search.recreate import recreate
from mixfleet.heuristics.search.refit import refit
from mixfleet.heuristics.search.ruin import remove_strings
from mixfleet.heuristics.search.state import Settings, Workspace
from mixfleet.heuristics.search.waiting import (
    count_absences,
    draw_waiting,
    forget_invited,
    replace_invited,
)
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, subroutine


@subroutine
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
        draw_waiting(work, settings.most_waiting)
        centre = 1 + below(work.rng, len(problem.stops) - 1)
        if uniform(work.rng) < 0.5:
            centre = waiting[waiting[0]]
        before = _total_absence(work.removed, absences)
        perturb(problem, solution, work, settings, centre)
        remove_strings(problem, solution, work, settings, centre)
        recreate(problem, solution, work, settings, np.inf)
        refit(problem, solution, work)
        fewer = work.removed[0] < work.invited[0]
        better = fewer or _total_absence(work.removed, absences) <= before
        if better and cost_change(solution, work.journal) < np.inf:
            commit(work.journal)
            replace_invited(work)
        else:
            forget_invited(solution, work)
            undo(problem, solution, work.journal)
        count_absences(work)
        if waiting[0] < absences[0]:
            absences[0] = waiting[0]
            return iteration
    return iterations


@inline
def _total_absence(customers: Ints, absences: Ints) -> int:
    total = 0
    for index in range(1, customers[0] + 1):
        total += absences[customers[index]]
    return total
