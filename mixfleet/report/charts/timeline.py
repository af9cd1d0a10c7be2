"""Each route's day against its windows: a row for each stop, and time running to the right."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, MultipleLocator
from numpy.typing import ArrayLike

from mixfleet.instances.evaluation.costs import EvaluatedRoute
from mixfleet.instances.result import Result
from mixfleet.instances.wording import moment
from mixfleet.report.charts.canvas import route_tag
from mixfleet.report.facts import vehicle_label
from mixfleet.report.palette import ALERT, route_colour
from mixfleet.report.printable import shortened

_WIDTH = 12  # inches
_LEFT, _SPAN = 0.13, 0.85  # shares of the width
_NAMED_ROW, _PLAIN_ROW = 12, 5  # heights in points
_MOST_NAMED_ROWS = 150
_ROWS_BETWEEN_ROUTES = 2
_CLOCK_STEPS = (1, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


def timeline(result: Result) -> Figure:
    rows = sum(len(route.visits) + _ROWS_BETWEEN_ROUTES for route in result.routes)
    row_height = _NAMED_ROW if rows <= _MOST_NAMED_ROWS else _PLAIN_ROW
    figure = Figure(figsize=(_WIDTH, rows * row_height / 72))
    axes = _time_axes(figure, result, height=1)
    axes.set_ylim(rows, 0)
    axes.grid(axis="x")
    lanes = _Lanes(axes, result, row_height)
    for index, route in enumerate(result.routes):
        lanes.add(index, route)
    return figure


def ruler(result: Result) -> Figure:
    """The times, as a chart of their own that stays in view while the timeline scrolls."""
    figure = Figure(figsize=(_WIDTH, 0.25))
    _time_axes(figure, result, height=0.01).tick_params(labeltop=True)
    return figure


def _time_axes(figure: Figure, result: Result, height: float) -> Axes:
    axes = figure.add_axes((_LEFT, 0, _SPAN, height), yticks=[])
    instance = result.instance
    first = min(route.departure for route in result.routes)
    length = max(route.finish for route in result.routes) - first or max(first, 1.0)
    # Stops are named to the right of their service, which needs room at the end of the day.
    axes.set_xlim(max(first - 0.03 * length, 0), first + 1.08 * length)
    steps = [step for step in _CLOCK_STEPS if instance.clock and length / step <= 12]
    axes.xaxis.set_major_locator(MultipleLocator(steps[0]) if steps else MaxNLocator(10))
    axes.xaxis.set_major_formatter(lambda time, _: moment(instance, time))
    axes.tick_params(labelbottom=False)
    return axes


class _Lanes:
    """Draws routes one below the other."""

    def __init__(self, axes: Axes, result: Result, row_height: float) -> None:
        self._axes, self._row_height = axes, row_height
        self._columns, self._number = result.instance.nodes, result.number
        self._nodes = {name: node for node, name in enumerate(result.instance.ids)}
        self._next_row = 0

    def add(self, index: int, route: EvaluatedRoute) -> None:
        nodes = [self._nodes[name] for name in route.customers]
        rows = self._next_row + 1.5 + np.arange(len(nodes))
        self._next_row += len(nodes) + _ROWS_BETWEEN_ROUTES
        arrivals, starts = np.array([(visit.arrival, visit.start) for visit in route.visits]).T
        ends = starts + self._columns.service[nodes]

        opens, closes = self._columns.earliest[nodes], self._columns.latest[nodes]
        has = (opens > 0) | (closes < np.inf)
        closes = np.minimum(closes, self._axes.get_xlim()[1])
        self._bars(index, "windows", rows[has], opens[has], closes[has], alpha=0.17)
        times = [route.departure, *np.column_stack([arrivals, ends]).flat, route.finish]
        levels = [rows[0] - 0.9, *rows.repeat(2), rows[-1] + 0.9]
        self._plot(index, "drive", times, levels, linewidth=1)
        self._bars(index, "service", rows, starts, ends)
        self._plot(index, "stops", starts, rows, ls="", marker="o", ms=3.5, mew=0)
        missed = [visit.early + visit.late > 0 for visit in route.visits]
        if any(missed):
            ring = {"marker": "o", "ms": 9, "mfc": "none", "mec": ALERT, "mew": 1.2}
            self._plot(index, "missed", starts[missed], rows[missed], ls="", **ring)
        self._name_route(index, route, rows.mean())
        if self._row_height == _NAMED_ROW:
            for name, end, row in zip(route.customers, ends, rows, strict=True):
                text = {"size": 7.5, "va": "center", "gid": route_tag(index, "name")}
                offset = {"xytext": (16, 0), "textcoords": "offset points"}
                self._axes.annotate(shortened(name, 24), (end, row), **offset, **text)

    def _bars(
        self, index: int, part: str, rows: np.ndarray, *ends: np.ndarray, **style: object
    ) -> None:
        """Horizontal bars as one broken line, which draws far quicker than rectangles."""
        if len(rows):
            times = np.column_stack([*ends, np.full(len(rows), np.nan)]).ravel()
            style |= {"linewidth": 0.8 * self._row_height, "solid_capstyle": "butt"}
            self._plot(index, part, times, rows.repeat(3), **style)

    def _plot(
        self, index: int, part: str, times: ArrayLike, rows: ArrayLike, **style: object
    ) -> None:
        colour, tag = route_colour(index), route_tag(index, part)
        self._axes.plot(times, rows, color=colour, gid=tag, scalex=False, scaley=False, **style)

    def _name_route(self, index: int, route: EvaluatedRoute, row: float) -> None:
        self._axes.text(
            -0.145,
            row,
            f"{self._number(index)}. {shortened(vehicle_label(route.vehicle_type), 15)}",
            color=route_colour(index),
            weight="bold",
            va="center",
            gid=route_tag(index, "name"),
            transform=self._axes.get_yaxis_transform(),
        )
