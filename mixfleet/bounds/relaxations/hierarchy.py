"""The relaxation that prices each class of route, and the moves to a tighter or a looser one."""

import contextlib
import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import OutOfWorkError, TooHardError
from mixfleet.bounds.master.rows import Rows
from mixfleet.bounds.pricing.graphs import Subproblem
from mixfleet.bounds.pricing.pricer import EXACT, Pricer
from mixfleet.bounds.relaxations.proximal import ProximalMaster
from mixfleet.bounds.relaxations.q_routes import QRoutes
from mixfleet.bounds.relaxations.relaxation import (
    COMPLETE,
    Context,
    PricingPass,
    Relaxation,
    weights_of,
)
from mixfleet.bounds.relaxations.t_routes import TRoutes
from mixfleet.bounds.relaxations.time_grid import horizon
from mixfleet.bounds.routes import Routes
from mixfleet.runtime.batch import Batch

_GUIDE_LEVELS = 4  # a guide is refined only so far, since each pricing has several of its passes


class ExactLabelling:
    """`price` raises `TooHardError` past the allowance, and at the memory cap."""

    def __init__(self, context: Context, kind: int, pricer: Pricer, allowance: float) -> None:
        self._context, self._kind, self._pricer = context, kind, pricer
        self._usable = pricer.arcs.usable_by(kind)
        self.allowance, self.work = allowance, math.inf  # that of the last exact pricing

    def finer(self) -> None:
        return None

    def price(self, rows: Rows, duals: Array, limit: float, effort: int) -> PricingPass:
        """It finds only routes of negative reduced cost, whatever the limit."""
        context, prices = self._context, rows.prices(duals, self._kind)
        subproblem = Subproblem.of(self._kind, self._usable, prices, rows.charges(duals))
        routes, least = (
            self._exactly(subproblem) if effort == COMPLETE else self._quickly(subproblem)
        )
        ratios = rows.reduced_costs(routes, duals) / weights_of(routes, context.weights)
        (served, nodes), shares = routes.stops(), np.zeros(len(context.weights))
        np.minimum.at(shares, nodes, ratios[served] * context.weights[nodes])
        return PricingPass(routes, shares, np.full(len(shares), least))

    def _exactly(self, subproblem: Subproblem) -> tuple[Routes, float]:
        labeller, before = self._pricer.labeller, self._pricer.labeller.work
        try:
            with labeller.allowing(self.allowance):
                return self._pricer.price_class(subproblem, EXACT)
        finally:
            self.work = labeller.work - before

    def _quickly(self, subproblem: Subproblem) -> tuple[Routes, float]:
        """Exactly only if that was cheap the last time, and took no passes of a guide."""
        cheap = self.work < self._context.settings.exact_rounds_under
        if cheap and not self._pricer.is_guided(self._kind):
            with contextlib.suppress(TooHardError):
                return self._exactly(subproblem)
        with self._pricer.labeller.allowing(self.allowance):
            return self._pricer.price_class(subproblem, EXACT - 1)


class Version(NamedTuple):
    remembered: int
    paired: int
    levels: tuple[Relaxation, ...]


class Hierarchy:
    """`capped` says whether labelling has reached its memory cap for some class."""

    def __init__(self, context: Context, by_time: bool) -> None:
        self.context, self._network = context, context.network
        self.kinds: list[int] = np.flatnonzero(self._network.most).tolist()
        self._stacks = {kind: self._lowest(kind, by_time) for kind in self.kinds}
        self._at_cap: set[tuple[int, type]] = set()
        self._culprit: tuple[int, type[TooHardError]] | None = None
        self.capped = False

    @cached_property
    def pricer(self) -> Pricer:
        context = self.context
        return Pricer(context.network, context.clock, context.settings, context.ng_sets)

    def standing_on(self, level: type) -> Array:
        """A flag for each class."""
        kinds = [kind for kind in self.kinds if isinstance(self._stacks[kind][-1], level)]
        return np.isin(np.arange(self._network.kinds), kinds)

    @property
    def labels_some(self) -> bool:
        return bool(self.standing_on(ExactLabelling).any())

    @property
    def exact(self) -> bool:
        return bool(self.standing_on(ExactLabelling)[self.kinds].all())

    def price(
        self, kinds: Iterable[int], rows: Rows, duals: Array, limit: float, effort: int
    ) -> dict[int, PricingPass]:
        """A class whose relaxation runs out of work or memory steps down, and is priced again.

        Only exact labelling raises instead, since it may do better with lower duals.
        """
        found = {}
        for kind in kinds:
            while kind not in found:
                try:
                    found[kind] = self._stacks[kind][-1].price(rows, duals, limit, effort)
                except TooHardError as reason:
                    if effort == COMPLETE and isinstance(self._stacks[kind][-1], ExactLabelling):
                        self._culprit = kind, type(reason)
                        raise
                    self._note_failure(kind, self._stacks[kind].pop(), type(reason))
        return found

    def refine_guide(self) -> None:
        """For the class whose exact labelling last failed."""
        assert self._culprit is not None
        kind = self._culprit[0]
        stack = self._stacks[kind]
        finer = stack[-2].finer() if len(stack) <= _GUIDE_LEVELS else None
        if kind in self.pricer.guides and isinstance(finer, QRoutes | TRoutes):
            stack.insert(-1, finer)
            self.pricer.guides[kind] = finer.completions

    def step_down(self) -> None:
        """For the class whose exact labelling last failed, unless fewer shipments can be paired."""
        assert self._culprit is not None
        kind, reason = self._culprit
        if not self.pricer.shipments.pair_fewer():
            self._note_failure(kind, self._stacks[kind].pop(), reason)

    def refine(self, wanted: Array) -> bool:
        """Take finer grids for the wanted classes or, if they have none, for the others."""
        for kinds in ([kind for kind in self.kinds if wanted[kind]], self.kinds):
            tops = {kind: self._stacks[kind][-1] for kind in kinds}
            free = {k: top for k, top in tops.items() if (k, type(top)) not in self._at_cap}
            finer = {kind: level for kind, top in free.items() if (level := top.finer())}
            for kind, level in finer.items():
                self._stacks[kind].append(level)
            if finer:
                return True
        return False

    def may_label(self) -> list[int]:
        """The classes that might yet move up to labelling."""
        if not self.context.settings.fits_tree(self._network.size, self._network.kinds):
            return []
        labelled = self.standing_on(ExactLabelling)
        return [
            k for k in self.kinds if not labelled[k] and (k, ExactLabelling) not in self._at_cap
        ]

    def strain(self) -> float:
        """The largest share of its allowance that the last exact labelling of a class took."""
        tops = (stack[-1] for stack in self._stacks.values())
        return max((t.work / t.allowance for t in tops if isinstance(t, ExactLabelling)), default=0)

    def labelling_work(self) -> float:
        """That the last exact labelling of all classes took."""
        tops = (stack[-1] for stack in self._stacks.values())
        return sum(top.work for top in tops if isinstance(top, ExactLabelling))

    def allow(self, work: float) -> None:
        """To each pricing by labelling."""
        for stack in self._stacks.values():
            if isinstance(stack[-1], ExactLabelling):
                stack[-1].allowance = work

    def try_labelling(self, pool: ProximalMaster, duals: Array, work: float) -> bool:
        """Move all classes up if it prices them within this work in all. The hardest goes first.

        A part of them would make each round slower, while the others kept the bound where it is.
        """
        unused = pool.counts() < self.context.settings.least_value
        kinds = sorted(self.may_label(), key=lambda k: (unused[k], -self._network.capacity[k]))
        moved = {}
        for kind in kinds:
            level = moved[kind] = self._labelling(kind, work)
            try:
                level.price(pool.rows, duals, 0.0, COMPLETE)
            except TooHardError as reason:
                self._note_failure(kind, level, type(reason))
                return False
            work -= level.work
        for kind, level in moved.items():
            self._stacks[kind].append(level)
        return bool(moved)

    def tighten(self, routes: Routes, values: Array) -> None:
        """Against the cycles of these routes and, if labelling is easy, their split shipments."""
        settings, remembering = self.context.settings, ~self.standing_on(QRoutes)
        cycles = routes[remembering[routes.kinds]]
        self.context.ng_sets.forbid_cycles(cycles, settings.short_cycle, settings.grid_neighbours)
        if self.exact and self.strain() < settings.easy_strain:
            self.pricer.shipments.pair_more(routes, values)

    def version(self) -> Version:
        tops = tuple(self._stacks[kind][-1] for kind in self.kinds)
        paired = len(self.pricer.shipments.collections) if self.labels_some else 0
        return Version(int(self.context.ng_sets.sizes.sum()), paired, tops)

    def refresh(self, pool: ProximalMaster, seen: Version) -> Version:
        """Replace the columns that are no longer allowed by true routes, without cycles."""
        now, routes = self.version(), pool.routes
        if now == seen:
            return now
        moved = [
            k
            for k, old, new in zip(self.kinds, seen.levels, now.levels, strict=True)
            if old is not new
        ]
        cyclic = self.context.ng_sets.forbidden(routes) & ~self.standing_on(QRoutes)[routes.kinds]
        stale = cyclic | np.isin(routes.kinds, moved)
        fresh = [
            self._remeasured(routes[stale & ~cyclic].batch),
            self._remeasured(routes[cyclic].shortcut()),
        ]
        fresh.append(self.context.seeds[np.isin(self.context.seeds.kinds, moved)])
        pool.keep_routes(~stale)
        pool.add_routes(Routes.joined(fresh))
        if now.paired:
            pool.keep_routes(~self.pricer.shipments.forbidden(pool.routes))
        return now

    def _labelling(self, kind: int, work: float) -> ExactLabelling:
        """The level below guides it. On a grid of time, a path has no one soft-window penalty."""
        below, network = self._stacks[kind][-1], self._network
        soft = network.soft and isinstance(below, TRoutes)
        small = network.size <= self.context.settings.guided_nodes
        if isinstance(below, QRoutes | TRoutes) and small and not soft:
            self.pricer.guides[kind] = below.completions
        return ExactLabelling(self.context, kind, self.pricer, work)

    def _remeasured(self, batch: Batch) -> Routes:
        routes = self._network.routes(batch, limited=~self.standing_on(TRoutes)[batch.kinds])
        return routes[routes.costs < math.inf]

    def _note_failure(self, kind: int, level: Relaxation, reason: type[TooHardError]) -> None:
        if not issubclass(reason, OutOfWorkError):
            self._at_cap.add((kind, type(level)))
            self.capped = True

    def _lowest(self, kind: int, by_time: bool) -> list[Relaxation]:
        """Q-routes take no more memory than they start with, so they are always at the bottom."""
        network, settings = self._network, self.context.settings
        self.context.clock.check()
        stops = network.capacity[kind] / (network.demand[1:].mean() or 1.0)
        levels = min(settings.levels_per_stop * max(stops, 5), settings.first_cells / network.size)
        stack: list[Relaxation] = [QRoutes(self.context, kind, math.ceil(levels))]
        start, end = horizon(network, kind)
        if by_time and start < end < math.inf:
            legs = self.context.proximity.shortest_legs(kind)[1:]
            leg = np.median(legs[legs < math.inf]) if legs.min() < math.inf else end - start
            steps = settings.steps_per_stop * (end - start) / leg if leg else math.inf
            stack.append(
                TRoutes(self.context, kind, math.ceil(min(steps + 1, settings.most_steps / 2)))
            )
        return stack
