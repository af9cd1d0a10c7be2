"""The kinds of random instance: mixed fleets, plain or rich, and those of Koskosidis et al."""

import dataclasses
import math
from collections.abc import Collection, Iterable
from itertools import pairwise
from random import Random

from mixfleet.instances.arguments import checked_whole
from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import evaluate
from mixfleet.instances.generators.enrichment import (
    ADDITIONS,
    LIMITS,
    SERVICE,
    SIDE,
    SLACK,
    Sketch,
    fit_windows,
    spread_over_depots,
    window_around,
    with_counts,
)
from mixfleet.instances.instance import Instance, checked_choice
from mixfleet.instances.limits import MAX_CUSTOMERS, MAX_VEHICLE_TYPES
from mixfleet.instances.loads import only_amount
from mixfleet.instances.plan import Tour
from mixfleet.instances.records import Customer, Depot, VehicleType

Point = tuple[int, int]

# Koskosidis, Powell and Solomon (1992), section 4.1: days of horizon, hours of the longest window.
_RANDOM_PROBLEMS = {"rp1": (1, 2), "rp2": (5, 4), "rp3": (5, 24), "rp4": (5, 48), "rp5": (14, 48)}
KINDS = ("mixed", *_RANDOM_PROBLEMS)
FEATURES = tuple(ADDITIONS | LIMITS)

_LARGEST_DEMAND = 40
_CUSTOMERS_PER_VEHICLE = 10
_CAPACITIES = (80, 400)


def generate(
    kind: str = "mixed",
    customers: int = 50,
    seed: int = 1,
    *,
    vehicle_types: int | None = None,
    windows: bool = False,
    limited: bool = False,
    depots: int = 1,
    features: str | Iterable[str] = (),
) -> Instance:
    """A random instance that is sure to be feasible. The same arguments give the same instance.

    Customers stand at distinct points of a 400 by 400 square around the depot, with demands from 1
    to 40. A unit of distance takes a minute. Every limit is fitted around one random plan.

    The kinds ``"rp1"`` to ``"rp5"`` have the horizons (1, 5, 5, 5 and 14 days) and the longest
    windows (2, 4, 24, 48 and 48 hours) of Koskosidis, Powell and Solomon (1992). The paper does not
    give the rest, so they are not its instances. They have one vehicle for ten customers, with room
    for the mean load plus 40, and a minute early or late costs 1.

    These features can be added, where "some" stops are about three in ten:

    - `open-routes`: every second type ends at its last stop.
    - `homes`: the last type starts at a further depot.
    - `shifts`: they start at minute 0, 60 or 120, and have an end.
    - `breaks`: 30 minutes that begin from minute 180 to 360.
    - `loads`: kg and m3.
    - `skills`: cold and lift, of which some stops need one.
    - `prizes`, `priorities`: some stops are optional at 10 to 200, or have priority 1 to 5.
    - `route-limits`: on distance, driving and stops.
    - `profiles`: a faster first type, and 20% of detours for the last.
    - `driving-costs`: 0.5 a minute.
    - `pickups`, `backhauls`: some stops also return goods, or only do that, after the deliveries.
    - `shipments`: some stops form pairs.
    - `several-windows`: some stops have two.
    - `reloads`: two trips a vehicle, with 20 minutes between.
    - `releases`: some orders are released by minute 120.
    - `rules`: limits on the number of vehicles, and on the first type's distance.

    Args:
        kind: ``"mixed"``, or ``"rp1"`` to ``"rp5"``.
        vehicle_types: How many a mixed fleet has, with capacities from 80 to 400. By default 3.
        windows: Give a mixed instance hard windows of up to four hours, service times and a closing
            time.
        limited: Give a mixed fleet about 15% to spare, and not an unlimited supply.
        depots: How many a mixed instance has, each with vehicles of every type.
        features: Names from the list above to add to a mixed instance, or ``"all"``.
    """
    kind = checked_choice(str(kind).lower(), KINDS, "the kind of instance")
    size = checked_whole(customers, "the number of customers", 0, MAX_CUSTOMERS)
    random = Random(checked_whole(seed, "the seed", 0, 2**64 - 1))
    name = f"{kind}-n{size}-s{seed}"
    wanted = _checked_features(features)
    if kind == "mixed":
        types = 3 if vehicle_types is None else vehicle_types
        fleet = _mixed_fleet(checked_whole(types, "the number of vehicle types", 1, 100))
        depots = checked_whole(depots, "the number of depots", 1, MAX_VEHICLE_TYPES // len(fleet))
        if depots == 1 and not wanted:
            return mixed_with_plan(random, size, fleet, windows, limited)[0].replace(name=name)
        sketch = plain_sketch(random, size, fleet)
        enrich(sketch, depots, wanted, windows=windows, limited=limited)
        return sketch.instance().replace(name=name)
    if depots != 1 or wanted:
        raise InputError(f"{kind} has one depot and no features. For those, use the kind 'mixed'.")
    if vehicle_types not in (None, 1):
        raise InputError(f"{kind} has one vehicle type. For more, generate the kind 'mixed'.")
    return _random_problem(random, size, *_RANDOM_PROBLEMS[kind]).replace(name=name)


def _checked_features(given: str | Iterable[str]) -> Collection[str]:
    """Any of the texts may hold several names, with commas between."""
    texts = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    names = [name.strip().replace("_", "-") for text in texts for name in str(text).split(",")]
    for name in names:
        checked_choice(name, [*FEATURES, "all"], "the feature")
    return FEATURES if "all" in names else names


def _places(random: Random, size: int) -> tuple[list[Point], list[Customer]]:
    """Distinct points, the first being the depot in the middle, and a customer at each other."""
    points = {(SIDE // 2, SIDE // 2): None}
    while len(points) <= size:
        points[random.randint(0, SIDE), random.randint(0, SIDE)] = None
    return list(points), [
        Customer(str(node), random.randint(1, _LARGEST_DEMAND), x=x, y=y)
        for node, (x, y) in enumerate(points)
        if node
    ]


def _random_problem(random: Random, size: int, days: int, hours: int) -> Instance:
    points, customers = _places(random, size)
    for index, customer in enumerate(customers):
        length = random.randint(1, hours * 60)
        opens = random.randint(0, days * 24 * 60 - length)
        customers[index] = dataclasses.replace(
            customer, earliest=opens, latest=opens + length, early_penalty=1, late_penalty=1
        )
    count = max(math.ceil(size / _CUSTOMERS_PER_VEHICLE), 1)
    # Giving each order to the emptiest vehicle never passes the mean load by more than one order.
    capacity = (
        math.ceil(sum(only_amount(stop.demand) for stop in customers) / count) + _LARGEST_DEMAND
    )
    depot = Depot(x=points[0][0], y=points[0][1])
    return Instance(depot, customers, [VehicleType("1", capacity, count=count)])


def _mixed_fleet(types: int) -> list[VehicleType]:
    """Costs grow with capacity so that no one type is best for every route."""
    smallest, largest = _CAPACITIES
    steps = [number / (types - 1) if types > 1 else 0.5 for number in range(types)]
    growths = [(largest / smallest) ** step for step in steps]
    return [
        VehicleType(
            str(number),
            round(smallest * growth),
            fixed_cost=round(60 * growth**1.2),
            distance_cost=round(growth**0.5, 2),
        )
        for number, growth in enumerate(growths, 1)
    ]


def mixed_with_plan(
    random: Random, size: int, fleet: list[VehicleType], windows: bool, limited: bool
) -> tuple[Instance, list[Tour]]:
    """An instance whose windows and counts are fitted around a plan, and that plan."""
    points, customers = _places(random, size)
    tours = _sweep(random, points, customers, fleet)
    closing = None
    if windows:
        starts, closing = _timetable(random, points, tours)
        customers = [
            _with_window(random, customer, starts[node], closing)
            for node, customer in enumerate(customers, 1)
        ]
    if limited:
        fleet = with_counts(fleet, tours)
    return Instance(Depot(x=points[0][0], y=points[0][1], latest=closing), customers, fleet), tours


def plain_sketch(random: Random, size: int, fleet: list[VehicleType]) -> Sketch:
    points, customers = _places(random, size)
    depot, tours = Depot(x=points[0][0], y=points[0][1]), _sweep(random, points, customers, fleet)
    return Sketch(random, [depot], dict(enumerate(customers, 1)), fleet, tours)


def enrich(
    sketch: Sketch, depots: int, features: Collection[str], *, windows: bool, limited: bool
) -> None:
    """Change the orders and the fleet, and then fit all limits around the plan's schedule."""
    if depots > 1:
        spread_over_depots(sketch, depots)
    for name, add in ADDITIONS.items():
        if name in features:
            add(sketch)
    if windows:
        for node in sketch.stops:
            sketch.change(node, service=SERVICE)
    unlimited = sketch.instance()
    routes = [evaluate(unlimited, tour) for tour in sketch.tours]
    if windows:
        fit_windows(sketch, routes)
    for name, fit in LIMITS.items():
        if name in features:
            fit(sketch, routes)
    if limited:
        sketch.types = with_counts(sketch.types, sketch.tours)


def _sweep(
    random: Random, points: list[Point], customers: list[Customer], fleet: list[VehicleType]
) -> list[Tour]:
    """Fill vehicles of random types in the order of the customers' angles around the depot."""
    x, y = points[0]
    angles = [math.atan2(point[1] - y, point[0] - x) for point in points]
    groups: list[tuple[int, list[int]]] = []
    room = 0.0
    for node in sorted(range(1, len(points)), key=lambda node: round(angles[node], 9)):
        demand = only_amount(customers[node - 1].demand)
        if demand > room:
            groups.append((random.randrange(len(fleet)), []))
            room = only_amount(fleet[groups[-1][0]].capacity)
        groups[-1][1].append(node)
        room -= demand
    return [Tour(kind, _nearest_first(points, nodes)) for kind, nodes in groups]


def _nearest_first(points: list[Point], nodes: list[int]) -> tuple[int, ...]:
    path, left = [0], list(nodes)
    while left:
        path.append(min(left, key=lambda node: math.dist(points[path[-1]], points[node])))
        left.remove(path[-1])
    return tuple(path[1:])


def _timetable(random: Random, points: list[Point], tours: list[Tour]) -> tuple[list[int], int]:
    """A whole-minute start for each node that the tours can keep, and a closing time."""
    starts, durations = [0] * len(points), []
    for tour in tours:
        time = 0
        for origin, node in pairwise([0, *tour.nodes, 0]):
            starts[node] = time = time + math.ceil(math.dist(points[origin], points[node]))
            time += SERVICE
        durations.append(time)
    closing = max(durations, default=0) + SLACK
    for tour, duration in zip(tours, durations, strict=True):
        departure = random.randint(0, closing - duration)
        for node in tour.nodes:
            starts[node] += departure
    return starts, closing


def _with_window(random: Random, customer: Customer, start: int, closing: int) -> Customer:
    earliest, latest = window_around(random, start, closing)
    return dataclasses.replace(customer, service=SERVICE, earliest=earliest, latest=latest)
