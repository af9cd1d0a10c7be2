"""Fleet mixes that get a run of their own. A mix is a count for each vehicle type."""

import math
import random
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.instances.evaluation.costs import tour_cost, tour_usage
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.instances.plan import Tour

_SLACK = 0.5, 1.2  # what is added to a fractional count before it is rounded down
_LEAST_SAVING = 0.02  # of the plan's fixed costs; annealing takes smaller steps by itself


class Limits(NamedTuple):
    """The most vehicles that a run may use."""

    counts: tuple[float, ...] | None = None  # of each type, until the run's mix has frozen
    vehicles: float = math.inf  # in all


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
    sizes, changes = np.c_[offered, instance.rich_fleet.max_loads], []
    for kind in np.flatnonzero(used):
        saved = fleet.fixed_cost[kind] - fleet.fixed_cost
        smaller = (sizes < sizes[kind]).any(axis=1) & (used < fleet.count) & (saved > least)
        changes += [-one[kind]] * bool(fleet.fixed_cost[kind] > least and len(plan) > 1)
        changes += list(one[smaller] - one[kind])
    return [mix for mix in (used + change for change in changes) if (mix @ offered >= needed).all()]


def tighter(instance: Instance, plan: Sequence[Tour]) -> list[Limits]:
    """Limits that leave the rest of the mix open: fewer vehicles, or fewer of a dear type."""
    fleet, used = instance.fleet, mix_of(instance, plan)
    if not fleet.fixed_cost @ used:
        return []
    fewest = _fewest(instance, plan)
    likely = min(max(fewest, _busy_vehicles(instance, plan)) + 1, len(plan) - 1)
    saving = fleet.fixed_cost.max(where=used > 0, initial=0.0)
    limits = [
        Limits(vehicles=count)
        for count in sorted({likely, len(plan) - 1})
        if count >= fewest
        and (len(plan) - count) * saving > _LEAST_SAVING * fleet.fixed_cost @ used
    ]
    if (counts := without_dearest_type(instance, plan)) is not None:
        limits.insert(0, Limits(tuple(counts), limits[0].vehicles if limits else len(plan)))
    swaps = [mix for mix in leaner(instance, plan) if mix.sum() == len(plan)]
    for kind in np.argsort(-fleet.fixed_cost, kind="stable"):
        if any(mix[kind] < used[kind] for mix in swaps):
            limits.append(_one_fewer_of(kind, used))
    return limits


def roomier(instance: Instance, plan: Sequence[Tour]) -> Limits | None:
    """For routes that overfill their vehicles: as many, with a dearer one for the cheapest."""
    fleet, used = instance.fleet, mix_of(instance, plan)
    cheapest = np.where(used, fleet.fixed_cost, np.inf).argmin()
    if not ((fleet.fixed_cost > fleet.fixed_cost[cheapest]) & (used < fleet.count)).any():
        return None
    return _one_fewer_of(cheapest, used)


def _one_fewer_of(kind: int | np.intp, used: Floats) -> Limits:
    return Limits(tuple(np.where(np.arange(len(used)) == kind, used - 1, np.inf)), used.sum())


def without_dearest_type(instance: Instance, plan: Sequence[Tour]) -> Floats | None:
    """The fleet less the plan's type that pays most for a stop, if the rest could do the work."""
    used, counts = mix_of(instance, plan), instance.fleet.count.copy()
    if np.count_nonzero(used) < 2:
        return None
    kinds = [tour.kind for tour in plan]
    costs = np.bincount(kinds, [tour_cost(instance, tour) for tour in plan])
    stops = np.bincount(kinds, [len(tour.customers) for tour in plan])
    dearest = (costs / np.maximum(stops, 1)).argmax()
    counts[dearest], (needed, offered) = 0, _workload(instance)
    fits = (np.minimum(counts, len(plan)) @ offered >= needed).all()
    return counts if fits and used[dearest] > 1 else None


def _fewest(instance: Instance, plan: Sequence[Tour]) -> int:
    """How many vehicles of whatever types the work needs at least, up to the plan's number."""
    needed, offered = _workload(instance)
    vehicles = np.repeat(offered, np.minimum(instance.fleet.count, len(plan)).astype(int), axis=0)
    most = np.sort(vehicles, axis=0)[::-1].cumsum(axis=0)[: len(plan) - 1]
    return 1 + int(np.count_nonzero((most < needed).any(axis=1)))


def _busy_vehicles(instance: Instance, plan: Sequence[Tour]) -> int:
    """How many of the longest working day the plan's hours would fill."""
    hours = sum(tour_usage(instance, tour).duration for tour in plan)
    return math.ceil(hours / (_working_days(instance).max() or math.inf))


def _working_days(instance: Instance) -> Floats:
    shifts = instance.rich_fleet.returns_by - instance.rich_fleet.leaves_from
    return np.minimum(instance.fleet.max_duration, shifts)


def _workload(instance: Instance) -> tuple[Floats, Floats]:
    """What the required stops need, and [kind] how much of it one vehicle can do in a day.

    That is their deliveries, pickups, service time and number: of all of them, and of those that
    only some types can serve.
    """
    nodes, fleet = instance.rich_nodes, instance.rich_fleet
    required = (nodes.prize == np.inf) & (nodes.leader == np.arange(len(nodes.prize)))
    required[0] = required[len(instance.customers) + 1 :] = False
    loads = fleet.max_loads * np.minimum(fleet.max_trips, len(instance.customers))[:, None]
    hours = _working_days(instance)
    needs = np.c_[nodes.delivery, nodes.pickup, instance.nodes.service, required][required]
    day, skilled = np.c_[loads, loads, hours, fleet.max_stops], fleet.skilled[:, required]
    needed, offered = [needs.sum(axis=0)], [day]
    for able in np.unique(skilled, axis=1).T:
        needed.append(needs[~skilled[~able].any(axis=0)].sum(axis=0))
        offered.append(np.where(able[:, None], day, 0.0))
    return np.hstack(needed), np.minimum(np.hstack(offered), np.hstack(needed))


def trimmed(plan: Sequence[Tour], limits: Limits) -> list[Tour]:
    """Without its shortest routes, as far as the limits ask."""
    kept: list[Tour] = []
    used = Counter[int]()
    for tour in sorted(plan, key=lambda tour: -len(tour.nodes)):
        used[tour.kind] += 1
        has_type = limits.counts is None or used[tour.kind] <= limits.counts[tour.kind]
        if has_type and len(kept) < limits.vehicles:
            kept.append(tour)
    return kept
