"""Set partitioning as an integer programme, over a few routes."""

import math

from mixfleet.bounds.routes import Routes
from mixfleet.bounds.tree.cutoff import SOURCE, Cutoff
from mixfleet.models.partition_matrix import Partition
from mixfleet.models.solvers.outcome import SolverError

_LARGEST_COST = 1e6  # in the network's unit; with more, the solver's bound is not trusted
_MIP_GAP = 1e-8
_SOLVER_TOLERANCE = 1e-6  # by which its bound falls short of its cutoff


def partition(routes: Routes, cutoff: Cutoff, seconds: float) -> float:
    """Offer the best plan of these elementary routes, and bound the plans under the target.

    Under rules it does neither, since the solver's tolerances are not theirs.
    """
    network, target = cutoff.network, cutoff.target
    if not routes.visits(network.size)[:, network.required].any(axis=0).all():
        return math.inf
    prizes = network.prizes[network.prizes < math.inf]
    largest = max(routes.costs.max(initial=0.0), prizes.max(initial=0.0))
    if network.instance.rules or largest > _LARGEST_COST or not len(routes):
        return -math.inf
    model = Partition(
        network.instance,
        network.tours(routes),
        routes.costs.tolist(),
        max_vehicles=None if cutoff.vehicles == math.inf else int(cutoff.vehicles),
        omission_costs=network.prizes,
    )
    options = {"objective_bound": target * (1 + _SOLVER_TOLERANCE)}
    budget = cutoff.clock.budget.within(seconds)
    try:
        outcome, tours = model.solve(
            budget, gap=_MIP_GAP, options=options if cutoff.best < math.inf else {}
        )
    except SolverError:
        return -math.inf
    if tours is not None:
        cutoff.job.board.offer(tours, SOURCE)
    if outcome.status == "infeasible":
        return math.inf
    return -math.inf if outcome.bound is None else outcome.bound
