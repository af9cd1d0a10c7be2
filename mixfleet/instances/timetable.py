"""When a plan has a vehicle where. A replan takes the past from this, whatever has changed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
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


class Cargo(NamedTuple):
    """What a vehicle had loaded and not delivered at a replan, after so many `calls` at depots."""

    stops: tuple[str, ...] = ()
    spare: Load = 0.0  # for no stop any more
    calls: int = 0


class Timetable(NamedTuple):
    """The last two fields are from a replan. It was told that the vehicle is `broken`, or not."""

    entries: tuple[Entry, ...]
    distance: float | None = None
    precision: float = 0.0  # by how much a time may be off from rounding
    cargo: Cargo = Cargo()
    broken: bool = False

    def fits(
        self, customers: Sequence[str], reloads: Sequence[int], calls: Mapping[int, str]
    ) -> bool:
        """Whether it still belongs to a route, which may have been edited."""
        stops: list[str | None] = []
        depots: dict[int, str | None] = {}
        for entry in self.entries:
            if entry.kind == "stop":
                stops.append(entry.place)
            elif entry.kind == "reload":
                depots[len(stops)] = entry.place
        starts = [entry.start for entry in self.entries if entry.kind != "break"]
        in_order = all(a <= b + 1e-9 * abs(a) for a, b in pairwise(starts))
        same_calls = [at for at in depots if 0 < at < len(stops)] == list(reloads)
        return (
            stops == list(customers) and in_order and same_calls and calls.items() <= depots.items()
        )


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
