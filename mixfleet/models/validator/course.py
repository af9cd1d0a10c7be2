"""Where a route goes, read from the records and the given matrices alone."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from mixfleet.instances.instance import Instance
from mixfleet.instances.records import Customer, Depot, VehicleType

Place = Customer | Depot | None  # None is an open end


class Leg(NamedTuple):
    """A forbidden arc has neither distance nor driving time."""

    origin: Place
    target: Place
    distance: float = 0.0
    driving: float = 0.0
    forbidden: bool = False


class Course(NamedTuple):
    """One vehicle's trips, and the legs from its start, by way of any reloads, to its end."""

    vehicle: VehicleType
    trips: Sequence[Sequence[Customer]]
    legs: Sequence[Leg]

    @property
    def stops(self) -> list[Customer]:
        return [stop for trip in self.trips for stop in trip]


class Atlas:
    """An instance's records by name."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.nodes = {place.id: node for node, place in enumerate(instance.places)}
        self.customers = {stop.id: stop for stop in instance.customers}
        self.kinds = {vehicle.name: kind for kind, vehicle in enumerate(instance.vehicle_types)}
        self.receivers: Mapping[str, Customer] = {
            stop.pickup_from: stop for stop in instance.customers if stop.pickup_from is not None
        }
        self._depots: Mapping[str | None, Depot] = {depot.id: depot for depot in instance.depots}

    def is_required(self, stop: Customer) -> bool:
        """A shipment is optional only if both of its ends are."""
        partner = self.receivers.get(stop.id) or self.customers.get(stop.pickup_from or "", stop)
        return stop.prize is None or partner.prize is None

    def course(self, vehicle: VehicleType, trips: Sequence[Sequence[Customer]]) -> Course:
        depots = self._depots
        base = depots.get(vehicle.depot) or depots.get(vehicle.start) or self.instance.depot
        start, end = (base if x is None else depots.get(x) for x in (vehicle.start, vehicle.end))
        places: list[Place] = []
        for trip in trips:
            places += [base if places else start, *trip]
        places.append(end)
        return Course(vehicle, trips, [self._leg(vehicle, *arc) for arc in pairwise(places)])

    def _leg(self, vehicle: VehicleType, origin: Place, target: Place) -> Leg:
        if origin is None or target is None:
            return Leg(origin, target)
        instance, arc = self.instance, (self.nodes[origin.id], self.nodes[target.id])
        roads = instance if vehicle.profile is None else instance.profiles[vehicle.profile]
        distance = roads.distances.item(arc)
        if distance == math.inf:
            return Leg(origin, target, forbidden=True)
        driving = roads.durations.item(arc) if vehicle.speed is None else distance / vehicle.speed
        return Leg(origin, target, distance, driving)
