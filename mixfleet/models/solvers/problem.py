"""A mixed-integer linear problem as arrays, and a solver's answer to it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from mixfleet.instances.matrices import Floats
from mixfleet.instances.result import Status
from mixfleet.models.solvers.outcome import Outcome

GAP = 1e-7
"""The relative gap at which a solution counts as optimal, unless another is asked for."""

_TYPICAL_SIZE = 64.0  # of a column or a row's term: far above a solver's absolute tolerances


class RowMatrix(NamedTuple):
    matrix: csr_array
    lower: Floats
    upper: Floats


class LinearProblem(NamedTuple):
    """Minimise `costs @ x + offset` within `rows` and the bounds. Costs may be in any unit."""

    costs: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    rows: RowMatrix

    def relaxed(self) -> "LinearProblem":
        return self._replace(integer=np.zeros_like(self.integer))

    @property
    def least_value(self) -> float:
        """The objective's least value within the bounds alone."""
        priced = self.costs != 0
        ends = np.where(self.costs > 0, self.lower, self.upper)
        return float(self.costs[priced] @ ends[priced]) + self.offset


class Answer(NamedTuple):
    """Like `Outcome`, with the solution itself. `objective` is its value."""

    status: Status
    solution: Floats | None = None
    objective: float = math.inf
    bound: float = -math.inf

    def outcome(self, sense: int = 1) -> Outcome:
        """For a model whose objective is the problem's times `sense`."""
        values = self.objective, self.bound
        return Outcome(self.status, *(sense * x if math.isfinite(x) else None for x in values))


def power_of_two(value: float) -> float:
    """The least power of two above a value (1 for 0). Scaling by one loses no digit."""
    return math.ldexp(1.0, math.frexp(value)[1])


def unit_factor(typical: float) -> float:
    """What to multiply a quantity of this size by, for it to suit a solver."""
    return _TYPICAL_SIZE / power_of_two(typical)
