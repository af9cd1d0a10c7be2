"""What the models with a binary `drive[origin, target, layer]` share: arcs, cuts and families."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise, permutations
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mixfleet.instances.columns import LOAD_TOLERANCE
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.models.algebra import Expression, is_set, total, weighted
from mixfleet.models.capacity_cuts import roundings, violated_cuts
from mixfleet.models.formulations.base import Formulation, Rows
from mixfleet.models.formulations.clock import ModelTimes, shortest_durations, tightened
from mixfleet.models.solvers.problem import power_of_two
from mixfleet.models.solvers.program import Model

Arc = tuple[int, int, int]  # origin, target and layer

_ROOM = 1000  # as printed, a capacity is cut only if it holds all demand this many times
_FINEST_LOAD = 2.0**-16  # of the largest capacity; a solver cannot be trusted with finer ones

_CUTS_PER_ROUND = 20


class ArcLayers:
    """One layer of arcs for each entry of `kinds`, which gives the layer's vehicle type.

    Layers of one type are its vehicles. When strengthened, they are ordered by their
    lowest-numbered customer, so the n-th of them serves none of the first n - 1 that it could.
    """

    def __init__(self, instance: Instance, kinds: Sequence[int], *, strengthened: bool) -> None:
        self.instance, self.kinds, self.strengthened = instance, list(kinds), strengthened
        self.customers, self.layers = range(1, len(instance.ids)), range(len(kinds))
        demand, self.type_capacity = _loads(instance, 1 if strengthened else _ROOM)
        self.demand: list[float] = demand.tolist()
        self.capacity: list[float] = self.type_capacity[self.kinds].tolist()

        self.clock = ModelTimes(instance)
        self.timing = self.clock.timing
        allowed = np.isfinite(self.timing.legs) & ~np.eye(len(instance.ids), dtype=bool)
        if strengthened:
            self.timing, on_time = tightened(self.timing, 2 * instance.time_tolerance)
            allowed &= on_time
        by_type = {kind: allowed & self._fits(kind) for kind in set(kinds)}
        self.arcs: list[Arc] = []
        for layer, kind in enumerate(self.kinds):
            mask = by_type[kind]
            if strengthened:
                mask = _without_first_customers(mask, self.kinds[:layer].count(kind))
            self.arcs += [(i, j, layer) for i, j in np.argwhere(mask).tolist()]

        self.into: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        self.out_of: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        self.between: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        for arc in self.arcs:
            self.into[arc[1], arc[2]].append(arc)
            self.out_of[arc[0], arc[2]].append(arc)
            self.between[arc[0], arc[1]].append(arc)

    def departures(self, kind: int) -> list[Arc]:
        return [arc for v in self.layers if self.kinds[v] == kind for arc in self.out_of[0, v]]

    def _fits(self, kind: int) -> NDArray[np.bool_]:
        """The arcs that a type's limits allow. As printed, only shortened arcs can fail them."""
        instance, demand, cut = self.instance, self.instance.nodes.demand, self.clock.cut
        fits = demand[:, None] + demand <= instance.fleet.max_load[kind]
        limit = instance.fleet.max_duration[kind] + 2 * instance.time_tolerance
        if limit < np.inf:
            fits &= shortest_durations(self.timing.legs + cut) <= limit
        return fits if self.strengthened else fits | (cut == 0)


class ArcFormulation(Formulation):
    """`free_pairs` are the arcs around which the model's own constraints let a subtour run."""

    def __init__(self, network: ArcLayers, free_pairs: Iterable[tuple[int, int]]) -> None:
        super().__init__(network.instance, exhaustive=True)
        self.network = network
        self.cyclic_pairs = _on_cycles(list(free_pairs), len(network.instance.ids))

    def needs_separation(self) -> bool:
        return bool(self.cyclic_pairs) and not self.network.strengthened

    def tours(self, model: Model) -> list[Tour]:
        return [Tour(self.network.kinds[layer], nodes) for layer, nodes in _walks(model)[0]]

    def set_start(self, model: Model, tours: Sequence[Tour]) -> None:
        kinds, driven = self.network.kinds, set()
        free = {kind: [v for v in self.network.layers if kinds[v] == kind] for kind in kinds}
        for kind, nodes in sorted(tours, key=lambda tour: min(tour.nodes)):
            layers = free.get(kind, [-1])
            layer = layers.pop(0) if len(layers) > 1 else layers[0]
            driven |= {(i, j, layer) for i, j in pairwise([0, *nodes, 0])}
        for variable in model.component_data_objects(pyo.Var):
            if not variable.fixed:
                variable.set_value(None)  # the solver completes these from the arcs
        for arc, variable in model.drive.items():
            if not variable.fixed:
                variable.set_value(int(arc in driven))

    def tighten(self, model: Model) -> list[Any]:
        network, size = self.network, len(self.instance.ids)
        if not (network.strengthened and network.customers):
            return []
        flows = np.zeros((len(network.type_capacity), size, size))
        for (i, j, layer), variable in model.drive.items():
            flows[network.kinds[layer], i, j] += variable.value
        cuts = violated_cuts(
            flows, np.array(network.demand), network.type_capacity, _CUTS_PER_ROUND
        )
        return [model.rounded_capacity.add(_entering(model, network, *cut)) for cut in cuts]

    def repair(self, model: Model) -> list[Any]:
        routes, cycles = _walks(model)
        network, layers = self.network, self.network.layers
        added = [
            model.connectivity.add(_connected(model, network, cycle, layer))
            for cycle in cycles
            for layer in layers
            if network.out_of[min(cycle), layer]
        ]
        # The solver's tolerances, rounded loads and shortened arcs can let a route pass a limit.
        for tour in (Tour(network.kinds[layer], nodes) for layer, nodes in routes):
            if tour_cost(self.instance, tour) == math.inf:
                added.append(model.infeasible_route.add(_ruling_out(model, network, tour)))
        return added


def arc_model(name: str, network: ArcLayers, free_pairs: Iterable[tuple[int, int]]) -> Model:
    model = pyo.ConcreteModel(name)
    model.formulation = ArcFormulation(network, free_pairs)
    model.drive = pyo.Var(network.arcs, domain=pyo.Binary)
    for cuts in ("connectivity", "rounded_capacity", "infeasible_route"):
        model.add_component(cuts, pyo.ConstraintList())
    if network.strengthened:
        model.vehicles = vehicle_variables(network)
        looping = sorted({i for i, _ in model.formulation.cyclic_pairs})
        model.position = pyo.Var(looping, bounds=(1, len(looping)))
    return model


def vehicle_variables(network: ArcLayers) -> Any:
    counts = np.minimum(network.instance.fleet.count, len(network.customers)).tolist()
    return pyo.Var(range(len(counts)), domain=pyo.Integers, bounds=lambda _, k: (0, counts[k]))


def driven(model: Model, arcs: Iterable[Arc]) -> Expression:
    drive = model.drive
    return total(drive[arc] for arc in arcs)


def routes_driven(model: Model, network: ArcLayers) -> Expression:
    return driven(model, (arc for layer in network.layers for arc in network.out_of[0, layer]))


def vehicle_count(model: Model, network: ArcLayers) -> Rows:
    """A whole number of vehicles of each type, on which the solver can branch and round."""
    for kind, vehicles in model.vehicles.items():
        yield kind, driven(model, network.departures(kind)) == vehicles


def fleet_cover(model: Model, network: ArcLayers) -> Rows:
    """The vehicles hold the total demand, rounded by each capacity in turn."""
    if network.customers:
        everything = np.array([sum(network.demand)])
        for number, (weights, need) in enumerate(roundings(everything, network.type_capacity)):
            vehicles = weighted(zip(weights[0], model.vehicles.values(), strict=True))
            yield number, vehicles >= float(need[0])


def visit_order(model: Model, network: ArcLayers) -> Rows:
    """Numbers the customers that could form a subtour, so that they cannot."""
    position, size = model.position, len(model.position)
    for i, j in model.formulation.cyclic_pairs:
        unused = 1 - driven(model, network.between[i, j])
        yield (i, j), position[j] >= position[i] + 1 - size * unused


STRENGTHENING = (vehicle_count, fleet_cover, visit_order)


def _entering(
    model: Model, network: ArcLayers, nodes: Collection[int], weights: Sequence[float], need: float
) -> Any:
    arcs = (a for j in sorted(nodes) for v in network.layers for a in network.into[j, v])
    terms = ((weights[network.kinds[a[2]]], model.drive[a]) for a in arcs if a[0] not in nodes)
    return weighted(terms) >= need


def _connected(model: Model, network: ArcLayers, nodes: Collection[int], layer: int) -> Any:
    """Whoever serves the set's first customer also leaves the set."""
    leaving = (arc for i in nodes for arc in network.out_of[i, layer] if arc[1] not in nodes)
    return driven(model, leaving) >= driven(model, network.out_of[min(nodes), layer])


def _ruling_out(model: Model, network: ArcLayers, tour: Tour) -> Any:
    """No vehicle of its type drives the route or, if it is overloaded, its stops in any order."""
    instance, (kind, nodes) = network.instance, tour
    pairs, most = list(pairwise([0, *nodes, 0])), len(nodes)
    if len(nodes) > 1 and is_overloaded(instance, tour):
        pairs, most = list(permutations(nodes, 2)), len(nodes) - 2
    arcs = (arc for pair in pairs for arc in network.between.get(pair, ()))
    return driven(model, (arc for arc in arcs if network.kinds[arc[2]] == kind)) <= most


def is_overloaded(instance: Instance, tour: Tour) -> bool:
    return (
        sum(instance.nodes.demand[list(tour.nodes)].tolist()) > instance.fleet.max_load[tour.kind]
    )


def _walks(model: Model) -> tuple[list[tuple[int, tuple[int, ...]]], list[tuple[int, ...]]]:
    """The (layer, customers) of each route from the depot, and the cycles that miss the depot."""
    arcs = [arc for arc, variable in model.drive.items() if is_set(variable)]
    successor = {i: j for i, j, _ in arcs if i}

    def follow(node: int) -> tuple[int, ...]:
        nodes = []
        while node in successor:
            nodes.append(node)
            node = successor.pop(node)
        return tuple(nodes)

    routes = [(layer, follow(j)) for i, j, layer in arcs if not i]
    cycles = [follow(node) for node in list(successor)]
    return [route for route in routes if route[1]], [cycle for cycle in cycles if len(cycle) > 1]


def _on_cycles(pairs: list[tuple[int, int]], size: int) -> list[tuple[int, int]]:
    ends = np.array(pairs, dtype=int).reshape(-1, 2).T
    graph = coo_array((np.ones(len(pairs)), tuple(ends)), shape=(size, size))
    _, group = connected_components(graph, connection="strong")
    return [(i, j) for i, j in pairs if group[i] == group[j]]


def _loads(instance: Instance, room: float) -> tuple[Floats, Floats]:
    """Demands, and capacities of at most `room` times their sum.

    If some are too fine for a solver, all are rounded down to a common step. Every load that fits
    still does, and `repair` cuts off those that only seem to.
    """
    demand = instance.nodes.demand
    capacity = np.minimum(instance.fleet.capacity, room * demand.sum())
    loads, step = np.append(demand, capacity), power_of_two(capacity.max()) * _FINEST_LOAD
    demand = np.minimum(demand, 2 * capacity.max() or 1.0)  # too large for all, by any amount
    if not ((loads > 0) & (loads < step)).any():
        return demand, capacity
    return demand // step * step, capacity * (1 + 2 * LOAD_TOLERANCE) // step * step


def _without_first_customers(mask: NDArray[np.bool_], count: int) -> NDArray[np.bool_]:
    skipped = 1 + np.flatnonzero(mask[:, 1:].any(axis=0))[:count]
    mask = mask.copy()
    mask[skipped] = mask[:, skipped] = False
    return mask
