"""A route's steps as VROOM tells them: each as early as can be, once the vehicle has left."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mixfleet.formats.vroom.conversion import Source
from mixfleet.formats.vroom.entries import Window
from mixfleet.formats.vroom.request import Location, Pause, Task, Vehicle
from mixfleet.instances.matrices import Floats


@dataclass
class Moment:
    """One step. `distance` counts from the start of the route."""

    kind: str
    subject: Task | Pause | None
    location: Location | None
    arrival: float
    distance: float
    wait: float = 0.0
    setup: float = 0.0
    service: float = 0.0

    @property
    def finish(self) -> float:
        return self.arrival + self.wait + self.setup + self.service


class Timetable:
    """`itinerary` has the tasks' nodes in order, and None wherever the next break is taken."""

    def __init__(self, source: Source, vehicle: Vehicle, itinerary: Sequence[int | None]) -> None:
        self._tasks, self._network = source.request.tasks, source.network
        self._vehicle, self._itinerary = vehicle, itinerary
        self.roads = source.network.roads[vehicle.profile]
        self.nodes = [node for node in itinerary if node is not None]
        self._start, self._end = map(source.network.depot, (vehicle.start, vehicle.end))

    def total(self, matrix: Floats | None) -> float:
        path = [self._start, *self.nodes, self._end]
        return math.fsum(map(_arc, [matrix] * len(path), path, path[1:]))

    def moments(self, departure: float) -> list[Moment]:
        vehicle, tasks = self._vehicle, self._tasks
        first, last = (tasks[self.nodes[position] - 1].location for position in (0, -1))
        moments = [Moment("start", None, vehicle.start or first, departure, 0.0)]
        breaks, pauses, origin = iter(vehicle.breaks), [], self._start
        for node in self._itinerary:
            if node is None:
                pauses.append(next(breaks))
                continue
            *taken, reached = self._leg(moments[-1], origin, node, pauses)
            moments += [*taken, self._served(reached, origin, node)]
            origin, pauses = node, []
        moments += self._leg(moments[-1], origin, self._end, pauses)
        moments[-1].location = vehicle.end or last
        return moments

    def _leg(
        self, left: Moment, origin: int | None, target: int | None, pauses: list[Pause]
    ) -> Iterator[Moment]:
        """Its breaks, each after as much driving as precedes its window, and then its end."""
        driving = _arc(self.roads.durations, origin, target) * self._vehicle.slowness / 100
        length = _arc(self.roads.distances, origin, target)
        time, to_drive = left.finish, driving
        for pause in pauses:
            early = max(pause.window[0] - time, 0.0) if pause.window else 0.0
            driven = min(early, to_drive)
            to_drive -= driven
            distance = left.distance + (length * (1 - to_drive / driving) if driving else 0.0)
            yield Moment(
                "break", pause, None, time + driven, distance, early - driven, service=pause.service
            )
            time += early + pause.service
        yield Moment("end", None, None, time + to_drive, left.distance + length)

    def _served(self, reached: Moment, origin: int | None, node: int) -> Moment:
        task, sites = self._tasks[node - 1], self._network.sites
        moved = origin is None or sites[origin] != sites[node]
        return Moment(
            task.kind,
            task,
            task.location,
            reached.arrival,
            reached.distance,
            _wait(task.windows, reached.arrival),
            task.setup.of(self._vehicle) * moved,
            task.service.of(self._vehicle),
        )


def _arc(matrix: Floats | None, origin: int | None, target: int | None) -> float:
    if matrix is None or origin is None or target is None:
        return 0.0
    return float(matrix[origin, target])


def _wait(windows: Sequence[Window], arrival: float) -> float:
    opens = next((opens for opens, closes in windows if whole_seconds(arrival) <= closes), 0.0)
    return max(opens - arrival, 0.0)


def whole_seconds(time: float) -> int:
    """Cut off, as VROOM does. Times are whole hundredths, give or take float error."""
    return math.floor(round(time, 3))
