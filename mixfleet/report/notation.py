"""An instance's quantities as text, each with its unit where that is known."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from mixfleet.instances import wording
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import Load, amounts
from mixfleet.instances.records import Customer, Depot
from mixfleet.instances.wording import amount, clock_time, decimals, rounded_up, with_unit

_MINUTES = {"s": 1 / 60, "min": 1, "h": 60}


def fixed(value: float) -> str:
    """Like `amount` with its trailing zeros, so that a column lines up."""
    return f"{value:,.{max(decimals(value), 2)}f}"


def percent(gap: float) -> str:
    """Rounded up, so that "at most" stays true."""
    return f"{rounded_up(round(100 * gap, 9), 2):.2f}%"


def joined(texts: Iterable[str]) -> str:
    """Those that are not empty, with commas between them."""
    return ", ".join(filter(None, texts))


@dataclass(frozen=True)
class Notation:
    instance: Instance

    @property
    def load_units(self) -> list[str]:
        """A load's name is its unit. Benchmark files only number theirs."""
        return [
            f"of load {name}" if name.isdecimal() else name or self.instance.units.load
            for name in self.instance.loads
        ]

    @property
    def time_unit(self) -> str:
        return "min" if self.instance.clock else self.instance.units.time

    @property
    def moment_unit(self) -> str:
        """A clock time needs none."""
        return "" if self.instance.clock else self.time_unit

    def minutes(self, time: float) -> float | None:
        """None if the unit of time is not known."""
        return time * _MINUTES[self.time_unit] if self.time_unit in _MINUTES else None

    def money(self, value: float) -> str:
        return with_unit(fixed(value), self.instance.units.money)

    def distance(self, value: float) -> str:
        value, unit = wording.shown_distance(self.instance, value)
        return with_unit(f"{value:,.2f}" if unit in ("km", "mi") else fixed(value), unit)

    def named_distance(self, value: float) -> str:
        """For where no heading says what the figure is, and no unit may."""
        return self.distance(value) if self.instance.units.distance else f"distance {fixed(value)}"

    def moment(self, time: float) -> str:
        return with_unit(self._bare_moment(time), self.moment_unit)

    def span(self, time: float) -> str:
        if self.instance.clock:
            return wording.span(self.instance, time)
        return with_unit(amount(time), self.time_unit)

    def period(self, start: float, end: float) -> str:
        return f"{self._bare_moment(start)}-{self.moment(end)}"

    def hours(self, time: float) -> str:
        """A working time: 7 h 05 min."""
        if (total := self.minutes(time)) is None:
            return with_unit(fixed(time), self.time_unit)
        hours, minutes = divmod(round(total), 60)
        return f"{hours:,} h {minutes:02} min"

    def window(self, opens: float | None, closes: float | None) -> str:
        if closes is None or closes == math.inf:
            return "" if opens is None else f"from {self.moment(opens)}"
        return f"by {self.moment(closes)}" if opens is None else self.period(opens, closes)

    def windows(self, place: Depot | Customer) -> str:
        pairs = getattr(place, "windows", ()) or [(place.earliest, place.latest)]
        return joined(self.window(*pair) for pair in pairs)

    def load(self, load: Load) -> str:
        """Every amount, zeros too: 80 kg, 0 m3."""
        return joined(with_unit(amount(value), unit) for value, unit in self._by_unit(load))

    def goods(self, load: Load) -> str:
        """The amounts that are not zero. Empty if there are none."""
        return joined(with_unit(amount(x), unit) for x, unit in self._by_unit(load) if x)

    def capacity(self, capacity: Load) -> str:
        limits = self._by_unit(capacity, math.inf)
        return joined(with_unit(amount(x), unit) for x, unit in limits if x < math.inf) or "any"

    def load_and_capacity(self, load: Load, capacity: Load) -> str:
        """80 / 100 kg, 2 / 5 m3. A load that the vehicle does not limit stands alone."""
        limits = amounts(capacity, self.instance.loads, math.inf)
        return joined(
            with_unit(amount(value) + (f" / {amount(most)}" if most < math.inf else ""), unit)
            for (value, unit), most in zip(self._by_unit(load), limits, strict=True)
        )

    def named_load(self, load: Load, capacity: Load) -> str:
        return "load " * (not self.load_units[0]) + self.load_and_capacity(load, capacity)

    def _bare_moment(self, time: float) -> str:
        return clock_time(time) if self.instance.clock else amount(time)

    def _by_unit(self, load: Load, absent: float = 0.0) -> Iterable[tuple[float, str]]:
        return zip(amounts(load, self.instance.loads, absent), self.load_units, strict=True)
