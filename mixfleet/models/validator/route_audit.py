"""One route's load, distance and times as CP-SAT constraints."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from mixfleet.instances.columns import LOAD_TOLERANCE
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import only_amount
from mixfleet.instances.records import Customer, VehicleType
from mixfleet.instances.result import Violation
from mixfleet.models.validator.ledger import Ledger, Quantity, tick_for
from mixfleet.models.validator.soft_schedule import Window, cheapest_timing

_ROUNDING_TICKS = 4  # a comparison of times involves no more rounded numbers than this
_COST_TOLERANCE = 1e-9


class CostRange(NamedTuple):
    low: float
    high: float


class RouteAudit:
    """Enters a route in the ledger. Once that is solved, `cost` gives the route's price."""

    def __init__(
        self,
        ledger: Ledger,
        instance: Instance,
        number: int,
        kind: VehicleType,
        nodes: Sequence[int],
    ) -> None:
        self._ledger, self._instance, self._number, self._kind = ledger, instance, number, kind
        self._stops = [instance.customers[node - 1] for node in nodes]
        self._arcs = list(pairwise([0, *nodes, 0]))
        self._enter_load()
        self._enter_distance()
        self._enter_times()

    def cost(self) -> CostRange:
        """The cost of a route that keeps its limits, to within the effect of rounding."""
        kind, value = self._kind, self._ledger.value
        duration = 0.0 if self._duration is None else value(self._duration) * self._time_tick
        unpaid = 0.0 if self._instance.paid_service else sum(s.service for s in self._stops)
        rates = kind.time_cost + sum(w.early_penalty + w.late_penalty for w in self._windows)
        error = 2 * rates * self._allowance
        if any(window.early_penalty or window.late_penalty for window in self._windows):
            longest = max(kind.max_duration or 0.0, duration)
            wait = math.inf if kind.max_duration is None else longest - self._busy[-1]
            timing = cheapest_timing(self._windows, kind.time_cost, wait, self._allowance)
            low, high = (kind.time_cost * self._busy[-1] + each for each in timing)
        else:
            low = high = kind.time_cost * duration
        rest = kind.fixed_cost + kind.distance_cost * value(self._distance) * self._distance_tick
        error += _COST_TOLERANCE * (rest + high)
        rest -= kind.time_cost * unpaid
        return CostRange(rest + low - error, rest + high + error)

    def _enter_load(self) -> None:
        capacity = only_amount(self._kind.capacity)
        demands = [only_amount(stop.demand) for stop in self._stops]
        tick = tick_for(max(capacity, sum(demands)))
        load = self._ledger.sum(_ticks(demands, tick))
        text = f"the load is {{}} over the capacity of {capacity:,.10g}."
        allowance = capacity * LOAD_TOLERANCE + _ROUNDING_TICKS * tick
        excess = load - round(capacity / tick)
        self._ledger.forbid(excess, self._violation("capacity", text), tick, allowance)

    def _enter_distance(self) -> None:
        legs = [float(self._instance.distances[arc]) for arc in self._arcs]
        for (origin, target), leg in zip(self._arcs, legs, strict=True):
            if leg == math.inf:
                ids = self._instance.ids
                text = (
                    f"the arc from {ids[origin]} to {ids[target]} is forbidden, and used {{}} time."
                )
                self._ledger.forbid(
                    1, self._violation("forbidden_arc", text, ids[target or origin])
                )
        legs = [leg for leg in legs if leg < math.inf]
        self._distance_tick = tick_for(sum(legs))
        self._distance = self._ledger.sum(_ticks(legs, self._distance_tick))

    def _enter_times(self) -> None:
        """The earliest schedule decides the windows; leaving as late as it allows, the duration."""
        depot, ledger = self._instance.depot, self._ledger
        gate = Customer(depot.id, earliest=depot.earliest, latest=depot.latest)
        places = [gate, *self._stops, gate]
        travel = [float(self._instance.durations[arc]) for arc in self._arcs]
        legs = [
            p.service + (t if t < math.inf else 0) for p, t in zip(places, travel, strict=False)
        ]
        self._busy = [0.0, *accumulate(legs)]
        self._windows = [Window.of(p, busy) for p, busy in zip(places, self._busy, strict=True)]
        horizon = max(place.earliest or 0.0 for place in places) + self._busy[-1]
        self._time_tick = tick = tick_for(horizon)
        self._allowance = self._instance.time_tolerance + _ROUNDING_TICKS * tick

        self._duration = None
        limit = self._kind.max_duration
        timed = limit is not None or self._kind.time_cost > 0
        if not timed and all(window.hard_latest == math.inf for window in self._windows):
            return
        steps = _ticks(legs, tick)
        remaining = sum(steps)
        start: Quantity = round((depot.earliest or 0.0) / tick)
        deadlines = []  # the latest return that needs no waiting and makes no stop later
        for position, (place, step) in enumerate(zip(places[1:], steps, strict=True), 1):
            hard = place.earliest is not None and place.early_penalty is None
            start = ledger.max(start + step, round((place.earliest or 0.0) / tick) if hard else 0)
            remaining -= step
            if place.latest is not None and place.late_penalty is None and place.latest < horizon:
                closes = round(place.latest / tick)
                violation = self._lateness(place, returning=position == len(steps))
                late = ledger.forbid(start - closes, violation, tick, self._allowance)
                deadlines.append(closes + late + remaining)
        if timed:
            waiting = ledger.max(0, *(start - deadline for deadline in deadlines))
            self._duration = ledger.sum([waiting, *steps])
        if limit is not None and limit < horizon:
            text = f"it takes at least {{}} longer than the limit of {limit:,.10g}."
            excess = self._duration - round(limit / tick)  # type: ignore[operator]
            ledger.forbid(excess, self._violation("duration", text), tick, self._allowance)

    def _lateness(self, place: Customer, *, returning: bool) -> Violation:
        closes = self._time_text(place.latest or 0.0)
        if returning:
            text = f"it returns at least {{}} after the depot closes at {closes}."
            return self._violation("depot_window", text)
        text = f"customer {place.id} is served at least {{}} after its window ends at {closes}."
        return self._violation("window", text, place.id)

    def _time_text(self, time: float) -> str:
        if self._instance.clock and time == int(time):
            return f"{int(time) // 60:02}:{int(time) % 60:02}"
        return f"{time:,.12g}"

    def _violation(self, constraint: str, text: str, customer: str | None = None) -> Violation:
        message = f"route {self._number} (type {self._kind.name}): {text}"
        return Violation(constraint, message, self._number, customer)


def _ticks(values: Sequence[float], tick: float) -> list[int]:
    """Whole numbers rounded so that the sum of any run of them is right to one tick."""
    marks = [0, *(round(mark / tick) for mark in accumulate(values))]
    return [after - before for before, after in pairwise(marks)]
