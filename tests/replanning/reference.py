"""Tiny days under way, and their best replan by brute force over whole days.

It shares nothing with the product's rewriting: the past is held by windows of no length, and each
route is enumerated from the morning on.
"""

import math
import random
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from mixfleet import Break, check
from mixfleet.instances.evaluation.costs import plan_cost, unserved
from mixfleet.instances.loads import amounts
from mixfleet.instances.plan import RELOAD, to_plan
from mixfleet.instances.roster import with_heirs
from tests.rich import all_routes, brute_force, rich_instance


class Case(NamedTuple):
    day: object  # with one order more than the morning had
    morning: object  # its checked result
    now: float


def late_order(seed, size=5, **features):
    """None if the morning has no plan."""
    day = rich_instance(seed, size, **features)
    origins = {stop.pickup_from for stop in day.customers}
    single = [s for s in day.customers if s.pickup_from is None and s.id not in origins]
    known = day.replace(customers=[stop for stop in day.customers if [stop] != single[-1:]])
    _, tours = brute_force(known)
    if not tours:
        return None
    morning = check(known, to_plan(known, tours))
    first = min(route.departure for route in morning.routes)
    last = max(route.visits[-1].start for route in morning.routes)
    return Case(day, morning, first + 0.01 + random.Random(seed).random() * (last - first) * 0.8)


def begun(route, now):
    """Its steps up to the one that it is at or driving to."""
    steps, leaves = [], route.steps[0].finish
    for step in route.steps if leaves < now else ():
        if leaves >= now:
            break
        steps.append(step)
        leaves = leaves if step.kind == "break" else step.finish
    return steps


def best_replan(case, stability=0.0):
    """Its cost, or None where a vehicle is at or near a depot, which this reference leaves out."""
    day, morning, now = case
    pasts = {route.vehicle: (route, begun(route, now)) for route in morning.routes}
    for _, steps in pasts.values():
        if steps and (steps[-1].kind != "stop" or steps[1].start > steps[1].arrival + 1e-9):
            return None
    whole, carriers = _as_it_happened(day, pasts, now)
    nodes, kinds = {name: node for node, name in enumerate(whole.ids)}, whole.vehicle_types
    choices = {kind: {} for kind in range(len(kinds))}
    for tour, use in all_routes(whole).items():
        name = kinds[tour.kind].name
        steps = pasts[name][1] if name in pasts else []
        prefix = [nodes[s.place] if s.kind == "stop" else RELOAD for s in steps[1:] if s.place]
        own = all(carriers.get(whole.ids[node], name) == name for node in tour.customers)
        if own and list(tour.nodes[: len(prefix)]) == prefix:
            key = frozenset(tour.customers), whole.rules and use
            choices[tour.kind][key] = min(
                (use.cost, tour), choices[tour.kind].get(key, (math.inf,))
            )
    vehicles = [
        [tour for _, tour in choices[kind].values()] + [None] * (not pasts.get(k.name, (0, 0))[1])
        for kind, k in enumerate(kinds)
        for _ in range(min(3 if k.count is None else k.count, 3))
    ]
    before = {stop: name for name, (route, _) in pasts.items() for stop in route.customers}
    best, counted = (math.inf, math.inf), day.objective == "vehicles"
    for tours in _disjoint(vehicles):
        if not unserved(whole, tours) and (cost := plan_cost(whole, tours)) < math.inf:
            after = {whole.ids[n]: kinds[tour.kind].name for tour in tours for n in tour.customers}
            moved = sum(after.get(stop) != name for stop, name in before.items())
            best = min(best, (counted * len(tours), cost + stability * moved))
    return best[1] + _past_penalties(day, pasts)


def _disjoint(vehicles, served=frozenset()):
    if not vehicles:
        yield []
        return
    for tour in vehicles[0]:
        if tour is None or served.isdisjoint(tour.customers):
            for rest in _disjoint(vehicles[1:], served.union(tour.customers if tour else ())):
                yield [tour, *rest] if tour else rest


def _as_it_happened(day, pasts, now):
    """The day with a type for each planned vehicle, and by stop the vehicle that must serve it."""
    stops, types, carriers, heirs = {s.id: s for s in day.customers}, [], {}, {}
    for name, (route, steps) in pasts.items():
        kind = replace(day.roster.types[route.vehicle_type], name=name, count=1)
        heirs.setdefault(route.vehicle_type, []).append(name)
        types += _under_way(kind, steps) if steps else _from(kind, now)
        for step in (step for step in steps if step.kind == "stop"):
            fixed = {"earliest": step.start, "latest": step.start, "windows": ()}
            stops[step.place] = replace(
                stops[step.place], early_penalty=None, late_penalty=None, **fixed
            )
            carriers[step.place] = name
        trip = takewhile(lambda step: step.kind != "reload", route.steps[len(steps) :])
        aboard = (step.place for step in trip if steps and step.kind == "stop")
        carriers |= {stop: name for stop in aboard if _has_goods(day, stops[stop])}
    for name, stop in stops.items():
        if name not in carriers and _has_goods(day, stop):
            stops[name] = replace(stop, release=max(stop.release or 0, now))
    for kind in day.vehicle_types:
        left = None if kind.count is None else kind.count - len(heirs.get(kind.name, ()))
        types += _from(replace(kind, name=f"other {kind.name}", count=left), now)
        heirs.setdefault(kind.name, []).append(f"other {kind.name}")
    names = {kind.name for kind in types}
    rules = [
        replace(
            rule,
            vehicle_type=name if name in names else None,
            weight=rule.weight * (name in {*names, None}),
        )
        for rule in day.rules
        for name in heirs.get(rule.vehicle_type, [None])
    ]
    customers = [with_heirs(stop, heirs) for stop in stops.values()]
    return day.replace(customers=customers, vehicle_types=types, rules=rules), carriers


def _has_goods(day, stop):
    return bool(stop.release or (stop.pickup_from is None and any(amounts(stop.demand, day.loads))))


def _under_way(kind, steps):
    taken = [Break(s.finish - s.start, s.start, s.start) for s in steps if s.kind == "break"]
    later = [
        replace(b, earliest=max(b.earliest, steps[-1].finish)) for b in kind.breaks[len(taken) :]
    ]
    return [replace(kind, shift_start=steps[0].start, breaks=[*taken, *later])]


def _from(kind, now):
    try:
        return [replace(kind, shift_start=max(kind.shift_start or 0, now))]
    except ValueError:
        return []


def _past_penalties(day, pasts):
    stops = {stop.id: stop for stop in day.customers}
    return sum(
        (stops[v.customer].early_penalty or 0) * v.early
        + (stops[v.customer].late_penalty or 0) * v.late
        for route, steps in pasts.values()
        for v in route.visits[: sum(step.kind == "stop" for step in steps)]
    )
