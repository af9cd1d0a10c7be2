"""Inequalities that every plan keeps, against which the rules are tested."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.instances.diagnosis.inequalities import Row, Variable
from mixfleet.instances.diagnosis.needs import Abilities, needs, required
from mixfleet.instances.evaluation.costs import Usage
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.instances.rich_columns import OPEN
from mixfleet.instances.rules import QUANTITIES
from mixfleet.instances.travel import distinct_matrices

_VEHICLES, _DISTANCE, _DURATION, _COST = range(len(QUANTITIES))
_MOST_NEEDS = 500  # more rows than this slow every question down, and seldom add a proof


class Relaxation(NamedTuple):
    variables: Sequence[Variable]
    fleet: Sequence[Row]  # hold for any routes
    demand: Sequence[Row]  # hold if all required stops are served
    sums: Sequence[Mapping[int, float]]  # the coefficients of each rule


def by_routes(instance: Instance, routes: Mapping[Tour, Usage]) -> Relaxation:
    """Set partitioning, which is exact if these are all the routes that matter."""
    visits: dict[int, list[int]] = defaultdict(list)
    types: dict[int, list[int]] = defaultdict(list)
    for column, tour in enumerate(routes):
        types[tour.kind].append(column)
        for node in tour.customers:
            visits[node].append(column)
    fleet = [Row(dict.fromkeys(columns, 1.0), 1.0) for columns in visits.values()]
    fleet += [Row(dict.fromkeys(c, 1.0), instance.fleet.count.item(k)) for k, c in types.items()]
    stops = np.flatnonzero(required(instance)).tolist()
    return Relaxation(
        [Variable(1, whole=True)] * len(routes),
        fleet,
        [Row(dict.fromkeys(visits[node], -1.0), -1.0) for node in stops],
        [
            dict(enumerate(float(rule.weights[t.kind] @ use) for t, use in routes.items()))
            for rule in instance.rule_sums
        ],
    )


def by_types(instance: Instance, abilities: Abilities) -> Relaxation:
    """The variables are each type's number of routes, and their distance, duration and cost."""
    arcs = {id(matrix): _Arcs.of(matrix) for matrix in distinct_matrices(instance.travel)}
    roads = [(arcs[id(p.distances)], arcs[id(p.durations)]) for p in instance.travel]
    weights = np.array([rule.weights for rule in instance.rule_sums])
    variables, fleet = [], []
    for kind, (distances, durations) in enumerate(roads):
        most, rows = _of_type(instance, kind, distances, durations)
        variables += [Variable(x, whole=quantity == _VEHICLES) for quantity, x in enumerate(most)]
        fleet += [Row({_column(kind, q): a for q, a in row.items()}, 0.0) for row in rows]
    fleet.append(_total(np.ones(len(roads)), _VEHICLES, len(instance.customers)))
    demand = [*_vehicles_needed(instance, abilities), *_work_needed(instance, abilities, roads)]
    sums = [dict(enumerate(each.ravel().tolist())) for each in weights]
    return Relaxation(variables, fleet, demand, sums)


class _Arcs(NamedTuple):
    nearest: Floats  # by node, the shortest arc into it; 0 if there is none
    longest: float  # of all allowed arcs

    @classmethod
    def of(cls, matrix: Floats) -> "_Arcs":
        nearest, longest = np.full(len(matrix), np.inf), 0.0
        for node, row in enumerate(matrix):
            own = nearest[node]
            np.minimum(nearest, row, out=nearest)
            nearest[node] = own
            longest = row.max(where=row < np.inf, initial=longest)
        return cls(np.where(nearest < np.inf, nearest, 0.0), float(longest))


def _of_type(
    instance: Instance, kind: int, distances: _Arcs, durations: _Arcs
) -> tuple[list[float], list[dict[int, float]]]:
    """The most of each quantity, and sums of them that are never positive."""
    vehicle, fleet, nodes = instance.vehicle_types[kind], instance.rich_fleet, instance.nodes
    stops, end = len(instance.customers), fleet.end.item(kind)
    routes = min(instance.fleet.count.item(kind), stops)
    paused = sum(pause.duration for pause in vehicle.breaks)
    busy = stops * (2 * durations.longest + vehicle.reload_time) + nodes.service.sum() + paused
    horizon = _last_opening(instance, kind) + float(busy)
    shift = fleet.returns_by.item(kind) - fleet.leaves_from.item(kind)
    longest = max(min(horizon, shift, instance.fleet.max_duration.item(kind)), 0.0)
    longest += 2 * instance.time_tolerance
    furthest = min(2 * stops * distances.longest, fleet.max_distance.item(kind))
    penalties = float(nodes.early_penalty.sum() + nodes.late_penalty.sum()) * horizon
    time_rate = vehicle.time_cost + vehicle.driving_cost
    dearest = (
        vehicle.fixed_cost + vehicle.distance_cost * furthest + time_rate * longest + penalties
    )
    costs = {_VEHICLES: vehicle.fixed_cost, _DISTANCE: vehicle.distance_cost}
    rows = [
        {_DISTANCE: 1.0, _VEHICLES: -furthest},
        {_DURATION: 1.0, _VEHICLES: -longest},
        {_DISTANCE: -1.0, _VEHICLES: 0.0 if end == OPEN else distances.nearest.item(end)},
        {_DURATION: -1.0, _VEHICLES: paused},
        {**costs, _DURATION: vehicle.time_cost * instance.paid_service, _COST: -1.0},
        {
            _COST: 1.0,
            _VEHICLES: -vehicle.fixed_cost - penalties,
            _DISTANCE: -vehicle.distance_cost,
            _DURATION: -time_rate,
        },
    ]
    return [routes * most for most in (1, furthest, longest, dearest)], rows


def _last_opening(instance: Instance, kind: int) -> float:
    """No best schedule waits past this."""
    times = [instance.nodes.earliest.max(), instance.rich_nodes.release.max()]
    times += [stop.windows[-1][0] for stop in instance.customers if stop.windows]
    times += [pause.earliest for pause in instance.vehicle_types[kind].breaks]
    return float(max(*times, instance.rich_fleet.leaves_from[kind]))


def _vehicles_needed(instance: Instance, abilities: Abilities) -> Iterator[Row]:
    """Enough room for each need, and one vehicle among the types that can serve each stop."""
    served = abilities.able[:, required(instance)].T
    groups = Counter(tuple(able) for able in served.tolist() if any(able))
    for able, _ in groups.most_common(_MOST_NEEDS):
        yield _total(-np.array(able, float), _VEHICLES, -1.0)
    real = (need for need in needs(instance, abilities) if need.size)
    for need, _ in zip(real, range(_MOST_NEEDS), strict=False):
        yield _total(-np.minimum(need.room, need.size), _VEHICLES, -float(need.size))


def _work_needed(
    instance: Instance, abilities: Abilities, roads: Sequence[tuple[_Arcs, _Arcs]]
) -> Iterator[Row]:
    """Each required stop is served, and driven to unless a route may begin there."""
    distance, driving = np.full((2, len(instance.ids)), math.inf)
    for kind, (distances, durations) in enumerate(roads):
        able, driven = abilities.able[kind], instance.rich_fleet.start[kind] != OPEN
        np.minimum(distance, distances.nearest * driven, out=distance, where=able)
        np.minimum(driving, durations.nearest * driven, out=driving, where=able)
    counted, everyone = required(instance) & abilities.able.any(axis=0), -np.ones(len(roads))
    yield _total(everyone, _DISTANCE, -float(distance[counted].sum()))
    yield _total(everyone, _DURATION, -float((driving + instance.nodes.service)[counted].sum()))


def _total(weights: Floats, quantity: int, limit: float) -> Row:
    return Row({_column(kind, quantity): a for kind, a in enumerate(weights.tolist())}, limit)


def _column(kind: int, quantity: int) -> int:
    return kind * len(QUANTITIES) + quantity
