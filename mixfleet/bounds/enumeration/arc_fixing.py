"""Reduced-cost fixing and enumeration.

A plan costs at least the Lagrangian bound plus the reduced cost of any one of its routes. So a
better plan than the best uses only routes whose reduced cost is under the gap.
"""

from functools import partial

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.enumeration.enumerate import PATH, Listing, branch_marks, list_routes
from mixfleet.bounds.limits import TooHardError
from mixfleet.bounds.master.rows import Rows
from mixfleet.bounds.pricing import labelling
from mixfleet.bounds.pricing.graphs import ALL_LOADS, Subproblem, View
from mixfleet.bounds.pricing.labelling import BACKWARD
from mixfleet.bounds.pricing.labels import DONE, PROGRESS, Graph
from mixfleet.bounds.pricing.pricer import Pricer
from mixfleet.bounds.routes import Routes, unpadded
from mixfleet.bounds.usage import WAITING

_ROUTES_AT_ONCE = 50_000
_MOST_BYTES = 250_000_000  # of a listing's paths


class ArcFixer:
    """`work` is the part of the pricer's work that went into fixing arcs and listing routes."""

    def __init__(self, pricer: Pricer) -> None:
        self._pricer, self._network, self._labeller = pricer, pricer.network, pricer.labeller
        self.work = 0
        self.most_paths = _MOST_BYTES // (pricer.graphs.label.itemsize + PATH.itemsize)

    def fix_arcs(
        self,
        usable: Array,
        prices: tuple[Rows, Array],
        gap: float,
        work: float,
        paths: int,
        all_orders: bool = False,
    ) -> tuple[Array, Routes | None]:
        """The arcs of the routes under the gap, and those routes if `paths` paths list them all.

        A class that takes more than `work` keeps its arcs. Without `all_orders`, only the
        cheapest of the orders that the rows' branches cannot tell apart is listed.
        """
        (rows, duals), graphs, before = prices, self._pricer.graphs, self._labeller.work
        kept = usable.copy()
        marks = None if all_orders else branch_marks(rows.each, self._network.size)
        listed: list[Routes] | None = [self._network.routes_of([])] if paths else None
        for kind in np.flatnonzero(usable[:, 0].any(axis=1)).tolist()[::-1]:
            subproblem = Subproblem.of(kind, usable[kind], rows, duals)
            try:
                with self._labeller.allowing(work):
                    subproblem, view = self._narrowed(subproblem, gap)
            except TooHardError:
                listed = None
                continue
            kept[kind] = subproblem.usable
            if listed is not None:
                graph = graphs.build(subproblem, view._replace(loads=ALL_LOADS), by_tail=True)
                routes, used = self._list(kind, graph, gap, paths, marks)
                listed, paths = None if routes is None else [routes, *listed], max(paths - used, 0)
        self.work += self._labeller.work - before
        return kept, None if listed is None else Routes.joined(listed)

    def list_all(self, paths: int) -> Routes | None:
        """The cheapest order of every set of customers, if `paths` for each class suffice."""
        network, pricer = self._network, self._pricer
        rows, duals = Rows(network, []), np.zeros(network.size - 1)
        labelling.open_ended(self._labeller.sides[BACKWARD])
        listed = [network.routes_of([])]
        for kind in np.flatnonzero(network.most).tolist():
            subproblem = Subproblem.of(kind, pricer.arcs.usable_by(kind), rows, duals)
            graph = pricer.graphs.build(subproblem, View(by_time=False), by_tail=True)
            routes, _ = self._list(kind, graph, np.inf, paths, branch_marks([], network.size))
            if routes is None:
                return None
            listed.append(routes)
        return Routes.joined(listed)

    def _narrowed(self, subproblem: Subproblem, gap: float) -> tuple[Subproblem, View]:
        """To the arcs of routes under the gap. It leaves the completions that a listing needs."""
        pricer = self._pricer
        if pricer.by_load.fits[subproblem.kind]:
            labelling.open_ended(self._labeller.sides[BACKWARD])
            return pricer.by_load.completed(subproblem, gap), View(by_time=False)
        subproblem = pricer.guided(subproblem, gap)
        view = pricer.label_forward(subproblem, gap)
        arcs = self._labeller.whole(BACKWARD, pricer.graphs.build(subproblem, view, True), gap)
        kept = np.zeros_like(subproblem.usable)
        kept[arcs["head"], arcs["tail"]] = True
        if pricer.arcs.symmetric[subproblem.kind]:
            kept |= kept.T
        return subproblem._replace(usable=kept), view

    def _list(
        self, kind: int, graph: Graph, gap: float, most: int, marks: Array | None
    ) -> tuple[Routes | None, int]:
        """The routes under the gap, if `most` paths suffice, and how many paths it took.

        Without `marks`, every order is listed.
        """
        network, random = self._network, np.random.default_rng(0)
        tails, heads = graph.arcs["tail"], graph.arcs["head"]
        costs = self._pricer.arcs.costs(kind, network.objective[kind], tails, heads)
        if price := network.objective[kind, WAITING]:
            costs *= graph.resources.time_cost / price  # labels' waiting has a row's dual in it
        label, room = self._pricer.graphs.label, most + int(np.diff(graph.first_arc).max()) + 2
        listing = Listing(
            progress=np.array([(0, 1, 0.0, 0.0, 0, 0)], PROGRESS),
            labels=np.empty(room, label),
            paths=np.zeros(room, PATH),
            table=np.zeros(1 << most.bit_length(), np.int32),
            keys=random.integers(1 << 62, size=network.size),
            visitor=np.full(network.size, -1),
            costs=costs,
            marks=np.zeros(len(tails), np.int64) if marks is None else marks[tails, heads],
            limit=float(gap),
            cheapest_only=marks is not None,
        )
        listing.labels[:1] = labelling.root_label(graph, label)
        step = partial(list_routes, graph, self._labeller.sides[BACKWARD], listing)
        status, used = self._labeller.run(listing.progress, step), int(listing.progress[0]["fresh"])
        if status != DONE:
            return None, used
        home = (listing.labels["node"][:used] == 0) & (listing.paths["beaten"][:used] == 0)
        ends, parts = np.flatnonzero(home)[1:], []
        for chunk in np.array_split(ends, len(ends) // _ROUTES_AT_ONCE + 1):
            self._labeller.clock.check()
            stops = labelling.trails(listing.labels[None], chunk)[:, ::-1]
            routes = network.routes(unpadded(kind, stops))
            parts.append(routes[routes.costs < np.inf])
        return Routes.joined(parts), used
