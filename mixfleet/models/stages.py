"""Solve a model for its own sake: under the objective `vehicles`, in two stages.

The number of vehicles is minimised first, and then the cost. One weighted objective would leave
the cost to the solver's last digits.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pyomo.core as pyo

from mixfleet.instances.plan import Tour
from mixfleet.models.algebra import Expression
from mixfleet.models.cutting import CuttingRun, Settings
from mixfleet.models.solvers.outcome import Outcome
from mixfleet.models.solvers.program import Model
from mixfleet.runtime.budget import Budget

COUNTING_SHARE = 0.5  # of the time, for the number of vehicles before the cost

_WHOLE = 1e-4  # a bound this little above a whole number is not rounded up


def solve_alone(
    model: Model, budget: Budget, settings: Settings, start: Sequence[Tour] | None
) -> tuple[Outcome, list[Tour] | None]:
    """The model's outcome and its best routes. Ctrl-C cancels the budget."""

    def run(share: float, first: Sequence[Tour] | None) -> CuttingRun:
        cutting = CuttingRun(model, settings, lambda _: None)
        try:
            cutting.solve(budget.within(share * budget.seconds_left), first)
        except KeyboardInterrupt:
            budget.cancel()
        return cutting

    ranking = model.formulation.ranking
    if ranking is None or settings.relax or not ranking.is_objective_of(model):
        whole = run(1.0, start)
        return whole.outcome, whole.tours
    with minimising(model, model.vehicles_used):
        counting = run(COUNTING_SHARE, start)
    if counting.outcome.status == "infeasible":
        return counting.outcome, None
    fewest = whole_vehicles(counting.outcome.bound or 0.0)
    most = None if counting.tours is None else len(counting.tours)
    with minimising(model, model.cost, (fewest, most)):
        costing = run(1.0, counting.tours or start)
    if costing.outcome.status == "infeasible":
        return costing.outcome, None
    tours, (status, cost, bound) = costing.tours, costing.outcome
    bound = ranking.weight * fewest + max(bound or 0.0, 0.0)
    if tours is None and counting.tours is not None:  # the second stage had no time
        tours, cost = counting.tours, counting.cost
    if tours is None or cost is None:
        return Outcome("unknown", None, bound), None
    status = "optimal" if status == "optimal" and len(tours) == fewest else "feasible"
    return Outcome(status, ranking.weight * len(tours) + cost, bound), tours


def whole_vehicles(bound: float) -> int:
    return max(math.ceil(bound - _WHOLE), 0)


@contextmanager
def minimising(
    model: Model, objective: Expression, vehicles: tuple[int, int | None] = (0, None)
) -> Iterator[None]:
    """In this block the model has another objective, and limits on its number of vehicles."""
    model.objective.deactivate()
    model.stage = pyo.Block()
    try:
        model.stage.objective = pyo.Objective(expr=objective)
        model.stage.vehicles = pyo.Constraint(expr=(vehicles[0], model.vehicles_used, vehicles[1]))
        yield
    finally:
        model.del_component(model.stage)
        model.objective.activate()
