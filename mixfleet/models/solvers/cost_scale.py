"""Costs in a unit that suits a solver's absolute tolerances, whatever their range.

No unit suits both a cost of 10 and one of 1e15. So the unit follows the size of the optimum, and
costs far above that are capped. Capping relaxes the problem: its bounds stay true, and a solution
that uses no capped column is the problem's own. A solution that does calls for a larger unit.
"""

import math

import numpy as np

from mixfleet.instances.matrices import Floats
from mixfleet.models.solvers.problem import GAP, LinearProblem, power_of_two

_SMALL_COST = 128.0  # at first, in the solver's unit: far above its tolerances of 1e-7 and 1e-6
_OBJECTIVE = 2.0**24  # the optimum, once its size is known
_CAP = 2.0**26  # float error in larger costs would reach those tolerances
_TOLERANCE = 2e-6  # HiGHS drops nodes that promise less than half of this
_FAINT_COST = 1e-3  # the solver may overlook a smaller one ...
_CLEAR_OBJECTIVE = 2.0**16  # ... which matters beside a smaller objective
_EVERYDAY_SPREAD = 1e4  # from the small costs to the largest
_FINEST_GAP = 1e-11
_UNUSED = 1e-7  # a column's value, up to the solver's tolerance


def small_cost(costs: Floats) -> float:
    """The size of the smaller costs, which neither a few tiny nor many huge ones move."""
    sizes = np.abs(costs[costs != 0])
    return float(np.quantile(sizes, 0.1, method="lower")) if len(sizes) else 1.0


def fine_gap(costs: Floats) -> float:
    """A relative gap at which the small costs still count, also beside huge fixed ones."""
    spread = np.abs(costs).max(initial=0.0) / small_cost(costs)
    return max(GAP * _EVERYDAY_SPREAD / max(float(spread), _EVERYDAY_SPREAD), _FINEST_GAP)


class CostScale:
    """`costs` are the problem's times `factor`, and capped."""

    def __init__(self, problem: LinearProblem, factor: float | None = None) -> None:
        self._problem, sizes = problem, np.abs(problem.costs)
        # A cost can be capped if it is positive and its column is not negative.
        uncappable = sizes[(problem.costs < 0) | (problem.lower < 0)].max(initial=0.0)
        self._most = _CAP / power_of_two(uncappable) if uncappable else math.inf
        sizes = sizes[sizes > 0]
        factor = factor or power_of_two(_SMALL_COST / small_cost(sizes))
        self.factor = min(factor, self._most)
        self.costs = np.minimum(problem.costs * self.factor, _CAP)
        self._capped = problem.costs * self.factor > _CAP
        self._has_faint_costs = sizes.min(initial=math.inf) * self.factor < _FAINT_COST

    @property
    def suits_all(self) -> bool:
        return not (self._capped.any() or self._has_faint_costs)

    def value(self, solution: Floats) -> float:
        """The solution's true cost. Noise in a capped column would swamp it, and is left out."""
        counted = ~self._capped | (solution > _UNUSED)
        return math.fsum([*(self._problem.costs * solution)[counted], self._problem.offset])

    def proved(self, bound: float) -> float:
        """What a solver's bound, in the problem's unit, proves in spite of its tolerances."""
        return bound - (_FAINT_COST if self._blurs(bound) else _TOLERANCE) / self.factor

    def better(self, solution: Floats | None, value: float) -> "CostScale | None":
        """A scale to solve again with, if this one did not suit the optimum that it led to."""
        if self.suits_all:
            return None
        used = np.zeros_like(self._capped) if solution is None else solution > _UNUSED
        size = max(abs(value), self._problem.costs.max(where=used, initial=0.0))
        other = CostScale(self._problem, _OBJECTIVE / power_of_two(size))
        sharper = size > 0 and self._blurs(value) and other.factor > self.factor
        return other if sharper or (used & self._capped).any() else None

    def _blurs(self, value: float) -> bool:
        return self._has_faint_costs and abs(value) * self.factor < _CLEAR_OBJECTIVE
