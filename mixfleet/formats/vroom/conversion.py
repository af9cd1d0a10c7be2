"""A VROOM request as an instance: in seconds and metres, with every task required."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from mixfleet.formats.draft import Draft
from mixfleet.formats.vroom.network import (
    METRES_PER_KILOMETRE,
    Matrices,
    Network,
    RouterOf,
    check_size,
    read_network,
)
from mixfleet.formats.vroom.request import SECONDS_PER_HOUR, Amount, Request, Task, Vehicle
from mixfleet.formats.vroom.task_times import TaskTimes
from mixfleet.instances.errors import InputError, located
from mixfleet.instances.instance import Instance, Units
from mixfleet.instances.limits import MAX_BREAKS, MAX_WINDOWS
from mixfleet.instances.loads import Load
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Plan, Route
from mixfleet.instances.records import OPEN_END, Break, Customer, Depot, VehicleType
from mixfleet.instances.travel import Profile

_BESIDE_THE_REQUEST = {"name", "objective", "notes", "rules", "units", "warnings", "routers"}
_IDS_IN_A_NAME = 3
_NOTE = (
    "Times are in seconds. VROOM rounds each route's cost to a whole number, and so does a reply."
)
_PLAN_MODE = "options.c asks for VROOM's plan mode, which only mixfleet-vroom has. It is ignored."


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
    """A whole request may have any other keys. A broken one is told from our own files by them."""
    keys = document.keys() if isinstance(document, dict) else set()
    if "vehicles" in keys and keys & {"jobs", "shipments"}:
        return True
    ours = keys & {"routes", "customers", "vehicle_types"}
    return not ours and bool(keys & {"vehicles", "jobs", "shipments"})


def read_request(
    document: Any, speed: float | None, detour: float | None, routers: RouterOf | None = None
) -> VroomDraft:
    """With routers the reply has `geometry`, as the maps follow the roads."""
    network = read_network(document, speed, detour, routers)
    if routers is not None and network.geographic:
        network.shapes_from = {name: each for name in network.matrices if (each := routers(name))}
    return to_draft(network)


def to_draft(network: Network) -> VroomDraft:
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
        notes=[_NOTE, *network.notes, *network.estimates, *travel.notes],
        other_depots=others,
        profiles={str(name): profile for name, profile in travel.profiles.items()},
        units=Units(time="s", distance="m" * travel.in_metres),
        warnings=[*network.warnings, *[_PLAN_MODE] * network.request.options.check],
        routers={
            kind.profile: network.shapes_from[vehicle.profile]
            for kind, vehicle in zip(fleet, groups, strict=True)
            if vehicle.profile in network.shapes_from
        },
        network=network,
    )
    return replace(draft, as_requested=draft.parts())


def request_of(instance: Instance) -> Request | None:
    """The request that an instance was read from, unless it has been changed since."""
    network = instance.network if isinstance(instance, VroomInstance) else None
    return None if network is None else network.request


def given_plan(instance: Instance, request: Request) -> Plan | None:
    """The vehicles' `steps`, as a plan to start from."""
    kinds = {name: kind.name for kind in instance.vehicle_types for name in kind.vehicles}
    routes = [
        Route(kinds[route.vehicle.name], stops, vehicle=route.vehicle.name)
        for route in request.routes
        if (stops := [instance.ids[v.node] for v in route.visits if isinstance(v, Task)])
    ]
    return Plan(routes) if routes else None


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
            _check_count(len(task.windows), "time_windows", MAX_WINDOWS)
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
    vehicle, ids = alike[0], tuple(each.name for each in alike)
    listed = ", ".join(ids[:_IDS_IN_A_NAME]) + " and others" * (len(ids) > _IDS_IN_A_NAME)
    start, end = (
        OPEN_END if node is None else depots[node].id
        for node in map(network.depot, (vehicle.start, vehicle.end))
    )
    opens, closes = vehicle.window or (None, None)
    rates, breaks = travel.rates(vehicle), tuple(_breaks(vehicle))
    measured = network.matrices[vehicle.profile].distances is not None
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
            max_distance=vehicle.max_distance if measured else None,
            max_stops=vehicle.max_tasks,
            max_driving=vehicle.max_travel_time,
            breaks=breaks,
            vehicles=ids,
            **rates,
        )


def _breaks(vehicle: Vehicle) -> Iterator[Break]:
    with located(vehicle.place):
        _check_count(len(vehicle.breaks), "breaks", MAX_BREAKS)
    free, shift_end = vehicle.window or (0.0, math.inf)
    for pause in vehicle.breaks:
        (opens, closes), *others = pause.windows_in_shift or [(0.0, math.inf)]
        with located(pause.place):
            if others:
                raise InputError("several time_windows for one break are not supported. Keep one.")
            if pause.max_load_below_capacity is not None:
                raise InputError("a max_load below the capacity is not supported. Remove it.")
            start = max(free, opens)
            if start > closes or (free := start + pause.service) > shift_end:
                raise InputError(
                    f"break {pause.id} does not fit into the vehicle's time_window after the "
                    "breaks that open earlier. Correct its time_windows."
                )
        yield Break(pause.service, opens, None if closes == math.inf else closes)


def _check_count(count: int, key: str, most: int) -> None:
    if count > most:
        raise InputError(f"{count:,} {key} are not supported. Give at most {most}.")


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
            if vehicle.max_distance is not None and matrices.distances is not None:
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
        return f"{vehicle.profile}, as vehicle {vehicle.name}" if taken else vehicle.profile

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
