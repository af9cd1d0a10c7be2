"""A plan in a moment, for a method whose time ran out before it had one."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mixfleet.instances.instance import Instance
from mixfleet.instances.plan import Tour


def completed(instance: Instance, tours: Sequence[Tour]) -> list[Tour]:
    """These routes of a plain instance, and new ones on the largest vehicles that are free."""
    plan, free = list(tours), instance.fleet.count.copy()
    np.subtract.at(free, [tour.kind for tour in tours], 1)
    waiting = np.ones(len(instance.customers) + 1, bool)
    waiting[[0, *(node for tour in tours for node in tour.nodes)]] = False
    for kind in np.argsort(-instance.fleet.capacity, kind="stable").tolist():
        while free[kind] > 0 and (nodes := _route(instance, kind, waiting)):
            plan.append(Tour(kind, nodes))
            free[kind] -= 1
    return plan


def _route(instance: Instance, kind: int, waiting: NDArray[np.bool_]) -> tuple[int, ...]:
    """On to whoever can be served soonest and still lets the vehicle return, who stops waiting."""
    nodes, durations = instance.nodes, instance.durations
    left = np.flatnonzero(waiting)
    homeward = np.where(instance.distances[left, 0] < np.inf, durations[left, 0], np.inf)
    demand, opens, closes = nodes.demand[left], nodes.hard_earliest[left], nodes.hard_latest[left]
    rest = nodes.service[left] + homeward
    room, longest = instance.fleet.capacity[kind], instance.fleet.max_duration[kind]
    route, time = [0], nodes.hard_earliest[0]
    departure = np.maximum(time, opens - durations[0, left])  # if that customer comes first
    while True:
        start = np.maximum(time + durations[route[-1], left], opens)
        fits = (demand <= room) & (start <= closes) & (start + rest < np.inf)
        fits &= start + rest <= np.minimum(nodes.hard_latest[0], departure + longest)
        fits &= instance.distances[route[-1], left] < np.inf
        if not fits.any():
            return tuple(route[1:])
        chosen = np.where(fits, start, np.inf).argmin()
        if len(route) == 1:
            departure = departure[chosen]
        route.append(left.item(chosen))
        time, room = start[chosen] + nodes.service[route[-1]], room - demand[chosen]
        waiting[route[-1]], demand[chosen] = False, np.inf
