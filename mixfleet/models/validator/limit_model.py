"""A CP-SAT model of whole-number quantities, and of the limits that they must keep.

CP-SAT counts whole *ticks*. Each route has its own tick for each load, for distance and for time: a
power of two, at most 2**-42 of the route's largest such number. Units therefore do not matter.
Times count from shortly before the route's first deadline, so neither Unix time stamps nor a limit
out of reach coarsen the tick.
"""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from mixfleet.instances.result import Violation
from mixfleet.models.solvers.outcome import SolverError
from mixfleet.models.validator.cp_sat import Solver
from mixfleet.runtime.budget import Budget

BITS = 43  # leaves room for CP-SAT to add up the ranges of all variables in 64 bits
_RANGE = 2 ** (BITS + 1)

ROUNDING_TICKS = 4  # a comparison involves no more rounded numbers than this

Quantity = Any
ViolationMaker = Callable[[float], Violation]
"""Words a violation, given its excess."""


class Range(NamedTuple):
    """Where a quantity lies, for all that rounding and CP-SAT's remaining gap can tell."""

    low: float
    high: float

    def widened(self, error: float) -> "Range":
        return Range(self.low - error, self.high + error)


def tick_for(largest: float, bits: int = BITS) -> float:
    """The power of two in which `largest` counts at most 2**bits ticks."""
    return math.ldexp(1.0, max(math.frexp(largest)[1] - bits, -1000))


def in_ticks(values: Sequence[float], tick: float) -> list[int]:
    """Whole numbers rounded so that the sum of any run of them is right to one tick."""
    marks = [0, *(round(mark / tick) for mark in accumulate(values))]
    return [after - before for before, after in pairwise(marks)]


class _Limit(NamedTuple):
    excess: Quantity
    tick: float
    allowance: float
    violation: ViolationMaker


class LimitModel:
    """Every quantity follows from earlier ones, so the model has exactly one solution."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._model = cp_model.CpModel()
        self._solver = Solver(budget)
        self._limits: list[_Limit] = []
        self._surpluses: dict[int, Quantity] = {}

    def sum(self, terms: Sequence[Quantity]) -> Quantity:
        quantity = self._model.new_int_var(0, _RANGE, "")
        self._model.add(quantity == cp_model.LinearExpr.sum(terms))
        return quantity

    def max(self, *terms: Quantity) -> Quantity:
        quantity = self._model.new_int_var(0, _RANGE, "")
        self._model.add_max_equality(quantity, terms)
        return quantity

    def forbid(
        self, excess: Quantity, violation: ViolationMaker, tick: float, tolerance: float
    ) -> Quantity:
        """Report an excess that is past the tolerance by more than rounding can explain."""
        positive = self.max(excess, 0)
        self._limits.append(_Limit(positive, tick, tolerance + ROUNDING_TICKS * tick, violation))
        return positive

    def count(self, items: int, most: int, violation: ViolationMaker) -> None:
        """Counts need no rounding, and have no tolerance."""
        surplus = items - most
        if surplus not in self._surpluses:  # thousands of counts have the same one
            self._surpluses[surplus] = self.max(surplus, 0)
        self._limits.append(_Limit(self._surpluses[surplus], 1.0, 0.0, violation))

    def solve(self) -> list[Violation]:
        status = self._solver.run(self._model)
        if status != cp_model.OPTIMAL:
            raise SolverError(
                f"CP-SAT could not check the plan: {self._solver.status_name(status)}."
            )
        amounts = ((limit, self.value(limit.excess) * limit.tick) for limit in self._limits)
        return [limit.violation(excess) for limit, excess in amounts if excess > limit.allowance]

    def value(self, quantity: Quantity) -> int:
        return self._solver.value(quantity)
