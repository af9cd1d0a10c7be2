"""Which positions of a route an insertion tries, so that a long route costs it no more."""

from typing import NamedTuple

from mixfleet.heuristics.kernels.problem import AnyProblem
from mixfleet.heuristics.kernels.randomness import Rng, uniform
from mixfleet.heuristics.kernels.solution import AnySolution, slot_of
from mixfleet.runtime.batch import Ints
from mixfleet.runtime.compilation.jit import inline

_NEAREST = 16  # customers, beside which the positions are tried
_SHORT = 3 * _NEAREST  # a route of up to this length is scanned whole, unless the routes are many


class Offer(NamedTuple):
    """A route and a vehicle for it, to which a customer is offered."""

    slot: int
    kind: int
    floor: float  # at least what any position adds to the cost
    to_beat: float
    blink: float  # the chance of overlooking a position
    thorough: bool  # whether to take no short cuts


@inline
def near_positions(
    problem: AnyProblem, solution: AnySolution, customer: int, offer: Offer, rng: Rng, listed: Ints
) -> int:
    """List the route's ends and the positions beside the customer's neighbours, and count them.

    Returns 0 if all positions are to be tried: in a short route, and now and then in a long one.
    """
    length = solution.routes[offer.slot].length
    short = _SHORT if solution.ledger[0].vehicles <= _NEAREST else _NEAREST
    if length <= short or offer.thorough or uniform(rng) * length < _NEAREST / 2:
        return 0
    listed[0], listed[1], count = 0, length, 2
    for neighbour in problem.neighbours[customer, 1 : _NEAREST + 1]:
        if slot_of(solution, neighbour) == offer.slot:
            position = solution.places[neighbour].position
            listed[count], listed[count + 1] = position - 1, position
            count += 2
    return count
