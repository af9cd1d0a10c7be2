"""A VROOM request as an instance: in seconds and metres, with every task required."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

from mixfleet.formats.draft import Draft
from mixfleet.formats.vroom.entries import Entry
from mixfleet.formats.vroom.handling import Handling
from mixfleet.formats.vroom.request import Amount, Request, Task, Vehicle, parse_request
from mixfleet.formats.vroom.roads import Network, read_network
from mixfleet.formats.vroom.travel import Tariff, Travel
from mixfleet.instances.errors import located
from mixfleet.instances.instance import Instance, Units
from mixfleet.instances.loads import Load
from mixfleet.instances.records import OPEN_END, Break, Customer, Depot, VehicleType

_KEYS = ("vehicles", "jobs", "shipments", "matrices", "matrix")
_BESIDE_THE_REQUEST = {"name", "objective", "notes", "rules", "units", "warnings"}
_IDS_IN_A_NAME = 3
_NOTE = (
    "Times are in seconds. VROOM rounds each route's cost to a whole number, and so does a reply."
)


class Source(NamedTuple):
    """What an instance keeps of its request, for the reply."""

    request: Request
    network: Network


class VroomInstance(Instance):
    """An instance that keeps its request, as long as its plans can answer that."""

    source: Source | None = None

    def replace(self, **changes: Any) -> Instance:
        changed = super().replace(**changes)
        if changes.keys() <= _BESIDE_THE_REQUEST:
            vars(changed)["source"] = self.source
        return changed


@dataclass
class VroomDraft(Draft):
    source: Source | None = None
    as_requested: tuple[object, ...] = ()

    def build(self) -> Instance:
        instance = Draft(**{each.name: getattr(self, each.name) for each in fields(Draft)}).build()
        if list(map(id, self.parts())) != list(map(id, self.as_requested)):
            return instance
        answerable = VroomInstance.__new__(VroomInstance)
        vars(answerable).update(vars(instance), source=self.source)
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
    top = Entry(document, "", _KEYS)
    request = parse_request(top)
    network = read_network(top, request, speed, detour)
    handling = Handling(request, network)
    travel = Travel(request, network, handling)
    depots = {node: _depot(network, node) for node in network.depots}
    fleet = [
        _vehicle_type(alike, travel.tariff(alike[0]), network, depots) for alike in _groups(request)
    ]
    main = travel.profiles.pop(None)
    first, *others = depots.values()
    draft = VroomDraft(
        first,
        _customers(request, network, handling),
        fleet,
        *main,
        geographic=network.geographic,
        notes=[_NOTE, *network.notes, *travel.notes],
        other_depots=others,
        profiles={str(name): profile for name, profile in travel.profiles.items()},
        units=Units(time="s", distance="m" * travel.in_metres),
        source=Source(request, network),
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


def _customers(request: Request, network: Network, handling: Handling) -> list[Customer]:
    ids, customers = stop_ids(request.tasks), []
    for node, task in enumerate(request.tasks, 1):
        with located(task.place):
            customer = Customer(
                ids[node - 1],
                _load(task.delivery),
                service=handling.service.item(node),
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


def _groups(request: Request) -> list[list[Vehicle]]:
    groups: dict[Vehicle, list[Vehicle]] = {}
    for vehicle in request.vehicles:
        groups.setdefault(vehicle, []).append(vehicle)
    return list(groups.values())


def _vehicle_type(
    alike: list[Vehicle], tariff: Tariff, network: Network, depots: dict[int, Depot]
) -> VehicleType:
    vehicle, ids = alike[0], tuple(str(each.id) for each in alike)
    listed = ", ".join(ids[:_IDS_IN_A_NAME]) + " and others" * (len(ids) > _IDS_IN_A_NAME)
    start, end = (
        OPEN_END if node is None else depots[node].id
        for node in map(network.depot, (vehicle.start, vehicle.end))
    )
    opens, closes = vehicle.window or (None, None)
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
            **tariff._asdict(),
        )
