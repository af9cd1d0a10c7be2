"""Set partitioning: choose routes so that each customer is on exactly one."""

import math
from collections.abc import Iterable, Sequence

import pyomo.environ as pyo

from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.models.algebra import is_set, total, weighted
from mixfleet.models.solvers.program import Model


def partition_model(
    instance: Instance,
    tours: Sequence[Tour],
    costs: Iterable[float],
    *,
    max_vehicles: int | None = None,
) -> Model:
    """`use[r]` chooses `tours[r]`, and `vehicles[kind]` counts the chosen routes of a type."""
    model = pyo.ConcreteModel("set_partitioning")
    model.tours = tuple(tours)
    model.use = pyo.Var(range(len(tours)), domain=pyo.Binary)
    model.cost = pyo.Objective(expr=weighted(zip(costs, model.use.values(), strict=True)))
    _cover(model, instance)
    _fleet(model, instance)
    if max_vehicles is not None:
        model.vehicle_limit = pyo.Constraint(expr=total(model.use.values()) <= max_vehicles)
    return model


def set_start(model: Model, tours: Iterable[Tour]) -> None:
    """Choose these routes and no others, for a warm start."""
    wanted = set(tours)
    for tour, use in zip(model.tours, model.use.values(), strict=True):
        if not use.fixed:
            use.set_value(int(tour in wanted), skip_validation=True)
        wanted.discard(tour)


def chosen_tours(model: Model) -> list[Tour]:
    return [tour for tour, use in zip(model.tours, model.use.values(), strict=True) if is_set(use)]


def _cover(model: Model, instance: Instance) -> None:
    serving: list[list[object]] = [[] for _ in instance.ids]
    for tour, use in zip(model.tours, model.use.values(), strict=True):
        for node in tour.nodes:
            serving[node].append(use)
    model.cover = pyo.Constraint(range(1, len(serving)), rule=lambda _, i: total(serving[i]) == 1)


def _fleet(model: Model, instance: Instance) -> None:
    counts = instance.fleet.count.tolist()
    driven: list[list[object]] = [[] for _ in counts]
    for tour, use in zip(model.tours, model.use.values(), strict=True):
        driven[tour.kind].append(use)
    model.vehicles = pyo.Expression(range(len(counts)), rule=lambda _, k: total(driven[k]))
    limited = [kind for kind, count in enumerate(counts) if count < math.inf]
    model.fleet = pyo.Constraint(limited, rule=lambda _, k: total(driven[k]) <= counts[k])
