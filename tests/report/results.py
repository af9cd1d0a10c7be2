"""Results to report on, made without a solver."""

import dataclasses
import math
import random

import numpy as np

from mixfleet import Break, Customer, Depot, Instance, Result, Rule, VehicleType, from_tables
from mixfleet.instances.diagnosis import explain_unserved, provable_obstacles
from mixfleet.instances.evaluation.costs import evaluate, tour_cost
from mixfleet.instances.instance import Units
from mixfleet.instances.matrices import euclidean
from mixfleet.instances.plan import RELOAD, Tour
from mixfleet.instances.result import Event, Obstacle, RuleUse

ODD_NAMES = [
    "<script>document.title='ran'</script>",
    "=1+1",
    "[bold red]Inn[/]",
    r"$\frac{$ and $x$",
    "\x1b[2Jbell\x07",
    '"><g id="route-9-stops">',
    "東京 {{ 7 * 7 }} :smile:",
    "007",
]


def result_of(instance, tours):
    routes = tuple(evaluate(instance, tour) for tour in tours)
    cost = sum(route.cost for route in routes)
    explained = explain_unserved(instance, tours, seconds=60)
    if explained:
        proofs = provable_obstacles(instance)
        return Result(
            instance,
            "infeasible" if proofs else "unknown",
            cost=cost if routes else None,
            routes=routes,
            unserved=tuple(obstacle.customer for obstacle in explained),
            obstacles=(*proofs, *explained),
        )
    history = (
        Event(0.1, 1.4 * cost, None, "search"),
        Event(0.5, 1.4 * cost, 0.6 * cost, "bound"),
        Event(1.0, 1.03 * cost, 0.6 * cost, "search"),
        Event(3.0, 1.01 * cost, 0.6 * cost, "recombination"),
        Event(4.0, 1.01 * cost, 0.98 * cost, "bound"),
        Event(7.0, cost, 0.98 * cost, "search"),
    )
    run = {"method": "hybrid", "seed": 1, "seconds": 10.0, "iterations": 5000, "history": history}
    return Result(instance, "feasible", cost, 0.98 * cost, validated=True, routes=routes, **run)


def town(size, names=(), **changes):
    """A geographic instance with clock windows, and its routes by a sweep around the depot."""
    rng = random.Random(size)
    spots = [(0, 0), *((rng.uniform(-12, 12), rng.uniform(-10, 10)) for _ in range(size))]
    customers = [
        Customer(
            names[index] if index < len(names) else f"Shop {index + 1}",
            rng.randint(1, 9),
            x=10 + x / 71.5,
            y=50 + y / 111.2,
            service=10,
            earliest=(opens := 60 * rng.randint(7, 10)),
            latest=opens + 90,
            late_penalty=0.5,
            extra={"note": names[index - 1], "load": "cold"} if index < len(names) else {},
        )
        for index, (x, y) in enumerate(spots[1:])
    ]
    vehicles = [
        VehicleType(names[0] if names else "Van", 30, fixed_cost=20, time_cost=0.3),
        VehicleType("Truck", 60, count=size, fixed_cost=45, distance_cost=1.4, time_cost=0.3),
    ]
    lengths = euclidean(np.array(spots, dtype=float))
    depot = Depot("Depot", x=10, y=50, earliest=360)
    options = {"name": names[0] if names else "Town", "geographic": True, "clock": True}
    instance = Instance(depot, customers, vehicles, lengths, 2 * lengths, **options)
    instance = instance.replace(**{"notes": ["Distances are estimates.", *names], **changes})
    order = sorted(range(1, size + 1), key=lambda node: math.atan2(*spots[node]))
    return instance, _swept(instance, order)


def _swept(instance, order):
    tours = []
    for node in order:
        kind, nodes = tours[-1] if tours else (0, ())
        longer = Tour(kind, tuple(sorted([*nodes, node], key=instance.nodes.earliest.__getitem__)))
        if tours and tour_cost(instance, longer) < math.inf:
            tours[-1] = longer
        else:
            tours.append(Tour(len(tours) % 2, (node,)))
    return tours


def without_coordinates(instance):
    def lost(place):
        return dataclasses.replace(place, x=None, y=None)

    return instance.replace(depot=lost(instance.depot), customers=map(lost, instance.customers))


def wholesale_day(size=20):
    """One long route from tables as people type them, with single vehicles and notes."""
    stops = [
        {"Order No": name, "Lat": 53.8, "Long": x} for name, x in (("East", -1.5), ("West", -2))
    ]
    stops = [depot | {"Depot": "yes"} for depot in stops]
    for number in range(size):
        order = {"Order No": f"SO-{4100 + number}", "Lat": 53.7 + number / 200, "Long": -1.6}
        order |= {"Customer": f"The Miller's Arms {number}"}
        order |= {"Delivery address": "118 Station Road, Leeds City Centre"}
        order |= {"Postcode": "LS1 4AB", "Weight (kg)": 40}
        order |= {"Pallets": 0.25, "Window": "6:00-16:00", "Phone": "0113 496 0000"}
        stops.append(order | {"Notes": "Rear door, ring twice"})
    van = {"Vehicle Type": "7.5t Fridge", "Payload (kg)": 2600, "Capacity (pallets)": 10}
    van |= {"Shift": "6:00-16:30", "Cost per Mile (£)": 0.5}
    homes = {"AB 1": "East", "AB 2": "East", "AB 3": "West"}
    fleet = [{"Reg": plate, "Home Depot": home} | van for plate, home in homes.items()]
    instance = from_tables(stops, fleet, speed="25 mph", columns={"id": "Order No"})
    return result_of(instance, [Tour(0, tuple(range(1, size + 1)))])


def rich_day():
    """Two depots and every kind of step, with one stop skipped and one unserved."""

    def stop(name, east, north, kg=0, m3=0, **fields):
        place = {"x": 10 + east / 71.5, "y": 50 + north / 111.2, "service": 10}
        return Customer(name, {"kg": kg, "m3": m3}, **place, **fields)

    customers = [
        stop("Bakery", 3, 4, 300, 1, windows=[(360, 370), (480, 540)], extra={"note": "Ring"}),
        stop("Cafe", 6, 8, 200, 2, pickup={"kg": 40, "m3": 1}),
        stop("Dairy", -5, 0, 450, 1, release=560),
        stop("Mill", 20, 0),
        stop("School", 20, -15, 120, 2, pickup_from="Mill"),
        stop("Kiosk", -12, 9, 10, prize=4),
        stop("Quarry", -8, -10, 5000, priority=3),
    ]
    depots = [Depot("North", x=10, y=50), Depot("East", x=10 + 15 / 71.5, y=50)]
    van = {"max_trips": 2, "reload_time": 15, "shift_start": 470, "shift_end": 720}
    fleet = [
        VehicleType("Van", {"kg": 500, "m3": 4}, **van, breaks=[Break(20, 520, 525)], count=2),
        VehicleType("Courier", {"kg": 200}, start="East", end="none", shift_start=540, count=2),
    ]
    fleet[0] = dataclasses.replace(fleet[0], fixed_cost=30, vehicles=["AB 12", "CD 34"])
    places = [depots[0], *customers, depots[1]]
    lengths = euclidean(np.array([((p.x - 10) * 71.5, (p.y - 50) * 111.2) for p in places])).round(
        6
    )
    instance = Instance(
        *(depots[0], customers, fleet, lengths, 2 * lengths),
        **{"name": "Monday", "geographic": True, "clock": True, "other_depots": depots[1:]},
        rules=[Rule("Drivers", "vehicles", at_most=2), Rule("Range", "distance", at_most=90)],
        units=Units("km", "", "EUR"),
        warnings=["stops.csv, row 9 (Quarry): demand is 5,000 kg, far above all others."],
    )
    tours = [Tour(0, (1, 2, RELOAD, 3)), Tour(1, (4, 5))]
    routes = tuple(evaluate(instance, tour) for tour in tours)
    assert all(route.feasible for route in routes)
    return Result(
        instance,
        "unknown",
        cost=sum(route.cost for route in routes) + 4,
        lower_bound=150.0,
        routes=routes,
        method="hybrid",
        unserved=("Quarry",),
        obstacles=(Obstacle("Quarry", "no vehicle has room", "Add a truck.", False),),
        skipped=("Kiosk",),
        rules=(RuleUse("Drivers", 2, None, 2, True, 12.5), RuleUse("Range", 50, None, 90, False)),
    )
