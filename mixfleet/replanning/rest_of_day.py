"""What is left to decide, as an ordinary instance.

The route of a vehicle under way begins with an *anchor*: a stop that only it can serve, where it is
or is driving to. The anchor's service lasts from the vehicle's real departure until it is free, and
its pickup is what the vehicle has collected. So a route's duration, paid time and load are those of
the whole day.

Goods on board are pinned to their vehicle. Those at a depot are released now, which is after every
anchor's trip has left, so they need a trip that loads there.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.evaluation.trimming import trimmed
from mixfleet.instances.features import Feature, features
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import as_load
from mixfleet.instances.matrices import Floats, frozen
from mixfleet.instances.plan import RELOAD, Plan, Route, Tour, to_tours
from mixfleet.instances.records import OPEN_END, Customer, Depot, VehicleType
from mixfleet.instances.roster import with_heirs
from mixfleet.instances.wording import moment
from mixfleet.replanning.orders import Orders
from mixfleet.replanning.past import Past, is_loaded_at_a_depot
from mixfleet.replanning.remaining_fleet import (
    RemainingFleet,
    RemainingType,
    pin_skill,
    remaining_rules,
)
from mixfleet.replanning.situation import Situation, Vehicle


class RestOfDay:
    """`instance` has the open stops and then the anchors. `types` has its types by name.

    Args:
        stability: Paid for each stop that leaves a vehicle which could have kept it.
        leave_stranded: Goods on a broken vehicle are not loaded again.
        riding: Stops whose goods are on board, and are not to be delivered on the present trip.
    """

    def __init__(
        self,
        situation: Situation,
        stability: float = 0.0,
        *,
        leave_stranded: bool = False,
        riding: Collection[str] = (),
    ) -> None:
        _refuse_misfits(situation, stability)
        self.situation, self.stability, self._riding = situation, stability, riding
        self.orders = Orders(situation, leave_stranded=leave_stranded)
        pins = {stop.vehicle for stop in self.orders.open if stop.vehicle}
        fleet = self._fleet = RemainingFleet(situation, pins, tell_apart=stability > 0)
        self.anchors, self.warnings, self._day = fleet.anchors, fleet.warnings, situation.day
        self.grounded = list(dict.fromkeys(fleet.grounded))
        self._matrices = _matrices(situation, self.orders.open)
        self._adopt(fleet.types)
        self._adopt(list(self._needed_types()))

    def whole(self, cost: float | None) -> float | None:
        """A cost or a bound, for the whole day."""
        prizes = math.fsum(stop.prize or 0.0 for stop in self.orders.given_up)
        return None if cost is None else max(cost + prizes - self._fleet.surcharge, 0.0)

    def types_of(self, vehicle: Vehicle | None) -> list[RemainingType]:
        """Those for it alone. One that is closed comes last."""
        return self._own.get(vehicle.name, []) if vehicle else []

    def route_of(self, vehicle: Vehicle | None, route: Route) -> Route:
        """What is left of a route for the whole day. Its vehicle need not be one of the plan's."""
        own, served = self.types_of(vehicle), self.orders.served
        if not (vehicle and vehicle.past):
            shared = route.vehicle_type in self.types and not self.types[route.vehicle_type].vehicle
            kind = route.vehicle_type if shared else f"{route.vehicle_type}, at this hour"
            left = route.keeping(lambda stop: stop not in served)
            return left.changed(
                vehicle_type=own[0].record.name if own else kind,
                vehicle=None,
                driver=None,
                timetable=None,
            )
        base, depots = vehicle.past.driving.base, {depot.id for depot in self._day.depots}
        visits = vehicle.past.driving.visits(route)
        made = [at for at, name in enumerate(visits) if name in depots][: vehicle.past.calls]
        visits = [name for at, name in enumerate(visits) if at not in made and name not in served]
        chosen = own[-1] if depots.issuperset(visits) else own[0]
        if chosen.closed:
            visits = [name for name in visits if name not in depots]
        return Route.of_visits(
            chosen.record.name, [self.anchors[vehicle.name], *visits], depots, base
        )

    def start(self) -> list[Tour]:
        """As much of the plan as still fits. A vehicle whose work is over is ready for more."""
        tours = []
        for vehicle in self.situation.vehicles:
            if tour := self._planned(vehicle):
                kept = trimmed(self.instance, tour)
                if vehicle.past and not (kept and kept.nodes[0] == tour.nodes[0]):
                    kept = self._anchor_alone(tour)
                tours += [kept] if kept else []
        return tours

    def without_moves(self) -> Instance:
        """The same instance, with each stop pinned to the vehicle that the plan gives it."""
        keepers = self.orders.keepers
        kept = {stop: own[0] for stop in keepers if (own := self.types_of(keepers[stop]))}
        return self.instance.replace(
            customers=[
                replace(stop, vehicle=kept[stop.id].record.name) if stop.id in kept else stop
                for stop in self.instance.customers
            ]
        )

    def _planned(self, vehicle: Vehicle) -> Tour | None:
        route = self.route_of(vehicle, vehicle.route).keeping(self._ids.__contains__)
        if vehicle.past:
            route = route.changed(vehicle_type=self.types_of(vehicle)[0].record.name)
        elif vehicle.broken or route.vehicle_type not in self.types:
            return None
        return next(iter(to_tours(self.instance, Plan([route]))), None)

    def _anchor_alone(self, tour: Tour) -> Tour | None:
        """If that is feasible. The vehicle may have to unload."""
        tours = (Tour(tour.kind, (tour.nodes[0], *calls)) for calls in ([], [RELOAD]))
        return next((each for each in tours if tour_cost(self.instance, each) < math.inf), None)

    def _needed_types(self) -> Iterator[RemainingType]:
        """A vehicle that can keep its limits goes on. It may also stop, if its work is over."""
        yield from (
            each for each in self.types.values() if not (each.vehicle and each.vehicle.past)
        )
        for vehicle, past in self.situation.under_way:
            *going, closed = self.types_of(vehicle)
            tour = self._planned(vehicle)
            assert tour is not None
            assert closed.closed is not None
            if going and (self._anchor_alone(tour) or tour_cost(self.instance, tour) < math.inf):
                yield from [*going, closed] if past.over else going
                continue
            yield closed
            if not (past.over or vehicle.broken):
                self.warnings.append(
                    f"{vehicle.name} can no longer keep its limits. It serves no further stop, and "
                    f"ends its day at {moment(self._day, closed.closed.finish)}."
                )

    def _adopt(self, types: Sequence[RemainingType]) -> None:
        day, under_way = self._day, self.situation.under_way
        self.types = {each.record.name: each for each in types}
        self._own: dict[str, list[RemainingType]] = {}
        for each in types:
            if each.vehicle:
                self._own.setdefault(each.vehicle.name, []).append(each)
        self.instance = day.replace(
            customers=[*self._stops(), *(self._anchor(*pair) for pair in under_way)],
            other_depots=[*day.other_depots, *(self._origin(*pair) for pair in under_way)],
            vehicle_types=self._with_every_load([each.record for each in types]),
            rules=list(remaining_rules(day, types)),
            backhauls=day.backhauls and not under_way,
            out_of_service=(),
            **self._matrices,
        )
        self._ids = {stop.id for stop in self.instance.customers}

    def _with_every_load(self, types: list[VehicleType]) -> list[VehicleType]:
        """An instance needs a type, and learns the names of its loads from the capacities."""
        loads = [name for name in self._day.loads if name]
        named = {n for kind in types if not isinstance(kind.capacity, float) for n in kind.capacity}
        if types and named == set(loads):
            return types
        capacity = dict.fromkeys(loads, 0.0) or 0.0
        return [*types, VehicleType(self._fleet.new_name("no other vehicle"), capacity, count=0)]

    def _origin(self, vehicle: Vehicle, past: Past) -> Depot:
        name, place, left = self._fleet.origins[vehicle.name], past.place, past.entries[0].start
        return Depot(name, x=place.x, y=place.y, earliest=left, latest=left)

    def _anchor(self, vehicle: Vehicle, past: Past) -> Customer:
        day, name, left = self._day, self.anchors[vehicle.name], past.entries[0].start
        held = np.zeros(len(day.loads))
        if not features(day).isdisjoint(
            {Feature.PICKUPS, Feature.SHIPMENTS}
        ):  # or it never matters
            delivered = self.orders.open_ids.difference(self._riding)
            riding = (past.driving.stop(stop) for stop in past.on_board if stop not in delivered)
            held = sum(map(past.driving.demand, filter(None, riding)), past.spare + past.collected)
        return Customer(
            name,
            x=past.place.x,
            y=past.place.y,
            site=past.place.site,
            service=past.elapsed,
            earliest=left,
            latest=left,
            pickup=as_load(held.tolist(), day.loads),
            skills=(name,),
            priority=1 + math.fsum(stop.priority for stop in self.orders.open),  # never left out
        )

    def _stops(self) -> Iterator[Customer]:
        heirs: dict[str, list[str]] = {}
        for name, each in self.types.items():
            heirs.setdefault(self._day.vehicle_types[each.kind].name, []).append(name)
        for stop in self.orders.open:
            skills = (*stop.skills, pin_skill(stop.vehicle)) if stop.vehicle else stop.skills
            stop = self._with_its_goods(
                replace(with_heirs(stop, heirs), vehicle=None, skills=skills)
            )
            keeper = self.orders.keepers.get(stop.id)
            yield self._with_stability(stop, keeper) if keeper and self.stability else stop

    def _with_its_goods(self, stop: Customer) -> Customer:
        """They are on its vehicle, or at a depot. A shipment on board goes on the present trip."""
        situation, carrier = self.situation, self.orders.carriers.get(stop.id)
        collected = stop.pickup_from is not None and stop.pickup_from not in self.orders.open_ids
        if collected:
            stop = replace(stop, pickup_from=None, prize=None, group=None)
        if carrier and carrier.past:
            kind = self.types_of(carrier)[0].record
            stop = replace(stop, vehicle=kind.name)
            if stop.id in carrier.past.on_board and stop.id not in self._riding:
                this_trip = kind.start if collected and kind.max_trips != 1 else None
                return replace(stop, release=None, from_depot=this_trip)
        if not (situation.under_way and is_loaded_at_a_depot(stop)):
            return stop
        returns = (
            past.returned[stop.id] for _, past in situation.under_way if stop.id in past.returned
        )
        depot = next(returns, stop.from_depot) if self._day.other_depots else stop.from_depot
        return replace(
            stop, release=max(stop.release or 0.0, situation.now or 0.0), from_depot=depot
        )

    def _with_stability(self, stop: Customer, keeper: Vehicle) -> Customer:
        """It costs more on any other vehicle, and to leave it out."""
        stop = replace(stop, prize=None if stop.prize is None else stop.prize + self.stability)
        if stop.vehicle is not None:
            return stop
        usual = dict(stop.fee_by_type or {})
        fees = {name: fee + self.stability for name, fee in usual.items()}
        for name in (each.record.name for each in self.types_of(keeper)):
            fees[name] = usual.get(name, stop.fee)
        return replace(stop, fee=stop.fee + self.stability, fee_by_type=fees or None)


def _refuse_misfits(situation: Situation, stability: float) -> None:
    day = situation.day
    if stability and any(rule.quantity == "cost" for rule in day.rules):
        raise InputError("stability does not go with a rule on cost. Leave one of them out.")
    open_start = any((kind.start or "").lower() == OPEN_END for kind in day.vehicle_types)
    if situation.under_way and open_start and Feature.BACKHAULS in features(day):
        raise InputError(
            "a replan cannot keep backhauls on routes with an open start. Give each type a start."
        )


def _matrices(situation: Situation, stops: Sequence[Customer]) -> dict[str, Any]:
    """An anchor and its origin have the row of their place, and only the origin leads to it."""
    day, pasts = situation.day, [past for _, past in situation.under_way]
    spots = [past.place for past in pasts]
    nodes = [situation.nodes[p.id] for p in (day.depot, *stops, *spots, *day.other_depots, *spots)]
    anchors = 1 + len(stops) + np.arange(len(pasts))
    origins = len(nodes) - len(pasts) + np.arange(len(pasts))
    barred = np.zeros((len(nodes), len(nodes)), bool)
    barred[:, anchors] = barred[origins] = True
    to_stops = barred[:, 1 : 1 + len(stops)]
    to_stops[anchors[[past.is_fetching_first_load for past in pasts]]] = True
    if pasts and Feature.BACKHAULS in features(day):
        to_stops |= _against_backhauls(day, nodes, len(stops), pasts)
    np.fill_diagonal(barred, False)
    copies: dict[int, Floats] = {}

    def copy(matrix: Floats) -> Floats:
        if id(matrix) not in copies:
            own = np.where(barred, math.inf, matrix[np.ix_(nodes, nodes)])
            own[origins, anchors] = 0.0
            copies[id(matrix)] = frozen(own)
        return copies[id(matrix)]

    profiles = {name: tuple(map(copy, pair)) for name, pair in day.profiles.items()}
    return {
        "distances": copy(day.distances),
        "durations": copy(day.durations),
        "profiles": profiles,
    }


def _against_backhauls(
    day: Instance, nodes: Sequence[int], stops: int, pasts: Sequence[Past]
) -> NDArray[np.bool_]:
    """The arcs into stops that break their order. The flag would take an anchor for a pickup."""
    anchors = slice(1 + stops, 1 + stops + len(pasts))
    collects = day.rich_nodes.pickup[list(nodes)].sum(axis=1) > 0
    collects[anchors] = [past.collected.any() for past in pasts]
    begins_trip = np.ones(len(nodes), bool)
    begins_trip[1 : 1 + stops], begins_trip[anchors] = False, [not past.trip for past in pasts]
    return np.where(collects[1 : 1 + stops], begins_trip[:, None], collects[:, None])
