"""What a method is handed."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.budget import Budget
from mixfleet.runtime.scoreboard import Scoreboard

SEED_STEP = 7919  # between the seeds of the jobs of one run


class RouteExchange(Protocol):
    """The route pool as a method sees it. Any thread may call it."""

    def add(self, tours: Iterable[Tour], merit: float | None = None) -> None:
        """Price routes and keep the feasible ones. `merit` is the cost of the plan they are from.

        Without one, they rank with the best routes in the pool.
        """

    def add_batch(self, batch: Batch) -> None:
        """The same for routes that a kernel has collected."""

    def best(self, limit: int) -> list[Tour]:
        """Feasible routes, those from the cheapest plans first."""

    def guide(self, duals: Floats) -> None:
        """Suggest a price for each node (0 for the depot), from which recombination starts."""


class NoExchange:
    """Stands in for the pool when a method runs alone."""

    def add(self, tours: Iterable[Tour], merit: float | None = None) -> None:
        pass

    def add_batch(self, batch: Batch) -> None:
        pass

    def best(self, limit: int) -> list[Tour]:
        return []

    def guide(self, duals: Floats) -> None:
        pass


@dataclass(frozen=True)
class Job:
    """A method works until the budget is over, and reports to the board as it goes.

    The board may hold a plan from the start, and other threads may improve it at any time.
    """

    board: Scoreboard
    budget: Budget
    seed: int = 0
    pool: RouteExchange = field(default_factory=NoExchange)

    @property
    def instance(self) -> Instance:
        return self.board.instance
