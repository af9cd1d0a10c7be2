"""Give the routes that a trial has changed the vehicles that now suit them best."""

from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import AnyProblem
from mixfleet.heuristics.kernels.randomness import uniform
from mixfleet.heuristics.kernels.solution import NOWHERE, AnySolution, is_free
from mixfleet.heuristics.search.evaluators import change_vehicle, note, saving_on
from mixfleet.heuristics.search.refund import emptier_by
from mixfleet.heuristics.search.state import Parameters, Workspace
from mixfleet.runtime.compilation.jit import inline, subroutine

_FEW_TYPES = 6  # with more, each type of another timetable is tried the less often


@subroutine
def refit(
    problem: AnyProblem, solution: AnySolution, work: Workspace, parameters: Parameters
) -> None:
    """Each route takes a free vehicle, or trades with another route, if that saves."""
    journal, fleet = work.journal, problem.fleet
    rate = parameters.reassign_rate * min(_FEW_TYPES / len(fleet), 1.0)
    for index in range(1, journal.slots[0] + 1):
        slot = journal.slots[index]
        own = solution.routes[slot].kind
        if own == NOWHERE:
            continue
        best_saving, best_kind, partner = 0.0, own, whole(NOWHERE)
        for kind in range(len(fleet)):
            alike = fleet[kind].timetable == fleet[own].timetable
            if kind == own or not (alike or uniform(work.rng) < rate):
                continue
            saving = _saving(problem, solution, work, slot, kind, best_saving)
            if not saving > best_saving:
                continue
            if is_free(problem, solution, kind):
                best_saving, best_kind, partner = saving, kind, NOWHERE
                continue
            for other in range(solution.ledger[0].extent):
                if solution.routes[other].kind == kind:
                    theirs = _saving(problem, solution, work, other, own, best_saving - saving)
                    if saving + theirs > best_saving:
                        best_saving, best_kind, partner = saving + theirs, kind, other
        if partner != NOWHERE:
            note(problem, solution, journal, partner)
            change_vehicle(problem, solution, partner, own)
        if best_kind != own:
            change_vehicle(problem, solution, slot, best_kind)


@inline
def _saving(
    problem: AnyProblem,
    solution: AnySolution,
    work: Workspace,
    slot: int,
    kind: int,
    to_beat: float,
) -> float:
    refund = work.refund[0]
    if refund:
        refund *= emptier_by(problem, solution, slot, kind, whole(0))
    return float(saving_on(problem, solution, slot, kind, to_beat - refund) + refund)
