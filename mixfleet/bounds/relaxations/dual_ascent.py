"""What dual ascent does next, and when it leaves the rest to the tree.

Q-routes and t-routes race: the one that looks higher gets most of the time. Within each, a
round goes to the node of least bound. That node branches if a fraction of a vehicle is worth more
than its last rounds gained. When they slow down it tries exact labelling, within a share of the
time so far, and when they stall it takes finer grids. docs/bounds.md has the moves in order.
"""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.master.cutoff import Cutoff
from mixfleet.bounds.master.fleet_rows import sum_rows, total_rows
from mixfleet.bounds.master.rows import Row
from mixfleet.bounds.pricing.ng_sets import SLOTS, NgSets
from mixfleet.bounds.relaxations.ascent import AscentNode
from mixfleet.bounds.relaxations.hierarchy import Hierarchy
from mixfleet.bounds.relaxations.proximal import ProximalMaster
from mixfleet.bounds.relaxations.proximity import Proximity
from mixfleet.bounds.relaxations.q_routes import QRoutes
from mixfleet.bounds.relaxations.relaxation import Context
from mixfleet.bounds.relaxations.time_grid import horizon
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.tree.branching import Branching, fleet_splits
from mixfleet.bounds.tree.node import Node
from mixfleet.bounds.usage import ROUTES, WAITING

SOURCE = "relaxation"
_WORK_PER_SECOND = 5e7
_WORK_PER_ARC = 25  # that building its graphs and a first labelling take
_LIGHT_LABELLING = 1.5e6  # work by load alone, under which the tree gains faster from the start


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
        resources = _resources(context)
        self._racing = [Contender(cutoff, context, by_time, rows, guess) for by_time in resources]
        self.capped = False  # whether some pricing has reached its memory cap

    def run(self) -> "Contender | None":
        """The one in which labelling prices every class, so that the tree can go on from it."""
        while self._racing and self._cutoff.bound < self._cutoff.target:
            *others, leader = sorted(self._racing, key=lambda each: each.estimate + each.ceiling)
            chosen = next((each for each in others if each.has_a_turn_beside(leader)), leader)
            if not chosen.step(leading=chosen is leader):
                if chosen.hierarchy.exact:
                    return chosen
                self._racing.remove(chosen)
                self._racing = [each for each in self._racing if each.ceiling > chosen.estimate]
            self.capped |= chosen.hierarchy.capped
        return None


class _Split(NamedTuple):
    parent: AscentNode
    children: list[AscentNode]
    stake: float


class Contender:
    """Dual ascent that starts on t-routes or else q-routes, with its branches on the fleet."""

    def __init__(
        self, cutoff: Cutoff, context: Context, by_time: bool, rows: Sequence[Row], guess: Array
    ) -> None:
        network, settings = self._network, self.settings = context.network, context.settings
        self._cutoff, self._rows, self.hierarchy = cutoff, rows, Hierarchy(context, by_time)
        self._sum_rows, self._totals = sum_rows(network), list(total_rows(network))
        length = settings.first_length if by_time else settings.restart_length
        rows = [*rows, *self._totals, *self._sum_rows]
        cutoff.clock.check()
        master = ProximalMaster(context, rows, context.seeds, guess)
        self._root = AscentNode(cutoff, self.hierarchy, master, length)
        self._leaves = [self._root]
        self._trials: dict[AscentNode, _Split] = {}  # the nodes whose split is yet to be judged
        self._next_try = 0.0
        self.unbranched = -math.inf  # its highest estimate without any branch
        self.rounds, self.opening_seconds = 0, 0.0  # the time of its first rounds
        self.seconds = self.due = 0.0  # of its work so far, and with another round like the last

    @property
    def estimate(self) -> float:
        return min(max(leaf.estimate, leaf.bound) for leaf in self._leaves)

    @property
    def ceiling(self) -> float:
        """The master's value, which is more than pricing will soon prove."""
        return min(leaf.pool.rows.value(leaf.pool.duals) for leaf in self._leaves)

    def has_a_turn_beside(self, leader: "Contender") -> bool:
        """It gets a share of the time, unless its master shows that it cannot overtake.

        The first rounds say little, so in those it gets as many rounds or as much time.
        """
        settings = self.settings
        share = leader.seconds * (
            1 if leader.rounds < settings.stall_rounds else settings.race_share
        )
        if self.rounds < min(leader.rounds, settings.stall_rounds):
            share = max(share, settings.race_patience * leader.opening_seconds)
        return not self.rounds or (self.ceiling > leader.unbranched and self.due < share)

    def step(self, leading: bool) -> bool:
        """A round and, for the leader, the move that it calls for. False once there is none."""
        leaf, started = min(self._leaves, key=lambda each: each.bound), self._cutoff.clock.seconds
        self.hierarchy.allow(self.settings.labelling_leeway * self._work)
        leaf.round(self._report if leading else None)
        self.unbranched = max(self.unbranched, self._root.estimate)
        goes_on = True
        if leading:
            exact = self.hierarchy.exact
            goes_on = not self._is_ready_for_tree(leaf) if exact else self._move(leaf)
        self.seconds += self._cutoff.clock.seconds - started
        self.rounds, self.due = self.rounds + 1, self.seconds + leaf.round_seconds
        if self.rounds <= self.settings.stall_rounds:
            self.opening_seconds = self.seconds
        return goes_on

    def root(self) -> Node:
        """With its cuts, duals and best columns, and without its branches."""
        network, pool = self._network, min(self._leaves, key=lambda each: each.bound).pool
        context, rows = self.hierarchy.context, list(self._rows)
        duals, others = np.split(pool.best.copy(), [pool.rows.customers])
        context.ng_sets.room[:] = SLOTS  # the grids of time limited it
        row_duals = dict.fromkeys(rows, 0.0)
        first_rows = {id(row.weights): row for row in rows}  # the master has a row for each side
        for row, dual in zip(pool.rows.each, others.tolist(), strict=True):
            if row in self._sum_rows:
                duals += dual * network.amounts[1:] @ row.weights[0]
            elif id(row.weights) in first_rows:
                row_duals[first_rows[id(row.weights)]] += dual
            elif dual > 0 and (row.cut or row in self._totals):
                row_duals[dataclasses.replace(row, cut=True)] = dual
        best = np.argsort(pool.rows.reduced_costs(pool.routes, pool.best))[: 3 * network.size]
        routes = Routes.joined([context.seeds, network.routes(pool.routes[best].batch)])
        usable = self.hierarchy.pricer.arcs.usable()
        return Node(
            self._cutoff.bound, tuple(row_duals), routes, duals, usable, row_duals=row_duals
        )

    @property
    def _work(self) -> float:
        """What labelling could have done in the time so far."""
        return max(self._cutoff.clock.seconds * _WORK_PER_SECOND, self.settings.first_work)

    def _report(self) -> None:
        bound = min(leaf.bound for leaf in self._leaves)
        if len(self._leaves) == 1 and bound > self._cutoff.bound:
            self._cutoff.guide(self._leaves[0].pool.rows, self._leaves[0].pool.best)
        self._cutoff.report(bound, SOURCE)

    def _move(self, leaf: AscentNode) -> bool:
        """False if nothing is left to try."""
        settings, hierarchy = self.settings, self.hierarchy
        if self._undo_fruitless_split(leaf):
            return True
        split = self._split_of(leaf) if leaf.settled else None
        if leaf.settled and self._are_overloads_dearer(leaf, split[1] if split else 0.0):
            self._certify(leaf)
            if hierarchy.refine(leaf.pool.counts() > settings.least_value):
                leaf.restart()
                return True
        if self._is_labelling_due() and not (split and self._next_try):
            if leaf.stalled(settings.slowing):
                self._try_labelling(leaf)
                return True
        elif split:
            self._certify(leaf)
            children = [leaf.child(row) for row in split[0].sides]
            self._leaves = [each for each in self._leaves if each is not leaf] + children
            self._trials.update(dict.fromkeys(children, _Split(leaf, children, split[1])))
            return True
        if not leaf.stalled(settings.stall):
            return True
        self._certify(leaf)
        if self._lags(leaf):
            return True
        leaf.restart()
        leaf.fruitless_stake /= 2
        if hierarchy.refine(leaf.pool.counts() > settings.least_value):
            return True
        if hierarchy.may_label():
            self._try_labelling(leaf)
            return True
        return not leaf.is_spent()

    def _are_overloads_dearer(self, leaf: AscentNode, stake: float) -> bool:
        """Whether q-routes owe more to their rounding than this, or than rounds now gain."""
        routes, settings = leaf.pool.routes, self.settings
        rounded = self.hierarchy.standing_on(QRoutes)[routes.kinds]
        saved = (rounded * self._network.overloads(routes) * routes.costs) @ leaf.pool.values
        least = max(stake, settings.overload_stake * leaf.gap, leaf.gain(settings.split_rounds))
        return bool(saved > 2 * least)

    def _is_labelling_due(self) -> bool:
        """Not before its share of the time pays for looking at each arc."""
        least = _WORK_PER_ARC * self._network.size**2 * len(self.hierarchy.may_label())
        affordable = 0 < least < self.settings.labelling_share * self._work
        return affordable and self._cutoff.clock.seconds >= self._next_try

    def _undo_fruitless_split(self, leaf: AscentNode) -> bool:
        """Where other types stand in at no cost, a side gains nothing and the work has doubled."""
        if leaf not in self._trials or leaf.gain(self.settings.split_rounds) == math.inf:
            return False
        parent, children, stake = self._trials.pop(leaf)
        least = max(self.settings.least_yield * stake, parent.gain(self.settings.split_rounds))
        fruitless = leaf.estimate - parent.estimate < least
        if not (fruitless and leaf.settled and set(children) <= set(self._leaves)):
            return False
        self._merge(children, parent)
        parent.fruitless_stake = stake
        return True

    def _merge(self, leaves: list[AscentNode], ancestor: AscentNode) -> None:
        """The leaves must cover all its plans."""
        ancestor.bound = min(each.bound for each in leaves)
        self._leaves = [each for each in self._leaves if each not in leaves] + [ancestor]
        for leaf in leaves:
            self._trials.pop(leaf, None)

    def _try_labelling(self, leaf: AscentNode) -> None:
        """It may take a share of the time so far, and is tried again when that has doubled.

        The prices are raised, since at those of the level below it would have nothing to find.
        """
        self._certify(leaf)
        pool, settings = leaf.pool, self.settings
        prices = np.maximum(pool.best[: pool.rows.customers], 0)
        gap = min(self._cutoff.target - leaf.bound, max(leaf.bound, leaf.gap))
        hope = settings.labelling_hope * gap * prices / max(prices.sum(), 1.0)
        duals, work = pool.lowered(pool.best, hope), settings.labelling_share * self._work
        if self.hierarchy.try_labelling(pool, duals, work):
            if self.estimate - self.unbranched < settings.branches_worth * leaf.gap:
                self._merge(self._leaves, self._root)
            for each in self._leaves:
                each.restart()
                each.reach = settings.first_reach if self._network.windows else 1.0
        self._next_try = 2 * self._cutoff.clock.seconds

    def _certify(self, leaf: AscentNode) -> None:
        if leaf.estimate - leaf.bound > self.settings.certificate_loss * leaf.gap:
            leaf.certify(self._report)

    def _is_ready_for_tree(self, leaf: AscentNode) -> bool:
        """Exact labelling must cope at the best duals. The larger the LP, the later it pays."""
        settings, hierarchy, stall = self.settings, self.hierarchy, self.settings.tree_stall
        if not hierarchy.pricer.by_load.fits[hierarchy.kinds].all():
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

    def _split_of(self, leaf: AscentNode) -> tuple[Branching, float] | None:
        """The count of vehicles whose fraction costs the most, and that cost, if it is worth it."""
        network, settings, pool = self._network, self.settings, leaf.pool
        most = max(settings.split_stake * leaf.gap, leaf.gain(settings.split_rounds))
        most = max(most, 2 * leaf.fruitless_stake)
        if most == math.inf or len(self._leaves) >= settings.most_leaves:
            return None
        fixed = network.objective[:, ROUTES] + network.objective[:, WAITING] * network.idle
        best, paid = None, fixed * pool.counts()
        for split in fleet_splits(network, pool.routes, pool.values, network.kinds, trips=False):
            doubt = abs(split.value - round(split.value))
            stake = doubt * (split.row.weights[:, ROUTES] @ paid) / split.value
            if doubt > settings.least_doubt and stake > most and not _is_decided(split, pool):
                best, most = (split, stake), stake
        return best


def _resources(context: Context) -> list[bool]:
    """Whether each contender counts time, or else load.

    Q-routes have no chance if the search's routes have room to spare, and the windows fix the
    order of most neighbours. The first ng-sets hold only those whose order is free.
    """
    network, settings, best = (
        context.network,
        context.settings,
        context.seeds[: context.network.size],
    )
    start, end = horizon(network, int(network.most.argmax()))
    if not start < end < math.inf:
        return [False]
    load, room = best.usages[:, network.main_load].sum(), network.capacity[best.kinds].sum()
    ordered = context.ng_sets.sizes.mean() < settings.first_neighbours / 2
    return [True] if ordered and load < settings.full_route * room else [False, True]


def _is_decided(split: Branching, pool: ProximalMaster) -> bool:
    """The master's values only approach its rows, so they can break a branch that it has."""
    same = (row for row in pool.rows.each if np.array_equal(row.weights, split.row.weights))
    return any(not row.lower <= split.value <= row.upper for row in same)
