"""What a map shows and where, whoever draws it: Matplotlib for a picture, or the page."""

from collections.abc import Sequence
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
