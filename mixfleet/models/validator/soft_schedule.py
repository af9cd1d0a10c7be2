"""The cheapest timing of a route with soft windows, by a minimum-cost flow.

A stop's *delay* is the start of its service less the driving and service before it: the departure
time plus all waiting so far. Each cost and limit is on the difference of two delays, so the problem
is the dual of a flow problem, which OR-Tools solves exactly and in polynomial time. CP-SAT would
move its bounds a tick at a time.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from mixfleet.models.solvers.outcome import SolverError
from mixfleet.models.validator.limit_model import tick_for
from mixfleet.models.validator.planned_route import Activity

_TIME_BITS = 28
_RATE_BITS = 26  # for the sum of all rates, so that their product with a time fits in 64 bits


class Window(NamedTuple):
    """A stop's window, in terms of its delay."""

    hard_earliest: float
    hard_latest: float
    earliest: float
    latest: float
    early_penalty: float
    late_penalty: float

    @classmethod
    def of(cls, activity: Activity) -> "Window":
        stop, busy = activity.stop, activity.busy
        hard = activity.opens - busy, activity.closes - busy
        if stop is None:
            return cls(*hard, *hard, 0.0, 0.0)
        return cls(
            *hard,
            (stop.earliest or 0.0) - busy,
            math.inf if stop.latest is None else stop.latest - busy,
            (stop.early_penalty or 0.0) if stop.earliest else 0.0,
            0.0 if stop.latest is None else stop.late_penalty or 0.0,
        )


def cheapest_timing(
    windows: Sequence[Window],
    time_cost: float,
    overtime: tuple[float, float],
    longest_wait: float,
    allowance: float,
) -> tuple[float, float]:
    """Two numbers between which lies the least cost of penalties and waiting.

    `overtime` is how long the route can wait before it costs more, and how much more.
    """
    free_wait, surcharge = overtime
    # No best schedule needs a delay past the last opening, or before the first closing.
    last = max(window.earliest for window in windows)
    first = max(windows[0].earliest, min(last, *(window.latest for window in windows)))
    certain = sum(w.late_penalty * max(first - w.latest, 0.0) for w in windows)
    if first >= last:
        return certain, certain
    rates = (
        time_cost
        + surcharge
        + sum(window.early_penalty + window.late_penalty for window in windows)
    )
    tick, rate_tick = tick_for(last - first, _TIME_BITS), tick_for(rates, _RATE_BITS)

    def ticks(delay: float) -> int:
        return round((min(max(delay, first), last) - first) / tick)

    start, end, zero = 0, len(windows) - 1, len(windows)  # `zero` stands for the delay `first`
    longest = ticks(first + longest_wait + allowance + 2 * tick)
    charges = [_Charge(end, start, 0, time_cost), _Charge(end, start, longest, math.inf)]
    charges.append(_Charge(end, start, ticks(first + free_wait), surcharge))
    charges += [_Charge(stop, stop + 1, 0, math.inf) for stop in range(end)]
    for stop, window in enumerate(windows):
        charges += [
            _Charge(zero, stop, -ticks(window.hard_earliest - allowance), math.inf),
            _Charge(stop, zero, ticks(window.hard_latest + allowance), math.inf),
            _Charge(zero, stop, -ticks(window.earliest), window.early_penalty),
            _Charge(stop, zero, ticks(window.latest), window.late_penalty),
        ]
    low, high = (
        _least_total(charges, rate_tick, rounded) * tick for rounded in (math.floor, math.ceil)
    )
    error = 4 * rates * tick
    return certain + low - error, certain + high + error


class _Charge(NamedTuple):
    """`rate` for each tick by which the delay `one` is more than `free` after the delay `other`."""

    one: int
    other: int
    free: int
    rate: float


def _least_total(
    charges: Sequence[_Charge], rate_tick: float, rounded: Callable[[float], int]
) -> float:
    """By duality it is what the cheapest circulation gains, with an arc for each charge."""
    rates = [None if each.rate == math.inf else rounded(each.rate / rate_tick) for each in charges]
    unlimited = sum(filter(None, rates))
    network = SimpleMinCostFlow()
    for (one, other, free, _), rate in zip(charges, rates, strict=True):
        network.add_arc_with_capacity_and_unit_cost(
            other, one, unlimited if rate is None else rate, free
        )
    if (status := network.solve()) != network.OPTIMAL:
        raise SolverError(f"OR-Tools could not time a route: {status.name}.")
    return -sum(network.flow(arc) * each.free for arc, each in enumerate(charges)) * rate_tick
