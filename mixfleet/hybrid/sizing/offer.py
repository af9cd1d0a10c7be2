"""The vehicles on offer, which all days must agree on."""

import math
from collections.abc import Sequence
from dataclasses import replace

from mixfleet.hybrid.sizing.terms import Mix, Terms
from mixfleet.instances.errors import InputError, quoted
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import VehicleType
from mixfleet.instances.wording import exact

_SHARED = ("own_cost", "hire_cost", "count")


class Offer:
    """The days' vehicle types, matched by name. `most` is how many may be owned and of use."""

    def __init__(self, days: Sequence[Instance]) -> None:
        self.types = _matched_types(days)
        largest = max(len(day.customers) for day in days)
        self.own = tuple(kind.own_cost for kind in self.types)
        self.hire = tuple(math.inf if k.hire_cost is None else k.hire_cost for k in self.types)
        self.most = tuple(largest if k.count is None else min(k.count, largest) for k in self.types)

    @property
    def kinds(self) -> range:
        return range(len(self.types))

    def terms(self, fleet: Mix) -> Terms:
        return Terms(fleet, self.hire)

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
