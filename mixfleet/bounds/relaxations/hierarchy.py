"""The relaxation that prices each class of route, and the moves to a tighter or a looser one."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import OutOfWorkError, TooHardError
from mixfleet.bounds.master.rows import Rows
from mixfleet.bounds.pricing.graphs import Subproblem
from mixfleet.bounds.pricing.ng_sets import SHORT_CYCLE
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

_FIRST_CELLS = 4e6  # at most, on the first grid of load, so that a large instance gets its rounds
_GRID_NEIGHBOURS = 14  # the largest ng-set that dual ascent grows
_GUIDE_LEVELS = 3  # a guide is refined only so far, since each pricing has several of its passes


class ExactLabelling:
    def __init__(self, context: Context, kind: int, pricer: Pricer) -> None:
        self._context, self._kind, self._pricer = context, kind, pricer
        self._usable = pricer.arcs.usable_by(kind)
        self.work = self.seconds = math.inf  # of the last exact pricing; infinite work if guided

    def price(self, rows: Rows, duals: Array, limit: float, effort: int) -> PricingPass:
        """It finds only routes of negative reduced cost, whatever the limit.

        Short of a complete pass, it is exact only if that was cheap the last time.
        """
        context, subproblem = self._context, Subproblem.of(self._kind, self._usable, rows, duals)
        if effort == COMPLETE or self.work < context.settings.cheap_pricing:
            routes, least = self._exactly(subproblem)
        else:
            routes, least = self._pricer.price_class(subproblem, EXACT - 1)
        ratios = rows.reduced_costs(routes, duals) / weights_of(routes, context.weights)
        (served, nodes), shares = routes.stops(), np.zeros(len(context.weights))
        np.minimum.at(shares, nodes, ratios[served] * context.weights[nodes])
        return PricingPass(routes, shares, np.full(len(shares), least))

    def _exactly(self, subproblem: Subproblem) -> tuple[Routes, float]:
        labeller, clock = self._pricer.labeller, self._context.clock
        before, started, guided = labeller.work, clock.seconds, self._pricer.is_guided(self._kind)
        try:
            return self._pricer.price_class(subproblem, EXACT)
        finally:
            guided |= self._pricer.is_guided(self._kind)
            self.work = math.inf if guided else labeller.work - before
            self.seconds = clock.seconds - started


class Version(NamedTuple):
    remembered: int
    levels: tuple[object, ...]


class Hierarchy:
    """Each class has a stack of ever tighter grids, and labelling above them for all or none.

    `capped` says whether some pricing has reached its memory cap.
    """

    def __init__(self, context: Context, by_time: bool) -> None:
        self.context, self._network = context, context.network
        self.kinds: list[int] = np.flatnonzero(self._network.most).tolist()
        self._stacks = {kind: self._lowest(kind, by_time) for kind in self.kinds}
        self._labelling: dict[int, ExactLabelling] = {}
        self._at_cap: set[int] = set()  # the classes whose grids can get no finer
        self._culprit: tuple[int, type[TooHardError]] = 0, TooHardError  # the last that failed
        self.may_label = context.settings.fits_tree(self._network.size, self._network.kinds)
        self.capped = False

    @cached_property
    def pricer(self) -> Pricer:
        context = self.context
        return Pricer(context.network, context.clock, context.settings, context.ng_sets)

    @property
    def exact(self) -> bool:
        return bool(self._labelling)

    @property
    def allowance(self) -> float:
        """The seconds that one attempt at labelling may take."""
        settings = self.context.settings
        return settings.trial_share * max(self.context.clock.seconds, settings.first_seconds)

    @property
    def labels_easily(self) -> bool:
        slowest = max((each.seconds for each in self._labelling.values()), default=math.inf)
        return slowest < self.context.settings.trial_share * self.allowance

    @property
    def labelling_work(self) -> float:
        return sum(each.work for each in self._labelling.values())

    def price(self, kind: int, rows: Rows, duals: Array, limit: float, effort: int) -> PricingPass:
        """A grid that runs out of memory gives way to the one below.

        Labelling raises `TooHardError` instead, since it may do better with lower duals.
        """
        if self.exact:
            return self._label(kind, rows, duals, effort, self.allowance)
        while True:
            try:
                return self._stacks[kind][-1].price(rows, duals, limit, effort)
            except TooHardError:
                self._stacks[kind].pop()
                self._at_cap.add(kind)
                self.capped = True

    def overloads(self, pool: ProximalMaster) -> float:
        """About what the master's q-routes save by the rounding of their loads."""
        routes = pool.routes
        shares = self._on_q_routes()[routes.kinds] * self._network.overloads(routes)
        return float(shares * routes.costs @ pool.values)

    def refine(self, wanted: Array) -> bool:
        """Put a finer grid on each wanted class's stack. False if there is none."""
        tops = {k: self._stacks[k][-1] for k in self.kinds if wanted[k] and k not in self._at_cap}
        finer = {kind: level for kind, top in tops.items() if (level := top.finer())}
        for kind, level in finer.items():
            self._stacks[kind].append(level)
        return bool(finer)

    def try_labelling(self, pool: ProximalMaster, duals: Array) -> bool:
        """Move up if it prices all classes within one allowance. The hardest goes first."""
        network, counts = self._network, pool.counts()
        self._labelling = {k: ExactLabelling(self.context, k, self.pricer) for k in self.kinds}
        end = self.context.clock.seconds + self.allowance
        for kind in sorted(self.kinds, key=lambda k: (not counts[k], -network.capacity[k])):
            self._guide(kind)
            try:
                self._label(kind, pool.rows, duals, COMPLETE, end - self.context.clock.seconds)
            except TooHardError:
                self.step_down()
                return False
        return True

    def refine_guide(self) -> None:
        """For the class whose labelling last failed."""
        kind = self._culprit[0]
        if len(self._stacks[kind]) <= _GUIDE_LEVELS:
            self.refine(np.arange(self._network.kinds) == kind)
            self._guide(kind)

    def step_down(self) -> None:
        """Leave labelling, and for good if it ran out of memory."""
        self._labelling = {}
        if not issubclass(self._culprit[1], OutOfWorkError):
            self.may_label, self.capped = False, True

    def forbid_cycles(self, routes: Routes) -> None:
        cycles = routes[~self._on_q_routes()[routes.kinds]]
        self.context.ng_sets.forbid_cycles(cycles, SHORT_CYCLE, _GRID_NEIGHBOURS)

    def version(self) -> Version:
        tops = tuple(self._labelling.get(kind) or self._stacks[kind][-1] for kind in self.kinds)
        return Version(int(self.context.ng_sets.sizes.sum()), tops)

    def refresh(self, pool: ProximalMaster, seen: Version) -> Version:
        """Replace the columns that are no longer allowed by true routes, without cycles."""
        now, routes, seeds = self.version(), pool.routes, self.context.seeds
        if now == seen:
            return now
        changes = zip(self.kinds, seen.levels, now.levels, strict=True)
        moved = [kind for kind, old, new in changes if old is not new]
        cyclic = self.context.ng_sets.forbidden(routes) & ~self._on_q_routes()[routes.kinds]
        stale = cyclic | np.isin(routes.kinds, moved)
        fresh = map(self._remeasured, (routes[stale & ~cyclic].batch, routes[cyclic].shortcut()))
        pool.keep_routes(~stale)
        pool.add_routes(Routes.joined([*fresh, seeds[np.isin(seeds.kinds, moved)]]))
        if self.exact:
            pool.keep_routes(~self.pricer.shipments.forbidden(pool.routes))
        return now

    def _label(
        self, kind: int, rows: Rows, duals: Array, effort: int, seconds: float
    ) -> PricingPass:
        try:
            with self.pricer.labeller.allowing(seconds=seconds):
                return self._labelling[kind].price(rows, duals, 0.0, effort)
        except TooHardError as reason:
            self._culprit = kind, type(reason)
            raise

    def _on_q_routes(self) -> Array:
        """A flag for each class."""
        kinds = [k for k in self.kinds if isinstance(self._stacks[k][-1], QRoutes)]
        return np.isin(np.arange(self._network.kinds), [] if self.exact else kinds)

    def _guide(self, kind: int) -> None:
        """By the grid below. On one of time, a path has no one penalty for soft windows."""
        below = self._stacks[kind][-1]
        if isinstance(below, QRoutes) or not self._network.soft:
            self.pricer.guides[kind] = below.completions

    def _remeasured(self, batch: Batch) -> Routes:
        limited = self.exact | self._on_q_routes()[batch.kinds]
        routes = self._network.routes(batch, limited)
        return routes[routes.costs < math.inf]

    def _lowest(self, kind: int, by_time: bool) -> list[Relaxation]:
        """Q-routes take no more memory than they start with, so they are always at the bottom."""
        network, settings = self._network, self.context.settings
        self.context.clock.check()
        stops = network.capacity[kind] / (network.demand[1:].mean() or 1.0)
        levels = min(settings.levels_per_stop * max(stops, 5), _FIRST_CELLS / network.size)
        stack: list[Relaxation] = [QRoutes(self.context, kind, math.ceil(levels))]
        start, end = horizon(network, kind)
        if by_time and start < end < math.inf:
            legs = self.context.proximity.shortest_legs(kind)[1:]
            leg = np.median(legs[legs < math.inf]) if legs.min() < math.inf else end - start
            steps = settings.steps_per_stop * (end - start) / leg if leg else math.inf
            steps = math.ceil(min(steps + 1, settings.most_steps / 2))
            stack.append(TRoutes(self.context, kind, steps))
        return stack
