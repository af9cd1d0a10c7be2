"""Pricing by labelling: heuristic, or exact by whichever tactic proves quickest for the type."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding.limits import OutOfWorkError, TooHardError
from mixfleet.hybrid.bounding.master.rows import Rows
from mixfleet.hybrid.bounding.network import Network
from mixfleet.hybrid.bounding.pricing import storage
from mixfleet.hybrid.bounding.pricing.graphs import Graphs, Subproblem, View
from mixfleet.hybrid.bounding.pricing.labeller import (
    BACKWARD,
    EXHAUSTIVE,
    FORWARD,
    Labeller,
    Thoroughness,
)
from mixfleet.hybrid.bounding.pricing.labels import ROUNDING, Array, Graph
from mixfleet.hybrid.bounding.pricing.ng_sets import NgSets
from mixfleet.hybrid.bounding.routes import Routes, packed
from mixfleet.hybrid.bounding.settings import Settings
from mixfleet.runtime.budget import Budget

EFFORTS = (Thoroughness(1, 64, 12), Thoroughness(8, 48, 25), EXHAUSTIVE)
EXACT = len(EFFORTS) - 1
_FIRST_PATIENCE = 6e6


class Priced(NamedTuple):
    routes: Routes  # of negative reduced cost
    least: Array  # for each type, at most the least reduced cost found, and at most 0


class Variant(NamedTuple):
    """Both directions meet in the middle, or else a relaxation's labels screen the forward ones."""

    by_time: bool
    screened: bool = False


class Pricer:
    def __init__(self, network: Network, budget: Budget, settings: Settings) -> None:
        self.network, self.labeller = network, Labeller(network.size, budget)
        self.ng_sets = NgSets(network, settings.first_neighbours)
        self.graphs = Graphs(network, self.ng_sets)
        self.tactics = [Variant(binds, settings.screened) for binds in self.graphs.time_binds()]
        self._patience = np.full(network.kinds, _FIRST_PATIENCE)
        self._load_matters = np.zeros(network.kinds, bool)
        self._middles = np.full((network.kinds, 2), 0.5)
        ranks = np.argsort(self.ng_sets.nearest, axis=1)
        self._ranks = np.minimum(ranks, ranks.T).astype(np.int16)
        self._ranks[0] = self._ranks[:, 0] = 0

    def price(self, usable: Array, rows: Rows, duals: Array, effort: int) -> Priced:
        network, charges, near = self.network, rows.charges(duals), EFFORTS[effort].near
        kinds = np.flatnonzero(usable[:, 0].any(axis=1)).tolist()
        wanted = max(20, max(network.size, 100) // max(len(kinds), 1))
        found, least = [], np.zeros(network.kinds)
        for kind in kinds:
            offer = Subproblem(kind, usable[kind], rows.credits(duals, kind), charges)
            if near and np.count_nonzero(offer.usable) > 1.5 * near * network.size:
                offer = offer._replace(usable=offer.usable & (self._ranks < near))
            if effort == EXACT:
                routes, costs = self._exact(offer)
            else:
                view = View(self.tactics[kind].by_time)
                routes, costs = self._meet(offer, view, EFFORTS[effort])
            found.append(routes[:wanted])
            least[kind] = costs.min(initial=0.0)
        return Priced(Routes.joined(found), least)

    def label_forward(self, offer: Subproblem, limit: float) -> View:
        """Leave forward labels that cover every route of a reduced cost under the limit."""
        tactic = self.tactics[offer.kind]
        view = self._view(offer.kind, tactic)
        if tactic.screened:
            self._screen(offer, view, limit)
            return view
        graph, middle = self.graphs.build(offer, view), self._middles[offer.kind, int(view.by_time)]
        self.labeller.half(BACKWARD, self.graphs.build(offer, view, True), 1 - middle + ROUNDING)
        self.labeller.whole(FORWARD, graph, limit, middle)
        return view

    def _exact(self, offer: Subproblem) -> tuple[Routes, Array]:
        """When the type's tactic outlasts its patience, the others get a turn."""
        kind, labeller = offer.kind, self.labeller
        while True:
            current = self.tactics[kind]
            others = [tactic for tactic in self._choices(offer) if tactic != current]
            with (
                contextlib.suppress(OutOfWorkError),
                labeller.allowing(self._patience[kind] if others else math.inf),
            ):
                return self._exact_by(offer, current)
            for tactic in others:
                with contextlib.suppress(TooHardError), labeller.allowing(self._patience[kind] / 2):
                    found = self._exact_by(offer, tactic)
                    self.tactics[kind] = tactic
                    return found
            self._patience[kind] *= 2.5

    def _choices(self, offer: Subproblem) -> list[Variant]:
        resources = (False, True) if self.graphs.has_timeline else (False,)
        relaxable = self.network.windows or len(offer.charges.penalties) > 0
        return [
            Variant(r, s) for s in ((True, False) if relaxable else (False,)) for r in resources
        ]

    def _view(self, kind: int, tactic: Variant) -> View:
        return View(tactic.by_time, loaded=bool(self._load_matters[kind]) or not tactic.by_time)

    def _exact_by(self, offer: Subproblem, tactic: Variant) -> tuple[Routes, Array]:
        """Where time is what ends routes, the load is left out until that shows."""
        network, view = self.network, self._view(offer.kind, tactic)
        if tactic.screened:
            joins = self.labeller.joins(self._screen(offer, view, 0.0), BACKWARD, math.inf)
            routes, costs = self._routes(offer.kind, joins, BACKWARD)
        else:
            routes, costs = self._meet(offer, view, EXHAUSTIVE)
        if view.loaded:
            return routes, costs
        fits = network.demand[routes.stops].sum(axis=1) <= network.capacity[offer.kind]
        if fits[:1].all() or (costs[fits] < -1e-3).any():
            return routes[fits], costs
        self._load_matters[offer.kind] = True
        return self._exact_by(offer, tactic)

    def _meet(self, offer: Subproblem, view: View, effort: Thoroughness) -> tuple[Routes, Array]:
        """Label both ways to the middle, which then moves to even out their work."""
        labeller, which = self.labeller, (offer.kind, int(view.by_time))
        forward, middle = self.graphs.build(offer, view), float(self._middles[which])
        ahead = labeller.half(FORWARD, forward, middle + ROUNDING, effort)
        if self.network.symmetric:
            return self._routes(offer.kind, labeller.joins(forward, FORWARD, middle), FORWARD)
        backward = self.graphs.build(offer, view, backward=True)
        behind = labeller.half(BACKWARD, backward, 1 - middle + ROUNDING, effort)
        if effort.reach > 1:
            shift = 0.04 * (behind - ahead) / (behind + ahead + 1)
            self._middles[which] = np.clip(middle + shift, 0.1, 0.9)
        return self._routes(offer.kind, labeller.joins(forward, BACKWARD, middle), BACKWARD)

    def _screen(self, offer: Subproblem, view: View, limit: float) -> Graph:
        """Label forward under completion bounds that know only the main resource and ng-sets."""
        labeller, build, relaxed = self.labeller, self.graphs.build, view._replace(relaxed=True)
        middle = float(self._middles[offer.kind, int(view.by_time)])
        labeller.half(FORWARD, build(offer, relaxed), middle + ROUNDING)
        labeller.whole(BACKWARD, build(offer, relaxed, backward=True), limit, 1 - middle)
        graph = build(offer, view)
        labeller.whole(FORWARD, graph, limit)
        return graph

    def _routes(self, kind: int, joins: Array, other: int) -> tuple[Routes, Array]:
        """The routes of negative reduced cost, the best first, and those costs."""
        joins, sides = joins[joins["cost"] < 0], self.labeller.sides
        joins = joins[np.argsort(joins["cost"], kind="stable")]
        out = storage.trails(sides[FORWARD].labels, joins["forward"])[:, ::-1]
        stops = packed(np.hstack([out, storage.trails(sides[other].labels, joins["backward"])]))
        if self.network.symmetric:
            turned = packed(stops[:, ::-1])
            stops = np.where(turned[:, :1] < stops[:, :1], turned, stops)
            firsts = sorted({stops[i].tobytes(): i for i in reversed(range(len(stops)))}.values())
            stops, joins = stops[firsts], joins[firsts]
        return self.network.routes(np.full(len(stops), kind), stops), joins["cost"]
