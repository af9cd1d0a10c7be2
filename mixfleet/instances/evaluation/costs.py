"""What a route costs under its best schedule, in plain Python: the definition of the objective."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from mixfleet.instances.evaluation.schedule import best_schedule
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Route, Tour


class Visit(NamedTuple):
    """What happens at one customer. `load` is the demand served so far, this stop included."""

    customer: str
    arrival: float
    wait: float
    start: float
    load: float
    early: float
    late: float


class CostParts(NamedTuple):
    fixed: float
    distance: float
    time: float
    penalty: float


@dataclass(frozen=True)
class EvaluatedRoute(Route):
    """A route with its best schedule and its cost."""

    load: float
    distance: float
    departure: float
    finish: float
    visits: tuple[Visit, ...]
    parts: CostParts
    feasible: bool

    @property
    def cost(self) -> float:
        return sum(self.parts)

    @property
    def duration(self) -> float:
        return self.finish - self.departure


def evaluate(instance: Instance, tour: Tour) -> EvaluatedRoute:
    """Schedule and price a non-empty route. Forbidden arcs add nothing but make it infeasible."""
    kind, nodes = instance.vehicle_types[tour.kind], instance.nodes
    times, on_time = best_schedule(instance, tour)
    visits, load, penalty = [], 0.0, 0.0
    for position, (origin, node) in enumerate(pairwise([0, *tour.nodes])):
        start = times[position + 1]
        travel = nodes.service[origin] + instance.durations[origin, node]
        wait = _beyond_tolerance(instance, start - times[position] - travel)
        early = _beyond_tolerance(instance, nodes.earliest[node] - start)
        late = _beyond_tolerance(instance, start - nodes.latest[node])
        load += float(nodes.demand[node])
        penalty += float(nodes.early_penalty[node] * early + nodes.late_penalty[node] * late)
        visits.append(Visit(instance.ids[node], start - wait, wait, start, load, early, late))

    legs = (instance.distances[arc] for arc in pairwise([0, *tour.nodes, 0]))
    distance = math.fsum(leg for leg in legs if leg < math.inf)
    unpaid = 0.0 if instance.paid_service else math.fsum(nodes.service[n] for n in tour.nodes)
    paid_time = max(times[-1] - times[0] - unpaid, 0.0)
    return EvaluatedRoute(
        vehicle_type=kind.name,
        customers=tuple(visit.customer for visit in visits),
        load=load,
        distance=distance,
        departure=times[0],
        finish=times[-1],
        visits=tuple(visits),
        parts=CostParts(
            kind.fixed_cost, kind.distance_cost * distance, kind.time_cost * paid_time, penalty
        ),
        feasible=on_time and bool(load <= instance.fleet.max_load[tour.kind]),
    )


def tour_cost(instance: Instance, tour: Tour) -> float:
    """The route's cost, or infinity if it breaks a constraint."""
    route = evaluate(instance, tour)
    return route.cost if route.feasible else math.inf


def plan_cost(instance: Instance, tours: Sequence[Tour]) -> float:
    """The routes' total cost, or infinity if they break a constraint other than serving all."""
    served = [node for tour in tours for node in tour.nodes]
    used = Counter(tour.kind for tour in tours)
    if len(set(served)) < len(served) or any(n > instance.fleet.count[k] for k, n in used.items()):
        return math.inf
    return math.fsum(tour_cost(instance, tour) for tour in tours)


def feasible_part(instance: Instance, tours: Sequence[Tour]) -> list[Tour]:
    """The routes that keep every constraint, alone and together with those before them."""
    kept, free = [], instance.fleet.count.tolist()
    served: set[int] = set()
    for tour in tours:
        fresh = len(set(tour.nodes) - served) == len(tour.nodes)
        if fresh and free[tour.kind] > 0 and tour_cost(instance, tour) < math.inf:
            kept.append(tour)
            served.update(tour.nodes)
            free[tour.kind] -= 1
    return kept


def _beyond_tolerance(instance: Instance, time: float) -> float:
    return float(time) if time > instance.time_tolerance else 0.0
