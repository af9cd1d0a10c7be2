"""Inequalities that every plan keeps, and proofs that the rules leave them no solution.

A proof puts no trust in floating point: CP-SAT computes in whole numbers, and every rounding on the
way to them loosens a row.
"""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from mixfleet.instances.diagnosis.needs import Abilities, needs, required
from mixfleet.instances.evaluation.costs import Usage
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour
from mixfleet.instances.rich_columns import OPEN
from mixfleet.instances.rules import QUANTITIES
from mixfleet.instances.travel import distinct_matrices

_STEPS = 2**24  # a continuous variable is counted in this many steps of its range
_ROW_SIZE = 2.0**56  # each row is scaled so that its terms add up to at most this
_LOOSENESS = 1e-8  # of each term: more than any tolerance that a plan's sums have
_EFFORT = 0.25  # for one question, in CP-SAT's deterministic seconds
_SECONDS = 1.0  # and by the clock, since CP-SAT does not count all of its work

_VEHICLES, _DISTANCE, _DURATION, _COST = range(len(QUANTITIES))
_MOST_NEEDS = 500  # more rows than this slow every question down, and seldom add a proof


class Variable(NamedTuple):
    """From 0 to `most`."""

    most: float
    whole: bool


class Row(NamedTuple):
    """The sum of each variable times its coefficient is at most `limit`."""

    coefficients: Mapping[int, float]
    limit: float


class System:
    """No question goes on past the `deadline`, a time of `time.perf_counter`."""

    def __init__(self, variables: Sequence[Variable], rows: Sequence[Row], deadline: float) -> None:
        from ortools.sat.python import cp_model  # slow to import, and only rules need it

        self._sat, self._model, self._variables = cp_model, cp_model.CpModel(), variables
        self._deadline = deadline
        steps = (int(most) if whole else _STEPS for most, whole in variables)
        self._counts = [self._model.new_int_var(0, most, "") for most in steps]
        for row in rows:
            total, scale, lost = self._scaled(row)
            limit = (row.limit + _LOOSENESS * abs(row.limit) + lost) * scale
            if limit < 2 * _ROW_SIZE:
                self._model.add(total <= math.ceil(max(limit, -2 * _ROW_SIZE)))

    def is_infeasible(self) -> bool:
        """True is a proof, and false is none."""
        solver = self._solver()
        return bool(solver.solve(self._model) == self._sat.INFEASIBLE)

    def least(self, row: Row) -> float | None:
        """A lower bound on the row's sum under the other rows, if one is found."""
        total, scale, lost = self._scaled(row)
        solver = self._solver()
        solver.parameters.relative_gap_limit = 1e-4
        self._model.minimize(total)
        if solver.solve(self._model) not in (self._sat.OPTIMAL, self._sat.FEASIBLE):
            return None
        return float(solver.best_objective_bound / scale - lost)

    def _scaled(self, row: Row) -> tuple[Any, float, float]:
        """A sum in whole numbers, its scale, and the most by which it can overstate the row."""
        terms = {j: a for j, a in row.coefficients.items() if a and self._variables[j].most}
        size = sum(abs(a) * self._variables[j].most for j, a in terms.items())
        scale, weights, lost = _ROW_SIZE / (size or abs(row.limit) or 1.0), [], 0.0
        for j, coefficient in terms.items():
            most, whole = self._variables[j]
            step = (coefficient - _LOOSENESS * abs(coefficient)) * (1 if whole else most / _STEPS)
            weights.append(math.floor(step * scale))
            lost += 0.0 if whole else max(-step, 0.0)  # a count of steps is rounded down
        counts = [self._counts[j] for j in terms]
        return self._sat.LinearExpr.weighted_sum(counts, weights), scale, lost

    def _solver(self) -> Any:
        solver = self._sat.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.catch_sigint_signal = False
        solver.parameters.cp_model_presolve = False
        solver.parameters.linearization_level = 2
        solver.parameters.max_deterministic_time = _EFFORT
        left = max(self._deadline - time.perf_counter(), 0.0)
        solver.parameters.max_time_in_seconds = min(left, _SECONDS)
        return solver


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
