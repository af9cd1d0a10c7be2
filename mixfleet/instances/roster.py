"""Single vehicles by name, and the stops that are pinned to them.

Identical vehicles are solved as one type. Those that their type does not name are called after it:
"Van #1", "Van #2", or just "Van" if it is the only one.
"""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mixfleet.instances.errors import RecordError, quoted
from mixfleet.instances.fields import declared
from mixfleet.instances.records import NO_DRIVER, Customer, VehicleType
from mixfleet.instances.rules import Rule

BY_TYPE = [name for name in declared(Customer) if name.endswith("_by_type")]
"""The fields in which a stop names vehicle types."""

_NUMBERED = re.compile(r"(.*) #[1-9]\d*", re.S)
_GROUP = re.compile(r"(?:(.*) \((.+?)( and \d+ more)?\)|(.+)( and \d+ more))", re.S)


class Roster:
    """The vehicles of some types, and of those that are `out_of_service`."""

    def __init__(
        self, types: Sequence[VehicleType], out_of_service: Sequence[VehicleType] = ()
    ) -> None:
        self.types = {kind.name: kind for kind in types}
        self._listed = {name: kind for kind in types for name in kind.vehicles}
        idle = {name: kind for kind in out_of_service for name in kind.vehicles}
        self.idle = {name: kind for name, kind in idle.items() if name not in self._listed}
        self._drivers = {
            name: driver
            for kind in (*out_of_service, *types)
            for name, driver in zip(self.names(kind), kind.drivers, strict=False)
            if driver != NO_DRIVER
        }

    @property
    def known_names(self) -> list[str]:
        """Of the listed vehicles, the drivers and the types."""
        return [*self._listed, *self.idle, *self._drivers.values(), *self.types]

    def names(self, kind: VehicleType) -> Iterator[str]:
        """Those that it lists, and then numbered ones without end."""
        yield from kind.vehicles
        if kind.count == 1 and not kind.vehicles and kind.name not in self._listed:
            yield kind.name
        numbered = (f"{kind.name} #{n}" for n in itertools.count(len(kind.vehicles) + 1))
        yield from (name for name in numbered if not (self.is_listed(name) or name in self.types))

    def is_listed(self, vehicle: str | None) -> bool:
        """Whether the fleet gave this name, as opposed to one that was made from a type's."""
        return vehicle in self._listed or vehicle in self.idle

    def type_of(self, vehicle: str | None) -> VehicleType | None:
        """None if the fleet has no such vehicle in service."""
        if vehicle is None or self.is_listed(vehicle):
            return self._listed.get(vehicle or "")
        kind = self.types.get(vehicle) or self.types.get(unnumbered(vehicle))
        return kind if kind and has_unnamed(kind) else None

    def driver_of(self, vehicle: str | None) -> str | None:
        return self._drivers.get(vehicle or "")

    def driven_by(self, driver: str) -> list[str]:
        return [vehicle for vehicle, name in self._drivers.items() if name == driver]

    def family(self, kind: VehicleType) -> str:
        """ "Van" for a type that is called "Van (V1 and 1 more)" or "Van (V3)"."""
        label, first, several = group_parts(kind.name)
        return label if label and (several or self.is_listed(first)) else kind.name

    def types_called(self, name: str) -> list[VehicleType]:
        """The type of that name, and those that were split from it."""
        return [kind for kind in self.types.values() if name in (kind.name, self.family(kind))]

    def pinned_vehicles(self, pin: str) -> list[str]:
        """The single vehicles that a stop's `vehicle` stands for. None if it names a type."""
        numbered = pin not in self.types and self.type_of(pin) is not None
        return [pin] if self.is_listed(pin) or numbered else self.driven_by(pin)

    def pinned_types(self, pin: str) -> list[VehicleType]:
        if vehicles := self.pinned_vehicles(pin):
            return list(filter(None, map(self.type_of, vehicles)))
        return self.types_called(pin)

    def knows(self, pin: str) -> bool:
        idle = any(pin in (kind.name, self.family(kind)) for kind in self.idle.values())
        return bool(self.pinned_vehicles(pin) or self.types_called(pin)) or idle


def unnumbered(vehicle: str) -> str:
    """ "Van" for "Van #2"."""
    return match[1] if (match := _NUMBERED.fullmatch(vehicle)) else vehicle


def group_parts(name: str) -> tuple[str, str | None, bool]:
    """Of a name such as "Van (V1 and 1 more)": the label, the first vehicle, and if more follow."""
    if match := _GROUP.fullmatch(name):
        return match[1] or "", match[2] or match[4], bool(match[3] or match[5])
    return name, None, False


def has_unnamed(kind: VehicleType) -> bool:
    return not kind.vehicles or kind.count is None or len(kind.vehicles) < kind.count


def without_vehicles(kind: VehicleType, vehicles: Collection[str]) -> VehicleType:
    drivers = itertools.zip_longest(kind.vehicles, kind.drivers, fillvalue=NO_DRIVER)
    kept = [pair for pair in drivers if pair[0] not in vehicles]
    return replace(
        kind,
        count=None if kind.count is None else max(kind.count - len(vehicles), 0),
        vehicles=tuple(name for name in kind.vehicles if name not in vehicles),
        drivers=tuple(driver for _, driver in kept) if kind.drivers else (),
    )


def single_vehicle(roster: Roster, kind: VehicleType, vehicle: str, name: str) -> VehicleType:
    """A type for one of this type's vehicles alone."""
    drivers = tuple(filter(None, [roster.driver_of(vehicle)]))
    return replace(kind, name=name, count=1, vehicles=(vehicle,), drivers=drivers)


def unused_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "'"
    return name


def with_heirs(stop: Customer, heirs: Mapping[str, Sequence[str]]) -> Customer:
    """What the stop says of a type by name now holds for the types that were split from it."""
    changes: dict[str, Any] = {}
    for field in BY_TYPE:
        if own := dict(getattr(stop, field) or {}):
            changes[field] = {new: own[old] for old in own for new in heirs.get(old, ())} | own
    return replace(stop, **changes) if changes else stop


def separate_pinned(
    customers: Sequence[Customer],
    types: Sequence[VehicleType],
    out_of_service: Sequence[VehicleType],
    rules: Sequence[Rule],
) -> dict[str, tuple[Any, ...]]:
    """The records, with a type of its own for each vehicle to which a stop is pinned.

    A pin then only bars types from a stop, as a skill does. The new types come last.
    """
    roster, fleet = Roster(types, out_of_service), {kind.name: kind for kind in types}
    heirs: dict[str, list[str]] = {}
    for vehicle in _pinned_vehicles(roster, customers):
        if (kind := roster.type_of(vehicle)) and fleet[kind.name].count not in (0, 1):
            name = unused_name(f"{roster.family(kind)} ({vehicle})", fleet)
            fleet[name] = single_vehicle(roster, kind, vehicle, name)
            fleet[kind.name] = without_vehicles(fleet[kind.name], [vehicle])
            heirs.setdefault(kind.name, []).append(name)
    if not heirs:
        return {}
    ruled = {rule.vehicle_type for rule in rules}
    inherited = (
        replace(rule, vehicle_type=name)
        for rule in rules
        for name in heirs.get(rule.vehicle_type or "", ())
        if name not in ruled
    )
    return {
        "customers": tuple(with_heirs(stop, heirs) for stop in customers),
        "vehicle_types": tuple(fleet.values()),
        "rules": (*rules, *inherited),
    }


def _pinned_vehicles(roster: Roster, customers: Iterable[Customer]) -> list[str]:
    pins = {stop.vehicle: stop for stop in reversed([*customers]) if stop.vehicle is not None}
    for pin, stop in pins.items():
        if not roster.knows(pin):
            raise RecordError(
                f"customer {stop.id} is pinned to {quoted(pin)}, which is no vehicle, driver or "
                "vehicle type of the fleet. Correct the name, or leave it out.",
                stop,
            )
    return sorted({vehicle for pin in pins for vehicle in roster.pinned_vehicles(pin)})
