"""The capacitated clustering problem solved as a MIP, in place of the heuristic's answer."""

import dataclasses
import math

import numpy as np
import pyomo.environ as pyo

from mixfleet.heuristics.cluster_first.clustering import ClusteringProblem, Clusters
from mixfleet.heuristics.kernels.arrays import Flags
from mixfleet.heuristics.kernels.solution import NOWHERE
from mixfleet.heuristics.outliers import damped
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.models.algebra import total
from mixfleet.models.formulations.clusters import chosen_clusters, clustering
from mixfleet.models.solvers.highs import solve_model
from mixfleet.models.solvers.program import Model
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.budget import Budget

_GAP = 1e-3  # the costs are approximate anyway
_SPREAD = 1e6  # the most that a cost may exceed a small one by
_TIME_SHARE = 0.25


def solve_by_mip(
    instance: Instance,
    ccp: ClusteringProblem,
    start: Clusters,
    budget: Budget,
    nodes: int | None = None,
) -> Ints:
    """Each node's cluster, in as many clusters as `start` has. It stands if the MIP finds none."""
    customers, complete = ccp.customers, ccp.rank(start)[0] == 0
    room = max(ccp.rules.capacity, start.loads.max()) if complete else ccp.rules.full_capacity
    vehicle = dataclasses.replace(instance.vehicle_types[0], capacity=room, fixed_cost=0.0)
    part = instance.restricted_to(customers.tolist()).replace(vehicle_types=[vehicle])
    block = np.ix_(customers, customers)
    incompatible = ccp.rules.incompatible[block]
    costs = np.where(incompatible, np.inf, _within_reach(ccp.costs[block].T))
    model = clustering(part, start.size[0], costs)
    _keep_apart(model, incompatible)
    if complete:
        seed_of = 1 + np.searchsorted(customers, start.seeds[start.cluster_of[customers]])
        for (customer, seed), assign in model.assign.items():
            assign.value = int(seed_of[customer - 1] == seed)

    time = budget.within(_TIME_SHARE * budget.seconds_left)
    options = {} if nodes is None else {"mip_max_nodes": nodes}
    if solve_model(model, time, warm_start=complete, gap=_GAP, options=options).objective is None:
        return start.cluster_of
    cluster_of = np.full(len(ccp.costs), NOWHERE, np.int64)
    for cluster, (_, members) in enumerate(chosen_clusters(model)):
        cluster_of[customers[np.array(members) - 1]] = cluster
    return cluster_of


def _within_reach(costs: Floats) -> Floats:
    """Absurd costs, of either sign, damped and then scaled to where HiGHS can tell them apart."""
    sizes = abs(costs)
    if not sizes.any():
        return costs
    usual = float(np.quantile(sizes[sizes > 0], 0.1, method="lower"))
    return np.sign(costs) * damped(sizes, _SPREAD * usual) / 2.0 ** round(math.log2(usual))


def _keep_apart(model: Model, incompatible: Flags) -> None:
    """Section 4.2.1: a customer in a cluster shuts out all who are incompatible with it."""
    model.incompatible = pyo.ConstraintList()
    later = np.triu(incompatible)
    for (customer, seed), assign in model.assign.items():
        others = 1 + np.flatnonzero(later[customer - 1] & ~incompatible[seed - 1])
        if len(others):
            present = total(model.assign[other, seed] for other in others.tolist())
            model.incompatible.add(present <= len(others) * (1 - assign))
