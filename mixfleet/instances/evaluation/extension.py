"""Extend a route by one stop, in plain Python: the definition of what a route may do.

Route costs, the listing of routes and the remedies for unserved stops all build on `Extension`.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from operator import add, gt, sub
from typing import Literal, NamedTuple

from mixfleet.instances.columns import LOAD_TOLERANCE
from mixfleet.instances.evaluation.breaks import Window, due_breaks
from mixfleet.instances.evaluation.timing import (
    Activity,
    Timing,
    after,
    first_timing,
    released,
    undominated,
    with_breaks,
    worth_trying,
)
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import FIRST_CALL, RELOAD, called_depot, is_call
from mixfleet.instances.rich_columns import ANY_DEPOT, NO_DEPOT, OPEN

Limit = Literal[
    "arc",  # subject: the node that the forbidden arc leads to
    "backhaul",  # the node that is out of order
    "break",  # the break's number, from 0
    "break_after",  # that of a break which is due, and which the route cannot take
    "break_load",  # that of a break which is taken with too much on board
    "call",  # the depot's node; the vehicle may not call there, or not at that point of its route
    "capacity",  # the load's number, from 0
    "depot",  # its node; it closes before a reload
    "departure",  # the start's node; it closes, or the shift ends, before the route may leave
    "group",  # the node of which an alternative is served already
    "max_distance",
    "max_driving",
    "max_duration",
    "max_stops",
    "max_trips",
    "release",  # the node whose release delays its trip too much
    "return",  # the end's node; it closes, or the shift ends, before the route is back
    "shipment",  # the node at one end, whose other end is not where it must be
    "skills",  # the node
    "source",  # the node whose goods the trip has not loaded where they are
    "unload",  # the end's node, which the vehicle must reach empty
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
    service: float  # with set-ups
    stops: int
    trips: int  # those with a stop
    fresh: bool  # whether the present trip has no stop yet
    aboard: tuple[float, ...]  # for each load, what was collected on this trip and is still there
    peak: tuple[float, ...]  # the most on board during this trip, with the deliveries so far
    shipments: frozenset[int]  # the nodes at which shipments on board must be delivered
    timings: Sequence[Timing]
    breaches: tuple[Breach, ...]
    source: int  # the depot at which the present trip was loaded, OPEN, or NO_DEPOT if it was not
    calls: int = 0
    priced: float = 0.0  # what `distance_cost` is paid on
    fees: float = 0.0
    laden: bool = False  # whether the present trip has made a pickup
    idle_call: bool = False  # whether it began with a call that only a `from_depot` would justify
    groups: frozenset[int] = frozenset()  # the leaders of the alternatives that it has served


class Extension:
    """For one vehicle type: `begin`, `extend` by each stop or call, and `close`."""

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
        self._tasks, self._tariff = instance.tasks, instance.tariffs[kind]
        self._setups, self._alternatives = Feature.SETUPS in used, Feature.ALTERNATIVES in used
        self._breaks = due_breaks(self.vehicle.breaks, instance.loads)
        self._light_breaks = any(pause.max_load is not None for pause in self.vehicle.breaks)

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
        start = Activity("start", node, 0.0, 0.0, opens, closes)
        timings = [first_timing(start, longest) for longest in self._breaks]
        late = timings[0].lateness > self._tolerance
        breaches = [Breach("departure", node, closes, opens)] if late else []
        timings = self._leave(timings, node, breaches)
        source = NO_DEPOT if self.vehicle.starts_empty else node
        cargo = empty, empty, frozenset[int]()
        return State(node, 0.0, 0.0, 0.0, 0, 0, True, *cargo, timings, tuple(breaches), source)

    def extend(self, state: State, node: int) -> State:
        if is_call(node):
            return self._call(state, node)
        stop, breaches, kind = self.instance.customers[node - 1], [*state.breaches], self.kind
        distance, travel, priced = self._leg(state.node, node, breaches)
        if not self._fleet.skilled.item(kind, node):
            breaches.append(Breach("skills", node))
        if self._backhauls and self._is_out_of_order(state, node):
            breaches.append(Breach("backhaul", node))
        if not self._is_loaded(state, node):
            breaches.append(Breach("source", node))
        aboard, peak, shipments = self._load(state, node, breaches)
        timings = self._release(state.timings, node, breaches) if stop.release else state.timings
        stay = self._tasks.service.item(kind, node)
        if self._setups:
            stay += self._tasks.setup_from(kind, state.node, node, distance)
        windows = stop.windows or (self._hard_window(node),)
        activities = [Activity("stop", node, travel, stay, a, b) for a, b in windows]
        extended = State(
            node,
            state.distance + distance,
            state.driving + travel,
            state.service + stay,
            state.stops + 1,
            state.trips + state.fresh,
            False,
            aboard,
            peak,
            shipments,
            self._reach(timings, activities, state.aboard, breaches),
            (),
            state.source,
            state.calls,
            state.priced + priced,
            state.fees + self._tasks.fee.item(kind, node),
            self.vehicle.ends_empty and (state.laden or bool(self._nodes.pickup[node].any())),
            state.idle_call and stop.from_depot is None,
            self._groups(state, node, breaches) if self._alternatives else state.groups,
        )
        return self._checked(extended, breaches)

    def close(self, state: State) -> State:
        """Drive to the end. The only timing that remains is the shortest."""
        fleet, kind = self._fleet, self.kind
        end, window = (
            fleet.end.item(kind),
            (fleet.returns_from.item(kind), fleet.returns_by.item(kind)),
        )
        closed, breaches = self._end_trip(state, "end", end, 0.0, window)
        if state.fresh and state.stops and not self.vehicle.ends_empty:
            breaches.append(Breach("call", state.node))
        if state.laden:
            breaches.append(Breach("unload", end))
        best = self._shortest(closed.timings, breaches)
        longest = self.instance.fleet.max_duration.item(kind)
        if best.duration > longest + self._tolerance:
            breaches.append(Breach("max_duration", 0, longest, best.duration))
        return self._checked(closed._replace(timings=[best]), breaches)

    def _shortest(self, timings: Sequence[Timing], breaches: list[Breach]) -> Timing:
        """With the fewest breaks that its duration allows, since no break makes a route shorter."""
        if lawful := [t for t in timings if t.duration <= t.longest + self._tolerance]:
            return min(lawful, key=lambda t: (t.longest, t.duration, t.ready))
        best = min(timings, key=lambda t: (-t.longest, t.duration, t.ready))
        number = [pause.after for pause in self.vehicle.breaks].index(best.longest)
        breaches.append(Breach("break_after", number, best.longest, best.duration))
        return best

    def _call(self, state: State, call: int) -> State:
        """Unload at a depot, and load the next trip."""
        depot, empty = called_depot(self.instance, self.kind, call), self._empty
        window = self._hard_window(depot)
        back, breaches = self._end_trip(state, "reload", depot, self.vehicle.reload_time, window)
        elsewhere = call != RELOAD and not self._fleet.calls_at[self.kind, call - FIRST_CALL]
        if elsewhere or (state.fresh and state.calls):
            breaches.append(Breach("call", depot))
        reloaded = back._replace(
            fresh=True,
            calls=state.calls + 1,
            aboard=empty,
            peak=empty,
            shipments=frozenset(),
            timings=self._leave(back.timings, depot, breaches),
            source=depot,
            laden=False,
            idle_call=not (state.stops or self.vehicle.starts_empty),
        )
        return self._checked(reloaded, breaches)

    def _end_trip(
        self, state: State, kind: str, depot: int, duration: float, window: Window
    ) -> tuple[State, list[Breach]]:
        breaches = [*state.breaches, *(Breach("shipment", n) for n in sorted(state.shipments))]
        if state.idle_call:
            breaches.append(Breach("call", state.source))
        distance, travel, priced = self._leg(state.node, depot, breaches)
        arrival = Activity(kind, depot, travel, duration, *window)
        return state._replace(
            node=depot,
            distance=state.distance + distance,
            driving=state.driving + travel,
            priced=state.priced + priced,
            timings=self._reach(state.timings, [arrival], state.aboard, breaches),
        ), breaches

    def _is_loaded(self, state: State, node: int) -> bool:
        source = self._nodes.source.item(node)
        return (
            state.source != NO_DEPOT if source == ANY_DEPOT else source in (NO_DEPOT, state.source)
        )

    def _groups(self, state: State, node: int, breaches: list[Breach]) -> frozenset[int]:
        leader = self._nodes.leader.item(node)
        if leader in state.groups:
            breaches.append(Breach("group", node))
        return state.groups | {leader}

    def _leg(self, origin: int, target: int, breaches: list[Breach]) -> tuple[float, float, float]:
        """Its distance, time and tariff. A forbidden arc has none of them, and adds a breach."""
        if OPEN in (origin, target):
            return 0.0, 0.0, 0.0
        distance = self._distances.item(origin, target)
        if distance == math.inf:
            breaches.append(Breach("arc", target))
            return 0.0, 0.0, 0.0
        return distance, self._durations.item(origin, target), self._tariff.item(origin, target)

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
        if self._light_breaks:
            timings = [timing._replace(room=()) for timing in timings]
        if self._releases:
            leave = Activity("leave", depot, 0.0, 0.0, 0.0, math.inf)
            timings = self._reach(timings, [leave], self._empty, breaches)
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
        self,
        timings: Sequence[Timing],
        activities: Sequence[Activity],
        aboard: Sequence[float],
        breaches: list[Breach],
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
        if self._light_breaks:
            pairs = self._light_enough(pairs, activities[0], aboard, breaches)
        if punctual := [new for old, new in pairs if self._is_punctual(old, new)]:
            hopeful = [timing for timing in punctual if self._can_take_the_next_break(timing)]
            return undominated(hopeful or punctual, releases=self._releases)
        missed = ((self._missed(old, new), new) for old, new in pairs)
        late, new = min(missed, key=lambda pair: sum(b.needed - b.allowed for b in pair[0]))
        breaches += late
        return [new]

    def _timings_to(
        self, timing: Timing, activities: Sequence[Activity], arrived: Sequence[Activity]
    ) -> Iterator[Timing]:
        """`arrived` has the activities without their travel, which comes before a leg's breaks."""
        breaks, last = self._breaks[timing.longest], activities[0].kind == "end"
        paused = ((each, arrived) for each in with_breaks(timing, activities[-1], breaks))
        for start, windows in [(timing, activities), *paused]:
            if not last or start.breaks == len(breaks):
                for activity in worth_trying(start, windows, releases=self._releases):
                    yield after(start, activity)

    def _can_take_the_next_break(self, timing: Timing) -> bool:
        closes = self._breaks[timing.longest].closes[timing.breaks : timing.breaks + 1]
        return all(timing.ready <= time + self._tolerance for time in closes)

    def _light_enough(
        self,
        pairs: list[tuple[Timing, Timing]],
        activity: Activity,
        aboard: Sequence[float],
        breaches: list[Breach],
    ) -> list[tuple[Timing, Timing]]:
        """What a trip delivers was on board during its earlier breaks, so it uses up their room."""
        stop = activity.subject if activity.kind == "stop" else 0
        delivery, roomy = self._nodes.delivery[stop].tolist(), []
        for old, new in pairs:
            room = old.room
            for limits in filter(
                None, self._breaks[new.longest].max_loads[old.breaks : new.breaks]
            ):
                free = [
                    x * (1 + LOAD_TOLERANCE) - held for x, held in zip(limits, aboard, strict=True)
                ]
                room = tuple(map(min, room or free, free))
            room = tuple(map(sub, room, delivery))
            if min(room, default=0.0) >= 0:
                roomy.append((old, new._replace(room=room)))
        if not roomy and all(breach.limit != "break_load" for breach in breaches):
            limits = [pause.max_load is not None for pause in self.vehicle.breaks]
            breaches.append(Breach("break_load", limits.index(True)))
        return roomy or pairs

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
