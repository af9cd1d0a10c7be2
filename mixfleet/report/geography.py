"""Longitudes and latitudes on flat maps, which must cope with the antimeridian."""

import math
from collections.abc import Sequence

import numpy as np

from mixfleet.instances.matrices import Floats

Position = tuple[float, float]  # longitude and latitude

_KILOMETRES_A_DEGREE = 111.2


def longitude(degrees: float) -> float:
    """The same meridian, from -180 to 180."""
    return degrees if abs(degrees) <= 180 else (degrees + 180) % 360 - 180


def projected(positions: Floats) -> Floats:
    """Kilometres east and north. The globe is cut open where the places are furthest apart."""
    east, north = positions[:, 0] % 360, positions[:, 1]
    ordered = np.sort(east)
    westmost = ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]
    across = (east - westmost) % 360 * math.cos(math.radians(north.mean()))
    return np.column_stack([across, north - north.min()]) * _KILOMETRES_A_DEGREE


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
