"""Setup and service times, which in VROOM may depend on the vehicle and on where it comes from.

Where it is exact, a stop gets one service time, the least that any vehicle spends on the task, and
what a vehicle spends beyond that goes onto its arcs. Such an instance needs none of the detailed
kernels, and its fingerprint is the one in stored plans and pools.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from mixfleet.formats.vroom.network import Network
from mixfleet.formats.vroom.request import Vehicle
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

    def delay(self, vehicle: Vehicle) -> bool:
        """Whether anything is added to the vehicle's travel times."""
        varying = self._surplus(vehicle).any() or self._times[vehicle].on_arrival.any()
        return self._request.is_timed and bool(varying)

    def delays(self, vehicle: Vehicle) -> Floats:
        return self._surplus(vehicle)[:, None] + self._setups(vehicle)

    def fit_on_arcs(self, vehicle: Vehicle) -> bool:
        """Whether no window, limit or break then takes them for driving, and no arc is missing."""
        timed, surplus = self._request.is_timed, self._surplus(vehicle).any()
        shared = [self._request.tasks[n - 1] for n in self._times[vehicle].on_arrival.nonzero()[0]]
        if any(task.windows for task in shared):
            return False
        if shared and vehicle.start is None and (timed or vehicle.costs.per_task_hour):
            return False
        if timed and surplus and vehicle.end is None:
            return False
        driving_matters = vehicle.breaks or vehicle.max_travel_time is not None
        return not (driving_matters and self.delay(vehicle))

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
