"""The rich search's one entry from Python, so that all its kernels are compiled once."""

import numpy as np

from mixfleet.heuristics.kernels.journal import commit
from mixfleet.heuristics.kernels.rich.edits import refresh_all
from mixfleet.heuristics.kernels.rich.problem import RichProblem
from mixfleet.heuristics.kernels.rich.solution import RichSolution
from mixfleet.heuristics.search.course import Annealing, Step
from mixfleet.heuristics.search.rich.anneal import anneal
from mixfleet.heuristics.search.rich.recreate import Terms, recreate
from mixfleet.heuristics.search.state import Settings, Workspace
from mixfleet.runtime.compilation.jit import kernel
from mixfleet.runtime.compilation.references import by_reference


@kernel
def advance(
    problem: RichProblem,
    solution: RichSolution,
    work: Workspace,
    settings: Settings,
    run: Annealing,
    step: int,
    iterations: int,
) -> int:
    """Returns the iterations made."""
    problem, solution, work = by_reference(problem), by_reference(solution), by_reference(work)
    settings, run = by_reference(settings), by_reference(run)
    if step == Step.REFRESH:
        for slot in range(solution.ledger[0].extent):
            refresh_all(problem, solution, slot)
    elif step == Step.INSERT:
        terms = Terms(np.inf, run.course[0].ceiling, 1 + settings.generosity, work.removed[0])
        recreate(problem, solution, work, settings, terms)
        commit(work.journal)
    else:
        return anneal(problem, solution, work, settings, run, iterations)
    return 0
