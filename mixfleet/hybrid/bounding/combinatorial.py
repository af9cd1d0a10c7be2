"""A cheap bound for an instance of any size, from NumPy alone."""

import math

import numpy as np

from mixfleet.instances.features import PLAIN, supports
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.runtime.scoreboard import Scoreboard

SUPPORTED = PLAIN
SOURCE = "quick bound"
_BLOCK = 256
_SAFETY = 1 - 1e-9


def combinatorial_bound(instance: Instance, board: Scoreboard) -> None:
    """Report a bound on the cost and one on the number of vehicles."""
    if not supports(instance, SUPPORTED):
        return
    vehicles = fewest_vehicles(instance)
    if vehicles == math.inf:
        board.prove(math.inf, SOURCE)
        return
    board.prove_vehicles(int(vehicles))
    board.prove(Shares(instance).bound(int(vehicles)) if instance.customers else 0.0, SOURCE)


def fewest_vehicles(instance: Instance) -> float:
    """How many of the largest vehicles hold the demand; infinity if the fleet does not."""
    fleet, customers = instance.fleet, len(instance.customers)
    order = np.argsort(-fleet.max_load)
    loads = np.repeat(fleet.max_load[order], np.minimum(fleet.count[order], customers).astype(int))
    enough = np.flatnonzero(loads[:customers].cumsum() >= instance.nodes.demand.sum() * _SAFETY)
    if not len(enough) or instance.nodes.demand.max() > loads[0]:
        return math.inf if customers else 0
    return int(enough[0]) + 1


class Shares:
    """Ways to split a route's cost among its customers that never add up to more than it.

    A route is at least as long as half the shortest way into and out of each of its customers
    (`local`). It is also at least as long as the round trip to any one of them (`radial`), and so
    as their mean, weighted by shares of the capacity.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        distances, durations = instance.distances, instance.durations
        self._distance = _local_and_radial(distances)
        self._time = self._distance
        if durations is not distances and instance.fleet.time_cost.any():
            self._time = _local_and_radial(durations)
        self.reachable = bool(np.isfinite(self._distance).all())

    def bound(self, vehicles: int) -> float:
        if not self.reachable:
            return math.inf
        driving = max(self.least(weight, fixed=False).sum() for weight in (0.0, 1.0))
        together = max(self.least(weight).sum() for weight in (0.0, 0.5, 1.0))
        return float(max(together, driving + self._fixed_cost(vehicles)) * _SAFETY)

    def least(self, radial_weight: float, fixed: bool = True) -> Floats:
        """Each customer's share on the vehicle type that makes it least."""
        instance, fleet = self._instance, self._instance.fleet
        demand, service = instance.nodes.demand[1:], instance.nodes.service[1:]
        least = np.full(len(demand), math.inf)
        for kind in np.flatnonzero(fleet.count):
            local, radial = fleet.distance_cost[kind] * self._distance
            timed = fleet.time_cost[kind] * self._time
            local, radial = local + timed[0], radial + timed[1]
            filled = demand / fleet.max_load[kind] if fleet.max_load[kind] else demand
            share = filled * (fixed * fleet.fixed_cost[kind] + radial_weight * radial)
            share += (1 - radial_weight) * local
            share += instance.paid_service * fleet.time_cost[kind] * service
            least = np.where(demand <= fleet.max_load[kind], np.minimum(least, share), least)
        return least

    def _fixed_cost(self, vehicles: int) -> float:
        """The price of the cheapest room for the demand, or of that many vehicles."""
        fleet, left, room = self._instance.fleet, self._instance.nodes.demand.sum(), 0.0
        kinds = np.flatnonzero((fleet.max_load > 0) & (fleet.count > 0))
        for kind in kinds[np.argsort(fleet.fixed_cost[kinds] / fleet.max_load[kinds])]:
            used = min(fleet.count[kind], left / fleet.max_load[kind])
            room += used * fleet.fixed_cost[kind]
            left = max(left - used * fleet.max_load[kind], 0.0)
        return float(max(room, vehicles * fleet.fixed_cost[fleet.count > 0].min()))


def _local_and_radial(matrix: Floats) -> Floats:
    outward = _shortest_from_depot(matrix)
    if _is_symmetric(matrix):
        return np.array([_two_nearest(matrix), 2 * outward])[:, 1:]
    radial = outward + _shortest_from_depot(matrix.T)
    return np.array([_nearest_in_and_out(matrix), radial])[:, 1:]


def _is_symmetric(matrix: Floats) -> bool:
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(matrix), _BLOCK)]
    pairs = ((a, b) for index, a in enumerate(blocks) for b in blocks[index:])
    return all(np.array_equal(matrix[a, b], matrix[b, a].T) for a, b in pairs)


def _shortest_from_depot(matrix: Floats) -> Floats:
    """Dijkstra's algorithm. A direct arc need not be the shortest way."""
    lengths = matrix[0].copy()
    settled, scratch = np.zeros(len(matrix)), np.empty(len(matrix))
    for _ in range(len(matrix)):
        node = np.add(lengths, settled, out=scratch).argmin()
        settled[node] = math.inf
        np.minimum(lengths, np.add(matrix[node], lengths[node], out=scratch), out=lengths)
    return lengths


def _without_loops(matrix: Floats, start: int) -> Floats:
    block = matrix[start : start + _BLOCK].copy()
    np.fill_diagonal(block[:, start:], math.inf)
    return block


def _two_nearest(matrix: Floats) -> Floats:
    """The mean of each node's two shortest edges. Only the depot's may be used twice."""
    means = []
    for start in range(0, len(matrix), _BLOCK):
        block = _without_loops(matrix, start)
        cells = np.arange(len(block)), block.argmin(axis=1)
        first = block[cells]
        block[cells] = np.where(cells[1] == 0, first, math.inf)
        means.append((first + block.min(axis=1)) / 2)
    return np.concatenate(means)


def _nearest_in_and_out(matrix: Floats) -> Floats:
    into, out = np.full(len(matrix), math.inf), []
    for start in range(0, len(matrix), _BLOCK):
        block = _without_loops(matrix, start)
        np.minimum(into, block.min(axis=0), out=into)
        out.append(block.min(axis=1))
    return (into + np.concatenate(out)) / 2
