"""Where a sizing stands: what is known about each day. One thread works on it, and any may read."""

import math
from collections.abc import Sequence
from operator import le
from typing import NamedTuple

from mixfleet.hybrid.sizing.offer import Mix, Offer, VehiclePrices
from mixfleet.hybrid.sizing.visit import Aim, Subproblem, SubproblemResult
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.instances.result import OPTIMALITY_GAP, relative_gap
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.scoreboard import Scoreboard

_SETTLED_GAP = OPTIMALITY_GAP / 2


class DayPlan(NamedTuple):
    """A complete plan. Its cost is that of running it, without owning or hiring."""

    mix: Mix
    cost: float
    tours: tuple[Tour, ...]

    def under(self, terms: VehiclePrices) -> float:
        return self.cost + terms.charge(self.mix)


class Cut(NamedTuple):
    """It is proved that under these terms no plan of the day costs less than `bound`."""

    terms: VehiclePrices
    bound: float

    def at(self, fleet: Mix) -> float:
        """What follows for the day's cost, hire included, with this fleet.

        No price is above the cost of hire. So a plan's charge under the terms is at most its hire
        plus the charge for the whole fleet.
        """
        charge = self.terms.charge(fleet)
        return 0.0 if charge == math.inf else self.bound - charge


class Day:
    """`instance` has the whole offer. No option is as dear as another with fewer vehicles.

    `unplanned` has the best partial plan, and any proof that there is no complete one.
    """

    def __init__(self, given: Instance, offer: Offer) -> None:
        self.given, self.instance = given, offer.in_full(given)
        self.options: tuple[DayPlan, ...] = ()
        self.cuts: tuple[Cut, ...] = ()
        self.unplanned = Scoreboard(self.instance)
        self.visits = 0
        self._routes = Batch.of([], 1.0)

    @property
    def some_plan(self) -> tuple[Tour, ...]:
        """Complete if it has one, and empty before its first visit."""
        plan = self.options[0] if self.options else self.unplanned.best
        return plan.tours if plan else ()

    def best(self, terms: VehiclePrices) -> DayPlan:
        """The cheapest option, or else the one that has the fewest vehicles too many."""
        counting = VehiclePrices(terms.free, (1.0,) * len(terms.free))
        return min(self.options, key=lambda each: (each.under(terms), counting.charge(each.mix)))

    def cost(self, terms: VehiclePrices) -> float:
        return min((option.under(terms) for option in self.options), default=math.inf)

    def bound(self, terms: VehiclePrices) -> float:
        """What its cuts prove about the day's cost under these terms."""
        cuts = (cut for cut in self.cuts if all(map(le, cut.terms.prices, terms.prices)))
        return max([0.0, *(cut.at(terms.free) for cut in cuts)])

    def is_settled(self, terms: VehiclePrices) -> bool:
        """Whether it is proved that no visit under these terms can find a better plan."""
        return self.bound(terms) >= self.cost(terms) * (1 - _SETTLED_GAP)

    def order(self, aim: Aim, terms: VehiclePrices, seconds: float, seed: int) -> Subproblem:
        start = self.best(terms) if self.options else self.unplanned.best
        return Subproblem(aim, terms, start.tours if start else (), self._routes, seconds, seed)

    def take(self, terms: VehiclePrices, findings: SubproblemResult) -> bool:
        """Note what a visit found. True if that is a better plan under its terms."""
        before = self.cost(terms)
        for tours, cost in findings.plans:
            self._add(tours, cost)
        self._routes, self.visits = findings.routes, self.visits + 1
        if findings.bound is not None:
            self.cuts += (Cut(terms, findings.bound),)
        if not self.options:  # its terms then hold back no vehicle
            if findings.best is not None:
                self.unplanned.offer(findings.best, "search")
            if findings.bound == math.inf:
                self.unplanned.prove(math.inf, "bound")
        return self.cost(terms) < before * (1 - _SETTLED_GAP)

    def _add(self, tours: tuple[Tour, ...], cost: float) -> None:
        kinds = [tour.kind for tour in tours]
        new = DayPlan(tuple(map(kinds.count, range(len(self.instance.vehicle_types)))), cost, tours)
        if not any(_dominates(option, new) for option in self.options):
            self.options = (*(old for old in self.options if not _dominates(new, old)), new)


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


def total_cost(days: Sequence[Day], offer: Offer, fleet: Mix) -> float:
    """With the best known plans; infinite if one of the days has none for this fleet."""
    terms = offer.terms(fleet)
    return offer.owning(fleet) + math.fsum(day.cost(terms) for day in days)


def _dominates(one: DayPlan, other: DayPlan) -> bool:
    return one.cost <= other.cost and all(map(le, one.mix, other.mix))
