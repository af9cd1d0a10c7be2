"""A vehicle's matrices and rates, such that a route of ours costs what it does in VROOM."""

from collections.abc import Hashable
from typing import NamedTuple

from mixfleet.formats.vroom.handling import Handling
from mixfleet.formats.vroom.request import SECONDS_PER_HOUR, Request, Vehicle
from mixfleet.formats.vroom.roads import METRES_PER_KILOMETRE, Network, Roads, check_size
from mixfleet.instances.errors import InputError
from mixfleet.instances.matrices import Floats
from mixfleet.instances.travel import Profile


class Tariff(NamedTuple):
    """The fields of a vehicle type that say how it travels, and at what cost."""

    profile: str | None
    fixed_cost: float
    distance_cost: float
    driving_cost: float


class Travel:
    """Collects the profiles that the vehicles need. The first is the instance's own."""

    def __init__(self, request: Request, network: Network, handling: Handling) -> None:
        self._request, self._network, self._handling = request, network, handling
        self.profiles: dict[str | None, Profile] = {}
        self.notes: dict[str, None] = {}
        self.in_metres = True
        self._names: dict[Hashable, str | None] = {}
        self._priced: set[str | None] = set()  # the profiles whose distances are costs

    def tariff(self, vehicle: Vehicle) -> Tariff:
        self._handling.check(vehicle)
        roads, costs = self._network.roads[vehicle.profile], vehicle.costs
        if roads.costs is not None and (costs.per_hour != SECONDS_PER_HOUR or costs.per_km):
            raise InputError(
                f"{vehicle.place}: per_hour and per_km do not go with a matrix of costs. "
                "Leave out one or the other."
            )
        name = self._profile(vehicle, roads)
        if name in self._priced:
            if vehicle.max_distance is not None:
                raise InputError(
                    f"{vehicle.place}: max_distance is not supported together with a matrix of "
                    "costs, per_task_hour, or task times that vary. Leave out one or the other."
                )
            resting = sum(pause.service for pause in vehicle.breaks)  # VROOM pays it as task time
            return Tariff(
                name, costs.fixed + costs.per_task_hour * resting / SECONDS_PER_HOUR, 1, 0
            )
        if roads.distances is None:
            return Tariff(name, costs.fixed, self._per_second(vehicle), 0)
        per_metre = costs.per_km / METRES_PER_KILOMETRE
        return Tariff(name, costs.fixed, per_metre, self._per_second(vehicle))

    def _profile(self, vehicle: Vehicle, roads: Roads) -> str | None:
        delays = self._handling.delays(vehicle)
        priced = roads.costs is not None or delays is not None or vehicle.costs.per_task_hour > 0
        key: Hashable = (*map(id, roads), vehicle.slowness)
        if delays is not None or vehicle.costs.per_task_hour:
            rates = self._per_second(vehicle), *vehicle.costs[2:]
            key = key, rates, self._handling.key(vehicle), vehicle.start is None
        if key not in self._names:
            check_size(len(self._names) + 1, len(roads.durations))
            name = self._names[key] = self._new_name(vehicle)
            self._priced |= {name} if priced else set()
            self.profiles[name] = self._matrices(vehicle, roads, delays, priced)
        return self._names[key]

    def _new_name(self, vehicle: Vehicle) -> str | None:
        if not self.profiles:
            return None
        taken = vehicle.profile in self.profiles
        return f"{vehicle.profile}, as vehicle {vehicle.id}" if taken else vehicle.profile

    def _matrices(
        self, vehicle: Vehicle, roads: Roads, delays: Floats | None, priced: bool
    ) -> Profile:
        driving = roads.durations
        if vehicle.slowness != 100:
            driving = driving * vehicle.slowness / 100
        if delays is not None:
            self.notes["Travel times include the setup and service times that vary."] = None
        if priced:
            self._stand_in("costs")
            times = driving if delays is None else driving + delays
            return Profile(self._arc_costs(vehicle, roads, driving), times)
        if roads.distances is None:
            self._stand_in("travel times")
        return Profile(driving if roads.distances is None else roads.distances, driving)

    def _arc_costs(self, vehicle: Vehicle, roads: Roads, driving: Floats) -> Floats:
        rates = vehicle.costs
        costs = driving * self._per_second(vehicle) if roads.costs is None else roads.costs
        if rates.per_km and roads.distances is not None:
            costs = costs + roads.distances * (rates.per_km / METRES_PER_KILOMETRE)
        if rates.per_task_hour:
            costs = costs + self._handling.seconds(vehicle) * rates.per_task_hour / SECONDS_PER_HOUR
        return costs

    def _per_second(self, vehicle: Vehicle) -> float:
        if self._request.is_timed or vehicle.speed_factor == 1:
            return vehicle.costs.per_hour / SECONDS_PER_HOUR
        return untimed_rate(vehicle) / vehicle.slowness / SECONDS_PER_HOUR

    def _stand_in(self, what: str) -> None:
        self.in_metres = False
        self.notes[f"Distances in this plan are the {what} of the arcs, not metres."] = None


def untimed_rate(vehicle: Vehicle) -> int:
    """Without windows, VROOM charges this for 100 hours of its profile's unscaled travel times."""
    return int(100 / vehicle.speed_factor * vehicle.costs.per_hour + 0.5)
