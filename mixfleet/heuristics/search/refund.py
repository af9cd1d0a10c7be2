"""A refund for empty space, which the search adds to the objective for a while.

It smooths the steps between fleet mixes: a half-empty vehicle on its way in or out becomes
affordable. `work.refund[0]` is the share of the empty space's cost that is refunded.
"""

from mixfleet.heuristics.kernels.arrays import Record
from mixfleet.heuristics.kernels.evaluation import running_cost
from mixfleet.heuristics.kernels.journal import cost_change
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import Solution
from mixfleet.heuristics.kernels.spans import larger
from mixfleet.heuristics.search.state import Workspace
from mixfleet.runtime.compilation.jit import inline


@inline
def empty_share(vehicle: Record, load: float) -> float:
    return larger(1.0 - load * vehicle.per_capacity, 0.0)


@inline
def empty_cost(problem: Problem, route: Record, kind: int, added_load: float) -> float:
    """The part of the route's running cost on a vehicle of this kind that its empty space has."""
    if route.length == 0:
        return 0.0
    vehicle = problem.fleet[kind]
    cost = running_cost(problem, vehicle, route.distance, route.busy - route.unpaid)
    return cost * empty_share(vehicle, route.load + added_load)


@inline
def refunded_change(problem: Problem, solution: Solution, work: Workspace) -> float:
    """The trial's change in cost, less its change in refunds."""
    journal, emptier = work.journal, 0.0
    for index in range(1, journal.slots[0] + 1 if work.refund[0] else 0):
        slot = journal.slots[index]
        route = solution.routes[slot]
        emptier += empty_cost(problem, route, route.kind, 0.0) - work.empty_costs[slot]
    return cost_change(solution, journal) - work.refund[0] * emptier


@inline
def settle(problem: Problem, solution: Solution, work: Workspace, slot: int) -> None:
    """Record a route that has been accepted, for later trials to be compared with."""
    route = solution.routes[slot]
    work.empty_costs[slot] = empty_cost(problem, route, route.kind, 0.0)
