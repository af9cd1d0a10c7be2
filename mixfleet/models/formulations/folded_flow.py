"""The strengthened commodity-flow model with each arc and its reverse folded into one edge.

Where both directions cost the same, every route can be driven either way, and a solver has to
rule out each combination. Adding a plan to its mirror image removes that symmetry and halves the
model, at the same LP bound. `drive[i, j, k]`, for i < j, counts both directions, so it is 2 on a
route to one customer. On an edge that is driven, `cargo` is what remains on board after j if the
vehicle goes from i to j, and the free room before j if it goes the other way.

Two more families of cuts are separated: rounded capacity inequalities for a single type, over the
customers that it serves; and neighbour cuts, by which at most one is next to j of customers of
which no two fit into a vehicle beside j.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo

from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import is_symmetric
from mixfleet.instances.plan import Tour
from mixfleet.models.algebra import total, weighted
from mixfleet.models.capacity_cuts import violated_cuts, violated_type_cuts
from mixfleet.models.formulations import base
from mixfleet.models.formulations.arcs import (
    Arc,
    ArcLayers,
    driven,
    fleet_cover,
    is_overloaded,
    vehicle_variables,
)
from mixfleet.models.formulations.base import Rows
from mixfleet.models.formulations.flow import arc_cost, check_supported
from mixfleet.models.solvers.program import Model
from mixfleet.runtime.budget import Budget

_CUTS_PER_ROUND = 30
_MIN_VIOLATION = 0.01

Terms = list[tuple[float, Any]]


def can_fold(instance: Instance) -> bool:
    paid = [instance.distances, *([instance.durations] if instance.fleet.time_cost.any() else [])]
    return all(map(is_symmetric, paid))


def build(instance: Instance, budget: Budget | None = None) -> Model:
    check_supported(instance)
    network = ArcLayers(instance, range(len(instance.vehicle_types)), strengthened=True)
    edges = [arc for arc in network.arcs if arc[0] < arc[1]]
    model = pyo.ConcreteModel("commodity_flow")
    model.formulation = FoldedFormulation(network)
    model.drive = pyo.Var(edges, domain=pyo.Integers, bounds=lambda _, i, j, k: (0, 1 if i else 2))
    model.cargo = pyo.Var([edge for edge in edges if edge[0]], domain=pyo.NonNegativeReals)
    model.serve = pyo.Var(network.customers, network.layers, domain=pyo.Binary)
    model.vehicles = vehicle_variables(network)
    model.cuts = pyo.ConstraintList()
    families = [visit_once, degree, cargo_balance, edge_capacity, fleet_cover]
    base.add_families(model, network, families, budget)
    cost = weighted(
        ((arc_cost(network, i, j, k) + arc_cost(network, j, i, k)) / 2, drive)
        for (i, j, k), drive in model.drive.items()
    )
    base.set_objective(model, instance, cost, total(model.vehicles.values()))
    base.set_unit(model, max(network.capacity), "cargo", "cargo_balance", "edge_capacity")
    return model


def visit_once(model: Model, network: ArcLayers) -> Rows:
    """(2)"""
    for j in network.customers:
        yield j, total(model.serve[j, k] for k in network.layers) == 1


def degree(model: Model, network: ArcLayers) -> Rows:
    """(3), and (4) through the bounds of `vehicles`."""
    for j in [0, *network.customers]:
        for k in network.layers:
            visits = model.serve[j, k] if j else model.vehicles[k]
            yield (j, k), driven(model, _edges_at(network, j, k)) == 2 * visits


def cargo_balance(model: Model, network: ArcLayers) -> Rows:
    """(5) and (6): over a customer's two edges, load and free room differ by twice its demand."""
    for (j, k), serve in model.serve.items():
        capacity, terms = network.capacity[k], []
        for edge in _edges_at(network, j, k):
            if edge[0] == 0:
                terms.append((capacity, model.drive[edge]))
            else:
                sign = 1 if edge[1] == j else -1
                terms.append((sign * (2 * network.demand[edge[1]] - capacity), model.drive[edge]))
                terms.append((sign * 2, model.cargo[edge]))
        yield (j, k), weighted(terms) >= 2 * network.demand[j] * serve


def edge_capacity(model: Model, network: ArcLayers) -> Rows:
    """(7)"""
    for (i, j, k), cargo in model.cargo.items():
        room = max(network.capacity[k] - network.demand[i] - network.demand[j], 0.0)
        yield (i, j, k), cargo <= room * model.drive[i, j, k]


class FoldedFormulation(base.Formulation):
    def __init__(self, network: ArcLayers) -> None:
        super().__init__(network.instance, exhaustive=True)
        self.network = network

    def tours(self, model: Model) -> list[Tour]:
        return _walks(model)[0]

    def set_start(self, model: Model, tours: Sequence[Tour]) -> None:
        for variable in model.component_data_objects(pyo.Var):
            variable.set_value(0 if variable.parent_component() is model.drive else None)
        for kind, nodes in tours:
            for pair in pairwise([0, *nodes, 0]):
                model.drive[min(pair), max(pair), kind].value += 1

    def tighten(self, model: Model) -> list[Any]:
        network, size = self.network, len(self.instance.ids)
        if not network.customers:
            return []
        flows = np.zeros((len(network.layers), size, size))
        for (i, j, k), drive in model.drive.items():
            flows[k, i, j] = flows[k, j, i] = drive.value / 2
        point = flows, np.array(network.demand), network.type_capacity, _CUTS_PER_ROUND
        rows = [weighted(terms) >= 0 for terms in self._neighbour_cuts(model, 2 * flows)]
        for nodes, weights, need in violated_cuts(*point):
            rows.append(weighted(self._entering(model, nodes, weights)) >= need)
        for kind, nodes, relief, need in violated_type_cuts(*point):
            terms = self._entering(model, nodes, [k == kind for k in network.layers])
            terms += [(-relief[i], model.serve[i, kind]) for i in sorted(nodes)]
            rows.append(weighted(terms) >= need - float(relief.sum()))
        return [model.cuts.add(row) for row in rows]

    def repair(self, model: Model) -> list[Any]:
        routes, cycles = _walks(model)
        anyone = [1.0] * len(self.network.layers)
        rows = [weighted(self._entering(model, cycle, anyone)) >= 1 for cycle in cycles]
        for tour in routes:  # the solver's tolerances and rounded loads can let a load pass
            if is_overloaded(self.instance, tour):
                inside = ((i, j, tour.kind) for i, j in combinations(sorted(tour.nodes), 2))
                edges = filter(model.drive.__contains__, inside)
                rows.append(driven(model, edges) <= len(tour.nodes) - 2)
        return [model.cuts.add(row) for row in rows]

    def _entering(self, model: Model, nodes: Collection[int], weights: Sequence[float]) -> Terms:
        """Weighted entries into a set, by whichever of two equal sums has fewer terms."""
        layers = [k for k in self.network.layers if weights[k]]
        arcs = [arc for j in sorted(nodes) for k in layers for arc in self.network.into[j, k]]
        if 3 * len(nodes) > 2 * len(self.instance.ids):
            return [(weights[a[2]] / 2, model.drive[_edge(a)]) for a in arcs if a[0] not in nodes]
        inside = [(-weights[a[2]], model.drive[a]) for a in arcs if a[0] in nodes and a[0] < a[1]]
        return inside + [(weights[k], model.serve[j, k]) for j in sorted(nodes) for k in layers]

    def _neighbour_cuts(self, model: Model, edges: np.ndarray) -> Iterator[Terms]:
        """Of neighbours of which no two fit beside a customer, it has at most one."""
        network, demand = self.network, self.network.demand
        for (j, k), serve in model.serve.items():
            room = self.instance.fleet.max_load[k] * (1 + 1e-12) - demand[j]
            others = [arc[0] for arc in network.into[j, k] if arc[0]]
            small = [i for i in others if demand[i] <= room / 2 and edges[k, i, j] > 0]
            groups = [[i for i in others if demand[i] > room / 2]]
            groups += [[s, *(i for i in others if demand[i] > room - demand[s])] for s in small]
            for group in groups:
                if edges[k, j, group].sum() > serve.value + _MIN_VIOLATION:
                    yield [(1, serve), *((-1, model.drive[_edge((i, j, k))]) for i in group)]


def _edge(arc: Arc) -> Arc:
    return min(arc[:2]), max(arc[:2]), arc[2]


def _edges_at(network: ArcLayers, node: int, kind: int) -> list[Arc]:
    return [_edge(arc) for arc in network.into[node, kind]]


def _walks(model: Model) -> tuple[list[Tour], list[tuple[int, ...]]]:
    """The routes from the depot, and the cycles that miss it."""
    neighbours, kinds = defaultdict(list), {}
    for (i, j, k), drive in model.drive.items():
        for _ in range(round(drive.value)):
            neighbours[i].append(j)
            neighbours[j].append(i)
            kinds[j] = k

    def circuit(start: int) -> tuple[int, ...]:
        nodes = [start]
        while len(nodes) == 1 or nodes[-1] != start:
            nodes.append(neighbours[nodes[-1]].pop())
            neighbours[nodes[-1]].remove(nodes[-2])
        return tuple(nodes[1:])

    routes = []
    while neighbours[0]:
        nodes = circuit(0)[:-1]
        routes.append(Tour(kinds[nodes[0]], nodes))
    return routes, [circuit(node) for node in list(neighbours) if neighbours[node]]
