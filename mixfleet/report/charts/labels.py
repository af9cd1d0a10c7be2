"""Names beside points, placed so that they cover no other name or point, and few lines."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from mixfleet.instances.matrices import Floats

_FONT_SIZE = 7.5
_LETTER_WIDTH = 0.56  # in font sizes: an estimate, since a browser picks the font
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_ACROSS, _UP = 0.9, 1.3  # from a point to its name, in font sizes


def place_labels(axes: Axes, points: Floats, names: Sequence[str]) -> None:
    """Give each name the emptiest free side of its point. A name with none is left out."""
    em = _FONT_SIZE * axes.figure.dpi / 72
    pixels, ink = axes.transData.transform(points), _dots_along_lines(axes, em / 2)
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


def _dots_along_lines(axes: Axes, spacing: float) -> Floats:
    drawn = [line.get_xydata() for line in axes.lines if line.get_linestyle() == "-"]
    legs = [leg for line in drawn for leg in pairwise(axes.transData.transform(line))]
    legs = [leg for leg in legs if np.isfinite(leg).all()]  # a broken line has gaps
    dots = [np.linspace(a, b, 2 + int(np.hypot(*(b - a)) / spacing)) for a, b in legs]
    return np.concatenate([np.empty((0, 2)), *dots])
