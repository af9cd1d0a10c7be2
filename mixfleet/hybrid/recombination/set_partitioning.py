"""The MIP step of a recombination: pick the best plan that some routes allow."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.models.partition_matrix import Partition
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.models.solvers.problem import GAP
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.failures import cause_of
from mixfleet.runtime.scoreboard import Scoreboard


class Candidates(NamedTuple):
    """Routes with their costs. `start` is a plan among them, or empty.

    The last two are as in `Partition`.
    """

    tours: Sequence[Tour]
    costs: Sequence[float]
    start: Sequence[Tour]
    usages: Floats | None = None
    omission_costs: Floats | None = None


class Selection(NamedTuple):
    finished: bool
    improved: bool


def select(
    candidates: Candidates,
    board: Scoreboard,
    budget: Budget,
    options: Mapping[str, Any],
    gap: float = GAP,
) -> Selection | None:
    """Offer the best choice to the board. If HiGHS fails, warn and return None."""
    tours, costs, start, usages, omission_costs = candidates
    partition = Partition(
        board.instance,
        tours,
        costs,
        max_vehicles=most_vehicles(board),
        usages=usages,
        omission_costs=omission_costs,
    )
    try:
        outcome, chosen = partition.solve(budget, start or None, gap=gap, options=options)
    except (SolverError, MemoryError) as error:
        warn_of_failure(board, error)
        return None
    improved = chosen is not None and board.offer(chosen, "recombination")
    return Selection(outcome.status == "optimal", improved)


def most_vehicles(board: Scoreboard) -> int | None:
    """The most that a better plan can use, if the objective says."""
    best = board.complete
    return len(best.tours) if best and board.instance.objective == "vehicles" else None


def warn_of_failure(board: Scoreboard, error: Exception) -> None:
    board.warn(f"Recombination failed, so the plan is the search's own: {cause_of(error)}")
