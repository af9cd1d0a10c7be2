"""An instance as PyVRP's problem data, stated the way that PyVRP's own reader states such files."""

from itertools import groupby
from typing import Any

import numpy as np
import pyvrp
from numpy.typing import NDArray
from pyvrp.constants import MAX_VALUE

import mixfleet
from benchmarks.peers.common import NEVER, SCALE, SUPPORTED, Ints, WholeInstance, down, up
from mixfleet.instances.features import Feature, features
from mixfleet.instances.loads import amounts
from mixfleet.instances.plan import Tour

_PROHIBITIVE = MAX_VALUE // SCALE  # at its own MAX_VALUE, its local search can fail to end
_SUPPORTED = SUPPORTED | {
    *(Feature.DEPOTS, Feature.SHIFTS, Feature.SEVERAL_LOADS, Feature.SKILLS),
    *(Feature.OPTIONAL_STOPS, Feature.DISTANCE_LIMITS, Feature.PICKUPS, Feature.BACKHAULS),
    *(Feature.SHIPMENTS, Feature.RELOADS, Feature.RELEASE_TIMES),
}


class Model:
    """PyVRP's locations are our nodes. It numbers depots, clients and shipments apart."""

    def __init__(self, instance: mixfleet.Instance) -> None:
        self._instance, self._whole = instance, WholeInstance(instance, _SUPPORTED)
        self._nodes, self._fleet = instance.rich_nodes, instance.rich_fleet
        stops = range(1, len(instance.customers) + 1)
        paired = self._nodes.collected_at + self._nodes.delivered_at
        self._depots = [0, *range(stops.stop, len(instance.ids))]
        self._clients = [node for node in stops if not paired[node]]
        self._origins = [node for node in stops if self._nodes.delivered_at[node]]
        self._kinds = [kind for kind, vehicle in enumerate(self._whole.fleet) if vehicle.count]
        own_loads = (self._nodes.delivery + self._nodes.pickup)[paired > 0]
        if own_loads.any() or self._nodes.release[paired > 0].any():
            raise mixfleet.InputError("PyVRP's shipments have no other loads and no release.")
        if self._fleet.reload_time.any():
            raise mixfleet.InputError("PyVRP has no reload times by vehicle type.")

    def data(self) -> pyvrp.ProblemData:
        points, whole = self._instance.coordinates, self._whole
        abilities, profiles = np.unique(self._fleet.skilled, axis=0, return_inverse=True)
        durations = whole.durations if whole.timed else 0 * whole.durations
        points = np.zeros((len(durations), 2)) if points is None else points
        return pyvrp.ProblemData(
            [pyvrp.Location(x, y) for x, y in points],
            [self._client(node) for node in self._clients],
            [pyvrp.Depot(node, **self._times(node)) for node in self._depots],
            [self._vehicle_type(kind, int(profiles[kind])) for kind in self._kinds],
            [self._without_forbidden(whole.distances, able) for able in abilities],
            [
                self._without_forbidden(durations, a) if whole.timed else durations
                for a in abilities
            ],
            shipments=[self._shipment(node) for node in self._origins],
        )

    def tour(self, route: pyvrp.Route) -> Tour:
        parts = groupby(route, lambda activity: activity.is_depot())
        trips = (map(self._node, trip) for at_depot, trip in parts if not at_depot)
        return Tour.of_trips(self._kinds[route.vehicle_type()], trips)

    def _node(self, activity: pyvrp.Activity) -> int:
        if activity.is_client():
            return self._clients[activity.idx]
        origin = self._origins[activity.idx]
        return origin if activity.is_pickup() else int(self._nodes.delivered_at[origin])

    def _client(self, node: int) -> pyvrp.Client:
        nodes = self._nodes
        return pyvrp.Client(
            node,
            up(nodes.delivery[node]).tolist(),
            up(nodes.pickup[node]).tolist(),
            release_time=int(up(nodes.release[node])) * self._whole.timed,
            **self._times(node),
            **self._prize(nodes.prize[node]),
        )

    def _shipment(self, origin: int) -> pyvrp.Shipment:
        nodes, target = self._nodes, int(self._nodes.delivered_at[origin])
        ends = (("pickup", origin), ("delivery", target))
        return pyvrp.Shipment(
            origin,
            target,
            amount=up(nodes.shipment[origin]).tolist(),
            **{f"{end}_{key}": time for end, n in ends for key, time in self._times(n).items()},
            **self._prize(nodes.prize[origin] + nodes.prize[target]),
        )

    def _prize(self, prize: float) -> dict[str, Any]:
        return {} if prize == np.inf else {"prize": self._whole.money(prize), "required": False}

    def _times(self, node: int) -> dict[str, Any]:
        """Only those that matter, since PyVRP is faster on an instance without any."""
        whole = self._whole
        times = {"tw_early": whole.earliest[node], "tw_late": whole.latest[node]}
        return _finite({**times, "service_duration": whole.service[node]}) if whole.timed else {}

    def _vehicle_type(self, kind: int, profile: int) -> pyvrp.VehicleType:
        vehicle, fleet, depot = self._whole.fleet[kind], self._fleet, self._depots.index
        trips = fleet.max_trips[kind]
        limits = {
            "tw_late": int(down(fleet.returns_by[kind])),
            "shift_duration": vehicle.max_duration,
            "max_distance": int(down(fleet.max_distance[kind])),
            "max_reloads": int(min(trips - 1, NEVER)) if trips > 1 else NEVER,
        }
        capacities = amounts(
            self._instance.vehicle_types[kind].capacity, self._instance.loads, np.inf
        )
        return pyvrp.VehicleType(
            vehicle.count,
            down(capacities).tolist(),
            start_depot=depot(fleet.start[kind]),
            end_depot=depot(fleet.end[kind]),
            fixed_cost=vehicle.fixed_cost,
            unit_distance_cost=vehicle.distance_cost,
            unit_duration_cost=vehicle.time_cost,
            tw_early=int(up(fleet.leaves_from[kind])) * self._whole.timed,
            profile=profile,
            reload_depots=[depot(fleet.base[kind])] if trips > 1 else [],
            **_finite(limits),
        )

    def _without_forbidden(self, matrix: Ints, able: NDArray[np.bool_]) -> Ints:
        """Skills and the order of backhauls become arcs of a prohibitive length."""
        forbidden = ~able | ~able[:, None]
        if Feature.BACKHAULS in features(self._instance):
            collects = [node for node in self._clients if self._nodes.pickup[node].any()]
            delivers = [node for node in self._clients if not self._nodes.pickup[node].any()]
            forbidden[np.ix_(self._depots, collects)] = forbidden[np.ix_(collects, delivers)] = True
        np.fill_diagonal(forbidden, False)
        return np.where(forbidden, _PROHIBITIVE, matrix)


def _finite(limits: dict[str, int]) -> dict[str, Any]:
    return {name: value for name, value in limits.items() if value < NEVER}
