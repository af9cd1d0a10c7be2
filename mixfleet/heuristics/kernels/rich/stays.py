"""The time at a stop, where it depends on the vehicle or on the place that this comes from."""

from mixfleet.heuristics.kernels.integers import whole
from mixfleet.heuristics.kernels.rich.problem import DetailedProblem, RichProblem, detailed, never
from mixfleet.runtime.compilation.jit import inline


@inline
def _the_same(problem: RichProblem, kind: int, origin: int, site: int, window: int) -> int:
    return whole(window)


@detailed(_the_same)
@inline
def window_after(problem: DetailedProblem, kind: int, origin: int, site: int, window: int) -> int:
    """The row of `windows` with the same hours as this one, and the stay after that leg."""
    details = problem.details
    if not details.stays:
        return whole(window)
    row, spot = details.habits[kind].stays + whole(window) % details.block, details.spots[site]
    if details.setups and details.spots[origin] == spot:
        there = spot > 0 or details.mileage[problem.fleet[kind].profile, origin, site] == 0
        row += details.block * there
    return whole(row)


@detailed(never)
@inline
def has_setups(problem: DetailedProblem) -> bool:
    """Whether an edit changes the stay at the stop behind it."""
    return problem.details.setups
