"""What dual ascent does next, and when it leaves the rest to the tree.

Q-routes and t-routes race: the one with the higher estimate gets most of the time. Within each, a
round goes to the node of least bound. That node branches if a fraction of a vehicle is worth more
than its last rounds gained. When they slow down it tries exact labelling, within a share of the
time so far, and when they stall it takes finer grids.
"""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.master.fleet_rows import load_row, total_rows
from mixfleet.bounds.master.rows import Row
from mixfleet.bounds.pricing.ng_sets import SLOTS, NgSets
from mixfleet.bounds.relaxations.ascent import AscentNode
from mixfleet.bounds.relaxations.hierarchy import Hierarchy
from mixfleet.bounds.relaxations.proximal import ProximalMaster
from mixfleet.bounds.relaxations.proximity import Proximity
from mixfleet.bounds.relaxations.relaxation import Context
from mixfleet.bounds.relaxations.time_grid import horizon
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.tree.branching import Branching, fleet_splits
from mixfleet.bounds.tree.cutoff import Cutoff
from mixfleet.bounds.tree.node import Node
from mixfleet.bounds.usage import ROUTES, WAITING

SOURCE = "relaxation"
_WORK_PER_SECOND = 5e7
_LIGHT_LABELLING = 1.5e6  # work by load alone, under which the tree gains faster from the start
_SHORT_FIRST_STEP = 0.06  # for many q-routes, whose duals are nearly the quick bound's shares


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
        network, self._cutoff = cutoff.network, cutoff
        proximity.add_arcs_of(routes[: network.size // 2])  # the best come first
        ng_sets = NgSets(proximity.mutual_neighbours(settings.first_neighbours))
        weights = np.append(0.0, guess + 0.05 * guess.mean() + 1e-6)
        context = Context(network, proximity, ng_sets, routes, weights, settings, cutoff.clock)
        start, end = horizon(network, int(network.most.argmax()))
        resources = [False, True] if start < end < math.inf else [False]
        self._racing = [Contender(cutoff, context, by_time, rows, guess) for by_time in resources]
        self.capped = False  # whether some pricing has reached its memory cap

    def run(self) -> "Contender | None":
        """The one in which labelling prices every class, so that the tree can go on from it."""
        while self._racing and self._cutoff.bound < self._cutoff.target:
            chosen = self._next()
            if not chosen.step():
                if chosen.hierarchy.exact:
                    return chosen
                self._racing.remove(chosen)
                self._racing = [each for each in self._racing if each.ceiling > chosen.estimate]
            self.capped |= chosen.hierarchy.capped
        return None

    def _next(self) -> "Contender":
        """The one that trails gets its share, unless its master shows that it cannot overtake."""
        *others, leader = sorted(self._racing, key=lambda each: each.estimate)
        settings = leader.settings
        share = max(
            min(leader.seconds, settings.race_seconds), settings.race_share * leader.seconds
        )
        for other in others:
            if not other.seconds or (other.ceiling > leader.unbranched and other.due < share):
                return other
        return leader


class Contender:
    """Dual ascent that starts on t-routes or else q-routes, with its branches on the fleet."""

    def __init__(
        self, cutoff: Cutoff, context: Context, by_time: bool, rows: Sequence[Row], guess: Array
    ) -> None:
        network, settings = self._network, self.settings = context.network, context.settings
        self._cutoff, self._rows, self.hierarchy = cutoff, rows, Hierarchy(context, by_time)
        self._load_row, self._totals = load_row(network), list(total_rows(network))
        self._even = not network.windows and network.size <= settings.even_labelling
        well_guessed = not by_time and network.size > settings.even_labelling
        length = _SHORT_FIRST_STEP if well_guessed else settings.first_length
        rows = [*rows, *self._totals, *self._load_row]
        master = ProximalMaster(context, rows, context.seeds, guess)
        self._leaves = [AscentNode(cutoff, self.hierarchy, master, length)]
        self._next_try = 0.0
        self.seconds = self.due = 0.0  # of its work so far, and with another round like the last
        self.unbranched = -math.inf  # the last estimate before it branched

    @property
    def estimate(self) -> float:
        return min(max(leaf.estimate, leaf.bound) for leaf in self._leaves)

    @property
    def ceiling(self) -> float:
        """The master's value, which is more than pricing will soon prove."""
        return min(leaf.pool.rows.value(leaf.pool.duals) for leaf in self._leaves)

    def step(self) -> bool:
        """A round, and the move that it calls for. False once there is no more to do here."""
        leaf, started = min(self._leaves, key=lambda each: each.bound), self._cutoff.clock.seconds
        self.hierarchy.allow(self.settings.labelling_leeway * self._work)
        leaf.round(self._report)
        if len(self._leaves) == 1:
            self.unbranched = self.estimate
        goes_on = not self._is_ready_for_tree(leaf) if self.hierarchy.exact else self._move(leaf)
        self.seconds += self._cutoff.clock.seconds - started
        self.due = self.seconds + leaf.round_seconds
        return goes_on

    def root(self) -> Node:
        """With its cuts, duals and best columns, and without its branches."""
        network, pool = self._network, min(self._leaves, key=lambda each: each.bound).pool
        context, rows = self.hierarchy.context, list(self._rows)
        duals, others = np.split(pool.best.copy(), [pool.rows.customers])
        context.ng_sets.room[:] = SLOTS  # the grids of time limited it
        for row, dual in zip(pool.rows.each, others, strict=True):
            if row in self._load_row:
                duals += dual * network.amounts[1:] @ row.weights[0]
            elif dual > 0 and (row.cut or row in self._totals):
                rows.append(dataclasses.replace(row, cut=True))
        best = np.argsort(pool.rows.reduced_costs(pool.routes, pool.best))[: 3 * network.size]
        routes = Routes.joined([context.seeds, network.routes(pool.routes[best].batch)])
        usable = self.hierarchy.pricer.arcs.usable()
        return Node(self._cutoff.bound, tuple(rows), routes, duals, usable)

    @property
    def _work(self) -> float:
        """What labelling could have done in the time so far, and more where its work is even."""
        work = max(self._cutoff.clock.seconds * _WORK_PER_SECOND, self.settings.first_work)
        return work * (self.settings.load_alone if self._even else 1)

    def _report(self) -> None:
        bound = min(leaf.bound for leaf in self._leaves)
        if len(self._leaves) == 1 and bound > self._cutoff.bound:
            self._cutoff.guide(self._leaves[0].pool.rows, self._leaves[0].pool.best)
        self._cutoff.report(bound, SOURCE)

    def _move(self, leaf: AscentNode) -> bool:
        """False if nothing is left to try."""
        settings, hierarchy = self.settings, self.hierarchy
        split = self._split_of(leaf) if leaf.settled else None
        due = self._cutoff.clock.seconds >= self._next_try and hierarchy.may_label()
        early = self._network.windows or self._even
        if due and early and leaf.stalled(settings.slowing) and not (split and self._next_try):
            self._try_labelling(leaf)
            return True
        if split and (self._next_try or not (early and due)):
            self._certify(leaf)
            self._leaves.remove(leaf)
            self._leaves += map(leaf.child, split.sides)
            return True
        if not leaf.stalled(settings.stall):
            return True
        self._certify(leaf)
        if self._lags(leaf):
            return True
        leaf.restart()
        if hierarchy.refine(leaf.pool.counts() > settings.least_value):
            return True
        if hierarchy.may_label():
            self._try_labelling(leaf)
            return True
        return not leaf.is_spent()

    def _try_labelling(self, leaf: AscentNode) -> None:
        """It may take a share of the time so far, and is tried again when that has doubled.

        The prices are raised, since at those of the level below it would have nothing to find.
        """
        self._certify(leaf)
        pool, settings = leaf.pool, self.settings
        prices = np.maximum(pool.best[: pool.rows.customers], 0)
        hope = settings.labelling_hope * leaf.gap * prices / max(prices.sum(), 1.0)
        duals, work = pool.lowered(pool.best, hope), settings.labelling_share * self._work
        if self.hierarchy.try_labelling(pool, duals, work):
            for each in self._leaves:
                each.restart()
                each.reach = 1.0 if self._even else self.settings.first_reach
        self._next_try = 2 * self._cutoff.clock.seconds

    def _certify(self, leaf: AscentNode) -> None:
        if leaf.estimate - leaf.bound > self.settings.certificate_loss * leaf.gap:
            leaf.certify(self._report)

    def _is_ready_for_tree(self, leaf: AscentNode) -> bool:
        """Exact labelling must cope at the best duals. The larger the LP, the later it pays."""
        settings, hierarchy, stall = self.settings, self.hierarchy, self.settings.tree_stall
        if not (self._even and hierarchy.pricer.by_load.fits[hierarchy.kinds].all()):
            stall *= min(settings.small_lp / self._network.size, 1) ** 2
        elif hierarchy.labelling_work() < _LIGHT_LABELLING:
            return True
        if not leaf.stalled(stall):
            return False
        self._certify(leaf)
        return hierarchy.exact and not self._lags(leaf)

    def _lags(self, leaf: AscentNode) -> bool:
        """Whether the proof is still on its way to the best duals."""
        return leaf.reach < 1 and leaf.estimate - leaf.bound > self.settings.settled_at * leaf.gap

    def _split_of(self, leaf: AscentNode) -> Branching | None:
        """The count of vehicles whose fraction costs the most, if that beats further rounds."""
        network, settings, pool = self._network, self.settings, leaf.pool
        most = max(
            settings.split_stake * leaf.gap,
            leaf.gain(settings.split_rounds) * settings.split_over_rounds,
        )
        if most == math.inf or len(self._leaves) >= settings.most_leaves:
            return None
        fixed = network.objective[:, ROUTES] + network.objective[:, WAITING] * network.idle
        best, paid = None, fixed * pool.counts()
        for split in fleet_splits(network, pool.routes, pool.values, network.kinds, trips=False):
            doubt = abs(split.value - round(split.value))
            stake = doubt * (split.row.weights[:, ROUTES] @ paid) / split.value
            if doubt > settings.least_doubt and stake > most and not _is_decided(split, pool):
                best, most = split, stake
        return best


def _is_decided(split: Branching, pool: ProximalMaster) -> bool:
    """The master's values only approach its rows, so they can break a branch that it has."""
    same = (row for row in pool.rows.each if np.array_equal(row.weights, split.row.weights))
    return any(not row.lower <= split.value <= row.upper for row in same)
