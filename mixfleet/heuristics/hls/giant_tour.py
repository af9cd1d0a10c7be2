"""Intensify and Perturb, which chain the routes into one sequence and split it anew."""

import numpy as np

from mixfleet.heuristics.hls.inter_route import Edit, Move, make_move
from mixfleet.heuristics.hls.settings import SplitSettings
from mixfleet.heuristics.hls.split import Splitter, optimize_multipliers
from mixfleet.heuristics.hls.workspace import (
    SEGMENT_SIZES,
    SHIFT_2_0,
    Workspace,
    rewrite,
)
from mixfleet.heuristics.kernels.problem import Problem
from mixfleet.heuristics.kernels.randomness import Rng, below
from mixfleet.heuristics.kernels.solution import NOWHERE, Solution, slot_of, total_cost
from mixfleet.heuristics.outliers import LEAST_GAIN
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline, kernel

_ATTEMPTS = 50  # to draw a move that the vehicles can carry


@kernel
def chain_routes(
    problem: Problem, solution: Solution, work: Workspace, sequence: Ints, rng: Rng
) -> None:
    """Start with a random route, and go on with the one that has the nearest end.

    A route is entered at its last customer only if distances are symmetric.
    """
    left = filled = 0
    for slot in range(solution.ledger[0].extent):
        if solution.routes[slot].length:
            work.slots[left] = slot
            left += 1
    chosen, backwards = below(rng, left), work.symmetric and below(rng, 2) == 1
    while left:
        slot, left = work.slots[chosen], left - 1
        work.slots[chosen] = work.slots[left]
        length = solution.routes[slot].length
        for step in range(length):
            sequence[filled + step] = solution.visits[
                slot, length - step if backwards else step + 1
            ]
        filled += length
        onward, nearest = problem.distance[sequence[filled - 1]], np.inf
        for index, slot in enumerate(work.slots[:left]):
            for end in range(2 if work.symmetric else 1):
                gap = onward[solution.visits[slot, solution.routes[slot].length if end else 1]]
                if gap < nearest:
                    nearest, chosen, backwards = gap, index, end == 1


@kernel
def intensify(
    problem: Problem,
    solution: Solution,
    work: Workspace,
    splitter: Splitter,
    settings: SplitSettings,
    rng: Rng,
) -> bool:
    """Split the plan's own sequence, and take the result if it is cheaper."""
    chain_routes(problem, solution, work, splitter.sequence, rng)
    cutoff = total_cost(solution) * (1 - LEAST_GAIN)
    if optimize_multipliers(problem, splitter, settings, cutoff)[1] >= cutoff:
        return False
    _adopt(problem, solution, work, splitter)
    return True


@kernel
def perturb(
    problem: Problem,
    solution: Solution,
    work: Workspace,
    splitter: Splitter,
    settings: SplitSettings,
    moves: int,
    rng: Rng,
) -> bool:
    """Reverse random stretches of the sequence and split it.

    If that finds no feasible split, make random moves instead and return False.
    """
    sequence = splitter.sequence
    chain_routes(problem, solution, work, sequence, rng)
    for _ in range(moves):
        one, two = below(rng, len(sequence)), below(rng, len(sequence))
        first, last = min(one, two), max(one, two)
        for step in range((last - first + 1) // 2):
            one, two = first + step, last - step
            sequence[one], sequence[two] = sequence[two], sequence[one]
    if optimize_multipliers(problem, splitter, settings, np.inf)[1] < np.inf:
        _adopt(problem, solution, work, splitter)
        return True
    for _ in range(moves):
        random_move(problem, solution, work, rng)
    return False


@kernel
def random_move(problem: Problem, solution: Solution, work: Workspace, rng: Rng) -> None:
    """A Shift(1,0), Swap(1,1) or Shift(2,0) that overloads no vehicle that was not overloaded."""
    for _ in range(_ATTEMPTS):
        neighbourhood = below(rng, SHIFT_2_0 + 1)
        size, other_size = SEGMENT_SIZES[neighbourhood]
        one, one_load = _random_segment(problem, solution, size, rng)
        two, two_load = _random_segment(problem, solution, other_size, rng)
        if one.slot == two.slot or one.slot == NOWHERE:
            continue
        gain = two_load - one_load
        if _carries(problem, solution, one.slot, gain) and _carries(
            problem, solution, two.slot, -gain
        ):
            make_move(problem, solution, work, neighbourhood, Move(0.0, one, two))
            return


@inline
def _random_segment(
    problem: Problem, solution: Solution, size: int, rng: Rng
) -> tuple[Edit, float]:
    customer = 1 + below(rng, len(problem.stops) - 1)
    slot, after = slot_of(solution, customer), solution.places[customer].position - 1
    route, load = solution.routes[slot], 0.0
    if after + size > route.length:
        return Edit(np.int64(NOWHERE), after, size, route.kind), load  # type: ignore[arg-type]
    for node in solution.visits[slot, after + 1 : after + size + 1]:
        load += problem.stops[node].demand
    return Edit(slot, after, size, route.kind), load


@inline
def _carries(problem: Problem, solution: Solution, slot: int, more: float) -> bool:
    route = solution.routes[slot]
    return route.overloaded or route.load + more <= problem.fleet[route.kind].capacity


@kernel
def _adopt(problem: Problem, solution: Solution, work: Workspace, splitter: Splitter) -> None:
    """Replace the plan by the split that was found."""
    end, slot, draft = len(splitter.sequence), 0, work.drafts[0]
    while end or slot < solution.ledger[0].extent:
        arc = splitter.arcs[end]
        for step in range(end - arc.start):
            draft[step + 1] = splitter.sequence[arc.start + step]
        rewrite(problem, solution, slot, draft, end - arc.start, arc.kind)
        end, slot = arc.start, slot + 1
