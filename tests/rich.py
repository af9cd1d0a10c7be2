"""Seeded tiny instances with any combination of rich features, and their optimum by brute force."""

import math
import random
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mixfleet import Break, Customer, Depot, Rule, VehicleType
from mixfleet.instances.evaluation.costs import usage
from mixfleet.instances.evaluation.extension import Extension
from mixfleet.instances.features import CALLS, PLAIN, Feature, features
from mixfleet.instances.fields import declared
from mixfleet.instances.plan import Tour, calls_of
from tests import tiny

RICH = frozenset(Feature) - PLAIN
DETAILED = frozenset(
    field.feature
    for record in (Customer, VehicleType, Break)
    for field in declared(record).values()
    if field.release > 2 and field.feature and field.name not in ("x", "y")
)
FLEET_FEATURES = (
    *("depots", "open", "shifts", "loads", "skills", "prizes", "priorities"),
    *("max_distance", "max_stops", "driving_cost", "max_driving", "profiles", "speeds"),
)
TASK_FEATURES = (
    *("pickups", "backhauls", "shipments", "several_windows", "reloads", "releases", "breaks"),
)
FEATURES = (*FLEET_FEATURES, *TASK_FEATURES, "rules")
# These are added by a generator of their own, to what a seed gives without them.
DETAILS = (
    *("overtime", "task_cost", "cost_profile", "due_breaks", "break_windows", "break_loads"),
    *("reload_at", "empty_ends", "sources", "setups", "type_times", "fees", "groups", "pins"),
)
_AGAINST_SOFT = {"several_windows", "breaks", "rules"}


def rich_instance(seed, size=5, *, always=(), never=(), chance=0.25):
    """A `tiny_instance` with each of `FEATURES` on by `chance`. Both kinds go in `always`."""
    rng = random.Random(f"rich {seed}")
    on = {f for f in FEATURES if (rng.random() < chance or f in always) and f not in never}
    if "soft" in always:
        on -= _AGAINST_SOFT
    never = {*never, "soft"} if on & _AGAINST_SOFT else never
    others = rng.randint(1, 2) * ("depots" in on)
    plain = tiny.tiny_instance(seed, size + others, always=always, never=never)
    depots = [_depot(rng, stop) for stop in plain.customers[size:]]
    ids = [plain.depot.id, *(depot.id for depot in depots)]
    types = [_vehicle_type(rng, on, kind, ids) for kind in plain.vehicle_types]
    return plain.replace(
        customers=_with_shipments(rng, on, [_stop(rng, on, c) for c in plain.customers[:size]]),
        other_depots=depots,
        vehicle_types=types,
        distances=plain.distances,
        durations=plain.durations,
        profiles={"other": _profile(seed, plain)} if "profiles" in on else {},
        backhauls="backhauls" in on,
        rules=_rules(rng, types) if "rules" in on else (),
    )


def detailed_instance(seed, size=4, *, always=(), never=(), chance=0.25):
    """A `rich_instance` with each of `DETAILS` on by `chance`, and what these need to matter."""
    rng = random.Random(f"detailed {seed}")
    on = {f for f in DETAILS if (rng.random() < chance or f in always) and f not in never}
    if "soft" in always:
        on -= {"due_breaks", "break_windows", "break_loads"}
    needs = {
        "breaks": {"due_breaks", "break_windows", "break_loads"},
        "depots": {"reload_at", "sources", "empty_ends"},
        "reloads": {"reload_at"},
        "pickups": {"empty_ends", "break_loads"},
    }
    always = {*always, *(feature for feature, details in needs.items() if details & on)}
    day = rich_instance(seed, size, always=always, never=never, chance=min(chance, 0.25))
    tariff = _profile(seed + 1, day)[0], None
    return day.replace(
        customers=_with_groups(rng, on, [_detailed_stop(rng, on, c, day) for c in day.customers]),
        vehicle_types=[_detailed_type(rng, on, kind, day) for kind in day.vehicle_types],
        profiles=dict(day.profiles) | ({"tariff": tariff} if "cost_profile" in on else {}),
    )


def _detailed_stop(rng, on, stop, day):
    def by_type(*values):
        return {kind.name: rng.choice(values) for kind in day.vehicle_types if rng.random() < 0.5}

    site = rng.choice([None, "mall", "mall"])
    options = {
        "sources": {"from_depot": None if stop.pickup_from else rng.choice(day.depots).id},
        "setups": {"setup": rng.choice([3, 9]), "setup_by_type": by_type(0, 6), "site": site},
        "pins": {"vehicle": rng.choice([None, day.vehicle_types[0].name])},
        "type_times": {"service_by_type": by_type(0, 4, 12)},
        "fees": {"fee": rng.choice([0, 7]), "fee_by_type": by_type(0, 3, 30)},
    }
    return _with_some(rng, on - {"sources"} if rng.random() < 0.4 else on, stop, options, 0.7)


def _with_groups(rng, on, stops):
    senders = {stop.pickup_from for stop in stops}
    orders = [index for index, stop in enumerate(stops) if stop.id not in senders]
    members = rng.sample(orders, min(rng.randint(2, 3), len(orders))) * ("groups" in on)
    optional, ends = rng.random() < 0.3, {stops[index].pickup_from for index in members}
    for index in members:
        prize = rng.choice([5, 40, 90]) if optional else None
        stops[index] = replace(stops[index], group="either", prize=prize)
    return [replace(stop, prize=None) if stop.id in ends else stop for stop in stops]


def _detailed_type(rng, on, kind, day):
    depots = [depot.id for depot in day.depots]
    ends = rng.choice([["starts_empty"], ["ends_empty"], ["starts_empty", "ends_empty"]])
    options = {
        "overtime": {"overtime_after": rng.randint(10, 60), "overtime_cost": rng.choice([0.5, 4])},
        "task_cost": {"task_cost": rng.choice([0.3, 2])},
        "cost_profile": {"cost_profile": "tariff"},
        "reload_at": {"reload_at": rng.sample(depots, min(rng.randint(1, 3), len(depots)))},
        "empty_ends": dict.fromkeys(ends, True),
    }
    breaks = [_detailed_break(rng, on, pause, day) for pause in kind.breaks]
    return _with_some(rng, on, replace(kind, breaks=breaks), options, 0.8)


def _detailed_break(rng, on, pause, day):
    early = max(pause.earliest - rng.randint(8, 40), 0)
    windows = [(early, early + rng.randint(0, 6)), (pause.earliest, pause.latest), (130, 135)]
    light = rng.choice([0, 0.4, 0.9])
    options = {
        "due_breaks": {"after": rng.randint(15, 75)},
        "break_windows": {"windows": windows[: rng.randint(2, 3)], "earliest": 0, "latest": None},
        "break_loads": {"max_load": {"kg": light} if len(day.loads) > 1 else light},
    }
    return _with_some(rng, on, pause, options, 0.8)


def _depot(rng, stop):
    window = {"earliest": rng.choice([None, 12]), "latest": rng.choice([None, 130, 180])}
    return Depot(f"D{stop.id}", x=stop.x, y=stop.y, **window)


def _profile(seed, plain):
    noise = np.random.default_rng([seed, 1]).uniform(0.5, 1.6, (2, *plain.distances.shape))
    return plain.distances * noise[0], plain.durations * noise[1]


def _stop(rng, on, stop):
    def load(kg):
        return {"kg": kg, "m3": rng.randint(0, 5) * bool(kg)} if "loads" in on else kg

    collects = bool(on & {"pickups", "backhauls"}) and rng.random() < 0.4
    delivers = not collects or ("pickups" in on and rng.random() < 0.5)
    opens = rng.randint(0, 40)
    windows = [(opens, opens + rng.randint(0, 12)), (opens + 35, opens + rng.randint(35, 60))]
    options = {
        "skills": {"skills": [rng.choice(["cold", "lift"])]},
        "prizes": {"prize": rng.choice([0, 8, 25, 70])},
        "priorities": {"priority": rng.choice([1, 2, 5])},
        "several_windows": {"windows": windows, "earliest": None, "latest": None},
        "releases": {"release": rng.randint(0, 45)},
    }
    pickup = load(collects * rng.randint(1, 9) / 10)
    stop = replace(stop, demand=load(stop.demand * delivers), pickup=pickup)
    return _with_some(rng, on, stop, options, 0.45)


def _with_shipments(rng, on, stops):
    order = rng.sample(range(len(stops)), len(stops))
    for pair in range(min(rng.randint(1, 2), len(stops) // 2) * ("shipments" in on)):
        origin, target = sorted(order[2 * pair : 2 * pair + 2], key=lambda i: stops[i].latest or 99)
        stops[target] = replace(stops[target], pickup_from=stops[origin].id)
        if rng.random() < 0.7:
            stops[origin] = replace(stops[origin], demand=0)
    return stops


def _vehicle_type(rng, on, kind, depots):
    lunch = rng.randint(15, 50)
    breaks = [Break(rng.choice([4, 10]), lunch, lunch + rng.randint(0, 25)), Break(5, 60, 120)]
    ends = {end: rng.choice([None, *depots]) for end in ("depot", "start", "end")}
    volume = {"m3": rng.randint(5, 12)} if kind.name == "1" or rng.random() < 0.7 else {}
    if "loads" in on:
        kind = replace(kind, capacity={"kg": kind.capacity, **volume})
    options = {
        "depots": ends,
        "open": dict.fromkeys(rng.choice([["start"], ["end"], ["start", "end"]]), "none"),
        "shifts": {"shift_start": rng.choice([None, 8, 14]), "shift_end": rng.randint(95, 160)},
        "skills": {"skills": rng.choice([["cold"], ["lift"], ["cold", "lift"], ["cold", "lift"]])},
        "max_distance": {"max_distance": rng.randint(45, 95)},
        "max_stops": {"max_stops": rng.randint(2, 3)},
        "driving_cost": {"driving_cost": rng.choice([0.4, 2])},
        "max_driving": {"max_driving": rng.randint(45, 95)},
        "profiles": {"profile": "other"},
        "speeds": {"speed": rng.choice([0.8, 2])},
        "reloads": {"max_trips": rng.choice([2, 2, None]), "reload_time": rng.choice([0, 5])},
        "breaks": {"breaks": breaks[: rng.randint(1, 2)]},
    }
    return _with_some(rng, on, kind, options, 0.8)


def _with_some(rng, on, record, options, chance):
    for feature, changes in options.items():
        if rng.random() < chance and feature in on:
            record = replace(record, **changes)
    return record


def _rules(rng, types):
    typical = {"vehicles": 2, "distance": 80, "duration": 120, "cost": 130}
    rules = []
    for name in "ab"[: rng.randint(1, 2)]:
        quantity, kind = rng.choice(list(typical)), rng.choice([None, *(k.name for k in types)])
        side = rng.choice(["at_most", "at_most", "at_least"])
        limit = round(typical[quantity] * rng.uniform(0.4, 1.4))
        rules.append(Rule(name, quantity, kind, **{side: limit}))
        if rng.random() < 0.25:
            rules.append(Rule(name, quantity, types[0].name, weight=rng.choice([-0.5, 0.5])))
    return rules


class Best(NamedTuple):
    """Plans are ranked in this order. `vehicles` is 0 unless that is the objective."""

    lost_priority: float
    unserved: int
    vehicles: int
    cost: float
    tours: tuple


def all_routes(instance):
    """Every feasible route with its usage: each order, with calls wherever they can go."""
    routes = {}

    def grow(extension, nodes, state):
        if state.breaches:
            return
        if state.stops:
            found = usage(instance, extension.kind, extension.close(state))
            if found.cost < math.inf:
                routes[Tour(extension.kind, nodes)] = found
        if not (nodes and state.fresh) and features(instance) & CALLS:
            for call in calls_of(instance, extension.kind):
                grow(extension, (*nodes, call), extension.extend(state, call))
        for node in set(range(1, len(instance.customers) + 1)).difference(nodes):
            grow(extension, (*nodes, node), extension.extend(state, node))

    for kind in range(len(instance.vehicle_types)):
        extension = Extension(instance, kind)
        grow(extension, (), extension.begin())
    return routes


def best_plan(instance):
    """The best plan, which may leave required stops out, or None if none keeps the rules."""
    rules, nodes, counted = instance.rule_sums, instance.rich_nodes, instance.objective != "cost"
    by_set = defaultdict(dict)  # the cheapest route for each effect on the rules
    for tour, use in sorted(all_routes(instance).items(), key=lambda item: -item[1].cost):
        terms = tuple(round(rule.weights[tour.kind] @ use, 9) for rule in rules)
        served = list(tour.customers)
        known = by_set[tour.kind, tuple(sorted(nodes.leader[served].tolist()))]
        route = Best(0, 0, counted, use.cost + nodes.forgone[served].sum(), (tour,))
        if terms not in known or route.cost <= known[terms].cost:
            known[terms] = route

    def first_steps(left, free):
        required = nodes.prize[left[0]] == math.inf
        skip = Best(
            nodes.priority[left[0]], int(required), 0, 0 if required else nodes.prize[left[0]], ()
        )
        yield {(0,) * len(rules): skip}, left[1:], free
        for group in (g for n in range(len(left)) for g in combinations(left[1:], n)):
            rest = tuple(node for node in left[1:] if node not in group)
            for kind in (kind for kind, count in enumerate(free) if count):
                fewer = tuple(n - (other == kind) for other, n in enumerate(free))
                yield by_set[kind, (left[0], *group)], rest, fewer

    @cache
    def plans(left, free):
        """For each value of the rules' sums, the best way to deal with the customers left."""
        found = {} if left else {(0,) * len(rules): Best(0, 0, 0, 0.0, ())}
        for steps, rest, fewer in first_steps(left, free) if left else ():
            for terms, step in steps.items():
                for sums, plan in plans(rest, fewer).items():
                    key = tuple(round(a + b, 9) for a, b in zip(terms, sums, strict=True))
                    joined = Best(*(a + b for a, b in zip(step, plan, strict=True)))
                    found[key] = min(found.get(key, joined), joined)
        return found

    everyone = tuple(range(1, len(instance.customers) + 1))
    lawful = (
        plan
        for sums, plan in plans(everyone, tuple(instance.fleet.count)).items()
        if all(r.at_least - 1e-8 <= x <= r.at_most + 1e-8 for r, x in zip(rules, sums, strict=True))
    )
    return min(lawful, default=None)


def brute_force(instance):
    """(cost, tours) of an optimal plan, or (infinity, None). Quick up to five customers."""
    best = best_plan(instance)
    return (math.inf, None) if best is None or best.unserved else (best.cost, best.tours)
