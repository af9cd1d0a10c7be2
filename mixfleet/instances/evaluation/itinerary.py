"""What a vehicle does, step by step, under its route's best schedule."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from mixfleet.instances.evaluation.schedule import best_schedule
from mixfleet.instances.evaluation.timing import Activity
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import Load, as_load
from mixfleet.instances.plan import Tour, is_call
from mixfleet.instances.rich_columns import OPEN

StepKind = Literal["start", "stop", "reload", "break", "end"]


class Step(NamedTuple):
    """A break comes before the step at which it is taken, or towards which the vehicle drives.

    Every call at a depot is a `reload`. A stop's `start` is that of its set-up.
    """

    kind: StepKind
    place: str | None  # an id; None for a break and for an open end
    arrival: float
    start: float
    finish: float  # for `start` and `reload`, when the vehicle leaves
    distance: float  # of the leg that leads here; 0 for a break
    driving: float
    aboard: Load  # after the step; at the end, what is left to unload


def itinerary(instance: Instance, tour: Tour, activities: Sequence[Activity]) -> tuple[Step, ...]:
    times = best_schedule(instance, tour.kind, activities)
    distances, durations = instance.travel[tour.kind]
    loads = _loads_aboard(instance, tour)
    steps: list[Step] = []
    pauses: list[tuple[Activity, float]] = []
    origin, last = OPEN, 0  # the last place, and the index of its step
    for activity, time in zip(activities, times, strict=True):
        if activity.kind == "break":
            pauses.append((activity, time))
        elif activity.kind == "leave":
            steps[last] = steps[last]._replace(finish=time)
            steps += _breaks(pauses, steps[last].aboard)
            pauses = []
        elif activity.kind != "due":
            node, distance, driving, arrival = activity.subject, 0.0, 0.0, time
            if OPEN not in (origin, node) and distances[origin, node] < math.inf:
                distance, driving = distances.item(origin, node), durations.item(origin, node)
            if steps:
                taken = _breaks(pauses, steps[last].aboard)
                arrival = min(_arrival(instance, steps[last].finish + driving, taken), time)
                steps += taken
            place = None if node == OPEN else instance.ids[node]
            times_there = arrival, time, time + activity.duration
            origin, last, pauses = node, len(steps), []
            steps.append(Step(activity.kind, place, *times_there, distance, driving, next(loads)))  # type: ignore[arg-type]
    return tuple(steps)


def _breaks(pauses: Sequence[tuple[Activity, float]], aboard: Load) -> list[Step]:
    """The schedule has a leg's breaks on arrival. One that is due earlier is taken on the road."""
    steps, free_until = [], math.inf
    for activity, time in reversed(pauses):
        start = free_until = min(time, free_until - activity.duration, activity.latest)
        steps.append(Step("break", None, start, start, start + activity.duration, 0.0, 0.0, aboard))
    return steps[::-1]


def _arrival(instance: Instance, without_breaks: float, breaks: Sequence[Step]) -> float:
    arrival = without_breaks
    for pause in breaks:
        if pause.start < arrival - instance.time_tolerance:
            arrival += pause.finish - pause.start
    return arrival


def _loads_aboard(instance: Instance, tour: Tour) -> Iterator[Load]:
    """On leaving each depot and each stop, and then on arriving at the end."""
    nodes, names = instance.rich_nodes, instance.loads
    aboard: list[float] = [0.0] * len(names)
    calls = [-1, *(at for at, node in enumerate(tour.nodes) if is_call(node)), len(tour.nodes)]
    for trip in (tour.nodes[call + 1 : end] for call, end in pairwise(calls)):
        # Adding up what is still to deliver, from the back, ends each trip with exactly nothing.
        to_deliver = nodes.delivery[[0, *reversed(trip)]].cumsum(axis=0)[::-1]
        collected = (nodes.pickup[[0, *trip]] + nodes.shipment[[0, *trip]]).cumsum(axis=0)
        for aboard in (to_deliver + collected.clip(min=0.0)).tolist():
            yield as_load(aboard, names)
    yield as_load(aboard, names)
