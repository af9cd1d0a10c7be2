"""Seeded tiny days with one offer of vehicles, and every fleet's total by brute force."""

import math
import random
from collections import Counter
from dataclasses import replace
from itertools import product

from mixfleet.instances.evaluation.costs import rule_terms
from tests import rich, tiny


def tiny_days(seed, *, plain=False, always=(), size=4):
    """The days share only the names and the prices of their types, and some lack a type."""
    rng = random.Random(f"week {seed}")
    prices = {
        name: {
            "own_cost": rng.choice([0, 20, 45, 90]) if name != "1" else 35,
            "hire_cost": rng.choice([None, None, 0, 12, 30, 70]),
            "count": rng.choice([None, None, 0, 1, 2] if name != "1" else [None, None, 2]),
        }
        for name in "123"
    }
    make, days = tiny.tiny_instance if plain else rich.rich_instance, []
    for number in range(rng.randint(2, 3)):
        stops = rng.randint(size - 1, size)
        day = make(10 * seed + number, stops, always=("mixed", *always), never=("vehicles",))
        types = [replace(kind, **prices[kind.name]) for kind in day.vehicle_types]
        days.append(day.replace(vehicle_types=types, name=f"day {number}"))
    return days


def costs_by_mix(day):
    """The least cost of running the day for each use of vehicles, whatever their counts."""
    routes, prizes, found = rich.all_routes(day), day.rich_nodes.prize, {}

    def grow(left, tours, paid):
        if not left:
            usages = [routes[tour] for tour in tours]
            if not any(rule.excess(rule_terms(rule, tours, usages)) for rule in day.rule_sums):
                mix = frozenset(Counter(day.vehicle_types[t.kind].name for t in tours).items())
                found[mix] = min(found.get(mix, math.inf), paid)
            return
        if prizes[first := min(left)] < math.inf:
            grow(left - {first}, tours, paid + prizes[first])
        for tour, use in routes.items():
            if first in tour.nodes and left.issuperset(tour.customers):
                grow(left.difference(tour.customers), [*tours, tour], paid + use.cost)

    grow(frozenset(range(1, len(day.customers) + 1)), [], 0.0)
    return found


def totals(days):
    """For each fleet, as (name, count) pairs: the cost of owning it, then that of each day."""
    offer = {kind.name: kind for day in days for kind in day.vehicle_types}
    most, menus = max(len(day.customers) for day in days) + 1, list(map(costs_by_mix, days))
    hire = {name: math.inf if k.hire_cost is None else k.hire_cost for name, k in offer.items()}
    found = {}
    for counts in product(
        *(range(1 + (most if k.count is None else k.count)) for k in offer.values())
    ):
        fleet = dict(zip(offer, counts, strict=True))
        found[frozenset(fleet.items())] = [
            sum(offer[name].own_cost * count for name, count in fleet.items()),
            *(_cheapest(menu, fleet, hire) for menu in menus),
        ]
    return found


def _cheapest(menu, fleet, hire):
    costs = (
        cost + sum(hire[name] * (used - fleet[name]) for name, used in mix if used > fleet[name])
        for mix, cost in menu.items()
    )
    return min(costs, default=math.inf)


def disagreements(sizing, days):
    """What brute force has against a sizing that had time to finish."""
    by_fleet = totals(days)
    least = [min(column) for column in zip(*by_fleet.values(), strict=True)]
    servable = [cost < math.inf for cost in least]

    def total(fleet):
        costs = by_fleet.get(frozenset(fleet.items()), [math.inf] * len(servable))
        return sum(cost for cost, counts in zip(costs, servable, strict=True) if counts)

    optimum = min(total(dict(fleet)) for fleet in by_fleet)
    statuses = ["feasible" if each else "infeasible" for each in servable[1:]]
    claims = {
        "status": sizing.status == ("optimal" if all(servable) else "infeasible"),
        "days": [day.status for day in sizing.days] == statuses,
        "cost": math.isclose(sizing.cost or 0.0, optimum, rel_tol=1e-6),
        "fleet": math.isclose(total(sizing.fleet), optimum, rel_tol=1e-6),
        "bound": (sizing.lower_bound or 0.0) <= optimum * (1 + 1e-9),
        "warnings": not sizing.warnings,
    }
    for name, costs in sizing.neighbours.items():
        for step, cost in zip((-1, 1), costs, strict=True):
            exact = total({**sizing.fleet, name: sizing.fleet[name] + step})
            claims[f"{name} {step:+}"] = cost is None or cost >= exact * (1 - 1e-9)
    return [claim for claim, holds in claims.items() if not holds]
