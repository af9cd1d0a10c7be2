"""Names beside points, placed so that they cover neither each other nor a point."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from mixfleet.instances.matrices import Floats

_FONT_SIZE = 7.5
_LETTER_WIDTH = 0.56  # in font sizes: an estimate, since a browser picks the font
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


def place_labels(axes: Axes, points: Floats, names: Sequence[str]) -> None:
    """Give each name the first free side of its point. A name with none is left out."""
    em = _FONT_SIZE * axes.figure.dpi / 72
    pixels = axes.transData.transform(points)
    taken = [Bbox.from_bounds(x - em / 2, y - em / 2, em, em) for x, y in pixels]
    for point, (x, y), name in zip(points, pixels, names, strict=True):
        width = len(name) * _LETTER_WIDTH * em
        for across, up in _SIDES:
            left = x + across * 0.8 * em + (across - 1) * width / 2
            box = Bbox.from_bounds(left, y + up * 1.2 * em - 0.55 * em, width, 1.1 * em)
            inside = axes.bbox.x0 <= box.x0 and box.x1 <= axes.bbox.x1
            if inside and not box.count_overlaps(taken):
                taken.append(box)
                axes.annotate(
                    name,
                    point,
                    (across * 0.8 * _FONT_SIZE, up * 1.2 * _FONT_SIZE),
                    textcoords="offset points",
                    ha=("right", "center", "left")[across + 1],
                    va="center",
                    size=_FONT_SIZE,
                    zorder=6,
                    bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.6},
                )
                break
