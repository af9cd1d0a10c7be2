"""Pricing and completion bounds for the classes that only their load limits.

The load is counted in whole levels. Demands are rounded down, so a route may be a little too full.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array, lengthened
from mixfleet.bounds.limits import TooHardError
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing import labelling
from mixfleet.bounds.pricing.arcs import Arcs
from mixfleet.bounds.pricing.bucket_graph import (
    BUCKET_PROGRESS,
    FILED,
    LABEL,
    NO_LABEL,
    RIVAL,
    Buckets,
    Half,
    LoadGraph,
    file_labels,
    fill_buckets,
    join_halves,
    mark_arcs,
)
from mixfleet.bounds.pricing.completion import MARGIN, NO_TABLE
from mixfleet.bounds.pricing.graphs import Subproblem
from mixfleet.bounds.pricing.labelling import BACKWARD, EVERY_LABEL, FORWARD, Labeller
from mixfleet.bounds.pricing.labels import DONE, PROGRESS
from mixfleet.bounds.pricing.ng_sets import NgSets
from mixfleet.bounds.routes import JOIN, Routes, distinct_costs, joined_paths
from mixfleet.bounds.scales import common_step
from mixfleet.bounds.settings import BoundSettings
from mixfleet.runtime.compilation.vectors import LANES

_ROUNDING = 1e-9
_ROUND_UP = 1.3  # a grid that is exact with up to this many times the levels asked for is taken
_HEAVIEST = 2**31  # levels; far more than any class holds, and sums of such weights do not overflow
MAX_TABLE_BYTES = 250e6
_TABLE_BYTES_PER_CELL = 40  # five tables of completion bounds, by customer and level
_MOST_LEVELS = 50_000
_MOST_STOPS = 5_000
_MOST_WEIGHTLESS = 6  # customers without a demand; they remember each other, to end their cycles
_CROWDED = 48  # labels at a customer, from which their ng-set grows no more
_FIRST_LABELS, _FIRST_WIDTH = 1 << 14, 64


class Levels(NamedTuple):
    """No elementary route of the class weighs more than `capacity`."""

    weights: Array  # by node; at least 1 for any demand
    capacity: int
    exact: bool  # whether the converse holds too
    unit: float
    excess: float  # by how many levels all customers together were rounded up

    @staticmethod
    def of(network: Network, kind: int, count: float) -> "Levels":
        """With about that many levels, or fewer."""
        demand, capacity = network.demand, float(network.capacity[kind])
        step = common_step(demand)
        whole = capacity <= _ROUND_UP * count * step
        unit = (step if whole else capacity / count) or 1.0
        weights = np.floor(demand / unit + _ROUNDING).clip(demand > 0, _HEAVIEST).astype(np.int64)
        most = most_levels(demand[demand > 0], weights[demand > 0], capacity)
        excess = float((weights - demand / unit).clip(0).sum())
        return Levels(weights, most, whole, unit, excess)


def most_levels(demand: Array, weights: Array, capacity: float) -> int:
    """A fractional knapsack: customers who were rounded up make room for themselves."""
    order = np.argsort(demand / weights)
    loads, totals = np.append(0, demand[order].cumsum()), np.append(0, weights[order].cumsum())
    whole = int(np.searchsorted(loads, capacity * (1 + _ROUNDING), side="right")) - 1
    if whole == len(order):
        return int(totals[whole])
    share = max(capacity - loads[whole], 0) / demand[order[whole]]
    return math.floor(totals[whole] + share * weights[order[whole]] + 1e3 * _ROUNDING)


def is_limited_by_load_alone(network: Network) -> Array:
    """A flag for each class. The load must also put an end to cycles among the lightest."""
    demand, untimed = network.demand[1:], (network.max_duration == math.inf) & (not network.windows)
    weighty = network.capacity < _MOST_STOPS * demand.min(where=demand > 0, initial=math.inf)
    few = np.count_nonzero(demand == 0) <= min(_MOST_WEIGHTLESS, len(demand) - 1)
    return untimed & weighty & (few and not len(network.other_limits) and not network.shipments)


class LoadPricer:
    """`fits` has a flag for each class that it can price."""

    def __init__(
        self, arcs: Arcs, ng_sets: NgSets, labeller: Labeller, settings: BoundSettings
    ) -> None:
        network = self._network = arcs.network
        self._arcs, self._ng_sets, self._labeller = arcs, ng_sets, labeller
        self.fits = is_limited_by_load_alone(network)
        if self.fits.any():
            ng_sets.acquaint(np.flatnonzero(network.demand == 0)[1:].tolist())
        levels = min(settings.first_buckets / network.size, _MOST_LEVELS)
        self._counts = np.full(network.kinds, levels)
        self.levels = [Levels.of(network, *each) for each in enumerate(self._counts)]
        self._labels = [np.empty(_FIRST_LABELS, LABEL) for _ in (FORWARD, BACKWARD)]
        self._fronts = np.empty((network.size, _FIRST_WIDTH), RIVAL)
        self._widths = np.ones((network.kinds, network.size))  # of the last exact fronts

    def price(self, subproblem: Subproblem, reach: int, most: int) -> tuple[Routes, Array]:
        """Up to `most` routes of negative reduced cost, the best first, and the least by customer.

        Every route has a customer with at most half of the capacity before it and after it.
        """
        half = self.levels[subproblem.kind].capacity // 2
        graph, out, back = self._halves(subproblem, half, reach)
        joins = np.zeros(self._network.size, JOIN)
        progress = np.array([(1, 0, 0, 0, 0, 0)], PROGRESS)
        self._labeller.run(progress, partial(join_halves, graph, out, back, progress, joins))
        least, joins = joins["cost"], joins[joins["cost"] < 0]
        joins = joins[distinct_costs(joins["cost"])[0][:most]]
        batch = joined_paths(subproblem.kind, out.labels, back.labels, joins)
        return self._network.untimed(batch, subproblem.kind), least

    def completed(self, subproblem: Subproblem, limit: float) -> Subproblem:
        """With forward completion bounds, and only the arcs of routes under the limit."""
        network, levels, limit = self._network, self.levels[subproblem.kind], limit + MARGIN
        if _TABLE_BYTES_PER_CELL * network.size * levels.capacity > MAX_TABLE_BYTES:
            raise TooHardError("pricing reached its memory cap")
        graph, out, back = self._halves(subproblem, levels.capacity, EVERY_LABEL)
        rests = _floors(back, levels.capacity)
        ceilings = np.full((levels.capacity + 1, graph.costs.shape[1]), -math.inf)
        ceilings[:, : network.size] = limit - rests.T[::-1]
        marks = np.zeros((network.size, graph.costs.shape[1] // LANES), np.int64)
        mark_arcs(graph, out, ceilings, marks)
        useful = (marks[:, :, None] >> np.arange(LANES) & 1).reshape(network.size, -1) > 0
        useful = useful[:, : network.size]
        ahead = rests if out is back else _floors(out, levels.capacity)
        useful[:, 0] = ahead[:, -1] + self._costs(subproblem)[:, 0] < limit
        if out is back:
            useful |= useful.T
        room = network.capacity[subproblem.kind] / levels.unit + levels.excess + 1e-6
        offsets = room + levels.weights
        table = NO_TABLE._replace(limit=limit, offsets=offsets, scale=1 / levels.unit, costs=rests)
        return subproblem._replace(usable=useful & subproblem.usable, completions=(table, NO_TABLE))

    def refine(self, kind: int) -> None:
        """Double the class's levels or, past the most, leave it to the general labelling."""
        self._counts[kind] *= 2
        self.fits[kind] &= self._counts[kind] <= _MOST_LEVELS and not self.levels[kind].exact
        self.levels[kind] = Levels.of(self._network, kind, self._counts[kind])

    def overfull(self, routes: Routes) -> Array:
        """The routes that pricing would no longer find, for their load."""
        served, nodes = routes.stops()
        weights = np.array([each.weights for each in self.levels])[routes.kinds[served], nodes]
        capacities = np.array([each.capacity for each in self.levels])[routes.kinds]
        heavy = np.bincount(served, weights, len(routes)) > capacities
        return (self._network.overloads(routes) > 0) & (heavy | ~self.fits[routes.kinds])

    def _halves(
        self, subproblem: Subproblem, last: int, reach: int
    ) -> tuple[LoadGraph, Half, Half]:
        costs = self._costs(subproblem)
        graph = self._graph(subproblem, costs)
        out = self._label(subproblem.kind, FORWARD, graph, last, reach)
        if self._arcs.symmetric[subproblem.kind]:
            return graph, out, out
        mirrored = self._graph(subproblem, costs.T)
        return graph, out, self._label(subproblem.kind, BACKWARD, mirrored, last, reach)

    def _costs(self, subproblem: Subproblem) -> Array:
        costs = self._arcs.costs(subproblem.kind, subproblem.rates, slice(None), slice(None))
        return np.where(subproblem.usable, costs - subproblem.credits, math.inf)

    def _graph(self, subproblem: Subproblem, costs: Array) -> LoadGraph:
        size, sets = self._network.size, self._ng_sets
        padded = np.full((size, -(-size // 64) * 64), math.inf)
        padded[:, 1:size] = costs[:, 1:]
        weights, capacity, *_ = self.levels[subproblem.kind]
        return LoadGraph(
            padded, weights, capacity, sets.neighbours, sets.bit_at, *subproblem.charges
        )

    def _label(self, kind: int, direction: int, graph: LoadGraph, last: int, reach: int) -> Half:
        labels, words = self._labels[direction], math.ceil(len(graph.penalties) / 64)
        buckets = Buckets(
            progress=np.array([(0, 1, 0, 0, 0)], BUCKET_PROGRESS),
            labels=labels,
            cuts=np.empty((len(labels), words), np.int64),
            firsts=np.full(graph.capacity + 1, NO_LABEL, np.int32),
            fronts=self._fronts,
            widths=np.zeros(self._network.size, np.int64),
            bars=np.full(graph.costs.shape[1], math.inf),
            scratch=np.empty((2, 64), np.int64),
        )
        labels[0], buckets.cuts[0], buckets.firsts[0] = (0.0, 0, 0, 0, 0, NO_LABEL), 0, 0
        run, progress = self._labeller.run, buckets.progress
        while run(progress, partial(fill_buckets, graph, buckets, int(last), reach)) != DONE:
            buckets = _enlarged(buckets)
            self._labels[direction], self._fronts = buckets.labels, buckets.fronts
        if reach == EVERY_LABEL:
            self._note_widths(kind, buckets.widths)
        count, starts = progress[0]["labels"], np.zeros(self._network.size + 2, np.int64)
        half = Half(buckets.labels[:count], buckets.cuts, starts, np.empty(count, FILED))
        file_labels(half)
        return half

    def _note_widths(self, kind: int, widths: Array) -> None:
        """Each further member of a customer's ng-set may double their front."""
        self._widths[kind] = np.maximum(widths, 1)
        doublings = np.log2(_CROWDED / self._widths.max(axis=0))
        self._ng_sets.room = self._ng_sets.sizes + doublings.clip(0).astype(int)


def _floors(half: Half, capacity: int) -> Array:
    """[node, level]: the least cost of a label there within that level."""
    nodes = len(half.starts) - 2
    floors, filed = np.full((nodes, capacity + 1), math.inf), half.filed[: half.starts[nodes]]
    places = np.repeat(np.arange(nodes) * (capacity + 1), np.diff(half.starts[:-1]))
    np.minimum.at(floors.ravel(), places + filed["level"], filed["floor"])
    return np.minimum.accumulate(floors, axis=1)


def _enlarged(buckets: Buckets) -> Buckets:
    """With room for wider fronts, if that is what they lack, or else for more labels."""
    if 2 * sum(array.nbytes for array in buckets) > labelling.MAX_LABEL_BYTES:
        raise TooHardError("pricing reached its memory cap")
    if buckets.progress[0]["widest"] == buckets.fronts.shape[1]:
        return buckets._replace(fronts=lengthened(buckets.fronts))
    labels = lengthened(buckets.labels)
    cuts = lengthened(buckets.cuts.ravel()).reshape(len(labels), buckets.cuts.shape[1])
    return buckets._replace(labels=labels, cuts=cuts)
