"""The routes on a plain map: a colour for each route, a marker shape for each vehicle type."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from mixfleet.instances.matrices import Floats
from mixfleet.instances.result import Result
from mixfleet.instances.wording import amount, counted, with_unit
from mixfleet.report import verdict
from mixfleet.report.charts.axis import round_length
from mixfleet.report.charts.labels import place_labels
from mixfleet.report.charts.map_layout import SHAPES, Leg, MapLayout, Track, map_layout
from mixfleet.report.itineraries import itineraries, type_label
from mixfleet.report.notation import Notation, joined
from mixfleet.report.palette import ALERT, DISTINCT_ROUTES, INK, MUTED, route_colour
from mixfleet.report.printable import printable, shortened

SIZE = 9.6, 7  # of a titled map, in inches

_MARKERS = dict(zip(SHAPES, "osD^vP", strict=True))
_DART = [(1, 0), (-1, 0.75), (-0.5, 0), (-1, -0.75), (1, 0)]
_MOST_LABELS = 60
_MOST_TYPES_LISTED = 20
_HEADING_CHARACTERS = 135  # on a line


def titled_map(result: Result, figure: Figure | None = None) -> Figure:
    """The map with a heading and a legend, to stand alone."""
    figure = figure or Figure(figsize=SIZE)
    numbers = joined(f"{label.lower()} {text}" for label, text in verdict.figures(result).items())
    sentences = [verdict.verdict(result), numbers[:1].upper() + numbers[1:]]
    lines = [line for text in sentences for line in textwrap.wrap(text, _HEADING_CHARACTERS)]
    top = 0.935 - 0.025 * len(lines)
    layout = draw(figure.add_axes((0.01, 0.01, 0.75, top - 0.01)), result)
    figure.text(
        0.025, 0.95, shortened(result.instance.name, 70) or "Routes", size=14, weight="bold"
    )
    for number, line in enumerate(lines):
        figure.text(0.025, 0.915 - 0.025 * number, printable(line), color=MUTED)
    handles, labels = zip(*_legend(result, layout), strict=True)
    figure.legend(handles, labels, loc="upper left", bbox_to_anchor=(0.76, top), labelspacing=0.9)
    return figure


def draw(axes: Axes, result: Result) -> MapLayout:
    layout = map_layout(result, itineraries(result))
    points, size, ids = layout.points, layout.marker_size, result.instance.ids
    _frame(axes, points)
    for track in layout.tracks:
        _draw_track(axes, layout, track)
    axes.plot(*points[layout.skipped].T, zorder=0, **_marker("x", size, MUTED, hollow=True))
    axes.plot(*points[layout.unserved].T, zorder=4, **_marker("X", size + 3, ALERT))
    axes.plot(*points[layout.depots].T, zorder=5, **_marker("*", 17, INK))
    # Names that do not fit are left out, so the depots come first.
    named = dict.fromkeys(layout.depots * (len(layout.depots) > 1))
    named |= dict.fromkeys(range(len(points)) if len(points) <= _MOST_LABELS else ())
    if named:
        place_labels(axes, points[list(named)], [shortened(ids[node], 24) for node in named])
    _scale_bar(axes, layout.unit)
    return layout


def _draw_track(axes: Axes, layout: MapLayout, track: Track) -> None:
    points, size, colour = layout.points, layout.marker_size, route_colour(track.day.index)
    line = {"color": colour, "linewidth": 0.4 + size / 5, "zorder": 1}
    axes.plot(*_segments(points, track.depot_legs).T, **line, alpha=layout.depot_leg_opacity)
    axes.plot(*_segments(points, track.other_legs).T, **line)
    for hollow in (False, True):
        if stops := [node for node in track.stops if (node in layout.collecting) == hollow]:
            axes.plot(*points[stops].T, **_marker(_MARKERS[track.shape], size, colour, hollow))
    if len(points) <= _MOST_LABELS:
        leaving = [leg for leg in track.depot_legs if leg[0] in layout.depots]
        for origin, target in leaving or [*track.other_legs, *track.depot_legs][:1]:
            _arrow(axes, points[origin], points[target], colour)


def _segments(points: Floats, legs: Sequence[Leg]) -> Floats:
    """The legs as one broken line."""
    with_gap = np.vstack([points, [np.nan, np.nan]])
    return with_gap[[node for leg in legs for node in (*leg, -1)]]


def _frame(axes: Axes, points: Floats) -> None:
    """Limits that hold all points at one scale in both directions."""
    box = np.array([axes.bbox.width, axes.bbox.height])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 1.2 if len(points) <= _MOST_LABELS else 1.12
    half = box * (float(((high - low) / box).max()) or 1.0) * margin / 2
    (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.set_axis_off()


def _arrow(axes: Axes, origin: Floats, target: Floats, colour: str) -> None:
    """Show which way round a trip goes."""
    east, north = target - origin
    heading = math.degrees(math.atan2(north, east))
    dart = MarkerStyle(_DART, transform=Affine2D().rotate_deg(heading))
    axes.plot(*(origin + target) / 2, ls="", marker=dart, color=colour, ms=8, mew=0)


def _scale_bar(axes: Axes, unit: str) -> None:
    left, right = axes.get_xlim()
    length = round_length((right - left) / 5)
    start, end = left + 0.03 * (right - left), left + 0.03 * (right - left) + length
    along = {"color": MUTED, "transform": axes.get_xaxis_transform()}
    axes.plot([start, end], [0.025] * 2, lw=1, marker="|", **along)
    axes.text(end, 0.025, "  " + with_unit(amount(length), unit), va="center", **along)


def _marker(shape: str, size: float, colour: str, hollow: bool = False) -> dict[str, object]:
    style = {"ls": "", "marker": shape, "color": colour, "markersize": size}
    if hollow:
        return style | {"markersize": 0.8 * size, "mfc": "white", "mew": min(size / 5, 1.4)}
    return style | {"mec": "white", "mew": min(size / 8, 1)}


def _legend(result: Result, layout: MapLayout) -> Iterator[tuple[Line2D, str]]:
    def entry(
        label: str, shape: str, size: float, colour: str, hollow: bool = False
    ) -> tuple[Line2D, str]:
        return Line2D([], [], **_marker(shape, size, colour, hollow)), label

    yield entry("Depot", "*", 15, INK)
    if len(layout.tracks) <= DISTINCT_ROUTES:
        for day, shape, *_ in layout.tracks:
            load = Notation(result.instance).named_load(day.route.load, day.vehicle.capacity)
            label = f"{day.number}: {shortened(day.label, 24)}\n{shortened(load, 30)}"
            yield entry(label, _MARKERS[shape], 8, route_colour(day.index))
    else:
        used = Counter((track.day.vehicle.name, track.shape) for track in layout.tracks)
        for (name, shape), count in used.most_common(_MOST_TYPES_LISTED):
            label = f"{shortened(type_label(name), 16)}: {counted(count, 'route')}"
            yield entry(label, _MARKERS[shape], 8, MUTED)
    if layout.collecting:
        yield entry("Hollow: a pickup", "s", 8, INK, hollow=True)
    if layout.skipped:
        yield entry("Skipped (optional)", "x", 8, MUTED, hollow=True)
    if layout.unserved:
        yield entry("Unserved", "X", 10, ALERT)
