"""Causes that prove, each alone, that no plan serves all required stops."""

import math
import time
from collections.abc import Iterator

import numpy as np

from mixfleet.instances.diagnosis.needs import (
    SUPPORTED,
    Abilities,
    Mask,
    Need,
    Order,
    needs,
    order_of,
    product,
    required,
)
from mixfleet.instances.diagnosis.reach import FLOAT_ERROR, Reach
from mixfleet.instances.diagnosis.rule_conflicts import proved_conflict
from mixfleet.instances.features import Feature, features, supports
from mixfleet.instances.instance import Instance
from mixfleet.instances.loads import amounts
from mixfleet.instances.result import Obstacle
from mixfleet.instances.wording import exact, goods, listed

Reason = tuple[str, str]  # a cause and its remedy


def provable_obstacles(instance: Instance, seconds: float = math.inf) -> list[Obstacle]:
    """Proofs of infeasibility, at most one per customer. Finding none proves nothing."""
    if not supports(instance, SUPPORTED):
        return []
    if required(instance).any() and not instance.fleet.count.any():
        cause = "the fleet has no vehicles: every count is 0"
        return [Obstacle(None, cause, "Raise a count, or leave it out for no limit.", proved=True)]
    deadline, abilities = time.perf_counter() + seconds, Abilities(instance)
    shortages = (_shortage(instance, need) for need in needs(instance, abilities))
    whole = [next(filter(None, shortages), None), proved_conflict(instance, abilities, deadline)]
    return [*filter(None, whole), *_barred_stops(instance, abilities, deadline)]


def _shortage(instance: Instance, need: Need) -> Obstacle | None:
    subject, carriers, load, size, room = need
    total = float(product(instance.fleet.count, room).sum())
    if size <= total * (1 + FLOAT_ERROR):
        return None
    sizes = size, total, float(f"{size - total:.9g}")
    asked, offered, lacking = (
        exact(x) if load is None else goods(instance, x, load, precise=True) for x in sizes
    )
    if load is None:
        cause = f"{subject} are {asked}, but max_stops allows {carriers or 'the fleet'} {offered}"
        return Obstacle(None, cause, f"Raise max_stops or add vehicles, for {lacking} more.", True)
    carry = f"{carriers} carry" if carriers else "the whole fleet carries"
    trips = " on all trips" * (Feature.RELOADS in features(instance))
    return Obstacle(
        None,
        f"{subject} add up to {asked}, but {carry} {offered}{trips}",
        f"Add {'such ' if carriers else ''}vehicles for at least {lacking} more, or drop orders.",
        proved=True,
    )


def _barred_stops(instance: Instance, abilities: Abilities, deadline: float) -> Iterator[Obstacle]:
    """Both ends of a shipment get its reason."""
    reach, reasons = Reach(instance), dict[Order, Reason | None]()
    collects = instance.rich_nodes.pickup[: len(instance.customers) + 1].sum(axis=1) > 0
    backhauls = Feature.BACKHAULS in features(instance)
    for node in np.flatnonzero(required(instance)).tolist():
        if time.perf_counter() > deadline:
            return
        if (order := order_of(instance, node)) not in reasons:
            reasons[order] = (
                _lacking_skills(instance, abilities, order)
                or _out_of_reach(instance, abilities, order)
                or _oversized(instance, abilities, order)
                or (_out_of_order(collects, order) if backhauls else None)
                or reach.obstacle(order, np.flatnonzero(abilities.able[:, node]).tolist())
            )
        if reason := reasons[order]:
            yield Obstacle(instance.ids[node], *reason, proved=True)


def _misfit_pin(instance: Instance, subject: str, pins: list[str], skills: list[str]) -> Reason:
    if not all(any(kind.count != 0 for kind in instance.roster.pinned_types(p)) for p in pins):
        why = "which is out of service"
    elif len(pins) > 1:
        why = "but one vehicle must serve both of its ends"
    else:
        why = f"which lacks {listed(skills, 'or')}"
    return f"{subject} is pinned to {listed(pins)}, {why}", "Change or empty its `vehicle`."


def _lacking_skills(instance: Instance, abilities: Abilities, order: Order) -> Reason | None:
    if abilities.skilled[:, order[0]].any():
        return None
    needed = sorted({skill for node in order for skill in instance.customers[node - 1].skills})
    owned = {skill for kind in instance.vehicle_types if kind.count != 0 for skill in kind.skills}
    subject = "it" if len(order) == 1 else "its shipment"
    if pins := sorted(set(filter(None, (instance.customers[n - 1].vehicle for n in order)))):
        return _misfit_pin(instance, subject, pins, needed)
    if lacking := [skill for skill in needed if skill not in owned]:
        skills = f"skill{'s' * (len(lacking) > 1)} {listed(lacking)}"
        return (
            f"{subject} needs the {skills}, which no vehicle has",
            f"Give a vehicle type the {skills}, or correct the spelling.",
        )
    return (
        f"{subject} needs the skills {listed(needed)}, and no one vehicle has them all",
        "Give one vehicle type all of them, or split the order.",
    )


def _out_of_reach(instance: Instance, abilities: Abilities, order: Order) -> Reason | None:
    if abilities.admitted[:, order[0]].any():
        return None
    stop = instance.customers[order[0] - 1]
    vehicle = "vehicle with its skills" if stop.skills else "vehicle"
    return (
        f"it is loaded at {stop.from_depot}, where no {vehicle} starts loaded or may call",
        f"Add {stop.from_depot} to the reload_at of a vehicle type, or base one there.",
    )


def _oversized(instance: Instance, abilities: Abilities, order: Order) -> Reason | None:
    node, remedy = order[0], "Split the order or add a larger vehicle type."
    if abilities.able[:, node].any():
        return None
    kinds, aboard = np.flatnonzero(abilities.admitted[:, node]), abilities.aboard[node].tolist()
    vehicle = "vehicle" if len(kinds) == abilities.available.sum() else "vehicle with its skills"
    if len(kinds) < abilities.skilled[:, node].sum():
        vehicle = "vehicle that can load it"
    most = instance.rich_fleet.max_loads[kinds]
    for load in np.flatnonzero(aboard > most.max(axis=0)).tolist():
        largest = instance.vehicle_types[kinds[most[:, load].argmax()]]
        capacity = amounts(largest.capacity, instance.loads, math.inf)[load]
        size, room = (goods(instance, x, load, precise=True) for x in (aboard[load], capacity))
        noun = "demand" if instance.rich_nodes.delivery[node, load] == aboard[load] else "pickup"
        what = f"{noun} {size}" if len(order) == 1 else f"its shipment's load of {size}"
        return f"{what} is more than the largest {vehicle} carries ({largest.name}, {room})", remedy
    sizes = [goods(instance, size, load, precise=True) for load, size in enumerate(aboard) if size]
    return f"no one {vehicle} has room for {listed(sizes)}", remedy


def _out_of_order(collects: Mask, order: Order) -> Reason | None:
    if collects[order[0]] and not collects[order[-1]]:
        cause = "its shipment starts at a pickup, and with backhauls no delivery may follow one"
    elif collects[order[0]] and collects[1:].all():
        cause = "with backhauls a trip begins with a delivery, but every stop has a pickup"
    else:
        return None
    return cause, "Switch backhauls off, or drop the stop."
