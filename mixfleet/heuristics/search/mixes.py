"""Fleet mixes that get a run of their own. A mix is a count for each vehicle type."""

import random
from collections import Counter
from collections.abc import Sequence

import numpy as np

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


def leaner(instance: Instance, plan: Sequence[Tour], draw: random.Random) -> Floats | None:
    """The plan's mix less one vehicle, or with a smaller in its place, if the loads could fit."""
    fleet = instance.fleet
    used = mix_of(instance, plan)
    room = fleet.max_load[used > 0] @ used[used > 0] - instance.nodes.demand.sum()
    least, one = _LEAST_SAVING * fleet.fixed_cost @ used, np.eye(len(used))
    changes = []
    for kind in np.flatnonzero((used > 0) & (fleet.max_load < np.inf)):
        if fleet.max_load[kind] <= room and fleet.fixed_cost[kind] > least and len(plan) > 1:
            changes.append(-one[kind])
        lost = fleet.max_load[kind] - fleet.max_load
        saved = fleet.fixed_cost[kind] - fleet.fixed_cost
        smaller = (used < fleet.count) & (lost > 0) & (lost <= room) & (saved > least)
        changes += list(one[smaller] - one[kind])
    return used + draw.choice(changes) if changes else None


def trimmed(plan: Sequence[Tour], counts: Floats) -> list[Tour]:
    """Without the shortest routes of each type that has more than its count."""
    kept, used = [], Counter[int]()
    for tour in sorted(plan, key=lambda tour: -len(tour.nodes)):
        used[tour.kind] += 1
        if used[tour.kind] <= counts[tour.kind]:
            kept.append(tour)
    return kept
