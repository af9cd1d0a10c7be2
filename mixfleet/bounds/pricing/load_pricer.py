"""Pricing and completion bounds for the classes that only their load limits."""

import math
from functools import partial

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing import storage
from mixfleet.bounds.pricing.arcs import Arcs
from mixfleet.bounds.pricing.completion import MARGIN, NO_TABLE
from mixfleet.bounds.pricing.graphs import Subproblem
from mixfleet.bounds.pricing.labeller import BACKWARD, FORWARD, Labeller
from mixfleet.bounds.pricing.labelling import EVERY_LABEL, JOIN
from mixfleet.bounds.pricing.load_joining import (
    FILED,
    Half,
    file_labels,
    join_halves,
    mark_arcs,
    trace_joins,
)
from mixfleet.bounds.pricing.load_labelling import (
    LABEL,
    NO_LABEL,
    PROGRESS,
    RIVAL,
    Buckets,
    LoadGraph,
    fill_buckets,
)
from mixfleet.bounds.pricing.load_levels import Levels
from mixfleet.bounds.pricing.ng_sets import NgSets
from mixfleet.bounds.pricing.records import DONE, TALLY
from mixfleet.bounds.routes import Routes, batch_of
from mixfleet.bounds.settings import Settings
from mixfleet.runtime.compilation.vectors import LANES

_MOST_LEVELS = 50_000
_MOST_STOPS = 5_000
_MOST_WEIGHTLESS = (
    6  # customers without a demand; they remember each other, which ends their cycles
)
_FIRST_LABELS, _FIRST_WIDTH = 1 << 14, 64
_SAME_COST = 9  # decimals


def is_limited_by_load_alone(network: Network) -> Array:
    """A flag for each class. The load must also put an end to cycles among the lightest."""
    demand, untimed = network.demand[1:], (network.max_duration == math.inf) & (not network.windows)
    weighty = network.capacity < _MOST_STOPS * demand.min(where=demand > 0, initial=math.inf)
    few = np.count_nonzero(demand == 0) <= min(_MOST_WEIGHTLESS, len(demand) - 1)
    return untimed & weighty & (few and not len(network.other_limits))


class LoadPricer:
    """`fits` has a flag for each class that it can price."""

    def __init__(self, arcs: Arcs, ng_sets: NgSets, labeller: Labeller, settings: Settings) -> None:
        network = self._network = arcs.network
        self._arcs, self._ng_sets, self._labeller = arcs, ng_sets, labeller
        self.fits = is_limited_by_load_alone(network)
        self._weightless = np.flatnonzero(network.demand == 0)[1:].tolist()
        if self.fits.any():
            ng_sets.acquaint(self._weightless)
        self._counts = np.full(
            network.kinds, min(settings.first_buckets / network.size, _MOST_LEVELS)
        )
        self.levels = [Levels.of(network, *each) for each in enumerate(self._counts)]
        self._labels = [np.empty(_FIRST_LABELS, LABEL) for _ in (FORWARD, BACKWARD)]
        self._fronts = np.empty((network.size, _FIRST_WIDTH), RIVAL)
        self._widths = np.ones((network.kinds, network.size))  # of the last exact fronts
        self._crowded = settings.crowded_front

    def price(self, offer: Subproblem, reach: int, most: int) -> tuple[Routes, Array]:
        """Up to `most` routes of negative reduced cost, the best first, and the least by customer.

        Every route has a customer with at most half of the capacity before it and after it.
        """
        graph, out, back = self._halves(offer, self.levels[offer.kind].capacity // 2, reach)
        joins, tally = np.zeros(self._network.size, JOIN), np.array([(1, 0, 0, 0, 0, 0)], TALLY)
        self._labeller.run(tally, partial(join_halves, graph, out, back, tally, joins))
        least, joins = joins["cost"], joins[joins["cost"] < 0]
        # Routes of the same reduced cost are nearly always the same route, or its reverse.
        joins = joins[np.unique(joins["cost"].round(_SAME_COST), return_index=True)[1][:most]]
        weighty = graph.capacity // graph.weights[graph.weights > 0].min()
        longest = (weighty + 1) * (len(self._weightless) + 1)
        stops, lengths = np.empty(len(joins) * longest, np.uint16), np.empty(len(joins), np.int64)
        trace_joins(out, back, joins, stops, lengths)
        batch = batch_of(np.full(len(joins), offer.kind), stops[: lengths.sum()], lengths)
        return self._network.untimed(batch, offer.kind), least

    def completed(self, offer: Subproblem, limit: float) -> Subproblem:
        """With forward completion bounds, and only the arcs of routes under the limit."""
        network, levels, limit = self._network, self.levels[offer.kind], limit + MARGIN
        graph, out, back = self._halves(offer, levels.capacity, EVERY_LABEL)
        rests = _floors(back, levels.capacity)
        ceilings = np.full((levels.capacity + 1, graph.costs.shape[1]), -math.inf)
        ceilings[:, : network.size] = limit - rests.T[::-1]
        marks = np.zeros((network.size, graph.costs.shape[1] // LANES), np.int64)
        mark_arcs(graph, out, ceilings, marks)
        useful = (marks[:, :, None] >> np.arange(LANES) & 1).reshape(network.size, -1) > 0
        useful = useful[:, : network.size]
        ahead = rests if out is back else _floors(out, levels.capacity)
        useful[:, 0] = offer.usable[:, 0] & (ahead[:, -1] + self._costs(offer)[:, 0] < limit)
        if out is back:
            useful |= useful.T
        offsets = network.capacity[offer.kind] / levels.unit + levels.excess + levels.weights + 1e-6
        table = NO_TABLE._replace(limit=limit, offsets=offsets, scale=1 / levels.unit, costs=rests)
        return offer._replace(usable=useful & offer.usable, completions=(table, NO_TABLE))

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

    def _halves(self, offer: Subproblem, last: int, reach: int) -> tuple[LoadGraph, Half, Half]:
        costs = self._costs(offer)
        graph = self._graph(offer, costs)
        out = self._label(offer.kind, FORWARD, graph, last, reach)
        if self._arcs.symmetric[offer.kind]:
            return graph, out, out
        mirrored = self._graph(offer, costs.T)
        return graph, out, self._label(offer.kind, BACKWARD, mirrored, last, reach)

    def _costs(self, offer: Subproblem) -> Array:
        costs = self._arcs.costs(offer.kind, offer.rates, slice(None), slice(None)) - offer.credits
        return np.where(offer.usable, costs, math.inf)

    def _graph(self, offer: Subproblem, costs: Array) -> LoadGraph:
        size, sets = self._network.size, self._ng_sets
        padded = np.full((size, -(-size // 64) * 64), math.inf)
        padded[:, 1:size] = costs[:, 1:]
        weights, capacity, *_ = self.levels[offer.kind]
        return LoadGraph(padded, weights, capacity, sets.neighbours, sets.bit_at, *offer.charges)

    def _label(self, kind: int, direction: int, graph: LoadGraph, last: int, reach: int) -> Half:
        labels, words = self._labels[direction], math.ceil(len(graph.penalties) / 64)
        buckets = Buckets(
            tally=np.array([(0, 1, 0, 0, 0)], PROGRESS),
            labels=labels,
            cuts=np.empty((len(labels), words), np.int64),
            firsts=np.full(graph.capacity + 1, NO_LABEL, np.int32),
            fronts=self._fronts,
            widths=np.zeros(self._network.size, np.int64),
            bars=np.full(graph.costs.shape[1], math.inf),
            scratch=np.empty((2, 64), np.int64),
        )
        labels[0], buckets.cuts[0], buckets.firsts[0] = (0.0, 0, 0, 0, 0, NO_LABEL), 0, 0
        run, tally = self._labeller.run, buckets.tally
        while run(tally, partial(fill_buckets, graph, buckets, int(last), reach)) != DONE:
            buckets = storage.enlarged_buckets(buckets)
            self._labels[direction], self._fronts = buckets.labels, buckets.fronts
        if reach == EVERY_LABEL:
            self._note_widths(kind, buckets.widths)
        count, starts = tally[0]["labels"], np.zeros(self._network.size + 2, np.int64)
        half = Half(buckets.labels[:count], buckets.cuts, starts, np.empty(count, FILED))
        file_labels(half)
        return half

    def _note_widths(self, kind: int, widths: Array) -> None:
        """Each further member of a customer's ng-set may double their front."""
        self._widths[kind] = np.maximum(widths, 1)
        doublings = np.log2(self._crowded / self._widths.max(axis=0))
        self._ng_sets.room = self._ng_sets.sizes + doublings.clip(0).astype(int)


def _floors(half: Half, capacity: int) -> Array:
    """[node, level]: the least cost of a label there within that level."""
    nodes = len(half.starts) - 2
    floors, filed = np.full((nodes, capacity + 1), math.inf), half.filed[: half.starts[nodes]]
    places = np.repeat(np.arange(nodes) * (capacity + 1), np.diff(half.starts[:-1]))
    np.minimum.at(floors.ravel(), places + filed["level"], filed["floor"])
    return np.minimum.accumulate(floors, axis=1)
