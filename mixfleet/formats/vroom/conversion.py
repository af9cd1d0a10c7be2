"""A VROOM request as an instance: in seconds and metres, with every task required."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from mixfleet.formats.draft import Draft
from mixfleet.formats.vroom.network import (
    METRES_PER_KILOMETRE,
    Matrices,
    Network,
    check_size,
    read_network,
)
from mixfleet.formats.vroom.request import (
    SECONDS_PER_HOUR,
    Amount,
    Task,
    Vehicle,
)
from mixfleet.formats.vroom.task_times import TaskTimes
from mixfleet.instances.errors import InputError, located
from mixfleet.instances.instance import Instance, Units
from mixfleet.instances.loads import Load
from mixfleet.instances.matrices import Floats
from mixfleet.instances.records import OPEN_END, Break, Customer, Depot, VehicleType
from mixfleet.instances.travel import Profile

_BESIDE_THE_REQUEST = {"name", "objective", "notes", "rules", "units", "warnings"}
_IDS_IN_A_NAME = 3
_NOTE = (
    "Times are in seconds. VROOM rounds each route's cost to a whole number, and so does a reply."
)


class VroomInstance(Instance):
    """An instance that keeps its request, as long as its plans can answer that."""

    network: Network | None = None

    def replace(self, **changes: Any) -> Instance:
        changed = super().replace(**changes)
        if changes.keys() <= _BESIDE_THE_REQUEST:
            vars(changed)["network"] = self.network
        return changed


@dataclass
class VroomDraft(Draft):
    network: Network | None = None
    as_requested: tuple[object, ...] = ()

    def build(self) -> Instance:
        instance = Draft(**{each.name: getattr(self, each.name) for each in fields(Draft)}).build()
        if list(map(id, self.parts())) != list(map(id, self.as_requested)):
            return instance
        answerable = VroomInstance.__new__(VroomInstance)
        vars(answerable).update(vars(instance), network=self.network)
        return answerable

    def parts(self) -> tuple[object, ...]:
        """What an option may replace."""
        matrices = self.distances, self.durations, *self.profiles.values()
        return self.vehicle_types, self.backhauls, *matrices


def is_request(document: Any) -> bool:
    return (
        isinstance(document, dict)
        and not document.keys() & {"routes", "customers", "vehicle_types"}
        and bool(document.keys() & {"vehicles", "jobs", "shipments"})
    )


def read_request(document: Any, speed: float | None, detour: float | None) -> VroomDraft:
    """`speed` (km/h) and `detour` serve to estimate the matrices that the request lacks."""
    network = read_network(document, speed, detour)
    times = TaskTimes(network)
    travel = _Travel(network, times)
    depots = {node: _depot(network, node) for node in network.depots}
    groups: dict[Vehicle, list[Vehicle]] = {}
    for vehicle in network.request.vehicles:
        groups.setdefault(vehicle, []).append(vehicle)
    fleet = [_vehicle_type(alike, travel, network, depots) for alike in groups.values()]
    main = travel.profiles.pop(None)
    first, *others = depots.values()
    draft = VroomDraft(
        first,
        _customers(network, times),
        fleet,
        *main,
        geographic=network.geographic,
        notes=[_NOTE, *network.notes, *travel.notes],
        other_depots=others,
        profiles={str(name): profile for name, profile in travel.profiles.items()},
        units=Units(time="s", distance="m" * travel.in_metres),
        network=network,
    )
    return replace(draft, as_requested=draft.parts())


def stop_ids(tasks: Sequence[Task]) -> list[str]:
    """Jobs, pickups and deliveries count apart, so an id that two share gets its kind before it."""
    uses = Counter(task.id for task in tasks)
    return [f"{task.kind} {task.id}" if uses[task.id] > 1 else str(task.id) for task in tasks]


def _coordinates(network: Network, node: int) -> dict[str, Any]:
    point = network.point(node)
    return {} if point is None else {"x": point[0], "y": point[1]}


def _depot(network: Network, node: int) -> Depot:
    number = network.sites[node] if network.indexed else network.depots.index(node) + 1
    return Depot(f"depot {number}", **_coordinates(network, node))


def _load(amount: Amount) -> Load:
    if len(amount) > 1:
        return {str(number): value for number, value in enumerate(amount, 1)}
    return sum(amount)


def _customers(network: Network, times: TaskTimes) -> list[Customer]:
    ids, customers = stop_ids(network.request.tasks), []
    for node, task in enumerate(network.request.tasks, 1):
        with located(task.place):
            customer = Customer(
                ids[node - 1],
                _load(task.delivery),
                service=times.service.item(node),
                extra=(("description", task.description),) * bool(task.description),
                windows=task.windows,
                skills=tuple(task.skills),
                priority=task.priority,  # VROOM, too, counts a shipment's at both ends
                pickup=_load(task.pickup) if task.kind == "job" else 0.0,
                pickup_from=ids[node - 2] if task.kind == "delivery" else None,
                **_coordinates(network, node),
            )
        customers.append(customer)
    return customers


def _vehicle_type(
    alike: list[Vehicle], travel: "_Travel", network: Network, depots: dict[int, Depot]
) -> VehicleType:
    vehicle, ids = alike[0], tuple(str(each.id) for each in alike)
    listed = ", ".join(ids[:_IDS_IN_A_NAME]) + " and others" * (len(ids) > _IDS_IN_A_NAME)
    start, end = (
        OPEN_END if node is None else depots[node].id
        for node in map(network.depot, (vehicle.start, vehicle.end))
    )
    opens, closes = vehicle.window or (None, None)
    rates = travel.rates(vehicle)
    with located(vehicle.place):
        return VehicleType(
            f"vehicle{'s' * (len(ids) > 1)} {listed}",
            _load(vehicle.capacity),
            count=len(ids),
            start=start,
            end=end,
            shift_start=opens,
            shift_end=closes,
            skills=tuple(vehicle.skills),
            max_distance=vehicle.max_distance,
            max_stops=vehicle.max_tasks,
            max_driving=vehicle.max_travel_time,
            breaks=tuple(Break(pause.service, *(pause.window or ())) for pause in vehicle.breaks),
            vehicles=ids,
            **rates,
        )


class _Travel:
    """Collects the profiles that the vehicles need. The first is the instance's own."""

    def __init__(self, network: Network, times: TaskTimes) -> None:
        self._request, self._network, self._times = network.request, network, times
        self.profiles: dict[str | None, Profile] = {}
        self.notes: dict[str, None] = {}
        self.in_metres = True
        self._names: dict[Hashable, str | None] = {}
        self._priced: set[str | None] = set()  # the profiles whose distances are costs

    def rates(self, vehicle: Vehicle) -> dict[str, Any]:
        """The fields of its vehicle type that say how it travels, and at what cost."""
        self._times.check(vehicle)
        matrices, costs = self._network.matrices[vehicle.profile], vehicle.costs
        if matrices.costs is not None and (costs.per_hour != SECONDS_PER_HOUR or costs.per_km):
            raise InputError(
                f"{vehicle.place}: per_hour and per_km do not go with a matrix of costs. "
                "Leave out one or the other."
            )
        name = self._profile(vehicle, matrices)
        if name in self._priced:
            if vehicle.max_distance is not None:
                raise InputError(
                    f"{vehicle.place}: max_distance is not supported together with a matrix of "
                    "costs, per_task_hour, or task times that vary. Leave out one or the other."
                )
            resting = sum(pause.service for pause in vehicle.breaks)  # VROOM pays it as task time
            fixed = costs.fixed + costs.per_task_hour * resting / SECONDS_PER_HOUR
            return {"profile": name, "fixed_cost": fixed}
        rates = {"profile": name, "fixed_cost": costs.fixed}
        if matrices.distances is None:
            return rates | {"distance_cost": self._per_second(vehicle)}
        per_metre = costs.per_km / METRES_PER_KILOMETRE
        return rates | {"distance_cost": per_metre, "driving_cost": self._per_second(vehicle)}

    def _profile(self, vehicle: Vehicle, matrices: Matrices) -> str | None:
        delays = self._times.delays(vehicle)
        priced = matrices.costs is not None or delays is not None or vehicle.costs.per_task_hour > 0
        key: Hashable = (*map(id, matrices), vehicle.time_percent)
        if delays is not None or vehicle.costs.per_task_hour:
            rates = self._per_second(vehicle), *vehicle.costs[2:]
            key = key, rates, self._times.key(vehicle), vehicle.start is None
        if key not in self._names:
            check_size(len(self._names) + 1, len(matrices.durations))
            name = self._names[key] = self._new_name(vehicle)
            self._priced |= {name} if priced else set()
            self.profiles[name] = self._matrices(vehicle, matrices, delays, priced)
        return self._names[key]

    def _new_name(self, vehicle: Vehicle) -> str | None:
        if not self.profiles:
            return None
        taken = vehicle.profile in self.profiles
        return f"{vehicle.profile}, as vehicle {vehicle.id}" if taken else vehicle.profile

    def _matrices(
        self, vehicle: Vehicle, matrices: Matrices, delays: Floats | None, priced: bool
    ) -> Profile:
        driving = matrices.durations
        if vehicle.time_percent != 100:
            driving = driving * vehicle.time_percent / 100
        if delays is not None:
            self.notes["Travel times include the setup and service times that vary."] = None
        if priced:
            self._stand_in("costs")
            times = driving if delays is None else driving + delays
            return Profile(self._arc_costs(vehicle, matrices, driving), times)
        if matrices.distances is None:
            self._stand_in("travel times")
        return Profile(driving if matrices.distances is None else matrices.distances, driving)

    def _arc_costs(self, vehicle: Vehicle, matrices: Matrices, driving: Floats) -> Floats:
        rates = vehicle.costs
        costs = driving * self._per_second(vehicle) if matrices.costs is None else matrices.costs
        if rates.per_km and matrices.distances is not None:
            costs = costs + matrices.distances * (rates.per_km / METRES_PER_KILOMETRE)
        if rates.per_task_hour:
            costs = costs + self._times.seconds(vehicle) * rates.per_task_hour / SECONDS_PER_HOUR
        return costs

    def _per_second(self, vehicle: Vehicle) -> float:
        if self._request.is_timed or vehicle.speed_factor == 1:
            return vehicle.costs.per_hour / SECONDS_PER_HOUR
        return untimed_rate(vehicle) / vehicle.time_percent / SECONDS_PER_HOUR

    def _stand_in(self, what: str) -> None:
        self.in_metres = False
        self.notes[f"Distances in this plan are the {what} of the arcs, not metres."] = None


def untimed_rate(vehicle: Vehicle) -> int:
    """Without windows, VROOM charges this for 100 hours of its profile's unscaled travel times."""
    return int(100 / vehicle.speed_factor * vehicle.costs.per_hour + 0.5)
