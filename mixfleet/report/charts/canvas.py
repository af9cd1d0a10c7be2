"""The style of Matplotlib's pictures, and their way into a file."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.backends import backend_agg, backend_svg
from matplotlib.figure import Figure

from mixfleet.instances.result import Result
from mixfleet.report.palette import INK

Chart = Callable[[Result], Figure]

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


@contextmanager
def styled() -> Iterator[None]:
    with _STYLE_LOCK, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def png(chart: Chart, result: Result) -> bytes:
    return _render(chart, result, backend_agg.FigureCanvasAgg, format="png", dpi=130)


def svg(chart: Chart, result: Result) -> bytes:
    metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
    return _render(chart, result, backend_svg.FigureCanvasSVG, format="svg", metadata=metadata)


def _render(chart: Chart, result: Result, canvas: type, **options: object) -> bytes:
    file = io.BytesIO()
    with styled():
        canvas(chart(result)).print_figure(file, **options)
    return file.getvalue()
