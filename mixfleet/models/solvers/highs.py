"""Solve a Pyomo model with HiGHS: silently, on one core, from any thread and within a budget.

Pyomo's own interfaces capture the process's output and swallow Ctrl-C, so the model goes to
highspy as a matrix.
"""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any

from mixfleet.models.solvers.highs_solver import HighsSolver
from mixfleet.models.solvers.outcome import Outcome as Outcome
from mixfleet.models.solvers.outcome import SolverError as SolverError
from mixfleet.models.solvers.problem import GAP as GAP
from mixfleet.models.solvers.problem import Answer
from mixfleet.models.solvers.program import CompiledModel, Model
from mixfleet.runtime.budget import Budget, OutOfTimeError

_OBJECTIVE_VALUES = ("objective_bound", "objective_target")


def solve_model(
    model: Model,
    budget: Budget,
    *,
    relax: bool = False,
    warm_start: bool = False,
    gap: float = GAP,
    options: Mapping[str, Any] | None = None,
    solver: str = "highs",
) -> Outcome:
    """Solve the model, and load the best solution, if there is one, into its variables.

    Args:
        relax: Solve the LP relaxation.
        warm_start: Start from the variables' values. Those without one are completed.
        gap: The relative gap at which a solution counts as optimal.
        options: The solver's own options.
        solver: Another installed Pyomo solver, by its name.
    """
    if solver != "highs":
        others = import_module("mixfleet.models.solvers.other_solvers")  # with all Pyomo's plugins
        return others.solve_with(solver, model, budget, relax=relax, options=options)
    try:
        session = Session(
            model, budget, relax=relax, options={"mip_rel_gap": gap, **(options or {})}
        )
    except OutOfTimeError:
        return Outcome("unknown")
    return session.solve(budget, warm_start=warm_start)


class Session:
    """A model inside HiGHS. It can take more constraints, and an LP then resumes from its basis."""

    def __init__(
        self, model: Model, budget: Budget, *, relax: bool, options: Mapping[str, Any]
    ) -> None:
        self._program = program = CompiledModel(model, budget)
        if program.sense < 0:
            options = {n: -float(x) if n in _OBJECTIVE_VALUES else x for n, x in options.items()}
        self._solver = HighsSolver(program.problem.relaxed() if relax else program.problem, options)

    def add(self, constraints: Sequence[Any]) -> None:
        self._solver.add(self._program.compile(constraints))

    def solve(
        self,
        budget: Budget,
        *,
        warm_start: bool = False,
        on_progress: Callable[[Outcome], object] | None = None,
    ) -> Outcome:
        """`on_progress` hears of new bounds, and of new solutions once they are in the model."""
        start = self._program.values() if warm_start else None
        listener = (lambda answer: on_progress(self._taken(answer))) if on_progress else None
        return self._taken(self._solver.solve(budget, start, listener))

    def _taken(self, answer: Answer) -> Outcome:
        """Load the solution, if there is one, into the model."""
        if answer.solution is not None:
            self._program.load(answer.solution)
        return answer.outcome(self._program.sense)
