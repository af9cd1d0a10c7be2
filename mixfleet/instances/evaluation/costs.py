"""What a route and a plan cost, in plain Python: the definition of the objective."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mixfleet.instances.evaluation.extension import Extension, State
from mixfleet.instances.evaluation.itinerary import Step, itinerary
from mixfleet.instances.evaluation.schedule import best_schedule
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import Load, amounts, as_load
from mixfleet.instances.plan import Route, Tour, to_route
from mixfleet.instances.records import VehicleType
from mixfleet.instances.rules import RuleSum


class Visit(NamedTuple):
    """What happens at one customer. `load` is the demand served so far, this stop included."""

    customer: str
    arrival: float
    wait: float
    start: float
    load: Load
    early: float
    late: float


class CostParts(NamedTuple):
    fixed: float
    distance: float
    time: float  # with overtime
    penalty: float  # for soft windows, and the stops' fees


@dataclass(frozen=True)
class EvaluatedRoute(Route):
    """A route with its best schedule and its cost.

    Attributes:
        load: The most that it has on board.
        departure: When it starts.
        finish: When it ends.
        visits: A `Visit` for each customer.
        parts: The cost's `fixed`, `distance`, `time` and `penalty` parts.
        steps: A `Step` for its start and end, and for each stop, reload and break.
    """

    load: Load
    distance: float
    departure: float
    finish: float
    visits: tuple[Visit, ...]
    parts: CostParts
    feasible: bool
    steps: tuple[Step, ...] = field(default=(), repr=False)

    @property
    def cost(self) -> float:
        return sum(self.parts)

    @property
    def duration(self) -> float:
        return self.finish - self.departure


class Usage(NamedTuple):
    """What a route adds to each quantity that a rule can limit."""

    vehicles: float
    distance: float
    duration: float
    cost: float  # infinite if it breaks a constraint


def evaluate(instance: Instance, tour: Tour) -> EvaluatedRoute:
    """Schedule and cost a non-empty route. Forbidden arcs add nothing but make it infeasible."""
    closed = Extension(instance, tour.kind).along(tour.nodes)
    steps, route = (
        itinerary(instance, tour, closed.timings[0].activities()),
        to_route(instance, tour),
    )
    most = np.max([amounts(step.aboard, instance.loads) for step in steps], axis=0).tolist()
    return EvaluatedRoute(
        vehicle_type=route.vehicle_type,
        customers=route.customers,
        reloads=route.reloads,
        calls=route.calls,
        load=as_load(most if closed.calls else list(closed.peak), instance.loads),
        distance=closed.distance,
        departure=steps[0].start,
        finish=steps[-1].start,
        visits=tuple(visits(instance, tour, steps)),
        parts=_parts(instance, tour.kind, closed)[0],
        feasible=not closed.breaches,
        steps=steps,
    )


def usage(instance: Instance, kind: int, closed: State) -> Usage:
    if closed.breaches:
        return Usage(1.0, closed.distance, closed.timings[0].duration, math.inf)
    parts, duration = _parts(instance, kind, closed)
    return Usage(1.0, closed.distance, duration, sum(parts))


def tour_usage(instance: Instance, tour: Tour) -> Usage:
    return usage(instance, tour.kind, Extension(instance, tour.kind).along(tour.nodes))


def travel_of(instance: Instance, tours: Iterable[Tour]) -> tuple[float, float]:
    """The routes' driving time and distance."""
    ends = [Extension(instance, tour.kind).along(tour.nodes) for tour in tours]
    return math.fsum(end.driving for end in ends), math.fsum(end.distance for end in ends)


def tour_cost(instance: Instance, tour: Tour) -> float:
    """The route's cost, or infinity if it breaks a constraint."""
    return tour_usage(instance, tour).cost


def plan_cost(instance: Instance, tours: Sequence[Tour]) -> float:
    """The routes' cost and the prizes left out.

    It is infinite if the routes break a constraint other than serving all required stops.
    """
    served = [node for tour in tours for node in tour.customers]
    used, nodes = Counter(tour.kind for tour in tours), instance.rich_nodes
    if len(set(leaders(instance, served))) < len(served):
        return math.inf
    if any(count > instance.fleet.count[kind] for kind, count in used.items()):
        return math.inf
    usages = _remembered_usages(instance, tours)
    cost = math.fsum(each.cost for each in usages)
    if cost == math.inf or any(r.excess(rule_terms(r, tours, usages)) for r in instance.rule_sums):
        return math.inf
    prizes = nodes.prize[left_out(instance, tours)]
    return cost + math.fsum(prizes[prizes < math.inf]) + float(nodes.forgone[served].sum())


def leaders(instance: Instance, nodes: Sequence[int]) -> list[int]:
    """The customers that serving these nodes serves: themselves, or their groups' leaders."""
    return list(instance.rich_nodes.leader[list(nodes)].tolist())


def _remembered_usages(instance: Instance, tours: Sequence[Tour]) -> list[Usage]:
    """A search offers plan after plan, each with most routes of the one before."""
    known: dict[Tour, Usage] = vars(instance).get("_last_usages", {})
    usages = [known.get(tour) or tour_usage(instance, tour) for tour in tours]
    vars(instance)["_last_usages"] = dict(zip(tours, usages, strict=True))
    return usages


def rule_terms(rule: RuleSum, tours: Sequence[Tour], usages: Sequence[Usage]) -> list[float]:
    """What each route adds to the rule's sum."""
    return [float(rule.weights[t.kind] @ each) for t, each in zip(tours, usages, strict=True)]


def left_out(instance: Instance, tours: Sequence[Tour]) -> list[int]:
    """The customers on no route, required or not. A group's leader is served by any member."""
    visited = [node for tour in tours for node in tour.customers]
    served = {*visited, *leaders(instance, visited)}
    return [node for node in range(1, len(instance.customers) + 1) if node not in served]


def unserved(instance: Instance, tours: Sequence[Tour]) -> list[int]:
    """The required customers on no route."""
    prize = instance.rich_nodes.prize
    return [node for node in left_out(instance, tours) if prize[node] == math.inf]


def feasible_part(instance: Instance, tours: Sequence[Tour]) -> list[Tour]:
    """The routes that keep every constraint but the rules, alone and with those before them."""
    kept, free = [], instance.fleet.count.tolist()
    served: set[int] = set()
    for tour, used in zip(tours, _remembered_usages(instance, tours), strict=True):
        own = leaders(instance, tour.customers)
        fresh = len(set(own) - served) == len(own)
        if fresh and free[tour.kind] > 0 and used.cost < math.inf:
            kept.append(tour)
            served.update(own)
            free[tour.kind] -= 1
    return kept


def _parts(instance: Instance, kind: int, closed: State) -> tuple[CostParts, float]:
    """The cost and the duration. Only soft windows need a schedule for them."""
    vehicle, nodes, timing = instance.vehicle_types[kind], instance.nodes, closed.timings[0]
    duration, penalty = timing.duration, 0.0
    if Feature.SOFT_WINDOWS in features(instance):
        activities = timing.activities()
        times = best_schedule(instance, kind, activities)
        duration = times[-1] - times[0]
        for (what, node, *_), start in zip(activities, times, strict=True):
            if what == "stop":
                early, late = _misses(instance, node, start)
                penalty += (
                    nodes.early_penalty.item(node) * early + nodes.late_penalty.item(node) * late
                )
    paused = 0.0
    if vehicle.task_cost:
        paused = sum(each.duration for each in timing.activities() if each.kind == "break")
    time = time_cost(instance, vehicle, duration, closed.driving, closed.service, paused)
    driven = vehicle.distance_cost * closed.priced
    return CostParts(vehicle.fixed_cost, driven, time, penalty + closed.fees), duration


def time_cost(
    instance: Instance,
    vehicle: VehicleType,
    duration: float,
    driving: float,
    service: float,
    paused: float,
) -> float:
    """Of a route that lasts so long, and spends so much on driving, at stops and on breaks."""
    paid_time = max(duration - (0.0 if instance.paid_service else service), 0.0)
    cost = vehicle.time_cost * paid_time + vehicle.driving_cost * driving
    if vehicle.overtime_after is not None:
        cost += vehicle.overtime_cost * max(duration - vehicle.overtime_after, 0.0)
    return cost + vehicle.task_cost * (service + paused)


def visits(instance: Instance, tour: Tour, steps: Sequence[Step]) -> Iterator[Visit]:
    nodes, names = iter(tour.customers), instance.loads
    served, breaks = [0.0] * len(names), []
    for step in steps:
        if step.kind == "break":
            breaks.append(step)
        elif step.kind == "stop":
            node = next(nodes)
            demand = amounts(instance.customers[node - 1].demand, names)
            served = list(map(float.__add__, served, demand))
            paused = sum(b.finish - b.start for b in breaks if b.finish > step.arrival)
            wait = _beyond_tolerance(instance, step.start - step.arrival - paused)
            arrival = step.arrival if paused else step.start - wait
            misses = _misses(instance, node, step.start)
            yield Visit(
                instance.ids[node], arrival, wait, step.start, as_load(served, names), *misses
            )
            breaks = []


def _misses(instance: Instance, node: int, start: float) -> tuple[float, float]:
    early, late = (
        instance.nodes.earliest.item(node) - start,
        start - instance.nodes.latest.item(node),
    )
    return _beyond_tolerance(instance, early), _beyond_tolerance(instance, late)


def _beyond_tolerance(instance: Instance, time: float) -> float:
    return float(time) if time > instance.time_tolerance else 0.0
