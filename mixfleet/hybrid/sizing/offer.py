"""The vehicles on offer, the terms on which a day gets them, and the instance that those make."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.instances.records import Customer, VehicleType
from mixfleet.instances.roster import BY_TYPE, unused_name
from mixfleet.instances.rules import Rule
from mixfleet.instances.wording import exact
from mixfleet.runtime.batch import Batch

Mix = tuple[int, ...]
"""A number of vehicles for each type on offer."""

_SHARED = ("own_cost", "hire_cost", "count")


class VehiclePrices(NamedTuple):
    """By type, the `free` vehicles cost nothing extra, and each further one costs its price.

    An infinite price allows no further one. So a fleet with the costs of hire makes terms, and so
    do Lagrangian prices with nothing free.
    """

    free: Mix
    prices: tuple[float, ...]

    @classmethod
    def of_prices(cls, prices: Sequence[float]) -> "VehiclePrices":
        return cls((0,) * len(prices), tuple(map(float, prices)))

    def charge(self, mix: Mix) -> float:
        rows = zip(mix, self.free, self.prices, strict=True)
        return sum(price * (used - free) for used, free, price in rows if used > free)


class PricedDay:
    """A day's `instance` with the charges in its fixed costs.

    The types keep their places. One that has both free and charged vehicles gets a twin for the
    charged ones, after the others.
    """

    def __init__(self, day: Instance, terms: VehiclePrices) -> None:
        types: list[VehicleType] = []
        twins: dict[int, VehicleType] = {}
        for kind, (vehicle, free, price) in enumerate(zip(day.vehicle_types, *terms, strict=True)):
            most = min(day.fleet.count[kind], len(day.customers))
            if price == 0 or free >= most:
                types.append(vehicle)
            elif free or price == math.inf:
                types.append(replace(vehicle, count=free))
                if price < math.inf:
                    rest = None if vehicle.count is None else vehicle.count - free
                    twins[kind] = replace(
                        vehicle, count=rest, fixed_cost=vehicle.fixed_cost + price
                    )
            else:
                types.append(replace(vehicle, fixed_cost=vehicle.fixed_cost + price))
        self._origins = np.array([*range(len(types)), *twins])
        self._twins = {kind: place for place, kind in enumerate(twins, len(types))}
        # Numbers for names, so that no twin's name can clash with one of the user's.
        types = [replace(each, name=str(n)) for n, each in enumerate([*types, *twins.values()])]
        origins = [day.vehicle_types[kind] for kind in self._origins]
        types, stops = _restated(day, types, origins)
        rules = _rules(day.rules, types, origins)
        self.instance = day.replace(vehicle_types=types, customers=stops, rules=rules)

    def from_day(self, tours: Iterable[Tour]) -> list[Tour]:
        """The same routes here: on free vehicles for as long as those last."""
        priced, used = [], Counter[int]()
        for kind, nodes in tours:
            used[kind] += 1
            charged = used[kind] > self.instance.fleet.count[kind]
            priced.append(Tour(self._twins.get(kind, kind) if charged else kind, nodes))
        return priced

    def to_day(self, tours: Iterable[Tour]) -> tuple[Tour, ...]:
        return tuple(Tour(self._origins.item(kind), nodes) for kind, nodes in tours)

    def batch_to_day(self, routes: Batch) -> Batch:
        return routes._replace(kinds=self._origins[routes.kinds])


def _restated(
    day: Instance, types: Sequence[VehicleType], origins: Sequence[VehicleType]
) -> tuple[list[VehicleType], list[Customer]]:
    """What a stop says of a type by name holds for the `types` that stand for it.

    A pin becomes a skill, since it may now allow a type and its twin.
    """
    pairs = list(zip(types, origins, strict=True))
    taken = {skill for stop in day.customers for skill in stop.skills}
    taken |= {skill for kind in types for skill in kind.skills}
    skills: dict[str, str] = {}
    for pin in sorted({stop.vehicle for stop in day.customers if stop.vehicle}):
        skills[pin] = unused_name(f"pin {len(skills)}", taken)

    def restated_type(kind: VehicleType, origin: VehicleType) -> VehicleType:
        own = [skill for pin, skill in skills.items() if origin in day.roster.pinned_types(pin)]
        return replace(kind, skills=(*kind.skills, *own))

    def restated_stop(stop: Customer) -> Customer:
        changes: dict[str, Any] = {}
        for field in BY_TYPE:
            if own := getattr(stop, field):
                changes[field] = {new.name: own[old.name] for new, old in pairs if old.name in own}
        if stop.vehicle:
            changes |= {"vehicle": None, "skills": (*stop.skills, skills[stop.vehicle])}
        return replace(stop, **changes) if changes else stop

    return [restated_type(*pair) for pair in pairs], list(map(restated_stop, day.customers))


def _rules(
    rules: Sequence[Rule], types: Sequence[VehicleType], origins: Sequence[VehicleType]
) -> Iterator[Rule]:
    """A twin counts as its origin, and a rule on cost has the charges taken out again."""
    for rule in rules:
        for vehicle, origin in zip(types, origins, strict=True):
            if rule.vehicle_type in (None, origin.name):
                yield replace(rule, vehicle_type=vehicle.name)
                if rule.quantity == "cost" and (charge := vehicle.fixed_cost - origin.fixed_cost):
                    yield Rule(rule.rule, "vehicles", vehicle.name, weight=-rule.weight * charge)


class Offer:
    """The days' vehicle types, matched by name. `most` is how many may be owned and of use."""

    def __init__(self, days: Sequence[Instance]) -> None:
        for day in days:
            _check_pins(day)
        self.types = _matched_types(days)
        largest = max(len(day.customers) for day in days)
        self.own = tuple(kind.own_cost for kind in self.types)
        self.hire = tuple(math.inf if k.hire_cost is None else k.hire_cost for k in self.types)
        self.most = tuple(largest if k.count is None else min(k.count, largest) for k in self.types)

    @property
    def kinds(self) -> range:
        return range(len(self.types))

    def terms(self, fleet: Mix) -> VehiclePrices:
        return VehiclePrices(fleet, self.hire)

    def owning(self, fleet: Mix) -> float:
        return math.fsum(cost * count for cost, count in zip(self.own, fleet, strict=True))

    def changed(self, fleet: Mix, kind: int, step: int) -> Mix | None:
        """With so many more of one type, if that is on offer."""
        count, cap = fleet[kind] + step, self.types[kind].count
        if count < 0 or (cap is not None and count > cap):
            return None
        return (*fleet[:kind], count, *fleet[kind + 1 :])

    def neighbours(self, fleet: Mix) -> list[Mix]:
        changes = (self.changed(fleet, kind, step) for kind in self.kinds for step in (-1, 1))
        return [changed for changed in changes if changed is not None]

    def in_full(self, day: Instance) -> Instance:
        """The day with all that can be owned or hired, and with the types in the offer's order."""
        own = {kind.name: kind for kind in with_hire(day).vehicle_types}
        absent = replace(day.vehicle_types[0], count=0)
        types = [own.get(kind.name) or replace(absent, name=kind.name) for kind in self.types]
        return day.replace(vehicle_types=types)


def with_hire(day: Instance) -> Instance:
    """The day with no limit on the types that can be hired."""
    types = (k if k.hire_cost is None else replace(k, count=None) for k in day.vehicle_types)
    return day.replace(vehicle_types=types)


def _check_pins(day: Instance) -> None:
    for stop in day.customers:
        if stop.vehicle and day.roster.pinned_vehicles(stop.vehicle):
            raise InputError(
                f"{day.name}: customer {stop.id} is pinned to {quoted(stop.vehicle)}, but sizing "
                "has yet to choose the vehicles. Pin it to a vehicle type, or leave the pin out."
            )


def _matched_types(days: Sequence[Instance]) -> tuple[VehicleType, ...]:
    first: dict[str, tuple[VehicleType, Instance]] = {}
    for day in days:
        for kind in day.vehicle_types:
            known, where = first.setdefault(kind.name, (kind, day))
            for field in _SHARED:
                values = getattr(known, field), getattr(kind, field)
                if values[0] != values[1]:
                    one, other = ("empty" if value is None else exact(value) for value in values)
                    raise InputError(
                        f"the {field} of the vehicle type {quoted(kind.name)} is {one} on "
                        f"{where.name} and {other} on {day.name}. Give all days one fleet table."
                    )
    return tuple(kind for kind, _ in first.values())
