"""The limits that one route passes, as changes to the instance that would make it feasible."""

import dataclasses
import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour
from mixfleet.instances.wording import exact, moment, rounded_up, span, time_rounded_up


class Change(NamedTuple):
    """Raise a field of the place (for `latest`) or vehicle type with this name."""

    field: Literal["latest", "capacity", "max_duration", "count"]
    owner: str
    old: float
    new: float


def needed_changes(instance: Instance, tour: Tour) -> list[Change]:
    """What the route's load and earliest schedule ask for, rounded up to numbers fit to print.

    The route must use no forbidden arc.
    """
    nodes, vehicle = instance.nodes, instance.vehicle_types[tour.kind]
    changes = []
    load = math.fsum(nodes.demand[node] for node in tour.nodes)
    if load > instance.fleet.max_load[tour.kind]:
        changes.append(
            Change("capacity", vehicle.name, instance.fleet.capacity[tour.kind], rounded_up(load))
        )

    time, busy, last_departure = float(nodes.hard_earliest[0]), 0.0, math.inf
    for origin, node in pairwise([0, *tour.nodes, 0]):
        leg = float(nodes.service[origin] + instance.durations[origin, node])
        time, busy = max(time + leg, float(nodes.hard_earliest[node])), busy + leg
        latest = float(nodes.hard_latest[node])
        if time > latest + instance.time_tolerance:
            later = time_rounded_up(instance, time)
            changes.append(Change("latest", instance.ids[node], latest, later))
            latest = later
        last_departure = min(last_departure, latest - busy)

    duration, limit = max(busy, time - last_departure), vehicle.max_duration
    if limit is not None and duration > limit + instance.time_tolerance:
        longer = time_rounded_up(instance, duration)
        changes.append(Change("max_duration", vehicle.name, limit, longer))
    return changes


def changed(instance: Instance, changes: Iterable[Change]) -> Instance:
    places: dict[str, Any] = {instance.depot.id: instance.depot}
    places |= {customer.id: customer for customer in instance.customers}
    vehicles = {vehicle.name: vehicle for vehicle in instance.vehicle_types}
    for field, owner, _, new in changes:
        records: dict[str, Any] = places if field == "latest" else vehicles
        records[owner] = dataclasses.replace(records[owner], **{field: new})
    depot, *customers = places.values()
    return instance.replace(depot=depot, customers=customers, vehicle_types=vehicles.values())


def described(instance: Instance, change: Change) -> tuple[str, str]:
    """What goes wrong without the change, and the change as an instruction."""
    field, owner, old, new = change
    if field == "count":
        return f"no {owner} is free", f"add one more {owner}"
    if field == "capacity":
        return (
            f"the load would be {exact(new)}, and {owner} carries {exact(old)}",
            f"raise the capacity of {owner} to {exact(new)}",
        )
    if field == "max_duration":
        limit, needed = (span(instance, time, precise=True) for time in (old, new))
        return (
            f"the route would take {needed}, and {owner} may be out for {limit}",
            f"raise the max_duration of {owner} to {needed}",
        )
    limit, needed = (moment(instance, time, precise=True) for time in (old, new))
    if owner == instance.depot.id:
        return (
            f"the vehicle would be back at {needed}, and the depot closes at {limit}",
            f"keep the depot open until {needed}",
        )
    return (
        f"{owner} would be reached at {needed}, and its window ends at {limit}",
        f"extend the window of {owner} to {needed}",
    )
