"""Numbers and times as people read them, for messages and reports."""

import math
import re
from collections.abc import Iterable, Sequence

from mixfleet.instances.errors import quoted
from mixfleet.instances.instance import Instance

IN_MILES = "Reports give distances in miles."
"""Among an instance's notes, this makes them do so. Its own numbers stay in its `units`."""

_MILES = {"km": 1 / 1.609344, "m": 1 / 1609.344}


def decimals(value: float) -> int:
    """Two places, and more for small values, so that three digits show in any unit."""
    if value == 0 or not math.isfinite(value):
        return 0
    return max(2, 2 - math.floor(math.log10(abs(value))))


def amount(value: float) -> str:
    """A rounded number without trailing zeros: 1,200 or 0.0125."""
    text = f"{value:,.{decimals(value)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def exact(value: float) -> str:
    """A number from the input, or a limit to type into it: rounding it could hide an excess."""
    return f"{value:,.13g}" if 0 < abs(value) < 1e13 else amount(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clock_time(minutes: float, *, seconds: bool = False) -> str:
    """08:30, or 25:10 for ten past one the next night. Seconds show if asked for and not zero."""
    whole, rest = divmod(round(minutes * 60), 60) if seconds else (math.floor(minutes + 0.5), 0)
    return f"{whole // 60:02}:{whole % 60:02}" + (f":{rest:02}" if rest else "")


def moment(instance: Instance, time: float, *, precise: bool = False) -> str:
    if instance.clock:
        return clock_time(time, seconds=precise)
    return exact(time) if precise else amount(time)


def span(instance: Instance, time: float, *, precise: bool = False) -> str:
    text = exact(time) if precise else amount(round(time, 1) or time if instance.clock else time)
    return f"{text} min" if instance.clock else text


def with_unit(number: str, unit: str) -> str:
    return f"{number} {unit}" if unit else number


def shown_distance(instance: Instance, distance: float = 1.0) -> tuple[float, str]:
    """In the unit that people read it in, and that unit."""
    unit = instance.units.distance
    if unit in _MILES and IN_MILES in instance.notes:
        return distance * _MILES[unit], "mi"
    return distance, unit


def length(instance: Instance, distance: float, *, precise: bool = False) -> str:
    value, unit = shown_distance(instance, distance)
    return with_unit(exact(value) if precise else amount(value), unit)


def goods(instance: Instance, size: float, load: int = 0, *, precise: bool = False) -> str:
    """An amount of one of the loads: "1,200 kg", or "3 of load 2" if it has only a number."""
    name = instance.loads[load] or instance.units.load
    unit = f"of load {name}" if name.isdigit() else name
    return with_unit(exact(size) if precise else amount(size), unit)


def listed(names: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def is_ignored(what: str, title: str) -> str:
    """How a warning says that a column or a sheet was not read, for `ignored_titles` to find."""
    return f"{what} {quoted(title)} is ignored"


def ignored_titles(warnings: Iterable[str], what: str) -> list[str]:
    """The quoted titles of the columns or sheets that these warnings say were not read."""
    found = (re.search(rf"the {what} (['\"].*?['\"]) is ignored", text) for text in warnings)
    return list(dict.fromkeys(match[1] for match in found if match))


def some(names: Sequence[str], most: int = 8) -> str:
    """The first few of a list that may be long."""
    rest = [f"{len(names) - most:,} more"] if len(names) > most else []
    return listed([*names[:most], *rest])


def rounded_up(value: float, places: int | None = None) -> float:
    """The least number of so many decimal places that is not below `value`, float error aside."""
    places = decimals(value) if places is None else places
    nearest = round(value, places)
    enough = nearest >= value - 1e-15 * abs(value)
    return nearest if enough else round(nearest + 10.0**-places, places)


def rounded_down(value: float, places: int | None = None) -> float:
    return 0.0 - rounded_up(-value, places)


def time_rounded_up(instance: Instance, time: float) -> float:
    """What counts as float error in a huge time can be more than the instance tolerates."""
    rounded = rounded_up(time, 0 if instance.clock else None)
    return rounded if time - rounded <= instance.time_tolerance / 2 else float(math.ceil(time))
