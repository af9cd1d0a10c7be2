"""Set partitioning: choose routes so that each customer is on exactly one, or is paid for."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pyomo.environ as pyo
from scipy.sparse import csc_array, vstack

from mixfleet.instances.evaluation.costs import tour_usage
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.models.algebra import Expression, is_set, total, weighted
from mixfleet.models.master import ALL_VEHICLES, MasterRows
from mixfleet.models.solvers.program import Model
from mixfleet.runtime.batch import Batch


def partition_model(
    instance: Instance,
    tours: Sequence[Tour],
    costs: Iterable[float],
    *,
    max_vehicles: int | None = None,
    usages: Floats | None = None,
    omission_costs: Floats | None = None,
) -> Model:
    """`use[r]` chooses `tours[r]`, and `skip[node]` leaves a customer out.

    `vehicles[kind]` counts the chosen routes of a type. `usages` and `omission_costs` are as in
    `MasterRows`; the usages are evaluated here if rules need them.
    """
    rows = MasterRows(instance, max_vehicles)
    if usages is None and instance.rules:
        usages = np.array([tour_usage(instance, tour) for tour in tours])
    omissions = rows.omissions(omission_costs)
    model = pyo.ConcreteModel("set_partitioning")
    model.tours = tuple(tours)
    model.use = pyo.Var(range(len(tours)), domain=pyo.Binary)
    model.skip = pyo.Var(omissions.nodes.tolist(), domain=pyo.Binary)
    variables = [*model.use.values(), *model.skip.values()]
    model.cost = pyo.Objective(
        expr=weighted(zip([*costs, *omissions.costs], variables, strict=True))
    )
    matrix = csc_array(vstack([rows.entries(Batch.of(tours, 0.0), usages), omissions.entries]))

    def left_side(row: int) -> Expression:
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        members = (variables[column] for column in matrix.indices[entries].tolist())
        if row < rows.rules.start:
            return total(members)
        return weighted(zip(matrix.data[entries], members, strict=True))

    def within_limits(row: int) -> tuple[float | None, Expression, float | None]:
        lower, upper = (None if math.isinf(x) else x for x in (rows.lower[row], rows.upper[row]))
        return lower, left_side(row), upper

    first_type, counts = rows.fleet.start, rows.upper[rows.fleet].tolist()
    limited = [kind for kind, count in enumerate(counts) if count < math.inf]
    rules = {rule.name: row for row, rule in enumerate(instance.rule_sums, rows.rules.start)}
    model.cover = pyo.Constraint(range(1, first_type), rule=lambda _, i: left_side(i) == 1)
    model.vehicles = pyo.Expression(range(len(counts)), rule=lambda _, k: left_side(first_type + k))
    model.fleet = pyo.Constraint(limited, rule=lambda _, k: left_side(first_type + k) <= counts[k])
    if rules:
        model.rules = pyo.Constraint(list(rules), rule=lambda _, name: within_limits(rules[name]))
    if max_vehicles is not None:
        model.vehicle_limit = pyo.Constraint(expr=left_side(ALL_VEHICLES) <= max_vehicles)
    return model


def set_start(model: Model, tours: Iterable[Tour]) -> None:
    """Choose these routes and no others, for a warm start."""
    wanted = set(tours)
    served = {node for tour in wanted for node in tour.nodes}
    for node, skip in model.skip.items():
        if not skip.fixed:
            skip.set_value(int(node not in served), skip_validation=True)
    for tour, use in zip(model.tours, model.use.values(), strict=True):
        if not use.fixed:
            use.set_value(int(tour in wanted), skip_validation=True)
        wanted.discard(tour)


def chosen_tours(model: Model) -> list[Tour]:
    return [tour for tour, use in zip(model.tours, model.use.values(), strict=True) if is_set(use)]
