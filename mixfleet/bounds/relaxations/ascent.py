"""Column generation over the relaxations, for the plans that keep some rows."""

import contextlib
import copy
import math
from collections.abc import Callable

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.cuts.capacity import capacity_cuts, fleet_cuts
from mixfleet.bounds.cuts.pairing import pairing_cuts
from mixfleet.bounds.limits import OutOfWorkError, TooHardError
from mixfleet.bounds.master.cutoff import Cutoff
from mixfleet.bounds.master.rows import MAX_SUBSET_ROWS, Row
from mixfleet.bounds.relaxations.hierarchy import Hierarchy
from mixfleet.bounds.relaxations.proximal import ProximalMaster
from mixfleet.bounds.relaxations.relaxation import COMPLETE, NEAR, WIDE, PricingPass
from mixfleet.bounds.routes import Routes

_THOROUGH_WITHIN = 12  # rounds; complete passes that take no longer may replace the others
IN_USE = 0.03  # the value of a column, or of a class's columns, that counts as used
_CUTS = 40  # capacity cuts in a round
_OVERSHOOT = 1.15  # of a repair, since routes that were not found need some too
_PATIENCE = 4  # times a certificate's duration, before one for a small gain
_LONGEST_STAY = 60  # rounds without a move; the duals of an infeasible instance never stall

# The lengths of the master's steps
FIRST_LENGTH, RESTART_LENGTH = 0.6, 0.12  # from a poor guess, and from a good one
_LENGTHS = 0.03, 2.0
_LENGTH_FACTORS = 0.8, 0.9, 1.2  # after a setback, an unsettled round and a settled one
_SETBACK = 0.1  # of the gap; a step whose repair is under this share of its gain is doubled,
_LONGEST_TRAVEL = 100  # up to this length, as in an infeasible branch


class AscentNode:
    """Each round moves the duals, prices, and lowers them by what the routes found show.

    The value of those repaired duals is only an `estimate`, since the passes left arcs and classes
    out. Now and then the best of them are put to complete passes, which gives the `bound`.
    """

    def __init__(
        self, cutoff: Cutoff, hierarchy: Hierarchy, pool: ProximalMaster, length: float
    ) -> None:
        self._cutoff, self._hierarchy, self.pool = cutoff, hierarchy, pool
        self._network, self._settings = cutoff.network, hierarchy.context.settings
        self.bound, self.estimate, self.rounds = 0.0, -math.inf, 0
        self.branches: tuple[Row, ...] = ()
        self.reach = 1.0  # the share of the way from the proved duals to the best that is tried
        self._thorough = False  # whether every pass is complete, since the others misled
        self._loss = math.inf  # by how much the last repair lowered the duals' value
        self._history: list[float] = []
        self._length, self._asleep = length, np.full(self._network.kinds, -1)
        self._certified = self._strengthened = 0  # the rounds at which that was last done
        self._seconds, self._certifying = 0.0, 0.0  # since the last certificate, and in it
        self._seen, self._asked_at = hierarchy.version(), -math.inf

    @property
    def gap(self) -> float:
        return self._cutoff.gap(max(self.estimate, self.bound, self._cutoff.bound))

    @property
    def settled(self) -> bool:
        """Whether pricing last found little that the master did not know."""
        return self._loss < self._settings.major * self.gap

    def gain(self, rounds: int) -> float:
        """Of the estimate in the last rounds, or infinity until there have been so many."""
        history = self._history
        return self.estimate - history[-rounds - 1] if len(history) > rounds else math.inf

    def stalled(self, share: float) -> bool:
        """Whether the last rounds closed less than this share of the gap, or were too many."""
        slow = self.gain(self._settings.many_rounds) < share * self.gap
        return slow or len(self._history) > _LONGEST_STAY

    def is_spent(self) -> bool:
        """Whether the bound has hardly risen since this was last asked."""
        before, self._asked_at = self._asked_at, self.bound
        return self.bound - before < self._settings.minor**2 * self.gap

    def restart(self) -> None:
        """The relaxation has changed, so that longer steps are worth trying again."""
        self._loss = math.inf
        self._history, self._length = [], RESTART_LENGTH

    def move_up(self) -> None:
        """Labelling has taken over. With windows, it is slow until the duals suit it."""
        self.restart()
        self._asked_at = self.bound
        self.reach = self._settings.major if self._network.windows else 1.0

    def child(self, row: Row) -> "AscentNode":
        child = copy.copy(self)
        child.pool, child.branches = self.pool.with_row(row), (*self.branches, row)
        child._asleep = np.full_like(self._asleep, -1)
        child.restart()
        return child

    def round(self, on_bound: Callable[[], None] | None) -> None:
        """Without anyone to tell of a bound, none is proved."""
        settings, pool, clock = self._settings, self.pool, self._cutoff.clock
        started, self._seen = clock.seconds, self._hierarchy.refresh(pool, self._seen)
        pool.step(self._length, clock)
        try:
            with contextlib.suppress(OutOfWorkError):  # the allowance grows with the time
                self._move(self._price())
        except TooHardError:
            self._step_down()
        self.rounds, self._seconds = self.rounds + 1, self._seconds + clock.seconds - started
        if on_bound and self._is_certificate_due():
            self.certify(on_bound)
        telling = self._loss < 2 * settings.major * self.gap
        if telling and self.rounds >= self._strengthened + settings.few_rounds:
            self._strengthened = self.rounds
            self._strengthen()
        self._history.append(self.estimate)

    def certify(self, on_bound: Callable[[], None]) -> None:
        """Prove a bound at the best duals or, where labelling is too slow there, on the way."""
        pool, started = self.pool, self._cutoff.clock.seconds
        if not self._hierarchy.exact:
            self.reach = 1.0
        try:
            self._certify_at(pool.proved + self.reach * (pool.best - pool.proved), on_bound)
            self.reach = min(self.reach * (2.5 if self._hierarchy.labels_easily else 1.4), 1.0)
        except TooHardError:
            self.reach *= 0.4
            self._hierarchy.refine_guide()
            if self.reach < self._settings.minor and self.is_spent():
                self._step_down()
        self._certified = self.rounds
        self._seconds, self._certifying = 0.0, self._cutoff.clock.seconds - started

    def _step_down(self) -> None:
        self._hierarchy.step_down()
        pool = self.pool
        pool.best = pool.centre = pool.proved
        self.estimate, self.reach = pool.rows.value(pool.proved), 1.0
        self.restart()

    def _price(self) -> Array:
        """Every few rounds over more arcs. An unused class without a good route sleeps as long."""
        settings, hierarchy, pool = self._settings, self._hierarchy, self.pool
        limit, unused = settings.major * self._length * pool.typical_step, pool.counts() < IN_USE
        effort = NEAR if (self.rounds + 1) % settings.few_rounds else WIDE
        if self._thorough and not hierarchy.exact:
            effort = COMPLETE
        awake, found = [k for k in hierarchy.kinds if self._asleep[k] < self.rounds], []
        for kind in awake or hierarchy.kinds:
            found.append(hierarchy.price(kind, pool.rows, pool.duals, limit, effort))
            if found[-1].shares.min() >= 0 and unused[kind]:
                self._asleep[kind] = self.rounds + settings.few_rounds
        return self._take(found, effort)

    def _certify_at(self, duals: Array, on_bound: Callable[[], None]) -> None:
        """Further tries repair what the first one found."""
        settings, pool = self._settings, self.pool
        for attempt in range(1, settings.few_rounds + 1):
            started = self._cutoff.clock.seconds
            bound, shares = self._complete_passes(duals)
            duals = pool.lowered(duals, _OVERSHOOT**attempt * shares)
            if bound > self.bound:
                self.bound, pool.proved = bound, duals
                on_bound()
            if attempt == 1 and self.reach == 1:
                self._correct_estimate(duals, self._cutoff.clock.seconds - started)
            if pool.rows.value(duals) - self.bound < settings.minor * self.gap:
                break

    def _complete_passes(self, duals: Array) -> tuple[float, Array]:
        """The bound, and the shares. A class's routes are kept even if a later class fails."""
        found, shares = {}, []
        for kind in self._hierarchy.kinds:
            found[kind] = self._hierarchy.price(kind, self.pool.rows, duals, 0.0, COMPLETE)
            shares.append(self._take([found[kind]], COMPLETE))
        return self._lagrangian(duals, found), np.min(shares, axis=0)

    def _correct_estimate(self, duals: Array, seconds: float) -> None:
        """From complete passes, which took so many seconds."""
        before, self.estimate, self.pool.best = self.estimate, self.pool.rows.value(duals), duals
        misled = before - self.estimate > self._settings.major * self.gap
        if misled and self.rounds > self._settings.many_rounds:
            self._history = []  # or the fall would pass for a stall
            self._length = min(self._length, RESTART_LENGTH)
            if self._hierarchy.exact:
                self._hierarchy.pricer.widen()
            rounds = self.rounds - self._certified
            self._thorough |= seconds * rounds < _THOROUGH_WITHIN * self._seconds

    def _is_certificate_due(self) -> bool:
        """The more of the gap it would close, the smaller the share of time that rounds get."""
        settings, waited = self._settings, self.rounds - self._certified
        gain = self.estimate - max(self.bound, self._cutoff.bound)
        if waited < settings.few_rounds or gain <= 0:
            return False
        one_round, left = self._seconds / waited, self.gap + gain
        duration = self._certifying or settings.few_rounds * one_round
        if duration < self._cutoff.clock.budget.seconds_left < 2 * (duration + one_round):
            return True  # the last chance before the deadline
        if self._hierarchy.exact and self._loss > settings.major * left:
            return False  # labelling is slow until the duals have settled
        worthwhile = gain > settings.minor * self.gap or waited >= settings.many_rounds
        return worthwhile and self._seconds >= _PATIENCE * (1 - gain / left) * duration

    def _take(self, found: list[PricingPass], effort: int) -> Array:
        """Keep the routes. Returns by how much each customer's price must fall."""
        routes = Routes.joined([each.routes for each in found])
        self.pool.add_routes(routes)
        if effort > NEAR:
            self._hierarchy.context.proximity.add_arcs_of(routes)
        return np.min([each.shares for each in found], axis=0)[1:]

    def _move(self, shares: Array) -> None:
        """The centre follows unless the estimate fell by much. Steps shrink if they overshoot."""
        settings, pool = self._settings, self.pool
        repaired = pool.lowered(pool.duals, shares)
        estimate = pool.rows.value(repaired)
        gain = estimate - self.estimate
        follows = estimate > self.estimate - _SETBACK * self.gap
        if estimate > self.estimate:
            self.estimate = estimate
            pool.best = pool.lowered(pool.duals, _OVERSHOOT * shares)
        self._loss = pool.rows.value(pool.duals) - estimate
        if follows:
            pool.centre = pool.lowered(pool.duals, settings.major * shares)
        if self._loss < _SETBACK * gain < math.inf:
            self._length = min(2 * self._length, _LONGEST_TRAVEL)
        else:
            factor = _LENGTH_FACTORS[follows + (follows and self.settled)]
            self._length = float(np.clip(self._length * factor, *_LENGTHS))

    def _lagrangian(self, duals: Array, found: dict[int, PricingPass]) -> float:
        """Exact shares go into the duals. Of the rest, each route has a customer of its own."""
        network = self._network
        shares, through = np.zeros(network.size), np.zeros((network.kinds, network.size))
        for kind, each in found.items():
            if each.through is None:
                np.minimum(shares, each.shares, out=shares)
            else:
                through[kind] = each.through
        duals = self.pool.lowered(duals, shares[1:])
        bound = self._bound_from(duals, through)
        for row, weights in self.pool.rows.counts() if through.any() else ():
            # A lower dual on a count of routes charges for as many routes as that row says.
            fall = (-through.min(axis=1)[weights > 0] / weights[weights > 0]).max(initial=0.0)
            lower = duals.copy()
            lower[row] = self.pool.rows.signed(duals - fall)[row]
            raised = np.minimum(through + (duals[row] - lower[row]) * weights[:, None], 0.0)
            if (better := self._bound_from(lower, raised)) > bound:
                bound, duals, through = better, lower, raised
        return bound

    def _bound_from(self, duals: Array, through: Array) -> float:
        value, cutoff = self.pool.rows.value(duals), self._cutoff
        worst = np.sort(through.min(axis=0)[1:])[: cutoff.most_routes()]
        by_class = np.repeat(through.min(axis=1)[:, None], through.shape[1], axis=1)
        return max(cutoff.bound_from(value, by_class), value + float(worst.sum()))

    def _strengthen(self) -> None:
        network, settings, pool = self._network, self._settings, self.pool
        used = pool.values > IN_USE
        routes, values = pool.routes[used], pool.values[used]
        if settings.capacity_cuts:
            cuts = fleet_cuts(network, routes, values)
            cuts += pairing_cuts(network, routes, values)
            room = MAX_SUBSET_ROWS - int((pool.binding_cuts() & pool.rows.entered).sum())
            if room and network.size <= settings.tree_customers + 1:  # it needs a full matrix
                most = min(_CUTS, room)
                cuts += capacity_cuts(network, routes, values, most, self.rounds)
            pool.add_rows(cuts)
        self._hierarchy.forbid_cycles(routes)
