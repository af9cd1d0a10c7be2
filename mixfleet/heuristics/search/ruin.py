"""Adjacent string removal, from Christiaens and Vanden Berghe's SISR (2020)."""

from mixfleet.heuristics.kernels.edits import remove
from mixfleet.heuristics.kernels.journal import note
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution, slot_of
from mixfleet.heuristics.search.state import Settings, Workspace
from mixfleet.runtime.compilation.jit import inline, kernel


@inline
def take_out(
    problem: Problem, solution: Solution, work: Workspace, slot: int, first: int, count: int
) -> None:
    """Move a stretch of a route to the customers that wait for insertion."""
    note(solution, work.journal, slot)
    for position in range(first, first + count):
        work.removed[0] += 1
        work.removed[work.removed[0]] = solution.visits[slot, position]
    remove(problem, solution, slot, first, count)


@kernel
def remove_strings(
    problem: Problem, solution: Solution, work: Workspace, settings: Settings, centre: int
) -> None:
    """Take one string from each of a few routes that pass near the centre."""
    mean_length = (len(problem.stops) - 1) / max(solution.ledger[0].vehicles, 1)
    longest = min(settings.longest_string, max(mean_length, 2.0))
    strings = int(1 + uniform(work.rng) * (4 * settings.mean_removed / (1 + longest) - 1))
    work.tried[-1] += 1
    for customer in problem.neighbours[centre]:
        slot = slot_of(solution, customer)
        if slot == NOWHERE or work.tried[slot] == work.tried[-1]:
            continue
        work.tried[slot] = work.tried[-1]
        length = solution.routes[slot].length
        count = int(1 + uniform(work.rng) * min(length, longest))
        spared = 0
        if 1 < count < length and uniform(work.rng) < settings.split_rate:
            spared = 1
            while count + spared < length and uniform(work.rng) < settings.spare_more:
                spared += 1
        position, reach = solution.places[customer].position, count + spared
        lowest, highest = max(1, position - reach + 1), min(position, length - reach + 1)
        first = lowest + below(work.rng, highest - lowest + 1)
        if spared:
            ahead = 1 + below(work.rng, count - 1)
            take_out(problem, solution, work, slot, first + ahead + spared, count - ahead)
            count = ahead
        take_out(problem, solution, work, slot, first, count)
        strings -= 1
        if strings == 0:
            return
