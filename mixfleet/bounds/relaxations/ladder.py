"""When to move up a rung, when to branch on the fleet, and when to leave the rest to the tree."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.master.fleet_rows import load_row, total_rows
from mixfleet.bounds.master.rows import Row
from mixfleet.bounds.pricing.ng_sets import SLOTS, NgSets
from mixfleet.bounds.relaxations.ascent import Ascent
from mixfleet.bounds.relaxations.choices import fleet_split, is_hard_to_label, resources
from mixfleet.bounds.relaxations.column_pool import ColumnPool
from mixfleet.bounds.relaxations.proximity import Proximity
from mixfleet.bounds.relaxations.rung import Ground
from mixfleet.bounds.relaxations.rungs import Rungs
from mixfleet.bounds.relaxations.time_rung import TimeRung
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.settings import Settings
from mixfleet.bounds.tree.cutoff import Cutoff
from mixfleet.bounds.tree.node import Node

SOURCE = "relaxation"
_WORK_PER_SECOND = 5e7
_LIGHT_LABELLING = 1.5e6  # work by load alone, under which the tree gains faster from the start
_SHORT_FIRST_STEP = 0.06  # for many q-routes, whose duals are nearly the quick bound's shares

# Where labelling is hard, it adds about 3% to what the grid has proved, whenever it starts.
_GRID_SECONDS = 4.0  # so a small instance first makes the most of the grid, for up to this long
_GRID_SLOWING = 0.3  # of the gap, that its last rounds must gain
_QUICK_PASSES = 0.25  # seconds for complete ones, under which the grid is doubled first
_WARY_REACH = 0.5, 0.8, 1.3  # in place of `reach_factors`, since a failure takes seconds
_SHORT_IF_HARD = 8  # in place of `short_route`


class Ladder:
    """`guess` has a price for each customer, and `routes` are the first columns."""

    def __init__(
        self,
        cutoff: Cutoff,
        proximity: Proximity,
        rows: Sequence[Row],
        routes: Routes,
        guess: Array,
        settings: Settings,
    ) -> None:
        network = self._network = cutoff.network
        self._hard = is_hard_to_label(network)
        if self._hard:
            settings = dataclasses.replace(settings, reach_factors=_WARY_REACH)
        self._cutoff, self._settings, self._rows = cutoff, settings, tuple(rows)
        proximity.add_arcs_of(routes[: network.size // 2])  # the best come first
        ng_sets = NgSets(proximity.mutual_neighbours(settings.first_neighbours))
        weights = np.append(0.0, guess + 0.05 * guess.mean() + 1e-6)
        self._ground = Ground(network, proximity, ng_sets, routes, weights, settings, cutoff.clock)
        self._load_row, self._totals = load_row(network), list(total_rows(network))
        self._even = not network.windows and network.size <= settings.even_labelling
        self._next_try = 0.0
        self._started_labelling = self._doubled_early = False
        self._resources = resources(network, routes[: network.size], settings)
        self._leaves = [self._start(self._resources.pop(0), routes, guess)]

    def climb(self) -> bool:
        """True if labelling prices every class, so that the tree can go on from `root`."""
        while self._cutoff.bound < self._cutoff.target:
            leaf = min(self._leaves, key=lambda each: each.bound)
            self._round(leaf)
            if self._is_labelling_due(leaf):
                if not (self._lingers and self._strengthen_grid(leaf)):
                    self._try_labelling(leaf)
            elif not self.rungs.exact:
                if leaf.stalled(self._settings.stall) and not self._move_on(leaf):
                    return False
            elif self._is_ready_for_tree(leaf):
                return True
        return False

    @property
    def _work(self) -> float:
        """What labelling could have done in the time so far, and more where its work is even."""
        work = max(self._cutoff.clock.seconds * _WORK_PER_SECOND, self._settings.first_work)
        return work * (self._settings.load_alone if self._even else 1)

    def root(self) -> Node:
        """With the ladder's cuts, duals and best columns, and without its branches."""
        network, pool = self._network, min(self._leaves, key=lambda each: each.bound).pool
        duals, rows = self._prices(pool), list(self._rows)
        self._ground.ng_sets.room[:] = SLOTS  # the grids of time limited it
        for row, dual in zip(pool.rows.each, pool.best[network.size - 1 :], strict=True):
            if dual > 0 and (row.cut or row in self._totals):
                rows.append(dataclasses.replace(row, cut=True))
        best = np.argsort(pool.rows.reduced_costs(pool.routes, pool.best))[: 3 * network.size]
        routes = Routes.joined([self._ground.seeds, network.routes(pool.routes[best].batch)])
        return Node(self._cutoff.bound, tuple(rows), routes, duals, self.rungs.pricer.arcs.usable())

    def _start(self, by_time: bool, routes: Routes, guess: Array) -> Ascent:
        self.rungs = Rungs(self._ground, by_time)
        rows = [*self._rows, *self._totals, *self._load_row]
        well_guessed = not by_time and self._network.size > self._settings.even_labelling
        length = _SHORT_FIRST_STEP if well_guessed else self._settings.first_length
        return Ascent(
            self._cutoff, self.rungs, ColumnPool(self._ground, rows, routes, guess), length
        )

    def _try_other_resource(self, old: Ascent) -> None:
        """Keep it only if it overtakes. Its master's value is more than it will soon prove."""
        rungs, rounds = self.rungs, self._settings.stall_rounds
        new = self._start(self._resources.pop(), self._ground.seeds, self._prices(old.pool))
        while new.estimate <= old.estimate and new.rounds < 3 * rounds:
            new.round(self._report)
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
        self.rungs.allow(self._settings.labelling_leeway * self._work)
        leaf.round(self._report)
        if leaf.bound and not self._started_labelling:
            self._started_labelling = True
            short = _SHORT_IF_HARD if self._hard else self._settings.short_route
            self.rungs.label_short_routes(short)

    @property
    def _lingers(self) -> bool:
        small = self._network.size <= self._settings.quick_labelling
        early = self._cutoff.clock.seconds < _GRID_SECONDS and not self.rungs.labels_some
        return self._hard and small and early

    def _is_labelling_due(self, leaf: Ascent) -> bool:
        early = self._network.windows or self._even
        slowing = _GRID_SLOWING if self._lingers else self._settings.slowing
        due = early and self._cutoff.clock.seconds >= self._next_try
        return due and leaf.stalled(slowing) and bool(self.rungs.may_label())

    def _strengthen_grid(self, leaf: Ascent) -> bool:
        """Branch on the fleet, or else double the grid once. False if neither is worth it."""
        self._certify(leaf)
        if self._split(leaf):
            return True
        if self._doubled_early or leaf.pass_seconds > _QUICK_PASSES:
            return False
        self._doubled_early = True
        leaf.restart()
        return self.rungs.refine(self.rungs.standing_on(TimeRung))

    def _report(self) -> None:
        self._cutoff.report(min(leaf.bound for leaf in self._leaves), SOURCE)
        if len(self._leaves) == 1:
            self._cutoff.guide(self._leaves[0].pool.rows, self._leaves[0].pool.best)

    def _try_labelling(self, leaf: Ascent) -> None:
        """It may take a share of the time so far, and is tried again when that has doubled."""
        self._certify(leaf)
        if self.rungs.try_labelling(leaf.pool, self._settings.labelling_share * self._work):
            for each in self._leaves:
                each.restart()
                each.reach = 1.0 if self._even else self._settings.first_reach
        self._next_try = 2 * self._cutoff.clock.seconds

    def _certify(self, leaf: Ascent) -> None:
        if leaf.estimate - leaf.bound > self._settings.certificate_loss * leaf.gap:
            leaf.certify(self._report)

    def _is_ready_for_tree(self, leaf: Ascent) -> bool:
        """Exact labelling must cope at the best duals. The larger the LP, the later it pays."""
        settings = self._settings
        stall = settings.tree_stall
        if not (self._even and self.rungs.pricer.by_load.fits[self.rungs.kinds].all()):
            stall *= min(settings.small_lp / self._network.size, 1) ** 2
        elif self.rungs.labelling_work() < _LIGHT_LABELLING:
            return True
        if not leaf.stalled(stall):
            return False
        self._certify(leaf)
        return self.rungs.exact and not self._lags(leaf)

    def _lags(self, leaf: Ascent) -> bool:
        """Whether the proof is still on its way to the best duals."""
        return leaf.reach < 1 and leaf.estimate - leaf.bound > self._settings.settled_at * leaf.gap

    def _move_on(self, leaf: Ascent) -> bool:
        """False if nothing is left to try."""
        settings, rungs = self._settings, self.rungs
        self._certify(leaf)
        if self._lags(leaf):
            return True
        leaf.restart()
        wide = leaf.gap > settings.other_resource_gap * leaf.estimate
        if self._resources and wide and not rungs.labels_some:
            self._try_other_resource(leaf)
            return True
        self._resources.clear()
        if self._split(leaf) or rungs.refine(leaf.pool.counts() > settings.least_value):
            return True
        if rungs.may_label():
            self._try_labelling(leaf)
            return True
        return not leaf.is_spent()

    def _split(self, leaf: Ascent) -> bool:
        split = fleet_split(self._network, leaf.pool, leaf.gap, self._settings)
        if split is None or len(self._leaves) >= self._settings.most_leaves:
            return False
        self._leaves.remove(leaf)
        self._leaves += map(leaf.child, split.sides)
        return True
