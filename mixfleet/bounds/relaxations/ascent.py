"""Column generation over the relaxations, for the plans that keep some rows."""

import copy
import math
from collections.abc import Callable

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.cuts.capacity import capacity_cuts, fleet_cuts
from mixfleet.bounds.cuts.pairing import pairing_cuts
from mixfleet.bounds.limits import TooHardError
from mixfleet.bounds.master.cutoff import Cutoff
from mixfleet.bounds.master.rows import MAX_SUBSET_ROWS, Row
from mixfleet.bounds.relaxations.hierarchy import Hierarchy
from mixfleet.bounds.relaxations.proximal import ProximalMaster
from mixfleet.bounds.relaxations.relaxation import COMPLETE, NEAR, WIDE, PricingPass
from mixfleet.bounds.routes import Routes

_MISLED = 0.25  # of the gap, by which a certificate falls short of the estimate
_THOROUGH_WITHIN = 12  # rounds; complete passes that take no longer then replace the others
_WIDE_EVERY = 3  # rounds; the near arcs take in those of the routes that are then found
_UNUSED = 0.01  # routes of a class
_LARGEST_FOR_CUTS = 2_000  # nodes; separation needs a full matrix


class AscentNode:
    """Each round moves the duals, prices, and lowers them by what the routes found show.

    The value of those repaired duals is only an `estimate`, since the passes left arcs and classes
    out. Now and then the best of them are put to complete passes, which gives the `bound`.
    """

    def __init__(
        self, cutoff: Cutoff, hierarchy: Hierarchy, pool: ProximalMaster, length: float
    ) -> None:
        self._thorough = False  # whether every pass is complete, since the others misled
        self.reach = 1.0  # the share of the way from the proved duals to the best that is tried
        self._cutoff, self._hierarchy, self.pool = cutoff, hierarchy, pool
        self._network, self._settings = cutoff.network, hierarchy.context.settings
        self.bound, self.estimate, self.rounds = 0.0, -math.inf, 0
        self._loss = math.inf  # by how much the last repair lowered the duals' value
        self.round_seconds = 0.0  # that the last one took, without a certificate or cuts
        self.fruitless_stake = 0.0  # of the last split that was undone
        self._history: list[float] = []
        self._length, self._asleep = length, np.zeros(self._network.kinds)
        self._certified = self._strengthened = 0  # the rounds at which that was last done
        self._seconds, self._certifying = 0.0, 0.0  # since the last certificate, and in it
        self._seen, self._asked_at = hierarchy.version(), -math.inf

    @property
    def gap(self) -> float:
        """What is left to close, or a guess at it while there is no good plan."""
        reached = max(self.estimate, self.bound, self._cutoff.bound)
        guess = self._settings.gap_without_plan * max(reached, self._network.size)
        return max(min(self._cutoff.target - reached, guess), self._settings.least_gap * guess)

    @property
    def settled(self) -> bool:
        """Whether pricing last found little that the master did not know."""
        return self._loss < self._settings.settled_at * self.gap

    def gain(self, rounds: int) -> float:
        """Of the estimate in the last rounds, or infinity until there have been so many."""
        history = self._history
        return self.estimate - history[-rounds - 1] if len(history) > rounds else math.inf

    def stalled(self, share: float) -> bool:
        """Whether the last rounds closed less than this share of the gap, or were too many."""
        slow = self.gain(self._settings.stall_rounds) < share * self.gap
        return slow or len(self._history) > self._settings.longest_stay

    def is_spent(self) -> bool:
        """Whether the bound has hardly risen since this was last asked."""
        before, self._asked_at = self._asked_at, self.bound
        return self.bound - before < self._settings.least_gap * self.gap

    def restart(self) -> None:
        """The relaxation has changed, so that longer steps are worth trying again."""
        self._loss = math.inf
        self._history, self._length = [], self._settings.restart_length

    def child(self, row: Row) -> "AscentNode":
        child = copy.copy(self)
        child.pool, child._asleep = self.pool.with_row(row), 0 * self._asleep
        child.restart()
        return child

    def round(self, on_bound: Callable[[], None] | None) -> None:
        """Without anyone to tell of a bound, none is proved."""
        settings, pool, started = self._settings, self.pool, self._cutoff.clock.seconds
        self._seen = self._hierarchy.refresh(pool, self._seen)
        pool.step(self._length, self._cutoff.clock)
        kinds = [kind for kind in self._hierarchy.kinds if self._asleep[kind] <= self.rounds]
        limit = settings.column_slack * self._length * pool.typical_step
        effort = NEAR if (self.rounds + 1) % _WIDE_EVERY else WIDE
        if self._thorough and not self._hierarchy.labels_some:
            effort = COMPLETE
        kinds = kinds or self._hierarchy.kinds
        found = self._hierarchy.price(kinds, pool.rows, pool.duals, limit, effort)
        for kind, each in found.items():
            if each.shares.min() >= 0 and pool.counts()[kind] < _UNUSED:
                self._asleep[kind] = self.rounds + settings.sleep_rounds
        self._move(self._take(found, effort))
        self.rounds += 1
        self.round_seconds = self._cutoff.clock.seconds - started
        self._seconds += self.round_seconds
        if on_bound and self._is_certificate_due():
            self.certify(on_bound)
        telling = self._loss < settings.cuts_at * self.gap
        if telling and self.rounds >= self._strengthened + settings.rounds_between_cuts:
            self._strengthened = self.rounds
            self._strengthen()
        self._history.append(self.estimate)

    def certify(self, on_bound: Callable[[], None]) -> None:
        """Prove a bound at the best duals or, where labelling is too slow there, on the way."""
        settings, pool, started = self._settings, self.pool, self._cutoff.clock.seconds
        if not self._hierarchy.labels_some:
            self.reach = 1.0
        try:
            self._certify_at(pool.proved + self.reach * (pool.best - pool.proved), on_bound)
            easy = self._hierarchy.strain() < settings.easy_strain
            self.reach = min(settings.reach_factors[1 + easy] * self.reach, 1.0)
        except TooHardError:
            self.reach *= settings.reach_factors[0]
            self._hierarchy.refine_guide()
            if self.reach < settings.least_reach:
                self._hierarchy.step_down()
                pool.best = pool.centre = pool.proved
                self.estimate, self.reach = pool.rows.value(pool.proved), 1.0
                self.restart()
        self._certified = self.rounds
        self._seconds, self._certifying = 0.0, self._cutoff.clock.seconds - started

    def _certify_at(self, duals: Array, on_bound: Callable[[], None]) -> None:
        """Further tries repair what the first one found."""
        settings, pool = self._settings, self.pool
        for attempt in range(1, settings.certificate_tries + 1):
            started = self._cutoff.clock.seconds
            bound, shares = self._complete_passes(duals)
            duals = pool.lowered(duals, settings.overshoot**attempt * shares)
            if bound > self.bound:
                self.bound, pool.proved = bound, duals
                on_bound()
            if attempt == 1 and self.reach == 1:
                self._correct_estimate(duals, self._cutoff.clock.seconds - started)
            if pool.rows.value(duals) - self.bound < settings.certificate_loss * self.gap:
                break

    def _complete_passes(self, duals: Array) -> tuple[float, Array]:
        """The bound, and the shares. A class's routes are kept even if a later class fails."""
        found, shares = {}, []
        for kind in self._hierarchy.kinds:
            own = self._hierarchy.price([kind], self.pool.rows, duals, 0.0, COMPLETE)
            shares.append(self._take(own, COMPLETE))
            found.update(own)
        return self._lagrangian(duals, found), np.min(shares, axis=0)

    def _correct_estimate(self, duals: Array, seconds: float) -> None:
        """From complete passes, which took so many seconds."""
        before, self.estimate, self.pool.best = self.estimate, self.pool.rows.value(duals), duals
        if (
            self.rounds > self._settings.stall_rounds
            and before - self.estimate > _MISLED * self.gap
        ):
            self._history = []  # or the fall would pass for a stall
            self._thorough |= seconds < _THOROUGH_WITHIN * self.round_seconds

    def _is_certificate_due(self) -> bool:
        """Exact labelling is slow until the duals have settled."""
        settings, waited = self._settings, self.rounds - self._certified
        proved = max(self.bound, self._cutoff.bound)
        gain, left = self.estimate - proved, self.gap + self.estimate - proved
        if waited < settings.rounds_between_cuts or gain <= 0:
            return False
        one_round = self._seconds / waited
        duration = self._certifying or settings.certificate_rounds * one_round
        if duration < self._cutoff.clock.budget.seconds_left < 2 * duration + one_round:
            return True  # the last chance before the deadline
        if not self._certified:
            return (
                one_round < settings.quick_round or self.settled or waited > settings.stall_rounds
            )
        if gain <= (waited < settings.stall_rounds) * settings.certificate_loss * self.gap:
            return False
        rough = self._loss > settings.settled_at * left
        if rough and self._hierarchy.labels_some:
            return False
        patience = settings.certificate_patience * (1 - gain / left)
        return self._seconds >= patience * self._certifying

    def _take(self, found: dict[int, PricingPass], effort: int) -> Array:
        """Keep the routes. Returns by how much each customer's price must fall."""
        routes = Routes.joined([each.routes for each in found.values()])
        self.pool.add_routes(routes)
        if effort > NEAR:
            self._hierarchy.context.proximity.add_arcs_of(routes)
        return np.min([each.shares for each in found.values()], axis=0)[1:]

    def _move(self, shares: Array) -> None:
        """The centre follows unless the estimate fell by much. Steps shrink if they overshoot."""
        settings, pool = self._settings, self.pool
        repaired = pool.lowered(pool.duals, shares)
        estimate = pool.rows.value(repaired)
        gain = estimate - self.estimate
        follows = estimate > self.estimate - settings.setback * self.gap
        if estimate > self.estimate:
            self.estimate = estimate
            pool.best = pool.lowered(pool.duals, settings.overshoot * shares)
        self._loss = pool.rows.value(pool.duals) - estimate
        if follows:
            pool.centre = pool.lowered(pool.duals, settings.pull_back * shares)
        if self._loss < settings.free_travel * gain < math.inf:
            self._length = min(2 * self._length, settings.longest_travel)
        else:
            factor = settings.length_factors[follows + (follows and self.settled)]
            self._length = float(np.clip(self._length * factor, *settings.lengths))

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
        used = pool.values > settings.least_value
        routes, values = pool.routes[used], pool.values[used]
        if settings.capacity_cuts:
            cuts = fleet_cuts(network, routes, values)
            cuts += pairing_cuts(network, routes, values)
            room = MAX_SUBSET_ROWS - int((pool.binding_cuts() & pool.rows.entered).sum())
            if network.size <= _LARGEST_FOR_CUTS and room:
                most = min(settings.ascent_cuts, room)
                cuts += capacity_cuts(network, routes, values, most, self.rounds)
            pool.add_rows(cuts)
        self._hierarchy.tighten(routes, values)
