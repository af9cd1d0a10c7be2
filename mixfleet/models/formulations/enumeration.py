"""The cheapest feasible route of each vehicle type through each set of customers."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.runtime.budget import Budget, OutOfTimeError

MAX_PATHS = 200_000
_MAX_CUSTOMERS = 500
_REMEDY = "Give the routes to choose from, or use the method exact."
_TIMED = {
    Feature.HARD_WINDOWS,
    Feature.DEPOT_CLOSING,
    Feature.DURATION_LIMITS,
    Feature.TIME_COSTS,
    Feature.SOFT_WINDOWS,
}


class _Path(NamedTuple):
    """From the depot to the start of service at its last node."""

    nodes: tuple[int, ...]
    load: float
    distance: float
    busy: float  # driving and service
    start: float  # at the earliest
    departure: float  # at the latest
    penalty: float  # for lateness that no schedule avoids
    overrun: float  # the most by which it misses a hard window, which may yet prove too much

    @property
    def duration(self) -> float:
        return max(self.busy, self.start - self.departure)


def refuse_many_customers(instance: Instance) -> None:
    if len(instance.customers) > _MAX_CUSTOMERS:
        raise InputError(
            f"the routes through {len(instance.customers):,} customers are too many to list; the "
            f"limit is {_MAX_CUSTOMERS} customers. {_REMEDY}"
        )


def cheapest_routes(instance: Instance, budget: Budget) -> dict[Tour, float]:
    walker = _Walker(instance)
    closed = defaultdict(list)
    for path in walker.paths(budget):
        if route := walker.extended(path, 0):
            closed[frozenset(path.nodes)].append(route)
    costs = {}
    for routes in closed.values():
        for kind, max_load in enumerate(instance.fleet.max_load):
            if budget.seconds_left <= 0:
                raise OutOfTimeError
            if instance.fleet.count[kind] and routes[0].load <= max_load * (1 + 1e-12):
                costs.update(_cheapest(instance, kind, routes))
    return costs


def _cheapest(instance: Instance, kind: int, routes: list[_Path]) -> dict[Tour, float]:
    """Prices the orders of one set of customers, until none that is left can be cheaper."""
    vehicle = instance.vehicle_types[kind]
    unpaid = 0.0 if instance.paid_service else instance.nodes.service[list(routes[0].nodes)].sum()
    longest = instance.fleet.max_duration[kind] + 2 * instance.time_tolerance

    def floor(route: _Path) -> float:
        driving = vehicle.distance_cost * route.distance
        paid = vehicle.time_cost * (route.duration - unpaid)
        return vehicle.fixed_cost + driving + paid + route.penalty

    best, least = {}, math.inf
    for route in sorted((route for route in routes if route.duration <= longest), key=floor):
        if floor(route) >= least:
            break
        tour = Tour(kind, route.nodes[1:-1])
        if (cost := tour_cost(instance, tour)) < least:
            best, least = {tour: cost}, cost
    return best


class _Walker:
    def __init__(self, instance: Instance) -> None:
        used = features(instance)
        self._timed, self._soft = bool(used & _TIMED), Feature.SOFT_WINDOWS in used
        self._nodes = type(instance.nodes)(*(column.tolist() for column in instance.nodes))
        self._distances = instance.distances.tolist()
        self._legs = (instance.nodes.service[:, None] + instance.durations).tolist()
        self._slack = 2 * instance.time_tolerance
        self._max_load = float(instance.fleet.max_load.max()) * (1 + 1e-12)
        self._longest = float(instance.fleet.max_duration.max()) + self._slack

    def paths(self, budget: Budget) -> list[_Path]:
        """Every path that keeps its limits, unless another through the same nodes is better."""
        paths: list[_Path] = []
        opens, closes = self._nodes.hard_earliest[0], self._nodes.hard_latest[0]
        level = [_Path((0,), 0.0, 0.0, 0.0, opens, closes, 0.0, 0.0)]
        while level:
            rivals: dict[tuple, list[_Path]] = defaultdict(list)
            for count, path in enumerate(self._successors(level), len(paths)):
                if budget.seconds_left <= 0:
                    raise OutOfTimeError
                if count > MAX_PATHS:
                    raise InputError(
                        f"listing this instance's routes takes more than {MAX_PATHS:,} partial "
                        f"routes, at {len(path.nodes) - 1} customers a route. {_REMEDY}"
                    )
                self._keep(path, rivals[frozenset(path.nodes), path.nodes[-1]])
            level = [path for group in rivals.values() for path in group]
            paths += level
        return paths

    def extended(self, path: _Path, node: int) -> _Path | None:
        nodes, last = self._nodes, path.nodes[-1]
        load, leg = path.load + nodes.demand[node], self._legs[last][node]
        if load > self._max_load or leg == math.inf:
            return None
        start, busy = max(path.start + leg, nodes.hard_earliest[node]), path.busy + leg
        if start > nodes.hard_latest[node] + self._slack or busy > self._longest:
            return None
        return _Path(
            (*path.nodes, node),
            load,
            path.distance + self._distances[last][node],
            busy,
            start,
            min(path.departure, nodes.hard_latest[node] - busy),
            path.penalty + nodes.late_penalty[node] * max(start - nodes.latest[node], 0.0),
            max(path.overrun, start - nodes.hard_latest[node]),
        )

    def _successors(self, level: list[_Path]) -> Iterator[_Path]:
        for path in level:
            for node in range(1, len(self._legs)):
                if node not in path.nodes and (longer := self.extended(path, node)):
                    yield longer

    def _keep(self, path: _Path, rivals: list[_Path]) -> None:
        if self._soft:  # penalties depend on the whole timing, so no path rules another out
            rivals.append(path)
        elif not any(self._dominates(rival, path) for rival in rivals):
            rivals[:] = [*(rival for rival in rivals if not self._dominates(path, rival)), path]

    def _dominates(self, one: _Path, other: _Path) -> bool:
        sooner = one.busy <= other.busy and one.start <= other.start
        in_time = not self._timed or (sooner and one.departure >= other.departure)
        return one.distance <= other.distance and one.overrun <= other.overrun and in_time
