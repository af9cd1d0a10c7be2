"""Constraint families of the models that have a layer of arcs for each single vehicle.

Dell'Amico et al. (2007) and Koskosidis et al. (1992) print them under different numbers, which
the two models' own files give. `serve[i, k]` is y, `use[k]` is z, and `start[i]` is the start of
service.
"""

import math
from collections.abc import Sequence

import numpy as np
import pyomo.core as pyo

from mixfleet.instances.evaluation.costs import plan_cost
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.models.algebra import Expression, total, weighted
from mixfleet.models.formulations import arcs, base
from mixfleet.models.formulations.arcs import ArcLayers, driven
from mixfleet.models.formulations.base import Rows
from mixfleet.models.formulations.clock import ModelTimes
from mixfleet.models.solvers.program import Model

_TIME_UNITS = (
    *("start", "early", "late", "arrival", "departure", "time_window", "earliness", "lateness"),
    *("travel_time", "first_leg", "last_leg", "return_after_departure", "start_after_arrival"),
    *("duration_limit", "duration_floor", "depot_window"),
)


def check_size(instance: Instance, name: str) -> None:
    pairs = len(instance.ids) * len(instance.customers)
    base.refuse_size(name, pairs * int(_counts(instance).sum()))
    ModelTimes(instance).refuse_wide_span(name)


def vehicle_model(
    name: str, instance: Instance, *, strengthened: bool, known: Sequence[Tour] | None
) -> tuple[Model, ArcLayers]:
    """The variables that both papers have. A `known` feasible plan caps the number of vehicles."""
    counts = _useful_counts(instance, known) if strengthened else _counts(instance)
    kinds = [kind for kind, count in enumerate(counts) for _ in range(int(count))]
    network = ArcLayers(instance, kinds, strengthened=strengthened)
    instant = [(i, j) for i, j in network.between if i and j and not network.timing.legs[i, j]]
    model = arcs.arc_model(name, network, instant)
    model.vehicle_type = tuple(instance.vehicle_types[kind].name for kind in kinds)
    model.time_origin = network.clock.origin
    model.serve = pyo.Var(network.customers, network.layers, domain=pyo.Binary)
    model.use = pyo.Var(network.layers, domain=pyo.Binary)
    model.start = pyo.Var(network.customers, domain=pyo.NonNegativeReals)
    for side, rates in (
        ("early", instance.nodes.early_penalty),
        ("late", instance.nodes.late_penalty),
    ):
        model.add_component(side, pyo.Var(rates.nonzero()[0].tolist(), domain=pyo.NonNegativeReals))
    if network.clock.overtaken.any() and network.clock.delays.any():
        model.delay = pyo.Var(network.customers, domain=pyo.NonNegativeReals)
        base.add_families(model, network, [delay_passed_on], None)
        base.set_unit(model, network.clock.delays.max(), "delay", "delay_passed_on")
    return model, network


def finish(model: Model, network: ArcLayers, cost: Expression) -> Model:
    base.set_objective(model, network.instance, cost, total(model.use.values()))
    base.set_unit(model, network.type_capacity.max(), "capacity")
    base.set_unit(model, 4 * network.clock.typical_leg, *_TIME_UNITS)
    return model


def routing_cost(model: Model, network: ArcLayers) -> Expression:
    """Fixed costs, distance costs and window penalties."""
    instance, nodes = network.instance, network.instance.nodes
    types = [instance.vehicle_types[kind] for kind in network.kinds]
    terms = [(types[k].fixed_cost, use) for k, use in model.use.items()]
    for (i, j, k), drive in model.drive.items():
        terms.append((types[k].distance_cost * instance.distances[i, j], drive))
    terms += [(nodes.early_penalty[i], early) for i, early in model.early.items()]
    terms += [(nodes.late_penalty[i], late) for i, late in model.late.items()]
    if model.component("delay") is not None:
        late = np.flatnonzero(network.clock.overtaken).tolist()
        terms += [(nodes.late_penalty[i], model.delay[i]) for i in late]
    return weighted(terms)


def visit_once(model: Model, network: ArcLayers) -> Rows:
    for i in network.customers:
        yield i, total(model.serve[i, k] for k in network.layers) == 1


def enter(model: Model, network: ArcLayers) -> Rows:
    for (i, k), serve in model.serve.items():
        yield (i, k), driven(model, network.into[i, k]) == serve


def leave(model: Model, network: ArcLayers) -> Rows:
    for (i, k), serve in model.serve.items():
        yield (i, k), driven(model, network.out_of[i, k]) == serve


def one_route(model: Model, network: ArcLayers) -> Rows:
    for k, use in model.use.items():
        yield k, driven(model, network.out_of[0, k]) == use


def capacity(model: Model, network: ArcLayers) -> Rows:
    for k, use in model.use.items():
        load = weighted((network.demand[i], model.serve[i, k]) for i in network.customers)
        yield k, load <= network.capacity[k] * use


def time_window(model: Model, network: ArcLayers) -> Rows:
    earliest, latest, _ = network.timing
    for i, start in model.start.items():
        yield i, (float(earliest[i]), start, float(latest[i]))


def earliness(model: Model, network: ArcLayers) -> Rows:
    for i, early in model.early.items():
        yield i, early >= float(network.clock.opens[i]) - model.start[i]


def lateness(model: Model, network: ArcLayers) -> Rows:
    for i, late in model.late.items():
        due = min(network.clock.due[i], network.timing.latest[i])
        yield i, late >= model.start[i] - float(due)


def delay_passed_on(model: Model, network: ArcLayers) -> Rows:
    """The time that was cut from absurd arcs adds up along a route, and makes its stops late."""
    delays = network.clock.delays
    most = float(delays.max(axis=0)[1:].sum())
    for (i, j), parallel in network.between.items():
        if j and i:
            unused, added = 1 - driven(model, parallel), float(delays[i, j])
            yield (i, j), model.delay[j] >= model.delay[i] + added - (most + added) * unused
        elif j:
            yield (i, j), model.delay[j] >= float(delays[i, j]) * driven(model, parallel)


def tight_travel_times(model: Model, network: ArcLayers) -> Rows:
    """One row for each pair of customers, whoever drives, with the least big-M that is valid."""
    earliest, latest, legs = network.timing
    for (i, j), parallel in network.between.items():
        if i and j and (big := float(latest[i] + legs[i, j] - earliest[j])) > 0:
            unused = 1 - driven(model, parallel)
            yield (i, j), model.start[j] >= model.start[i] + float(legs[i, j]) - big * unused


def serve_if_used(model: Model, network: ArcLayers) -> Rows:
    for (i, k), serve in model.serve.items():
        if network.into[i, k]:
            yield (i, k), serve <= model.use[k]


def vehicle_order(model: Model, network: ArcLayers) -> Rows:
    """Vehicles of one type are sorted by their lowest-numbered customer, the idle ones last."""
    for (i, k), serve in model.serve.items():
        if k and network.kinds[k - 1] == network.kinds[k] and network.into[i, k]:
            yield (i, k), serve <= total(model.serve[j, k - 1] for j in range(1, i))


def use_in_order(model: Model, network: ArcLayers) -> Rows:
    for k in network.layers[1:]:
        if network.kinds[k - 1] == network.kinds[k]:
            yield k, model.use[k] <= model.use[k - 1]


ROUTING = (visit_once, enter, leave, one_route, capacity, time_window, earliness, lateness)
STRENGTHENING = (serve_if_used, vehicle_order, use_in_order, *arcs.STRENGTHENING)


def _counts(instance: Instance) -> np.ndarray:
    return np.minimum(instance.fleet.count, len(instance.customers))


def _useful_counts(instance: Instance, known: Sequence[Tour] | None) -> np.ndarray:
    """No more vehicles of a type than it has customers, or than a plan as good as `known` has."""
    fleet = instance.fleet
    fitting = (instance.nodes.demand[1:, None] <= fleet.max_load).sum(axis=0)
    counts = np.minimum(fleet.count, fitting)
    if known is None:
        return counts
    if instance.objective == "vehicles":
        return np.minimum(counts, len(known))
    cost = plan_cost(instance, known) * (1 + 1e-9)
    return np.minimum(counts, [cost // fixed if fixed else math.inf for fixed in fleet.fixed_cost])
