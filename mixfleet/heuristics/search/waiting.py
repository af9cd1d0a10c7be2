"""The required customers that are in no route, and how long each has been."""

from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.solution import NOWHERE, AnySolution
from mixfleet.heuristics.search.state import Settings, Workspace, push
from mixfleet.runtime.compilation.jit import inline


@inline
def draw_waiting(work: Workspace, most: int) -> None:
    """Move a random few to the end of the list, and make them all that is invited and queued."""
    waiting = work.waiting
    work.removed[0] = work.invited[0] = 0
    for last in range(waiting[0], max(waiting[0] - most, 0), -1):
        drawn = 1 + below(work.rng, last)
        waiting[last], waiting[drawn] = waiting[drawn], waiting[last]
        push(work.removed, waiting[last])
        push(work.invited, waiting[last])


@inline
def invite_waiting(work: Workspace, settings: Settings, centre: int, many: bool) -> int:
    """Draw some, and return the centre: as often one of them as the given one."""
    draw_waiting(work, settings.most_waiting if many else 1 + below(work.rng, settings.few_waiting))
    return work.invited[1] if uniform(work.rng) < 0.5 else centre


@inline
def replace_invited(work: Workspace) -> None:
    """After an accepted trial: those left in the queue wait in place of those drawn."""
    work.waiting[0] -= work.invited[0]
    for index in range(1, work.removed[0] + 1):
        push(work.waiting, work.removed[index])


@inline
def forget_invited(solution: AnySolution, work: Workspace) -> None:
    """Before a trial is undone."""
    for index in range(1, work.invited[0] + 1):
        solution.places[work.invited[index]].route = NOWHERE


@inline
def count_absences(work: Workspace) -> None:
    for index in range(1, work.waiting[0] + 1):
        work.absences[work.waiting[index]] += 1
