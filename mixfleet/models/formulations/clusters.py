"""The generalised assignment and capacitated clustering models of Koskosidis et al. (1992).

Both group customers by approximate costs and by capacity alone. Neither routes them.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from numbers import Integral

import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike

from mixfleet.instances.errors import InputError
from mixfleet.instances.features import PLAIN
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.models.algebra import Expression, is_set, total, weighted
from mixfleet.models.formulations import base
from mixfleet.models.formulations.base import Rows
from mixfleet.models.solvers.program import Model

SUPPORTED = PLAIN


class ClusterFormulation(base.Formulation):
    def tours(self, model: Model) -> list[Tour]:
        return chosen_clusters(model)

    def set_start(self, model: Model, tours: Sequence[Tour]) -> None:
        raise InputError(f"the {model.name} model makes no plan, so it cannot start from one.")


def assignment(instance: Instance, vehicle_types: Sequence[str], costs: ArrayLike) -> Model:
    """(20): `assign[i, k]` gives customer i to vehicle k, whose type is `vehicle_types[k]`.

    `costs` has a row for each customer and a column for each vehicle. Infinity forbids a pair.
    """
    base.check_features(instance, "assignment", SUPPORTED)
    kinds = _kinds(instance, vehicle_types)
    model = _cluster_model("assignment", instance, costs, range(len(kinds)))
    model.vehicle = pyo.Var(list(enumerate(kinds)), domain=pyo.Binary)
    model.vehicle.fix(1)
    return _constrained(model, instance)


def clustering(instance: Instance, count: int, costs: ArrayLike | None = None) -> Model:
    """Form `count` clusters: `assign[i, j]` gives customer i to the seed customer j.

    `vehicle[j, k]` makes j a seed with a vehicle of type k, at its fixed cost. `costs` has a row
    for each customer and a column for each seed; by default, the distance from the seed.
    """
    base.check_features(instance, "clustering", SUPPORTED)
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 0:
        raise InputError(f"the number of clusters is {count!r}. Give a whole number from 0.")
    seeds = range(1, len(instance.ids))
    given = instance.distances[1:, 1:].T if costs is None else costs
    model = _cluster_model("clustering", instance, given, seeds)
    model.vehicle = pyo.Var(seeds, range(len(instance.vehicle_types)), domain=pyo.Binary)
    fixed = instance.fleet.fixed_cost
    model.cost.expr += weighted((fixed[k], vehicle) for (_, k), vehicle in model.vehicle.items())
    model.cluster_count = pyo.Constraint(expr=total(model.vehicle.values()) == count)
    base.add_families(model, instance, [seed_vehicle, assign_to_seed, fleet_limit], None)
    return _constrained(model, instance)


def chosen_clusters(model: Model) -> list[Tour]:
    """Each non-empty cluster with its vehicle type. The customers are in no route order."""
    members = defaultdict(list)
    for (i, cluster), assign in model.assign.items():
        if is_set(assign):
            members[cluster].append(i)
    chosen = (index for index, vehicle in model.vehicle.items() if is_set(vehicle))
    return [Tour(kind, tuple(members[cluster])) for cluster, kind in chosen if members[cluster]]


def capacity(model: Model, instance: Instance) -> Rows:
    """(1)"""
    demand, terms = instance.nodes.demand, defaultdict(list)
    room = np.minimum(instance.fleet.capacity, demand.sum())
    for (i, cluster), assign in model.assign.items():
        terms[cluster].append((demand[i], assign))
    for (cluster, kind), vehicle in model.vehicle.items():
        terms[cluster].append((-room[kind], vehicle))
    for cluster, row in terms.items():
        yield cluster, weighted(row) <= 0


def assign_once(model: Model, instance: Instance) -> Rows:
    """(2)"""
    choices = defaultdict(list)
    for (i, _), assign in model.assign.items():
        choices[i].append(assign)
    for i in range(1, len(instance.ids)):
        yield i, total(choices[i]) == 1


def seed_vehicle(model: Model, instance: Instance) -> Rows:
    """A seed belongs to its own cluster and has one vehicle."""
    for j in range(1, len(instance.ids)):
        yield (
            j,
            total(model.vehicle[j, k] for k in range(len(instance.vehicle_types)))
            == _is_seed(model, j),
        )


def assign_to_seed(model: Model, instance: Instance) -> Rows:
    for (i, j), assign in model.assign.items():
        if i != j:
            yield (i, j), assign <= _is_seed(model, j)


def fleet_limit(model: Model, instance: Instance) -> Rows:
    for k, count in enumerate(instance.fleet.count.tolist()):
        if count < math.inf:
            yield k, total(model.vehicle[j, k] for j in range(1, len(instance.ids))) <= count


def _is_seed(model: Model, j: int) -> Expression:
    return total([model.assign[j, j]] if (j, j) in model.assign else [])


def _cluster_model(name: str, instance: Instance, costs: ArrayLike, clusters: range) -> Model:
    base.refuse_size(name, len(instance.customers) * len(clusters))
    table = _checked_costs(costs, (len(instance.customers), len(clusters)))
    allowed = np.argwhere(table < np.inf).tolist()
    pairs = {(row + 1, clusters[column]): table[row, column] for row, column in allowed}
    model = pyo.ConcreteModel(name)
    model.formulation = ClusterFormulation(instance, exhaustive=False)
    model.assign = pyo.Var(list(pairs), domain=pyo.Binary)
    model.cost = pyo.Expression(expr=weighted((pairs[p], y) for p, y in model.assign.items()))
    model.objective = pyo.Objective(expr=model.cost)
    return model


def _constrained(model: Model, instance: Instance) -> Model:
    base.add_families(model, instance, [capacity, assign_once], None)
    base.set_unit(model, instance.nodes.demand.max(), "capacity")
    return model


def _checked_costs(costs: ArrayLike, shape: tuple[int, int]) -> Floats:
    try:
        table = np.asarray(costs, dtype=np.float64)
    except (TypeError, ValueError):
        table = np.array(np.nan)
    if table.shape != shape or not (table > -np.inf).all():
        raise InputError(
            f"the costs are not a table of {shape[0]} by {shape[1]} numbers. Give a row for each "
            "customer and a column for each cluster."
        )
    return table


def _kinds(instance: Instance, names: Sequence[str]) -> list[int]:
    kinds = {kind.name: index for index, kind in enumerate(instance.vehicle_types)}
    for name, times in Counter(map(str, names)).items():
        if name not in kinds or times > instance.fleet.count[kinds[name]]:
            raise InputError(
                f"the fleet does not have {times} of the vehicle type {name!r}. List each vehicle "
                f"once, by its type: {', '.join(kinds)}."
            )
    return [kinds[str(name)] for name in names]
