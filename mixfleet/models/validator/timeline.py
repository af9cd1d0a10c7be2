"""What a route does in time: a chain of appointments, each with its hard windows."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from mixfleet.instances.records import Break, Customer, Depot
from mixfleet.models.validator.complaints import Complaints
from mixfleet.models.validator.course import Course, Place
from mixfleet.models.validator.ledger import Complaint

_ORIGIN_MARGIN = 1e-12  # keeps the origin early enough in spite of float error


class Deadline(NamedTuple):
    time: float
    complaint: Complaint


class Appointment(NamedTuple):
    """The start, a service, a reload, a released trip's departure, or the end."""

    busy: float  # the driving, service and reloading before it starts
    duration: float
    opens: float
    deadlines: Sequence[Deadline] = ()
    gaps: Sequence[tuple[float, float]] = ()  # between its windows
    stop: Customer | None = None

    @property
    def closes(self) -> float:
        return min([deadline.time for deadline in self.deadlines]) if self.deadlines else math.inf

    @property
    def last_opening(self) -> float:
        return self.gaps[-1][1] if self.gaps else self.opens


def timeline(course: Course, say: Complaints) -> list[Appointment]:
    vehicle, start, end = course.vehicle, course.legs[0].origin, course.legs[-1].target
    opens = max(_opening(start), vehicle.shift_start or 0.0)
    chain = [Appointment(0.0, 0.0, opens, _closing(start, "leaves", say))]
    legs = iter(course.legs)

    def after(driving: float) -> float:
        return chain[-1].busy + chain[-1].duration + driving

    for number, trip in enumerate(course.trips):
        if number:
            leg = next(legs)
            window = _opening(leg.target), _closing(leg.target, "comes to reload", say)
            chain.append(Appointment(after(leg.driving), vehicle.reload_time, *window))
        last = max(trip, key=lambda stop: stop.release or 0.0)
        released = last if last.release and last.release > opens else None
        if released:
            chain.append(Appointment(after(0.0), 0.0, released.release or 0.0))
        for stop in trip:
            chain.append(_service(stop, after(next(legs).driving), released, say))
    deadlines = _closing(end, "returns", say)
    if vehicle.shift_end is not None:
        deadlines.append(Deadline(vehicle.shift_end, partial(say.shift, vehicle.shift_end)))
    return [*chain, Appointment(after(next(legs).driving), 0.0, _opening(end), deadlines)]


def time_span(chain: Sequence[Appointment], breaks: Sequence[Break] = ()) -> tuple[float, float]:
    """Two times between which lie an earliest and a shortest schedule.

    Ticks count from the first, so a clock that began long ago does not make them coarse.
    """
    paused = sum(pause.duration for pause in breaks)
    last = max([*(each.last_opening for each in chain), *(pause.earliest for pause in breaks)])
    in_time = min(last, *_departures_in_time(chain, breaks)) - paused
    missed = [each.closes for each in chain] + [b.latest for b in breaks if b.latest is not None]
    origin = min(max(chain[0].opens, in_time), *missed)  # a window may end before the departure
    return origin * (1 - _ORIGIN_MARGIN), last + chain[-1].busy + paused


def _departures_in_time(chain: Sequence[Appointment], breaks: Sequence[Break]) -> Iterator[float]:
    """For each first window, a departure that is early enough for it."""
    for each in chain:
        yield (each.gaps[0][0] if each.gaps else each.closes) - each.busy
    yield from (pause.latest - chain[-1].busy for pause in breaks if pause.latest is not None)


def _service(
    stop: Customer, busy: float, released: Customer | None, say: Complaints
) -> Appointment:
    opens = stop.earliest if stop.early_penalty is None else None
    closes = stop.latest if stop.late_penalty is None else None
    gaps = []
    if windows := stop.windows:
        opens, closes = windows[0][0], windows[-1][1]
        gaps = [(one[1], other[0]) for one, other in pairwise(windows)]
    deadlines = []
    if closes is not None and closes < math.inf:
        deadlines.append(Deadline(closes, partial(say.window, stop, closes, released)))
    return Appointment(busy, stop.service, opens or 0.0, deadlines, gaps, stop)


def _opening(depot: Place) -> float:
    return 0.0 if depot is None else depot.earliest or 0.0


def _closing(depot: Place, action: str, say: Complaints) -> list[Deadline]:
    if not isinstance(depot, Depot) or depot.latest is None:
        return []
    return [Deadline(depot.latest, partial(say.depot_window, action, depot, depot.latest))]
