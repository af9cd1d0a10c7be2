"""Set partitioning as a Pyomo model."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.core as pyo

from mixfleet.instances.evaluation.costs import EvaluatedRoute, evaluate
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.models.algebra import Expression, is_set, total, weighted
from mixfleet.models.master import ALL_VEHICLES
from mixfleet.models.partition_matrix import Partition, start_values
from mixfleet.models.solvers.program import Model


class EvaluatedRoutes(Sequence[EvaluatedRoute]):
    """Each tour with its schedule, cost, distance and duration, worked out when first asked for."""

    def __init__(self, instance: Instance, tours: Sequence[Tour]) -> None:
        self.instance, self._tours = instance, tours
        self._evaluated: dict[Tour, EvaluatedRoute] = {}

    def __len__(self) -> int:
        return len(self._tours)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[number] for number in range(len(self))[index]]
        tour = self._tours[index]
        if tour not in self._evaluated:
            self._evaluated[tour] = evaluate(self.instance, tour)
        return self._evaluated[tour]


def partition_model(
    instance: Instance,
    tours: Sequence[Tour],
    costs: Iterable[float],
    *,
    max_vehicles: int | None = None,
    usages: Floats | None = None,
    omission_costs: Floats | None = None,
) -> Model:
    """`use[r]` chooses `tours[r]`, which is `routes[r]`, and `skip[node]` leaves a customer out.

    `vehicles[kind]` counts the chosen routes of a type. The arguments are those of `Partition`.
    """
    partition = Partition(
        instance,
        tours,
        costs,
        max_vehicles=max_vehicles,
        usages=usages,
        omission_costs=omission_costs,
    )
    model, rows, matrix = pyo.ConcreteModel("set_partitioning"), partition.rows, partition.matrix
    model.tours = partition.tours
    model.routes = EvaluatedRoutes(instance, partition.tours)
    model.use = pyo.Var(range(len(tours)), domain=pyo.Binary)
    model.skip = pyo.Var(partition.omissions.nodes.tolist(), domain=pyo.Binary)
    variables = columns(model)
    model.cost = pyo.Objective(expr=weighted(zip(partition.costs, variables, strict=True)))

    def left_side(row: int) -> Expression:
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        members = (variables[column] for column in matrix.indices[entries].tolist())
        if row < rows.rules.start:
            return total(members)
        return weighted(zip(matrix.data[entries], members, strict=True))

    def within_limits(row: int) -> tuple[float | None, Expression, float | None]:
        limits = partition.lower.item(row), partition.upper.item(row)
        lower, upper = (None if math.isinf(limit) else limit for limit in limits)
        return lower, left_side(row), upper

    first_type, counts = rows.fleet.start, rows.upper[rows.fleet].tolist()
    limited = [kind for kind, count in enumerate(counts) if count < math.inf]
    rules = {rule.name: row for row, rule in enumerate(instance.rule_sums, rows.rules.start)}
    model.cover = pyo.Constraint(range(1, first_type), rule=lambda _, i: left_side(i) == 1)
    model.vehicles = pyo.Expression(range(len(counts)), rule=lambda _, k: left_side(first_type + k))
    model.fleet = pyo.Constraint(limited, rule=lambda _, k: left_side(first_type + k) <= counts[k])
    if rules:
        model.rules = pyo.Constraint(list(rules), rule=lambda _, name: within_limits(rules[name]))
        model.scaling_factor = pyo.Suffix()
        for name, row in rules.items():
            model.scaling_factor[model.rules[name]] = partition.factors.item(row)
    if max_vehicles is not None:
        model.vehicle_limit = pyo.Constraint(expr=left_side(ALL_VEHICLES) <= max_vehicles)
    return model


def columns(model: Model) -> list[Any]:
    """The variables that choose routes, then those that leave customers out."""
    return [*model.use.values(), *getattr(model, "skip", {}).values()]


def set_start(model: Model, tours: Iterable[Tour]) -> None:
    """Choose these routes and no others, for a warm start."""
    values = start_values(model.routes.instance, model.tours, getattr(model, "skip", ()), tours)
    for variable, value in zip(columns(model), values.tolist(), strict=True):
        if not variable.fixed:
            variable.set_value(int(value), skip_validation=True)


def chosen_tours(model: Model) -> list[Tour]:
    return [tour for tour, use in zip(model.tours, model.use.values(), strict=True) if is_set(use)]
