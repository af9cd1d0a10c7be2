"""How sizing spends its time: on prices, on fleets and on proofs, in passes of growing effort.

Each pass takes these steps:

- Price: search each day at the prices of the linking rows, which brings new plans.
- Choose: a MIP picks the fleet, and one known plan for each day.
- Fit: search every day with that fleet, with each fleet one vehicle away, with the best that trades
  one type for others, and with the best fleet of the busiest day.
- Prove: bound each day at its prices, and find the least total that those bounds allow.
- Close: if most days were solved at their prices, bound them at no price, at the highest, and then
  with each fleet that the last MIP cannot rule out.
"""

from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np

from mixfleet.hybrid.sizing.board import Day, SizingBoard
from mixfleet.hybrid.sizing.bound import lower_bound
from mixfleet.hybrid.sizing.master import best_fleet, descended, runner_up
from mixfleet.hybrid.sizing.offer import Mix, VehiclePrices
from mixfleet.hybrid.sizing.prices import even_prices, even_terms, next_prices, peak_prices
from mixfleet.hybrid.sizing.rounds import Call, Rounds
from mixfleet.hybrid.sizing.visit import Aim
from mixfleet.runtime.budget import Budget

# Each step's share of the time that is left when it begins.
_OPENING_SHARE = 0.04
_REOPENING_SHARE, _REOPENINGS = 0.25, 4
_PRICING_SHARE, _REPRICING_SHARE = 0.14, 0.15
_BASELINE_SHARE, _FITTING_SHARE, _VARYING_SHARE = 0.03, 0.05, 0.12
_PROVING_SHARE, _CLOSING_SHARE = 0.75, 0.7
_EXTREME_SHARE, _ONE_FLEET_SHARE = 0.2, 0.3  # of the closing
_POLISHING_SHARE = 0.55

_PRICING_RADII, _REPRICING_RADII = (0.0, 0.6, 0.5, 0.4), (0.3, 0.2, 0.15)
_LAST_RADIUS = 0.1
_VISIT_SECONDS = 0.01, 1.5e-4  # at most, at first: the one plus the other for each pair of stops
_USEFUL_SECONDS = 2e-3  # for each stop; a shorter visit goes mostly on setting it up
_FIRST_VISIT_SHARE = 0.4  # of a day's part of the time: the most that one visit may insist on
_PROOF_LENGTH, _LEAST_PROOF_SECONDS = 30.0, 1.0  # at most, in visits to search
_GROWTH = 3.0  # of the effort from pass to pass
_MODEL_SECONDS = 1.0, 0.02  # at most, for a master: the one plus the other for each day
_LATE_SECONDS = 0.2  # past the limit, in which a master turns the last proofs into a bound
_CLOSABLE_SHARE = 0.5  # of the days; if fewer are solved at their prices, no fleet's will be


class SizingStrategy:
    """A visit's time is capped at first, so that small days are solved long before the limit."""

    def __init__(self, board: SizingBoard, rounds: Rounds, budget: Budget) -> None:
        self._board, self._offer, self._rounds, self._budget = board, board.offer, rounds, budget
        self._prices = even_prices(board.offer, len(board.days))  # for the planned days
        self._varied: set[Mix] = set()
        self._effort = 1.0

    def run(self) -> None:
        board, budget = self._board, self._budget
        self._open(budget.share(_OPENING_SHARE))
        board.opened = True
        while not budget.over and (board.undecided or not board.is_closed):
            for _ in range(_REOPENINGS):  # a day without a plan matters more than any saving
                if board.undecided and not budget.over:
                    self._open(budget.share(_REOPENING_SHARE))
            if not board.is_closed:
                self._pass()
            self._effort *= _GROWTH
        self._vary(budget.share(1.0))

    def _pass(self) -> None:
        budget, started = self._budget, self._budget.elapsed
        self._price(budget.share(_PRICING_SHARE), _PRICING_RADII)
        self._fit(self._busiest_days_fleet(), budget.share(_BASELINE_SHARE))
        self._fit(self._board.fleet, budget.share(_FITTING_SHARE))
        self._vary(budget.share(_VARYING_SHARE))
        self._price(budget.share(_REPRICING_SHARE), _REPRICING_RADII)
        if self._prove_at_prices(budget.share(_PROVING_SHARE)):
            self._close(budget.share(_CLOSING_SHARE))
        if self._board.is_closed:
            return
        if budget.seconds_left < budget.elapsed - started:  # too little for another pass
            self._effort *= _PROOF_LENGTH
        self._varied.clear()
        self._fit(self._board.fleet, budget.share(_POLISHING_SHARE))
        self._vary(budget.share(1.0))

    def _open(self, budget: Budget) -> None:
        """Plan the days that have no plan yet, each with the fleet that suits it best."""
        terms, before = even_terms(self._offer, len(self._board.days)), self._board.planned
        self._rounds.run(
            "open", [self._call("open", d, terms) for d in self._board.undecided], budget
        )
        if self._board.planned != before:
            self._prices = peak_prices(self._board.planned, self._offer)
            self._descend()
            self._update_bound()

    def _price(self, budget: Budget, radii: Sequence[float]) -> None:
        """Column generation: each round of searches at the prices gives the master new plans."""
        for left, radius in zip(range(len(radii), 0, -1), radii, strict=True):
            if budget.over:
                break
            improved = self._visit("search", self._at_new_prices(radius), budget.share(1 / left))
            self._descend()
            if radius and not improved:
                break
        self._choose()

    def _fit(self, fleet: Mix, budget: Budget) -> None:
        """Search every day with this fleet."""
        self._visit("search", self._with(fleet), budget)
        self._choose()

    def _vary(self, budget: Budget) -> None:
        """Search with one vehicle more or fewer, on the days that use all of that type.

        The runner-up among the fleets that differ more is searched on all days.
        """
        offer, fleet = self._offer, self._board.fleet
        if fleet in self._varied or not self._board.planned:
            return
        self._varied.add(fleet)
        visits = [
            (day, offer.terms(changed))
            for kind, step, day in product(offer.kinds, (-1, 1), self._board.planned)
            if (changed := offer.changed(fleet, kind, step)) is not None
            and day.best(offer.terms(fleet)).mix[kind] >= fleet[kind]
        ]
        if rival := runner_up(self._board.planned, offer, fleet):
            visits += self._with(rival)
        self._visit("search", visits, budget)
        self._choose()

    def _prove_at_prices(self, budget: Budget) -> bool:
        """The Lagrangian bound. True if the days are easy enough to try and close the gap."""
        if budget.over:
            return False
        visits = self._at_new_prices(_LAST_RADIUS)
        self._visit("prove", visits, budget)
        self._choose()
        self._update_bound()
        return sum(day.is_settled(terms) for day, terms in visits) >= _CLOSABLE_SHARE * len(visits)

    def _close(self, budget: Budget) -> None:
        """Prove the days' costs with each fleet that the bound cannot yet rule out.

        At the best prices all fleets look alike. So proofs at no price come first, to rule out the
        large fleets, and at the highest, for the small ones.
        """
        highest = np.minimum(self._offer.own, self._offer.hire)
        for terms in map(VehiclePrices.of_prices, ((0 * highest).tolist(), highest.tolist())):
            visits = [(day, terms) for day in self._board.planned]
            if not self._board.is_closed:
                self._visit("prove", visits, budget.share(_EXTREME_SHARE))
        tried: set[tuple[Day, VehiclePrices]] = set()
        while not budget.over:
            fleet = self._update_bound()
            if fleet is None or self._board.is_closed:
                return
            if not (visits := self._enough_to_rule_out(fleet, tried)):
                return
            tried.update(visits)
            self._visit("prove", visits, budget.share(_ONE_FLEET_SHARE))
            self._descend(fleet)

    def _enough_to_rule_out(
        self, fleet: Mix, tried: set[tuple[Day, VehiclePrices]]
    ) -> list[tuple[Day, VehiclePrices]]:
        """The fewest days whose known plans, if proved the best, would do so."""
        board, terms = self._board, self._offer.terms(fleet)
        lacking = (
            board.cost - self._offer.owning(fleet) - sum(d.bound(terms) for d in board.planned)
        )
        days = (d for d in board.planned if not ((d, terms) in tried or d.is_settled(terms)))
        gaps = {day: day.cost(terms) - day.bound(terms) for day in days}
        visits: list[tuple[Day, VehiclePrices]] = []
        for day in sorted(gaps, key=lambda day: -gaps[day]):
            if lacking > 0 or len(visits) < self._rounds.workers:
                visits.append((day, terms))
                lacking -= gaps[day]
        return visits

    def _busiest_days_fleet(self) -> Mix:
        """The rule of thumb, which is tried so that the answer is never dearer."""
        terms = even_terms(self._offer, len(self._board.days))
        busiest = max(self._board.planned, key=lambda day: day.cost(terms))
        return tuple(map(min, busiest.best(terms).mix, self._offer.most))

    def _choose(self) -> None:
        board = self._board
        if not self._budget.over:
            board.fleet = best_fleet(board.planned, self._offer, board.fleet, self._model_budget())

    def _descend(self, *others: Mix) -> None:
        board = self._board
        board.fleet = descended(board.planned, self._offer, board.fleet, *others)

    def _update_bound(self) -> Mix | None:
        """Return the fleet that holds it down."""
        board = self._board
        bound = lower_bound(board.planned, self._offer, board.cost, self._model_budget())
        board.lower_bound = max(bound.value, board.lower_bound or 0.0)
        return bound.fleet

    def _at_new_prices(self, radius: float) -> list[tuple[Day, VehiclePrices]]:
        days = self._board.planned
        if radius:
            self._prices = next_prices(
                days, self._offer, self._prices, radius, self._model_budget()
            )
        return list(zip(days, map(VehiclePrices.of_prices, self._prices.tolist()), strict=True))

    def _with(self, fleet: Mix) -> list[tuple[Day, VehiclePrices]]:
        return [(day, self._offer.terms(fleet)) for day in self._board.planned]

    def _visit(self, aim: Aim, visits: Iterable[tuple[Day, VehiclePrices]], budget: Budget) -> int:
        calls = [self._call(aim, day, terms) for day, terms in visits if not day.is_settled(terms)]
        return 0 if budget.over else self._rounds.run(aim, calls, budget)

    def _call(self, aim: Aim, day: Day, terms: VehiclePrices) -> Call:
        stops, (base, each) = len(day.instance.customers), _VISIT_SECONDS
        most = base + each * stops**2
        affordable = _FIRST_VISIT_SHARE * self._budget.seconds / len(self._board.days)
        least = max(min(_USEFUL_SECONDS * stops, most, affordable), base)
        if aim == "prove" or (aim == "open" and self._board.opened):
            most = max(_PROOF_LENGTH * most, _LEAST_PROOF_SECONDS)
        return Call(day, terms, least, self._effort * most)

    def _model_budget(self) -> Budget:
        least, each = _MODEL_SECONDS
        seconds = min(
            least + each * len(self._board.days), self._budget.seconds_left + _LATE_SECONDS
        )
        return Budget(seconds, parent=self._budget)
