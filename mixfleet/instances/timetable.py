"""When a plan has a vehicle where. A replan takes the past from this, whatever has changed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from mixfleet.instances.loads import Load

Kind = Literal["start", "stop", "reload", "break", "end", "detour"]

USUAL_PLACE = ""
"""At a start or an end that the plan does not name: that of the vehicle's type."""


class Entry(NamedTuple):
    """A step of a route. On a `detour` the vehicle was at the place, and did not serve it."""

    kind: Kind
    place: str | None
    arrival: float
    start: float
    finish: float | None  # None if the plan does not say
    goods: Load | None = None  # the stop's demand when the plan was made


class Timetable(NamedTuple):
    """The last two fields are from a replan.

    `on_board` has the stops whose goods the vehicle then carried. It is `broken` if the replan was
    told so, and not by the fleet.
    """

    entries: tuple[Entry, ...]
    distance: float | None = None
    precision: float = 0.0  # by how much a time may be off from rounding
    on_board: tuple[str, ...] = ()
    broken: bool = False


def timetable_of(route: Any) -> Timetable | None:
    """That of an evaluated route. None for any other."""
    if not getattr(route, "steps", ()):
        return None
    demands = increments(visit.load for visit in route.visits)
    entries = (
        Entry(kind, place, arrival, start, finish, next(demands) if kind == "stop" else None)
        for kind, place, arrival, start, finish, *_ in route.steps
    )
    return Timetable(tuple(entries), route.distance)


def increments(totals: Iterable[Load]) -> Iterator[Load]:
    """Each stop's demand, from the running totals."""
    before: Any = None
    for total in totals:
        if isinstance(total, Mapping):
            yield {name: total[name] - (before or {}).get(name, 0.0) for name in total}
        else:
            yield total - (before or 0.0)
        before = total


def is_in_order(entries: Sequence[Entry], customers: Sequence[str]) -> bool:
    """Whether the times still belong to a route that may have been edited."""
    starts = [entry.start for entry in entries if entry.kind != "break"]
    stops = [entry.place for entry in entries if entry.kind == "stop"]
    return stops == list(customers) and starts == sorted(starts)
