"""The terms on which a day gets its vehicles, and the ordinary instance that they make of it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.instances.records import VehicleType
from mixfleet.instances.rules import Rule
from mixfleet.runtime.batch import Batch

Mix = tuple[int, ...]
"""A number of vehicles for each type on offer."""


class Terms(NamedTuple):
    """By type, the `free` vehicles cost nothing extra, and each further one costs its price.

    An infinite price allows no further one. So a fleet with the costs of hire makes terms, and so
    do Lagrangian prices with nothing free.
    """

    free: Mix
    prices: tuple[float, ...]

    @classmethod
    def of_prices(cls, prices: Sequence[float]) -> "Terms":
        return cls((0,) * len(prices), tuple(map(float, prices)))

    def charge(self, mix: Mix) -> float:
        rows = zip(mix, self.free, self.prices, strict=True)
        return sum(price * (used - free) for used, free, price in rows if used > free)


class PricedDay:
    """A day's `instance` with the charges in its fixed costs.

    The types keep their places. One that has both free and charged vehicles gets a twin for the
    charged ones, after the others.
    """

    def __init__(self, day: Instance, terms: Terms) -> None:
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
        self.instance = day.replace(vehicle_types=types, rules=_rules(day.rules, types, origins))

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
