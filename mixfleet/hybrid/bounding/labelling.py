"""Pricing by bidirectional labelling, and the arc fixing and enumeration that build on it."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mixfleet.hybrid.bounding import storage
from mixfleet.hybrid.bounding.graphs import Graphs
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

REACHES = (1, 6, EVERY_LABEL)
"""For each effort, how many cheaper labels at its node end a label. The last is exact."""

EXACT = len(REACHES) - 1
_FORWARD, _BACKWARD = 0, 1
_NEAR = 12  # the least effort only tries arcs to this many nearest customers
_TIE_BREAK = 1e-9


class Priced(NamedTuple):
    routes: Routes  # of negative reduced cost
    least: Array  # for each type, the least reduced cost found, or 0


class Labeller:
    """`work` counts the kernels' steps. A call that takes it past `work_limit` is too hard."""

    def __init__(self, network: Network, budget: Budget) -> None:
        self.network, self.budget = network, budget
        self.neighbourhoods = Neighbourhoods(network)
        self.work, self.work_limit = 0, math.inf
        self._graphs = Graphs(network, self.neighbourhoods)
        self._sides = [storage.new_side(network.size), storage.new_side(network.size)]
        self._middles = np.full(network.kinds, 0.5)
        near = np.zeros((network.size, network.size), bool)
        near[0] = True
        np.put_along_axis(near, self.neighbourhoods.nearest[:, :_NEAR], True, axis=1)
        self._near = near | near.T

    def price(self, usable: Array, rows: Rows, duals: Array, effort: int) -> Priced:
        network, charges = self.network, rows.charges(duals)
        kinds = np.flatnonzero(usable[:, 0].any(axis=1)).tolist()
        wanted = max(20, max(network.size, 100) // max(len(kinds), 1))
        found, least = [], np.zeros(network.kinds)
        for kind in kinds:
            arcs = usable[kind]
            if effort == 0 and np.count_nonzero(arcs) > 2 * _NEAR * network.size:
                arcs = arcs & self._near
            build = partial(self._graphs.build, kind, arcs, rows.credits(duals, kind), charges)
            joins = self._best_joins(kind, build, REACHES[effort])
            joins = joins[np.argsort(joins["cost"], kind="stable")[:wanted]]
            least[kind] = joins["cost"][0]
            found.append(self._joined_routes(kind, joins[joins["cost"] < 0]))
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
            build = partial(self._graphs.build, kind, credits=rows.credits(duals, kind))
            build = partial(build, charges=charges)
            try:
                narrowed[kind] = self._useful_arcs(kind, usable[kind], build, gap)
            except TooHardError:
                return narrowed, None
            if listed is not None:
                graph = build(narrowed[kind], backward=False)
                routes, used = self._list(kind, graph, narrowed[kind], gap, paths)
                listed, paths = None if routes is None else [*listed, routes], paths - used
        return narrowed, None if listed is None else Routes.joined(listed[::-1])

    def _best_joins(self, kind: int, build: Callable[[bool], Graph], reach: int) -> Array:
        forward, middle = build(False), float(self._middles[kind])
        self._sweep(_FORWARD, forward, reach, middle + ROUNDING)
        if not self.network.symmetric:
            self._sweep(_BACKWARD, build(True), reach, 1 - middle + ROUNDING)
            ahead, behind = (int(side.tally[0]["work"]) for side in self._sides)
            if reach > 1:
                shift = 0.04 * (behind - ahead) / (behind + ahead + 1)
                self._middles[kind] = np.clip(middle + shift, 0.1, 0.9)
        side, other = self._sides[_FORWARD], self._sides[not self.network.symmetric]
        joins = np.zeros(self.network.size, JOIN)
        side.tally["cursor"] = 0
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

    def _useful_arcs(
        self, kind: int, usable: Array, build: Callable[..., Graph], gap: float
    ) -> Array:
        """Each sweep bounds the completions of the next. The last leaves all backward labels."""
        forward, backward = build(usable, backward=False), build(usable, backward=True)
        middle = float(self._middles[kind])
        self._sweep(_BACKWARD, backward, EVERY_LABEL, 1 - middle + ROUNDING)
        self._sweep(_FORWARD, forward, EVERY_LABEL, middle, gap)
        useful = np.zeros_like(usable)
        useful.T[usable.T] = self._sweep(_BACKWARD, backward, EVERY_LABEL, -math.inf, gap)
        return useful | useful.T if self.network.symmetric else useful

    def _list(
        self, kind: int, graph: Graph, usable: Array, gap: float, most: int
    ) -> tuple[Routes | None, int]:
        """The routes under the gap, if `most` paths suffice, and how many paths it took."""
        network, random = self.network, np.random.default_rng(0)
        tails, heads = np.nonzero(usable)
        # Every node of the tree must prefer the same one of two equally cheap orders. Otherwise
        # each could drop the order that its own branches allow.
        noise = random.random(network.size)
        listing = Listing(
            tally=np.array([(1, 0, 0, 0, 0)], TALLY),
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
        used = int(listing.tally[0]["labels"])
        self.work_limit = limit + int(listing.tally[0]["work"])
        if status != DONE:
            return None, used
        home = (listing.labels["node"][:used] == 0) & (listing.paths["beaten"][:used] == 0)
        ends = np.flatnonzero(home)[1:]
        parts = []
        for chunk in np.array_split(ends, len(ends) // 50_000 + 1):
            check(self.budget)
            stops = packed(storage.trails(listing.labels, chunk)[:, ::-1])
            parts.append(network.routes(np.full(len(stops), kind), stops))
        return Routes.joined(parts), min(used, most)

    def _sweep(
        self, direction: int, graph: Graph, reach: int, free_until: float, limit: float = -math.inf
    ) -> Array:
        """Label one direction afresh, and return the scope's useful arcs."""
        scope = Scope(reach, free_until, float(limit), np.zeros(len(graph.arcs), bool))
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
