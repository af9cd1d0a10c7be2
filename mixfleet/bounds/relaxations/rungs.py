"""The rung on which each class of route stands, and the moves up and down."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import OutOfWorkError, TooHardError
from mixfleet.bounds.master.rows import Rows
from mixfleet.bounds.pricing.pricer import Pricer
from mixfleet.bounds.relaxations.column_pool import ColumnPool
from mixfleet.bounds.relaxations.labelling_rung import LabellingRung
from mixfleet.bounds.relaxations.load_rung import LoadRung
from mixfleet.bounds.relaxations.rung import COMPLETE, Found, Ground, Rung
from mixfleet.bounds.relaxations.time_grid import horizon
from mixfleet.bounds.relaxations.time_rung import TimeRung
from mixfleet.bounds.routes import Routes
from mixfleet.runtime.batch import Batch

_GUIDE_RUNGS = 4  # a guide is refined only so far, since each pricing has several of its passes


class Version(NamedTuple):
    remembered: int
    rungs: tuple[Rung, ...]


class Rungs:
    """`capped` says whether labelling has reached its memory cap for some class."""

    def __init__(self, ground: Ground, by_time: bool) -> None:
        self.ground, self._network = ground, ground.network
        self.kinds: list[int] = np.flatnonzero(self._network.most).tolist()
        self._stacks = {kind: self._lowest(kind, by_time) for kind in self.kinds}
        full = ground.settings.short_route * self._network.demand[1:].mean()
        self._short = self._network.capacity < full
        self._at_cap: set[tuple[int, type]] = set()
        self._culprit: tuple[int, type[TooHardError]] | None = None
        self.capped = False

    @cached_property
    def pricer(self) -> Pricer:
        ground = self.ground
        return Pricer(ground.network, ground.clock, ground.settings, ground.ng_sets)

    def standing_on(self, rung: type) -> Array:
        """A flag for each class."""
        kinds = [kind for kind in self.kinds if isinstance(self._stacks[kind][-1], rung)]
        return np.isin(np.arange(self._network.kinds), kinds)

    @property
    def labels_some(self) -> bool:
        return bool(self.standing_on(LabellingRung).any())

    @property
    def exact(self) -> bool:
        return bool(self.standing_on(LabellingRung)[self.kinds].all())

    def price(
        self, kinds: Iterable[int], rows: Rows, duals: Array, limit: float, effort: int
    ) -> dict[int, Found]:
        """A class whose rung runs out of work or memory steps down, and is priced again.

        Only exact labelling raises instead, since it may do better with lower duals.
        """
        found = {}
        for kind in kinds:
            while kind not in found:
                try:
                    found[kind] = self._stacks[kind][-1].price(rows, duals, limit, effort)
                except TooHardError as reason:
                    if effort == COMPLETE and isinstance(self._stacks[kind][-1], LabellingRung):
                        self._culprit = kind, type(reason)
                        raise
                    self._note_failure(kind, self._stacks[kind].pop(), type(reason))
        return found

    def refine_guide(self) -> None:
        """For the class whose exact labelling last failed."""
        assert self._culprit is not None
        kind = self._culprit[0]
        stack = self._stacks[kind]
        finer = stack[-2].finer() if len(stack) <= _GUIDE_RUNGS else None
        if kind in self.pricer.guides and isinstance(finer, LoadRung | TimeRung):
            stack.insert(-1, finer)
            self.pricer.guides[kind] = finer.completions

    def step_down(self) -> None:
        """For the class whose exact labelling last failed."""
        assert self._culprit is not None
        kind, reason = self._culprit
        self._note_failure(kind, self._stacks[kind].pop(), reason)

    def refine(self, wanted: Array) -> bool:
        """Take finer grids for the wanted classes or, if they have none, for the others."""
        for kinds in ([kind for kind in self.kinds if wanted[kind]], self.kinds):
            tops = {kind: self._stacks[kind][-1] for kind in kinds}
            free = {k: top for k, top in tops.items() if (k, type(top)) not in self._at_cap}
            finer = {kind: rung for kind, top in free.items() if (rung := top.finer())}
            for kind, rung in finer.items():
                self._stacks[kind].append(rung)
            if finer:
                return True
        return False

    def may_label(self) -> list[int]:
        """The classes that might yet move up to labelling."""
        if not self.ground.settings.fits_tree(self._network.size, self._network.kinds):
            return []
        labelled = self.standing_on(LabellingRung)
        return [k for k in self.kinds if not labelled[k] and (k, LabellingRung) not in self._at_cap]

    def label_short_routes(self, stops: float) -> None:
        """Where a route has few stops, labelling is sure to be the better rung."""
        network = self._network
        quick = network.windows and network.size <= self.ground.settings.quick_labelling
        for kind in self.may_label():
            if quick and network.capacity[kind] < stops * network.demand[1:].mean():
                self._stacks[kind].append(self._labelling(kind, 0.0))

    def strain(self) -> float:
        """The largest share of its allowance that the last exact labelling of a class took."""
        tops = (stack[-1] for stack in self._stacks.values())
        return max((t.work / t.allowance for t in tops if isinstance(t, LabellingRung)), default=0)

    def labelling_work(self) -> float:
        """That the last exact labelling of all classes took."""
        tops = (stack[-1] for stack in self._stacks.values())
        return sum(top.work for top in tops if isinstance(top, LabellingRung))

    def allow(self, work: float) -> None:
        """To each pricing by labelling."""
        for kind, stack in self._stacks.items():
            if isinstance(stack[-1], LabellingRung):
                stack[-1].allowance = max(work, self._short[kind] * self.ground.settings.short_work)

    def try_labelling(self, pool: ColumnPool, work: float) -> bool:
        """Move up the classes that it prices within this work in all: the used and small first."""
        unused = pool.counts() < self.ground.settings.least_value
        kinds = sorted(self.may_label(), key=lambda k: (unused[k], self._network.capacity[k]))
        moved, left = False, work
        for kind in kinds:
            rung = self._labelling(kind, left)
            try:
                rung.price(pool.rows, pool.best, 0.0, COMPLETE)
            except TooHardError as reason:
                self._note_failure(kind, rung, type(reason))
                break
            left -= rung.work
            self._stacks[kind].append(rung)
            moved = True
        return moved

    def forbid_cycles(self, routes: Routes) -> None:
        settings, remembering = self.ground.settings, ~self.standing_on(LoadRung)
        cycles = routes[remembering[routes.kinds]]
        self.ground.ng_sets.forbid_cycles(cycles, settings.short_cycle, settings.grid_neighbours)

    def version(self) -> Version:
        tops = tuple(self._stacks[kind][-1] for kind in self.kinds)
        return Version(int(self.ground.ng_sets.sizes.sum()), tops)

    def refresh(self, pool: ColumnPool, seen: Version) -> Version:
        """Replace the columns that the rungs no longer allow by true routes, without cycles."""
        now, routes = self.version(), pool.routes
        if now == seen:
            return now
        moved = [
            k
            for k, old, new in zip(self.kinds, seen.rungs, now.rungs, strict=True)
            if old is not new
        ]
        cyclic = self.ground.ng_sets.forbidden(routes) & ~self.standing_on(LoadRung)[routes.kinds]
        stale = cyclic | np.isin(routes.kinds, moved)
        fresh = [
            self._remeasured(routes[stale & ~cyclic].batch),
            self._remeasured(routes[cyclic].shortcut()),
        ]
        fresh.append(self.ground.seeds[np.isin(self.ground.seeds.kinds, moved)])
        pool.keep_routes(~stale)
        pool.add_routes(Routes.joined(fresh))
        return now

    def _labelling(self, kind: int, work: float) -> LabellingRung:
        """The rung below guides it. On a grid of time, a path has no one soft-window penalty."""
        below, network = self._stacks[kind][-1], self._network
        soft = network.soft and isinstance(below, TimeRung)
        small = network.size <= self.ground.settings.guided_nodes
        if isinstance(below, LoadRung | TimeRung) and small and not soft:
            self.pricer.guides[kind] = below.completions
        return LabellingRung(self.ground, kind, self.pricer, work)

    def _remeasured(self, batch: Batch) -> Routes:
        routes = self._network.routes(batch, limited=~self.standing_on(TimeRung)[batch.kinds])
        return routes[routes.costs < math.inf]

    def _note_failure(self, kind: int, rung: Rung, reason: type[TooHardError]) -> None:
        if not issubclass(reason, OutOfWorkError):
            self._at_cap.add((kind, type(rung)))
            self.capped = True

    def _lowest(self, kind: int, by_time: bool) -> list[Rung]:
        """Q-routes take no more memory than they start with, so they are always at the bottom."""
        network, settings = self._network, self.ground.settings
        stops = network.capacity[kind] / (network.demand[1:].mean() or 1.0)
        levels = min(settings.levels_per_stop * max(stops, 5), settings.first_cells / network.size)
        stack: list[Rung] = [LoadRung(self.ground, kind, math.ceil(levels))]
        start, end = horizon(network, kind)
        if by_time and start < end < math.inf:
            legs = self.ground.proximity.shortest_legs(kind)[1:]
            leg = np.median(legs[legs < math.inf]) if legs.min() < math.inf else end - start
            steps = settings.steps_per_stop * (end - start) / leg if leg else math.inf
            stack.append(
                TimeRung(self.ground, kind, math.ceil(min(steps + 1, settings.most_steps / 2)))
            )
        return stack
