"""The arcs that each vehicle, or each vehicle type, may drive."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mixfleet.instances.columns import LOAD_TOLERANCE
from mixfleet.instances.instance import Instance
from mixfleet.instances.matrices import Floats
from mixfleet.models.formulations.clock import Clock
from mixfleet.models.formulations.timing import shortest_durations, tightened
from mixfleet.models.solvers.problem import power_of_two

Arc = tuple[int, int, int]  # origin, target and layer

_ROOM = 1000  # as printed, a capacity is cut only if it holds all demand this many times
_FINEST_LOAD = 2.0**-16  # of the largest capacity; a solver cannot be trusted with finer ones


class ModelData:
    """One layer of arcs for each entry of `kinds`, which gives the layer's vehicle type.

    Layers of one type are its vehicles. When strengthened, they are ordered by their
    lowest-numbered customer, so the n-th of them serves none of the first n - 1 that it could.
    """

    def __init__(self, instance: Instance, kinds: Sequence[int], *, strengthened: bool) -> None:
        self.instance, self.kinds, self.strengthened = instance, list(kinds), strengthened
        self.customers, self.layers = range(1, len(instance.ids)), range(len(kinds))
        demand, self.type_capacity = _loads(instance, 1 if strengthened else _ROOM)
        self.demand: list[float] = demand.tolist()
        self.capacity: list[float] = self.type_capacity[self.kinds].tolist()

        self.clock = Clock(instance)
        self.timing = self.clock.timing
        allowed = np.isfinite(self.timing.legs) & ~np.eye(len(instance.ids), dtype=bool)
        if strengthened:
            self.timing, on_time = tightened(self.timing, 2 * instance.time_tolerance)
            allowed &= on_time
        by_type = {kind: allowed & self._fits(kind) for kind in set(kinds)}
        self.arcs: list[Arc] = []
        for layer, kind in enumerate(self.kinds):
            mask = by_type[kind]
            if strengthened:
                mask = _without_first_customers(mask, self.kinds[:layer].count(kind))
            self.arcs += [(i, j, layer) for i, j in np.argwhere(mask).tolist()]

        self.into: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        self.out_of: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        self.between: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        for arc in self.arcs:
            self.into[arc[1], arc[2]].append(arc)
            self.out_of[arc[0], arc[2]].append(arc)
            self.between[arc[0], arc[1]].append(arc)

    def departures(self, kind: int) -> list[Arc]:
        return [arc for v in self.layers if self.kinds[v] == kind for arc in self.out_of[0, v]]

    def _fits(self, kind: int) -> NDArray[np.bool_]:
        """The arcs that a type's limits allow. As printed, only shortened arcs can fail them."""
        instance, demand, cut = self.instance, self.instance.nodes.demand, self.clock.cut
        fits = demand[:, None] + demand <= instance.fleet.max_load[kind]
        limit = instance.fleet.max_duration[kind] + 2 * instance.time_tolerance
        if limit < np.inf:
            fits &= shortest_durations(self.timing.legs + cut) <= limit
        return fits if self.strengthened else fits | (cut == 0)


def _loads(instance: Instance, room: float) -> tuple[Floats, Floats]:
    """Demands, and capacities of at most `room` times their sum.

    If some are too fine for a solver, all are rounded down to a common step. Every load that fits
    still does, and `repair` cuts off those that only seem to.
    """
    demand = instance.nodes.demand
    capacity = np.minimum(instance.fleet.capacity, room * demand.sum())
    loads, step = np.append(demand, capacity), power_of_two(capacity.max()) * _FINEST_LOAD
    demand = np.minimum(demand, 2 * capacity.max() or 1.0)  # too large for all, by any amount
    if not ((loads > 0) & (loads < step)).any():
        return demand, capacity
    return demand // step * step, capacity * (1 + 2 * LOAD_TOLERANCE) // step * step


def _without_first_customers(mask: NDArray[np.bool_], count: int) -> NDArray[np.bool_]:
    skipped = 1 + np.flatnonzero(mask[:, 1:].any(axis=0))[:count]
    mask = mask.copy()
    mask[skipped] = mask[:, skipped] = False
    return mask
