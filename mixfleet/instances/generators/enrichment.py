"""Rich features for a random instance.

`ADDITIONS` change its orders and its fleet. `LIMITS` are then fitted around its known plan.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from random import Random
from typing import Any

import numpy as np

from mixfleet.instances.evaluation.costs import EvaluatedRoute
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import amounts, only_amount
from mixfleet.instances.matrices import euclidean
from mixfleet.instances.plan import RELOAD, Tour
from mixfleet.instances.records import OPEN_END, Break, Customer, Depot, VehicleType
from mixfleet.instances.rules import Rule

SIDE = 400  # of the square region; a vehicle covers one unit a minute
SERVICE = 10
_SHARE = 0.3  # of the stops, which get a feature
_LUNCH = Break(30, 180, 360)  # any route can take it then, since none has a deadline yet
_LAST_RELEASE = 120
_DETOUR = 1.2

Routes = Sequence[EvaluatedRoute]

SLACK = 120  # minutes between the last return and the depot's closing
_SPARE = 0.15  # the share by which a limit passes what the plan needs
_MARGINS = (15, 120)  # minutes, by which a window opens before the plan's visit and closes after


@dataclass
class Sketch:
    """An instance in the making, and a plan for it."""

    random: Random
    depots: list[Depot]
    stops: dict[int, Customer]  # by node
    types: list[VehicleType]
    tours: list[Tour]
    settings: dict[str, Any] = field(default_factory=dict)

    def instance(self) -> Instance:
        first, *others = self.depots
        names = {kind.profile for kind in self.types if kind.profile}
        places: list[Depot | Customer] = [first, *self.stops.values(), *others]
        points = np.array([(place.x, place.y) for place in places])
        profiles = {name: (euclidean(points) * _DETOUR,) * 2 for name in names}
        return Instance(
            first,
            self.stops.values(),
            self.types,
            other_depots=others,
            profiles=profiles,
            **self.settings,
        )

    def change(self, node: int, **fields: Any) -> None:
        self.stops[node] = replace(self.stops[node], **fields)

    def change_type(self, kind: int, **fields: Any) -> None:
        self.types[kind] = replace(self.types[kind], **fields)

    def change_types(self, **fields: Any) -> None:
        self.types = [replace(kind, **fields) for kind in self.types]

    def some(self, nodes: Collection[int]) -> list[int]:
        return self.random.sample(list(nodes), math.ceil(_SHARE * len(nodes)))

    def new_depot(self, name: str) -> Depot:
        x, y = (self.random.randint(SIDE // 8, SIDE - SIDE // 8) for _ in "xy")
        self.depots.append(Depot(name, x=x, y=y))
        return self.depots[-1]

    @property
    def trips(self) -> list[tuple[int, ...]]:
        return [trip for tour in self.tours for trip in tour.trips]


def spread_over_depots(sketch: Sketch, count: int) -> None:
    """Each depot has vehicles of each type, and a tour goes to the nearest."""
    for number in range(2, count + 1):
        sketch.new_depot(f"D{number}")
    points = [(depot.x or 0.0, depot.y or 0.0) for depot in sketch.depots]
    for index, (kind, nodes) in enumerate(sketch.tours):
        stop = sketch.stops[nodes[0]]
        away = [math.dist(point, (stop.x or 0.0, stop.y or 0.0)) for point in points]
        sketch.tours[index] = Tour(away.index(min(away)) * len(sketch.types) + kind, nodes)
    sketch.types = [
        replace(kind, name=f"{kind.name} at {depot.id}", depot=depot.id)
        for depot in sketch.depots
        for kind in sketch.types
    ]


def _reloads(sketch: Sketch) -> None:
    sketch.change_types(max_trips=2, reload_time=2 * SERVICE)
    tours: list[Tour] = []
    single: dict[int, tuple[int, ...]] = {}
    for kind, nodes in sketch.tours:
        if kind in single:
            tours.append(Tour(kind, (*single.pop(kind), RELOAD, *nodes)))
        else:
            single[kind] = nodes
    sketch.tours = tours + [Tour(*pair) for pair in single.items()]


def _backhauls(sketch: Sketch) -> None:
    sketch.settings["backhauls"] = True
    for trip in sketch.trips:
        for node in trip[math.ceil((1 - _SHARE) * len(trip)) :]:
            sketch.change(node, demand=0, pickup=sketch.stops[node].demand)


def _pickups(sketch: Sketch) -> None:
    """No more is collected than was just delivered. Backhauls have their pickups already."""
    for node in sketch.some(() if "backhauls" in sketch.settings else sketch.stops):
        most = int(only_amount(sketch.stops[node].demand))
        sketch.change(node, pickup=sketch.random.randint(1, most))


def _shipments(sketch: Sketch) -> None:
    for trip in sketch.trips:
        free = [node for node in trip if not sketch.stops[node].pickup]
        chosen = sketch.random.sample(
            free, 2 * min(len(free) // 2, math.ceil(_SHARE * len(free) / 2))
        )
        for pair in zip(chosen[::2], chosen[1::2], strict=True):
            origin, target = sorted(pair, key=trip.index)
            sketch.change(origin, demand=0)
            sketch.change(target, pickup_from=sketch.stops[origin].id)


def _loads(sketch: Sketch) -> None:
    """An order's volume is from a half to one and a half of a tenth of its weight."""
    for node, stop in sketch.stops.items():
        bulk = sketch.random.uniform(0.05, 0.15)
        weights = {"demand": only_amount(stop.demand), "pickup": only_amount(stop.pickup)}
        loads = {key: {"kg": kg, "m3": round(kg * bulk, 1)} for key, kg in weights.items() if kg}
        sketch.change(node, **loads)
    for index, kind in enumerate(sketch.types):
        weight = only_amount(kind.capacity)
        sketch.change_type(index, capacity={"kg": weight, "m3": round(weight / 10)})


def _skills(sketch: Sketch) -> None:
    for kind in range(len(sketch.types)):
        sketch.change_type(kind, skills=[["cold"], ["lift"], ["cold", "lift"]][kind % 3])
    for tour in sketch.tours:
        for node in sketch.some(tour.customers):
            sketch.change(node, skills=[sketch.random.choice(sketch.types[tour.kind].skills)])


def _prizes(sketch: Sketch) -> None:
    for node in sketch.some(sketch.stops):
        sketch.change(node, prize=sketch.random.randint(SIDE // 40, SIDE // 2))


def _priorities(sketch: Sketch) -> None:
    for node in sketch.some([node for node, stop in sketch.stops.items() if stop.prize is None]):
        sketch.change(node, priority=sketch.random.randint(1, 5))


def _releases(sketch: Sketch) -> None:
    for node in sketch.some(sketch.stops):
        sketch.change(node, release=sketch.random.randint(1, _LAST_RELEASE))


def _open_routes(sketch: Sketch) -> None:
    for kind in range(0, len(sketch.types), 2):
        sketch.change_type(kind, end=OPEN_END)


def _homes(sketch: Sketch) -> None:
    """The drivers of the last type start at home, and end at the depot."""
    base = sketch.types[-1].depot or sketch.depots[0].id
    sketch.change_type(-1, depot=base, start=sketch.new_depot("Home").id)


def _profiles(sketch: Sketch) -> None:
    sketch.change_type(0, speed=1.25)
    sketch.change_type(-1, profile="detours")


def _shift_starts(sketch: Sketch) -> None:
    for kind in range(len(sketch.types)):
        sketch.change_type(kind, shift_start=60 * (kind % 3))


ADDITIONS: dict[str, Callable[[Sketch], None]] = {
    "reloads": _reloads,
    "backhauls": _backhauls,
    "pickups": _pickups,
    "shipments": _shipments,
    "loads": _loads,
    "skills": _skills,
    "prizes": _prizes,
    "priorities": _priorities,
    "releases": _releases,
    "open-routes": _open_routes,
    "homes": _homes,
    "profiles": _profiles,
    "driving-costs": lambda sketch: sketch.change_types(driving_cost=0.5),
    "shifts": _shift_starts,
    "breaks": lambda sketch: sketch.change_types(breaks=[_LUNCH]),
}
"""In the order in which they are applied."""


def window_around(random: Random, start: int, closing: float) -> tuple[float, float]:
    earliest = max(start - random.randint(*_MARGINS), 0)
    return earliest, min(start + random.randint(*_MARGINS), closing)


def with_counts(fleet: Sequence[VehicleType], tours: Sequence[Tour]) -> list[VehicleType]:
    used = Counter(tour.kind for tour in tours)
    return [
        replace(each, count=max(round(used[kind] * (1 + _SPARE)), 1))
        for kind, each in enumerate(fleet)
    ]


def fit_windows(sketch: Sketch, routes: Routes) -> None:
    closing = _last_return(routes) + SLACK
    sketch.depots = [replace(depot, latest=closing) for depot in sketch.depots]
    for node, start in _starts(sketch, routes).items():
        earliest, latest = window_around(sketch.random, start, closing)
        sketch.change(node, earliest=earliest, latest=latest)


def _several_windows(sketch: Sketch, routes: Routes) -> None:
    """The second window is before or after the one that the plan keeps."""
    starts = _starts(sketch, routes)
    for node in sketch.some(sketch.stops):
        opens, closes = window_around(sketch.random, starts[node], math.inf)
        length, pause = (sketch.random.randint(60, 120) for _ in range(2))
        earlier = opens >= pause + length and sketch.random.random() < 0.5
        other = opens - pause - length if earlier else closes + pause
        windows = [(opens, closes), (other, other + length)]
        sketch.change(node, earliest=None, latest=None, windows=windows)


def _volumes(sketch: Sketch, routes: Routes) -> None:
    kinds = {kind.name: index for index, kind in enumerate(sketch.types)}
    for route in routes:
        kind = kinds[route.vehicle_type]
        weight, volume = amounts(sketch.types[kind].capacity, ("kg", "m3"))
        (needed,) = amounts(route.load, ("m3",))
        sketch.change_type(kind, capacity={"kg": weight, "m3": max(volume, math.ceil(needed))})


def _shift_ends(sketch: Sketch, routes: Routes) -> None:
    for index, kind in enumerate(sketch.types):
        own = [route for route in routes if route.vehicle_type == kind.name]
        free = [kind.shift_start or 0.0, *(each.earliest + each.duration for each in kind.breaks)]
        sketch.change_type(index, shift_end=max(_last_return(own or routes), *free) + SLACK // 2)


def _route_limits(sketch: Sketch, routes: Routes) -> None:
    sketch.change_types(
        max_distance=_above(route.distance for route in routes),
        max_driving=_above(sum(step.driving for step in route.steps) for route in routes),
        max_stops=max((len(route.customers) for route in routes), default=1),
    )


def _rules(sketch: Sketch, routes: Routes) -> None:
    first = sketch.types[0].name
    driven = sum(route.distance for route in routes if route.vehicle_type == first)
    sketch.settings["rules"] = [
        Rule("drivers", "vehicles", at_most=len(routes)),
        Rule(f"distance of type {first}", "distance", first, at_most=_above([driven])),
    ]


def _starts(sketch: Sketch, routes: Routes) -> dict[int, int]:
    return {
        node: round(visit.start)
        for tour, route in zip(sketch.tours, routes, strict=True)
        for node, visit in zip(tour.customers, route.visits, strict=True)
    }


def _last_return(routes: Routes) -> int:
    return math.ceil(max((route.finish for route in routes), default=0))


def _above(needs: Iterable[float]) -> int:
    return math.ceil(max(needs, default=0.0) * (1 + _SPARE))


LIMITS: dict[str, Callable[[Sketch, Routes], None]] = {
    "loads": _volumes,
    "shifts": _shift_ends,
    "several-windows": _several_windows,
    "route-limits": _route_limits,
    "rules": _rules,
}
