"""Fleet mixes that get a run of their own. A mix is a count for each vehicle type."""

import random
from collections import Counter
from collections.abc import Sequence

import numpy as np

from mixfleet.instances.evaluation.costs import tour_cost
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour

_SLACK = 0.5, 1.2  # what is added to a fractional count before it is rounded down
_LEAST_SAVING = 0.02  # of the plan's fixed costs; annealing takes smaller steps by itself


def mix_of(instance: Instance, plan: Sequence[Tour]) -> Floats:
    kinds = np.array([tour.kind for tour in plan], int)
    return np.bincount(kinds, minlength=len(instance.vehicle_types)).astype(float)


def rounded(mix: Floats, draw: random.Random) -> Floats:
    """Whole counts near a fractional mix. The commonest type is unlimited, to take what is left."""
    counts = np.floor([count + draw.uniform(*_SLACK) for count in mix])
    counts[mix.argmax()] = np.inf
    return counts


def leaner(instance: Instance, plan: Sequence[Tour]) -> list[Floats]:
    """The plan's mix less one vehicle, or with a cheaper in its place, if the work could fit."""
    fleet, used = instance.fleet, mix_of(instance, plan)
    least, one = _LEAST_SAVING * fleet.fixed_cost @ used, np.eye(len(used))
    needed, offered = _workload(instance)
    changes = []
    for kind in np.flatnonzero(used):
        saved = fleet.fixed_cost[kind] - fleet.fixed_cost
        smaller = (offered < offered[kind]).any(axis=1) & (used < fleet.count) & (saved > least)
        changes += [-one[kind]] * bool(fleet.fixed_cost[kind] > least and len(plan) > 1)
        changes += list(one[smaller] - one[kind])
    return [mix for mix in (used + change for change in changes) if (mix @ offered >= needed).all()]


def may_spare_one(instance: Instance, plan: Sequence[Tour]) -> bool:
    """Whether a vehicle fewer, of whatever types, would save much and could do the work."""
    fleet, used = instance.fleet, mix_of(instance, plan)
    if len(plan) < 2 or fleet.fixed_cost[used > 0].max() <= _LEAST_SAVING * fleet.fixed_cost @ used:
        return False
    needed, offered = _workload(instance)
    vehicles = np.repeat(offered, np.minimum(fleet.count, len(plan)).astype(int), axis=0)
    return bool((np.sort(vehicles, axis=0)[1 - len(plan) :].sum(axis=0) >= needed).all())


def without_dearest_type(instance: Instance, plan: Sequence[Tour]) -> Floats | None:
    """The fleet less the plan's type that pays most for a stop, if the rest could do the work."""
    used, counts = mix_of(instance, plan), instance.fleet.count.copy()
    if np.count_nonzero(used) < 2 or not instance.fleet.fixed_cost @ used:
        return None
    kinds = [tour.kind for tour in plan]
    costs = np.bincount(kinds, [tour_cost(instance, tour) for tour in plan])
    stops = np.bincount(kinds, [len(tour.customers) for tour in plan])
    counts[(costs / np.maximum(stops, 1)).argmax()] = 0
    needed, offered = _workload(instance)
    return counts if (np.minimum(counts, len(plan)) @ offered >= needed).all() else None


def _workload(instance: Instance) -> tuple[Floats, Floats]:
    """What the required stops need, and [kind] how much of it one vehicle can do in a day.

    That is their deliveries, pickups, service time and number: of all of them, and of those that
    only some types can serve.
    """
    nodes, fleet = instance.rich_nodes, instance.rich_fleet
    required = (nodes.prize == np.inf) & (nodes.leader == np.arange(len(nodes.prize)))
    required[0] = required[len(instance.customers) + 1 :] = False
    loads = fleet.max_loads * np.minimum(fleet.max_trips, len(instance.customers))[:, None]
    hours = np.minimum(instance.fleet.max_duration, fleet.returns_by - fleet.leaves_from)
    needs = np.c_[nodes.delivery, nodes.pickup, instance.nodes.service, required][required]
    day, skilled = np.c_[loads, loads, hours, fleet.max_stops], fleet.skilled[:, required]
    needed, offered = [needs.sum(axis=0)], [day]
    for able in np.unique(skilled, axis=1).T:
        needed.append(needs[~skilled[~able].any(axis=0)].sum(axis=0))
        offered.append(np.where(able[:, None], day, 0.0))
    return np.hstack(needed), np.minimum(np.hstack(offered), np.hstack(needed))


def trimmed(plan: Sequence[Tour], counts: Floats) -> list[Tour]:
    """Without the shortest routes of each type that has more than its count."""
    kept, used = [], Counter[int]()
    for tour in sorted(plan, key=lambda tour: -len(tour.nodes)):
        used[tour.kind] += 1
        if used[tour.kind] <= counts[tour.kind]:
            kept.append(tour)
    return kept
