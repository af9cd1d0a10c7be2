"""A VROOM request as an instance: in seconds and metres, with every task required."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from mixfleet.formats.draft import Draft
from mixfleet.formats.vroom.network import Network, RouterOf, read_network
from mixfleet.formats.vroom.request import Amount, Request, Task, Vehicle
from mixfleet.formats.vroom.travel import FoldedTravel, Travel, travel_for
from mixfleet.instances.errors import InputError, located
from mixfleet.instances.instance import Instance, Units
from mixfleet.instances.limits import MAX_BREAKS, MAX_WINDOWS
from mixfleet.instances.loads import Load
from mixfleet.instances.plan import Plan, Route
from mixfleet.instances.records import OPEN_END, Break, Customer, Depot, VehicleType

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


def to_draft(network: Network, *, exact_ties: bool = False) -> VroomDraft:
    """`exact_ties` ranks plans of equal cost as VROOM does, but may change the fingerprint."""
    travel = travel_for(network, exact_ties)
    places = _places(network, travel)
    depots = {node: Depot(_depot_id(network, node), **places[node]) for node in network.depots}
    groups: dict[Vehicle, list[Vehicle]] = {}
    for vehicle in network.request.vehicles:
        groups.setdefault(vehicle, []).append(vehicle)
    fleet = [_vehicle_type(alike, travel, network, depots) for alike in groups.values()]
    vehicles = {kind.name: vehicle for kind, vehicle in zip(fleet, groups, strict=True)}
    main = travel.profiles.pop(None)
    first, *others = depots.values()
    draft = VroomDraft(
        first,
        _customers(network, places, _times(network, travel, vehicles)),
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


def _places(network: Network, travel: Travel) -> list[dict[str, Any]]:
    """By node, its coordinates, and its site if any set-up depends on that."""
    setups = any(t.setup.usual or any(t.setup.by_type.values()) for t in network.request.tasks)
    places: list[dict[str, Any]] = []
    for node, site in enumerate(network.sites):
        point = network.point(node)
        places.append({} if point is None else {"x": point[0], "y": point[1]})
        if setups and not isinstance(travel, FoldedTravel):
            places[-1]["site"] = f"location {site}"
    return places


def _depot_id(network: Network, node: int) -> str:
    return f"depot {network.sites[node] if network.indexed else network.depots.index(node) + 1}"


def _times(
    network: Network, travel: Travel, vehicles: Mapping[str, Vehicle]
) -> Iterator[dict[str, Any]]:
    """Each task's set-up and service. `vehicles` has one of each type, by the type's name."""
    for task in network.request.tasks:
        if isinstance(travel, FoldedTravel):
            yield {"service": travel.times.service.item(task.node)}
            continue
        times: dict[str, Any] = {}
        for key, time in (("setup", task.setup), ("service", task.service)):
            own = {name: time.of(v) for name, v in vehicles.items() if time.of(v) != time.usual}
            times |= {key: time.usual, f"{key}_by_type": own or None}
        yield times


def _load(amount: Amount) -> Load:
    if len(amount) > 1:
        return {str(number): value for number, value in enumerate(amount, 1)}
    return sum(amount)


def _customers(
    network: Network, places: Sequence[dict[str, Any]], times: Iterable[dict[str, Any]]
) -> list[Customer]:
    ids, customers = stop_ids(network.request.tasks), []
    for task, own_times in zip(network.request.tasks, times, strict=True):
        node = task.node
        with located(task.place):
            _check_count(len(task.windows), "time_windows", MAX_WINDOWS)
            customer = Customer(
                ids[node - 1],
                _load(task.delivery),
                extra=(("description", task.description),) * bool(task.description),
                windows=task.windows,
                skills=tuple(task.skills),
                priority=task.priority,  # VROOM, too, counts a shipment's at both ends
                pickup=_load(task.pickup) if task.kind == "job" else 0.0,
                pickup_from=ids[node - 2] if task.kind == "delivery" else None,
                **places[node],
                **own_times,
            )
        customers.append(customer)
    return customers


def _vehicle_type(
    alike: list[Vehicle], travel: Travel, network: Network, depots: dict[int, Depot]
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
        windows = pause.windows_in_shift
        with located(pause.place):
            _check_count(len(windows), "time_windows", MAX_WINDOWS)
            starts = (max(free, opens) for opens, closes in windows if closes >= free)
            free = min(starts, default=math.inf if windows else free) + pause.service
            if free == math.inf or free > shift_end:
                raise InputError(
                    f"break {pause.id} does not fit into the vehicle's time_window after the "
                    "breaks that open earlier. Correct its time_windows."
                )
        limit = pause.max_load_below_capacity
        yield Break(
            pause.service, windows=windows, max_load=None if limit is None else _load(limit)
        )


def _check_count(count: int, key: str, most: int) -> None:
    if count > most:
        raise InputError(f"{count:,} {key} are not supported. Give at most {most}.")
