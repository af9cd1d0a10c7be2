"""What every formulation's model has in common."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from mixfleet.instances.errors import InputError
from mixfleet.instances.features import Feature, is_rich, require
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.models.algebra import Expression
from mixfleet.models.formulations.clock import longest_finite
from mixfleet.models.solvers.problem import power_of_two, unit_factor
from mixfleet.models.solvers.program import CompiledModel, Model, the_objective
from mixfleet.runtime.budget import Budget, OutOfTimeError

MAX_VARIABLES = 300_000

Rows = Iterator[tuple[Any, Any]]
"""A constraint family is a function that yields each index with its constraint."""


class Ranking(NamedTuple):
    """An objective that puts the number of vehicles before the cost, by giving each a weight."""

    weight: float
    objective: Expression
    cost: Expression

    def is_objective_of(self, model: Model) -> bool:
        objective = the_objective(model)
        as_built = objective.expr is self.objective and model.cost.expr is self.cost
        return as_built and objective.is_minimizing()


class Formulation:
    """Kept as `model.formulation`: what ties a model to its instance and to plans."""

    def __init__(self, instance: Instance, *, exhaustive: bool) -> None:
        self.instance = instance
        self.exhaustive = exhaustive  # whether the model, as built, holds an optimal plan
        self.digest: bytes | None = None  # of the model as built
        self.ranking: Ranking | None = None  # under the objective `vehicles`

    def tours(self, model: Model) -> list[Tour]:
        """The routes in the variables' present values."""
        raise NotImplementedError

    def set_start(self, model: Model, tours: Sequence[Tour]) -> None:
        """Give the integer variables the values that describe a plan."""
        raise NotImplementedError

    def tighten(self, model: Model) -> list[Any]:
        """Add and return optional constraints that the present fractional values break."""
        return []

    def repair(self, model: Model) -> list[Any]:
        """Add and return constraints that the present whole values break, if they are no plan."""
        return []

    def needs_separation(self) -> bool:
        """Whether the model can have solutions with subtours until `repair` cuts them off."""
        return False


def sealed(model: Model) -> Model:
    """Remember the model as it is now, so that a later change is noticed."""
    if model.formulation.exhaustive:
        model.formulation.digest = CompiledModel(model).digest()
    return model


def add_families(
    model: Model, data: Any, families: Iterable[Callable[[Model, Any], Rows]], budget: Budget | None
) -> None:
    """Add each family as an indexed constraint under its function's name."""
    for family in families:
        rows = {}
        for index, row in family(model, data):
            if budget is not None and budget.seconds_left <= 0:
                raise OutOfTimeError
            rows[index] = row
        model.add_component(family.__name__, pyo.Constraint(list(rows), rule=rows or None))


def set_objective(
    model: Model,
    instance: Instance,
    cost: Expression,
    vehicles: Expression,
    ceiling: float | None = None,
) -> None:
    """`ceiling` is a cost that no plan passes. By default, one that holds for a plain instance."""
    model.cost = pyo.Expression(expr=cost)
    model.vehicles_used = pyo.Expression(expr=vehicles)
    if instance.objective == "vehicles":
        weight = power_of_two(_cost_ceiling(instance) if ceiling is None else ceiling)
        model.objective = pyo.Objective(expr=weight * model.vehicles_used + model.cost)
        model.formulation.ranking = Ranking(weight, model.objective.expr, model.cost.expr)
    else:
        model.objective = pyo.Objective(expr=model.cost)


def set_unit(model: Model, typical: float, *names: str) -> None:
    """Tell the solver how large these variables and constraints are, where the model has them."""
    if model.component("scaling_factor") is None:
        model.scaling_factor = pyo.Suffix()
    for component in map(model.component, names):
        if component is not None:
            model.scaling_factor[component] = unit_factor(typical)


def check_features(instance: Instance, name: str, supported: Collection[Feature]) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"{instance!r:.60} is not an Instance. Load one with mixfleet.read.")
    others = (
        "set-partitioning, exact or hybrid" if is_rich(instance) else "three-index, exact or hybrid"
    )
    require(instance, supported, f"the {name} model", f"Use the method {others}.")


def refuse_size(name: str, variables: int) -> None:
    if variables > MAX_VARIABLES:
        raise InputError(
            f"the {name} model of this instance has up to {variables:,} binary variables, past the "
            f"limit of {MAX_VARIABLES:,}. Use the method hybrid for a plan and a bound, or exact "
            "for a proof."
        )


def _cost_ceiling(instance: Instance) -> float:
    """No plan costs more than this."""
    nodes, fleet, routes = instance.nodes, instance.fleet, len(instance.customers)
    longest = longest_finite(instance.distances)
    rates = routes * fleet.time_cost.max() + np.sum(nodes.early_penalty + nodes.late_penalty)
    driving = fleet.distance_cost.max() * (routes * longest[0] + longest[1:].sum())
    horizon = nodes.earliest.max() + nodes.service.sum() + longest_finite(instance.durations).sum()
    return float(routes * fleet.fixed_cost.max() + driving + rates * horizon)
