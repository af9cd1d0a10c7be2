"""Proofs that a vehicle type cannot get to an order and on to its end within its limits.

A detour can be quicker than the direct road, or the only way in, so a stop that cannot be served
on a trip of its own proves nothing yet. Each leg is bounded by the shortest path through any stops.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import compress, pairwise
from typing import NamedTuple

from mixfleet.instances.diagnosis.needs import Order
from mixfleet.instances.diagnosis.plausibility import Plausibility
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.paths import shortest_from
from mixfleet.instances.rich_columns import OPEN
from mixfleet.instances.wording import length, moment, rounded_up, span, time_rounded_up

_WORK_OF_A_NODE = 3_000  # the overhead of a step of Dijkstra's algorithm, in matrix cells

FLOAT_ERROR = 1e-11  # relative; more than adding up the numbers in another order can change

# Work is counted in matrix cells read, and ends the proofs after a few seconds.
_MOST_WORK = 2.5e9
_WORK_OF_A_ROUTE = 10_000


class _DirectArcs:
    """Lengths by the direct arcs."""

    def between(self, matrix: Floats, origin: int, target: int, *, timed: bool) -> float:
        return matrix.item(origin, target)

    def home(self, matrix: Floats, origin: int, depot: int, *, timed: bool) -> float:
        return matrix.item(origin, depot)

    def arrival(self, matrix: Floats, depot: int, target: int, departure: float) -> float:
        return departure + matrix.item(depot, target)


class _ShortestPaths(_DirectArcs):
    """Lengths by shortest paths. Those that are `timed` include the service on the way.

    `work` counts the matrix cells that were read.
    """

    def __init__(self, instance: Instance) -> None:
        self._nodes, self.work = instance.nodes, 0.0
        self._service = instance.tasks.service.min(axis=0)
        self._known: dict[tuple[object, ...], Floats] = {}

    def between(self, matrix: Floats, origin: int, target: int, *, timed: bool) -> float:
        return self._lengths(matrix, origin, timed=timed).item(target)

    def home(self, matrix: Floats, origin: int, depot: int, *, timed: bool) -> float:
        return self._lengths(matrix, depot, timed=timed, backward=True).item(origin)

    def arrival(self, matrix: Floats, depot: int, target: int, departure: float) -> float:
        """With waiting for the windows on the way."""
        return self._lengths(matrix, depot, timed=True, departure=departure).item(target)

    def _lengths(
        self,
        matrix: Floats,
        source: int,
        *,
        timed: bool,
        backward: bool = False,
        departure: float | None = None,
    ) -> Floats:
        key = id(matrix), source, timed, backward, departure
        if key not in self._known:
            self.work += len(matrix) * (len(matrix) + _WORK_OF_A_NODE)
            self._known[key] = shortest_from(
                matrix.T if backward else matrix,
                source,
                start=departure or 0.0,
                opens=None if departure is None else self._nodes.hard_earliest,
                service=self._service if timed else None,
            )
        return self._known[key]


class _Cause(NamedTuple):
    """Why one type cannot serve an order. It needs more of a time or distance than is allowed."""

    text: str
    remedy: str
    allowed: float = 0.0
    needed: float = math.inf
    timed: bool = True


class Reach:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._plausibility = instance, Plausibility(instance)
        self._roads, self._paths = _DirectArcs(), _ShortestPaths(instance)

    def obstacle(self, order: Order, kinds: Sequence[int]) -> tuple[str, str] | None:
        """If all of these types are barred, the cause and remedy for the one that comes closest."""
        causes: dict[int, _Cause] = {}
        for roads in (self._roads, self._paths):
            for kind in kinds:
                self._paths.work += _WORK_OF_A_ROUTE
                if self._paths.work > _MOST_WORK:
                    return None
                if not (
                    found := next(_LoneRoute(self._instance, kind, order, roads).causes(), None)
                ):
                    return None
                causes[kind] = found
        kind, found = min(causes.items(), key=lambda item: item[1].needed - item[1].allowed)
        cause = found.text
        if len({each.text for each in causes.values()}) > 1:
            name = self._instance.vehicle_types[kind].name
            cause = f"no vehicle type can serve it. For {name}, which comes closest, {cause}"
        doubt = self._plausibility.doubt(order, found.allowed, found.needed, timed=found.timed)
        return cause, doubt or found.remedy


class _LoneRoute:
    """One type on one order. Each leg is looked up only once a limit makes it matter."""

    def __init__(self, instance: Instance, kind: int, order: Order, roads: _DirectArcs) -> None:
        self._instance, self._kind, self._order, self._roads = instance, kind, order, roads
        self._vehicle, self._fleet = instance.vehicle_types[kind], instance.rich_fleet
        self._start, self._end = self._fleet.start.item(kind), self._fleet.end.item(kind)
        self._distances, self._durations = instance.travel[kind]
        self._service = instance.tasks.service[kind]

    def causes(self) -> Iterator[_Cause]:
        """Only the first is meant to be taken."""
        name, most = self._vehicle.name, self._vehicle.max_stops
        if most is not None and most < len(self._order):
            yield _Cause(f"the max_stops of {name} is {most}", "Raise max_stops.")
        opens, closes = (
            x.item(self._kind) for x in (self._fleet.leaves_from, self._fleet.leaves_by)
        )
        if self._passes(opens, closes):
            cause = f"{name} may leave from {self._at(opens)}, but must by {self._at(closes)}"
            yield _Cause(cause, "Make its shift overlap with its depot's hours.")
        finish, origin = 0.0, None
        for node in self._order:
            start = self._service_start(node, self._arrival(origin, finish, node))
            yield from self._causes_on_arrival(origin, node, start)
            finish, origin = start + self._service.item(node), node
        yield from self._causes_on_return(finish)
        yield from self._causes_in_totals()

    def _arrival(self, origin: int | None, finish: float, node: int) -> float:
        if origin is not None:
            return finish + self._roads.between(self._durations, origin, node, timed=True)
        departure = self._fleet.leaves_from.item(self._kind)
        release = max(self._instance.customers[end - 1].release or 0.0 for end in self._order)
        if self._start == OPEN:
            return max(departure, release)
        arrival = self._roads.arrival(self._durations, self._start, node, departure)
        if release <= departure:
            return arrival
        calls = self._vehicle.max_trips != 1 or self._vehicle.starts_empty
        calls |= Feature.SOURCES in features(self._instance)
        bases = compress(self._instance.depot_nodes, self._fleet.calls_at[self._kind] & calls)
        legs = (
            self._roads.between(self._durations, d, node, timed=True) for d in (self._start, *bases)
        )
        return max(arrival, release + min(legs))

    def _service_start(self, node: int, arrival: float) -> float:
        windows = self._instance.customers[node - 1].windows
        openings = (opens for opens, closes in windows if not self._passes(arrival, closes))
        return max(arrival, next(openings, self._instance.nodes.hard_earliest.item(node)))

    def _causes_on_arrival(self, origin: int | None, node: int, start: float) -> Iterator[_Cause]:
        stop, latest = (
            self._instance.customers[node - 1],
            self._instance.nodes.hard_latest.item(node),
        )
        if start == math.inf:
            source = self._name(self._start if origin is None else origin)
            cause = f"no allowed road leads to {self._name(node)} from {source}"
            yield _Cause(cause, "Fill in its column of the matrix.")
        if self._passes(start, latest):
            first, window = self._at(start, up=True), "last window" if stop.windows else "window"
            whose = f"its {window}" if len(self._order) == 1 else f"the {window} of {stop.id}"
            way = "" if origin is None else f" by way of {self._name(origin)}"
            if release := max(self._instance.rich_nodes.release[list(self._order)]):
                way += f" after the release at {self._at(release)}"
            cause = (
                f"{whose} ends at {self._at(latest)}, but a vehicle needs until {first} to get "
                f"there{way}"
            )
            penalty = "" if stop.windows or self._vehicle.breaks else ", or give it a late penalty"
            yield _Cause(cause, f"End the window at {first} or later{penalty}.", latest, start)

    def _causes_on_return(self, finish: float) -> Iterator[_Cause]:
        last, closes = self._order[-1], self._fleet.returns_by.item(self._kind)
        if closes == math.inf and (
            self._end == OPEN or self._durations[last, self._end] < math.inf
        ):
            return
        back = finish + self._home(self._durations, timed=True)
        if back == math.inf:
            cause = f"no allowed road leads from {self._name(last)} to {self._name(self._end)}"
            yield _Cause(cause, "Fill in its row of the matrix.")
        if self._vehicle.breaks:
            back = max(back, self._fleet.leaves_from.item(self._kind) + self._busy())
        if self._passes(back, closes):
            first, place = self._at(back, up=True), self._name(self._end)
            limit, remedy = f"{place} closes", f"Close {place}"
            if closes == self._vehicle.shift_end:
                limit, remedy = f"the shift of {self._vehicle.name} ends", "End the shift"
            goal = "finish" if self._end == OPEN else "get back"
            cause = (
                f"{limit} at {self._at(closes)}, but a vehicle that serves it needs until {first} "
                f"to {goal}"
            )
            yield _Cause(cause, f"{remedy} at {first} or later, or drop the stop.", closes, back)

    def _causes_in_totals(self) -> Iterator[_Cause]:
        instance, vehicle = self._instance, self._vehicle
        trip = "round trip" if self._start == self._end != OPEN else "route"
        times = (
            ("max_duration", "be out", self._busy),
            ("max_driving", "drive", lambda: self._total(self._durations, timed=False)),
        )
        for field, verb, measure in times:
            limit = getattr(vehicle, field)
            if limit is not None and self._passes(needed := measure(), limit):
                least = span(instance, time_rounded_up(instance, needed), precise=True)
                most = span(instance, limit, precise=True)
                cause = (
                    f"the quickest {trip} takes {least}, but {vehicle.name} may {verb} for {most}"
                )
                yield _Cause(
                    cause, f"Raise {field} to {least} or more, or drop the stop.", limit, needed
                )
        if (limit := vehicle.max_distance) is not None:
            needed = self._total(self._distances, timed=False)
            if needed > limit * (1 + FLOAT_ERROR):
                least, most = (
                    length(instance, x, precise=True) for x in (rounded_up(needed), limit)
                )
                cause = f"the shortest {trip} is {least}, but {vehicle.name} may drive {most}"
                remedy = f"Raise max_distance to {least} or more, or drop the stop."
                yield _Cause(cause, remedy, limit, needed, timed=False)

    def _busy(self) -> float:
        service = sum(self._service.item(node) for node in self._order)
        paused = sum(pause.duration for pause in self._vehicle.breaks if pause.after is None)
        return self._total(self._durations, timed=True) + service + paused

    def _total(self, matrix: Floats, *, timed: bool) -> float:
        path = [node for node in (self._start, *self._order) if node != OPEN]
        legs = (self._roads.between(matrix, *arc, timed=timed) for arc in pairwise(path))
        return sum(legs) + self._home(matrix, timed=timed)

    def _home(self, matrix: Floats, *, timed: bool) -> float:
        if self._end == OPEN:
            return 0.0
        return self._roads.home(matrix, self._order[-1], self._end, timed=timed)

    def _passes(self, time: float, limit: float) -> bool:
        return time > limit * (1 + FLOAT_ERROR) + 2 * self._instance.time_tolerance

    def _at(self, time: float, *, up: bool = False) -> str:
        shown = time_rounded_up(self._instance, time) if up else time
        return moment(self._instance, shown, precise=True)

    def _name(self, node: int) -> str:
        if self._order == (node,):
            return "it"
        return self._instance.ids[node] if node or self._instance.other_depots else "the depot"
