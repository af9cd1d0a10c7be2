"""When to move up a rung, when to branch on the fleet, and when to leave the rest to the tree."""

import dataclasses
import math
import time
from collections.abc import Sequence

import numpy as np

from mixfleet.hybrid.bounding.arrays import Array
from mixfleet.hybrid.bounding.master.fleet_rows import load_row, total_rows
from mixfleet.hybrid.bounding.master.rows import Row
from mixfleet.hybrid.bounding.network import Network
from mixfleet.hybrid.bounding.pricing.ng_sets import NgSets
from mixfleet.hybrid.bounding.relaxations.ascent import Ascent
from mixfleet.hybrid.bounding.relaxations.column_pool import ColumnPool
from mixfleet.hybrid.bounding.relaxations.labelling_rung import LabellingRung
from mixfleet.hybrid.bounding.relaxations.proximity import Proximity
from mixfleet.hybrid.bounding.relaxations.rung import Ground
from mixfleet.hybrid.bounding.relaxations.rungs import Rungs
from mixfleet.hybrid.bounding.relaxations.time_grid import horizon
from mixfleet.hybrid.bounding.routes import Routes
from mixfleet.hybrid.bounding.settings import Settings
from mixfleet.hybrid.bounding.tree.branching import Branching, fleet_splits
from mixfleet.hybrid.bounding.tree.cutoff import Cutoff
from mixfleet.hybrid.bounding.tree.node import Node
from mixfleet.hybrid.bounding.usage import ROUTES, STOPS, WAITING

SOURCE = "relaxation"
_WORK_PER_SECOND = 5e7


class Ladder:
    """`guess` has a price for each customer, and `routes` are the first columns."""

    def __init__(
        self, cutoff: Cutoff, rows: Sequence[Row], routes: Routes, guess: Array, settings: Settings
    ) -> None:
        network = self._network = cutoff.network
        self._cutoff, self._settings, self._rows = cutoff, settings, tuple(rows)
        proximity = Proximity(network, settings, cutoff.clock)
        proximity.add_arcs_of(routes[: network.size // 2])  # the best come first
        ng_sets = NgSets(proximity.mutual_neighbours(settings.first_neighbours))
        weights = np.append(0.0, guess + 0.05 * guess.mean() + 1e-6)
        self._ground = Ground(network, proximity, ng_sets, routes, weights, settings, cutoff.clock)
        self._load_row, self._totals = load_row(network), list(total_rows(network))
        self._seconds, self._next_try = 0.0, 0.0
        self._started_labelling = False
        self._resources = _resources(network, routes[: network.size], settings)
        self._leaves = [self._start(self._resources.pop(0), routes, guess)]

    def climb(self) -> bool:
        """True if labelling prices every class, so that the tree can go on from `root`."""
        while self._cutoff.bound < self._cutoff.target:
            leaf = min(self._leaves, key=lambda each: each.bound)
            self._round(leaf)
            if self.rungs.exact and self._is_ready_for_tree(leaf):
                started = time.perf_counter()
                self._certify(leaf)
                self._seconds += time.perf_counter() - started
                if self.rungs.exact and leaf.estimate - leaf.bound < leaf.gap:
                    leaf.restart()
                    return True
            elif (
                not self.rungs.exact
                and leaf.stalled(self._settings.stall)
                and not self._move_on(leaf)
            ):
                return False
        return False

    @property
    def work(self) -> float:
        """What labelling could have done in the time spent so far."""
        return max(self._seconds * _WORK_PER_SECOND, self._settings.first_work)

    def root(self) -> Node:
        """With the ladder's cuts, duals and best columns, and without its branches."""
        network, pool = self._network, min(self._leaves, key=lambda each: each.bound).pool
        duals, rows = self._prices(pool), list(self._rows)
        for row, dual in zip(pool.rows.each, pool.best[network.size - 1 :], strict=True):
            if dual > 0 and (row.cut or row in self._totals):
                rows.append(dataclasses.replace(row, cut=True))
        best = np.argsort(pool.rows.reduced_costs(pool.routes, pool.best))[: 3 * network.size]
        routes = Routes.joined([self._ground.seeds, network.routes(pool.routes[best].batch)])
        return Node(self._cutoff.bound, tuple(rows), routes, duals, self.rungs.pricer.arcs.usable())

    def _start(self, by_time: bool, routes: Routes, guess: Array) -> Ascent:
        self.rungs = Rungs(self._ground, by_time)
        rows = [*self._rows, *self._totals, *self._load_row]
        return Ascent(
            self._cutoff, self.rungs, ColumnPool(self._ground, rows, routes, guess), self._report
        )

    def _try_other_resource(self, old: Ascent) -> None:
        """Keep it only if it overtakes. Its master's value is more than it will soon prove."""
        rungs, rounds = self.rungs, self._settings.stall_rounds
        new = self._start(self._resources.pop(), self._ground.seeds, self._prices(old.pool))
        while new.estimate <= old.estimate and new.rounds < 3 * rounds:
            new.round()
            if new.rounds >= rounds // 2 and new.pool.rows.value(new.pool.duals) < old.estimate:
                break
        if new.estimate > old.estimate:
            self._leaves = [new]
            self._report()
        else:
            self.rungs = rungs

    def _prices(self, pool: ColumnPool) -> Array:
        """The customers' best duals, with that of the load row spread over them."""
        prices = pool.best[: pool.rows.customers].copy()
        for row, dual in zip(pool.rows.each, pool.best[pool.rows.customers :], strict=True):
            if row in self._load_row:
                prices += dual * self._network.amounts[1:] @ row.weights[0]
        return prices

    def _round(self, leaf: Ascent) -> None:
        started = time.perf_counter()
        self.rungs.allow(self._settings.labelling_leeway * self.work)
        leaf.round()
        self._seconds += time.perf_counter() - started
        if leaf.bound and not self._started_labelling:
            self._started_labelling = True
            self.rungs.label_short_routes()
        elif (
            self._seconds >= self._next_try
            and leaf.stalled(self._settings.slowing)
            and self.rungs.may_label()
        ):
            self._try_labelling(leaf)

    def _report(self) -> None:
        self._cutoff.report(min(leaf.bound for leaf in self._leaves), SOURCE)
        if len(self._leaves) == 1:
            self._cutoff.guide(self._leaves[0].pool.rows, self._leaves[0].pool.best)

    def _try_labelling(self, leaf: Ascent) -> None:
        """It may take a share of the time so far, and is tried again when that has doubled."""
        started = time.perf_counter()
        self._certify(leaf)
        settings, timed = self._settings, self._network.windows
        share = settings.labelling_share * (1 if timed else settings.load_alone)
        if self.rungs.try_labelling(leaf.pool, share * self.work):
            leaf.restart()
            leaf.reach = settings.first_reach if timed else 1.0
        self._seconds += time.perf_counter() - started
        self._next_try = 2 * self._seconds

    def _certify(self, leaf: Ascent) -> None:
        if leaf.estimate - leaf.bound > self._settings.certificate_loss * leaf.gap:
            leaf.certify()

    def _is_ready_for_tree(self, leaf: Ascent) -> bool:
        """The larger the LP, the longer the ladder's master is the quicker one."""
        settings, smallness = self._settings, self._settings.small_lp / self._network.size
        if (
            smallness > 1
            and leaf.settled
            and leaf.rounds_since_restart > settings.stall_rounds // 2
        ):
            return True
        return leaf.stalled(settings.stall * min(smallness, 1))

    def _move_on(self, leaf: Ascent) -> bool:
        """False if nothing is left to try."""
        started = time.perf_counter()
        self._certify(leaf)
        self._seconds += time.perf_counter() - started
        if leaf.estimate - leaf.bound > self._settings.settled_at * leaf.gap and leaf.reach < 1:
            return True  # the proof lags behind the duals
        leaf.restart()
        if (
            self._resources
            and not self.rungs.standing_on(LabellingRung).any()
            and leaf.gap > self._settings.other_resource_gap * leaf.estimate
        ):
            self._try_other_resource(leaf)
            return True
        self._resources.clear()
        if self._split(leaf) or self.rungs.refine(leaf.pool.counts() > self._settings.least_value):
            return True
        if self.rungs.may_label():
            self._try_labelling(leaf)
            return True
        return not leaf.is_spent()

    def _split(self, leaf: Ascent) -> bool:
        """Branch on a count of vehicles, if its fraction of a fixed cost is much of the gap."""
        network, settings, pool = self._network, self._settings, leaf.pool
        if len(self._leaves) >= settings.most_leaves:
            return False
        counts = pool.counts()
        best: tuple[float, Branching | None] = settings.split_stake * leaf.gap, None
        for split in fleet_splits(network, pool.routes, pool.values, 2 * settings.candidates):
            doubt, shares = (
                abs(split.value - round(split.value)),
                split.row.weights[:, ROUTES] * counts,
            )
            stake = doubt * (shares @ network.objective[:, ROUTES]) / split.value
            if doubt > settings.least_doubt and stake > best[0]:
                best = stake, split
        if best[1] is not None:
            self._leaves.remove(leaf)
            self._leaves += map(leaf.child, best[1].sides)
        return best[1] is not None


def _resources(network: Network, best: Routes, settings: Settings) -> list[bool]:
    """Whether to count time or load, in the order of trying."""
    (start, end), nodes = horizon(network, int(network.most.argmax())), network.instance.nodes
    if not start < end < math.inf:
        return [False]
    widths = (np.minimum(nodes.latest, end) - np.maximum(nodes.earliest, start))[1 : network.size]
    paid = network.objective[:, WAITING].any() and network.waits
    tight = paid or widths.mean() < settings.wide_windows * (end - start)
    if network.size > settings.quick_labelling and not paid and len(best):
        fill = best.usages[:, network.main_load].sum() / (network.capacity[best.kinds].sum() or 1)
        tight &= fill < settings.full_routes[0] or best.usages[:, STOPS].mean() > settings.full_routes[1]
    return [True, False] if tight else [False, True]
