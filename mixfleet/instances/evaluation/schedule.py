"""The cheapest timing of one route, in plain Python.

Write each time as the driving and service before it plus a *shift*: the departure time and all
waiting so far. Shifts never decrease along the route, and each stop's cost is convex in its own
shift, so the best shifts are an isotonic regression, which pooling adjacent violators solves.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from mixfleet.instances.evaluation.timing import Activity
from mixfleet.instances.instance import Instance


class _Stop(NamedTuple):
    """A window in terms of the shift."""

    low: float
    high: float
    earliest: float
    latest: float
    early_penalty: float
    late_penalty: float

    def penalty(self, shift: float) -> float:
        if shift < self.earliest:
            return self.early_penalty * (self.earliest - shift)
        return self.late_penalty * (shift - self.latest) if shift > self.latest else 0.0


def best_schedule(instance: Instance, kind: int, activities: Sequence[Activity]) -> list[float]:
    """When each activity starts: at the least cost, or as early as can be if a window is missed."""
    legs = (before.duration + activity.travel for before, activity in pairwise(activities))
    offsets = [0.0, *accumulate(legs)]
    activities = _with_releases(instance, activities)
    stops = [
        _stop(instance, activity, offset)
        for activity, offset in zip(activities, offsets, strict=True)
    ]
    shifts = list(accumulate((stop.low for stop in stops), max))
    tolerance = instance.time_tolerance
    if all(shift <= stop.high + tolerance for shift, stop in zip(shifts, stops, strict=True)):
        departure = min(shifts[-1], *(stop.high for stop in stops))
        shifts = [max(shift, departure) for shift in shifts]
        if any(map(_Stop.penalty, stops, shifts)):  # or else the shortest schedule is the best
            shifts = _cheapest_shifts(instance, kind, stops, offsets[-1], shifts[-1] - departure)
    return [shift + offset for shift, offset in zip(shifts, offsets, strict=True)]


def _cheapest_shifts(
    instance: Instance, kind: int, stops: Sequence[_Stop], busy: float, least_wait: float
) -> list[float]:
    """The cost is convex in the duration, so the best is in overtime or else up to its start."""
    rate, surcharge = (
        instance.fleet.time_cost.item(kind),
        instance.vehicle_types[kind].overtime_cost,
    )
    allowed_wait = max(instance.fleet.max_duration.item(kind) - busy, least_wait)
    shifts = _best_shifts(stops, rate + surcharge, allowed_wait)
    free_wait = instance.rich_fleet.overtime_after.item(kind) - busy
    if surcharge and shifts[-1] - shifts[0] < free_wait:
        return _best_shifts(stops, rate, min(allowed_wait, free_wait))
    return shifts


def _with_releases(instance: Instance, activities: Sequence[Activity]) -> list[Activity]:
    """Each trip's departure opens with the last release among its stops."""
    updated, release = [], 0.0
    for activity in reversed(activities):
        if activity.kind == "stop":
            release = max(release, instance.customers[activity.subject - 1].release or 0.0)
        elif activity.kind == "leave":
            activity, release = activity._replace(opens=release), 0.0
        updated.append(activity)
    return updated[::-1]


def _stop(instance: Instance, activity: Activity, offset: float) -> _Stop:
    low, high, nodes = activity.opens - offset, activity.closes - offset, instance.nodes
    if activity.kind != "stop":
        return _Stop(low, high, low, high, 0.0, 0.0)
    node = activity.subject
    window = nodes.earliest.item(node) - offset, nodes.latest.item(node) - offset
    rates = nodes.early_penalty.item(node), nodes.late_penalty.item(node)
    return _Stop(low, high, *window, *rates)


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
    return _clipped_to(stops, _pool_adjacent_violators(stops, 0.0), allowed_wait)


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


def _clipped_to(stops: Sequence[_Stop], free: Sequence[float], wait: float) -> list[float]:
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
