"""The matrices that a request's vehicles drive by, and the rates that they pay."""

from collections.abc import Callable, Hashable
from itertools import count
from typing import Any

from mixfleet.formats.vroom.network import METRES_PER_KILOMETRE, Matrices, Network, check_size
from mixfleet.formats.vroom.request import SECONDS_PER_HOUR, Vehicle
from mixfleet.formats.vroom.task_times import TaskTimes
from mixfleet.instances.errors import InputError
from mixfleet.instances.matrices import Floats
from mixfleet.instances.travel import Profile


class Travel:
    """Collects the profiles that the vehicles need. The first is the instance's own."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.profiles: dict[str | None, Profile] = {}
        self.notes: dict[str, None] = {}
        self.in_metres = True
        self._names: dict[Hashable, str | None] = {}

    def rates(self, vehicle: Vehicle) -> dict[str, Any]:
        """The fields of its vehicle type that say how it travels, and at what cost."""
        matrices, costs = self._matrices(vehicle), vehicle.costs
        name = self._profile(vehicle, (), lambda: self._roads(vehicle))
        rates: dict[str, Any] = {"profile": name, "fixed_cost": costs.fixed}
        rates["task_cost"] = costs.per_task_hour / SECONDS_PER_HOUR
        if matrices.costs is not None:
            tariff = Profile(matrices.costs, matrices.durations)
            name = self._named(id(matrices.costs), f"{vehicle.profile} costs", vehicle)
            self.profiles[name] = tariff
            return rates | {"cost_profile": name}
        if matrices.distances is None:
            return rates | {"distance_cost": self._per_second(vehicle)}
        per_metre = costs.per_km / METRES_PER_KILOMETRE
        return rates | {"distance_cost": per_metre, "driving_cost": self._per_second(vehicle)}

    def _matrices(self, vehicle: Vehicle) -> Matrices:
        return self._network.matrices[vehicle.profile]

    def _profile(self, vehicle: Vehicle, key: Hashable, make: Callable[[], Profile]) -> str | None:
        """Vehicles share one if they have the same matrices, speed and `key`."""
        key = *map(id, self._matrices(vehicle)), vehicle.time_percent, key
        name = self._named(key, vehicle.profile, vehicle)
        if name not in self.profiles:
            self.profiles[name] = make()
        return name

    def _named(self, key: Hashable, wanted: str, vehicle: Vehicle) -> str | None:
        if key not in self._names:
            check_size(len(self._names) + 1, len(self._network.sites))
            name = self._other_name(wanted, vehicle) if wanted in self.profiles else wanted
            self._names[key] = name if self.profiles else None
        return self._names[key]

    def _other_name(self, taken: str, vehicle: Vehicle) -> str:
        """One that can also name a sheet or a file."""
        names = (f"{taken} {number}" for number in count(2))
        return next(name for name in names if name not in self.profiles)

    def _roads(self, vehicle: Vehicle) -> Profile:
        distances, driving = self._matrices(vehicle).distances, self._driving(vehicle)
        if distances is None:
            self._stand_in("travel times")
        return Profile(driving if distances is None else distances, driving)

    def _driving(self, vehicle: Vehicle) -> Floats:
        durations = self._matrices(vehicle).durations
        return durations if vehicle.time_percent == 100 else durations * vehicle.time_percent / 100

    def _per_second(self, vehicle: Vehicle) -> float:
        if self._network.request.is_timed or vehicle.speed_factor == 1:
            return vehicle.costs.per_hour / SECONDS_PER_HOUR
        return untimed_rate(vehicle) / vehicle.time_percent / SECONDS_PER_HOUR

    def _stand_in(self, what: str) -> None:
        self.in_metres = False
        self.notes[f"Distances in this plan are the {what} of the arcs, not metres."] = None


class FoldedTravel(Travel):
    """Task times that vary go into a vehicle's travel times, and all its costs into distances."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.times = TaskTimes(network)

    def suits(self, vehicle: Vehicle) -> bool:
        """Whether the instance then means what the request does."""
        limited = vehicle.max_distance is not None and self._matrices(vehicle).distances is not None
        return self.times.fit_on_arcs(vehicle) and not (limited and self._is_folded(vehicle))

    def hides_ties(self, vehicle: Vehicle) -> bool:
        """Where driving is free many plans tie, and only the true driving can rank them."""
        per_km = vehicle.costs.per_km and self._matrices(vehicle).distances is not None
        return self._is_folded(vehicle) and not (vehicle.costs.per_hour or per_km)

    def rates(self, vehicle: Vehicle) -> dict[str, Any]:
        if not self._is_folded(vehicle):
            return super().rates(vehicle)
        costs, key = vehicle.costs, None
        if costs.per_task_hour or self.times.delay(vehicle):
            rates = self._per_second(vehicle), costs.per_km, costs.per_task_hour
            key = rates, self.times.key(vehicle), vehicle.start is None
        resting = sum(pause.service for pause in vehicle.breaks)  # VROOM pays it as task time
        return {
            "profile": self._profile(vehicle, key, lambda: self._folded(vehicle)),
            "fixed_cost": costs.fixed + costs.per_task_hour * resting / SECONDS_PER_HOUR,
        }

    def _other_name(self, taken: str, vehicle: Vehicle) -> str:
        return f"{taken}, as vehicle {vehicle.name}"  # which stored fingerprints depend on

    def _is_folded(self, vehicle: Vehicle) -> bool:
        priced = self._matrices(vehicle).costs is not None or vehicle.costs.per_task_hour > 0
        return priced or self.times.delay(vehicle)

    def _folded(self, vehicle: Vehicle) -> Profile:
        matrices, rates, driving = self._matrices(vehicle), vehicle.costs, self._driving(vehicle)
        costs = driving * self._per_second(vehicle) if matrices.costs is None else matrices.costs
        if rates.per_km and matrices.distances is not None:
            costs = costs + matrices.distances * (rates.per_km / METRES_PER_KILOMETRE)
        if rates.per_task_hour:
            costs = costs + self.times.seconds(vehicle) * rates.per_task_hour / SECONDS_PER_HOUR
        if self.times.delay(vehicle):
            self.notes["Travel times include the setup and service times that vary."] = None
            driving = driving + self.times.delays(vehicle)
        self._stand_in("costs")
        return Profile(costs, driving)


def travel_for(network: Network, exact_ties: bool) -> Travel:
    """Folded, unless that would be wrong for some vehicle."""
    for vehicle in network.request.vehicles:
        own_rates = vehicle.costs.per_hour != SECONDS_PER_HOUR or vehicle.costs.per_km
        if own_rates and network.matrices[vehicle.profile].costs is not None:
            raise InputError(
                f"{vehicle.place}: per_hour and per_km do not go with a matrix of costs. "
                "Leave out one or the other."
            )
    folded, vehicles = FoldedTravel(network), set(network.request.vehicles)
    if exact_ties and any(map(folded.hides_ties, vehicles)):
        return Travel(network)
    return folded if all(map(folded.suits, vehicles)) else Travel(network)


def untimed_rate(vehicle: Vehicle) -> int:
    """Without windows, VROOM charges this for 100 hours of its profile's unscaled travel times."""
    return int(100 / vehicle.speed_factor * vehicle.costs.per_hour + 0.5)
