"""The routes on a plain map: a colour for each route, a marker shape for each vehicle type."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.result import Result
from mixfleet.instances.wording import amount, counted
from mixfleet.report import facts
from mixfleet.report.charts.canvas import route_tag
from mixfleet.report.charts.labels import place_labels
from mixfleet.report.palette import ALERT, DISTINCT_ROUTES, INK, MUTED, route_colour
from mixfleet.report.printable import printable, shortened

_SHAPES = "osD^vPp<>h"
_MOST_LABELS = 60
_KILOMETRES_A_DEGREE = 111.2


def route_map(result: Result) -> Figure:
    """The map alone, for the page."""
    figure = Figure(figsize=(7.2, 6.4))
    _draw(figure.add_axes((0, 0, 1, 1)), result)
    return figure


def titled_map(result: Result) -> Figure:
    """The map with a heading and a legend, to stand alone."""
    figure = Figure(figsize=(9.6, 7))
    _draw(figure.add_axes((0.01, 0.01, 0.75, 0.88)), result)
    name = shortened(result.instance.name, 70) or "Routes"
    numbers = ", ".join(f"{label.lower()} {text}" for label, text in facts.figures(result).items())
    figure.text(0.025, 0.95, name, size=14, weight="bold")
    figure.text(0.025, 0.915, facts.verdict(result), color=MUTED)
    figure.text(0.025, 0.89, numbers.capitalize(), color=MUTED)
    handles, labels = zip(*_legend(result), strict=True)
    figure.legend(handles, labels, loc="upper left", bbox_to_anchor=(0.76, 0.87), labelspacing=0.9)
    return figure


def _draw(axes: Axes, result: Result) -> None:
    instance = result.instance
    points = _plane_points(instance)
    _frame(axes, points)
    nodes = {name: node for node, name in enumerate(instance.ids)}
    size = float(np.clip(60 / math.sqrt(len(points)), 1.5, 7.5))
    # With many routes, the legs to and from the depot would cover everything else.
    leg_opacity = float(np.clip(5 / max(len(result.routes), 1), 0.12, 0.55))
    for index, route in enumerate(result.routes):
        stops = points[[nodes[name] for name in route.customers]]
        line = {"color": route_colour(index), "linewidth": 0.4 + size / 5}
        legs = np.array([stops[-1], points[0], stops[0]])
        axes.plot(*legs.T, **line, alpha=leg_opacity, zorder=1, gid=route_tag(index, "legs"))
        marker = _marker(_shape(instance, route.vehicle_type), size)
        axes.plot(*stops.T, **line, **marker, gid=route_tag(index, "stops"))
        if len(points) <= _MOST_LABELS:
            _arrow(axes, points[0], stops[0], index)
    served = {name for route in result.routes for name in route.customers}
    left = points[[node for name, node in nodes.items() if node and name not in served]]
    axes.plot(*left.T, ls="", color=ALERT, zorder=4, **_marker("X", size + 3))
    axes.plot(*points[0], color=INK, zorder=5, **_marker("*", 17))
    if len(points) <= _MOST_LABELS:
        place_labels(axes, points, [shortened(name, 24) for name in instance.ids])
    _scale_bar(axes, " km" if instance.geographic else "")


def _plane_points(instance: Instance) -> Floats:
    """The coordinates, or for longitudes and latitudes, kilometres east and north of the depot."""
    points = instance.coordinates
    assert points is not None
    if not instance.geographic:
        return points
    east, north = (points - points[0]).T
    east = ((east + 180) % 360 - 180) * math.cos(math.radians(points[:, 1].mean()))
    return np.column_stack([east, north]) * _KILOMETRES_A_DEGREE


def _frame(axes: Axes, points: Floats) -> None:
    """Limits that hold all points at one scale in both directions."""
    box = np.array([axes.bbox.width, axes.bbox.height])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 1.2 if len(points) <= _MOST_LABELS else 1.12
    half = box * (float(((high - low) / box).max()) or 1.0) * margin / 2
    (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
    axes.set(xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()


def _arrow(axes: Axes, depot: Floats, first: Floats, index: int) -> None:
    """Show which way round the route goes."""
    east, north = first - depot
    triangle = (3, 0, math.degrees(math.atan2(north, east)) - 90)
    style = {"color": route_colour(index), "markersize": 7, "markeredgewidth": 0}
    axes.plot(*(depot + first) / 2, marker=triangle, gid=route_tag(index, "arrow"), **style)


def _scale_bar(axes: Axes, unit: str) -> None:
    left, right = axes.get_xlim()
    power = 10 ** math.floor(math.log10((right - left) / 5))
    length = max(step * power for step in (1, 2, 5) if step * power <= (right - left) / 4.99)
    end = 0.03 + length / (right - left)
    axes.plot([0.03, end], [0.025] * 2, color=MUTED, lw=1, marker="|", transform=axes.transAxes)
    label = amount(length) + unit
    axes.text(end + 0.012, 0.025, label, color=MUTED, va="center", transform=axes.transAxes)


def _shape(instance: Instance, vehicle_type: str) -> str:
    names = [vehicle.name for vehicle in instance.vehicle_types]
    return _SHAPES[names.index(vehicle_type) % len(_SHAPES)]


def _marker(shape: str, size: float) -> dict[str, object]:
    return {"marker": shape, "markersize": size, "mec": "white", "mew": min(size / 8, 1)}


def _legend(result: Result) -> list[tuple[Line2D, str]]:
    def entry(shape: str, colour: str, label: str, size: float = 8) -> tuple[Line2D, str]:
        return Line2D([], [], color=colour, ls="", **_marker(shape, size)), printable(label)

    instance, uses = result.instance, facts.fleet_use(result)
    entries = [entry("*", INK, "Depot", 15)]
    if len(result.routes) <= DISTINCT_ROUTES:
        for index, route in enumerate(result.routes):
            name = shortened(facts.vehicle_label(route.vehicle_type), 12)
            label = f"{result.number(index)}. {name}, {facts.load_and_capacity(route, uses)}"
            entries.append(entry(_shape(instance, route.vehicle_type), route_colour(index), label))
    else:
        for name, use in [(name, use) for name, use in uses.items() if use.routes][:20]:
            label = (
                f"{shortened(facts.vehicle_label(name), 16)}: {counted(len(use.routes), 'route')}"
            )
            entries.append(entry(_shape(instance, name), MUTED, label))
    return entries + ([entry("X", ALERT, "Unserved", 10)] if result.unserved else [])
