"""The pool's kernel: every route is priced again before it is kept."""

import numpy as np

from mixfleet.heuristics.kernels.arrays import Nodes
from mixfleet.heuristics.kernels.evaluation import STRICT, measure, route_cost
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.table import RouteTable, keep
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.compilation.jit import kernel


@kernel
def absorb(
    problem: Problem, table: RouteTable, batch: Batch, retype: bool, path: Nodes, scratch: Floats
) -> None:
    """Keep the batch's feasible routes.

    With `retype`, try each route on every vehicle type, and keep it for all on which it is no
    dearer than on a type that cannot run out.
    """
    for route in range(len(batch.kinds)):
        nodes, own = batch.nodes[batch.starts[route] : batch.starts[route + 1]], batch.kinds[route]
        for position in range(len(nodes)):
            path[position + 1] = nodes[position]
        path[len(nodes) + 1] = 0
        measures = measure(problem, path, len(nodes), problem.fleet[own], scratch)
        ceiling = np.inf
        for keeping in (False, True):
            for kind in range(len(problem.fleet)) if retype else range(own, own + 1):
                vehicle = problem.fleet[kind]
                if vehicle.count == 0 and kind != own:
                    continue
                if problem.soft and retype:
                    measures = measure(problem, path, len(nodes), vehicle, scratch)
                cost = route_cost(problem, vehicle, measures, STRICT)
                if vehicle.count == len(problem.stops) - 1:
                    ceiling = min(ceiling, cost)
                if keeping and cost < np.inf and (cost <= ceiling or kind == own):
                    keep(problem.stops, table, nodes, kind, cost, batch.merits[route])
