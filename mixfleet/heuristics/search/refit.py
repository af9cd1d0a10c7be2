"""Give the routes that a trial has changed the vehicles that now suit them best."""

from mixfleet.heuristics.kernels.evaluation import route_cost
from mixfleet.heuristics.kernels.journal import Journal, note
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.solution import (
    NOWHERE,
    Solution,
    assign,
    is_free,
    measures_of,
    refresh,
    weights_of,
)
from mixfleet.heuristics.search.refund import empty_cost
from mixfleet.heuristics.search.state import Workspace
from mixfleet.runtime.compilation.jit import inline, subroutine


@subroutine
def refit(problem: Problem, solution: Solution, work: Workspace) -> None:
    """Each route takes a free vehicle, or trades with another route, if that saves."""
    journal, refund = work.journal, work.refund[0]
    for index in range(1, journal.slots[0] + 1):
        slot = journal.slots[index]
        own = solution.routes[slot].kind
        if own == NOWHERE:
            continue
        best_saving, best_kind, partner = 0.0, own, NOWHERE
        for kind in range(len(problem.fleet)):
            saving = _saving(problem, solution, slot, kind, refund)
            if kind == own or not saving > best_saving:
                continue
            if is_free(problem, solution, kind):
                best_saving, best_kind, partner = saving, kind, NOWHERE
                continue
            for other in range(solution.ledger[0].extent):
                if solution.routes[other].kind == kind:
                    both = saving + _saving(problem, solution, other, own, refund)
                    if both > best_saving:
                        best_saving, best_kind, partner = both, kind, other
        if partner != NOWHERE:
            change_vehicle(problem, solution, journal, partner, own)
        if best_kind != own:
            change_vehicle(problem, solution, journal, slot, best_kind)


@subroutine
def change_vehicle(
    problem: Problem, solution: Solution, journal: Journal, slot: int, kind: int
) -> None:
    note(solution, journal, slot)
    assign(solution, slot, kind)
    refresh(problem, solution, slot)


@inline
def _saving(problem: Problem, solution: Solution, slot: int, kind: int, refund: float) -> float:
    route = solution.routes[slot]
    cost = route_cost(problem, problem.fleet[kind], measures_of(route), weights_of(solution))
    if refund:
        emptier = empty_cost(problem, route, kind, 0.0) - empty_cost(
            problem, route, route.kind, 0.0
        )
        cost -= refund * emptier
    return route.cost - cost
