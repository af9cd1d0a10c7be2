"""For each stop that a plan leaves out, the smallest change found that would serve it."""

import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mixfleet.instances.diagnosis.changes import Change, changed, described, needed_changes
from mixfleet.instances.evaluation.costs import evaluate
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.instances.result import Obstacle

_PLACES_TRIED = 10
_SIZE_OF_ASKING = 0.3  # added for each change, so that one change beats several slightly smaller


class Remedy(NamedTuple):
    """After the changes, `tour` serves the stop. It `replaces` a route, or else is added."""

    changes: list[Change]
    tour: Tour
    replaces: int | None


def explain_unserved(
    instance: Instance, tours: Sequence[Tour], seconds: float = 1.0
) -> list[Obstacle]:
    """One obstacle for each customer that these feasible routes leave out.

    Each remedy serves its own stop, with the other routes as they are. Stops that are left when
    the time is up say so.
    """
    deadline = time.monotonic() + seconds
    plan = PartialPlan(instance, tours)
    served = {node for tour in tours for node in tour.nodes}
    obstacles = []
    for node in sorted(set(range(1, len(instance.ids))) - served):
        if time.monotonic() < deadline:
            cause, remedy = _explanation(plan, node)
        else:
            cause = "it was not examined, because so many stops are unserved"
            remedy = "Deal with the other stops first, and solve again."
        obstacles.append(Obstacle(instance.ids[node], cause, remedy, proved=False))
    return obstacles


def _explanation(plan: "PartialPlan", node: int) -> tuple[str, str]:
    remedies = plan.remedies(node)
    best = next(remedies, None)
    if best is None:
        return (
            "forbidden arcs keep it out of every route, and off a trip of its own",
            "No change of a limit was found that serves it. Allow more roads to and from it.",
        )
    vehicle = plan.instance.vehicle_types[best.tour.kind].name
    route = "a trip of its own" if best.replaces is None else f"route {best.replaces + 1}"
    if not best.changes:
        return (
            f"the run ended before placing it, though it fits on {route} ({vehicle})",
            "Raise the time limit, or use the default method.",
        )
    causes, steps = zip(*(described(plan.instance, c) for c in best.changes), strict=True)
    advice = " and ".join(steps)
    if not _only_adds_a_vehicle(best) and (other := plan.extra_vehicle(node)):
        advice += f", or {described(plan.instance, other.changes[0])[1]}"
    return f"on {route} ({vehicle}), {'; '.join(causes)}", f"{advice[0].upper()}{advice[1:]}."


def _only_adds_a_vehicle(remedy: Remedy) -> bool:
    return [change.field for change in remedy.changes] == ["count"]


class _Gap(NamedTuple):
    """A place for one more stop. As a table of all such places, each field is an array."""

    route: int
    position: int
    before: int
    after: int
    leave: float  # the earliest departure from `before`
    due: float  # the latest arrival at `after` that keeps all later windows
    load: float
    capacity: float
    spare_time: float  # under the duration limit, if the vehicle never waits


class PartialPlan:
    """Feasible routes, indexed so that all places for one more stop are compared at once."""

    def __init__(self, instance: Instance, tours: Sequence[Tour]) -> None:
        self.instance, self.tours = instance, tours
        used = Counter(tour.kind for tour in tours)
        self._free = [k for k, count in enumerate(instance.fleet.count) if used[k] < count]
        gaps = [gap for index, tour in enumerate(tours) for gap in _gaps(instance, index, tour)]
        self._table = np.array(gaps, dtype=list(_Gap.__annotations__.items()))
        trips = instance.durations[0] + instance.nodes.service + instance.durations[:, 0]
        self._long_trip = float(trips[trips < np.inf].max()) or 1.0

    def remedies(self, node: int) -> Iterator[Remedy]:
        """Ways to serve the node, smallest change first, each confirmed by pricing its route."""
        candidates = [*self._insertions(node), *self._own_trips(node)]
        return filter(self._confirmed, sorted(candidates, key=self._size))

    def extra_vehicle(self, node: int) -> Remedy | None:
        trips = filter(_only_adds_a_vehicle, self._own_trips(node))
        by_cost = sorted(trips, key=lambda trip: self.instance.fleet.fixed_cost[trip.tour.kind])
        return next(filter(self._confirmed, by_cost), None)

    def _own_trips(self, node: int) -> Iterator[Remedy]:
        if self.instance.durations[0, node] + self.instance.durations[node, 0] == math.inf:
            return
        for kind, vehicle in enumerate(self.instance.vehicle_types):
            tour = Tour(kind, (node,))
            changes = needed_changes(self.instance, tour)
            if vehicle.count is not None and kind not in self._free:
                changes.append(Change("count", vehicle.name, vehicle.count, vehicle.count + 1))
            yield Remedy(changes, tour, None)

    def _insertions(self, node: int) -> Iterator[Remedy]:
        fleet = self.instance.fleet
        upgrades = {
            max(self._free, key=lambda kind: limit[kind])
            for limit in (fleet.capacity, fleet.max_duration)
            if self._free
        }
        for gap in self._promising_gaps(node):
            own, stops = self.tours[gap.route]
            order = (*stops[: gap.position], node, *stops[gap.position :])
            for kind in [own, *sorted(upgrades - {own})]:
                tour = Tour(kind, order)
                yield Remedy(needed_changes(self.instance, tour), tour, gap.route)

    def _promising_gaps(self, node: int) -> list[_Gap]:
        nodes, durations = self.instance.nodes, self.instance.durations
        table = self._table
        table = table[durations[table["before"], node] + durations[node, table["after"]] < np.inf]
        there, onward = durations[table["before"], node], durations[node, table["after"]]
        start = np.maximum(table["leave"] + there, nodes.hard_earliest[node])
        detour = there + nodes.service[node] + onward - durations[table["before"], table["after"]]
        overtime = (
            np.maximum(start - nodes.hard_latest[node], 0)
            + np.maximum(start + nodes.service[node] + onward - table["due"], 0)
            + np.maximum(detour - table["spare_time"], 0)
        )
        load = table["load"] + nodes.demand[node]
        overload = np.maximum(load - table["capacity"], 0) / np.where(load > 0, load, 1)
        ranked = np.lexsort((detour, overload + overtime / self._long_trip))
        return [_Gap(*row) for row in table[ranked[:_PLACES_TRIED]].tolist()]

    def _size(self, remedy: Remedy) -> float:
        """A vehicle counts 1, load as a share of the load, and time as a share of a long trip."""
        units = {"latest": self._long_trip, "max_duration": self._long_trip, "count": 1.0}
        return sum(
            _SIZE_OF_ASKING + (new - old) / units.get(field, new)
            for field, _, old, new in remedy.changes
        )

    def _confirmed(self, remedy: Remedy) -> bool:
        kind, stops = remedy.tour
        alone = changed(self.instance.restricted_to(stops), remedy.changes)
        return evaluate(alone, Tour(kind, tuple(range(1, len(stops) + 1)))).feasible


def _gaps(instance: Instance, index: int, tour: Tour) -> Iterator[_Gap]:
    nodes, fleet = instance.nodes, instance.fleet
    arcs = list(pairwise([0, *tour.nodes, 0]))
    legs = [nodes.service[a] + instance.durations[a, b] for a, b in arcs]
    due = [nodes.hard_latest[0]]
    for (origin, _), leg in zip(arcs[:0:-1], legs[:0:-1], strict=True):
        due.append(min(nodes.hard_latest[origin], due[-1] - leg))
    load, capacity = nodes.demand[list(tour.nodes)].sum(), fleet.max_load[tour.kind]
    spare_time = fleet.max_duration[tour.kind] - sum(legs)
    start = nodes.hard_earliest[0]
    for position, ((before, after), leg) in enumerate(zip(arcs, legs, strict=True)):
        leave = start + nodes.service[before]
        yield _Gap(index, position, before, after, leave, due.pop(), load, capacity, spare_time)
        start = max(start + leg, nodes.hard_earliest[after])
