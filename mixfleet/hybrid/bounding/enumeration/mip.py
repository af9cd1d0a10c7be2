"""Set partitioning as an integer programme, over a few routes."""

import math

from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.hybrid.bounding.tree.cutoff import Cutoff
from mixfleet.models.partitioning import chosen_tours, partition_model
from mixfleet.models.solvers.highs import SolverError, solve_model


def partition(routes: Routes, cutoff: Cutoff, seconds: float) -> float:
    """Subproblem the best plan of these elementary routes, and bound those under the target."""
    network, target = cutoff.network, cutoff.target
    if not routes.visits(network.size)[:, 1:].any(axis=0).all():
        return math.inf
    limit = None if cutoff.vehicles == math.inf else int(cutoff.vehicles)
    model = partition_model(
        network.instance, routes.tours(), routes.costs.tolist(), max_vehicles=limit
    )
    # The solver's bound falls short of its cutoff by its tolerance, so the cutoff is set higher.
    options = {} if cutoff.best == math.inf else {"objective_bound": target * (1 + 1e-6)}
    try:
        outcome = solve_model(model, cutoff.job.budget.within(seconds), gap=1e-8, options=options)
    except SolverError:
        return -math.inf
    if outcome.objective is not None:
        cutoff.offer(chosen_tours(model))
    if outcome.status == "infeasible":
        return math.inf
    return -math.inf if outcome.bound is None else outcome.bound
