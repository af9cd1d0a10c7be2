"""A chart's axis on the page, where positions are shares so that a chart fits any width."""

import math
from collections.abc import Callable
from typing import NamedTuple

_MOST_TICKS = 8


class Axis(NamedTuple):
    low: float
    high: float

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)

    def clipped(self, value: float) -> float:
        return min(max(self.share(value), 0.0), 1.0)

    def ticks(
        self, label: Callable[[float], str], steps: tuple[float, ...] = ()
    ) -> list[tuple[float, str]]:
        """(share, text) at multiples of the first of the `steps` that is long enough."""
        least = (self.high - self.low) / _MOST_TICKS
        step = next((step for step in steps if step >= least), round_length(2.5 * least))
        multiples = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(self.share(count * step), label(count * step)) for count in multiples]


def round_length(most: float) -> float:
    """The greatest of 1, 2 or 5 times a power of ten that is no more than `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return max((step * power for step in (2, 5) if step * power <= most), default=power)
