"""What `size` returns: one fleet, and a plan with it for each day."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from mixfleet.instances.records import VehicleType
from mixfleet.instances.result import Result, Status, relative_gap
from mixfleet.instances.views import show


class Neighbours(NamedTuple):
    """The best totals found with one vehicle of a type fewer, and with one more.

    None if there is no such fleet on offer, or no plan was found with it for some day.
    """

    fewer: float | None
    more: float | None


class SizingParts(NamedTuple):
    owning: float
    hiring: float
    running: float


@dataclass(frozen=True)
class Sizing:
    """A fleet for many days, and how far from the cheapest it can be.

    `fleet` has the number owned of every type on `offer`. Each of `days` is a checked plan, whose
    instance has the vehicles that are owned and those that are hired that day. A day without a
    complete plan is an exception: it shows what all vehicles on offer can do, and why that is not
    enough. The fleet and `cost` then cover the other days alone, and there is no bound.

    Attributes:
        status: ``"infeasible"`` if it is proved that no fleet on offer serves some day, and
            ``"unknown"`` if a day has neither a plan nor that proof. Otherwise as in a `Result`.
        lower_bound: Proved, over all fleets and plans.
        neighbours: By type, the best totals found with one vehicle `fewer` and with one `more`.
    """

    status: Status
    fleet: Mapping[str, int]
    offer: tuple[VehicleType, ...] = field(repr=False)
    days: tuple[Result, ...] = field(repr=False)
    lower_bound: float | None = None
    neighbours: Mapping[str, Neighbours] = field(default_factory=dict, repr=False)
    seed: int = 0
    seconds: float = 0.0
    interrupted: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def validated(self) -> bool:
        """Whether every day has a complete plan that passed its check."""
        return all(day.validated for day in self.days)

    @property
    def unchecked(self) -> bool:
        """Whether the check of some day's plan did not finish."""
        return any(day.unchecked for day in self.days)

    @property
    def used(self) -> list[dict[str, int]]:
        """For each day, the vehicles of each type that drive."""
        counts = (Counter(r.vehicle_type for r in day.routes if day.complete) for day in self.days)
        return [{name: count[name] for name in self.fleet} for count in counts]

    @property
    def hired(self) -> list[dict[str, int]]:
        """For each day, those of them that are not owned."""
        return [{name: max(n - self.fleet[name], 0) for name, n in d.items()} for d in self.used]

    @property
    def hire_costs(self) -> list[float]:
        """For each day, what is paid for hire on top of its plan's cost."""
        prices = {kind.name: kind.hire_cost or 0.0 for kind in self.offer}
        return [math.fsum(prices[name] * n for name, n in day.items()) for day in self.hired]

    @property
    def parts(self) -> SizingParts:
        """The costs of `owning`, `hiring` and `running`."""
        return SizingParts(
            math.fsum(kind.own_cost * self.fleet[kind.name] for kind in self.offer),
            math.fsum(self.hire_costs),
            math.fsum(day.cost or 0.0 for day in self.days if day.complete),
        )

    @property
    def cost(self) -> float | None:
        """The sum of the `parts`, unless no day has a complete plan."""
        return math.fsum(self.parts) if any(day.complete for day in self.days) else None

    @property
    def gap(self) -> float | None:
        """(cost - lower bound) / cost."""
        if self.cost is None or self.lower_bound is None:
            return None
        return relative_gap(self.cost, self.lower_bound)

    def __str__(self) -> str:
        """The summary that the command prints."""
        return str(show("summary", self).plain)
