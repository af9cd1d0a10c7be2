"""Pricing by labelling: heuristic, or exact by whichever variant proves quickest for the class."""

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
    EVERY_LABEL,
    EXHAUSTIVE,
    FORWARD,
    Effort,
    Labeller,
)
from mixfleet.bounds.pricing.labels import ROUNDING, Graph
from mixfleet.bounds.pricing.load_pricer import LoadPricer
from mixfleet.bounds.pricing.ng_sets import NgSets
from mixfleet.bounds.pricing.shipments import PairedShipments
from mixfleet.bounds.routes import Routes, unpadded
from mixfleet.bounds.settings import BoundSettings

EFFORTS = (Effort(1, 64, 12), Effort(8, 48, 25), EXHAUSTIVE)
EXACT = len(EFFORTS) - 1
_FIRST_PATIENCE = 6e6  # the work after which another variant gets a turn
_MORE_PATIENCE = 4  # the factor by which it grows once all have failed
_RIVALS_SHARE = 0.25  # of it, that each other variant gets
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


class Variant(NamedTuple):
    """Both directions meet in the middle, or else a relaxation's labels screen the forward ones."""

    by_time: bool
    screened: bool = False


class Pricer:
    def __init__(
        self, network: Network, clock: Clock, settings: BoundSettings, ng_sets: NgSets | None = None
    ) -> None:
        self.network, self.arcs = network, Arcs(network)
        self.ng_sets = ng_sets or NgSets(self.arcs.nearest[:, : settings.first_neighbours].tolist())
        self.shipments = PairedShipments(network)
        self.graphs = Graphs(self.arcs, self.ng_sets, self.shipments)
        self.labeller = Labeller(network.size, self.graphs.label, clock)
        self.by_load = LoadPricer(self.arcs, self.ng_sets, self.labeller, settings)
        self._reaches = 1, settings.front_reach, EVERY_LABEL
        self.variants = [Variant(binds, settings.screened) for binds in self.graphs.time_binds()]
        self._patience = np.full(network.kinds, _FIRST_PATIENCE)
        self.guides: dict[int, Guide] = {}
        self._guided_for, self._unguided_work = np.zeros(network.kinds, int), settings.cheap_pricing
        self._loads = np.full(network.kinds, NO_LOAD)  # the least that has shown to matter
        self._middles = np.full((network.kinds, 2), 0.5)
        ranks = np.argsort(self.arcs.nearest, axis=1)
        self._ranks = np.minimum(ranks, ranks.T).astype(np.int16)
        self._ranks[0] = self._ranks[:, 0] = 0

    def price(
        self, usable: Array, rows: Rows, duals: Array, effort: int, chosen: Array | bool = True
    ) -> Priced:
        network, charges = self.network, rows.charges(duals)
        kinds = np.flatnonzero(usable[:, 0].any(axis=1) & chosen).tolist()
        wanted = max(_FEWEST_ROUTES, max(network.size, _ROUTES_IN_ALL) // max(len(kinds), 1))
        found, least = [network.routes_of([])], np.zeros((network.kinds, network.size))
        for kind in kinds:
            subproblem = Subproblem.of(kind, usable[kind], rows.prices(duals, kind), charges)
            if self.by_load.fits[kind]:
                routes, least[kind] = self.by_load.price(subproblem, self._reaches[effort], wanted)
            else:
                routes, least[kind] = self.price_class(subproblem, effort)
            found.append(routes[:wanted])
        return Priced(Routes.joined(found), least)

    def price_class(self, subproblem: Subproblem, effort: int) -> tuple[Routes, float]:
        """Routes of negative reduced cost, the best first, and the least such cost or 0."""
        if self.by_load.fits[subproblem.kind]:
            routes, least = self.by_load.price(subproblem, self._reaches[effort], self.network.size)
            return routes, float(least.min())
        near = EFFORTS[effort].near
        if near and np.count_nonzero(subproblem.usable) > 1.5 * near * self.network.size:
            subproblem = subproblem._replace(usable=subproblem.usable & (self._ranks < near))
        if effort == EXACT:
            routes, costs = self._exact_or_guided(subproblem)
        else:
            view = View(self.variants[subproblem.kind].by_time)
            routes, costs = self._meet(subproblem, view, EFFORTS[effort])
        return routes[routes.costs < math.inf], float(costs.min(initial=0.0))

    def forbidden(self, routes: Routes) -> Array:
        """The routes that its relaxations have ruled out since they were found."""
        cycles, split = self.ng_sets.forbidden(routes), self.shipments.forbidden(routes)
        return cycles | split | self.by_load.overfull(routes)

    def label_forward(self, subproblem: Subproblem, limit: float) -> View:
        """Leave forward labels that cover every route of a reduced cost under the limit."""
        variant = self.variants[subproblem.kind]
        view = self._view(subproblem.kind, variant)
        if variant.screened:
            self._screen(subproblem, view, limit)
            return view
        graph, middle = (
            self.graphs.build(subproblem, view),
            self._middles[subproblem.kind, int(view.by_time)],
        )
        self.labeller.half(
            BACKWARD, self.graphs.build(subproblem, view, True), 1 - middle + ROUNDING
        )
        self.labeller.whole(FORWARD, graph, limit, middle)
        return view

    def is_guided(self, kind: int) -> bool:
        return kind in self.guides and bool(self._guided_for[kind])

    def guided(self, subproblem: Subproblem, limit: float) -> Subproblem:
        """With completion bounds, if the class has needed them of late."""
        guide = self.guides.get(subproblem.kind)
        if (
            guide is None
            or not self._guided_for[subproblem.kind]
            or len(subproblem.prices.sets) > MAX_SUBSET_ROWS
        ):
            return subproblem
        self._loads[subproblem.kind] = max(self._loads[subproblem.kind], HEAVY_LOADS)
        return self.with_completions(subproblem, guide(subproblem.prices, limit))

    def with_completions(
        self, subproblem: Subproblem, tables: tuple[CompletionTable, CompletionTable]
    ) -> Subproblem:
        """And without the arcs between customers that they rule out."""
        network, nodes = self.network, np.arange(self.network.size)
        costs = (
            self.arcs.costs(subproblem.kind, subproblem.rates, nodes[:, None], nodes)
            - subproblem.credits
        )
        loads = network.capacity[subproblem.kind] + network.demand[:, None] + network.demand
        useful = through_arcs(tables) + costs + tables[0].per_load * loads < tables[0].limit
        useful[0] = useful[:, 0] = True
        if self.arcs.symmetric[subproblem.kind]:
            useful |= useful.T
        return subproblem._replace(usable=subproblem.usable & useful, completions=tables)

    def _exact_or_guided(self, subproblem: Subproblem) -> tuple[Routes, Array]:
        """A guide's passes take time too, so now and then it tries to do without."""
        kind = subproblem.kind
        if kind not in self.guides:
            return self._exact(subproblem)
        if (
            not self._guided_for[kind]
            and subproblem.usable.sum() * _WORK_PER_ARC > self._unguided_work
        ):
            self._guided_for[kind] = _GUIDED_CALLS
        if not self._guided_for[kind]:
            with contextlib.suppress(TooHardError), self.labeller.allowing(self._unguided_work):
                return self._exact_by(subproblem, self.variants[kind])
            self._guided_for[kind] = _GUIDED_CALLS
        subproblem = self.guided(subproblem, 0.0)
        self._guided_for[kind] -= 1
        return self._exact(subproblem)

    def _exact(self, subproblem: Subproblem) -> tuple[Routes, Array]:
        """When the class's variant outlasts its patience, the others get a turn."""
        kind, labeller = subproblem.kind, self.labeller
        while True:
            current = self.variants[kind]
            others = [variant for variant in self._choices(subproblem) if variant != current]
            with (
                contextlib.suppress(OutOfWorkError),
                labeller.allowing(self._patience[kind] if others else math.inf),
            ):
                before, found = labeller.work, self._exact_by(subproblem, current)
                self._patience[kind] = max(self._patience[kind], 3 * (labeller.work - before))
                return found
            for variant in others:
                with (
                    contextlib.suppress(TooHardError),
                    labeller.allowing(_RIVALS_SHARE * self._patience[kind]),
                ):
                    found = self._exact_by(subproblem, variant)
                    self.variants[kind] = variant
                    return found
            labeller.check()
            self._patience[kind] *= _MORE_PATIENCE

    def _choices(self, subproblem: Subproblem) -> list[Variant]:
        resources = (False, True) if self.graphs.has_timeline else (False,)
        relaxable = self.network.windows or len(subproblem.charges.penalties) > 0
        return [
            Variant(r, s) for s in ((True, False) if relaxable else (False,)) for r in resources
        ]

    def _view(self, kind: int, variant: Variant) -> View:
        least = NO_LOAD if variant.by_time else HEAVY_LOADS
        return View(variant.by_time, max(int(self._loads[kind]), least))

    def _exact_by(self, subproblem: Subproblem, variant: Variant) -> tuple[Routes, Array]:
        """The lightest demands, or all where time ends routes, are left out until that shows."""
        view = self._view(subproblem.kind, variant)
        if variant.screened:
            joins = self.labeller.joins(self._screen(subproblem, view, 0.0), BACKWARD, math.inf)
            routes, costs = self._routes(subproblem.kind, joins, BACKWARD)
        else:
            routes, costs = self._meet(subproblem, view, EXHAUSTIVE)
        if view.loads == ALL_LOADS:
            return routes, costs
        fits = routes.costs < math.inf
        if fits[:1].all() or (costs[fits] < min(_NEARLY_AS_GOOD * costs[0], _WORTH_A_COLUMN)).any():
            return routes[fits], costs
        self._loads[subproblem.kind] = view.loads + 1
        return self._exact_by(subproblem, variant)

    def _meet(self, subproblem: Subproblem, view: View, effort: Effort) -> tuple[Routes, Array]:
        """Label both ways to the middle, which then moves to even out their work."""
        labeller, which = self.labeller, (subproblem.kind, int(view.by_time))
        forward, middle = self.graphs.build(subproblem, view), float(self._middles[which])
        ahead = labeller.half(FORWARD, forward, middle + ROUNDING, effort)
        if self.arcs.symmetric[subproblem.kind]:
            return self._routes(subproblem.kind, labeller.joins(forward, FORWARD, middle), FORWARD)
        backward = self.graphs.build(subproblem, view, backward=True)
        behind = labeller.half(BACKWARD, backward, 1 - middle + ROUNDING, effort)
        if effort.reach > 1:
            shift = _MIDDLE_STEP * (behind - ahead) / (behind + ahead + 1)
            self._middles[which] = np.clip(middle + shift, 0.1, 0.9)
        return self._routes(subproblem.kind, labeller.joins(forward, BACKWARD, middle), BACKWARD)

    def _screen(self, subproblem: Subproblem, view: View, limit: float) -> Graph:
        """Label forward under completion bounds that know only the main resource and ng-sets."""
        labeller, build, relaxed = self.labeller, self.graphs.build, view._replace(relaxed=True)
        middle = float(self._middles[subproblem.kind, int(view.by_time)])
        labeller.half(FORWARD, build(subproblem, relaxed), middle + ROUNDING)
        labeller.whole(BACKWARD, build(subproblem, relaxed, backward=True), limit, 1 - middle)
        graph = build(subproblem, view)
        labeller.whole(FORWARD, graph, limit)
        return graph

    def _routes(self, kind: int, joins: Array, other: int) -> tuple[Routes, Array]:
        """The routes of negative reduced cost, the best first, and those costs."""
        joins, sides = joins[joins["cost"] < 0], self.labeller.sides
        joins = joins[np.argsort(joins["cost"], kind="stable")]
        out = labelling.trails(sides[FORWARD].labels, joins["forward"])[:, ::-1]
        stops = np.hstack([out, labelling.trails(sides[other].labels, joins["backward"])])
        batch = unpadded(kind, stops)
        firsts: dict[tuple[int, ...], int] = {}
        for index, (_, nodes) in enumerate(batch.tours()):
            firsts.setdefault(
                min(nodes, nodes[::-1]) if self.arcs.symmetric[kind] else nodes, index
            )
        distinct = np.array(list(firsts.values()), np.int64)
        return self.network.routes(batch.take(distinct)), joins["cost"][distinct]
