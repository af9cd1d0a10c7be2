"""The graphs that labelling runs on: one for each class of route, direction and view."""

import math
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.master.rows import CutCharges, Prices, Rows
from mixfleet.bounds.pricing.arcs import Arcs
from mixfleet.bounds.pricing.completion import NO_TABLE, CompletionTable
from mixfleet.bounds.pricing.labels import ARC, STOP, Graph, Resources, Rich, label_type
from mixfleet.bounds.pricing.ng_sets import NgSets
from mixfleet.bounds.pricing.shipments import FAR_AWAY, PairedShipments, Pairs
from mixfleet.bounds.scales import latest_useful_time
from mixfleet.bounds.usage import PENALTY, WAITING
from mixfleet.bounds.windows import PIECE, Pieces

_TIMED_SHARE = 0.5  # of the nodes must have a deadline for time to be a main resource
# Time is the main resource if the capacity holds this share of the stops that the day has time for.
_SHARE_IF_PAID, _SHARE_IF_FREE = 0.85, 0.55
# A visit that uses less of a resource than this over the number of nodes is counted instead. On a
# tiny instance the second figure, over its square, is more: cycles are all that makes one hard.
_CRUMB, _TINY_CRUMB = 0.05, 5.0

NO_LOAD, HEAVY_LOADS, ALL_LOADS = range(3)
"""Fewer demands make more labels comparable. The middle one leaves out the weightless visits."""


class Subproblem(NamedTuple):
    """One class's pricing problem."""

    kind: int
    usable: Array
    prices: Prices
    credits: Array
    charges: CutCharges
    completions: tuple[CompletionTable, CompletionTable] = (NO_TABLE, NO_TABLE)

    @staticmethod
    def of(kind: int, usable: Array, rows: Rows, duals: Array) -> "Subproblem":
        prices = rows.prices(duals, kind)
        return Subproblem(kind, usable, prices, prices.credits(), rows.charges(duals, kind))

    @property
    def rates(self) -> Array:
        return self.prices.rates


class View(NamedTuple):
    """Which resources a graph has."""

    by_time: bool  # whether the main resource is time, or else load
    loads: int = ALL_LOADS


class Graphs:
    def __init__(self, arcs: Arcs, ng_sets: NgSets, shipments: PairedShipments) -> None:
        network = self._network = arcs.network
        self._arcs, self._ng_sets, self._shipments = arcs, ng_sets, shipments
        self._is_rich = network.piecewise or network.shipments or len(network.other_limits) > 0
        self.label = label_type(
            self._is_rich, len(network.other_limits), len(shipments.collections)
        )
        closes = np.isfinite(network.latest)
        self._start = float(network.earliest[0])
        self._end = float(min(network.latest[0], network.latest[closes].max(initial=0.0)))
        timed = network.waits and closes.mean() >= _TIMED_SHARE
        self.has_timeline = self._end > self._start and timed
        onward, inward = arcs.quickest[:, 1:].min(axis=1), arcs.quickest[1:].min(axis=0)
        self._shortest_leg = np.minimum(onward, inward)
        # Any way round has a first and a last leg. An unreachable node gets a finite time.
        self._quickest = np.minimum(arcs.quickest, onward[:, None] + inward).clip(max=FAR_AWAY)
        self._shapes: dict[tuple[int, View, bool], tuple[Resources, Array]] = {}

    def time_binds(self) -> list[bool]:
        """For each class, a guess at whether time makes the better main resource."""
        network = self._network
        if not self.has_timeline:
            return [False] * network.kinds
        stops_in_time = (self._end - self._start) / max(np.median(self._shortest_leg[1:]), 1e-100)
        share = np.where(network.objective[:, WAITING] > 0, _SHARE_IF_PAID, _SHARE_IF_FREE)
        return (network.capacity >= share * stops_in_time * network.demand[1:].mean()).tolist()

    def build(
        self, subproblem: Subproblem, view: View, backward: bool = False, by_tail: bool = False
    ) -> Graph:
        """Arcs are grouped by head unless `by_tail`, and the shortest come first."""
        kind, usable, _, credits, charges, completions = subproblem
        network, sets = self._network, self._ng_sets
        resources, stops = self._resources(subproblem, view, backward)
        grouped = usable if backward != by_tail else usable.T
        groups, ranks = np.nonzero(np.take_along_axis(grouped, self._arcs.nearest, axis=1))
        others = self._arcs.nearest[groups, ranks]
        pieces = None
        if network.piecewise:
            copies, pieces = _copies(network.pieces(kind, backward), others if by_tail else groups)
            groups, others = groups[copies], others[copies]
        tails, heads = (groups, others) if by_tail else (others, groups)
        driven = (heads, tails) if backward else (tails, heads)
        arcs = np.empty(len(heads), ARC)
        arcs["tail"], arcs["head"], arcs["bit"] = tails, heads, sets.bits[tails, heads]
        arcs["cost"] = self._arcs.costs(kind, subproblem.rates, *driven) - credits[driven]
        arcs["leg"], arcs["index"] = self._arcs.of[kind].legs[driven], np.arange(len(arcs))
        first_arc = np.searchsorted(groups, np.arange(network.size + 1))

        quickest = self._quickest.T if backward else self._quickest
        away = quickest[np.arange(network.size)[:, None], sets.neighbours]
        deadlines = stops["latest"][sets.neighbours] - away
        rich = None
        if self._is_rich:
            pairs = self._shipments.seen_by(kind, backward, stops)
            rich = self._rich(subproblem, driven, _windows(stops, heads, pieces), pairs)
        neighbourhood = sets.neighbours, deadlines, sets.bits
        return Graph(
            resources, stops, first_arc, arcs, *neighbourhood, charges, rich, completions[backward]
        )

    def _rich(
        self, subproblem: Subproblem, driven: tuple[Array, Array], pieces: Array, pairs: Pairs
    ) -> Rich:
        """Each end of an arc brings half of what it uses."""
        network, columns = self._network, self._network.other_limits
        uses = np.zeros((len(pieces), len(columns)))
        for place, column in enumerate(columns):
            unit, amounts = np.arange(len(subproblem.rates)) == column, network.amounts[:, column]
            uses[:, place] = self._arcs.costs(subproblem.kind, unit * 1.0, *driven)
            uses[:, place] += 0.5 * (amounts[driven[0]] + amounts[driven[1]])
        limits = network.limits[subproblem.kind, columns]
        uses[:, limits == math.inf] = 0
        weight = max(float(subproblem.rates[PENALTY]), 0.0)
        return Rich(limits, uses, pieces, network.soft, weight, pairs)

    def _resources(
        self, subproblem: Subproblem, view: View, backward: bool
    ) -> tuple[Resources, Array]:
        network, shape = self._network, (subproblem.kind, view, backward)
        if shape not in self._shapes:
            self._shapes[shape] = self._shape(*shape)
        resources, stops = self._shapes[shape]
        time_cost = max(float(subproblem.rates[WAITING]), 0.0)
        matters = time_cost > 0 or resources.max_duration < math.inf
        waits = network.waits and matters and not network.soft
        words = math.ceil(len(subproblem.charges.penalties) / 64)
        return resources._replace(words=words, time_cost=time_cost, waits=waits), stops

    def _shape(self, kind: int, view: View, backward: bool) -> tuple[Resources, Array]:
        network = self._network
        capacity, max_duration = float(network.capacity[kind]), float(network.max_duration[kind])
        windows = network.windows
        stops = np.zeros(network.size, STOP)
        stops["earliest"], stops["latest"] = -math.inf, math.inf
        leaving = -math.inf, math.inf
        if windows:
            stops["earliest"], stops["latest"], leaving = self._times(kind, backward)
        openings = [stops["earliest"].max(), leaving[0]]
        if network.piecewise:
            openings.append(network.pieces(kind, backward).pieces["opens"].max())
        if backward and windows:
            # A label's `late` stops at the last opening. If that were before the first closing, as
            # in a class that never waits, the time between the two would be joined as waiting.
            openings.append(min(stops["latest"].min(), leaving[1]))

        crumb = max(_CRUMB / network.size, _TINY_CRUMB / network.size**2)
        horizon = min(max_duration, network.latest[0] - self._start if view.by_time else math.inf)
        instant = self._shortest_leg <= crumb * horizon
        loaded = view.loads > NO_LOAD and network.demand.sum() > capacity
        if loaded or not view.by_time or instant[1:].any():
            stops["demand"] = network.demand
        stops["weightless"][1:] = (instant & (network.demand <= crumb * capacity))[1:]

        if view.loads < ALL_LOADS:
            stops["demand"] *= 1 - stops["weightless"]

        span = self._end - self._start if view.by_time else capacity
        scale = 1 / span if span > 0 else 0.0
        strides = (stops["demand"] + stops["demand"][1:].min()) / 2
        stops["stride"] = scale * np.minimum(self._shortest_leg if view.by_time else strides, span)
        resources = Resources(
            capacity=capacity,
            max_duration=max_duration,
            time_cost=0.0,
            max_weightless=int(stops["weightless"].sum()),
            words=0,
            windows=windows,
            waits=False,
            last_opening=float(max(openings)),
            leaves_from=float(leaving[0]),
            leaves_by=float(leaving[1]),
            by_time=view.by_time,
            origin=-self._end if backward else self._start,
            scale=scale,
        )
        return resources, stops

    def _times(self, kind: int, backward: bool) -> tuple[Array, Array, tuple[float, float]]:
        """The stops' windows and that of the departure, as this direction sees them."""
        earliest, latest, leaves_from, leaves_by, _ = self._network.times(kind)
        if not backward:
            return earliest, latest, (leaves_from, leaves_by)
        if self._network.soft:  # a label with a slope needs a first time
            latest[0] = min(latest[0], 2 * latest_useful_time(self._network.instance))
        leaving = -latest[0], -earliest[0]
        earliest[0], latest[0] = leaves_from, leaves_by
        return -latest, -earliest, leaving


def _copies(pieces: Pieces, heads: Array) -> tuple[Array, Array]:
    """Each arc once for each piece of its head's window: the arcs' numbers, and the pieces."""
    counts = np.diff(pieces.first)[heads]
    arcs = np.repeat(np.arange(len(heads)), counts)
    ranks = np.arange(len(arcs)) - np.repeat(counts.cumsum() - counts, counts)
    return arcs, pieces.pieces[pieces.first[heads[arcs]] + ranks]


def _windows(stops: Array, heads: Array, pieces: Array | None) -> Array:
    """The pieces, or else each head's one window. The depot's is the class's own."""
    plain = np.full(len(heads), True) if pieces is None else heads == 0
    pieces = np.zeros(len(heads), PIECE) if pieces is None else pieces
    pieces["opens"][plain] = stops["earliest"][heads[plain]]
    pieces["closes"][plain] = stops["latest"][heads[plain]]
    return pieces
