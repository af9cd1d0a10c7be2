"""Ways to add an order to a plan, each with the changes to the instance that it needs.

Changes are compared by size. A vehicle or a skill counts 1. Time and distance count as a share of a
long round trip to one stop, and anything else as a share of its new value.
"""

import heapq
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from mixfleet.instances.diagnosis.changes import (
    TIMES,
    Change,
    changed,
    merged,
    needed_changes,
    rule_changes,
)
from mixfleet.instances.diagnosis.needs import Order, least_aboard, order_of
from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.calls import only, with_calls
from mixfleet.instances.evaluation.costs import Usage, plan_cost, tour_cost, tour_usage
from mixfleet.instances.evaluation.extension import Extension
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import RELOAD, Tour, is_call
from mixfleet.instances.rich_columns import OPEN

_POSITIONS_TRIED = 10
_SIZE_OF_ASKING = 0.3  # added for each change, so that one change beats several slightly smaller
_ROUNDS = 4  # with breaks or releases, one change can bring the need for another to light


class _Position(NamedTuple):
    """Where one more stop could go in a route. In a table of all, each field is an array."""

    route: int
    trip: int
    offset: int  # among the tour's nodes
    kind: int
    before: int  # a node, or OPEN
    after: int
    leave: float  # the earliest departure from `before`
    due: float  # the latest arrival at `after` that keeps all later windows, breaks aside
    distance: float  # of the arc between the two
    driving: float
    spare_distance: float
    spare_time: float  # under the limits on duration and driving, if the vehicle never waits
    spare_stops: float
    source: int  # the depot that another order of its trip must be loaded at, or -1


class _Positions:
    """All those of a plan, which `ranked` orders by a quick estimate."""

    def __init__(self, instance: Instance, tours: Mapping[int, Tour]) -> None:
        self._instance, self._aboard = instance, least_aboard(instance)
        found = [
            each for route, tour in tours.items() for each in _positions(instance, route, tour)
        ]
        self._table = np.array(
            [position for position, _ in found], dtype=list(_Position.__annotations__.items())
        )
        self._loads = np.array([load for _, load in found]).reshape(-1, len(instance.loads))
        profiles = np.array([id(profile) for profile in instance.travel])[self._table["kind"]]
        self._alike = [np.flatnonzero(profiles == each) for each in np.unique(profiles)]
        self.long_time = _long_trip(instance.travel[0].durations, instance.nodes.service)
        self.long_distance = _long_trip(instance.travel[0].distances, 0.0)

    def ranked(self, node: int) -> Iterator[_Position]:
        """Those that roads and backhauls allow, from the one that needs the least change."""
        distances, durations = self._legs(node)
        allowed = (distances.sum(axis=0) < np.inf) & self._in_order(node)
        if (source := self._instance.rich_nodes.source[node]) >= 0:
            allowed &= np.isin(self._table["source"], (source, -1))
        table, nodes, fleet = self._table[allowed], self._instance.nodes, self._instance.rich_fleet
        there, onward = durations[:, allowed]
        start = np.maximum(table["leave"] + there, nodes.hard_earliest[node])
        detour = there + nodes.service[node] + onward - table["driving"]
        overtime = (
            np.maximum(start - nodes.hard_latest[node], 0)
            + np.maximum(start + nodes.service[node] + onward - table["due"], 0)
            + np.maximum(detour - table["spare_time"], 0)
        )
        further = distances[:, allowed].sum(axis=0) - table["distance"] - table["spare_distance"]
        loads = self._loads[allowed] + self._aboard[node]
        overload = np.maximum(loads - fleet.max_loads[table["kind"]], 0) / np.where(loads, loads, 1)
        unfit = ~fleet.skilled[table["kind"], node] | (table["spare_stops"] < 1)
        size = overtime / self.long_time + np.maximum(further, 0) / self.long_distance
        ranks = np.lexsort((detour, size + overload.sum(axis=1) + unfit))
        return (_Position(*table[rank].tolist()) for rank in ranks)

    def _legs(self, node: int) -> Floats:
        """Distances and durations, each to the node and on from it, for each position."""
        legs = np.zeros((2, 2, len(self._table)))
        for rows in self._alike:
            before, after = self._table["before"][rows], self._table["after"][rows]
            for measure, matrix in enumerate(self._instance.travel[self._table["kind"][rows[0]]]):
                legs[measure, 0, rows] = np.where(before == OPEN, 0.0, matrix[before, node])
                legs[measure, 1, rows] = np.where(after == OPEN, 0.0, matrix[node, after])
        return legs

    def _in_order(self, node: int) -> np.ndarray:
        before, after, instance = self._table["before"], self._table["after"], self._instance
        if not instance.backhauls:
            return np.ones(len(before), bool)
        collects = np.append(instance.rich_nodes.pickup.any(axis=1), False)  # OPEN picks the last
        if not collects[node]:
            return np.asarray(~collects[before])
        from_stop, to_stop = ((x > 0) & (x <= len(instance.customers)) for x in (before, after))
        return np.asarray(from_stop & (collects[after] | ~to_stop))


def _long_trip(matrix: Floats, service: Floats | float) -> float:
    """The upper quartile of the round trips to one stop, which a few absurd arcs do not move."""
    trips = matrix[0] + service + matrix[:, 0]
    trips = trips[(trips > 0) & (trips < np.inf)]
    return float(np.quantile(trips, 0.75, method="lower")) if len(trips) else 1.0


def _positions(
    instance: Instance, route: int, tour: Tour
) -> Iterator[tuple[_Position, tuple[float, ...]]]:
    """Each with the most that its trip has on board."""
    kind, fleet, nodes = tour.kind, instance.rich_fleet, instance.nodes
    extension = Extension(instance, kind)
    states = [extension.begin()]
    for node in tour.nodes:
        states.append(extension.extend(states[-1], node))
    closed, peaks = extension.close(states[-1]), {state.calls: state.peak for state in states}
    named = (s for s in states[1:] if not s.fresh and instance.rich_nodes.source[s.node] >= 0)
    sources, arcs = {s.calls: s.source for s in named}, list(pairwise([*states, closed]))
    due = [fleet.returns_by.item(kind)]
    for (before, after), node in zip(arcs[:0:-1], tour.nodes[::-1], strict=True):
        stay = fleet.reload_time[kind] if is_call(node) else instance.tasks.service[kind, node]
        latest = due[-1] - (after.driving - before.driving) - stay
        due.append(min(nodes.hard_latest[before.node], latest))
    spare_time = min(
        instance.fleet.max_duration[kind] - closed.timings[0].busy,
        fleet.max_driving[kind] - closed.driving,
    )
    spare = (
        fleet.max_distance[kind] - closed.distance,
        spare_time,
        fleet.max_stops[kind] - closed.stops,
    )
    for index, (before, after) in enumerate(arcs):
        where = route, before.calls, index, kind, before.node, after.node
        times = min(timing.ready for timing in before.timings), due.pop()
        arc = after.distance - before.distance, after.driving - before.driving
        yield (
            _Position(*where, *times, *arc, *spare, sources.get(before.calls, -1)),
            peaks[before.calls],
        )


class Remedy(NamedTuple):
    """After the changes, `tour` serves the order. It `replaces` a route, or else is added."""

    changes: list[Change]
    tour: Tour
    replaces: int | None

    @property
    def only_adds_a_vehicle(self) -> bool:
        return [change.field for change in self.changes] == ["count"]


class PartialPlan:
    """Feasible routes by their index. Optional stops give way to required ones, so are left out."""

    def __init__(self, instance: Instance, tours: Sequence[Tour]) -> None:
        self.instance, self.tours = instance, _without_optional_stops(instance, tours)
        self._used = Counter(tour.kind for tour in self.tours.values())
        self._free = [k for k, count in enumerate(instance.fleet.count) if self._used[k] < count]
        self._positions = _Positions(instance, self.tours)
        ruled = self.tours if instance.rules else {}
        self._usages = {route: tour_usage(instance, tour) for route, tour in ruled.items()}

    def remedies(self, order: Order) -> Iterator[Remedy]:
        """Smallest change first, each confirmed by evaluating its route after the changes."""
        candidates = []
        for member in np.flatnonzero(self.instance.rich_nodes.leader == order[0]).tolist():
            own = order_of(self.instance, member)
            candidates += [
                *self._insertions(own),
                *self._further_trips(own),
                *self._own_routes(own),
            ]
        return self._smallest_first(candidates)

    def extra_vehicle(self, order: Order) -> Remedy | None:
        """The cheapest whose addition alone is enough."""
        candidates = sorted(
            self._own_routes(order),
            key=lambda candidate: self.instance.fleet.fixed_cost[candidate[0].kind],
        )
        drafts = (draft for candidate in candidates if (draft := self._draft(*candidate)))
        confirmed = (self._confirmed(draft) for draft in drafts if draft.only_adds_a_vehicle)
        return next((remedy for remedy in confirmed if remedy and remedy.only_adds_a_vehicle), None)

    def _own_routes(self, order: Order) -> list[tuple[Tour, int | None]]:
        return [(Tour(kind, order), None) for kind in range(len(self.instance.vehicle_types))]

    def _further_trips(self, order: Order) -> Iterator[tuple[Tour, int | None]]:
        """Before or after the trips of the vehicles that may reload and have the fewest stops."""
        reloads = self.instance.rich_fleet.max_trips > 1
        able = [(route, tour) for route, tour in self.tours.items() if reloads[tour.kind]]
        for route, (kind, nodes) in sorted(able, key=lambda x: len(x[1].nodes))[:_POSITIONS_TRIED]:
            yield Tour(kind, (*nodes, RELOAD, *order)), route
            yield Tour(kind, (*order, RELOAD, *nodes)), route

    def _insertions(self, order: Order) -> Iterator[tuple[Tour, int | None]]:
        fleet = self.instance.fleet
        skilled = self.instance.rich_fleet.skilled
        free = [kind for kind in self._free if skilled[kind, order].all()]
        upgrades = {max(free, key=x.item) for x in (fleet.capacity, fleet.max_duration) if free}
        for route, nodes in self._longer_routes(order):
            own = self.tours[route].kind
            yield from ((Tour(kind, nodes), route) for kind in [own, *sorted(upgrades - {own})])

    def _longer_routes(self, order: Order) -> Iterator[tuple[int, tuple[int, ...]]]:
        """A shipment is delivered at once, or in the best later position of the same trip."""
        later = list(self._positions.ranked(order[-1])) if len(order) > 1 else []
        for route, trip, first, *_ in islice(self._positions.ranked(order[0]), _POSITIONS_TRIED):
            nodes = self.tours[route].nodes
            yield route, (*nodes[:first], *order, *nodes[first:])
            ends = (each.offset for each in later if (each.route, each.trip) == (route, trip))
            if last := next((index for index in ends if index > first), None):
                yield route, (*nodes[:first], order[0], *nodes[first:last], order[1], *nodes[last:])

    def _smallest_first(self, candidates: Sequence[tuple[Tour, int | None]]) -> Iterator[Remedy]:
        """Confirming a draft is slow and only adds to it, so waits until the draft is smallest."""
        drafts = filter(None, (self._draft(*candidate) for candidate in candidates))
        queue = sorted((self._size(draft), rank, False, draft) for rank, draft in enumerate(drafts))
        while queue:
            _, rank, is_confirmed, remedy = heapq.heappop(queue)
            if is_confirmed:
                yield remedy
            elif confirmed := self._confirmed(remedy):
                heapq.heappush(queue, (self._size(confirmed), rank, True, confirmed))

    def _draft(self, tour: Tour, replaces: int | None) -> Remedy | None:
        tour = with_calls(self.instance, tour)
        changes, vehicle = (
            needed_changes(self.instance, tour),
            self.instance.vehicle_types[tour.kind],
        )
        if changes is None:
            return None
        if replaces is None and vehicle.count is not None and tour.kind not in self._free:
            changes.append(Change("count", vehicle.name, vehicle.count, vehicle.count + 1))
        return Remedy(changes, tour, replaces)

    def _confirmed(self, draft: Remedy) -> Remedy | None:
        """With whatever else the route and the rules turn out to need."""
        changes, (kind, nodes) = draft.changes, draft.tour
        if not changes:
            return self._with_rule_changes(draft, tour_usage(self.instance, draft.tour))
        alone = self.instance.restricted_to(draft.tour.customers)
        numbers = iter(range(1, len(nodes) + 1))
        tour = Tour(kind, tuple(node if is_call(node) else next(numbers) for node in nodes))
        for _ in range(_ROUNDS):
            try:
                loosened = changed(alone, changes)
            except InputError:  # such as a limit past the largest number that is accepted
                return None
            if not (more := needed_changes(loosened, tour)):  # None leaves its cost infinite
                return self._with_rule_changes(
                    draft._replace(changes=changes), tour_usage(loosened, tour)
                )
            changes = merged([*changes, *more])
        return None

    def _with_rule_changes(self, remedy: Remedy, usage: Usage) -> Remedy | None:
        """With the changes to rules, or None if some route breaks a constraint after all.

        A later limit on time may shorten other routes too.
        """
        instance, usages = self.instance, self._usages
        timed = any(rule.quantity in ("duration", "cost") for rule in instance.rules)
        if timed and any(change.field in TIMES for change in remedy.changes):
            loosened = changed(instance, remedy.changes)
            usages = {route: tour_usage(loosened, tour) for route, tour in self.tours.items()}
        kept = [route for route in usages if route != remedy.replaces]
        tours = [*(self.tours[route] for route in kept), remedy.tour]
        used = [*(usages[route] for route in kept), usage]
        if any(each.cost == math.inf for each in used):
            return None
        return remedy._replace(changes=[*remedy.changes, *rule_changes(instance, tours, used)])

    def _size(self, remedy: Remedy) -> float:
        """A vehicle or skill counts 1, time or distance by a long trip, and the rest by itself."""
        units = dict.fromkeys(TIMES, self._positions.long_time)
        units |= {"max_distance": self._positions.long_distance, "count": 1.0}
        return sum(
            _SIZE_OF_ASKING + abs(new - old) / units.get(field, max(abs(new), abs(old)) or 1.0)
            for field, _, old, new, _ in remedy.changes
        )


def _without_optional_stops(instance: Instance, tours: Sequence[Tour]) -> dict[int, Tour]:
    """A route that is infeasible without them keeps them, and so do all if a rule needs them."""
    nodes, kept = instance.rich_nodes, {}
    needed = nodes.prize[nodes.leader] == np.inf
    needed |= needed[nodes.collected_at] & (nodes.collected_at > 0)
    for route, tour in enumerate(tours):
        bare = only(instance, tour, needed.item)
        if bare.nodes:
            kept[route] = bare if bare == tour or tour_cost(instance, bare) < math.inf else tour
    if instance.rules and plan_cost(instance, list(kept.values())) == math.inf:
        return dict(enumerate(tours))
    return kept
