"""What one vehicle has done by now, and what it has on board."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixfleet.instances.evaluation.costs import evaluate
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import amounts, as_load, only_amount
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Plan, Route, to_tours
from mixfleet.instances.records import Customer, Depot
from mixfleet.instances.rich_columns import OPEN
from mixfleet.instances.statuses import Report, reported
from mixfleet.instances.timetable import Cargo, Entry, timetable_of

_GOODS_ROUNDING = 1e-3  # of an amount, in a route sheet

_Reports = dict[str | None, Report | None]  # by stop


class Driving:
    """One vehicle type's legs and stays, by the places' ids. None is an open end."""

    def __init__(self, day: Instance, kind: int, nodes: dict[str, int]) -> None:
        self.day, self.kind, self.nodes, self.type = day, kind, nodes, day.vehicle_types[kind]
        fleet = day.rich_fleet
        ends = fleet.start.item(kind), fleet.end.item(kind)
        self.start, self.end = (None if node == OPEN else day.ids[node] for node in ends)
        self.base = day.ids[fleet.base[kind]]

    def stop(self, place: str | None) -> Customer | None:
        found = self.day.places[self.nodes[place]] if place in self.nodes else None
        return found if isinstance(found, Customer) else None

    def leg(self, origin: str | None, target: str | None) -> tuple[float, float, float]:
        """Its distance, its time and its tariff. A forbidden arc has none."""
        if origin is None or target is None:
            return 0.0, 0.0, 0.0
        arc, (distances, durations) = (
            (self.nodes[origin], self.nodes[target]),
            self.day.travel[self.kind],
        )
        if distances[arc] == math.inf:
            return 0.0, 0.0, 0.0
        return distances.item(arc), durations.item(arc), self.day.tariffs[self.kind].item(arc)

    def stay(self, origin: str | None, entry: Entry) -> float:
        if entry.kind == "reload":
            return self.type.reload_time
        if entry.place is None or not self.stop(entry.place):
            return 0.0
        tasks, node = self.day.tasks, self.nodes[entry.place]
        before = OPEN if origin is None else self.nodes[origin]
        setup = tasks.setup_from(self.kind, before, node, self.leg(origin, entry.place)[0])
        return tasks.service.item(self.kind, node) + setup

    def straight_to(self, entry: Entry, origin: str | None, leaves: float) -> Entry:
        arrival = leaves + self.leg(origin, entry.place)[1]
        finish = arrival + self.stay(origin, entry)
        return entry._replace(arrival=arrival, start=arrival, finish=finish)

    def visits(self, route: Route) -> list[str]:
        """Its stops and calls. Only a timetable can have two calls in a row."""
        if route.timetable is None:
            return route.with_depots(self.base)
        entries = route.timetable.entries
        return [entry.place or self.base for entry in entries if entry.kind in ("stop", "reload")]

    def demand(self, stop: Customer) -> Floats:
        return np.array(amounts(stop.demand, self.day.loads))


@dataclass(frozen=True)
class Past:
    """A vehicle's day up to the place that it is at or driving to.

    Args:
        free: When it can go on from there, which is never before `now`.
        precision: By how much its times may be off from rounding.
        over: Its planned work was over before then.
        on_board: The stops still to serve whose goods it carries.
        short: Those of which it carries less than they now ask for.
        spare: What it loaded for this trip and cannot deliver on it, by load.
        returned: By stop, the depot to which it took back the goods of a failed delivery.
    """

    driving: Driving
    entries: tuple[Entry, ...]
    now: float
    free: float
    precision: float
    over: bool
    on_board: tuple[str, ...]
    short: tuple[str, ...]
    spare: Floats
    returned: dict[str, str]

    @cached_property
    def served(self) -> tuple[str, ...]:
        return _stops(self.entries)

    @property
    def last(self) -> Entry:
        return _last_place(self.entries)

    @property
    def place(self) -> Depot | Customer:
        return self.driving.day.places[self.driving.nodes[self.last.place or ""]]

    @property
    def finish(self) -> float:
        """Of the last thing that it does. It may have been waiting since."""
        return max(map(finish_of, self.entries))

    @property
    def elapsed(self) -> float:
        """From its departure until it is free."""
        return self.free - self.entries[0].start

    @property
    def collected(self) -> Floats:
        """The pickups that it has on board, by load."""
        nodes = [self.driving.nodes[stop] for stop in self.trip]
        return np.asarray(self.driving.day.rich_nodes.pickup[nodes].sum(axis=0))

    @property
    def cargo(self) -> Cargo:
        return Cargo(
            self.on_board, as_load(self.spare.tolist(), self.driving.day.loads), self.calls
        )

    @property
    def is_fetching_first_load(self) -> bool:
        """Whether it has left empty, and is on its way to a depot."""
        at_depot = self.last.kind == "detour" and isinstance(self.place, Depot)
        return at_depot and self.driving.type.starts_empty and not (self.served or self.calls)

    @property
    def trip(self) -> tuple[str, ...]:
        """The stops that it has served since it last loaded."""
        return _stops(self.entries[_trip_start(self.entries) :])

    @property
    def calls(self) -> int:
        return sum(entry.kind == "reload" for entry in self.entries)


def _planned_entries(driving: Driving, route: Route, broken: bool) -> list[Entry]:
    """The plan's times, from a start to an end. They are worked out if it has no better ones."""
    timetable = route.timetable
    if timetable is None or timetable.precision:
        known = route.keeping(lambda name: driving.stop(name) is not None)
        tours = to_tours(driving.day, Plan([known.changed(vehicle_type=driving.type.name)]))
        exact = timetable_of(evaluate(driving.day, tours[0])) if tours else None
        if timetable is None or (
            exact and _agree(exact.entries, timetable.entries, timetable.precision)
        ):
            return list(exact.entries) if exact else []
    entries, place = [], driving.start
    for entry in timetable.entries:
        if (
            entry.kind in ("start", "end")
            and entry.place is not None
            and entry.place not in driving.nodes
        ):
            entry = entry._replace(place=driving.start if entry.kind == "start" else driving.end)
        known_place = entry.place in driving.nodes
        stay = driving.stay(place, entry) if known_place else 0.0
        entries.append(entry._replace(finish=entry.start + stay) if entry.finish is None else entry)
        place = entry.place if known_place else place
    if entries[0].kind != "start":
        first = next((each.place for each in entries if each.place in driving.nodes), None)
        leaves = max(entries[0].arrival - driving.leg(driving.start, first)[1], 0.0)
        entries.insert(0, Entry("start", driving.start, leaves, leaves, leaves))
    if entries[-1].kind != "end":
        end = Entry("end", None if broken else driving.end, 0.0, 0.0, 0.0)
        entries.append(driving.straight_to(end, place, finish_of(entries[-1])))
    return entries


def _agree(exact: Sequence[Entry], rounded: Sequence[Entry], precision: float) -> bool:
    one, other = (
        [e.start for e in each if e.kind in ("stop", "detour")] for each in (exact, rounded)
    )
    return len(one) == len(other) and np.allclose(one, other, rtol=1e-9, atol=precision)


def finish_of(entry: Entry) -> float:
    return entry.start if entry.finish is None else entry.finish


def find_past(
    driving: Driving, route: Route, now: float, tried: Container[str | None], *, broken: bool
) -> Past | None:
    """None if the vehicle has not left. The plan already knows of failures at the stops `tried`."""
    planned = _planned_entries(driving, route, broken)
    if not planned:
        return None
    precision = route.timetable.precision if route.timetable else 0.0
    timeline = _Timeline(driving, planned, now, precision, tried)
    entries = timeline.happened(broken=broken)
    if not entries or _last_place(entries).place is None:
        return None
    free = max(now, *map(finish_of, entries))
    over = timeline.is_begun(planned[-1]) and not timeline.behind
    earlier = route.timetable.cargo if route.timetable else Cargo()
    cargo = _cargo(driving, planned, entries, earlier)
    return Past(driving, tuple(entries), now, free, precision, over, *cargo)


class _Timeline:
    """Divides a planned route at the present moment."""

    def __init__(
        self,
        driving: Driving,
        planned: list[Entry],
        now: float,
        precision: float,
        tried: Container[str | None],
    ) -> None:
        self._driving, self._planned, self._now = driving, planned, now
        self._tolerance = 10 * driving.day.time_tolerance
        self._precision = precision + self._tolerance
        self._tried = tried
        self._reports = self._with_shipments(
            {entry.place: self._stated(entry) for entry in planned if entry.kind == "stop"}
        )
        self.behind = any(self._report(e) == "pending" and self.is_begun(e) for e in planned)

    def is_begun(self, entry: Entry) -> bool:
        time = finish_of(entry) if entry.kind == "start" else entry.start
        return time < self._now - self._tolerance

    def happened(self, *, broken: bool) -> list[Entry]:
        planned = self._planned
        count = next(
            (
                at
                for at, e in enumerate(planned)
                if not self.is_begun(e) or self._report(e) == "pending"
            ),
            len(planned),
        )
        # A detour is a fact, which an earlier replan may have put after its own time.
        count = max([count, *(at for at, e in enumerate(planned, 1) if e.kind == "detour")])
        entries = [self._as_it_went(entry) for entry in planned[:count]]
        later = planned[count:]
        if reports := [at for at, e in enumerate(later) if self._report(e) in ("done", "failed")]:
            return self._with_reported(self._known(entries), later[: reports[-1] + 1])
        has_left = bool(entries) and finish_of(_last_place(entries)) < self._now - self._tolerance
        if has_left and later and not (broken or self.behind):
            entries += self._ahead(later)
        elif entries and later and _last_place(entries).kind == "reload":
            leaves = finish_of(_last_place(entries))  # it may rest while it waits for a release
            entries += [e for e in later if e.kind == "break" and e.start < leaves]
        return self._known(entries)

    def _report(self, entry: Entry) -> Report | None:
        return self._reports.get(entry.place) if entry.kind == "stop" else None

    def _with_shipments(self, stated: _Reports) -> _Reports:
        """What was delivered had been collected, and what was not collected was not delivered."""
        reports = dict(stated)
        for stop in filter(None, map(self._driving.stop, stated)):
            if stop.pickup_from in stated:
                missed = stated[stop.pickup_from] in ("failed", "cancelled")
                if stated[stop.id] == "done" or (stated[stop.id] == "failed" and not missed):
                    reports[stop.pickup_from] = "done"
                elif missed and stated[stop.id] is None:
                    reports[stop.id] = "cancelled"  # on this route; the order itself stays open
        return reports

    def _stated(self, entry: Entry) -> Report | None:
        stop = self._driving.stop(entry.place)
        report = reported(stop.status) if stop else None
        awaits_retry = entry.place in self._tried and not self.is_begun(entry)
        return None if report == "failed" and awaits_retry else report

    def _known(self, entries: Sequence[Entry]) -> list[Entry]:
        nodes = self._driving.nodes
        return [e for e in entries if e.place in nodes or e.kind in ("start", "break")]

    def _as_it_went(self, entry: Entry) -> Entry:
        """A vehicle that has reached its end may yet go on from there."""
        unserved = entry.kind == "end" or self._report(entry) in ("failed", "cancelled")
        return entry._replace(kind="detour") if unserved else entry

    def _with_reported(self, entries: list[Entry], later: Sequence[Entry]) -> list[Entry]:
        """The stops that were reached sooner than planned follow at once, with their reloads."""
        reached = (e for e in later if e.kind == "reload" or self._report(e) in ("done", "failed"))
        has_left = bool(entries)
        entries = entries or [self._planned[0]._replace(arrival=0.0, start=0.0, finish=0.0)]
        for entry in reached:
            origin, leaves = _last_place(entries).place, max(map(finish_of, entries))
            entries.append(self._as_it_went(self._driving.straight_to(entry, origin, leaves)))
        if has_left:
            return entries
        delay = max(self._now - finish_of(entries[-1]), 0.0)
        return [
            e._replace(
                arrival=e.arrival + delay, start=e.start + delay, finish=finish_of(e) + delay
            )
            for e in entries
        ]

    def _ahead(self, later: Sequence[Entry]) -> list[Entry]:
        """The place that it is driving to or waiting at, and the breaks before that."""
        count = next(at for at, entry in enumerate(later) if entry.kind != "break")
        breaks, target = later[:count], later[count]
        if target.kind == "stop" and self._still_fits(target):
            return [*breaks, target]
        if target.place not in self._driving.nodes:
            return []
        passing = target._replace(kind="detour", start=target.arrival, finish=target.arrival)
        return [*(pause for pause in breaks if pause.start < target.arrival), passing]

    def _still_fits(self, entry: Entry) -> bool:
        """Whether the stop can be served as planned, though its order may have changed."""
        driving, day = self._driving, self._driving.day
        if (stop := driving.stop(entry.place)) is None or self._report(entry) == "cancelled":
            return False
        node, slack = driving.nodes[stop.id], self._precision
        windows = stop.windows or [(day.nodes.hard_earliest[node], day.nodes.hard_latest[node])]
        in_time = any(opens - slack <= entry.start <= closes + slack for opens, closes in windows)
        service = day.tasks.service.item(driving.kind, node)
        spare_time = finish_of(entry) - entry.start - service
        as_long = -2 * slack <= spare_time <= day.tasks.setup[driving.kind, node] + 2 * slack
        able = day.rich_fleet.skilled.item(driving.kind, node)
        return in_time and as_long and able and not _has_grown(driving, stop, entry)


def _cargo(
    driving: Driving, planned: Sequence[Entry], past: Sequence[Entry], earlier: Cargo
) -> tuple[tuple[str, ...], tuple[str, ...], Floats, dict[str, str]]:
    """`on_board`, `short`, `spare` and `returned`. `earlier` is from the last replan, if any."""
    day, served = driving.day, set(_stops(past))
    loaded, returned = _loaded(driving, planned, past, earlier)
    on_board, short, spare = [], [], np.zeros(len(day.loads))
    if earlier.calls == sum(entry.kind == "reload" for entry in past):
        spare += amounts(earlier.spare, day.loads)
        absent = (name for name in earlier.stops if name not in served and name not in loaded)
        loaded |= {name: Entry("stop", name, 0.0, 0.0, 0.0) for name in absent}
    for name, entry in loaded.items():
        stop, goods = driving.stop(name), np.array(amounts(entry.goods or 0.0, day.loads))
        if stop is None:
            gone_by = entry.start < past[-1].start or Feature.SHIPMENTS in features(day)
            spare += 0.0 if gone_by else goods
        elif stop.pickup_from is not None or not is_loaded_at_a_depot(stop):
            continue
        elif reported(stop.status) == "cancelled":
            spare += driving.demand(stop)
        elif _has_grown(driving, stop, entry):
            spare += goods
            short.append(name)
        else:
            surplus = goods - driving.demand(stop)
            spare += np.where(surplus > _GOODS_ROUNDING * goods, surplus, 0.0)
            on_board.append(name)
    collected = set(_stops(past[_trip_start(past) :]))
    on_board += [s.id for s in day.customers if s.pickup_from in collected and s.id not in served]
    return tuple(dict.fromkeys(on_board)), tuple(short), spare, returned


def _loaded(
    driving: Driving, planned: Sequence[Entry], past: Sequence[Entry], earlier: Cargo
) -> tuple[dict[str, Entry], dict[str, str]]:
    """The unserved stops whose goods were loaded, and those whose goods went back to a depot."""
    served, calls = set(_stops(past)), [entry for entry in past if entry.kind == "reload"]
    failed = {entry.place for entry in past if entry.kind == "detour"}
    loaded, returned, trip = {}, {}, 0
    for entry in planned:
        trip += entry.kind == "reload"
        if entry.kind not in ("stop", "detour") or not entry.place or entry.place in served:
            continue
        if trip < len(calls) and entry.place in failed:
            returned[entry.place] = calls[trip].place or driving.base
        elif entry.kind == "stop" and (trip <= len(calls) or entry.place in earlier.stops):
            loaded[entry.place] = entry
    return loaded, {stop: depot for stop, depot in returned.items() if stop not in loaded}


def is_loaded_at_a_depot(stop: Customer) -> bool:
    delivers = stop.pickup_from is None and only_amount(stop.demand)
    return bool(delivers or stop.from_depot or stop.release)


def _has_grown(driving: Driving, stop: Customer, entry: Entry) -> bool:
    if entry.goods is None or stop.pickup_from is not None:
        return False
    before = np.array(amounts(entry.goods, driving.day.loads))
    return bool((driving.demand(stop) > before * (1 + _GOODS_ROUNDING) + 1e-9).any())


def _stops(entries: Sequence[Entry]) -> tuple[str, ...]:
    return tuple(entry.place for entry in entries if entry.kind == "stop" and entry.place)


def _last_place(entries: Sequence[Entry]) -> Entry:
    return next(entry for entry in reversed(entries) if entry.kind != "break")


def _trip_start(entries: Sequence[Entry]) -> int:
    return max(at for at, entry in enumerate(entries) if entry.kind in ("start", "reload"))
