"""Wentges's smoothing, with the self-adjusting weight of Pessoa, Sadykov, Uchoa and Vanderbeck."""

import numpy as np

from mixfleet.bounds.arrays import Array
from mixfleet.bounds.master.lp import LpSolution
from mixfleet.bounds.routes import Routes

_LEAST, _FIRST, _MOST = 0.05, 0.4, 0.95
_STEP = 0.1


class Smoothing:
    """Pricing gets a blend of the best duals so far, with this `weight`, and the LP's."""

    def __init__(self) -> None:
        self.weight = _FIRST

    def adjust(
        self, solution: LpSolution, rise: float, routes: Routes, reduced: Array, least: Array
    ) -> None:
        """Lower the weight if the bound still climbs from the blend towards the LP's duals.

        Args:
            rise: Of the dual objective, from the blend to the LP's duals.
            routes: Those found with the blend, the best of each class first.
            reduced: Their reduced costs under the LP's duals.
            least: Each class's least reduced cost under the blend.
        """
        kinds, firsts = np.unique(routes.kinds, return_index=True)
        counts = np.bincount(solution.routes.kinds, solution.values, len(least))[kinds]
        if rise + np.maximum(counts, 1) @ (reduced[firsts] - least[kinds]) > 0:
            self.weight = max(self.weight - _STEP, _LEAST)
        else:
            self.weight = min(self.weight + _STEP * (1 - self.weight), _MOST)
