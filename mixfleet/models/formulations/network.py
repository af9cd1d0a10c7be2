"""The arcs that each vehicle, or each vehicle type, may drive."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mixfleet.instances.instance import Instance
from mixfleet.models.formulations.timing import (
    Timing,
    given_timing,
    shortest_durations,
    tightened,
)

Arc = tuple[int, int, int]  # origin, target and layer

_ROOM = 1000  # as printed, a capacity is cut only if it holds all demand this many times


class ModelData:
    """One layer of arcs for each entry of `kinds`, which gives the layer's vehicle type.

    Layers of one type are its vehicles. When strengthened, they are ordered by their
    lowest-numbered customer, so the n-th of them serves none of the first n - 1 that it could.
    """

    def __init__(self, instance: Instance, kinds: Sequence[int], *, strengthened: bool) -> None:
        self.instance, self.kinds, self.strengthened = instance, list(kinds), strengthened
        self.customers, self.layers = range(1, len(instance.ids)), range(len(kinds))
        self.demand: list[float] = instance.nodes.demand.tolist()
        enough = sum(self.demand) * (1 if strengthened else _ROOM)
        self.type_capacity = np.minimum(instance.fleet.capacity, enough)
        self.capacity: list[float] = self.type_capacity[self.kinds].tolist()

        self.timing = given_timing(instance)
        allowed = np.isfinite(instance.distances) & ~np.eye(len(instance.ids), dtype=bool)
        if strengthened:
            allowed &= self._tighten_windows()
        by_type = {k: allowed & self._fits(k) if strengthened else allowed for k in set(kinds)}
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

    def _tighten_windows(self) -> NDArray[np.bool_]:
        """Narrow `timing`, and return the arcs that can be driven on time."""
        given, slack = self.timing, 2 * self.instance.time_tolerance
        earliest, latest, legs = tightened(given)
        reachable = earliest <= latest + slack
        earliest = np.where(reachable, earliest, given.earliest)
        latest = np.where(reachable, np.maximum(latest, earliest), given.latest)
        self.timing = Timing(earliest, latest, legs)
        return reachable & reachable[:, None] & (earliest[:, None] + legs <= latest + slack)

    def _fits(self, kind: int) -> NDArray[np.bool_]:
        instance, demand = self.instance, self.instance.nodes.demand
        fits = demand[:, None] + demand <= instance.fleet.max_load[kind]
        limit = instance.fleet.max_duration[kind] + 2 * instance.time_tolerance
        return fits & (shortest_durations(self.timing) <= limit) if limit < np.inf else fits


def _without_first_customers(mask: NDArray[np.bool_], count: int) -> NDArray[np.bool_]:
    skipped = 1 + np.flatnonzero(mask[:, 1:].any(axis=0))[:count]
    mask = mask.copy()
    mask[skipped] = mask[:, skipped] = False
    return mask
