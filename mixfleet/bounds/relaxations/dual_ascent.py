"""What dual ascent does next, and when it leaves the rest to the tree.

Q-routes and t-routes race, and a round goes to the leader's node of least bound. After it, a move
that doubles the work is made if it promises more than the last rounds gained. When rounds slow
down, labelling is tried within a share of the time. docs/bounds.md states the policy.
"""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.master.cutoff import Cutoff
from mixfleet.bounds.master.fleet_rows import sum_rows, total_rows
from mixfleet.bounds.master.rows import Row
from mixfleet.bounds.pricing.ng_sets import SLOTS, NgSets
from mixfleet.bounds.relaxations.ascent import FIRST_LENGTH, IN_USE, RESTART_LENGTH, AscentNode
from mixfleet.bounds.relaxations.hierarchy import Hierarchy
from mixfleet.bounds.relaxations.proximal import ProximalMaster
from mixfleet.bounds.relaxations.proximity import Proximity
from mixfleet.bounds.relaxations.relaxation import Context
from mixfleet.bounds.relaxations.time_grid import horizon
from mixfleet.bounds.routes import Routes
from mixfleet.bounds.settings import BoundSettings
from mixfleet.bounds.tree.branching import Branching, fleet_splits
from mixfleet.bounds.tree.node import Node
from mixfleet.bounds.usage import ROUTES, WAITING

SOURCE = "relaxation"
_SECONDS_PER_ARC = 5e-7  # that building its graphs and a first labelling take, for each class
_FULL_ROUTE = 0.85  # of the capacity
_LEAST_DOUBT = 0.1  # the smallest fraction of a vehicle that the rough master can be trusted on
_MOST_LEAVES = 100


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


class Contender:
    """Dual ascent that starts on t-routes or else q-routes, with its branches on the fleet."""

    def __init__(
        self, cutoff: Cutoff, context: Context, by_time: bool, rows: Sequence[Row], guess: Array
    ) -> None:
        network, settings = self._network, self._settings = context.network, context.settings
        self._cutoff, self._rows, self.hierarchy = cutoff, rows, Hierarchy(context, by_time)
        self._sum_rows, self._totals = sum_rows(network), list(total_rows(network))
        cutoff.clock.check()
        master = ProximalMaster(
            context, [*rows, *self._totals, *self._sum_rows], context.seeds, guess
        )
        length = FIRST_LENGTH if by_time else RESTART_LENGTH  # the guess suits q-routes
        self._root = AscentNode(cutoff, self.hierarchy, master, length)
        self._leaves = [self._root]
        looking = _SECONDS_PER_ARC * network.size**2 * network.kinds / settings.trial_share
        self._next_try = looking if looking > settings.first_seconds else 0.0  # at labelling
        self._tried = False
        self.unbranched = -math.inf  # its highest estimate without any branch
        self.seconds = 0.0  # of its work so far

    @property
    def estimate(self) -> float:
        return min(max(leaf.estimate, leaf.bound) for leaf in self._leaves)

    @property
    def ceiling(self) -> float:
        """The master's value, which is more than pricing will soon prove."""
        return min(leaf.pool.rows.value(leaf.pool.duals) for leaf in self._leaves)

    @property
    def is_gaining(self) -> bool:
        root, settings = self._root, self._settings
        return len(self._leaves) > 1 or root.gain(settings.few_rounds) > settings.minor * root.gap

    def has_a_turn_beside(self, leader: "Contender") -> bool:
        """While it gains or could overtake: a share of the time, or as much if only it gains."""
        share = 1 if self.is_gaining and not leader.is_gaining else self._settings.trial_share
        hopeful = self.is_gaining or self.ceiling > leader.unbranched
        return hopeful and self.seconds <= share * leader.seconds

    def step(self, leading: bool) -> bool:
        """A round and, for the leader, the move that it calls for. False once there is none."""
        leaf, started = min(self._leaves, key=lambda each: each.bound), self._cutoff.clock.seconds
        leaf.round(self._report if leading else None)
        self.unbranched = max(self.unbranched, self._root.estimate)
        goes_on = not leading or self._move(leaf)
        self.seconds += self._cutoff.clock.seconds - started
        return goes_on

    def roots(self) -> list[Node]:
        """The tree's first nodes."""
        self.hierarchy.context.ng_sets.room[:] = SLOTS  # the grids of time limited it
        return [self._node(leaf) for leaf in self._leaves]

    def _node(self, leaf: AscentNode) -> Node:
        """With the leaf's branches, cuts, duals and best columns."""
        network, pool, rows = self._network, leaf.pool, [*self._rows, *leaf.branches]
        duals, others = np.split(pool.best.copy(), [pool.rows.customers])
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
        routes = Routes.joined(
            [self.hierarchy.context.seeds, network.routes(pool.routes[best].batch)]
        )
        bound, usable = max(leaf.bound, self._cutoff.bound), self.hierarchy.pricer.arcs.usable()
        return Node(
            bound,
            tuple(row_duals),
            routes,
            duals,
            usable,
            row_duals=row_duals,
            depth=len(leaf.branches),
        )

    def _report(self) -> None:
        bound = min(leaf.bound for leaf in self._leaves)
        if len(self._leaves) == 1 and bound > self._cutoff.bound:
            self._cutoff.guide(self._leaves[0].pool.rows, self._leaves[0].pool.best)
        self._cutoff.report(bound, SOURCE)

    def _move(self, leaf: AscentNode) -> bool:
        """False if nothing is left to try, or the tree should go on."""
        settings, hierarchy = self._settings, self.hierarchy
        if hierarchy.exact:
            return not self._is_ready_for_tree(leaf)
        due = hierarchy.may_label and self._cutoff.clock.seconds >= self._next_try
        if leaf.settled and self._double_the_work(leaf, may_split=self._tried or not due):
            return True
        if due and leaf.stalled(2 * settings.major):
            self._try_labelling(leaf)
            return True
        if not leaf.stalled(settings.minor):
            return True
        self._certify(leaf)
        leaf.restart()
        if hierarchy.refine(leaf.pool.counts() > IN_USE) or hierarchy.refine(self._network.most):
            return True
        if hierarchy.may_label:
            self._try_labelling(leaf)
            return True
        return not leaf.is_spent()

    def _is_ready_for_tree(self, leaf: AscentNode) -> bool:
        """At once if labelling is cheap, or else when the rounds stall and it is easy.

        The simplex method's duals make it several times harder.
        """
        if self.hierarchy.labelling_work < self._settings.cheap_pricing and leaf.reach == 1:
            return True
        if leaf.stalled(share := 2 * self._settings.minor):
            self._certify(leaf)  # which may show that there is more to gain
        ready = leaf.stalled(share) and self.hierarchy.labels_easily
        return ready and (not self._lags(leaf) or leaf.is_spent())

    def _double_the_work(self, leaf: AscentNode, may_split: bool) -> bool:
        """By finer levels of load or a split, whichever promises more, if that beats rounds."""
        least = max(self._settings.minor * leaf.gap, leaf.gain(self._settings.few_rounds))
        if least == math.inf:
            return False
        split, stake = self._best_split(leaf)
        if self.hierarchy.overloads(leaf.pool) / 2 > max(least, stake):
            self._certify(leaf)
            if self.hierarchy.refine(leaf.pool.counts() > IN_USE):
                leaf.restart()
                return True
        if not (split and may_split and stake > least):
            return False
        self._certify(leaf)
        self._leaves.remove(leaf)
        self._leaves += [leaf.child(row) for row in split.sides]
        return True

    def _best_split(self, leaf: AscentNode) -> tuple[Branching | None, float]:
        """The count of vehicles whose fraction costs the most, and that cost."""
        network, pool = self._network, leaf.pool
        fixed = network.objective[:, ROUTES] + network.objective[:, WAITING] * network.idle
        best, most, paid = None, 0.0, fixed * pool.counts()
        for split in fleet_splits(network, pool.routes, pool.values, network.kinds, trips=False):
            doubt = abs(split.value - round(split.value))
            stake = doubt * (split.row.weights[:, ROUTES] @ paid) / split.value
            if doubt > _LEAST_DOUBT and stake > most and not _is_decided(split, pool):
                best, most = split, stake
        return (best, most) if len(self._leaves) < _MOST_LEAVES else (None, 0.0)

    def _try_labelling(self, leaf: AscentNode) -> None:
        """It is tried again when the time has doubled. Branches that gained little are dropped.

        The prices are raised, since at those of the level below it would have nothing to find.
        """
        self._certify(leaf)
        pool, settings = leaf.pool, self._settings
        prices = np.maximum(pool.best[: pool.rows.customers], 0)
        gap = min(self._cutoff.target - leaf.bound, max(leaf.bound, leaf.gap))
        hope = 2 * settings.minor * gap * prices / max(prices.sum(), 1.0)
        if self.hierarchy.try_labelling(pool, pool.lowered(pool.best, hope)):
            if self.estimate - self.unbranched < settings.major * leaf.gap:
                self._root.bound = min(each.bound for each in self._leaves)
                self._leaves = [self._root]
            for each in self._leaves:
                each.move_up()
        self._next_try, self._tried = 2 * self._cutoff.clock.seconds, True

    def _certify(self, leaf: AscentNode) -> None:
        if self._lags(leaf):
            leaf.certify(self._report)

    def _lags(self, leaf: AscentNode) -> bool:
        return leaf.estimate - leaf.bound > self._settings.minor * leaf.gap


def _resources(context: Context) -> list[bool]:
    """Whether each contender counts time, or else load.

    Q-routes have no chance if the search's routes have room to spare, and the windows fix the
    order of most neighbours. The first ng-sets hold only those whose order is free.
    """
    network, best = context.network, context.seeds[: context.network.size]
    start, end = horizon(network, int(network.most.argmax()))
    if not start < end < math.inf:
        return [False]
    load, room = best.usages[:, network.main_load].sum(), network.capacity[best.kinds].sum()
    ordered = context.ng_sets.sizes.mean() < context.settings.first_neighbours / 2
    return [True] if ordered and load < _FULL_ROUTE * room else [False, True]


def _is_decided(split: Branching, pool: ProximalMaster) -> bool:
    """The master's values only approach its rows, so they can break a branch that it has."""
    same = (row for row in pool.rows.each if np.array_equal(row.weights, split.row.weights))
    return any(not row.lower <= split.value <= row.upper for row in same)
