"""Longitudes and latitudes on flat maps, which must cope with the antimeridian."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.instances.matrices import Floats

Position = tuple[float, float]  # longitude and latitude

_EQUATOR = 40_030.0  # km, of the mean sphere
_LAST_LATITUDE = 89.0  # the poles are infinitely far away


def longitude(degrees: float) -> float:
    """The same meridian, from -180 to 180."""
    return degrees if abs(degrees) <= 180 else (degrees + 180) % 360 - 180


class Projection(NamedTuple):
    """Web Mercator, as street maps use, in kilometres east and north."""

    west: float  # the longitude at which x is 0
    world: float  # the side of the map of the whole globe

    @classmethod
    def around(cls, places: Floats) -> "Projection":
        """True to scale at these places, with the globe cut open where they are furthest apart."""
        ordered = np.sort(places[:, 0] % 360)
        gaps = np.diff(ordered, prepend=ordered[-1] - 360)
        latitude = np.clip(places[:, 1].mean(), -_LAST_LATITUDE, _LAST_LATITUDE)
        west = ordered[gaps.argmax()] - gaps.max() / 2
        return cls(float(west), _EQUATOR * math.cos(math.radians(latitude)))

    def __call__(self, positions: Floats) -> Floats:
        east = (positions[:, 0] - self.west) % 360 / 360
        latitudes = np.radians(np.clip(positions[:, 1], -_LAST_LATITUDE, _LAST_LATITUDE))
        return np.column_stack([east, np.arcsinh(np.tan(latitudes)) / math.tau]) * self.world

    @property
    def corner(self) -> Floats:
        """The north-west corner of the map of the whole globe, from which tiles are counted."""
        return np.array([(-180 - self.west) / 360, 0.5]) * self.world


def cut_at_antimeridian(line: Sequence[Position]) -> list[list[Position]]:
    """Parts of which none crosses it (RFC 7946, 3.1.9). Each leg takes the shorter way round."""
    parts = [[line[0]]]
    for east, north in line[1:]:
        last_east, last_north = parts[-1][-1]
        if abs(east - last_east) > 180:
            edge = math.copysign(180, last_east)
            width = east + 2 * edge - last_east
            share = (edge - last_east) / width if width else 0.0
            crossing = last_north + share * (north - last_north)
            parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append((east, north))
    # A place on the antimeridian itself leaves a part without length.
    return [part for part in parts if len(set(part)) > 1] or [[line[0], line[0]]]
