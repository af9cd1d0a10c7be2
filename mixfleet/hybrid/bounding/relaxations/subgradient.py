"""Lagrangian ascent over q-routes, for instances on which column generation takes too long.

The steps look at few arcs, and so prove nothing. Now and then the best prices are put to all arcs.
That gives a bound, and shows which arcs the steps should not have left out.
"""

import math

import numpy as np

from mixfleet.hybrid.bounding.pricing.labels import Array
from mixfleet.hybrid.bounding.relaxations.q_routes import ArcSet, Evaluation, QRoutes
from mixfleet.hybrid.bounding.tree.cutoff import Cutoff
from mixfleet.runtime.budget import Budget

_NEAR = 6
_FIRST_STEP, _LAST_STEP = 0.15, 0.005
_MOMENTUM = 0.8
_STEPS_PER_ROUND = 15


class Subgradient:
    """The multipliers are the depot's 0, the customers' prices and the types' surcharges."""

    def __init__(self, cutoff: Cutoff, duals: Array) -> None:
        self._cutoff, self._network = cutoff, cutoff.network
        network, budget = cutoff.network, cutoff.job.budget
        self._routes = QRoutes(network, budget)
        possible = network.possible_arcs()
        self._all_arcs = ArcSet(network, possible, budget)
        apart = np.where(possible, network.distances, math.inf)
        apart[:, 0] = math.inf
        ranks = np.arange(min(_NEAR, network.size))
        nearest = np.argpartition(apart, ranks[-1], axis=1)[:, ranks]
        self._few_arcs = np.zeros_like(possible)
        np.put_along_axis(self._few_arcs, nearest, True, axis=1)
        self._few_arcs = (self._few_arcs | self._few_arcs.T) & possible
        self._kinds = np.flatnonzero(network.most).tolist()

        self._point = np.concatenate([[0], duals, np.zeros(network.kinds)])
        self._scales = self._step_scales(nearest, duals)
        self._drift, self._spread = np.zeros(len(self._point)), np.ones(len(self._point))
        self.duals, self.bound = duals, -math.inf

    def run(self, share: Budget, rounds: int) -> None:
        """The steps shrink with their number, or sooner if the time runs out."""
        progress = 0.0
        while progress < 1:
            arcs = ArcSet(self._network, self._few_arcs, self._cutoff.job.budget)
            end = progress + 1 / rounds
            best = -math.inf, self._point
            while True:
                self._cutoff.check()
                found = self._evaluate(arcs, self._point)
                if found.value == math.inf:
                    break
                best = max(best, (found.value, self._point), key=lambda each: each[0])
                self._step(found, _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** progress)
                progress = max(progress + 1 / (rounds * _STEPS_PER_ROUND), share.progress)
                if progress >= min(end, 1):
                    break
            progress = max(progress, end)
            self._certify(best[1])

    def _certify(self, point: Array) -> None:
        found = self._evaluate(self._all_arcs, point)
        self._cutoff.report(found.value, "ascent")
        if self.bound < found.value < math.inf:
            self.duals, self.bound = found.duals, found.value
        self._few_arcs[found.arcs] = True
        if self._network.symmetric:
            self._few_arcs[found.arcs[::-1]] = True

    def _evaluate(self, arcs: ArcSet, point: Array) -> Evaluation:
        return self._routes.evaluate(arcs, *np.split(point, [self._network.size]))

    def _step(self, found: Evaluation, length: float) -> None:
        """Follow the subgradient, smoothed over time and scaled for each multiplier (as Adam)."""
        network = self._network
        slope = np.concatenate([[0], 1 - found.coverage, found.vehicles - network.most])
        slope[network.size :][(slope < 0)[network.size :] & (self._point[network.size :] == 0)] = 0
        self._drift += (1 - _MOMENTUM) * (slope - self._drift)
        self._spread += 0.05 * (slope**2 - self._spread)
        self._point = self._point + length * self._scales * self._drift / np.sqrt(
            self._spread + 1e-9
        )
        np.maximum(self._point[network.size :], 0, out=self._point[network.size :])

    def _step_scales(self, nearest: Array, duals: Array) -> Array:
        network = self._network
        nodes = np.arange(1, network.size)[:, None]
        local = np.mean([network.arc_costs(k, nodes, nearest[1:]) for k in self._kinds], (0, 2))
        local += 0.3 * local.mean() + 0.02 * duals
        return np.concatenate([[0], local, np.full(network.kinds, 5 * local.mean())])
