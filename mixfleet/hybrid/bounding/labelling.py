"""Pricing by bidirectional labelling, and the arc fixing and enumeration that build on it."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding import storage
from mixfleet.hybrid.bounding.graphs import Graphs, Offer
from mixfleet.hybrid.bounding.labels import (
    DONE,
    LABEL,
    PAUSED,
    ROUNDING,
    TALLY,
    Array,
    Graph,
    index_shelves,
)
from mixfleet.hybrid.bounding.limits import TooHardError, check
from mixfleet.hybrid.bounding.listing import PATH, Listing, list_routes
from mixfleet.hybrid.bounding.neighbourhoods import Neighbourhoods
from mixfleet.hybrid.bounding.network import Network
from mixfleet.hybrid.bounding.routes import Routes, packed
from mixfleet.hybrid.bounding.rows import Rows
from mixfleet.hybrid.bounding.sweeps import EVERY_LABEL, JOIN, Scope, join, sweep
from mixfleet.runtime.budget import Budget


class Effort(NamedTuple):
    reach: int  # how many cheaper labels at its node end a label
    buckets: int
    near: int | None  # only arcs to this many nearest customers are tried


EFFORTS = (Effort(1, 64, 12), Effort(10, 64, 30), Effort(EVERY_LABEL, 128, None))
EXACT = len(EFFORTS) - 1
_FORWARD, _BACKWARD = 0, 1
_TIE_BREAK = 1e-9


class Priced(NamedTuple):
    routes: Routes  # of negative reduced cost
    least: Array  # for each type, the least reduced cost found, or 0


class Labeller:
    """`work` counts the kernels' steps. A call that takes it past `work_limit` is too hard."""

    def __init__(self, network: Network, budget: Budget) -> None:
        self.network, self.budget = network, budget
        self.neighbourhoods = Neighbourhoods(network)
        self.work, self.narrowing_work, self.work_limit = 0, 0, math.inf
        self._graphs = Graphs(network, self.neighbourhoods)
        self._sides = [storage.new_side(network.size), storage.new_side(network.size)]
        self._loaded = np.full(network.kinds, not self._graphs.by_time)
        self._middles = np.full(network.kinds, 0.5)
        ranks = np.argsort(self.neighbourhoods.nearest, axis=1)
        self._ranks = np.minimum(ranks, ranks.T)
        self._ranks[0] = self._ranks[:, 0] = 0

    def price(self, usable: Array, rows: Rows, duals: Array, effort: int) -> Priced:
        network, charges = self.network, rows.charges(duals)
        kinds = np.flatnonzero(usable[:, 0].any(axis=1)).tolist()
        wanted = max(20, max(network.size, 100) // max(len(kinds), 1))
        found, least = [], np.zeros(network.kinds)
        for kind in kinds:
            arcs, near = usable[kind], EFFORTS[effort].near
            if near and np.count_nonzero(arcs) > 1.5 * near * network.size:
                arcs = arcs & (self._ranks < near)
            offer = Offer(kind, arcs, rows.credits(duals, kind), charges)
            routes, least[kind] = self._best_routes(offer, EFFORTS[effort], wanted)
            found.append(routes)
        return Priced(Routes.joined(found), least)

    def narrow(
        self, usable: Array, rows: Rows, duals: Array, gap: float, paths: int
    ) -> tuple[Array, Routes | None]:
        """The arcs of routes with a reduced cost under `gap`, and those routes if they are few.

        They are few if listing them takes at most `paths` paths. Types that exceed the work limit
        keep their arcs.
        """
        charges, narrowed = rows.charges(duals), usable.copy()
        listed: list[Routes] | None = [] if paths else None
        for kind in np.flatnonzero(usable[:, 0].any(axis=1)).tolist()[::-1]:
            offer = Offer(kind, usable[kind], rows.credits(duals, kind), charges)
            try:
                narrowed[kind] = self._useful_arcs(offer, gap)
            except TooHardError:
                return narrowed, None
            if listed is not None:
                routes, used = self._list(offer._replace(usable=narrowed[kind]), gap, paths)
                listed, paths = None if routes is None else [*listed, routes], paths - used
        return narrowed, None if listed is None else Routes.joined(listed[::-1])

    def _best_routes(self, offer: Offer, effort: Effort, wanted: int) -> tuple[Routes, float]:
        """Where time is what ends routes, exact pricing leaves the load out until that shows."""
        kind, network = offer.kind, self.network
        loaded = bool(self._loaded[kind]) or effort.reach != EVERY_LABEL
        joins = self._best_joins(offer._replace(loaded=loaded), effort)
        joins = joins[np.argsort(joins["cost"], kind="stable")[:wanted]]
        routes = self._joined_routes(kind, joins[joins["cost"] < -1e-9])
        if loaded:
            return routes, joins["cost"][0]
        fits = network.demand[routes.stops].sum(axis=1) <= network.capacity[kind]
        if fits[:1].all() or (joins["cost"][: len(fits)][fits] < -1e-3).any():
            return routes[fits], joins["cost"][0]
        self._loaded[kind] = True
        return self._best_routes(offer, effort, wanted)

    def _best_joins(self, offer: Offer, effort: Effort) -> Array:
        kind, build = offer.kind, self._graphs.build
        forward, middle = build(offer), float(self._middles[kind])
        self._sweep(_FORWARD, forward, effort, middle + ROUNDING)
        if not self.network.symmetric:
            self._sweep(_BACKWARD, build(offer, backward=True), effort, 1 - middle + ROUNDING)
            ahead, behind = (int(side.tally[0]["work"]) for side in self._sides)
            if effort.reach > 1:
                shift = 0.04 * (behind - ahead) / (behind + ahead + 1)
                self._middles[kind] = np.clip(middle + shift, 0.1, 0.9)
        side, other = self._sides[_FORWARD], self._sides[not self.network.symmetric]
        joins = np.zeros(self.network.size, JOIN)
        side.tally["cursor"] = side.tally["fresh"] = 0
        self._run(side.tally, partial(join, forward, side, other, middle, joins))
        return joins

    def _joined_routes(self, kind: int, joins: Array) -> Routes:
        other = self._sides[not self.network.symmetric]
        out = storage.trails(self._sides[_FORWARD].labels, joins["forward"])[:, ::-1]
        stops = packed(np.hstack([out, storage.trails(other.labels, joins["backward"])]))
        if self.network.symmetric and len(stops):
            turned = packed(stops[:, ::-1])
            stops = np.where(turned[:, :1] < stops[:, :1], turned, stops)
            stops = np.array(list({row.tobytes(): row for row in stops}.values()))
        return self.network.routes(np.full(len(stops), kind), stops)

    def _useful_arcs(self, offer: Offer, gap: float) -> Array:
        """Each sweep bounds the completions of the next. The last leaves all backward labels."""
        offer = offer._replace(loaded=bool(self._loaded[offer.kind]))
        forward, backward = self._graphs.build(offer), self._graphs.build(offer, backward=True)
        middle, exact = float(self._middles[offer.kind]), EFFORTS[EXACT]
        self._sweep(_BACKWARD, backward, exact, 1 - middle + ROUNDING)
        self._sweep(_FORWARD, forward, exact, middle, gap)
        arcs = backward.arcs[self._sweep(_BACKWARD, backward, exact, -math.inf, gap)]
        useful = np.zeros_like(offer.usable)
        useful[arcs["head"], arcs["tail"]] = True
        return useful | useful.T if self.network.symmetric else useful

    def _list(self, offer: Offer, gap: float, most: int) -> tuple[Routes | None, int]:
        """The routes under the gap, if `most` paths suffice, and how many paths it took."""
        network, random = self.network, np.random.default_rng(0)
        kind, graph = offer.kind, self._graphs.build(offer, by_tail=True)
        tails, heads = graph.arcs["tail"], graph.arcs["head"]
        # Every node of the tree must prefer the same one of two equally cheap orders. Otherwise
        # each could drop the order that its own branches allow.
        noise = random.random(network.size)
        listing = Listing(
            tally=np.array([(0, 1, 0.0, 0.0, 0, 0)], TALLY),
            labels=np.empty(most + network.size + 2, LABEL),
            paths=np.zeros(most + network.size + 2, PATH),
            table=np.zeros(1 << most.bit_length(), np.int32),
            keys=random.integers(1 << 62, size=network.size),
            visitor=np.full(network.size, -1),
            costs=network.arc_costs(kind, tails, heads) + _TIE_BREAK * noise[tails] * noise[heads],
            limit=gap,
            cheapest_only=not network.soft,
        )
        listing.labels[:1] = storage.root_label(graph)
        limit, self.work_limit = self.work_limit, math.inf
        status = self._run(listing.tally, partial(list_routes, graph, self._sides[1], listing))
        used = int(listing.tally[0]["fresh"])
        self.work_limit = limit + int(listing.tally[0]["work"])
        if status != DONE:
            return None, used
        home = (listing.labels["node"][:used] == 0) & (listing.paths["beaten"][:used] == 0)
        ends = np.flatnonzero(home)[1:]
        parts = []
        for chunk in np.array_split(ends, len(ends) // 50_000 + 1):
            check(self.budget)
            stops = packed(storage.trails(listing.labels[None], chunk)[:, ::-1])
            parts.append(network.routes(np.full(len(stops), kind), stops))
        return Routes.joined(parts), min(used, most)

    def _sweep(
        self,
        direction: int,
        graph: Graph,
        effort: Effort,
        free_until: float,
        limit: float = -math.inf,
    ) -> Array:
        """Label one direction afresh, and return the scope's useful arcs."""
        useful, pulled = np.zeros(len(graph.arcs), bool), np.zeros(len(graph.arcs), np.int32)
        scope = Scope(effort.reach, 1 / effort.buckets, free_until, float(limit), useful, pulled)
        side, other = self._sides[direction], self._sides[1 - direction]
        storage.restart(side, graph)
        while self._run(side.tally, partial(sweep, graph, side, other, scope)) != DONE:
            side = self._sides[direction] = storage.enlarged(side)
        index_shelves(graph, side)
        return scope.useful

    def _run(self, tally: Array, step: Callable[[], int]) -> int:
        """Resume a kernel until it is done or out of room."""
        status = PAUSED
        while status == PAUSED:
            check(self.budget)
            if self.work > self.work_limit:
                raise TooHardError("pricing takes too long")
            before = int(tally[0]["work"])
            status = step()
            self.work += int(tally[0]["work"]) - before
        return status
