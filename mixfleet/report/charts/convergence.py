"""Cost and bound over the run, with the gains of the MIP marked."""

import math
from typing import NamedTuple

from mixfleet.instances.result import Result
from mixfleet.instances.wording import amount
from mixfleet.report.charts.axis import Axis

Series = list[tuple[float, float]]


class Convergence(NamedTuple):
    """Points are (across, down), as shares of the chart."""

    costs: Series
    bounds: Series
    gains: Series
    seconds: list[tuple[float, str]]
    values: list[tuple[float, str]]


def convergence(result: Result) -> Convergence | None:
    """None if there is nothing to draw. A bound says nothing about an incomplete plan."""
    history = result.history
    costs = _finite([(event.seconds, event.cost) for event in history])
    bounds = _finite([(e.seconds, e.lower_bound) for e in history if not result.unserved])
    gains = _finite([(e.seconds, e.cost) for e in history if e.source == "recombination"])
    if not costs and not bounds:
        return None
    across = Axis(0.0, max(result.seconds, history[-1].seconds) or 1.0)
    up = _value_axis(costs, bounds, gains)

    def placed(series: Series) -> Series:
        # Far outside the chart, a browser may not draw a line at all.
        return [(across.share(x), min(max(1 - up.share(y), -1.0), 2.0)) for x, y in series]

    return Convergence(
        placed(_steps(costs, across.high)),
        placed(_steps(bounds, across.high)),
        placed(gains),
        across.ticks(lambda seconds: f"{amount(seconds)} s"),
        [(1 - share, text) for share, text in up.ticks(amount)],
    )


def _finite(series: list[tuple[float, float | None]]) -> Series:
    return [(time, value) for time, value in series if value is not None and math.isfinite(value)]


def _steps(series: Series, end: float) -> Series:
    """Each value holds until the next one is found."""
    untils = [*(time for time, _ in series[1:]), end]
    pairs = zip(series, untils, strict=False)
    return [point for (time, value), until in pairs for point in ((time, value), (until, value))]


def _value_axis(costs: Series, bounds: Series, gains: Series) -> Axis:
    """Zoom in on where the run ends: its first plan and first bound are far off."""
    finals = [series[-1][1] for series in (costs, bounds) if series]
    reach = max(max(finals) - min(finals), 0.05 * max(finals)) or 1.0
    values = [value for _, value in costs + bounds]
    low = max(min(values), min(finals) - reach)
    high = max([min(max(values), max(finals) + reach), *(value for _, value in gains)])
    margin = max(0.08 * (high - low), 0.02 * reach)
    return Axis(low - margin, high + margin)
