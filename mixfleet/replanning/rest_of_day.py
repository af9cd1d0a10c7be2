"""What is left to decide, as an ordinary instance.

A vehicle under way becomes a type of its own, whose routes begin with an *anchor*: a stop that only
it can serve, where it is or is driving to. The anchor's service lasts from the vehicle's
real departure until it is free, and its pickup is what the vehicle has collected. So a route's
duration, paid time and load are those of the whole day. What else the past has cost is part of the
type's fixed cost, and what it has used is taken off the type's limits.

Goods on board are pinned to their vehicle. Those at a depot are released now, which is after every
anchor's trip has left, so they need a trip that loads there.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import EvaluatedRoute, time_cost, tour_cost
from mixfleet.instances.evaluation.trimming import trimmed
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import as_load
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import RELOAD, Plan, Route, Tour, to_tours
from mixfleet.instances.records import OPEN_END, Break, Customer, Depot, VehicleType
from mixfleet.instances.roster import unused_name, with_heirs
from mixfleet.instances.rules import QUANTITIES, Rule
from mixfleet.instances.statuses import reported
from mixfleet.instances.wording import moment
from mixfleet.replanning.past import Past, finish_of, is_loaded_at_a_depot
from mixfleet.replanning.pricing import homeward, standing
from mixfleet.replanning.situation import Situation, Vehicle


@dataclass(frozen=True)
class Heir:
    """A type of the rest of the day.

    Args:
        kind: The day's type that it comes from.
        vehicle: The one that it stands for, unless it is for any that have not left.
        closed: The whole day of a vehicle that serves no more stops. The type then only costs that.
        behind: What its routes lack of the whole day's use of each quantity that a rule can limit.
    """

    record: VehicleType
    kind: int
    vehicle: Vehicle | None = None
    closed: EvaluatedRoute | None = None
    behind: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 0.0)


class RestOfDay:
    """`instance` has the stops that are left, and then the anchors.

    Args:
        stability: Paid for each stop that leaves a vehicle which could have kept it.
        leave_stranded: Goods on a broken vehicle are not loaded again.
        riding: Stops whose goods are on board, and are not to be delivered on the present trip.

    Attributes:
        surcharge: By how much a plan costs more here than over the whole day.
        stranded: By broken vehicle, the stops whose goods it has.
    """

    def __init__(
        self,
        situation: Situation,
        stability: float = 0.0,
        *,
        leave_stranded: bool = False,
        riding: Collection[str] = (),
    ) -> None:
        self.situation, self.stability, self._riding = situation, stability, riding
        day = self._day = situation.day
        _refuse_misfits(situation, stability)
        self.warnings: list[str] = []
        self.served = {stop for _, past in situation.under_way for stop in past.served}
        self.carriers = {
            stop: vehicle
            for vehicle, past in situation.under_way
            for stop in (*past.on_board, *past.short)
        }
        stops, self.forgone = self._open_stops()
        self.stranded: dict[str, list[str]] = {}
        for stop in (s for s in stops if s.id in self.carriers and self.carriers[s.id].broken):
            self.stranded.setdefault(self.carriers.pop(stop.id).name, []).append(stop.id)
        lost = {name for names in self.stranded.values() for name in names if leave_stranded}
        self.abandoned = [stop for stop in stops if stop.id in lost]
        self._stops = [stop for stop in stops if stop.id not in lost]
        self.keepers = {
            stop: vehicle
            for vehicle in situation.vehicles
            for stop in vehicle.route.customers
            if not vehicle.broken
        }
        names = [vehicle.name for vehicle, _ in situation.under_way]
        self.anchors = {name: unused_name(f"{name} so far", situation.nodes) for name in names}
        self._origins = {name: unused_name(f"{name} leaves", situation.nodes) for name in names}
        self.surcharge = -math.fsum(stop.prize or 0.0 for stop in (*self.forgone, *self.abandoned))
        self._names = {kind.name for kind in day.vehicle_types}
        heirs = [*self._waiting(), *(h for pair in situation.under_way for h in self._going(*pair))]
        self.instance = self._instance(heirs)
        heirs = self._usable(heirs)
        self.heirs = {heir.record.name: heir for heir in heirs}
        self.instance = self._instance(heirs)

    def whole(self, cost: float | None) -> float | None:
        """A cost or a bound, for the whole day."""
        return None if cost is None else max(cost - self.surcharge, 0.0)

    def route_of(self, vehicle: Vehicle | None, route: Route) -> Route:
        """What is left of a route for the whole day. Its vehicle may not be in the plan."""
        own = [h for h in self.heirs.values() if vehicle and h.vehicle is vehicle]
        shared = (h for h in self.heirs.values() if not h.vehicle)
        own = own or [
            h for h in shared if self._day.vehicle_types[h.kind].name == route.vehicle_type
        ]
        if not (own and vehicle and vehicle.past):
            kind = own[0].record.name if own else f"{route.vehicle_type}, at this hour"
            unserved = route.keeping(lambda stop: stop not in self.served)
            return unserved.changed(vehicle_type=kind, vehicle=None, driver=None, timetable=None)
        base, depots = vehicle.past.driving.base, {depot.id for depot in self._day.depots}
        visits = route.with_depots(base)
        if route.timetable:  # which also has two calls in a row
            entries = route.timetable.entries
            visits = [e.place or base for e in entries if e.kind in ("stop", "reload")]
        made = [at for at, name in enumerate(visits) if name in depots][: vehicle.past.calls]
        left = [n for at, n in enumerate(visits) if at not in made and n not in self.served]
        closed = own[-1].closed and (len(own) == 1 or depots.issuperset(left))
        heir, left = (own[-1], [n for n in left if n not in depots]) if closed else (own[0], left)
        return Route.of_visits(heir.record.name, [self.anchors[vehicle.name], *left], depots, base)

    def start(self) -> list[Tour]:
        """As much of the plan as still fits. A vehicle whose work is over is ready for more."""
        instance, tours = self.instance, []
        stops = {stop.id for stop in instance.customers}
        for vehicle in self.situation.vehicles:
            route = self.route_of(vehicle, vehicle.route).keeping(stops.__contains__)
            if route.vehicle_type not in self.heirs or (vehicle.broken and not vehicle.past):
                continue
            if vehicle.past:
                first = next(h for h in self.heirs.values() if h.vehicle is vehicle)
                route = route.changed(vehicle_type=first.record.name)
            for tour in to_tours(instance, Plan([route])):
                kept = trimmed(instance, tour)
                if vehicle.past and not (kept and kept.nodes[0] == tour.nodes[0]):
                    kept = _alone(instance, tour.kind, tour.nodes[0])
                tours += [kept] if kept else []
        return tours

    def _open_stops(self) -> tuple[list[Customer], list[Customer]]:
        """Those that are still to serve, and those of which an alternative has been served."""
        day, nodes = self._day, self._day.rich_nodes
        timed = self.situation.now is not None
        taken = {nodes.leader.item(self.situation.nodes[name]) for name in self.served}
        reports = [None, *(reported(stop.status) if timed else None for stop in day.customers)]
        stops, forgone = [], []
        for node, stop in enumerate(day.customers, 1):
            origin = nodes.collected_at.item(node)
            partner = origin or nodes.delivered_at.item(node)
            has_own_goods = nodes.delivery[node].any() or nodes.pickup[node].any()
            in_vain = reports[partner] == "cancelled" and (origin or not has_own_goods)
            if stop.id in self.served or reports[node] in ("done", "cancelled") or in_vain:
                continue
            if nodes.leader[origin or node] in taken and day.ids[origin] not in self.served:
                forgone.append(stop)
            else:
                stops.append(stop)
        return stops, forgone

    def _waiting(self) -> Iterator[Heir]:
        """The vehicles that have not left. For stability, each that has a route is told apart."""
        situation, now = self.situation, self.situation.now
        for kind, record in enumerate(self._day.vehicle_types[: situation.usable]):
            own = [vehicle for vehicle in situation.vehicles if vehicle.kind == kind]
            apart = [vehicle for vehicle in own if vehicle.past or self.stability]
            count = None if record.count is None else max(record.count - len(apart), 0)
            singles = [vehicle for vehicle in apart if not vehicle.past]
            record = replace(record, vehicles=(), drivers=(), skills=self._skills(kind))
            try:
                if now is not None:
                    record = replace(record, shift_start=max(record.shift_start or 0.0, now))
            except InputError:  # its shift is over, or it can no longer take a break in time
                if (count != 0 or singles) and (record.shift_end or math.inf) > (now or 0.0):
                    self.warnings.append(
                        f"No further {self._day.roster.family(record)} can leave, as it is too "
                        "late for its break. With break_after, a short route takes none."
                    )
                continue
            if count != 0:
                yield Heir(replace(record, count=count), kind)
            for vehicle in singles:
                name = self._name(vehicle.name, record.name if count == 0 else "")
                yield Heir(replace(record, name=name, count=1), kind, vehicle)

    def _going(self, vehicle: Vehicle, past: Past) -> Iterator[Heir]:
        """A type that goes on, unless it cannot, and then one that does not."""
        driving, kind, surcharge = past.driving, past.driving.kind, 0.0
        common: dict[str, Any] = {"count": 1, "start": self._origins[vehicle.name]}
        common |= {
            "depot": driving.base,
            "skills": [*self._skills(kind), self.anchors[vehicle.name]],
        }
        name = self._name(vehicle.name, driving.type.name if driving.type.count == 1 else "")
        if not vehicle.broken:
            so_far, elapsed = standing(past, past.free), past.free - past.entries[0].start
            spent = so_far.cost - time_cost(self._day, driving.type, elapsed, 0.0, elapsed, 0.0)
            surcharge = max(-spent, 0.0)
            if (limits := self._limits_left(vehicle, past, so_far)) is not None:
                own: dict[str, Any] = {
                    "name": name,
                    "fixed_cost": spent + surcharge,
                    "vehicles": (),
                    "drivers": (),
                }
                record = replace(driving.type, **common | limits | own)
                yield Heir(record, kind, vehicle, None, (0.0, so_far.distance, 0.0, -surcharge))
        self.surcharge += surcharge
        route = (
            standing(past, max(map(finish_of, past.entries))) if vehicle.broken else homeward(past)
        )
        record = VehicleType(
            self._name(f"{vehicle.name}, with no further stop"),
            driving.type.capacity,
            fixed_cost=route.cost + surcharge,
            distance_cost=0.0,
            end=OPEN_END,
            max_stops=1,
            **common,
        )
        yield Heir(record, kind, vehicle, route, (1.0, route.distance, route.duration, route.cost))

    def _limits_left(
        self, vehicle: Vehicle, past: Past, so_far: EvaluatedRoute
    ) -> dict[str, Any] | None:
        """The fields of a type that goes on. None if the past has used up a limit."""
        record, driving = past.driving.type, past.driving
        trips = len(so_far.trips) * bool(so_far.customers) - bool(past.trip) - _must_call(past)
        used = {
            "max_distance": so_far.distance,
            "max_driving": sum(step.driving for step in so_far.steps),
            "max_stops": len(past.served) - 1,  # the anchor is one of them
            "max_trips": min(trips, (record.max_trips or math.inf) - 1),
        }
        left: dict[str, Any] = {
            name: limit - amount
            for name, amount in used.items()
            if (limit := getattr(record, name)) is not None
        }
        if min(left.values(), default=0) < -1e-9 or (record.shift_end or math.inf) < past.free:
            return None
        left = {name: max(value, 0) for name, value in left.items()}
        breaks, longest = self._breaks_left(vehicle, past)
        left |= {"breaks": breaks, "max_duration": longest, "shift_start": None}
        return left | {"end": driving.end or OPEN_END, "starts_empty": False}

    def _breaks_left(self, vehicle: Vehicle, past: Past) -> tuple[list[Break], float]:
        """And the longest that the route may last, since a missed break must not become due."""
        record, slack = past.driving.type, past.precision + 10 * self._day.time_tolerance
        breaks = list(record.breaks)
        for entry in (entry for entry in past.entries if entry.kind == "break"):
            fitting = (
                pause
                for pause in breaks
                if any(a - slack <= entry.start <= b + slack for a, b in pause.all_windows)
            )
            if taken := next(fitting, breaks[0] if breaks else None):
                breaks.remove(taken)
        longest, left = math.inf if record.max_duration is None else record.max_duration, []
        for pause in breaks:
            closes = pause.all_windows[-1][1]
            if closes >= past.free:
                left.append(pause)
            elif closes + 2 * slack >= past.free:
                left.append(replace(pause, windows=(), earliest=past.free, latest=past.free))
            elif pause.after is not None and (
                past.over or past.free - past.entries[0].start <= pause.after
            ):
                longest = min(longest, pause.after)
            else:
                self.warnings.append(
                    f"{vehicle.name} has missed the break that was due by "
                    f"{moment(self._day, closes)}, and is planned without it."
                )
        return left, longest

    def _usable(self, heirs: Sequence[Heir]) -> list[Heir]:
        """A vehicle that can keep its limits goes on, and may also stop if its work is over."""
        instance, kept = self.instance, list[Heir]()
        nodes = {name: node for node, name in enumerate(instance.ids)}
        self.heirs = {heir.record.name: heir for heir in heirs}
        for kind, heir in enumerate(heirs):
            vehicle = heir.vehicle
            if not (vehicle and vehicle.past):
                kept.append(heir)
            elif not heir.closed:
                rest = self.route_of(vehicle, vehicle.route).keeping(nodes.__contains__)
                planned = to_tours(instance, Plan([rest.changed(vehicle_type=heir.record.name)]))
                alone = _alone(instance, kind, nodes[self.anchors[vehicle.name]])
                kept += [heir] * bool(alone or tour_cost(instance, planned[0]) < math.inf)
            elif vehicle.past.over or vehicle.broken:
                kept.append(heir)
            elif not (kept and kept[-1].vehicle is vehicle):
                kept.append(heir)
                self.warnings.append(
                    f"{vehicle.name} can no longer keep its limits. It serves no further stop, and "
                    f"ends its day at {moment(self._day, heir.closed.finish)}."
                )
        return kept

    def _name(self, wanted: str, free: str = "") -> str:
        """A new type's. `free` is that of a type of the day which the new one replaces."""
        name = wanted if wanted == free else unused_name(wanted, self._names)
        self._names.add(name)
        return name

    def _skills(self, kind: int) -> tuple[str, ...]:
        """With one for each pin that allows the type, whose vehicles may now be of several."""
        record, roster = self._day.vehicle_types[kind], self._day.roster
        pins = {stop.vehicle for stop in self._stops if stop.vehicle}
        return *record.skills, *(_skill(p) for p in pins if record in roster.pinned_types(p))

    def _instance(self, heirs: Sequence[Heir]) -> Instance:
        day, under_way = self._day, self.situation.under_way
        spots = [day.places[self.situation.nodes[past.last.place or ""]] for _, past in under_way]
        origins = [
            Depot(self._origins[vehicle.name], x=spot.x, y=spot.y, earliest=time, latest=time)
            for (vehicle, past), spot in zip(under_way, spots, strict=True)
            for time in [past.entries[0].start]
        ]
        anchors = [self._anchor(*pair, spot) for pair, spot in zip(under_way, spots, strict=True)]
        stops = list(self._restated(heirs))
        copied = [day.depot, *stops, *spots, *day.other_depots, *spots]
        matrices = self._matrices([self.situation.nodes[place.id] for place in copied])
        none_left = replace(day.vehicle_types[0], count=0, vehicles=(), drivers=())
        types = [heir.record for heir in heirs]
        named = {
            load for kind in types if not isinstance(kind.capacity, float) for load in kind.capacity
        }
        if not types or (any(day.loads) and named != set(day.loads)):
            capacity = dict.fromkeys(day.loads, 0.0) if any(day.loads) else 0.0
            types.append(replace(none_left, name=self._name("no other vehicle"), capacity=capacity))
        return Instance.replace(
            day,
            customers=[*stops, *anchors],
            other_depots=[*day.other_depots, *origins],
            vehicle_types=types,
            rules=list(_rules(day, heirs, types[0].name)),
            backhauls=day.backhauls and not under_way,
            out_of_service=(),
            **matrices,
        )

    def _anchor(self, vehicle: Vehicle, past: Past, spot: Depot | Customer) -> Customer:
        day, driving, left = self._day, past.driving, past.entries[0].start
        held = np.zeros(len(day.loads))
        if (
            not features(day).isdisjoint({Feature.PICKUPS, Feature.SHIPMENTS})
            and not vehicle.broken
        ):
            wanted = {stop.id for stop in self._stops}.difference(self._riding)
            riding = (driving.stop(name) for name in past.on_board if name not in wanted)
            held = sum(map(driving.demand, filter(None, riding)), past.spare)
            held = sum((day.rich_nodes.pickup[driving.nodes[name]] for name in past.trip), held)
        return Customer(
            self.anchors[vehicle.name],
            x=spot.x,
            y=spot.y,
            site=spot.site,
            service=past.free - left,
            earliest=left,
            latest=left,
            pickup=as_load(held.tolist(), day.loads),
            skills=(self.anchors[vehicle.name],),
            priority=1 + math.fsum(stop.priority for stop in self._stops),  # it is never left out
        )

    def _restated(self, heirs: Sequence[Heir]) -> Iterator[Customer]:
        day, situation = self._day, self.situation
        by_type: dict[str, list[str]] = {}
        for heir in heirs:
            by_type.setdefault(day.vehicle_types[heir.kind].name, []).append(heir.record.name)
        own = {heir.vehicle.name: heir for heir in reversed(heirs) if heir.vehicle}
        returned = {k: v for _, past in situation.under_way for k, v in past.returned.items()}
        driving, present = situation.driving(0), {stop.id for stop in self._stops}
        for stop in self._stops:
            collected = stop.pickup_from is not None and stop.pickup_from not in present
            skills = (*stop.skills, _skill(stop.vehicle)) if stop.vehicle else stop.skills
            stop = replace(with_heirs(stop, by_type), vehicle=None, skills=skills)
            if collected:
                stop = replace(stop, pickup_from=None, prize=None, group=None)
            if stop.id in returned and day.other_depots and is_loaded_at_a_depot(driving, stop):
                stop = replace(stop, from_depot=returned[stop.id])
            aboard = False
            if (carrier := self.carriers.get(stop.id)) and carrier.past:
                record = own[carrier.name].record
                stop = replace(stop, vehicle=record.name)
                if aboard := stop.id in carrier.past.on_board and stop.id not in self._riding:
                    this_trip = record.start if collected and record.max_trips != 1 else None
                    stop = replace(stop, release=None, from_depot=this_trip)
            if situation.under_way and not aboard and is_loaded_at_a_depot(driving, stop):
                stop = replace(stop, release=max(stop.release or 0.0, situation.now or 0.0))
            keeper = self.keepers.get(stop.id)
            yield self._priced(stop, own.get(keeper.name)) if keeper and self.stability else stop

    def _priced(self, stop: Customer, keeper: Heir | None) -> Customer:
        """It costs `stability` more on any other vehicle, and to leave it out."""
        stop = replace(stop, prize=None if stop.prize is None else stop.prize + self.stability)
        if stop.vehicle is not None:
            return stop
        usual = dict(stop.fee_by_type or {})
        fees = {name: fee + self.stability for name, fee in usual.items()}
        if keeper:
            fees[keeper.record.name] = usual.get(keeper.record.name, stop.fee)
        return replace(stop, fee=stop.fee + self.stability, fee_by_type=fees or None)

    def _matrices(self, nodes: Sequence[int]) -> dict[str, Any]:
        day, under_way = self._day, self.situation.under_way
        anchors = 1 + len(self._stops) + np.arange(len(under_way))
        origins = len(nodes) - len(under_way) + np.arange(len(under_way))
        stops, barred = slice(1, 1 + len(self._stops)), np.zeros((len(nodes), len(nodes)), bool)
        barred[:, anchors] = barred[origins] = True
        barred[anchors[[_must_call(past) for _, past in under_way]], stops] = True
        if under_way and Feature.BACKHAULS in features(
            day
        ):  # an anchor's pickup would count as one
            collects = day.rich_nodes.pickup[nodes].sum(axis=1) > 0
            collects[anchors] = [_has_collected(past) for _, past in under_way]
            barred[collects, stops] |= ~collects[stops]
            barred[[0, *range(anchors[-1] + 1, len(nodes))], stops] |= collects[stops]
            barred[anchors[[not past.trip for _, past in under_way]], stops] |= collects[stops]
        np.fill_diagonal(barred, False)
        copies: dict[int, Floats] = {}

        def copy(matrix: Floats) -> Floats:
            if id(matrix) not in copies:
                own = copies[id(matrix)] = np.where(barred, math.inf, matrix[np.ix_(nodes, nodes)])
                own[origins, anchors] = 0.0
                own.flags.writeable = False
            return copies[id(matrix)]

        profiles = {name: tuple(map(copy, pair)) for name, pair in day.profiles.items()}
        main = {"distances": copy(day.distances), "durations": copy(day.durations)}
        return main | {"profiles": profiles}


def _refuse_misfits(situation: Situation, stability: float) -> None:
    day = situation.day
    if stability and any(rule.quantity == "cost" for rule in day.rules):
        raise InputError("stability does not go with a rule on cost. Leave one of them out.")
    open_start = any((kind.start or "").lower() == OPEN_END for kind in day.vehicle_types)
    if situation.under_way and open_start and Feature.BACKHAULS in features(day):
        raise InputError(
            "a replan cannot keep backhauls on routes with an open start. Give each type a start."
        )


def _skill(pin: str) -> str:
    return f"of being {pin}"


def _must_call(past: Past) -> bool:
    """Whether it is on its way to load its first trip."""
    at_depot = past.last.kind == "detour" and not past.driving.stop(past.last.place)
    return (
        at_depot
        and not (past.served or past.calls or past.on_board)
        and past.driving.type.starts_empty
    )


def _has_collected(past: Past) -> bool:
    driving = past.driving
    return any(driving.day.rich_nodes.pickup[driving.nodes[name]].any() for name in past.trip)


def _alone(instance: Instance, kind: int, anchor: int) -> Tour | None:
    """A feasible route with no stop but the anchor. It may have to unload."""
    tours = Tour(kind, (anchor,)), Tour(kind, (anchor, RELOAD))
    return next((tour for tour in tours if tour_cost(instance, tour) < math.inf), None)


def _rules(day: Instance, heirs: Sequence[Heir], any_type: str) -> Iterator[Rule]:
    """What the past has added to a sum counts as a weight on its vehicle."""
    for rule in day.rule_sums:
        limits = {"at_least": rule.at_least, "at_most": rule.at_most}
        stated = {side: limit for side, limit in limits.items() if math.isfinite(limit)}
        yield Rule(rule.name, "vehicles", any_type, weight=0.0, **stated)
        for heir in heirs:
            weights = rule.weights[heir.kind] * (not heir.closed)
            weights[0] += rule.weights[heir.kind] @ heir.behind
            for quantity, weight in zip(QUANTITIES, weights.tolist(), strict=True):
                if weight:
                    yield Rule(rule.name, quantity, heir.record.name, weight=weight)
