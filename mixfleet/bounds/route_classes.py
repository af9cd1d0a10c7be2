"""Classes of route: each is one pricing problem.

Without reloads and releases there is a class for each vehicle type. With reloads a column is a
single trip, and first and later trips are different classes, which rows of the master tie together.
With releases, trips that leave at different times are different classes. Times are working times.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.breaks import WorkingTime
from mixfleet.instances.instance import Instance
from mixfleet.instances.rich_columns import OPEN

_MOST_RELEASES = 4  # each multiplies the work of pricing
_MOST_CLASSES = 24  # with more, releases get fewer classes


class RouteClass(NamedTuple):
    owner: int  # the vehicle type
    first: bool  # whether it counts as a vehicle, and pays the fixed cost
    start: int  # a depot's node, or OPEN
    end: int
    leaves_from: float
    leaves_by: float
    returns_from: float
    returns_by: float
    reload: float = 0.0  # the time that it spends before it drives off
    released_before: float = math.inf  # it serves only stops with an earlier release


class ClassArcs(NamedTuple):
    """What a class drives on. Between customers, the instance's own matrices are used."""

    distances: Array
    durations: Array
    out_distance: Array  # from its start to each node, and infinite where it may not begin
    out_driving: Array
    back_distance: Array
    back_driving: Array
    serves: Array  # a flag for each node
    rank: Array  # no arc leads to a lower rank
    not_next: Array  # for each node, another that may not follow it, or 0


def whole_routes(instance: Instance) -> list[RouteClass]:
    """A class for each vehicle type."""
    fleet, classes = instance.rich_fleet, []
    for kind, (start, end) in enumerate(zip(fleet.start.tolist(), fleet.end.tolist(), strict=True)):
        clock = WorkingTime(instance, kind)
        leaves = fleet.leaves_from[kind], min(fleet.leaves_by[kind], clock.first_due)
        returns_from = max(fleet.returns_from[kind] - clock.breaks, clock.last_done)
        returns = returns_from, fleet.returns_by[kind] - clock.breaks
        classes.append(RouteClass(kind, True, start, end, *map(float, leaves + returns)))
    return classes


def route_classes(instance: Instance) -> list[RouteClass]:
    trips = [trip for route in whole_routes(instance) for trip in _trips(instance, route)]
    if not instance.rich_nodes.release.any():
        return trips
    most = min(max(_MOST_CLASSES // len(trips), 1), _MOST_RELEASES)
    return [each for trip in trips for each in _by_release(instance, trip, most)]


def _trips(instance: Instance, route: RouteClass) -> Iterator[RouteClass]:
    fleet, nodes = instance.rich_fleet, instance.nodes
    if fleet.max_trips[route.owner] == 1:
        yield route
        return
    base, clock = int(fleet.base[route.owner]), WorkingTime(instance, route.owner)
    first = route._replace(returns_from=0.0)
    later = first._replace(
        first=False,
        start=base,
        leaves_from=float(clock.opens(max(route.leaves_from, nodes.earliest[base]))),
        leaves_by=min(route.returns_by, nodes.latest[base]),
        reload=float(fleet.reload_time[route.owner]),
    )
    for trip in (first, later):
        yield trip
        if route.end != base:
            yield trip._replace(end=base, returns_by=later.leaves_by)


def _by_release(instance: Instance, trip: RouteClass, most: int) -> Iterator[RouteClass]:
    """A trip belongs to the class of its latest release, rounded down to one of a few."""
    releases = instance.rich_nodes.release[1 : len(instance.customers) + 1]
    shares, clock = np.arange(most) / most, WorkingTime(instance, trip.owner)
    times = np.unique(np.maximum(releases, trip.leaves_from))
    if len(times) > most:
        times = np.unique(np.quantile(times, shares, method="lower"))
    for release, following in zip(times.tolist(), [*times[1:].tolist(), math.inf], strict=True):
        # A vehicle may wait for a release at a depot that has closed.
        leaves_from = max(trip.leaves_from, float(clock.opens(release)) - trip.reload)
        yield trip._replace(leaves_from=leaves_from, leaves_by=math.inf, released_before=following)


def class_arcs(instance: Instance, route: RouteClass) -> ClassArcs:
    size, nodes, fleet = len(instance.customers) + 1, instance.rich_nodes, instance.rich_fleet
    heaviest = np.maximum(nodes.delivery, nodes.pickup + np.maximum(nodes.shipment, 0))
    serves = fleet.skilled[route.owner] & (heaviest <= fleet.max_loads[route.owner]).all(axis=1)
    serves &= nodes.release < route.released_before
    serves[0] = True
    serves = (serves & serves[nodes.delivered_at] & serves[nodes.collected_at])[:size]
    rank = instance.backhauls & (nodes.pickup[:size].sum(axis=1) > 0)

    distances, durations = instance.travel[route.owner]
    begins = serves & ~rank & (nodes.collected_at[:size] == 0)
    ends = serves & (nodes.delivered_at[:size] == 0)
    out = [_depot_legs(matrix, route.start, begins) for matrix in (distances, durations)]
    back = [_depot_legs(matrix.T, route.end, ends) for matrix in (distances, durations)]
    not_next = nodes.collected_at[:size].copy()
    return ClassArcs(distances, durations, out[0], out[1], back[0], back[1], serves, rank, not_next)


def _depot_legs(matrix: Array, depot: int, allowed: Array) -> Array:
    legs = np.where(allowed, 0.0 if depot == OPEN else matrix[depot, : len(allowed)], math.inf)
    legs[0] = math.inf
    return legs
