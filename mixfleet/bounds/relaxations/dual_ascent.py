"""When to tighten a relaxation, when to branch on the fleet, and when to turn to the tree."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.master.fleet_rows import load_row, total_rows
from mixfleet.bounds.master.rows import Row
from mixfleet.bounds.network import Network
from mixfleet.bounds.pricing.ng_sets import SLOTS, NgSets
from mixfleet.bounds.relaxations.ascent import AscentNode
from mixfleet.bounds.relaxations.hierarchy import Hierarchy
from mixfleet.bounds.relaxations.proximal import ProximalMaster
from mixfleet.bounds.relaxations.proximity import Proximity
from mixfleet.bounds.relaxations.relaxation import Context
from mixfleet.bounds.relaxations.t_routes import TRoutes
from mixfleet.bounds.relaxations.time_grid import horizon
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.tree.branching import Branching, fleet_splits
from mixfleet.bounds.tree.cutoff import Cutoff
from mixfleet.bounds.tree.node import Node
from mixfleet.bounds.usage import ROUTES, STOPS, WAITING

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
_EASY_NODES = 80  # up to which labelling copes with paid waiting and penalties


class DualAscent:
    """`guess` has a price for each customer, and `routes` are the first columns."""

    def __init__(
        self,
        cutoff: Cutoff,
        proximity: Proximity,
        rows: Sequence[Row],
        routes: Routes,
        guess: Array,
        settings: BoundSettings,
    ) -> None:
        network = self._network = cutoff.network
        self._hard = is_hard_to_label(network)
        if self._hard:
            settings = dataclasses.replace(settings, reach_factors=_WARY_REACH)
        self._cutoff, self._settings, self._rows = cutoff, settings, tuple(rows)
        proximity.add_arcs_of(routes[: network.size // 2])  # the best come first
        ng_sets = NgSets(proximity.mutual_neighbours(settings.first_neighbours))
        weights = np.append(0.0, guess + 0.05 * guess.mean() + 1e-6)
        self._context = Context(
            network, proximity, ng_sets, routes, weights, settings, cutoff.clock
        )
        self._load_row, self._totals = load_row(network), list(total_rows(network))
        self._even = not network.windows and network.size <= settings.even_labelling
        self._next_try = 0.0
        self._started_labelling = self._doubled_early = False
        self._resources = resources(network, routes[: network.size], settings)
        self._leaves = [self._start(self._resources.pop(0), routes, guess)]

    def run(self) -> bool:
        """True if labelling prices every class, so that the tree can go on from `root`."""
        while self._cutoff.bound < self._cutoff.target:
            leaf = min(self._leaves, key=lambda each: each.bound)
            self._round(leaf)
            if self._is_labelling_due(leaf):
                if not (self._lingers and self._strengthen_grid(leaf)):
                    self._try_labelling(leaf)
            elif not self.hierarchy.exact:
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
        """With its cuts, duals and best columns, and without its branches."""
        network, pool = self._network, min(self._leaves, key=lambda each: each.bound).pool
        duals, rows = self._prices(pool), list(self._rows)
        self._context.ng_sets.room[:] = SLOTS  # the grids of time limited it
        for row, dual in zip(pool.rows.each, pool.best[network.size - 1 :], strict=True):
            if dual > 0 and (row.cut or row in self._totals):
                rows.append(dataclasses.replace(row, cut=True))
        best = np.argsort(pool.rows.reduced_costs(pool.routes, pool.best))[: 3 * network.size]
        routes = Routes.joined([self._context.seeds, network.routes(pool.routes[best].batch)])
        return Node(
            self._cutoff.bound, tuple(rows), routes, duals, self.hierarchy.pricer.arcs.usable()
        )

    def _start(self, by_time: bool, routes: Routes, guess: Array) -> AscentNode:
        self.hierarchy = Hierarchy(self._context, by_time)
        rows = [*self._rows, *self._totals, *self._load_row]
        well_guessed = not by_time and self._network.size > self._settings.even_labelling
        length = _SHORT_FIRST_STEP if well_guessed else self._settings.first_length
        return AscentNode(
            self._cutoff, self.hierarchy, ProximalMaster(self._context, rows, routes, guess), length
        )

    def _try_other_resource(self, old: AscentNode) -> None:
        """Keep it only if it overtakes. Its master's value is more than it will soon prove."""
        hierarchy, rounds = self.hierarchy, self._settings.stall_rounds
        new = self._start(self._resources.pop(), self._context.seeds, self._prices(old.pool))
        while new.estimate <= old.estimate and new.rounds < 3 * rounds:
            new.round(self._report)
            if new.rounds >= rounds // 2 and new.pool.rows.value(new.pool.duals) < old.estimate:
                break
        if new.estimate > old.estimate:
            self._leaves = [new]
            self._report()
        else:
            self.hierarchy = hierarchy

    def _prices(self, pool: ProximalMaster) -> Array:
        """The customers' best duals, with that of the load row spread over them."""
        prices = pool.best[: pool.rows.customers].copy()
        for row, dual in zip(pool.rows.each, pool.best[pool.rows.customers :], strict=True):
            if row in self._load_row:
                prices += dual * self._network.amounts[1:] @ row.weights[0]
        return prices

    def _round(self, leaf: AscentNode) -> None:
        self.hierarchy.allow(self._settings.labelling_leeway * self._work)
        leaf.round(self._report)
        if leaf.bound and not self._started_labelling:
            self._started_labelling = True
            short = _SHORT_IF_HARD if self._hard else self._settings.short_route
            self.hierarchy.label_short_routes(short)

    @property
    def _lingers(self) -> bool:
        small = self._network.size <= self._settings.quick_labelling
        early = self._cutoff.clock.seconds < _GRID_SECONDS and not self.hierarchy.labels_some
        return self._hard and small and early

    def _is_labelling_due(self, leaf: AscentNode) -> bool:
        early = self._network.windows or self._even
        slowing = _GRID_SLOWING if self._lingers else self._settings.slowing
        due = early and self._cutoff.clock.seconds >= self._next_try
        return due and leaf.stalled(slowing) and bool(self.hierarchy.may_label())

    def _strengthen_grid(self, leaf: AscentNode) -> bool:
        """Branch on the fleet, or else double the grid once. False if neither is worth it."""
        self._certify(leaf)
        if self._split(leaf):
            return True
        if self._doubled_early or leaf.pass_seconds > _QUICK_PASSES:
            return False
        self._doubled_early = True
        leaf.restart()
        return self.hierarchy.refine(self.hierarchy.standing_on(TRoutes))

    def _report(self) -> None:
        self._cutoff.report(min(leaf.bound for leaf in self._leaves), SOURCE)
        if len(self._leaves) == 1:
            self._cutoff.guide(self._leaves[0].pool.rows, self._leaves[0].pool.best)

    def _try_labelling(self, leaf: AscentNode) -> None:
        """It may take a share of the time so far, and is tried again when that has doubled."""
        self._certify(leaf)
        if self.hierarchy.try_labelling(leaf.pool, self._settings.labelling_share * self._work):
            for each in self._leaves:
                each.restart()
                each.reach = 1.0 if self._even else self._settings.first_reach
        self._next_try = 2 * self._cutoff.clock.seconds

    def _certify(self, leaf: AscentNode) -> None:
        if leaf.estimate - leaf.bound > self._settings.certificate_loss * leaf.gap:
            leaf.certify(self._report)

    def _is_ready_for_tree(self, leaf: AscentNode) -> bool:
        """Exact labelling must cope at the best duals. The larger the LP, the later it pays."""
        settings = self._settings
        stall = settings.tree_stall
        if not (self._even and self.hierarchy.pricer.by_load.fits[self.hierarchy.kinds].all()):
            stall *= min(settings.small_lp / self._network.size, 1) ** 2
        elif self.hierarchy.labelling_work() < _LIGHT_LABELLING:
            return True
        if not leaf.stalled(stall):
            return False
        self._certify(leaf)
        return self.hierarchy.exact and not self._lags(leaf)

    def _lags(self, leaf: AscentNode) -> bool:
        """Whether the proof is still on its way to the best duals."""
        return leaf.reach < 1 and leaf.estimate - leaf.bound > self._settings.settled_at * leaf.gap

    def _move_on(self, leaf: AscentNode) -> bool:
        """False if nothing is left to try."""
        settings, hierarchy = self._settings, self.hierarchy
        self._certify(leaf)
        if self._lags(leaf):
            return True
        leaf.restart()
        wide = leaf.gap > settings.other_resource_gap * leaf.estimate
        if self._resources and wide and not hierarchy.labels_some:
            self._try_other_resource(leaf)
            return True
        self._resources.clear()
        if self._split(leaf) or hierarchy.refine(leaf.pool.counts() > settings.least_value):
            return True
        if hierarchy.may_label():
            self._try_labelling(leaf)
            return True
        return not leaf.is_spent()

    def _split(self, leaf: AscentNode) -> bool:
        split = fleet_split(self._network, leaf.pool, leaf.gap, self._settings)
        if split is None or len(self._leaves) >= self._settings.most_leaves:
            return False
        self._leaves.remove(leaf)
        self._leaves += map(leaf.child, split.sides)
        return True


def is_hard_to_label(network: Network) -> bool:
    """Where time has a price, a label stands for a range of times, and few dominate another."""
    return (network.soft or _pays_for_waiting(network)) and network.size > _EASY_NODES


def _pays_for_waiting(network: Network) -> bool:
    return bool(network.objective[:, WAITING].any()) and network.waits


def resources(network: Network, best: Routes, settings: BoundSettings) -> list[bool]:
    """Whether to count time or else load, in the order of trying. `best` are the search's."""
    (start, end), nodes = horizon(network, int(network.most.argmax())), network.instance.nodes
    if not start < end < math.inf:
        return [False]
    if _pays_for_waiting(network):
        return [True, False]
    if not len(best):
        return [network.size <= settings.quick_labelling, network.size > settings.quick_labelling]
    widths = (np.minimum(nodes.latest, end) - np.maximum(nodes.earliest, start))[1 : network.size]
    wide = widths.mean() >= settings.wide_windows * (end - start)
    load, stops = best.usages[:, [network.main_load, STOPS]].sum(axis=0)
    full = load >= settings.full_route * network.capacity[best.kinds].sum()
    short = network.size > settings.quick_labelling and stops < settings.long_route * len(best)
    return [False, True] if full and (wide or short) else [True, False]


def fleet_split(
    network: Network, pool: ProximalMaster, gap: float, settings: BoundSettings
) -> Branching | None:
    """A count of vehicles whose fraction of a fixed cost is much of the gap, if there is one."""
    best, most, counts = None, settings.split_stake * gap, pool.counts()
    for split in fleet_splits(network, pool.routes, pool.values, 2 * settings.candidates):
        doubt = abs(split.value - round(split.value))
        fixed_cost = (split.row.weights[:, ROUTES] * counts) @ network.objective[:, ROUTES]
        stake = doubt * fixed_cost / split.value
        if doubt > settings.least_doubt and stake > most and not _is_decided(split, pool):
            best, most = split, stake
    return best


def _is_decided(split: Branching, pool: ProximalMaster) -> bool:
    """The master's values only approach its rows, so they can break a branch that it has."""
    same = (row for row in pool.rows.each if np.array_equal(row.weights, split.row.weights))
    return any(not row.lower <= split.value <= row.upper for row in same)
