"""Set partitioning as a user's function changes it, and the plans that it has accepted."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.common.collections import ComponentSet

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.evaluation.costs import plan_cost, tour_usage, unserved
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.models.algebra import is_set, total
from mixfleet.models.cutting import SolverOptions
from mixfleet.models.formulations.routes import route_model
from mixfleet.models.partitioning import chosen_tours, columns, set_start
from mixfleet.models.proving import solve_alone
from mixfleet.models.solvers.highs import solve_model
from mixfleet.models.solvers.outcome import Outcome
from mixfleet.models.solvers.program import Model, the_objective
from mixfleet.runtime.budget import Budget

_BROKEN = 1e-6  # a smaller slack is the solver's tolerance
_TIE_BREAK = 1e-5


class Nearest(NamedTuple):
    tours: list[Tour]
    violation: float
    broken: list[str]  # the names of those constraints


class ChangedModel:
    """The model over the feasible ones of some routes, after `change` has been called on it."""

    def __init__(
        self,
        instance: Instance,
        tours: Iterable[Tour],
        change: Callable[[Model], object],
        settings: SolverOptions,
    ) -> None:
        usages = {tour: tour_usage(instance, tour) for tour in dict.fromkeys(tours)}
        model = route_model(instance, {t: use for t, use in usages.items() if use.cost < math.inf})
        self._instance, self._model = instance, model
        self._settings = settings
        own_rows = ComponentSet(self._rows())
        _check_returned(change(model), model)
        self._added_rows = [row for row in self._rows() if row not in own_rows]

    def solve(self, budget: Budget, start: Sequence[Tour]) -> tuple[Outcome, list[Tour] | None]:
        outcome, tours = solve_alone(self._model, budget, self._settings, start)
        instance = self._instance
        if tours is not None and (
            plan_cost(instance, tours) == math.inf or unserved(instance, tours)
        ):
            raise InputError(
                "the changed model chose routes that are no plan for the instance. Leave the rows "
                "cover, fleet and rules in place; to loosen those, change the instance."
            )
        return outcome, tours

    def prefers(self, objective: float, plan: Sequence[Tour], budget: Budget) -> bool:
        """Whether it is sure to like that value better than the plan. It spoils the model."""
        model = self._model
        set_start(model, plan)
        for variable in columns(model):
            variable.fix()
        outcome, _ = self._solved(budget)
        if outcome.status != "optimal" or outcome.objective is None:
            return outcome.status == "infeasible"
        return bool(the_objective(model).sense * (objective - outcome.objective) < 0)

    def nearest(self, budget: Budget, start: Sequence[Tour]) -> Nearest | None:
        """The plan that breaks the added constraints least. It spoils the model.

        Of those that tie, it is the one least like `start`, so that a search can cross a plateau.
        """
        model, rows = self._model, self._added_rows
        barred = [use for use in model.use.values() if use.fixed and not use.value]
        the_objective(model).deactivate()
        elastic = model.mixfleet_elastic = pyo.Block()
        elastic.slack = pyo.Var(range(len(rows)), domain=pyo.NonNegativeReals)
        elastic.rows = pyo.ConstraintList()
        for row, slack in zip(rows, elastic.slack.values(), strict=True):
            row.deactivate()
            if row.has_lb():
                elastic.rows.add(row.body + slack >= row.lb)
            if row.has_ub():
                elastic.rows.add(row.body - slack <= row.ub)
        for use in barred:
            use.unfix()
        set_start(model, start)
        violation = total([*elastic.slack.values(), *barred])
        likeness = total(filter(is_set, model.use.values()))
        elastic.objective = pyo.Objective(expr=violation + _TIE_BREAK * likeness)
        _, tours = self._solved(budget, warm_start=True)
        if tours is None:
            return None
        causes = [*zip(rows, elastic.slack.values(), strict=True), *((use, use) for use in barred)]
        names = (part.parent_component().name for part, x in causes if x.value > _BROKEN)
        return Nearest(tours, pyo.value(violation), list(dict.fromkeys(names)))

    def _solved(
        self, budget: Budget, *, warm_start: bool = False
    ) -> tuple[Outcome, list[Tour] | None]:
        model, solver, options = self._model, self._settings.solver, self._settings.options
        outcome = solve_model(model, budget, warm_start=warm_start, options=options, solver=solver)
        return outcome, None if outcome.objective is None else chosen_tours(model)

    def _rows(self) -> list[Any]:
        return list(self._model.component_data_objects(pyo.Constraint, active=True))


def _check_returned(value: Any, model: Model) -> None:
    """A constraint or a copy that is handed back would otherwise be ignored."""
    owner = getattr(value, "model", None)
    if value is not None and not (callable(owner) and owner() is model):
        raise InputError(
            f"change_model returned {quoted(value)}, which is no part of the model that it was "
            "given. Change that model in place, as in model.limit = pyo.Constraint(...)."
        )
