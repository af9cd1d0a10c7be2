"""Extend a route by one stop, in plain Python: the definition of what a route may do.

Route costs, the listing of routes and the remedies for unserved stops all build on `Extension`.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from operator import add, gt
from typing import Literal, NamedTuple

from mixfleet.instances.evaluation.timing import (
    Activity,
    Timing,
    Window,
    after,
    first_timing,
    released,
    undominated,
    with_breaks,
    worth_trying,
)
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import RELOAD
from mixfleet.instances.rich_columns import OPEN

Limit = Literal[
    "arc",  # subject: the node that the forbidden arc leads to
    "backhaul",  # the node that is out of order
    "break",  # the break's number, from 0
    "capacity",  # the load's number, from 0
    "depot",  # its node; it closes before a reload
    "departure",  # the start's node; it closes, or the shift ends, before the route may leave
    "max_distance",
    "max_driving",
    "max_duration",
    "max_stops",
    "max_trips",
    "release",  # the node whose release delays its trip too much
    "return",  # the end's node; it closes, or the shift ends, before the route is back
    "shipment",  # the node at one end, whose other end is not where it must be
    "skills",  # the node
    "window",  # the node
]
_LIMITS: dict[str, Limit] = {"stop": "window", "reload": "depot", "due": "break", "end": "return"}
_TOTALS = [(limit, 0) for limit in ("max_distance", "max_driving", "max_stops", "max_trips")]


class Breach(NamedTuple):
    """A limit that the route passes. Where raising it would help, `needed` says to what."""

    limit: Limit
    subject: int = 0
    allowed: float = 0.0
    needed: float = 0.0


class State(NamedTuple):
    """A route up to the end of its last stop. One with `breaches` can never become feasible."""

    node: int
    distance: float
    driving: float
    service: float
    stops: int
    trips: int
    fresh: bool  # whether the present trip has no stop yet
    aboard: tuple[float, ...]  # for each load, what was collected on this trip and is still there
    peak: tuple[float, ...]  # the most on board during this trip, with the deliveries so far
    shipments: frozenset[int]  # the nodes at which shipments on board must be delivered
    timings: Sequence[Timing]
    breaches: tuple[Breach, ...]


class Extension:
    """For one vehicle type: `begin`, `extend` by each stop or `RELOAD`, and `close`."""

    def __init__(self, instance: Instance, kind: int) -> None:
        self.instance, self.kind, self.vehicle = instance, kind, instance.vehicle_types[kind]
        self._nodes, self._fleet = instance.rich_nodes, instance.rich_fleet
        self._distances, self._durations = instance.travel[kind]
        fleet, self._tolerance = self._fleet, instance.time_tolerance
        self._most = (  # of each of `_TOTALS`, and then of each load
            fleet.max_distance.item(kind),
            fleet.max_driving.item(kind) + self._tolerance,
            fleet.max_stops.item(kind),
            fleet.max_trips.item(kind),
            *fleet.max_loads[kind].tolist(),
        )
        used = features(instance)
        self._backhauls = Feature.BACKHAULS in used
        self._collects = Feature.PICKUPS in used or Feature.SHIPMENTS in used
        self._releases = Feature.RELEASE_TIMES in used
        self._empty = (0.0,) * len(instance.loads)

    def along(self, nodes: Iterable[int]) -> State:
        """The closed route through these nodes."""
        state = self.begin()
        for node in nodes:
            state = self.extend(state, node)
        return self.close(state)

    def begin(self) -> State:
        fleet, kind, empty = self._fleet, self.kind, self._empty
        node = fleet.start.item(kind)
        opens, closes = fleet.leaves_from.item(kind), fleet.leaves_by.item(kind)
        timing = first_timing(Activity("start", node, 0.0, 0.0, opens, closes))
        late = timing.lateness > self._tolerance
        breaches = [Breach("departure", node, closes, opens)] if late else []
        timings = self._leave([timing], node, breaches)
        return State(
            node, 0.0, 0.0, 0.0, 0, 1, True, empty, empty, frozenset(), timings, tuple(breaches)
        )

    def extend(self, state: State, node: int) -> State:
        if node == RELOAD:
            return self._reload(state)
        stop, breaches = self.instance.customers[node - 1], [*state.breaches]
        distance, travel = self._leg(state.node, node, breaches)
        if not self._fleet.skilled.item(self.kind, node):
            breaches.append(Breach("skills", node))
        if self._backhauls and self._is_out_of_order(state, node):
            breaches.append(Breach("backhaul", node))
        aboard, peak, shipments = self._load(state, node, breaches)
        timings = self._release(state.timings, node, breaches) if stop.release else state.timings
        windows = stop.windows or (self._hard_window(node),)
        activities = [Activity("stop", node, travel, stop.service, a, b) for a, b in windows]
        extended = State(
            node,
            state.distance + distance,
            state.driving + travel,
            state.service + stop.service,
            state.stops + 1,
            state.trips,
            False,
            aboard,
            peak,
            shipments,
            self._reach(timings, activities, breaches),
            (),
        )
        return self._checked(extended, breaches)

    def close(self, state: State) -> State:
        """Drive to the end. The only timing that remains is the shortest."""
        fleet, kind = self._fleet, self.kind
        window = fleet.returns_from.item(kind), fleet.returns_by.item(kind)
        closed, breaches = self._end_trip(state, "end", fleet.end.item(kind), 0.0, window)
        best = min(closed.timings, key=lambda timing: (timing.duration, timing.ready))
        longest = self.instance.fleet.max_duration.item(kind)
        if best.duration > longest + self._tolerance:
            breaches.append(Breach("max_duration", 0, longest, best.duration))
        return self._checked(closed._replace(timings=[best]), breaches)

    def _reload(self, state: State) -> State:
        base = self._fleet.base.item(self.kind)
        window = self._hard_window(base)
        back, breaches = self._end_trip(state, "reload", base, self.vehicle.reload_time, window)
        timings, empty = self._leave(back.timings, base, breaches), self._empty
        reloaded = back._replace(trips=back.trips + 1, fresh=True, aboard=empty, peak=empty)
        return self._checked(reloaded._replace(shipments=frozenset(), timings=timings), breaches)

    def _end_trip(
        self, state: State, kind: str, depot: int, duration: float, window: Window
    ) -> tuple[State, list[Breach]]:
        breaches = [*state.breaches, *(Breach("shipment", n) for n in sorted(state.shipments))]
        distance, travel = self._leg(state.node, depot, breaches)
        timings = self._reach(
            state.timings, [Activity(kind, depot, travel, duration, *window)], breaches
        )
        distance, driving = state.distance + distance, state.driving + travel
        return state._replace(
            node=depot, distance=distance, driving=driving, timings=timings
        ), breaches

    def _leg(self, origin: int, target: int, breaches: list[Breach]) -> tuple[float, float]:
        """A forbidden arc adds a breach, and neither distance nor time."""
        if OPEN in (origin, target):
            return 0.0, 0.0
        distance = self._distances.item(origin, target)
        if distance == math.inf:
            breaches.append(Breach("arc", target))
            return 0.0, 0.0
        return distance, self._durations.item(origin, target)

    def _is_out_of_order(self, state: State, node: int) -> bool:
        collects = self._nodes.pickup[node].any()
        return bool(
            collects if state.fresh else not collects and self._nodes.pickup[state.node].any()
        )

    def _load(
        self, state: State, node: int, breaches: list[Breach]
    ) -> tuple[tuple[float, ...], tuple[float, ...], frozenset[int]]:
        """A delivery was on board all the way here, and so adds to the peak so far."""
        nodes, aboard, shipments = self._nodes, state.aboard, state.shipments
        peak = tuple(map(add, state.peak, nodes.delivery[node].tolist()))
        if not self._collects:
            return aboard, peak, shipments
        change = nodes.pickup[node] + nodes.shipment[node]
        if target := nodes.delivered_at.item(node):
            shipments |= {target}
        elif nodes.collected_at.item(node) and node not in shipments:
            breaches.append(Breach("shipment", node))
            change = nodes.pickup[node]
        aboard = tuple(map(add, aboard, change.tolist()))
        return aboard, tuple(map(max, peak, aboard)), shipments - {node}

    def _hard_window(self, node: int) -> Window:
        nodes = self.instance.nodes
        return nodes.hard_earliest.item(node), nodes.hard_latest.item(node)

    def _leave(self, timings: Sequence[Timing], depot: int, breaches: list[Breach]) -> list[Timing]:
        """Begin a trip. While it waits for its release, the vehicle may take breaks."""
        if self._releases:
            leave = Activity("leave", depot, 0.0, 0.0, 0.0, math.inf)
            timings = self._reach(timings, [leave], breaches)
        return [timing._replace(trip_busy=0.0, trip_departure=math.inf) for timing in timings]

    def _release(
        self, timings: Sequence[Timing], node: int, breaches: list[Breach]
    ) -> list[Timing]:
        release = self._nodes.release.item(node)
        in_time = [t for t in timings if release <= t.trip_departure + self._tolerance]
        if not in_time:
            in_time = [max(timings, key=lambda timing: timing.trip_departure)]
            breaches.append(Breach("release", node, release, in_time[0].trip_departure))
        return [released(timing, release) for timing in in_time]

    def _reach(
        self, timings: Sequence[Timing], activities: Sequence[Activity], breaches: list[Breach]
    ) -> list[Timing]:
        """Each timing that reaches an activity on time or, failing that, the least late one."""
        if len(timings) == len(activities) == 1 and not self.vehicle.breaks:
            only = after(timings[0], activities[0])
            if only.lateness <= self._tolerance:
                return [only]
        arrived = [Activity(kind, subject, 0.0, *rest) for kind, subject, _, *rest in activities]
        pairs = [
            (old, new) for old in timings for new in self._timings_to(old, activities, arrived)
        ]
        if punctual := [new for old, new in pairs if self._is_punctual(old, new)]:
            return undominated(punctual, releases=self._releases)
        missed = ((self._missed(old, new), new) for old, new in pairs)
        late, new = min(missed, key=lambda pair: sum(b.needed - b.allowed for b in pair[0]))
        breaches += late
        return [new]

    def _timings_to(
        self, timing: Timing, activities: Sequence[Activity], arrived: Sequence[Activity]
    ) -> Iterator[Timing]:
        """`arrived` has the activities without their travel, which comes before a leg's breaks."""
        breaks, last = self.vehicle.breaks, activities[0].kind == "end"
        paused = ((each, arrived) for each in with_breaks(timing, activities[0].travel, breaks))
        for start, windows in [(timing, activities), *paused]:
            if not last or start.breaks == len(breaks):
                for activity in worth_trying(start, windows, releases=self._releases):
                    yield after(start, activity)

    def _is_punctual(self, old: Timing, new: Timing) -> bool:
        """Lateness only ever grows, so after one missed window it cannot show the next."""
        if old.lateness <= self._tolerance:
            return new.lateness <= self._tolerance
        return not self._missed(old, new)

    def _missed(self, old: Timing, new: Timing) -> list[Breach]:
        """The windows that the activities from one timing to the next miss."""
        activities, history = [], new.history
        while history is not old.history:
            activity, history = history
            activities.append(activity)
        missed, ready = [], old.ready
        for activity in reversed(activities):
            start = max(ready + activity.travel, activity.opens)
            if start > activity.closes + self._tolerance:
                missed.append(
                    Breach(_LIMITS[activity.kind], activity.subject, activity.closes, start)
                )
            ready = start + activity.duration
        return missed

    def _checked(self, state: State, breaches: list[Breach]) -> State:
        """With a breach for each total that is past its limit, in place of any earlier one."""
        totals = state.distance, state.driving, state.stops, state.trips, *state.peak
        if any(map(gt, totals, self._most)):
            names = [*_TOTALS, *(("capacity", load) for load in range(len(state.peak)))]
            for name, allowed, needed in zip(names, self._most, totals, strict=True):
                if needed > allowed:
                    worst = max([needed, *(b.needed for b in breaches if b[:2] == name)])
                    breaches = [breach for breach in breaches if breach[:2] != name]
                    breaches.append(Breach(*name, allowed, worst))  # type: ignore[arg-type]
        return state._replace(breaches=tuple(breaches)) if breaches else state
