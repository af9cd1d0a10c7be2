"""Pricing by labelling: heuristic, or exact by whichever main resource proves quicker."""

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import Clock, OutOfWorkError, TooHardError
from mixfleet.bounds.master.rows import MAX_SUBSET_ROWS, Prices, Rows
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing import labelling
from mixfleet.bounds.pricing.arcs import Arcs
from mixfleet.bounds.pricing.completion import CompletionTable, through_arcs
from mixfleet.bounds.pricing.graphs import (
    ALL_LOADS,
    HEAVY_LOADS,
    NO_LOAD,
    Graphs,
    Subproblem,
    View,
)
from mixfleet.bounds.pricing.labelling import (
    BACKWARD,
    EXHAUSTIVE,
    FORWARD,
    Effort,
    Labeller,
)
from mixfleet.bounds.pricing.labels import ROUNDING
from mixfleet.bounds.pricing.load_pricer import LoadPricer
from mixfleet.bounds.pricing.ng_sets import NgSets
from mixfleet.bounds.pricing.shipments import PairedShipments
from mixfleet.bounds.routes import Routes, unpadded
from mixfleet.bounds.settings import BoundSettings

EFFORTS = (Effort(1, 64, 12), Effort(8, 48, 25), EXHAUSTIVE)
EXACT = len(EFFORTS) - 1
_WIDEST_REACH = 64
_FIRST_PATIENCE = 5e6  # the work after which a guide, or the other main resource, gets a turn
_MIDDLE_STEP = 0.04  # the most that one pricing moves the middle
_FEWEST_ROUTES, _ROUTES_IN_ALL = 20, 100  # that a pricing returns: for each class, and at least
_NEARLY_AS_GOOD = 0.8  # of the least reduced cost
_WORTH_A_COLUMN = -1e-3  # a reduced cost for which the load need not be brought in yet
_GUIDED_CALLS = 12  # before it is tried without again
_WORK_PER_ARC = 60  # that an exact pricing takes at least

Guide = Callable[[Prices, float], tuple[CompletionTable, CompletionTable]]
"""A relaxation's completion bounds for both directions, under these prices and for this limit."""


class Priced(NamedTuple):
    routes: Routes  # of negative reduced cost
    least: Array  # [kind, node], at most 0; a route costs no less than that of one of its customers


class Pricer:
    def __init__(
        self, network: Network, clock: Clock, settings: BoundSettings, ng_sets: NgSets | None = None
    ) -> None:
        self.network, self.arcs = network, Arcs(network)
        self.ng_sets = ng_sets or NgSets(self.arcs.nearest[:, : settings.first_neighbours].tolist())
        self.shipments = PairedShipments(self.arcs)
        self.graphs = Graphs(self.arcs, self.ng_sets, self.shipments)
        self.labeller = Labeller(network.size, self.graphs.label, clock)
        self.by_load = LoadPricer(self.arcs, self.ng_sets, self.labeller, settings)
        self.by_time, self._share = self.graphs.time_binds(), settings.trial_share
        self._efforts = list(EFFORTS)
        self._patience = np.full(network.kinds, _FIRST_PATIENCE)
        self.guides: dict[int, Guide] = {}
        self._guided_for = np.zeros(network.kinds, int)
        self._loads = np.full(network.kinds, NO_LOAD)  # the least that has shown to matter
        self._middles = np.full((network.kinds, 2), 0.5)
        ranks = np.argsort(self.arcs.nearest, axis=1)
        self._ranks = np.minimum(ranks, ranks.T).astype(np.int16)
        self._ranks[0] = self._ranks[:, 0] = 0

    def price(
        self, usable: Array, rows: Rows, duals: Array, effort: int, chosen: Array | bool = True
    ) -> Priced:
        network = self.network
        kinds = np.flatnonzero(usable[:, 0].any(axis=1) & chosen).tolist()
        wanted = max(_FEWEST_ROUTES, max(network.size, _ROUTES_IN_ALL) // max(len(kinds), 1))
        found, least = [network.routes_of([])], np.zeros((network.kinds, network.size))
        for kind in kinds:
            subproblem = Subproblem.of(kind, usable[kind], rows, duals)
            if self.by_load.fits[kind]:
                routes, least[kind] = self.by_load.price(
                    subproblem, self._efforts[effort].reach, wanted
                )
            else:
                routes, least[kind] = self.price_class(subproblem, effort)
            found.append(routes[:wanted])
        return Priced(Routes.joined(found), least)

    def price_class(self, subproblem: Subproblem, effort: int) -> tuple[Routes, float]:
        """Routes of negative reduced cost, the best first, and the least such cost or 0."""
        if self.by_load.fits[subproblem.kind]:
            routes, least = self.by_load.price(
                subproblem, self._efforts[effort].reach, self.network.size
            )
            return routes, float(least.min())
        near = 0 if self.network.shipments else self._efforts[effort].near
        if near and np.count_nonzero(subproblem.usable) > 1.5 * near * self.network.size:
            subproblem = subproblem._replace(usable=subproblem.usable & (self._ranks < near))
        if effort == EXACT:
            routes, costs = self._exact_or_guided(subproblem)
        else:
            view = View(self.by_time[subproblem.kind])
            routes, costs = self._meet(subproblem, view, self._efforts[effort])
        return routes[routes.costs < math.inf], float(costs.min(initial=0.0))

    def widen(self) -> None:
        """The better heuristic has misled, so it gets twice the labels and twice the arcs."""
        reach, buckets, near = self._efforts[EXACT - 1]
        if near and reach < _WIDEST_REACH:
            self._efforts[EXACT - 1] = Effort(2 * reach, buckets, 2 * near)

    def forbidden(self, routes: Routes) -> Array:
        """The routes that its relaxations have ruled out since they were found."""
        cycles, split = self.ng_sets.forbidden(routes), self.shipments.forbidden(routes)
        return cycles | split | self.by_load.overfull(routes)

    def label_forward(self, subproblem: Subproblem, limit: float) -> View:
        """Leave forward labels that cover every route of a reduced cost under the limit."""
        view = self._view(subproblem.kind, self.by_time[subproblem.kind])
        middle = self._middles[subproblem.kind, int(view.by_time)]
        graph, backward = (self.graphs.build(subproblem, view, side) for side in (False, True))
        self.labeller.half(BACKWARD, backward, 1 - middle + ROUNDING)
        self.labeller.whole(FORWARD, graph, limit, middle)
        return view

    def is_guided(self, kind: int) -> bool:
        return kind in self.guides and bool(self._guided_for[kind])

    def guided(self, subproblem: Subproblem, limit: float) -> Subproblem:
        """With completion bounds, if the class has needed them of late."""
        kind = subproblem.kind
        if not self.is_guided(kind) or len(subproblem.prices.sets) > MAX_SUBSET_ROWS:
            return subproblem
        self._loads[kind] = max(self._loads[kind], HEAVY_LOADS)
        return self.with_completions(subproblem, self.guides[kind](subproblem.prices, limit))

    def with_completions(
        self, subproblem: Subproblem, tables: tuple[CompletionTable, CompletionTable]
    ) -> Subproblem:
        """And without the arcs between customers that they rule out."""
        nodes = np.arange(self.network.size)
        costs = self.arcs.costs(subproblem.kind, subproblem.rates, nodes[:, None], nodes)
        costs -= subproblem.credits
        useful = through_arcs(tables) + costs < tables[0].limit
        useful[0] = useful[:, 0] = True
        if self.arcs.symmetric[subproblem.kind]:
            useful |= useful.T
        return subproblem._replace(usable=subproblem.usable & useful, completions=tables)

    def _exact_or_guided(self, subproblem: Subproblem) -> tuple[Routes, Array]:
        """A guide's passes take time too, so now and then it tries to do without."""
        kind = subproblem.kind
        if kind not in self.guides:
            return self._exact(subproblem)
        if not self._guided_for[kind]:
            if subproblem.usable.sum() * _WORK_PER_ARC < _FIRST_PATIENCE:
                with contextlib.suppress(TooHardError), self.labeller.allowing(_FIRST_PATIENCE):
                    return self._exact_by(subproblem, self.by_time[kind])
            self._guided_for[kind] = _GUIDED_CALLS
        subproblem = self.guided(subproblem, 0.0)
        self._guided_for[kind] -= 1
        return self._exact(subproblem)

    def _exact(self, subproblem: Subproblem) -> tuple[Routes, Array]:
        """When the main resource outlasts the class's patience, the other gets a share of that."""
        network, kind, labeller = self.network, subproblem.kind, self.labeller
        by_time = self.by_time[kind]
        if not self.graphs.has_timeline or network.demand.sum() <= network.capacity[kind]:
            return self._exact_by(subproblem, by_time)
        while True:
            before, patience = labeller.work, self._patience[kind]
            with contextlib.suppress(OutOfWorkError), labeller.allowing(patience):
                found = self._exact_by(subproblem, by_time)
                self._patience[kind] = max(patience, (labeller.work - before) / self._share)
                return found
            with contextlib.suppress(TooHardError), labeller.allowing(self._share * patience):
                found = self._exact_by(subproblem, not by_time)
                self.by_time[kind] = not by_time
                return found
            labeller.check()
            self._patience[kind] /= self._share

    def _view(self, kind: int, by_time: bool) -> View:
        return View(by_time, max(int(self._loads[kind]), NO_LOAD if by_time else HEAVY_LOADS))

    def _exact_by(self, subproblem: Subproblem, by_time: bool) -> tuple[Routes, Array]:
        """The lightest demands, or all where time ends routes, are left out until that shows."""
        view = self._view(subproblem.kind, by_time)
        routes, costs = self._meet(subproblem, view, EXHAUSTIVE)
        if view.loads == ALL_LOADS:
            return routes, costs
        fits = routes.costs < math.inf
        if fits[:1].all() or (costs[fits] < min(_NEARLY_AS_GOOD * costs[0], _WORTH_A_COLUMN)).any():
            return routes[fits], costs
        self._loads[subproblem.kind] = view.loads + 1
        return self._exact_by(subproblem, by_time)

    def _meet(self, subproblem: Subproblem, view: View, effort: Effort) -> tuple[Routes, Array]:
        """Label both ways to the middle, which then moves to even out their work."""
        labeller, which = self.labeller, (subproblem.kind, int(view.by_time))
        forward, middle = self.graphs.build(subproblem, view), float(self._middles[which])
        one_way = self.network.shipments and effort is not EXHAUSTIVE  # its halves would not match
        middle = 1.0 if one_way else middle
        ahead = labeller.half(FORWARD, forward, middle + ROUNDING, effort)
        if self.arcs.symmetric[subproblem.kind]:
            return self._routes(subproblem.kind, labeller.joins(forward, FORWARD, middle), FORWARD)
        backward = self.graphs.build(subproblem, view, backward=True)
        behind = labeller.half(BACKWARD, backward, 1 - middle + ROUNDING, effort)
        if effort.reach > 1 and not one_way:
            shift = _MIDDLE_STEP * (behind - ahead) / (behind + ahead + 1)
            self._middles[which] = np.clip(middle + shift, 0.1, 0.9)
        return self._routes(subproblem.kind, labeller.joins(forward, BACKWARD, middle), BACKWARD)

    def _routes(self, kind: int, joins: Array, other: int) -> tuple[Routes, Array]:
        """The routes of negative reduced cost, the best first, and those costs."""
        joins, sides = joins[joins["cost"] < 0], self.labeller.sides
        joins = joins[np.argsort(joins["cost"], kind="stable")]
        out = labelling.trails(sides[FORWARD].labels, joins["forward"])[:, ::-1]
        stops = np.hstack([out, labelling.trails(sides[other].labels, joins["backward"])])
        batch = unpadded(kind, stops)
        firsts: dict[tuple[int, ...], int] = {}
        for index, (_, nodes) in enumerate(batch.tours()):
            key = min(nodes, nodes[::-1]) if self.arcs.symmetric[kind] else nodes
            firsts.setdefault(key, index)
        distinct = np.array(list(firsts.values()), np.int64)
        return self.network.routes(batch.take(distinct)), joins["cost"][distinct]
