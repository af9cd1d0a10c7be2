"""What a map shows and where, whoever draws it, and the same in the page's own coordinates."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.result import Result
from mixfleet.report.geography import projected
from mixfleet.report.itineraries import Itinerary

SHAPES = ("circle", "square", "diamond", "triangle", "wedge", "cross")  # by vehicle type
_KILOMETRES_A_MILE = 1.609344

Leg = tuple[int, int]
_SIDE = 1000  # the places fill a square of this side, with y running down


class Track(NamedTuple):
    """A route, by nodes."""

    day: Itinerary
    shape: str
    depot_legs: list[Leg]
    other_legs: list[Leg]
    stops: list[int]


class MapLayout(NamedTuple):
    points: Floats  # by node, east and north in `unit`
    unit: str
    tracks: list[Track]
    depots: list[int]
    unserved: list[int]
    skipped: list[int]
    collecting: frozenset[int]  # the stops at which something is taken on board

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
    customers = range(1, len(instance.customers) + 1)
    kinds = {kind.name: index for index, kind in enumerate(instance.vehicle_types)}
    tracks = [_track(day, kinds[day.vehicle.name], customers) for day in days]
    served = {node for track in tracks for node in track.stops}
    left_out = [node for node in customers if node not in served]
    nodes = instance.rich_nodes
    return MapLayout(
        *_plane(instance),
        tracks,
        depots=[node for node in range(len(instance.places)) if node not in customers],
        unserved=[node for node in left_out if instance.ids[node] not in skipped],
        skipped=[node for node in left_out if instance.ids[node] in skipped],
        collecting=frozenset(np.flatnonzero(nodes.pickup.any(axis=1) | (nodes.delivered_at > 0))),
    )


def _track(day: Itinerary, kind: int, customers: range) -> Track:
    legs: dict[bool, list[Leg]] = {False: [], True: []}
    for origin, target in pairwise(day.nodes):
        legs[origin in customers and target in customers].append((origin, target))
    stops = [node for node in day.nodes if node in customers]
    return Track(day, SHAPES[kind % len(SHAPES)], legs[False], legs[True], stops)


def _plane(instance: Instance) -> tuple[Floats, str]:
    """Plain coordinates have no unit, since given distances need not be in theirs."""
    points = instance.coordinates
    assert points is not None
    if not instance.geographic:
        return points, ""
    if instance.units.distance in ("mi", "miles"):
        return projected(points) / _KILOMETRES_A_MILE, "mi"
    return projected(points), "km"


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
