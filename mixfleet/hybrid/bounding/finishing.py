"""Set partitioning as an integer programme, over a few routes."""

import math

from mixfleet.hybrid.bounding.goal import Goal
from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.models.highs import SolverError, solve_model
from mixfleet.models.partitioning import chosen_tours, partition_model


def partition(routes: Routes, goal: Goal, seconds: float) -> float:
    """Offer the best plan of these elementary routes, and bound those under the target."""
    network, target = goal.network, goal.target
    if not routes.visits(network.size)[:, 1:].any(axis=0).all():
        return math.inf
    limit = None if goal.vehicles == math.inf else int(goal.vehicles)
    model = partition_model(
        network.instance, routes.tours(), routes.costs.tolist(), max_vehicles=limit
    )
    # The solver's bound falls short of its cutoff by its tolerance, so the cutoff is set higher.
    options = {} if goal.best == math.inf else {"objective_bound": target * (1 + 1e-6)}
    try:
        outcome = solve_model(model, goal.job.budget.within(seconds), gap=1e-8, options=options)
    except SolverError:
        return -math.inf
    if outcome.objective is not None:
        goal.offer(chosen_tours(model))
    if outcome.status == "infeasible":
        return math.inf
    return -math.inf if outcome.bound is None else outcome.bound
