"""The random choices of one iteration, which the plain and the rich search share."""

from typing import NamedTuple

from mixfleet.heuristics.kernels.arrays import Record
from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import AnyProblem
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.solution import AnySolution, slot_of
from mixfleet.heuristics.search.state import Settings, Workspace
from mixfleet.runtime.compilation.jit import inline

_SMALL, _SMALL_TIMED = 300, 150  # customers; with more, even a few routes are too long to scan all
_CACHED_CUSTOMERS = 400  # whose distances fit into the CPU's cache
_DWELLING, _DWELLING_NEIGHBOURS = 8, 16  # iterations for each such number, and among how many
_RANDOM, _LARGEST, _FARTHEST, _NEAREST, _NARROWEST, _EARLIEST = 4, 8, 10, 11, 13, 14
"""The orders of insertion, by their cumulative weights. The first four are SISR's."""


class Mood(NamedTuple):
    """How one reinsertion chooses. Varying it lets greedy choices reach many plans."""

    blink: float  # the chance of overlooking a position
    thrift: float  # choose as if this much of the unrefunded cost of empty space were refunded
    upgrades: bool


@inline
def next_centre(problem: AnyProblem, work: Workspace, course: Record) -> int:
    """Large instances dwell on one neighbourhood, whose distances then stay in the CPU's cache."""
    if course.iteration % (1 + len(problem.stops) // _CACHED_CUSTOMERS * _DWELLING) == 0:
        course.anchor = 1 + below(work.rng, len(problem.stops) - 1)
        return course.anchor
    return whole(problem.neighbours[course.anchor, below(work.rng, _DWELLING_NEIGHBOURS)])


@inline
def sort_removed(problem: AnyProblem, work: Workspace) -> None:
    """Order the customers at random, or by demand, distance from the depot or window."""
    rule = below(work.rng, _EARLIEST if problem.timed else _NEAREST)
    for index in range(1, work.removed[0] + 1):
        stop = problem.stops[work.removed[index]]
        if rule < _RANDOM:
            key = uniform(work.rng)
        elif rule < _LARGEST:
            key = -stop.demand
        elif rule < _NEAREST:
            key = -stop.remoteness if rule < _FARTHEST else stop.remoteness
        else:
            key = stop.latest - stop.earliest if rule < _NARROWEST else stop.earliest
        sort_in(work, index, key)


@inline
def sort_in(work: Workspace, index: int, key: float) -> None:
    """One step of a stable insertion sort of the removed customers."""
    customer = work.removed[index]
    while index > 1 and work.sort_keys[index - 1] > key:
        work.sort_keys[index] = work.sort_keys[index - 1]
        work.removed[index] = work.removed[index - 1]
        index -= 1
    work.sort_keys[index], work.removed[index] = key, customer


@inline
def draw_mood(problem: AnyProblem, work: Workspace, settings: Settings) -> Mood:
    mixed, rng = len(problem.fleet) > 1, work.rng
    thrift = 0.3 + 0.7 * uniform(rng) if mixed and uniform(rng) < settings.thrift_rate else 0.0
    # Without the triangle inequality, the best route may be no series of best insertions.
    careless = uniform(rng) * len(problem.stops) < 1
    blink = 0.7 * uniform(rng) if careless else settings.blink_rate
    return Mood(blink, thrift, mixed and uniform(rng) < settings.upgrade_rate)


@inline
def list_candidates(
    problem: AnyProblem, solution: AnySolution, work: Workspace, settings: Settings, customer: int
) -> tuple[int, int]:
    """List the routes to try, and count the near ones and all.

    Those just changed come first, since they have room and so prune the others.
    """
    journal, count = work.journal, 0
    work.tried[-1] += 1
    for index in range(1, journal.slots[0] + 1):
        count = _add_candidate(solution, work, journal.slots[index], count)
    small = len(problem.stops) <= (_SMALL_TIMED if problem.timed else _SMALL)
    few, stamp = small and solution.ledger[0].vehicles <= settings.few_routes, work.tried[-1]
    for neighbour in problem.neighbours[customer, : settings.near_customers // (3 if few else 1)]:
        # Without a branch, which would be a coin toss. `NOWHERE` finds the stamp, and is not new.
        slot = slot_of(solution, neighbour)
        work.candidates[count] = slot
        count += work.tried[slot] != stamp
        work.tried[slot] = stamp
    near = count
    if few or near == 0 or uniform(work.rng) * solution.ledger[0].vehicles < 1:
        count = list_the_rest(solution, work, count)
    return near, count


@inline
def list_the_rest(solution: AnySolution, work: Workspace, count: int) -> int:
    for slot in range(solution.ledger[0].extent):
        count = _add_candidate(solution, work, slot, count)
    return count


@inline
def _add_candidate(solution: AnySolution, work: Workspace, slot: int, count: int) -> int:
    if work.tried[slot] == work.tried[-1] or solution.routes[slot].length == 0:
        return count
    work.tried[slot], work.candidates[count] = work.tried[-1], slot
    return count + 1
