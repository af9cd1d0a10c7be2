"""The top rung: the tree's own pricing, for as long as it keeps within an allowance of work."""

import math

import numpy as np

from mixfleet.hybrid.bounding.arrays import Array
from mixfleet.hybrid.bounding.master.rows import Rows
from mixfleet.hybrid.bounding.pricing.graphs import Subproblem
from mixfleet.hybrid.bounding.pricing.pricer import EXACT, Pricer
from mixfleet.hybrid.bounding.relaxations.rung import Found, Ground, weights_of


class LabellingRung:
    """`price` raises `TooHardError` past the allowance, and at the memory cap."""

    def __init__(self, ground: Ground, kind: int, pricer: Pricer, allowance: float) -> None:
        self._ground, self._kind, self._pricer = ground, kind, pricer
        self._usable = pricer.arcs.usable_by(kind)
        self.allowance, self.work = allowance, math.inf  # that of the last exact pricing

    def finer(self) -> None:
        return None

    def price(self, rows: Rows, duals: Array, limit: float, complete: bool) -> Found:
        """It finds only routes of negative reduced cost, whatever the limit."""
        ground, labeller = self._ground, self._pricer.labeller
        prices, before = rows.prices(duals, self._kind), labeller.work
        offer = Subproblem.of(self._kind, self._usable, prices, rows.charges(duals))
        exact = complete or self.work < ground.settings.exact_rounds_under
        with labeller.allowing(self.allowance):
            routes, least = self._pricer.price_class(offer, EXACT if exact else EXACT - 1)
        if exact:
            self.work = labeller.work - before
        ratios = rows.reduced_costs(routes, duals) / weights_of(routes, ground.weights)
        (served, nodes), shares = routes.stops(), np.zeros(len(ground.weights))
        np.minimum.at(shares, nodes, ratios[served] * ground.weights[nodes])
        return Found(routes, shares, np.full(len(shares), least))
