"""The times of a route in our JSON."""

from collections.abc import Iterator
from typing import Any, get_args

from mixfleet.instances.loads import Load
from mixfleet.instances.records import checked_number
from mixfleet.instances.timetable import (
    USUAL_PLACE,
    Cargo,
    Entry,
    Kind,
    Timetable,
    increments,
)


def read_timetable(route: dict[str, Any]) -> Timetable | None:
    """None if it has no times that can be read. They are then worked out."""
    try:
        entries = tuple(_entries(route))
        cargo = _cargo(route["on_board"]) if "on_board" in route else Cargo()
        timetable = Timetable(
            entries, _number(route["distance"]), 0.0, cargo, route.get("broken") is True
        )
    except (AttributeError, LookupError, TypeError, ValueError, StopIteration, RuntimeError):
        return None
    return timetable if all(entry.kind in get_args(Kind) for entry in entries) else None


def timetable_to_json(timetable: Timetable) -> dict[str, Any]:
    """What a later replan needs of this one, beyond the route's steps."""
    keys = ("kind", "place", "arrival", "start", "finish")
    return {
        "timetable": [dict(zip(keys, entry, strict=False)) for entry in timetable.entries],
        "on_board": timetable.cargo._asdict(),
        **({"broken": True} if timetable.broken else {}),
    }


def _entries(route: dict[str, Any]) -> Iterator[Entry]:
    """From a replan's `timetable`, a rich plan's `steps`, or a plain one's `schedule`."""
    visits = route["schedule"]
    goods = increments(_load(visit["load"]) for visit in visits)
    if steps := route.get("timetable") or route.get("steps"):
        for step in steps:
            kind, place = step["kind"], step["place"] and str(step["place"])
            times = (_number(step[key]) for key in ("arrival", "start", "finish"))
            yield Entry(kind, place, *times, next(goods) if kind == "stop" else None)  # type: ignore[call-arg]
        return
    departure, finish = _number(route["departure"]), _number(route["finish"])
    yield Entry("start", USUAL_PLACE, departure, departure, departure)
    for visit, demand in zip(visits, goods, strict=True):
        arrival, start = _number(visit["arrival"]), _number(visit["start"])
        yield Entry("stop", str(visit["customer"]), arrival, start, None, demand)
    yield Entry("end", USUAL_PLACE, finish, finish, finish)


def _cargo(given: dict[str, Any]) -> Cargo:
    return Cargo(
        tuple(map(str, given["stops"])), _load(given["spare"]), int(_number(given["calls"]))
    )


def _load(value: Any) -> Load:
    return {k: _number(x) for k, x in value.items()} if isinstance(value, dict) else _number(value)


def _number(value: Any) -> float:
    return checked_number(value, "a time")
