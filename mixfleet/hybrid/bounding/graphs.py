"""The graphs that labelling runs on: one for each vehicle type and direction."""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding.labels import ARC, STOP, Array, Graph, Rules
from mixfleet.hybrid.bounding.neighbourhoods import Neighbourhoods
from mixfleet.hybrid.bounding.network import Network
from mixfleet.hybrid.bounding.rows import CutCharges

_MOST_NODES_FOR_SHORTCUTS = 260


class Offer(NamedTuple):
    """One type's pricing problem."""

    kind: int
    usable: Array
    credits: Array
    charges: CutCharges
    loaded: bool = True  # False allows leaving the capacity out, where time limits routes


class Graphs:
    def __init__(self, network: Network, neighbourhoods: Neighbourhoods) -> None:
        self._network, self._neighbourhoods = network, neighbourhoods
        closing = network.latest[np.isfinite(network.latest)]
        self._start = float(network.earliest[0])
        self._end = float(min(network.latest[0], closing.max(initial=0.0)))
        self.by_time = self._windows_bind()
        self._quickest = _quickest_times(network)
        legs = np.where(network.allowed, network.legs, np.inf)
        self._shortest_leg = np.minimum(legs[:, 1:].min(axis=1), legs[1:].min(axis=0))
        self._shapes: dict[tuple[int, bool, bool], tuple[Rules, Array]] = {}

    def build(self, offer: Offer, backward: bool = False, by_tail: bool = False) -> Graph:
        """Arcs are grouped by head unless `by_tail`, and the shortest come first."""
        kind, usable, credits, charges, loaded = offer
        network, sets = self._network, self._neighbourhoods
        shape = kind, backward, loaded
        if shape not in self._shapes:
            self._shapes[shape] = self._shape(*shape)
        rules, stops = self._shapes[shape]
        stops["member_of"], stops["remembered_by"] = charges.member_of, charges.remembered_by

        grouped = usable if backward != by_tail else usable.T
        groups, ranks = np.nonzero(np.take_along_axis(grouped, sets.nearest, axis=1))
        others = sets.nearest[groups, ranks]
        tails, heads = (groups, others) if by_tail else (others, groups)
        driven = (heads, tails) if backward else (tails, heads)
        arcs = np.empty(len(heads), ARC)
        arcs["tail"], arcs["head"], arcs["bit"] = tails, heads, sets.bits[tails, heads]
        arcs["cost"] = network.arc_costs(kind, *driven) - credits[driven]
        arcs["leg"] = network.legs[driven]
        first_arc = np.searchsorted(groups, np.arange(network.size + 1))

        quickest = self._quickest.T if backward else self._quickest
        away = quickest[np.arange(network.size)[:, None], sets.neighbours]
        deadlines = stops["latest"][sets.neighbours] - away
        rules = rules._replace(words=math.ceil(len(charges.penalties) / 64))
        return Graph(
            rules, stops, first_arc, arcs, sets.neighbours, deadlines, sets.bits, charges.penalties
        )

    def _windows_bind(self) -> bool:
        """Whether time orders the customers enough to be the main resource."""
        network, span = self._network, self._end - self._start
        widths = (network.latest - network.earliest)[1:]
        return bool(span > 0 and network.waits and np.isfinite(widths).mean() >= 0.5)

    def _shape(self, kind: int, backward: bool, loaded: bool) -> tuple[Rules, Array]:
        network = self._network
        capacity, max_duration = float(network.capacity[kind]), float(network.max_duration[kind])
        stops = np.zeros(network.size, STOP)
        stops["earliest"], stops["latest"] = 0.0, math.inf
        if network.windows:
            stops["earliest"] = -network.latest if backward else network.earliest
            stops["latest"] = -network.earliest if backward else network.latest

        crumb = 0.05 / network.size
        instant = self._shortest_leg <= crumb * min(max_duration, network.latest[0] - self._start)
        if not self.by_time or (loaded and network.demand.sum() > capacity) or instant[1:].any():
            stops["demand"] = network.demand
        stops["weightless"][1:] = (instant & (network.demand <= crumb * capacity))[1:]
        span = self._end - self._start if self.by_time else capacity
        scale = 1 / span if span > 0 else 0.0
        strides = (network.demand + network.demand[1:].min()) / 2
        stops["stride"] = scale * np.minimum(self._shortest_leg if self.by_time else strides, span)
        rules = Rules(
            capacity=capacity,
            max_duration=max_duration,
            time_cost=float(network.time_cost[kind]),
            max_weightless=int(stops["weightless"].sum()),
            words=0,
            windows=network.windows,
            waits=network.waits and bool(network.time_cost[kind] or max_duration < math.inf),
            last_opening=float(stops["earliest"].max()),
            by_time=self.by_time,
            origin=-self._end if backward else self._start,
            scale=scale,
        )
        return rules, stops


def _quickest_times(network: Network) -> Array:
    """At most the time from each node to each other, by any way round."""
    if not network.windows or network.size > _MOST_NODES_FOR_SHORTCUTS:
        return np.broadcast_to(0.0, network.legs.shape)
    times = np.where(network.allowed, network.legs, network.legs.max())
    for via in range(1, network.size):
        np.minimum(times, times[:, via, None] + times[via], out=times)
    return times
