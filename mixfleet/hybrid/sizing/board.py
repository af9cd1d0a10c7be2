"""Where a sizing stands. One thread works on it, and any other may read it."""

import math
from collections.abc import Sequence

from mixfleet.hybrid.sizing.day import Day, total_cost
from mixfleet.hybrid.sizing.offer import Offer
from mixfleet.hybrid.sizing.terms import Mix
from mixfleet.instances.instance import Instance
from mixfleet.instances.result import OPTIMALITY_GAP, relative_gap


class SizingBoard:
    """`fleet`, `cost` and `lower_bound` are for the `planned` days."""

    def __init__(self, days: Sequence[Instance], warnings: Sequence[str] = ()) -> None:
        self.offer = Offer(days)
        self.days = [Day(day, self.offer) for day in days]
        self.fleet: Mix = (0,) * len(self.offer.types)
        self.lower_bound: float | None = None
        self.opened = False  # whether every day has had its first visit
        self.warnings = list(warnings)

    @property
    def planned(self) -> list[Day]:
        """The days that have a complete plan."""
        return [day for day in self.days if day.options]

    @property
    def undecided(self) -> list[Day]:
        """Those that have neither one nor a proof that there is none."""
        return [d for d in self.days if not d.options and d.unplanned.status != "infeasible"]

    @property
    def cost(self) -> float:
        return total_cost(self.planned, self.offer, self.fleet)

    @property
    def is_closed(self) -> bool:
        cost = self.cost
        return cost < math.inf and relative_gap(cost, self.lower_bound or 0.0) <= OPTIMALITY_GAP

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
