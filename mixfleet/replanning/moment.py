"""The time of a replan."""

import datetime
import math
from contextlib import suppress
from typing import Any

from mixfleet.formats.tables.times import DAY_MINUTES, clock_minutes, date_of
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.fields import checked_number
from mixfleet.instances.instance import Instance
from mixfleet.instances.wording import moment

_IN_A_MINUTE = {"s": 60.0, "min": 1.0, "h": 1 / 60}


def checked_now(day: Instance, given: Any) -> float:
    """From a number in the day's own unit, or from a clock time. It must lie within the day."""
    now, (opens, closes) = _time(day, given), _hours(day)
    if day.clock and now < opens and DAY_MINUTES < now + DAY_MINUTES <= closes < math.inf:
        now += DAY_MINUTES  # past midnight, on a night shift
    if not opens <= now <= closes:
        until = "on" if closes == math.inf else f"to {moment(day, closes)}"
        raise InputError(
            f"now is {moment(day, now)}, outside the day, which runs from {moment(day, opens)} "
            f"{until}. Give a time within it{', such as 10:30' * day.clock}. Before the day "
            "begins, use solve with the plan as its initial one."
        )
    return now


def _time(day: Instance, given: Any) -> float:
    dated = date_of(given)
    minutes = clock_minutes(dated.time() if isinstance(dated, datetime.datetime) else given)
    if minutes is None:
        if day.clock and isinstance(given, str):  # 1030 could be 10:30, or so many minutes
            raise InputError(f"now is {quoted(given)}. Give a clock time such as 10:30.")
        with suppress(ValueError):
            given = float(given) if isinstance(given, str) else given
        if isinstance(given, str):
            raise InputError(f"now is {quoted(given)}. Give a time such as 10:30, or a number.")
        return checked_number(given, "now", signed=True)
    if not day.clock and day.units.time not in _IN_A_MINUTE:
        raise InputError(f"now is {quoted(given)}, but the day has no clock. Give a plain number.")
    return minutes * _IN_A_MINUTE.get(day.units.time, 1.0)


def _hours(day: Instance) -> tuple[float, float]:
    """Those of the depots and the shifts together. A clock's day ends at midnight by default."""
    fleet = day.rich_fleet
    openings = [depot.earliest for depot in day.depots if depot.earliest is not None]
    closings = [depot.latest for depot in day.depots if depot.latest is not None]
    closes = max([fleet.returns_by.max(), *closings])
    if day.clock and closes == math.inf:
        times = (*day.nodes.earliest, *day.nodes.latest, *fleet.leaves_from)
        closes = DAY_MINUTES * (1 + max(t for t in times if t < math.inf) // DAY_MINUTES)
        closes += DAY_MINUTES / 2 * (fleet.leaves_from.max() >= DAY_MINUTES / 2)
    return min([fleet.leaves_from.min(), *openings]), closes
