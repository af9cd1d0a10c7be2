"""The places in a plan's routes where one more stop could go, ranked by a quick estimate."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mixfleet.instances.diagnosis.needs import least_aboard
from mixfleet.instances.evaluation.extension import Extension
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import RELOAD, Tour
from mixfleet.instances.rich_columns import OPEN


class Gap(NamedTuple):
    """As a table of all gaps, each field is an array."""

    route: int
    trip: int
    position: int  # among the tour's nodes
    kind: int
    before: int  # a node, or OPEN
    after: int
    leave: float  # the earliest departure from `before`
    due: float  # the latest arrival at `after` that keeps all later windows, breaks aside
    distance: float  # of the arc between the two
    driving: float
    spare_distance: float
    spare_time: float  # under the limits on duration and driving, if the vehicle never waits
    spare_stops: float


class Gaps:
    def __init__(self, instance: Instance, tours: Mapping[int, Tour]) -> None:
        self._instance, self._aboard = instance, least_aboard(instance)
        found = [each for route, tour in tours.items() for each in _gaps(instance, route, tour)]
        self._table = np.array([gap for gap, _ in found], dtype=list(Gap.__annotations__.items()))
        self._loads = np.array([load for _, load in found]).reshape(-1, len(instance.loads))
        profiles = np.array([id(profile) for profile in instance.travel])[self._table["kind"]]
        self._alike = [np.flatnonzero(profiles == each) for each in np.unique(profiles)]
        self.long_time = _long_trip(instance.travel[0].durations, instance.nodes.service)
        self.long_distance = _long_trip(instance.travel[0].distances, 0.0)

    def ranked(self, node: int) -> Iterator[Gap]:
        """Those that roads and backhauls allow, from the one that needs the least change."""
        distances, durations = self._legs(node)
        allowed = (distances.sum(axis=0) < np.inf) & self._in_order(node)
        table, nodes, fleet = self._table[allowed], self._instance.nodes, self._instance.rich_fleet
        there, onward = durations[:, allowed]
        start = np.maximum(table["leave"] + there, nodes.hard_earliest[node])
        detour = there + nodes.service[node] + onward - table["driving"]
        overtime = (
            np.maximum(start - nodes.hard_latest[node], 0)
            + np.maximum(start + nodes.service[node] + onward - table["due"], 0)
            + np.maximum(detour - table["spare_time"], 0)
        )
        further = distances[:, allowed].sum(axis=0) - table["distance"] - table["spare_distance"]
        loads = self._loads[allowed] + self._aboard[node]
        overload = np.maximum(loads - fleet.max_loads[table["kind"]], 0) / np.where(loads, loads, 1)
        unfit = ~fleet.skilled[table["kind"], node] | (table["spare_stops"] < 1)
        size = overtime / self.long_time + np.maximum(further, 0) / self.long_distance
        ranks = np.lexsort((detour, size + overload.sum(axis=1) + unfit))
        return (Gap(*table[rank].tolist()) for rank in ranks)

    def _legs(self, node: int) -> Floats:
        """Distances and durations, each to the node and on from it, for each gap."""
        legs = np.zeros((2, 2, len(self._table)))
        for rows in self._alike:
            before, after = self._table["before"][rows], self._table["after"][rows]
            for measure, matrix in enumerate(self._instance.travel[self._table["kind"][rows[0]]]):
                legs[measure, 0, rows] = np.where(before == OPEN, 0.0, matrix[before, node])
                legs[measure, 1, rows] = np.where(after == OPEN, 0.0, matrix[node, after])
        return legs

    def _in_order(self, node: int) -> np.ndarray:
        before, after, instance = self._table["before"], self._table["after"], self._instance
        if not instance.backhauls:
            return np.ones(len(before), bool)
        collects = np.append(instance.rich_nodes.pickup.any(axis=1), False)  # OPEN picks the last
        if not collects[node]:
            return np.asarray(~collects[before])
        from_stop, to_stop = ((x > 0) & (x <= len(instance.customers)) for x in (before, after))
        return np.asarray(from_stop & (collects[after] | ~to_stop))


def _long_trip(matrix: Floats, service: Floats | float) -> float:
    """The upper quartile of the round trips to one stop, which a few absurd arcs do not move."""
    trips = matrix[0] + service + matrix[:, 0]
    trips = trips[(trips > 0) & (trips < np.inf)]
    return float(np.quantile(trips, 0.75, method="lower")) if len(trips) else 1.0


def _gaps(instance: Instance, route: int, tour: Tour) -> Iterator[tuple[Gap, tuple[float, ...]]]:
    """Each with the most that its trip has on board."""
    kind, fleet, nodes = tour.kind, instance.rich_fleet, instance.nodes
    extension = Extension(instance, kind)
    states = [extension.begin()]
    for node in tour.nodes:
        states.append(extension.extend(states[-1], node))
    closed, peaks = extension.close(states[-1]), {state.trips: state.peak for state in states}
    arcs = list(pairwise([*states, closed]))
    due = [fleet.returns_by.item(kind)]
    for (before, after), node in zip(arcs[:0:-1], tour.nodes[::-1], strict=True):
        stay = fleet.reload_time[kind] if node == RELOAD else nodes.service[node]
        latest = due[-1] - (after.driving - before.driving) - stay
        due.append(min(nodes.hard_latest[before.node], latest))
    spare_time = min(
        instance.fleet.max_duration[kind] - closed.timings[0].busy,
        fleet.max_driving[kind] - closed.driving,
    )
    spare = (
        fleet.max_distance[kind] - closed.distance,
        spare_time,
        fleet.max_stops[kind] - closed.stops,
    )
    for position, (before, after) in enumerate(arcs):
        where = route, before.trips, position, kind, before.node, after.node
        times = min(timing.ready for timing in before.timings), due.pop()
        arc = after.distance - before.distance, after.driving - before.driving
        yield Gap(*where, *times, *arc, *spare), peaks[before.trips]
