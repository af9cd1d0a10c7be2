"""Each node's nearest customers, on the map and, if there are windows, in time."""

import math
import weakref

import numpy as np

from mixfleet.heuristics.kernels.arrays import Nodes, Records
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.batch import Ints

Both = tuple[Floats, Floats]  # a matrix and its transpose

_NEIGHBOURS = 128
_CLUSTER = 8  # numbers in a line of the CPU's cache
_WAITING, _LATENESS = 0.12, 0.6  # what a unit of each counts for, against one of driving

_latest: dict[int, tuple[object, Nodes]] = {}  # by the id of a living matrix of distances


def nearest_customers(stops: Records, distances: Both, durations: Both | None) -> Nodes:
    """Given durations, two customers are further apart the worse their windows follow each other.

    This is the correlation of Vidal, Crainic, Gendreau and Prins (2013), with smaller weights.
    The answer is kept, as the pool, each method and each fleet of a sizing ask for the same one.
    """
    key, timing = id(distances[0]), None
    if durations:
        times = (stops[name].tobytes() for name in ("earliest", "latest", "service"))
        timing = id(durations[0]), durations[0][0].tobytes(), *times  # an id may be reused
    if key not in _latest:
        weakref.finalize(distances[0], _latest.pop, key, None)
    known = _latest.get(key)
    if known is None or known[0] != timing:
        known = _latest[key] = timing, _ranked(stops, distances, durations)
    return known[1].copy()


def _ranked(stops: Records, distances: Both, durations: Both | None) -> Nodes:
    count = min(len(stops) - 1, _NEIGHBOURS)
    nearest = np.zeros((len(stops), count), np.uint16)
    if not count:
        return nearest
    speed = _speed(distances[0][0], durations[0][0]) if durations else 0.0
    windows = np.array([stops["earliest"], stops["latest"]])
    departures = windows + stops["service"]
    for node in range(len(stops)):
        apart = distances[0][node] + distances[1][node]
        if durations:
            onward = _misfit(departures[:, node, None] + durations[0][node], windows)
            inward = _misfit(departures + durations[1][node], windows[:, node])
            apart += speed * np.minimum(onward, inward)
        apart[node], apart[0] = -1.0, np.inf
        chosen = _least(apart, count)
        nearest[node] = chosen[np.lexsort((chosen, apart[chosen]))]
    return nearest


def _least(values: Floats, count: int) -> Ints:
    """The positions of so many. A sample rules out most of a long row, which is quicker."""
    step = math.isqrt(len(values) // count)
    if step < 3:
        return np.argpartition(values, count - 1)[:count]
    candidates = np.flatnonzero(values <= np.partition(values[::step], count - 1)[count - 1])
    return candidates[np.argpartition(values[candidates], count - 1)[:count]]


def _speed(distances: Floats, durations: Floats) -> float:
    return float(np.median(distances)) / (float(np.median(durations)) or np.inf)


def _misfit(arrivals: Floats, windows: Floats) -> Floats:
    """The waiting and lateness that cannot be avoided. Both arguments hold earliest and latest."""
    waiting, lateness = windows[0] - arrivals[1], arrivals[0] - windows[1]
    misfit: Floats = np.maximum(np.maximum(_WAITING * waiting, _LATENESS * lateness), 0.0)
    return misfit


def in_clusters(distances: Floats, nodes: Ints) -> Ints:
    """The nodes in an order that keeps near ones together, by halving between two far apart."""
    if len(nodes) <= _CLUSTER:
        return nodes
    from_one = distances[nodes[distances[nodes[0], nodes].argmax()], nodes]
    from_other = distances[nodes[from_one.argmax()], nodes]
    with np.errstate(invalid="ignore"):  # forbidden arcs, whose nodes may go anywhere
        order = nodes[np.argsort(from_one - from_other, kind="stable")]
    return np.concatenate([in_clusters(distances, half) for half in np.array_split(order, 2)])
