"""The top rung: the tree's own pricing, for as long as it keeps within an allowance of work."""

import contextlib
import math

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.limits import TooHardError
from mixfleet.bounds.master.rows import Rows
from mixfleet.bounds.pricing.graphs import Subproblem
from mixfleet.bounds.pricing.pricer import EXACT, Pricer
from mixfleet.bounds.relaxations.rung import COMPLETE, Found, Ground, weights_of
from mixfleet.bounds.routes import Routes


class LabellingRung:
    """`price` raises `TooHardError` past the allowance, and at the memory cap."""

    def __init__(self, ground: Ground, kind: int, pricer: Pricer, allowance: float) -> None:
        self._ground, self._kind, self._pricer = ground, kind, pricer
        self._usable = pricer.arcs.usable_by(kind)
        self.allowance, self.work = allowance, math.inf  # that of the last exact pricing

    def finer(self) -> None:
        return None

    def price(self, rows: Rows, duals: Array, limit: float, effort: int) -> Found:
        """It finds only routes of negative reduced cost, whatever the limit."""
        ground, prices = self._ground, rows.prices(duals, self._kind)
        offer = Subproblem.of(self._kind, self._usable, prices, rows.charges(duals))
        routes, least = self._exactly(offer) if effort == COMPLETE else self._quickly(offer)
        ratios = rows.reduced_costs(routes, duals) / weights_of(routes, ground.weights)
        (served, nodes), shares = routes.stops(), np.zeros(len(ground.weights))
        np.minimum.at(shares, nodes, ratios[served] * ground.weights[nodes])
        return Found(routes, shares, np.full(len(shares), least))

    def _exactly(self, offer: Subproblem) -> tuple[Routes, float]:
        labeller, before = self._pricer.labeller, self._pricer.labeller.work
        try:
            with labeller.allowing(self.allowance):
                return self._pricer.price_class(offer, EXACT)
        finally:
            self.work = labeller.work - before

    def _quickly(self, offer: Subproblem) -> tuple[Routes, float]:
        """Exactly only if that was cheap the last time, and took no passes of a guide."""
        cheap = self.work < self._ground.settings.exact_rounds_under
        if cheap and not self._pricer.is_guided(self._kind):
            with contextlib.suppress(TooHardError):
                return self._exactly(offer)
        with self._pricer.labeller.allowing(self.allowance):
            return self._pricer.price_class(offer, EXACT - 1)
