"""Linear expressions built in one step, which is several times faster than `sum`."""

from collections.abc import Iterable
from typing import Any

from pyomo.core.expr import LinearExpression, MonomialTermExpression

Expression = Any


def total(variables: Iterable[Any]) -> Expression:
    """Stays an expression when empty, so that `total([]) == 1` is an infeasible constraint."""
    return LinearExpression(list(variables))


def weighted(terms: Iterable[tuple[float, Any]]) -> Expression:
    """The sum of (coefficient, variable) pairs."""
    return LinearExpression([MonomialTermExpression((float(c), v)) for c, v in terms if c])


def is_set(variable: Any) -> bool:
    return (variable.value or 0.0) > 0.5
