"""A CP-SAT model of whole-number quantities, and of the limits that they must keep."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from mixfleet.instances.result import Violation
from mixfleet.models.solvers.outcome import SolverError

BITS = 43  # leaves room for CP-SAT to add up the ranges of all variables in 64 bits
_RANGE = 2 ** (BITS + 1)

Quantity = Any


def tick_for(largest: float, bits: int = BITS) -> float:
    """The power of two in which `largest` counts at most 2**bits ticks."""
    return math.ldexp(1.0, max(math.frexp(largest)[1] - bits, -1000))


def quiet_solver() -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    return solver


class _Limit(NamedTuple):
    excess: Quantity
    tick: float
    allowance: float
    violation: Violation


class Ledger:
    """Every quantity follows from earlier ones, so the model has exactly one solution."""

    def __init__(self) -> None:
        self._model = cp_model.CpModel()
        self._solver = quiet_solver()
        self._limits: list[_Limit] = []

    def sum(self, terms: Sequence[Quantity]) -> Quantity:
        quantity = self._model.new_int_var(0, _RANGE, "")
        self._model.add(quantity == cp_model.LinearExpr.sum(terms))
        return quantity

    def max(self, *terms: Quantity) -> Quantity:
        quantity = self._model.new_int_var(0, _RANGE, "")
        self._model.add_max_equality(quantity, terms)
        return quantity

    def forbid(
        self, excess: Quantity, violation: Violation, tick: float = 1, allowance: float = 0
    ) -> Quantity:
        """Report an excess past the allowance. Its amount replaces '{}' in the message's tail."""
        positive = self.max(excess, 0)
        self._limits.append(_Limit(positive, tick, allowance, violation))
        return positive

    def solve(self) -> list[Violation]:
        status = self._solver.solve(self._model)
        if status != cp_model.OPTIMAL:
            raise SolverError(
                f"CP-SAT could not check the plan: {self._solver.status_name(status)}."
            )
        amounts = ((limit, self.value(limit.excess) * limit.tick) for limit in self._limits)
        return [_filled(limit.violation, x) for limit, x in amounts if x > limit.allowance]

    def value(self, quantity: Quantity) -> int:
        return self._solver.value(quantity)


def _filled(violation: Violation, amount: float) -> Violation:
    head, mark, tail = violation.message.rpartition("{}")
    message = f"{head}{amount:,.6g}{tail}" if mark else violation.message
    return dataclasses.replace(violation, message=message, excess=float(amount))
