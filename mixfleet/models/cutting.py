"""Solve a formulation's model: the LP with its cuts first, then the MIP until it gives a plan."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyomo.core as pyo

from mixfleet.instances.plan import Tour
from mixfleet.models.solvers.highs import GAP, Session, solve_model
from mixfleet.models.solvers.outcome import Outcome, SolverError
from mixfleet.models.solvers.program import Model, the_objective
from mixfleet.runtime.budget import Budget, OutOfTimeError

_CUTTING_SHARE = 0.3  # of the time, when a MIP follows
_PATIENCE = 5  # rounds of cuts over which the bound must rise by `_PROGRESS` of itself
_PROGRESS = 1e-4


@dataclass(frozen=True)
class SolverOptions:
    solver: str = "highs"
    relax: bool = False
    gap: float = GAP
    options: Mapping[str, Any] = field(default_factory=dict)


class CuttingRun:
    """`outcome` and `tours` hold the best so far at every moment, and `on_change` hears of it."""

    def __init__(
        self, model: Model, settings: SolverOptions, on_change: Callable[["CuttingRun"], None]
    ) -> None:
        self.outcome = Outcome("unknown")
        self.tours: list[Tour] | None = None
        self.cost: float | None = None  # of `tours` in the model, whatever its objective
        self._model, self._settings, self._on_change = model, settings, on_change
        self._formulation = model.formulation
        self._sense = int(the_objective(model).sense)

    def solve(self, budget: Budget, start: Sequence[Tour] | None) -> None:
        try:
            self._solve_relaxation(budget)
            if not self._settings.relax and self.outcome.status != "infeasible":
                self._solve_whole(budget, start)
        except OutOfTimeError:
            pass

    def _solve_relaxation(self, budget: Budget) -> None:
        model, settings = self._model, self._settings
        cutting = budget.within(budget.seconds_left * (1 if settings.relax else _CUTTING_SHARE))
        session = self._session(budget, relax=True)
        cuts: list[Any] = []
        outcome, values = self._run(session, budget, relax=True), []
        while outcome.status == "optimal" and outcome.objective is not None:
            self._note_bound(outcome.bound)
            values.append(self._sense * outcome.objective)
            added = [] if _stalled(values) or cutting.over else self._formulation.tighten(model)
            if not added:
                _drop_slack(cuts)
                if settings.relax:
                    self.outcome = self.outcome._replace(
                        status="optimal", objective=outcome.objective
                    )
                return
            cuts += added
            if session:
                session.add(added)
            outcome = self._run(session, cutting, relax=True)
        if outcome.status == "infeasible":
            self._conclude_infeasible()

    def _solve_whole(self, budget: Budget, start: Sequence[Tour] | None) -> None:
        while budget.seconds_left > 0:
            start = self.tours or start
            if start is not None:
                self._formulation.set_start(self._model, start)
            session = self._session(budget, relax=False)
            outcome = self._run(session, budget, relax=False, warm_start=start is not None)
            if outcome.status == "infeasible":
                return self._conclude_infeasible()
            if self._note(outcome) and outcome.status == "optimal":
                self.outcome = self.outcome._replace(status="optimal")
            if outcome.status != "optimal" or self.outcome.status == "optimal":
                return None
        return None

    def _session(self, budget: Budget, *, relax: bool) -> Session | None:
        if self._settings.solver != "highs":
            return None
        options = {"mip_rel_gap": self._settings.gap, **self._settings.options}
        return Session(self._model, budget, relax=relax, options=options)

    def _run(
        self, session: Session | None, budget: Budget, *, relax: bool, warm_start: bool = False
    ) -> Outcome:
        if session:
            return session.solve(budget, warm_start=warm_start, on_progress=self._note)
        solver, options = self._settings.solver, self._settings.options
        return solve_model(self._model, budget, relax=relax, solver=solver, options=options)

    def _note(self, outcome: Outcome) -> bool:
        """Take in a bound and the solution in the model. False if that had to be cut off."""
        self._note_bound(outcome.bound)
        if outcome.objective is None or self._formulation.repair(self._model):
            return False
        best = self.outcome.objective
        if best is None or self._sense * outcome.objective <= self._sense * best:
            self.tours = self._formulation.tours(self._model)
            self.cost = pyo.value(self._model.cost, exception=False)
            self.outcome = self.outcome._replace(status="feasible", objective=outcome.objective)
            self._on_change(self)
        return True

    def _note_bound(self, bound: float | None) -> None:
        best = self.outcome.bound
        if bound is not None and (best is None or self._sense * bound > self._sense * best):
            self.outcome = self.outcome._replace(bound=bound)
            self._on_change(self)

    def _conclude_infeasible(self) -> None:
        if self.tours is not None:
            raise SolverError("the solver calls a model infeasible for which it found a plan.")
        self.outcome = Outcome("infeasible")
        self._on_change(self)


def _stalled(values: Sequence[float]) -> bool:
    before = values[-1 - _PATIENCE] if len(values) > _PATIENCE else -math.inf
    return values[-1] - before <= _PROGRESS * abs(values[-1])


def _drop_slack(cuts: Sequence[Any]) -> None:
    """Cuts that no longer bind would only slow every node of the MIP."""
    for cut in cuts:
        if pyo.value(cut.body) > cut.lb + 1e-6:
            del cut.parent_component()[cut.index()]
