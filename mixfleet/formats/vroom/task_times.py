"""Setup and service times, which in VROOM may depend on the vehicle and on where it comes from.

A stop of ours has one service time: the least that any vehicle spends on the task. What a vehicle
spends beyond that goes onto its arcs, wherever that is exact, and is refused elsewhere.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from mixfleet.formats.vroom.network import Network
from mixfleet.formats.vroom.request import Task, Vehicle
from mixfleet.instances.errors import InputError
from mixfleet.instances.matrices import Floats


class _Times(NamedTuple):
    """One vehicle's, by node. Infinite and 0 for a task that it has not the skills for."""

    always: Floats
    on_arrival: Floats  # the setup at a shared site, which is spared to a vehicle already there


class TaskTimes:
    def __init__(self, network: Network) -> None:
        self._request = request = network.request
        self._network = network
        starts = {network.site(v.start) for v in request.vehicles if v.start is not None}
        self._visitors = Counter([*starts, *(network.site(t.location) for t in request.tasks)])
        self._times = {vehicle: self._times_of(vehicle) for vehicle in set(request.vehicles)}
        least = np.min([times.always for times in self._times.values()], axis=0)
        self.service: Floats = np.nan_to_num(least, posinf=0.0)

    def key(self, vehicle: Vehicle) -> bytes:
        """Equal for vehicles that spend the same time on each task."""
        return self._surplus(vehicle).tobytes() + self._times[vehicle].on_arrival.tobytes()

    def delays(self, vehicle: Vehicle) -> Floats | None:
        """What to add to the vehicle's travel times, if anything."""
        surplus, setups = self._surplus(vehicle), self._times[vehicle].on_arrival
        if not self._request.is_timed or not (surplus.any() or setups.any()):
            return None
        return surplus[:, None] + self._setups(vehicle)

    def check(self, vehicle: Vehicle) -> None:
        """Refuse what the arcs cannot state for this vehicle."""
        timed, surplus = self._request.is_timed, self._surplus(vehicle)
        limits = {"breaks": vehicle.breaks, "max_travel_time": vehicle.max_travel_time is not None}
        rivals = [f"the {key} of {vehicle.place}" for key, used in limits.items() if timed and used]
        for node in np.flatnonzero(self._times[vehicle].on_arrival):
            task = self._request.tasks[node - 1]
            open_start = vehicle.start is None and (timed or vehicle.costs.per_task_hour)
            own = ["its time_windows"] * bool(task.windows)
            own += [f"the open start of {vehicle.place}"] * bool(open_start)
            _refuse(task, "a setup at a location that it shares", own + rivals, "setup to service")
        open_end = [f"the open end of {vehicle.place}"] * (timed and vehicle.end is None)
        for node in np.flatnonzero(surplus):
            what = "a service_per_type or setup_per_type that differs between vehicles"
            _refuse(
                self._request.tasks[node - 1], what, open_end + rivals, "the longest to service"
            )

    def seconds(self, vehicle: Vehicle) -> Floats:
        """All of the vehicle's time at tasks, by arc. An open end has no arc to carry any."""
        always = self.service + self._surplus(vehicle)
        return (always[:, None] if vehicle.start is None else always) + self._setups(vehicle)

    def _surplus(self, vehicle: Vehicle) -> Floats:
        surplus: Floats = np.nan_to_num(self._times[vehicle].always - self.service, posinf=0.0)
        return surplus

    def _setups(self, vehicle: Vehicle) -> Floats:
        numbers = {site: number for number, site in enumerate(self._network.sites)}
        sites = np.array([numbers[site] for site in self._network.sites])
        return np.where(sites[:, None] == sites, 0.0, self._times[vehicle].on_arrival)

    def _times_of(self, vehicle: Vehicle) -> _Times:
        always, on_arrival = np.zeros((2, len(self._network.sites)))
        for node, task in enumerate(self._request.tasks, 1):
            if task.skills <= vehicle.skills:
                always[node] = task.service.of(vehicle)
                shared = self._visitors[self._network.sites[node]] > 1
                (on_arrival if shared else always)[node] += task.setup.of(vehicle)
            else:
                always[node] = np.inf
        return _Times(always, on_arrival)


def _refuse(task: Task, what: str, rivals: list[str], change: str) -> None:
    if rivals:
        raise InputError(
            f"{task.place}: {what} is not supported together with {rivals[0]}. "
            f"To be on the safe side, move {change}."
        )
