"""The instance as pricing sees it: a relaxation, with costs in a unit that suits the LP."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mixfleet.bounds import usage
from mixfleet.bounds.arrays import Array
from mixfleet.bounds.breaks import WorkingTime
from mixfleet.bounds.route_classes import ClassArcs, RouteClass, class_arcs, route_classes
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.support import RELAXED
from mixfleet.bounds.usage import (
    DISTANCE,
    DRIVING,
    DURATION,
    LOADS,
    PENALTY,
    ROUTES,
    SERVICE,
    STOPS,
    WAITING,
)
from mixfleet.bounds.windows import Pieces, enter_piece, pieces_of, worst_excess
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.runtime.batch import Batch
from mixfleet.runtime.compilation.jit import inline, kernel

TIMING = np.dtype([("cost", "f8"), ("early", "f8"), ("late", "f8"), ("slope", "f8")])
TYPICAL_DUAL = 10.0
RESCALE_AT = 1e3  # a bound this many times the magnitude calls for another unit of cost
_LEEWAY = 1 + 1e-13  # sums in another order must not rule out a feasible route
_MOST_TIMINGS = 512  # of one route at one stop


class Times(NamedTuple):
    """A class's hard windows. Those of node 0 are for its return."""

    earliest: Array
    latest: Array
    leaves_from: float
    leaves_by: float
    reload: float


@inline
def drive(road: ClassArcs, tail: int, head: int) -> tuple[float, float]:
    """The arc's distance and driving time, which are infinite if the class may not take it."""
    if tail == 0:
        return road.out_distance[head], road.out_driving[head]
    if head == 0:
        return road.back_distance[tail], road.back_driving[tail]
    ordered = road.rank[tail] <= road.rank[head] and road.not_next[tail] != head
    if tail == head or not (ordered and road.serves[tail] and road.serves[head]):
        return math.inf, math.inf
    return road.distances[tail, head], road.durations[tail, head]


@inline
def _leg(times: Times, amounts: Array, tail: int, head: int, driving: float) -> float:
    leg = driving + 0.5 * (amounts[tail, SERVICE] + amounts[head, SERVICE])
    return leg if tail else leg + times.reload


@kernel
def measure(
    batch: Batch, chosen: Array, road: ClassArcs, times: Times, amounts: Array, usages: Array
) -> None:
    """Add up the chosen routes' usages. The waiting is infinite for one that misses a window."""
    for route in chosen:
        usage, tail, stop = usages[route], 0, batch.starts[route + 1]
        early, late = times.leaves_from, times.leaves_by
        for place in range(batch.starts[route], stop + 1):
            head = batch.nodes[place] if place < stop else 0
            distance, driving = drive(road, tail, head)
            leg = _leg(times, amounts, tail, head, driving)
            early = max(early + leg, times.earliest[head])
            if early > times.latest[head] or distance == math.inf:
                usage[WAITING] = math.inf
                break
            usage[WAITING] += max(times.earliest[head] - late - leg, 0.0)
            late = min(max(late + leg, times.earliest[head]), times.latest[head])
            usage[DISTANCE] += distance
            usage[DRIVING] += driving
            for column in range(STOPS, len(usage)):
                usage[column] += amounts[head, column]
            tail = head


class Schedules(NamedTuple):
    pieces: Pieces
    time_cost: float
    horizon: float  # no route gains by leaving later
    scratch: Array  # [2, timing]


@kernel
def schedule(
    batch: Batch, chosen: Array, road: ClassArcs, times: Times, amounts: Array, plans: Schedules
) -> None:
    """Set each chosen route's merit to the least cost of its waiting and its penalties."""
    home = plans.pieces.pieces[0]
    home["opens"], home["closes"] = times.earliest[0], times.latest[0]
    for route in chosen:
        side, count, tail, stop = 0, 1, 0, batch.starts[route + 1]
        root = plans.scratch[0, 0]
        root["cost"], root["early"], root["slope"] = 0.0, times.leaves_from, 0.0
        root["late"] = max(min(times.leaves_by, plans.horizon), times.leaves_from)
        for place in range(batch.starts[route], stop + 1):
            head = batch.nodes[place] if place < stop else 0
            leg = _leg(times, amounts, tail, head, drive(road, tail, head)[1])
            count = _next_timings(plans, side, count, leg, head)
            side, tail = 1 - side, head
        batch.merits[route] = math.inf
        for index in range(count):
            batch.merits[route] = min(batch.merits[route], plans.scratch[side, index]["cost"])


@inline
def _next_timings(plans: Schedules, side: int, count: int, leg: float, head: int) -> int:
    """Out of room, it answers with one timing that is at least as good as all of them."""
    old, new, made = plans.scratch[side], plans.scratch[1 - side], 0
    for index in range(count):
        for piece in range(plans.pieces.first[head], plans.pieces.first[head + 1]):
            moved, rates = new[made], (plans.time_cost, 1.0)
            rise = enter_piece(old[index], leg, plans.pieces.pieces[piece], rates, moved)
            moved["cost"] = old[index]["cost"] + rise
            made += rise < math.inf and not _is_beaten(new, made, plans.time_cost)
            if made == len(new):
                for other in new:
                    new[0]["cost"] = min(new[0]["cost"], other["cost"])
                    new[0]["early"] = min(new[0]["early"], other["early"])
                    new[0]["late"] = max(new[0]["late"], other["late"])
                new[0]["slope"], made = 0.0, 1
    return made


@inline
def _is_beaten(timings: Array, newest: int, time_cost: float) -> bool:
    new = timings[newest]
    for old in timings[:newest]:
        lead = new["cost"] - old["cost"]
        if lead >= 0 and old["early"] <= new["early"] and lead >= worst_excess(old, new, time_cost):
            return True
    return False


class Network:
    """Node 0 is each class's own start and end, and `kind` is the number of a class.

    Each hard limit gets a little more tolerance. The time at a customer is the middle of the
    service, which makes both directions alike. It is a working time, as in `breaks.py`.
    `earliest` and `latest` span the windows of all classes.

    Args:
        magnitude: Roughly what a plan costs, and best no more. It sets the unit of cost.
        counting: Every vehicle costs 1, so that the bound is one on their number.
    """

    def __init__(
        self,
        instance: Instance,
        magnitude: float,
        counting: bool = False,
        classes: Sequence[RouteClass] | None = None,
    ) -> None:
        self.instance, self.magnitude, self.counting = instance, magnitude, counting
        self.classes = route_classes(instance) if classes is None else classes
        self.size, self.kinds = len(instance.customers) + 1, len(self.classes)
        self.unit = magnitude / (TYPICAL_DUAL * (self.size - 1))
        self.owner = np.array([each.owner for each in self.classes])
        self.first = np.array([each.first for each in self.classes])
        self.roads = [class_arcs(instance, each) for each in self.classes]
        self.required = instance.rich_nodes.prize[: self.size] == math.inf
        self.required[0] = False
        self.reloads = Feature.RELOADS in features(instance)
        self.shipments = Feature.SHIPMENTS in features(instance)
        self.soft = not counting and Feature.SOFT_WINDOWS in features(instance)
        self.piecewise = self.soft or Feature.SEVERAL_WINDOWS in features(instance)
        self._pieces: dict[tuple[int, bool], Pieces] = {}
        self._set_limits()
        self._set_times()
        self._set_costs()

    def _set_limits(self) -> None:
        instance, fleet, owner = self.instance, self.instance.rich_fleet, self.owner
        loads, capacities = usage.loads_and_capacities(instance)
        self.amounts = np.hstack([np.zeros((self.size, LOADS)), loads])
        self.amounts[1:, STOPS], self.amounts[:, SERVICE] = 1, instance.nodes.service[: self.size]
        self.limits = np.hstack([np.full((self.kinds, LOADS), math.inf), capacities[owner]])
        self.limits[:, DISTANCE] = fleet.max_distance[owner]
        self.limits[:, DRIVING] = fleet.max_driving[owner] + 2 * instance.time_tolerance
        self.limits[:, STOPS] = fleet.max_stops[owner]
        self.limits *= _LEEWAY
        totals = self.amounts.sum(axis=0) * _LEEWAY
        slack = (self.limits >= totals) & (np.arange(len(totals)) >= STOPS)
        self.limits[slack] = math.inf

        # The main load is the one that needs the most vehicles, and the first one of equals.
        self.capacities = np.minimum(self.limits, totals)
        room = self.capacities[:, LOADS:].mean(axis=0)
        needs = np.divide(totals[LOADS:], room, out=np.zeros_like(room), where=room > 0)
        candidates = len(instance.loads)  # with pickups, these are the sums
        self.main_load = LOADS + int(needs[:candidates].argmax())
        self.demand = self.amounts[:, self.main_load].copy()
        self.capacity = self.capacities[:, self.main_load].copy()
        count = instance.fleet.count[owner]
        trips = np.where(self.first, 1, np.minimum(fleet.max_trips[owner] - 1, self.size))
        self.most = np.minimum(count * trips, self.size - 1)

    def _set_times(self) -> None:
        instance, nodes, size = self.instance, self.instance.nodes, self.size
        self._slack, service = 2 * instance.time_tolerance, nodes.service[:size]
        self._clocks = [WorkingTime(instance, kind) for kind in range(len(instance.vehicle_types))]
        opens = np.maximum(nodes.hard_earliest, instance.rich_nodes.release)[:size]
        opens = np.array([clock.opens(opens, service) for clock in self._clocks])
        closes = np.array(
            [clock.closes(nodes.hard_latest[:size], service) for clock in self._clocks]
        )
        self._earliest = opens + service / 2  # [type, node]
        self._latest = (closes + service / 2) * _LEEWAY + self._slack
        ends = np.array([each[4:8] for each in self.classes])
        self.leaves_from, self.returns_from = ends[:, 0], ends[:, 2]
        self.leaves_by, self.returns_by = (ends[:, [1, 3]] * _LEEWAY + self._slack).T
        self.most[self.leaves_from > self.leaves_by] = 0
        self._earliest[:, 0], self._latest[:, 0] = self.leaves_from.min(), self.returns_by.max()
        self.earliest, self.latest = self._earliest.min(axis=0), self._latest.max(axis=0)

        opening = max(self._earliest.max(), self.leaves_from.max(), self.returns_from.max())
        closing = min(self._latest.min(), self.leaves_by.min(), self.returns_by.min())
        later = [stop.windows[-1][0] for stop in instance.customers if stop.windows]
        self.last_opening = float(max([opening, nodes.earliest.max(), *later]) + service.max() / 2)
        self.windows = bool(closing < math.inf or self.piecewise)
        self.waits = bool(opening > closing or Feature.SEVERAL_WINDOWS in features(instance))

        self.breaks = np.array([clock.breaks for clock in self._clocks])[self.owner]
        self.idle = self.breaks * self.first + [each.reload for each in self.classes]
        longest = instance.fleet.max_duration[self.owner] * _LEEWAY + self._slack
        self.max_duration = longest - self.breaks

    def _set_costs(self) -> None:
        self.tariff = usage.tariffs(self.instance, self.amounts.shape[1])[self.owner]
        self.tariff[:, ROUTES] *= self.first
        self.objective = self.tariff / self.unit
        self.prizes = self.instance.rich_nodes.prize[: self.size] / self.unit
        if self.counting:
            self.objective[:] = 0
            self.objective[:, ROUTES] = self.first / self.unit
            self.prizes[self.prizes < math.inf] = 0

    @cached_property
    def exact(self) -> bool:
        """Whether the network's elementary routes are the instance's, at their own cost."""
        used, nodes = features(self.instance), self.instance.rich_nodes
        both = (nodes.pickup.any(axis=1) & nodes.delivery.any(axis=1)).any()
        peaks = Feature.PICKUPS in used and (both or Feature.BACKHAULS not in used)
        limited = self.soft and Feature.DURATION_LIMITS in used
        return not (used & RELAXED or peaks or limited)

    @cached_property
    def orders_matter(self) -> bool:
        """Whether a better plan may need a dearer order of a route's customers."""
        measured = any(rule.weights[:, 1:].any() for rule in self.instance.rule_sums)
        return measured or not self.exact

    @cached_property
    def cheapest_route(self) -> Array:
        """For each class, at most what any of its routes costs."""
        legs = np.array([road.out_distance.min() + road.back_distance.min() for road in self.roads])
        driven = self.objective[:, DISTANCE] * np.where(legs < math.inf, legs, 0.0)
        return self.objective[:, ROUTES] + driven

    @cached_property
    def other_limits(self) -> Array:
        """The usages, besides the main load and the duration, that some class limits."""
        limited = np.isfinite(self.limits).any(axis=0)
        limited[self.main_load] = False
        return np.flatnonzero(limited)

    def times(self, kind: int) -> Times:
        owner = self.owner[kind]
        earliest, latest = self._earliest[owner].copy(), self._latest[owner].copy()
        earliest[0], latest[0] = self.returns_from[kind], self.returns_by[kind]
        leaving = float(self.leaves_from[kind]), float(self.leaves_by[kind])
        return Times(earliest, latest, *leaving, float(self.classes[kind].reload))

    def several_windows(self, kind: int) -> dict[int, Array]:
        """[window, side] for each customer who has several, on the start of the service."""
        clock, found = self._clocks[self.owner[kind]], {}
        for node, stop in enumerate(self.instance.customers, 1):
            if stop.windows:
                opens, closes = np.transpose(stop.windows)
                sides = clock.opens(opens, stop.service), clock.closes(closes, stop.service)
                found[node] = np.column_stack(sides)
        return found

    def pieces(self, kind: int, backward: bool = False) -> Pieces:
        owner = int(self.owner[kind])
        if (owner, backward) not in self._pieces:
            windows = self._earliest[owner], self._latest[owner], self.several_windows(kind)
            self._pieces[owner, backward] = pieces_of(
                self.instance, windows, self._slack, soft=self.soft, backward=backward
            )
        return self._pieces[owner, backward]

    def routes(self, batch: Batch, limited: Array | bool = True) -> Routes:
        """A route costs infinity if it misses a window or, where `limited`, passes a limit."""
        usages = np.zeros((len(batch.kinds), self.amounts.shape[1]))
        for kind in np.unique(batch.kinds).tolist():
            chosen, times = np.flatnonzero(batch.kinds == kind), self.times(kind)
            measure(batch, chosen, self.roads[kind], times, self.amounts, usages)
            if self.piecewise:
                self._schedule(batch, chosen[usages[chosen, WAITING] < math.inf], kind, usages)
        broken = np.isinf(usages).any(axis=1)
        usages[broken] = 0.0
        usages[:, ROUTES] = 1
        reloading = np.array([each.reload for each in self.classes])[batch.kinds]
        long = usages[:, DURATION].sum(axis=1) + reloading > self.max_duration[batch.kinds]
        broken |= limited & (long | (usages > self.limits[batch.kinds]).any(axis=1))
        usages[:, WAITING] += self.idle[batch.kinds]
        return Routes(batch, usages, np.where(broken, math.inf, self.costs(batch.kinds, usages)))

    def untimed(self, batch: Batch, kind: int) -> Routes:
        """Routes of one class as if they had no windows and no limits."""
        usages = np.zeros((len(batch.kinds), self.amounts.shape[1]))
        never = np.full(self.size, math.inf)
        times = Times(-never, never, 0.0, math.inf, 0.0)
        measure(batch, np.arange(len(usages)), self.roads[kind], times, self.amounts, usages)
        usages[:, ROUTES], usages[:, WAITING] = 1, self.idle[kind]
        return Routes(batch, usages, usages @ self.objective[kind])

    def overloads(self, routes: Routes) -> Array:
        """By what share of its main load each route is too full, or 0."""
        loads, limits = routes.usages[:, self.main_load], self.limits[routes.kinds, self.main_load]
        return np.divide(loads - limits, loads, out=np.zeros(len(loads)), where=loads > limits)

    def costs(self, kinds: Array, usages: Array) -> Array:
        return np.einsum("ru,ru->r", usages, self.objective[kinds])

    def routes_of(self, tours: Sequence[Tour]) -> Routes:
        """Each trip of the tours in a class that can drive it."""
        trips = []
        for tour in tours:
            for number, trip in enumerate(tour.trips if self.reloads else [tour.nodes]):
                kinds = np.flatnonzero((self.owner == tour.kind) & (self.first == (number == 0)))
                trips += [Tour(kind, trip) for kind in kinds.tolist()]
        routes = self.routes(Batch.of(trips, 0.0))
        return routes[routes.costs < math.inf]

    def tours(self, routes: Routes) -> list[Tour]:
        return routes.batch._replace(kinds=self.owner[routes.kinds]).tours()

    @cached_property
    def _timings(self) -> Array:
        return np.zeros((2, _MOST_TIMINGS), TIMING)

    def _schedule(self, batch: Batch, chosen: Array, kind: int, usages: Array) -> None:
        """With soft windows, waiting that the hard ones do not force counts as a penalty."""
        rate = float(self.tariff[kind, WAITING]) if self.soft else 1.0
        found = batch._replace(merits=np.zeros(len(batch.kinds)))
        plans = Schedules(self.pieces(kind), rate, self.last_opening, self._timings)
        schedule(found, chosen, self.roads[kind], self.times(kind), self.amounts, plans)
        if self.soft:
            penalties = found.merits[chosen] - rate * usages[chosen, WAITING]
            usages[chosen, PENALTY] = np.maximum(penalties, 0.0)
        else:
            usages[chosen, WAITING] = found.merits[chosen]
