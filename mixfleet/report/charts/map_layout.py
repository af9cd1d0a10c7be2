"""What a map shows and where, whoever draws it, and the same in the page's own coordinates."""

import os
import re
from collections.abc import Iterable, Sequence
from itertools import cycle, pairwise
from typing import NamedTuple
from urllib.parse import urlsplit

import numpy as np

from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.result import Result
from mixfleet.instances.wording import shown_distance
from mixfleet.report.geography import Projection
from mixfleet.report.itineraries import Itinerary
from mixfleet.report.shapes import CREDIT, road_shapes

MARKERS = ("circle", "square", "diamond", "triangle", "wedge", "cross")  # by vehicle type

_KILOMETRES_A_MILE = 1.609344
_SIDE = 1000  # on the page, the map fills a square of this side, with y running down
_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"


class Leg(NamedTuple):
    origin: int
    target: int
    line: Floats  # along the roads, or else straight


class Track(NamedTuple):
    """A route as it is drawn."""

    day: Itinerary
    marker: str
    legs: list[Leg]
    stops: list[int]

    def lines(self, *, at_depots: bool) -> list[Floats]:
        """Of the legs to and from depots, or else of those between stops."""
        stops = set(self.stops)
        return [leg.line for leg in self.legs if ({leg.origin, leg.target} <= stops) != at_depots]


class MapLayout(NamedTuple):
    points: Floats  # by node, east and north in `unit`
    unit: str
    projection: Projection | None  # of latitudes and longitudes
    tracks: list[Track]
    on_roads: int  # how many of the tracks follow the roads
    depots: list[int]
    unserved: list[int]
    skipped: list[int]
    collecting: frozenset[int]  # the stops at which something is taken on board

    @property
    def extent(self) -> tuple[Floats, Floats]:
        """The lowest and the highest coordinates of all that is drawn."""
        drawn = np.vstack([self.points, *(leg.line for each in self.tracks for leg in each.legs)])
        return drawn.min(axis=0), drawn.max(axis=0)

    @property
    def marker_size(self) -> float:
        """In points, smaller as the map gets crowded."""
        return float(np.clip(60 / np.sqrt(len(self.points)), 1.5, 7.5))

    @property
    def depot_leg_opacity(self) -> float:
        """With many routes, the legs to and from the depots would cover everything else."""
        return float(np.clip(5 / max(len(self.tracks), 1), 0.12, 0.55))


def map_layout(result: Result, days: Sequence[Itinerary]) -> MapLayout:
    instance, skipped = result.instance, set(result.skipped)
    points, unit, projection = _plane(instance)
    shapes = road_shapes(instance, days) if projection else {}
    customers = range(1, len(instance.customers) + 1)
    markers = dict(
        zip((kind.name for kind in instance.vehicle_types), cycle(MARKERS), strict=False)
    )
    tracks = []
    for day in days:
        ends = list(pairwise(day.nodes))
        lines = [points[list(pair)] for pair in ends]
        if projection and day.index in shapes:
            lines = [projection(line) for line in shapes[day.index]]
        legs = [Leg(*pair, line) for pair, line in zip(ends, lines, strict=True)]
        stops = [node for node in day.nodes if node in customers]
        tracks.append(Track(day, markers[day.vehicle.name], legs, stops))
    served = {node for track in tracks for node in track.stops}
    left_out = [node for node in customers if node not in served]
    nodes = instance.rich_nodes
    return MapLayout(
        points,
        unit,
        projection,
        tracks,
        on_roads=len(shapes),
        depots=[node for node in range(len(instance.places)) if node not in customers],
        unserved=[node for node in left_out if instance.ids[node] not in skipped],
        skipped=[node for node in left_out if instance.ids[node] in skipped],
        collecting=frozenset(np.flatnonzero(nodes.pickup.any(axis=1) | (nodes.delivered_at > 0))),
    )


def _plane(instance: Instance) -> tuple[Floats, str, Projection | None]:
    """Plain coordinates have no unit, since given distances need not be in theirs."""
    points = instance.coordinates
    assert points is not None
    if not instance.geographic:
        return points, "", None
    projection, unit = Projection.around(points), "km"
    if shown_distance(instance)[1] in ("mi", "miles"):
        projection, unit = projection._replace(world=projection.world / _KILOMETRES_A_MILE), "mi"
    return projection(points), unit, projection


class Background(NamedTuple):
    """The street map that a reader can turn on. Until then the page asks for none of it."""

    tiles: str  # a URL with {z}, {x} and {y}
    credit: str
    world: str  # its left, its top and its side, in the page's coordinates

    @property
    def origin(self) -> str:
        return "://".join(urlsplit(self.tiles)[:2])


class PageMap:
    """The layout in the page's coordinates, which its script zooms, pans and labels."""

    def __init__(self, result: Result, days: Sequence[Itinerary]) -> None:
        self.layout = map_layout(result, days)
        low, high = self.layout.extent
        self.unit_length = (float((high - low).max()) or 1.0) / _SIDE  # in the layout's unit
        self._centre = (low + high) / 2
        self.positions = self._texts(self.layout.points)  # by node
        self.extent = " ".join(self._texts(np.array([low, high])))
        targets = result.instance.rich_nodes.delivered_at.tolist()
        self.shipments = {node: target for node, target in enumerate(targets) if target}
        self.background = self.layout.projection and self._background(self.layout.projection)

    def path(self, lines: Iterable[Floats]) -> str:
        """The data of an SVG path, with a subpath for each line."""
        return "".join("M" + " ".join(self._texts(line)) for line in lines)

    def shipment_lines(self, track: Track) -> list[Floats]:
        collected = (node for node in track.stops if node in self.shipments)
        return [self.layout.points[[node, self.shipments[node]]] for node in collected]

    def _placed(self, points: Floats) -> Floats:
        return (points - self._centre) / self.unit_length * [1, -1] + _SIDE / 2

    def _texts(self, points: Floats) -> list[str]:
        return [f"{x:g},{y:g}" for x, y in np.round(self._placed(points), 3).tolist()]

    def _background(self, projection: Projection) -> Background:
        tiles = os.environ.get("MIXFLEET_TILES") or _TILES
        if not re.match(r"https?://[\w.:-]+/", tiles):
            raise InputError(f"MIXFLEET_TILES is no address of tiles. Give one such as {_TILES}.")
        world = *self._placed(projection.corner).tolist(), projection.world / self.unit_length
        credit = os.environ.get("MIXFLEET_TILES_CREDIT") or CREDIT
        return Background(tiles, credit, " ".join(map(str, world)))
