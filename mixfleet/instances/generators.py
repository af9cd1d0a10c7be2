"""Seeded random instances, each of which has a feasible plan."""

import dataclasses
import math
from collections import Counter
from itertools import pairwise
from random import Random

from mixfleet.instances.arguments import checked_whole
from mixfleet.instances.errors import InputError
from mixfleet.instances.instance import Instance, checked_choice
from mixfleet.instances.limits import MAX_CUSTOMERS
from mixfleet.instances.loads import only_amount
from mixfleet.instances.plan import Tour
from mixfleet.instances.records import Customer, Depot, VehicleType

Point = tuple[int, int]

# Koskosidis, Powell and Solomon (1992), section 4.1: days of horizon, hours of the longest window.
_RANDOM_PROBLEMS = {"rp1": (1, 2), "rp2": (5, 4), "rp3": (5, 24), "rp4": (5, 48), "rp5": (14, 48)}
KINDS = ("mixed", *_RANDOM_PROBLEMS)

_SIDE = 400  # of the square region; a vehicle covers one unit a minute
_LARGEST_DEMAND = 40
_SERVICE = 10
_CUSTOMERS_PER_VEHICLE = 10
_CAPACITIES = (80, 400)
_SPARE_VEHICLES = 0.15


def generate(
    kind: str = "mixed",
    customers: int = 50,
    seed: int = 1,
    *,
    vehicle_types: int | None = None,
    windows: bool = False,
    limited: bool = False,
) -> Instance:
    """A random instance that is sure to be feasible. The same arguments give the same instance.

    Args:
        kind: ``"mixed"``, or ``"rp1"`` to ``"rp5"`` for the sets of Koskosidis et al., which
            always have soft windows and a limited fleet of one type.
        vehicle_types: How many a mixed fleet has; 3 by default.
        windows: Give a mixed instance hard windows, service times and a closing time.
        limited: Give a mixed fleet few vehicles to spare, and not an unlimited supply.
    """
    kind = checked_choice(str(kind).lower(), KINDS, "the kind of instance")
    size = checked_whole(customers, "the number of customers", 0, MAX_CUSTOMERS)
    random = Random(checked_whole(seed, "the seed", 0, 2**64 - 1))
    name = f"{kind}-n{size}-s{seed}"
    if kind == "mixed":
        types = 3 if vehicle_types is None else vehicle_types
        fleet = _mixed_fleet(checked_whole(types, "the number of vehicle types", 1, 100))
        return mixed_with_plan(random, size, fleet, windows, limited)[0].replace(name=name)
    if vehicle_types not in (None, 1):
        raise InputError(f"{kind} has one vehicle type. For more, generate the kind 'mixed'.")
    return _random_problem(random, size, *_RANDOM_PROBLEMS[kind]).replace(name=name)


def _places(random: Random, size: int) -> tuple[list[Point], list[Customer]]:
    """Distinct points, the first being the depot in the middle, and a customer at each other."""
    points = {(_SIDE // 2, _SIDE // 2): None}
    while len(points) <= size:
        points[random.randint(0, _SIDE), random.randint(0, _SIDE)] = None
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
        used = Counter(tour.kind for tour in tours)
        fleet = [
            dataclasses.replace(each, count=max(round(used[kind] * (1 + _SPARE_VEHICLES)), 1))
            for kind, each in enumerate(fleet)
        ]
    return Instance(Depot(x=points[0][0], y=points[0][1], latest=closing), customers, fleet), tours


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
            time += _SERVICE
        durations.append(time)
    closing = max(durations, default=0) + 120
    for tour, duration in zip(tours, durations, strict=True):
        departure = random.randint(0, closing - duration)
        for node in tour.nodes:
            starts[node] += departure
    return starts, closing


def _with_window(random: Random, customer: Customer, start: int, closing: int) -> Customer:
    earliest = max(start - random.randint(15, 120), 0)
    latest = min(start + random.randint(15, 120), closing)
    return dataclasses.replace(customer, service=_SERVICE, earliest=earliest, latest=latest)
