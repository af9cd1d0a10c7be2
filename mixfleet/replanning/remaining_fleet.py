"""The vehicle types of the rest of the day.

A vehicle under way has a type of its own. What its past has cost is part of that type's fixed cost,
and what it has used is taken off the limits. Durations need neither, as an anchor lasts as long as
the past did.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from mixfleet.instances.errors import InputError
from mixfleet.instances.evaluation.costs import EvaluatedRoute, Usage, time_cost
from mixfleet.instances.instance import Instance
from mixfleet.instances.records import OPEN_END, Break, VehicleType
from mixfleet.instances.roster import unused_name
from mixfleet.instances.rules import QUANTITIES, Rule
from mixfleet.instances.wording import moment
from mixfleet.replanning.past import Past
from mixfleet.replanning.pricing import homeward, standing
from mixfleet.replanning.situation import Situation, Vehicle

_NOTHING = Usage(0.0, 0.0, 0.0, 0.0)


@dataclass(frozen=True)
class RemainingType:
    """A type of the rest of the day.

    Args:
        kind: The day's type that it comes from.
        vehicle: The one that it stands for, unless it is for any that have not left.
        closed: The whole day of a vehicle that serves no more stops. The type then only costs that.
        behind: What its route lacks of the whole day's usage.
    """

    record: VehicleType
    kind: int
    vehicle: Vehicle | None = None
    closed: EvaluatedRoute | None = None
    behind: Usage = _NOTHING


class RemainingFleet:
    """With `tell_apart`, each vehicle of the plan has a type of its own, also before it leaves.

    Attributes:
        types: A vehicle under way has one that goes on, if it can, and then one that is closed.
        anchors: By such a vehicle, the id of the stop that stands for its past.
        origins: Likewise, that of the depot from which it leaves for that stop.
        surcharge: What the fixed costs have been raised by, so that none is negative.
        grounded: The types of which none can leave any more, as it is too late for a break.
    """

    def __init__(self, situation: Situation, pins: Collection[str], *, tell_apart: bool) -> None:
        self._situation, self._day, self._pins = situation, situation.day, pins
        self._names = {kind.name for kind in situation.day.vehicle_types}
        names = [vehicle.name for vehicle, _ in situation.under_way]
        self.anchors = {name: unused_name(f"{name} so far", situation.nodes) for name in names}
        self.origins = {name: unused_name(f"{name} leaves", situation.nodes) for name in names}
        self.surcharge, self.grounded, self.warnings = 0.0, list[str](), list[str]()
        self.types = [
            each
            for kind in range(len(self._day.vehicle_types))
            for each in self._waiting(kind, tell_apart)
        ]
        for vehicle, past in situation.under_way:
            self.types += self._under_way(vehicle, past)

    def new_name(self, wanted: str, replaced: str = "") -> str:
        """For a type. It may be that of a type of the day which the new one has `replaced`."""
        name = wanted if wanted == replaced else unused_name(wanted, self._names)
        self._names.add(name)
        return name

    def _waiting(self, kind: int, tell_apart: bool) -> Iterator[RemainingType]:
        """The vehicles of one type that have not left."""
        record, now = self._bare(kind), self._situation.now
        own = [vehicle for vehicle in self._situation.vehicles if vehicle.kind == kind]
        apart = [vehicle for vehicle in own if vehicle.past or tell_apart]
        singles = [vehicle for vehicle in apart if not vehicle.past]
        count = None if record.count is None else max(record.count - len(apart), 0)
        if now is not None:
            try:
                record = replace(record, shift_start=max(record.shift_start or 0.0, now))
            except InputError:  # its shift is over, or the time for one of its breaks
                if (count != 0 or singles) and (record.shift_end or math.inf) > now:
                    self.grounded.append(self._day.roster.family(record))
                return
        if count != 0:
            yield RemainingType(replace(record, count=count), kind)
        for vehicle in singles:
            name = self.new_name(vehicle.name, record.name if count == 0 else "")
            yield RemainingType(replace(record, name=name, count=1), kind, vehicle)

    def _under_way(self, vehicle: Vehicle, past: Past) -> Iterator[RemainingType]:
        driving, kind, surcharge = past.driving, past.driving.kind, 0.0
        record = self._bare(kind)
        own: dict[str, Any] = {"count": 1, "start": self.origins[vehicle.name]}
        own |= {"depot": driving.base, "skills": (*record.skills, self.anchors[vehicle.name])}
        so_far = standing(past, past.finish if vehicle.broken else past.free)
        if not vehicle.broken and (limits := self._limits_left(vehicle, past, so_far)):
            anchor = time_cost(self._day, record, so_far.duration, 0.0, so_far.duration, 0.0)
            surcharge = max(anchor - so_far.cost, 0.0)
            self.surcharge += surcharge
            name = self.new_name(vehicle.name, record.name if record.count == 1 else "")
            spent = max(so_far.cost - anchor, 0.0)
            going = replace(record, name=name, fixed_cost=spent, **own, **limits)
            yield RemainingType(
                going, kind, vehicle, None, Usage(0, so_far.distance, 0, -surcharge)
            )
        route = so_far if vehicle.broken else homeward(past)
        name = self.new_name(f"{vehicle.name}, with no further stop")
        own |= {"fixed_cost": route.cost + surcharge, "distance_cost": 0.0}
        closed = VehicleType(name, {}, end=OPEN_END, max_stops=1, **own)
        usage = Usage(1.0, route.distance, route.duration, route.cost)
        yield RemainingType(closed, kind, vehicle, route, usage)

    def _bare(self, kind: int) -> VehicleType:
        """Without names. The pins that allow it become skills, which its heirs then share."""
        record, roster = self._day.vehicle_types[kind], self._day.roster
        pins = (pin_skill(pin) for pin in self._pins if record in roster.pinned_types(pin))
        return replace(record, vehicles=(), drivers=(), skills=(*record.skills, *pins))

    def _limits_left(self, vehicle: Vehicle, past: Past, so_far: EvaluatedRoute) -> dict[str, Any]:
        """The fields of a type that goes on. Empty if the past has used up a limit."""
        record = past.driving.type
        # The anchor counts as a stop, and is on the present trip.
        trips = sum(map(bool, so_far.trips)) - bool(past.trip) - past.is_fetching_first_load
        used = {
            "max_distance": so_far.distance,
            "max_driving": sum(step.driving for step in so_far.steps),
            "max_stops": len(past.served) - 1,
            "max_trips": min(trips, (record.max_trips or math.inf) - 1),
        }
        limits = {name: limit for name in used if (limit := getattr(record, name)) is not None}
        passed = any(used[name] > limit * (1 + 1e-12) for name, limit in limits.items())
        if passed or (record.shift_end or math.inf) < past.free:
            return {}
        breaks, longest = self._breaks_left(vehicle, past)
        return {name: max(limit - used[name], 0) for name, limit in limits.items()} | {
            "breaks": breaks,
            "max_duration": longest,
            "shift_start": None,
            "starts_empty": False,
            "end": past.driving.end or OPEN_END,
        }

    def _breaks_left(self, vehicle: Vehicle, past: Past) -> tuple[list[Break], float]:
        """And the longest that the route may last, since a missed break must not become due."""
        record, slack = past.driving.type, past.precision + 10 * self._day.time_tolerance
        longest, left = math.inf if record.max_duration is None else record.max_duration, []
        elapsed = past.finish - past.entries[0].start if past.over else past.elapsed
        for pause in _not_taken(past, slack):
            closes = pause.all_windows[-1][1]
            if closes >= past.free:
                left.append(pause)
            elif closes + 2 * slack >= past.free:
                left.append(replace(pause, windows=(), earliest=past.free, latest=past.free))
            elif pause.after is not None and elapsed <= pause.after + slack:
                longest = min(longest, pause.after)
            else:
                self.warnings.append(
                    f"{vehicle.name} has missed the break that was due by "
                    f"{moment(self._day, closes)}, and is planned without it."
                )
        return left, longest


def _not_taken(past: Past, slack: float) -> list[Break]:
    """A break in the past is the first of those left whose window it fits."""
    breaks = list(past.driving.type.breaks)
    for start in (entry.start for entry in past.entries if entry.kind == "break"):
        fitting = (
            b for b in breaks if any(a - slack <= start <= z + slack for a, z in b.all_windows)
        )
        if breaks:
            breaks.remove(next(fitting, breaks[0]))
    return breaks


def pin_skill(pin: str) -> str:
    return f"of being {pin}"


def remaining_rules(day: Instance, types: Sequence[RemainingType]) -> Iterator[Rule]:
    """What the past has added to a sum counts as a weight on its vehicle."""
    for rule in day.rule_sums:
        limits = {"at_least": rule.at_least, "at_most": rule.at_most}
        stated: dict[str, Any] = {
            side: limit for side, limit in limits.items() if math.isfinite(limit)
        }
        yield Rule(rule.name, "vehicles", weight=0.0, **stated)
        for each in types:
            weights = rule.weights[each.kind] * (not each.closed)
            weights[0] += rule.weights[each.kind] @ each.behind
            for quantity, weight in zip(QUANTITIES, weights.tolist(), strict=True):
                if weight:
                    yield Rule(rule.name, quantity, each.record.name, weight=weight)
