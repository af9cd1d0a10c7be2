"""Working time: a vehicle's clock that stands still during its breaks.

By that clock a route takes no breaks, and it lasts its true duration less their length. A window
then becomes the range of working times that its true times can stand for. So pricing needs to know
nothing of breaks, and still pays for both them and any further waiting.
"""

import math

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.instances.instance import Instance


class WorkingTime:
    """Of one vehicle type. Its arrays have an entry for each number of breaks taken so far."""

    def __init__(self, instance: Instance, kind: int) -> None:
        breaks, self._slack = instance.vehicle_types[kind].breaks, 2 * instance.time_tolerance
        self._taken = np.cumsum([0.0, *(pause.duration for pause in breaks)])
        resumes = [0.0]
        for pause in breaks:
            resumes.append(max(resumes[-1], pause.earliest) + pause.duration)
        self._resumes = np.array(resumes)
        deadlines = (math.inf if pause.latest is None else pause.latest for pause in breaks)
        self._next_due = np.array([*deadlines, math.inf])

        self.breaks = float(self._taken[-1])
        self.first_due = float(self._next_due[0])
        self.last_done = resumes[-1] - self.breaks  # the earliest, in working time

    def opens(self, times: Array | float, service: Array | float = 0.0) -> Array:
        """The earliest working time of a service that starts at these times or later."""
        starts = np.maximum(np.expand_dims(times, -1), self._resumes)
        in_time = np.expand_dims(np.add(times, service), -1) <= self._next_due + self._slack
        return np.where(in_time, starts - self._taken, math.inf).min(axis=-1)

    def closes(self, times: Array | float, service: Array | float = 0.0) -> Array:
        """The latest working time of a service that starts by these times."""
        times = np.expand_dims(times, -1)
        starts = np.minimum(times, self._next_due - np.expand_dims(service, -1))
        possible = (self._resumes <= times + self._slack) | (self._taken == 0)
        return np.where(possible, starts - self._taken, -math.inf).max(axis=-1)
