"""Proofs that a vehicle type cannot get to an order and on to its end within its limits.

A detour can be quicker than the direct road, or the only way in, so a stop that cannot be served
on a trip of its own proves nothing yet. Each leg is bounded by the shortest path through any stops.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from mixfleet.instances.diagnosis.needs import Order
from mixfleet.instances.diagnosis.plausibility import Plausibility
from mixfleet.instances.diagnosis.roads import Paths, Roads
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.rich_columns import OPEN
from mixfleet.instances.wording import length, moment, rounded_up, span, time_rounded_up

FLOAT_ERROR = 1e-11  # relative; more than adding up the numbers in another order can change

# Work is counted in matrix cells read, and ends the proofs after a few seconds.
_MOST_WORK = 2.5e9
_WORK_OF_A_TRIAL = 10_000


class _Bar(NamedTuple):
    """Why one type cannot serve an order. It needs more of a time or distance than is allowed."""

    cause: str
    remedy: str
    allowed: float = 0.0
    needed: float = math.inf
    timed: bool = True


class Reach:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._plausibility = instance, Plausibility(instance)
        self._roads, self._paths = Roads(), Paths(instance)

    def obstacle(self, order: Order, kinds: Sequence[int]) -> tuple[str, str] | None:
        """If all of these types are barred, the cause and remedy for the one that comes closest."""
        bars: dict[int, _Bar] = {}
        for roads in (self._roads, self._paths):
            for kind in kinds:
                self._paths.work += _WORK_OF_A_TRIAL
                if self._paths.work > _MOST_WORK:
                    return None
                if not (bar := next(_Trial(self._instance, kind, order, roads).bars(), None)):
                    return None
                bars[kind] = bar
        kind, bar = min(bars.items(), key=lambda item: item[1].needed - item[1].allowed)
        cause = bar.cause
        if len({each.cause for each in bars.values()}) > 1:
            name = self._instance.vehicle_types[kind].name
            cause = f"no vehicle type can serve it. For {name}, which comes closest, {cause}"
        doubt = self._plausibility.doubt(order, bar.allowed, bar.needed, timed=bar.timed)
        return cause, doubt or bar.remedy


class _Trial:
    """One type on one order. Each leg is looked up only once a limit makes it matter."""

    def __init__(self, instance: Instance, kind: int, order: Order, roads: Roads) -> None:
        self._instance, self._kind, self._order, self._roads = instance, kind, order, roads
        self._vehicle, self._fleet = instance.vehicle_types[kind], instance.rich_fleet
        self._start, self._end = self._fleet.start.item(kind), self._fleet.end.item(kind)
        self._distances, self._durations = instance.travel[kind]

    def bars(self) -> Iterator[_Bar]:
        """Only the first is meant to be taken."""
        name, most = self._vehicle.name, self._vehicle.max_stops
        if most is not None and most < len(self._order):
            yield _Bar(f"the max_stops of {name} is {most}", "Raise max_stops.")
        opens, closes = (
            x.item(self._kind) for x in (self._fleet.leaves_from, self._fleet.leaves_by)
        )
        if self._passes(opens, closes):
            cause = f"{name} may leave from {self._at(opens)}, but must by {self._at(closes)}"
            yield _Bar(cause, "Make its shift overlap with its depot's hours.")
        finish, origin = 0.0, None
        for node in self._order:
            start = self._service_start(node, self._arrival(origin, finish, node))
            yield from self._bars_on_arrival(origin, node, start)
            finish, origin = start + self._instance.nodes.service.item(node), node
        yield from self._bars_on_return(finish)
        yield from self._bars_on_totals()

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
        bases = [] if self._vehicle.max_trips == 1 else [self._fleet.base.item(self._kind)]
        legs = (
            self._roads.between(self._durations, d, node, timed=True) for d in (self._start, *bases)
        )
        return max(arrival, release + min(legs))

    def _service_start(self, node: int, arrival: float) -> float:
        windows = self._instance.customers[node - 1].windows
        openings = (opens for opens, closes in windows if not self._passes(arrival, closes))
        return max(arrival, next(openings, self._instance.nodes.hard_earliest.item(node)))

    def _bars_on_arrival(self, origin: int | None, node: int, start: float) -> Iterator[_Bar]:
        stop, latest = (
            self._instance.customers[node - 1],
            self._instance.nodes.hard_latest.item(node),
        )
        if start == math.inf:
            source = self._name(self._start if origin is None else origin)
            cause = f"no allowed road leads to {self._name(node)} from {source}"
            yield _Bar(cause, "Fill in its column of the matrix.")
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
            yield _Bar(cause, f"End the window at {first} or later{penalty}.", latest, start)

    def _bars_on_return(self, finish: float) -> Iterator[_Bar]:
        last, closes = self._order[-1], self._fleet.returns_by.item(self._kind)
        if closes == math.inf and (
            self._end == OPEN or self._durations[last, self._end] < math.inf
        ):
            return
        back = finish + self._home(self._durations, timed=True)
        if back == math.inf:
            cause = f"no allowed road leads from {self._name(last)} to {self._name(self._end)}"
            yield _Bar(cause, "Fill in its row of the matrix.")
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
            yield _Bar(cause, f"{remedy} at {first} or later, or drop the stop.", closes, back)

    def _bars_on_totals(self) -> Iterator[_Bar]:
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
                yield _Bar(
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
                yield _Bar(cause, remedy, limit, needed, timed=False)

    def _busy(self) -> float:
        service = sum(self._instance.nodes.service.item(node) for node in self._order)
        paused = sum(pause.duration for pause in self._vehicle.breaks)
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
