"""The sequence-splitting model (9)-(12) of Kochetov and Khmelev (2015).

`use[i, j, k]` is z: a vehicle of type k serves positions i to j - 1 of the sequence, from 1.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import pyomo.core as pyo

from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.features import PLAIN
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.models.algebra import total, weighted
from mixfleet.models.formulations import base
from mixfleet.models.formulations.base import Rows
from mixfleet.models.formulations.routes import RouteFormulation
from mixfleet.models.solvers.program import Model

SUPPORTED = PLAIN


def splitting(instance: Instance, sequence: Iterable[str | int]) -> Model:
    """Cut a sequence of all the customers' ids into routes, and give each a vehicle type."""
    base.check_features(instance, "splitting", SUPPORTED)
    ids = [str(name) for name in sequence]
    nodes = {customer.id: node for node, customer in enumerate(instance.customers, 1)}
    if sorted(ids) != sorted(nodes):
        odd = sorted(set(ids) ^ set(nodes)) or [name for name in ids if ids.count(name) > 1]
        raise InputError(
            f"the sequence has {odd[0]!r} {ids.count(odd[0])} times. List each customer of the "
            "instance once, and nothing else."
        )
    return splitting_model(instance, [nodes[name] for name in ids])


def splitting_model(instance: Instance, nodes: Sequence[int]) -> Model:
    """The same by node numbers. `partitioning.chosen_tours` reads the routes back."""
    reaches = list(_reaches(instance, nodes))
    base.refuse_size("splitting", sum(end - i for i, end, _ in reaches))
    tours = {
        (i, j, k): Tour(k, tuple(nodes[i - 1 : j - 1]))
        for i, end, k in reaches
        for j in range(i + 1, end + 1)
    }
    costs = {arc: cost for arc, t in tours.items() if (cost := tour_cost(instance, t)) < math.inf}

    model = pyo.ConcreteModel("splitting")
    model.formulation = RouteFormulation(instance, exhaustive=False)
    model.tours = tuple(tours[arc] for arc in costs)
    model.use = pyo.Var(list(costs), domain=pyo.Binary)
    base.add_families(model, len(nodes), [path], None)
    base.add_families(model, instance, [fleet_limit], None)
    cost = weighted((costs[arc], use) for arc, use in model.use.items())  # (9)
    base.set_objective(model, instance, cost, total(model.use.values()))
    return model


def path(model: Model, length: int) -> Rows:
    """(10)"""
    terms = defaultdict(list)
    for (i, j, _), use in model.use.items():
        terms[i].append((1, use))
        terms[j].append((-1, use))
    for i in range(1, length + 2):
        yield i, weighted(terms[i]) == (i == 1) - (i == length + 1)


def fleet_limit(model: Model, instance: Instance) -> Rows:
    """(11)"""
    for k, count in enumerate(instance.fleet.count.tolist()):
        if count < math.inf:
            yield k, total(use for arc, use in model.use.items() if arc[2] == k) <= count


def _reaches(instance: Instance, nodes: Sequence[int]) -> Iterator[tuple[int, int, int]]:
    """(i, j, k) with the last j for which type k might carry positions i to j - 1."""
    loads = instance.nodes.demand[[0, *nodes]].cumsum()
    for k, max_load in enumerate(instance.fleet.max_load):
        ends = loads.searchsorted((loads[:-1] + max_load) * (1 + 1e-9), side="right")
        yield from ((i, end, k) for i, end in enumerate(ends.tolist(), 1))
