"""A cheap bound for an instance of any size, from NumPy alone."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.support import FEATURES
from mixfleet.bounds.surrogate_job import surrogate_board
from mixfleet.bounds.usage import loads_and_capacities
from mixfleet.instances.features import supports
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats, is_symmetric
from mixfleet.instances.paths import shortest_from
from mixfleet.instances.rich_columns import OPEN
from mixfleet.runtime.scoreboard import Scoreboard

SUPPORTED = FEATURES
SOURCE = "quick bound"
_BLOCK = 256  # rows of a matrix that are copied at once
_SAFETY = 1 - 1e-9
_MOST_PATH_CELLS = 1e9  # that all runs of Dijkstra's algorithm may read: a few seconds


def combinatorial_bound(instance: Instance, board: Scoreboard) -> None:
    """Report a bound on the cost and one on the number of vehicles."""
    if not supports(instance, SUPPORTED):
        board = surrogate_board(board)
        instance = board.instance
    if not supports(instance, SUPPORTED):
        return
    vehicles = fewest_vehicles(instance)
    if vehicles == math.inf:
        board.prove(math.inf, SOURCE)
        return
    board.prove_vehicles(int(vehicles))
    board.prove(Shares(instance).bound(int(vehicles)) if instance.customers else 0.0, SOURCE)


class _Load(NamedTuple):
    """Something that adds up over the stops: a load, or the stops themselves."""

    amounts: Floats  # by customer
    per_trip: Floats  # the most, by type
    per_vehicle: Floats


def _loads(instance: Instance) -> Iterator[_Load]:
    fleet, customers = instance.rich_fleet, len(instance.customers)
    amounts, capacities = loads_and_capacities(instance)
    for load, capacity in zip(amounts[1:].T, capacities.T, strict=True):
        per_trip = np.minimum(capacity, load.sum())
        yield _Load(load, per_trip, per_trip * np.minimum(fleet.max_trips, customers))
    if (fleet.max_stops < customers).any():
        stops = np.minimum(fleet.max_stops, customers)
        yield _Load(np.ones(customers), stops, stops)


def _required(instance: Instance) -> np.ndarray:
    return instance.rich_nodes.prize[1 : len(instance.customers) + 1] == math.inf


def fewest_vehicles(instance: Instance) -> float:
    """How many of the largest vehicles hold the required demand; infinity if the fleet does not."""
    required, fewest = _required(instance), 0
    counts = np.minimum(instance.fleet.count, len(required)).astype(int)
    for amounts, per_trip, per_vehicle in _loads(instance) if required.any() else ():
        order = np.argsort(-per_vehicle)
        room = np.repeat(per_vehicle[order], counts[order])[: len(required)].cumsum()
        enough = np.flatnonzero(room >= amounts[required].sum() * _SAFETY)
        if not len(enough) or amounts[required].max() > per_trip[counts > 0].max():
            return math.inf
        fewest = max(fewest, int(enough[0]) + 1)
    return fewest


class Shares:
    """Ways to split a route's cost among its customers that never add up to more than it.

    A trip is at least as long as half the shortest way into and out of each of its customers
    (`local`). It is also at least as long as the way from its start to its end through any one of
    them (`radial`), and so as their mean, weighted by shares of the capacity.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance, self._customers = instance, slice(1, len(instance.customers) + 1)
        self._loads = list(_loads(instance))
        self._nearest: dict[int, _Nearest] = {}
        self._paths: dict[tuple[int, int, bool], Floats] = {}
        self._kinds = np.flatnonzero(instance.fleet.count).tolist()
        breaks = [sum(pause.duration for pause in kind.breaks) for kind in instance.vehicle_types]
        self._fixed = instance.fleet.fixed_cost + instance.fleet.time_cost * breaks
        self._costs = {kind: self._local_and_radial_costs(kind) for kind in self._kinds}

    def bound(self, vehicles: int) -> float:
        bounds = []
        for load in self._loads:
            driving = max(self.least(weight, False, load).sum() for weight in (0.0, 1.0))
            bounds.append(driving + self._fixed_cost(vehicles, load))
            bounds += [self.least(weight, True, load).sum() for weight in (0.0, 0.5, 1.0)]
        return float(max(bounds) * _SAFETY)

    def least(self, radial_weight: float, fixed: bool = True, load: _Load | None = None) -> Floats:
        """Each customer's share on the vehicle type that makes it least, or its prize."""
        instance, fleet = self._instance, self._instance.fleet
        amounts, per_trip, per_vehicle = load or self._loads[0]
        service = instance.paid_service * instance.nodes.service[self._customers]
        least = instance.rich_nodes.prize[self._customers]
        for kind in self._kinds:
            able, local, radial = self._costs[kind]
            share = (1 - radial_weight) * local + fleet.time_cost[kind] * service
            if per_trip[kind]:
                share += amounts / per_trip[kind] * radial_weight * radial
                share += amounts / per_vehicle[kind] * fixed * self._fixed[kind]
            least = np.where(able & (amounts <= per_trip[kind]), np.minimum(least, share), least)
        return least

    def _fixed_cost(self, vehicles: int, load: _Load) -> float:
        """The price of the cheapest room for the required demand, or of that many vehicles."""
        fleet, holds = self._instance.fleet, load.per_vehicle
        left, room = _SAFETY * load.amounts[_required(self._instance)].sum(), 0.0
        kinds = np.flatnonzero((holds > 0) & (fleet.count > 0))
        for kind in kinds[np.argsort(self._fixed[kinds] / holds[kinds])]:
            used = min(fleet.count[kind], left / holds[kind])
            room += used * self._fixed[kind]
            if used < fleet.count[kind]:  # what float error leaves must not go to a dearer type
                break
            left = max(left - used * holds[kind], 0.0)
        cheapest = self._fixed[self._kinds].min() if vehicles else 0.0
        return float(max(room, vehicles * cheapest))

    def _local_and_radial_costs(self, kind: int) -> tuple[np.ndarray, Floats, Floats]:
        """With the customers that the type can reach and serve."""
        instance, (distances, durations) = self._instance, self._instance.travel[kind]
        by_time = instance.fleet.time_cost[kind] + instance.rich_fleet.driving_cost[kind]
        lengths = self._local_and_radial(distances, kind)
        reached = np.isfinite(lengths).all(axis=0)
        costs = instance.fleet.distance_cost[kind] * np.where(reached, lengths, 0.0)
        if by_time:
            costs += by_time * np.where(reached, self._local_and_radial(durations, kind), 0.0)
        return reached & instance.rich_fleet.skilled[kind, self._customers], costs[0], costs[1]

    def _local_and_radial(self, matrix: Floats, kind: int) -> Floats:
        fleet, customers = self._instance.rich_fleet, self._customers
        if id(matrix) not in self._nearest:
            self._nearest[id(matrix)] = _Nearest.of(matrix, customers)
        nearest, reloads = self._nearest[id(matrix)], int(fleet.max_trips[kind] > 1)
        legs, paths = [], []
        for backward, end in enumerate((fleet.start[kind], fleet.end[kind])):
            depots, oriented = {end, *[fleet.base[kind]] * reloads}, (matrix, matrix.T)[backward]
            if OPEN in depots:
                legs.append(np.zeros(customers.stop - 1))
                paths.append(legs[-1])
                continue
            legs.append(oriented[list(depots), customers].min(axis=0))
            turned = bool(backward) and not nearest.symmetric
            paths.append(np.min([self._path(matrix, depot, turned) for depot in depots], axis=0))
        return np.array([nearest.local(*legs), paths[0] + paths[1]])

    def _path(self, matrix: Floats, depot: int, backward: bool) -> Floats:
        """From the depot to each customer, or back. It is 0 once too many were asked for."""
        key = id(matrix), depot, backward
        if key not in self._paths:
            if len(self._paths) * matrix.size > _MOST_PATH_CELLS:
                return np.zeros(self._customers.stop - 1)
            self._paths[key] = shortest_from(matrix.T if backward else matrix, depot)
        return self._paths[key][self._customers]


class _Nearest(NamedTuple):
    """Each customer's shortest arcs to other customers: in and out, or its first and second."""

    symmetric: bool
    one: Floats
    other: Floats

    @staticmethod
    def of(matrix: Floats, customers: slice) -> "_Nearest":
        symmetric, inner = is_symmetric(matrix), matrix[customers, customers]
        one, other = np.full((2, len(inner)), math.inf)
        for start in range(0, len(inner), _BLOCK):
            rows = slice(start, start + _BLOCK)
            block = inner[rows].copy()
            np.fill_diagonal(block[:, start:], math.inf)
            if symmetric:
                cells = np.arange(len(block)), block.argmin(axis=1)
                one[rows], block[cells] = block[cells], math.inf
            else:
                np.minimum(one, block.min(axis=0), out=one)
            other[rows] = block.min(axis=1)
        return _Nearest(symmetric, one, other)

    def local(self, out: Floats, back: Floats) -> Floats:
        """Half of the two shortest arcs that a visit can have, with these to the depots."""
        if not self.symmetric:
            return (np.minimum(self.one, out) + np.minimum(self.other, back)) / 2
        beside = self.one + np.minimum(self.other, np.minimum(out, back))
        return np.minimum(beside, out + back) / 2
