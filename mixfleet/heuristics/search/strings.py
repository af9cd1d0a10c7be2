"""Adjacent string removal, from Christiaens and Vanden Berghe's SISR (2020): which strings."""

from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.problem import AnyProblem
from mixfleet.heuristics.kernels.randomness import below, uniform
from mixfleet.heuristics.kernels.solution import NOWHERE, AnySolution, customer_in, slot_of
from mixfleet.heuristics.search.state import Parameters, Workspace
from mixfleet.runtime.compilation.jit import inline

_PASS_APART = 16  # positions


@inline
def choose_strings(
    problem: AnyProblem, solution: AnySolution, work: Workspace, parameters: Parameters, centre: int
) -> int:
    """List a string for each of a few passes near the centre, and return the rows of `strings`.

    A route passes more than once if it has several trips, or is long and comes back. A string that
    spares a stretch in its middle takes two rows.
    """
    mean_length = (len(problem.stops) - 1) / max(solution.ledger[0].vehicles, 1)
    longest = min(parameters.longest_string, max(mean_length, 2.0))
    strings = int(1 + uniform(work.rng) * (4 * parameters.mean_removed / (1 + longest) - 1))
    work.tried[-1] += 1
    rows = whole(0)
    for customer in problem.neighbours[centre]:
        slot = slot_of(solution, customer)
        if slot == NOWHERE:
            continue
        position = whole(solution.places[customer].position)
        if work.tried[slot] == work.tried[-1] and not _is_new_pass(
            solution, work, rows, slot, position
        ):
            continue
        work.tried[slot] = work.tried[-1]
        length = solution.routes[slot].length
        count = int(1 + uniform(work.rng) * min(length, longest))
        spared = 0
        if 1 < count < length and uniform(work.rng) < parameters.split_rate:
            spared = 1
            while count + spared < length and uniform(work.rng) < parameters.spare_more:
                spared += 1
        reach = count + spared
        lowest, highest = max(1, position - reach + 1), min(position, length - reach + 1)
        first = lowest + below(work.rng, highest - lowest + 1)
        if spared:
            ahead = 1 + below(work.rng, count - 1)
            rows = _add(work, rows, slot, first + ahead + spared, count - ahead)
            count = ahead
        rows = _add(work, rows, slot, first, count)
        strings -= 1
        if strings == 0 or rows + 2 > len(work.strings):
            break
    return rows


@inline
def _is_new_pass(
    solution: AnySolution, work: Workspace, rows: int, slot: int, position: int
) -> bool:
    """Whether a reload, or a long stretch, lies between the position and each of the strings."""
    for row in range(rows):
        string = work.strings[row]
        if string.slot != slot:
            continue
        first, end = min(position, string.first + string.length), max(position, string.first)
        apart = end - first > _PASS_APART
        if work.traits.reloads and not apart:
            for between in range(first, end):
                apart |= not customer_in(solution.visits[slot, between])
        if not apart:
            return False
    return True


@inline
def string_holding(
    problem: AnyProblem, solution: AnySolution, work: Workspace, centre: int, demand: float
) -> tuple[int, int]:
    """The first position and length of a string that grows from the centre to hold this much."""
    slot = slot_of(solution, centre)
    length, path = solution.routes[slot].length, solution.visits[slot]
    first = end = whole(solution.places[centre].position)
    while demand > 0 and end - first < length:
        if first == 1 or (end <= length and uniform(work.rng) < 0.5):
            demand -= problem.stops[customer_in(path[end])].demand
            end += 1
        else:
            first -= 1
            demand -= problem.stops[customer_in(path[first])].demand
    return first, end - first


@inline
def _add(work: Workspace, row: int, slot: int, first: int, count: int) -> int:
    string = work.strings[row]
    string.slot, string.first, string.length = slot, first, count
    return row + 1
