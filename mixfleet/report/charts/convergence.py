"""Cost and bound over the run, with the gains of the MIP marked."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mixfleet.instances.result import Result
from mixfleet.instances.wording import amount
from mixfleet.report.palette import route_colour

_COST, _GAIN, _BOUND = (route_colour(index) for index in range(3))

Series = list[tuple[float, float]]


def convergence(result: Result) -> Figure:
    history = result.history
    costs = [(event.seconds, event.cost) for event in history if event.cost is not None]
    bounds = [(e.seconds, e.lower_bound) for e in history if e.lower_bound is not None]
    end = max(result.seconds, history[-1].seconds) or 1.0
    figure = Figure(figsize=(12, 3))
    axes = figure.add_axes((0.08, 0.16, 0.9, 0.72))
    _steps(axes, costs, end, _COST, "Best plan")
    _steps(axes, bounds, end, _BOUND, "Lower bound")
    if gains := _gains(result):
        style = {"marker": "D", "markersize": 7, "mec": "white", "ls": "", "color": _GAIN}
        axes.plot(*zip(*gains, strict=True), **style, label="Gain by recombining routes (MIP)")
    axes.set(xlim=(0, end), xlabel="seconds", ylim=_limits(costs, bounds, gains))
    axes.yaxis.set_major_formatter(lambda value, _: amount(value))
    axes.grid(axis="y")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    return figure


def _gains(result: Result) -> Series:
    gains = (event for event in result.history if event.source == "recombination")
    return [(event.seconds, event.cost) for event in gains if event.cost is not None]


def _steps(axes: Axes, series: Series, end: float, colour: str, label: str) -> None:
    if series:
        times, values = zip(*series, (end, series[-1][1]), strict=True)
        axes.step(times, values, where="post", color=colour, linewidth=2, label=label)


def _limits(costs: Series, bounds: Series, gains: Series) -> tuple[float, float]:
    """Zoom in on where the run ends: its first plan and first bound are far off."""
    finals = [series[-1][1] for series in (costs, bounds) if series]
    reach = max(max(finals) - min(finals), 0.05 * max(finals)) or 1.0
    values = [value for _, value in costs + bounds]
    low = max(min(values), min(finals) - reach)
    high = max([min(max(values), max(finals) + reach), *(value for _, value in gains)])
    margin = 0.08 * (high - low) or 0.1 * reach
    return low - margin, high + margin
