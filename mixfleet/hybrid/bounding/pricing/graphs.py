"""The graphs that labelling runs on: one for each vehicle type, direction and view."""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding.master.rows import CutCharges
from mixfleet.hybrid.bounding.network import Network
from mixfleet.hybrid.bounding.pricing.labels import ARC, STOP, Array, Graph, Resources
from mixfleet.hybrid.bounding.pricing.ng_sets import NgSets

_MOST_NODES_FOR_SHORTCUTS = 260


class Subproblem(NamedTuple):
    """One type's pricing problem."""

    kind: int
    usable: Array
    credits: Array
    charges: CutCharges


class View(NamedTuple):
    """Which resources a graph has."""

    by_time: bool  # whether the main resource is time, or else load
    loaded: bool = True  # False leaves the capacity out, where time limits the routes
    relaxed: bool = False  # leaves out the other resource, the waiting and the subset rows


class Graphs:
    def __init__(self, network: Network, ng_sets: NgSets) -> None:
        self._network, self._ng_sets = network, ng_sets
        closes = np.isfinite(network.latest)
        self._start = float(network.earliest[0])
        self._end = float(min(network.latest[0], network.latest[closes].max(initial=0.0)))
        self.has_timeline = self._end > self._start and network.waits and closes.mean() >= 0.5
        self._quickest = _quickest_times(network)
        legs = np.where(network.allowed, network.legs, np.inf)
        self._shortest_leg = np.minimum(legs[:, 1:].min(axis=1), legs[1:].min(axis=0))
        self._shapes: dict[tuple[int, View, bool], tuple[Resources, Array]] = {}

    def time_binds(self) -> list[bool]:
        """For each type, a guess at whether time makes the better main resource."""
        network = self._network
        if not self.has_timeline:
            return [False] * network.kinds
        stops_in_time = (self._end - self._start) / max(np.median(self._shortest_leg[1:]), 1e-100)
        share = np.where(network.time_cost > 0, 0.85, 0.55)
        return (network.capacity > share * stops_in_time * network.demand[1:].mean()).tolist()

    def build(
        self, offer: Subproblem, view: View, backward: bool = False, by_tail: bool = False
    ) -> Graph:
        """Arcs are grouped by head unless `by_tail`, and the shortest come first."""
        kind, usable, credits, charges = offer
        network, sets, shape = self._network, self._ng_sets, (kind, view, backward)
        if shape not in self._shapes:
            self._shapes[shape] = self._shape(*shape)
        resources, stops = self._shapes[shape]
        if not view.relaxed:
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
        resources = resources._replace(words=math.ceil(len(charges.penalties) / 64))
        return Graph(
            resources,
            stops,
            first_arc,
            arcs,
            sets.neighbours,
            deadlines,
            sets.bits,
            charges.penalties,
        )

    def _shape(self, kind: int, view: View, backward: bool) -> tuple[Resources, Array]:
        network = self._network
        capacity, max_duration = float(network.capacity[kind]), float(network.max_duration[kind])
        windows = network.windows and (view.by_time or not view.relaxed)
        stops = np.zeros(network.size, STOP)
        stops["earliest"], stops["latest"] = -math.inf, math.inf
        if windows:
            stops["earliest"] = -network.latest if backward else network.earliest
            stops["latest"] = -network.earliest if backward else network.latest

        crumb = 0.05 / network.size
        horizon = min(max_duration, network.latest[0] - self._start if view.by_time else math.inf)
        instant = self._shortest_leg <= crumb * horizon
        loaded = view.loaded and not view.relaxed and network.demand.sum() > capacity
        if loaded or not view.by_time or instant[1:].any():
            stops["demand"] = network.demand
        stops["weightless"][1:] = (instant & (network.demand <= crumb * capacity))[1:]

        span = self._end - self._start if view.by_time else capacity
        scale = 1 / span if span > 0 else 0.0
        strides = (network.demand + network.demand[1:].min()) / 2
        stops["stride"] = scale * np.minimum(self._shortest_leg if view.by_time else strides, span)
        waiting_matters = bool(network.time_cost[kind] or max_duration < math.inf)
        resources = Resources(
            capacity=capacity,
            max_duration=max_duration,
            time_cost=float(network.time_cost[kind]),
            max_weightless=int(stops["weightless"].sum()),
            words=0,
            windows=windows,
            waits=network.waits and waiting_matters and not view.relaxed,
            last_opening=float(stops["earliest"].max()),
            by_time=view.by_time,
            origin=-self._end if backward else self._start,
            scale=scale,
        )
        return resources, stops


def _quickest_times(network: Network) -> Array:
    """At most the time from each node to each other, by any way round."""
    if not network.windows or network.size > _MOST_NODES_FOR_SHORTCUTS:
        return np.broadcast_to(0.0, network.legs.shape)
    times = np.where(network.allowed, network.legs, network.legs.max())
    for via in range(1, network.size):
        np.minimum(times, times[:, via, None] + times[via], out=times)
    return times
