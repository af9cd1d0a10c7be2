"""The MIP step of a recombination: pick the best plan that some routes allow."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from mixfleet.instances.plan import Tour
from mixfleet.models.partitioning import chosen_tours, partition_model, set_start
from mixfleet.models.solvers import highs
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.scoreboard import Scoreboard


class Candidates(NamedTuple):
    """Routes with their costs. `start` is a complete plan among them, or empty."""

    tours: Sequence[Tour]
    costs: Sequence[float]
    start: Sequence[Tour]


class Selection(NamedTuple):
    finished: bool
    improved: bool


def select(
    candidates: Candidates,
    board: Scoreboard,
    budget: Budget,
    options: Mapping[str, Any],
    gap: float = highs.GAP,
) -> Selection | None:
    """Offer the best choice to the board. If HiGHS fails, warn and return None."""
    tours, costs, start = candidates
    most = len(start) if start and board.instance.objective == "vehicles" else None
    model = partition_model(board.instance, tours, costs, max_vehicles=most)
    if start:
        set_start(model, start)
    try:
        outcome = highs.solve_model(model, budget, warm_start=bool(start), gap=gap, options=options)
    except (highs.SolverError, MemoryError) as error:
        warn_of_failure(board, error)
        return None
    improved = outcome.objective is not None and board.offer(chosen_tours(model), "recombination")
    return Selection(outcome.status == "optimal", improved)


def warn_of_failure(board: Scoreboard, error: Exception) -> None:
    board.warn(f"Recombination failed, so the plan is the search's own. {error}")
