"""Seeded tiny instances with extreme magnitudes, and poor first plans for them."""

import math
import random
from dataclasses import replace

import numpy as np

from mixfleet.instances.evaluation.costs import plan_cost, tour_cost
from mixfleet.instances.plan import Tour
from tests.tiny import tiny_instance

EXTREMES = (
    "few_huge_arcs",  # of 1e9 to 1e15, as users write forbidden arcs
    "most_huge_arcs",
    "free_vehicles",
    "huge_fixed_costs",
    "wide_demands",  # over eight orders of magnitude
    "tiny_units",
    "epoch",  # times count from 1970
)
_EPOCH = 1_700_000_000


def extreme_instance(seed, size=5, *, always=(), never=(), chance=0.25):
    """A `tiny_instance` with some of `EXTREMES`. Both kinds of name go in `always` and `never`."""
    rng = random.Random(f"extreme {seed}")
    allowed = [name for name in EXTREMES if name not in never]
    on = {name for name in allowed if rng.random() < chance or name in always}
    on = on or {rng.choice(allowed)}
    if "epoch" in on and "tiny_units" not in always:
        on.discard("tiny_units")  # a float has too few digits for both
    instance = tiny_instance(seed, size, always=always, never=never)
    for name, change in _CHANGES.items():
        if name in on:
            instance = change(instance, rng)
    return instance


def poor_plan(instance, seed=0, tries=60):
    """The tours of the dearest among some random feasible plans, or None if none was found."""
    rng = random.Random(f"poor {seed}")
    plans = [tours for _ in range(tries) if (tours := _random_plan(instance, rng))]
    return max(plans, key=lambda tours: plan_cost(instance, tours), default=None)


def _random_plan(instance, rng):
    left, free, tours = list(range(1, len(instance.ids))), instance.fleet.count.tolist(), []
    for _ in range(4 * len(left)):
        kinds = [kind for kind, count in enumerate(free) if count]
        if not left or not kinds:
            break
        tour = Tour(rng.choice(kinds), tuple(rng.sample(left, rng.randint(1, min(len(left), 4)))))
        if tour_cost(instance, tour) < math.inf:
            tours.append(tour)
            free[tour.kind] -= 1
            left = [node for node in left if node not in tour.nodes]
    return None if left else tours


def _huge_arcs(instance, rng, share):
    """In the distances, the travel times or both. Where most are huge, one ring is spared."""
    size = len(instance.ids)
    cells = np.array([[rng.random() < share for _ in range(size)] for _ in range(size)])
    if rng.random() < 0.4:
        cells = np.triu(cells) | np.triu(cells).T
    if share > 0.5 and rng.random() < 0.7:
        ring = [0, *rng.sample(range(1, size), size - 1)]
        cells[ring, np.roll(ring, 1)] = cells[np.roll(ring, 1), ring] = False
    huge = rng.choice([1e9, 1e10, 1e12, 1e15])
    names = rng.choice([["distances"], ["durations"], *[["distances", "durations"]] * 3])
    matrices = {"distances": instance.distances, "durations": instance.durations}
    return instance.replace(**matrices | {n: np.where(cells, huge, matrices[n]) for n in names})


def _free_vehicles(instance, rng):
    """The first type, and perhaps others, cost nothing at all or nothing to drive."""
    types = list(instance.vehicle_types)
    for index, kind in enumerate(types):
        if index == 0 or rng.random() < 0.3:
            fixed = rng.choice([0, 0, kind.fixed_cost])
            types[index] = replace(kind, fixed_cost=fixed, distance_cost=0, time_cost=0)
    return instance.replace(vehicle_types=types)


def _huge_fixed_costs(instance, rng):
    types = list(instance.vehicle_types)
    for index, kind in enumerate(types):
        if index == len(types) - 1 or rng.random() < 0.5:
            types[index] = replace(kind, fixed_cost=rng.choice([1e6, 8e6, 1e9, 1e12]))
    return instance.replace(vehicle_types=types)


def _wide_demands(instance, rng):
    """The large demands fill a vehicle exactly or nearly, so that the small ones decide."""
    types = [replace(k, capacity=round(k.capacity * 1e8)) for k in instance.vehicle_types]
    full = rng.choice(types).capacity
    sizes = [1, 3, 40, 2500, 600_000, full // 2, full // 2, full // 2 - 2, full - 3, 30_000_000]
    stops = [replace(c, demand=rng.choice(sizes) * bool(c.demand)) for c in instance.customers]
    return _with(instance, customers=stops, vehicle_types=types)


def _tiny_units(instance, rng):
    """The same problem, with lengths, times, loads and money each in a unit of their own."""
    length, time, load, money = (rng.choice([1, 1e-3, 1e-6, 1e-9]) for _ in range(4))
    window = {"earliest": time, "latest": time}
    stop = window | dict.fromkeys(["early_penalty", "late_penalty"], money / time)
    vehicle = {"capacity": load, "fixed_cost": money, "max_duration": time}
    vehicle |= {"distance_cost": money / length, "time_cost": money / time}
    return instance.replace(
        depot=_scaled(instance.depot, window),
        customers=[
            _scaled(c, stop | {"demand": load, "service": time}) for c in instance.customers
        ],
        vehicle_types=[_scaled(kind, vehicle) for kind in instance.vehicle_types],
        distances=instance.distances * length,
        durations=instance.durations * time,
    )


def _scaled(record, factors):
    given = {name: getattr(record, name) for name in factors}
    return replace(record, **{n: x * factors[n] for n, x in given.items() if x is not None})


def _epoch(instance, rng):
    def later(place):
        given = {"earliest": place.earliest, "latest": place.latest}
        return replace(place, **{n: x + _EPOCH for n, x in given.items() if x is not None})

    depot = instance.depot
    if rng.random() < 0.7:  # or else the depot has been open since time 0
        depot = replace(depot, earliest=depot.earliest or 0)
    return _with(instance, depot=later(depot), customers=list(map(later, instance.customers)))


def _with(instance, **changes):
    return instance.replace(distances=instance.distances, durations=instance.durations, **changes)


_CHANGES = {
    "free_vehicles": _free_vehicles,
    "huge_fixed_costs": _huge_fixed_costs,
    "wide_demands": _wide_demands,
    "tiny_units": _tiny_units,
    "epoch": _epoch,
    "few_huge_arcs": lambda instance, rng: _huge_arcs(instance, rng, 0.15),
    "most_huge_arcs": lambda instance, rng: _huge_arcs(instance, rng, 0.7),
}
