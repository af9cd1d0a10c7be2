"""The search's one entry from Python, so that all its kernels are compiled once."""

import numpy as np

from mixfleet.heuristics.kernels.journal import commit
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import Solution
from mixfleet.heuristics.search.anneal import anneal
from mixfleet.heuristics.search.course import Annealing, Step
from mixfleet.heuristics.search.fleet_minimisation import minimise_fleet
from mixfleet.heuristics.search.recreate import recreate
from mixfleet.heuristics.search.state import Settings, Workspace
from mixfleet.runtime.compilation.jit import kernel
from mixfleet.runtime.compilation.references import by_reference


@kernel
def advance(
    problem: Problem,
    solution: Solution,
    work: Workspace,
    settings: Settings,
    run: Annealing,
    step: int,
    iterations: int,
) -> int:
    """Returns the iterations made."""
    problem, solution, work = by_reference(problem), by_reference(solution), by_reference(work)
    settings, run = by_reference(settings), by_reference(run)
    if step == Step.MINIMISE_FLEET:
        return minimise_fleet(problem, solution, work, settings, iterations)
    if step == Step.ANNEAL:
        anneal(problem, solution, work, settings, run, iterations)
        return iterations
    recreate(problem, solution, work, settings, np.inf)
    commit(work.journal)
    return 0
