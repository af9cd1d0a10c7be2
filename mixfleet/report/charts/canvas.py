"""The charts' common style, and their way into a file or a page."""

import io
import re
import threading
import warnings
from collections.abc import Callable

import matplotlib.style
from matplotlib.backends import backend_agg, backend_svg
from matplotlib.figure import Figure

from mixfleet.instances.result import Result
from mixfleet.report.palette import GRID, INK, MUTED

Chart = Callable[[Result], Figure]

_STYLE = {
    "text.parse_math": False,  # or a name between two dollar signs is typeset as a formula
    "svg.fonttype": "none",
    "font.sans-serif": ["DejaVu Sans", "Helvetica Neue", "Arial"],
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    **{f"axes.spines.{side}": False for side in ("left", "right", "top", "bottom")},
    **{f"{axis}tick.color": MUTED for axis in "xy"},
    **{f"{axis}tick.major.size": 0 for axis in "xy"},
    "grid.color": GRID,
    "legend.frameon": False,
    "lines.solid_capstyle": "round",
}
_STYLE_LOCK = threading.Lock()  # Matplotlib's style is one for the whole process


def route_tag(index: int, part: str) -> str:
    """The `gid` by which the page finds what belongs to a route."""
    return f"route-{index + 1}-{part}"


def png(chart: Chart, result: Result) -> bytes:
    return _render(chart, result, backend_agg.FigureCanvasAgg, format="png", dpi=130)


def svg(chart: Chart, result: Result) -> bytes:
    metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    return _render(chart, result, backend_svg.FigureCanvasSVG, format="svg", metadata=metadata)


def inline_svg(chart: Chart, result: Result) -> str:
    """An `svg` element whose routes carry `data-route`, with no id that another chart has too."""
    text = svg(chart, result).decode()
    text = re.sub(r'<g id="route-(\d+)-(\w+)"', r'<g data-route="\1" class="\2"', text)
    return re.sub(r'<g id="[^"]*"', "<g", text[text.index("<svg") :])


def _render(chart: Chart, result: Result, canvas: type, **options: object) -> bytes:
    style = ["default", {**_STYLE, "svg.hashsalt": chart.__name__}]
    with _STYLE_LOCK, matplotlib.style.context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        file = io.BytesIO()
        canvas(chart(result)).print_figure(file, **options)
    return file.getvalue()
