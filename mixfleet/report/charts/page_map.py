"""The map in the page's own coordinates, which its script zooms, pans and labels."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.instances.result import Result
from mixfleet.report.charts.map_layout import Leg, MapLayout, Track, map_layout
from mixfleet.report.itineraries import Itinerary

_SIDE = 1000  # the places fill a square of this side, with y running down


class PageMap(NamedTuple):
    layout: MapLayout
    positions: list[str]  # by node, as "x,y"
    unit_length: float  # of one of the page's coordinates, in the layout's unit
    shipments: dict[int, int]  # from the node where one is collected to where it is delivered

    def path(self, legs: Iterable[Leg]) -> str:
        """The data of an SVG path, which lifts the pen only where two legs do not join."""
        parts, last = [], None
        for origin, target in legs:
            parts += [f"M{self.positions[origin]}"] * (origin != last)
            parts.append(f"L{self.positions[target]}")
            last = target
        return "".join(parts)

    def points(self, track: Track) -> str:
        return " ".join(self.positions[node] for node in track.day.nodes)

    def shipment_legs(self, track: Track) -> list[Leg]:
        return [(node, self.shipments[node]) for node in track.stops if node in self.shipments]


def page_map(result: Result, days: Sequence[Itinerary]) -> PageMap:
    layout = map_layout(result, days)
    low, high = layout.points.min(axis=0), layout.points.max(axis=0)
    unit_length = (float((high - low).max()) or 1.0) / _SIDE
    placed = (layout.points - (low + high) / 2) / unit_length * [1, -1] + _SIDE / 2
    positions = [f"{x:g},{y:g}" for x, y in np.round(placed, 3).tolist()]
    targets = result.instance.rich_nodes.delivered_at.tolist()
    shipments = {node: target for node, target in enumerate(targets) if target}
    return PageMap(layout, positions, unit_length, shipments)
