"""The commodity-flow model (1)-(8) of Kochetov and Khmelev (2015).

`drive[i, j, k]` is x and `cargo[i, j]` is y. When strengthened, each vehicle type has its own
`cargo[i, j, k]`, and none is carried back to the depot.
"""

import math

import pyomo.core as pyo

from mixfleet.instances.features import PLAIN, Feature
from mixfleet.instances.instance import Instance
from mixfleet.models.algebra import Expression, total, weighted
from mixfleet.models.formulations import base
from mixfleet.models.formulations.arcs import (
    STRENGTHENING,
    ArcLayers,
    arc_model,
    driven,
    routes_driven,
)
from mixfleet.models.formulations.base import Rows
from mixfleet.models.solvers.program import Model
from mixfleet.runtime.budget import Budget

SUPPORTED = PLAIN - {
    Feature.HARD_WINDOWS,
    Feature.SOFT_WINDOWS,
    Feature.DEPOT_CLOSING,
    Feature.DURATION_LIMITS,
}
_LOAD_UNITS = ("cargo", "cargo_balance", "depot_capacity", "arc_capacity", "cargo_floor")


def commodity_flow(instance: Instance, *, strengthened: bool = True) -> Model:
    """Kochetov and Khmelev's model of a mixed fleet without time limits."""
    return base.sealed(build(instance, strengthened=strengthened))


def check_supported(instance: Instance) -> None:
    base.check_features(instance, "commodity-flow", SUPPORTED)
    arcs = len(instance.ids) * len(instance.customers)
    base.refuse_size("commodity-flow", arcs * len(instance.vehicle_types))


def build(instance: Instance, *, strengthened: bool, budget: Budget | None = None) -> Model:
    check_supported(instance)
    network = ArcLayers(instance, range(len(instance.vehicle_types)), strengthened=strengthened)
    empty = {node for node in network.customers if not network.demand[node]}
    model = arc_model("commodity_flow", network, filter(empty.issuperset, network.between))
    carrying = [arc for arc in network.arcs if arc[1]] if strengthened else list(network.between)
    model.cargo = pyo.Var(carrying, domain=pyo.NonNegativeReals)
    families = [visit_once, leave_again, fleet_limit, cargo_balance, depot_capacity, arc_capacity]
    if strengthened:
        families += [cargo_floor, *STRENGTHENING]
    base.add_families(model, network, families, budget)
    base.set_objective(model, instance, cost(model, network), routes_driven(model, network))
    base.set_unit(model, max(network.capacity), *_LOAD_UNITS)
    return model


def cost(model: Model, network: ArcLayers) -> Expression:
    """(1)"""
    return weighted((arc_cost(network, *arc), drive) for arc, drive in model.drive.items())


def arc_cost(network: ArcLayers, i: int, j: int, k: int) -> float:
    """Includes paid time, which without windows depends on the arcs alone."""
    instance, kind = network.instance, network.instance.vehicle_types[k]
    paid = instance.durations[i, j] + instance.paid_service * instance.nodes.service[i]
    moving = kind.distance_cost * instance.distances[i, j] + kind.time_cost * paid
    return moving + (0.0 if i else kind.fixed_cost)


def visit_once(model: Model, network: ArcLayers) -> Rows:
    """(2)"""
    for j in network.customers:
        yield j, driven(model, (arc for k in network.layers for arc in network.into[j, k])) == 1


def leave_again(model: Model, network: ArcLayers) -> Rows:
    """(3)"""
    for j in [0, *network.customers]:
        for k in network.layers:
            yield (j, k), driven(model, network.into[j, k]) == driven(model, network.out_of[j, k])


def fleet_limit(model: Model, network: ArcLayers) -> Rows:
    """(4)"""
    for k, count in enumerate(network.instance.fleet.count.tolist()):
        if count < math.inf:
            yield k, driven(model, network.out_of[0, k]) <= count


def cargo_balance(model: Model, network: ArcLayers) -> Rows:
    """(5)"""
    cargo, nodes = model.cargo, [0, *network.customers]
    for j in network.customers:
        if network.strengthened:
            for k in network.layers:
                brought = total(cargo[arc] for arc in network.into[j, k])
                kept = total(cargo[arc] for arc in network.out_of[j, k] if arc[1])
                yield (
                    (j, k),
                    brought - kept == network.demand[j] * driven(model, network.into[j, k]),
                )
        else:
            brought = total(cargo[i, j] for i in nodes if (i, j) in cargo)
            kept = total(cargo[j, i] for i in nodes if (j, i) in cargo)
            yield j, brought - kept == network.demand[j]


def depot_capacity(model: Model, network: ArcLayers) -> Rows:
    """(6)"""
    for index, cargo in model.cargo.items():
        if index[0] == 0:
            yield index, cargo <= _room(model, network, index)


def arc_capacity(model: Model, network: ArcLayers) -> Rows:
    """(7)"""
    for index, cargo in model.cargo.items():
        if index[0] != 0:
            yield index, cargo <= _room(model, network, index)


def cargo_floor(model: Model, network: ArcLayers) -> Rows:
    """A vehicle carries at least the demand of the customer that it drives to."""
    for (i, j, k), cargo in model.cargo.items():
        yield (i, j, k), cargo >= network.demand[j] * model.drive[i, j, k]


def _room(model: Model, network: ArcLayers, index: tuple) -> Expression:
    arcs = [index] if network.strengthened else network.between[index]
    return weighted((network.capacity[a[2]] - network.demand[a[0]], model.drive[a]) for a in arcs)
