"""The limits that a route or a plan passes, as changes to the instance that would allow it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from mixfleet.instances.evaluation.costs import Usage, rule_terms
from mixfleet.instances.evaluation.extension import Breach, Extension
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import amounts
from mixfleet.instances.plan import Tour, base_of
from mixfleet.instances.rich_columns import OPEN
from mixfleet.instances.wording import rounded_down, rounded_up, time_rounded_up

FieldName = Literal[
    "latest",  # of a place; `part` is the number of its window
    "release",
    "capacity",  # of a vehicle type, from here on; `part` is the number of the load
    "break",  # the latest start of the one numbered `part`
    "break_after",
    "break_load",  # drop its max_load
    "skills",  # `part` is the skill to add
    "reload_at",  # and here the depot
    "shift_end",
    "max_duration",
    "max_driving",
    "max_distance",
    "max_stops",
    "max_trips",
    "count",
    "at_least",  # of a rule, from here on
    "at_most",
]
TIMES = ("latest", "release", "break", "break_after", "shift_end", "max_duration", "max_driving")
# The breaches that no change of a limit mends.
_OF_THE_ORDER = ("arc", "backhaul", "shipment", "source", "unload", "group")


class Change(NamedTuple):
    """Loosen a field of the place, vehicle type or rule with this name."""

    field: FieldName
    owner: str
    old: float
    new: float
    part: Any = 0


def needed_changes(instance: Instance, tour: Tour) -> list[Change] | None:
    """What the route's breaches ask for, in numbers fit to print. None if no change would do."""
    breaches = Extension(instance, tour.kind).along(tour.nodes).breaches
    if any(breach.limit in _OF_THE_ORDER for breach in breaches):
        return None
    barred = (instance.customers[each.subject - 1] for each in breaches if each.limit == "skills")
    own = instance.vehicle_types[tour.kind]
    if any(s.vehicle and own not in instance.roster.pinned_types(s.vehicle) for s in barred):
        return None
    return merged(change for breach in breaches for change in _mend(instance, tour.kind, breach))


def rule_changes(
    instance: Instance, tours: Sequence[Tour], usages: Sequence[Usage]
) -> Iterator[Change]:
    for rule in instance.rule_sums:
        if rule.excess(terms := rule_terms(rule, tours, usages)):
            if (total := math.fsum(terms)) > rule.at_most:
                yield Change("at_most", rule.name, rule.at_most, rounded_up(total))
            else:
                yield Change("at_least", rule.name, rule.at_least, rounded_down(total))


def merged(changes: Iterable[Change]) -> list[Change]:
    """One change for each limit: from its first value to the furthest that is asked for."""
    found: dict[tuple[object, ...], Change] = {}
    for change in changes:
        first = found.setdefault(key := (change.field, change.owner, change.part), change)
        if abs(change.new - first.old) > abs(first.new - first.old):
            found[key] = first._replace(new=change.new)
    return list(found.values())


def changed(instance: Instance, changes: Iterable[Change]) -> Instance:
    places: dict[str, Any] = {place.id: place for place in instance.places}
    vehicles = {vehicle.name: vehicle for vehicle in instance.vehicle_types}
    rules: list[Any] = list(instance.rules)
    # Windows may join as they grow, which renumbers those after them.
    for change in sorted(changes, key=lambda c: -c.part if c.field == "latest" else 0):
        field, owner, _, new, _ = change
        if field in ("at_least", "at_most"):
            stating = [r.rule == owner and getattr(r, field) is not None for r in rules]
            rules = [
                replace(r, **{field: new}) if s else r for r, s in zip(rules, stating, strict=True)
            ]
        else:
            records: dict[str, Any] = places if field in ("latest", "release") else vehicles
            records[owner] = replace(records[owner], **_fields(instance, records[owner], change))
    depot, *others = places.values()
    stops = len(instance.customers)
    return instance.replace(
        depot=depot,
        customers=others[:stops],
        other_depots=others[stops:],
        vehicle_types=vehicles.values(),
        rules=rules,
    )


def _fields(instance: Instance, record: Any, change: Change) -> dict[str, Any]:
    field, owner, old, new, part = change
    if field == "skills":
        return {"skills": (*record.skills, part)}
    if field == "reload_at":
        return {"reload_at": (*(record.reload_at or [base_of(instance, owner)]), part)}
    if field == "capacity":
        capacities = amounts(record.capacity, instance.loads, math.inf)
        capacities[part] = new
        named = dict(zip(instance.loads, capacities, strict=True))
        return {"capacity": named if all(named) else new}
    if field in ("break", "break_after", "break_load"):
        breaks = list(record.breaks)
        windows = [(opens, new if end == old else end) for opens, end in breaks[part].all_windows]
        changes: dict[str, dict[str, Any]] = {
            "break": {"windows": windows, "earliest": 0.0, "latest": None},
            "break_after": {"after": new},
            "break_load": {"max_load": None},
        }
        breaks[part] = replace(breaks[part], **changes[field])
        return {"breaks": breaks}
    if field == "latest" and (windows := list(getattr(record, "windows", ()))):
        windows[part] = windows[part][0], new
        return {"windows": windows}
    return {field: new}


def _mend(instance: Instance, kind: int, breach: Breach) -> Iterator[Change]:
    limit, subject, allowed, needed = breach
    vehicle = instance.vehicle_types[kind]
    name, later = vehicle.name, time_rounded_up(instance, needed)
    match limit:
        case "skills":
            lacking = set(instance.customers[subject - 1].skills) - set(vehicle.skills)
            yield from (Change("skills", name, 0, 1, skill) for skill in sorted(lacking))
        case "capacity":
            capacity = amounts(vehicle.capacity, instance.loads)[subject]
            yield Change("capacity", name, capacity, rounded_up(needed), subject)
        case "window":
            ends = [closes for _, closes in instance.customers[subject - 1].windows] or [allowed]
            yield Change("latest", instance.ids[subject], allowed, later, ends.index(allowed))
        case "release":
            sooner = max(rounded_down(needed, 0 if instance.clock else None), 0.0)
            yield Change("release", instance.ids[subject], allowed, sooner)
        case "break":
            ends = [closes for _, closes in vehicle.breaks[subject].all_windows]
            latest = next((closes for closes in ends if closes >= allowed), ends[-1])
            start = time_rounded_up(instance, latest + needed - allowed)
            yield Change("break", name, latest, start, subject)
        case "break_after":
            yield Change(limit, name, allowed, later, subject)
        case "break_load":
            yield Change(limit, name, 0, 1, subject)
        case "call":
            yield Change("reload_at", name, 0, 1, instance.ids[subject])
        case "depot" | "departure" | "return":
            closes = math.inf if subject == OPEN else instance.nodes.latest.item(subject)
            if closes < needed:
                yield Change("latest", instance.ids[subject], closes, later)
            if limit != "depot" and vehicle.shift_end is not None and vehicle.shift_end < needed:
                yield Change("shift_end", name, vehicle.shift_end, later)
        case "max_duration" | "max_driving":
            yield Change(limit, name, getattr(vehicle, limit), later)
        case "max_distance" | "max_stops" | "max_trips":
            yield Change(limit, name, getattr(vehicle, limit), rounded_up(needed))
