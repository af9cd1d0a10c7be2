"""A route's steps as VROOM tells them, and their times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from mixfleet.formats.vroom.network import Network
from mixfleet.formats.vroom.request import Break, Location, Task, Vehicle, Window


class Leg(NamedTuple):
    """The way from one place of a route to the next. An open end has none."""

    driving: float = 0.0  # at the vehicle's own speed
    duration: float = 0.0  # this and the rest are as the profile's matrices have them
    distance: float = 0.0
    cost: float = 0.0


@dataclass
class Step:
    kind: str
    subject: Task | Break | None
    location: Location | None
    leg: Leg  # the one that leads here, or on which the break is taken
    windows: Sequence[Window] = ()
    setup: float = 0.0
    service: float = 0.0
    arrival: float = 0.0
    start: float = 0.0

    @property
    def finish(self) -> float:
        return self.start + self.setup + self.service


class TimedRoute(NamedTuple):
    vehicle: Vehicle
    steps: list[Step]

    @property
    def tasks(self) -> list[Task]:
        return [step.subject for step in self.steps if isinstance(step.subject, Task)]


def route_steps(network: Network, vehicle: Vehicle, visits: Sequence[Task | Break]) -> list[Step]:
    """From the start to the end, as yet without their times."""
    tasks = [each for each in visits if isinstance(each, Task)]
    path = [network.depot(vehicle.start), *(t.node for t in tasks), network.depot(vehicle.end)]
    legs = [_leg(network, vehicle, *arc) for arc in pairwise(path)]
    places = [each for each in (vehicle.start, *(t.location for t in tasks), vehicle.end) if each]
    opens, closes = vehicle.window or (0.0, math.inf)
    steps, served = [Step("start", None, places[0], Leg(), [(opens, math.inf)])], 0
    for each in visits:
        if isinstance(each, Break):
            steps.append(Step("break", each, None, legs[served], each.windows, 0.0, each.service))
            continue
        origin = path[served]
        moved = origin is None or network.sites[origin] != network.sites[each.node]
        times = each.setup.of(vehicle) * moved, each.service.of(vehicle)
        steps.append(Step(each.kind, each, each.location, legs[served], each.windows, *times))
        served += 1
    return [*steps, Step("end", None, places[-1], legs[-1], [(0.0, closes)])]


def _leg(network: Network, vehicle: Vehicle, origin: int | None, target: int | None) -> Leg:
    if origin is None or target is None:
        return Leg()
    values = [
        0.0 if m is None else m.item(origin, target) for m in network.matrices[vehicle.profile]
    ]
    return Leg(values[0] * vehicle.time_percent / 100, *values)


def set_earliest_times(steps: Sequence[Step], departure: float) -> None:
    """A break is taken after as much of its leg's driving as precedes its window."""
    steps[0].arrival = steps[0].start = departure
    driven = 0.0  # on the present leg
    for before, step in pairwise(steps):
        at_end_of_leg = before.finish + (step.leg.driving - driven)
        step.start = _first_start(
            step.windows, before.finish if step.kind == "break" else at_end_of_leg
        )
        step.arrival = min(step.start, at_end_of_leg)
        driven = driven + step.arrival - before.finish if step.kind == "break" else 0.0


def _first_start(windows: Sequence[Window], ready: float) -> float:
    return max(ready, next((a for a, b in windows if whole_seconds(ready) <= b), 0.0))


def whole_seconds(time: float) -> int:
    """Cut off, as VROOM does. Times are whole hundredths, give or take float error."""
    return math.floor(round(time, 3))
