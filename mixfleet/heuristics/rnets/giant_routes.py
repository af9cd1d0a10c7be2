"""Section 3, step 1: the cyclic customer list L_N, in which neighbours on the map stay close."""

import numpy as np

from mixfleet.heuristics.rnets.settings import GiantRoute
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints

_CURVE_DEPTH = 20


def giant_route(instance: Instance, method: GiantRoute) -> Ints:
    if method == "nearest-neighbour":
        return nearest_neighbour(instance.distances)
    assert instance.coordinates is not None
    return (sweep if method == "sweep" else space_filling)(instance.coordinates)


def sweep(points: Floats) -> Ints:
    """SW: by the angle at the depot."""
    x, y = (points[1:] - points[0]).T
    return 1 + np.lexsort((np.hypot(x, y), np.arctan2(y, x)))


def nearest_neighbour(distances: Floats) -> Ints:
    """NN: from the depot, always on to the nearest customer not yet listed."""
    route, left = [0], np.arange(1, len(distances))
    while len(left):
        nearest = distances[route[-1], left].argmin()
        route.append(left[nearest])
        left = np.delete(left, nearest)
    return np.array(route[1:], np.int64)


def space_filling(points: Floats) -> Ints:
    """SPF: along Sierpiński's closed curve, as Bartholdi and Platzman order a tour.

    The curve fills one half of a right triangle and then the other. Each step notes the half that
    a point lies in, and maps that half onto the whole triangle (0, 0), (0, 1), (1, 1).
    """
    spots = points[1:] - points[1:].min(axis=0)
    x, y = (spots / (spots.max() or 1.0)).T
    second = x > y
    x, y = np.where(second, (1 - x, 1 - y), (x, y))
    place = second.astype(np.int64)
    for _ in range(2 * _CURVE_DEPTH):
        second = x + y > 1
        x, y = np.where(second, (x + y - 1, 1 + x - y), (y - x, x + y))
        place = 2 * place + second
    return 1 + np.argsort(place, kind="stable")
