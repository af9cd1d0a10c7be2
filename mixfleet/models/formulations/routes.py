"""Set partitioning as a public model: over given routes, or over all of a small instance's."""

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import Usage, plan_cost, tour_usage
from mixfleet.instances.features import PLAIN, Feature
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route, Tour, to_tours
from mixfleet.models import partitioning
from mixfleet.models.algebra import is_set, total
from mixfleet.models.formulations import base
from mixfleet.models.formulations.enumeration import listed_routes, refuse_many_customers
from mixfleet.models.solvers.program import Model
from mixfleet.runtime.budget import Budget

SUPPORTED = PLAIN | {
    *(Feature.DEPOTS, Feature.OPEN_ROUTES, Feature.SHIFTS, Feature.SEVERAL_LOADS, Feature.SKILLS),
    Feature.PINS,
    *(Feature.OPTIONAL_STOPS, Feature.PRIORITIES, Feature.DISTANCE_LIMITS, Feature.STOP_LIMITS),
    *(Feature.DRIVING_COSTS, Feature.DRIVING_LIMITS, Feature.PROFILES, Feature.PICKUPS),
    *(Feature.BACKHAULS, Feature.SHIPMENTS, Feature.SEVERAL_WINDOWS, Feature.RELOADS),
    *(Feature.RELEASE_TIMES, Feature.BREAKS, Feature.RULES),
    *(Feature.OVERTIME, Feature.TASK_COSTS, Feature.COST_PROFILES, Feature.FEES),
    *(Feature.DUE_BREAKS, Feature.BREAK_WINDOWS, Feature.BREAK_LOADS, Feature.ALTERNATIVES),
    *(Feature.RELOAD_DEPOTS, Feature.EMPTY_ENDS, Feature.SOURCES),
    *(Feature.SETUPS, Feature.TYPE_TIMES),
}


class RouteFormulation(base.Formulation):
    """A model in which the r-th variable of `use` chooses `model.tours[r]`."""

    def tours(self, model: Model) -> list[Tour]:
        return partitioning.chosen_tours(model)

    def set_start(self, model: Model, tours: Sequence[Tour]) -> None:
        """A route that the model lacks gives way to one of the same type and customers."""
        held = {(tour.kind, frozenset(tour.customers)): tour for tour in reversed(model.tours)}
        known = set(model.tours)
        alike = (t if t in known else held.get((t.kind, frozenset(t.customers)), t) for t in tours)
        partitioning.set_start(model, alike)

    def repair(self, model: Model) -> list[Any]:
        """Cut off a choice that passes a rule, as the solver's tolerance lets it by a hair."""
        if not self.instance.rules or plan_cost(self.instance, self.tours(model)) < math.inf:
            return []
        chosen = list(filter(is_set, partitioning.columns(model)))
        return [model.infeasible_plan.add(total(chosen) <= len(chosen) - 1)]


def set_partitioning(instance: Instance, routes: Iterable[Route] | None = None) -> Model:
    """Choose among `routes`, less the infeasible ones; `use[r]` stands for `model.routes[r]`.

    By default they are the cheapest route of each vehicle type through each set of customers, and
    any dearer one that a rule could prefer.
    """
    if routes is None:
        return base.sealed(build(instance))
    base.check_features(instance, "set-partitioning", SUPPORTED)
    given = list(routes) if isinstance(routes, Iterable) else [routes]
    if not all(isinstance(route, Route) for route in given):
        raise InputError("the routes must be Route records, such as a result's `routes`.")
    tours = dict.fromkeys(to_tours(instance, Plan(given)))
    simple = (tour for tour in tours if len(set(tour.customers)) == len(tour.customers))
    usages = {tour: tour_usage(instance, tour) for tour in simple}
    return route_model(instance, {t: usage for t, usage in usages.items() if usage.cost < math.inf})


def check_supported(instance: Instance) -> None:
    base.check_features(instance, "set-partitioning", SUPPORTED)
    refuse_many_customers(instance)


def build(instance: Instance, budget: Budget | None = None) -> Model:
    check_supported(instance)
    return route_model(instance, listed_routes(instance, budget or Budget()), exhaustive=True)


def route_model(
    instance: Instance, usages: Mapping[Tour, Usage], *, exhaustive: bool = False
) -> Model:
    """The model over these feasible routes. `exhaustive` promises an optimal plan among them."""
    costs, table = [usage.cost for usage in usages.values()], np.array(list(usages.values()))
    model = partitioning.partition_model(instance, list(usages), costs, usages=table)
    model.formulation = RouteFormulation(instance, exhaustive=exhaustive)
    if instance.rules:
        model.infeasible_plan = pyo.ConstraintList()
    cost = model.cost.expr
    model.del_component(model.cost)
    prizes = [customer.prize or 0.0 for customer in instance.customers]
    ceiling = sum(heapq.nlargest(len(prizes), costs)) + sum(prizes)
    base.set_objective(model, instance, cost, total(model.use.values()), ceiling)
    return model
