"""The map as a picture: a colour for each route, and a marker shape for each vehicle type."""

import io
import math
import textwrap
import threading
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends import backend_agg, backend_svg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D, Bbox

from mixfleet.instances.matrices import Floats
from mixfleet.instances.result import Result
from mixfleet.instances.wording import amount, counted, with_unit
from mixfleet.report import facts
from mixfleet.report.charts.map_layout import MARKERS, MapLayout, Track, map_layout
from mixfleet.report.charts.over_time import round_length
from mixfleet.report.itineraries import itineraries
from mixfleet.report.notation import Notation, joined
from mixfleet.report.palette import ALERT, DISTINCT_ROUTES, INK, MUTED, route_colour
from mixfleet.report.printable import printable, shortened
from mixfleet.report.shapes import CREDIT

_STYLE = {
    "text.parse_math": False,  # or a name between two dollar signs is typeset as a formula
    "svg.fonttype": "none",
    "svg.hashsalt": "mixfleet",  # for the same file from the same result
    "font.sans-serif": ["DejaVu Sans", "Helvetica Neue", "Arial"],
    "font.size": 9,
    "text.color": INK,
    "legend.frameon": False,
    "lines.solid_capstyle": "round",
}
_STYLE_LOCK = threading.Lock()  # Matplotlib's style is one for the whole process
_SIZE = 9.6, 7  # of a titled map, in inches

_MARKERS = dict(zip(MARKERS, "osD^vP", strict=True))
_DART = [(1, 0), (-1, 0.75), (-0.5, 0), (-1, -0.75), (1, 0)]
_MOST_LABELS = 60
_MOST_TYPES_LISTED = 20
_HEADING_CHARACTERS = 135  # on a line
_FONT_SIZE = 7.5
_LETTER_WIDTH = 0.56  # in font sizes: an estimate, since a browser picks the font
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_ACROSS, _UP = 0.9, 1.3  # from a point to its name, in font sizes


@contextmanager
def _styled() -> Iterator[None]:
    with _STYLE_LOCK, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def png(result: Result) -> bytes:
    return _render(result, backend_agg.FigureCanvasAgg, format="png", dpi=130)


def svg(result: Result) -> bytes:
    metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    return _render(result, backend_svg.FigureCanvasSVG, format="svg", metadata=metadata)


def _render(result: Result, canvas: type, **options: object) -> bytes:
    file = io.BytesIO()
    with _styled():
        canvas(titled_map(result)).print_figure(file, **options)
    return file.getvalue()


def plot(result: Result, axes: Axes | None) -> Axes:
    """On the caller's axes, or else on a new figure of pyplot's."""
    if axes is not None:
        with _styled():
            _draw(axes, result)
        return axes
    from matplotlib import pyplot

    # Outside our style, whose end would undo the settings that a notebook makes for a first figure.
    figure = pyplot.figure(figsize=_SIZE, facecolor="white")
    with _styled():
        return titled_map(result, figure).axes[0]


def titled_map(result: Result, figure: Figure | None = None) -> Figure:
    """The map with a heading and a legend, to stand alone."""
    figure = figure or Figure(figsize=_SIZE)
    numbers = joined(f"{label.lower()} {text}" for label, text in facts.figures(result).items())
    sentences = [facts.verdict(result), numbers[:1].upper() + numbers[1:]]
    lines = [line for text in sentences for line in textwrap.wrap(text, _HEADING_CHARACTERS)]
    top = 0.935 - 0.025 * len(lines)
    layout = _draw(figure.add_axes((0.01, 0.01, 0.75, top - 0.01)), result)
    figure.text(
        0.025, 0.95, shortened(result.instance.name, 70) or "Routes", size=14, weight="bold"
    )
    for number, line in enumerate(lines):
        figure.text(0.025, 0.915 - 0.025 * number, printable(line), color=MUTED)
    handles, labels = zip(*_legend(result, layout), strict=True)
    figure.legend(handles, labels, loc="upper left", bbox_to_anchor=(0.76, top), labelspacing=0.9)
    return figure


def _draw(axes: Axes, result: Result) -> MapLayout:
    layout = map_layout(result, itineraries(result))
    points, size, ids = layout.points, layout.marker_size, result.instance.ids
    _frame(axes, layout)
    for track in layout.tracks:
        _draw_track(axes, layout, track)
    axes.plot(*points[layout.skipped].T, zorder=0, **_marker("x", size, MUTED, hollow=True))
    axes.plot(*points[layout.unserved].T, zorder=4, **_marker("X", size + 3, ALERT))
    axes.plot(*points[layout.depots].T, zorder=5, **_marker("*", 17, INK))
    # Names that do not fit are left out, so the depots come first.
    named = dict.fromkeys(layout.depots * (len(layout.depots) > 1))
    named |= dict.fromkeys(range(len(points)) if len(points) <= _MOST_LABELS else ())
    if named:
        _place_labels(
            axes, layout, points[list(named)], [shortened(ids[node], 24) for node in named]
        )
    _scale_bar(axes, layout.unit)
    if layout.on_roads:
        style = {"color": MUTED, "size": _FONT_SIZE, "ha": "right", "va": "center"}
        axes.text(0.99, 0.025, f"Roads {CREDIT}", transform=axes.transAxes, **style)
    return layout


def _draw_track(axes: Axes, layout: MapLayout, track: Track) -> None:
    points, size, colour = layout.points, layout.marker_size, route_colour(track.day.index)
    line = {"color": colour, "linewidth": 0.4 + size / 5, "zorder": 1}
    axes.plot(*_broken(track.lines(at_depots=True)).T, **line, alpha=layout.depot_leg_opacity)
    axes.plot(*_broken(track.lines(at_depots=False)).T, **line)
    for hollow in (False, True):
        if stops := [node for node in track.stops if (node in layout.collecting) == hollow]:
            axes.plot(*points[stops].T, **_marker(_MARKERS[track.marker], size, colour, hollow))
    if len(points) <= _MOST_LABELS:
        for leg in [leg for leg in track.legs if leg.origin in layout.depots] or track.legs[:1]:
            _arrow(axes, leg.line, colour)


def _broken(lines: Sequence[Floats]) -> Floats:
    """The lines as one, with gaps between them."""
    gap = np.full((1, 2), np.nan)
    return np.vstack([gap, *(part for line in lines for part in (line, gap))])


def _frame(axes: Axes, layout: MapLayout) -> None:
    """Limits that hold all points at one scale in both directions."""
    box = np.array([axes.bbox.width, axes.bbox.height])
    low, high = layout.extent
    margin = 1.2 if len(layout.points) <= _MOST_LABELS else 1.12
    half = box * (float(((high - low) / box).max()) or 1.0) * margin / 2
    (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.set_axis_off()


def _arrow(axes: Axes, line: Floats, colour: str) -> None:
    """Show which way round a trip goes, halfway along a line."""
    before, middle, after = _along(line, _lengths(line)[-1] * np.array([0.48, 0.5, 0.52]))
    east, north = after - before
    dart = MarkerStyle(_DART, transform=Affine2D().rotate(math.atan2(north, east)))
    axes.plot(*middle, ls="", marker=dart, color=colour, ms=8, mew=0)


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
        used = Counter((track.day.kind, track.marker) for track in layout.tracks)
        for (name, shape), count in used.most_common(_MOST_TYPES_LISTED):
            label = f"{shortened(name, 24)}: {counted(count, 'route')}"
            yield entry(label, _MARKERS[shape], 8, MUTED)
    if layout.collecting:
        yield entry("Hollow: a pickup", "s", 8, INK, hollow=True)
    if layout.skipped:
        yield entry("Skipped (optional)", "x", 8, MUTED, hollow=True)
    if layout.unserved:
        yield entry("Unserved", "X", 10, ALERT)


def _place_labels(axes: Axes, layout: MapLayout, points: Floats, names: Sequence[str]) -> None:
    """Give each name the emptiest free side of its point. A name with none is left out."""
    em = _FONT_SIZE * axes.figure.dpi / 72
    pixels, ink = axes.transData.transform(points), _dots(axes, layout, em / 2)
    taken = [Bbox.from_bounds(x - em / 2, y - em / 2, em, em) for x, y in pixels]
    for point, pixel, name in zip(points, pixels, names, strict=True):
        boxes = {side: _box(pixel, side, len(name), em) for side in _SIDES}
        free = [
            side
            for side, box in boxes.items()
            if axes.bbox.count_contains(box.corners()) == 4 and not box.count_overlaps(taken)
        ]
        if free:
            across, up = min(free, key=lambda side: boxes[side].count_contains(ink))
            taken.append(boxes[across, up])
            axes.annotate(
                name,
                point,
                (across * _ACROSS * _FONT_SIZE, up * _UP * _FONT_SIZE),
                textcoords="offset points",
                ha=("right", "center", "left")[across + 1],
                va="center",
                size=_FONT_SIZE,
                zorder=6,
                bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6},
            )


def _box(pixel: Floats, side: tuple[int, int], letters: int, em: float) -> Bbox:
    (x, y), (across, up), width = pixel, side, letters * _LETTER_WIDTH * em
    left = x + across * _ACROSS * em + (across - 1) * width / 2
    return Bbox.from_bounds(left, y + (up * _UP - 0.55) * em, width, 1.1 * em)


def _dots(axes: Axes, layout: MapLayout, spacing: float) -> Floats:
    """The pixels along all routes."""
    lines = (axes.transData.transform(leg.line) for track in layout.tracks for leg in track.legs)
    dots = (_along(line, np.arange(0, _lengths(line)[-1], spacing)) for line in lines)
    return np.concatenate([np.empty((0, 2)), *dots])


def _lengths(line: Floats) -> Floats:
    """From the start of a line to each of its points."""
    return np.concatenate([[0], np.hypot(*np.diff(line, axis=0).T).cumsum()])


def _along(line: Floats, lengths: Floats) -> Floats:
    """The points so far from the start of a line."""
    return np.column_stack([np.interp(lengths, _lengths(line), axis) for axis in line.T])
