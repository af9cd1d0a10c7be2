"""Set partitioning as a public model: over given routes, or over all of a small instance's."""

import math
from collections.abc import Iterable, Sequence

from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.features import PLAIN
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Plan, Route, Tour, to_tours
from mixfleet.models import partitioning
from mixfleet.models.algebra import total
from mixfleet.models.formulations import base
from mixfleet.models.formulations.enumeration import cheapest_routes, refuse_many_customers
from mixfleet.models.solvers.program import Model
from mixfleet.runtime.budget import Budget

SUPPORTED = PLAIN


class RouteFormulation(base.Formulation):
    """A model in which the r-th variable of `use` chooses `model.tours[r]`."""

    def tours(self, model: Model) -> list[Tour]:
        return partitioning.chosen_tours(model)

    def set_start(self, model: Model, tours: Sequence[Tour]) -> None:
        held = {(tour.kind, frozenset(tour.nodes)): tour for tour in model.tours}
        known = set(model.tours)
        alike = (t if t in known else held.get((t.kind, frozenset(t.nodes)), t) for t in tours)
        partitioning.set_start(model, alike)


def set_partitioning(instance: Instance, routes: Iterable[Route] | None = None) -> Model:
    """Choose among `routes`, less the infeasible ones; `use[r]` stands for `model.tours[r]`.

    By default they are the cheapest route of each vehicle type through each set of customers.
    """
    if routes is None:
        return base.sealed(build(instance))
    base.check_features(instance, "set-partitioning", SUPPORTED)
    routes = list(routes)
    if not all(isinstance(route, Route) for route in routes):
        raise InputError("the routes must be Route records, such as a result's `routes`.")
    costs = {tour: tour_cost(instance, tour) for tour in to_tours(instance, Plan(routes))}
    feasible = {tour: cost for tour, cost in costs.items() if cost < math.inf}
    return _model(instance, feasible, exhaustive=False)


def check_supported(instance: Instance) -> None:
    base.check_features(instance, "set-partitioning", SUPPORTED)
    refuse_many_customers(instance)


def build(instance: Instance, budget: Budget | None = None) -> Model:
    check_supported(instance)
    return _model(instance, cheapest_routes(instance, budget or Budget()), exhaustive=True)


def _model(instance: Instance, costs: dict[Tour, float], *, exhaustive: bool) -> Model:
    model = partitioning.partition_model(instance, list(costs), costs.values())
    model.formulation = RouteFormulation(instance, exhaustive=exhaustive)
    cost = model.cost.expr
    model.del_component(model.cost)
    base.set_objective(model, instance, cost, total(model.use.values()))
    return model
