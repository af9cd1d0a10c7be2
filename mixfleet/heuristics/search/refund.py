"""A refund for empty space, which the search adds to the objective for a while.

It smooths the steps between fleet mixes: a half-empty vehicle on its way in or out becomes
affordable. `work.refund[0]` is the share of the empty space's cost that is refunded.
"""

from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import AnyProblem
from mixfleet.heuristics.kernels.solution import AnySolution
from mixfleet.heuristics.search.evaluators import empty_cost
from mixfleet.heuristics.search.state import Workspace
from mixfleet.runtime.compilation.jit import inline


@inline
def own_empty_cost(problem: AnyProblem, solution: AnySolution, slot: int) -> float:
    return float(empty_cost(problem, solution, slot, solution.routes[slot].kind, whole(0)))


@inline
def emptier_by(
    problem: AnyProblem, solution: AnySolution, slot: int, kind: int, customer: int
) -> float:
    """What the route's empty space gains in cost on this kind and with this customer, or 0."""
    after = empty_cost(problem, solution, slot, kind, customer)
    return float(after - own_empty_cost(problem, solution, slot))


@inline
def trial_refund(problem: AnyProblem, solution: AnySolution, work: Workspace) -> float:
    """What the trial has added to the refunds."""
    if not work.refund[0]:
        return 0.0
    emptier = 0.0
    for slot in work.journal.slots[1 : work.journal.slots[0] + 1]:
        emptier += own_empty_cost(problem, solution, slot) - work.accepted[slot].empty_cost
    return float(work.refund[0] * emptier)
