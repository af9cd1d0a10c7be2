"""The cheapest timing of one route, in plain Python.

Write each time as the driving and service before it plus a *shift*: the departure time and all
waiting so far. Shifts never decrease along the route, and each stop's cost is convex in its own
shift, so the best shifts are an isotonic regression, which pooling adjacent violators solves.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour


class Schedule(NamedTuple):
    """The departure, each start of service and the return."""

    times: list[float]
    feasible: bool  # whether hard windows and the duration limit are kept


class _Stop(NamedTuple):
    """A window in terms of the shift."""

    low: float
    high: float
    earliest: float
    latest: float
    early_penalty: float
    late_penalty: float

    def penalty(self, shift: float) -> float:
        early, late = max(self.earliest - shift, 0.0), max(shift - self.latest, 0.0)
        return self.early_penalty * early + self.late_penalty * late


def best_schedule(instance: Instance, tour: Tour) -> Schedule:
    """The cheapest schedule, without idle waiting, or the earliest one if a window is missed."""
    path = [0, *tour.nodes, 0]
    legs = [float(instance.nodes.service[a] + instance.durations[a, b]) for a, b in pairwise(path)]
    offsets = [0.0, *accumulate(leg if leg < math.inf else 0.0 for leg in legs)]
    stops = [_stop(instance, node, offset) for node, offset in zip(path, offsets, strict=True)]
    tolerance = instance.time_tolerance

    shifts = list(accumulate((stop.low for stop in stops), max))
    feasible = all(s <= stop.high + tolerance for s, stop in zip(shifts, stops, strict=True))
    if feasible:
        unavoidable_wait = max(shifts[-1] - min(stop.high for stop in stops), 0.0)
        allowed_wait = float(instance.fleet.max_duration[tour.kind]) - offsets[-1]
        feasible = unavoidable_wait <= allowed_wait + tolerance
        time_cost = float(instance.fleet.time_cost[tour.kind])
        shifts = _best_shifts(stops, time_cost, max(allowed_wait, unavoidable_wait))
    times = [shift + offset for shift, offset in zip(shifts, offsets, strict=True)]
    return Schedule(times, feasible and math.inf not in legs)


def _stop(instance: Instance, node: int, offset: float) -> _Stop:
    nodes = instance.nodes
    times = (nodes.hard_earliest, nodes.hard_latest, nodes.earliest, nodes.latest)
    rates = (nodes.early_penalty, nodes.late_penalty)
    return _Stop(*(float(t[node]) - offset for t in times), *(float(r[node]) for r in rates))


def _best_shifts(stops: Sequence[_Stop], time_cost: float, allowed_wait: float) -> list[float]:
    shifts = _pool_adjacent_violators(stops, time_cost)
    # Leaving as late as costs nothing removes the waiting that only an early start causes.
    free_until = min(
        min(stop.high, max(stop.latest, shift) if stop.late_penalty else math.inf)
        for stop, shift in zip(stops, shifts, strict=True)
    )
    shifts = [max(shift, min(free_until, shifts[-1])) for shift in shifts]
    if shifts[-1] - shifts[0] <= allowed_wait:
        return shifts
    return _squeeze(stops, _pool_adjacent_violators(stops, 0.0), allowed_wait)


def _pool_adjacent_violators(stops: Sequence[_Stop], time_cost: float) -> list[float]:
    blocks: list[tuple[int, float]] = []  # where each run of equal shifts starts, and its shift
    for last in range(len(stops)):
        first = last
        while True:
            slope = time_cost * ((last == len(stops) - 1) - (first == 0))
            shift = _best_common_shift(stops[first : last + 1], slope)
            if not blocks or blocks[-1][1] <= shift:
                break
            first = blocks.pop()[0]
        blocks.append((first, shift))
    ends = [first for first, _ in blocks[1:]] + [len(stops)]
    return [s for (first, s), end in zip(blocks, ends, strict=True) for _ in range(first, end)]


def _best_common_shift(stops: Sequence[_Stop], slope: float) -> float:
    """The least shift that minimises the stops' penalties plus `slope` times the shift."""
    kinks = [(stop.earliest, stop.early_penalty) for stop in stops if stop.early_penalty]
    slope -= sum(rise for _, rise in kinks)
    kinks += [(stop.latest, stop.late_penalty) for stop in stops if stop.late_penalty]
    flat = 1e-12 * slope  # what float error may leave of a slope that the kinks cancel
    best = -math.inf
    for place, rise in [*sorted(kinks), (math.inf, 0.0)]:
        if slope >= flat:
            break
        best, slope = place, slope + rise
    return max(min(best, *(stop.high for stop in stops)), *(stop.low for stop in stops))


def _squeeze(stops: Sequence[_Stop], free: Sequence[float], wait: float) -> list[float]:
    """The best shifts that span exactly `wait`: the free optimum, clipped to the best range."""
    highest = min(stop.high for stop in stops)
    lowest = max(stops[0].low, max(stop.low for stop in stops) - wait)
    kinks = {*free, *(stop.earliest for stop in stops), *(stop.latest for stop in stops)}
    starts = {lowest, highest, *kinks, *(kink - wait for kink in kinks)} - {math.inf}

    def clipped(start: float) -> list[float]:
        return [min(max(shift, start), start + wait) for shift in free]

    return min(
        map(clipped, sorted({max(min(start, highest), lowest) for start in starts})),
        key=lambda shifts: sum(map(_Stop.penalty, stops, shifts)),
    )
