"""The three-index model (1)-(17) of Dell'Amico, Monaci, Pagani and Vigo (2007).

`drive[i, j, k]` is x, `serve[i, k]` is y, `use[k]` is z, `arrival[i, k]` is t, `start[i]` is tau
and `departure[k]` is pi. These families are in `vehicles.py`: (2) `visit_once`, (3) `enter`,
(4) `leave`, (5) `capacity` and (11) `time_window`. Family (6), `connectivity`, is separated.

The paper lets a vehicle leave the depot several times and drive those routes at once. Both forms
add `one_route` against that.
"""

import math
from collections.abc import Sequence

import pyomo.core as pyo

from mixfleet.instances.features import PLAIN
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.models.algebra import Expression, weighted
from mixfleet.models.formulations import base, vehicles
from mixfleet.models.formulations.arcs import ArcLayers
from mixfleet.models.formulations.base import Rows
from mixfleet.models.formulations.clock import longest_finite
from mixfleet.models.solvers.program import Model
from mixfleet.runtime.budget import Budget

SUPPORTED = PLAIN


def three_index(instance: Instance, *, strengthened: bool = True) -> Model:
    """Dell'Amico et al.'s model of a mixed fleet with windows, extended to the plain problem."""
    return base.sealed(build(instance, strengthened=strengthened))


def check_supported(instance: Instance) -> None:
    base.check_features(instance, "three-index", SUPPORTED)
    vehicles.check_size(instance, "three-index")


def build(
    instance: Instance,
    *,
    strengthened: bool,
    budget: Budget | None = None,
    known: Sequence[Tour] | None = None,
) -> Model:
    check_supported(instance)
    model, network = vehicles.vehicle_model(
        "three_index", instance, strengthened=strengthened, known=known
    )
    reached = [0] if strengthened else [0, *network.customers]
    model.arrival = pyo.Var(reached, network.layers, domain=pyo.NonNegativeReals)
    model.departure = pyo.Var(network.layers, domain=pyo.NonNegativeReals)
    families = [*vehicles.ROUTING, travel_time, first_leg, last_leg, return_after_departure]
    families += [depot_window, duration_limit]
    families += [duration_floor, *vehicles.STRENGTHENING] if strengthened else [start_after_arrival]
    base.add_families(model, network, families, budget)
    return vehicles.finish(model, network, cost(model, network))


def cost(model: Model, network: ArcLayers) -> Expression:
    """(1), with a price on time for each vehicle type."""
    instance = network.instance
    rates = instance.fleet.time_cost[network.kinds]
    terms = [(rates[k], model.arrival[0, k]) for k in network.layers]
    terms += [(-rates[k], model.departure[k]) for k in network.layers]
    terms += [(rates[k] * network.clock.cut[i, j], x) for (i, j, k), x in model.drive.items()]
    if not instance.paid_service:
        terms += [(-rates[k] * instance.nodes.service[i], y) for (i, k), y in model.serve.items()]
    return vehicles.routing_cost(model, network) + weighted(terms)


def travel_time(model: Model, network: ArcLayers) -> Rows:
    """(7) between customers. When strengthened, it also does the work of (10)."""
    if network.strengthened:
        yield from vehicles.tight_travel_times(model, network)
        return
    big, legs = _big_m(network), network.timing.legs
    for (i, j, k), drive in model.drive.items():
        if i and j:
            reached = model.start[i] + float(legs[i, j])
            yield (i, j, k), model.arrival[j, k] >= reached - big * (1 - drive)


def last_leg(model: Model, network: ArcLayers) -> Rows:
    """(7) into the depot."""
    (earliest, latest, legs), printed = network.timing, _big_m(network)
    for k in network.layers:
        for i, _, _ in network.into[0, k]:
            big = float(latest[i] + legs[i, 0] - earliest[0]) if network.strengthened else printed
            reached = model.start[i] + float(legs[i, 0])
            yield (i, k), model.arrival[0, k] >= reached - big * (1 - model.drive[i, 0, k])


def first_leg(model: Model, network: ArcLayers) -> Rows:
    """(8)"""
    (earliest, latest, legs), printed = network.timing, _big_m(network)
    for k in network.layers:
        for _, j, _ in network.out_of[0, k]:
            big = float(latest[0] + legs[0, j] - earliest[j]) if network.strengthened else printed
            there = model.start[j] if network.strengthened else model.arrival[j, k]
            reached = model.departure[k] + float(legs[0, j])
            yield (j, k), there >= reached - big * (1 - model.drive[0, j, k])


def return_after_departure(model: Model, network: ArcLayers) -> Rows:
    """(9)"""
    for k in network.layers:
        yield k, _duration(model, k) >= 0


def start_after_arrival(model: Model, network: ArcLayers) -> Rows:
    """(10)"""
    for i, k in model.serve:
        yield (i, k), model.start[i] >= model.arrival[i, k]


def depot_window(model: Model, network: ArcLayers) -> Rows:
    for k in network.layers:
        yield (k, "opens"), model.departure[k] >= float(network.timing.earliest[0])
        yield (k, "closes"), model.arrival[0, k] <= float(network.timing.latest[0])


def duration_limit(model: Model, network: ArcLayers) -> Rows:
    limits = network.instance.fleet.max_duration[network.kinds].tolist()
    for k, limit in enumerate(limits):
        if limit < math.inf:
            longest = min(limit + network.clock.tolerance, float(network.timing.latest[0]))
            yield k, _duration(model, k) <= longest


def duration_floor(model: Model, network: ArcLayers) -> Rows:
    """A route lasts at least as long as its driving, its service and the waits its arcs force."""
    least = network.timing.legs + network.timing.least_waits
    for k in network.layers:
        arcs = (arc for i in [0, *network.customers] for arc in network.out_of[i, k])
        yield k, _duration(model, k) >= weighted((least[a[:2]], model.drive[a]) for a in arcs)


def _duration(model: Model, k: int) -> Expression:
    return model.arrival[0, k] - model.departure[k]


def _big_m(network: ArcLayers) -> float:
    """The paper's M."""
    (_, latest, legs), service = network.timing, network.instance.nodes.service
    last_done = (latest + service)[1:].max(initial=0.0)
    return float(last_done + longest_finite(legs - service[:, None]).max())
